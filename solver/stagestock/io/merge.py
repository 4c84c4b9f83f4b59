"""Reading further tables into a scenario that is already open."""

from collections.abc import Sequence
from dataclasses import replace

from stagestock.io.exports.wide import long_history
from stagestock.io.own.assemble import Reading, apply_units, finished_records, placed_faults
from stagestock.io.own.references import Names
from stagestock.io.own.roles import READABLE, role_of
from stagestock.io.sources import some_grids_of
from stagestock.io.tables.grid import File, ReadOptions
from stagestock.io.tables.table_reader import ReadTable
from stagestock.model.checks import check
from stagestock.model.columns import DEMAND_HISTORY
from stagestock.model.scenario import Scenario


def _read_tables(
    scenario: Scenario, files: Sequence[File], wanted: Sequence[str], options: ReadOptions
) -> dict[str, ReadTable]:
    """The wanted tables in some files. Failing any, the first sheet is taken for the first of them."""
    grids = some_grids_of(files, options)
    roles = {role: grid for grid in reversed(grids) if (role := role_of(grid, options, wanted) or "") in wanted}
    roles = roles or {wanted[0]: grids[0]}
    if DEMAND_HISTORY.name in roles:
        items = scenario.end_items
        only_item = items[0] if len(items) == 1 else None
        roles[DEMAND_HISTORY.name] = long_history(roles[DEMAND_HISTORY.name], options, only_item)
    return {role: ReadTable(grid, READABLE[role], options) for role, grid in roles.items()}


def merge_files(scenario: Scenario, files: Sequence[File], wanted: Sequence[str], options: ReadOptions) -> Reading:
    """The scenario with these tables replaced by the files'."""
    read = _read_tables(scenario, files, wanted, options)
    tables = list(read.values())
    if not all(table.usable for table in tables):
        return Reading(None, [fault for table in tables for fault in table.faults], tables)
    for table in tables:
        if not table.rows:
            table.fault(None, None, "There are no rows with figures under this header.", "Add them.")
    given = {"period": scenario.settings.period, "demand_periods": scenario.settings.demand_periods}
    notices = apply_units(tables, given)
    names = Names(stage.name for stage in scenario.stages)
    records = finished_records(read, names)
    notices += [*(notice for table in tables for notice in table.notices), *names.notices()]
    merged = replace(scenario, **records, notices=list(dict.fromkeys([*scenario.notices, *notices])))
    faults = placed_faults([f for f in check(merged) if f.table in read or not f.unfinished], read)
    return Reading(None if faults else merged, faults, tables)
