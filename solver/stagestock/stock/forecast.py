"""Evolving forecasts: stock covers the revisions of a shared forecast, not demand itself."""

import numpy as np

from stagestock.model.network import Floats, Ints, Network
from stagestock.model.recent import recent
from stagestock.optimize.problem import offsets
from stagestock.stock.demand import Demand
from stagestock.stock.forecast_errors import ErrorCurves
from stagestock.stock.usage import usage_of


@recent(8)
def distances(network: Network) -> Ints:
    """d for each entry of the usage: the longest lead time after the stage to the item, less the item's promise."""
    usage, promise, lead = usage_of(network), network.longest_promise(), network.lead_time.tolist()
    spans = [slice(*pair) for pair in zip(usage.start[:-1].tolist(), usage.start[1:].tolist(), strict=True)]
    found = np.full(len(usage.item), np.iinfo(np.int64).min)
    own = np.flatnonzero(usage.item == usage.stage)
    found[own] = -promise[usage.item[own]]
    for j in reversed(range(network.size)):
        items, mine = usage.item[spans[j]], found[spans[j]]
        for k in network.customers[j]:
            at = np.searchsorted(items, usage.item[spans[k]])
            mine[at] = np.maximum(mine[at], found[spans[k]] + lead[k])
    return found


class ForecastExcess:
    """X for the exposure G(start + τ) − G(start), where start = max(0, S + d)."""

    def __init__(self, demand: Demand, curves: ErrorCurves) -> None:
        usage, self._pooling, self._power = demand.usage, demand.pooling, demand.beta * demand.pooling
        self._errors = curves.errors
        # End items at the same distance, on the same curve, count as one.
        distance = distances(demand.network)
        low, span, count = distance.min(), np.ptp(distance) + 1, len(curves.errors)
        keys, group = np.unique(
            (usage.stage * span + distance - low) * count + curves.row[usage.item], return_inverse=True
        )
        weights = (usage.units * (demand.item_z * demand.item_std)[usage.item]) ** demand.pooling
        self._weight, self._curve, self._distance = (
            np.bincount(group, weights),
            keys % count,
            keys // count % span + low,
        )
        self._groups = np.bincount(keys // (count * span))
        self._first = offsets(self._groups)[:-1]
        self.steady_from: Ints = curves.straight_from - self._distance[self._first]

    def __call__(self, stage: Ints, service: Ints, tau: Ints, extra: int = 0) -> Floats:
        """`extra` is added to every exposure."""
        total, at = np.zeros(len(stage)), np.arange(len(stage))
        for rank in range(self._groups[stage].max(initial=0)):
            at = at[self._groups[stage[at]] > rank]
            group = self._first[stage[at]] + rank
            curve, start = self._curve[group], np.maximum(service[at] + self._distance[group], 0)
            exposure = self._errors[curve, start + tau[at]] - self._errors[curve, start] + extra
            total[at] += self._weight[group] * exposure**self._power
        return total ** (1 / self._pooling)
