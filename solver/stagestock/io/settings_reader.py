"""The settings table: a row for each setting, with its value beside it."""

from dataclasses import replace
from typing import Any

from stagestock.io.cells import BadCell, CellReader
from stagestock.io.grid import Grid, ReadOptions
from stagestock.io.headers import match_header, squash
from stagestock.io.rows import NAME_SETTING
from stagestock.io.table_reader import ReadTable
from stagestock.io.units import factor, parse_unit
from stagestock.model.columns import SETTINGS, Column, Table
from stagestock.model.errors import Fault, quoted

PAIRS = Table(
    SETTINGS.name,
    SETTINGS.label,
    dict,
    (
        Column("setting", "Setting", "", "name", required=True, synonyms="parameter, key, option"),
        Column("value", "Value", "", "text", required=True),
    ),
    most_rows=1000,
    synonyms="parameters, options",
)
NAME = Column(NAME_SETTING, "Name", "", "text")


class ReadSettings(ReadTable):
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._index: dict[str | None, int] = {}
        super().__init__(grid, PAIRS, options)
        self.given: dict[str, Any] = {}
        if not self.usable:
            return
        entries = []
        for index, (key, cell) in enumerate(
            zip(self.values["setting"], self.cells(self.matches["value"].position), strict=True)
        ):
            match = match_header(SETTINGS, key, 0, {})
            column = NAME if squash(key or "") == NAME_SETTING else match and match.column
            if not column:
                self.notices.append(f"{grid.source}: ignored the setting {quoted(key or '')}.")
            elif column.name in self._index:
                self.fault(index, "setting", f"{quoted(key)} is set twice.", "Keep one row.")
            elif match and factor(column, parse_unit(match.unit), "day") != 1:
                self.fault(index, "setting", f"The unit {quoted(match.unit)} is not the setting's.", column.help)
            else:
                self._index[column.name] = index
                entries.append((index, column, cell))
        reader = CellReader(grid, options, ((column, cell) for _, column, cell in entries if column.numeric))
        for index, column, cell in entries:
            try:
                if (value := reader.read(column, cell)) is not None:
                    self.given[column.name] = value
            except BadCell as bad:
                self.fault(index, column.name, *bad.args)
        self.notices += reader.notices

    def placed(self, fault: Fault) -> Fault:
        if fault.column not in self._index:
            return super().placed(replace(fault, index=None) if fault.column not in (None, "setting") else fault)
        place = self.grid.place(self.rows[self._index[fault.column]])
        return replace(fault, place=f"{place}, {quoted(fault.column)}")
