"""Candidate forecasts at every origin, and their combination.

A candidate is a seasonal index times a level. Most levels are means of the demand with the season taken out, which
forget the past at different speeds. The others are straight lines, whose slope fades with the time ahead.

All items first share one set of weights for the candidates, fitted to their past errors. Each item then moves its
weights towards the candidates that have suited it. Arrays are indexed [item, candidate or season, origin].
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.arrays import ratio, running
from stagestock.compiling import compiled
from stagestock.demand.outlook.sales import Buckets, Sales, Totals
from stagestock.demand.outlook.seasons import Indices

LEVEL_HALF_LIVES = (3, 8, 26, 104)
"""In weeks, as are all half-lives here."""
TREND_HALF_LIFE, SLOPE_HALF_LIFE = 26, 52
"""How fast a straight line forgets the past, and how fast its slope fades in the future."""
SLOPE_EVIDENCE = 4.0
"""A slope is shrunk to 0 unless the square of its t statistic is above this."""
SEASONS_WITH_A_TREND = 2
JUDGED_WEEKS = 7
"""Candidates are judged by their forecasts of the total over so many weeks."""
WEIGHTS_HALF_LIFE = 104
FIRST_YEAR_WEIGHT = 0.05
"""Forecasts in the first year could know no season, so they count this little if there are later ones."""
STEADY_PRIOR = 30
"""The weights start from the slowest level with no season, and that counts as this many windows."""
WORST_LEFT_OUT = 0.005
LEARNING_RATE = 0.25
"""An item's weight for a candidate falls as its relative loss to this power, for each window that was observed."""
LEAST_WEIGHT = 0.02
"""This much weight is spread over all candidates, so that an item can choose one that suits no other."""
WEEKS_BETWEEN_WEIGHTS = 4


class Candidates(NamedTuple):
    """The candidate forecasts of some items."""

    indices: Floats
    in_use: np.ndarray
    """These two are the fields of `Indices`."""
    season: Ints
    """Each candidate's position among the seasons."""
    level: Floats
    slope: Floats
    window: Floats
    """The forecast of the total over `JUDGED_WEEKS`."""


class Combined(NamedTuple):
    """The combined forecasts of some items, as a level and a slope for each season."""

    indices: Floats
    index_totals: Floats
    level: Floats
    slope: Floats
    buckets: Buckets

    def windows(self, length: int) -> Floats:
        """Return [item, origin]: the forecast of the total over the next `length` buckets, at most a year."""
        totals, origins = self.index_totals, self.level.shape[2]
        level = self.level + self.slope * _steps_ahead(self.buckets, length).mean()
        return np.einsum("ist,ist->it", level, totals[..., length : length + origins] - totals[..., :origins])

    def future(self, length: int) -> Floats:
        """Return [item, bucket]: today's forecast of the next `length` buckets. The second year repeats the season."""
        index = self.indices[..., -self.buckets.year :][..., np.arange(length) % self.buckets.year]
        level = self.level[..., -1:] + self.slope[..., -1:] * _steps_ahead(self.buckets, length)
        return np.maximum((level * index).sum(axis=1), 0)


def _steps_ahead(buckets: Buckets, length: int) -> Floats:
    """Return how many times the fading slope has been added, by each of the next buckets."""
    return np.cumsum(buckets.decay(SLOPE_HALF_LIFE) ** np.arange(1.0, length + 1))


def origin_weights(sales: Sales, length: int, half_life: float, first_year: float) -> Floats:
    """Return how much the window of this length from each origin counts. Recent ones count most."""
    past, year = sales.demand.shape[1], sales.buckets.year
    origin = np.arange(past + 1)
    unseasoned = (origin < year) & (past > year + length)
    return sales.buckets.decay(half_life) ** (past - origin) * np.where(unseasoned, first_year, 1)


def candidates(demand: Floats, indices: Indices, buckets: Buckets) -> Candidates:
    """Return the candidates for items with this demand and these seasonal indices."""
    index = indices.values
    (items, past), seasons, length = demand.shape, index.shape[1], buckets.count(JUDGED_WEEKS)
    speeds, trends = len(LEVEL_HALF_LIVES), min(SEASONS_WITH_A_TREND, seasons)
    season = np.concatenate([np.repeat(np.arange(seasons), speeds), np.arange(trends)])
    level, slope, window = np.zeros((3, items, len(season), past + 1))
    known, values = (~np.isnan(demand)).astype(np.float64), np.nan_to_num(demand)
    means = seasons * speeds
    _fill_means(values, known, index, np.array(list(map(buckets.decay, LEVEL_HALF_LIVES))), level)
    fade = buckets.decay(SLOPE_HALF_LIFE)
    _fill_lines(values, known, index, buckets.decay(TREND_HALF_LIFE), (1 - fade) / fade, means, level, slope)
    found = Candidates(*indices, season, level, slope, window)
    _fill_windows(found, running(index), length, speeds, _steps_ahead(buckets, length).mean())
    return found


def _error_scale(found: Candidates, demand: Floats, length: int) -> Floats:
    """Return what a squared error is divided by, so that items and seasons of all sizes have a say."""
    mean = ratio(np.nansum(demand, axis=1), (~np.isnan(demand)).sum(axis=1))
    return (found.window.mean(axis=1) + 0.1 * length * mean[:, None]) ** 1.5


def shared_weights(found: Candidates, sample: Sales) -> Floats:
    """Return the weights that give the least squared error on these items. None is negative, and they add up to 1."""
    from scipy.optimize import nnls  # Slow to import.

    length, count = sample.buckets.count(JUDGED_WEEKS), len(found.season)
    steady = np.eye(count)[len(LEVEL_HALF_LIVES) - 1]
    actual = Totals.of(sample.demand).judged_windows(length, sample.buckets)
    weight = origin_weights(sample, length, WEIGHTS_HALF_LIFE, FIRST_YEAR_WEIGHT)
    scale = np.sqrt(ratio(weight, _error_scale(found, sample.demand, length)))
    if not (used := ~np.isnan(actual) & (scale > 0)).any():
        return steady
    forecasts, actual = found.window.transpose(0, 2, 1)[used] * scale[used, None], (actual * scale)[used]
    error = abs(actual - forecasts.mean(axis=1))
    kept = error <= np.quantile(error, 1 - WORST_LEFT_OUT)
    forecasts = forecasts[kept]  # A matrix product would start threads of its own, which crawl on a busy machine.
    products, with_actual = np.einsum("wj,wk->jk", forecasts, forecasts), np.einsum("wj,w->j", forecasts, actual[kept])
    prior = STEADY_PRIOR * length * (error[kept] ** 2).mean() + 1e-9 * products.trace() + 1e-300
    root = np.linalg.cholesky(products + prior * np.eye(count))
    weights = nnls(root.T, np.linalg.solve(root, with_actual + prior * steady), maxiter=100 * count)[0]
    return weights / weights.sum() if weights.sum() > 0 else steady


def combine(found: Candidates, demand: Floats, weights: Floats, buckets: Buckets) -> Combined:
    """Combine each item's candidates, at each origin by the errors that were known then."""
    length, count = buckets.count(JUDGED_WEEKS), len(weights)
    actual = Totals.of(demand).judged_windows(length, buckets)
    counts = ratio(~np.isnan(actual), _error_scale(found, demand, length))
    level, slope = np.zeros((2, *found.indices.shape[:2], actual.shape[1]))
    rules = Learning(buckets.decay(WEIGHTS_HALF_LIFE), length, buckets.count(WEEKS_BETWEEN_WEIGHTS))
    start = weights + LEAST_WEIGHT / count
    _fill_combined(found, np.nan_to_num(actual), counts, start, rules, np.empty((2, count)), level, slope)
    return Combined(found.indices, running(found.indices), level, slope, buckets)


class Learning(NamedTuple):
    """How an item's weights follow its errors. All but the decay are in buckets."""

    decay: float
    window: int
    interval: int


@compiled
def _fill_means(values: Floats, known: Floats, index: Floats, decays: Floats, level: Floats) -> None:
    for i in range(len(values)):
        for season in range(index.shape[1]):
            for speed in range(len(decays)):
                out, sold, expected = level[i, season * len(decays) + speed], 0.0, 0.0
                for t in range(values.shape[1]):
                    sold = sold * decays[speed] + values[i, t]
                    expected = expected * decays[speed] + known[i, t] * index[i, season, t]
                    out[t + 1] = sold / expected if expected > 0 else 0.0


@compiled
def _fill_lines(
    values: Floats,
    known: Floats,
    index: Floats,
    decay: float,
    steepest: float,
    first: int,
    level: Floats,
    slope: Floats,
) -> None:
    """Fit a line by weighted least squares at each origin, for the candidates from `first` on.

    A falling slope is at most `steepest` times the level, so that the forecast stays above 0.
    """
    for i in range(len(values)):
        for k in range(first, level.shape[1]):
            weight = x = xx = y = xy = yy = count = squared_count = 0.0
            for t in range(values.shape[1]):
                w, value = known[i, t] * index[i, k - first, t], values[i, t]
                weight, x, xx = weight * decay + w, x * decay + w * t, xx * decay + w * t * t
                y, xy = y * decay + value, xy * decay + value * t
                yy = yy * decay + (value * value / w if w > 0 else 0.0)
                count, squared_count = count * decay + known[i, t], squared_count * decay * decay + known[i, t]
                if weight <= 0:
                    continue
                mean_x, mean_y, rise = x / weight, y / weight, 0.0
                spread, together = xx / weight - mean_x**2, xy / weight - mean_x * mean_y
                if spread > 1e-6 and count**2 > 2 * squared_count and abs(together) > 1e-9 * mean_y:
                    explained = together**2 / spread
                    noise = max(yy / weight - mean_y**2 - explained, 0.0) / (count**2 / squared_count - 2)
                    rise = together / spread * max(1 - SLOPE_EVIDENCE * noise / explained, 0.0)
                level[i, k, t + 1] = latest = max(mean_y + rise * (t - mean_x), 0.0)
                slope[i, k, t + 1] = max(rise, -steepest * latest)


@compiled
def _fill_windows(found: Candidates, index_totals: Floats, length: int, speeds: int, steps: float) -> None:
    """Fill in the windows. Until its season is in use, a candidate copies the same level of the stand-in season."""
    means = found.indices.shape[1] * speeds
    for i in range(len(found.level)):
        for k in range(len(found.season)):
            level, slope, in_use = found.level[i], found.slope[i], found.in_use[i, found.season[k]]
            for t in range(len(in_use)):
                season = in_use[t]
                if season != found.season[k]:
                    twin = season * speeds + k % speeds if k < means else means + season
                    level[k, t], slope[k, t] = level[twin, t], slope[twin, t]
                span = index_totals[i, season, t + length] - index_totals[i, season, t]
                found.window[i, k, t] = (level[k, t] + slope[k, t] * steps) * span


@compiled
def _fill_combined(
    found: Candidates,
    actual: Floats,
    counts: Floats,
    start: Floats,
    rules: Learning,
    work: Floats,
    level: Floats,
    slope: Floats,
) -> None:
    """Add each candidate's level and slope, times its weight, to those of its season. `counts` scales the errors."""
    loss, weight, today = work[0], work[1], actual.shape[1] - 1
    for i in range(len(actual)):
        windows, total = 0.0, 1.0
        for k in range(len(loss)):
            loss[k] = 0.0
        for t in range(today + 1):
            ended = t - rules.window  # The window from this origin has just become known.
            if ended >= 0:
                windows = windows * rules.decay + (counts[i, ended] > 0) / rules.window
                for k in range(len(loss)):
                    error = found.window[i, k, ended] - actual[i, ended]
                    loss[k] = loss[k] * rules.decay + counts[i, ended] * error * error
            if t == 0 or (today - t) % rules.interval == 0:
                least, total = loss[0], 0.0
                for k in range(len(loss)):
                    least = min(least, loss[k])
                for k in range(len(loss)):
                    weight[k] = start[k] * ((least + 1e-12) / (loss[k] + 1e-12)) ** (LEARNING_RATE * windows)
                    total += weight[k]
            for k in range(len(loss)):
                season = found.in_use[i, found.season[k], t]
                level[i, season, t] += weight[k] / total * found.level[i, k, t]
                slope[i, season, t] += weight[k] / total * found.slope[i, k, t]
