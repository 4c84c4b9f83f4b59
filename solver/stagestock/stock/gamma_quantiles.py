"""Quantiles of the gamma distribution, for very many shapes at a few levels."""

import functools

import numpy as np

from stagestock.model.network import Floats

LOW, HIGH, STEP = -9.0, 13.0, 0.004
"""A table over the logarithm of the shape. Its cubics are good to a billionth of a deviation."""
WORTH_A_TABLE = 2000
DIGITS = 11
"""Of z. Pooling leaves rounding errors in what is one level."""


def gamma_quantiles(shape: Floats, z: Floats) -> Floats:
    """At the level Φ(z), for a scale of 1."""
    points, exact = np.empty(len(shape)), np.ones(len(shape), dtype=np.bool_)
    if len(shape) >= WORTH_A_TABLE:
        place, level = (np.log(shape) - LOW) / STEP, z.round(DIGITS)
        levels, counts = np.unique(level, return_counts=True)
        for common in levels[counts >= WORTH_A_TABLE].tolist():
            table = _table(common)
            at = np.flatnonzero((level == common) & (place >= 1) & (place < len(table) - 2))
            _fill_in(table, common, place[at])
            points[at], exact[at] = np.maximum(shape[at] + np.sqrt(shape[at]) * _cubic(table, place[at]), 0), False
    points[exact] = _exact(shape[exact], z[exact])
    return points


def _exact(shape: Floats, z: Floats | float) -> Floats:
    from scipy.special import gammainccinv, ndtr  # Slow to import.

    return gammainccinv(shape, ndtr(-z))


@functools.lru_cache(maxsize=64)
def _table(z: float) -> Floats:
    """In deviations above the mean; NaN until an entry is first needed."""
    return np.full(round((HIGH - LOW) / STEP), np.nan)


def _fill_in(table: Floats, z: float, place: Floats) -> None:
    first, last = int(place.min(initial=len(table))) - 1, int(place.max(initial=0)) + 2
    at = first + np.flatnonzero(np.isnan(table[first : last + 1]))
    shape = np.exp(LOW + STEP * at)
    table[at] = (_exact(shape, z) - shape) / np.sqrt(shape)


def _cubic(table: Floats, place: Floats) -> Floats:
    """Through the four nearest entries (Lagrange)."""
    at = place.astype(np.int64)
    t, (before, left, right, after) = place - at, (table[at + shift] for shift in (-1, 0, 1, 2))
    return t * (t - 1) * (after * (t + 1) - before * (t - 2)) / 6 + (t + 1) * (t - 2) * (left * (t - 1) - right * t) / 2
