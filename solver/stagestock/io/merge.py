"""Reading further tables into a scenario that is already open."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from stagestock.demand.history import history_of
from stagestock.errors import Fault, FaultCode, listed
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.survey import history_sheets
from stagestock.io.erp.sales.history import Sales, read_history
from stagestock.io.erp.sales.numbering import Numbering
from stagestock.io.erp.sales.order_lines import read_order_lines
from stagestock.io.formats.dates import Calendar
from stagestock.io.formats.grid import File, Grid, ReadOptions
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.native.assemble import apply_units, placed_faults, resolved_records
from stagestock.io.native.references import Names, stage_finder
from stagestock.io.native.roles import READABLE_TABLES, role_of
from stagestock.io.reading import Reading, reading_from_log
from stagestock.io.sources import require_grids
from stagestock.model.columns import DAYS, DEMAND_HISTORY, PERIOD_OF_DAYS
from stagestock.model.scenario import Scenario
from stagestock.validation import check

NO_ROWS = "There are no rows with figures under this header."


def merge_files(scenario: Scenario, files: Sequence[File], wanted: Sequence[str], options: ReadOptions) -> Reading:
    """Return a reading of the scenario with the tables named in `wanted` replaced by those in the files.

    If no sheet is recognised as one of them, the first sheet is read as the first wanted table. If the demand history
    is wanted, only that is read.
    """
    grids = require_grids(files, options)
    if DEMAND_HISTORY.name in wanted:
        return _merge_history(scenario, grids, options)
    roles = {role: grid for grid in reversed(grids) if (role := role_of(grid, options, wanted) or "") in wanted}
    read = {
        role: ParsedTable(grid, READABLE_TABLES[role], options)
        for role, grid in (roles or {wanted[0]: grids[0]}).items()
    }
    tables = list(read.values())
    if not all(table.usable for table in tables):
        return Reading(None, [fault for table in tables for fault in table.faults], tables=tables)
    for table in tables:
        if not table.rows:
            table.fault(None, None, NO_ROWS, "Add them.", code=FaultCode.MISSING)
    given = {"period": scenario.settings.period, "demand_periods": scenario.settings.demand_periods}
    notices = apply_units(tables, given)
    names = Names(stage.name for stage in scenario.stages)
    records = resolved_records(read, names)
    notices += [*(notice for table in tables for notice in table.notices), *names.notices()]
    merged = replace(scenario, **records, notices=list(dict.fromkeys([*scenario.notices, *notices])))
    faults = placed_faults([f for f in check(merged) if f.table in read or not f.unfinished], read)
    return Reading(None if faults else merged, faults, tables=tables)


def _merge_history(scenario: Scenario, grids: Sequence[Grid], options: ReadOptions) -> Reading:
    """Replace the demand history by that in the grids, which may be order lines from a company's system.

    Grids that hold only a forecast replace the scenario's forecasts, and leave its sales as they are.
    """
    log = Log(options.answers)
    sheets = history_sheets(grids, options, log)
    if log.faults or log.open_questions():
        return reading_from_log(None, sheets, log)
    tables = [read_order_lines(sheet, options, log) for sheet in sheets]
    stage_of = stage_finder(scenario)
    settings = scenario.settings
    keeps_sales = bool(scenario.items_with_history) and all(lines.planned[lines.wanted].all() for lines in tables)
    missing = settings.missing_periods if keeps_sales else "zero"
    records, dated, start = read_history(
        tables,
        lambda key: stage_of(*key),
        settings.period,
        log,
        missing_is_zero=missing == "zero",
        earlier=_sales_of(scenario) if keeps_sales else None,
    )
    if not (records or log.faults):
        unknown = listed([" at ".join(filter(None, key)) for lines in tables for key in lines.keys if any(key)])
        fault = Fault(message=NO_ROWS, remedy="Add them.", code=FaultCode.MISSING, place=grids[0].source)
        if unknown:
            message = f"None of its rows is about a stage of this scenario: it names {unknown}."
            fault = replace(fault, message=message, remedy="Check the names.", code=FaultCode.UNKNOWN_NAME)
        log.faults.append(fault)
    # A scenario whose history had dates already keeps the outlook that the user chose for it.
    outlook = "fitted" if dated and not settings.history_start else settings.outlook
    merged = replace(scenario, demand_history=records).with_settings(
        missing_periods=missing, history_start=settings.history_start if keeps_sales else start, outlook=outlook
    )
    log.faults += [fault for fault in check(merged) if not fault.unfinished]
    return reading_from_log(merged, sheets, log)


def _sales_of(scenario: Scenario) -> tuple[Sales, list[str]]:
    """Return the sales in the scenario's history as the reader would total them, and the names of their stages."""
    import pandas as pd  # Slow to import, and most scenarios do without it.

    history, settings = history_of(scenario), scenario.settings
    rows = history.rows()
    slots = history.first_period + rows.slot.astype(int) * history.step
    totals = pd.DataFrame({"stage": rows.item, "slot": slots, "quantity": rows.quantity})
    unit = PERIOD_OF_DAYS.get(history.step * DAYS[settings.period], settings.period)
    step = int(DAYS[unit] / DAYS[settings.period])
    calendar = Calendar(date.fromisoformat(settings.history_start), unit, step) if settings.history_start else None
    return Sales(totals, int(slots.max()), Numbering(unit, step, calendar)), history.names
