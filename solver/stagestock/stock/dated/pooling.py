"""How the errors of several end items' forecasts add up at a stage that they share."""

from typing import Any

import numpy as np

from stagestock.aliases import Flags, Floats
from stagestock.arrays import beyond_chance, ratio
from stagestock.demand.outlook.choice import OutlookInUse
from stagestock.stock.demand import Demand


class Pooling:
    """Adds up the end items' variances at each stage.

    The outlook's items move together as their past errors did. A pooling or a correlation in the settings can raise the
    result. One that lets demands cancel more than independent ones do replaces it.
    """

    def __init__(self, demand: Demand, outlook: OutlookInUse) -> None:
        from scipy.sparse import csr_array  # Slow to import.

        usage, items = demand.usage, demand.network.end_items
        columns = np.searchsorted(items, usage.item)
        self.usage: Any = csr_array((usage.units, columns, usage.start), (demand.network.size, len(items)))
        self._demand, self._is_forecast = demand, np.isin(items, outlook.stages)
        self._measured = np.zeros(demand.network.size)
        self._uses_measured = demand.pooling <= 2 and demand.correlation >= 0
        if len(shared := np.flatnonzero(np.diff(usage.start) > 1)):
            errors = np.zeros((len(items), outlook.forecast.past_errors.shape[1]), dtype=np.float32)
            errors[np.searchsorted(items, outlook.stages)] = outlook.forecast.past_errors[outlook.items]
            self._measured[shared] = common_correlations(self.usage[shared], errors, outlook.forecast.past_windows)

    @property
    def correlation(self) -> Floats:
        """By stage: the one correlation between its end items that is planned for."""
        given = np.full(len(self._measured), self._demand.correlation)
        return np.maximum(self._measured, given) if self._uses_measured else given

    def __call__(self, variance: Floats) -> Floats:
        """Return the stages' variances from the end items'. The second axis is kept."""
        pooling, given = self._demand.pooling, self._demand.correlation
        measured = self._pooled(variance, 2, self._measured, self._is_forecast)
        if (pooling, given) == (2, 0):
            return measured
        as_set = self._pooled(variance, pooling, np.full(len(measured), given), np.ones_like(self._is_forecast))
        return np.maximum(measured, as_set) if self._uses_measured else as_set

    def _pooled(self, variance: Floats, power: float, correlation: Floats, correlated: Flags) -> Floats:
        pooled = self.usage.power(power) @ (variance if power == 2 else variance ** (power / 2))
        if len(at := np.flatnonzero(correlation)):
            usage, moving = self.usage[at], variance * correlated[:, None]
            pooled[at] += correlation[at, None] * ((usage @ np.sqrt(moving)) ** 2 - usage.power(2) @ moving)
        np.maximum(pooled, 0, out=pooled)
        return pooled if power == 2 else pooled ** (2 / power)


def common_correlations(usage: Any, errors: np.ndarray, windows: float) -> Floats:
    """Return, for each row of a sparse table of usage, the correlation that gives the summed errors their variance."""
    sizes = np.linalg.norm(errors.astype(np.float64), axis=1)
    apart, as_one, summed = usage.power(2) @ sizes**2, (usage @ sizes) ** 2, ((usage @ errors) ** 2).sum(axis=1)
    # These say how far the summed errors' variance exceeds that of its parts, and how far it would if all moved as one.
    excess, most = ratio(summed, apart, 1.0) - 1, ratio(as_one - apart, apart)
    # A measured variance is out by a share whose own variance is 2 / windows. Each row starts from what all rows show.
    overall = ratio(beyond_chance(excess.sum(keepdims=True), 2 * len(excess) / windows), most.sum(keepdims=True))
    expected = np.maximum(overall, 0) * most
    return ratio(expected + beyond_chance(excess - expected, 2 / windows * (1 + expected)), most).clip(0, 1)
