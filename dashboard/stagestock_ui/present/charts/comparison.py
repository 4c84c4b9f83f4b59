"""Charts of how one plan's cost becomes another's."""

from collections.abc import Sequence
from itertools import accumulate

import plotly.graph_objects as go

from stagestock.analysis.what_if import StageChange
from stagestock_ui.present.charts import style
from stagestock_ui.present.charts.largest import largest_changes
from stagestock_ui.present.words import SAFETY_STOCK_COST, Words, shortened

MOST_CHANGES = 15


def change_bars(changes: Sequence[tuple[str, float]], title: str, words: Words, heading: str = "") -> go.Figure:
    """Return a bar chart of the largest of these named changes in cost. `title` names the axis."""
    shown, rest = largest_changes(words, changes, MOST_CHANGES)
    names, sizes = zip(*shown, strict=True)
    labels = [style.plain(words.money(size, signed=True)) for size in sizes]
    bars = style.row_bars("Change", sizes, list(map(_colour, sizes)), names, text=labels)
    low, high = min(*sizes, 0), max(*sizes, 0)
    room = 0.2 * (high - low)
    x = style.axis(title, range=[low - room if low else 0, high + room if high else 0], zeroline=True)
    height = style.rows_height(len(names), 25)
    return style.figure([bars], x, style.rows_axis(names), height, [heading, rest])


def _colour(change: float) -> str:
    return style.WORSE if change > 0 else style.BETTER


def waterfall(changes: Sequence[StageChange], start: str, end: str, words: Words) -> go.Figure:
    """Return a waterfall chart from the cost of the plan called `start` to that of `end`, with a step for each stage.

    A waterfall must show every step. If there are too many, this returns the `change_bars` of the largest instead.
    """
    before, after = sum(change.cost_before for change in changes), sum(change.cost_after for change in changes)
    moving = [(change.stage, change.extra_cost) for change in changes if abs(change.extra_cost) > 1e-9 * before]
    if len(moving) > MOST_CHANGES:
        ends = (f"{shortened(name, 32)}: {words.money(cost)}" for name, cost in ((start, before), (end, after)))
        return change_bars(
            moving, words.in_money_a_year(f"Change in {SAFETY_STOCK_COST.lower()}"), words, " → ".join(ends)
        )
    steps = sorted(moving, key=lambda step: step[1])
    names = [start, *(name for name, _ in steps), end]
    sizes = [size for _, size in steps]
    levels = list(accumulate(sizes, initial=before))
    labels = [words.money(before), *(words.money(size, signed=True) for size in sizes), words.money(after)]
    bars = style.row_bars(
        "Cost",
        [before, *map(abs, sizes), after],
        [style.GREY, *map(_colour, sizes), style.BLUE],
        [f"{name}: {label}" for name, label in zip(names, labels, strict=True)],
        base=[0, *map(min, levels, levels[1:]), 0],
        text=list(map(style.plain, labels)),
    )
    x = style.axis(words.yearly_cost, range=[0, 1.17 * max(levels) or 1])
    return style.figure([bars], x, style.rows_axis(names), style.rows_height(len(names), 25))
