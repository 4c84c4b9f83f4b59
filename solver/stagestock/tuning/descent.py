"""Lowering the cost of all physical stock by gradient descent, while every end item meets its target."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import count, zip_longest
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats
from stagestock.model.columns import WHOLE
from stagestock.simulation import engine
from stagestock.simulation.service import misses_and_chances, share_met
from stagestock.threads import ahead
from stagestock.tuning.gradient import Prices, backward_pass
from stagestock.tuning.needs import NeedHistogram
from stagestock.tuning.runs import CALIBRATION, Run, Runs

LARGEST_STEP = 0.15
"""The first step's size, in deviations of the demand that a stock covers. Later steps shrink to zero."""
GRADIENT_DECAY, SQUARES_DECAY = 0.7, 0.95
"""How slowly Adam's running means of the gradient, and of its square, forget."""
OVER_LIMIT_PENALTY = 30
"""Stock that an end item needs but may not hold is charged at this many times its cost, to move it upstream."""
SURCHARGE_STEP = 0.15
"""The price of need that only suppliers can meet grows by this share after a run with twice the misses allowed."""
ITEM_ERROR, MEAN_ERROR = 0.003, 0.001
"""The standard errors aimed for, in the service of each end item and in their mean."""
LAST_IN_LINE_SLACK = 0.008
"""An end item may fall this far below its target if its suppliers always fill its orders after the others'."""
SMALLEST_SHARE = 0.3
"""In the descent, a customer takes at least this share of its supplier's orders. Less would make gradients noisy."""
FEWEST_BINS, MOST_BINS, BINS_OF_ALL_ITEMS = 256, 4096, 2_000_000


class BaseStockBounds(NamedTuple):
    """How far each base stock may move, by stretch and stage."""

    lowest: Floats  # It is 0, except at an override.
    highest: Floats
    step_scale: Floats  # The deviation of the demand that it covers.


class Descent:
    """Takes Adam steps for the stages that supply others, each on a fresh run. End items are set exactly.

    Base stocks, and all that belongs to them, are by stretch of the runs and by stage or end item.
    """

    def __init__(self, runs: Runs, start: Floats, bounds: BaseStockBounds, holding_cost: Floats) -> None:
        network, schedule = runs.network, runs.schedule
        self._runs, self._bounds, self._holding_cost, self._items = runs, bounds, holding_cost, network.end_items
        self._target = schedule.phase_targets.level[:, self._items]
        self._by_fill_rate = schedule.phase_targets.is_fill_rate[:, self._items]
        self._share_of_run = np.array(schedule.lengths)[:, None] / sum(schedule.lengths)
        self._also_supplies = network.has_customers[self._items]
        self._lowest_need, self._highest_need = (
            np.full(self._target.shape, np.inf),
            np.full(self._target.shape, -np.inf),
        )
        self._service_variance = np.zeros(self._target.shape)
        self._follow(start)

    def _follow(self, base_stock: Floats) -> None:
        self.base_stock = base_stock.clip(self._bounds.lowest, self._bounds.highest)
        self._runs.follow(self.base_stock)

    def descend(self, steps: int, tick: Callable[[], None]) -> float:
        """Take the steps, and return how many runs `calibrate` needs, to judge by how service varied between runs."""
        runs, bounds, network = self._runs, self._bounds, self._runs.network
        step_scale = (bounds.step_scale * network.has_customers * (bounds.highest > bounds.lowest)).astype(np.float64)
        mean, squares = np.zeros((2, *self.base_stock.shape))
        by_served, item_stock, service = np.zeros(runs.state.served.shape), self.base_stock[:, self._items], []
        # `effect` is the share of an end item's need that its own stock can meet. `surcharge` scales the need's price.
        effect, surcharge = np.ones((2, *item_stock.shape))
        chain, states = self._last_in_line or runs.chain, [runs.state]
        chain = chain._replace(share_if_last=np.maximum(chain.share_if_last, SMALLEST_SHARE))
        # A unit that waits for a late input ties up its other inputs, and not yet its own value.
        waiting_price = network.total_into(self._holding_cost[network.tails]) - self._holding_cost
        # The gradient from one part of a run is noisier, so each step is divided into smaller ones.
        division = round(runs.parts**0.5)
        steps, largest_step = steps * division, LARGEST_STEP / runs.parts**0.5
        for step, run in enumerate(runs.descent_runs(steps), 1):
            states += [runs.new_state() for _ in run[len(states) :]]
            played = self._play(run, chain, states)
            counts = np.sum([each.service[..., self._items, 0] for each in played], axis=0)
            service.append(share_met(*misses_and_chances(counts, self._by_fill_rate)))
            needed, need_prices = zip(*map(self._price_need, count(), runs.needs(played)), strict=True)
            weight = max(1 / step, 0.15)
            effect += (np.maximum(runs.own_effect(need_prices, states), 1 / OVER_LIMIT_PENALTY) - effect) * weight
            # Where an end item's own stock would come too late, its need costs more until suppliers meet its target.
            # That surcharge fades as far as its own stock can help, since that is usually the cheaper remedy.
            too_many_misses = np.minimum((1 - service[-1]) / np.maximum(1 - self._target, 1e-9) - 1, 3)
            surcharge = np.clip(surcharge * np.exp(SURCHARGE_STEP * (too_many_misses - 2 * effect)), 1, 1 / effect)
            for need_price, factor in zip(need_prices, surcharge, strict=True):
                need_price[factor > 1] *= factor[factor > 1, None]
            gradient = np.zeros(self.base_stock.shape)
            for orders, state, need_price in zip(run, states, runs.by_replication(list(need_prices)), strict=True):
                prices = Prices(waiting_price / len(run), need_price)
                backward_pass(chain, orders, state, prices, runs.in_charge, by_served, gradient)
            gradient += self._holding_cost * runs.share_in_charge
            mean += (gradient - mean) * (1 - GRADIENT_DECAY)
            squares += (gradient**2 - squares) * (1 - SQUARES_DECAY)
            direction = mean / (1 - GRADIENT_DECAY**step) / np.sqrt(squares / (1 - SQUARES_DECAY**step) + 1e-300)
            # A base stock that decides few of its stretch's periods is little known, and so moves little.
            direction = direction.clip(-1, 1) * np.minimum(runs.share_in_charge / self._share_of_run, 1)
            self.base_stock -= largest_step * (1 - (step - 1) / steps) * step_scale * direction
            item_stock = item_stock + (np.array(needed) - item_stock) * weight * np.sqrt(effect)
            self._follow(self._with_end_items(item_stock))
            if step % division == 0:
                tick()
        service = service[steps // 2 :]
        self._service_variance = np.var(service, axis=0) / runs.parts
        variance_of_mean = np.var(np.mean(service, axis=2), axis=0).max() / runs.parts
        return float(max(self._service_variance.max() / ITEM_ERROR**2, variance_of_mean / MEAN_ERROR**2))

    def _play(
        self, run: Run, chain: engine.Chain | None, states: Sequence[engine.ForwardPass] = ()
    ) -> list[engine.Measures]:
        play = partial(self._runs.play, base_stock=self._runs.opening_stock, keep_need=True, chain=chain)
        return [play(orders, state=state) for orders, state in zip_longest(run, states)]

    def _price_need(self, stretch: int, measures: engine.Measures) -> tuple[Floats, Floats]:
        """Return each end item's exact base stock in this run, and what one more unit of need in each period costs."""
        items, by_fill_rate = self._items, self._by_fill_rate[stretch]
        need, decides_cycle = measures.need[: len(items)], measures.decides_cycle[: len(items)]
        low, high = need.min(axis=1), need.max(axis=1)
        self._lowest_need[stretch] = np.minimum(self._lowest_need[stretch], low)
        self._highest_need[stretch] = np.maximum(self._highest_need[stretch], high)
        histogram = NeedHistogram(low, high, FEWEST_BINS, by_fill_rate, self._runs.sets_of_days)
        histogram.add(measures)
        by_set = histogram.base_stocks_for(self._target[stretch])
        needed = np.maximum(by_set.max(axis=0), self._runs.least_for_items[stretch])
        if len(by_set) > 1:  # Only the set of days that needs the most has a say.
            rows = by_set.argmax(axis=0) * len(items) + np.arange(len(items))
            need, decides_cycle = measures.need[rows], measures.decides_cycle[rows]
        short = need > np.maximum(needed - histogram.bin_width, 1e-6)[:, None]
        short &= decides_cycle | by_fill_rate[:, None]
        # The base stock moves with the need of the periods that are short, and so does the backlog.
        over_limit = needed > self._bounds.highest[stretch, items]
        share = np.maximum(self._runs.share_in_charge[stretch, items], self._share_of_run[stretch])
        price = self._holding_cost[items] * share * np.where(over_limit, OVER_LIMIT_PENALTY, 1)
        has_spare_stock = needed <= self._bounds.lowest[stretch, items]
        price = np.where(has_spare_stock, price / need.shape[1], price / np.maximum(short.sum(axis=1), 1))
        return needed, short * price[:, None]

    def _with_end_items(self, needed: Floats) -> Floats:
        """Give each end item what it needs. One that also supplies other stages may keep more, for their sake."""
        base_stock = self.base_stock.copy()
        held = base_stock[:, self._items]
        base_stock[:, self._items] = np.where(self._also_supplies, np.maximum(needed, held), needed)
        return base_stock

    def calibrate(self, runs: int, tick: Callable[[], None]) -> None:
        """Set the end items' base stocks once more, on many runs."""
        # Where there are too few runs to be sure of an item, its target is raised to err on the safe side.
        most_doubt = np.minimum(ITEM_ERROR, (1 - self._target) / 10)
        doubt = np.clip(np.sqrt(self._service_variance / runs) - ITEM_ERROR, 0, most_doubt)
        self._follow(self._in_whole_units(self.base_stock))
        # An end item that supplies others changes what they need, and one that orders a rise changes its own need.
        # Either takes a second round.
        rounds = [runs]
        if self._also_supplies.any():
            rounds = [runs, runs]
        elif self._runs.orders_follow_base_stocks:
            rounds = [max(runs // 4, 3), runs]
        for round_runs in rounds:
            needed = np.maximum(self._needed_in(round_runs, doubt, tick), self._runs.least_for_items)
            self._follow(self._in_whole_units(self._with_end_items(needed)))

    def _needed_in(self, runs: int, doubt: Floats, tick: Callable[[], None]) -> Floats:
        """Return the base stocks with which the end items meet their targets, plus `doubt`, in so many runs."""
        usual, last_in_line = (list(map(self._empty_histogram, range(len(doubt)))) for _ in range(2))
        extra, paired = np.zeros(doubt.shape), min(max(runs // 8, 3), runs) if self._last_in_line else 0
        parts = self._runs.parts
        for done, needs in enumerate(ahead(partial(self._calibration_run, paired * parts), range(runs * parts)), 1):
            for histograms, by_stretch in zip((usual, last_in_line), needs, strict=False):
                for histogram, measures in zip(histograms, by_stretch, strict=True):
                    histogram.add(measures)
            if done == paired * parts:  # Both have now seen the same runs, so their difference has little noise.
                needed = _base_stocks_for(last_in_line, self._target - LAST_IN_LINE_SLACK)
                extra = np.maximum(needed - _base_stocks_for(usual, self._target), 0)
            if done % parts == 0:
                tick()
        return _base_stocks_for(usual, self._target + doubt) + extra

    def _empty_histogram(self, stretch: int) -> NeedHistogram:
        low, high, sets = self._lowest_need[stretch], self._highest_need[stretch], self._runs.sets_of_days
        bins = int(np.clip(BINS_OF_ALL_ITEMS // (self._target.size * sets), FEWEST_BINS, MOST_BINS))
        return NeedHistogram(low, high + (high - low) / 4, bins, self._by_fill_rate[stretch], sets)

    def _calibration_run(self, paired: int, number: int) -> list[list[engine.Measures]]:
        """Return the needs in one part. The first `paired` are played again, with every customer last in line."""
        run, chains = self._runs.run_of(CALIBRATION, number), [None, self._last_in_line] if number < paired else [None]
        return [self._runs.needs(self._play(run, chain)) for chain in chains]

    @cached_property
    def _last_in_line(self) -> engine.Chain | None:
        """The chain in which each customer's order is the last of its night to be filled. None if no supplier has two.

        An ERP system fills one night's orders whole and in a fixed order, so some customer always is last.
        """
        chain = self._runs.chain
        mean = self._share_of_run[:, 0] @ [each.mean for each in self._runs.schedule.demands]
        taken, supplied = chain.units * mean[chain.customer], mean[chain.supplier]
        shared = (taken > 0) & (taken < supplied * (1 - 1e-9))
        share = np.divide(taken, supplied, out=np.ones(len(taken)), where=shared)
        return chain._replace(share_if_last=share) if shared.any() else None

    def _in_whole_units(self, base_stock: Floats) -> Floats:
        whole = np.minimum(np.ceil(base_stock - 1e-7), np.floor(self._bounds.highest + 1e-7))
        return np.where([each.distribution == WHOLE for each in self._runs.schedule.demands], whole, base_stock)


def _base_stocks_for(histograms: list[NeedHistogram], targets: Floats) -> Floats:
    """Return the least base stocks, by stretch and end item, that meet the targets on every set of days."""
    return np.array([each.base_stocks_for(level).max(axis=0) for each, level in zip(histograms, targets, strict=True)])
