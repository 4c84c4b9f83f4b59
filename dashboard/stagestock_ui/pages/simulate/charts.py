"""Charts of a simulation."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from stagestock import Replay, Simulation
from stagestock.aliases import Floats
from stagestock.replaying import AVERAGE, CURRENT, OUTLOOK
from stagestock.simulation import Delivery, Estimate, StageOutcome
from stagestock_ui.present.charts import style
from stagestock_ui.present.replay_table import POLICY_NAMES
from stagestock_ui.present.words import ON_HAND_COST, Words, amount

MOST_ROWS = 20
POLICY_STYLES = {OUTLOOK: (style.BLUE, "solid"), AVERAGE: (style.ORANGE, "dash"), CURRENT: (style.GREY, "dot")}


def _with_margins(name: str, estimates: Sequence[Estimate], colour: str, symbol: str, shift: float = 0) -> style.Trace:
    margins = {
        "array": [0 if math.isnan(each.margin) else each.margin for each in estimates],
        "color": colour,
        "thickness": 1.5,
    }
    rows = [row + shift for row in range(len(estimates))]
    return style.points(
        name, [each.value for each in estimates], rows, colour, symbol, size=8, error_x=margins, hoverinfo="x+name"
    )


def _promised(name: str, values: Sequence[Any]) -> style.Trace:
    return style.points(
        name, values, list(range(len(values))), style.ORANGE, "line-ns-open", size=22, hoverinfo="x+name"
    )


def service(items: Sequence[StageOutcome]) -> go.Figure:
    """Draw both measures of service against the target, for the weakest end items."""
    items = sorted(items, key=lambda item: item.achieved.value - (item.target or 0))[:MOST_ROWS]
    traces = [
        _promised("Promised", [item.target for item in items]),
        _with_margins(
            "Service level: cycles on time", [item.service_level for item in items], style.BLUE, "circle", -0.13
        ),
        _with_margins("Fill rate: units on time", [item.fill_rate for item in items], style.GREEN, "square", 0.13),
    ]
    x = style.share_axis("Service, with 95% confidence intervals", showgrid=True)
    return style.figure(traces, x, style.rows_axis([item.stage for item in items]), style.rows_height(len(items), 34))


def stock(stages: Sequence[StageOutcome]) -> go.Figure:
    """Draw simulated stock as a share of the predicted, for the first stages given."""
    stages = stages[:MOST_ROWS]
    shares = [Estimate(s.stock.value / s.planned_stock, s.stock.margin / s.planned_stock) for s in stages]
    traces = [_promised("Predicted", [1] * len(stages)), _with_margins("Simulated", shares, style.BLUE, "circle")]
    reach = max([0.25, *(1.1 * (abs(share.value - 1) + np.nan_to_num(share.margin)) for share in shares)])
    x = style.share_axis("Mean stock, as a share of the predicted", showgrid=True, range=[1 - reach, 1 + reach])
    return style.figure(traces, x, style.rows_axis([stage.stage for stage in stages]), style.rows_height(len(stages)))


def inventory(simulation: Simulation, row: int, words: Words) -> go.Figure:
    """Draw one stage's stock over time: its mean, a band of nine runs in ten, and one run."""
    mean, spread = simulation.inventory_mean[row], 1.645 * simulation.inventory_std[row]
    periods = np.arange(1, len(mean) + 1)
    band = {"fill": "tonexty", "fillcolor": style.faint(style.BLUE, 0.2)}
    traces = [
        style.line("Low", periods, mean - spread, "rgba(0,0,0,0)", showlegend=False, hoverinfo="skip"),
        style.line("About 9 runs in 10", periods, mean + spread, "rgba(0,0,0,0)", hoverinfo="skip", **band),
        style.line("Mean", periods, mean, style.BLUE),
        style.line("One run", periods, simulation.inventory_sample[row], style.ORANGE),
    ]
    traces[-1]["line"]["width"] = 1.2
    y = style.axis("Stock on hand; below 0, shortfall (units)", zeroline=True, zerolinecolor=style.GREY)
    return style.figure(traces, style.axis(words.period.capitalize()), y, hovermode="x unified")


def causes(stages: Sequence[StageOutcome], title: str) -> go.Figure:
    stages = stages[:MOST_ROWS]
    names, units = [stage.stage for stage in stages], [stage.late_units_caused for stage in stages]
    bars = style.row_bars(title, units, style.WORSE, names, text=list(map(amount, units)))
    return style.figure(
        [bars], style.axis("Units", range=[0, 1.15 * max(units)]), style.rows_axis(names), style.rows_height(len(names))
    )


def cost_of_service(curve: Sequence[Delivery], marks: Mapping[str, Delivery], words: Words) -> go.Figure:
    service, costs = [each.service.value for each in curve], [each.whole_cost for each in curve]
    traces = [style.line("Tuned stock", service, costs, style.BLUE, mode="lines+markers")]
    for (name, mark), colour, symbol in zip(
        marks.items(), (style.ORANGE, style.GREEN), ("diamond", "square"), strict=False
    ):
        traces.append(style.points(name, [mark.service.value], [mark.whole_cost], colour, symbol, size=13))
    x = style.share_axis("Service delivered with no expediting")
    y = style.axis(words.in_money_a_year(ON_HAND_COST), rangemode="tozero")
    return style.figure(traces, x, y, showlegend=True)


def _by_replayed_day(replay: Replay, series: Mapping[str, Floats], y: dict[str, Any]) -> go.Figure:
    """Draw a line for each way of planning, over the days that the replay counts."""
    days = replay.days or np.arange(1, len(series[replay.chosen]) + 1)
    traces = [style.line(POLICY_NAMES[name], days, each, *POLICY_STYLES[name]) for name, each in series.items()]
    x = style.date_axis(nticks=5) if replay.days else style.axis("Day of the replay")
    return style.figure(traces, x, y, 300, hovermode="x unified", showlegend=True, margin={"l": 80, "b": 40})


def replayed_service(replay: Replay) -> go.Figure:
    """Draw the share of end items that owed nothing on each day, weighted by their demand."""
    series = {name: outcome.on_time_by_day for name, outcome in replay.policies.items()}
    return _by_replayed_day(replay, series, style.share_axis("End items on time", range=[0, 1.03]))


def replayed_stock(replay: Replay, words: Words) -> go.Figure:
    """Draw the value of all stock on hand on each day."""
    series = {name: outcome.stock_value_by_day for name, outcome in replay.policies.items()}
    return _by_replayed_day(replay, series, style.axis(words.in_money("Stock on hand"), rangemode="tozero"))
