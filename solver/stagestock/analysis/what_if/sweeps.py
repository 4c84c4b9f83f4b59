"""Sweeps: the optimal plan at each of several values of one input."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from stagestock.aliases import Steps
from stagestock.analysis.what_if.levers import LEVERS
from stagestock.errors import FaultCode, InputError, quoted, refusal
from stagestock.model.frame import Frame, frame_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.series import compute_series, solver_for
from stagestock.planning.solving import TIME_LIMIT, Solve
from stagestock.validation import ready_to_plan


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """The plans at several values of one input, as returned by `sweep`.

    Attributes
    ----------
    lever : str
        The input that was varied.
    stage : str or None
        The stage that it belongs to, if any.
    values : tuple of float
        The values tried.
    plans : tuple of Plan or None
        The plan at each value, or None where there is none. A preview has only the first few.
    current : float or None
        The scenario's own value, if it has a single one.
    notices : tuple of str
        The reason for each missing plan.
    """

    lever: str
    stage: str | None
    values: tuple[float, ...]
    plans: tuple[Plan | None, ...] = field(repr=False)
    current: float | None
    notices: tuple[str, ...]

    @property
    def costs(self) -> list[float | None]:
        """The total cost of each plan, or None where there is no plan."""
        return [plan.total_cost if plan else None for plan in self.plans]

    def to_frame(self) -> Frame:
        """Return a table with a row for each value."""
        rows = (
            (value, plan.total_cost, plan.stock_value, len(plan.stocked_stages), plan.optimal)
            if plan
            else (value, None, None, None, False)
            for value, plan in zip(self.values, self.plans, strict=False)
        )
        return frame_of(rows, [self.lever, "total_cost", "stock_value", "stages_with_stock", "optimal"])


def sweep(
    scenario: Scenario,
    lever: str,
    values: Iterable[float] | None = None,
    *,
    stage: str | None = None,
    time_limit: float = TIME_LIMIT,
    solver: Solve | None = None,
    progress: Steps | None = None,
    preview: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """Find how the cost changes with one input, by optimising the whole plan again at each value.

    Parameters
    ----------
    scenario : Scenario
        The scenario to vary.
    lever : str
        One of service_level, promise, beta, pooling, holding_rate, fill_rate, variability and forecast_horizon; or,
        with a `stage`, one of lead_time, cost, capacity, lot_size and review_period.
    values : iterable of float, optional
        The values to try. By default there are up to twenty, over a usual range.
    stage : str, optional
        The stage whose input is varied.
    time_limit : float
        Seconds for each solve.
    solver : callable, optional
        A function from a scenario to its plan, to use in place of the built-in one and its time limit.
    progress : callable, optional
        Called as ``progress(done, total)``. It may raise to stop the work.
    preview : callable, optional
        Called with the sweep so far after each value but the last.

    Returns
    -------
    Sweep
        The plan at each value. A value that has no plan gets a notice, and raises no error.

    Raises
    ------
    InputError
        If the scenario has faults, the lever or stage is unknown, or `stage` does not suit the lever.

    Examples
    --------
    >>> from stagestock import Scenario, Stage, sweep
    >>> shop = Stage("Shop", 4, holding_cost=1, demand_mean=100, demand_std=10, z=2)
    >>> result = sweep(Scenario([shop], []), "lead_time", [1, 4, 9], stage="Shop")
    >>> [round(cost) for cost in result.costs]
    [20, 40, 60]
    """
    if lever not in LEVERS:
        raise refusal(f"There is no lever {quoted(lever)}.", f"Give one of: {', '.join(LEVERS)}.")
    chosen, solve = LEVERS[lever], solver_for(solver, time_limit)
    scenario = ready_to_plan(scenario)
    if chosen.needs_stage and stage is None:
        raise refusal(f"The lever {quoted(lever)} belongs to one stage.", "Name the stage.", code=FaultCode.MISSING)
    if stage is not None and not chosen.needs_stage:
        message = f"The lever {quoted(lever)} belongs to the whole scenario."
        raise refusal(message, "Leave out the stage.", code=FaultCode.CONFLICT)
    name = "" if stage is None else scenario.stage(stage).name
    tried = tuple(chosen.values(*chosen.span(scenario, name)) if values is None else map(float, values))
    current, remarks = chosen.current(scenario, name), []
    if lever == "forecast_horizon" and scenario.settings.outlook == "fitted" and scenario.items_with_history:
        scenario = scenario.with_settings(outlook="average")
        remarks.append("A forecast horizon cannot go with the outlook, so every point plans on the history's average.")

    def plan_at(value: float) -> Plan | str:
        try:
            return solve(chosen.apply(scenario, name, value))
        except InputError as error:
            return f"There is no plan at {value:g}. {error.faults[0]}"

    def result(found: list[Plan | str]) -> Sweep:
        plans = tuple(None if isinstance(each, str) else each for each in found)
        notices = (*remarks, *(each for each in found if isinstance(each, str)))
        return Sweep(lever=lever, stage=stage, values=tried, plans=plans, current=current, notices=notices)

    return compute_series(tried, plan_at, result, progress, preview)
