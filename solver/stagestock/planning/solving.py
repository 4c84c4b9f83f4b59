"""Solving a scenario: from its tables to stock models, service times and a plan."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from stagestock.days import as_planned, steps_per_period
from stagestock.demand.outlook.choice import outlook_in_use
from stagestock.errors import FaultCode, InputError, refusal
from stagestock.model.outlook_rules import wants_outlook
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.optimize import Progress
from stagestock.planning.assumptions import assumptions
from stagestock.planning.cautions import left_over_warnings
from stagestock.planning.fixed_stock import fixed_stock_warnings
from stagestock.planning.inputs import plan_inputs
from stagestock.planning.pricing import priced_plan
from stagestock.planning.service_times import SolutionCache, best_times
from stagestock.planning.shortfall_warnings import Placement, shortfall_warnings
from stagestock.stock.dated.model import DatedStockModel
from stagestock.stock.demand import given_demand
from stagestock.stock.forecasts.error_curves import error_curves
from stagestock.stock.phases.demand import phase_demands
from stagestock.stock.ranges import ranges_of
from stagestock.stock.stock_limits import breaks_a_limit, earliest_within_limits
from stagestock.stock.stock_model import StockModel
from stagestock.validation import ready_to_plan

TIME_LIMIT = 60.0
"""The default limit on a search, in seconds."""

AnyPlan = TypeVar("AnyPlan", bound=Plan)
Solve = Callable[[Scenario], Plan]


def solve(scenario: Scenario, *, time_limit: float = TIME_LIMIT, progress: Progress | None = None) -> Plan:
    """Find where safety stock should be held, and how much, at the least holding cost.

    Parameters
    ----------
    scenario : Scenario
        The network, its demand and its settings.
    time_limit : float, default 60
        The seconds after which the search stops, for all phases together. It is checked between steps of the search, so
        a very large network can overrun it slightly.
    progress : callable, optional
        A long search calls `progress(best_cost, lower_bound)` a few times a second. It may raise to stop the search.

    Returns
    -------
    Plan
        The proven optimum or, if time runs out, the best plan so far with its lower bound.

    Raises
    ------
    InputError
        If the scenario cannot be solved. It lists every fault that was found.

    Examples
    --------
    >>> from stagestock import Arc, Scenario, Stage, solve
    >>> plant = Stage("Plant", 9, cost_added=10)
    >>> shop = Stage("Shop", 4, cost_added=30, demand_mean=100, demand_std=20, z=2)
    >>> plan = solve(Scenario([plant, shop], [Arc("Plant", "Shop")]))
    >>> [(stage.stage, stage.service_time, stage.safety_stock) for stage in plan.stages]
    [('Plant', 0, 120.0), ('Shop', 0, 80.0)]
    >>> plan.total_cost, plan.optimal
    (1100.0, True)
    """
    return Solver(time_limit, progress).solve(scenario)


def require_time_limit(seconds: float) -> None:
    """Refuse a time limit that is negative, or not a number."""
    if not seconds >= 0:
        raise refusal(f"The time limit is {seconds:g} seconds.", "Give 0 or more.")


class Solver:
    """Solves related scenarios, and skips the search for one whose costs are an earlier one's, rescaled."""

    def __init__(
        self, time_limit: float = TIME_LIMIT, progress: Progress | None = None, memory: SolutionCache | None = None
    ) -> None:
        require_time_limit(time_limit)
        self.time_limit, self.progress = time_limit, progress
        self.memory = memory or SolutionCache()

    def solve(self, scenario: Scenario) -> Plan:
        """Return the scenario's plan, as the function `solve` does."""
        began = time.perf_counter()
        scenario = ready_to_plan(scenario)
        planned = as_planned(scenario)
        try:
            plan = self._solve(planned, began)
        except InputError as error:
            advice = "" if planned is scenario else " This scenario is planned in days."
            if FaultCode.TOO_LARGE in error.codes and wants_outlook(scenario):
                advice += " The outlook's dates take far more room than planning on the average does."
            raise InputError(replace(each, remedy=each.remedy + advice) for each in error.faults) from None
        return plan.in_shorter_periods(1 / steps_per_period(scenario, planned))

    def _solve(self, scenario: Scenario, began: float) -> Plan:
        models = _unchecked_models(scenario)
        tables = scenario.phases, scenario.phase_demand, scenario.demand_history, scenario.forecast_history
        # Groups lend each other seasons, so a batch of the network depends on the groups of all stages.
        groups = models[0].network.listed_stages.values("group") if models[0].follows_dates else ()
        plans, placements = [], []
        for done, model in enumerate(models):
            seconds = (began + self.time_limit - time.perf_counter()) / (len(models) - done)
            plan, placement = self._solve_phase(model, (done, scenario.settings, groups, *tables), seconds)
            plans.append(plan.changed(inputs=plan_inputs(scenario, model.demand, done)))
            placements.append(placement)
        notices = (*scenario.notices, *assumptions(scenario), *models[0].notices, *shortfall_warnings(placements))
        notices += (*fixed_stock_warnings(placements), *left_over_warnings(plans[0]))
        if not scenario.phases:
            return plans[0].changed(notices=notices, solve_seconds=time.perf_counter() - began)
        phases = [plan.changed(phase=p.name, notices=notices) for plan, p in zip(plans, scenario.phases, strict=True)]
        return mean_plan(phases, phase_lengths(scenario)).changed(solve_seconds=time.perf_counter() - began)

    def _solve_phase(self, model: StockModel, context: tuple[Any, ...], seconds: float) -> tuple[Plan, Placement]:
        began, network = time.perf_counter(), model.network
        ranges = ranges_of(network, model.least_tau)
        times = best_times(model, ranges, context, seconds, self.memory, self.progress)
        placement = Placement(model, times.inbound, times.service)
        plan, proven = priced_plan(*placement), times.optimal
        if breaks_a_limit(model, ranges, placement.service, placement.tau):
            # The search found no plan within the limits. This makes one, or raises if there is none.
            placement = Placement(model, *ranges.settle(earliest_within_limits(model, ranges)))
            plan, proven = priced_plan(*placement), False
        lower_bound = plan.total_cost if proven else min(plan.total_cost, times.lower_bound)
        return plan.changed(
            lower_bound=lower_bound, optimal=proven, solve_seconds=time.perf_counter() - began
        ), placement


def stock_models(scenario: Scenario) -> list[StockModel]:
    """Check the scenario, and return a stock model for each phase, or a single one if it has no phases.

    The models count the scenario's own periods. To match its plan, pass it through `days.as_planned` first.
    """
    scenario = ready_to_plan(scenario)
    return _unchecked_models(scenario)


def with_plan(restate: Callable[[Scenario], Scenario], scenario: Scenario, plan: AnyPlan) -> tuple[Scenario, AnyPlan]:
    """Restate a scenario by `days.in_days` or `days.as_planned`, and return it with its plan in the same period."""
    restated = restate(scenario)
    return restated, plan.in_shorter_periods(steps_per_period(scenario, restated))


def _unchecked_models(scenario: Scenario) -> list[StockModel]:
    with np.errstate(over="ignore", invalid="ignore"):
        if outlook := outlook_in_use(scenario):
            return [DatedStockModel(given_demand(scenario), scenario.settings, outlook)]
        curves = error_curves(scenario)
        return [StockModel(demand, scenario.settings, curves) for demand in phase_demands(scenario)]


def mean_plan(plans: Sequence[AnyPlan], lengths: list[int]) -> AnyPlan:
    """Combine the phases' plans into one: their means weighted by length, with the longest's service times."""
    longest = plans[lengths.index(max(lengths))]
    names = "safety_stock", "base_stock", "cost", "pipeline_stock", "cycle_stock", "demand_mean"
    figures = [[getattr(plan.columns, name) for name in names] for plan in plans]
    means = dict(zip(names, np.average(figures, 0, lengths), strict=True))
    return replace(
        longest,
        stages=replace(longest.columns, **means).as_stages(),
        total_cost=float(np.average([plan.total_cost for plan in plans], weights=lengths)),
        lower_bound=float(np.average([plan.lower_bound for plan in plans], weights=lengths)),
        optimal=all(plan.optimal for plan in plans),
        phases=tuple(plans),
        phase=None,
    )
