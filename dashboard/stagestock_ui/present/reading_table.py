"""What was understood from uploaded files, as tables and metrics."""

import re
from typing import Any

from stagestock import Fault, Scenario
from stagestock.io import ROLES, Reading, Sheet, as_text, without_time_of_day
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.words import shortened

UNUSED = "Not used"
MOST_COLUMNS = 300
"""How many of a file's columns are listed."""


def counts(scenario: Scenario) -> list[Metric]:
    """Return metrics that count the scenario's items, places, stages, arcs and stages with demand."""
    items, places = ({getattr(stage, name) for stage in scenario.stages} - {None} for name in ("item", "location"))
    sold = len(scenario.history_columns.names)
    metrics = [
        Metric("Items", f"{len(items):,}") if items else None,
        Metric("Places", f"{len(places):,}") if places else None,
        Metric("Stages", f"{len(scenario.stages):,}", "each an item at a place" if items and places else ""),
        Metric("Arcs", f"{len(scenario.arcs):,}", "lanes, and lines of a bill of materials"),
        Metric("Stages with demand", f"{len(scenario.end_items):,}", f"{sold:,} with a history" if sold else ""),
    ]
    return list(filter(None, metrics))


def meaning_of(sheet: Sheet, position: int) -> str:
    """Return the label of what the column at this position was read as."""
    if position in sheet.periods or position in sheet.items_across:
        return f"One {'period' if sheet.periods else 'item'}'s {'forecast' if sheet.holds_forecast else 'demand'}"
    return ROLES[sheet.role][sheet.guesses[position].meaning].label if position in sheet.guesses else UNUSED


def column_rows(sheet: Sheet) -> list[list[Any]]:
    """Return a table of a file's columns, with their meanings and sample values. Those in use come first."""
    rows = [
        [header, meaning_of(sheet, position), " · ".join(shortened(text, 26) for text in _samples(sheet, position))]
        for position, header in enumerate(sheet.headers[:MOST_COLUMNS])
        if header
    ]
    return [["Column", "Read as", "Sample values"], *sorted(rows, key=lambda row: row[1] == UNUSED)]


def _samples(sheet: Sheet, position: int) -> list[str]:
    """Return the column's first three distinct values, as text."""
    rows = sheet.grid.rows[sheet.header_row + 1 : sheet.header_row + 400]
    cells = (row[position] for row in rows if position < len(row))
    texts = (as_text(without_time_of_day(cell) if isinstance(cell, str) else cell).strip() for cell in cells)
    return list(dict.fromkeys(filter(None, texts)))[:3]


def faulty_row(reading: Reading, fault: Fault) -> list[list[str]] | None:
    """Return the file's row in which a fault lies, as a table of its first six columns and the faulty one.

    The result is None if the fault is in no row, or if that row is not in memory.
    """
    for sheet in reading.sheets:
        grid = sheet.grid
        # A fault has its place only as text, so take the first number in it and let the grid confirm that row.
        number = re.search(r"\d+", fault.place.removeprefix(grid.source))
        row = int(number[0]) - grid.first_row if number else -1
        if sheet.header_row < row < len(grid.rows) and fault.place.startswith(grid.place(row)):
            pairs = zip(sheet.headers, map(as_text, grid.rows[row]), strict=False)
            cells = {header: cell for header, cell in pairs if header}
            shown = [name for at, name in enumerate(cells) if at < 6 or fault.place.startswith(grid.place(row, name))]
            return [["Row of the file", *shown], [str(row + grid.first_row), *(cells[name] for name in shown)]]
    return None
