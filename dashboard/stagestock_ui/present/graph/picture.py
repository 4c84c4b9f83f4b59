"""A network and its plan as plain data, for the browser's canvas and the report's drawing."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from stagestock import Plan, Scenario
from stagestock.errors import counted
from stagestock.model import network_of
from stagestock_ui.present.graph.layout import fill_frame, layered_layout, whole_layout
from stagestock_ui.present.graph.routes import Router
from stagestock_ui.present.metrics import cost_name
from stagestock_ui.present.words import Words, amount

Picture = dict[str, Any]
"""What to draw: `stages`, `arcs` and a `legend`.

Each stage has an `id`, `x`, `y`, a line of `detail`, a tooltip (`tip`), and `end`, which is true for an end item. It
may have `stock`, the size of its triangle, and `hidden`, the numbers of its suppliers and customers that are not drawn.
Each arc is [supplier's index in `stages`, customer's index, label, points to pass through].
"""
Marks = Mapping[str, Mapping[str, Any]]
"""Fields of the picture to overwrite, by stage name.

Besides `stock`, `detail` and `tip`, they are the box's `tint`, the triangle's `colour`, `hollow` for an outlined
triangle, and `lacking` for a stage whose input is incomplete.
"""


def network_picture(
    scenario: Scenario,
    plan: Plan | None,
    members: Sequence[int] | None = None,
    marks: Marks | None = None,
    legend: str = "",
) -> Picture:
    """Return the picture of the stages numbered in `members`, or of all, with the plan's stock if there is a plan."""
    network, words = network_of(scenario), Words(scenario)
    positions = whole_layout(network) if members is None else fill_frame(layered_layout(network, members))
    index_of = {j: position for position, j in enumerate(positions)}
    largest_cost = float(plan.columns.cost.max(initial=0)) if plan else 0
    stages = []
    for j, (x, y) in positions.items():
        stage = network.stages[j]
        takes = "" if stage.lead_time is None else f"takes {round(stage.lead_time, 2):g}"
        drawn = {"id": stage.name, "x": x, "y": y, "end": bool(network.is_end_item[j]), "detail": takes}
        tip = [stage.name]
        if plan:
            result, promise = plan.stage(stage.name), "pinned" if stage.pinned else "serves in"
            drawn["detail"] = f"takes {round(result.lead_time, 2):g} · {promise} {round(result.service_time, 2):g}"
            tip.append(f"Lead time {words.time(result.lead_time)}, service time {words.time(result.service_time)}")
            if result.holds_stock:
                drawn["stock"] = triangle_size(result.cost, largest_cost)
                tip.append(f"Safety stock {amount(result.safety_stock)} units")
                tip.append(f"{cost_name(plan)} {words.money(result.cost)} a year")
        if any(hidden := [sum(k not in index_of for k in side[j]) for side in (network.suppliers, network.customers)]):
            drawn["hidden"] = hidden
            tip.append(f"Not drawn: {counted(hidden[0], 'supplier')} and {counted(hidden[1], 'customer')}")
        stages.append({**drawn, "tip": "\n".join(tip), **(marks or {}).get(stage.name, {})})
    router = Router(positions)
    arcs = [
        [index_of[j], index_of[k], _arc_label(units, lane), router.via(j, k)]
        for j in positions
        for k, units, lane in zip(network.customers[j], network.units_sent[j], network.typed_times_out[j], strict=True)
        if k in index_of
    ]
    legend = legend or f"▲ safety stock, sized by its cost. Rounded stages have customers. Times in {words.period}s."
    if any("hidden" in stage for stage in stages):
        legend += " A dotted stub counts links that are not drawn."
    if network.lane_time.any():
        legend += " +3 on an arc is time on the way."
    return {"stages": stages, "arcs": arcs, "legend": legend}


def triangle_size(cost: float, largest_cost: float) -> float:
    """Return the size of a stock triangle, from 0.01 to 1. It grows with the square root of the cost."""
    return max(0.01, round(math.sqrt(max(cost, 0) / largest_cost), 3)) if largest_cost > 0 else 0.01


def _arc_label(units: float, lane_time: float) -> str:
    quantity = "" if units == 1 else f"×{units:.4g}"
    return f"{quantity} +{round(lane_time, 2):g}".strip() if lane_time else quantity
