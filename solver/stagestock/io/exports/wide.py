"""A demand history laid out wide, with a column for each end item or for each period, made long."""

from dataclasses import dataclass, field
from typing import Any

from stagestock.io.tables.dates import readings
from stagestock.io.tables.grid import Grid, ReadOptions, as_text, is_blank
from stagestock.io.tables.headers import find_header, match_header
from stagestock.model.columns import DEMAND_HISTORY


@dataclass(frozen=True, eq=False)
class Lengthened(Grid):
    """Messages still point at the cells of the file as it was."""

    origins: list[tuple[int, str]] = field(default_factory=list)

    def place(self, row: int | None = None, header: str | None = None) -> str:
        return super().place(*self.origins[row - 1]) if row else self.source


def long_history(grid: Grid, options: ReadOptions, only_item: str | None = None) -> Grid:
    found = {match.column.name for match in find_header(grid, DEMAND_HISTORY, options.columns)[1]}
    filled = [
        (number, [at for at, cell in enumerate(row) if not is_blank(cell)]) for number, row in enumerate(grid.rows)
    ]
    filled = [(number, cells) for number, cells in filled if len(cells) > 1]
    if {"stage", "period"} <= found or {"stage", "quantity"} <= found or len(filled) < 2:
        return grid
    (top, across), corner = filled[0], min(cells[0] for _, cells in filled)
    header, across = grid.rows[top], [at for at in across if at > corner]
    if match := match_header(DEMAND_HISTORY, header[corner], corner, options.columns):
        periods_across = match.column.name == "stage"
    else:
        periods_across = len(across) > 3 and all(readings(header[at]) for at in across)
    # The header of the periods may name their unit.
    when = header[corner] if match and not periods_across else "period"
    rows: list[list[Any]] = [["stage", when, "quantity"]]
    origins = []
    for number, cells in filled[1:]:
        row = grid.rows[number]
        for at in sorted(set(cells).intersection(across)):
            item = only_item if only_item and len(across) == 1 and "quantity" in found else header[at]
            rows.append([row[corner], header[at], row[at]] if periods_across else [item, row[corner], row[at]])
            origins.append((number, as_text(header[at])))
    return Lengthened(grid.source, grid.title, rows, grid.delimiter, grid.notices, grid.first_row, origins)
