"""Mean, deviation, β and autocorrelation, estimated from a history of demand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stagestock.model.errors import counted, quoted, refusal
from stagestock.model.frame import Frame, frame_of
from stagestock.model.network import Floats, Ints
from stagestock.model.scenario import DemandRecord, PhaseDemand, Scenario
from stagestock.stock.autocorrelation import exposure
from stagestock.stock.demand import service_level_for
from stagestock.stock.phases import phase_lengths
from stagestock.stock.usage import require_room

FEWEST = 12
FEWEST_IN_PHASE = 4


@dataclass(frozen=True, eq=False)
class ItemFit:
    """Figures are for one entry of the history, which spans `DemandFit.step` periods."""

    stage: str
    series: Floats
    """NaN where an entry is missing."""
    mean: float
    std: float
    beta: float
    autocorrelation: float
    by_phase: dict[str, tuple[float, float]]

    @property
    def missing(self) -> Ints:
        return np.flatnonzero(np.isnan(self.series))

    def bounds(self, z: float) -> tuple[Ints, Floats, Floats, Floats]:
        """For each span: how far demand exceeded its mean at this z, and what β and the autocorrelation each fit."""
        spans = np.arange(1, int(np.clip(len(self.series) // 5, 2, 60)) + 1)
        sums = [window_sums(self.series - self.mean, span) for span in spans.tolist()]
        seen = np.array([np.quantile(each, service_level_for(z)) if len(each) else np.nan for each in sums])
        by_correlation = exposure(spans, float(np.clip(self.autocorrelation, 0, 0.99))) ** 0.5
        return spans, seen, z * self.std * spans**self.beta, z * self.std * by_correlation


@dataclass(frozen=True, eq=False)
class DemandFit:
    items: list[ItemFit]
    step: int
    notices: list[str]

    def apply(self, scenario: Scenario, growth: str | None = None) -> Scenario:
        """The scenario with these means and deviations. `growth`, "beta" or "autocorrelation", sets that too."""
        if growth not in (None, "beta", "autocorrelation"):
            raise refusal(f"{quoted(growth)} is not a choice.", "Give beta or autocorrelation, or leave it out.")
        return with_fitted_demand(scenario, self, growth)

    def to_frame(self) -> Frame:
        """A row for each end item."""
        rows = ((i.stage, i.mean, i.std, i.beta, i.autocorrelation, len(i.missing)) for i in self.items)
        return frame_of(rows, ["stage", "demand_mean", "demand_std", "beta", "autocorrelation", "missing_periods"])

    def common(self, figure: str) -> float:
        """β or the autocorrelation for the whole scenario: the end items', weighted by their deviations."""
        weights = [item.std or 1e-12 for item in self.items]
        return float(np.average([getattr(item, figure) for item in self.items], weights=weights))


def window_sums(series: Floats, span: int) -> Floats:
    """The totals of all complete stretches of this many entries."""
    totals, gaps = (np.append(0, np.cumsum(each)) for each in (np.nan_to_num(series), np.isnan(series)))
    return (totals[span:] - totals[:-span])[gaps[span:] == gaps[:-span]]


def history_series(records: Sequence[DemandRecord]) -> tuple[dict[str, Floats], int, int]:
    """Each end item's series on one shared axis, the periods between entries, and the rows that were added up."""
    periods = np.array([record.period for record in records], dtype=np.int64)
    step = int(np.gcd.reduce(periods - periods.min())) or 1
    slots = (periods - periods.min()) // step
    names = list(dict.fromkeys(record.stage for record in records))
    require_room(8.0 * len(names) * float(slots.max()))
    series, repeats = {name: np.full(slots.max() + 1, np.nan) for name in names}, 0
    for record, slot in zip(records, slots.tolist(), strict=True):
        earlier = series[record.stage][slot]
        repeats += not math.isnan(earlier)
        series[record.stage][slot] = record.quantity + (0 if math.isnan(earlier) else earlier)
    return series, step, repeats


def fit_demand(scenario: Scenario) -> DemandFit:
    """What does the scenario's demand history say about each end item?"""
    if not scenario.demand_history:
        raise refusal("There is no demand history.", "Add a table with the columns stage, period and quantity.")
    series, step, repeats = history_series(scenario.demand_history)
    items = [_fit_item(scenario, name, values, step) for name, values in series.items()]
    first, period = min(record.period for record in scenario.demand_history), scenario.settings.period
    notices = []
    if step > 1:
        notices.append(f"The history has one entry every {step} {period}s, and the figures here are per entry.")
    if repeats:
        notices.append(f"{counted(repeats, 'row')} fell in a period that already had one, and were added to it.")
    for item in items:
        if len(gaps := item.missing):
            shown = ", ".join(map(str, first + step * gaps[:10])) + " …" * (len(gaps) > 10)
            notices.append(
                f"{quoted(item.stage)} lacks {counted(len(gaps), 'period')} ({shown}): left out, not taken as 0."
            )
        if len(item.series) < 100:
            notices.append(f"With under 100 entries, β and the autocorrelation of {quoted(item.stage)} are rough.")
    if scenario.phases:
        notices.append("The history was taken to start with the first phase, and to go round the phases again.")
    return DemandFit(items, step, notices)


def _fit_item(scenario: Scenario, name: str, series: Floats, step: int) -> ItemFit:
    known = np.isfinite(series)
    if known.sum() < FEWEST:
        message = f"The history of {quoted(name)} is too short to use: {counted(known.sum(), 'period')}."
        raise refusal(message, f"Give at least {FEWEST}.", "Demand history")
    ends = np.cumsum(phase_lengths(scenario))
    phase_of = np.searchsorted(ends, np.arange(len(series)) * step % ends[-1], side="right")
    # A change of level between phases is planned for, so it must not pass for lasting surprises.
    surprise, by_phase = series - np.nanmean(series), {}
    for number, phase in enumerate(scenario.phases):
        inside = known & (phase_of == number)
        if inside.sum() >= FEWEST_IN_PHASE:
            by_phase[phase.name] = (float(series[inside].mean()), float(series[inside].std(ddof=1)))
            surprise[inside] = series[inside] - series[inside].mean()
    variance, pairs = np.nanmean(surprise**2), surprise[1:] * surprise[:-1]
    correlation = float(np.nanmean(pairs) / variance) if variance > 0 and np.isfinite(pairs).any() else 0.0
    return ItemFit(
        stage=name,
        series=series,
        mean=float(np.nanmean(series)),
        std=float(np.nanstd(series, ddof=1)),
        beta=_growth(surprise),
        autocorrelation=correlation,
        by_phase=by_phase,
    )


def _growth(surprise: Floats) -> float:
    """The slope of the log deviation of τ-period sums against log τ."""
    points = []
    for span in np.unique(np.geomspace(1, np.clip(len(surprise) // 10, 2, 64), 12).round().astype(int)).tolist():
        sums = window_sums(surprise, span)
        if len(sums) > 2 and sums.any():
            # Sums measured from the sample's own mean vary less than they should, by this share.
            points.append((math.log(span), math.log(np.mean(sums**2) / (1 - span / len(surprise))) / 2))
    if len(points) < 2:
        return 0.5
    # Longer sums have fewer independent samples behind them, and weigh less.
    log_span, log_std = np.array(points).T
    return float(np.polyfit(log_span, log_std, 1, w=np.exp(-log_span / 2))[0])


def with_fitted_demand(scenario: Scenario, fit: DemandFit, growth: str | None) -> Scenario:
    """`growth` is "beta" or "autocorrelation", since the two describe the same thing, or None for neither."""
    if growth == "beta":
        scenario = scenario.with_settings(
            beta=round(float(np.clip(fit.common("beta"), 0.05, 1)), 2), autocorrelation=0.0
        )
    elif growth == "autocorrelation":
        correlation = round(float(np.clip(fit.common("autocorrelation"), 0, 0.95)), 2)
        scenario = scenario.with_settings(beta=0.5, autocorrelation=correlation)
    ratio = scenario.settings.demand_periods / fit.step

    def figures(mean: float, std: float) -> dict[str, float]:
        scaled = max(mean, 0) * ratio, std * ratio**scenario.settings.beta
        return dict(zip(("demand_mean", "demand_std"), (float(f"{each:.6g}") for each in scaled), strict=True))

    rows = {(row.phase, row.stage): row for row in scenario.phase_demand}
    for item in fit.items:
        rows |= {(p, item.stage): PhaseDemand(p, item.stage, **figures(*pair)) for p, pair in item.by_phase.items()}
    changes = {item.stage: figures(item.mean, item.std) for item in fit.items}
    return replace(scenario.with_stages(changes), phase_demand=list(rows.values()))
