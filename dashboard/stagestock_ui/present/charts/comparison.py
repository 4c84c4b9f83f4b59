"""Charts of what changes, what would help, and what two companies pay."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

import plotly.graph_objects as go

from stagestock.analysis.comparison import StageChange
from stagestock.analysis.partners import Terms
from stagestock_ui.present.charts import style
from stagestock_ui.present.words import Words

MOST_STEPS = 10
MOST_BARS = 15


def waterfall(changes: Sequence[StageChange], start: str, end: str, words: Words) -> go.Figure:
    """`changes` comes with the largest first."""
    before, after = sum(change.cost_before for change in changes), sum(change.cost_after for change in changes)
    moving = [change for change in changes if abs(change.extra_cost) > 1e-9 * before]
    steps = sorted(((change.stage, change.extra_cost) for change in moving[:MOST_STEPS]), key=lambda step: step[1])
    if rest := moving[MOST_STEPS:]:
        steps.append((f"The other {len(rest):,}", sum(change.extra_cost for change in rest)))
    names, sizes = [start, *(name for name, _ in steps), end], [size for _, size in steps]
    levels = list(accumulate(sizes, initial=before))
    labels = [words.money(before), *(words.money(size, signed=True) for size in sizes), words.money(after)]
    bars = style.row_bars(
        "Cost",
        [before, *map(abs, sizes), after],
        [style.GREY, *(style.WORSE if size > 0 else style.BETTER for size in sizes), style.BLUE],
        [f"{name}: {label}" for name, label in zip(names, labels, strict=True)],
        base=[0, *map(min, levels, levels[1:]), 0],
        text=list(map(style.plain, labels)),
    )
    x = style.axis(words.yearly_cost, range=[0, 1.17 * max(levels) or 1])
    return style.figure([bars], x, style.rows_axis(names), style.rows_height(len(names), 25))


def savings(ranked: Sequence[tuple[str, float]], words: Words) -> go.Figure:
    names, values = [name for name, _ in ranked[:MOST_BARS]], [saving for _, saving in ranked[:MOST_BARS]]
    labels = [words.money(value) for value in values]
    bars = style.row_bars("Saving", values, style.BETTER, names, text=list(map(style.plain, labels)))
    x = style.axis(words.in_money("Yearly saving"), range=[min([0, *values]), 1.17 * max([0, *values]) or 1])
    return style.figure([bars], x, style.rows_axis(names), style.rows_height(len(names), 24))


def boundary_costs(curve: Sequence[Terms], marked: Mapping[str, Terms], longest: int, words: Words) -> go.Figure:
    times = [terms.service_time for terms in curve]
    traces = [
        style.line("Together", times, [terms.total for terms in curve], style.GREY),
        style.line("Buyer", times, [terms.buyer for terms in curve], style.BLUE, "dash"),
        style.line("Supplier", times, [terms.supplier for terms in curve], style.ORANGE, "dot"),
    ]
    looks = {
        "Best": (style.BETTER, "star", 15),
        "Worst": (style.WORSE, "x", 11),
        "Current": (style.PURPLE, "circle-open", 19),
    }
    for name, terms in marked.items():
        colour, symbol, size = looks[name]
        traces.append(
            style.points(name, [terms.service_time], [terms.total], colour, symbol, size=size, hoverinfo="skip")
        )
    x = style.axis(words.in_time("The supplier's service time"), range=style.padded([0, longest]))
    return style.figure(traces, x, style.axis(words.yearly_cost, rangemode="tozero"), hovermode="x unified")
