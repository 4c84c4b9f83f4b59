"""The stock of a stage that can start at most c units a period.

Its base stock is B(τ) = max(0, max over n ≥ 0 of D(τ + n) − c·n), where D(τ) = μ·τ + X(τ) is the demand bound. The n is
the length of a run of high demand, during which work queues. Even a negative τ then needs some stock.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from stagestock.aliases import Floats, Ints, StageFunction
from stagestock.demand.growth import Exposure
from stagestock.errors import FaultCode, InputError
from stagestock.limits import require_room
from stagestock.stock.demand import Demand
from stagestock.stock.forecasts.revisions import ForecastExcess, Runs

# The lengths of a run of high demand that are tried: every one at first, then in steps of 0.2%,
# which near a peak costs less than one part in a million.
RUNS = np.concatenate([np.arange(1000), np.geomspace(1000, 1e7, 4600).round()]).astype(np.int64)
FEW_RUNS = 256
"""How many of the `RUNS` are tried first. The rest are tried only if the peak may lie beyond these."""


def headroom_of(demand: Demand) -> Floats:
    """Return each stage's capacity less its mean demand, c − μ. It is NaN where there is no capacity."""
    return demand.network.column("capacity") - demand.mean


class CapacityStock(Protocol):
    """A function that gives B(τ) − μ·τ for stages that have a capacity."""

    least_tau: Ints

    @property
    def excess(self) -> StageFunction:
        """The bound X that it starts from."""

    def __call__(self, stage: Ints, service: Ints, tau: Ints) -> Floats: ...


class Queue:
    """The stock under a capacity, for a bound X that is given by `excess` and depends on τ alone."""

    def __init__(self, demand: Demand, excess: StageFunction) -> None:
        self.excess, self._mean = excess, demand.mean
        self._headroom = headroom_of(demand)
        limited = np.flatnonzero(~np.isnan(self._headroom))
        self._row = np.cumsum(~np.isnan(self._headroom)) - 1
        """For a stage with a capacity, its row in `_peak_from`."""
        # Without autocorrelation the bound is concave, so once the backlog falls it keeps falling.
        self._runs = RUNS[:FEW_RUNS]
        backlog = self._backlogs(limited)
        if not demand.exposure.is_plain or (backlog[:, -1] >= backlog[:, -2]).any():
            self._runs = RUNS
            require_room(3.0 * len(limited) * len(RUNS))
            backlog = np.vstack([self._backlogs(limited[first : first + 64]) for first in range(0, len(limited), 64)])
        self._peak_from = np.maximum.accumulate(backlog[:, ::-1], axis=1)[:, ::-1]
        """[row, k]: the largest backlog D(n) − c·n over all runs n from the k-th on."""

        peak, capacity = self._peak_from[:, 0], demand.network.column("capacity")[limited]
        if endless := limited[(self._peak_from[:, -1] >= peak) & (peak > 0)].tolist():
            message = "The capacity is so close to mean demand that a queue could take for ever to clear."
            remedy = "Raise the capacity, or lower β or the service level."
            raise InputError(
                demand.network.fault(j, "capacity", message, remedy, code=FaultCode.INFEASIBLE) for j in endless
            )
        # `empty` is the highest τ at which base stock is 0. The next τ up may have less mean stock, and is then used.
        empty = np.floor(-peak / capacity + 1e-12).astype(np.int64)
        cheaper_above = self(limited, 0 * empty, empty + 1) <= self(limited, 0 * empty, empty)
        self.least_tau: Ints = np.zeros(demand.network.size, dtype=np.int64)
        self.least_tau[limited] = np.minimum(empty + cheaper_above, 0)

    def _backlogs(self, stages: Ints) -> Floats:
        """Return D(n) − c·n as [stage, run]."""
        stage, run = np.repeat(stages, len(self._runs)), np.tile(self._runs, len(stages))
        return (self.excess(stage, 0 * run, run) - self._headroom[stage] * run).reshape(len(stages), -1)

    def __call__(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return B(τ) − μ·τ, for stages that have a capacity."""
        stock = self.excess(stage, service, tau)
        at = np.flatnonzero(tau <= self._runs[-1])
        stage, tau = stage[at], tau[at]
        queued = self._peak_from[self._row[stage], np.searchsorted(self._runs, tau)] + self._headroom[stage] * tau
        # Under a huge capacity, a rounding error could pass for a queue, and be rounded up to a whole unit.
        has_queue = queued > stock[at] + 1e-15 * self._headroom[stage] * abs(tau)
        stock[at] = np.maximum(np.where(has_queue, queued, stock[at]), -self._mean[stage] * tau)
        return stock


class ForecastQueue:
    """The stock under a capacity when stages order from a forecast.

    It is the largest, over n, of X(e + V(n)) − (c − μ)·n. Here e is the exposure to forecast revisions, and V(n) is the
    variance of n successive orders, which `orders` gives. For τ ≤ 0, it is the stock of a `Queue` with the exposure V.
    """

    def __init__(self, demand: Demand, excess: ForecastExcess, orders: Exposure | None) -> None:
        self.excess = excess
        headroom = headroom_of(demand)
        if orders is None:
            message = "Demand that drifts, as with an ARIMA difference, outgrows any capacity in the end."
            remedy = "Clear the capacity, or use a model with no differences."
            limited = np.flatnonzero(~np.isnan(headroom)).tolist()
            raise InputError(
                demand.network.fault(j, "capacity", message, remedy, code=FaultCode.CONFLICT) for j in limited
            )
        orders_alone = replace(demand, exposure=orders)
        self._queue = Queue(orders_alone, orders_alone.excess)
        self.least_tau = self._queue.least_tau
        variances = orders(RUNS)
        slopes = np.diff(variances) / np.diff(RUNS)
        concave = demand.beta * demand.pooling <= 1 and (np.diff(slopes) <= 1e-7 * slopes.max()).all()
        # Past this n, X grows by less than the headroom in a period, whatever e is.
        one_period = demand.usage.pooled(demand.item_z * demand.item_std, demand.pooling, max(demand.correlation, 0))
        steepness = np.nan_to_num(demand.beta * one_period * slopes.max() ** demand.beta / headroom)
        with np.errstate(over="ignore"):
            longest = np.minimum(np.ceil(steepness ** (1 / max(1 - demand.beta, 1e-9))), RUNS[-1])
        self._runs = Runs(RUNS, variances, headroom, longest, bool(concave))

    def __call__(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return B(τ) − μ·τ, for stages that have a capacity."""
        stock = self.excess.after_runs(self._runs, stage, service, tau)
        early = np.flatnonzero(tau <= 0)
        stock[early] = self._queue(stage[early], service[early], tau[early])
        return stock
