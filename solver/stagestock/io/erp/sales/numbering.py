"""Number the dates or periods of order lines in the scenario's periods, counted from 1. Such a number is a slot."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Ints
from stagestock.demand.history import USUAL_SPANS
from stagestock.errors import FaultCode, counted, refusal
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.order_lines import OrderLines
from stagestock.io.erp.sales.wide import lacks_year
from stagestock.io.erp.sales.year_calendars import FISCAL_ORIGIN, FOUR_WEEKS
from stagestock.io.formats.columns import distinct_values
from stagestock.io.formats.dates import Calendar, calendar_of, period_numbers
from stagestock.io.formats.table_reader import MONTHS_IN_WEEKS
from stagestock.model.columns import DAYS

SPACING_DAYS = {**DAYS, FOUR_WEEKS: 28.0}
"""The days in each span of time that one figure of a history may cover."""


class Numbering(NamedTuple):
    """How a history's periods became slots. An entry is the span that one figure covers, counted from 0."""

    unit: str | None
    """The length of an entry, or None if the file numbers the scenario's own periods."""
    step: int
    """The slots from one entry to the next."""
    calendar: Calendar | None = None
    """It is None if the file has period numbers."""
    first_number: int = 1
    """The file's period number that became slot 1."""

    @property
    def start(self) -> date | None:
        """The day on which slot 1 begins, or None if the file gives no year."""
        return self.calendar.start if self.calendar and not lacks_year(self.calendar.start) else None

    def slot_of(self, entry: int) -> int:
        return 1 + entry * self.step

    def entry_of(self, day: date) -> int | None:
        """Return the entry that contains a day, or None if the history has no real dates."""
        return (self.calendar.number(day) - 1) // self.step if self.calendar and self.start else None

    def label(self, slot: int) -> str:
        """Return the name by which a message calls the entry at a slot."""
        if not self.calendar:
            first = 1 if self.first_number > FISCAL_ORIGIN else self.first_number
            return f"number {first + (slot - 1) // self.step}"
        day = self.calendar.first_day(slot)
        return day.isoformat()[: 7 if self.unit == "month" else 10] if self.start else f"{day:%B}"


def number_lines(
    tables: Sequence[OrderLines], periods: Ints, period: str, source: str, log: Log
) -> tuple[Ints, Numbering]:
    """Return the slot for each of the lines' `periods`, or 0 if it is left out, and how they were numbered."""
    spacings = {lines.spacing or period for lines in tables}
    spacing = max(spacings, key=lambda unit: SPACING_DAYS.get(unit, 0))
    distinct = distinct_values(periods)
    if len(spacings) > 1 and len(distinct) > 1 and all(len(np.unique(lines.period)) > 3 for lines in tables):
        message = "Some tables hold totals for longer periods than the others."
        log.fault(source, message, "Use periods of the same length in all of them.", code=FaultCode.CONFLICT)
    if (spacing, period) == ("month", "week"):
        log.fault(source, *MONTHS_IN_WEEKS, code=FaultCode.CONFLICT)
    if not tables[0].dated:
        step, first = periods_in_each(spacing, period, source, log), int(distinct[0])
        if first <= FISCAL_ORIGIN < distinct[-1]:
            message = "Some of these periods have a fiscal year, and others are bare numbers."
            raise refusal(message, "Give the year of each.", source, code=FaultCode.CONFLICT)
        first = first if first > FISCAL_ORIGIN else min(first, 1)
        unit = spacing if any(lines.spacing for lines in tables) else None
        return 1 + (periods - first) * step, Numbering(unit, step, None, first)
    dates = list(map(date.fromordinal, distinct.tolist()))
    numbers, calendar = period_numbers(dates, period), calendar_of(dates, period)
    if not lacks_year(dates[0]):
        kind = "orders" if spacing == "day" else f"totals for each {spacing}"
        log.note(f"{source}: {kind} from {dates[0]} to {dates[-1]}. Dates were numbered in {period}s from 1.")
    if DAYS[spacing] < DAYS[period] and spacing == "day" and numbers[dates[-1]] > 4:
        numbers = _without_part_periods(numbers, period, source, log)
    slot_by_day = np.zeros(distinct[-1] + 1, dtype=np.int32)
    slot_by_day[distinct] = [numbers[day] for day in dates]
    return slot_by_day[periods], Numbering(calendar.unit, calendar.step, calendar)


def periods_in_each(spacing: str, period: str, source: str, log: Log) -> int:
    """Return how many of the scenario's periods make one numbered day, week or month. Log a fault if none do."""
    # Only a history by day can hold totals for longer spans. In any other, the periods between would count as zeros.
    if spacing not in (period, "month") and not (period == "day" and SPACING_DAYS.get(spacing) in USUAL_SPANS):
        message = f"These are {spacing}s, and the period is a {period}."
        remedy = f"Give {period}s, or dates{'' if period == 'day' else ', or plan in days (--period)'}."
        log.fault(source, message, remedy, code=FaultCode.CONFLICT)
    step = max(int(SPACING_DAYS.get(spacing, 1) / DAYS[period]), 1)
    if step > 1:
        log.note(f"{source}: each {spacing} was counted as {step} {period}s.")
    return step


def _without_part_periods(numbers: dict[date, int], period: str, source: str, log: Log) -> dict[date, int]:
    """Renumber as 0 a first or last period that the dates cover only in part, since it would look like a slump."""
    first, last = min(numbers), max(numbers)
    if period == "week":
        starts_late = first.weekday() > 0
        ends_early = last.weekday() < max(day.weekday() for day in numbers)
    else:
        starts_late = first.day > 3
        ends_early = (last + timedelta(3)).month == last.month
    partial = {numbers[day] for day, part in ((first, starts_late), (last, ends_early)) if part}
    if partial:
        log.leave_out(f"{source}: left out {counted(len(partial), period)} at its ends, which it covers only in part.")
    return {day: 0 if number in partial else number for day, number in numbers.items()}
