"""Turning raw cells into the values of a declared column: numbers, dates, flags, choices and names."""

import math
import re
from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import Any

from stagestock.errors import FaultCode, WarningText, quoted
from stagestock.io.formats.dates import When, date_order, from_excel_serial, readings
from stagestock.io.formats.grid import Grid, ReadOptions, as_text, is_blank
from stagestock.io.formats.numbers import CURRENCY, NOT_GIVEN, ParsedNumber, from_percent, parse_number
from stagestock.io.formats.year_periods import YearPeriod
from stagestock.model.checks.cells import tidy_name
from stagestock.model.columns import Column

YES = {"yes", "y", "true", "1", "x", "on", "ja", "wahr", "oui", "vrai"}
NO = {"no", "n", "false", "0", "off", "nein", "falsch", "non", "faux"}
PLAIN_NUMBER = re.compile(r"\d{1,15}", re.ASCII)
ACCOUNTING_ZERO = re.compile(rf"({CURRENCY})\s*-|-\s*({CURRENCY})")
"""Excel's accounting format shows zero as a currency sign and a dash."""
GUARDED_FORMULA = re.compile(r"'+[=+\-@]")
"""Text to which the CSV writer added an apostrophe, so that a spreadsheet would not run it."""
SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!)")
COEFFICIENT = Column("term", "Coefficient", "", low=-100, high=100)
"""The column by whose rules each number is read in a cell that lists several."""
LARGEST_FRACTION = {"share": 1.0, "number": 2.0, "scrap": 0.1}
"""If no figure under a header with "(%)" is above this, they may all be fractions. It goes by the column's kind, except
for scrap, which often is a fraction of one percent."""
DISTRIBUTION_SYNONYMS = {
    "normal": ("gaussian", "gauss"),
    "whole": ("poisson", "negativebinomial", "negbinomial", "negbin", "nbd"),
}


def choice_named(column: Column, text: str) -> str | None:
    """Return the column's choice that the text spells, ignoring case and punctuation, or None."""
    word = re.sub(r"[\s._-]|distribution$", "", text.lower())
    others = DISTRIBUTION_SYNONYMS if column.name == "distribution" else {}
    return next((each for each in column.choices if word in (each, each + "s", *others.get(each, ()))), None)


class BadCell(Exception):
    """A cell cannot be read. `args` holds the message and the remedy."""

    def __init__(self, message: str, remedy: str, *, code: FaultCode = FaultCode.INVALID) -> None:
        super().__init__(message, remedy)
        self.code = code


class CellReader:
    """Reads the cells of one grid, with one decimal mark and one order of day and month for doubtful cells.

    A text such as 1.200 or 01/02/26 can be read in two ways. The reader settles that from `options`, or else from the
    grid's other cells, which it is given as `numbers` (pairs of column and cell) and `dates`. As it reads, it collects
    `notices` for the user and the `currencies` that it met.
    """

    def __init__(
        self, grid: Grid, options: ReadOptions, numbers: Iterable[tuple[Column, Any]], dates: Iterable[Any] = ()
    ) -> None:
        self._date_order = options.date_order or date_order(dates)
        self._date_readings = cache(readings)
        self.grid = grid
        self.currencies: set[str] = set()
        self.notices: dict[str, None] = {}
        self._parse_number = cache(parse_number)
        self._largest_percentage: dict[str, float] = {}
        """By column: the largest figure that only its header made a percentage."""
        self._marks_by_column: dict[str, set[str]] = {}
        for column, cell in numbers:
            if isinstance(cell, str) and (written := self._parse(cell, column)) and len(written.readings) == 1:
                self._marks_by_column.setdefault(column.name, set()).update(written.readings)
        self._marks = set().union(*self._marks_by_column.values())
        self._stated_mark = options.decimal

    def read(self, column: Column, cell: Any, in_percent: bool = False) -> Any:
        """Return the cell's value, or None if it is blank. Raise `BadCell` if it cannot be read.

        `in_percent` says that the column's header has a percent sign.
        """
        if is_blank(cell):
            return None
        if column.numeric:
            return self._number(column, cell, in_percent and column.takes_percent)
        if column.kind == "when":
            return self._date_or_period(cell)
        if column.kind == "date":
            return self._date(cell).isoformat()
        text = tidy_name(re.sub(r"[\r\n]+", ";", as_text(cell)) if column.name == "suppliers" else as_text(cell))
        if column.kind == "numbers":
            # A comma with no space after it is a decimal mark, unless the text has points for that.
            terms = re.split(r"[;\s,]+" if "." in text else r"[;\s]+|,\s+", text.lstrip("'"))
            return tuple(self._number(COEFFICIENT, term) for term in terms if term)
        if column.kind == "flag":
            if text.lower() not in YES | NO:
                raise BadCell(f"{quoted(text)} is neither yes nor no.", "Enter yes, or leave it blank.")
            return text.lower() in YES
        if column.kind == "choice":
            return choice_named(column, text) or text
        if self.grid.delimiter and GUARDED_FORMULA.match(text):
            return text[1:]
        return text or None

    def percent_warnings(self, column: Column, place: str) -> list[WarningText]:
        """Warn if the figures read so far under the column's "(%)" are all so small that they may be fractions.

        A cell that shows 25% holds 0.25, and only that is left if it is pasted as a value or read by another program.
        """
        largest = self._largest_percentage.get(column.name, 0)
        if not largest or largest > LARGEST_FRACTION.get(column.name, LARGEST_FRACTION[column.kind]):
            return []
        reading = f"{place}: {largest:g} was read as {largest:g}%, since the header says that it is in percent."
        return [WarningText(f"{reading} If you meant {100 * largest:g}%, write the figures with a percent sign.")]

    def _note(self, text: str) -> None:
        self.notices[f"{self.grid.source}: {text}"] = None

    def _date(self, cell: Any) -> date:
        """Return a cell's date, or raise `BadCell`."""
        day = from_excel_serial(self._date_or_period(cell)) if self._date_readings(cell) else None
        if not isinstance(day, date):
            raise BadCell(f"{quoted(cell)} is not a date.", "Write the year, month and day, as in 2026-01-31.")
        return day

    def _date_or_period(self, cell: Any) -> When:
        """Return a cell's date or period number. Raise `BadCell` if it has none, or if day and month are in doubt."""
        found = {order: when for order, when in self._date_readings(cell).items() if not isinstance(when, YearPeriod)}
        if self._date_order in found:
            return found[self._date_order or ""]
        if not found or self._date_order:
            raise BadCell(f"{quoted(cell)} is not a date or a period number.", "Write it as 2026-01-31, or as 1, 2, 3.")
        if len(set(found.values())) > 1:
            raise BadCell(
                f"{quoted(cell)} could have the day or the month first, and the other dates do not show which.",
                "Choose the order (--date-order), or write dates as 2026-01-31.",
                code=FaultCode.AMBIGUOUS,
            )
        return next(iter(found.values()))

    def _parse(self, text: str, column: Column) -> ParsedNumber | None:
        """Return the readings of a number in text, or None if it is no number or is plain digits that need none."""
        written = None if PLAIN_NUMBER.fullmatch(text) else self._parse_number(text)
        if written and written.in_doubt and column.high < 1000:
            # Nothing in this column reaches a thousand, so the mark is no separator of thousands.
            mark = min(written.readings, key=lambda mark: abs(written.readings[mark]))
            return written._replace(readings={mark: written.readings[mark]})
        return written

    def _number(self, column: Column, cell: Any, in_percent: bool = False) -> float | None:
        """Return a cell's number, with a percentage as a share, or None for a text such as "n/a"."""
        if isinstance(cell, bool) or not isinstance(cell, int | float | str):
            remedy = f"Enter {column.range_text}. If Excel made a date of it, format the cell as a number."
            raise BadCell(f"{quoted(cell)} is not a number.", remedy)
        percent = False
        if not isinstance(cell, str) or PLAIN_NUMBER.fullmatch(cell):
            value = float(cell)
        elif ACCOUNTING_ZERO.fullmatch(cell.strip()):
            value = 0.0
        elif cell.strip().lower() in NOT_GIVEN:
            self._note(f"{quoted(cell)} in place of a number was read as blank.")
            return None
        elif written := self._parse(cell, column):
            value, percent = self._choose_reading(column, cell, written), written.percent
            self._check_signs(column, cell, written)
        else:
            raise BadCell(f"{quoted(cell)} is not a number.", _number_remedy(column, cell))
        # Under "Service level (%)", 0.95 can only mean 95%.
        is_fraction = column.low and abs(value) < min(column.high, 1)
        if in_percent and not percent and math.isfinite(value) and not is_fraction:
            if not column.low:
                self._largest_percentage[column.name] = max(value, self._largest_percentage.get(column.name, 0))
            return from_percent(value)
        if column.kind == "share" and not percent and (column.high < value < math.inf or value < column.low < 0):
            self._note(f"{column.label} was read as a percentage.")
            return from_percent(value)
        return int(value) if column.kind == "whole" and value.is_integer() else value

    def _check_signs(self, column: Column, cell: str, written: ParsedNumber) -> None:
        if written.currency and "money" not in column.measure:
            raise BadCell(f"{quoted(cell)} is an amount of money.", f"Enter {column.range_text}.")
        if written.percent and not column.takes_percent:
            raise BadCell(f"{quoted(cell)} is a percentage.", "Enter the amount itself.")
        if written.currency:
            self.currencies.add(written.currency)

    def _choose_reading(self, column: Column, cell: str, written: ParsedNumber) -> float:
        """Return the number under the decimal mark that the user chose or that the other cells show."""
        if not written.in_doubt:
            return next(iter(written.readings.values()))
        if self._stated_mark:
            return written.readings[self._stated_mark]
        marks = self._marks_by_column.get(column.name) or self._marks
        if len(marks) == 1:
            return written.readings[next(iter(marks))]
        # Where commas divide the cells, the decimal mark is a point.
        if not marks and (self.grid.delimiter == "," or (self.grid.delimiter is None and "." in cell)):
            if "," in cell:
                self._note("commas in numbers were read as marking thousands.")
            elif self.grid.delimiter is None:
                self._note("the point in a text such as 1.200 was read as the decimal mark.")
            return written.readings["."]
        low, high = sorted(written.readings.values())
        raise BadCell(
            f"{quoted(cell)} could mean {low:g} or {high:.0f}, and the file does not show its decimal mark.",
            "Choose the decimal mark (--decimal), or write the number without a thousands separator.",
            code=FaultCode.AMBIGUOUS,
        )


def _number_remedy(column: Column, text: str) -> str:
    if SHEET_ERROR.match(text):
        return "Mend the formula in that cell, or clear it."
    if text.startswith("="):
        return "The formula has no saved result: open the workbook in Excel and save it again."
    if re.fullmatch(r"[\d.,]+ ?[^\W\d]+", text.strip()):
        return "Enter the number alone, and put its unit in the header, as in “Lead time (weeks)”."
    return f"Enter {column.range_text}."
