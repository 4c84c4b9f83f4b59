"""The chart of ranked improvements."""

from collections.abc import Sequence

import plotly.graph_objects as go

from stagestock_ui.present.charts import style
from stagestock_ui.present.words import Words

MOST_BARS = 15


def savings(ranked: Sequence[tuple[str, float]], words: Words) -> go.Figure:
    names, values = [name for name, _ in ranked[:MOST_BARS]], [saving for _, saving in ranked[:MOST_BARS]]
    labels = [words.money(value) for value in values]
    bars = style.row_bars("Saving", values, style.BETTER, names, text=list(map(style.plain, labels)))
    x = style.axis(words.in_money("Yearly saving"), range=[min([0, *values]), 1.17 * max([0, *values]) or 1])
    return style.figure([bars], x, style.rows_axis(names), style.rows_height(len(names), 24))
