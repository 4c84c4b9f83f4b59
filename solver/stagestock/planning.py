"""From a scenario to its plan."""

import time

import numpy as np

from stagestock.model.checks import require_valid
from stagestock.model.errors import refusal
from stagestock.model.network import Ints, network_of
from stagestock.model.plan import Plan, StagePlan
from stagestock.model.scenario import Scenario
from stagestock.optimize import Memory, Progress
from stagestock.stock.demand import base_demand
from stagestock.stock.model import StockModel
from stagestock.stock.notices import assumptions
from stagestock.stock.ranges import Ranges, ranges_of
from stagestock.stock.tables import Layout

TIME_LIMIT = 60.0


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
        model = stock_model(scenario)
        return self.solve_model(model, (*scenario.notices, *assumptions(scenario)), self.time_limit, began)

    def solve_model(self, model: StockModel, notices: tuple[str, ...], time_limit: float, began: float) -> Plan:
        ranges = ranges_of(model.network, model.least_tau)
        layout = Layout(ranges, model.steady_from)
        with np.errstate(over="ignore", invalid="ignore"):  # The layout refuses what overflows.
            problem = layout.problem(layout.costs(model.cost))
        solution = self.memory.minimise(problem, time_limit - (time.perf_counter() - began), self.progress)
        stages = priced(model, ranges, solution.service)
        total = sum(stage.cost for stage in stages)
        return Plan(
            stages=stages,
            total_cost=total,
            lower_bound=total if solution.optimal else min(total, solution.lower_bound),
            optimal=solution.optimal,
            solve_seconds=time.perf_counter() - began,
            notices=notices,
        )


def stock_model(scenario: Scenario) -> StockModel:
    require_valid(scenario)
    return StockModel(base_demand(network_of(scenario), scenario.settings), scenario.settings)


def priced(model: StockModel, ranges: Ranges, wanted: Ints) -> tuple[StagePlan, ...]:
    """The stock and cost of given service times, in the scenario's order."""
    network, mean = model.network, model.demand.mean
    inbound, service = ranges.settle(wanted)
    stage, tau = np.arange(network.size), inbound + network.lead_time - service
    safety = model.safety_stock(stage, service, tau)
    columns = (
        inbound,
        service,
        tau,
        safety,
        model.base_stock(stage, service, tau),
        model.holding_cost * safety,
        mean * network.lead_time,
        network.lead_time,
        mean,
        model.unit_value,
        model.holding_cost,
    )
    names = [network.names[j] for j in network.number.tolist()]
    return tuple(map(StagePlan, names, *(column[network.number].tolist() for column in columns)))
