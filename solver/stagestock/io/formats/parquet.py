"""Reading a Parquet file, or the parts of one table, as a grid of cells."""

import io
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import PurePath
from typing import Any

import numpy as np

from stagestock.errors import FaultCode, InputError, quoted, refusal
from stagestock.io.formats.grid import HEAD_ROWS, CodedCells, File, Grid, column_by_column, plain_cell, require_few_rows
from stagestock.io.formats.parquet_parts import partitions, table_folder

BATCH_ROWS = 20_000
CODED_ROWS = 2_000_000
"""How many cells of one column are coded at a time."""
LOOSE_PARTS = "Parquet data"
"""The name of a table whose parts came without their folder."""
FORMER_FREQUENCIES = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
"""The letters that older versions of pandas wrote for a Period's frequency, and today's."""


def read_parquet(file: File) -> Grid:
    """Return the file's table, with the column names as its first row. A long table is streamed in batches."""
    return _grid(file.name, [_Part(file)])


def read_parts(files: Sequence[File]) -> list[Grid]:
    """Return a grid for each table among the parts. The parts of one table share a folder and their columns."""
    folders: dict[str, dict[tuple[str, ...], list[_Part]]] = {}
    for part in map(_Part, sorted(files)):
        folders.setdefault(table_folder(part.file.name), {}).setdefault(tuple(part.header), []).append(part)
    grids = []
    for folder, tables in folders.items():
        for header, parts in tables.items():
            name = folder or (LOOSE_PARTS if len(parts) > 1 else parts[0].file.name)
            grid = _grid(name, parts)
            grids.append(replace(grid, source=f"{name} ({', '.join(header)[:60]})") if len(tables) > 1 else grid)
    return grids


def _grid(name: str, parts: Sequence["_Part"]) -> Grid:
    require_few_rows(sum(part.size for part in parts), name)

    def stream() -> Iterator[Sequence[Any]]:
        return chain([parts[0].header], *(part.rows() for part in parts))

    def coded_column(position: int) -> Iterator[CodedCells]:
        return chain.from_iterable(part.coded_column(position) for part in parts)

    head = [list(row) for row in islice(stream(), HEAD_ROWS)]
    grid = Grid(name, PurePath(name).stem, head, first_row=0)
    return (
        replace(grid, stream=stream, coded_columns=column_by_column(coded_column)) if len(head) == HEAD_ROWS else grid
    )


class _Part:
    """One Parquet file. Its `header` names its own columns, and then those that its partition folders give."""

    def __init__(self, file: File) -> None:
        self.file = file
        with self._opened() as table:
            self.size = table.metadata.num_rows
            self._fields = [field for field in table.schema_arrow if not field.name.startswith("__index_level_")]
        self._names = [field.name for field in self._fields]
        self._constants = {name: cell for name, cell in partitions(file.name).items() if name not in self._names}
        self.header = [*self._names, *self._constants]

    def rows(self) -> Iterator[Sequence[Any]]:
        with self._opened() as table:
            for batch in table.iter_batches(BATCH_ROWS, columns=self._names):
                columns = [self._decoded(*each) for each in zip(self._fields, batch.columns, strict=True)]
                yield from zip(*columns, *([cell] * len(batch) for cell in self._constants.values()), strict=True)

    def coded_column(self, position: int) -> Iterator[CodedCells]:
        import pyarrow

        name = self.header[position]
        if name in self._constants:
            yield np.zeros(self.size, dtype=np.int32), [self._constants[name]] if self.size else []
            return
        with self._opened() as table:
            for batch in table.iter_batches(CODED_ROWS, columns=[name]):
                codes, distinct = _coded(batch.column(self._names[:position].count(name)))
                yield codes, self._decoded(self._fields[position], distinct)
        pyarrow.default_memory_pool().release_unused()

    def _decoded(self, field: Any, column: Any) -> list[Any]:
        """Return the values of one of the file's columns as cells."""
        if frequency := _period_frequency(field):
            return _period_cells(getattr(column, "storage", column).to_pylist(), frequency)
        try:
            return _cells(column)
        except (KeyError, ValueError):
            if not (zone := getattr(column.type, "tz", None)) or _is_known_zone(zone):
                raise
            message = f"The time zone {quoted(zone)} is unknown, so the days of these times cannot be told."
            remedy = "Export them as dates, or in a zone such as UTC or Europe/Berlin."
            place = f"{self.file.name}, column {quoted(field.name)}"
            raise refusal(message, remedy, place, code=FaultCode.UNREADABLE) from None

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """Open the file, and refuse it if it proves to be damaged while it is read."""
        import pyarrow.parquet  # Slow to import.

        try:
            yield pyarrow.parquet.ParquetFile(io.BytesIO(self.file.content))
        except InputError:
            raise
        except (pyarrow.ArrowException, OSError, ValueError, OverflowError, KeyError):
            message = "The Parquet file is damaged."
            raise refusal(message, "Export it again.", self.file.name, code=FaultCode.UNREADABLE) from None


def _is_known_zone(zone: str) -> bool:
    import pandas as pd

    try:
        pd.Timestamp(0, tz=zone)
    except (KeyError, ValueError):
        return False
    return True


def _period_frequency(field: Any) -> str | None:
    """Return the frequency of a column of pandas Periods, or None for any other column.

    Arrow knows that type only once pandas has registered it. Until then, it shows integers with the type as metadata.
    """
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return field.type.freq
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    return None


def _period_cells(ordinals: list[int | None], frequency: str) -> list[Any]:
    import pandas as pd

    frequency = re.sub(r"(?<![A-Za-z-])[A-Z]\b", lambda match: FORMER_FREQUENCIES.get(match[0], match[0]), frequency)
    cells = {each: plain_cell(pd.Period(ordinal=each, freq=frequency)) for each in set(ordinals) - {None}}
    return list(map(cells.get, ordinals))


def _coded(column: Any) -> tuple[Any, Any]:
    """Return an Arrow array as codes and an array of its distinct values, so that few become Python objects."""
    import pyarrow as pa

    column = getattr(column, "storage", column)
    if pa.types.is_dictionary(column.type):  # Its own dictionary may hold values that no row has.
        column = column.dictionary_decode()
    try:
        coded = column.dictionary_encode()
    except pa.ArrowNotImplementedError:
        return np.arange(len(column)), column
    return coded.indices.fill_null(-1).to_numpy(), coded.dictionary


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
    elif pa.types.is_decimal(column.type):
        return list(map(plain_cell, column.to_pylist()))
    elif pa.types.is_floating(column.type):
        # The cast goes through text, so that 0.95 in single precision does not become 0.949999988.
        column = column if column.type == pa.float64() else pc.cast(pc.cast(column, pa.string()), pa.float64())
        column = pc.if_else(pc.is_nan(column), None, column)
    elif pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
        return [None if cell is None else str(cell) for cell in column.to_pylist()]
    return column.to_numpy(zero_copy_only=False).tolist() if not column.null_count else column.to_pylist()
