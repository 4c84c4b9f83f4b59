"""Reading the settings table, which has a row for each setting with its value beside it."""

from dataclasses import replace
from typing import Any

from stagestock.errors import Fault, FaultCode, WarningText, quoted
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.grid import Grid, ReadOptions, is_blank
from stagestock.io.formats.headers import alphanumeric_key, find_header, match_header
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.formats.units import factor, parse_unit
from stagestock.io.native.rows import ANSWER_PREFIX, NAME_SETTING
from stagestock.model.checks.cells import value_problem
from stagestock.model.columns import DAYS, SETTINGS, Column, Table

SETTING_PAIRS = Table(
    SETTINGS.name,
    SETTINGS.label,
    dict,
    (
        Column("setting", "Setting", "", "name", required=True, synonyms="parameter, key, option, name"),
        Column("value", "Value", "", "text", required=True),
    ),
    most_rows=5000,
    synonyms="parameters, options",
)
NAME = Column(NAME_SETTING, "Name", "", "text")
# A file that was written before these existed may use their names for something else.
LATER_SETTINGS = ("fill_rate", "distribution")


class ParsedSettings(ParsedTable):
    """The settings table, read into `given` (values by setting) and `answers` (saved answers by question)."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._index: dict[str | None, int] = {}
        self._units: dict[Column, str] = {}
        first = next((row for row in grid.rows if not all(map(is_blank, row))), [])
        start = next((at for at, cell in enumerate(first) if not is_blank(cell)), 0)
        if len(find_header(grid, SETTING_PAIRS, options.columns)[1]) < 2:  # The pairs need no header.
            grid = replace(grid, rows=[[None] * start + ["setting", "value"], *grid.rows], first_row=grid.first_row - 1)
        super().__init__(grid, SETTING_PAIRS, options)
        self.given: dict[str, Any] = {}
        self.answers: dict[str, str] = {}
        if self.usable:
            self._read_values(self._find_settings(), options)

    def _find_settings(self) -> list[tuple[int, Column, Any]]:
        """Return the index, column and raw value of each row that names a setting, and collect the answers."""
        entries = []
        cells = self.cells(self.matches["value"].position)
        for index, (key, cell) in enumerate(zip(self.values["setting"], cells, strict=True)):
            if (key or "").startswith(ANSWER_PREFIX):
                self.answers[key.removeprefix(ANSWER_PREFIX)] = self.values["value"][index] or ""
                continue
            match = match_header(SETTINGS, key, 0, {})
            column = NAME if alphanumeric_key(key or "") == NAME_SETTING else match and match.column
            if not column:
                self._note(f"ignored the setting {quoted(key or '')}.")
            elif column.name in self._index:
                self.fault(index, "setting", f"{quoted(key)} is set twice.", "Keep one row.", code=FaultCode.DUPLICATE)
            else:
                self._index[column.name] = index
                entries.append((index, column, cell))
                self._units[column] = match.unit if match and column.numeric else ""
        return entries

    def _read_values(self, entries: list[tuple[int, Column, Any]], options: ReadOptions) -> None:
        reader = CellReader(self.grid, options, ((column, cell) for _, column, cell in entries if column.numeric))
        for index, column, cell in entries:
            try:
                if (value := reader.read(column, cell, parse_unit(self._units[column]).percent)) is not None:
                    if column.name in LATER_SETTINGS and (complaint := value_problem(column, value)):
                        raise BadCell(*complaint)
                    self.given[column.name] = value
                    self.notices += reader.percent_warnings(column, self._place_of(column.name))
            except BadCell as bad:
                message, remedy = bad.args
                if column.name in LATER_SETTINGS and (self.grid.format_version or 1) == 1:
                    self.notices.append(WarningText(f"{self._place_of(column.name)} was left out. {message} {remedy}"))
                else:
                    self.fault(index, column.name, message, remedy, code=bad.code)
        self.notices += reader.notices

    @property
    def is_version_1(self) -> bool:
        """Whether Stagestock saved this table in format version 1, before `missing_periods` existed.

        A workbook or CSV file states no version, but one that Stagestock saved lists every setting that it knew.
        """
        saved = self.grid.format_version == 1 or {"backlog", "forecast_source", "demand_periods"} <= self.given.keys()
        return saved and "missing_periods" not in self.given

    def check_units(self, period: str) -> None:
        """Record a fault for each setting whose name has a unit that would need converting."""
        for column, unit in self._units.items():
            if factor(column, parse_unit(unit), period if period in DAYS else "day") != 1:
                message = f"The unit {quoted(unit)} is not the setting's."
                self.fault(0, column.name, message, f"{column.help} The period is a {period}.", code=FaultCode.CONFLICT)

    def placed(self, fault: Fault) -> Fault:
        """Return the fault with its place set to the row of the setting that it is about."""
        if fault.column not in self._index:
            return super().placed(replace(fault, index=None) if fault.column not in (None, "setting") else fault)
        return replace(fault, place=self._place_of(fault.column))

    def _place_of(self, setting: str | None) -> str:
        return f"{self.grid.place(self.rows[self._index[setting]])}, {quoted(setting)}"
