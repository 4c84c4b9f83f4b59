"""Candidate seasonal indices for each item: none, that of all items, that of its group, and its own.

A past bucket's ratio is its demand over the item's mean in the year around it. The index for a bucket pools the
ratios of the same time in earlier years. The first year has no earlier one, so it gets its own ratios. They serve only
to take that year's season out of the level, and no forecast that is made in the first year uses them.
"""

import numpy as np

from stagestock.aliases import Floats
from stagestock.demand.outlook.sales import Sales, ratio, running

YEAR_DECAY = 0.8
"""Each year counts this much as the one after it."""
LEAST_INDEX = 0.02
GROUP_PRIOR, SMOOTH_PRIOR, SHARP_PRIOR = 5.0, 2.0, 0.2
"""How many observations the index of all items counts as, in a group's index and in an item's own two."""
LEAST_OF_A_YEAR = 0.75
"""A ratio needs this share of its year to be known."""
ITEMS_AT_ONCE = 2000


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
        for first in range(0, len(group), ITEMS_AT_ONCE):
            items = slice(first, first + ITEMS_AT_ONCE)
            demand, base = self._against_the_year(items)
            weight = ratio(np.ones(1), np.sqrt(base))  # Large items count for more, but do not drown the others.
            for total, values in ((sold, weight * demand), (usual, weight * base), (count, (base > 0) * 1.0)):
                np.add.at(total, group[items], values)
        all_sold, all_usual = sold.sum(axis=0), usual.sum(axis=0)
        self._common_ratio = np.maximum(ratio(all_sold, all_usual, 1.0), LEAST_INDEX)
        self._common = np.maximum(ratio(self._earlier(all_sold), self._earlier(all_usual), 1.0), LEAST_INDEX)
        self._of_group = None
        if len(sold) > 1:
            self._of_group = self._shrunk(ratio(sold * count, usual), count, GROUP_PRIOR)
            self._of_group[0] = self._common

    def indices(self, items: slice | np.ndarray) -> Floats:
        """Return [item, candidate, bucket], for the history and one more year. Candidate 0 has no season."""
        flat = np.ones((len(self._sales.group[items]), self._past + self._year))
        if not self.found:
            return flat[:, None]
        demand, base = self._against_the_year(items)
        ratios, count = ratio(demand, base), (base > 0).astype(np.float64)
        sharp = (self._earlier(ratios) + SHARP_PRIOR * self._common) / (self._earlier(count) + SHARP_PRIOR)
        candidates = [flat, flat * self._common, self._shrunk(ratios, count, SMOOTH_PRIOR), sharp]
        if self._of_group is not None:
            candidates.append(self._of_group[self._sales.group[items] + 1])
        return np.stack(candidates, axis=1)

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

    def _earlier(self, values: Floats) -> Floats:
        """Return, for the history and one more year, the weighted sum of the same buckets in earlier years."""
        length = self._past + self._year
        sums = np.zeros((*values.shape[:-1], length))
        for years in range(1, length // self._year + 1):
            lag = round(years * self._sales.buckets.in_a_year)
            if (span := min(self._past, length - lag)) > 0:
                sums[..., lag : lag + span] += values[..., :span] * YEAR_DECAY ** (years - 1)
        sums[..., : self._year] = values[..., : self._year]
        return sums

    def _shrunk(self, ratios: Floats, count: Floats, prior: float) -> Floats:
        """Return an index that departs from the common one as far as `count` observations, adding to `ratios`, show."""
        seen, expected = (self._smoothed(self._earlier(each)) for each in (ratios, count * self._common_ratio))
        return self._common * (seen + prior) / (expected + prior)

    def _smoothed(self, values: Floats) -> Floats:
        """Add half of each neighbouring week, since a season does not fall on quite the same weeks every year."""
        if self._sales.buckets.weeks > 2:
            return values
        padded = np.pad(values, ((0, 0), (1, 1)), mode="edge")
        return values + (padded[:, :-2] + padded[:, 2:]) / 2
