"""Read the dates, or the period numbers, of a demand history's lines."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from stagestock.aliases import Flags, Ints
from stagestock.errors import FaultCode, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import HISTORY
from stagestock.io.erp.sales.wide import MONTHS
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.columns import FactorizedColumn, distinct_values
from stagestock.io.formats.dates import from_excel_serial, spacing_of
from stagestock.io.formats.grid import as_text, is_blank
from stagestock.io.formats.units import TIME_WORDS
from stagestock.model.columns import DAYS

NO_PERIOD = np.iinfo(np.int64).min
"""The period of a line whose date could not be read."""
WEEK_ENDING = re.compile(r"(?i)(week|period)[ _-]?end")

Unread = tuple[FactorizedColumn, dict[int, BadCell], str]
"""A column's cells, the error for the code of each unreadable cell, and its header."""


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
    grid, when, header = reader.grid, columns["period"], headers["period"]
    unread: list[Unread] = []

    def read(name: str, parse: Callable[[Any], Any]) -> list[Any]:
        values, complaints = [], {}
        for code, cell in enumerate(columns[name].cells):
            try:
                values.append(parse(cell))
            except BadCell as bad:
                values.append(None)
                complaints[code] = bad.with_traceback(None)  # A traceback would keep the arrays alive.
        unread.append((columns[name], complaints, headers[name]))
        return values

    def whole_numbers(name: str) -> Ints:
        def parse(cell: Any) -> float | None:
            value = reader.read(HISTORY[name], cell)
            if value is not None and not HISTORY[name].allows(value):
                raise BadCell(f"{value:g} is out of range.", f"Enter {HISTORY[name].range_text}.")
            return value

        return columns[name].mapped([value or 0 for value in read(name, parse)], np.int64)

    spacing = unit = _unit_named(header, when.cells)
    values = read("period", lambda cell: _parse_period(reader, cell, header, "year" in columns))
    years = whole_numbers("year") if "year" in columns else None
    days = whole_numbers("day") if "day" in columns else np.broadcast_to(1, len(when.codes))
    period, dated = _line_periods(
        when, values, years, days, unit, lambda row: grid.place(header_row + row, header), log
    )
    if dated:
        timed = wanted & (period != NO_PERIOD)
        timed = timed & sales if (timed & sales).any() else timed
        spacing = spacing_of(map(date.fromordinal, distinct_values(period[timed]).tolist()))
        if spacing == "week" and WEEK_ENDING.search(header):
            period = np.where(period == NO_PERIOD, period, np.maximum(period - 6, 1))
            log.note(f"{grid.place(None, header)} gives each week's last day, so weeks start six days before.")
    return Periods(period, dated, spacing, unit, unread)


def _unit_named(header: str, cells: Sequence[Any]) -> str | None:
    """Return the unit of time that the header or first cell names, as in "Week" or "Week 2", if any."""
    first = as_text(next((cell for cell in cells if not is_blank(cell)), ""))
    words = re.findall("[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{header} {first}").lower())
    units = (TIME_WORDS.get(word) or {"m": "month", "cw": "week", "kw": "week"}.get(word) for word in words)
    return "month" if first.lower() in MONTHS else next((unit for unit in units if unit not in (None, "period")), None)


def _parse_period(reader: CellReader, cell: Any, header: str, with_year: bool) -> int | date:
    """Parse one cell as a date or a period number. A month's name gives its number."""
    if is_blank(cell):
        raise BadCell("This is blank.", "Fill in the date, or delete the row.", code=FaultCode.MISSING)
    if as_text(cell).strip().lower() in MONTHS:
        return MONTHS[as_text(cell).strip().lower()]
    if re.search("(?i)week", header) and (match := re.fullmatch(r"((?:19|20)\d\d)[-/.]?(\d\d)", as_text(cell))):
        cell = f"{match[1]}-W{match[2]}"
    when = reader.read(HISTORY["period"], cell)
    if isinstance(when, int) and abs(when) > 10**6:
        raise BadCell(f"{quoted(cell)} is not a date or a period number.", "Write it as 2026-01-31, or as 1, 2, 3.")
    return when if with_year else (from_excel_serial(when) or when)


def _line_periods(
    column: FactorizedColumn,
    values: Sequence[Any],
    years: Ints | None,
    days: Ints,
    unit: str | None,
    place_of: Callable[[int], str],
    log: Log,
) -> tuple[Ints, bool]:
    """Return each row's period, and whether the periods are ordinals of dates.

    `values` are the parsed distinct cells. With a column of years, period numbers are weeks or months of those years,
    and become dates. `place_of` describes a row, counting the header as 0.
    """
    place = place_of(0)
    dates, numbers = (any(isinstance(value, kind) for value in values) for kind in (date, int))
    if dates and numbers:
        odd = next(value for value in values if isinstance(value, int))
        log.fault(place, f"{odd} is a period number among dates.", "Use dates or numbers throughout.")
    elif numbers and unit not in (None, *DAYS):
        message = f"Totals for each {unit} say too little about how demand varies."
        log.fault(place, message, "Give days, weeks or months.", code=FaultCode.TOO_LITTLE_HISTORY)
    if dates:
        values = [value.toordinal() if isinstance(value, date) else None for value in values]
    period = column.mapped([NO_PERIOD if value is None else value for value in values], np.int64)
    if years is None or dates:
        return period, dates
    pairs, row = np.unique(np.column_stack([years, period, days]), axis=0, return_inverse=True)
    ordinals: list[int] = []
    for year, number, of_month in pairs.tolist():
        try:
            day = date.fromisocalendar(year, number, 1) if unit == "week" else date(year, number, of_month)
        except (ValueError, OverflowError):
            day = None
            if number != NO_PERIOD and of_month != 1:
                row_number = 1 + int(np.argmax(row.ravel() == len(ordinals)))
                log.fault(place_of(row_number), f"Month {number} of {year} has no day {of_month}.", "Correct the date.")
            elif number != NO_PERIOD:
                log.fault(place, f"{number} is no {unit or 'month'} of the year {year}.", "Correct it, or give dates.")
        ordinals.append(day.toordinal() if day else NO_PERIOD)
    return np.array(ordinals, dtype=np.int64)[row.ravel()], True
