"""Estimating each end item's mean, deviation, β and autocorrelation from a history of demand.

An entry of the history is the demand of one period, or of several if the history holds weekly or monthly totals.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.demand.fitting import clustering_of, entry_scales
from stagestock.demand.growth import Exposure
from stagestock.demand.history import FEWEST_ENTRIES, History, common_correlation, history_of
from stagestock.errors import FaultCode, InputError, counted, listed, quoted, refusal
from stagestock.limits import require_room
from stagestock.model.checks.extensions import lowest_correlation
from stagestock.model.checks.scenario import check_tables
from stagestock.model.frame import Frame, frame_of
from stagestock.model.phases import phase_numbers, phase_starts
from stagestock.model.scenario import PhaseDemand, Scenario
from stagestock.model.service_levels import service_level_for

FEWEST_IN_PHASE = 4
"""The fewest entries from which a phase gets a mean and deviation of its own."""


@dataclass(frozen=True, eq=False)
class ItemFit:
    """What the history says about one end item. Figures are per entry, which spans `DemandFit.step` periods.

    Attributes
    ----------
    stage : str
        The end item's name.
    series : ndarray
        The demand in each entry, with NaN where it is not known.
    surprise : ndarray
        The series less its mean, or less the mean of its phase where that was fitted.
    mean, std : float
        The mean and standard deviation of an entry. With enough forecasts, `std` is that of their error.
    beta : float
        β: how fast the deviation of a sum grows with the number of entries in it, from 0 to 1.
    autocorrelation : float
        The correlation of one entry with the next, from −1 to 1. If too few known entries follow one another, it is
        taken as 0, and β as 0.5.
    by_phase : dict
        The mean and deviation in each phase that has enough entries, by the phase's name.
    first : int
        The entry at which the item's own history begins.
    pattern : {"smooth", "erratic", "intermittent", "lumpy"}
        The pattern of its demand.
    distribution : {"normal", "gamma", "whole"}
        The distribution that suits it.
    """

    stage: str
    series: Floats
    surprise: Floats
    mean: float
    std: float
    beta: float
    autocorrelation: float
    by_phase: dict[str, tuple[float, float]]
    first: int
    pattern: str
    distribution: str

    @property
    def missing(self) -> Ints:
        """The positions of the entries that are not known, from `first` on."""
        return self.first + np.flatnonzero(np.isnan(self.series[self.first :]))

    def bounds(self, z: float) -> tuple[Ints, Floats, Floats, Floats]:
        """Return the demand bound at safety factor z, less mean demand, over spans of 1, 2, … entries.

        The four arrays are the spans, the bound seen in the history, the bound that β gives, and the bound that the
        autocorrelation gives.
        """
        spans = np.arange(1, int(np.clip(len(self.series) // 5, 2, 60)) + 1)
        sums = [_window_sums(self.series - self.mean, span) for span in spans.tolist()]
        seen = np.array([np.quantile(each, service_level_for(z)) if len(each) else np.nan for each in sums])
        by_correlation = Exposure(float(np.clip(self.autocorrelation, -0.99, 0.99)))(spans) ** 0.5
        return spans, seen, z * self.std * spans**self.beta, z * self.std * by_correlation


@dataclass(frozen=True, eq=False)
class DemandFit:
    """What a demand history says about the end items, as `fit_demand` returns it.

    Attributes
    ----------
    items : list of ItemFit
        The figures of each end item that has a history.
    step : int
        How many periods one entry of the history spans. The items' figures are per entry.
    notices : list of str
        What was assumed or left out, and which figures are rough.
    correlation : float
        ρ: the correlation between every pair of end items that would reproduce the variance of their total demand.
    """

    items: list[ItemFit]
    step: int
    notices: list[str]
    correlation: float = 0.0

    def apply(self, scenario: Scenario, growth: str | None = None, *, correlation: bool = False) -> Scenario:
        """Return a copy of the scenario with the fitted means, deviations and distributions typed into it.

        Parameters
        ----------
        scenario : Scenario
            The scenario to change. A stage that names its own distribution keeps it.
        growth : {"beta", "autocorrelation"}, optional
            The setting to take from the fit as well. The other is reset, since both describe how uncertainty grows
            with time. This is ignored if the scenario uses an ARIMA model or a forecast history.
        correlation : bool, default False
            Also set the correlation between end items, with a pooling of 2.

        Returns
        -------
        Scenario
            The changed copy.
        """
        if correlation:
            lowest = math.ceil(round(1000 * lowest_correlation(len(scenario.end_items)), 9)) / 1000
            scenario = scenario.with_settings(correlation=max(round(self.correlation, 3), lowest), pooling=2.0)
        if growth not in (None, "beta", "autocorrelation"):
            raise refusal(f"{quoted(growth)} is not a choice.", "Give beta or autocorrelation, or leave it out.")
        return with_fitted_demand(scenario, self, growth)

    def to_frame(self) -> Frame:
        """Return a DataFrame with a row for each end item."""
        figures = ["demand_mean", "demand_std", "beta", "autocorrelation", "missing_periods"]
        rows = (
            (i.stage, i.mean, i.std, i.beta, i.autocorrelation, len(i.missing), i.pattern, i.distribution)
            for i in self.items
        )
        return frame_of(rows, ["stage", *figures, "pattern", "distribution"])

    def common(self, figure: str) -> float:
        """Return the end items' "beta" or "autocorrelation", as a mean weighted by their deviations."""
        weights = [item.std or 1e-12 for item in self.items]
        return float(np.average([getattr(item, figure) for item in self.items], weights=weights))


def _window_sums(series: Floats, span: int) -> Floats:
    """Return the total of each window of `span` consecutive entries that has no gap."""
    totals, gaps = (np.append(0, np.cumsum(each)) for each in (np.nan_to_num(series), np.isnan(series)))
    return (totals[span:] - totals[:-span])[gaps[span:] == gaps[:-span]]


def fit_demand(scenario: Scenario) -> DemandFit:
    """Estimate each end item's demand from the scenario's demand history.

    `solve` fits blank figures by itself. Use this function to inspect the fit, or to `apply` more of it.

    Parameters
    ----------
    scenario : Scenario
        A scenario with a demand history. It may be unfinished.

    Returns
    -------
    DemandFit
        The mean, deviation, β, autocorrelation, pattern and distribution of each end item that has a history.

    Raises
    ------
    InputError
        If there is no demand history, it is too large, or the scenario has a fault other than being unfinished.

    Examples
    --------
    >>> from stagestock import DemandRecord, Scenario, Stage, fit_demand
    >>> history = [DemandRecord("Shop", day, sold) for day, sold in enumerate([8, 12, 10] * 10)]
    >>> scenario = Scenario([Stage("Shop", 4, cost_added=10)], demand_history=history)
    >>> fit = fit_demand(scenario)
    >>> [(item.stage, item.mean, round(item.std, 2), item.pattern) for item in fit.items]
    [('Shop', 10.0, 1.66, 'smooth')]
    >>> fit.apply(scenario).stage("Shop").demand_mean
    10.0
    """
    for fault in check_tables(scenario):
        if not fault.unfinished:
            raise InputError([fault])
    if not scenario.demand_history or not (history := history_of(scenario)).names:
        remedy = "Add a table with the columns stage, period and quantity."
        raise refusal("There is no demand history.", remedy, code=FaultCode.MISSING)
    require_room(2.0 * len(history.names) * history.slots)
    items = [_fit_item(scenario, history, row, series) for row, series in enumerate(history.series())]
    correlation = common_correlation(np.array([item.surprise for item in items]))
    return DemandFit(items, history.step, list(_notices(scenario, history, items)), correlation)


def _notices(scenario: Scenario, history: History, items: list[ItemFit]) -> Iterator[str]:
    step = history.step
    if step > 1:
        yield f"The history has one entry every {step} {scenario.settings.period}s, and the figures here are per entry."
    if history.repeats:
        yield f"{counted(history.repeats, 'row')} fell in a period that already had one, and were added to it."
    if with_gaps := [item for item in items if len(item.missing)]:
        first, *others = with_gaps
        gaps = first.missing
        shown = ", ".join(map(str, history.first_period + step * gaps[:10])) + (" …" if len(gaps) > 10 else "")
        more = f" There are gaps at {listed([item.stage for item in others])} too." if others else ""
        yield f"{quoted(first.stage)} lacks {counted(len(gaps), 'period')} ({shown}): left out, not taken as 0.{more}"
    entries = dict(zip(history.names, history.moments.entries.tolist(), strict=True))
    if short := [name for name, count in entries.items() if count < FEWEST_ENTRIES]:
        yield f"The history of {listed(short)} is too short: the deviation is taken as no less than the mean."
    long_enough = [item for item in items if entries[item.stage] >= FEWEST_ENTRIES]
    if scattered := [item.stage for item in long_enough if _too_scattered(item.series)]:
        yield (
            f"Too few known periods of {listed(scattered)} follow one another, so β is taken as 0.5 and the "
            "autocorrelation as 0."
        )
    if rough := [name for name, count in entries.items() if count < 100]:
        yield f"With under 100 entries, β and the autocorrelation of {listed(rough)} are rough."
    if scenario.phases:
        dated = scenario.settings.history_start and phase_starts(scenario)
        start = "was lined up with the phases by date" if dated else "was taken to start with the first phase"
        yield f"The history {start}, and the phases to repeat."


def _fit_item(scenario: Scenario, history: History, row: int, series: Floats) -> ItemFit:
    known, moments = np.isfinite(series), history.moments
    phase_of = phase_numbers(scenario, np.arange(len(series)) * history.step)
    # A change of level between phases is planned for, so it must not pass for lasting surprises.
    usual = history.weekday_factors(slice(row, row + 1))[0]
    surprise, by_phase = series - np.nanmean(series) * usual, {}
    for number, phase in enumerate(scenario.phases):
        inside = known & (phase_of == number)
        if inside.sum() >= FEWEST_IN_PHASE:
            surprise[inside] = series[inside] - series[inside].mean() * usual[inside]
            by_phase[phase.name] = (float(series[inside].mean()), float(surprise[inside].std(ddof=1)))
    enough = moments.entries[row] >= FEWEST_ENTRIES and not _too_scattered(series)
    return ItemFit(
        stage=history.names[row],
        series=series,
        surprise=surprise,
        mean=float(moments.mean[row]),
        std=float(moments.std[row]),
        beta=_fit_beta(surprise[known.argmax() :]) if enough else 0.5,
        autocorrelation=_fit_autocorrelation(surprise) if enough else 0.0,
        by_phase=by_phase,
        first=int(history.first_slot[row]) if history.missing_is_zero else 0,
        pattern=str(history.patterns.pattern[row]),
        distribution=str(history.patterns.distribution[row]),
    )


def _too_scattered(series: Floats) -> bool:
    """Return whether the series has fewer pairs of neighbouring known entries than the shortest usable history."""
    return len(_window_sums(series, 2)) < FEWEST_ENTRIES - 1


def _fit_autocorrelation(surprise: Floats) -> float:
    """Return the correlation of each known entry with the next, by Burg's estimate.

    The products and the squares come from the same pairs, which keeps it from −1 to 1 whatever the gaps.
    """
    paired = np.isfinite(surprise[:-1] + surprise[1:])
    earlier, later = surprise[:-1][paired], surprise[1:][paired]
    scale = (earlier @ earlier + later @ later) / 2
    return float(earlier @ later / scale) if scale else 0.0


def _fit_beta(surprise: Floats) -> float:
    """Return β: the slope of the log deviation of sums of τ entries against log τ."""
    points = []
    for span in np.unique(np.geomspace(1, np.clip(len(surprise) // 10, 2, 64), 12).round().astype(int)).tolist():
        sums = _window_sums(surprise, span)
        if len(sums) >= FEWEST_ENTRIES - 1 and sums.any():
            # Gaps leave each span with other entries, so sums are measured against the entries that are in them.
            whole = np.convolve(np.isnan(surprise), np.ones(span), "valid") == 0
            in_a_sum = np.convolve(whole, np.ones(span)) > 0
            growth = np.mean(sums**2) / np.mean(surprise[in_a_sum] ** 2)
            # Sums measured from the sample's own mean vary less than they should, by this share.
            points.append((math.log(span), math.log(growth / (1 - span / len(surprise))) / 2))
    if len(points) < 2:
        return 0.5
    # Longer sums have fewer independent samples behind them, and weigh less.
    log_span, log_std = np.array(points).T
    slope = np.polyfit(log_span, log_std, 1, w=np.exp(-log_span / 2))[0]
    return float(np.clip(slope, 0, 1))  # Even entries that all move as one give no more than 1.


def with_fitted_demand(scenario: Scenario, fit: DemandFit, growth: str | None) -> Scenario:
    """Return the scenario with the fit typed into its stages and phases. `growth` is as in `DemandFit.apply`."""
    growth = growth if scenario.settings.forecast_source == "horizon" else None
    if growth == "beta":
        scenario = scenario.with_settings(
            beta=round(float(np.clip(fit.common("beta"), 0.05, 1)), 2), autocorrelation=0.0
        )
    elif growth == "autocorrelation":
        correlation = round(float(np.clip(fit.common("autocorrelation"), -0.95, 0.95)), 2)
        scenario = scenario.with_settings(beta=0.5, autocorrelation=correlation)
    mean_scale, std_scale = entry_scales(scenario.settings, fit.step)

    def figures(mean: float, std: float) -> dict[str, Any]:
        return {"demand_mean": float(f"{max(mean, 0) * mean_scale:.6g}"), "demand_std": float(f"{std * std_scale:.6g}")}

    rows = {(row.phase, row.stage): row for row in scenario.phase_demand}
    for item in fit.items:
        for phase, (mean, std) in item.by_phase.items():
            row = rows.get((phase, item.stage), PhaseDemand(phase, item.stage))
            rows[phase, item.stage] = replace(row, **figures(mean, std))
    clustering = dict(zip(history_of(scenario).names, clustering_of(scenario).tolist(), strict=True))
    own = {stage.name: stage.distribution for stage in scenario.stages}
    changes = {
        item.stage: figures(item.mean, item.std * clustering.get(item.stage, 1))
        | {"distribution": own.get(item.stage) or (item.distribution if item.distribution != "normal" else None)}
        for item in fit.items
    }
    # Typed figures cannot carry a pattern over the weekdays, so such an item goes on taking them from its history.
    history = history_of(scenario)
    for name in set(compress(history.names, history.weekdays.found.tolist())) & set(changes):
        changes[name] = {"demand_mean": None, "demand_std": None}
    return replace(scenario.with_stages(changes), phase_demand=list(rows.values()))
