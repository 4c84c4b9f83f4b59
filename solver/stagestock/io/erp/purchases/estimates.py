"""Estimate a lead time and its deviation from a few orders, with the help of the supplier's other orders.

A sample is the lead times, in days, of the orders for one item at one location.
"""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

ENOUGH_ORDERS = 5
"""A sample of this size stands alone. A smaller one borrows from its supplier."""
LONGEST_DAYS = 730
"""No lead time above this is believed."""
SURE_DAYS = 90
"""Every lead time up to this is believed."""

Sample = Sequence[float]


class Estimate(NamedTuple):
    mean: float
    std: float | None
    """None if there is only one order."""


def longest_believable(days: Sample) -> float:
    """Return the lead time above which an order is taken for a mistake, such as a mistyped year.

    The limit is generous, because real delays are what safety stock is for.
    """
    upper_quartile = sorted(days)[(len(days) - 1) * 3 // 4]
    return min(max(3 * upper_quartile + 30, SURE_DAYS), LONGEST_DAYS)


def own_estimate(sample: Sample) -> Estimate:
    return Estimate(fmean(sample), math.sqrt(_squares(sample) / (len(sample) - 1)) if len(sample) > 1 else None)


class SupplierRecord:
    """How one supplier's lead times vary, between the orders for one item and from item to item."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        sizes, means = np.array([len(each) for each in samples]), np.array([fmean(each) for each in samples])
        self.orders = int(sizes.sum())
        self.mean = float(means @ sizes / self.orders)
        spread_of_means = float(means.var(ddof=1)) if len(samples) > 1 else 0.0
        repeats = self.orders - len(samples)
        self.within = sum(map(_squares, samples)) / repeats if repeats else spread_of_means
        """The variance between the orders for one item. If no item was ordered twice, all variation counts."""
        self.between = max(spread_of_means - self.within * float((1 / sizes).mean()), 0.0)
        """The variance of the items' true means, which is what chance does not explain of their observed means."""

    def estimate(self, sample: Sample) -> Estimate:
        """Return the estimate for a sample of fewer than `ENOUGH_ORDERS`, which may be empty.

        The mean moves towards the supplier's by the empirical Bayes weight, so it stays where it is if the supplier's
        items plainly differ. The supplier's variance stands in for each order that the sample is short of.
        """
        if not sample:
            return Estimate(self.mean, math.sqrt(self.within + self.between))
        chance = self.within / len(sample)
        weight = self.between / (self.between + chance) if chance else 1.0
        variance = (_squares(sample) + (ENOUGH_ORDERS - len(sample)) * self.within) / (ENOUGH_ORDERS - 1)
        return Estimate(weight * fmean(sample) + (1 - weight) * self.mean, math.sqrt(variance))


def _squares(sample: Sample) -> float:
    """Return the sum of the squared distances from the sample's mean."""
    mean = fmean(sample)
    return sum((days - mean) ** 2 for days in sample)
