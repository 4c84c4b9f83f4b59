"""Read the dates, or the period numbers, of a demand history's lines."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from stagestock.aliases import Flags, Ints
from stagestock.errors import FaultCode, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import HISTORY
from stagestock.io.erp.sales.parsing import Unread, number_in_range, parse_column
from stagestock.io.erp.sales.wide import MONTHS
from stagestock.io.erp.sales.year_calendars import (
    FISCAL_ORIGIN,
    FOUR_WEEKS,
    YearCalendar,
    ask_first_month,
    month_in_fiscal_year,
)
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.columns import FactorizedColumn, distinct_values
from stagestock.io.formats.dates import When, from_excel_serial, readings, spacing_of
from stagestock.io.formats.grid import as_text, is_blank
from stagestock.io.formats.units import TIME_WORDS
from stagestock.io.formats.year_periods import (
    MOST_WEEKS,
    YearPeriod,
    fiscal_year,
    full_year,
    with_lost_zero,
    year_period,
)
from stagestock.model.columns import DAYS

NO_PERIOD = np.iinfo(np.int64).min
"""The period of a line whose date could not be read."""
WEEK_ENDING = re.compile(r"(?i)(week|period)[ _-]?end")
FISCAL_HEADER = re.compile(r"(?i)fisc|financial|accounting|geschäftsjahr|(?<![a-z])(fy|gj)(?![a-z])")
UNIT_WORDS = TIME_WORDS | {"m": "month"} | dict.fromkeys(("cw", "kw", "semaine", "semana"), "week")


class Periods(NamedTuple):
    """The periods of a table's lines. The fields mean what they do in `OrderLines`."""

    period: Ints
    dated: bool
    spacing: str | None
    named_unit: str | None
    unread: list[Unread]


def read_periods(
    columns: Mapping[str, FactorizedColumn],
    headers: Mapping[str, str],
    reader: CellReader,
    header_row: int,
    wanted: Flags,
    sales: Flags,
    log: Log,
) -> Periods:
    """Read each line's period from the column "period", and from "year" and "day" if the table has them.

    `wanted` flags the lines that are used, and `sales` those of them that are not only a forecast.
    """
    header, place = headers["period"], reader.grid.place(header_row, headers["period"])
    cells = _PeriodCells(columns, headers, reader)
    spacing = unit = _unit_named(header, columns["period"].cells)
    headed_fiscal = any(FISCAL_HEADER.search(headers.get(name, "")) for name in ("period", "year"))
    when = cells.periods()
    if unit not in (None, *DAYS) and any(isinstance(value, int) for value in when.cells):
        message = f"Totals for each {unit} say too little about how demand varies."
        log.fault(place, message, "Give days, weeks or months.", code=FaultCode.TOO_LITTLE_HISTORY)
    elif "year" in columns and not any(isinstance(value, date) for value in when.cells):
        when = cells.within_years(when)
        if cells.name_months and (headed_fiscal or any(getattr(value, "fiscal", False) for value in when.cells)):
            first_month = ask_first_month(reader.grid.place(None, headers["year"]), log)
            when = when._replace(cells=[month_in_fiscal_year(value, first_month) for value in when.cells])
    if labels := _lines_by_label(when, wanted):
        calendar = YearCalendar(labels, header, reader.grid.place(None, header), headed_fiscal, log)
        sequenced, spacing = calendar.sequence(unit)
        when = cells.sequenced(when, labels, sequenced, spacing)
    period, dated = _as_numbers(when, place, log)
    if dated:
        timed = wanted & (period != NO_PERIOD)
        timed = timed & sales if (timed & sales).any() else timed
        spacing = spacing_of(map(date.fromordinal, distinct_values(period[timed]).tolist()))
        if spacing == "week" and WEEK_ENDING.search(header) and not labels:
            period = np.where(period == NO_PERIOD, period, np.maximum(period - 6, 1))
            log.note(f"{reader.grid.place(None, header)} gives each week's last day, so weeks start six days before.")
    return Periods(period, dated, spacing, unit, cells.unread)


def _unit_named(header: str, cells: list[Any]) -> str | None:
    """Return the unit of time that the header or first cell names, as in "Year/Week" or "Week 2", if any."""
    first = as_text(next((cell for cell in cells if not is_blank(cell)), ""))
    if first.lower() in MONTHS:
        return "month"
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:(?=week|woche|month))", " ", f"{header} {first}")
    units = [UNIT_WORDS.get(word) for word in re.findall("[a-z]+", text.lower())]
    named = [unit for unit in units if unit not in (None, "period", "year")]
    return named[0] if named else "year" if "year" in units and "period" not in units else None


def _lines_by_label(when: FactorizedColumn, wanted: Flags) -> Counter[YearPeriod]:
    """Return how many of the wanted lines have each label of a year and a number."""
    lines: Counter[YearPeriod] = Counter()
    if any(isinstance(value, YearPeriod) for value in when.cells):
        for value, count in zip(when.cells, np.bincount(when.codes[wanted]).tolist(), strict=False):
            if count and isinstance(value, YearPeriod):
                lines[value] += count
    return lines


def _as_numbers(when: FactorizedColumn, place: str, log: Log) -> tuple[Ints, bool]:
    """Return each row's period, and whether the periods are ordinals of dates."""
    numbers = [value for value in when.cells if isinstance(value, int)]
    dated = any(isinstance(value, date) for value in when.cells)
    if dated and numbers:
        odd = "A fiscal period stands" if min(numbers) > FISCAL_ORIGIN else f"{numbers[0]} is a period number"
        log.fault(place, f"{odd} among dates.", "Use dates or numbers throughout.")
    if dated:
        return when.mapped([v.toordinal() if isinstance(v, date) else NO_PERIOD for v in when.cells], np.int64), True
    return when.mapped([value if isinstance(value, int) else NO_PERIOD for value in when.cells], np.int64), False


class _PeriodCells:
    """Parses the distinct cells of the columns that give the period, and keeps the unreadable ones in `unread`."""

    def __init__(self, columns: Mapping[str, FactorizedColumn], headers: Mapping[str, str], reader: CellReader) -> None:
        self._columns = columns
        self._headers = headers
        self._reader = reader
        self._texts = {as_text(cell).strip() for cell in columns["period"].cells}
        self.name_months = any(text.lower() in MONTHS for text in self._texts)
        self.unread: list[Unread] = []

    def periods(self) -> FactorizedColumn:
        """Return the column "period" with each cell as a date, a number, a `YearPeriod` or None."""
        column = self._columns["period"]
        when = self._parsed(column, "period", self._period)
        # Reading goes on with the day first, so that a doubtful order is not also reported as a lack of demand.
        for code, error in self.unread[-1][1].items():
            if error.code == FaultCode.AMBIGUOUS:
                when.cells[code] = readings(column.cells[code]).get("dmy")
        return when

    def within_years(self, when: FactorizedColumn) -> FactorizedColumn:
        """Return the periods with each number joined to its row's year, and to its day if the table has those."""
        years = self._parsed(self._columns["year"], "year", self._year)
        days = FactorizedColumn(np.zeros_like(when.codes), [None])
        if "day" in self._columns:
            days = self._parsed(self._columns["day"], "day", lambda cell: self._whole_number("day", cell))
        shape = len(when.cells), len(years.cells), len(days.cells)
        combined = np.ravel_multi_index((when.codes, years.codes, days.codes), shape)
        distinct, codes = np.unique(combined, return_inverse=True)
        triples = zip(*np.unravel_index(distinct, shape), strict=True)
        parts = [(when.cells[one], years.cells[year], days.cells[day]) for one, year, day in triples]
        return self._parsed(FactorizedColumn(codes.astype(np.int32), parts), "period", lambda each: _joined(*each))

    def sequenced(
        self, when: FactorizedColumn, used: Counter[YearPeriod], found: Mapping[YearPeriod, When], unit: str
    ) -> FactorizedColumn:
        """Return the periods with each label replaced by the date or number that was found for it."""

        def replaced(value: Any) -> Any:
            if not isinstance(value, YearPeriod):
                return value
            if value in used and value not in found:
                name = "period" if unit == FOUR_WEEKS else unit
                raise BadCell(f"{value.number} is no {name} of the year {value.year}.", "Correct it, or give dates.")
            return found.get(value)

        return self._parsed(when, "period", replaced)

    def _parsed(self, column: FactorizedColumn, name: str, parse: Callable[[Any], Any]) -> FactorizedColumn:
        return parse_column(column, self._headers[name], parse, self.unread)

    def _period(self, cell: Any) -> When | YearPeriod:
        """Parse one cell of the column "period". A month's name gives its number."""
        if is_blank(cell):
            raise BadCell("This is blank.", "Fill in the date, or delete the row.", code=FaultCode.MISSING)
        text = with_lost_zero(as_text(cell).strip(), self._texts)
        if text is None:
            message = f"{quoted(cell)} may stand for two periods, since a spreadsheet drops a number's last zero."
            raise BadCell(message, "Export the column as text, or write it as 2026-01 or 2026-W01.")
        if named := MONTHS.get(text.lower()) or year_period(text):
            return named
        when = self._reader.read(HISTORY["period"], cell)
        if isinstance(when, int) and abs(when) > FISCAL_ORIGIN:
            raise BadCell(f"{quoted(cell)} is not a date or a period number.", "Write it as 2026-01-31, or as 1, 2, 3.")
        return when if "year" in self._columns else (from_excel_serial(when) or when)

    def _year(self, cell: Any) -> YearPeriod | None:
        """Parse one cell of the column "year", as a label that has no number yet."""
        if year := fiscal_year(as_text(cell).strip()):
            return YearPeriod(year, 0, fiscal=True)
        if (year := self._whole_number("year", cell)) is None:
            return None
        if not (year < 100 or 1000 < year < 9999):
            raise BadCell(f"{year} is not a year.", "Write it as 2026.")
        return YearPeriod(full_year(str(year)), 0)

    def _whole_number(self, name: str, cell: Any) -> int | None:
        value = number_in_range(self._reader, name, cell)
        return None if value is None else int(value)


def _joined(number: int | YearPeriod | None, year: YearPeriod | None, day: int | None) -> date | YearPeriod | None:
    """Return the label for a period's number in a year, or the date if there is a day of the month too."""
    if not isinstance(number, int):
        return number
    if year is None:
        raise BadCell("This period has no year.", "Fill in the year, or delete the row.", code=FaultCode.MISSING)
    if day is None:
        if not 1 <= number <= MOST_WEEKS:
            raise BadCell(f"{number} is no week or month of the year {year.year}.", "Correct it, or give dates.")
        return year._replace(number=number)
    try:
        return date(year.year, number, day)
    except ValueError:
        raise BadCell(f"Month {number} of {year.year} has no day {day}.", "Correct the date.") from None
