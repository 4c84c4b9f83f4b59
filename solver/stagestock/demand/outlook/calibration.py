"""Checking the whole distribution against the past, and raising the safety factor where it would have been too low.

Real errors have heavier tails than any one distribution. Each past window is scored by the z at which the distribution
of that time would just have covered it. If 95% of the scores lie below 1.9 and not 1.645, then z is raised to match.
It is never lowered, since a quiet year is weak evidence that the next will be.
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
LARGEST_RAISE = 1.0
SCORES_HALF_LIFE = 104


def safety_factor_raises(
    sample: Sales, forecast: Floats, error: Floats, length: int, usual: Floats, size: Ints
) -> Floats:
    """Return [size class, position in `CHECKED_Z`]: what to add to z.

    `forecast` and `error`, which is the demand less the forecast, are those of the sample's windows of this length.
    """
    from scipy.special import gammainc, ndtr, ndtri  # Slow to import.

    variance = _variance_at_each_origin(sample, forecast, error, length, usual, size)
    used = ~np.isnan(error) & (variance > 0) & (forecast > 0) & (sample.distribution != WHOLE)[:, None]
    item, origin = np.nonzero(used)
    mean, variance, error = forecast[used], variance[used], error[used]
    as_gamma = ndtri(gammainc(mean**2 / variance, np.maximum(mean + error, 0) * mean / variance).clip(1e-9, 1 - 1e-9))
    scores = np.where(sample.distribution[item] == NORMAL, error / np.sqrt(variance), as_gamma)
    weights = origin_weights(sample, length, SCORES_HALF_LIFE, accuracy.FIRST_YEAR_WEIGHT)
    # Items share their surprises, so the number of dates limits the evidence, however many items there are.
    dates = weights @ used.any(axis=0) / length
    raises = np.zeros((SIZE_CLASSES, len(CHECKED_Z)))
    for each in np.unique(size[item]).tolist():
        own = np.flatnonzero(size[item] == each)
        own = own[np.argsort(scores[own])]
        below = np.cumsum(weights[origin[own]])
        needed = np.interp(ndtr(CHECKED_Z), below / below[-1], scores[own])
        windows = below[-1] / length * accuracy.independent_share(np.array(len(np.unique(item[own]))))
        # This is the variance that chance alone gives a quantile of so many separate windows.
        chance = ndtr(CHECKED_Z) * ndtr(-CHECKED_Z) * 2 * np.pi * np.exp(CHECKED_Z**2) / windows
        found = np.clip(needed - CHECKED_Z, 0, LARGEST_RAISE)
        raises[each] = dates / (dates + 1) * beyond_chance(found, chance)
    return raises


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
