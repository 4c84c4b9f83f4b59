"""A scenario's table of records, cut into blocks so that editing one row repeats the work on one block only."""

import math
from array import array
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from itertools import chain, repeat
from operator import attrgetter
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from stagestock.aliases import Result

SMALLEST_BLOCK = 128


class Block:
    """Consecutive records of a table, with the results that have been computed from them."""

    def __init__(self, records: Sequence[Any]) -> None:
        self.records = records
        self.results: dict[Hashable, Any] = {}


# The key is the records' ids. A block holds its records, so no id is reused while its entry exists.
_blocks_in_use: WeakValueDictionary[bytes, Block] = WeakValueDictionary()


class Records(tuple[Any, ...]):
    """A tuple of frozen records on which results can be cached. They are freed when the table is."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave cached results out of pickles and copies."""
        return Records, (tuple(self),)

    @cached_property
    def blocks(self) -> list[Block]:
        """Tables that hold the very same records in the same rows share the blocks of those rows."""
        size, ids = max(SMALLEST_BLOCK, 2 * math.isqrt(len(self))), array("Q", map(id, self))
        blocks = []
        for first in range(0, max(len(self), 1), size):
            key = ids[first : first + size].tobytes()
            blocks.append(_blocks_in_use.get(key) or _blocks_in_use.setdefault(key, Block(self[first : first + size])))
        return blocks

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.values("name")

    @cached_property
    def row_by_name(self) -> dict[str, int]:
        """The row of each name, or its last row if the name is repeated."""
        return dict(zip(self.names, range(len(self)), strict=True))

    def without_cache(self) -> "Records":
        """Return a copy that a result cached on this table may keep without making a reference cycle."""
        copy = Records(self)
        copy.blocks = self.blocks
        return copy

    def by_block(self, key: Hashable, compute: Callable[[Sequence[Any]], Result]) -> list[Result]:
        """Apply `compute` to the records of each block, unless the block already has a result under this key."""
        for block in self.blocks:
            if key not in block.results:
                block.results[key] = compute(block.records)
        return [block.results[key] for block in self.blocks]

    def values(self, field: str) -> tuple[Any, ...]:
        """Return one field of every record."""
        parts = self.by_block(("values", field), lambda block: tuple(map(attrgetter(field), block)))
        return parts[0] if len(parts) == 1 else tuple(chain.from_iterable(parts))

    def array(self, field: str, kind: type) -> NDArray:
        """Return one field of every record as an array, which the caller must not change."""
        parts: list[NDArray] = self.by_block(
            (field, kind), lambda block: np.array(list(map(attrgetter(field), block)), dtype=kind)
        )
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def as_records(rows: Iterable[Any]) -> Records:
    """Return the rows as `Records`. A scenario's tables already are, and so keep their cached results."""
    return rows if isinstance(rows, Records) else Records(rows)


def records_from_columns(
    record: Any, count: int, columns: Mapping[str, Sequence[Any]], defaults: Mapping[str, Any]
) -> list[Any]:
    """Return `count` records, given a list of values for some fields. `record` is a plain dataclass with slots.

    A missing field, or a value of None, takes its entry in `defaults`, or else the field's own default. The slots are
    filled a field at a time, which is several times quicker than calling a frozen class for each row.
    """
    records = [object.__new__(record) for _ in range(count)]
    for field in fields(record):
        default = defaults.get(field.name, field.default)
        values: Iterable[Any] = columns.get(field.name) or repeat(default)
        if field.name in columns and default is not None:
            values = [default if value is None else value for value in columns[field.name]]
        deque(map(getattr(record, field.name).__set__, records, values), maxlen=0)
    return records
