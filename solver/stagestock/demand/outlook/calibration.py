"""Checking the whole distribution against the past, and shifting the safety factor where it would have missed.

Real errors follow no one distribution. Each past window is scored by the z at which the distribution of that time would
just have covered it. If 95% of the scores lie below 1.9 and not 1.645, then z is raised to match. The same is done for
every other level from 50% up. All items share one shift. A size class departs from it by what chance cannot explain.
"""

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.arrays import beyond_chance, running
from stagestock.demand.outlook import accuracy
from stagestock.demand.outlook.accuracy import SIZE_CLASSES, ErrorSums
from stagestock.demand.outlook.levels import origin_weights
from stagestock.demand.outlook.sales import Sales, Totals
from stagestock.model.columns import NORMAL, WHOLE

CHECKED_Z = np.arange(0, 3.01, 0.25)
LARGEST_SHIFT = 1.0
SCORES_HALF_LIFE = 26
SHARE_OF_A_FALL = 0.5
"""z is lowered by only this share of what the past suggests, since a quiet year does not promise another."""


def safety_factor_shifts(
    sample: Sales, forecast: Floats, error: Floats, length: int, usual: Floats, size: Ints
) -> Floats:
    """Return [size class, position in `CHECKED_Z`]: what to add to z.

    `forecast` and `error`, which is the demand less the forecast, are those of the sample's windows of this length.
    """
    from scipy.special import gammainc, ndtri  # Slow to import.

    variance = _variance_at_each_origin(sample, forecast, error, length, usual, size)
    used = ~np.isnan(error) & (variance > 0) & (forecast > 0) & (sample.distribution != WHOLE)[:, None]
    item, origin = np.nonzero(used)
    mean, variance, error = forecast[used], variance[used], error[used]
    as_gamma = ndtri(gammainc(mean**2 / variance, np.maximum(mean + error, 0) * mean / variance).clip(1e-9, 1 - 1e-9))
    scores = np.where(sample.distribution[item] == NORMAL, error / np.sqrt(variance), as_gamma)
    weights = origin_weights(sample, length, SCORES_HALF_LIFE, accuracy.FIRST_YEAR_WEIGHT)
    order = np.argsort(scores)
    scores, item, weight = scores[order], item[order], weights[origin[order]] / length
    shifts = np.zeros((SIZE_CLASSES, len(CHECKED_Z)))
    if not len(scores):
        return shifts
    shifts[:] = common = beyond_chance(*_shift_and_chance(scores, weight, item))
    for each in np.unique(size[item]).tolist():
        own = size[item] == each
        found, chance = _shift_and_chance(scores[own], weight[own], item[own])
        shifts[each] += beyond_chance(found - common, chance)
    # Items share their surprises, so the number of dates limits the evidence, however many items there are.
    dates = weights @ used.any(axis=0) / length
    shifts *= dates / (dates + 1) * np.where(shifts < 0, SHARE_OF_A_FALL, 1)
    # A higher service level must never get less stock, and no safety factor may be negative.
    return np.maximum.accumulate(np.maximum(CHECKED_Z + shifts, 0), axis=1) - CHECKED_Z


def _shift_and_chance(scores: Floats, windows: Floats, item: Ints) -> tuple[Floats, Floats]:
    """Return how far the sorted scores' quantiles lie from `CHECKED_Z`, and the variance that chance alone gives that.

    `windows` is the share of a separate window that each score counts as.
    """
    from scipy.special import ndtr  # Slow to import.

    below, level = np.cumsum(windows), ndtr(CHECKED_Z)
    needed = np.interp(level, below / below[-1], scores)
    separate = below[-1] * accuracy.independent_share(np.array(len(np.unique(item))))
    chance = level * (1 - level) * 2 * np.pi * np.exp(CHECKED_Z**2) / separate
    return np.clip(needed - CHECKED_Z, -LARGEST_SHIFT, LARGEST_SHIFT), chance


def _variance_at_each_origin(
    sample: Sales, forecast: Floats, error: Floats, length: int, usual: Floats, size: Ints
) -> Floats:
    """Return the variance that each past forecast would have been given, from the windows that had ended by then."""
    scale, known = accuracy.error_scale(forecast, Totals.of(sample.demand), length), ~np.isnan(error)
    weights, origins = accuracy.error_weights(sample, length), error.shape[1]
    # The weights are those of today. Dividing by the weight that each origin has today gives those of its own time.
    aging = sample.buckets.decay(accuracy.ERRORS_HALF_LIFE) ** np.arange(origins)[::-1]
    ended = np.maximum(np.arange(origins) - length + 1, 0)
    terms = np.nan_to_num(error) ** 2, scale * known, known / length
    sums = ErrorSums(*(running(each * weights)[:, ended] / aging[ended.clip(1) - 1] for each in terms))
    return accuracy.shrunk_ratios(sums, accuracy.class_ratios(sums, usual, size)) * scale
