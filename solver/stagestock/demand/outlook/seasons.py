"""Candidate seasonal indices for each item: none, that of all items, that of its group, and its own.

A past bucket's ratio is its demand over the item's mean in the year around it. The index for a bucket pools the
ratios of the same time in earlier years. The first year has no earlier one, so it gets its own ratios. They serve only
to take that year's season out of the level, and no forecast that is made in the first year uses them.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.arrays import ratio, running, slices
from stagestock.demand.outlook.sales import Sales

YEAR_DECAY = 0.8
"""Each year counts this much as the one after it."""
LEAST_INDEX = 0.02
GROUP_PRIOR, SMOOTH_PRIOR, SHARP_PRIOR = 5.0, 2.0, 0.2
"""The weight of the prior, in observations: for a group's index, and for an item's smoothed and unsmoothed indices."""
LEAST_OF_A_YEAR = 0.75
"""A ratio needs this share of its year to be known."""
ITEMS_AT_ONCE = 2000
NO_SEASON, COMMON, OWN_SMOOTH, OWN_SHARP, OF_GROUP = range(5)
"""Positions among an item's indices."""


class Indices(NamedTuple):
    """The candidate seasons of some items."""

    values: Floats
    """[item, season, bucket], for the history and one more year."""
    in_use: np.ndarray
    """[item, season, origin]: the season itself, or the one that stands in for it until a year has been seen."""


class Seasons:
    """The indices that items share, from which `indices` makes the candidates of a few items at a time."""

    def __init__(self, sales: Sales) -> None:
        self._sales, self._year, self._past = sales, sales.buckets.year, sales.demand.shape[1]
        self.found = self._past >= self._year > 1
        """Whether the history is long enough to show a season."""
        if not self.found:
            return
        group = sales.group + 1  # Row 0 gathers the items with no group.
        sold, usual, count = np.zeros((3, group.max() + 1, self._past))
        for items in slices(len(group), ITEMS_AT_ONCE):
            demand, base = self._against_the_year(items)
            weight = ratio(np.ones(1), np.sqrt(base))  # Large items count for more, but do not drown the others.
            for total, values in ((sold, weight * demand), (usual, weight * base), (count, (base > 0) * 1.0)):
                np.add.at(total, group[items], values)
        all_sold, all_usual = sold.sum(axis=0), usual.sum(axis=0)
        all_ratio = np.maximum(ratio(all_sold, all_usual, 1.0), LEAST_INDEX)
        self._common = np.maximum(ratio(self._earlier(all_sold), self._earlier(all_usual), 1.0), LEAST_INDEX)
        ratios, count[0] = ratio(sold * count, usual) * (np.arange(len(sold)) > 0)[:, None], 0
        self._group_ratio = (ratios + GROUP_PRIOR * all_ratio) / (count + GROUP_PRIOR)
        seen, expected = self._earlier(ratios), self._earlier(count * all_ratio)
        self._of_group = self._shrunk(seen, expected, self._common, GROUP_PRIOR)

    def indices(self, items: slice | np.ndarray) -> Indices:
        """Return these items' candidates. An item's own start from its group's index, which a new item borrows."""
        group, origin = self._sales.group[items] + 1, np.arange(self._past + 1)
        flat = np.ones((len(group), self._past + self._year))
        if not self.found:
            return Indices(flat[:, None], np.zeros((len(group), 1, len(origin)), dtype=np.int8))
        demand, base = self._against_the_year(items)
        ratios, count, borrowed = ratio(demand, base), (base > 0).astype(np.float64), self._of_group[group]
        year_old = (~np.isnan(self._sales.demand[items])).argmax(axis=1)[:, None] + self._year
        seen, expected, known = (
            self._earlier(each, year_old) for each in (ratios, count * self._group_ratio[group], count)
        )
        sharp = (seen + SHARP_PRIOR * borrowed) / (known + SHARP_PRIOR)
        candidates = [flat, flat * self._common, self._shrunk(seen, expected, borrowed, SMOOTH_PRIOR), sharp]
        if len(self._of_group) > 1:
            candidates.append(borrowed)
        in_use = np.tile(np.arange(len(candidates), dtype=np.int8)[:, None], (len(group), 1, len(origin)))
        too_young, own = (origin < year_old)[:, None], [OWN_SMOOTH, OWN_SHARP]
        in_use[:, own] = np.where(too_young, OF_GROUP if len(self._of_group) > 1 else COMMON, in_use[:, own])
        in_use[..., : self._year] = NO_SEASON
        return Indices(np.stack(candidates, axis=1), in_use)

    def _against_the_year(self, items: slice | np.ndarray) -> tuple[Floats, Floats]:
        """Return the demand, and the mean of the year around it. Both are 0 where either is not known."""
        known, demand = ~np.isnan(self._sales.demand[items]), np.nan_to_num(self._sales.demand[items])
        launch = known.argmax(axis=1)[:, None]
        start = np.minimum(np.maximum(np.arange(self._past) - self._year // 2, launch), self._past - self._year)
        sold, count = (
            np.take_along_axis(totals, start + self._year, 1) - np.take_along_axis(totals, start, 1)
            for totals in (running(demand), running(known))
        )
        base = ratio(sold, count) * (count >= LEAST_OF_A_YEAR * self._year) * known
        return demand * (base > 0), base

    def _earlier(self, values: Floats, year_old: Ints | None = None) -> Floats:
        """Return, for the history and one more year, the weighted sum of the same buckets in earlier years.

        The first year keeps its own values. `year_old` gives the bucket at which it ends for each item.
        """
        length = self._past + self._year
        sums = np.zeros((*values.shape[:-1], length))
        for years in range(1, length // self._year + 1):
            lag = round(years * self._sales.buckets.in_a_year)
            if (span := min(self._past, length - lag)) > 0:
                sums[..., lag : lag + span] += values[..., :span] * YEAR_DECAY ** (years - 1)
        in_first_year = np.arange(self._past) < (self._year if year_old is None else year_old)
        np.copyto(sums[..., : self._past], values, where=in_first_year)
        return sums

    def _shrunk(self, seen: Floats, expected: Floats, start: Floats, prior: float) -> Floats:
        """Return an index that departs from `start` as far as the ratios `seen` have departed from those expected."""
        return start * (self._smoothed(seen) + prior) / (self._smoothed(expected) + prior)

    def _smoothed(self, values: Floats) -> Floats:
        """Add half of each neighbouring week, since a season does not fall on quite the same weeks every year."""
        if self._sales.buckets.weeks > 2:
            return values
        padded = np.pad(values, ((0, 0), (1, 1)), mode="edge")
        return values + (padded[:, :-2] + padded[:, 2:]) / 2
