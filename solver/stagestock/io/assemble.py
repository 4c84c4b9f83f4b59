"""From grids to a scenario, with every fault told by file, row and column."""

from dataclasses import dataclass, replace
from typing import Any

from stagestock.io.grid import Grid, ReadOptions
from stagestock.io.references import Names, supplier_arcs
from stagestock.io.roles import READABLE, SUPPLIERS, assign
from stagestock.io.rows import NAME_SETTING
from stagestock.io.settings_reader import ReadSettings
from stagestock.io.table_reader import ReadTable
from stagestock.io.units import periods_in
from stagestock.model.checks import check
from stagestock.model.columns import ARCS, DAYS, SETTINGS, STAGES
from stagestock.model.errors import Fault, InputError, listed, refusal
from stagestock.model.scenario import Scenario, Settings


@dataclass(frozen=True)
class Reading:
    scenario: Scenario | None
    """None unless every fault is merely something unfinished."""
    faults: list[Fault]
    tables: list[ReadTable]

    def result(self, allow_unfinished: bool = False) -> Scenario:
        if self.scenario is None or (self.faults and not allow_unfinished):
            raise InputError(self.faults)
        return self.scenario


def assemble(grids: list[Grid], name: str, options: ReadOptions) -> Reading:
    roles, notices = assign(grids, options)
    if STAGES.name not in roles:
        remedy = "Add a table with the columns stage and lead_time; upload all the files together."
        raise refusal("There is no table of stages.", remedy, ", ".join(grid.source for grid in grids[:3]))
    settings_grid = roles.pop(SETTINGS.name, None)
    stated = ReadSettings(settings_grid, options) if settings_grid else None
    read = {key: ReadTable(grid, READABLE[key], options) for key, grid in roles.items()}
    tables = {**read, **({SETTINGS.name: stated} if stated else {})}
    if not all(table.usable for table in tables.values()):
        return Reading(None, [fault for table in tables.values() for fault in table.faults], list(read.values()))

    given = dict(stated.given) if stated else {}
    name = given.pop(NAME_SETTING, name)
    notices += _apply_units(list(read.values()), given, options)

    stages = read[STAGES.name]
    names = Names(stages.values["stage"])
    inline_arcs = supplier_arcs(stages, names)
    stages.values.pop(SUPPLIERS.name, None)
    for table in read.values():
        for column in table.table.columns:
            if column.refers_to == STAGES.name and column.name in table.values:
                table.values[column.name] = list(map(names.resolve, table.values[column.name]))
    records: dict[str, Any] = {key: table.records() for key, table in read.items()}
    listed_arcs = len(records.setdefault(ARCS.name, []))
    records[ARCS.name] += [arc for _, arc in inline_arcs]
    notices = [*(notice for table in tables.values() for notice in table.notices), *notices, *names.notices()]
    scenario = Scenario(**records, settings=Settings(**given), name=name, notices=list(dict.fromkeys(notices)))

    faults = [fault for table in tables.values() for fault in table.faults]
    unread = {(fault.table, fault.index, fault.column) for fault in faults}
    for fault in check(scenario):
        if fault.table == ARCS.name and fault.index is not None and fault.index >= listed_arcs:
            index = inline_arcs[fault.index - listed_arcs][0]
            fault = replace(fault, table=STAGES.name, index=index, column=SUPPLIERS.name)
        if (fault.table, fault.index, fault.column) not in unread:
            faults.append(tables[fault.table].placed(fault) if fault.table in tables else fault)
    if ARCS.name not in read and not inline_arcs:
        faults = _blame_missing_arcs(faults, stages)
    faults.sort(key=lambda fault: (fault.table != STAGES.name, fault.table or "", fault.index or 0))
    return Reading(scenario if all(fault.unfinished for fault in faults) else None, faults, list(read.values()))


def _blame_missing_arcs(faults: list[Fault], stages: ReadTable) -> list[Fault]:
    """With no arcs at all, every inner stage looks like a last stage without demand."""
    if sum(fault.unfinished and fault.column == "demand_mean" for fault in faults) < 2:
        return faults
    cause = Fault(
        message="No arcs were found, so stages without demand supply nothing.",
        remedy="Give the arcs table (from, to) together with the stages, or add a suppliers column.",
        place=stages.grid.source,
        unfinished=True,
    )
    return [cause, *(fault for fault in faults if not (fault.unfinished and fault.column == "demand_mean"))]


def _apply_units(tables: list[ReadTable], given: dict[str, Any], options: ReadOptions) -> list[str]:
    """Convert the tables to one period, and fill in the settings that their headers and signs imply."""
    notices = []
    stages = next(table for table in tables if table.table.name == STAGES.name)
    if options.period:
        given["period"] = options.period
    elif "period" not in given and (unit := stages.units["lead_time"].time) in DAYS:
        given["period"] = unit
        notices.append(f"The period is a {unit}, as in the lead times' header. Figures with no unit use it too.")
    period = given["period"] if given.get("period") in DAYS else Settings().period
    for table in tables:
        table.convert(period)

    def stated(measure: str) -> list[tuple[ReadTable, str]]:
        return [(table, name) for table in tables for name in table.units if measure in table.table[name].measure]

    for table, name in stated("demand"):
        if time := table.units[name].time:
            covered = periods_in(time, period)
            if given.setdefault("demand_periods", covered) != covered:
                message = f"This is per {time}, but other demand figures or the settings say otherwise."
                table.fault(None, name, message, "Give all demand figures for the same span of time.")
            elif covered != 1:
                notices.append(f"Demand is given per {time}, and is scaled to one {period}.")

    signs = {table.units[name].currency for table, name in stated("money")} - {""}
    signs = signs.union(*(table.reader.currencies for table in tables))
    signs = {{"USD": "$", "US$": "$", "EUR": "€", "GBP": "£"}.get(sign, sign) for sign in signs}
    if len(signs) > 1:
        stages.fault(None, None, f"Costs are in {listed(sorted(signs))}.", "Convert them to one currency.")
    elif signs:
        given.setdefault("currency", signs.pop())
    return notices
