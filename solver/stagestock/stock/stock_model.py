"""The parts of the model put together: each stage's stock for any service times."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from stagestock.aliases import Floats, Ints, StageFunction
from stagestock.arrays import ratio
from stagestock.errors import listed
from stagestock.model.columns import WHOLE
from stagestock.model.scenario import Settings
from stagestock.stock.capacity.censoring import Censoring
from stagestock.stock.capacity.queues import CapacityStock, ForecastQueue, Queue
from stagestock.stock.demand import Demand
from stagestock.stock.demand_bound import DemandBound
from stagestock.stock.forecasts.error_curves import ErrorCurves
from stagestock.stock.ordering.rules import OrderingRules, needs_ordering_rules
from stagestock.stock.values import holding_costs, unit_values


class StockModel:
    """The stock and cost of every stage in one phase, for any service times.

    Its methods take parallel arrays of stage number, service time S and net replenishment time τ, and return an array
    of the same length. `curves` describes the forecast, if there is one.
    """

    follows_dates = False
    today = 0
    """What to add to S to ask about the first day, where demand changes by date."""

    def __init__(self, demand: Demand, settings: Settings, curves: ErrorCurves | None) -> None:
        self.network, self.demand = demand.network, demand
        self.holding_cost = holding_costs(self.network, settings.holding_rate)
        self.unit_value = unit_values(self.network, settings.holding_rate)
        self._curves = curves
        self._has_capacity = ~np.isnan(self.network.column("capacity"))
        self.has_rules = needs_ordering_rules(demand)
        self.has_overrides = bool(self.network.overridden.any())

        time_std = self.network.or_zero("lead_time_std")
        varies = time_std.any() and not settings.fixed_lead_times
        self._delayed_std = demand.mean * time_std if varies else np.zeros(self.network.size)
        """μ·s: the deviation of the units that a varying lead time holds up."""
        self.lead_time_cover = demand.z * self._delayed_std if varies else self._delayed_std
        """z·μ·s. A varying lead time raises a stock of X to √(X² + (z·μ·s)²)."""

        censors = settings.censor and self._has_capacity.any() and curves is None
        self._censoring = censoring = Censoring(demand, settings.backlog) if censors else None
        self.backlog: Floats = censoring.backlog if censoring else np.zeros(self.network.size)
        """The mean of the orders that each stage holds back by censoring."""
        self.notices: list[str] = []
        if censoring and censoring.merging:
            names = listed([self.network.names[j] for j in censoring.merging])
            self.notices.append(
                f"Capped orders merge with others at {names}. What that saves is estimated on the safe side."
            )

        self.level = self._make_level()
        """The mean demand in a stock's window, as a multiple of `demand.mean`."""
        self.bound = self._make_bound()
        """X: what a stage would hold against normal demand, with a fixed lead time and no capacity of its own."""
        self.steady_from = self.bound.steady_from
        """For each stage, the S from which its stock depends on τ alone."""
        self._queue = self._make_queue()
        self.least_tau: Ints = self._queue.least_tau if self._queue else np.zeros(self.network.size, dtype=np.int64)
        """The lowest τ worth having: 0, or less at a stage with a capacity. Below it, the stage delays its orders."""
        if self._queue and self.has_overrides:
            # At a τ below 0, work waits at the stage and counts as its stock, so a fixed stock limits that wait.
            room = ratio(self.network.override + self.backlog, demand.mean)
            lowest = np.where(self.network.fixed_stock, -np.floor(room + 1e-9), -np.inf)
            self.least_tau = np.maximum(self.least_tau, lowest).astype(np.int64)

    @property
    def first_mean(self) -> Floats:
        """Each stage's mean demand in the first period."""
        return self.demand.mean

    @property
    def stated_demand(self) -> Demand:
        """The demand with the safety factors of the targets as they were given."""
        return self.demand

    def without_overrides(self) -> Self:
        """Return the model of what the service times need, whatever stock the planner has fixed or floored."""
        if not self.has_overrides:
            return self
        needs = copy(self)
        needs.has_overrides = False
        return needs

    def _make_level(self) -> StageFunction:
        return lambda stage, service, tau: np.ones(len(stage))

    def _make_bound(self) -> DemandBound:
        return DemandBound(self.demand, self._curves, self._censoring)

    def _make_deviation(self) -> StageFunction:
        # With a z of 1 at every end item, the bound is one standard deviation.
        unit_z = replace(self.demand, item_z=self.network.is_end_item.astype(np.float64))
        bound = DemandBound(unit_z, self._curves, self._censoring)
        return lambda *at: bound.stock_and_bias(*at)[0]

    def _make_queue(self) -> CapacityStock | None:
        if not self._has_capacity.any():
            return None
        if self._curves and self.bound.forecast:
            return ForecastQueue(self.demand, self.bound.forecast, self._curves.orders)
        return Queue(self.demand, self.bound)

    @cached_property
    def rules(self) -> OrderingRules:
        """The reorder points for fill rates, skewed demand and batches."""
        return OrderingRules(self.demand, self.level, self._make_deviation(), self._delayed_std, self.follows_dates)

    def queue_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats | float:
        """Return the stock that each stage's own capacity adds."""
        if not self._queue or not len(at := np.flatnonzero(self._has_capacity[stage])):
            return 0.0
        limited = stage[at], service[at], tau[at]
        stock = np.zeros(len(stage))
        stock[at] = self._queue(*limited) - self._queue.excess(*limited) + self._weekday_queue[stage[at]]
        return stock

    @cached_property
    def _weekday_queue(self) -> Floats:
        """The most work that waits at each stage's capacity in a week of mean demand, because of its busy days."""
        longest = waiting = np.zeros(self.network.size)
        if self.demand.item_weekdays is not None:
            surplus = np.nan_to_num(self.demand.weekdays * self.demand.mean - self.network.column("capacity"))
            for day in (*surplus, *surplus):  # A queue can last into the next week.
                waiting = np.maximum(waiting + day, 0)
                longest = np.maximum(longest, waiting)
        return longest

    def queue_and_bias_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats | float:
        """Return the stock that is used up by a queue, or by forecasts that run low."""
        return self.queue_stock(stage, service, tau) + self.bound.stock_and_bias(stage, service, tau)[1]

    def above_mean(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return the base stock less the mean demand over τ."""
        return self.above_mean_on_dates(stage, service, tau)

    def above_mean_on_dates(self, stage: Ints, dated_service: Ints, tau: Ints) -> Floats:
        """Return the reorder point less the mean demand of its window, where each S carries its date, if any."""
        return self.overridden(stage, self._needed_above_mean(stage, dated_service, tau))

    def overridden(self, stage: Ints, above_mean: Floats) -> Floats:
        """Return what is held in place of these needs, once the overrides are applied. The arrays may broadcast."""
        if not self.has_overrides:
            return above_mean
        network = self.network
        held = network.override[stage] + self.backlog[stage]
        is_replaced = network.fixed_stock[stage] | (network.overridden[stage] & (above_mean < held))
        return np.where(is_replaced, held, above_mean)

    def _needed_above_mean(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        if self.has_rules:
            return self._above_mean_under_rules(stage, service, tau)
        stock = self.bound(stage, service, tau) + self.queue_stock(stage, service, tau)
        if not self.lead_time_cover.any():
            return stock
        return np.hypot(stock, self.lead_time_cover[stage] * self.level(stage, service, tau))

    def _above_mean_under_rules(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        level = self.level(stage, service, tau)
        mean = self.demand.mean[stage] * level * tau
        normal, bias = self.bound.stock_and_bias(stage, service, tau)
        stock = self.rules.above_mean(stage, service, tau, normal, level) + bias + self.queue_stock(stage, service, tau)
        if self._queue:  # Even with no stock to cover, a customer's batch takes time to make.
            made_in_time = self.network.column("capacity")[stage] * (1 - np.minimum(tau, 0))
            stock = np.fmax(stock, self.rules.batching.largest_order_at(stage, level) - made_in_time - mean)
        late = np.flatnonzero((self.lead_time_cover[stage] > 0) & ~self.rules.covers_lateness(stage, tau))
        stock[late] = np.hypot(np.maximum(stock[late], 0), self.lead_time_cover[stage[late]] * level[late])
        whole = np.flatnonzero(self.demand.distribution[stage] == WHOLE)
        stock[whole] = np.ceil(mean[whole] + stock[whole] - 1e-7) - mean[whole]
        return stock

    def safety_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return the mean stock, with any queue and less any backlog."""
        return self.safety_stock_from(stage, self.above_mean(stage, service, tau))

    def highest_safety_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return the most safety stock on any date, which is what a limit applies to."""
        return self.safety_stock(stage, service, tau)

    def on_every_date(self, stage: Ints, service: Ints, tau: Ints) -> tuple[Ints, Ints, Ints]:
        """Repeat each position for every planning date, with the date added to its S. Steady demand has one date."""
        return stage, service, tau

    def safety_stock_from(self, stage: Ints, above_mean: Floats) -> Floats:
        """Return the safety stock, given the result of `above_mean`."""
        return np.maximum(above_mean - self.backlog[stage], 0)

    def base_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return the level that each stage orders up to, which is also its reorder point."""
        return self.demand.mean[stage] * tau + self.above_mean(stage, service, tau)

    def highest_base_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return the highest base stock on any date."""
        return self.base_stock(stage, service, tau)

    def cost(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return the yearly cost of holding the safety stock."""
        return self.holding_cost[stage] * self.safety_stock(stage, service, tau)
