"""Planning at each past date, and joining the plans' reorder points into one run."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from stagestock.aliases import Floats, Steps
from stagestock.days import in_days
from stagestock.demand.fitting import FACTORS
from stagestock.demand.history import typed_history
from stagestock.demand.outlook.choice import dates_ahead
from stagestock.errors import InputError, WarningText, listed
from stagestock.model.network import network_of
from stagestock.model.outlook_rules import wants_outlook
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.parameters.schedule import by_day, parts_of
from stagestock.parameters.stages import StageParameters, stage_parameters
from stagestock.planning.solving import TIME_LIMIT, Solver
from stagestock.replaying.past import past_scenarios, span_of
from stagestock.replaying.results import AVERAGE, CURRENT, OUTLOOK, Replay
from stagestock.replaying.scoring import RealDemand, score
from stagestock.simulation.erp import as_an_erp_runs, nightly_schedule
from stagestock.simulation.schedule import Schedule
from stagestock.stock.demand import Demand
from stagestock.stock.phases.demand import phase_demands
from stagestock.threads import ahead_if_slow
from stagestock.tuning.studies import todays_plan
from stagestock.validation import ready_to_plan

Stretch = tuple[StageParameters, Floats]
"""One plan's parameters on its first day, and its reorder points by stage and day until the next plan."""


def replay(
    scenario: Scenario,
    *,
    periods: int | None = None,
    every: int | None = None,
    compare: bool = True,
    time_limit: float = TIME_LIMIT,
    progress: Steps | None = None,
) -> Replay:
    """Backtest the plan: plan at past dates on the sales known then, and simulate the sales that followed.

    Each plan's exported reorder points hold until the next is made. They are simulated across the network, under the
    rules of an ERP system's nightly run, with nothing expedited.

    Parameters
    ----------
    scenario : Scenario
        A scenario with a demand history, and no phases.
    periods : int, optional
        How many of the history's last periods to count. The default is a year, or less if the history is short.
    every : int, optional
        The periods from one plan to the next. The default gives about 12 plans.
    compare : bool, default True
        If false, only the scenario's own way of planning is replayed.
    time_limit : float
        The seconds allowed for solving, shared among the plans.
    progress : callable, optional
        Called with the planning dates done, and their number. It may raise to stop the work.

    Returns
    -------
    Replay
        The service, fill rate and stock of planning on the outlook, on the average, and with today's parameters.

    Raises
    ------
    InputError
        If the scenario cannot be solved, or has too little history.

    Examples
    --------
    >>> from stagestock import DemandRecord, Scenario, Settings, Stage, replay
    >>> growing = [DemandRecord("Shop", week, 100 + 2 * week + 9 * (week % 3)) for week in range(1, 105)]
    >>> shop = Scenario([Stage("Shop", 4, cost_added=5)], demand_history=growing, settings=Settings(period="week"))
    >>> policies = replay(shop).policies
    >>> round(policies["outlook"].service, 1), round(policies["average"].service, 1)
    (0.9, 0.0)
    """
    scenario = ready_to_plan(scenario)
    span, chosen = span_of(scenario, periods, every), OUTLOOK if wants_outlook(scenario) else AVERAGE
    solver = Solver(time_limit / (2 * len(span.planned_at)))
    names = _policy_names(scenario) if compare else [chosen]
    real, failures = RealDemand(scenario, span), {}
    days_in_force = (np.diff([*span.planned_at, span.end]) * real.entry_days).tolist()
    stretches: dict[str, list[Stretch]] = {name: [] for name in names}

    def plan_at(date: tuple[Scenario, int]) -> dict[str, Stretch]:
        past, days = date
        found, planners = {}, _planners(past, solver)
        for name in names:
            try:
                found[name] = _stretch(planners[name](), days)
            except InputError as error:
                if name == chosen:
                    raise
                failures[name] = error.faults[0].message
        return found

    def report() -> None:
        if progress:
            progress(len(stretches[chosen]), len(days_in_force))

    for found in ahead_if_slow(plan_at, zip(past_scenarios(scenario, span), days_in_force, strict=True), report):
        for name, stretch in found.items():
            stretches[name].append(stretch)
        report()
    nightly = as_an_erp_runs(scenario)
    demands = phase_demands(in_days(nightly))
    schedules = {name: _joined(nightly, stretches[name], real, demands) for name in names if name not in failures}
    history, network = typed_history(scenario), schedules[chosen].network
    items, target = network.end_items[real.shown], schedules[chosen].target
    left_out = (WarningText(f"The {name} policy had no plan at some date. {why}") for name, why in failures.items())
    return Replay(
        policies={name: score(schedule, real) for name, schedule in schedules.items()},
        chosen=chosen,
        target=float(np.average(target[network.end_items], weights=real.weight)),
        planned_in=span.planning_periods(history),
        counted_from=history.first_period + span.counted_from * history.step,
        counted_to=history.first_period + span.end * history.step - 1,
        days=dates_ahead(scenario, range(real.lead_in - real.days, 0)),
        stages=tuple(network.names[j] for j in items.tolist()),
        item_target=target[items],
        target_is_fill_rate=schedules[chosen].target_is_fill_rate[items],
        notices=(*_notices(scenario, real), *left_out),
    )


def _policy_names(scenario: Scenario) -> list[str]:
    """Return the ways of planning that the scenario allows."""
    network = network_of(scenario)
    allowed = {
        OUTLOOK: wants_outlook(scenario.with_settings(outlook="fitted")),
        AVERAGE: True,
        CURRENT: not np.isnan([network.column("current_stock"), network.column("current_reorder_point")]).all(),
    }
    return [name for name in allowed if allowed[name]]


def _planners(past: Scenario, solver: Solver) -> dict[str, Callable[[], Plan]]:
    """Return a function for each way of planning at one past date. Today's parameters use the average's plan."""
    average = past.with_settings(outlook="average")

    def on_the_outlook() -> Plan:
        return solver.solve(past.with_settings(outlook="fitted"))

    @cache
    def on_the_average() -> Plan:
        return solver.solve(average)

    def as_today() -> Plan:
        return todays_plan(average, on_the_average()) or on_the_average()

    return {OUTLOOK: on_the_outlook, AVERAGE: on_the_average, CURRENT: as_today}


def _stretch(plan: Plan, days: int) -> Stretch:
    parts = parts_of(plan, days)
    parameters = list(map(stage_parameters, parts))
    return parameters[0], by_day(parts, parameters, days)[0]


def _joined(nightly: Scenario, stretches: list[Stretch], real: RealDemand, demands: list[Demand]) -> Schedule:
    """Return the schedule in which each plan takes over from the one before. The latest gives the ordering rules."""
    parameters, points = [each for each, _ in reversed(stretches)], np.hstack([each for _, each in stretches])
    schedule = nightly_schedule(nightly, parameters, points, demands, [real.days])
    return replace(schedule, actual_demand=real.sold)


def _notices(scenario: Scenario, real: RealDemand) -> Iterator[str]:
    network, history = network_of(scenario), typed_history(scenario)
    yield (
        "Each plan saw only the sales before its date. Its reorder points were played as exported, in a run every "
        "night, with nothing expedited. Lead times, costs and targets are today's."
    )
    if real.entry_days > 1:
        yield f"The history does not show how sales fell within {real.entry_days} days, so they were divided at random."
    if drawn := network.named(network.is_end_item & ~network.has_history):
        yield f"There is no history for {listed(drawn)}, so demand was drawn there, and its service does not count."
    if typed := network.named(network.has_history & ~np.isnan(network.column("demand_mean"))):
        yield WarningText(f"Today's typed demand was used at every date for {listed(typed)}, which flatters the plans.")
    if scaled := network.named(~np.isnan(np.fmax(*map(network.column, FACTORS)))):
        yield f"The factors on demand at {listed(scaled)} speak of the time to come, and were left out."
    if new := int((real.weight[real.shown] == 0).sum()):
        yield f"{new:,} of the {len(real.shown):,} end items sold too late, or with too many gaps, to count."
    if len(history.future.item) or not np.isnan(history.forecast).all():
        yield "The files do not say when your past forecasts were made, so the replay planned on the outlook's own."
    if scenario.settings.tuning != "none":
        yield "The model's plans were replayed, and not stock that is tuned by simulation."
