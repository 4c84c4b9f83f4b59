"""From a scenario to its plan."""

import time
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from stagestock.model.checks import require_valid
from stagestock.model.errors import refusal
from stagestock.model.network import Floats, Ints, Network
from stagestock.model.plan import Plan, StagePlan
from stagestock.model.scenario import Scenario
from stagestock.optimize import Memory, Progress
from stagestock.stock.forecast_errors import error_curves
from stagestock.stock.model import StockModel
from stagestock.stock.notices import assumptions
from stagestock.stock.phases import phase_demands, phase_lengths
from stagestock.stock.ranges import ranges_of
from stagestock.stock.reservations import Placement, reservations
from stagestock.stock.stock_limits import earliest_that_fit, limited_costs, limits_of
from stagestock.stock.tables import Layout

TIME_LIMIT = 60.0

AnyPlan = TypeVar("AnyPlan", bound=Plan)
Solve = Callable[[Scenario], Plan]


def solve(scenario: Scenario, *, time_limit: float = TIME_LIMIT, progress: Progress | None = None) -> Plan:
    """Where should safety stock sit, and how much?

    Returns the proven optimum or, after `time_limit` seconds, the best plan so far with its lower bound.
    A long search calls `progress(best_cost, lower_bound)` a few times a second.
    Raises `InputError`, listing every fault, if the scenario cannot be solved.
    """
    return Solver(time_limit, progress).solve(scenario)


class Solver:
    """Solves related scenarios, and skips the search for one whose costs are an earlier one's, rescaled."""

    def __init__(
        self, time_limit: float = TIME_LIMIT, progress: Progress | None = None, memory: Memory | None = None
    ) -> None:
        if not time_limit >= 0:
            raise refusal(f"The time limit is {time_limit:g} seconds.", "Give 0 or more.")
        self.time_limit, self.progress, self.memory = time_limit, progress, memory or Memory()

    def solve(self, scenario: Scenario) -> Plan:
        began = time.perf_counter()
        models = stock_models(scenario)
        plans, placements = [], []
        for done, model in enumerate(models):
            seconds = (began + self.time_limit - time.perf_counter()) / (len(models) - done)
            plan, placement = self._solve(model, seconds)
            plans.append(plan)
            placements.append(placement)
        notices = (*scenario.notices, *assumptions(scenario), *models[0].notices, *reservations(placements))
        if not scenario.phases:
            return replace(plans[0], notices=notices, solve_seconds=time.perf_counter() - began)
        phases = [replace(plan, phase=p.name, notices=notices) for plan, p in zip(plans, scenario.phases, strict=True)]
        return replace(mean_plan(phases, phase_lengths(scenario)), solve_seconds=time.perf_counter() - began)

    def _solve(self, model: StockModel, seconds: float) -> tuple[Plan, Placement]:
        began = time.perf_counter()
        ranges = ranges_of(model.network, model.least_tau)
        layout = Layout(ranges, model.steady_from)
        with np.errstate(over="ignore", invalid="ignore"):  # The layout refuses what overflows.
            problem = layout.problem(limited_costs(model, layout))
        solution = self.memory.minimise(problem, began + seconds - time.perf_counter(), self.progress)
        placement = Placement(model, *ranges.settled(solution, layout.cost_of(problem.costs)))
        stages, proven = priced(*placement), solution.optimal
        if any(
            stage.safety_stock > most
            for stage, most in zip(stages, limits_of(model.network)[model.network.number].tolist(), strict=True)
        ):
            placement = Placement(model, *ranges.settle(earliest_that_fit(model, ranges)))  # Or raises.
            stages, proven = priced(*placement), False
        total = sum(stage.cost for stage in stages)
        return Plan(
            stages=stages,
            total_cost=total,
            lower_bound=total if proven else min(total, solution.lower_bound),
            optimal=proven,
            solve_seconds=time.perf_counter() - began,
            notices=(),
        ), placement


def stock_models(scenario: Scenario) -> list[StockModel]:
    """One for each phase, or a single one if there are none."""
    require_valid(scenario)
    with np.errstate(over="ignore", invalid="ignore"):
        curves = error_curves(scenario)
        return [StockModel(demand, scenario.settings, curves) for demand in phase_demands(scenario)]


def priced(model: StockModel, inbound: Ints, service: Ints) -> tuple[StagePlan, ...]:
    """The stock and cost of given service times."""
    stage, tau = np.arange(len(service)), inbound + model.network.cover_time - service
    above_mean = model.above_mean(stage, service, tau)
    return stage_plans(
        model.network,
        service=service,
        tau=tau,
        safety_stock=model.held(stage, above_mean),
        base_stock=model.demand.mean * tau + above_mean,
        demand_mean=model.demand.mean,
        unit_value=model.unit_value,
        holding_cost=model.holding_cost,
    )


def stage_plans(
    network: Network,
    *,
    service: Ints,
    tau: Ints,
    safety_stock: Floats,
    base_stock: Floats,
    demand_mean: Floats,
    unit_value: Floats,
    holding_cost: Floats,
) -> tuple[StagePlan, ...]:
    """From arrays in the network's order to records in the scenario's."""
    columns: dict[str, Any] = {
        "stage": np.array(network.names, dtype=object),
        "inbound_service_time": service + tau - network.cover_time,
        "service_time": service,
        "net_replenishment_time": tau,
        "safety_stock": safety_stock,
        "base_stock": base_stock,
        "cost": holding_cost * safety_stock,
        "pipeline_stock": demand_mean * (network.lead_time + network.total_into(network.lane_time)),
        "cycle_stock": network.cycle_stock(demand_mean),
        "order_quantity": network.order_quantity,
        "review_period": network.review,
        "lead_time": network.lead_time,
        "demand_mean": demand_mean,
        "unit_value": unit_value,
        "holding_cost": holding_cost,
        **{name: network.labels(name) for name in ("item", "location", "group")},
    }
    return tuple(map(StagePlan, *(columns[each.name][network.number].tolist() for each in fields(StagePlan))))


def mean_plan(plans: Sequence[AnyPlan], lengths: list[int]) -> AnyPlan:
    longest = plans[lengths.index(max(lengths))]

    def column(name: str) -> list[Any]:
        if name not in ("safety_stock", "base_stock", "cost", "pipeline_stock", "cycle_stock", "demand_mean"):
            return list(map(attrgetter(name), longest.stages))
        return np.average([list(map(attrgetter(name), plan.stages)) for plan in plans], 0, lengths).tolist()

    return replace(
        longest,
        stages=tuple(map(StagePlan, *(column(each.name) for each in fields(StagePlan)))),
        total_cost=float(np.average([plan.total_cost for plan in plans], weights=lengths)),
        lower_bound=float(np.average([plan.lower_bound for plan in plans], weights=lengths)),
        optimal=all(plan.optimal for plan in plans),
        phases=tuple(plans),
        phase=None,
    )
