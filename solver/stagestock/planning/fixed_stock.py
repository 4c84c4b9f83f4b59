"""The warning that a fixed safety stock is too little for its target, with the service that it buys."""

from collections.abc import Iterator, Sequence

import numpy as np

from stagestock.errors import MOST_NAMED, Concern, WarningText, quoted
from stagestock.model.plan import Plan
from stagestock.planning.shortfall_warnings import Placement
from stagestock.stock.service_given import lowest_service
from stagestock.stock.stock_limits import need_of, safety_stock_limits


class FixedStockWarning(WarningText):
    """A warning that some fixed stocks are too little, whatever the service times."""

    units_short = 0.0
    """How many more units they would need in all."""


def fixed_stock_warnings(placements: Sequence[Placement]) -> Iterator[FixedStockWarning]:
    """Yield one warning if any fixed stock is less than its stage needs, given the placement in each phase."""
    network = placements[0].model.network
    if not len(at := np.flatnonzero(network.fixed_stock)):
        return
    need = np.max([need_of(each.model)(at, each.service[at], each.tau[at]) for each in placements], axis=0)
    is_short = need > safety_stock_limits(network)[at]
    if not is_short.any():
        return
    at, need = at[is_short], need[is_short]
    given = lowest_service(at, [(each.model, each.service, each.tau) for each in placements])
    when = " at its worst" if len(placements) > 1 or placements[0].model.follows_dates else ""
    sentences = [
        f"At {quoted(network.names[at[k]])}, {network.override[at[k]]:,.6g} units give a "
        f"{'fill rate' if given.is_fill_rate[k] else 'service level'} of {given.service[k]:.1%}{when}, against a "
        f"target of {given.target[k]:.1%}, and the plan would hold {np.ceil(need[k] * 100 - 1e-6) / 100:,.10g}."
        for k in np.argsort(given.service - given.target, kind="stable")[:MOST_NAMED].tolist()
    ]
    if len(at) > MOST_NAMED:
        sentences.append(f"In all, {len(at):,} fixed stocks are too little.")
    opening = "A fixed safety stock is too little, even with its inputs as early as they can be."
    warning = FixedStockWarning(" ".join([opening, *sentences]))
    warning.stages, warning.concern = tuple(network.names[j] for j in at.tolist()), Concern.SHORTAGE
    warning.template = "The fixed safety stock is too little for the target at {}."
    warning.units_short = float((need - network.override[at]).sum())
    yield warning


def units_short(plan: Plan) -> float:
    """Return how many more units the plan's fixed stocks would need in all."""
    return sum(notice.units_short for notice in plan.notices if isinstance(notice, FixedStockWarning))
