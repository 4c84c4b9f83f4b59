"""A history as a dense table of sales by item and bucket, which is what the outlook is fitted to."""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.arrays import ratio, running, slices
from stagestock.demand.history import CELLS_AT_ONCE, History
from stagestock.demand.weekdays import WEEK

YEARS_USED = 5
"""Older sales say little about the demand to come, and are left out to limit time and memory."""
YEARS_AHEAD = 2
"""One year is planned, and the windows of its last dates reach into the next."""


class Buckets(NamedTuple):
    """The unit of time in which a history is forecast."""

    days: int
    """The days in a bucket. A month counts as 30."""

    @property
    def name(self) -> str:
        return {WEEK: "week", 30: "month", 90: "quarter"}.get(self.days, f"{self.days}-day period")

    @property
    def in_a_year(self) -> float:
        return (365.25 if self.days % 30 else 360) / self.days

    @property
    def year(self) -> int:
        """The whole number of buckets that is nearest to a year."""
        return max(round(self.in_a_year), 1)

    @property
    def weeks(self) -> float:
        """The weeks in a bucket."""
        return 52 / self.year

    def count(self, weeks: float) -> int:
        """Return the number of buckets, at least 1, that is nearest to so many weeks."""
        return max(round(weeks / self.weeks), 1)

    def decay(self, half_life: float) -> float:
        """Return the factor for each bucket by which a weight halves in so many weeks."""
        return float(0.5 ** (self.weeks / half_life))


class Sales(NamedTuple):
    """Past demand, and what else is known of the items."""

    demand: Floats
    """[item, bucket]. It is NaN where demand is not known, which includes the time before an item's first sale."""
    buckets: Buckets
    group: Ints
    """A number for each item's group, or -1 if it has none."""
    distribution: Ints
    """Each item's position in `DISTRIBUTIONS`."""
    own_past: Floats | None = None
    """The planner's own forecasts for the buckets of `demand`, with NaN where there is none."""
    own_future: Floats | None = None
    """[item, bucket from today on]: the planner's own forecast, at the rate of a whole bucket."""
    own_share: Floats | None = None
    """The share of each of those buckets that the planner's forecast covers."""


class Totals(NamedTuple):
    """By item and origin: the demand before it, and the number of buckets for which that is known."""

    sold: Floats
    seen: Floats

    @classmethod
    def of(cls, demand: Floats) -> "Totals":
        return cls(running(np.nan_to_num(demand)), running(~np.isnan(demand)))

    def windows(self, length: int) -> Floats:
        """Return the demand of the next `length` buckets from each origin, or NaN if any of it is not known."""
        totals, whole = np.full(self.sold.shape, np.nan), self.seen[:, length:] - self.seen[:, :-length] == length
        totals[:, :-length] = np.where(whole, self.sold[:, length:] - self.sold[:, :-length], np.nan)
        return totals

    def judged_windows(self, length: int, buckets: Buckets) -> Floats:
        """Return `windows`, with NaN too where so little was known that the forecast's error does not count."""
        return np.where(self.seen >= max(buckets.count(4), 2), self.windows(length), np.nan)


def since_first_sale(demand: Floats) -> Floats:
    """Return the demand with NaN before each item's first sale, since it was not on offer then."""
    return np.where(np.logical_or.accumulate(demand > 0, axis=1), np.maximum(demand, 0), np.nan)


def buckets_for(entry_days: int) -> tuple[Buckets, int]:
    """Return the buckets for a history whose entries cover so many days, and how many entries make one bucket."""
    entries = max(WEEK // entry_days, 1)
    return Buckets(entries * entry_days), entries


def sales_of(history: History, entry_days: int, group: Ints, distribution: Ints) -> Sales:
    """Lay out a history whose entries cover so many days. Shorter entries add up to weeks that end with the last."""
    buckets, entries = buckets_for(entry_days)
    count = min(history.slots // entries, YEARS_USED * buckets.year)
    used, items = slice(history.slots - count * entries, None), len(history.names)
    has_forecasts = not np.isnan(history.forecast).all()
    demand, own_past = np.empty((items, count)), np.empty((items * has_forecasts, count))
    for chunk in slices(items, max(CELLS_AT_ONCE // history.slots, 1)):
        weights = history.weekday_factors(chunk)[:, used]
        demand[chunk] = since_first_sale(_bucket_totals(history.series(chunk)[:, used], weights, entries))
        if has_forecasts:
            own_past[chunk] = _bucket_totals(history.past_forecasts(chunk)[:, used], weights, entries)
    sales = Sales(demand, buckets, group, distribution, own_past if has_forecasts else None)
    return _with_own_future(sales, history, entries) if len(history.future.item) else sales


def _bucket_totals(series: Floats, weights: Floats, entries: int) -> Floats:
    """Add up the entries of each bucket. One with gaps is scaled up if most of its usual demand is known."""
    if entries == 1:
        return series
    shape = len(series), -1, entries
    whole, known = weights.reshape(shape).sum(axis=2), (weights * ~np.isnan(series)).reshape(shape).sum(axis=2)
    return ratio(np.nansum(series.reshape(shape), axis=2) * whole, known * (2 * known > whole), np.nan)


def _with_own_future(sales: Sales, history: History, entries: int) -> Sales:
    """Add the planner's forecasts for the time after the history."""
    items, ahead = len(sales.demand), YEARS_AHEAD * sales.buckets.year
    near = history.future.entry < ahead * entries
    item, entry, quantity = history.future.item[near], history.future.entry[near], history.future.quantity[near]
    cell = item * ahead + entry // entries
    totals = np.bincount(cell, np.maximum(quantity, 0), items * ahead).reshape(items, ahead)
    share = np.minimum(np.bincount(cell, minlength=items * ahead).reshape(items, ahead), 1.0)
    if entries > 1:  # Between an item's first and last forecasts, a day with no row is a day with no demand.
        first, end = np.full(items, ahead * entries), np.zeros(items, dtype=np.int64)
        np.minimum.at(first, item, entry)
        np.maximum.at(end, item, entry + 1)
        first[first < WEEK // 2] = 0  # The history may end on a Friday, and the forecast begin on the Monday.
        starts = np.arange(ahead) * entries
        share = np.maximum(np.minimum(end[:, None], starts + entries) - np.maximum(first[:, None], starts), 0) / entries
    return sales._replace(own_future=ratio(totals.astype(np.float64), share), own_share=share)
