"""Small operations on arrays that NumPy lacks."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from stagestock.aliases import Floats, Ints


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """Return the quotient, or `otherwise` where the divisor is not above 0."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.full(shape, otherwise), where=bottom > 0)


def running(values: np.ndarray) -> Floats:
    """Return the sum before each position of the last axis, and then the total."""
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=totals[..., 1:])
    return totals


def slices(count: int, at_once: int) -> Iterator[slice]:
    """Yield slices that cover `count` rows, so many at once. Working on a few rows at a time limits memory."""
    return (slice(first, first + at_once) for first in range(0, count, at_once))


def joined(parts: Iterable[Sequence[np.ndarray]], rows: int) -> list[np.ndarray]:
    """Join each array of these parts along its first axis, to `rows` rows in all. Only one part is held at a time."""
    wholes: list[np.ndarray] = []
    first = 0
    for part in parts:
        wholes = wholes or [np.empty((rows, *each.shape[1:]), each.dtype) for each in part]
        for whole, each in zip(wholes, part, strict=True):
            whole[first : first + len(each)] = each
        first += len(part[0])
    return wholes


def beyond_chance(departure: Floats, chance: Floats | float) -> Floats:
    """Shrink a measured departure towards 0, as James and Stein do. `chance` is the variance that noise alone gives."""
    return departure * np.maximum(1 - ratio(np.asarray(chance), departure**2, 1.0), 0)


def blanks(size: int) -> Floats:
    """Return a read-only array of NaN that takes no memory."""
    return np.broadcast_to(np.nan, size)


def first_positions(codes: np.ndarray, count: int) -> Ints:
    """Return the first position of each code from 0 to `count` - 1, or the length of `codes` for one that is absent."""
    starts = np.flatnonzero(np.append(len(codes) > 0, codes[1:] != codes[:-1]))
    first = np.full(count, len(codes))
    np.minimum.at(first, codes[starts], starts)
    return first


def in_order_of_appearance(codes: np.ndarray, count: int) -> Ints:
    """Return the distinct codes, which are below `count`, in the order in which they first appear."""
    first = first_positions(codes, count)
    return np.argsort(first)[: np.count_nonzero(first < len(codes))]


def rise_in_pairs(major: np.ndarray, minor: np.ndarray) -> bool:
    """Return whether the pairs (major, minor) are sorted, with no pair repeated."""
    return bool(((major[1:] > major[:-1]) | ((major[1:] == major[:-1]) & (minor[1:] > minor[:-1]))).all())


def where_kept(values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return the flagged values. No copy is made if all are flagged, or if the array repeats one value."""
    return values[: np.count_nonzero(kept)] if values.strides == (0,) or kept.all() else values[kept]
