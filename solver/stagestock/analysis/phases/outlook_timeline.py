"""The timeline of a scenario that follows the outlook: its constant service times, against new ones every week."""

import time

import numpy as np

from stagestock.aliases import Floats, Ints, Steps
from stagestock.analysis.phases.policies import CONSTANT, PER_PERIOD, PER_PHASE, Policy, Timeline
from stagestock.days import as_planned, steps_per_period
from stagestock.model.columns import DAYS
from stagestock.model.dated_stock import DATES, DAYS_APART, HORIZON_DAYS
from stagestock.model.plan import scaled_times
from stagestock.model.scenario import Scenario
from stagestock.planning.service_times import SolutionCache, best_times
from stagestock.planning.solving import Solver, stock_models, with_plan
from stagestock.stock.dated.model import EVERY_DATE, DatedStockModel
from stagestock.stock.ranges import ranges_of

NOTICE = (
    "The year is one phase, so the per-phase policy is the constant one. A base stock here covers only its window. "
    "The plan's reorder points also cover the rises in customers' stock, and hold for a whole week."
)


def outlook_timeline(scenario: Scenario, time_limit: float, progress: Steps | None) -> Timeline:
    """Return the policies over the outlook's year. Half of the time limit goes to the search of each date."""
    planned, plan = with_plan(as_planned, scenario, Solver(time_limit / 2).solve(scenario))
    [model], deadline = stock_models(planned), time.perf_counter() + time_limit / 2
    assert isinstance(model, DatedStockModel)
    ranges, rows, optima = ranges_of(model.network, model.least_tau), model.network.row, []
    for date in range(DATES):
        seconds = (deadline - time.perf_counter()) * min(1, 5 / (DATES - date))
        optima.append(best_times(model.on_one_date(date), ranges, (), seconds, SolutionCache(), None))
        if progress:
            progress(date + 1, DATES)
    inbound, service = (
        np.tile(times[rows], (DATES, 1)) for times in (plan.columns.inbound_service_time, plan.columns.service_time)
    )
    constant = _policy(scenario, model, inbound, service, plan.optimal)
    cheaper = np.array([each.cost for each in optima]) < _stock(model, inbound, service)[1] @ model.holding_cost * (
        1 - 1e-9
    )
    for date in np.flatnonzero(cheaper).tolist():
        inbound[date], service[date] = optima[date].inbound, optima[date].service
    per_period = _policy(scenario, model, inbound, service, all(each.optimal for each in optima))
    return Timeline(
        policies={PER_PHASE: constant, CONSTANT: constant, PER_PERIOD: per_period},
        in_transition=np.ones(len(constant.costs), dtype=np.bool_),
        notices=(*plan.notices, NOTICE),
        stages=tuple(stage.name for stage in scenario.stages),
    )


def _stock(model: DatedStockModel, inbound: Ints, service: Ints) -> tuple[Floats, Floats]:
    """Return the base stock and the safety stock for SI and S. All four are by date and stage."""
    stage, tau = np.tile(np.arange(model.network.size), DATES), (inbound + model.network.cover_time - service).ravel()
    dated = stage, (service + EVERY_DATE[:, None]).ravel(), tau
    base, above_mean = model.base_stock_on_dates(*dated), model.above_mean_on_dates(*dated)
    return base.reshape(DATES, -1), np.maximum(above_mean, 0).reshape(DATES, -1)


def _policy(scenario: Scenario, model: DatedStockModel, inbound: Ints, service: Ints, optimal: bool) -> Policy:
    """Return the policy by the scenario's periods, each with the stock of its first day and its mean cost."""
    (base, safety), network = _stock(model, inbound, service), model.network
    periods, steps = (
        round(HORIZON_DAYS / DAYS[scenario.settings.period]),
        steps_per_period(scenario, as_planned(scenario)),
    )
    cells = np.ix_(np.arange(periods) * int(DAYS[scenario.settings.period]) // DAYS_APART, network.number)
    sold = np.diff(model.windows.level)[:, np.arange(DATES) * DAYS_APART // model.outlook.forecast.buckets.days].T
    ordered = sold * model.demand.mean * model.windows.date_spacing + np.diff(base, axis=0, prepend=base[:1])
    return Policy(
        service_times=scaled_times(service[cells], 1 / steps),
        net_replenishment_times=scaled_times((inbound + network.cover_time - service)[cells], 1 / steps),
        safety_stock=safety[cells],
        base_stock=base[cells],
        negative_order=(ordered < -1e-7 * (1 + base))[cells],
        costs=np.repeat(safety @ model.holding_cost, periods).reshape(periods, DATES).mean(axis=1),
        optimal=optimal,
    )
