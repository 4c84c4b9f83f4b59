"""Outside demand for a batch of replications, indexed [end item, period, replication]."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stagestock.model.errors import listed, refusal
from stagestock.model.history import history_of
from stagestock.model.network import Floats, network_of
from stagestock.model.scenario import Scenario
from stagestock.stock.usage import require_room

KINDS = ("normal", "poisson", "gamma", "autocorrelated", "history")


@dataclass(frozen=True, eq=False)
class DemandSource:
    """The arrays are indexed [end item, period]."""

    kind: str
    mean: Floats
    std: Floats
    correlation: float
    replayed: Floats
    """NaN where demand is drawn."""

    def draw(self, random: np.random.Generator, batch: int) -> Floats:
        mean, std, shape = self.mean[..., None], self.std[..., None], (*self.mean.shape, batch)
        if self.kind == "poisson":
            return random.poisson(mean, shape).astype(np.float64)
        if self.kind == "gamma":
            varies = (mean > 0) & (std > 0)
            scale = np.where(varies, std, 1) ** 2 / np.where(varies, mean, 1)
            return np.where(varies, random.gamma(mean / scale, scale, shape), mean)
        noise = random.standard_normal(shape)
        for t in range(1, shape[1]) if self.kind == "autocorrelated" else ():
            noise[:, t] = self.correlation * noise[:, t - 1] + (1 - self.correlation**2) ** 0.5 * noise[:, t]
        drawn = mean + std * noise
        return (
            np.where(np.isnan(self.replayed[..., None]), drawn, self.replayed[..., None])
            if self.kind == "history"
            else drawn
        )


def running_totals(draws: Floats) -> Floats:
    """A negative draw is a return, which later sales use up first. That keeps the mean, as a cut at zero would not."""
    totals = np.cumsum(draws, axis=1) - draws[:, :1]
    return np.maximum.accumulate(totals, axis=1, out=totals)


def replayed_history(scenario: Scenario) -> tuple[Floats, list[str]]:
    """Each end item's history, period by period; NaN for one that has none."""
    if not scenario.demand_history or not (history := history_of(scenario)).names:
        raise refusal("There is no demand history to replay.", "Upload one on the Forecast page, or add its table.")
    network, step = network_of(scenario), history.step
    names = [network.names[j] for j in network.end_items]
    require_room(2.0 * len(names) * step * history.slots)
    series, rows = history.series(), {name: row for row, name in enumerate(names)}
    table, unknown = np.full((len(names), step * history.slots), np.nan), np.isnan(series)
    filled = np.where(unknown, np.nanmean(series, axis=1, keepdims=True), series)
    table[[rows[name] for name in history.names]] = np.repeat(filled / step, step, axis=1)

    def notices() -> Iterator[str]:
        if lacking := sorted(rows.keys() - history.names, key=rows.__getitem__):
            yield f"There is no history for {listed(lacking)}, so normal demand was drawn there."
        if gappy := [history.names[row] for row in np.flatnonzero(unknown.any(axis=1))]:
            yield f"Gaps, and the periods before the first row, were filled with the history's mean at {listed(gappy)}."
        if step > 1:
            yield f"Each entry was spread evenly over its {step} periods, which hides the variation within them."

    return table, list(notices())
