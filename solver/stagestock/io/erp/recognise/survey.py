"""Work out each table's role from its name, its headers and the items and locations that other tables name.

A role is a kind of table: one of `ROLES`, or one of `FURTHER_TABLES`.
"""

import re
from collections.abc import Sequence
from itertools import islice

from stagestock.errors import FaultCode, listed, refusal
from stagestock.io.erp.log import Log
from stagestock.io.erp.purchases.columns import holds_purchases
from stagestock.io.erp.recognise.demand_or_not import OTHER_TITLE, STOCK_TITLE, may_not_be_demand
from stagestock.io.erp.recognise.evidence import is_own_stage_table
from stagestock.io.erp.recognise.forecasts import is_titled_forecast, tells_forecasts_apart
from stagestock.io.erp.recognise.header_row import header_row
from stagestock.io.erp.recognise.lines_by_cells import holds_times_of_day, looks_like_lines
from stagestock.io.erp.recognise.meanings import guess_columns, overlap, settle_columns
from stagestock.io.erp.reshape.tables import plain_tables
from stagestock.io.erp.roles import COSTS, FORECAST, IGNORE, LEAD_TIMES, ORDER_SIZES, ROLES
from stagestock.io.erp.sales.wide import period_columns
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import OWN, guess
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.grid import Grid, ReadOptions, as_text, is_blank
from stagestock.io.formats.headers import alphanumeric_key, find_header, missing_columns
from stagestock.io.native import roles as own
from stagestock.model.columns import ARCS, FORECAST_HISTORY, PHASE_DEMAND, PHASES, SETTINGS, STAGES, TABLES

FURTHER_TABLES = (SETTINGS.name, PHASE_DEMAND.name, PHASES.name, FORECAST_HISTORY.name)
"""Tables of our own format that may come with the exports."""
ROLE_LABELS = {
    **{name: table.label for name, table in ROLES.items()},
    FORECAST: "Your own forecast of demand",
    **{name: own.READABLE_TABLES[name].label for name in FURTHER_TABLES},
    IGNORE: "Leave it out",
}
TITLES = {
    "bom": r"\b(bom|bill|structure|recipes?|stuckliste|component|stpo)\b",
    "lanes": r"\b(lanes?|routes?|transit|distribution|share)\b",
    "only lanes": r"\b(lanes?|routes?|share)\b",
    "suppliers": r"\b(suppliers?|purchase|info records?)\b",
    "history": r"\b(history|sales|order|invoices?|transactions?|demand|quantity|shipments)\b",
    "not demand": f"{STOCK_TITLE.pattern}|{OTHER_TITLE.pattern}",
}
"""Standard words in the name of a file or worksheet that hint at what it holds."""
NO_FIGURES = {"stage", "item", "location", "description", "unit", "currency", "valid_to"}
"""A table with only these meanings gives nothing to plan with."""
NO_KEY = r"(?i)\d{1,2}|\d*[.,]\d*|(in|ex)clude|(in)?active|yes|no|true|false"
"""Cells that two tables may share by chance, and that therefore do not show that the tables are related."""
OUR_RESULTS = ({"safetystock", "daysofcover"}, {"periodsontime", "promised"})
"""Pairs of headers that mark a table as results that Stagestock wrote, and not as input."""


def survey(grids: Sequence[Grid], options: ReadOptions, log: Log) -> list[Sheet]:
    """Return a sheet for each input table, with its role and the meanings of its columns settled.

    Empty tables and Stagestock's own results are skipped. A table that is left out has an empty role.
    """
    filled = plain_tables(grids, options, log)
    sheets = [Sheet(grid, header_row(grid, options)) for grid in filled if not _is_our_result(grid, filled)]
    for sheet in sheets:
        sheet.role = _role_by_headers(sheet, options)
    _keep_own_arcs(sheets, options)
    _tell_suppliers_from_items(sheets, options)
    superseded = [*_drop_tables_without_rows(sheets, log), *_drop_rival_tables(sheets, log)]
    for sheet in sheets:
        if answer := log.given(sheet.key, ROLE_LABELS):
            sheet.role = {IGNORE: "", FORECAST: "history"}.get(answer, answer)
            sheet.holds_forecast = answer == FORECAST
            if answer == IGNORE:
                log.unused[sheet.grid.source] = "the answer was to leave it out"
    unanswered = [sheet for sheet in sheets if sheet.key not in log.used and sheet not in superseded]
    _assign_remaining_roles([sheet for sheet in unanswered if not sheet.role], sheets, options, log)
    for sheet in unanswered:
        _ask_if_history_is_demand(sheet, options, log)
    settle_columns([sheet for sheet in sheets if sheet.role in ROLES], options, log)
    return sheets


def history_sheets(grids: Sequence[Grid], options: ReadOptions, log: Log) -> list[Sheet]:
    """Return the demand histories among the tables, with their columns settled. If none is found, use the first."""
    filled = plain_tables(grids, options, log)
    if not filled:
        remedy = "Save it again, with its header and rows."
        raise refusal("There is no table in it.", remedy, grids[0].source, code=FaultCode.MISSING)
    sheets = [Sheet(grid, header_row(grid, options)) for grid in filled]
    sheets = [sheet for sheet in sheets if _role_by_headers(sheet, options) == "history"] or sheets[:1]
    for sheet in sheets:
        sheet.role = "history"
    settle_columns(sheets, options, log)
    return sheets


def gives_no_figures(items: Sheet) -> bool:
    """Return whether a table of items holds nothing to plan with."""
    return not items.periods and all(guessed.meaning in NO_FIGURES for guessed in items.guesses.values())


def _is_our_result(grid: Grid, grids: Sequence[Grid]) -> bool:
    headers = {alphanumeric_key(as_text(cell).partition("(")[0]) for cell in grid.rows[0]}
    return own.is_report_sheet(grid, grids) or (len(grids) > 1 and any(marks <= headers for marks in OUR_RESULTS))


def _titled(sheet: Sheet, kind: str) -> bool:
    return bool(re.search(TITLES[kind], parse_header(sheet.grid.title).words))


def _read_as(sheet: Sheet, role: str, options: ReadOptions) -> Sheet:
    """Return a copy of the sheet with its columns guessed as if it had this role."""
    trial = Sheet(sheet.grid, sheet.header_row, role)
    guess_columns(trial, options)
    return trial


def _further_table(grid: Grid, options: ReadOptions) -> str:
    """Return the name of the one of `FURTHER_TABLES` that the grid holds, or an empty string."""
    named = own.named(grid)
    if named in (SETTINGS.name, PHASES.name, PHASE_DEMAND.name):
        return own.role_of(grid, options, FURTHER_TABLES) or ""
    for name in FURTHER_TABLES:
        table = own.READABLE_TABLES[name]
        found = {match.column.name for match in find_header(grid, table, options.columns)[1]}
        if not missing_columns(table, found):
            plain = name == FORECAST_HISTORY.name and not _is_forecast_history(grid, options)
            # An item, too, may have a phase and two dates.
            plain |= name == PHASES.name and "periods" not in found and _names_items(grid)
            if not plain and (name != SETTINGS.name or _names_a_setting(grid)):
                return name
    return ""


def _names_a_setting(grid: Grid) -> bool:
    """Return whether some row names a setting. A list of items and their values has the same headers."""
    known = {
        alphanumeric_key(word)
        for each in SETTINGS.columns
        for word in (each.name, each.label, *each.synonyms.split(","))
    }
    cells = (alphanumeric_key(as_text(cell).partition("(")[0]) for row in grid.rows[1:] for cell in row[:2])
    return max(map(len, grid.rows)) <= 3 and any(cell and cell in known for cell in cells)


def _names_items(grid: Grid) -> bool:
    return any(match.column.name == "stage" for match in find_header(grid, STAGES, {})[1])


def _is_forecast_history(grid: Grid, options: ReadOptions) -> bool:
    """Return whether the table has our name for past forecasts, or a column that says when each was made.

    "Created" and "Origin" also occur in order lines, so they count only in a table that is named for forecasts.
    """
    made_on = [m.header for m in find_header(grid, FORECAST_HISTORY, options.columns)[1] if m.column.name == "made_on"]
    if own.named(grid) == FORECAST_HISTORY.name:
        return bool(made_on) or "history" in grid.title.lower()
    return any(not re.match("(?i)created|origin", header) for header in made_on)


def _role_by_headers(sheet: Sheet, options: ReadOptions) -> str:
    """Return the role that the sheet's headers and title suggest, or an empty string if they suggest none."""
    if further := _further_table(sheet.grid, options):
        return further
    if own.named(sheet.grid) not in (STAGES.name, ARCS.name) and holds_purchases(_read_as(sheet, "purchases", options)):
        return "purchases"
    items, bom, lanes, history = (_read_as(sheet, role, options) for role in ("items", "bom", "lanes", "history"))
    keyed = items.has("stage", "item", "location")
    has_facts = any(not holds_times_of_day(items, at) for at in items.positions(*LEAD_TIMES, "demand_std"))
    by_origin = [sheet.words(at) for at in lanes.positions("from")]
    structured = bom.has("component") and bom.has("parent", "item", "level")
    structured |= bom.has("parent") and bom.has("item", "stage")
    structured |= bom.has("level") and bom.has("item", "stage") and (bom.has("quantity") or _titled(sheet, "bom"))
    # An item may carry the number of its bill of materials, whose lines are in another table.
    structured &= not (items.has("code") and not bom.has("quantity", "component"))
    dated = history.has("period", "year") and history.has("quantity", "amount", "forecast") and not has_facts
    if structured and not (dated and _titled(sheet, "history") and not bom.has("component")):
        return "bom"
    has_destination = any("to" in sheet.words(at).split() for at in lanes.positions("to"))
    if keyed and not (dated or has_destination) and any(_lists_places(items, at) for at in items.positions("source")):
        return "items"
    bought = all(words.startswith("supplier") for words in by_origin) and (lanes.has("item") or keyed)
    # Dated quantities that go from place to place are movements of stock, unless they also describe the way.
    describes_ways = _titled(sheet, "only lanes") or (_titled(sheet, "lanes") and lanes.has("lead_time", "share"))
    if lanes.has("from") and lanes.has("to") and not bought and (describes_ways or not dated):
        return "lanes" if _are_lanes(sheet, lanes) else "arcs"
    if own.named(sheet.grid) == "arcs" and _read_as(sheet, "arcs", options).has("from", "to") and not keyed:
        return "arcs"
    if dated and (history.has("item", "location") or len(sheet.headers) <= 3):
        return "history"
    if not (has_facts or _titled(sheet, "not demand") or items.has(*COSTS, "price")) and looks_like_lines(history):
        return "history"
    facts = [guessed for guessed in items.guesses.values() if guessed.meaning not in NO_FIGURES]
    if period_columns(sheet.grid.rows[sheet.header_row]):
        return "items" if items.has(*LEAD_TIMES, *COSTS, "holding_cost") else "history"
    if _titled(sheet, "suppliers") and _read_as(sheet, "suppliers", options).has("lead_time", "price", *ORDER_SIZES):
        return "items" if items.has("demand_mean") else "suppliers"
    return "items" if keyed and facts else ""


def _lists_places(items: Sheet, position: int) -> bool:
    """Return whether a table with a source column at this position lists places, and not lanes.

    A lane always has a source and never has demand. In a list of places, the most upstream one has no source.
    """
    sourced, rows = len(items.texts(position)), len(items.texts(items.positions("stage", "item", "location")[0]))
    return items.has("demand_mean", "demand_std") or (items.has("location") and 0 < sourced < rows)


def _keep_own_arcs(sheets: Sequence[Sheet], options: ReadOptions) -> None:
    """Read a table named "arcs", beside our own table of stages, as arcs even if it looks like lanes."""
    stages = [
        sheet
        for sheet in sheets
        if sheet.role in ("items", "bom") and is_own_stage_table(_read_as(sheet, "items", options))
    ]
    for sheet in sheets if stages else ():
        if sheet.role == "lanes" and alphanumeric_key(sheet.grid.title) == ARCS.name:
            shared = _read_as(sheet, "lanes", options).has("share", "volume") and "units" not in map(
                alphanumeric_key, sheet.headers
            )
            sheet.role = "lanes" if shared else "arcs"
    for sheet in stages if any(sheet.role == "arcs" for sheet in sheets) else ():
        sheet.role = "items"


def _are_lanes(sheet: Sheet, lanes: Sheet) -> bool:
    """Return whether the rows are lanes, which share a stage's demand, and not arcs, which are all needed."""
    ends = " ".join(sheet.headers[position] for position in lanes.positions("from", "to"))
    if re.search(r"(?i)stage", ends):
        return False
    places = re.search(r"(?i)origin|dest|ship", ends) or "location" in parse_header(ends).words
    transport = any("_" not in sheet.headers[at] for at in lanes.positions("lead_time", "cost_added"))
    return bool(places or transport or lanes.has("item", "share", "volume") or _titled(sheet, "lanes"))


def _tell_suppliers_from_items(sheets: Sequence[Sheet], options: ReadOptions) -> None:
    """A table with a supplier on every row is a suppliers' table if it repeats items, or another table lists them."""
    tables = {sheet: _read_as(sheet, "items", options) for sheet in sheets if sheet.role == "items"}
    for sheet, items in tables.items():
        if not items.has("supplier") or items.has("demand_mean", "stage") or not items.has(*LEAD_TIMES):
            continue
        keys = list(zip(*(sheet.cells(position) for position in items.positions("item", "location")), strict=True))
        always = len(sheet.texts(items.positions("supplier")[0])) == len(keys)
        if always and (
            len(set(keys)) < len(keys) or any(other.role == "items" for other in sheets if other is not sheet)
        ):
            sheet.role = "suppliers"


def _drop_tables_without_rows(sheets: Sequence[Sheet], log: Log) -> list[Sheet]:
    """Leave out the exports that have only a header, and return them. Our own tables are saved so when empty."""
    dropped = []
    for sheet in sheets if len(sheets) > 1 else ():
        rows = islice(sheet.grid.all_rows(), sheet.header_row + 1, None)
        if sheet.role in ROLES and all(is_blank(cell) for row in rows for cell in row):
            reason = "it has a header and no rows"
            if sheet.grid.title in TABLES:
                log.unused |= {sheet.grid.source: reason} if sheet.role == "history" else {}
            else:
                sheet.role = ""
                dropped.append(sheet)
                log.leave_out_table(sheet.grid.source, reason)
    return dropped


def _drop_rival_tables(sheets: Sequence[Sheet], log: Log) -> list[Sheet]:
    """Leave out the tables whose job another table does, and return them.

    A hidden worksheet gives way to a visible one. Of several copies of one of our own tables, the one with that table's
    name is kept.
    """
    dropped = []
    shown = {sheet.role for sheet in sheets if not sheet.grid.hidden}
    for sheet in sheets:
        if sheet.grid.hidden and sheet.role and sheet.key not in log.answers:
            if sheet.role in shown:
                sheet.role = ""
                dropped.append(sheet)
                log.leave_out_table(sheet.grid.source, "it is hidden, and a visible table does its job")
            else:
                log.warn(f"{sheet.grid.source} is hidden, and was read, since no visible table does its job.")
    for role, name in (("items", "stages"), ("arcs", "arcs"), *zip(FURTHER_TABLES, FURTHER_TABLES, strict=True)):
        needed = {"items": {"stage", "lead_time"}, "arcs": {"from", "to"}}.get(role, set())
        rivals = [sheet for sheet in sheets if sheet.role == role and sheet.key not in log.answers]
        rivals = [sheet for sheet in rivals if not needed or needed <= _own_columns(sheet)]
        best = [sheet for sheet in rivals if own.named(sheet.grid) == name] or rivals
        if len(best) > 1:
            sources = listed([sheet.grid.source for sheet in best])
            message = f"{sources} each hold the {own.READABLE_TABLES[name].label.lower()}."
            remedy = f"Keep one, or call the right one “{name}” and the others something else."
            raise refusal(message, remedy, code=FaultCode.DUPLICATE)
        for sheet in rivals:
            if sheet is not best[0]:
                sheet.role = ""
                dropped.append(sheet)
                log.leave_out_table(sheet.grid.source, f"{best[0].grid.source} does its job")
    return dropped


def _own_columns(sheet: Sheet) -> set[str]:
    return {found.meaning for text in sheet.headers if (found := guess(sheet.role, text)) and found.rank == OWN}


def _assign_remaining_roles(spare: list[Sheet], sheets: Sequence[Sheet], options: ReadOptions, log: Log) -> None:
    """Settle the `spare` tables, whose headers suggest no role, by the names that they share with the others."""
    sales = [_read_as(sheet, "history", options) for sheet in sheets if sheet.role == "history"]
    sold = {text for each in sales for at in each.positions("item", "location") for text in each.texts(at)}
    # Sales can be planned alone, so a table beside them lists the items only if it names some of those sold.
    possible = [s for s in spare if not sold or any(sold.intersection(s.texts(at)) for at in range(len(s.headers)))]
    if possible and not any(sheet.role in ("items", "bom", "suppliers") for sheet in sheets):
        widest = max(possible, key=lambda sheet: (not sheet.grid.hidden, len(sheet.headers)))
        widest.role = "items"
        spare.remove(widest)
    tables = [sheet for sheet in sheets if sheet.role in ("items", "bom", "lanes", "suppliers")]
    names = {text for sheet in tables for at in range(min(len(sheet.headers), 4)) for text in sheet.texts(at)}
    numbers_aside = {name for name in names if not re.fullmatch(NO_KEY, name)}
    for sheet in spare:
        linked = sum(overlap(sheet.texts(at), numbers_aside) >= 0.5 for at in range(min(len(sheet.headers), 8)))
        telling = any(_titled(sheet, kind) for kind in ("bom", "lanes", "history")) and not _titled(sheet, "not demand")
        if _read_as(sheet, "history", options).has("period") and overlap(sheet.headers[1:], names) >= 0.5:
            sheet.role = "history"
        elif own.named(sheet.grid) == "arcs" and not _titled(sheet, "bom"):
            sheet.role = "arcs"
        elif not sheet.grid.hidden and linked and (telling or (linked > 1 and not _titled(sheet, "not demand"))):
            _ask_role(sheet, "This table names the items or places of the others. What does it hold?", log)
        elif not sheet.grid.hidden and linked and _read_as(sheet, "items", options).has("item", "stage", "location"):
            sheet.role = "" if _titled(sheet, "not demand") else "items"
        if not sheet.role and sheet.key not in log.questions:
            log.leave_out_table(sheet.grid.source, "it is not one of the scenario's tables")


def _ask_if_history_is_demand(sheet: Sheet, options: ReadOptions, log: Log) -> None:
    if sheet.role != "history" or is_titled_forecast(sheet):
        return
    if re.search("(?i)sales", sheet.grid.title) and not re.search("(?i)budget", sheet.grid.title):
        return
    if re.search("(?i)forecast|budget", sheet.grid.title) and tells_forecasts_apart(
        _read_as(sheet, "history", options)
    ):
        return
    if may_not_be_demand(_read_as(sheet, "history", options), _read_as(sheet, "suppliers", options).has("supplier")):
        _ask_role(sheet, "These dated quantities may be purchases, stock or plans, and not demand. What are they?", log)


def _ask_role(sheet: Sheet, text: str, log: Log) -> None:
    """Ask what a table holds, and leave it out meanwhile. `survey` applies the answer on the next reading."""
    roles = [sheet.role, "purchases"] if sheet.role else ROLES
    choices = {role: ROLE_LABELS[role] for role in (IGNORE, *roles, FORECAST)}
    log.ask(sheet.key, text, choices, sheet.grid.source)
    sheet.role = ""
