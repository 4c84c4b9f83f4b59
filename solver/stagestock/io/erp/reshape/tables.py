"""Prepare the tables that the survey looks at."""

from collections.abc import Sequence

from stagestock.io.erp.log import Log
from stagestock.io.formats.grid import Grid, ReadOptions, is_blank


def plain_tables(grids: Sequence[Grid], options: ReadOptions, log: Log) -> list[Grid]:
    """Return the tables that are not empty."""
    return [grid for grid in grids if not all(is_blank(cell) for row in grid.rows for cell in row)]
