"""The scenario file: one JSON object with a version, the settings and each table as a list of rows."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stagestock import limits
from stagestock.errors import Concern, Fault, FaultCode, InputError, WarningText, listed, quoted, refusal
from stagestock.io.formats.grid import Grid
from stagestock.io.formats.headers import match_header
from stagestock.io.native.json_history import history_json
from stagestock.io.native.rows import NAME_SETTING, answer_rows, record_rows, setting_values
from stagestock.model.checks.cells import too_many_rows
from stagestock.model.columns import SETTINGS, STAGES, TABLES, Table
from stagestock.model.demand_history import DemandHistory, DemandRecord
from stagestock.model.records import as_records
from stagestock.model.scenario import Scenario

FORMAT_VERSION = 3
MOST_OBJECTS, MOST_VALUES = 2_400_000, 20_000_000
MOST_HISTORY_ROWS = 20_000
"""A longer demand history is written column by column, which is far smaller and quicker to read."""
PIECES, MOST_ROWS_IN_ONE_PIECE = "pieces", 10_000
"""The word that marks a table as stored in blocks of rows, and the most rows that are stored without blocks."""
LONGEST_PIECES_ENTRY = 40
"""No entry such as "pieces 12 11500" has more characters than this."""
ROW_SEPARATOR = ",\n  "
REMEDY = "Correct it, or save the scenario again."


@dataclass(frozen=True, eq=False)
class ReadyHistory(Grid):
    """A demand history that was stored column by column. It has no cells to parse."""

    records: Sequence[DemandRecord] = ()


def to_json(scenario: Scenario) -> str:
    """Return the text of the scenario's JSON file."""
    return join_parts(json_parts(scenario))


def json_parts(scenario: Scenario, unchanged_from: Scenario | None = None, in_pieces: bool = False) -> dict[str, str]:
    """Return the JSON text under each top-level key, leaving out the tables shared with `unchanged_from`.

    With `in_pieces`, a long table of stages has a key for each block of its rows, and shared blocks are left out too.
    Its own key then holds `PIECES` with the numbers of blocks and rows.
    """
    head = {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "settings": setting_values(scenario.settings),
        "notices": list(scenario.notices),
        "warnings": list(scenario.warnings),
        "stage_warnings": [
            {"text": each, "template": each.template, "concern": each.concern.name, "stages": each.stages}
            for each in scenario.notices
            if isinstance(each, WarningText) and each.stages
        ],
        "answers": dict(scenario.answers),
    }
    parts = {key: json.dumps(value, ensure_ascii=False) for key, value in head.items()}
    for name, table in TABLES.items():
        records, before = getattr(scenario, name), getattr(unchanged_from, name, None)
        if records is before:
            continue
        if in_pieces and table is STAGES and len(records) > MOST_ROWS_IN_ONE_PIECE:
            shared = as_records(before).blocks if before and len(before) == len(records) else []
            for at, text in enumerate(_blocks_json(table, records)):
                if not shared or shared[at] is not records.blocks[at]:
                    parts[f"{name} {at}"] = text
            parts[name] = f"{PIECES} {len(records.blocks)} {len(records)}"
        else:
            parts[name] = _table_json(table, records)
    return parts


def is_cut_alike(parts: Mapping[str, str], stored_start: Callable[[str, int], str]) -> bool:
    """Return whether a stored scenario is cut into pieces as these changed parts are, so that they can go over it.

    `stored_start(key, length)` returns the first characters of the stored part with that key, or "" if there is none.
    """
    if STAGES.name not in parts:
        return True
    new, stored = parts[STAGES.name], stored_start(STAGES.name, LONGEST_PIECES_ENTRY)
    return new == stored or not (new.startswith(PIECES) or stored.startswith(PIECES))


def join_parts(parts: Mapping[str, str]) -> str:
    """Return the JSON file that the parts from `json_parts` make, leaving out empty lists and objects."""
    whole = {key: text for key, text in parts.items() if " " not in key and text not in ("[]", "{}")}
    if found := re.fullmatch(rf"{PIECES} (\d{{1,4}}) \d+", whole.get(STAGES.name, "")):
        # A missing piece leaves a gap that is not JSON, so the damage is reported.
        whole[STAGES.name] = _as_list(parts.get(f"{STAGES.name} {at}", "?") for at in range(int(found[1])))
    return "{\n" + ",\n".join(f' "{key}": {text}' for key, text in whole.items()) + "\n}\n"


def _table_json(table: Table, records: Sequence[Any]) -> str:
    """Return a table as JSON with one row on each line, so that the file is easy to read and to compare."""
    if not records:
        return "[]"
    if isinstance(records, DemandHistory) and len(records) > MOST_HISTORY_ROWS:
        return history_json(records)
    return _as_list(_blocks_json(table, records))


def _as_list(pieces: Iterable[str]) -> str:
    return "[\n  " + ROW_SEPARATOR.join(pieces) + "\n ]"


def _blocks_json(table: Table, records: Sequence[Any]) -> list[str]:
    def of_block(block: Sequence[Any]) -> str:
        header, *rows = record_rows(table, block)
        encode = json.JSONEncoder(ensure_ascii=False).encode
        cells = ({key: cell for key, cell in zip(header, row, strict=True) if cell is not None} for row in rows)
        return ROW_SEPARATOR.join(map(encode, cells))

    return as_records(records).by_block("json", of_block)


def require_few_values(name: str, text: str) -> None:
    """Refuse a file with too many values. They are counted roughly, since parsing them could exhaust the memory."""
    objects = text.count("{")
    if objects > MOST_OBJECTS or text.count(",") + 4 * objects > MOST_VALUES:
        message = f"The file is past the limit of {MOST_OBJECTS:,} rows or {MOST_VALUES:,} values."
        raise refusal(message, "Split the data.", name, code=FaultCode.TOO_LARGE)


def read_json(name: str, text: str, notices: tuple[str, ...]) -> list[Grid]:
    """Return the settings and tables of a scenario file as grids of cells.

    `name` stands for the file in faults. `notices` are passed on, with the file's own, in the settings' grid.
    """
    document = _validate(name, _parse(name, text))
    if document.model_extra:
        notices += (f"{name}: ignored {listed(list(document.model_extra))}.",)
    stated = _migrated_settings(document.settings, document.format_version)
    settings = [["setting", "value"], [NAME_SETTING, document.name], *map(list, stated.items())]
    settings += answer_rows(document.answers)
    warnings = {text: WarningText(text) for text in document.warnings}
    for each in document.stage_warnings:
        concern = Concern.__members__.get(each.concern, Concern.OTHER)
        warnings[each.text] = WarningText.about(each.stages, each.template, concern)
    notices += tuple(warnings.get(text, text) for text in document.notices)
    version = document.format_version
    # The first row's number is far below zero, because settings have no row numbers to show in a fault.
    grids = [Grid(f"{name}, settings", SETTINGS.name, settings, None, notices, -limits.CELLS, format_version=version)]
    for table in TABLES.values():
        records = getattr(document, table.name)
        if not isinstance(records, list):
            grids.append(ReadyHistory(f"{name}, {table.name}", table.name, [], first_row=0, records=records.records()))
            continue
        if len(records) > table.most_rows:
            raise InputError([too_many_rows(table, len(records), name)])
        if records or table.name == "stages":
            header = list(dict.fromkeys(key for record in records for key in record))
            if len(header) * len(records) > limits.CELLS:
                raise refusal(
                    f"The table is past the limit of {limits.CELLS:,} cells.", REMEDY, name, code=FaultCode.TOO_LARGE
                )
            # A draft may have no lead time in any row.
            if not records or set(header) <= {column.name for column in table.columns}:
                header += [column.name for column in table.columns if column.required and column.name not in header]
            rows = [header, *([record.get(key) for key in header] for record in records)]
            grids.append(Grid(f"{name}, {table.name}", table.name, rows, first_row=0))
    return grids


def _migrated_settings(settings: dict[str, Any], version: int) -> dict[str, Any]:
    """Return a file's settings as the current version would state them.

    Before version 3 every history was planned on its average, even one with dates, and such a file keeps its figures.
    """
    states_outlook = any(
        (match := match_header(SETTINGS, key, 0, {})) and match.column.name == "outlook" for key in settings
    )
    return settings if version >= 3 or states_outlook else {**settings, "outlook": "average"}


def _parse(name: str, text: str) -> Any:
    """Return the parsed JSON, with every number as a float. Refuse a repeated key, which would hide a value."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise refusal(
                f"The key {quoted(key)} is given twice in one object.", "Keep one.", name, code=FaultCode.DUPLICATE
            )
        return result

    try:
        return json.loads(text, object_pairs_hook=unique, parse_int=float)
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise refusal(f"This is not valid JSON ({error.msg}).", REMEDY, place, code=FaultCode.UNREADABLE) from None
    except RecursionError:
        raise refusal(
            "The JSON is nested far more deeply than a scenario is.", REMEDY, name, code=FaultCode.UNREADABLE
        ) from None


def _validate(name: str, data: Any) -> Any:
    """Return the parsed JSON as a `Document`, or raise `InputError` if its version or its shape is wrong."""
    import pydantic  # Slow to import, and most input is not JSON.

    from stagestock.io.native.json_schema import Document

    version = data.get("format_version") if isinstance(data, dict) else None
    if version is None:
        raise refusal("This is not a scenario file: it has no format_version.", REMEDY, name, code=FaultCode.UNREADABLE)
    if isinstance(version, float) and version > FORMAT_VERSION:
        message = f"The file has format version {version:g}, and this Stagestock reads up to {FORMAT_VERSION}."
        raise refusal(message, "Upgrade Stagestock to open it.", name, code=FaultCode.UNREADABLE)
    try:
        return Document.model_validate(data)
    except pydantic.ValidationError as error:
        places = {}
        for problem in error.errors(include_input=False):
            parts = (part for part in problem["loc"] if part not in ("rows", "columns"))
            path = [f"row {part + 1}" if isinstance(part, int) else part for part in parts]
            places[", ".join([name, *path])] = problem["msg"]
        faults = [Fault(message=f"{message}.", remedy=REMEDY, place=place) for place, message in places.items()]
        raise InputError(faults) from None
