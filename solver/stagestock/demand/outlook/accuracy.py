"""The variance of a forecast's error, measured on past windows of several lengths.

A window of n buckets with the forecast F has the variance φ(n) × (F + floor)^1.5. An item's φ is its own recent ratio
of squared errors to that scale, shrunk towards the φ of items of its size.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.arrays import beyond_chance, ratio
from stagestock.demand.outlook.levels import origin_weights
from stagestock.demand.outlook.sales import Sales, Totals

VARIANCE_POWER = 1.5
"""Between Poisson demand, at 1, and errors in proportion to the forecast, at 2."""
FLOOR_SHARE = 0.3
"""The floor is this share of the item's usual demand, since a forecast near 0 can still be far out."""
LARGEST_FLOOR = 2
"""The floor is at most this multiple of the forecast."""
MEASURED_WEEKS = (1, 2, 4, 8, 13, 26)
ERRORS_HALF_LIFE = 52
FIRST_YEAR_WEIGHT = 0.1
"""Errors of the first year include a season that nobody could foresee, so they may count this little."""
FEWEST_BUCKETS = 6
"""An item that has been known for fewer is not forecast."""
SIZE_CLASSES = 6
FEW_ITEMS = 12
"""A few items can easily all be alike. So n of them give the evidence of n² / (n + this) that are independent."""
CLASS_PRIOR = 4
"""The φ of an item's size class counts as this many windows of its own."""


class ErrorSums(NamedTuple):
    """Weighted sums over past windows. The first axis is the item."""

    squares: Floats
    """Of the squared errors."""
    scales: Floats
    windows: Floats
    """The number of separate windows, since overlapping ones say much the same."""


def measured_lengths(sales: Sales) -> list[int]:
    """Return the window lengths whose errors are measured. Each fits into the history at least three times."""
    longest = max(sales.demand.shape[1] // 3, 1)
    return sorted({min(sales.buckets.count(weeks), longest) for weeks in MEASURED_WEEKS})


def error_weights(sales: Sales, length: int) -> Floats:
    """Return how much the error of the window from each origin counts."""
    return origin_weights(sales, length, ERRORS_HALF_LIFE, FIRST_YEAR_WEIGHT)


def error_scale(forecast: Floats, past: Totals, length: int) -> Floats:
    """Return, by item and origin, what φ is multiplied by to give the variance of a window's forecast."""
    seen = np.maximum(past.seen, 1)
    floor = FLOOR_SHARE * length * past.sold / seen
    return variance_scale(forecast, floor) * little_history_factor(length, seen)


def variance_scale(forecast: Floats, floor: Floats) -> Floats:
    """Return (F + floor)^1.5. The floor is limited, so that a season with no demand needs no stock."""
    return (forecast + np.minimum(floor, LARGEST_FLOOR * forecast)) ** VARIANCE_POWER


def little_history_factor(length: Floats | int, seen: Floats) -> Floats:
    """Return by how much a window's variance is raised, because its mean was estimated from so few buckets."""
    return 1 + length / seen


def error_sums(error: Floats, scale: Floats, sales: Sales, length: int) -> ErrorSums:
    """Add up the errors, which are by item and origin, and NaN where there is none.

    An item's first-year errors count less if they are over twice its later ones, since a season then explains them.
    """
    known, year = ~np.isnan(error), sales.buckets.year
    weights = origin_weights(sales, length, ERRORS_HALF_LIFE, first_year=1)
    terms = np.where(known, error, 0) ** 2, np.where(known, scale, 0), known / length
    first, later = (
        ErrorSums(*(np.einsum("it,t->i", each[:, part], weights[part]) for each in terms))
        for part in (slice(year), slice(year, None))
    )
    later_share = ratio(later.squares * first.scales, first.squares * later.scales, 1.0)
    counts = np.clip((2 * later_share) ** 2, FIRST_YEAR_WEIGHT, 1)
    return ErrorSums(*(counts * early + late for early, late in zip(first, later, strict=True)))


def size_classes(usual: Floats) -> Ints:
    """Sort the items into classes of equal number by their usual demand."""
    if not (usual > 0).any():
        return np.zeros(len(usual), dtype=np.int64)
    return np.searchsorted(np.quantile(usual[usual > 0], np.arange(1, SIZE_CLASSES) / SIZE_CLASSES), usual)


def class_ratios(sums: ErrorSums, usual: Floats, size: Ints) -> Floats:
    """Return, in the shape of the sums, the φ of each item's class, or else of all items. It is NaN if none has any."""
    members = (size == np.arange(SIZE_CLASSES)[:, None]) * ratio(np.ones(1), usual**VARIANCE_POWER)
    squares, scales = (np.einsum("ci,it->ct", members, each) for each in (sums.squares, sums.scales))
    overall = ratio(squares.sum(axis=0), scales.sum(axis=0), np.nan)
    return np.where(scales > 0, ratio(squares, scales), overall)[size]


def evidence(sums: ErrorSums, size: Ints) -> Floats:
    """Return how many separate windows stand behind each φ: the item's own, or those of its class if more."""
    of_class = np.einsum("ci,it->ct", size == np.arange(SIZE_CLASSES)[:, None], sums.windows)
    return np.maximum(sums.windows, of_class[size] * independent_share(np.bincount(size)[size, None]))


def independent_share(items: np.ndarray) -> Floats:
    """Return the share of so many items' windows that counts as separate evidence."""
    return np.maximum(items / (items + FEW_ITEMS), 1 / items)


def shrunk_ratios(sums: ErrorSums, of_class: Floats) -> Floats:
    """Return each item's φ. It is NaN where neither the item nor any other has an error to go by."""
    own = ratio(sums.squares, sums.scales)
    of_class = np.where(np.isnan(of_class) & (sums.windows > 0), own, of_class)
    return (own * sums.windows + of_class * CLASS_PRIOR) / (sums.windows + CLASS_PRIOR)


def growth_curves(ratios: Floats, windows: Floats, lengths: list[int], seen: Floats) -> Floats:
    """Return [item, n]: the variance of the next n buckets' error, where each bucket's scale is 1.

    `ratios` holds φ for each measured length, and must be known for the first. `windows` is the evidence for each. The
    variance grows as that of independent buckets does, but for what chance cannot explain. Between the lengths, it
    grows as a power of n. Past the last that is known, it goes on as a straight line, and so it does past this table.
    """
    steps, seen = np.arange(1.0, lengths[-1] + 2), np.maximum(seen, FEWEST_BUCKETS)[:, None]
    independent = ratios[:, :1] * np.array(lengths) ** (1 - VARIANCE_POWER)
    departure = beyond_chance(np.log(np.maximum(ratio(ratios, independent, 1.0), 1e-9)), 2 / (windows + 1e-9))
    ratios = np.where(independent > 0, independent * np.exp(departure), ratios)
    measured = ratios * np.array(lengths) ** VARIANCE_POWER * little_history_factor(np.array(lengths, float), seen)
    between = np.array([np.interp(np.log(steps), np.log(lengths), unit) for unit in np.eye(len(lengths))])
    logs = np.log(np.maximum(np.nan_to_num(measured), 1e-300)) @ between
    is_known = (np.isnan(measured) @ between == 0) & (steps <= lengths[-1])
    curves = np.zeros((len(ratios), len(steps) + 1))
    curves[:, 1] = measured[:, 0]
    for n in range(2, len(steps) + 1):
        last = curves[:, n - 1]
        wanted = np.where(is_known[:, n - 1], np.exp(logs[:, n - 1]), 2 * last - curves[:, n - 2])
        # Noise must not make a later bucket look almost certain, since a supplier's stock covers just those.
        curves[:, n] = np.maximum(wanted, last * (1 + 0.5 / (n - 1)))
    return curves
