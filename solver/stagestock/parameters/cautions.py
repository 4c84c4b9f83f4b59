"""Where planning parameters need care in an ERP system."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Texts
from stagestock.model.dated_stock import CHANGE_DAYS
from stagestock.model.links import spread
from stagestock.model.plan import Plan
from stagestock.parameters.stages import MAKE_TO_ORDER, StageParameters, inputs_of

DAYS_UNTIL_UPDATE, NOTABLE_RISE = 28, 0.5
"""A planner is warned if a reorder point must rise within so many days, by this share of its safety stock."""


class Caution(NamedTuple):
    """Something to know about some stages, which are marked in the network's order."""

    stages: Flags
    note: str
    """The text for each of their rows."""
    warning: str
    """The text for the whole table, with {} in place of their names."""


def notes(plan: Plan, parameters: StageParameters) -> Texts:
    """Return the notes of each stage's cautions as one text, or None if it has none."""
    found = list(cautions(plan, parameters))
    mixes = np.column_stack([caution.stages for caution in found]) @ (1 << np.arange(len(found)))
    texts = np.full(1 << len(found), None, dtype=object)
    for mix in np.flatnonzero(np.bincount(mixes)).tolist():
        texts[mix] = " ".join(caution.note for bit, caution in enumerate(found) if mix >> bit & 1) or None
    return texts[mixes]


def cautions(plan: Plan, parameters: StageParameters) -> Iterator[Caution]:
    """Yield the cautions for one phase's parameters. A caution may mark no stage."""
    inputs = inputs_of(plan)
    network, stockless = inputs.network, parameters.method == MAKE_TO_ORDER
    has_demand = plan.columns.demand_mean[inputs.row] > 0
    yield Caution(
        stockless & inputs.is_end_item & has_demand & (plan.columns.net_replenishment_time[inputs.row] > 0),
        "Ordered on demand: it ships nothing from stock.",
        "The reorder point is 0 at {}, so the method there is make to order. Set that method in your system too, or "
        "it may never order.",
    )
    yield Caution(
        (parameters.decimals > 0) & ~parameters.is_measured & ~stockless,
        "Not rounded, since it may be a weight or a volume.",
        "The small quantities at {} keep their decimals, since they may be weights or volumes. If they are counted in "
        "whole units, set their distribution to whole.",
    )
    users = np.bincount(network.tails, minlength=len(stockless)) + inputs.is_end_item
    shared = stockless & (users > 1) & (parameters.promised_days > 0) & (not inputs.uses_forecast)
    yield Caution(
        shared,
        "Under MRP, keep this make to order, pegged to each order.",
        "Under MRP, keep {} make to order, or pin a service time of 0 there. Several items share such a stage. If it "
        "is run on forecast with no safety stock, one item's error delays the others.",
    )
    passes_on = stockless[network.tails]
    yield Caution(
        spread(shared, network.tails[passes_on], network.heads[passes_on]) & ~stockless,
        "Under MRP, this safety stock holds only if its stockless suppliers make to order.",
        "Under MRP with those stages run on forecast, the safety stock does not hold at {}.",
    )
    yield Caution(
        ~stockless & inputs.uses_forecast,
        "Plan this by MRP: the safety stock counts on the forecast.",
        "The safety stock at {} counts on ordering from the forecast, as MRP does. A fixed reorder point needs more.",
    )
    yield Caution(
        ~stockless & inputs.in_whole_periods,
        "Planned in whole periods, and not for a nightly run.",
        "The figures for {} were planned in whole periods, and may not hold in a system that runs every night.",
    )
    if dated := plan.dated:
        soon = dated.reorder_point[:, CHANGE_DAYS <= DAYS_UNTIL_UPDATE].max(axis=1)
        yield Caution(
            (soon - dated.reorder_point[:, 0] > NOTABLE_RISE * dated.safety_stock[:, 0] + 1)[inputs.row],
            "The reorder point rises in the first four weeks: see the schedule.",
            "The reorder point must rise within four weeks at {}. Load the schedule, or plan again every week.",
        )
