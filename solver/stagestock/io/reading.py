"""Turning grids into a scenario, with a record of what was understood, asked and left out.

Native tables, which are Stagestock's own, match a scenario row for row. Any others are taken for exports from a
company's ERP system, from which the network is built.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from stagestock.errors import Fault, FaultCode, InputError, Question, WarningText, quoted, refusal
from stagestock.io.erp.account import UnitAccount
from stagestock.io.erp.build.scenario import Builder
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.survey import gives_no_figures, survey
from stagestock.io.erp.roles import COVERS, ROLES
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.unused import naming_unused
from stagestock.io.erp.vocabulary import OWN
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.grid import Grid, ReadOptions
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.formats.units import parse_unit
from stagestock.io.native.assemble import assemble
from stagestock.io.native.changes import split_off_changes, with_changes_read
from stagestock.io.sources import CODE_PAGE
from stagestock.model.columns import ARCS, DEMAND_HISTORY, STAGES, TABLES
from stagestock.model.scenario import Scenario

NATIVE_TABLES = {"items": STAGES.name, "arcs": ARCS.name, "history": DEMAND_HISTORY.name}
"""The native table that a sheet may be, by the role that the survey of the sheets gave it."""


@dataclass(frozen=True)
class Reading:
    """The outcome of reading files: the scenario as far as it was read, its faults, and how it was understood."""

    draft: Scenario | None
    """The scenario as far as it could be read, even if it has faults."""
    faults: list[Fault]
    """Every fault, including one for each open question."""
    sheets: Sequence[Sheet] = ()
    """Each table that was surveyed, with the meanings of its columns."""
    questions: Sequence[Question] = ()
    """Every question that the files raised, open or answered."""
    left_out: Sequence[str] = ()
    """Notices about what was left out of the scenario."""
    used_answers: Mapping[str, str] = field(default_factory=dict)
    """The given answers that the files called for."""
    stated: frozenset[str] | None = None
    """The settings and stage fields that a company's exports give. It is None for native tables."""
    changes: Sequence[str] = ()
    """Notices about what differs from the earlier scenario that this one refreshes."""
    tables: Sequence[ParsedTable] = ()
    """The native tables that were read into an open scenario."""
    accounts: Sequence[UnitAccount] = ()
    """Where the units of each table of sales or purchases went."""

    @property
    def scenario(self) -> Scenario | None:
        """The draft if it has no faults other than missing values, and otherwise None."""
        return self.draft if all(fault.unfinished for fault in self.faults) else None

    def result(self, allow_unfinished: bool = False) -> Scenario:
        """Return the scenario, or raise `InputError` with its faults. `allow_unfinished` accepts missing values."""
        if self.scenario is None or (self.faults and not allow_unfinished):
            raise InputError(self.faults)
        return self.scenario


def read_native(grids: Sequence[Grid], name: str, options: ReadOptions) -> Reading:
    """Read grids whose titles are the names of native tables."""
    return Reading(*assemble({grid.title: grid for grid in grids}, name, options))


def read_grids(grids: Sequence[Grid], name: str, options: ReadOptions) -> Reading:
    """Read tables of any kind under any names, as a scenario file, native tables or a company's exports."""
    if any(grid.format_version for grid in grids):
        return _read_scenario_file(grids, name, options)
    log = Log(options.answers)
    for grid in grids:
        if grid.encodings:
            text = f"{grid.source} is not Unicode. Under which code page do its names look right?"
            log.ask(CODE_PAGE, text, grid.encodings, grid.source, default=next(iter(grid.encodings)))
    others, changes = split_off_changes(grids)
    sheets = survey(others, options, log)
    reading = _read_sheets(grids, sheets, name, options, log)
    if changes and reading.draft:
        draft, faults = with_changes_read(reading.draft, reading.faults, changes, options)
        reading = replace(reading, draft=draft, faults=faults)
    # A table that was taken for items, but says nothing about them, may be a file of sales that was not understood.
    idle = [s.grid.source for s in sheets if s.role == "items" and not s.lacks_a_column and gives_no_figures(s)]
    unused = dict.fromkeys(idle if len(sheets) > 1 else (), "no figures were recognised in it") | log.unused
    return replace(reading, faults=naming_unused(reading.faults, reading.draft, unused))


def _read_sheets(grids: Sequence[Grid], sheets: Sequence[Sheet], name: str, options: ReadOptions, log: Log) -> Reading:
    """Read the surveyed sheets, as native tables if they all are, and otherwise as a company's exports."""
    found = {sheet.role for sheet in sheets}
    # Sales can be planned without a table of items, but lanes and arcs cannot.
    if not found & {"items", "bom", "suppliers"} and ("history" not in found or found & {"lanes", "arcs"}):
        if not log.open_questions():
            remedy = "Add a table with each item's lead time and cost; upload all the files together."
            message, place = "There is no table of stages or items.", ", ".join(grid.source for grid in grids[:3])
            log.faults.append(Fault(message=message, remedy=remedy, code=FaultCode.MISSING, place=place))
        return reading_from_log(None, sheets, log)
    if any(sheet.lacks_a_column for sheet in sheets):
        return reading_from_log(None, sheets, log)
    if not log.open_questions() and (roles := _native_grids(sheets)):
        masked = {header: "" for sheet in sheets for header in sheet.masked}
        draft, faults = assemble(roles, name, replace(options, columns={**options.columns, **masked}))
        log.faults += faults
        log.notices = [text for text in log.notices if text in log.left_out or isinstance(text, WarningText)]
        return reading_from_log(draft, sheets, log)
    builder = Builder(sheets, name, options, log)
    fields = {column for table in builder.tables for column in table.values}
    if "fixed_lot" in fields:
        fields.add("lot_size")
    fields |= {field for cover, field in COVERS.items() if cover in fields}
    if "purchases" in found:
        fields.add("lead_time_std")
    return replace(reading_from_log(builder.scenario, sheets, log), stated=frozenset(fields | builder.stated.keys()))


def _read_scenario_file(grids: Sequence[Grid], name: str, options: ReadOptions) -> Reading:
    """Read the grids of a JSON scenario file, and any further native tables beside it."""
    roles: dict[str, Grid] = {}
    for grid in grids:
        if grid.title in roles or grid.title not in {*TABLES, "settings"}:
            message = f"{quoted(grid.source)} cannot be read together with a scenario file."
            raise refusal(message, "Open the scenario file alone.", code=FaultCode.CONFLICT)
        roles[grid.title] = grid
    return Reading(*assemble(roles, name, options))


def _native_grids(sheets: Sequence[Sheet]) -> dict[str, Grid] | None:
    """Return the grid of each native table by name, or None if any sheet that is used is not native."""
    roles: dict[str, Grid] = {}
    for sheet in (sheet for sheet in sheets if sheet.role):
        role = NATIVE_TABLES.get(sheet.role, sheet.role)
        if role in roles or (sheet.role in ROLES and not _is_native(sheet)):
            return None
        roles[role] = sheet.grid
    return roles if STAGES.name in roles else None


def _is_native(sheet: Sheet) -> bool:
    """Return whether the sheet has only native columns, and needs none of the conversions made for exports."""
    if sheet.role not in NATIVE_TABLES or sheet.periods or sheet.items_across or sheet.overruled:
        return False
    if any(
        found.rank != OWN and not (found.meaning == "item" and sheet.has("stage")) for found in sheet.guesses.values()
    ):
        return False
    if any(parse_unit(parse_header(sheet.headers[position]).unit).working_days for position in sheet.guesses):
        return False
    if sheet.role == "history":
        periods = (text for position in sheet.positions("period") for text in sheet.texts(position))
        has_sales = sheet.has("quantity") and not sheet.holds_forecast
        return (
            has_sales and sheet.has("item") and all(text.lstrip("-").isdecimal() and len(text) < 5 for text in periods)
        )
    return sheet.role != "items" or (sheet.has("stage") and sheet.has("lead_time"))


def reading_from_log(draft: Scenario | None, sheets: Sequence[Sheet], log: Log) -> Reading:
    """Return the reading of a draft, with the log's questions, faults, notices and answers added."""
    questions = log.open_questions()
    # While a question is open its answer is a guess, and values may seem to be missing only because of that guess.
    faults = [fault for fault in log.faults if not (questions and fault.unfinished)]
    if draft:
        notices = list(dict.fromkeys([*draft.notices, *log.all_notices()]))
        draft = replace(draft, notices=notices, answers={**draft.answers, **log.used})
    asked = list(log.questions.values())
    return Reading(draft, [*questions, *faults], sheets, asked, log.left_out, log.used, accounts=log.accounts)
