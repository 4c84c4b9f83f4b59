"""A scenario's outlook, and which of its end items are planned on it."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Ints
from stagestock.caching import cached_on_first_argument
from stagestock.demand.history import History, stage_numbers, typed_history
from stagestock.demand.outlook.fit import AVERAGE, Forecast, fit_outlook
from stagestock.demand.outlook.sales import sales_of
from stagestock.model.columns import DAYS, DISTRIBUTIONS, PERIOD_OF_DAYS
from stagestock.model.dated_stock import CHANGE_DAYS
from stagestock.model.dates import date_of
from stagestock.model.network import Network, network_of
from stagestock.model.outlook_rules import wants_outlook
from stagestock.model.scenario import DailyScenario, Scenario, Settings


class OutlookInUse(NamedTuple):
    """A forecast, and the end items whose mean demand comes from it."""

    forecast: Forecast
    items: Ints
    """Their rows in the forecast."""
    stages: Ints
    """Their numbers in the network."""
    bucket_periods: float
    """How many of the scenario's periods make one bucket."""
    dates: tuple[date, ...] | None
    """The date of each of `CHANGE_DAYS`, if the history has dates."""


def forecast_of(scenario: Scenario) -> Forecast:
    """Return the outlook of the scenario's history, whether or not it is planned on. No slider refits it."""
    history = typed_history(scenario).since_launch
    groups = np.append(_group_numbers(network_of(scenario)), -1)[stage_numbers(scenario)]
    return _fitted(history, history.step * typed_period_days(scenario), groups.tobytes())


def outlook_in_use(scenario: Scenario) -> OutlookInUse | None:
    """Return the outlook that the scenario plans on, or None if every end item's demand is the same all year."""
    if not wants_outlook(scenario):
        return None
    stages = stage_numbers(scenario)
    if not (blank := np.isnan(network_of(scenario).column("demand_mean")[stages]) & (stages >= 0)).any():
        return None
    forecast = forecast_of(scenario)
    if not len(items := np.flatnonzero(blank & (forecast.basis != AVERAGE))):
        return None
    bucket_periods = forecast.buckets.days / DAYS[scenario.settings.period]
    return OutlookInUse(
        forecast, items, stages[items], bucket_periods, dates_ahead(scenario, (CHANGE_DAYS - 1).tolist())
    )


def dates_ahead(scenario: Scenario, days: Iterable[float]) -> tuple[date, ...] | None:
    """Return the dates so many days after the history, where 0 is the first. It is None if the history has no dates."""
    return _dates(typed_history(scenario), scenario.settings.history_start, typed_period_days(scenario), tuple(days))


@cached_on_first_argument
def _dates(history: History, start: str | None, period_days: int, days: tuple[float, ...]) -> tuple[date, ...] | None:
    settings = Settings(period=PERIOD_OF_DAYS[period_days], history_start=start)
    end = history.first_period + history.slots * history.step
    dates = (date_of(settings, end + each / period_days, history.step) for each in days)
    return tuple(filter(None, dates)) or None


def typed_period_days(scenario: Scenario) -> int:
    """Return the days in the period in which the scenario and its history were given."""
    return scenario.days_per_period if isinstance(scenario, DailyScenario) else int(DAYS[scenario.settings.period])


@cached_on_first_argument
def _group_numbers(network: Network) -> Ints:
    numbers: dict[str | None, int] = {None: -1}
    groups = network.listed_stages.values("group")
    return np.array([numbers.setdefault(group or None, len(numbers) - 1) for group in groups])[network.row]


@cached_on_first_argument
def _fitted(history: History, entry_days: int, groups: bytes) -> Forecast:
    distribution = (history.patterns.distribution[:, None] == DISTRIBUTIONS).argmax(axis=1)
    return fit_outlook(sales_of(history, entry_days, np.frombuffer(groups, dtype=np.int64), distribution))
