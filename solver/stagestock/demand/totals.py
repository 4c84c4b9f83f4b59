"""The history's total demand by period, in which a doubled year or a missing month shows at a glance."""

from datetime import date
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats
from stagestock.demand.history import typed_history
from stagestock.model.columns import DAYS, PERIOD_OF_DAYS
from stagestock.model.dates import date_of
from stagestock.model.scenario import Scenario

MOST_DAYS = 120
"""A longer history by day is added up by week, since its weekends would hide its shape."""


class TotalDemand(NamedTuple):
    """The units of all end items together."""

    starts: list[date] | list[int]
    """The first day of each total or, if the history has no dates, its first period."""
    units: Floats
    span: str
    """What each total covers, such as "week"."""


def total_demand(scenario: Scenario) -> TotalDemand:
    """Return the total of a scenario's demand history in each period. It needs at least one known quantity."""
    history, settings = typed_history(scenario), scenario.settings
    units = np.bincount(history.slot, np.nan_to_num(history.quantity), history.slots).astype(np.float64)
    periods, days = history.first_period + history.step * np.arange(history.slots), history.step * DAYS[settings.period]
    if days == 1 and len(units) > MOST_DAYS:
        odd_days = len(units) % 7  # The weeks end with the history, so that the last one is whole.
        units, periods, days = units[odd_days:].reshape(-1, 7).sum(axis=1), periods[odd_days::7], 7
    span = PERIOD_OF_DAYS.get(days, f"{days:g} days")
    dates = [day for period in periods.tolist() if (day := date_of(settings, period, history.step))]
    return TotalDemand(dates or periods.tolist(), units, span)
