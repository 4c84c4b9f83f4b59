"""Join a separate table of in-stock flags to the sales. Either table may be wide or long."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.stock_outs import IN_HEADER, OUT_HEADER
from stagestock.io.erp.reshape.evidence import RawTable
from stagestock.io.erp.reshape.grids import ReshapedGrid, padded
from stagestock.io.erp.reshape.labels import text_of
from stagestock.io.erp.roles import COSTS, LEAD_TIMES
from stagestock.io.erp.sales.stock_outs import is_stock_out
from stagestock.io.formats.cells import NO, YES, BadCell
from stagestock.io.formats.dates import When, date_order, readings, without_time_of_day
from stagestock.io.formats.grid import Grid, ReadOptions, is_blank
from stagestock.io.formats.headers import alphanumeric_key

FLAG_HEADER = "In stock"


class Entry(NamedTuple):
    """One item's figure for one period: a row of a long table, or a cell of a wide one."""

    key: tuple[str, ...]
    when: When | None
    cells: list[Any]
    """The entry as a row of a long table."""
    row: int
    position: int | None
    """The cell's column, in a wide table."""


def join_stock_flags(sales: RawTable, flags: RawTable, options: ReadOptions, log: Log) -> Grid | None:
    """Return the sales as a long table with a column "In stock", or None if the tables are no such pair."""
    if not (found := _flag_column(flags)) or _flag_column(sales) or not _are_alike(sales, flags):
        return None
    flag_at, yes_means_out = found
    lines, marks = _entries(sales, options), _entries(flags, options)
    periods = {line.when for line in lines} - {None}
    if not periods or len(periods & {mark.when for mark in marks}) * 2 < len(periods):
        return None  # Weekly flags do not say on which of its days an item was out.
    out = set()
    for mark in marks:
        try:
            if is_stock_out(mark.cells[flag_at], yes_means_out):
                out.add((mark.key, mark.when))
        except BadCell as bad:
            header = flags.history.headers[flag_at if mark.position is None else mark.position]
            log.fault(flags.grid.place(mark.row, header), *bad.args)
    if not sales.history.periods:
        lines += list(_unsold_periods(sales, lines, out))
    across = sales.history.periods
    labels = [cell for at, cell in enumerate(sales.header) if not across or at < across[0]]
    rows = [[*labels, *(["Date", "Quantity"] if across else []), FLAG_HEADER]]
    rows += [[*line.cells, "no" if (line.key, line.when) in out else "yes"] for line in lines]

    def locate(row: int | None, header: str | None) -> str:
        if header == FLAG_HEADER:
            return flags.grid.source
        if not row:
            return sales.grid.place(None, None if across else header)
        line = lines[row - 1]
        in_period = line.position is not None and header in ("Date", "Quantity")
        return sales.grid.place(line.row, sales.history.headers[line.position or 0] if in_period else header)

    log.note(f"{flags.grid.source} was joined to {sales.grid.source}, as the column {quoted(FLAG_HEADER)}.")
    grid = sales.grid
    return ReshapedGrid(grid.source, grid.title, rows, grid.delimiter, grid.notices, locate=locate)


def _flag_column(table: RawTable) -> tuple[int, bool] | None:
    """Return where a table of flags has them in its entries' cells, and whether yes means out of stock."""
    if across := table.history.periods:
        title = re.sub(r"\d", "", alphanumeric_key(table.grid.title))
        says_out = bool(OUT_HEADER.search(title))
        named = says_out or IN_HEADER.search(title)
        texts = {text.lower() for at in across for text in table.texts(at)} if named else set()
        return (-1, says_out) if texts and texts <= YES | NO else None
    for at, header in enumerate(map(alphanumeric_key, table.history.headers)):
        if OUT_HEADER.fullmatch(header) or IN_HEADER.fullmatch(header):
            is_flag = not table.holds_figures(at) or set(table.texts(at)) <= {"0", "1"}
            return (at, bool(OUT_HEADER.fullmatch(header))) if is_flag else None
    return None


def _key_positions(table: RawTable) -> list[int]:
    return [at for meaning in ("item", "location") for at in table.history.positions(meaning)[:1]]


def _are_alike(sales: RawTable, flags: RawTable) -> bool:
    """Return whether one table has sales and the other only flags, both by period, item and perhaps location."""
    if not sales.may_be_lines or sales.items.has(*LEAD_TIMES) or (flags.quantities and not flags.history.periods):
        return False
    if sales.history.periods and sales.items.has(*COSTS):
        return False
    if sales.history.periods and not all(readings(sales.header[at]) for at in sales.history.periods):
        return False
    dated = all((each.history.periods or each.history.has("period")) for each in (sales, flags))
    keyed = all(each.history.has("item") and not each.history.has("year") for each in (sales, flags))
    return dated and keyed and len(_key_positions(sales)) == len(_key_positions(flags))


def _period_reader(cells: Sequence[Any], options: ReadOptions) -> Callable[[Any], When | None]:
    days = {cell: without_time_of_day(cell) for cell in set(cells)}
    order = options.date_order or date_order(set(days.values())) or "dmy"
    found = {day: readings(day).get(order) for day in set(days.values())}
    periods = {day: when if isinstance(when, int | date) else None for day, when in found.items()}
    return lambda cell: periods[days[cell]]


def _entries(table: RawTable, options: ReadOptions) -> list[Entry]:
    numbered = list(enumerate(table.grid.whole().rows))[table.header_row + 1 :]
    rows = {at: padded(row, table.width) for at, row in numbered if row != table.header and not all(map(is_blank, row))}
    key_positions, across = _key_positions(table), table.history.periods
    keys = {number: tuple(text_of(row[at]).casefold() for at in key_positions) for number, row in rows.items()}
    if not across:
        date_at = table.date_position
        period_of = _period_reader([row[date_at] for row in rows.values()], options)
        return [Entry(keys[number], period_of(row[date_at]), row, number, None) for number, row in rows.items()]
    period_of = _period_reader([table.header[at] for at in across], options)
    return [
        Entry(keys[number], period_of(table.header[at]), [*row[: across[0]], table.header[at], row[at]], number, at)
        for number, row in rows.items()
        for at in across
    ]


def _unsold_periods(sales: RawTable, lines: Sequence[Entry], out: set[tuple[Any, Any]]) -> Iterator[Entry]:
    """Yield a line of no units for each stock-out that has no line. Without one, it would count as no demand."""
    dated = [line for line in lines if line.when is not None]
    days = [line.when for line in dated]
    first, last = min(days, key=_ordinal), max(days, key=_ordinal)
    line_of, date_at = {line.key: line for line in dated}, sales.date_position
    for key, when in sorted(out - {(line.key, line.when) for line in dated}, key=str):
        if key in line_of and when is not None and _ordinal(first) <= _ordinal(when) <= _ordinal(last):
            cells = dict.fromkeys(sales.quantities, 0) | {date_at: when}
            cells |= {at: line_of[key].cells[at] for at in sales.history.positions("item", "location")}
            yield Entry(key, when, [cells.get(at) for at in range(sales.width)], line_of[key].row, None)


def _ordinal(when: When | None) -> int:
    return when.toordinal() if isinstance(when, date) else when or 0
