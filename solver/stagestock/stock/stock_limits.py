"""Limits on the safety stock that a stage's service times may need.

A stage's need is its safety stock before any override, on the date that needs most. `max_safety_stock` limits the need.
So does a fixed stock. But if that is too little for every choice of service times, the limit is the least need instead.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints, StageFunction
from stagestock.errors import Fault, FaultCode, InputError
from stagestock.model.network import Network
from stagestock.optimize.problem import offsets, runs
from stagestock.stock.layout import Layout
from stagestock.stock.ranges import Ranges
from stagestock.stock.stock_model import StockModel

SLACK = 1e-9


class Earliest(NamedTuple):
    """The plan in which each stage, suppliers first, promises the shortest time that its limit allows."""

    service: Ints
    need: Floats
    """It is 0 at a stage with no limit. A stage that cannot keep its limit comes as near to it as it can."""


def _with_slack(limits: Floats, slack: float = SLACK) -> Floats:
    return np.fmin(limits * (1 + slack) + slack, np.inf)


def safety_stock_limits(network: Network, slack: float = SLACK) -> Floats:
    """Return each stage's limit or fixed stock, with some slack for rounding. It is infinite where there is none."""
    return _with_slack(network.stock_limit, slack)


def has_stock_limits(network: Network) -> bool:
    """Return whether a limit or a fixed stock can rule out some service times."""
    return not np.isnan(network.stock_limit).all()


def need_of(model: StockModel) -> StageFunction:
    """Return the function that gives the need for parallel arrays of stage, S and τ."""
    return model.without_overrides().highest_safety_stock


def limits_on_need(network: Network, ranges: Ranges, need: StageFunction) -> Floats:
    """Return the most that each stage of the network may need. Only the fixed stocks within the ranges give way."""
    limits, members = safety_stock_limits(network), ranges.part.members
    if (fixed := network.fixed_stock[members]).any():
        least = _with_slack(_earliest(network, ranges, need).need[fixed])
        limits[members[fixed]] = np.maximum(limits[members[fixed]], least)
    return limits


def penalise_over_limit(layout: Layout, costs: Floats, over: Flags) -> Floats:
    """Raise the costs that are marked `over` a limit above that of any whole plan that breaks no limit."""
    first_of_stage = layout.lines.start[np.flatnonzero(np.diff(layout.lines.stage, prepend=-1))]
    return costs + over * (2 * np.maximum.reduceat(costs, first_of_stage).sum() + 1)


def limited_costs(model: StockModel, layout: Layout, limits: Floats | None = None) -> Floats:
    """Return the layout's costs, with a penalty on each pair of service times that breaks a limit.

    Unless the `limits` on need are given, raise `InputError` if it is plain without a search that no plan keeps them.
    """
    network, ranges = model.network, layout.ranges
    if np.isnan(network.stock_limit[ranges.part.members]).all():
        return layout.costs(model.cost)
    need = layout.costs(need_of(model))
    if limits is None:
        limits = limits_on_need(network, ranges, layout.cost_lookup(need))
        # If stock rises with τ alone, the earliest times fit if any do, and no search is needed to refuse.
        if not model.follows_dates and not layout.falls(need):
            _require_room_for(network, ranges, _earliest(network, ranges, layout.cost_lookup(need)))
    holds_its_need = not (model.follows_dates or model.has_overrides)
    costs = need * layout.by_cell(model.holding_cost) if holds_its_need else layout.costs(model.cost)
    return penalise_over_limit(layout, costs, need > layout.by_cell(limits))


def earliest_within_limits(model: StockModel, ranges: Ranges) -> Ints:
    """Return each stage's shortest service time within its limit. Raise `InputError` if some stage has none."""
    if not has_stock_limits(model.network):
        return ranges.service_low.copy()
    earliest = _earliest(model.network, ranges, need_of(model))
    _require_room_for(model.network, ranges, earliest)
    return earliest.service


def _earliest(network: Network, ranges: Ranges, need: StageFunction) -> Earliest:
    """Choose for all limited stages at once, and then again for those whose inputs have moved, until none has."""
    members, low, high = ranges.part.members, ranges.service_low, ranges.service_high
    limits = safety_stock_limits(network)[members]
    wanted, needed, chosen_for = low.copy(), np.zeros(len(low)), np.full(len(low), -1)
    while True:
        latest = np.where(ranges.no_stock, high, wanted)
        ready, service = ranges.part.times(ranges.inbound_low, ranges.cover_time, wanted, latest)
        if not len(at := np.flatnonzero(np.isfinite(limits) & (ready != chosen_for))):
            return Earliest(service, needed)
        done, least_tau = ready[at] + ranges.cover_time[at], ranges.least_tau[at]
        first = np.where(ranges.no_stock[at], done.clip(low[at], high[at]), low[at])
        counts = (done - least_tau).clip(first, high[at]) - first + 1
        options, starts = runs(first, counts), offsets(counts)[:-1]
        taus = np.maximum(done.repeat(counts) - options, least_tau.repeat(counts))
        stock = need(members[at].repeat(counts), options, taus)
        allowed = np.fmax(limits[at], np.minimum.reduceat(stock, starts))
        fitting = np.flatnonzero(~(stock > allowed.repeat(counts)))
        chosen = fitting[np.searchsorted(fitting, starts)]
        wanted[at], needed[at], chosen_for[at] = options[chosen], stock[chosen], ready[at]


def _require_room_for(network: Network, ranges: Ranges, earliest: Earliest) -> None:
    members = ranges.part.members
    over = (earliest.need > safety_stock_limits(network)[members]) & ~network.fixed_stock[members]
    if over.any():
        raise InputError(_no_room(network, members[j], float(earliest.need[j])) for j in np.flatnonzero(over).tolist())


def _no_room(network: Network, j: int, least: float) -> Fault:
    message = (
        f"No plan fits this limit of {network.stages[j].max_safety_stock:,.6g}. With its inputs as early as their own "
        f"limits allow, the stage needs at least {np.ceil(least * 100 - 1e-6) / 100:,.10g} units."
    )
    remedy = "Raise the limit, lengthen the promise or lower the target."
    if network.fixed_stock[sorted(network.reach([j], upstream=True))].any():
        remedy += " A fixed safety stock upstream is such a limit too."
    return network.fault(j, "max_safety_stock", message, remedy, code=FaultCode.INFEASIBLE)


def breaks_a_limit(model: StockModel, ranges: Ranges, service: Ints, tau: Ints) -> bool:
    """Return whether any stage of the whole network needs more than its limit at these service times, on any date."""
    limits = safety_stock_limits(model.network)
    if not len(at := np.flatnonzero(np.isfinite(limits))):
        return False
    need = need_of(model)(at, service[at], tau[at])
    return bool((need > limits[at]).any() and (need > limits_on_need(model.network, ranges, need_of(model))[at]).any())
