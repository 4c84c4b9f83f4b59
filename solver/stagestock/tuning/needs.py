"""The base stock that each end item needs to meet its target.

An item's need in a period is the base stock that would just have avoided a shortfall. Orders never wait for material,
so the need does not depend on the item's own base stock, and one set of runs gives the answer for any target.
Where base stocks change between phases this is only nearly so, and `Descent.calibrate` takes a second round.
"""

import numpy as np

from stagestock.aliases import Flags, Floats
from stagestock.compiling import compiled
from stagestock.simulation.engine import Measures

CYCLES, SLOPE, INTERCEPT = range(3)
"""What a bin holds: its number of order cycles, and two sums from which the late units at any base stock follow."""


class NeedHistogram:
    """A histogram of need for each end item, from `low` to `high`, on each of several sets of days.

    Bin edges are multiples of a power of two, so that 0 and whole units are among them.
    """

    def __init__(self, low: Floats, high: Floats, bins: int, by_fill_rate: Flags, sets: int) -> None:
        self.bin_width = 2.0 ** np.ceil(np.log2(np.maximum(high - low, 1e-6 * (1 + abs(high))) / (bins - 3)))
        self._sets, self._width, self._by_fill_rate = sets, np.tile(self.bin_width, sets), np.tile(by_fill_rate, sets)
        self._low = np.floor(np.tile(low, sets) / self._width) * self._width
        self._bins, self._units_due = np.zeros((len(self._low), 3, bins)), np.zeros(len(self._low))

    def add(self, measures: Measures) -> None:
        """Add one run."""
        _tally(measures, self._by_fill_rate, self._low, self._width, self._bins)
        self._units_due += measures.due.sum(axis=1)

    def base_stocks_for(self, target: Floats) -> Floats:
        """Return the least base stock that meets each target, by set of days and end item. It is never below 0."""
        edges = self._low[:, None] + self._width[:, None] * np.arange(self._bins.shape[2])
        above = self._bins.sum(axis=2, keepdims=True) - np.cumsum(self._bins, axis=2)
        late = np.where(self._by_fill_rate[:, None], above[:, INTERCEPT] - above[:, SLOPE] * edges, above[:, CYCLES])
        total = np.where(self._by_fill_rate, self._units_due, self._bins[:, CYCLES].sum(axis=1))
        enough = late <= ((1 - np.tile(target, self._sets)) * total)[:, None] * (1 + 1e-9) + 1e-9
        return np.maximum(edges[np.arange(len(edges)), enough.argmax(axis=1)], 0).reshape(self._sets, -1)


@compiled
def _tally(measures: Measures, by_fill_rate: Flags, low: Floats, width: Floats, bins: Floats) -> None:
    """With base stock B, a period's late units are (need − B)⁺ − (need − due − B)⁺, which is piecewise linear in B."""
    need, due, last = measures.need, measures.due, bins.shape[2] - 1
    for row in range(len(need)):
        item_bins, start, scale = bins[row], low[row], 1 / width[row]
        for t in range(need.shape[1]):
            at = int(min(max(np.ceil((need[row, t] - start) * scale - 1e-4), 0), last))
            item_bins[CYCLES, at] += measures.decides_cycle[row, t]
            if by_fill_rate[row]:
                before = need[row, t] - due[row, t]
                earlier = int(min(max(np.ceil((before - start) * scale - 1e-4), 0), last))
                item_bins[SLOPE, at] += 1
                item_bins[SLOPE, earlier] -= 1
                item_bins[INTERCEPT, at] += need[row, t]
                item_bins[INTERCEPT, earlier] -= before
