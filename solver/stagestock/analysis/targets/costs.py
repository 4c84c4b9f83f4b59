"""What each end item's target costs while the service times stay as they are.

The stock models price every stage with all end items at one level, for several levels. A stage that serves a single
item charges that cost to it. A shared stage's cost is read off at its pooled safety factor, and a change in it is
charged to its items by their shares in the pool. These figures only guide the search: `solve` prices every result.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.analysis.targets.allocation import Options
from stagestock.analysis.targets.end_items import EndItems
from stagestock.arrays import ratio
from stagestock.days import as_planned, steps_per_period
from stagestock.model.columns import WHOLE
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import stock_models
from stagestock.stock.dated.model import EVERY_DATE, DatedStockModel
from stagestock.stock.demand import Demand
from stagestock.stock.phases.demand import phase_demands
from stagestock.stock.ranges import ranges_of
from stagestock.stock.stock_limits import need_of, safety_stock_limits

FEWEST_PRICED, MOST_PRICED, PRICED_CELLS = 10, 100, 400
"""How many levels the stock models price. Fill rates and whole units, whose costs have kinks and steps, get more than
the fewest while stages × levels stay within `PRICED_CELLS`."""
FEWEST_LEVELS, MOST_LEVELS, LEVEL_CELLS = 40, 250, 500_000
"""How many levels an item can choose from: as many as keep end items × levels within `LEVEL_CELLS`."""
SAMPLE_DATES = EVERY_DATE[3::7]
"""Fill rates are slow to price, so on the outlook their costs are estimated from these dates."""
SMALLEST_Z = 1e-3
"""A target of 50% has a z of 0, and so no share in a pool. It counts as this."""


class StageCosts(NamedTuple):
    """The stages' costs at one placement."""

    by_level: Floats
    """[phase, priced level, stage]: the cost, weighted by the phase's length."""
    own: Floats
    """[end item, level]: the cost of the stages that follow this item's target alone."""
    highest_z: Floats
    """[phase, stage]: the z of the highest level that keeps the stage's stock limit. It is infinite if all do."""


class TargetCosts:
    """Prices the targets of a scenario whose changes are applied, and whose stages alone hold its targets.

    A placement is an array [phase, S or τ, stage]. `pulse` is called now and then, and may raise to stop the work.
    """

    def __init__(self, scenario: Scenario, items: EndItems, measure: str, pulse: Callable[[], None]) -> None:
        self._planned, self._items, self._measure, self._pulse = as_planned(scenario), items, measure, pulse
        self._steps = steps_per_period(scenario, self._planned)
        self._demands = phase_demands(self._planned)
        demand = self._demands[0]
        self._network, usage = demand.network, demand.usage
        self._limits = safety_stock_limits(self._network)
        self.has_limits = bool(np.isfinite(self._limits).any())
        self._stepped = demand.distribution[items.stages] == WHOLE
        cells = self._network.size * len(self._demands)
        wanted = PRICED_CELLS // cells if self._stepped.any() or measure == "fill_rate" else 0
        self._priced = self._spread(min(max(wanted, FEWEST_PRICED), MOST_PRICED))
        self.levels = np.union1d(
            self._priced, self._spread(min(max(LEVEL_CELLS // len(items.stages), FEWEST_LEVELS), MOST_LEVELS))
        )

        position = np.full(self._network.size, -1)
        position[items.stages] = np.arange(len(items.stages))
        is_shared = np.diff(usage.start) > 1
        # Suppliers keep to the service level, so a fill rate reaches no stage but the item's own.
        by_level = measure == "service_level"
        self._owner = np.where(is_shared, -1, position[usage.item[usage.start[:-1]]]) if by_level else position
        """By stage: the position of the one end item whose target it follows, or -1."""
        self._shared = np.flatnonzero(is_shared & by_level)
        self.is_separable = not len(self._shared)
        self._latest: tuple[bytes, StageCosts] | None = None

    def _spread(self, count: int) -> Floats:
        """Return all the items' limits, and round levels between them that are evenly spaced in z."""
        limits = np.union1d(self._items.lowest, self._items.highest)
        return np.union1d(
            limits, levels_between(limits[0], limits[-1], count).round(4)[1:-1].clip(limits[0], limits[-1])
        )

    def placement_of(self, plan: Plan) -> Ints:
        """Return a plan's service times and net replenishment times."""
        plan = plan.in_shorter_periods(self._steps)
        times = [(each.columns.service_time, each.columns.net_replenishment_time) for each in plan.phases or [plan]]
        return np.ascontiguousarray(np.array(times, dtype=np.int64)[:, :, self._network.row])

    def earliest_placement(self) -> Ints:
        """Return the placement in which every stage delivers as soon as it may, and so covers little time."""
        ranges = ranges_of(self._network, np.zeros(self._network.size, dtype=np.int64))
        inbound, service = ranges.settle(ranges.service_low)
        return np.array([(service, inbound + ranges.cover_time - service)] * len(self._demands))

    def at(self, placement: Ints) -> StageCosts:
        """Return the stages' costs at this placement. The latest answer is kept."""
        if not self._latest or self._latest[0] != placement.tobytes():
            self._latest = placement.tobytes(), self._price(placement)
        return self._latest[1]

    def _price(self, placement: Ints) -> StageCosts:
        from scipy.interpolate import PchipInterpolator  # Slow to import.

        stages, limited = np.arange(self._network.size), np.flatnonzero(np.isfinite(self._limits))
        costs = np.empty((len(placement), len(self._priced), len(stages)))
        stock = np.empty((*costs.shape[:2], len(limited)))
        for k, level in enumerate(self._priced.tolist()):
            self._pulse()
            for phase, model in enumerate(stock_models(self._planned.with_settings(**{self._measure: level}))):
                service, tau = placement[phase]
                if isinstance(model, DatedStockModel) and self._measure == "fill_rate":
                    costs[phase, k] = model.holding_cost * model.safety_stock(stages, service, tau, SAMPLE_DATES)
                else:
                    costs[phase, k] = model.cost(stages, service, tau)
                if len(limited):
                    stock[phase, k] = need_of(model)(limited, service[limited], tau[limited])
        lengths = np.array(phase_lengths(self._planned))
        costs = np.maximum.accumulate(costs, axis=1) * (lengths / lengths.sum())[:, None, None]

        priced, owned = np.zeros((len(self._items.stages), len(self._priced))), np.flatnonzero(self._owner >= 0)
        np.add.at(priced, self._owner[owned], costs.sum(axis=0).T[owned])
        own = PchipInterpolator(_z(self._priced), priced, axis=1)(_z(self.levels))
        own[self._stepped] = priced[self._stepped][:, np.searchsorted(self._priced, self.levels)]
        highest_z = np.full((len(placement), len(stages)), np.inf)
        for phase, each in enumerate(stock):
            highest_z[phase, limited] = self._highest_z(each, limited)
        return StageCosts(costs, np.maximum.accumulate(np.ascontiguousarray(own), axis=1), highest_z)

    def _highest_z(self, stock: Floats, stages: Ints) -> Floats:
        """Return the z at which each of these stages reaches its limit, from its stock by priced level."""
        z, limit, columns = _z(self._priced), self._limits[stages], np.arange(len(stages))
        is_over = stock > limit
        above = is_over.argmax(axis=0).clip(1)
        low, high = stock[above - 1, columns], stock[above, columns]
        share = ratio(limit - low, high - low).clip(0, 1) * (self._demands[0].distribution[stages] != WHOLE)
        return np.where(is_over.any(axis=0), z[above - 1] + share * np.diff(z)[above - 1], np.inf)

    def options(self, costs: StageCosts, targets: Floats, keep_limits: bool) -> tuple[Options, float]:
        """Return what each item's levels cost while the others stay near `targets`, and the cost of `targets`.

        That cost leaves out the stages that no chosen target reaches.
        """
        items, shared, priced_z, levels_z = self._items, self._shared, _z(self._priced), _z(self.levels)
        z, rows, shared_cost = np.maximum(_z(targets), SMALLEST_Z), costs.own.copy(), 0.0
        highest_z, owned = np.full(len(z), np.inf), np.flatnonzero(self._owner >= 0)
        np.minimum.at(highest_z, self._owner[owned], costs.highest_z.min(axis=0)[owned])
        for phase, base in enumerate(self._demands if len(shared) else ()):
            item_z = base.item_z.copy()
            item_z[items.stages] = z
            demand, table = replace(base, item_z=item_z), costs.by_level[phase]
            shared_cost += float(_read(priced_z, table[:, shared], demand.z[shared]).sum())

            # An end item that also supplies others holds stock for its own z or the pooled z, whichever is higher.
            pooled_z, follows_pool = demand.z / demand.own_target_factor, demand.own_target_factor == 1
            for item in np.flatnonzero(np.isin(items.stages, shared)).tolist():
                j = items.stages[item]
                rows[item] += np.interp(np.maximum(levels_z, pooled_z[j]), priced_z, table[:, j])
                highest_z[item] = min(highest_z[item], costs.highest_z[phase, j])

            # The pooled z is a norm. Its tangent in z^α lies above it, so a saving on the tangent is a true one.
            slope = np.zeros(self._network.size)
            slope[shared] = _read(priced_z, np.gradient(table[:, shared], priced_z, axis=0), pooled_z[shared])
            usage, stage = demand.usage, demand.usage.stage
            charge = np.bincount(usage.item, (slope * pooled_z * follows_pool)[stage] * _shares(demand), len(slope))
            rows += np.outer(
                charge[items.stages].clip(0) / (demand.pooling * z**demand.pooling), levels_z**demand.pooling
            )

            if self.has_limits:  # If no item's z grows by more than some factor, neither does the pooled z.
                growth, room = np.full((2, len(slope)), np.inf)
                room[shared] = ratio(costs.highest_z[phase], pooled_z, np.inf)[shared]
                np.minimum.at(growth, usage.item, room[stage])
                highest_z = np.minimum(highest_z, growth[items.stages] * z)
        first, last = np.searchsorted(self.levels, (items.lowest, items.highest))
        if keep_limits:
            last = (np.searchsorted(levels_z, highest_z + 1e-12, side="right") - 1).clip(first, last)
        options = Options(self.levels, rows, first, last, self._stepped, items.weight)
        return options, shared_cost + options._replace(costs=costs.own).outcome(targets)[1]


def levels_between(lowest: float, highest: float, count: int) -> Floats:
    """Return levels from the lowest to the highest, evenly spaced in z."""
    from scipy.special import ndtr  # Slow to import.

    low, high = _z(np.array([lowest, highest]))
    return ndtr(np.linspace(low, high, count)).clip(lowest, highest)


def _z(levels: Floats) -> Floats:
    from scipy.special import ndtri  # Slow to import.

    return ndtri(levels)


def _read(grid: Floats, table: Floats, at: Floats) -> Floats:
    """Interpolate each column of a table [grid point, column] at its own point. Beyond the grid it goes on straight."""
    above, columns = np.searchsorted(grid, at).clip(1, len(grid) - 1), np.arange(len(at))
    low, high = table[above - 1, columns], table[above, columns]
    return low + (high - low) * (at - grid[above - 1]) / np.diff(grid)[above - 1]


def _shares(demand: Demand) -> Floats:
    """Return, for each entry of the usage, the share of a small rise in the stage's pooled z·σ that is the item's."""
    usage, excess = demand.usage, demand.item_z * demand.item_std
    stage, own = usage.stage, usage.units * excess[usage.item]
    parts = (1 - demand.correlation) * own**demand.pooling + demand.correlation * own * usage.total(excess)[stage]
    shares = ratio(parts, np.add.reduceat(parts, usage.start[:-1])[stage])
    # Where no demand varies, the stage's z is the mean of its items' by volume.
    by_volume = demand.item_z * demand.item_mean
    steady = ratio(usage.units * by_volume[usage.item], usage.total(by_volume)[stage])
    return np.where(demand.std[stage] > 0, shares, steady)
