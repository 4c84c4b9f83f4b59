"""Censored orders: a limited stage orders at most its capacity, and keeps the rest as a backlog."""

import math

import numpy as np

from stagestock.model.network import Floats, Ints
from stagestock.stock.autocorrelation import exposure
from stagestock.stock.capacity import headroom_of
from stagestock.stock.demand import Demand
from stagestock.stock.usage import Usage, trace_usage


def mean_backlog(mean: float, std: float, capacity: float, method: str) -> float:
    if std == 0 or math.isinf(capacity):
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
    """Each stage's bound: uncensored streams pool, and each censored one adds min((c − μ)·τ, X(τ))."""

    def __init__(self, demand: Demand, method: str) -> None:
        network, size = demand.network, demand.network.size
        self._demand, self._headroom = demand, headroom_of(demand)
        censors = ~np.isnan(self._headroom)
        usage = trace_usage(network, network.is_end_item.tolist(), censors)
        free = usage.item < size
        direct = Usage(usage.start, usage.item % size, usage.units * free)
        self._free_spread = direct.pooled(demand.item_z * demand.item_std, demand.pooling)
        self._streams: dict[int, list[tuple[int, float]]] = {}
        for j, k, units in zip(*(side[~free].tolist() for side in (usage.stage, usage.item, usage.units)), strict=True):
            self._streams.setdefault(j, []).append((k - size, units))
        free_std, free_mean = direct.pooled(demand.item_std, demand.pooling), direct.total(demand.item_mean)
        self.merging = [j for j, streams in self._streams.items() if len(streams) + (free_std[j] > 0) > 1]
        """The stages at which adding censored streams gives up pooling."""

        self.backlog: Floats = np.zeros(size)
        most_ordered = network.column("capacity").copy()
        for j in reversed(np.flatnonzero(censors).tolist()):
            own, mean = float(most_ordered[j]), float(demand.mean[j])
            if free_std[j] > 0 or j not in self._streams:
                # Counting only the uncensored streams' variation never overstates the backlog.
                self.backlog[j] = mean_backlog(mean, free_std[j], own, method)
            else:
                arriving = free_mean[j] + sum(units * most_ordered[k] for k, units in self._streams[j])
                most_ordered[j] = min(own, arriving)
                tighter, looser = (mean_backlog(mean, demand.std[j], c, method) for c in (most_ordered[j], arriving))
                self.backlog[j] = tighter - looser

    def excess(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        periods, column = np.unique(np.maximum(tau, 0), return_inverse=True)
        stages, row = np.unique(stage, return_inverse=True)
        growth = exposure(periods, self._demand.autocorrelation) ** self._demand.beta
        needed, waiting = set(stages.tolist()), stages.tolist()
        while waiting:
            fresh = {k for k, _ in self._streams.get(waiting.pop(), ())} - needed
            needed |= fresh
            waiting += fresh
        bound: dict[int, Floats] = {}
        passed_on: dict[int, Floats] = {}
        for j in sorted(needed, reverse=True):
            bound[j] = self._free_spread[j] * growth + sum(u * passed_on[k] for k, u in self._streams.get(j, ()))
            passed_on[j] = np.fmin(self._headroom[j] * periods, bound[j])
        return np.array([bound[j] for j in stages.tolist()]).reshape(len(stages), len(periods))[row, column]


def censored_orders(demand: Floats, capacity: float) -> tuple[Floats, Floats]:
    """The orders that a stage passes on, and its backlog after each."""
    surplus = np.cumsum(demand - capacity)
    backlog = surplus - np.minimum(np.minimum.accumulate(surplus), 0)
    return demand - np.diff(backlog, prepend=0), backlog
