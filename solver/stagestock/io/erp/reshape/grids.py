"""Build a reshaped grid. Each row stays at its index, so that messages give the row numbers of the original file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import chain, islice
from typing import Any

from stagestock.io.formats.grid import Grid

Row = Sequence[Any]
Rewrite = Callable[[Iterator[Row]], Iterable[Row]]
"""Turns the rows under a header into as many new rows. A row that is no longer needed becomes empty."""


@dataclass(frozen=True, eq=False)
class ReshapedGrid(Grid):
    """A plain table that was made from another grid."""

    header_row: int = 0
    locate: Callable[[int | None, str | None], str] | None = None
    """Gives the place in the original files from which a cell came."""

    def place(self, row: int | None = None, header: str | None = None) -> str:
        return (self.locate or super().place)(row, header)


def reshaped(grid: Grid, header_row: int, header: Row, rewrite: Rewrite | None = None, **changes: Any) -> ReshapedGrid:
    """Return the grid with a new header, nothing above it, and the rows below rewritten. A stream stays a stream."""

    def new_rows(rows: Iterable[Row]) -> Iterator[Row]:
        body = islice(rows, header_row + 1, None)
        return chain([[]] * header_row, [header], rewrite(body) if rewrite else body)

    kept = {each.name: getattr(grid, each.name) for each in fields(Grid)}
    kept["rows"] = [list(row) for row in new_rows(grid.rows)]
    kept["stream"] = (lambda: new_rows(grid.all_rows())) if grid.stream else None
    kept["coded_columns"] = None if rewrite else grid.coded_columns
    return ReshapedGrid(**{**kept, "header_row": header_row, "locate": grid.place, **changes})


def cell_at(row: Row, position: int) -> Any:
    return row[position] if position < len(row) else None


def padded(row: Row, width: int) -> list[Any]:
    """Return a copy of the row with at least this many cells."""
    return [*row, *[None] * (width - len(row))]


def extended(row: Row, width: int, added: Row) -> list[Any]:
    """Return the row with cells added after the first `width`. Stray cells stay last, where they will be reported."""
    cells = padded(row, width)
    cells[width:width] = added
    return cells
