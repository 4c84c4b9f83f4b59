"""The service that a given safety stock buys if inputs are never late, in the measure of the stage's own target."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.stock.capacity.queues import headroom_of
from stagestock.stock.stock_model import StockModel


class ServiceGiven(NamedTuple):
    """The service and the target of some stages. Each is a fill rate, or else a cycle service level."""

    service: Floats
    target: Floats
    is_fill_rate: Flags


def service_given(model: StockModel, stage: Ints, service: Ints, tau: Ints, stock: Floats) -> ServiceGiven:
    """Return what these safety stocks give at these S and τ. Under the outlook, each S carries its date."""
    from scipy.special import ndtr, ndtri  # Slow to import.

    demand, stated, rules = model.demand, model.stated_demand, model.rules
    by_fill_rate, covered = rules.by_fill_rate[stage], np.maximum(tau, 0)
    z = np.where(model.network.is_end_item, stated.item_z, stated.z)[stage]
    target = np.where(by_fill_rate, demand.item_fill_rate[stage], ndtr(z))
    # Stock that is held for a queue or a biased forecast is used up by them, so it adds no service.
    above_mean = stock + model.backlog[stage]
    spare = above_mean - model.queue_and_bias_stock(stage, service, tau)
    point = np.maximum(demand.mean[stage] * model.level(stage, service, tau) * covered + spare, 0)
    given = np.empty(len(stage))
    for marked, measure in ((by_fill_rate, rules.fill_rate), (~by_fill_rate, rules.service_level)):
        given[marked] = measure(stage[marked], service[marked], covered[marked], point[marked])
    if model.follows_dates:  # The outlook shifts z to what its past errors needed, so a stock buys that much less.
        given = np.where(by_fill_rate, given, ndtr(ndtri(given) - (demand.z - stated.z)[stage]))
    if len(at := np.flatnonzero((tau <= 0) & (spare < -1e-9) & (headroom_of(demand)[stage] > 0))):
        # With no time to cover, all the stock is for the queue, whose bound grows as z to the power 1/(1 − β).
        idle = -tau[at] * headroom_of(demand)[stage[at]]
        share = (above_mean[at] + idle) / (above_mean[at] - spare[at] + idle)
        given[at] = np.minimum(given[at], ndtr(ndtri(target[at]) * share ** (1 - demand.beta)))
    return ServiceGiven(given, target, by_fill_rate)


def lowest_service(stage: Ints, phases: Iterable[tuple[StockModel, Ints, Ints]]) -> ServiceGiven:
    """Return what these stages' stock gives on the date, and in the phase, where it does worst against its target.

    Each phase is given as its model, with the S and τ of every stage.
    """
    by_date = []
    for model, service, tau in phases:
        cells = model.on_every_date(stage, service[stage], tau[stage])
        stock = model.safety_stock_from(cells[0], model.above_mean_on_dates(*cells))
        by_date.append([each.reshape(len(stage), -1) for each in service_given(model, *cells, stock)])
    tables = ServiceGiven(*map(np.hstack, zip(*by_date, strict=True)))
    worst = np.arange(len(stage)), (tables.service - tables.target).argmin(axis=1)
    return ServiceGiven(tables.service[worst], tables.target[worst], tables.is_fill_rate[worst])
