"""A picture of a large network in which each box stands for a group of stages."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stagestock import Arc, Plan, Scenario, Stage
from stagestock.analysis.summaries import Filter, Total, labels_of, members_of, tiers, total_of, totals_by
from stagestock.errors import counted
from stagestock.model import Network, network_of
from stagestock_ui.present.graph.layout import Positions, fill_frame, layered_layout
from stagestock_ui.present.graph.picture import Picture, triangle_size
from stagestock_ui.present.graph.routes import Router
from stagestock_ui.present.metrics import cost_name
from stagestock_ui.present.words import Words, amount

MOST_INSIDE = 10
"""The most boxes for the stages that pass the filter."""
MOST_OUTSIDE = 6
"""The most boxes for neighbouring groups outside the filter."""
TALL_ROW = 68
GROUP, OUTSIDE, REST = "\x01", "\x02", "\x03"
"""Prefixes of a box's id: a group in the filter, a group outside it, and the box for all further groups.

A stage's box has the stage's name as its id, and no name can contain these characters.
"""


def group_picture(
    scenario: Scenario, plan: Plan, chosen: Filter, way: str | None, selected: str | None = None
) -> Picture:
    """Return a picture of the stages that pass the filter `chosen`.

    `way` is what they are grouped by, such as "location", or None for single stages. Neighbouring groups outside the
    filter are drawn faintly. The `selected` stage gets a box of its own.
    """
    network, words = network_of(scenario), Words(scenario)
    members = members_of(network, chosen)
    boxes = _boxes(totals_by(network, plan, way, members).largest(MOST_INSIDE), GROUP if way else "", "inside")
    legend = "Click a group to open it. Each shows its stages, stock value and yearly cost."
    if chosen:
        first_way = chosen[0][0]
        within = np.isin(np.arange(network.size), members)
        crossing = within[network.tails] != within[network.heads]
        neighbours = np.where(within[network.tails], network.heads, network.tails)[crossing]
        group = labels_of(network)[first_way].code
        others = np.flatnonzero(~within & np.isin(group, group[neighbours]))
        boxes |= _boxes(totals_by(network, plan, first_way, others).largest(MOST_OUTSIDE), OUTSIDE, "outside")
        legend += " Faint ones are outside the filter."
    if selected in network.index and selected not in boxes:
        boxes = _with_own_box(network, plan, boxes, network.index[selected])

    positions, arcs = _lay_out(network, list(boxes.values()))
    largest_cost = max((total.cost for key, total in boxes.items() if not key.startswith(REST)), default=0)
    stages = [
        _box(key, total, words, cost_name(plan), largest_cost)
        | {"x": positions[at][0], "y": positions[at][1], "end": bool(network.is_end_item[total.members].all())}
        for at, (key, total) in enumerate(boxes.items())
    ]
    router = Router(positions)
    return {"stages": stages, "arcs": [[i, k, "", router.via(i, k)] for i, k in arcs], "legend": legend}


def _boxes(largest: tuple[list[Total], Total | None], prefix: str, side: str) -> dict[str, Total]:
    """Return the result of `Totals.largest` by box id."""
    totals, rest = largest
    return {prefix + total.name: total for total in totals} | ({REST + side: rest} if rest else {})


def _with_own_box(network: Network, plan: Plan, boxes: dict[str, Total], j: int) -> dict[str, Total]:
    """Return the boxes with stage `j` moved out of its group into a box of its own."""
    without = {
        key: total_of(network, plan, total.name, total.members[total.members != j]) if j in total.members else total
        for key, total in boxes.items()
    }
    name = network.names[j]
    return {key: total for key, total in without.items() if len(total.members)} | {
        name: total_of(network, plan, name, np.array([j]))
    }


def _lay_out(network: Network, boxes: Sequence[Total]) -> tuple[Positions, list[tuple[int, int]]]:
    """Return each box's position, and the arcs between boxes.

    Groups may supply each other in a cycle. Within one, only the arcs that lead towards the end items shape the layout.
    """
    tier = tiers(network.links)
    box = np.full(network.size, -1)  # Stages in no box land in the spare last row and column of `joined`.
    for at, total in enumerate(boxes):
        box[total.members] = at
    joined = np.zeros((len(boxes) + 1,) * 2, dtype=np.bool_)
    joined[box[network.tails], box[network.heads]] = True
    arcs = [(i, k) for i, k in np.argwhere(joined[:-1, :-1]).tolist() if i != k]
    depth = [(tier[total.members].mean(), -at) for at, total in enumerate(boxes)]
    reaches = np.linalg.matrix_power(joined[:-1, :-1] | np.eye(len(boxes), dtype=np.bool_), len(boxes))
    forward = [Arc(str(i), str(k)) for i, k in arcs if not reaches[k, i] or depth[i] > depth[k]]
    small = network_of(Scenario([Stage(str(at)) for at in range(len(boxes))], forward))
    positions = fill_frame(layered_layout(small, range(small.size)), TALL_ROW)
    return {int(small.names[j]): place for j, place in positions.items()}, arcs


def _box(key: str, total: Total, words: Words, cost: str, largest_cost: float) -> dict[str, Any]:
    """Return a box's fields in the `Picture`, apart from its position and `end`. `cost` is the name of its cost."""
    is_group = key.startswith((GROUP, OUTSIDE, REST))
    yearly = f"{words.money(total.cost)} a year"
    detail = f"{amount(total.units)} units"
    tip = [total.name, f"Safety stock {detail}, worth {words.money(total.value)}", f"{cost} {yearly}"]
    if is_group:
        size = counted(len(total.members), "stage")
        detail = f"{size}, worth {words.short_money(total.value)}" if total.stocked else f"{size}, no stock"
        tip.insert(1, f"{size}, {total.stocked:,} with stock")
    box: dict[str, Any] = {
        "id": key,
        "label": total.name,
        "detail": detail,
        "more": yearly,
        "stacked": is_group,
        "faint": key.startswith((OUTSIDE, REST + "outside")),
        "tip": "\n".join(tip),
    }
    if total.cost > 0 and not key.startswith(REST):  # A triangle for all the rest would dwarf the named ones.
        box["stock"] = triangle_size(total.cost, largest_cost)
    return box
