"""Split a flat file, which repeats each item's lead time and cost on its dated lines, into items and a history."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from stagestock.aliases import Ints
from stagestock.errors import listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape.evidence import RawTable
from stagestock.io.erp.reshape.grids import ReshapedGrid, reshaped
from stagestock.io.erp.reshape.labels import figure_of, month_of, names_total, text_of
from stagestock.io.erp.roles import COSTS, LEAD_TIMES
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.columns import FactorizedColumn, factorize_columns
from stagestock.io.formats.dates import YearPeriod, date_order, readings, without_time_of_day
from stagestock.io.formats.grid import HEAD_ROWS, Grid, ReadOptions, is_blank

PURCHASES = re.compile(r"\b(purchases?|receipts?|received|suppliers?|gr|inbound|bestellungen|wareneingang)\b")
"""Standard words in the name of a table of purchases."""
PURCHASE_HEADER = re.compile(r"purchase( order)?|.*\b(receipt|received|gr|arrival|arrived)\b(?!.*time).*")
SALES = re.compile(r"\b(sales|history|invoices?|shipments|shipped)\b")
NOT_FACTS = ("item", "location", "demand_mean", "quantity", "valid_to", "unit", "currency")
SHARED = ("item", "location", "unit", "currency")
"""The meanings of the columns that both tables get."""


def split_flat_file(table: RawTable, others: Sequence[RawTable], options: ReadOptions, log: Log) -> list[Grid] | None:
    """Return a history and a table of items, or None if the table is not a history with items' facts on its lines."""
    if not _is_flat_history(table) or log.answers.get(table.history.key, "history") != "history":
        return None
    grid, headers = table.grid, table.history.headers
    dated = table.history.positions("period", "year", "quantity", "forecast")
    facts = [at for at, found in table.items.guesses.items() if found.meaning not in NOT_FACTS and at not in dated]
    history = reshaped(grid, table.header_row, [None if at in facts else cell for at, cell in enumerate(table.header)])
    given = {_kind(found.meaning) for each in others if each.lists_items for found in each.items.guesses.values()}
    if rivals := [at for at in facts if _kind(table.items.guesses[at].meaning) in given]:
        names = listed([headers[at] for at in rivals])
        log.leave_out(f"{grid.source}: left out {names}, since another table gives that for each item.", warn=True)
    if not (facts := [at for at in facts if at not in rivals]):
        return [history]
    log.note(f"{grid.source} was read as sales, with {listed([headers[at] for at in facts], 6)} for each item.")
    return [history, _item_table(table, facts, options, log)]


def _kind(meaning: str) -> str:
    return "lead_time" if meaning in LEAD_TIMES else "cost" if meaning in COSTS else meaning


def _is_flat_history(table: RawTable) -> bool:
    history, items, title = table.history, table.items, parse_header(table.grid.title).words
    if not (table.may_be_lines and history.has("period") and items.has("item") and items.has(*LEAD_TIMES)):
        return False
    if history.periods or items.has("demand_std") or PURCHASES.search(title):
        return False
    if any(PURCHASE_HEADER.fullmatch(history.words(at)) for at in range(table.width)):
        return False
    keys, dates = items.positions("item", "location"), history.positions("period")

    def distinct(*positions: int) -> int:
        return len({tuple(row[at] for at in (*keys, *positions)) for row in table.sample})

    says_sales = bool(SALES.search(" ".join([title, *map(history.words, [*table.quantities, *dates])])))
    if items.has("supplier") and not says_sales and distinct(*items.positions(*LEAD_TIMES)) > distinct():
        return False  # These are purchases, each with the time that it took.
    # An item master may have a date too, but only one for each item. So may the first rows of a long history.
    is_long = len(table.grid.rows) >= HEAD_ROWS
    return distinct(*dates) >= 1.5 * distinct() or (is_long and _items_recur(table))


def _items_recur(table: RawTable) -> bool:
    """Return whether the whole table has several rows for each item and location."""
    keys = factorize_columns(table.grid, table.header_row, dict.fromkeys(table.items.positions("item", "location")))
    codes = np.column_stack([column.codes for column in keys.values()])
    return len(codes) >= 2 * len(np.unique(codes, axis=0))


def _line_units(table: RawTable) -> list[int]:
    """Return the columns that give the unit of each sale, which is not the unit in which the item is stocked."""
    item, units = table.items.positions("item")[0], table.history.positions("unit")
    if set(table.items.positions("unit")) - set(units):
        return units
    items = len({row[item] for row in table.sample})
    return [at for at in units if len({(row[item], row[at]) for row in table.sample}) > items]


def _item_table(table: RawTable, facts: Sequence[int], options: ReadOptions, log: Log) -> Grid:
    """Return a row for each item and location, with the latest of each fact that is not blank."""
    import pandas as pd  # Slow to import, and clean tables do without it.

    grid, headers, keys = table.grid, table.history.headers, table.items.positions("item", "location")
    shared = [at for at in table.items.positions(*SHARED) if at not in _line_units(table)]
    positions = sorted({*shared, *facts})
    date_at = table.date_position
    years = table.history.positions("year")
    cleaners: dict[int, Any] = {**dict.fromkeys([*positions, *years]), **dict.fromkeys(keys, text_of)}
    columns = factorize_columns(grid, table.header_row, cleaners | {date_at: without_time_of_day})
    item = columns[table.items.positions("item")[0]]
    is_item = [bool(cell) and cell not in headers and not names_total(cell, item.cells) for cell in item.cells]
    order = np.lexsort([_times(columns[at], options) for at in (date_at, *years)])
    order = order[item.mapped(is_item, bool)[order]]
    group = pd.DataFrame({at: columns[at].codes[order] for at in keys}).groupby(keys).ngroup().to_numpy()
    rows: list[list[Any]] = [[None] * len(positions) for _ in range(group.max(initial=-1) + 1)]
    origins: dict[tuple[int, str | None], int] = {}
    for index, at in enumerate(positions):
        column = columns[at]
        filled = column.mapped([not is_blank(cell) for cell in column.cells], bool)[order]
        lines = pd.Series(order[filled]).groupby(group[filled])
        for number, line in lines.last().items():
            rows[number][index] = column.cells[column.codes[line]]
            origins[number + 1, headers[at]] = origins[number + 1, None] = table.header_row + 1 + line
        values = pd.factorize(np.array([figure_of(cell) or text_of(cell) for cell in column.cells], dtype=object))[0]
        counts = pd.Series(values[column.codes[order[filled]]]).groupby(group[filled]).nunique()
        if at in facts and len(varying := counts.index[counts > 1]):
            names = [item.cells[item.codes[line]] for line in lines.last()[varying]]
            who = listed(list(dict.fromkeys(names)))
            log.warn(f"{grid.source}: {quoted(headers[at])} differs between the lines of {who}. The latest was used.")

    def locate(row: int | None, header: str | None) -> str:
        original = None if row is None else origins.get((row, header), origins.get((row, None), table.header_row))
        return grid.place(original, header)

    rows.insert(0, [headers[at] for at in positions])
    return ReshapedGrid(f"{grid.source} (items)", "items", rows, grid.delimiter, locate=locate)


def _times(column: FactorizedColumn, options: ReadOptions) -> Ints:
    """Return a number for each line that rises with its date. Lines with no readable date come first."""
    order = options.date_order or date_order(column.cells) or "dmy"
    times = [month_of(cell) or readings(cell).get(order, 0) for cell in column.cells]
    return column.mapped(list(map(_rank_in_time, times)), np.int64)


def _rank_in_time(when: Any) -> int:
    if isinstance(when, YearPeriod):
        return 100 * when.year + when.number
    return when.toordinal() if isinstance(when, date) else when
