"""Lowering the cost of all physical stock by gradient descent, while every end item meets its target."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats
from stagestock.model.columns import WHOLE
from stagestock.simulation import engine
from stagestock.simulation.service import misses_and_chances, share_met
from stagestock.threads import ahead
from stagestock.tuning.gradient import Prices, backward_pass
from stagestock.tuning.needs import NeedHistogram
from stagestock.tuning.runs import CALIBRATION, DESCENT, TuningRuns

LARGEST_STEP = 0.15
"""The first step's size, in deviations of the demand that a stock covers. Later steps shrink to zero."""
GRADIENT_DECAY, SQUARES_DECAY = 0.7, 0.95
"""How slowly Adam's running means of the gradient, and of its square, forget."""
OVER_LIMIT_PENALTY = 30
"""Stock that an end item needs but may not hold is charged at this many times its cost, to move it upstream."""
ITEM_ERROR, MEAN_ERROR = 0.003, 0.001
"""The standard errors aimed for, in the service of each end item and in their mean."""
LAST_IN_LINE_SLACK = 0.008
"""An end item may fall this far below its target if its suppliers always fill its orders after the others'."""
SMALLEST_SHARE = 0.3
"""In the descent, a customer takes at least this share of its supplier's orders. Less would make gradients noisy."""
FEWEST_BINS, MOST_BINS, BINS_OF_ALL_ITEMS = 256, 4096, 2_000_000


class BaseStockBounds(NamedTuple):
    """How far each stage's base stock may move. It is never below 0."""

    highest: Floats
    step_scale: Floats  # The deviation of the demand that it covers.


class Descent:
    """Takes Adam steps for the stages that supply others, each on a fresh run. End items are set exactly."""

    def __init__(self, runs: TuningRuns, bounds: BaseStockBounds, holding_cost: Floats) -> None:
        network, schedule = runs.network, runs.schedule
        self._runs, self._bounds, self._holding_cost, self._items = runs, bounds, holding_cost, network.end_items
        self._target, self._by_fill_rate = schedule.target[self._items], schedule.target_is_fill_rate[self._items]
        self._also_supplies = network.has_customers[self._items]
        self._lowest_need, self._highest_need = np.full(len(self._items), np.inf), np.full(len(self._items), -np.inf)
        self._service_variance = np.zeros(len(self._items))
        self.base_stock = runs.base_stock[:, 0].clip(0, bounds.highest)

    def descend(self, steps: int, tick: Callable[[], None]) -> float:
        """Take the steps, and return how many runs `calibrate` needs, to judge by how service varied between runs."""
        runs, bounds, network, cost = self._runs, self._bounds, self._runs.network, self._holding_cost
        step_scale = (bounds.step_scale * network.has_customers * (bounds.highest > 0)).astype(np.float64)
        # A unit that waits for a late input ties up its other inputs, and not yet its own value.
        waiting_price = network.total_into(cost[network.tails]) - cost
        mean, squares, gradient = np.zeros((3, network.size))
        by_served, item_stock, service = np.zeros(runs.state.served.shape), self.base_stock[self._items], []
        chain = self._last_in_line or runs.chain
        chain = chain._replace(share_if_last=np.maximum(chain.share_if_last, SMALLEST_SHARE))
        for step, orders in enumerate(ahead(partial(runs.orders_of, DESCENT), range(steps), threads=1), 1):
            measures = self._play(orders, chain)
            if 2 * step > steps:
                service.append(
                    share_met(*misses_and_chances(measures.service[:, 0, self._items, 0], self._by_fill_rate))
                )
            needed, need_price = self._price_need(measures)
            backward_pass(chain, orders, runs.state, Prices(waiting_price, need_price), by_served, gradient)
            gradient += cost
            mean += (gradient - mean) * (1 - GRADIENT_DECAY)
            squares += (gradient**2 - squares) * (1 - SQUARES_DECAY)
            direction = mean / (1 - GRADIENT_DECAY**step) / np.sqrt(squares / (1 - SQUARES_DECAY**step) + 1e-300)
            self.base_stock -= LARGEST_STEP * (1 - (step - 1) / steps) * step_scale * direction.clip(-1, 1)
            item_stock = item_stock + (needed - item_stock) * max(1 / step, 0.15)
            self._set_end_items(item_stock)
            tick()
        self._service_variance = np.var(service, axis=0)
        variance_of_mean = np.var(np.mean(service, axis=1))
        return float(max(self._service_variance.max() / ITEM_ERROR**2, variance_of_mean / MEAN_ERROR**2))

    def _play(self, orders: engine.Orders, chain: engine.Chain | None = None) -> engine.Measures:
        return self._runs.play(orders, self.base_stock.reshape(-1, 1), keep_need=True, chain=chain)

    def _price_need(self, measures: engine.Measures) -> tuple[Floats, Floats]:
        """Return each end item's exact base stock in this run, and what one more unit of need in each period costs."""
        need = measures.need
        low, high = need.min(axis=1), need.max(axis=1)
        self._lowest_need, self._highest_need = np.minimum(self._lowest_need, low), np.maximum(self._highest_need, high)
        histogram = NeedHistogram(low, high, FEWEST_BINS, self._by_fill_rate)
        histogram.add(measures)
        needed = histogram.base_stock_for(self._target)
        short = need > np.maximum(needed - histogram.bin_width, 1e-6)[:, None]
        short &= measures.decides_cycle | self._by_fill_rate[:, None]
        # The base stock moves with the need of the periods that are short, and so does the backlog.
        over_limit = needed > self._bounds.highest[self._items]
        price = self._holding_cost[self._items] * np.where(over_limit, OVER_LIMIT_PENALTY, 1)
        price = np.where(needed > 0, price / np.maximum(short.sum(axis=1), 1), price / need.shape[1])
        return needed, short * price[:, None]

    def _set_end_items(self, needed: Floats) -> None:
        """Give each end item what it needs. One that also supplies other stages may keep more, for their sake."""
        held = self.base_stock[self._items]
        self.base_stock[self._items] = np.where(self._also_supplies, np.maximum(needed, held), needed)
        self.base_stock = self.base_stock.clip(0, self._bounds.highest)

    def calibrate(self, runs: int, tick: Callable[[], None]) -> None:
        """Set the end items' base stocks once more, on many runs."""
        low, high = self._lowest_need, self._highest_need
        bins = int(np.clip(BINS_OF_ALL_ITEMS // len(low), FEWEST_BINS, MOST_BINS))
        # Where there are too few runs to be sure of an item, its target is raised to err on the safe side.
        most_doubt = np.minimum(ITEM_ERROR, (1 - self._target) / 10)
        doubt = np.clip(np.sqrt(self._service_variance / runs) - ITEM_ERROR, 0, most_doubt)
        self._round_whole_units()
        # An end item that supplies others changes what they need, which takes a second round.
        for _ in range(2 if self._also_supplies.any() else 1):
            histogram, last_in_line = (
                NeedHistogram(low, high + (high - low) / 4, bins, self._by_fill_rate) for _ in range(2)
            )
            extra, paired = np.zeros(len(low)), min(max(runs // 8, 3), runs) if self._last_in_line else 0
            for done, measures in enumerate(ahead(partial(self._calibration_run, paired), range(runs)), 1):
                for each, played in zip((histogram, last_in_line), measures, strict=False):
                    each.add(played)
                if done == paired:  # Both have now seen the same runs, so their difference has little noise.
                    needed = last_in_line.base_stock_for(self._target - LAST_IN_LINE_SLACK)
                    extra = np.maximum(needed - histogram.base_stock_for(self._target), 0)
                tick()
            self._set_end_items(histogram.base_stock_for(self._target + doubt) + extra)
            self._round_whole_units()

    def _calibration_run(self, paired: int, number: int) -> list[engine.Measures]:
        """Play one run. The first `paired` are played again, with every customer last in line."""
        orders = self._runs.orders_of(CALIBRATION, number)
        return [self._play(orders, chain) for chain in ([None, self._last_in_line] if number < paired else [None])]

    @cached_property
    def _last_in_line(self) -> engine.Chain | None:
        """The chain in which each customer's order is the last of its night to be filled. None if no supplier has two.

        An ERP system fills one night's orders whole and in a fixed order, so some customer always is last.
        """
        chain = self._runs.chain
        taken, supplied = chain.units * chain.mean_demand[chain.customer], chain.mean_demand[chain.supplier]
        shared = (taken > 0) & (taken < supplied * (1 - 1e-9))
        share = np.divide(taken, supplied, out=np.ones(len(taken)), where=shared)
        return chain._replace(share_if_last=share) if shared.any() else None

    def _round_whole_units(self) -> None:
        whole = np.minimum(np.ceil(self.base_stock - 1e-7), np.floor(self._bounds.highest + 1e-7))
        self.base_stock = np.where(self._runs.schedule.demands[0].distribution == WHOLE, whole, self.base_stock)
