"""The service that a plan's customers get when nothing is expedited, and all the stock that this takes."""

import hashlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from stagestock.aliases import Floats, Steps
from stagestock.caching import cached_on_first_argument
from stagestock.days import in_days
from stagestock.model.columns import PER_YEAR
from stagestock.model.network import Network, network_of
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.simulation import engine
from stagestock.simulation.schedule import steady_schedule
from stagestock.simulation.service import NOTABLE_MISS, Estimate, misses_target
from stagestock.simulation.simulator import Simulator
from stagestock.simulation.tally import ServiceTally
from stagestock.simulation.trial import Trial
from stagestock.stock.demand import Demand
from stagestock.stock.values import holding_costs

STANDARD_EFFORT = 600
FEWEST_REPLICATIONS, MOST_REPLICATIONS = 20, 250


@dataclass(frozen=True)
class ItemService:
    """The service that one end item's customers get."""

    stage: str
    target: float
    target_is_fill_rate: bool
    achieved: Estimate
    """The fill rate if that is the target, and otherwise the service level. See also `mixes_measures`."""
    on_time: float
    """The share of periods that end with nothing owed."""
    fill_rate: float
    short_in_a_phase: bool = False
    """Whether it misses the target of some phase. The other figures are means over the phases, which can hide that."""
    service_level: float = math.nan
    """The share of order cycles with no stock-out."""

    @property
    def mixes_measures(self) -> bool:
        """Whether `achieved` and `target` are means of fill rates in some phases and service levels in others."""
        return not self.target_is_fill_rate and abs(self.achieved.value - self.service_level) > 1e-9

    @property
    def falls_short(self) -> bool:
        """Whether it misses its target, on average or in any phase."""
        return self.short_in_a_phase or misses_target(self.achieved, self.target)


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """The service and the physical stock of a plan, in simulation with no expediting."""

    items: tuple[ItemService, ...] = field(repr=False)
    """The end items, in the scenario's order."""
    service: Estimate
    """The mean over the end items."""
    stock: tuple[float, ...] = field(repr=False)
    """Each stage's physical stock, in the scenario's order. It is what is on hand, queued, or waiting at an assembly
    for another, late part. Work in process is not counted.

    Parts that come early by plan are not counted, so a stage that runs those down can be below 0.
    """
    cost: float
    """The cost of holding the physical stock for a year."""
    early_cost: float
    """The yearly cost of the parts that by plan reach an assembly before its slowest input. The model leaves it out."""
    on_hand: tuple[float, ...] = field(default=(), repr=False)
    """Each stage's `stock` together with those early parts."""

    @property
    def whole_cost(self) -> float:
        """The yearly cost of all stock on hand: `cost` and `early_cost`. Compare simulated plans by this."""
        return self.cost + self.early_cost

    @property
    def target(self) -> float:
        """The mean of the end items' targets."""
        return sum(item.target for item in self.items) / len(self.items)

    @property
    def fill_rate(self) -> float:
        """The mean of the end items' fill rates."""
        return sum(item.fill_rate for item in self.items) / len(self.items)

    @property
    def short_items(self) -> list[str]:
        """The names of the end items that miss their targets."""
        return [item.stage for item in self.items if item.falls_short]

    @property
    def falls_short(self) -> bool:
        """Whether any end item misses its target, or the end items do on average."""
        return bool(self.short_items) or misses_target(self.service, self.target)

    def serves_worse_than(self, rival: "Delivery") -> bool:
        """Return whether service is below the rival's by more than sampling explains, and by enough to matter."""
        margin = float(np.hypot(self.service.margin, rival.service.margin))
        return self.service.value < rival.service.value - max(margin, NOTABLE_MISS)

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain data, under the keys that `stagestock tune --json` prints."""
        items = [
            {
                **vars(item),
                "achieved": item.achieved.value,
                "margin": item.achieved.margin,
                "falls_short": item.falls_short,
            }
            for item in self.items
        ]
        return {
            "service": self.service.value,
            "margin": self.service.margin,
            "fill_rate": self.fill_rate,
            "on_hand_cost": self.whole_cost,
            "physical_cost": self.cost,
            "early_cost": self.early_cost,
            "end_items": items,
        }


def replication_count(network: Network, effort: float) -> float:
    """Return how many runs to simulate. Larger networks get fewer, so that the time grows with the root of the size."""
    return effort / (network.size + len(network.tails) / 8) ** 0.5


def standard_trial(scenario: Scenario, demand: str = "own", phase: str | None = None) -> Trial:
    """Return the trial by which a plan's service is judged. Pages that use it agree on which items fall short."""
    count = np.clip(replication_count(network_of(scenario), STANDARD_EFFORT), FEWEST_REPLICATIONS, MOST_REPLICATIONS)
    year = int(PER_YEAR[scenario.settings.period]) if in_days(scenario) is not scenario else Trial.periods
    return Trial(periods=year, replications=int(round(count, -1)), demand=demand, expedite=False, phase=phase)


def delivered(scenario: Scenario, plan: Plan, *, demand: str = "own", progress: Steps | None = None) -> Delivery:
    """Return what a plan delivers in the standard trial. Each phase is played with its own plan."""
    parts = plan.phases or (plan,)
    deliveries: list[Delivery] = []

    def reporting(simulator: Simulator) -> Iterator[engine.Orders]:
        done = len(deliveries) * simulator.replications
        for orders in simulator.batches():
            yield orders
            done += len(orders.asked)
            if progress:
                progress(done, len(parts) * simulator.replications)

    for part in parts:
        trial = standard_trial(scenario, demand, part.phase)
        simulator = Simulator(steady_schedule(scenario, part), trial, resample=True)
        play = partial(play_for_delivery, simulator, simulator.base_stock)
        deliveries.append(summarise_delivery(simulator, simulator.in_parallel(play, reporting(simulator))))
    return mean_over_phases(deliveries, phase_lengths(scenario)) if plan.phases else deliveries[0]


@cached_on_first_argument
def stock_digest(plan: Plan) -> bytes:
    """Return a hash of all that `delivered` plays of a plan: its service times and its reorder points.

    Plans with the same digest deliver the same service and stock, in scenarios that differ at most in the holding rate.
    """
    digest = hashlib.sha256()
    for part in plan.phases or (plan,):
        columns = part.columns
        digest.update(repr(part.phase).encode())
        for figures in (columns.inbound_service_time, columns.service_time, columns.base_stock):
            digest.update(figures.tobytes())
        if part.dated:
            digest.update(part.dated.reorder_point.tobytes())
    return digest.digest()


def at_costs_of(plan: Plan, delivery: Delivery) -> Delivery:
    """Return the delivery with its stock priced at the plan's holding costs."""
    stock, holding_cost = np.array(delivery.stock), plan.columns.holding_cost
    early = np.array(delivery.on_hand) - stock
    return replace(delivery, cost=float(stock @ holding_cost), early_cost=float(early @ holding_cost))


def play_for_delivery(
    simulator: Simulator, base_stock: Floats, orders: engine.Orders
) -> tuple[engine.Measures, Floats]:
    """Play a batch with no expediting. Return its measures, and each stage's physical stock in each replication."""
    schedule, measures = simulator.schedule, simulator.play(orders, base_stock)
    demand = schedule.demands[0]
    stock = physical_stock(demand, base_stock, measures)
    if not (simulator.source.resampled or schedule.scenario.settings.uses_forecast or schedule.outlook):
        # A run whose demand happened to be high shows less stock. That effect is known, so it is taken out.
        rate = (orders.asked[..., -1] - orders.asked[..., simulator.warm_up]) / simulator.periods
        stock += ((rate - demand.mean) * schedule.net_replenishment_time).T
    return measures, stock


def physical_stock(demand: Demand, base_stock: Floats, measures: engine.Measures) -> Floats:
    """Return the physical stock by stage and replication, from the measures of one phase."""
    network, items = demand.network, demand.network.end_items
    stock = base_stock - measures.stock[engine.NEED_LESS_QUEUE]
    # Add the parts that wait at an assembly for a late one. That also cancels what a late stage owes to other stages.
    np.add.at(stock, network.tails, network.units[:, None] * measures.stock[engine.WAITING_FOR_INPUTS][network.heads])
    outside_share = demand.item_mean[items] / np.maximum(demand.mean[items], 1e-300)
    periods = measures.phase_starts[1] - measures.phase_starts[0]
    stock[items] += measures.service[engine.UNITS_OWED, 0, items] / periods * outside_share[:, None]
    return stock


def early_parts(chain: engine.Chain, mean_demand: Floats) -> Floats:
    """Return the units on each of the chain's arcs that by plan reach the customer before its slowest input."""
    customer = chain.customer
    periods_early = chain.inbound[customer] - chain.service[chain.supplier] - chain.lane_time - chain.order_delay
    return periods_early * chain.units * mean_demand[customer]


def summarise_delivery(simulator: Simulator, batches: Iterable[tuple[engine.Measures, Floats]]) -> Delivery:
    """Add up the results of `play_for_delivery`."""
    network, schedule, chain = simulator.network, simulator.schedule, simulator.chain
    tally, stock, mean_demand = ServiceTally(schedule), np.zeros(network.size), schedule.demands[0].mean
    for measures, batch_stock in batches:
        tally.add(measures)
        stock += batch_stock.sum(axis=1)
    stock = np.where(abs(stock) > 1e-7 * (1 + mean_demand) * tally.replications, stock / tally.replications, 0)
    service, items = tally.by_stage(), []
    for j in network.number[network.is_end_item[network.number]].tolist():
        (on_time, level, fill_rate), by_fill_rate = service[j], bool(schedule.target_is_fill_rate[j])
        target, achieved = float(schedule.target[j]), fill_rate if by_fill_rate else level
        figures = {"on_time": on_time.value, "fill_rate": fill_rate.value, "service_level": level.value}
        items.append(ItemService(network.names[j], target, by_fill_rate, achieved, short_in_a_phase=False, **figures))
    holding_cost = holding_costs(network, schedule.scenario.settings.holding_rate)
    early = np.bincount(chain.supplier, early_parts(chain, mean_demand), network.size)
    return Delivery(
        items=tuple(items),
        service=tally.mean_service(),
        stock=tuple(stock[network.number].tolist()),
        cost=float(stock @ holding_cost),
        early_cost=float(early @ holding_cost),
        on_hand=tuple((stock + early)[network.number].tolist()),
    )


def mean_over_phases(parts: list[Delivery], lengths: list[int]) -> Delivery:
    """Return the mean of the phases' deliveries, weighted by the phases' lengths."""

    def mean(values: Any) -> Any:
        return np.average(list(values), 0, lengths).tolist()

    items = (
        ItemService(
            same[0].stage,
            mean(item.target for item in same),
            all(item.target_is_fill_rate for item in same),
            Estimate(*mean(item.achieved for item in same)),
            mean(item.on_time for item in same),
            mean(item.fill_rate for item in same),
            any(item.falls_short for item in same),
            mean(item.service_level for item in same),
        )
        for same in zip(*(part.items for part in parts), strict=True)
    )
    return Delivery(
        items=tuple(items),
        service=Estimate(*mean(part.service for part in parts)),
        stock=tuple(mean(part.stock for part in parts)),
        cost=mean(part.cost for part in parts),
        early_cost=mean(part.early_cost for part in parts),
        on_hand=tuple(mean(part.on_hand for part in parts)),
    )
