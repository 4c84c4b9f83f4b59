"""Converting between period numbers and dates.

Days and weeks have fixed lengths. Months are those of the calendar, although planning counts each as 30 days.
"""

import math
from calendar import monthrange
from datetime import date, timedelta

from stagestock.model.columns import DAYS
from stagestock.model.scenario import Settings

SLACK = 1e-6
"""A part of a day that is added before rounding down, so that 3/7 of a week is three whole days."""


def date_of(settings: Settings, period: float, step: int = 1) -> date | None:
    """Return the day on which a period of the demand history begins, or None if the history has no dates.

    `period` counts in `settings.period` from 1, and may be fractional or lie outside the history. `step` is the number
    of periods in one entry of the history. Monthly totals in a daily scenario have a step of 30, and each 30 periods
    are then one calendar month.
    """
    if settings.history_start is None:
        return None
    unit, periods = _calendar_unit(settings, step)
    return date_after(date.fromisoformat(settings.history_start), (period - 1) / periods, unit)


def date_after(start: date, count: float, unit: str) -> date:
    """Return the day that lies so many days, weeks or months after `start`. The count may be negative or fractional."""
    if unit != "month":
        return _days_after(start, count * DAYS[unit])
    whole = math.floor(count)
    first = _months_after(start, whole)
    return _days_after(first, (count - whole) * (_months_after(start, whole + 1) - first).days)


def time_between(start: date, day: date, unit: str) -> float:
    """Return the days, weeks or months from `start` to `day`, as the inverse of `date_after`."""
    if unit != "month":
        return (day - start).days / DAYS[unit]
    whole = 12 * (day.year - start.year) + day.month - start.month
    whole -= day < _months_after(start, whole)
    first = _months_after(start, whole)
    return whole + (day - first).days / max((_months_after(start, whole + 1) - first).days, 1)


def _calendar_unit(settings: Settings, step: int) -> tuple[str, float]:
    """Return the unit by which the history follows the calendar, and the periods in one such unit."""
    if settings.period == "day" and step % DAYS["month"] == 0:
        return "month", DAYS["month"]
    return settings.period, 1.0


def _days_after(start: date, days: float) -> date:
    """Return a later or earlier day. It stops at the ends of the calendar, in the years 1 and 9999."""
    return start + timedelta(min(max(math.floor(days + SLACK), (date.min - start).days), (date.max - start).days))


def _months_after(start: date, months: int) -> date:
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    if not date.min.year <= year <= date.max.year:
        return date.min if months < 0 else date.max
    return date(year, month + 1, min(start.day, monthrange(year, month + 1)[1]))
