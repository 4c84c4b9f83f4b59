"""One exported table: `Sheet` holds what its columns mean, and `Export` holds its parsed values."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from stagestock.io.erp.roles import FORECAST, IGNORE, REPEATABLE, ROLES
from stagestock.io.erp.vocabulary import BY_EVIDENCE, CHOSEN, OWN, Guess
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.grid import Grid, ReadOptions, as_text, is_blank
from stagestock.io.formats.headers import EXACT, Match
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.formats.units import Unit

SAMPLED_ROWS = 20_000
"""Only this many rows are looked at to decide what a column means."""


@dataclass(eq=False)
class Sheet:
    """A table's raw cells, with the role of the table and the meaning of each column as far as they are known.

    A column is identified by its position, counted from 0. A meaning is the name of one of the role's columns in
    `ROLES`, or `IGNORE`.
    """

    grid: Grid
    header_row: int
    role: str = ""
    """A key of `ROLES`, the name of one of our own tables such as the settings, or empty if the table is left out."""
    guesses: dict[int, Guess] = field(default_factory=dict)
    """The meaning of each recognised column, by position."""
    periods: list[int] = field(default_factory=list)
    """The positions of columns that each hold one period's demand."""
    items_across: list[int] = field(default_factory=list)
    """The positions of columns that each hold one item's demand."""
    units: dict[int, str] = field(default_factory=dict)
    """Units that replace what the header says, by position. They may come from another column."""
    batches: dict[int, int] = field(default_factory=dict)
    """How many units a column's figures are for, by position: 100 for "Price per 100"."""
    extras: set[int] = field(default_factory=set)
    """The positions of the columns that the user added to one of our own tables, and that are left out."""
    masked: list[str] = field(default_factory=list)
    """The headers of those extra columns that must be hidden from the reader of our own format, which would use them.
    """
    holds_forecast: bool = False
    """Whether every figure of this history is the planner's forecast, so that none is a sale."""
    lacks_a_column: bool = False
    """Whether a required column was reported as missing."""
    overruled: bool = False
    """Whether a column with a recognised header was left out, so that the reader of our own format cannot be used."""

    @cached_property
    def headers(self) -> list[str]:
        row = self.grid.rows[self.header_row] if self.grid.rows else []
        return [" ".join(as_text(cell).split())[:200] for cell in row]

    @cached_property
    def key(self) -> str:
        """The key of the answer that sets the table's role. It omits dates, which change between exports."""
        undated = re.sub(
            r"\d{4,}(?:[-_. ]\d\d?){0,2}|\(\d+\)|\.(?:csv|tsv|txt|parquet|xls[xm]?|ods)\b", "", self.grid.source
        )
        return "file:" + "-".join(re.findall(r"[^\W_]+", undated.lower()))[:100]

    @property
    def choice(self) -> str:
        """What the table holds, as the answer under `key` would say it."""
        return FORECAST if self.holds_forecast else self.role or IGNORE

    def column_key(self, position: int) -> str:
        """Return the key of the answer that sets a column's meaning. A repeated header gets a number."""
        header = self.headers[position]
        key = f"{self.role}:{header[:150]}"
        repeats = self.headers[:position].count(header)
        return f"{key} #{repeats + 1}" if repeats else key

    def words(self, position: int) -> str:
        """Return the standard words of a column's header."""
        return parse_header(self.headers[position]).words

    def place(self, position: int) -> str:
        """Return the file and header of a column, as a message shows them."""
        return self.grid.place(None, self.headers[position])

    def cells(self, position: int) -> list[Any]:
        """Return a column's cells in the sampled rows. Blank cells are kept, but wholly blank rows are skipped."""
        rows = self.grid.rows[self.header_row + 1 : self.header_row + SAMPLED_ROWS]
        return [row[position] if position < len(row) else None for row in rows if any(row) or 0 in row]

    def texts(self, position: int) -> list[str]:
        """Return the sampled cells of a column that are not blank, as text."""
        return [as_text(cell).strip() for cell in self.cells(position) if not is_blank(cell)]

    def column(self, position: int) -> list[str]:
        """Return a column's sampled cells as text, with its blanks, so that it lines up with the other columns."""
        return [as_text(cell).strip() for cell in self.cells(position)]

    def positions(self, *meanings: str) -> list[int]:
        """Return the positions of the columns that have any of these meanings, from left to right."""
        return [position for position, each in sorted(self.guesses.items()) if each.meaning in meanings]

    def has(self, *meanings: str) -> bool:
        """Return whether some column has any of these meanings."""
        return bool(self.positions(*meanings))

    def is_own(self, meaning: str) -> bool:
        """Return whether a column with this meaning has one of our own names as its header."""
        return any(self.guesses[position].rank == OWN for position in self.positions(meaning))

    def is_chosen(self, position: int) -> bool:
        """Return whether a column's meaning was set by a flag or an answer, which no evidence may override."""
        return position in self.guesses and self.guesses[position].rank == CHOSEN

    def guessed(self, *meanings: str) -> list[int]:
        """Return the positions of the columns that have any of these meanings, except those that were chosen."""
        return [position for position in self.positions(*meanings) if not self.is_chosen(position)]

    def infer(self, position: int, meaning: str) -> None:
        """Give a column the meaning that its cells, or the other columns, show it to have."""
        self.guesses[position] = Guess(meaning, BY_EVIDENCE)

    def rename(self, old: str, new: str) -> None:
        """Give another meaning to the columns that were guessed to have this one."""
        for position in self.guessed(old):
            self.guesses[position] = self.guesses[position]._replace(meaning=new)

    def unexplained(self) -> list[int]:
        """Return the positions of the columns that have a header but no meaning yet."""
        taken = {*self.guesses, *self.periods, *self.items_across}
        return [position for position, header in enumerate(self.headers) if header and position not in taken]


class Export(ParsedTable):
    """A sheet's parsed cells. `values` has a list for each meaning, with an entry for each row.

    A meaning that several columns may share has the column's position appended, as in `extra_time_4`.
    """

    def __init__(self, sheet: Sheet, options: ReadOptions, cell_units: dict[int, list[Unit | None]]) -> None:
        self.cell_units = cell_units
        """The unit of each row of the grid, by position, for columns with cells such as "2 weeks"."""
        self.said_no_demand = False
        """Whether a demand of 0 was read as "this item is not sold"."""
        self.sheet = sheet
        role = ROLES[sheet.role]
        matches = []
        for position, (meaning, _) in sorted(sheet.guesses.items()):
            header, column = sheet.headers[position], role[meaning]
            column = replace(column, name=f"{meaning}_{position}") if meaning in REPEATABLE else column
            unit = sheet.units.get(position, parse_header(header).unit)
            matches.append(Match(position, header, column, unit, EXACT))
        table = replace(role, columns=tuple(match.column for match in matches))
        super().__init__(sheet.grid, table, options, (sheet.header_row, matches))

    def column(self, name: str) -> list[Any]:
        """Return a column's values, which are all None if the table lacks that column."""
        return self.values.get(name) or [None] * len(self.rows)

    def key_of(self, name: str) -> str:
        """Return the key of the answer that sets a column's meaning."""
        return self.sheet.column_key(self.matches[name].position)

    def place_of(self, name: str) -> str:
        """Return the file and header of a column, as a message shows them."""
        return self.sheet.place(self.matches[name].position)

    def derive_deviation(self) -> None:
        """Replace the ratio of deviation to mean by the deviation, for the same span of time as the mean."""
        pairs = zip(self.values.pop("demand_cv"), self.values["demand_mean"], strict=True)
        self.values["demand_std"] = [None if None in (ratio, mean) else ratio * mean for ratio, mean in pairs]
        column, unit = ROLES[self.sheet.role]["demand_std"], self.units.pop("demand_cv")._replace(percent=False)
        self.matches["demand_std"] = self.matches.pop("demand_cv")._replace(column=column)
        self.units["demand_std"] = self.units["demand_mean"] if not unit.time else unit
        self.table = replace(self.table, columns=(*self.table.columns, column))
