"""The columns of a table of order lines, each held as its distinct cells and a code for each row.

Such tables are long and repetitive, so each distinct cell is parsed only once.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from stagestock.aliases import Flags, Floats
from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.measures import UNITS, pack_named
from stagestock.io.erp.recognise.evidence import is_numeric
from stagestock.io.erp.roles import HISTORY, IGNORE
from stagestock.io.erp.sales.line_kinds import MOST_CHOICES
from stagestock.io.erp.sales.parsing import Unread, number_in_range, parse_column
from stagestock.io.erp.sales.wide import to_long_format
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.cells import CellReader
from stagestock.io.formats.columns import FactorizedColumn, factorize_columns
from stagestock.io.formats.dates import without_time_of_day
from stagestock.io.formats.grid import ReadOptions, as_text, is_blank
from stagestock.io.formats.units import SCALE_WORDS, parse_unit

SPARE = "spare"
"""The meaning of a column that gives no figure, but whose labels may tell one item's lines apart."""
FEW_LABELS = 6
"""A column may hold whole series side by side, such as versions, only if it has at most this many labels."""
MOST_SPARE = 30
WITH_UNIT = re.compile(r"(\(?-?[\d.,]+\)?) +([^\W\d]{2,})\.?")
LINE_COLUMN = re.compile(r"(?i)lines? ?/|lineitem")
"""Matches the header of a line's own column, in exports that give the order's columns on its first line only."""


def blank_rows(column: FactorizedColumn) -> Flags:
    return column.mapped([is_blank(cell) for cell in column.cells], bool)


def labels_of(column: FactorizedColumn) -> list[str]:
    """Return the column's distinct cells as text."""
    return [as_text(cell).strip() for cell in column.cells]


class LineCells:
    """A history's cells. `columns` and `headers` go by meaning. `statuses` and `spare` pair headers with columns."""

    def __init__(self, sheet: Sheet, options: ReadOptions, log: Log) -> None:
        self._log = log
        self.grid, self.header_row = sheet.grid, sheet.header_row
        positions = {column.name: sheet.positions(column.name) for column in HISTORY.columns}
        positions[SPARE] = _spare_positions(sheet, options, log)
        if sheet.periods or sheet.items_across:
            (self.grid, positions), self.header_row = to_long_format(sheet, {SPARE: positions[SPARE]}), 0
        cleaners: dict[int, Any] = {at: None for each in positions.values() for at in each}
        cleaners |= dict.fromkeys(positions["period"], without_time_of_day)
        headers = [as_text(cell) for cell in self.grid.rows[self.header_row]]
        has_first_lines = any(LINE_COLUMN.search(headers[at]) for at in positions.get("item", ()))
        coded = factorize_columns(self.grid, self.header_row, {0: None, **cleaners} if has_first_lines else cleaners)
        if has_first_lines:
            _copy_order_columns_to_lines(coded, positions, headers)
        self.statuses, self.spare = (
            [(headers[at], coded[at]) for at in positions.pop(name, ())] for name in ("status", SPARE)
        )
        self.columns = {name: coded[each[0]] for name, each in positions.items() if each}
        self.headers = {name: headers[each[0]] for name, each in positions.items() if each}
        if "quantity" in self.columns and "unit" not in self.columns:
            self._split_off_units()
        self.size = len(self.columns["period"].codes)
        self.unread: list[Unread] = []
        numeric = [column for column in HISTORY.columns if column.numeric and column.name in self.columns]
        numbers = [(column, cell) for column in numeric for cell in self.columns[column.name].cells]
        self.reader = CellReader(self.grid, options, numbers, self.columns["period"].cells)

    def _split_off_units(self) -> None:
        """Make a column of units from quantities that are written with theirs, as in "8 Nos" or "3 cases"."""
        codes, cells = self.columns["quantity"]
        matches = [WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) else None for cell in cells]
        units = [match[2] if match and (match[2].lower() in UNITS or pack_named(match[2])) else "" for match in matches]
        if any(units):
            bare = [
                match[1] if match and unit else cell for cell, match, unit in zip(cells, matches, units, strict=True)
            ]
            self.columns |= {"quantity": FactorizedColumn(codes, bare), "unit": FactorizedColumn(codes, units)}
            self.headers["unit"] = self.headers["quantity"]

    def place(self, header: str) -> str:
        return self.grid.place(None, header)

    def read(self, name: str, parse: Callable[[Any], Any] | None = None) -> FactorizedColumn:
        """Return a column with its distinct cells parsed. One that cannot be read becomes None, and is remembered."""
        parse = parse or partial(self.reader.read, HISTORY[name])
        return parse_column(self.columns[name], self.headers[name], parse, self.unread)

    def amounts(self, name: str) -> Floats:
        """Return a column of figures, with NaN for a blank."""
        if SCALE_WORDS.search(parse_unit(unit := parse_header(self.headers[name]).unit).unknown):
            place = self.grid.place(self.header_row, self.headers[name])
            self._log.fault(
                place, f"The unit {quoted(unit)} cannot be converted.", "Give the quantities in single units."
            )
        column = self.read(name, partial(number_in_range, self.reader, name))
        return column.mapped(column.cells, np.float64)


def _spare_positions(sheet: Sheet, options: ReadOptions, log: Log) -> list[int]:
    """Return the unused columns that hold labels, unless the user chose to leave them out."""
    found = []
    for position in sheet.unexplained():
        is_dismissed = log.used.get(sheet.column_key(position)) == IGNORE or sheet.headers[position] in options.columns
        texts = sheet.texts(position)
        distinct = len(set(texts))
        # In a long table, references that seldom repeat would cost much time and tell nothing.
        is_reference = sheet.grid.stream is not None and distinct > max(len(texts) / 2, FEW_LABELS)
        if texts and not (is_dismissed or is_reference or (distinct > MOST_CHOICES and is_numeric(sheet, position))):
            found.append(position)
    return found[:MOST_SPARE]


def _copy_order_columns_to_lines(
    coded: dict[int, FactorizedColumn], positions: dict[str, list[int]], headers: list[str]
) -> None:
    """Copy each order's date, location and status down its lines. Odoo and Shopify give them on the first only.

    Their headers show which columns are the order's, so this holds however few cells are blank, and even for a status
    beside a date that is repeated. `reshape.blank_labels` serves other tables, where only a pattern of blanks shows it.
    """
    is_first = ~blank_rows(coded[positions["period"][0]])
    if re.search(r"(?i)^name$|order", headers[0]) and 0 not in positions["period"]:
        is_first[1:] &= np.diff(coded[0].codes) != 0
    first = np.maximum.accumulate(np.where(is_first, np.arange(len(is_first)), 0))
    for position in (at for name in ("period", "location", "status") for at in positions.get(name, ())):
        if not LINE_COLUMN.search(headers[position]):
            column = coded[position]
            coded[position] = column._replace(codes=np.where(blank_rows(column), column.codes[first], column.codes))
