"""Read a table of order lines, or of sales by period, into arrays, and decide which of its lines are sales."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.arrays import blanks
from stagestock.errors import FaultCode, counted
from stagestock.io.erp.account import UnitAccount
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.added_lines import ask_about_repeated_rows, leave_out_totals, settle_parallel_series
from stagestock.io.erp.sales.figures import Figures, total_size
from stagestock.io.erp.sales.line_cells import LineCells, blank_rows
from stagestock.io.erp.sales.line_kinds import apply_status
from stagestock.io.erp.sales.movements import keep_moves_to_customers
from stagestock.io.erp.sales.parsing import Unread
from stagestock.io.erp.sales.periods import NO_PERIOD, read_periods
from stagestock.io.erp.sales.stock_outs import add_lost_sales, is_stock_out
from stagestock.io.erp.sales.units import convert_to_stock_units
from stagestock.io.erp.sheet import Export, Sheet
from stagestock.io.formats.columns import FactorizedColumn
from stagestock.io.formats.grid import Grid, ReadOptions, as_text

Key = tuple[str, str]
"""An item and a location. Either is empty where the table does not say."""

FAULTS_SHOWN = 20
RETURNS_REASON = "returns, and the sales that they reverse"


@dataclass(eq=False)
class OrderLines(Figures):
    """One table's lines. Each array has an entry for each row under the header."""

    grid: Grid
    keys: list[Key]
    """The distinct pairs of item and location, as written."""
    key: Ints
    """Each line's index in `keys`."""
    period: Ints
    """Each line's date as an ordinal if `dated`, and otherwise its period number."""
    out_of_stock: Flags
    """Whether each line is flagged as out of stock, and does not say how much was lost."""
    dated: bool
    spacing: str | None
    """The "day", "week" or "month" that one period stands for, or None if the periods are the scenario's own."""
    named_unit: str | None
    """The unit of time that the header of the periods names, if any."""
    unread: list[Unread]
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


def read_order_lines(sheet: Sheet, options: ReadOptions, log: Log, item_tables: Sequence[Export] = ()) -> OrderLines:
    """Parse a demand history. Unreadable cells are kept in `unread`, until it is known which rows are used.

    The item tables give the units in which the items are stocked.
    """
    cells = LineCells(sheet, options, log)
    grid, columns = cells.grid, cells.columns
    figures = _figures(cells, sheet.holds_forecast)
    items, places = (cells.read(name) if name in columns else None for name in ("item", "location"))
    _leave_out_other_rows(cells, figures, items or places, log)
    _take_off_returns_and_cancellations(cells, figures)
    for header, column in cells.statuses:
        apply_status(column, grid, header, figures, log)
    if "from" in columns and "to" in columns:
        stores = keep_moves_to_customers(cells, figures, log)
        places = places or stores
    settle_parallel_series(cells, figures, log)
    figures.leave_out(figures.inbound, "receipts")
    ask_about_repeated_rows(cells, figures, log)
    convert_to_stock_units(cells, figures, item_tables, log)
    out_of_stock = np.zeros(cells.size, dtype=bool)
    for name in sorted({"in_stock", "out_of_stock"} & columns.keys()):
        flags = cells.read(name, partial(is_stock_out, yes_means_out=name != "in_stock"))
        out_of_stock |= flags.mapped(flags.cells, bool)
    out_of_stock &= ~add_lost_sales(figures, grid.source, log)

    quantity, wanted = figures.quantity, figures.wanted
    sales = wanted & ~figures.planned & (~np.isnan(quantity) | np.isnan(figures.forecast).all())
    periods = read_periods(columns, cells.headers, cells.reader, cells.header_row, wanted, sales, log)
    keys, key = _keys(items, places, cells.size)
    figures.planned |= _awaiting_sales(key, periods.period, quantity, figures.forecast, wanted)
    if grid.merged and len(repeats := np.flatnonzero(wanted[1:] & (quantity[1:] == quantity[:-1]))):
        place = grid.place(cells.header_row + 2 + int(repeats[0]), cells.headers["quantity"])
        log.warn(
            f"{place} repeats the row above, in a sheet with merged cells. A merged quantity counts once for each of "
            "its rows: unmerge any that is a total."
        )
    log.notices += [*sheet.grid.notices, *cells.reader.notices]
    return OrderLines(
        **vars(figures),
        grid=grid,
        keys=keys,
        key=key,
        period=periods.period,
        out_of_stock=out_of_stock,
        dated=periods.dated,
        spacing=periods.spacing,
        named_unit=periods.named_unit,
        unread=[*cells.unread, *periods.unread],
        header_row=cells.header_row,
    )


def _figures(cells: LineCells, holds_forecast: bool) -> Figures:
    """Return the figures as the file gives them, and open their account."""

    def amounts(name: str) -> Floats:
        if name in cells.columns:
            return cells.amounts(name)
        # Only a column of statuses writes into a forecast or lost sales that the table lacks.
        return (
            np.full(cells.size, np.nan) if cells.statuses or cells.spare or name == "quantity" else blanks(cells.size)
        )

    quantity, forecast = amounts("quantity"), amounts("forecast")
    if holds_forecast:
        forecast, quantity = np.where(np.isnan(forecast), quantity, forecast), np.full(cells.size, np.nan)
    account = UnitAccount(cells.grid.source, "demand", total_size(quantity))
    inbound = np.zeros(cells.size, dtype=bool)
    if "received" in cells.columns:
        received = cells.amounts("received")
        inbound = (abs(received) > 0) & ~(abs(quantity) > 0)
        quantity[inbound] = received[inbound]
        account.in_file += total_size(received)
        account.leave_out("receipts", total_size(received, ~inbound))
    if "extra_quantity" in cells.columns:
        extra = cells.amounts("extra_quantity")
        account.in_file += total_size(extra)
        quantity = np.where(np.isnan(quantity), extra, quantity + np.nan_to_num(extra))
    planned, wanted = np.full(cells.size, holds_forecast), np.ones(cells.size, dtype=bool)
    return Figures(quantity, forecast, amounts("lost_sales"), planned, inbound, wanted, account)


def _leave_out_other_rows(cells: LineCells, figures: Figures, names: FactorizedColumn | None, log: Log) -> None:
    """Leave out blank rows, repeated headers, totals, and lines whose item is blank, or else whose location is."""
    when = cells.columns["period"]
    has_no_figure = np.isnan(figures.quantity) & (np.isnan(figures.forecast) | ~figures.planned)
    is_header = when.mapped([cell == cells.headers["period"] for cell in when.cells], bool)
    figures.leave_out((blank_rows(when) & has_no_figure) | is_header, "repeated headers")
    leave_out_totals(cells, figures, log)
    if names is None:
        is_total = when.mapped([as_text(cell).lower().startswith(("total", "sum")) for cell in when.cells], bool)
        figures.leave_out(is_total, "subtotal rows")
    elif (unnamed := figures.wanted & blank_rows(names)).any():
        if "item" in cells.columns and "location" in cells.columns and blank_rows(names).all():
            unnamed &= blank_rows(cells.columns["location"])
        if len(with_units := np.flatnonzero(unnamed & (abs(figures.quantity) > 0))):
            first = cells.grid.place(cells.header_row + 1 + int(with_units[0]))
            log.leave_out(f"{first}: left out {counted(len(with_units), 'line')} with no item.", warn=True)
        figures.leave_out(unnamed, "lines with no item")


def _take_off_returns_and_cancellations(cells: LineCells, figures: Figures) -> None:
    """Subtract the columns of returned and cancelled units from the quantity on the same line."""
    quantity = figures.quantity
    if "returns" in cells.columns:
        returned = np.nan_to_num(abs(cells.amounts("returns")))
        figures.account.in_file += returned.sum()
        before = total_size(quantity, figures.wanted) + returned.sum()
        quantity -= returned
        figures.account.leave_out(RETURNS_REASON, before - total_size(quantity, figures.wanted))
    if "cancelled" in cells.columns:
        with figures.changing("cancelled units"):  # No more can be cancelled than was ordered.
            quantity -= np.sign(quantity) * np.minimum(abs(np.nan_to_num(cells.amounts("cancelled"))), abs(quantity))


def _awaiting_sales(key: Ints, period: Ints, quantity: Floats, forecast: Floats, wanted: Flags) -> Flags:
    """Return the lines of a table with forecasts that lie after its last sales, or whose item has no sales yet."""
    if np.isnan(forecast).all():
        return np.zeros(len(key), dtype=bool)
    sold = wanted & ~np.isnan(quantity)
    return ~sold & ((period > period[sold].max(initial=NO_PERIOD)) | ~np.isin(key, key[sold]))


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
