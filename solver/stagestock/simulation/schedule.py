"""What is simulated: the service times and base stocks to follow, the demand to meet, and the targets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.analysis.phases.timeline import Transition
from stagestock.days import in_days, steps_per_period
from stagestock.model.columns import DAYS
from stagestock.model.dated_stock import CHANGE_IN_FORCE
from stagestock.model.network import Network, network_of
from stagestock.model.phases import phase_lengths, phase_number
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.model.service_levels import service_level_for
from stagestock.planning.solving import Solve, with_plan
from stagestock.simulation.engine import UNLIMITED, Chain
from stagestock.simulation.outlook_demand import OutlookDemand, outlook_demand
from stagestock.stock.capacity.queues import headroom_of
from stagestock.stock.demand import Demand
from stagestock.stock.phases.demand import phase_demands
from stagestock.validation import require_valid

LONGEST_SETTLING = 2000
"""The most periods of warm-up that are spent on letting queues settle."""


class Targets(NamedTuple):
    """Service targets, by phase and stage."""

    level: Floats
    is_fill_rate: Flags


@dataclass(frozen=True, eq=False)
class Schedule:
    """A plan, ready to simulate. Arrays are in the network's order."""

    scenario: Scenario
    """It is in days where that is possible, and so is everything here."""
    steps_per_period: int
    """How many simulated periods make one period of the user's scenario."""
    inbound: Ints
    service: Ints
    base_stock: Floats
    """By stage and period, or with one column if it never changes. `safety_stock` has the same shape."""
    safety_stock: Floats
    demands: list[Demand]
    """One for each phase that is played. `lengths` gives their periods."""
    lengths: list[int]
    cost: float
    notices: tuple[str, ...]
    erp_rules: Mapping[str, Any] | None = None
    """For exported parameters: the fields of `Chain` that they set."""
    reorder_point_changes: Floats | None = None
    """How far each reorder point has risen since the start, by stage and period. The stage orders that too."""
    outlook: OutlookDemand | None = None
    """The demand to draw on each day, if it follows the outlook. The run is then one year."""
    actual_demand: Floats | None = None
    """For a replay: what each end item sold on each day, or NaN where demand is to be drawn."""

    @cached_property
    def network(self) -> Network:
        return network_of(self.scenario)

    @property
    def is_timeline(self) -> bool:
        """Whether the run goes through several phases in turn."""
        return len(self.demands) > 1

    @property
    def has_own_length(self) -> bool:
        """Whether the run lasts as long as `lengths` says, whatever the trial asks for."""
        return self.is_timeline or self.outlook is not None or self.actual_demand is not None

    @property
    def net_replenishment_time(self) -> Ints:
        return self.inbound + self.network.cover_time - self.service

    def by_period(self, figure: str) -> Floats:
        """Return an attribute of `Demand`, by end item and period of the schedule."""
        by_phase = [getattr(demand, figure)[self.network.end_items] for demand in self.demands]
        return np.repeat(by_phase, self.lengths, axis=0).T

    def over_the_run(self, table: Floats, warm_up: int, periods: int) -> Floats:
        """Extend a table by period to the warm-up. It is as the first period, or 0 if demand starts from nothing."""
        period = np.arange(-warm_up - 1, periods)
        from_nothing = self.is_timeline and self.scenario.settings.launch
        extended = table[:, period.clip(0, table.shape[1] - 1)]
        return np.ascontiguousarray(extended * (period >= 0) if from_nothing else extended)

    @cached_property
    def _service_levels(self) -> Floats:
        return np.array([list(map(service_level_for, demand.item_z.tolist())) for demand in self.demands])

    @cached_property
    def phase_targets(self) -> Targets:
        fill_rates = np.array([demand.item_fill_rate for demand in self.demands])
        return Targets(np.where(np.isnan(fill_rates), self._service_levels, fill_rates), ~np.isnan(fill_rates))

    @cached_property
    def target_is_fill_rate(self) -> Flags:
        """Over the whole run, a stage's target is a fill rate only if it is one in every phase."""
        return np.logical_and.reduce(self.phase_targets.is_fill_rate)

    @cached_property
    def target(self) -> Floats:
        """Each stage's target over the whole run: the mean over the phases, weighted by their lengths."""
        levels = np.where(self.target_is_fill_rate, self.phase_targets.level, self._service_levels)
        return np.average(levels, 0, self.lengths)

    def warm_up(self) -> int:
        """Return how many periods it takes for the pipelines to fill and for queues to settle."""
        network, demand = self.network, self.demands[0]
        settling = min(np.nan_to_num(8 * (demand.std / headroom_of(demand)) ** 2).max(), LONGEST_SETTLING)
        longest_wait = max((self.inbound + network.cover_time).max(), self.service.max())
        filling = longest_wait + network.cumulative_lead_time().max()
        lateness = 4 * network.or_zero("lead_time_std").max()
        return int(filling + settling + self.scenario.settings.forecast_horizon + lateness)

    def chain(self) -> Chain:
        """Return the network and service times in the form that the engine takes."""
        network, settings = self.network, self.scenario.settings
        arcs = network.whole.arcs_in
        tails, heads = network.tails[arcs], network.heads[arcs]
        varying = (network.column("lead_time_std") > 0) & (network.lead_time > 0) & (not settings.fixed_lead_times)
        capacity = np.nan_to_num(network.column("capacity"), nan=UNLIMITED)
        chain = Chain(
            first_arc=network.whole.first_in,
            supplier=tails,
            units=network.units[arcs],
            lane_time=network.lane_time[arcs],
            order_delay=(self.inbound[heads] - self.service[tails] - network.lane_time[arcs]) * settings.uses_forecast,
            share_if_last=np.ones(len(arcs)),
            inbound=self.inbound,
            service=self.service,
            lead_time=network.lead_time,
            lead_time_row=np.where(varying, np.cumsum(varying) - 1, -1),
            item_row=network.item_row,
            capacity=capacity,
            order_cap=capacity if settings.censor else np.full(network.size, UNLIMITED),
            review=network.review,
            lot_size=network.or_zero("lot_size"),
            order_quantity=network.order_quantity,
            mean_demand=self.demands[0].mean,
            has_customers=network.has_customers,
            orders_in_cycles=network.orders_in_cycles,
            reviews_at_night=self.erp_rules is not None,
        )
        return chain._replace(**self.erp_rules or {})


def schedule_of(scenario: Scenario, phase: str | None, solve: Solve, time_limit: float) -> Schedule:
    """Return one phase's plan or, if no phase is named, the best constant service times through all of them."""
    if phase is not None or len(scenario.phases) < 2:
        number, plan = phase_number(scenario, phase), solve(scenario)
        return steady_schedule(scenario, plan.phases[number] if plan.phases else plan, number)
    require_valid(scenario)
    daily = in_days(scenario)
    steps, scenario = steps_per_period(scenario, daily), daily
    transition = Transition(scenario, time_limit)
    policy, rows = transition.constant(), network_of(scenario).row
    inbound, service = transition.service_times_of(policy)
    note = "Base stocks follow the schedule of the best constant service times; its changes are made to plan."
    return Schedule(
        scenario=scenario,
        steps_per_period=steps,
        inbound=inbound.min(axis=0),
        service=service[0],
        base_stock=policy.base_stock.T[rows],
        safety_stock=policy.safety_stock.T[rows],
        demands=phase_demands(scenario),
        lengths=phase_lengths(scenario),
        cost=policy.mean_cost,
        notices=(*transition.notices, *transition.limit_warnings(policy, "any constant service times"), note),
    )


def steady_schedule(scenario: Scenario, plan: Plan, number: int | None = None) -> Schedule:
    """Return the schedule of one phase's own plan, or of the plan of a scenario with no phases."""
    number = phase_number(scenario, plan.phase) if number is None else number
    daily, plan = with_plan(in_days, scenario, plan)
    columns, rows = plan.columns, network_of(daily).row
    outlook = outlook_demand(daily)
    schedule = Schedule(
        scenario=daily,
        steps_per_period=steps_per_period(scenario, daily),
        inbound=columns.inbound_service_time[rows],
        service=columns.service_time[rows],
        base_stock=columns.base_stock[rows, None].astype(np.float64),
        safety_stock=columns.safety_stock[rows, None],
        demands=[phase_demands(daily)[number]],
        lengths=[outlook.mean.shape[1] if outlook else 1],
        cost=plan.total_cost,
        notices=plan.notices,
        outlook=outlook,
    )
    if not plan.dated:
        return schedule
    changes = CHANGE_IN_FORCE[:: int(DAYS[daily.settings.period])]
    points, safety = plan.dated.reorder_point[rows][:, changes], plan.dated.safety_stock[rows][:, changes]
    return replace(schedule, safety_stock=safety, reorder_point_changes=points - points[:, :1])
