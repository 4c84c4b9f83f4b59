"""Reading some columns of a long table into little memory, by holding each distinct cell once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stagestock.errors import quoted, refusal
from stagestock.io.formats.grid import CodedCells, Grid, is_blank, require_few_rows

CHUNK_ROWS = 20_000
Cleaner = Callable[[Any], Any]


class FactorizedColumn(NamedTuple):
    """A column as its distinct `cells`, and for each row the index (code) of its cell among them."""

    codes: NDArray[np.int32]
    cells: list[Any]

    def mapped(self, values: Sequence[Any], dtype: Any) -> NDArray[Any]:
        """Return an array with a value for each row, given `values` with one for each distinct cell."""
        return np.array(values, dtype=dtype)[self.codes]


def factorize_columns(
    grid: Grid, header_row: int, cleaners: Mapping[int, Cleaner | None]
) -> dict[int, FactorizedColumn]:
    """Return the columns under the header at the positions that are the keys of `cleaners`.

    A cleaner, if given, is applied to each cell. It can make cells equal, for example by dropping the time from a date.
    """
    known: dict[int, dict[Any, int]] = {position: {} for position in cleaners}
    parts: dict[int, list[NDArray[np.int32]]] = {position: [np.empty(0, dtype=np.int32)] for position in cleaners}
    for position, (codes, found) in _pieces(grid, header_row, list(cleaners)):
        seen, clean = known[position], cleaners[position]
        if codes.min(initial=0) < 0:  # A missing cell has the code -1, which picks the last entry.
            found = [*found, None]
        numbers = [seen.setdefault(cell, len(seen)) for cell in (map(clean, found) if clean else found)]
        parts[position].append(np.array(numbers, dtype=np.int32)[codes])
    return {at: FactorizedColumn(np.concatenate(parts.pop(at)), list(known[at])) for at in cleaners}


def coded_cells(cells: Iterable[Any]) -> CodedCells:
    """Return a code for each cell, and the distinct cells in the order in which they first appear."""
    import pandas as pd  # Slow to import, and clean tables do without it.

    codes, distinct = pd.factorize(np.fromiter(cells, dtype=object))
    return codes, distinct.tolist()


def distinct_values(values: NDArray) -> NDArray:
    """Return the distinct values in order. On a long array with few of them, this is far quicker than `np.unique`."""
    import pandas as pd

    return np.sort(pd.unique(values))


def _pieces(grid: Grid, header_row: int, positions: Sequence[int]) -> Iterator[tuple[int, CodedCells]]:
    """Yield each position with the next piece of its column."""
    if grid.coded_columns and header_row == 0 and (pieces := grid.coded_columns(positions)) is not None:
        yield from pieces
        return
    width = len(grid.rows[header_row])
    rows = islice(grid.all_rows(), header_row + 1, None)
    done = 0
    while chunk := list(islice(rows, CHUNK_ROWS)):
        if set(map(len, chunk)) != {width}:
            chunk = [_padded(grid, header_row + 1 + done + at, row, width) for at, row in enumerate(chunk)]
        done += len(chunk)
        require_few_rows(done, grid.source)
        yield from ((position, coded_cells(map(itemgetter(position), chunk))) for position in positions)


def _padded(grid: Grid, number: int, row: Sequence[Any], width: int) -> Sequence[Any]:
    """Return the row padded to the header's width. Refuse a row of delimited text that has filled cells beyond it."""
    if grid.delimiter and not all(map(is_blank, row[width:])):
        raise refusal("The row has more cells than the header.", stray_cell_remedy(grid.delimiter), grid.place(number))
    return [*row, *[None] * (width - len(row))]


def stray_cell_remedy(delimiter: str) -> str:
    """Return the remedy for a row that has more cells than its header."""
    return f"Put quotation marks round any value that contains {quoted(repr(delimiter)[1:-1])}."
