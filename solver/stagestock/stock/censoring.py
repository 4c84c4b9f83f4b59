"""Censored orders: a limited stage orders at most its capacity, and keeps the rest as a backlog."""

import math

import numpy as np

from stagestock.model.network import Floats, Ints
from stagestock.stock.capacity import headroom_of
from stagestock.stock.demand import Demand
from stagestock.stock.usage import Usage, trace_usage


def mean_backlog(mean: float, std: float, capacity: float, method: str) -> float:
    if std == 0 or math.isinf(capacity) or capacity - mean > 1e6 * std:
        return 0.0
    if method == "queueing":
        return (2 * capacity - mean) / (capacity - mean) * std**2 / (2 * capacity)
    k = (capacity - mean) / std
    if k < 0.03:  # The series would need too many terms: Chang and Peres's expansion of it.
        return std * (1 / (2 * k) - 0.5825971579 + k / 4 - 0.0414673 * k**2)
    from scipy.special import ndtr  # Slow to import.

    root = np.sqrt(np.arange(1, 64 / k**2 + 2))
    return std * float((np.exp(-((k * root) ** 2) / 2) / math.sqrt(2 * math.pi) / root - k * ndtr(-k * root)).sum())


class Censoring:
    """Each stage's bound: uncensored streams pool, and each censored one adds min((c − μ)·τ, X(τ)).

    It is never more than the pooled bound with no censoring, so a limit that never binds changes nothing.
    """

    def __init__(self, demand: Demand, method: str) -> None:
        network, size = demand.network, demand.network.size
        self._demand, self._headroom = demand, headroom_of(demand)
        censors = ~np.isnan(self._headroom)
        usage = trace_usage(network, network.is_end_item.tolist(), censors)
        free = usage.item < size
        direct = Usage(usage.start, usage.item % size, usage.units * free)
        self._free_spread = direct.pooled(demand.item_z * demand.item_std, demand.pooling, demand.correlation)
        self._streams: dict[int, list[tuple[int, float]]] = {}
        for j, k, units in zip(*(side[~free].tolist() for side in (usage.stage, usage.item, usage.units)), strict=True):
            self._streams.setdefault(j, []).append((k - size, units))
        free_std = direct.pooled(demand.item_std, demand.pooling, demand.correlation)
        self.merging = [j for j, streams in self._streams.items() if len(streams) + (free_std[j] > 0) > 1]
        """The stages at which censored streams meet others."""
        self.backlog: Floats = np.zeros(size)
        self._find_backlogs(np.flatnonzero(censors), free_std, method)

    def _find_backlogs(self, stages: Ints, free_std: Floats, method: str) -> None:
        """A stage and those behind it together hold back at least what it would alone. So this never overstates."""
        demand, capacity = self._demand, self._demand.network.column("capacity")
        # Demand that swings back builds less of a backlog.
        damping = min(float(demand.exposure(np.array(1000)) / 1000), 1) ** 0.5
        most_behind: dict[int, float] = {}
        for j in reversed(stages.tolist()):
            alone, unsmoothed = (
                mean_backlog(demand.mean[j], damping * std[j], capacity[j], method) for std in (demand.std, free_std)
            )
            behind = sum(units * most_behind[k] for k, units in self._streams.get(j, ()))
            self.backlog[j] = max(alone - behind, unsmoothed * (demand.correlation >= 0), 0)
            most_behind[j] = alone + behind if j in self.merging else max(alone, behind)

    def share(self, stage: Ints, tau: Ints) -> Floats:
        """The bound under censoring, as a share of that without."""
        periods, column = np.unique(np.maximum(tau, 0), return_inverse=True)
        stages, row = np.unique(stage, return_inverse=True)
        growth = self._demand.exposure(periods) ** self._demand.beta
        needed, waiting = set(stages.tolist()), stages.tolist()
        while waiting:
            fresh = {k for k, _ in self._streams.get(waiting.pop(), ())} - needed
            needed |= fresh
            waiting += fresh
        shares: dict[int, Floats] = {}
        passed_on: dict[int, Floats] = {}
        for j in sorted(needed, reverse=True):
            added = self._free_spread[j] * growth + sum(u * passed_on[k] for k, u in self._streams.get(j, ()))
            pooled = self._demand.spread[j] * growth
            shares[j] = np.divide(added, pooled, out=np.ones(len(periods)), where=added < pooled)
            passed_on[j] = np.fmin(self._headroom[j] * periods, np.minimum(added, pooled))
        return np.array([shares[j] for j in stages.tolist()]).reshape(len(stages), len(periods))[row, column]


def censored_orders(demand: Floats, capacity: float) -> tuple[Floats, Floats]:
    """The orders that a stage passes on, and its backlog after each."""
    surplus = np.cumsum(demand - capacity)
    backlog = surplus - np.minimum(np.minimum.accumulate(surplus), 0)
    return demand - np.diff(backlog, prepend=0), backlog
