"""Add a column of levels to a bill of materials that shows them only by indenting its items."""

import re
from collections.abc import Iterator

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape.evidence import RawTable
from stagestock.io.erp.reshape.grids import Row, cell_at, extended, reshaped
from stagestock.io.erp.reshape.labels import indent_of
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.grid import Grid, is_blank

BILL_TITLE = re.compile(r"\b(bom|bill|structure|recipes?|stuckliste|nomenclature)\b")


def add_levels(table: RawTable, log: Log) -> Grid | None:
    """Return the bill of materials with a column "Level", or None if the table is not one that needs it."""
    bom = table.bom
    is_titled = bool(BILL_TITLE.search(parse_header(table.grid.title).words))
    is_history = table.history.periods or (table.history.has("period") and not is_titled)
    if bom.has("level", "parent", "stage") or is_history or not (bom.has("quantity") or is_titled):
        return None
    if (position := next((at for at in _name_columns(table) if _is_indented(table, at, is_titled)), None)) is None:
        return None

    def rewrite(rows: Iterator[Row]) -> Iterator[Row]:
        indents: list[int] = []
        for row in rows:
            if is_blank(cell := cell_at(row, position)) or row == table.header:
                yield extended(row, table.width, ["Level" if row == table.header else None])
                continue
            indents = [*(indent for indent in indents if indent < indent_of(cell)), indent_of(cell)]
            yield extended(row, table.width, [len(indents) - 1])

    log.note(f"{table.grid.source}: the indents under {quoted(bom.headers[position])} were read as levels.")
    return reshaped(table.grid, table.header_row, [*table.header, "Level"], rewrite)


def _name_columns(table: RawTable) -> list[int]:
    return table.bom.positions("item", "component", "description")


def _is_indented(table: RawTable, position: int, is_titled: bool) -> bool:
    """Return whether the names step in from the first. A stray space, or codes aligned to the right, is no indent."""
    cells = [row[position] for row in table.sample if not is_blank(row[position])]
    indents = [indent_of(cell) for cell in cells]
    if len(set(indents)) < 2 or indents[0] > min(indents):
        return False
    aligned = len({len(str(cell)) for cell in cells}) == 1
    return is_titled or (sum(indent > indents[0] for indent in indents) * 2 >= len(indents) and not aligned)
