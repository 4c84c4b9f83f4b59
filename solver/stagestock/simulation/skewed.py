"""Drawing demand that is never negative: gamma, or whole units."""

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.compiling import compiled

NORMAL_SCORES = np.linspace(-5.5, 5.5, 441)
"""The points at which gamma quantiles are computed. Those between them are interpolated."""


def draw_skewed(
    kind: str, mean: Floats, std: Floats, scores: Floats | None, random: np.random.Generator, shape: tuple[int, ...]
) -> Floats:
    """Draw "gamma", "poisson" or "whole" demand. Whole units are negative binomial: Poisson about a gamma rate.

    If standard normal `scores` are given, each draw is the quantile at its score, and so takes on their correlations.
    """
    rate_variance = {"poisson": 0 * mean, "whole": np.maximum(std**2 - mean, 0)}.get(kind, std**2)
    if scores is not None:
        whole = kind != "gamma"
        return _quantiles_at(scores, mean, mean + rate_variance if whole else rate_variance, whole)
    varies = (mean > 0) & (rate_variance > 0)
    scale = np.where(varies, rate_variance, 1) / np.where(varies, mean, 1)
    rate = np.where(varies, random.standard_gamma(mean / scale, shape) * scale, mean) if varies.any() else mean
    return np.broadcast_to(rate, shape).copy() if kind == "gamma" else random.poisson(rate, shape).astype(np.float64)


def gamma_quantiles(mean: float, variance: float) -> Floats:
    """Return the quantiles of gamma demand at `NORMAL_SCORES`."""
    from scipy.special import gammaincinv, ndtr  # Slow to import.

    if mean <= 0 or variance <= 0:
        return np.full(len(NORMAL_SCORES), mean)
    return gammaincinv(mean * mean / variance, ndtr(NORMAL_SCORES)) * variance / mean


@compiled
def interpolate_quantiles(quantiles: Floats, items: Ints, scores: Floats, draws: Floats) -> None:
    """Set these items' draws to their quantiles at `scores`. `quantiles` has a row for each of `items`."""
    lowest, last = NORMAL_SCORES[0], len(NORMAL_SCORES) - 1
    points_per_unit = last / (NORMAL_SCORES[-1] - lowest)
    for row in range(len(items)):
        table, item_scores, item_draws = quantiles[row], scores[items[row]], draws[items[row]]
        for at in range(len(item_scores)):
            position = min(max((item_scores[at] - lowest) * points_per_unit, 0.0), last)
            below = min(int(position), last - 1)
            item_draws[at] = table[below] + (position - below) * (table[below + 1] - table[below])


def _quantiles_at(scores: Floats, means: Floats, variances: Floats, whole: bool) -> Floats:
    draws = np.zeros(scores.shape)
    for item, (mean, variance) in enumerate(zip(means[..., 0], variances[..., 0], strict=True)):
        # The figures change only between phases and weekdays.
        pairs, pair_of_period = np.unique(np.column_stack([mean, variance]), axis=0, return_inverse=True)
        for number, (one_mean, one_variance) in enumerate(pairs.tolist()):
            periods = pair_of_period.ravel() == number
            draws[item, periods] = _quantiles(scores[item, periods], one_mean, one_variance, whole)
    return draws


def _quantiles(scores: Floats, mean: float, variance: float, whole: bool) -> Floats | float:
    from scipy.special import ndtr  # Slow to import.
    from scipy.stats import nbinom, poisson

    if mean <= 0 or variance <= 0:
        return mean
    if not whole:
        return np.interp(scores, NORMAL_SCORES, gamma_quantiles(mean, variance))
    is_poisson = variance <= mean * (1 + 1e-9)
    units = poisson(mean) if is_poisson else nbinom(mean * mean / (variance - mean), mean / variance)
    least = units.ppf(1e-9)
    return least + np.searchsorted(units.cdf(np.arange(least, units.ppf(1 - 1e-9))), ndtr(scores))
