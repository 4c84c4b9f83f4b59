"""A scenario's demand history. It is held in columns, and reads as a tuple of records."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stagestock.aliases import Flags
from stagestock.arrays import blanks, first_positions, in_order_of_appearance

FIELDS = ("stage", "period", "quantity", "forecast")
RECORDS_AT_ONCE = 10_000


@dataclass(frozen=True, slots=True)
class DemandRecord:
    """What an end item sold in one past period, or what is forecast for a period to come.

    Parameters
    ----------
    stage : str
        The name of the end item.
    period : int
        The number of the period. Records of the same item and period are added up.
    quantity : float or None
        The units sold. None marks a gap, for which demand is not known, or a period that is still to come.
    forecast : float, optional
        What was forecast for the period. With enough forecasts, the fitted deviation is that of their error.
    """

    stage: str
    period: int
    quantity: float | None
    forecast: float | None = None


class DemandHistory(tuple[DemandRecord, ...]):
    """Read-only columns with an entry for each `DemandRecord`. A record is made only when it is asked for.

    It derives from tuple so that programs, and `dataclasses.asdict`, may treat it as one. The tuple's own storage stays
    empty. A column with a value of the wrong kind holds all its values as objects, for `check` to report.
    """

    names: tuple[str, ...]
    """The stages that have a row, in the order of their first rows."""
    stage: NDArray[np.int32]
    """A position in `names`."""
    period: NDArray[np.int32]
    quantity: NDArray[np.float64]
    """It is NaN where the record has None, as `forecast` is."""
    forecast: NDArray[np.float64]

    def __new__(cls, records: Iterable[Any] = ()) -> Any:
        if isinstance(records, DemandHistory):
            return records
        rows = tuple(records)
        if rows and type(rows[0]) in (dict, tuple):  # `asdict` and `astuple` pass their converted rows to this class.
            return rows
        stage, period, quantity, forecast = (list(map(attrgetter(name), rows)) for name in FIELDS)
        return cls.from_columns(stage, np.arange(len(rows)), _periods(period), _amounts(quantity), _amounts(forecast))

    @classmethod
    def from_columns(
        cls, names: Sequence[str], stage: NDArray, period: NDArray, quantity: NDArray, forecast: NDArray | None = None
    ) -> "DemandHistory":
        """Return the history with these columns, which it takes over. `names` may hold repeats, and unused names."""
        used = in_order_of_appearance(stage, len(names))
        number: dict[str, int] = {}
        renumbered = np.zeros(len(names), dtype=np.int32)
        renumbered[used] = [number.setdefault(names[at], len(number)) for at in used.tolist()]
        if period.dtype != object:
            fits = period.min(initial=0) >= -(2**31) and period.max(initial=0) < 2**31
            period = period.astype(np.int32 if fits else object, copy=False)
        if forecast is None or _is_blank(forecast).all():
            forecast = blanks(len(stage))
        history = tuple.__new__(cls)
        history.names = tuple(number)
        for name, column in zip(FIELDS, (renumbered[stage], period, quantity, forecast), strict=True):
            column.flags.writeable = False
            setattr(history, name, column)
        return history

    @property
    def known(self) -> Flags:
        """Whether each row has a quantity."""
        return ~_is_blank(self.quantity)

    @cached_property
    def has_forecasts(self) -> bool:
        return not _is_blank(self.forecast).all()

    @cached_property
    def sold(self) -> NDArray[np.intp]:
        """The positions in `names` of the stages that have a quantity, in the order of their first."""
        return in_order_of_appearance(self.stage[self.known], len(self.names))

    @cached_property
    def sold_names(self) -> frozenset[str]:
        return frozenset(self.names[at] for at in self.sold.tolist())

    @cached_property
    def first_rows(self) -> dict[str, int]:
        """The first row of each name."""
        return dict(zip(self.names, first_positions(self.stage, len(self.names)).tolist(), strict=True))

    @cached_property
    def digest(self) -> bytes:
        """A fingerprint of the content."""
        digest = hashlib.sha256(ascii((self.names, len(self))).encode())
        for column in self._filled_columns():
            digest.update(
                ascii(column.tolist()).encode() if column.dtype == object else np.ascontiguousarray(column).data
            )
        return digest.digest()

    def values(self, field: str, rows: slice = slice(None)) -> list[Any]:
        """Return one field of the records in these rows."""
        column = getattr(self, field)[rows]
        if field == "stage":
            return list(map(self.names.__getitem__, column.tolist()))
        cells = column.astype(object)
        cells[_is_blank(column)] = None
        return cells.tolist()

    def take(self, rows: slice | NDArray) -> "DemandHistory":
        """Return the history with only these rows, which are given as any NumPy index."""
        return self.from_columns(self.names, *(column[rows] for column in self._filled_columns()))

    def renamed(self, new_names: Mapping[str, str | None]) -> "DemandHistory":
        """Return the history with some stages renamed. A new name of None deletes the stage's rows."""
        if new_names.keys().isdisjoint(self.names):
            return self
        deleted = np.array([name in new_names and new_names[name] is None for name in self.names])
        kept = self.take(~deleted[self.stage]) if deleted.any() else self
        return self.from_columns([new_names.get(name, name) for name in kept.names], *kept._columns())  # type: ignore[misc]

    def _columns(self) -> list[NDArray]:
        return [self.stage, self.period, self.quantity, self.forecast]

    def _filled_columns(self) -> list[NDArray]:
        """Return the columns, without the forecasts if there are none, since a copy of them would take memory."""
        return self._columns()[: None if self.has_forecasts else -1]

    def _records(self, rows: slice) -> Iterator[DemandRecord]:
        return map(DemandRecord, *(self.values(name, rows) for name in FIELDS))

    def __len__(self) -> int:
        return len(self.stage)

    def __iter__(self) -> Iterator[DemandRecord]:
        for first in range(0, len(self), RECORDS_AT_ONCE):
            yield from self._records(slice(first, first + RECORDS_AT_ONCE))

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, slice):
            return self.take(rows)
        row = range(len(self))[rows]
        return next(self._records(slice(row, row + 1)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple):
            return NotImplemented
        if self is other or len(self) != len(other):
            return self is other
        if not isinstance(other, DemandHistory):
            return tuple(self) == other
        return self.names == other.names and all(
            np.array_equal(one, two, equal_nan=one.dtype.kind == two.dtype.kind == "f")
            for one, two in zip(self._columns(), other._columns(), strict=True)
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        """Hash as the equal tuple does. That makes every record, so the library uses `digest` instead."""
        return hash(tuple(self))

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, tuple):
            return NotImplemented
        other = DemandHistory(other)
        if any(column.dtype == object for column in (*self._columns(), *other._columns())):
            return DemandHistory([*self, *other])
        added = [other.stage + len(self.names), *other._columns()[1:]]
        pairs = list(zip(self._columns(), added, strict=True))
        columns = map(np.concatenate, pairs if self.has_forecasts or other.has_forecasts else pairs[:-1])
        return self.from_columns(self.names + other.names, *columns)

    def __radd__(self, other: Any) -> Any:
        return DemandHistory(other) + self if isinstance(other, tuple) else NotImplemented

    def __mul__(self, times: Any) -> "DemandHistory":
        return self.take(np.tile(np.arange(len(self)), max(times, 0)))

    __rmul__ = __mul__
    # A tuple's own versions of these would search its empty storage.
    __contains__, count, index = Sequence.__contains__, Sequence.count, Sequence.index  # type: ignore[assignment]

    def __repr__(self) -> str:
        return repr(tuple(self)) if len(self) <= RECORDS_AT_ONCE else f"<a demand history of {len(self):,} rows>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave cached results out of pickles and copies."""
        return self.from_columns, (self.names, *self._filled_columns())


def _is_blank(column: NDArray) -> Flags:
    return np.array([cell is None for cell in column], dtype=bool) if column.dtype == object else np.isnan(column)


def _periods(values: list[Any]) -> NDArray:
    whole = all(issubclass(kind, Integral) for kind in set(map(type, values)))
    fit = whole and max(map(abs, values), default=0) < 2**31
    return np.fromiter(values, np.int32 if fit else object, len(values))


def _amounts(values: list[Any]) -> NDArray:
    if all(issubclass(kind, Real | None) for kind in set(map(type, values))):
        numbers = np.array(values, dtype=np.float64)
        if np.isnan(numbers).sum() == values.count(None):  # A record's own NaN is a fault, and not a blank.
            return numbers
    return np.fromiter(values, object, len(values))
