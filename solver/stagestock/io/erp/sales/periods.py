"""Read the dates, or the period numbers, of a demand history's lines."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import numpy as np

from stagestock.aliases import Ints
from stagestock.errors import FaultCode, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import HISTORY
from stagestock.io.erp.sales.wide import MONTHS
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.columns import FactorizedColumn
from stagestock.io.formats.dates import from_excel_serial
from stagestock.io.formats.grid import as_text, is_blank
from stagestock.io.formats.units import TIME_WORDS
from stagestock.model.columns import DAYS

NO_PERIOD = np.iinfo(np.int64).min
"""The period of a line whose date could not be read."""


def unit_named(header: str, cells: Sequence[Any]) -> str | None:
    """Return the unit of time that the header or first cell names, as in "Week" or "Week 2", if any."""
    first = as_text(next((cell for cell in cells if not is_blank(cell)), ""))
    words = re.findall("[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{header} {first}").lower())
    units = (TIME_WORDS.get(word) or {"m": "month", "cw": "week", "kw": "week"}.get(word) for word in words)
    return "month" if first.lower() in MONTHS else next((unit for unit in units if unit not in (None, "period")), None)


def parse_period(reader: CellReader, cell: Any, header: str, with_year: bool) -> int | date:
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


def line_periods(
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
