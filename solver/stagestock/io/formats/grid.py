"""The grid, which holds a table's raw cells from any source, and the user's choices about how to read it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from stagestock import limits
from stagestock.errors import FaultCode, quoted, refusal

CodedCells = tuple[Any, list[Any]]
"""Consecutive cells of a column: an array of codes, and the cells that they index. The code -1 is a blank."""
CodedColumns = Callable[[Sequence[int]], Iterable[tuple[int, CodedCells]] | None]
"""Given some positions, it returns each with the next piece of its column, or None if it cannot."""

HEAD_ROWS = 400
"""How many rows of a long table are kept in memory, for recognising its header and columns."""


class File(NamedTuple):
    """A file's name and bytes, from disk or from an upload."""

    name: str
    content: bytes


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The user's choices where the files leave something in doubt. None means that the reader decides."""

    chain: str | None = None
    """The number of the supply chain to take from a workbook in the layout of Willems's data set."""
    period: str | None = None
    decimal: str | None = None
    """The decimal mark, where the file leaves it in doubt."""
    encoding: str | None = None
    date_order: str | None = None
    """The order of day and month, "dmy" or "mdy", where the file leaves it in doubt."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Column names by header, for headers that are not recognised. An empty name ignores the column."""
    answers: Mapping[str, str] = field(default_factory=dict)
    """The user's answers, by the key of each question."""
    keep_unfinished: bool = False
    """Whether a scenario with missing values is wanted all the same."""


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells of one file or sheet, before any header is found or any value is parsed."""

    source: str
    """The file, and the sheet if there is one, as messages name it."""
    title: str
    """The file's or sheet's own name, which may say which table it is."""
    rows: list[list[Any]]
    delimiter: str | None = None
    """The character between cells, or None if the source is not delimited text."""
    notices: tuple[str, ...] = ()
    first_row: int = 1
    """The number by which messages call the first row."""
    stream: Callable[[], Iterator[Sequence[Any]]] | None = None
    """Yields every row of a long table. If it is set, `rows` holds only the first `HEAD_ROWS`."""
    hidden: bool = False
    """Whether the sheet is hidden in its workbook."""
    merged: bool = False
    """Whether the sheet has a merged cell, whose value was copied to each of its rows."""
    encodings: Mapping[str, str] = field(default_factory=dict)
    """If the code page was guessed, some names as each possible code page spells them. The one used is first."""
    format_version: int | None = None
    """The version of the JSON scenario file, set on the grid of its settings."""
    coded_columns: CodedColumns | None = None
    """A quicker way to the cells under the first row, if the source can give them by column."""

    def all_rows(self) -> Iterator[Sequence[Any]]:
        return self.stream() if self.stream else iter(self.rows)

    def whole(self) -> "Grid":
        """Return the grid with every row in memory, or refuse it if it has too many cells."""
        if self.stream is None:
            return self
        rows, cells = [], 0
        for row in self.stream():
            rows.append(list(row))
            cells += len(row) + 3  # A row itself takes memory too.
            if cells > limits.CELLS:
                message = f"The table is past the limit of {limits.CELLS:,} cells."
                raise refusal(message, "Delete unused rows and columns.", self.source, code=FaultCode.TOO_LARGE)
        return replace(self, rows=rows, stream=None, coded_columns=None)

    def place(self, row: int | None = None, header: str | None = None) -> str:
        """Return the place that a message names: the source, the row (an index into `rows`) and the column."""
        parts = [self.source]
        if row is not None and row + self.first_row > 0:
            parts.append(f"row {row + self.first_row}")
        if header is not None:
            parts.append(f"column {quoted(header)}")
        return ", ".join(parts)


def column_by_column(coded_column: Callable[[int], Iterator[CodedCells]]) -> CodedColumns:
    """Return a grid's `coded_columns`, given a function that yields the pieces of one column."""
    return lambda positions: ((position, piece) for position in positions for piece in coded_column(position))


def require_few_rows(rows: int, place: str) -> None:
    """Refuse a table that has more rows than even a list of order lines may have."""
    if rows > limits.ORDER_LINES:
        message = f"The table is past the limit of {limits.ORDER_LINES:,} rows."
        raise refusal(
            message, "Total the lines by day first, or leave out the oldest.", place, code=FaultCode.TOO_LARGE
        )


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def plain_cell(value: Any) -> Any:
    """Return a value from NumPy, pandas or Arrow as a cell that a workbook could hold."""
    if isinstance(value, Decimal):  # A whole number may be a code, with more digits than a float keeps.
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    if hasattr(value, "asfreq"):  # A pandas Period. A year by itself would pass for a period's number.
        return f"Year {value}" if str(value).isdecimal() else str(value)
    return value.item() if hasattr(value, "item") else value


def as_text(cell: Any) -> str:
    """Return a cell as its owner sees it. A spreadsheet stores the name 7 as the number 7.0, which gives "7"."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if cell is None else str(cell)
