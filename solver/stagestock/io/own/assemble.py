"""From grids to a scenario, with every fault told by file, row and column."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from stagestock.io.own.references import Names, supplier_arcs
from stagestock.io.own.roles import READABLE, SUPPLIERS, assign
from stagestock.io.own.rows import NAME_SETTING
from stagestock.io.own.settings_reader import ReadSettings
from stagestock.io.tables.grid import Grid, ReadOptions
from stagestock.io.tables.table_reader import ReadTable
from stagestock.io.tables.units import periods_in
from stagestock.model.checks import check
from stagestock.model.columns import ARCS, DAYS, PHASE_DEMAND, SETTINGS, STAGES
from stagestock.model.errors import Fault, InputError, listed, quoted, refusal
from stagestock.model.scenario import PhaseDemand, Scenario, Settings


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
    stages = read[STAGES.name]
    if stated and options.period and given.get("period", options.period) != options.period:
        message = f"The file's period is {quoted(given['period'])}, not {quoted(options.period)}."
        stated.fault(0, "period", message, "Leave the choice of period out, or change the file.")
    if options.period:
        given["period"] = options.period
    elif "period" not in given and (unit := stages.units["lead_time"].time) in DAYS:
        given["period"] = unit
        notices.append(f"The period is a {unit}, as in the lead times' header. Figures with no unit use it too.")
    notices += apply_units(list(read.values()), given)
    if stated:
        stated.check_units(given.get("period", Settings().period))

    names = Names(stages.values["stage"])
    inline_arcs = supplier_arcs(stages, names)
    stages.values.pop(SUPPLIERS.name, None)
    records = finished_records(read, names)
    notices += _take_base_demand_from_phases(records)
    listed_arcs = len(records.setdefault(ARCS.name, []))
    records[ARCS.name] += [arc for _, arc in inline_arcs]
    notices = [*(notice for table in tables.values() for notice in table.notices), *notices, *names.notices()]
    scenario = Scenario(**records, settings=Settings(**given), name=name, notices=list(dict.fromkeys(notices)))

    def at_its_source(fault: Fault) -> Fault:
        if fault.table != ARCS.name or fault.index is None or fault.index < listed_arcs:
            return fault
        return replace(fault, table=STAGES.name, index=inline_arcs[fault.index - listed_arcs][0], column=SUPPLIERS.name)

    faults = placed_faults(list(map(at_its_source, check(scenario))), tables)
    if ARCS.name not in read and not inline_arcs:
        faults = _blame_missing_arcs(faults, stages)
    faults.sort(key=lambda fault: (fault.table != STAGES.name, fault.table or "", fault.index or 0))
    return Reading(scenario if all(fault.unfinished for fault in faults) else None, faults, list(read.values()))


def finished_records(read: Mapping[str, ReadTable], names: Names) -> dict[str, Any]:
    for table in read.values():
        for column in table.table.columns:
            if column.refers_to == STAGES.name and column.name in table.values:
                table.values[column.name] = list(map(names.resolve, table.values[column.name]))
    return {key: table.records() for key, table in read.items()}


def placed_faults(found: list[Fault], tables: Mapping[str, ReadTable]) -> list[Fault]:
    """The tables' own faults, then those found in the scenario, less the blanks that unread cells left."""
    faults = [fault for table in tables.values() for fault in table.faults]
    unread = {(fault.table, fault.index, fault.column) for fault in faults}
    return faults + [
        tables[fault.table].placed(fault) if fault.table and fault.table in tables else fault
        for fault in found
        if (fault.table, fault.index, fault.column) not in unread
    ]


def _take_base_demand_from_phases(records: dict[str, Any]) -> list[str]:
    """An end item that is measured in every phase needs no figures of its own."""
    rows: dict[str, list[PhaseDemand]] = {}
    for row in records.get(PHASE_DEMAND.name, ()):
        rows.setdefault(row.stage, []).append(row)
    taken = []
    for index, stage in enumerate(records[STAGES.name]):
        own = rows.get(stage.name, [])
        if (stage.demand_mean, stage.demand_std) == (None, None) and 0 < len(own) == len(records.get("phases", ())):
            records[STAGES.name][index] = replace(stage, demand_mean=own[0].demand_mean, demand_std=own[0].demand_std)
            taken.append(stage.name)
    return [f"The base demand of {listed(taken)} was taken from the demand by phase."] if taken else []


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


def apply_units(tables: list[ReadTable], given: dict[str, Any]) -> list[str]:
    """Convert the tables to one period, and fill in the settings that their headers and signs imply."""
    notices = []
    period = given["period"] if given.get("period") in DAYS else Settings().period
    for table in tables:
        table.convert(period)

    def stated(measure: str) -> list[tuple[ReadTable, str]]:
        return [(table, name) for table in tables for name in table.units if measure in table.table[name].measure]

    working_days = any(table.units[name].working_days for table, name in stated("time"))
    for table, name in stated("demand"):
        if time := table.units[name].time:
            covered = periods_in(time, period)
            labelled = [other for other, each in stated("demand") if other.units[each].time]
            if working_days and time not in ("day", "period"):
                table.fault(
                    None, name, f"Lead times are in working days, and this is per {time}.", "Give it per working day."
                )
            elif covered != given.get("demand_periods", 1) and any(
                other not in labelled for other, _ in stated("demand")
            ):
                message = f"This is per {time}, but another table's demand has no unit."
                table.fault(None, name, message, "Put the unit in the headers of both.")
            elif given.setdefault("demand_periods", covered) != covered:
                message = f"This is per {time}, but other demand figures or the settings say otherwise."
                table.fault(None, name, message, "Give all demand figures for the same span of time.")
            elif covered != 1:
                notices.append(f"Demand is given per {time}, and is scaled to one {period}.")

    signs = {table.units[name].currency for table, name in stated("money")} - {""}
    signs = signs.union(*(table.reader.currencies for table in tables))
    signs = {{"USD": "$", "US$": "$", "EUR": "€", "GBP": "£"}.get(sign, sign) for sign in signs}
    if len(signs) > 1:
        tables[0].fault(None, None, f"Costs are in {listed(sorted(signs))}.", "Convert them to one currency.")
    elif signs:
        given.setdefault("currency", signs.pop())
    return notices
