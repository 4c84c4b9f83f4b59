"""Fitting the outlook to a table of sales."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.arrays import joined, ratio, slices
from stagestock.demand.history import FEWEST_ENTRIES
from stagestock.demand.outlook import accuracy, levels
from stagestock.demand.outlook.accuracy import FEWEST_BUCKETS, FLOOR_SHARE, VARIANCE_POWER, ErrorSums
from stagestock.demand.outlook.calibration import CHECKED_Z, safety_factor_shifts
from stagestock.demand.outlook.sales import YEARS_AHEAD, Buckets, Sales, Totals
from stagestock.demand.outlook.seasons import Seasons
from stagestock.threads import ahead_if_slow

FITTED, OWN, AVERAGE, DEAD = "fitted", "own forecast", "average", "dead"
"""What an item's demand to come rests on. An item with too little history keeps its average."""
SAMPLE_ITEMS = 2000
"""What all items share is fitted on at most this many, evenly spread."""
ITEMS_AT_ONCE = 250
ITEMS_SCANNED = 2500
"""More items are taken at once where each step handles a single bucket."""
DEAD_AFTER_WEEKS, DEAD_CHANCE = 26, 1e-6
"""An item is dead if it has not sold for so long, and chance would hardly explain that at its earlier pace."""
SURELY_DEAD_AFTER_WEEKS = 104


class OwnAccuracy(NamedTuple):
    """How the planner's past forecasts of one bucket did. Each array is by item, and is a total over those buckets."""

    buckets: Floats
    demand: Floats
    excess: Floats
    """Of the forecast less the demand."""
    error: Floats
    """Of the absolute errors."""
    our_error: Floats
    """Of the absolute errors that the outlook would have made, one bucket ahead."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each item's demand to come, and its uncertainty. The first axis of each array is the item."""

    sales: Sales
    basis: np.ndarray
    """`FITTED`, `OWN`, `AVERAGE` or `DEAD`."""
    mean: Floats
    """By bucket from today on."""
    floor: Floats
    curves: Floats
    """See `accuracy.growth_curves`. A window's variance is its curve times the mean of `scale` over its buckets."""
    past_errors: np.ndarray
    """By recent origin: the weighted errors over `JUDGED_WEEKS`, or 0. They show how items move together."""
    past_windows: float
    """How many separate windows those are worth."""
    size: Ints
    shifts: Floats
    """See `calibration.safety_factor_shifts`, whose rows `size` gives."""
    own_accuracy: OwnAccuracy
    has_season: bool

    @property
    def buckets(self) -> Buckets:
        return self.sales.buckets

    @cached_property
    def has_sold(self) -> Flags:
        return np.asarray(~np.isnan(self.sales.demand).all(axis=1))

    @cached_property
    def usual_mean(self) -> Floats:
        """The mean of a bucket over the coming year."""
        return self.mean[:, : self.buckets.year].mean(axis=1)

    def scale(self, items: Ints | slice, buckets: int) -> Floats:
        """Return [item, bucket], for the next so many: how the variance changes with the date."""
        return accuracy.variance_scale(self.mean[items, :buckets], self.floor[items, None])

    def deviations(self, items: slice = slice(None)) -> Floats:
        """Return [item, bucket of the coming year]: the deviation of the error of a forecast made one bucket ahead."""
        return np.sqrt(self.scale(items, self.buckets.year) * self.curves[items, 1:2])

    @cached_property
    def usual_deviation(self) -> Floats:
        """The mean of `deviations` over the year."""
        return np.concatenate([self.deviations(some).mean(axis=1) for some in slices(len(self.mean), ITEMS_AT_ONCE)])

    def window(self, length: int) -> tuple[Floats, Floats]:
        """Return each item's forecast of its total over the next so many buckets, and the deviation of its error."""
        last = min(length, self.curves.shape[1] - 1)
        curve = self.curves[:, last] + (length - last) * (self.curves[:, -1] - self.curves[:, -2])
        return self.mean[:, :length].sum(axis=1), np.sqrt(curve * self.scale(slice(None), length).mean(axis=1))

    def latest_miss(self) -> tuple[int, Floats, Floats]:
        """Return the length of the last judged window, each item's demand in it less its forecast, and its usual miss.

        The usual miss is the root mean square over the windows that ended before that one began, or NaN with none.
        """
        length, origins = self.buckets.count(levels.JUDGED_WEEKS), self.past_errors.shape[1]
        weights, last = accuracy.error_weights(self.sales, length)[-origins:], max(origins - 1 - length, 0)
        earlier = self.past_errors[:, : max(last - length + 1, 0)].astype(np.float64)
        usual = ratio((earlier**2).sum(axis=1), (earlier != 0) @ weights[: earlier.shape[1]], np.nan)
        return length, self.past_errors[:, last] / np.sqrt(weights[last]), np.sqrt(usual)

    def shift_in_z(self, items: Ints, z: Floats) -> Floats:
        """Return what to add to these items' safety factors, for the service that each stands for to hold."""
        by_class = np.array([np.interp(z, CHECKED_Z, shifts) for shifts in self.shifts])
        return by_class[self.size[items], np.arange(len(items))]


class Measured(NamedTuple):
    """What one pass over some items finds."""

    future: Floats
    sums: Floats
    """[item, field of `ErrorSums`, measured length]. `own_sums` has the same for the planner's forecasts."""
    own_sums: Floats
    own_accuracy: Floats
    past_errors: np.ndarray


def fit_outlook(sales: Sales) -> Forecast:
    """Forecast every item, and measure the errors that the same method would have made in the past."""
    demand, buckets = sales.demand, sales.buckets
    (items, past), seen = demand.shape, (~np.isnan(demand)).sum(axis=1).astype(np.float64)
    sold = np.concatenate([np.nansum(demand[some], axis=1) for some in slices(items, ITEMS_AT_ONCE)])
    usual, has_own = ratio(sold, seen), np.zeros(items, dtype=np.bool_)
    if sales.own_future is not None and sales.own_share is not None:
        has_own[:] = sales.own_share.any(axis=1)
        own_usual = ratio((sales.own_future * sales.own_share).sum(axis=1), sales.own_share.sum(axis=1))
        usual = np.where(has_own & (seen < FEWEST_BUCKETS), own_usual, usual)
    seasons, size, lengths = Seasons(sales), accuracy.size_classes(usual), accuracy.measured_lengths(sales)
    weights, shifts = _fit_what_is_shared(sales, seasons, usual, size)

    def measure(some: slice) -> Measured:
        return _measure(sales, some, seasons, weights, lengths)

    found = Measured(*joined(ahead_if_slow(measure, slices(items, ITEMS_AT_ONCE)), items))
    own_accuracy = OwnAccuracy(*found.own_accuracy.T)
    by_own_errors = has_own & (own_accuracy.buckets >= FEWEST_BUCKETS)
    ratios, evidence = _error_ratios(found, by_own_errors, usual, size)
    is_known = ~np.isnan(ratios[:, 0]) & ((past >= FEWEST_ENTRIES) | by_own_errors)
    # With no errors to go by, a bucket's deviation is taken to be as large as its demand.
    cautious = usual ** (2 - VARIANCE_POWER) / (1 + FLOOR_SHARE) ** VARIANCE_POWER
    ratios[~is_known] = np.nan
    ratios[~is_known, 0] = cautious[~is_known]

    is_short = ~is_known | (seen < FEWEST_BUCKETS)
    is_dead = np.concatenate([_is_dead(demand[some], buckets) for some in slices(items, ITEMS_SCANNED)])
    basis = np.select([has_own, is_dead, is_short], [OWN, DEAD, AVERAGE], FITTED)
    mean = found.future
    mean[is_short], mean[is_dead] = usual[is_short, None], 0
    if sales.own_future is not None and sales.own_share is not None:
        mean = _with_own_forecasts(mean, sales.own_future, sales.own_share, is_unsold=seen == 0)
    window_weights = accuracy.error_weights(sales, buckets.count(levels.JUDGED_WEEKS))
    return Forecast(
        sales=sales,
        basis=basis,
        mean=mean,
        floor=FLOOR_SHARE * usual * (basis != DEAD),
        curves=accuracy.growth_curves(ratios, evidence, lengths, seen),
        past_errors=found.past_errors,
        past_windows=window_weights.sum() ** 2 / (window_weights**2).sum() / buckets.count(levels.JUDGED_WEEKS),
        size=size,
        shifts=shifts,
        own_accuracy=own_accuracy,
        has_season=seasons.found,
    )


def _with_own_forecasts(ours: Floats, own: Floats, share: Floats, is_unsold: Flags) -> Floats:
    """Return the planner's forecasts where there are any, and otherwise ours.

    An item that has yet to sell has no demand before its forecast begins. One whose forecast ends at 0 stays there.
    """
    given = share > 0
    begun = np.logical_or.accumulate(given, axis=1)
    ended = begun & ~np.logical_or.accumulate(given[:, ::-1], axis=1)[:, ::-1]
    last = np.take_along_axis(own, given.cumsum(axis=1).argmax(axis=1)[:, None], axis=1)
    ours = np.where((is_unsold[:, None] & ~begun) | (ended & (last == 0)), 0, ours)
    return ours + share * (own - ours)


def _fit_what_is_shared(sales: Sales, seasons: Seasons, usual: Floats, size: Ints) -> tuple[Floats, Floats]:
    """Return the candidates' weights and the shifts in z, from a sample of the items."""
    chosen = np.unique(np.linspace(0, len(usual) - 1, SAMPLE_ITEMS).round().astype(np.int64))
    sample = Sales(sales.demand[chosen], sales.buckets, sales.group[chosen], sales.distribution[chosen])
    found = levels.candidates(sample.demand, seasons.indices(chosen), sales.buckets)
    weights, length = levels.shared_weights(found, sample), sales.buckets.count(levels.JUDGED_WEEKS)
    forecast = levels.combine(found, sample.demand, weights, sales.buckets).windows(length)
    error = Totals.of(sample.demand).judged_windows(length, sales.buckets) - forecast
    return weights, safety_factor_shifts(sample, forecast, error, length, usual[chosen], size[chosen])


def _measure(sales: Sales, items: slice, seasons: Seasons, weights: Floats, lengths: list[int]) -> Measured:
    demand, buckets, past = sales.demand[items], sales.buckets, Totals.of(sales.demand[items])
    combined = levels.combine(levels.candidates(demand, seasons.indices(items), buckets), demand, weights, buckets)
    sums, own_sums = np.zeros((2, len(demand), len(ErrorSums._fields), len(lengths)))
    own_accuracy = np.zeros((len(demand), len(OwnAccuracy._fields)))
    if sales.own_past is not None:
        own_accuracy = _own_accuracy(demand, sales.own_past[items], combined.windows(1)[:, :-1], buckets)
    # Forecasts that run high leave stock over, which is no risk. So that bias is taken out of their errors.
    high_by = np.maximum(ratio(own_accuracy[:, 2:3], own_accuracy[:, :1]), 0)
    for column, length in enumerate(lengths):
        forecast = combined.windows(length)
        error, scale = past.judged_windows(length, buckets) - forecast, accuracy.error_scale(forecast, past, length)
        sums[..., column] = np.transpose(accuracy.error_sums(error, scale, sales, length))
        if sales.own_past is not None:
            forecast = Totals.of(np.maximum(sales.own_past[items], 0)).windows(length)
            error = past.windows(length) - forecast + high_by * length
            scale = accuracy.error_scale(np.nan_to_num(forecast), past, length)
            own_sums[..., column] = np.transpose(accuracy.error_sums(error, scale, sales, length))
    length = buckets.count(levels.JUDGED_WEEKS)
    errors = np.nan_to_num(past.judged_windows(length, buckets) - combined.windows(length))
    errors = (errors * np.sqrt(accuracy.error_weights(sales, length)))[:, -2 * buckets.year :]
    return Measured(
        combined.future(YEARS_AHEAD * buckets.year), sums, own_sums, own_accuracy, errors.astype(np.float32)
    )


def _own_accuracy(demand: Floats, own: Floats, ours: Floats, buckets: Buckets) -> Floats:
    """Return [item, field of `OwnAccuracy`], over the buckets for which both forecasts and the demand are known."""
    paired = ~np.isnan(Totals.of(demand).judged_windows(1, buckets)[:, :-1] + own)
    terms = paired, demand, own - demand, abs(own - demand), abs(ours - demand)
    return np.transpose([np.where(paired, each, 0).sum(axis=1) for each in terms])


def _error_ratios(found: Measured, by_own_errors: Flags, usual: Floats, size: Ints) -> Floats:
    """Return φ and its evidence, each by item and length. The marked items go by the planner's forecasts' errors."""

    def of(table: Floats) -> tuple[Floats, Floats]:
        sums = ErrorSums(*table.transpose(1, 0, 2))
        return accuracy.shrunk_ratios(sums, accuracy.class_ratios(sums, usual, size)), accuracy.evidence(sums, size)

    return np.where(by_own_errors[:, None], of(found.own_sums), of(found.sums))


def _is_dead(table: Floats, buckets: Buckets) -> Flags:
    """Mark the items that have stopped selling. One that has come back from half as long a pause is not dead."""
    pause, longest, sold, known = np.zeros((4, len(table)))
    for demand in table.T:
        longest = np.where(demand > 0, np.maximum(longest, pause), longest)
        pause = np.where(demand > 0, 0, pause + (demand == 0))
        sold, known = sold + (demand > 0), known + ~np.isnan(demand)
    pace = sold / (known - pause + 2)  # Two idle buckets are added, so that one lone sale does not look like a habit.
    is_unlikely = (pause >= buckets.count(DEAD_AFTER_WEEKS)) & ((1 - pace) ** pause < DEAD_CHANCE)
    return (pause > 2 * longest) & (is_unlikely | (pause >= buckets.count(SURELY_DEAD_AFTER_WEEKS)))
