"""Reading a Parquet file as a grid of cells."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import PurePath
from typing import Any

import numpy as np

from stagestock.errors import FaultCode, InputError, refusal
from stagestock.io.formats.grid import HEAD_ROWS, CodedCells, File, Grid, require_few_rows

BATCH_ROWS = 20_000
CODED_ROWS = 2_000_000
"""How many cells of one column are coded at a time."""


def read_parquet(file: File) -> Grid:
    """Return the file's table, with the column names as its first row. A long table is streamed in batches."""
    import pyarrow.parquet  # Slow to import.

    def opened() -> tuple[Any, list[str]]:
        table = pyarrow.parquet.ParquetFile(io.BytesIO(file.content))
        require_few_rows(table.metadata.num_rows, file.name)
        return table, [name for name in table.schema_arrow.names if not name.startswith("__index_level_")]

    def stream() -> Iterator[Sequence[Any]]:
        with _refusing_damage(file):
            table, names = opened()
            yield names
            for batch in table.iter_batches(BATCH_ROWS, columns=names):
                yield from zip(*map(_cells, batch.columns), strict=True)

    def coded_column(position: int) -> Iterator[CodedCells]:
        with _refusing_damage(file):
            table, names = opened()
            among_namesakes = names[:position].count(names[position])
            for batch in table.iter_batches(CODED_ROWS, columns=[names[position]]):
                yield _coded(batch.column(among_namesakes))
        pyarrow.default_memory_pool().release_unused()

    head = [list(row) for row in islice(stream(), HEAD_ROWS)]
    grid = Grid(file.name, PurePath(file.name).stem, head, first_row=0)
    return replace(grid, stream=stream, coded_column=coded_column) if len(head) == HEAD_ROWS else grid


@contextmanager
def _refusing_damage(file: File) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError, KeyError):  # KeyError: an unknown zone.
        raise refusal(
            "The Parquet file is damaged.", "Export it again.", file.name, code=FaultCode.UNREADABLE
        ) from None


def _coded(column: Any) -> CodedCells:
    """Return an Arrow array as codes and cells, so that only its distinct values become Python objects."""
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):  # Its own dictionary may hold values that no row has.
        column = column.dictionary_decode()
    try:
        coded = column.dictionary_encode()
    except pa.ArrowNotImplementedError:
        return np.arange(len(column)), _cells(column)
    return coded.indices.fill_null(-1).to_numpy(), _cells(coded.dictionary)


def _cells(column: Any) -> list[Any]:
    """Return an Arrow array as Python values. A timestamp becomes its date in its own time zone."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_timestamp(column.type):
        if column.type.tz:
            # Arrow would look the zone up in a database of its own, which Windows may lack. pandas uses Python's.
            column = pa.array(column.to_pandas().dt.tz_localize(None))
        column = pc.cast(column, pa.date32(), safe=False)
    elif pa.types.is_duration(column.type):
        return [None if span is None else f"{span.total_seconds() / 86_400} days" for span in column.to_pylist()]
    elif pa.types.is_decimal(column.type) or pa.types.is_floating(column.type):
        # The cast goes through text, so that 0.95 in single precision does not become 0.949999988.
        column = column if column.type == pa.float64() else pc.cast(pc.cast(column, pa.string()), pa.float64())
        column = pc.if_else(pc.is_nan(column), None, column)
    elif pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
        return [None if cell is None else str(cell) for cell in column.to_pylist()]
    return column.to_numpy(zero_copy_only=False).tolist() if not column.null_count else column.to_pylist()
