"""Leave out the extra columns that users add to tables in Stagestock's own format.

Such a column is taken for its author's note. It neither changes the plan nor raises a question, but it gets a warning
if it seems to matter.
"""

import contextlib
from collections.abc import Sequence

from stagestock.errors import FaultCode, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.evidence import is_own_stage_table
from stagestock.io.erp.recognise.lifecycle import retired_cells
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import LOOK_ALIKES, suspicion
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.grid import ReadOptions, is_blank
from stagestock.io.formats.headers import EXACT, Match, match_header
from stagestock.io.formats.units import factor, parse_unit
from stagestock.io.native.roles import READABLE_TABLES
from stagestock.model.checks.cells import value_problem
from stagestock.model.columns import ARCS, STAGES, Table

# Files that were written before these columns existed may use their headers for something else.
LATER_COLUMNS = {"review_period", "lot_size", "min_order", "fill_rate", "distribution", "max_safety_stock"}
LATER_COLUMNS |= {"current_reorder_point", "unit_value", "demand_factor", "deviation_factor"}
LATER_COLUMNS |= {"fixed_safety_stock", "min_safety_stock"}
LABELS = {"item", "location", "group", "description", "code", "supplier", "unit"}


def set_extras_aside(sheets: Sequence[Sheet], options: ReadOptions, log: Log) -> None:
    """Mark the extra columns as ignored, if the sheets are one table of our own stages, with arcs or histories."""
    tables = [sheet for sheet in sheets if sheet.role != "history"]
    stages = [sheet for sheet in tables if sheet.role == "items" and is_own_stage_table(sheet)]
    arcs = [sheet for sheet in tables if sheet.role == "arcs" and sheet.is_own("from") and sheet.is_own("to")]
    if len(stages) != 1 or len(tables) > 1 + len(arcs):
        return
    sheet = stages[0]
    known = _matches(sheet, READABLE_TABLES[STAGES.name], options)
    used = _used(known)
    for match in known:
        if match.column.name in LATER_COLUMNS and not sheet.is_chosen(match.position):
            reason = _misfit(sheet, match, options) if match in used.values() else "Another column gives that figure."
            if reason and not (match in used.values() and _is_meant(sheet, match, options)):
                _set_aside(sheet, match.position, reason, log)
                sheet.masked.append(match.header)
        elif match.column.name == "lead_time" and match not in used.values():
            _set_aside(sheet, match.position, "Another column gives the lead time.", log)
    # A table that lacks these, or has only some of our headers, is an export, and needs its other columns.
    whole = used.keys() & {"cost_added", "holding_cost"} and ("demand_mean" in used or len(sheets) > len(tables))
    ours = any("_" in match.header and match.rank == EXACT for match in used.values())
    ours = ours or all(match.rank == EXACT for match in used.values())
    if whole and ours and not sheet.periods and not sheet.has("source"):
        _set_the_rest_aside(sheet, known, log)
    for each in arcs:
        _set_the_rest_aside(each, _matches(each, ARCS, options), log)


def _matches(sheet: Sheet, table: Table, options: ReadOptions) -> list[Match]:
    """Return the columns that the reader of our own format would recognise."""
    found = (match_header(table, text, at, options.columns) for at, text in enumerate(sheet.headers) if text)
    return [match for match in found if match]


def _used(matches: Sequence[Match]) -> dict[str, Match]:
    """Return the match that the reader of our own format would use for each of its columns."""
    return {match.column.name: match for match in sorted(matches, key=lambda m: (m.rank, m.position), reverse=True)}


def _is_meant(sheet: Sheet, match: Match, options: ReadOptions) -> bool:
    """Return whether the user meant this as our column: it has our exact name, or some cell fits.

    A bad cell in such a column is a mistake to report, and no reason to leave the column out.
    """
    column, unit = match.column, parse_unit(match.unit)
    if match.header == column.name:
        return True
    if LOOK_ALIKES.search(match.header) or (column.numeric and factor(column, unit, "day") is None):
        return False
    cells = sheet.cells(match.position)
    reader = CellReader(sheet.grid, ReadOptions(decimal=options.decimal), [(column, cell) for cell in cells])
    for cell in cells:
        with contextlib.suppress(BadCell):
            value = reader.read(column, cell, unit.percent)
            if value is not None and not value_problem(column, value):
                return True
    return False


def _misfit(sheet: Sheet, match: Match, options: ReadOptions) -> str:
    """Return the reason why the column cannot be what its header says, or an empty string if it can."""
    column, unit, start = match.column, parse_unit(match.unit), sheet.header_row + 1
    if LOOK_ALIKES.search(match.header):
        return f"It does not seem to be the column {quoted(column.label)}. If it is, call it {column.name}."
    if column.numeric and factor(column, unit, "day") is None:
        return "Its unit cannot be converted."
    rows = [(at, row) for at, row in enumerate(sheet.grid.whole().rows[start:], start) if len(row) > match.position]
    keys = sheet.positions("stage")
    # Skip a row of units, which names no stage, and any repeat of the header.
    cells = [(at, row[match.position]) for at, row in rows if not all(map(is_blank, row[keys[0] : keys[0] + 1]))]
    cells = [(at, cell) for at, cell in cells if cell != match.header]
    # A doubt about the decimal mark is settled, or reported, with the whole table.
    reader = CellReader(sheet.grid, ReadOptions(decimal=options.decimal), [(column, cell) for _, cell in cells])
    for at, cell in cells:
        try:
            value = reader.read(column, cell, unit.percent)
            complaint = None if value is None else value_problem(column, value)
        except BadCell as bad:
            complaint = None if bad.code == FaultCode.AMBIGUOUS else bad.args
        if complaint:
            return f"Row {at + sheet.grid.first_row}: {' '.join(complaint)}"
    return ""


def _set_the_rest_aside(sheet: Sheet, known: Sequence[Match], log: Log) -> None:
    """Leave out, with a warning, the columns that are not ours but that the ERP reader would use or ask about."""
    for position in sorted({*range(len(sheet.headers))} - {match.position for match in known} - sheet.extras):
        header, found = sheet.headers[position], sheet.guesses.get(position)
        if not header or (found and found.meaning in (IGNORE, "currency", *LABELS)):
            continue
        if found:
            remedy = f'To use it, give --answer "{sheet.column_key(position)}={found.meaning}".'
            _set_aside(sheet, position, f"It is not one of our columns. {remedy}", log)
        elif suspicion(sheet.role, header) or any(retired_cells(header, sheet.cells(position))):
            _set_aside(sheet, position, "It is not one of our columns. If it matters, give it one of our headers.", log)


def _set_aside(sheet: Sheet, position: int, reason: str, log: Log) -> None:
    if not sheet.is_chosen(position):
        sheet.infer(position, IGNORE)
        sheet.extras.add(position)
        if sheet.texts(position):
            log.leave_out(f"{sheet.place(position)} was left out. {reason}", warn=True)
