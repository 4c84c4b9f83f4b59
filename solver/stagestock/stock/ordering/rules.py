"""Reorder points where z deviations are not enough: fill rates, lots, uneven demand, and batching customers."""

from collections.abc import Iterator

import numpy as np

from stagestock.aliases import Flags, Floats, Ints, StageFunction
from stagestock.demand.weekdays import WEEK, window_weights
from stagestock.model.columns import NORMAL, WHOLE
from stagestock.stock.demand import Demand
from stagestock.stock.ordering.batching import Batching
from stagestock.stock.ordering.distributions import Distributions
from stagestock.stock.ordering.order_cycles import (
    SMALLEST_LOT,
    OrderCycles,
    cycles_short,
    lowest_point,
    order_cycles,
    periods_short,
    point_for_fill_rate,
    units_late,
)


def needs_ordering_rules(demand: Demand) -> bool:
    """Return whether any stage has order cycles, a fill rate, a weekday pattern or demand that is not normal."""
    has_fill_rate = not np.isnan(demand.item_fill_rate).all()
    is_uneven = demand.distribution.any() or demand.item_weekdays is not None
    return bool(demand.network.orders_in_cycles.any() or has_fill_rate or is_uneven)


class OrderingRules:
    """Reorder points r, for parallel arrays of stage, S and τ.

    `level` gives the mean demand over τ as a multiple of the usual, and `deviation` its standard deviation.
    `delayed_std` is μ·s for each stage: the deviation of the units that a varying lead time holds up. With
    `below_mean`, a low service level on skewed demand may give an r that is less than the mean demand over τ.
    """

    def __init__(
        self, demand: Demand, level: StageFunction, deviation: StageFunction, delayed_std: Floats, below_mean: bool
    ) -> None:
        self._demand, self._level, self._deviation, self._delayed_std = demand, level, deviation, delayed_std
        self._below_mean = below_mean
        network, whole = demand.network, demand.distribution == WHOLE
        self.batching = batching = Batching(demand)
        # Whole units are ordered in lots of at least 1, so a review that finds no demand places no order.
        self._order_quantity, self._multiple = (
            np.where(whole, np.maximum(np.ceil(each), network.order_quantity == 0), each)
            for each in (network.order_quantity, network.or_zero("lot_size"))
        )
        self._by_weekday: Flags = np.ptp(demand.weekdays, axis=0) > 1e-9
        self.by_fill_rate: Flags = ~np.isnan(demand.item_fill_rate) & (demand.mean > 0)
        self._has_undershoot: Flags = network.is_end_item & network.orders_in_cycles & (demand.mean > 0)
        self._has_undershoot &= self._order_quantity > SMALLEST_LOT * demand.std
        is_batched = (batching.variance > 0) | (batching.common_review > 1)
        self._differs_from_plain: Flags = (demand.distribution != NORMAL) | is_batched | self._by_weekday
        self.leaves_alone: Flags = ~(self._differs_from_plain | self.by_fill_rate | self._has_undershoot)
        """Whether `above_mean` is its argument `normal` at each stage, whatever the service times."""

    def _counts_cycles(self, stage: Ints, tau: Ints) -> Flags:
        """Mark the end items whose service level depends on the undershoot of their orders."""
        return self._has_undershoot[stage] & (tau >= np.maximum(self._demand.network.review[stage], 1))

    def covers_lateness(self, stage: Ints, tau: Ints) -> Flags:
        """Mark the reorder points that already allow for a varying lead time."""
        return self.by_fill_rate[stage] | self._counts_cycles(stage, tau)

    def _cycles(
        self, stage: Ints, service: Ints, tau: Ints, *, review_first: bool = True, with_lateness: bool = True
    ) -> Iterator[tuple[Ints, OrderCycles]]:
        """Yield the positions and order cycles of the stages whose weekdays are alike, and then of the others."""
        for by_weekday in (False, True):
            if len(at := np.flatnonzero(self._by_weekday[stage] == by_weekday)):
                yield at, self._cycles_alike(stage[at], service[at], tau[at], by_weekday, review_first, with_lateness)

    def _cycles_alike(
        self, stage: Ints, service: Ints, tau: Ints, by_weekday: bool, review_first: bool, with_lateness: bool
    ) -> OrderCycles:
        demand, review = self._demand, np.maximum(self._demand.network.review[stage], 1)
        level, rest = self._level(stage, service, tau), np.maximum(tau - review, 0)
        late, batched = (self._delayed_std[stage] * level) ** 2 * with_lateness, self.batching.variance_at(stage, level)

        def over(periods: Ints, offset: Ints | int, lateness: Floats | float) -> Distributions:
            days = window_weights(demand.weekdays[:, stage], offset, periods) if by_weekday else periods[None]
            variance = self._deviation(stage, service, periods) ** 2 * (days / np.maximum(periods, 1))
            variance += batched * (periods > 0) + lateness
            kind = np.broadcast_to(demand.distribution[stage], days.shape)
            return Distributions(kind, demand.mean[stage] * level * days, variance)

        review_offset, rest_offset = (0, review) if review_first else (rest, 0)
        return order_cycles(
            covered=over(tau, 0, late),
            review=over(review, review_offset, 0.0),
            rest=over(rest, rest_offset, late * ((rest > 0) | review_first)),
            quantity=self._order_quantity[stage],
            multiple=self._multiple[stage],
        )

    def service_level(self, stage: Ints, service: Ints, tau: Ints, point: Floats) -> Floats:
        """Return the cycle service level of these reorder points, if inputs are never late."""
        missed = np.empty(len(stage))
        for at, cycles in self._cycles(stage, service, tau):
            missed[at] = periods_short(cycles, point[at] + 1e-9)[0]
            lots = np.flatnonzero(self._counts_cycles(stage[at], tau[at]))
            missed[at[lots]] = cycles_short(cycles.at(lots), point[at[lots]])[0]
        return 1 - missed.clip(0, 1)

    def fill_rate(self, stage: Ints, service: Ints, tau: Ints, point: Floats) -> Floats:
        """Return the fill rate of these reorder points, if inputs are never late."""
        late = np.empty(len(stage))
        for at, cycles in self._cycles(stage, service, tau, review_first=False):
            late[at] = units_late(cycles, point[at])[0]
        return 1 - late.clip(0, 1)

    def above_mean(self, stage: Ints, service: Ints, tau: Ints, normal: Floats, level: Floats) -> Floats:
        """Return r − μ·τ. `normal` is what that would be for unbatched normal demand and a service level."""
        stock, tau = normal.copy(), np.maximum(tau, 0)
        mean, by_order_cycle = self._demand.mean[stage] * level * tau, self.covers_lateness(stage, tau)
        at = np.flatnonzero(self._differs_from_plain[stage] & ~by_order_cycle & (tau > 0))
        stock[at] = self._for_service_level(stage[at], service[at], tau[at], normal[at], level[at]) - mean[at]
        for marked, reorder_point in (
            (self.by_fill_rate[stage], self._for_fill_rate),
            (by_order_cycle & ~self.by_fill_rate[stage], self._for_cycle_service_level),
        ):
            if len(at := np.flatnonzero(marked)):
                least = self.batching.largest_order_at(stage[at], level[at]) * (tau[at] > 0)
                stock[at] = np.maximum(reorder_point(stage[at], service[at], tau[at]), least) - mean[at]
        return stock

    def _for_fill_rate(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        network, point = self._demand.network, np.empty(len(stage))
        continuous_with_lot = (network.review[stage] == 0) & (network.order_quantity[stage] > 0)
        for at, cycles in self._cycles(stage, service, tau, review_first=False):
            point[at] = point_for_fill_rate(cycles, self._demand.item_fill_rate[stage[at]], continuous_with_lot[at])
        return point

    def _for_cycle_service_level(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        from scipy.special import ndtr  # Slow to import.

        point, z = np.empty(len(stage)), np.maximum(self._demand.z, self._demand.item_z)[stage]
        for at, cycles in self._cycles(stage, service, tau):
            point[at] = lowest_point(cycles, cycles_short, ndtr(-z[at]), cycles.mean + z[at] * cycles.std)
        return point

    def _for_service_level(self, stage: Ints, service: Ints, tau: Ints, normal: Floats, level: Floats) -> Floats:
        """Return r as the quantile of demand at the z that `normal` stands for, raised to suit batches."""
        from scipy.special import ndtr  # Slow to import.

        demand, batching = self._demand, self.batching
        deviation = self._deviation(stage, service, tau)
        z = np.divide(normal, deviation, out=demand.z[stage], where=deviation > 0)
        variance = deviation**2 + batching.variance_at(stage, level)
        mean = demand.mean[stage] * level
        covered = Distributions(demand.distribution[stage], mean * tau, variance)
        point = covered.quantile(z)
        if len(at := np.flatnonzero(self._by_weekday[stage] & (tau % WEEK > 0))):
            cycles = self._cycles_alike(stage[at], service[at], tau[at], True, True, with_lateness=False)
            point[at] = lowest_point(cycles, periods_short, ndtr(-z[at]), cycles.mean + z[at] * cycles.std)
        if not self._below_mean:
            point = np.maximum(point, np.where(covered.kind == WHOLE, np.floor(covered.mean + 1e-9), covered.mean))
        # Stock covers the largest order. If it is most of the way to covering one more, it is made up to that.
        at = np.flatnonzero(batching.largest_order[stage] > 0)
        order = np.maximum(batching.largest_order_at(stage[at], level[at]), 1e-300)
        point[at] = np.maximum(point[at], order * np.maximum(np.ceil(point[at] / order - 0.5), 1))

        # With one customer or aligned reviews, demand comes in whole reviews and lots, and a part is of no use.
        if not len(at := np.flatnonzero((batching.common_lot[stage] > 0) | (batching.common_review[stage] > 1))):
            return point
        stage, lot = stage[at], batching.common_lot[stage[at]]
        periods = -(-tau[at] // batching.common_review[stage]) * batching.common_review[stage]
        variance = self._deviation(stage, service[at], periods) ** 2 + lot**2 / 12
        needed = Distributions(demand.distribution[stage], mean[at] * periods, variance).quantile(z[at])
        lots = np.ceil(needed / np.where(lot > 0, lot, 1) - 0.5)
        point[at] = np.maximum(point[at], np.where(lot > 0, lots * lot, needed))
        return point
