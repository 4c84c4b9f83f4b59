"""Outside demand for a batch of replications, indexed [end item, period, replication]."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stagestock.analysis.demand_fit import history_series
from stagestock.model.errors import listed, refusal
from stagestock.model.network import Floats, network_of
from stagestock.model.scenario import Scenario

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
    if not scenario.demand_history:
        raise refusal("There is no demand history to replay.", "Upload one on the Forecast page, or add its table.")
    network, (series, step, _) = network_of(scenario), history_series(scenario.demand_history)
    names = [network.names[j] for j in network.end_items]
    table = np.full((len(names), step * len(next(iter(series.values())))), np.nan)
    for row, name in enumerate(names):
        if name in series:
            table[row] = np.repeat(np.nan_to_num(series[name], nan=float(np.nanmean(series[name]))) / step, step)

    def notices() -> Iterator[str]:
        if lacking := [name for name in names if name not in series]:
            yield f"There is no history for {listed(lacking)}, so normal demand was drawn there."
        if gappy := [name for name, values in series.items() if np.isnan(values).any()]:
            yield f"Missing periods of {listed(gappy)} were filled with the history's mean."
        if step > 1:
            yield f"Each entry was spread evenly over its {step} periods, which hides the variation within them."

    return table, list(notices())
