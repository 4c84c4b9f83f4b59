"""The service that a given safety stock buys if inputs are never late, in the measure of the stage's own target."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.stock.capacity.queues import headroom_of
from stagestock.stock.stock_model import StockModel

OVERSHOOT = 0.583
"""How far a normal random walk steps past a distant level, in deviations of one step (Siegmund's correction)."""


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
    # The tail of a queue gives a service level. With no time to cover, it stands in for a fill rate too.
    queues = (headroom_of(demand)[stage] > 0) & (demand.std[stage] > 0) & (~by_fill_rate | (tau <= 0))
    # Stock for a biased forecast adds no service, nor does that for any other queue, or for work ahead of a season.
    used_up = model.queue_stock(stage, service, tau) * (~queues | model.follows_dates)
    above_mean = stock + model.backlog[stage]
    spare = above_mean - used_up - model.bound.stock_and_bias(stage, service, tau)[1]
    point = np.maximum(demand.mean[stage] * model.level(stage, service, tau) * covered + spare, 0)
    given = np.empty(len(stage))
    for marked, measure in ((by_fill_rate, rules.fill_rate), (~by_fill_rate, rules.service_level)):
        given[marked] = measure(stage[marked], service[marked], covered[marked], point[marked])
    if model.follows_dates:  # The outlook shifts z to what its past errors needed, so a stock buys that much less.
        given = np.where(by_fill_rate, given, ndtr(ndtri(given) - (demand.z - stated.z)[stage]))
    if len(at := np.flatnonzero(queues)):
        short = chance_short_with_queue(model, stage[at], service[at], tau[at], above_mean[at])
        given[at] = np.fmin(given[at], 1 - short.clip(0, 1))
    return ServiceGiven(given, target, by_fill_rate)


def chance_short_with_queue(model: StockModel, stage: Ints, service: Ints, tau: Ints, above_mean: Floats) -> Floats:
    """Estimate how often stages with a capacity run out, from a queue's exponential tail on top of normal demand."""
    from scipy.special import log_ndtr, ndtr  # Slow to import.

    demand = model.demand
    headroom, std = headroom_of(demand)[stage], demand.std[stage]
    deviation = np.maximum(model.bound(stage, service, tau) / np.maximum(demand.z[stage], 1e-3), 1e-9 * std)
    stock = np.maximum(above_mean, 1e-7 * std)  # With nothing to cover, no stock is enough unless there is a queue.
    long_run_std = std * max(float(demand.exposure(np.array(1000)) / 1000), 1) ** 0.5
    decay = 2 * headroom / long_run_std**2
    margin = stock + headroom * np.maximum(-tau, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        exponent = (decay * deviation) ** 2 / 2 - decay * (margin + OVERSHOOT * std)
        return ndtr(-stock / deviation) + np.exp(exponent + log_ndtr(stock / deviation - decay * deviation))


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
