"""Telling which table each file or sheet holds, by its name and its headers."""

import re
from collections.abc import Collection
from dataclasses import replace

from stagestock.io.exports.wide import long_history
from stagestock.io.own.settings_reader import PAIRS
from stagestock.io.tables.grid import Grid, ReadOptions, as_text, is_blank
from stagestock.io.tables.headers import find_header, squash
from stagestock.model.columns import ARCS, DEMAND_HISTORY, STAGES, TABLES, Column, Table
from stagestock.model.errors import listed, refusal

SUPPLIERS = Column(
    "suppliers",
    "Suppliers",
    "In place of the arcs table: the stages that supply this one, as in Frame; Wheel*2.",
    "text",
    synonyms="supplied by, inputs, predecessors, components",
)
READABLE = {**TABLES, STAGES.name: replace(STAGES, columns=(*STAGES.columns, SUPPLIERS)), PAIRS.name: PAIRS}
WILLEMS_SHEETS = {"SD": STAGES.name, "LL": ARCS.name}
OUR_OTHER_SHEETS = {"help", "summary", "plan", "comparison", "changedinputs", "notices"}


def assign(grids: list[Grid], options: ReadOptions) -> tuple[dict[str, Grid], list[str]]:
    """The grid of each table, and notices of what was left out."""
    grids = [grid for grid in grids if not all(is_blank(cell) for row in grid.rows for cell in row)]
    claims: dict[str, list[Grid]] = {}
    spare = []
    for grid in grids:
        if _bare_title(grid) in OUR_OTHER_SHEETS and any(_named(other) == STAGES.name for other in grids):
            continue
        if name := role_of(grid, options):
            claims.setdefault(name, []).append(grid)
        else:
            spare.append(grid)
    roles = {}
    for name, rivals in claims.items():
        best = [grid for grid in rivals if _named(grid) == name] or rivals
        if len(best) > 1:
            message = f"{listed([grid.source for grid in best])} each hold the {READABLE[name].label.lower()}."
            raise refusal(message, f"Keep one, or call the right one “{name}” and the others something else.")
        roles[name] = best[0]
        spare += [grid for grid in rivals if grid is not best[0]]
    # Tables with foreign headers still get a role, so that the user can be asked about their columns.
    if STAGES.name not in roles and spare:
        roles[STAGES.name] = max(spare, key=lambda grid: max(map(len, grid.rows)))
        spare.remove(roles[STAGES.name])
    if ARCS.name not in roles and STAGES.name in roles:
        for grid in [grid for grid in spare if _links_stages(grid, roles[STAGES.name])][:1]:
            roles[ARCS.name] = grid
            spare.remove(grid)
    if DEMAND_HISTORY.name in roles:
        roles[DEMAND_HISTORY.name] = long_history(roles[DEMAND_HISTORY.name], options)
    return roles, [f"{grid.source} was left out: it is not one of the scenario's tables." for grid in spare]


def _bare_title(grid: Grid) -> str:
    return squash(re.sub(r"\(\d+\)$", "", grid.title))


def _named(grid: Grid) -> str | None:
    if match := re.fullmatch(r"\d+_(SD|LL)", grid.title):
        return WILLEMS_SHEETS[match[1]]
    title = _bare_title(grid)
    for name, table in READABLE.items():
        if title in {squash(word) for word in (name, table.label, *table.synonyms.split(",")) if word}:
            return name
    return None


def role_of(grid: Grid, options: ReadOptions, among: Collection[str] = tuple(READABLE)) -> str | None:
    def fit(table: Table) -> int:
        found = {match.column.name for match in find_header(grid, table, options.columns)[1]}
        return len(found) if all(column.name in found for column in table.columns if column.required) else 0

    named = _named(grid)
    if named in among and named and fit(READABLE[named]):
        return named
    fits = {name: fit(READABLE[name]) for name in among}
    return max(fits, key=fits.__getitem__) if any(fits.values()) else named


def _links_stages(grid: Grid, stages: Grid) -> bool:
    names = {as_text(cell).strip() for row in stages.rows for cell in row} - {""}
    linking = sum(sum(as_text(cell).strip() in names for cell in row) >= 2 for row in grid.rows)
    return 2 * linking >= len(grid.rows)
