"""Spread a compact pivot, whose nested labels share one column, over a column for each level.

Each group's row holds the sum of the rows under it. Indents show the nesting, or else those sums do.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stagestock.aliases import Floats
from stagestock.errors import listed
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape import levels
from stagestock.io.erp.reshape.evidence import KnownNames, RawTable
from stagestock.io.erp.reshape.grids import Row, padded, reshaped
from stagestock.io.erp.reshape.labels import figure_of, indent_of, measure_name, names_total, text_of
from stagestock.io.formats.grid import Grid, is_blank

MOST_LEVELS = 4
ROWS_TRIED = 3


def spread_compact_pivot(table: RawTable, known: KnownNames, log: Log) -> Grid | None:
    """Return the pivot with its groups' rows labelled as totals, or None if the table is no compact pivot."""
    if not _may_be_compact(table):
        return None
    grid = table.grid.whole()
    body = [padded(row, table.width) for row in grid.rows[table.header_row + 1 :]]
    numbers = [number for number, row in enumerate(body) if not is_blank(row[0]) and not names_total(row[0])]
    labels = [body[number][0] for number in numbers]
    figures = _figures([body[number] for number in numbers], table.quantities)
    depths = _depths_by_indent(labels, figures) or _depths_by_sums(labels, figures)
    if not depths:
        return None
    paths: list[list[Any]] = [[] for _ in body]
    path: list[Any] = []
    for number, label, depth, following in zip(numbers, labels, depths, [*depths[1:], 0], strict=True):
        path = [*path[:depth], label]
        if following > depth:
            body[number][0] = f"{text_of(label)} Total"
        else:
            paths[number] = path
    columns = levels.level_columns(paths)
    headers = [levels.level_header(column, known) for column in columns]
    if not table.history.periods and "period" not in map(levels.MEANINGS.get, headers):
        return None  # With no dates it is no history. A bill of materials' quantities may add up by chance.
    if levels.ITEM not in headers and "" in headers:
        choices = {str(at + 1): listed(_examples(columns[at])) for at, header in enumerate(headers) if not header}
        key, text = table.history.key.replace("file:", "item_level:", 1), "The rows are nested. Which are the items?"
        headers[int(log.ask(key, text, choices, grid.source) if len(choices) > 1 else min(choices)) - 1] = levels.ITEM
    headers = levels.distinct_headers(headers)
    cells = [levels.level_cells(column, header, known) for column, header in zip(columns, headers, strict=True)]
    total_at = headers.index(levels.ITEM) if levels.ITEM in headers else 0
    rows = []
    for number, row in enumerate(body):
        added = [column[number] for column in cells]
        if not paths[number]:
            added[total_at] = text_of(row[0])
        rows.append([*reversed(added), *row[1:]])
    measures = [measure_name(cell) if isinstance(cell, str) else cell for cell in table.header[1:]]
    log.note(f"{grid.source}: the nested labels of the first column were read as {listed(headers[::-1], 4)}.")
    return reshaped(grid, table.header_row, [*reversed(headers), *measures], lambda _: rows)


def _examples(labels: Sequence[Any]) -> list[str]:
    return [text_of(label) for label in dict.fromkeys(labels) if label is not None]


def _figures(rows: Sequence[Row], positions: Sequence[int]) -> Floats:
    return np.array([[figure_of(row[at]) or 0.0 for at in positions] for row in rows])


def _may_be_compact(table: RawTable) -> bool:
    """Return whether only the first column holds labels, and the first row is large enough to be a group's."""
    if table.lists_items or 0 in table.quantities or table.history.has("period", "year", "location"):
        return False
    others = {*range(1, table.width)} - {*table.quantities}
    rows = [row for row in table.sample if not names_total(row[0])][:ROWS_TRIED]
    if len(rows) < ROWS_TRIED or any(table.texts(at) and not table.holds_figures(at) for at in others):
        return False
    first, second = _figures(rows[:2], table.quantities)
    return bool(indent_of(rows[1][0]) > indent_of(rows[0][0]) or (first >= second).mean() > 0.9)


def _adds_up(total: Floats, parts: Floats, count: int) -> bool:
    """Return whether a row is the sum of `count` parts. Decimals may have been rounded in the export."""
    rounded = (total % 1).any() or (parts % 1).any()
    return bool((abs(total - parts) <= (0.05 * count if rounded else 0)).all())


def _depths_by_indent(labels: Sequence[Any], figures: Floats) -> list[int] | None:
    """Return each row's depth by its indent, if every row with deeper rows under it is their sum."""
    depths: list[int] = []
    stack: list[int] = []
    children: dict[int, list[int]] = {}
    for number, label in enumerate(labels):
        stack = [above for above in stack if indent_of(labels[above]) < indent_of(label)]
        if stack:
            children.setdefault(stack[-1], []).append(number)
        depths.append(len(stack))
        stack.append(number)
    sums = (_adds_up(figures[group], figures[rows].sum(axis=0), len(rows)) for group, rows in children.items())
    return depths if children and all(sums) else None


def _depths_by_sums(labels: Sequence[Any], figures: Floats) -> list[int] | None:
    """Return each row's depth, if the whole table divides into groups of equal depth whose first row is their sum."""
    for height in range(MOST_LEVELS - 1, 0, -1):
        depths: list[int] = []
        while len(depths) < len(labels) and _take_group(figures, depths, 0, height):
            pass
        if len(depths) < len(labels):
            continue
        leaves = [label for label, depth in zip(labels, depths, strict=True) if depth == height]
        # Items that merely sold the same would each look like a group of one.
        selling = figures[np.array(depths) == height].any(axis=1).sum()
        if len(set(leaves)) < len(leaves) or selling > depths.count(0):
            return depths
    return None


def _take_group(figures: Floats, depths: list[int], depth: int, height: int) -> bool:
    """Append the depths of the group that begins at the next row, and return whether there is such a group."""
    start, parts, count = len(depths), np.zeros(figures.shape[1]), 0
    depths.append(depth)
    if depth == height:
        return True
    while (child := len(depths)) < len(figures):
        complete = count and _adds_up(figures[start], parts, count)
        if (complete and figures[child].any()) or not _take_group(figures, depths, depth + 1, height):
            break
        parts, count = parts + figures[child], count + 1
        if parts.sum() > 2 * abs(figures[start]).sum():
            break
    if count and _adds_up(figures[start], parts, count):
        return True
    del depths[start:]
    return False
