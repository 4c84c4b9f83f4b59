"""Copy a heading row, such as an item above its sales, onto each of the lines under it."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from stagestock.errors import listed
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape import levels
from stagestock.io.erp.reshape.evidence import KnownNames, RawTable, known_part, share_known
from stagestock.io.erp.reshape.grids import Row, extended, padded, reshaped
from stagestock.io.erp.reshape.labels import TOTAL_WORD, as_date, figure_of, indent_of, names_total, text_of
from stagestock.io.formats.grid import Grid, is_blank

MOST_HEADING_CELLS = 3
"""A heading may have a caption, a code and a description."""
Totals = dict[int, int | None]
"""The position of each total row's label, by the row's index. It is None if the row has no label."""


class Heading(NamedTuple):
    label: Any
    margin: tuple[int, int]
    """The label's column, and its indent there."""


def headings_to_columns(table: RawTable, known: KnownNames, log: Log) -> Grid | None:
    """Return the table with a column for each level of headings, or None if headings add nothing that it lacks."""
    if table.lists_items or not (table.sample and _heading(table, table.sample[0])):
        return None
    lines = [row for row in table.sample if not _heading(table, row) and _total_label(table, row, []) is None]
    present = _meanings_on_lines(table, lines, known)
    grid = table.grid.whole()
    body = [padded(row, table.width) if row != table.header else [] for row in grid.rows[table.header_row + 1 :]]
    paths, totals = _outline(table, body, known.items if "item" in present else set())
    columns = levels.level_columns(paths)
    headers = [levels.level_header(labels, known) for labels in columns]
    if headers and not headers[0] and "item" not in present and levels.ITEM not in headers:
        headers[0] = levels.ITEM
    headers = [header if levels.MEANINGS.get(header) not in present else "" for header in headers]
    if not any(headers) or "period" not in {*present, *map(levels.MEANINGS.get, headers)}:
        return None
    found, headers = [header for header in dict.fromkeys(headers) if header], levels.distinct_headers(headers)
    cells = [levels.level_cells(labels, header, known) for labels, header in zip(columns, headers, strict=True)]
    total_at = headers.index(levels.ITEM) if levels.ITEM in headers else 0
    rows: list[Row] = []
    for number, row in enumerate(body):
        added = [column[number] for column in cells]
        position = totals.get(number)
        if number in totals and position is None:
            added[total_at] = "Total"
        elif position is not None and ("item" not in present or not table.header[position]):
            added[total_at], row[position] = text_of(row[position]), None
        rows.append(extended(row, table.width, added) if paths[number] or number in totals else [])
    header = list(table.header)
    # The header over the headings would be a rival of the new column's.
    for at in table.history.positions(*(levels.MEANINGS[each] for each in found)):
        if table.history.words(at) != "name":
            header[at] = None if _is_empty(lines, at) else "Detail"
    log.note(f"{grid.source}: each heading row was copied to the lines under it, as {listed(found)}.")
    return reshaped(grid, table.header_row, [*header, *headers], lambda _: rows)


def _is_empty(lines: Sequence[Row], position: int) -> bool:
    return sum(not is_blank(row[position]) for row in lines) * 2 <= len(lines)


def _meanings_on_lines(table: RawTable, lines: Sequence[Row], known: KnownNames) -> set[str]:
    """Return which of item, location, period and year the lines give themselves."""
    present = {"period"} if table.history.periods else set()
    for at in (at for at in range(table.width) if at not in table.quantities and not _is_empty(lines, at)):
        texts = [text_of(row[at]) for row in lines]
        share = share_known(texts, known.items)
        # The header "Item" may be over the items as headings, with the same customers indented under each.
        found, over_items = table.history.guesses.get(at), known_part(text_of(table.sample[0][at]), known.items)
        if over_items and not share and len(set(texts)) < len(texts) and (not found or found.meaning == "item"):
            continue
        if found:
            # In an accounting report, "Name" is the customer.
            present |= {found.meaning} if table.history.words(at) != "name" else set()
        if share >= 0.5:
            present.add("item")
        elif table.history.periods and not known.items and not found and not is_blank(table.sample[0][at]):
            present.add("item")  # The "heading" is in the same column as the lines' labels: an item with no sales.
    return present


def _heading(table: RawTable, row: Row) -> Heading | None:
    """Return the heading that a row is, if it has a label and no quantity."""
    filled = [at for at, cell in enumerate(row) if not is_blank(cell)]
    if not 0 < len(filled) <= MOST_HEADING_CELLS or set(filled) & set(table.quantities):
        return None
    if len(filled) > 1 and any(as_date(row[at]) for at in table.history.positions("period")):
        return None  # It is a line whose quantity is blank.
    label = row[filled[0]]
    if text_of(label).endswith(":") and len(filled) > 1:
        label = f"{text_of(label)} {text_of(row[filled[1]])}"
    return Heading(label, (filled[0], indent_of(row[filled[0]])))


def _total_label(table: RawTable, row: Row, above: Sequence[Any]) -> int | None:
    """Return the position of the label that marks a row as a total. In dated lines, a total has no date."""
    dates = table.history.positions("period")
    worded = [at for at, cell in enumerate(row) if isinstance(cell, str) and TOTAL_WORD.search(cell)]
    if not dates:
        return next((at for at in worded if names_total(row[at], above)), None)
    return worded[0] if worded and not any(as_date(row[at]) for at in dates) else None


def _is_bare_total(table: RawTable, row: Row) -> bool:
    """Return whether a row holds only figures, in a table whose lines have a date or a label."""
    if across := table.history.periods:
        return all(map(is_blank, row[: across[0]]))
    dates = table.history.positions("period")
    only_figures = all(is_blank(cell) or figure_of(cell) is not None for cell in row)
    return bool(dates) and all(is_blank(row[at]) for at in dates) and only_figures


def _outline(table: RawTable, body: Sequence[Row], items: set[str]) -> tuple[list[list[Any]], Totals]:
    """Return the headings above each line, and the total rows. Other rows have no headings.

    A row that names one of `items` is a line, even if it has no quantity.
    """
    headings = [_heading(table, row) for row in body]
    headings = [each if each and not known_part(text_of(each.label), items) else None for each in headings]
    filled = [number for number, row in enumerate(body) if not all(map(is_blank, row))]
    # Headings after the last line are the report's footer.
    last = max((number for number in filled if not headings[number]), default=0)
    indented = len({each.margin for each in headings[:last] if each}) > 1
    paths: list[list[Any]] = [[] for _ in body]
    totals: Totals = {}
    stack: list[Heading] = []
    closed = 0
    for are_headings, group in groupby(filled, key=lambda number: bool(headings[number])):
        numbers = list(group)
        if are_headings:
            run = [each for number in numbers if (each := headings[number])]
            # Without indents, a run of headings replaces as many levels, unless their totals have closed them.
            stack = stack if indented or closed else stack[: -len(run)]
            for heading in run:
                stack = [*(each for each in stack if not indented or each.margin < heading.margin), heading]
            closed = 0
            continue
        for number in numbers:
            labels = [each.label for each in stack]
            if (position := _total_label(table, body[number], labels)) is not None:
                totals[number] = position
                if stack and text_of(labels[-1]) in text_of(body[number][position]):
                    stack, closed = stack[:-1], closed + 1
            elif number == numbers[-1] != numbers[0] and _is_bare_total(table, body[number]):
                totals[number] = None
            else:
                paths[number] = labels or [None]
    return paths, totals
