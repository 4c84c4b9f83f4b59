"""The chart of ranked improvements."""

from collections.abc import Sequence

import plotly.graph_objects as go

from stagestock.analysis.what_if import Improvement
from stagestock_ui.present.charts import style
from stagestock_ui.present.improvement_table import size_text
from stagestock_ui.present.words import SAFETY_STOCK_COST, Words

MOST_BARS = 15
SHORT_NAMES = {"lead_time": "lead time", "lane_time": "transport", "variability": "demand", "promise": "promise"}
COLOURS = {"lead_time": style.BLUE, "lane_time": style.GREY, "variability": style.GREEN, "promise": style.ORANGE}


def savings(ranked: Sequence[Improvement], words: Words) -> go.Figure:
    """Return a bar chart of the yearly savings of the first improvements in the ranking."""
    ranked = ranked[:MOST_BARS]
    names = [f"{each.stage}: {SHORT_NAMES[each.lever]}" for each in ranked]
    values = [each.saving for each in ranked]
    labels = [f"{words.money(each.saving)}: {size_text(words, each)}" for each in ranked]
    colours = [COLOURS[each.lever] for each in ranked]
    bars = style.row_bars("Saving", values, colours, names, text=list(map(style.plain, labels)))
    title = words.in_money_a_year(f"Saving in {SAFETY_STOCK_COST.lower()}")
    x = style.axis(title, range=[min([0, *values]), 2.1 * max([0, *values]) or 1])
    # Only the stage's name is shortened, so that the kind of change stays whole.
    ticks = [f"{style.short(each.stage)}: {SHORT_NAMES[each.lever]}" for each in ranked]
    return style.figure([bars], x, style.rows_axis(names) | {"ticktext": ticks}, style.rows_height(len(names), 24))
