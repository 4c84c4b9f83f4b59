"""Drawing outside demand for a batch of replications. Arrays are indexed [end item, period, replication]."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stagestock.aliases import Flags, Floats, Ints
from stagestock.compiling import compiled
from stagestock.demand.fitting import FACTORS
from stagestock.demand.forecast_history import item_histories
from stagestock.demand.growth import lasting_weights
from stagestock.demand.history import FEWEST_ENTRIES, common_correlation, history_of
from stagestock.errors import FaultCode, counted, listed, quoted, refusal
from stagestock.limits import require_room
from stagestock.model.columns import DISTRIBUTIONS
from stagestock.model.network import network_of
from stagestock.model.phases import phase_numbers
from stagestock.model.scenario import Scenario, Settings
from stagestock.simulation.skewed import draw_skewed, gamma_quantiles, interpolate_quantiles
from stagestock.simulation.trial import Trial

ArmaTerms = tuple[Sequence[float], Sequence[float]]
"""The autoregressive and the moving-average coefficients of demand."""


class Resampling(NamedTuple):
    """A history, by end item and period, from which stretches are drawn at random. All items share each stretch."""

    history: Floats
    stretch: int
    periods: Ints
    """The periods of the run that are drawn from it."""


class Drift(NamedTuple):
    """An error in the level of demand. It is drawn afresh for each stretch of so many periods."""

    size: Floats
    """By end item and period: the deviation of the logarithm of the factor on mean demand."""
    stretch: int
    correlation: float
    """Between the end items."""

    def draw(self, random: np.random.Generator, replications: int) -> Floats:
        """Return factors whose mean is 1."""
        items, periods = self.size.shape
        shape = 1 if self.correlation == 1 else items, periods // self.stretch + 2, replications
        scores = correlated(random.standard_normal(shape), self.correlation)
        stretch = (np.arange(periods)[:, None] + random.integers(self.stretch, size=replications)) // self.stretch
        size = self.size[..., None]
        return np.exp(size * scores[:, stretch, np.arange(replications)] - size**2 / 2)


@dataclass(frozen=True, eq=False)
class DemandSource:
    """Where the end items' demand comes from. `mean`, `std` and `replayed` are by end item and period."""

    kind: str
    """As `Trial.demand`."""
    distributions: Ints
    """Each end item's own distribution, as a position in `DISTRIBUTIONS`."""
    mean: Floats
    std: Floats
    arma: ArmaTerms
    correlation: float
    replayed: Floats | None = None
    """A history to replay. Demand is drawn for an item whose history is NaN, here and in `resampled`."""
    resampled: Sequence[Resampling] = ()
    entry_length: int = 1
    """How many periods each entry of the history covers. `replayed` and `resampled` hold its mean in each of them."""
    drifts: Sequence[Drift] = ()
    gamma_tables: Floats | None = None
    """The quantiles of each end item with gamma demand, if it is to be drawn from them."""

    @property
    def _kinds(self) -> NDArray[np.str_]:
        """The distribution from which each end item is drawn."""
        uses_own = self.kind in ("own", "history")
        return np.array(DISTRIBUTIONS)[self.distributions] if uses_own else np.full(len(self.mean), self.kind)

    def with_gamma_tables(self) -> "DemandSource":
        """Return a source that draws steady gamma demand from tables, which repay their making over many long runs."""
        is_gamma = self._kinds == "gamma"
        mean, std = self.mean[is_gamma], self.std[is_gamma]
        if self.drifts or not is_gamma.any() or np.ptp(mean, axis=1).any() or np.ptp(std, axis=1).any():
            return self
        return replace(self, gamma_tables=np.array(list(map(gamma_quantiles, mean[:, 0], std[:, 0] ** 2))))

    def draw(self, random: np.random.Generator, replications: int) -> Floats:
        """Return the demand of each period. A normal draw can be negative."""
        mean, std, shape = self.mean[..., None], self.std[..., None], (*self.mean.shape, replications)
        for drift in self.drifts:
            factor = drift.draw(random, replications)
            mean, std = mean * factor, std * np.sqrt(factor)
        kinds, tables = self._kinds, self.gamma_tables
        is_correlated, is_normal = self.correlation or any(self.arma), np.isin(kinds, ("normal", "autocorrelated"))
        noise = self._noise(random, shape) if is_correlated or is_normal.any() or tables is not None else np.empty(0)
        drawn = mean + std * noise if is_normal.any() else np.empty(shape)
        for kind in np.unique(kinds[~is_normal]).tolist():
            items = np.flatnonzero(kinds == kind)
            if kind == "gamma" and tables is not None:
                interpolate_quantiles(tables, items, noise.reshape(len(kinds), -1), drawn.reshape(len(kinds), -1))
            else:
                scores = noise[items] if is_correlated else None
                drawn[items] = draw_skewed(kind, mean[items], std[items], scores, random, (len(items), *shape[1:]))
        if self.resampled:
            taken = np.full(shape, np.nan)
            for history, stretch, periods in self.resampled:
                entries, stretches = -(-history.shape[1] // self.entry_length), shape[1] // stretch + 1
                starts = self.entry_length * random.integers(entries, size=(stretches, replications))
                days = (starts[periods // stretch] + periods[:, None] % stretch) % history.shape[1]
                taken[:, periods] = history[:, days]
            return np.ascontiguousarray(self._from_history(taken, drawn, is_normal))
        return drawn if self.replayed is None else self._from_history(self.replayed[..., None], drawn, is_normal)

    def _from_history(self, history: Floats, drawn: Floats, is_normal: Flags) -> Floats:
        """Return the history's demand, or what was drawn where there is none.

        An entry that covers several periods keeps its total, and varies within itself as the drawn demand does.
        """
        if self.entry_length > 1:
            entry = np.arange(drawn.shape[1]) // self.entry_length
            totals = np.add.reduceat(drawn, np.arange(0, len(entry), self.entry_length), axis=1)
            drawn_mean = (totals / np.bincount(entry)[:, None])[:, entry]
            in_proportion = history * np.divide(drawn, drawn_mean, out=np.ones_like(drawn), where=drawn_mean > 0)
            history = np.where(is_normal[:, None, None] & (history > 0), history + drawn - drawn_mean, in_proportion)
        return np.where(np.isnan(history), drawn, history)

    def _noise(self, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Return standard normal values, correlated over time and between items."""
        if not any(self.arma):
            return correlated(random.standard_normal(shape), self.correlation)
        from scipy.signal import lfilter  # Slow to import.

        (ar, ma), weights = self.arma, lasting_weights(*self.arma)
        settling = min(len(weights), 500)
        shocks = correlated(random.standard_normal((shape[0], settling + shape[1], shape[2])), self.correlation)
        return weights[0] * lfilter([1.0, *ma], [1.0, *(-term for term in ar)], shocks, axis=1)[:, settling:]


def arma_terms(settings: Settings, trial: Trial, days: int) -> ArmaTerms:
    """Return how demand depends on its past: by the trial's own autocorrelation, or else as the scenario says.

    The trial speaks of the user's periods, each of which is played as so many `days`.
    """
    autocorrelation = settings.autocorrelation
    if trial.demand == "autocorrelated" and trial.autocorrelation is not None:
        autocorrelation = _daily_autocorrelation(trial.autocorrelation, days)
    elif settings.forecast_source == "arima":
        return settings.arima_ar, settings.arima_ma
    return [autocorrelation] if autocorrelation else [], []


def daily_std_factor(settings: Settings, arma: ArmaTerms, days: int) -> float:
    """Return what to multiply the plan's daily deviation by, so that the days add up to the user's period's."""
    variance_of_total = _covariance_of_totals(np.array([*arma[0], 0.0]), days, 0)[0]
    return float(days**settings.beta / variance_of_total**0.5)


def _daily_autocorrelation(autocorrelation: float, days: int) -> float:
    """Return the correlation from day to day that comes nearest to this one between totals of so many days."""
    if days == 1 or not autocorrelation:
        return autocorrelation
    daily = np.linspace(0, np.copysign(0.999, autocorrelation), 1000)
    of_totals = _covariance_of_totals(daily, days, days) / _covariance_of_totals(daily, days, 0)
    return float(daily[abs(of_totals - autocorrelation).argmin()])


def _covariance_of_totals(autocorrelations: Floats, days: int, apart: int) -> Floats:
    """Return the covariance of two totals of `days` days of variance 1, which begin so many days `apart`."""
    lags = np.arange(1 - days, days)
    return autocorrelations[:, None] ** abs(lags + apart) @ (days - abs(lags))


def item_correlation(scenario: Scenario) -> float:
    """Return the correlation between end items: the scenario's, or that of the forecast history behind the plan."""
    settings = scenario.settings
    if settings.correlation or not (settings.uses_forecast and settings.forecast_source == "history"):
        return settings.correlation
    histories = item_histories(scenario.forecast_history).values()
    errors = np.array([history.outcome[:, 0] - history.forecast[:, 0] for history in histories])
    return max(common_correlation(errors - np.nanmean(errors, axis=1, keepdims=True)), 0)


def correlated(noise: Floats, correlation: float) -> Floats:
    """Give independent standard normal values one common correlation along their first axis."""
    if not correlation:
        return noise
    common = noise.mean(axis=0, keepdims=True)
    return (1 - correlation) ** 0.5 * (noise - common) + max(1 + (len(noise) - 1) * correlation, 0) ** 0.5 * common


@compiled
def add_up_demand(draws: Floats, stages: Ints, asked: Floats) -> None:
    """Set the end items' `stages` in `Orders.asked` to their total demand up to each period, which never falls.

    A negative draw is a return, which later sales use up first. That keeps the mean, as a cut at zero would not.
    """
    for item in range(len(stages)):
        for r in range(len(asked)):
            drawn, totals, total, highest = draws[item, :, r], asked[r, stages[item]], 0.0, 0.0
            for t in range(len(totals)):
                total += drawn[t]
                totals[t] = highest = max(highest, total - drawn[0])


def replayed_history(scenario: Scenario) -> tuple[Floats, list[str]]:
    """Return the history by end item and period, with NaN for an item that has none, and what was assumed."""
    if not scenario.demand_history or not (history := history_of(scenario)).names:
        remedy = "Upload one on the Forecast page, or add its table."
        raise refusal("There is no demand history to replay.", remedy, code=FaultCode.MISSING)
    network, step = network_of(scenario), history.step
    names = [network.names[j] for j in network.end_items]
    require_room(2.0 * len(names) * step * history.slots)
    series, rows = history.series(), {name: row for row, name in enumerate(names)}
    table, unknown = np.full((len(names), step * history.slots), np.nan), np.isnan(series)
    filled = np.where(unknown, np.nanmean(series, axis=1, keepdims=True), series)
    table[[rows[name] for name in history.names]] = np.repeat(filled / step, step, axis=1)

    mean_factor, std_factor = (np.nan_to_num(network.column(name)[network.end_items, None], nan=1) for name in FACTORS)
    if len(scaled := np.flatnonzero(((mean_factor != 1) | (std_factor != 1))[:, 0] & ~np.isnan(table[:, 0]))):
        usual = table[scaled].mean(axis=1, keepdims=True)
        table[scaled] = np.maximum(usual * mean_factor[scaled] + (table[scaled] - usual) * std_factor[scaled], 0)

    def notices() -> Iterator[str]:
        if len(scaled):
            yield f"The history was scaled by the demand factors at {listed([names[row] for row in scaled])}."
        if lacking := sorted(rows.keys() - history.names, key=rows.__getitem__):
            yield f"There is no history for {listed(lacking)}, so demand was drawn there."
        if gappy := [history.names[row] for row in np.flatnonzero(unknown.any(axis=1))]:
            yield f"Gaps, and the periods before the first row, were filled with the history's mean at {listed(gappy)}."
        if step > 1:
            periods = counted(step, scenario.settings.period)
            yield f"The history does not show how sales fell within {periods}, so each entry was divided at random."

    return table, list(notices())


def history_to_resample(scenario: Scenario, history: Floats, phase: str | None, periods: Ints) -> Resampling:
    """Return the periods of the history that fall in the phase, to be drawn in stretches of several lead times."""
    if phase is not None:
        number = [each.name for each in scenario.phases].index(phase)
        history = history[:, phase_numbers(scenario, np.arange(history.shape[1])) == number]
        if history.shape[1] < FEWEST_ENTRIES:
            message = f"Too little of the history falls in {quoted(phase)}."
            raise refusal(message, "Tune on drawn demand instead.", code=FaultCode.TOO_LITTLE_HISTORY)
    stretch = max(4 * int(network_of(scenario).cumulative_lead_time().max()), 60)
    return Resampling(history, stretch + -stretch % history_of(scenario).step, periods)
