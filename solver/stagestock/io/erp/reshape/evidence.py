"""First guesses at what the tables hold, which show whether one needs reshaping."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

from stagestock.io.erp.recognise.header_row import header_row
from stagestock.io.erp.recognise.meanings import guess_columns, overlap
from stagestock.io.erp.reshape.grids import Row, padded
from stagestock.io.erp.reshape.labels import figure_of, measure_name, text_of
from stagestock.io.erp.roles import LEAD_TIMES
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import guess
from stagestock.io.formats.grid import HEAD_ROWS, Grid, ReadOptions, is_blank
from stagestock.io.native.references import normalized_name


class RawTable:
    """A grid with its header row found, and its columns guessed as those of a history, of items and of a bill."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.header_row = grid, header_row(grid, options)
        self.history, self.items, self.bom = (
            Sheet(grid, self.header_row, role) for role in ("history", "items", "bom")
        )
        for sheet in (self.history, self.items, self.bom):
            guess_columns(sheet, options)
        self.header: Row = grid.rows[self.header_row]
        self.width = len(self.header)

    @cached_property
    def sample(self) -> list[list[Any]]:
        """The first rows under the header that are not blank, each at least as wide as the header."""
        rows = self.grid.rows[self.header_row + 1 : self.header_row + HEAD_ROWS]
        return [padded(row, self.width) for row in rows if row != self.header and not all(map(is_blank, row))]

    @cached_property
    def quantities(self) -> list[int]:
        """The positions of the columns that hold units."""
        found = (guess("history", measure_name(header)) for header in self.history.headers)
        named = [at for at, each in enumerate(found) if each and each.meaning in ("quantity", "forecast")]
        return self.history.periods or [at for at in named if self.holds_figures(at)]

    @property
    def may_be_lines(self) -> bool:
        """Whether the table could hold sales or purchases. A bill of materials, or our own table, cannot."""
        is_ours = self.items.is_own("stage")
        return bool(self.quantities) and not is_ours and not self.bom.has("parent", "component", "level")

    @property
    def lists_items(self) -> bool:
        """Whether the table's rows are items, and not their sales. It may have a column of demand all the same."""
        return not self.may_be_lines or (self.items.has(*LEAD_TIMES, "demand_std") and not self.history.has("period"))

    @property
    def date_position(self) -> int:
        """The position of the likeliest column of dates. The table must have one."""
        return min(self.history.positions("period"), key=lambda at: self.history.guesses[at].rank)

    def texts(self, position: int) -> list[str]:
        """Return the sampled cells of a column that are not blank."""
        return [text_of(row[position]) for row in self.sample if not is_blank(row[position])]

    def holds_figures(self, position: int) -> bool:
        texts = self.texts(position)
        return sum(figure_of(text) is not None for text in texts) * 2 > len(texts)


class KnownNames:
    """The items and locations that the tables other than sales name. They are collected only when needed."""

    def __init__(self, tables: Sequence[RawTable]) -> None:
        self._tables = tables

    @cached_property
    def items(self) -> set[str]:
        return self._names("item", "stage")

    @cached_property
    def locations(self) -> set[str]:
        return self._names("location", "source")

    def _names(self, *meanings: str) -> set[str]:
        sheets = [table.items for table in self._tables if table.lists_items]
        return {normalized_name(text) for each in sheets for at in each.positions(*meanings) for text in each.texts(at)}


def known_part(label: str, known: Collection[str]) -> str | None:
    """Return the known name in a label such as "KT-100 (Kettle)", "KT-100 - Kettle" or "Kitchen:KT-100"."""
    parts = [label, *re.split(r" [-–] |[:()\[\]]", label), label.partition(" ")[0]]
    return next((part.strip() for part in parts if normalized_name(part.strip()) in known), None)


def share_known(labels: Iterable[str], known: Collection[str]) -> float:
    """Return the share of the distinct labels that hold a known name."""
    return overlap([normalized_name(known_part(label, known) or label) for label in set(labels)], known)
