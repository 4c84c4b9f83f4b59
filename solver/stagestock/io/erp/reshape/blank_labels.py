"""Fill down the labels that a pivot, or a list of orders, gives only on the first of their rows.

The evidence is the pattern of the blanks. Where the headers themselves mark the columns of an order's lines, as Odoo's
and Shopify's do, `sales.line_cells` fills whatever blanks this leaves.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from stagestock.errors import listed
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape.evidence import RawTable
from stagestock.io.erp.reshape.grids import Row, padded, reshaped
from stagestock.io.erp.reshape.labels import names_total
from stagestock.io.erp.reshape.order_files import names_an_order
from stagestock.io.formats.grid import Grid, is_blank

KEYS = ("item", "location", "period", "year")
FEWEST_BLANKS = 0.1
"""Among dated lines, a smaller share of blanks is taken for slips, which are reported."""


def fill_blank_labels(table: RawTable, log: Log) -> Grid | None:
    """Return the table with its repeated labels filled in, or None if it has none, or its blanks are real."""
    if not table.may_be_lines or not (table.history.periods or table.history.has("period")):
        return None
    keys = table.history.positions(*KEYS)
    periods = table.history.periods
    leading = [at for at in range(periods[0]) if at in keys or not table.holds_figures(at)] if periods else keys
    if not any(is_blank(row[at]) for row in table.sample for at in leading):
        return None
    others = [at for at in range(table.width) if at not in table.quantities and table.texts(at)]
    named = table.history.positions(*KEYS, "status")
    labels = [at for at in others if at in named or not table.holds_figures(at) or _is_order_number(table, at)]
    lines = [row for row, is_line in _with_kinds(table.sample, table, labels) if is_line]
    # With each such column go those that are blank wherever it is, as an order's status is with its date.
    groups = {
        lead: [at for at in labels if all(is_blank(row[at]) for row in lines if is_blank(row[lead]))]
        for lead in leading
        if lead in labels and _is_repeated_label(table, lines, lead, labels)
    }
    if not groups:
        return None
    # A column is filled by the rule of its own blanks, if it has one.
    groups = {lead: [at for at in group if at == lead or at not in groups] for lead, group in groups.items()}
    headers = [table.history.headers[at] or f"column {at + 1}" for at in groups]
    log.note(f"{table.grid.source}: a blank under {listed(headers)} was read as a repeat of the label above it.")
    return reshaped(table.grid, table.header_row, table.header, lambda rows: _filled(rows, table, labels, groups))


def _is_order_number(table: RawTable, position: int) -> bool:
    return names_an_order(table.history.headers[position]) and position not in table.history.positions(*KEYS)


def _with_kinds(rows: Iterable[Row], table: RawTable, labels: Sequence[int]) -> Iterator[tuple[list[Any], bool]]:
    """Yield a copy of each row, and whether it is a line. Totals, and rows with no label at all, are not."""
    above: dict[int, Any] = {}
    for row in rows:
        cells = padded(row, table.width)
        given = {at: cells[at] for at in labels if not is_blank(cells[at])}
        is_line = bool(given) and row != table.header
        is_line = is_line and not any(names_total(cell, above.values()) for cell in given.values())
        if is_line:
            above |= given
        yield cells, is_line


def _is_repeated_label(table: RawTable, lines: Sequence[Row], position: int, labels: Sequence[int]) -> bool:
    """Return whether a column's blanks stand for the label above."""
    blank = [row for row in lines if is_blank(row[position])]
    if not blank or is_blank(lines[0][position]):
        return False
    if not table.history.periods and len(blank) < max(2, FEWEST_BLANKS * len(lines)):
        return False
    found = table.history.guesses.get(position)
    twins = [at for at in table.history.positions(found.meaning) if at != position] if found else []
    if found and found.meaning == "item":
        twins += [
            at for at in labels if re.fullmatch("(line )?(item )?description|.*item name", table.history.words(at))
        ]
    # A line that has a name but no code is a tip or a charge. One that has another date is not shipped yet.
    if any(not is_blank(row[at]) for row in blank for at in twins if at != position):
        return False
    if found and found.meaning == "period" and _is_dated_once_per_order(table, lines, position):
        return True
    outer = [at for at in labels if at < position]
    if all(is_blank(row[at]) for row in blank for at in outer):
        return _starts_groups(lines, position, outer)
    return len(blank) * 2 >= len(lines) and _starts_groups(lines, position, [])


def _is_dated_once_per_order(table: RawTable, lines: Sequence[Row], date_at: int) -> bool:
    """Return whether the lines without a date are just those that go on with the order above."""
    return any(
        all(is_blank(row[date_at]) == (is_blank(row[at]) or row[at] == above[at]) for above, row in pairwise(lines))
        for at in range(table.width)
        if at != date_at and _is_order_number(table, at)
    )


def _starts_groups(lines: Sequence[Row], position: int, outer: Sequence[int]) -> bool:
    """Return whether each label is written only once under its outer labels, as it is in a grouped report."""
    seen: set[Any] = set()
    for row in lines:
        if any(not is_blank(row[at]) for at in outer):
            seen.clear()
        if row[position] in seen:
            return False
        if not is_blank(row[position]):
            seen.add(row[position])
    return True


def _filled(
    rows: Iterable[Row], table: RawTable, labels: Sequence[int], groups: Mapping[int, Sequence[int]]
) -> Iterator[Row]:
    first_rows: dict[int, Row] = {}
    for cells, is_line in _with_kinds(rows, table, labels):
        for lead, group in groups.items() if is_line else ():
            if not is_blank(cells[lead]):
                first_rows[lead] = cells
                continue
            for at in group:
                if is_blank(cells[at]):
                    cells[at] = first_rows[lead][at]
        yield cells
