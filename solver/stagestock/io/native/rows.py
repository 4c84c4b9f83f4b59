"""A scenario's tables as plain rows, which every writer starts from."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

from stagestock import limits
from stagestock.errors import FaultCode, refusal
from stagestock.model.columns import CLASS_LIMITS, SETTINGS, TABLES, Table
from stagestock.model.demand_history import DemandHistory
from stagestock.model.scenario import Scenario, Settings

NAME_SETTING = "name"
ANSWER_PREFIX = "answer "
"""Starts the name of a row of the settings table that holds the answer to a question."""


def plain(value: Any) -> Any:
    """Return a value as it is written in a file.

    A tuple becomes text, a whole float becomes an int, and False and "" become None, which is a blank cell.
    """
    if isinstance(value, tuple):
        return " ".join(map(repr, value)) or None
    if hasattr(value, "item"):  # A NumPy scalar.
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return None if value is False or value == "" else value


def record_rows(table: Table, records: Sequence[Any]) -> list[list[Any]]:
    """Return the header and a row for each record. Optional columns that no record uses are left out."""
    header, columns = [], []
    for column in table.columns:
        if isinstance(records, DemandHistory):
            cells = records.values(column.field)
        else:
            cells = list(map(attrgetter(column.field), records))
        if column.required or any(cell is not None and cell is not False for cell in cells):
            header.append(column.name)
            columns.append(map(plain, cells))
    return [header, *map(list, zip(*columns, strict=True))]


def setting_values(settings: Settings) -> dict[str, Any]:
    """Return the settings that are not blank, by their names in files. The usual limits of classes are left out."""
    values = {column.name: plain(getattr(settings, column.field)) for column in SETTINGS.columns}
    usual = {name: getattr(Settings(), name) for name in CLASS_LIMITS}
    return {name: value for name, value in values.items() if value not in (None, usual.get(name))}


def answer_rows(answers: Mapping[str, str]) -> list[list[Any]]:
    """Return the answers as rows of the settings table."""
    return [[ANSWER_PREFIX + key, answer] for key, answer in answers.items()]


def why_not_in_sheets(scenario: Scenario) -> str:
    """Return why a workbook or CSV files cannot hold the scenario, or "" if they can."""
    if (rows := len(scenario.demand_history)) <= limits.SHEET_HISTORY_ROWS:
        return ""
    return f"The demand history has {rows:,} rows, and a workbook or CSV file may hold {limits.SHEET_HISTORY_ROWS:,}."


def scenario_rows(scenario: Scenario) -> dict[str, list[list[Any]]]:
    """Return the rows of each table by name. Empty tables are left out, except for the stages and arcs."""
    if reason := why_not_in_sheets(scenario):
        raise refusal(reason, "Save the scenario as a .json file.", code=FaultCode.TOO_LARGE)
    tables = {
        name: record_rows(table, getattr(scenario, name))
        for name, table in TABLES.items()
        if getattr(scenario, name) or name in ("stages", "arcs")
    }
    settings = {NAME_SETTING: scenario.name, **setting_values(scenario.settings)}
    return {
        **tables,
        SETTINGS.name: [["setting", "value"], *map(list, settings.items()), *answer_rows(scenario.answers)],
    }
