"""Choosing the demand of a run: the plan's figures, the outlook or the history, from the warm-up to the last period."""

from dataclasses import replace
from functools import partial

import numpy as np

from stagestock.aliases import Floats
from stagestock.days import steps_per_typed_period
from stagestock.demand.history import history_of
from stagestock.demand.weekdays import WEEK
from stagestock.simulation.demand import (
    DemandSource,
    Resampling,
    arma_terms,
    daily_std_factor,
    history_to_resample,
    item_correlation,
)
from stagestock.simulation.schedule import Schedule
from stagestock.simulation.trial import Trial


def demand_source(
    schedule: Schedule, trial: Trial, warm_up: int, periods: int, history: Floats | None, resample: bool
) -> DemandSource:
    """Return the source of a run's demand. A `history` is replayed once or, with `resample`, drawn in stretches."""
    scenario, items, first_counted = schedule.scenario, schedule.network.end_items, warm_up + 1
    over_the_run = partial(schedule.over_the_run, warm_up=warm_up, periods=periods)
    days = steps_per_typed_period(scenario)
    mean, std = (over_the_run(schedule.by_period(name)) for name in ("item_mean", "item_std"))
    if outlook := schedule.outlook:
        mean, std = over_the_run(outlook.mean), over_the_run(outlook.std)
        # Reorder points before a fall in demand would have been higher, so the warm-up must not run them down.
        ahead = np.cumsum(outlook.mean[:, :first_counted], axis=1)
        mean[:, :first_counted] = (ahead / np.arange(1, ahead.shape[1] + 1)).min(axis=1, keepdims=True)
    if (weekdays := schedule.demands[0].item_weekdays) is not None:
        # The first period that counts falls on the first weekday of the history.
        busy = weekdays[np.arange(-first_counted, periods) % WEEK][:, items].T
        mean, std = mean * busy, std * np.sqrt(busy)
    arma = arma_terms(scenario.settings, trial, days)
    source = DemandSource(
        kind=trial.demand,
        distributions=schedule.demands[0].distribution[items],
        mean=mean * trial.mean_factor,
        std=std * trial.std_factor * daily_std_factor(scenario.settings, arma, days),
        arma=arma,
        correlation=item_correlation(scenario),
    )
    if outlook:
        drifts = [each._replace(size=over_the_run(each.size) * trial.std_factor) for each in outlook.drifts]
        return replace(source, std=std * trial.std_factor, drifts=drifts, correlation=0.0)
    if (actual := schedule.actual_demand) is not None:
        before = np.repeat(0 * actual[:, :1], first_counted, axis=1)
        return replace(source, replayed=np.hstack([before, actual]), entry_length=history_of(scenario).step)
    if history is None:
        return source
    source = replace(source, entry_length=history_of(scenario).step)
    if resample:
        return replace(source, resampled=_resamplings(schedule, trial, history, first_counted, periods))
    usual = history.mean(axis=1, keepdims=True)
    stressed = usual * trial.mean_factor + (history[:, :periods] - usual) * trial.std_factor
    before = np.where(np.isnan(usual), np.nan, mean[:, :first_counted])
    return replace(source, replayed=np.hstack([before, stressed]))


def _resamplings(
    schedule: Schedule, trial: Trial, history: Floats, first_counted: int, periods: int
) -> list[Resampling]:
    """Return what each phase of the run draws on: its own part of the history. Before a launch nothing is drawn."""
    scenario = schedule.scenario
    if not schedule.is_timeline:
        return [history_to_resample(scenario, history, trial.phase, np.arange(first_counted + periods))]
    ends = first_counted + np.cumsum(schedule.lengths)
    starts = [first_counted if scenario.settings.launch else 0, *ends[:-1]]
    return [
        history_to_resample(scenario, history, phase.name, np.arange(start, end))
        for phase, start, end in zip(scenario.phases, starts, ends, strict=True)
    ]
