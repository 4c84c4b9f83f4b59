"""Put the numbered weeks, months or fiscal periods of several years in one sequence, with no gap and no overlap.

They become dates where the calendar is known. Otherwise they become period numbers above `FISCAL_ORIGIN`, which are the
same for the same label in every table.
"""

from calendar import month_name
from collections.abc import Mapping
from datetime import date, timedelta
from statistics import median
from typing import Any, NamedTuple

from stagestock.errors import listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.formats.dates import When
from stagestock.io.formats.year_periods import MOST_WEEKS, YearPeriod

FISCAL_ORIGIN = 10**6
"""No period number in a file may be higher than this."""
FOUR_WEEKS = "four-week period"
MOST_POSTING_PERIODS = 16
"""A ledger may follow its twelve months with up to four special periods, for the closing of the year."""
FISCAL_PERIODS = {
    "calendar": "Calendar months, and period 1 is January",
    "months": "Months, in a year that begins in another month",
    "4-4-5": "Four or five weeks each, as in a 4-4-5 calendar",
    "four_weeks": "Four weeks each, 13 to a year",
}
WEEK_53 = {"none": "That year had 52 weeks", "empty": "It had a week 53, in which nothing was sold"}


class Sequenced(NamedTuple):
    """The date or period number of each label that has one, and the span of time that a label stands for."""

    when: dict[YearPeriod, When]
    unit: str


class YearCalendar:
    """Sequences the labels of one column."""

    def __init__(self, lines: Mapping[YearPeriod, int], header: str, place: str, headed_fiscal: bool, log: Log) -> None:
        """`lines` counts the lines that have each label. `headed_fiscal` says that a header calls them fiscal."""
        self._lines = lines
        self._header = header
        self._place = place
        self._headed_fiscal = headed_fiscal
        self._log = log
        self._fiscal = any(label.fiscal for label in lines)

    def sequence(self, named_unit: str | None) -> Sequenced:
        """Return the labels in sequence. `named_unit` is the unit of time that their header names, if any."""
        units = {label.unit for label in self._lines} - {None}
        if len(units) > 1:
            message = "Some of these periods are weeks, months or fiscal periods, and others are not."
            self._log.fault(self._place, message, "Use periods of one kind throughout.")
        unit = min(filter(None, units), default=named_unit)
        highest = max(label.number for label in self._lines)
        if unit == "week" or (unit is None and self._look_like_weeks(highest)):
            return self._weeks()
        has_thirteenth = unit is None and 12 < highest <= MOST_POSTING_PERIODS
        if unit == "period" or self._fiscal or (self._headed_fiscal and "month" not in units) or has_thirteenth:
            return self._fiscal_periods(unit)
        return self._calendar_months(12)

    def _look_like_weeks(self, highest: int) -> bool:
        """Return whether bare numbers are weeks. With one to a year, as in 2023-24 and 2024-25, they are not."""
        most_periods = MOST_POSTING_PERIODS if self._headed_fiscal else 13
        return highest > most_periods and len({label.year for label in self._lines}) < len(self._lines) - 1

    def _weeks(self) -> Sequenced:
        """Count the weeks back from the end of the last year, so that the latest keep their ISO dates."""
        years = range(min(each.year for each in self._lines), max(each.year for each in self._lines) + 1)
        long_years = {label.year for label in self._lines if label.number == MOST_WEEKS}
        not_iso = sorted(year for year in long_years if _iso_weeks(year) < MOST_WEEKS)
        if not self._fiscal:
            unseen = (year for year in years if year not in long_years and _iso_weeks(year) == MOST_WEEKS)
            long_years |= {year for year in unseen if self._has_empty_week_53(year, bool(not_iso))}
        weeks_before = {years.stop: 0}
        for year in reversed(years):
            weeks_before[year] = weeks_before[year + 1] + 52 + (year in long_years)
        back = {label: weeks_before[label.year] + 1 - label.number for label in self._lines}
        if self._fiscal:
            self._warn_of_unknown_dates("fiscal weeks")
            return Sequenced({label: FISCAL_ORIGIN + 52 * years.stop - count for label, count in back.items()}, "week")
        if not_iso:
            self._log.warn(
                f"{self._place}: the ISO calendar has no week 53 in {listed(list(map(str, not_iso)))}. It was read as "
                "a full week of its own, and the weeks up to it were dated a week earlier. Keep any earlier years in "
                "the same table."
            )
        elif self._headed_fiscal:
            self._log.warn(f"{self._place}: the fiscal weeks were dated as ISO weeks, with week 1 in January.")
        end = date.fromisocalendar(years.stop, 1, 1)
        return Sequenced({label: end - timedelta(weeks=count) for label, count in back.items()}, "week")

    def _has_empty_week_53(self, year: int, not_iso: bool) -> bool:
        """Return whether a year has the week 53 of its ISO calendar, although no line is in that week."""
        weeks = sorted((label.year, label.number) for label in self._lines)
        if weeks[-1][0] == year:
            return True
        span = 52 * (weeks[-1][0] - weeks[0][0]) + weeks[-1][1] - weeks[0][1] + 1
        if not (not_iso or len(weeks) >= span):  # Other weeks have no lines either.
            return True
        text = (
            f"{quoted(self._header)} goes from week 52 of {year} to week 1. In the ISO calendar, week 53 lies between."
        )
        if self._log.ask("week_53", f"{text} Which is right?", WEEK_53, self._place, default="none") == "empty":
            return True
        self._log.warn(
            f"{self._place}: {year} was read as a year of 52 weeks, since no line is in week 53. "
            'If nothing was sold in that week, give --answer "week_53=empty".'
        )
        return False

    def _fiscal_periods(self, unit: str | None) -> Sequenced:
        """Ask how long the periods are, unless the labels show it."""
        key, default = "fiscal_periods", self._evident_periods(unit)
        text = f"{quoted(self._header)} numbers the periods of a fiscal year. How long are they?"
        choices = FISCAL_PERIODS if unit else FISCAL_PERIODS | {"weeks": "One week each"}
        if (answer := self._log.ask(key, text, choices, self._place, default)) == "weeks":
            return self._weeks()
        if default in ("calendar", "four_weeks") and key not in self._log.used:
            others = " or ".join(choice for choice in choices if choice != default)
            self._log.warn(
                f"{self._place}: the fiscal periods were read as {quoted(FISCAL_PERIODS[default])}. "
                f'If they are not, give --answer "{key}=…" with {others}.'
            )
        last = 13 if answer == "four_weeks" else 12
        highest = last if answer == "four_weeks" else MOST_POSTING_PERIODS
        if any(last < label.number <= highest for label in self._lines):
            self._log.note(f"{self._place}: the special periods after period 12 were counted in period 12.")
        if answer == "calendar":
            return self._calendar_months(highest)
        self._warn_of_unknown_dates("fiscal periods")
        if answer == "4-4-5":
            self._log.warn(
                f"{self._place}: each period was counted as a month. The fifth week of the longer ones then looks like "
                "variation in demand, and adds safety stock. Weekly figures avoid this."
            )
        labels = (label for label in self._lines if label.number <= highest)
        numbers: dict[YearPeriod, When] = {
            label: FISCAL_ORIGIN + last * label.year + min(label.number, last) for label in labels
        }
        return Sequenced(numbers, FOUR_WEEKS if answer == "four_weeks" else "month")

    def _evident_periods(self, unit: str | None) -> str | None:
        """Return the choice among `FISCAL_PERIODS` that the labels suggest, or None if they leave it open."""
        late = {label: count for label, count in self._lines.items() if label.number > 12}
        if late:
            # A special period for closing the books has far fewer lines than a real one.
            usual = median(self._lines.values())
            real = all(label.number == 13 and count >= usual / 2 for label, count in late.items())
            has_next_year = any(label.year > each.year for each in late for label in self._lines)
            return "four_weeks" if real and (unit == "period" or self._fiscal or has_next_year) else None
        if self._fiscal:
            return "months" if unit == "month" else None
        return None if unit == "period" else "calendar"

    def _calendar_months(self, highest: int) -> Sequenced:
        labels = (label for label in self._lines if label.number <= highest)
        return Sequenced({label: date(label.year, min(label.number, 12), 1) for label in labels}, "month")

    def _warn_of_unknown_dates(self, kind: str) -> None:
        self._log.warn(
            f"{self._place}: the calendar dates of these {kind} are unknown, so they were numbered from 1. To plan on "
            "a forecast with dates, set history_start to the first one's first day, and outlook to fitted."
        )


def month_in_fiscal_year(label: Any, first_month: int) -> Any:
    """Return a label that numbers a calendar month with that month's number in the fiscal year instead."""
    if not isinstance(label, YearPeriod):
        return label
    return YearPeriod(label.year, (label.number - first_month) % 12 + 1, "month", fiscal=first_month > 1)


def ask_first_month(place: str, log: Log) -> int:
    """Ask for the month in which the fiscal year begins, which decides the order of its named months."""
    text = "The months are named within a fiscal year. In which month does that year begin?"
    return int(log.ask("fiscal_year_start", text, {str(number): month_name[number] for number in range(1, 13)}, place))


def _iso_weeks(year: int) -> int:
    return date(year, 12, 28).isocalendar().week
