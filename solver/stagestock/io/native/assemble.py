"""Building a scenario from Stagestock's own tables, with every fault placed by file, row and column."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stagestock.demand.history import history_of
from stagestock.errors import Fault, FaultCode, WarningText, listed, quoted
from stagestock.io.formats.grid import Grid, ReadOptions
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.formats.units import Unit, periods_in
from stagestock.io.native.json_format import ReadyHistory
from stagestock.io.native.phase_dates import settle_phase_dates
from stagestock.io.native.references import Names, supplier_arcs
from stagestock.io.native.roles import READABLE_TABLES, SUPPLIERS
from stagestock.io.native.rows import NAME_SETTING
from stagestock.io.native.settings_reader import ParsedSettings
from stagestock.model.columns import ARCS, DAYS, DEMAND_HISTORY, PHASE_DEMAND, PHASES, SETTINGS, STAGES
from stagestock.model.scenario import PhaseDemand, Scenario, Settings
from stagestock.validation import check


def assemble(roles: Mapping[str, Grid], name: str, options: ReadOptions) -> tuple[Scenario | None, list[Fault]]:
    """Return the scenario and its faults. The scenario is None if a table's header is at fault.

    `roles` holds the grid of each table by the table's name, and must include the stages.
    """
    roles = dict(roles)
    settings_grid = roles.pop(SETTINGS.name, None)
    stated = ParsedSettings(settings_grid, options) if settings_grid else None
    ready: dict[str, Any] = {key: grid.records for key, grid in roles.items() if isinstance(grid, ReadyHistory)}
    read = {key: ParsedTable(grid, READABLE_TABLES[key], options) for key, grid in roles.items() if key not in ready}
    tables = {**read, **({SETTINGS.name: stated} if stated else {})}
    if not all(table.usable for table in tables.values()):
        return None, [fault for table in tables.values() for fault in table.faults]

    name, given = stated_settings(stated, name, options)
    stages = read[STAGES.name]
    notices = []
    if "period" not in given and (unit := stages.units["lead_time"].time) in DAYS:
        given["period"] = unit
        notices.append(f"The period is a {unit}, as in the lead times' header. Figures with no unit use it too.")
    notices += apply_units(list(read.values()), given)
    if stated:
        stated.check_units(given.get("period", Settings().period))
    if DEMAND_HISTORY.name in read and (first_day := read[DEMAND_HISTORY.name].first_day):
        given["history_start"] = first_day.isoformat()
        given.setdefault("outlook", "fitted")

    names = Names(stages.values["stage"])
    inline_arcs = supplier_arcs(stages, names, stages.values["stage"])
    stages.values.pop(SUPPLIERS.name, None)
    records = resolved_records(read, names) | ready
    notices += take_base_demand_from_phases(records)
    listed_arcs = len(records.setdefault(ARCS.name, []))
    records[ARCS.name] += [arc for _, arc in inline_arcs]
    notices = [*(notice for table in tables.values() for notice in table.notices), *notices, *names.notices()]
    scenario = Scenario(
        **records,
        settings=Settings(**given),
        name=name,
        notices=list(dict.fromkeys(notices)),
        answers=stated.answers if stated else {},
    )

    def at_its_source(fault: Fault) -> Fault:
        """Move a fault of an arc from the `suppliers` column to that cell of the stages table."""
        if fault.table != ARCS.name or fault.index is None or fault.index < listed_arcs:
            return fault
        return replace(fault, table=STAGES.name, index=inline_arcs[fault.index - listed_arcs][0], column=SUPPLIERS.name)

    faults = placed_faults(list(map(at_its_source, check(scenario))), tables)
    if ARCS.name not in read and not inline_arcs:
        faults = _blame_missing_arcs(faults, stages)
    faults.sort(key=lambda fault: (fault.table != STAGES.name, fault.table or "", fault.index or 0))
    if stated and stated.is_version_1 and all(fault.unfinished for fault in faults):
        scenario = _with_history_of_version_1(scenario)
    return scenario, faults


def stated_settings(stated: ParsedSettings | None, name: str, options: ReadOptions) -> tuple[str, dict[str, Any]]:
    """Return the scenario's name, and the settings that the settings table or the options give."""
    given = dict(stated.given) if stated else {}
    if stated and options.period and given.get("period", options.period) != options.period:
        message = f"The file's period is {quoted(given['period'])}, not {quoted(options.period)}."
        stated.fault(
            0, "period", message, "Leave the choice of period out, or change the file.", code=FaultCode.CONFLICT
        )
    if options.period:
        given["period"] = options.period
    return given.pop(NAME_SETTING, name), given


def _with_history_of_version_1(scenario: Scenario) -> Scenario:
    """Keep the rule of format version 1, that a period with no row is unknown, where it matters."""
    if not scenario.demand_history:
        return scenario
    with_gaps = scenario.with_settings(missing_periods="unknown")
    as_zeros, as_gaps = history_of(scenario), history_of(with_gaps)
    if as_zeros.step == as_gaps.step and (as_zeros.moments.entries == as_gaps.moments.entries).all():
        return scenario
    warning = WarningText(
        "This history was saved when a period with no row counted as unknown, and is still read so. If nothing "
        "was sold in those periods, change that under Forecast, Demand history (the setting missing_periods)."
    )
    return replace(with_gaps, notices=[*scenario.notices, warning])


def resolved_records(read: Mapping[str, ParsedTable], names: Names) -> dict[str, Any]:
    """Return each table's records, with the names that refer to stages spelled as the stages are."""
    for table in read.values():
        for column in table.table.columns:
            if column.refers_to == STAGES.name and column.name in table.values:
                table.values[column.name] = list(map(names.resolve, table.values[column.name]))
    return {key: table.records() for key, table in read.items()}


def placed_faults(found: list[Fault], tables: Mapping[str, ParsedTable]) -> list[Fault]:
    """Return the tables' own faults, and then the scenario's (`found`) with their places in the files.

    A cell that could not be read is blank in the scenario, and is not reported a second time for that.
    """
    faults = [fault for table in tables.values() for fault in table.faults]
    unread = {(fault.table, fault.index, fault.column) for fault in faults}
    return faults + [
        tables[fault.table].placed(fault) if fault.table and fault.table in tables else fault
        for fault in found
        if (fault.table, fault.index, fault.column) not in unread
    ]


def take_base_demand_from_phases(records: dict[str, Any]) -> list[str]:
    """Give a stage that has demand in every phase, but none of its own, that of its first row.

    This changes `records` in place, and returns a notice if any stage was changed.
    """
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


def _blame_missing_arcs(faults: list[Fault], stages: ParsedTable) -> list[Fault]:
    """Replace several faults of missing demand by their likely cause, which is that no arcs were given."""
    others = [fault for fault in faults if not (fault.unfinished and fault.column == "demand_mean")]
    if len(faults) - len(others) < 2:
        return faults
    cause = Fault(
        message="No arcs were found, so stages without demand supply nothing.",
        remedy="Give the arcs table (from, to) together with the stages, or add a suppliers column.",
        place=stages.grid.source,
        unfinished=True,
        code=FaultCode.MISSING,
    )
    return [cause, *others]


def apply_units(tables: list[ParsedTable], given: dict[str, Any]) -> list[str]:
    """Convert the tables to one period, add the settings that their units imply to `given`, and return notices."""
    period = given["period"] if given.get("period") in DAYS else Settings().period
    for table in tables:
        table.convert(period)
        if table.table.name == PHASES.name:
            settle_phase_dates(table, period)
    notices = _settle_demand_periods(tables, given, period)
    _settle_currency(tables, given)
    return notices


def _units_of(tables: list[ParsedTable], measure: str) -> list[tuple[ParsedTable, str, Unit]]:
    """Return the table, name and unit of each column that measures time, demand or money."""
    return [(t, name, unit) for t in tables for name, unit in t.units.items() if measure in t.table[name].measure]


def _settle_demand_periods(tables: list[ParsedTable], given: dict[str, Any], period: str) -> list[str]:
    """Set the span of time that demand figures cover from their headers, which must all agree."""
    notices = []
    working_days = any(unit.working_days for _, _, unit in _units_of(tables, "time"))
    demand = _units_of(tables, "demand")
    a_table_has_no_unit = {table for table, _, _ in demand} != {table for table, _, unit in demand if unit.time}
    for table, name, unit in demand:
        if not unit.time:
            continue
        covered = periods_in(unit.time, period)
        if working_days and unit.time not in ("day", "period"):
            message = f"Lead times are in working days, and this is per {unit.time}."
            table.fault(None, name, message, "Give it per working day.", code=FaultCode.CONFLICT)
        elif covered != given.get("demand_periods", 1) and a_table_has_no_unit:
            message = f"This is per {unit.time}, but another table's demand has no unit."
            table.fault(None, name, message, "Put the unit in the headers of both.", code=FaultCode.AMBIGUOUS)
        elif given.setdefault("demand_periods", covered) != covered:
            message = f"This is per {unit.time}, but other demand figures or the settings say otherwise."
            table.fault(
                None, name, message, "Give all demand figures for the same span of time.", code=FaultCode.CONFLICT
            )
        elif covered != 1:
            notices.append(f"Demand is given per {unit.time}, and is scaled to one {period}.")
    return notices


def currency_sign(written: str) -> str:
    """Return the one way in which a currency is written, such as € for EUR."""
    return {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£"}.get(written, written)


def _settle_currency(tables: list[ParsedTable], given: dict[str, Any]) -> None:
    """Set the currency from the signs in headers and cells, which must all agree."""
    signs = {unit.currency for _, _, unit in _units_of(tables, "money") if unit.currency}
    signs = signs.union(*(table.reader.currencies for table in tables))
    signs = set(map(currency_sign, signs))
    if len(signs) > 1:
        message = f"Costs are in {listed(sorted(signs))}."
        tables[0].fault(None, None, message, "Convert them to one currency.", code=FaultCode.CONFLICT)
    elif signs:
        given.setdefault("currency", signs.pop())
