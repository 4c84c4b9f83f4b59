"""Charts of phases and the transitions between them."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from stagestock import Policy, Scenario, Timeline
from stagestock.analysis.phases import CONSTANT, PER_PERIOD, PER_PHASE, demand_profile
from stagestock_ui.present.charts import style
from stagestock_ui.present.timeline_table import POLICY_NAMES, distinct_policies, holding_costs, stretches
from stagestock_ui.present.words import Words, shortened

STYLES = {PER_PHASE: (style.BLUE, "solid"), CONSTANT: (style.ORANGE, "dash"), PER_PERIOD: (style.GREEN, "dot")}
LETTERS_ACROSS = 58
"""About how many letters fit across a chart that takes half the page."""


def _phase_edges(scenario: Scenario) -> list[float]:
    """Return the x positions at which the phases start and end. Periods are numbered from 1."""
    return list(accumulate((phase.periods for phase in scenario.phases), initial=0.5))


def _positions(result: Timeline) -> np.ndarray:
    """Return the x position of each period: its first day if that is known, and otherwise its number."""
    if result.dates:
        return np.array([first.isoformat() for first in result.dates])
    return np.arange(1, len(result.in_transition) + 1)


def _over_time(
    scenario: Scenario, result: Timeline | None, traces: list[style.Trace], y: dict[str, Any], height: int = 320
) -> go.Figure:
    """Return a chart over all periods, with any phases named and the timeline's transitions between them shaded."""
    x = style.date_axis() if result and result.dates else style.axis(scenario.settings.period.capitalize())
    marks = {}
    if scenario.phases:
        edges = _phase_edges(scenario)
        x["range"], marks = [edges[0], edges[-1]], _phase_marks(scenario, result)
    legend = {"orientation": "h", "x": 0, "y": 1 + 26 / (height - 110), "yanchor": "bottom"}
    return style.figure(traces, x, y, height, **marks, hovermode="x unified", legend=legend, margin={"t": 58})


def _phase_marks(scenario: Scenario, result: Timeline | None) -> dict[str, Any]:
    """Return the layout's shapes and annotations: lines between the phases, their names, and bands on transitions."""
    edges = _phase_edges(scenario)
    full_height = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    divider = {"type": "line", "line": {"color": style.GREY, "width": 1}, **full_height}
    band = {"type": "rect", "fillcolor": style.faint(style.GREY, 0.16), "line": {"width": 0}, **full_height}
    shapes = [{**divider, "x0": x, "x1": x} for x in edges[1:-1]]
    if result:
        shapes += [{**band, "x0": first - 0.5, "x1": last + 0.5} for first, last in stretches(result.in_transition)]
    above_chart = {"y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
    names: list[dict[str, Any]] = [
        {"text": style.short(phase.name, 20), "x": (start + end) / 2, **above_chart}
        for phase, (start, end) in zip(scenario.phases, pairwise(edges), strict=True)
        if end - start > (edges[-1] - edges[0]) / 14  # A shorter phase has no room for its name.
    ]
    for before, name in pairwise(names):
        room = LETTERS_ACROSS * (name["x"] - before["x"]) / (edges[-1] - edges[0])
        if before["y"] == 1 and room < (len(before["text"]) + len(name["text"])) / 2:
            name["y"] = 0  # It would touch the name before it, so it goes at the foot of the chart.
    return {"shapes": shapes, "annotations": names}


def profile(scenario: Scenario) -> go.Figure:
    """Plot each phase's mean demand, and the demand that its service level covers."""
    means, bounds = demand_profile(scenario)
    x = [edge for pair in pairwise(_phase_edges(scenario)) for edge in pair]
    traces = [
        style.line("Mean demand", x, np.repeat(means, 2), style.BLUE),
        style.line("Demand covered at the service level", x, np.repeat(bounds, 2), style.ORANGE, "dash"),
    ]
    y = style.axis(f"Units a {scenario.settings.period}", rangemode="tozero")
    return _over_time(scenario, None, traces, y, 300)


def cost_over_time(scenario: Scenario, result: Timeline) -> go.Figure:
    """Plot the yearly holding cost of each policy in each period, with the transitions shaded."""
    periods = _positions(result)
    traces = [
        style.line(POLICY_NAMES[name], periods, holding_costs(scenario, policy), *STYLES[name])
        for name, policy in distinct_policies(result).items()
    ]
    if PER_PERIOD in result.policies and (differs := result.placement_differs).any():
        costs = holding_costs(scenario, result.policies[PER_PERIOD])[differs]
        traces.append(
            style.points("Another placement is best", periods[differs], costs, style.GREEN, size=6, hoverinfo="skip")
        )
    y = style.axis(Words(scenario).yearly_cost, rangemode="nonnegative")
    return _over_time(scenario, result, traces, y)


def stage_costs(
    scenario: Scenario, result: Timeline, policy: Policy, rates: Mapping[int, float], top: float
) -> go.Figure:
    """Plot one policy's holding cost over time, at some stages, and their sum (Graves and Willems's Figure 1).

    `rates` maps the row of each stage to draw to its holding cost for one unit. `top` is the largest cost to show.
    """
    periods = _positions(result)
    # A large network's total would flatten the stages' own lines.
    together = policy.safety_stock[:, list(rates)] @ list(rates.values())
    traces = [style.line("Together", periods, together, style.GREY, "dash")]
    for (j, rate), colour in zip(rates.items(), style.SERIES, strict=False):
        name = shortened(scenario.stages[j].name, 16)
        traces.append(style.line(name, periods, rate * policy.safety_stock[:, j], colour))
    y = style.axis(Words(scenario).yearly_cost, range=[0, 1.05 * top or 1])
    return _over_time(scenario, result, traces, y)


def stock_over_time(scenario: Scenario, result: Timeline, policy: Policy, column: int, base: bool) -> go.Figure:
    """Plot the base stock, or else the safety stock, of the stage in `column`, and mark any negative orders."""
    name, stock = ("Base stock", policy.base_stock) if base else ("Safety stock", policy.safety_stock)
    periods = _positions(result)
    flagged = policy.negative_order[:, column]
    traces = [style.line(name, periods, stock[:, column], style.BLUE if base else style.STOCK, showlegend=True)]
    if flagged.any():
        traces.append(
            style.points("Needs a negative order", periods[flagged], stock[flagged, column], style.WORSE, "x", size=8)
        )
    return _over_time(scenario, result, traces, style.axis("Units", rangemode="tozero"), 300)


def penalty_curve(
    title: str, values: Sequence[float], penalties: Sequence[tuple[float, float]], now: float
) -> go.Figure:
    """Plot the extra cost of the per-phase and constant policies, a pair for each of the `values` computed so far."""
    traces = []
    for side, name in enumerate((PER_PHASE, CONSTANT)):
        line = [pair[side] for pair in penalties]
        traces.append(style.line(POLICY_NAMES[name], values[: len(line)], line, *STYLES[name], mode="lines+markers"))
    x = style.axis(title, range=style.padded(values))
    # Where there is no penalty, the axis must not magnify rounding errors.
    y = style.share_axis("Extra cost during transitions", hoverformat=".2%", autorangeoptions={"include": [0, 0.001]})
    return style.figure(traces, x, y, hovermode="x unified", **style.marker_line(now, "now"))
