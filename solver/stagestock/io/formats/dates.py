"""Parsing dates as people write them, and numbering them in periods."""

import functools
import math
import re
import statistics
from calendar import monthrange
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from dateutil import parser

from stagestock.io.formats.grid import as_text
from stagestock.io.formats.year_periods import YearPeriod, full_year, with_lost_zero, year_period
from stagestock.model.columns import DAYS
from stagestock.model.dates import date_after, time_between

When = int | date
"""A period number or a date."""
Other = TypeVar("Other")
CLOCK = r"(?:[ T]\d{1,2}:\d\d.*)?"
TIME_OF_DAY = re.compile(r",?[ T]\d{1,2}:\d\d(?::[\d.,]+)? ?(?i:[ap]m|z|utc|[+-][\d:]+)?$")
YEAR_LAST = re.compile(rf"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d\d|\d{{4}}){CLOCK}")
"""Matches 31/01/2026 or 1.2.26."""
YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[./-]|M)(\d\d?)(?:[./-](\d\d?))?{CLOCK}")
"""Matches 2026-01-31, 2026/01 or 2026M01."""
COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)?")
"""Matches 20260131 or 202601."""
SPAN = re.compile(r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d")
"""Matches a week as pandas writes it: 2026-01-05/2026-01-11."""
NUMBERED = re.compile(r"(?:(?:period|week|wk|day|month|cw|kw|[pwdmt]) ?)?(-?\d{1,9})", re.IGNORECASE)
"""Matches a period number, such as 5 or "Week 5"."""
DIGITS_DATE = r"\d{1,4}[./-] ?\d\d?[./-] ?\d{1,4}"
WEEKDAY_FIRST = re.compile(rf"(?P<weekday>[^\W\d]+)[., -]*(?P<date>{DIGITS_DATE}){CLOCK}")
WEEKDAY_LAST = re.compile(rf"(?P<date>{DIGITS_DATE})[., (-]*(?P<weekday>[^\W\d]+)[.)]?{CLOCK}")
WEEKDAYS = (
    "monday montag lundi lunes maandag lunedì 월요일 月曜日",
    "tuesday dienstag mardi martes dinsdag martedì 화요일 火曜日",
    "wednesday weds mittwoch mercredi miércoles miercoles woensdag mercoledì 수요일 水曜日",
    "thursday donnerstag jeudi jueves donderdag giovedì 목요일 木曜日",
    "friday freitag vendredi viernes vrijdag venerdì 금요일 金曜日",
    "saturday samstag samedi sábado sabado zaterdag sabato 토요일 土曜日",
    "sunday sonntag dimanche domingo zondag domenica 일요일 日曜日",
)
"""The names of each day of the week. Any beginning of a name stands for it."""


def readings(cell: Any) -> dict[str, When | YearPeriod]:
    """Return what a cell means with the day first ("dmy") and with the month first ("mdy").

    An order under which the cell means nothing is left out, and so is one that puts a date on another weekday than the
    cell names. A label such as FY25 P01, which has no date by itself, gives a `YearPeriod`.
    """
    if isinstance(cell, date):
        return dict.fromkeys(("dmy", "mdy"), cell.date() if isinstance(cell, datetime) else cell)
    return dict(_text_readings(as_text(cell).strip()[:60]))


@functools.lru_cache(4096)  # The search for a row of periods tries the same cells many times.
def _text_readings(text: str) -> dict[str, When | YearPeriod]:
    weekdays = []
    if match := WEEKDAY_FIRST.fullmatch(text) or WEEKDAY_LAST.fullmatch(text):
        weekdays = [number for number, names in enumerate(WEEKDAYS) if f" {match['weekday'].lower()}" in f" {names}"]
        if weekdays or match["weekday"].upper() in ("Z", "UTC", "GMT"):
            text = match["date"].replace(".", "/") if weekdays else match["date"]
    found = {}
    for order in ("dmy", "mdy"):
        try:
            when = _parse(text, order)
        except (ValueError, OverflowError):
            continue
        if not weekdays or (isinstance(when, date) and when.weekday() in weekdays):
            found[order] = when
    return found


def _parse(text: str, order: str) -> When | YearPeriod:
    """Return a text's period number or date, or raise `ValueError`. A week or a month gives its first day."""
    if label := year_period(with_lost_zero(text, ()) or text):
        return _first_day(label) or (int(text) if text.isdecimal() else label)
    if match := COMPACT.fullmatch(text) or YEAR_FIRST.fullmatch(text):
        return date(int(match[1]), int(match[2]), int(match[3] or 1))
    if match := NUMBERED.fullmatch(text):
        return int(match[1])
    if match := SPAN.fullmatch(text):
        return date.fromisoformat(match[1])
    if match := YEAR_LAST.fullmatch(text):
        # With points, nobody puts the month first.
        day, month = (match[1], match[3]) if order == "dmy" or match[2] == "." else (match[3], match[1])
        return date(full_year(match[4]), int(month), int(day))
    # Only a month's name is left to dateutil, which would guess the order of a date in digits.
    if not re.search("[A-Za-z]{3}", text) or re.search(DIGITS_DATE, text):
        raise ValueError
    # Excel writes January 2024 as Jan-24.
    text = re.sub(r"^([A-Za-z]+)[ -](\d\d)$", lambda match: f"{match[1]} {full_year(match[2])}", text)
    text = re.sub(r"^(\d\d?[ -][A-Za-z]+[ -])(\d\d)$", lambda match: f"{match[1]}{full_year(match[2])}", text)
    parsed = parser.parse(text, default=datetime(1, 1, 1), dayfirst=True, ignoretz=True)
    # The default year shows that the text gave none.
    if parsed.year == 1:
        raise ValueError
    return parsed.date()


def _first_day(label: YearPeriod) -> date | None:
    """Return the day on which a calendar month or an ISO week begins, or None if the label is neither."""
    if label.fiscal or label.unit == "period":
        return None
    try:
        if label.unit == "week":
            return date.fromisocalendar(label.year, label.number, 1)
        return date(label.year, label.number, 1)
    except ValueError:
        return None


def without_time_of_day(cell: Any) -> Any:
    """Return a cell without its time of day, whether it is a datetime, text or Excel's serial number."""
    if isinstance(cell, datetime):
        return cell.date()
    if isinstance(cell, float) and 30_000 < cell < 70_000:
        return int(cell)
    return TIME_OF_DAY.sub("", cell) if isinstance(cell, str) and ":" in cell else cell


def from_excel_serial(when: Other) -> Other | date:
    """Return the date for a number that looks like Excel's serial number of a day, and anything else unchanged."""
    return date(1899, 12, 30) + timedelta(when) if isinstance(when, int) and 30_000 < when < 70_000 else when


def date_order(cells: Iterable[Any]) -> str | None:
    """Return "dmy" or "mdy" if only that order makes all the dates valid, or evenly spaced. Otherwise return None."""
    found = [each for each in map(readings, cells) if each]
    orders = [order for order in ("dmy", "mdy") if all(order in each for each in found)]
    if len(orders) == 2 and len(found) > 12:
        orders = [
            order
            for order in orders
            if _evenly_spaced([when for each in found if isinstance(when := each[order], date)])
        ]
    return orders[0] if len(orders) == 1 else None


def _evenly_spaced(dates: list[date]) -> bool:
    """Return whether the gaps between the dates differ by at most three days, as the lengths of months do."""
    steps = [(later - earlier).days for earlier, later in pairwise(sorted(set(dates)))]
    return bool(steps) and max(steps) - min(steps) <= 3


def spacing_of(dates: Iterable[date]) -> str:
    """Return "month" or "week" if the dates mark monthly or weekly totals, and otherwise "day".

    A few dates may be off the pattern, as when a holiday has moved them.
    """
    ordered = sorted(set(dates))
    if len(ordered) < 2:
        return "day"
    days, weekdays = [day.day for day in ordered], [day.weekday() for day in ordered]
    at_end = all(monthrange(day.year, day.month)[1] - day.day < 4 for day in ordered)
    one_a_month = len({(day.year, day.month) for day in ordered}) == len(ordered)
    if one_a_month and (len(set(days)) == 1 or (len(ordered) > 2 and (max(days) <= 4 or at_end))):
        return "month"
    usual = statistics.mode(weekdays)
    # Number each date by the nearest day that falls on the usual weekday.
    weeks = [(day.toordinal() - 1 - usual + 3) // 7 for day in ordered]
    return "week" if weekdays.count(usual) >= 0.8 * len(ordered) and len(set(weeks)) == len(weeks) else "day"


class Calendar(NamedTuple):
    """How a history's dates are numbered. An entry is the day, week or month that one figure of the history covers."""

    start: date
    """The first day of period 1."""
    unit: str
    """The length of an entry."""
    step: int
    """The scenario's periods in an entry."""

    def number(self, day: date, spacing: str = "day") -> int:
        """Return the period of the entry that holds a day. A weekly total goes to the week that starts nearest."""
        entries = time_between(self.start, day, self.unit)
        return 1 + self.step * (round(entries) if spacing == self.unit == "week" else math.floor(entries))

    def first_day(self, number: int) -> date:
        """Return the day on which the entry with this period number begins."""
        return date_after(self.start, (number - 1) // self.step, self.unit)


def calendar_of(dates: Iterable[date], period: str) -> Calendar:
    """Return the calendar whose period 1 holds the earliest of the dates."""
    ordered = sorted(set(dates))
    first, spacing = ordered[0], spacing_of(ordered)
    unit = max(spacing, period, key=DAYS.__getitem__)
    if unit == "month":
        first = first.replace(day=1)
    elif spacing == "week":  # A holiday may have moved the first date off the usual weekday.
        usual = statistics.mode(day.weekday() for day in ordered)
        first = date_after(first, (usual - first.weekday() + 3) % 7 - 3, "day")
    elif unit == "week":
        first -= timedelta(first.weekday())
    return Calendar(first, unit, int(DAYS[unit] / DAYS[period]))


def period_numbers(dates: Iterable[date], period: str) -> dict[date, int]:
    """Return the number of each date's period, counting the earliest as 1."""
    ordered = sorted(set(dates))
    calendar, spacing = calendar_of(ordered, period), spacing_of(ordered)
    return {day: calendar.number(day, spacing) for day in ordered}
