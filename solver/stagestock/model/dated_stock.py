"""A plan's reorder points and safety stocks through the year, where demand follows the outlook."""

from datetime import date
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints

DATES, DAYS_APART = 52, 7
"""Stock and cost are worked out on so many planning dates, from the first day after the history on."""
HORIZON_DAYS = DATES * DAYS_APART
CHANGE_DAYS: Ints = np.array([1, 2, *range(1 + DAYS_APART, HORIZON_DAYS, DAYS_APART)])
"""The days on which a stage's figures can change, counted from 1."""
CHANGE_IN_FORCE: Ints = np.searchsorted(CHANGE_DAYS, np.arange(1, HORIZON_DAYS + 1), side="right") - 1
"""For each day of the year, the position in `CHANGE_DAYS` of the figures that hold on it."""


class DatedStock(NamedTuple):
    """Tables with a row for each stage, in the scenario's order, and a column for each of `CHANGE_DAYS`."""

    reorder_point: Floats
    safety_stock: Floats
    daily_demand: Floats
    """The mean demand on the stage in a day, from all its end items."""
    mean_safety_stock: Floats
    """By stage alone: the mean over the year."""
    dates: tuple[date, ...] | None = None
    """The date of each column, if the history has dates."""
