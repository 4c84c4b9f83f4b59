"""Limits on a stage's safety stock."""

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.errors import Fault, FaultCode, InputError
from stagestock.model.network import Network
from stagestock.stock.layout import Layout
from stagestock.stock.ranges import Ranges
from stagestock.stock.stock_model import StockModel


def safety_stock_limits(network: Network, slack: float = 1e-9) -> Floats:
    """Return each stage's limit, with a little slack for rounding. It is infinite where there is none."""
    return np.fmin(network.column("max_safety_stock") * (1 + slack) + slack, np.inf)


def penalise_over_limit(layout: Layout, costs: Floats, over: Flags) -> Floats:
    """Raise the costs that are marked `over` a limit above that of any whole plan that breaks no limit."""
    first_of_stage = layout.lines.start[np.flatnonzero(np.diff(layout.lines.stage, prepend=-1))]
    return costs + over * (2 * np.maximum.reduceat(costs, first_of_stage).sum() + 1)


def limited_costs(model: StockModel, layout: Layout, refuse: bool = True) -> Floats:
    """Return the layout's costs, with a penalty on each pair of service times that breaks a limit.

    With `refuse`, raise `InputError` if it is plain without a search that no plan keeps the limits.
    """
    if np.isnan(model.network.column("max_safety_stock")[layout.ranges.part.members]).all():
        return layout.costs(model.cost)
    stock = layout.costs(model.highest_safety_stock)
    # If stock rises with τ alone, the earliest times fit if any do, and no search is needed to refuse.
    if refuse and not model.follows_dates and not layout.falls(stock):
        earliest_within_limits(model, layout.ranges)
    over = stock > layout.by_cell(safety_stock_limits(model.network))
    costs = layout.costs(model.cost) if model.follows_dates else stock * layout.by_cell(model.holding_cost)
    return penalise_over_limit(layout, costs, over)


def earliest_within_limits(model: StockModel, ranges: Ranges) -> Ints:
    """Return each stage's shortest service time within its limit. Raise `InputError` if some stage has none."""
    members, service = ranges.part.members, ranges.service_low.copy()
    limits = safety_stock_limits(model.network)[members]
    if not np.isfinite(limits).any():
        return service
    faults = []
    for j in np.flatnonzero(np.isfinite(limits) | ranges.no_stock).tolist():
        suppliers, lanes = ranges.part.inputs(j)
        done = (service[suppliers] + lanes).max(initial=ranges.inbound_low[j]) + ranges.cover_time[j]
        if ranges.no_stock[j]:
            service[j] = max(service[j], min(done, ranges.service_high[j]))
        if np.isinf(limits[j]):
            continue
        options = np.arange(service[j], ranges.service_high[j] + 1)
        taus = np.maximum(done - options, ranges.least_tau[j])
        stock = model.highest_safety_stock(np.full(len(options), members[j]), options, taus)
        if stock.min() > limits[j]:
            faults.append(_no_room(model.network, members[j], float(stock.min())))
        service[j] = options[(stock <= max(limits[j], stock.min())).argmax()]
    if faults:
        raise InputError(faults)
    return service


def _no_room(network: Network, j: int, least: float) -> Fault:
    message = (
        f"No plan fits this limit of {network.stages[j].max_safety_stock:,.6g}. With its inputs as early as their own "
        f"limits allow, the stage needs at least {np.ceil(least * 100 - 1e-6) / 100:,.10g} units."
    )
    remedy = "Raise the limit, lengthen the promise or lower the target."
    return network.fault(j, "max_safety_stock", message, remedy, code=FaultCode.INFEASIBLE)


def breaks_a_limit(model: StockModel, service: Ints, tau: Ints) -> bool:
    """Return whether any stage holds more than its limit at these service times, on any date."""
    limits = safety_stock_limits(model.network)
    at = np.flatnonzero(np.isfinite(limits))
    return bool(len(at) and (model.highest_safety_stock(at, service[at], tau[at]) > limits[at]).any())
