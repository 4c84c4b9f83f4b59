"""One of the scenario's tables as an editable grid, which takes a paste from Excel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import pandas as pd
import streamlit as st

from stagestock import Fault, Scenario
from stagestock.io.tables.cells import BadCell, CellReader
from stagestock.io.tables.grid import Grid, ReadOptions
from stagestock.model.columns import Column, Table
from stagestock.model.edits import with_records
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.fields import as_typed, label_of

HIDDEN = {"x", "y"}
_versions = count()


@dataclass
class GridState:
    """The grid's input stays fixed while it is edited: feeding its output back would lose edits."""

    table: Table
    start: Sequence[Any]
    agreed: Sequence[Any]
    """The scenario's records when the grid last matched them."""
    only: Sequence[str] = ()
    """Show just these columns, with the rows and their names fixed."""
    key: str = field(default_factory=lambda: f"grid_{next(_versions)}")
    seen: str = ""
    faults: Sequence[Fault] = ()
    unread: list[Fault] = field(default_factory=list)
    """Cells that could not be read. They keep their old values, and do not hold up the others."""
    waiting: int = 0
    frame: Any = None

    @property
    def columns(self) -> list[Column]:
        return [column for column in self.table.columns if column.name in (self.only or {column.name} - HIDDEN)]

    @property
    def needed(self) -> list[Column]:
        """What a new row must have before it counts. A stage may stay unfinished, with only its name."""
        return [c for c in self.columns if c.required and (c.kind == "name" or self.table.name != "stages")]

    def records(self, delta: Mapping[str, Any]) -> list[Any]:
        edited = {int(row): cells for row, cells in delta["edited_rows"].items()}
        deleted = set(delta["deleted_rows"])
        rows = [(record, edited.get(row, {})) for row, record in enumerate(self.start) if row not in deleted]
        rows += [(None, cells) for cells in delta["added_rows"]]
        typed = [(self.table[name], cell) for _, cells in rows for name, cell in cells.items() if name != "_index"]
        reader = CellReader(Grid("", "", []), ReadOptions(), [pair for pair in typed if pair[0].numeric])
        records, self.unread, self.waiting = [], [], 0
        for number, (record, cells) in enumerate(rows, 1):
            values = {}
            for column in self.columns if cells else ():
                try:
                    if column.name in cells:
                        value = reader.read(column, cells[column.name])
                        if column.numeric and value is not None and not column.allows(value):
                            raise BadCell(f"{column.show(value)} is out of range.", f"Enter {column.range_text}.")
                        values[column.field] = value
                except BadCell as bad:
                    place = f"{self.table.label}, row {number}, {column.label}"
                    self.unread.append(Fault(message=bad.args[0], remedy=bad.args[1], place=place))
            if record is None and any(values.get(column.field) is None for column in self.needed):
                self.waiting += any(values.values())
            else:
                records.append(self._record(record, values))
        return records

    def _record(self, old: Any, values: dict[str, Any]) -> Any:
        defaults = self.table.record.__dataclass_fields__  # type: ignore[attr-defined]
        for name, value in values.items():
            if value is None and not self.table[name].required:
                values[name] = defaults[name].default
        if old is None:
            return self.table.record(**values)
        return replace(old, **values) if values else old


def receive_edits(space: Workspace, table: Table) -> None:
    grid: GridState | None = space.views.get(f"grid_{table.name}")
    delta = grid and st.session_state.get(grid.key)
    with space.lock:
        if grid and delta and repr(delta) != grid.seen and getattr(space.scenario, table.name) is grid.agreed:
            grid.seen = repr(delta)
            grid.faults = space.attempt(lambda scenario: with_records(scenario, table.name, grid.records(delta)))
            grid.agreed = getattr(space.scenario, table.name)


def grid_editor(space: Workspace, table: Table, height: int = 300, only: Sequence[str] = ()) -> None:
    receive_edits(space, table)
    scenario: Scenario = space.scenario
    records = getattr(scenario, table.name)
    grid: GridState | None = space.views.get(f"grid_{table.name}")
    if grid is None or grid.agreed is not records or grid.key not in st.session_state:
        grid = space.views[f"grid_{table.name}"] = GridState(table, records, records, only)
        grid.frame = pd.DataFrame({column.name: _cells(column, records) for column in grid.columns})
    config = {column.name: _config(column, label_of(column, scenario)) for column in grid.columns}
    st.data_editor(
        grid.frame,
        key=grid.key,
        num_rows="fixed" if only else "dynamic",
        disabled=only[:1],
        hide_index=True,
        column_config=config,
        height=height,
        placeholder="",
        on_change=receive_edits,
        args=(space, table),
    )
    with st.container():
        if grid.faults:
            text.box(
                "error",
                "Mend this before you leave the table, or its latest changes will not count:",
                list(map(str, grid.faults[:20])),
            )
        elif grid.unread:
            text.box(
                "error", "These cells keep their old values until they are mended:", list(map(str, grid.unread[:20]))
            )
        elif grid.waiting:
            needed = ", ".join(column.label for column in grid.needed)
            text.aside(f"A new row counts once it has: {needed}.")


def _cells(column: Column, records: Sequence[Any]) -> pd.Series:
    values = [getattr(record, column.field) for record in records]
    if column.kind == "flag":
        return pd.Series(values, dtype=bool)
    # Numbers are edited as text, so that the one reader decides what 1,5 or 95% means.
    return pd.Series([as_typed(column, value) for value in values], dtype="string")


def _config(column: Column, label: str) -> Any:
    if column.kind == "flag":
        return st.column_config.CheckboxColumn(label, help=column.help)
    if column.kind == "name":
        return st.column_config.TextColumn(label, help=column.help, width=170)
    return st.column_config.TextColumn(label, help=column.help, alignment="right" if column.numeric else "left")
