"""Prepare the tables that the survey looks at. A table that is already plain passes through as it is."""

from collections.abc import Callable, Sequence
from itertools import permutations

from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape.blank_labels import fill_blank_labels
from stagestock.io.erp.reshape.compact_pivot import spread_compact_pivot
from stagestock.io.erp.reshape.evidence import KnownNames, RawTable
from stagestock.io.erp.reshape.flat_file import split_flat_file
from stagestock.io.erp.reshape.heading_rows import headings_to_columns
from stagestock.io.erp.reshape.indented_bom import add_levels
from stagestock.io.erp.reshape.order_files import join_orders
from stagestock.io.erp.reshape.stacked_headers import flatten_headers
from stagestock.io.erp.reshape.stock_flags import join_stock_flags
from stagestock.io.erp.roles import IGNORE
from stagestock.io.formats.grid import Grid, ReadOptions, is_blank
from stagestock.io.native.roles import is_report_sheet

Join = Callable[[RawTable, RawTable], Grid | None]


def plain_tables(grids: Sequence[Grid], options: ReadOptions, log: Log) -> list[Grid]:
    """Return the tables that are not empty, each with one header row and with all its labels on every line."""
    tables = [RawTable(grid, options) for grid in grids if not _is_empty(grid)]
    spared = {
        table for table in tables if log.answers.get(table.history.key) == IGNORE or is_report_sheet(table.grid, grids)
    }
    known = KnownNames(tables)
    tables = [table if table in spared else _without_layout(table, known, options, log) for table in tables]
    tables = _joined(tables, spared, lambda lines, orders: join_orders(lines, orders, log), options)
    tables = _joined(tables, spared, lambda sales, flags: join_stock_flags(sales, flags, options, log), options)
    plain: list[Grid] = []
    for table in tables:
        others = [other for other in tables if other is not table and other not in spared]
        split = None if table in spared or table.grid.hidden else split_flat_file(table, others, options, log)
        plain += split or [table.grid]
    return [grid for grid in plain if not _is_empty(grid)]


def _is_empty(grid: Grid) -> bool:
    return all(is_blank(cell) for row in grid.rows for cell in row)


def _without_layout(table: RawTable, known: KnownNames, options: ReadOptions, log: Log) -> RawTable:
    """Return the table without its stacked headers, heading rows, blank labels and the like. It may have several."""
    steps: list[Callable[[RawTable], Grid | None]] = [
        lambda table: flatten_headers(table, log),
        lambda table: headings_to_columns(table, known, log) or spread_compact_pivot(table, known, log),
        lambda table: fill_blank_labels(table, log),
        lambda table: add_levels(table, log),
    ]
    for step in steps:
        if grid := step(table):
            table = RawTable(grid, options)
    return table


def _joined(tables: list[RawTable], spared: set[RawTable], join: Join, options: ReadOptions) -> list[RawTable]:
    """Replace each table by its join with the first other table that fits it, and drop the tables so used."""
    candidates = [table for table in tables if table not in spared]
    joined: dict[RawTable, RawTable] = {}
    used = set()
    for table, other in permutations(candidates, 2):
        if table not in joined and (grid := join(table, other)):
            joined[table] = RawTable(grid, options)
            used.add(other)
    return [joined.get(table, table) for table in tables if table not in used]
