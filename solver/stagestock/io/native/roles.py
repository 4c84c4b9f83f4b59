"""Telling which of Stagestock's own tables a file or sheet holds (its role), by its name and its headers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from stagestock.io.formats.grid import Grid, ReadOptions
from stagestock.io.formats.headers import alphanumeric_key, find_header, missing_columns
from stagestock.io.native.settings_reader import SETTING_PAIRS
from stagestock.model.columns import ARCS, PHASES, STAGES, TABLES, Column, Table

SUPPLIERS = Column(
    "suppliers",
    "Suppliers",
    "In place of the arcs table: the stages that supply this one, as in Frame; Wheel*2.",
    "text",
    synonyms="supplied by, inputs, predecessors, components",
)
PHASE_END = Column(
    "end",
    "Ends on",
    "The phase's last day. With a start, it takes the place of the length.",
    "date",
    synonyms="end date, ends, to, to date, until, valid to, last day",
)
READABLE_TABLES = {
    **TABLES,
    STAGES.name: replace(STAGES, columns=(*STAGES.columns, SUPPLIERS)),
    PHASES.name: replace(PHASES, columns=(*PHASES.columns, PHASE_END)),
    SETTING_PAIRS.name: SETTING_PAIRS,
}
"""Each table as a file may hold it: stages may have `suppliers`, phases an `end`, and the settings are pairs."""
WILLEMS_SHEETS = {"SD": STAGES.name, "LL": ARCS.name}
"""The table that each sheet holds in Willems's data set, by the ending of a name such as 07_SD."""
REPORT_SHEETS = {
    "help",
    "summary",
    "plan",
    "comparison",
    "changedinputs",
    "notices",
    "planningparameters",
    "parameterschedule",
    "wholeinventory",
    "thetwocosts",
    "servicebyenditem",
}
"""The titles, as `alphanumeric_key` writes them, of the sheets that Stagestock adds to a workbook as results."""


def _bare_title(grid: Grid) -> str:
    return alphanumeric_key(re.sub(r"\(\d+\)$", "", grid.title))


def named(grid: Grid) -> str | None:
    """Return the name of the table that the grid's title stands for, or None."""
    if match := re.fullmatch(r"\d+_(SD|LL)", grid.title):
        return WILLEMS_SHEETS[match[1]]
    title = _bare_title(grid)
    for name, table in READABLE_TABLES.items():
        if title in {alphanumeric_key(word) for word in (name, table.label, *table.synonyms.split(",")) if word}:
            return name
    return None


def role_of(grid: Grid, options: ReadOptions, among: Collection[str] = tuple(READABLE_TABLES)) -> str | None:
    """Return the name of the table that the grid holds, or None.

    The title decides if it names a table in `among` whose required columns are present. Otherwise the table in `among`
    with the most matching columns wins. If no table has its required columns, the title decides after all.
    """

    def columns_found(table: Table) -> int:
        found = {match.column.name for match in find_header(grid, table, options.columns)[1]}
        return 0 if missing_columns(table, found) else len(found)

    by_name = named(grid)
    if by_name in among and by_name and columns_found(READABLE_TABLES[by_name]):
        return by_name
    counts = {name: columns_found(READABLE_TABLES[name]) for name in among}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else by_name


def is_report_sheet(grid: Grid, grids: Sequence[Grid]) -> bool:
    """Return whether the grid is a sheet of results or help that Stagestock wrote beside a scenario."""
    return _bare_title(grid) in REPORT_SHEETS and any(
        other.title == STAGES.name or grid.title == "help" for other in grids
    )
