"""Parse the distinct cells of a history's column, and keep those that cannot be read."""

from collections.abc import Callable
from typing import Any

from stagestock.io.erp.roles import HISTORY
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.columns import FactorizedColumn

Unread = tuple[FactorizedColumn, dict[int, BadCell], str]
"""A column's cells, the error for the code of each unreadable cell, and its header."""


def parse_column(
    column: FactorizedColumn, header: str, parse: Callable[[Any], Any], unread: list[Unread]
) -> FactorizedColumn:
    """Return the column with its cells parsed. An unreadable one becomes None, and its error is added to `unread`."""
    values, complaints = [], {}
    for code, cell in enumerate(column.cells):
        try:
            values.append(parse(cell))
        except BadCell as bad:
            values.append(None)
            complaints[code] = bad.with_traceback(None)  # A traceback would keep the arrays alive.
    unread.append((column, complaints, header))
    return FactorizedColumn(column.codes, values)


def number_in_range(reader: CellReader, name: str, cell: Any) -> float | None:
    """Return the number in a cell of the named column, or None for a blank. Raise `BadCell` if it is out of range."""
    value = reader.read(HISTORY[name], cell)
    if value is not None and not HISTORY[name].allows(value):
        raise BadCell(f"{value:g} is out of range.", f"Enter {HISTORY[name].range_text}.")
    return value
