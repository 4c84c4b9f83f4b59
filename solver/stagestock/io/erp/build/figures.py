"""Parse an export's cells by the conventions of ERP systems, such as 0 for "none" and percentages with no sign."""

import re
from datetime import date
from functools import partial

from stagestock.errors import counted, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import COSTS, IGNORE, ORDER_SIZES, ROLES
from stagestock.io.erp.sheet import Export, Sheet
from stagestock.io.erp.times import extract_cell_units
from stagestock.io.erp.vocabulary import CHOSEN, OWN, SWITCHED_OFF, Guess
from stagestock.io.formats.cells import NO, SHEET_ERROR, YES, BadCell, CellReader
from stagestock.io.formats.dates import from_excel_serial, without_time_of_day
from stagestock.io.formats.grid import ReadOptions, as_text
from stagestock.io.formats.numbers import NOT_GIVEN, from_percent, parse_number
from stagestock.model.checks.cells import value_problem
from stagestock.model.columns import DEMAND_HISTORY

NAMES = ("stage", "item", "location", "parent", "from", "to", "level")
"""The columns that identify a row, in which a spreadsheet's error must not pass for a name."""
ZERO_IS_NONE = (
    "capacity",
    "service_level",
    "z",
    "holding_cost",
    "holding_rate",
    "unit_value",
    "price",
    "price_unit",
    "pack_price",
    "pack_size",
    "reorder_cover",
    "base_quantity",
    "yield",
    *ORDER_SIZES,
    "review_period",
    "fill_rate",
    "max_safety_stock",
    "fixed_safety_stock",
    "min_safety_stock",
    "current_reorder_point",
)
"""The columns in which an ERP system writes 0 when it has no figure."""
# If a figure without a % sign is above this, its column must be in percent.
LARGEST_SHARE = {"scrap": 0.999, "yield": 1.5, "holding_rate": 0.999, "share": 1.0}
DOUBTFUL_SCRAP = 0.3
"""Scrap of this share or more gets a warning if it has no % sign, since it may be meant as a percentage."""
NO_DATE = re.compile(r"[0./ -]+|9{4}.*|.*9999|9{2}[./]9{2}[./]9{2}|4712.*")
"""Matches what systems write for "no date": zeros, nines, or Oracle's last year, 4712."""
UNCALCULATED = re.compile(r"=(.+![$A-Z]+\d+|[$A-Z]{1,4}\d+|[A-Z.]+\(.*\))")
"""Matches a formula that stands in a cell in place of its result."""
NOT_IN_USE = re.compile(
    r"inactive|obsolete|disabled|blocked|deleted|closed|expired|discontinued|archived|draft|exclude"
)


def read_export(sheet: Sheet, options: ReadOptions, log: Log) -> Export:
    """Parse the cells of a recognised table. Bad cells are recorded in its `faults`, and times are not converted."""
    _ask_if_holding_cost_is_a_rate(sheet, log)
    times = [at for at, found in sheet.guesses.items() if ROLES[sheet.role][found.meaning].measure == "time"]
    foreign_times = [at for at in times if sheet.guesses[at].rank != OWN or "_" not in sheet.headers[at]]
    table = Export(sheet, options, extract_cell_units(sheet, foreign_times))
    _check_names(table)
    _clear_zeros(table)
    for name, match in table.matches.items():
        if (batch := sheet.batches.get(match.position)) and match.column.numeric:
            table.values[name] = [value and value / batch for value in table.values[name]]
    _read_scrap_factors(table, log)
    _read_percentages(table, log)
    for name, values in table.values.items():
        column = table.table[name]
        for row, value in enumerate(values) if column.numeric else ():
            if value is not None and not column.allows(value) and not (column.measure == "time" and value > 0):
                table.fault(row, name, *value_problem(column, value))  # type: ignore[misc]
                values[row] = None
    table.reader.currencies |= {text.upper() for text in table.values.get("currency", ()) if text}
    return table


def _check_names(table: Export) -> None:
    """Report spreadsheet errors and uncalculated formulas among the names, and clear a parent or location of "n/a"."""
    for name in NAMES:
        for row, text in enumerate(table.values.get(name, ())):
            if text and SHEET_ERROR.fullmatch(text):
                table.fault(row, name, f"{quoted(text)} is an error, not a name.", "Mend the formula in that cell.")
            elif text and not table.grid.delimiter and UNCALCULATED.fullmatch(text) and not table.sheet.has("stage"):
                remedy = "Open the workbook in Excel and save it again."
                table.fault(row, name, f"The formula {quoted(text)} has no saved result.", remedy)
            elif text and name in ("parent", "location") and text.lower() in NOT_GIVEN - {"na"}:
                table.values[name][row] = None


def _read_percentages(table: Export, log: Log) -> None:
    """Read a column of shares as percentages if some figure is too large to be a fraction."""
    for name, largest in LARGEST_SHARE.items():
        if name in table.values and not table.units[name].percent:
            signed = ["%" in as_text(cell) for cell in table.cells(table.matches[name].position)]
            pairs = list(zip(table.values[name], signed, strict=True))
            if any(value and value > largest and not sign for value, sign in pairs):
                table.values[name] = [value if sign or not value else from_percent(value) for value, sign in pairs]
                log.note(f"{table.place_of(name)} was read as a percentage.")
            elif name == "scrap" and any(value and value >= DOUBTFUL_SCRAP and not sign for value, sign in pairs):
                log.warn(f"{table.place_of(name)}: 0.5 was read as 50%. If it means 0.5%, put (%) in the header.")


def _read_scrap_factors(table: Export, log: Log) -> None:
    """Convert a "scrap factor" that is a multiplier, so that 1.05 becomes scrap of 5%."""
    if "scrap" in table.values and "factor" in table.matches["scrap"].header.lower():
        factors = table.values["scrap"]
        if not table.units["scrap"].percent and any(factors) and all(1 <= each < 1.5 for each in filter(None, factors)):
            table.values["scrap"] = [each and round(each - 1, 12) for each in factors]
            log.note(f"{table.place_of('scrap')} was read as a multiplier: 1.05 is scrap of 5%.")


def _ask_if_holding_cost_is_a_rate(sheet: Sheet, log: Log) -> None:
    """Ask whether a holding cost is a share of the item's value, if its figures look like rates.

    They do if none exceeds 1, or if there are at most three different ones, all from 5 to 60. Under one of our own
    column names the column stays a cost, with a warning at most.
    """
    for position in sheet.guessed("holding_cost"):
        header, rank = sheet.headers[position], sheet.guesses[position].rank
        written = [number for text in sheet.texts(position) if (number := parse_number(text))]
        values = {value for number in written for value in number.readings.values()} - {0}
        priced = any(number.currency for number in written) or re.search(r"[€$£¥]|\b[A-Z]{3}\b", header)
        like_rates = values and (max(values) <= 1 or (max(values) <= 60 and min(values) >= 5 and len(values) <= 3))
        if priced or not like_rates or (sheet.has("lead_time") and not sheet.has(*COSTS, "price")):
            continue
        if rank != OWN:
            text = f"Is {quoted(header)} a share of the item's value, or money for one unit, each year?"
            choices = {
                "holding_rate": "A share of its value",
                "holding_cost": "Money for one unit",
                IGNORE: "Leave it out",
            }
            if (meaning := log.ask(sheet.column_key(position), text, choices, sheet.place(position))) != IGNORE:
                sheet.guesses[position] = Guess(meaning, CHOSEN)
        elif (len(values) == 1 or max(values) <= 0.5) and "_" not in header:
            log.warn(f"{sheet.place(position)} was read as money for one unit. If it is a rate, put (%) in its header.")


def _clear_zeros(table: Export) -> None:
    """Read 0 as a blank where it stands for "none". Under one of our own column names, 0 keeps its meaning."""

    def foreign(name: str) -> bool:
        if name not in table.values:
            return False
        return not (table.sheet.is_own(name) and ("_" in table.matches[name].header or table.sheet.has("stage")))

    for name in filter(foreign, ZERO_IS_NONE):
        table.values[name] = [value or None for value in table.values[name]]
    if foreign("demand_mean"):
        for row, mean in enumerate(table.values["demand_mean"]):
            for name in ("demand_mean", "demand_std", "max_service_time") if mean == 0 else ():
                if name in table.values and table.values[name][row] == 0:
                    table.values[name][row] = None
                    table.said_no_demand = True


def rows_in_force(table: Export, options: ReadOptions, log: Log) -> list[bool]:
    """Return, for each row, whether it is in use and valid today."""
    today = date.today()
    starts, ends = (read_dates(table, name, options) for name in ("valid_from", "valid_to"))
    kept = [
        (start is None or start <= today) and (end is None or end >= today or _is_no_end(start, end))
        for start, end in zip(starts, ends, strict=True)
    ]
    if dropped := kept.count(False):
        log.leave_out(f"{table.grid.source}: left out {counted(dropped, 'line')}, not valid today, {today}.")
    inverted = "active" in table.values and re.search(SWITCHED_OFF, table.matches["active"].header.lower())
    off = YES if inverted else NO
    unused = [
        bool(text and (text.lower() in off or NOT_IN_USE.search(text.lower()))) for text in table.column("active")
    ]
    if any(unused):
        log.leave_out(f"{table.grid.source}: left out {counted(sum(unused), 'line')}, not in use.")
    return [valid and not out for valid, out in zip(kept, unused, strict=True)]


def _is_no_end(start: date | None, end: date) -> bool:
    """Return whether an end date means "never": one before 1980, or 31/12/99 with no earlier start date."""
    return end.year < 1980 or (end == date(1999, 12, 31) and (start is None or start > end))


def read_dates(table: Export, name: str, options: ReadOptions) -> list[date | None]:
    """Return the date in `valid_from` or `valid_to` for each row, or None for a blank or a placeholder."""
    if name not in table.values:
        return [None] * len(table.rows)
    cells = {each: list(map(without_time_of_day, table.column(each))) for each in ("valid_from", "valid_to")}
    reader = partial(CellReader, table.grid, numbers=(), dates={cell for column in cells.values() for cell in column})
    own, either = reader(options), [reader(ReadOptions(date_order=order)) for order in ("dmy", "mdy")]
    known: dict[object, date | None] = {}
    for row, cell in enumerate(cells[name]):
        if cell not in known:
            known[cell] = None
            text = as_text(cell)
            try:
                if text and text.lower() not in NOT_GIVEN and not NO_DATE.fullmatch(text):
                    known[cell] = _date(cell, own, either)
            except BadCell as bad:
                table.fault(row, name, *bad.args, code=bad.code)
    return [known[cell] for cell in cells[name]]


def _date(cell: object, own: CellReader, either: list[CellReader]) -> date:
    """Parse one date with the table's `own` reader. `either` has a day-first and a month-first reader."""
    column = DEMAND_HISTORY["period"]
    try:
        when = from_excel_serial(own.read(column, cell))
    except BadCell:
        # Day or month first does not matter, if both lie on the same side of today.
        when, other = (reader.read(column, cell) for reader in either)
        if (when < date.today()) != (other < date.today()):
            raise
    if not isinstance(when, date):
        raise BadCell(f"{quoted(cell)} is not a date.", "Write it as 2026-01-31, or leave it blank.")
    return when
