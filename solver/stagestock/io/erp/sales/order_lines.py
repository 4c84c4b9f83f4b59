"""Read a table of order lines, or of sales by period, into arrays.

Such tables are long and repetitive. Each column is therefore factorized into its distinct cells and a code for each
row, and each distinct cell is parsed once.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.arrays import blanks
from stagestock.errors import FaultCode, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import HISTORY
from stagestock.io.erp.sales.line_kinds import Figures, apply_status
from stagestock.io.erp.sales.periods import NO_PERIOD, read_periods
from stagestock.io.erp.sales.stock_outs import add_lost_sales, is_stock_out
from stagestock.io.erp.sales.wide import to_long_format
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.columns import FactorizedColumn, factorize_columns
from stagestock.io.formats.dates import without_time_of_day
from stagestock.io.formats.grid import Grid, ReadOptions, as_text, is_blank
from stagestock.io.formats.units import SCALE_WORDS, parse_unit

Key = tuple[str, str]
"""An item and a location. Either is empty where the table does not say."""

FAULTS_SHOWN = 20


@dataclass(eq=False)
class OrderLines:
    """One table's lines. Each array has an entry for each row under the header."""

    grid: Grid
    keys: list[Key]
    """The distinct pairs of item and location, as written."""
    key: Ints
    """Each line's index in `keys`."""
    period: Ints
    """Each line's date as an ordinal if `dated`, and otherwise its period number."""
    quantity: Floats
    """The units sold, with any that were lost, less any returned or cancelled on the same line. A blank is NaN."""
    forecast: Floats
    planned: Flags
    """Whether each line is part of a forecast only, so that its blank quantity is no gap in the sales."""
    out_of_stock: Flags
    """Whether each line is flagged as out of stock, and does not say how much was lost."""
    dated: bool
    spacing: str | None
    """The "day", "week" or "month" that one period stands for, or None if the periods are the scenario's own."""
    named_unit: str | None
    """The unit of time that the header of the periods names, if any."""
    wanted: Flags
    """Whether each line is used. Blank rows, repeated headers, totals and cancelled lines are not."""
    unread: list[tuple[FactorizedColumn, dict[int, BadCell], str]]
    """For each column: its cells, the error for the code of each unreadable cell, and its header."""
    header_row: int

    def report_faults(self, rows: Flags, log: Log) -> None:
        """Log the unreadable cells in the flagged rows. A bad cell in a row that is not used does not matter."""
        for column, complaints, header in self.unread:
            if not complaints:
                continue
            bad = np.flatnonzero(rows & np.isin(column.codes, list(complaints)))
            # Each distinct cell is reported once, at its first row.
            for row in np.sort(bad[np.unique(column.codes[bad], return_index=True)[1]])[:FAULTS_SHOWN].tolist():
                place = self.grid.place(self.header_row + 1 + row, header)
                error = complaints[int(column.codes[row])]
                log.fault(place, *error.args, code=error.code)
                if error.code == FaultCode.AMBIGUOUS:  # One order of dates, or decimal mark, settles the whole column.
                    break


def read_order_lines(sheet: Sheet, options: ReadOptions, log: Log) -> OrderLines:
    """Parse a demand history. Unreadable cells are kept in `unread`, until it is known which rows are used."""
    grid, header_row = sheet.grid, sheet.header_row
    positions = {column.name: sheet.positions(column.name) for column in HISTORY.columns}
    if sheet.periods or sheet.items_across:
        (grid, positions), header_row = to_long_format(sheet), 0
    cleaners: dict[int, Any] = {at: None for each in positions.values() for at in each}
    coded = factorize_columns(grid, header_row, cleaners | dict.fromkeys(positions["period"], without_time_of_day))
    if any(re.search("(?i)lines? ?/", as_text(grid.rows[header_row][at])) for at in positions.get("item", ())):
        _continue_orders(coded, positions)
    columns = {name: coded[each[0]] for name, each in positions.items() if each}
    headers = {name: as_text(grid.rows[header_row][each[0]]) for name, each in positions.items() if each}
    size = len(columns["period"].codes)
    unread = []
    numeric = [column.name for column in HISTORY.columns if column.numeric and column.name in columns]
    numbers = [(HISTORY[name], cell) for name in numeric for cell in columns[name].cells]
    reader = CellReader(grid, options, numbers, columns["period"].cells)

    def read(name: str, parse: Callable[[Any], Any] | None = None) -> list[Any]:
        values, complaints = [], {}
        for code, cell in enumerate(columns[name].cells):
            try:
                values.append(parse(cell) if parse else reader.read(HISTORY[name], cell))
            except BadCell as bad:
                values.append(None)
                complaints[code] = bad.with_traceback(None)  # A traceback would keep the arrays alive.
        unread.append((columns[name], complaints, headers[name]))
        return values

    def amounts(name: str) -> Floats:
        if name not in columns:
            # Only a column of statuses writes into a figure that the table lacks.
            return np.full(size, np.nan) if "status" in columns else blanks(size)
        if SCALE_WORDS.search(parse_unit(unit := parse_header(headers[name]).unit).unknown):
            message = f"The unit {quoted(unit)} cannot be converted."
            log.fault(grid.place(header_row, headers[name]), message, "Give the quantities in single units.")
        return columns[name].mapped(read(name, lambda cell: _amount(reader, name, cell)), np.float64)

    items, places = (
        FactorizedColumn(columns[n].codes, read(n)) if n in columns else None for n in ("item", "location")
    )
    keys, key = _keys(items, places, size)
    quantity = amounts("quantity") if "quantity" in columns else np.full(size, np.nan)
    if "returns" in columns:
        quantity -= abs(np.nan_to_num(amounts("returns")))
    forecast = amounts("forecast")
    if "cancelled" in columns:  # No more can be cancelled than was ordered.
        quantity -= np.sign(quantity) * np.minimum(abs(np.nan_to_num(amounts("cancelled"))), abs(quantity))
    if sheet.holds_forecast:
        forecast, quantity = np.where(np.isnan(forecast), quantity, forecast), np.full(size, np.nan)
    figures = Figures(quantity, forecast, amounts("lost_sales"), np.full(size, sheet.holds_forecast))
    when = columns["period"]
    blank = when.mapped([is_blank(cell) for cell in when.cells], bool)
    empty = np.isnan(quantity) & np.isnan(forecast) if sheet.holds_forecast else np.isnan(quantity)
    wanted = ~(blank & empty) & ~when.mapped([cell == headers["period"] for cell in when.cells], bool)
    if "item" in columns or "location" in columns:
        wanted &= np.array([any(each) for each in keys])[key]
    else:
        wanted &= ~when.mapped([as_text(cell).lower().startswith(("total", "sum")) for cell in when.cells], bool)
    for position in positions.get("status", ()):
        wanted &= apply_status(coded[position], grid, as_text(grid.rows[header_row][position]), figures, log)
    out_of_stock = np.zeros(size, dtype=bool)
    for name in sorted({"in_stock", "out_of_stock"} & columns.keys()):
        out_of_stock |= columns[name].mapped(read(name, partial(is_stock_out, yes_means_out=name != "in_stock")), bool)
    out_of_stock &= ~add_lost_sales(quantity, figures.lost, wanted & ~figures.planned, grid.source, log)
    sales = wanted & ~figures.planned & (~np.isnan(quantity) | np.isnan(forecast).all())
    periods = read_periods(columns, headers, reader, header_row, wanted, sales, log)
    planned = figures.planned | _awaiting_sales(key, periods.period, quantity, forecast, wanted)
    if grid.merged and len(repeats := np.flatnonzero(wanted[1:] & (quantity[1:] == quantity[:-1]))):
        log.warn(
            f"{grid.place(header_row + 2 + int(repeats[0]), headers['quantity'])} repeats the row above, in a sheet "
            "with merged cells. A merged quantity counts once for each of its rows: unmerge any that is a total."
        )
    log.notices += [*sheet.grid.notices, *reader.notices]
    return OrderLines(
        grid,
        keys,
        key,
        periods.period,
        quantity,
        forecast,
        planned,
        out_of_stock,
        periods.dated,
        periods.spacing,
        periods.named_unit,
        wanted,
        [*unread, *periods.unread],
        header_row,
    )


def _awaiting_sales(key: Ints, period: Ints, quantity: Floats, forecast: Floats, wanted: Flags) -> Flags:
    """Return the lines of a table with forecasts that lie after its last sales, or whose item has no sales yet."""
    if np.isnan(forecast).all():
        return np.zeros(len(key), dtype=bool)
    sold = wanted & ~np.isnan(quantity)
    return ~sold & ((period > period[sold].max(initial=NO_PERIOD)) | ~np.isin(key, key[sold]))


def _continue_orders(coded: dict[int, FactorizedColumn], positions: dict[str, list[int]]) -> None:
    """Copy each order's date, location and status down its lines. Odoo gives them on the first line only."""
    when = coded[positions["period"][0]]
    dated = when.mapped([not is_blank(cell) for cell in when.cells], bool)
    first = np.maximum.accumulate(np.where(dated, np.arange(len(dated)), 0))
    for position in (at for name in ("period", "location", "status") for at in positions.get(name, ())):
        column = coded[position]
        blank = column.mapped([is_blank(cell) for cell in column.cells], bool)
        coded[position] = column._replace(codes=np.where(blank, column.codes[first], column.codes))


def _amount(reader: CellReader, name: str, cell: Any) -> float | None:
    value = reader.read(HISTORY[name], cell)
    if value is not None and not HISTORY[name].allows(value):
        raise BadCell(f"{value:g} is out of range.", f"Enter {HISTORY[name].range_text}.")
    return value


def _keys(items: FactorizedColumn | None, places: FactorizedColumn | None, size: int) -> tuple[list[Key], Ints]:
    """Return the distinct pairs of item and location, and each row's index among them."""
    item, place = (each or FactorizedColumn(np.zeros(size, dtype=np.int32), [""]) for each in (items, places))
    key: Any
    if len(place.cells) == 1:
        distinct, key = np.arange(len(item.cells)), item.codes
    else:
        import pandas as pd  # It needs less time and memory for this than NumPy, which would sort the rows.

        key, distinct = pd.factorize(item.codes.astype(np.int64) * len(place.cells) + place.codes, sort=True)
    found = (divmod(pair, len(place.cells)) for pair in distinct.tolist())
    return [(item.cells[one] or "", place.cells[other] or "") for one, other in found] or [("", "")], key.astype(
        np.int32, copy=False
    )
