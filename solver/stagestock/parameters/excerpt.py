"""Part of a large plan, as a plan of its own, so that its parameters can be worked out a few stages at a time."""

from collections.abc import Container
from dataclasses import fields, replace
from typing import Any

import numpy as np

from stagestock.aliases import Ints
from stagestock.model.dated_stock import DatedStock
from stagestock.model.links import Part, joined_to
from stagestock.model.plan import Columns, Plan
from stagestock.model.plan_inputs import PlanInputs
from stagestock.parameters.stages import inputs_of


def excerpt(plan: Plan, stages: Ints) -> tuple[Plan, Ints]:
    """Return the plan of these stages and of all that are joined to them, and the numbers that the stages have in it.

    Its totals are still those of the whole plan.
    """
    is_kept = joined_to(inputs_of(plan).network, stages)
    kept = np.flatnonzero(is_kept)
    return plan if is_kept.all() else _cut(plan, kept), np.searchsorted(kept, stages)


def _cut(plan: Plan, kept: Ints) -> Plan:
    inputs = inputs_of(plan)
    network, rows = inputs.network, inputs.row[kept]
    arcs = np.isin(network.tails, kept)
    tails, heads = np.searchsorted(kept, [network.tails[arcs], network.heads[arcs]])
    cut: dict[str, Any] = {
        "row": np.arange(len(kept)),
        "network": Part(network.members[kept], tails, heads, network.lane_time[arcs]),
        "units": inputs.units[arcs],
    }
    return replace(
        plan,
        stages=Columns(*(getattr(plan.columns, each.name)[rows] for each in fields(Columns))).as_stages(),
        inputs=inputs._replace(**_arrays_at(inputs, kept, but=cut), **cut),
        dated=plan.dated and plan.dated._replace(**_arrays_at(plan.dated, rows)),
        phases=tuple(_cut(phase, kept) for phase in plan.phases),
    )


def _arrays_at(record: PlanInputs | DatedStock, stages: Ints, but: Container[str] = ()) -> dict[str, Any]:
    """Return these stages' part of each of the record's arrays, by the name of its field."""
    named = record._asdict().items()
    return {name: each[stages] for name, each in named if isinstance(each, np.ndarray) and name not in but}
