"""The chart of the Targets tab."""

import plotly.graph_objects as go

from stagestock import ChosenTargets, TargetCurve
from stagestock_ui.present.charts import style
from stagestock_ui.present.targets_table import MEASURE_NAMES
from stagestock_ui.present.words import Words

HEIGHT = 300


def cost_against_service(curve: TargetCurve | None, chosen: ChosenTargets, words: Words) -> go.Figure:
    """Return the present and the chosen targets, on the curve of cost against the overall level if it is known."""
    found = dict(zip(curve.levels, curve.costs, strict=True)) if curve else {}
    points = sorted((found | {chosen.overall: chosen.total_cost}).items())
    level_before, cost_before = chosen.overall_before, chosen.plan_before.total_cost
    levels, costs = map(list, zip(*points, strict=True))
    traces = [
        style.line("Best found", levels, costs, style.BLUE),
        style.points("Chosen", [chosen.overall], [chosen.total_cost], style.BETTER, size=13),
        style.points("Present targets", [level_before], [cost_before], style.STOCK, "diamond", size=13),
    ]
    if curve and (today := curve.current_stock_cost) is not None:
        ends = [min(levels[0], level_before), max(levels[-1], level_before)]
        traces.append(style.line("Today's safety stock", ends, [today, today], style.GREY, "dash"))
    x = style.share_axis(f"Overall {MEASURE_NAMES[chosen.measure]}")
    return style.figure(traces, x, style.axis(words.yearly_cost, rangemode="tozero"), HEIGHT, showlegend=True)
