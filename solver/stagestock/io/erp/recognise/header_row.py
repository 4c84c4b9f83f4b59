"""Find the row that holds a table's headers, under any title lines."""

from stagestock.io.erp.reshape.grids import ReshapedGrid
from stagestock.io.erp.reshape.labels import text_of
from stagestock.io.erp.roles import ROLES
from stagestock.io.erp.sales.wide import period_columns
from stagestock.io.erp.vocabulary import guess
from stagestock.io.formats.grid import Grid, ReadOptions, is_blank
from stagestock.io.formats.headers import ROWS_SEARCHED


def header_row(grid: Grid, options: ReadOptions) -> int:
    """Return the index of the early row with the most known headers, or failing that with the most words."""
    if isinstance(grid, ReshapedGrid):
        return grid.header_row
    scores: list[tuple[tuple[int, int], int]] = []
    for number, row in enumerate(grid.rows):
        if len(scores) >= ROWS_SEARCHED:
            break
        cells = [text_of(cell) for cell in row[:500] if not is_blank(cell)]
        words = [cell for cell in cells if not cell[0].isdigit()]
        known = {
            found.meaning if found else cell
            for cell in words
            if (found := next(filter(None, (guess(role, cell[:200]) for role in ROLES)), None))
            or cell in options.columns
        }
        count = len(known) + (2 if words and period_columns(row) else 0)
        if cells:
            scores.append(((count if count > 1 else 0, len(words) + count), -number))
        if count > 1 and len(known) == len(cells):
            break
    return -max(scores)[1]
