"""Choosing each end item's service target for the money, and the curve of cost against overall service."""

import math
from collections.abc import Sequence

import numpy as np

from stagestock.aliases import Steps
from stagestock.analysis.targets.allocation import SLACK, Goal
from stagestock.analysis.targets.applying import with_own_targets
from stagestock.analysis.targets.costs import levels_between
from stagestock.analysis.targets.end_items import ClassLimits, check_request, end_items_of, share_text
from stagestock.analysis.targets.results import ChosenTargets, ItemTarget, TargetCurve
from stagestock.analysis.targets.search import SHARE_OF_TIME, Candidate, Search, restart_count
from stagestock.errors import FaultCode, InputError, WarningText, refusal
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import TIME_LIMIT, require_time_limit, solve

LOWEST, HIGHEST = 0.80, 0.999
"""The default limits on each target."""
CURVE_POINTS = 9


def choose_targets(
    scenario: Scenario,
    *,
    overall: float | None = None,
    budget: float | None = None,
    weight: str = "units",
    measure: str = "service_level",
    lowest: float = LOWEST,
    highest: float = HIGHEST,
    class_limits: ClassLimits | None = None,
    time_limit: float = TIME_LIMIT,
    progress: Steps | None = None,
) -> ChosenTargets:
    """Give each end item the target that reaches an overall level most cheaply, or the best level within a budget.

    The network is optimised again with those targets. End items with no demand, or with a fixed safety stock, keep
    their targets and do not count in the overall level.

    Parameters
    ----------
    scenario : Scenario
        The network, its demand and its settings.
    overall, budget : float, optional
        Give one: the weighted mean of the targets to reach, such as 0.95, or the most that the safety stock may cost
        to hold for a year.
    weight : {"units", "value"}, default "units"
        Whether an end item counts by the units that it sells, or by their value.
    measure : {"service_level", "fill_rate"}, default "service_level"
        What kind of target to choose. With fill rates, suppliers keep to the present service levels.
    lowest, highest : float, default 0.80 and 0.999
        The limits on each target.
    class_limits : mapping of str to (float or None, float or None), optional
        Other limits for a class, as in `{"A": (0.95, None), "CZ": (0.6, 0.9)}`.
    time_limit : float, default 60
        The seconds after which the search stops. It is checked between solves, and so can be overrun.
    progress : callable, optional
        It is called with the steps done and their number, and may raise to stop the work.

    Returns
    -------
    ChosenTargets
        The best targets that were found, with their scenario and its plan.

    Raises
    ------
    InputError
        If the scenario cannot be solved, or the level or budget cannot be met. The message gives the nearest that can.

    Examples
    --------
    >>> from stagestock import Scenario, Stage, choose_targets
    >>> demand = {"demand_mean": 100, "demand_std": 20}
    >>> shop = Scenario([Stage("Cable", 4, cost_added=2, **demand), Stage("Camera", 4, cost_added=40, **demand)])
    >>> chosen = choose_targets(shop, overall=0.95)
    >>> {name: round(target, 2) for name, target in chosen.targets.items()}
    {'Cable': 1.0, 'Camera': 0.9}
    >>> round(chosen.plan_before.total_cost), round(chosen.total_cost)
    (691, 574)
    """
    if (overall is None) == (budget is None):
        code = FaultCode.MISSING if overall is None else FaultCode.CONFLICT
        raise refusal("Targets are chosen for an overall level or for a budget.", "Give one of the two.", code=code)
    if overall is not None:
        _check_level(overall)
    if budget is not None and not 0 <= budget < math.inf:
        raise refusal(f"The budget is {budget:g}.", "Give a yearly cost of 0 or more.")
    steps = _StepCounter(progress)
    search, before, notices = _prepare(scenario, weight, measure, (lowest, highest), class_limits, time_limit, steps)
    items = search.items
    if overall is not None and overall > (most := items.level(items.highest)) + SLACK:
        raise _out_of_reach(overall, most, "the limits on the targets allow", "raise the highest target")
    restarts = restart_count(scenario, before)
    steps.total = restarts + 2
    best = search.best(Goal(overall, budget), restarts, steps.advance)
    if search.rank(best)[0]:
        raise _missed(search, best, overall, budget)
    steps.finish()
    if search.cut_short:
        notices.append(WarningText("The search for targets stopped at its time limit. A longer one may do better."))
    columns = items.names, best.targets.tolist(), items.present.tolist(), items.weight.tolist()
    return ChosenTargets(
        scenario=best.scenario,
        plan=best.plan,
        plan_before=before,
        overall=items.level(best.targets),
        overall_before=items.level(items.present),
        items=tuple(map(ItemTarget, *columns)),
        measure=measure,
        weight=weight,
        proven=best.plan.optimal and bool((items.lowest == items.highest).all()),
        notices=tuple(notices),
    )


def target_curve(
    scenario: Scenario,
    levels: Sequence[float] | None = None,
    *,
    weight: str = "units",
    measure: str = "service_level",
    lowest: float = LOWEST,
    highest: float = HIGHEST,
    class_limits: ClassLimits | None = None,
    time_limit: float = TIME_LIMIT,
    progress: Steps | None = None,
) -> TargetCurve:
    """Find what each overall service level costs, with the cheapest targets that reach it.

    Each cost is that of a solved plan. The search for it is shorter than that of `choose_targets`, which may do a
    little better.

    Parameters
    ----------
    scenario : Scenario
        The network, its demand and its settings.
    levels : sequence of float, optional
        The overall levels. By default there are nine, over all that the limits allow.
    weight, measure, lowest, highest, class_limits, time_limit, progress
        As in `choose_targets`. The time limit is for all the levels together.

    Returns
    -------
    TargetCurve
        The costs, and today's position. A level that cannot be reached is left out.
    """
    for level in () if levels is None else levels:
        _check_level(level)
    steps = _StepCounter(progress)
    search, before, _ = _prepare(scenario, weight, measure, (lowest, highest), class_limits, time_limit, steps)
    items, costs = search.items, {}
    if levels is None:
        levels = levels_between(items.level(items.lowest), items.level(items.highest), CURVE_POINTS).round(12).tolist()
    steps.total, cheapest = len(set(levels)), math.inf
    for level in sorted(set(levels), reverse=True):
        best = search.best(Goal(overall=level))
        if not search.rank(best)[0]:  # Targets that reach a higher level reach this one too.
            costs[level] = cheapest = min(cheapest, best.plan.total_cost)
        steps.advance()
    current = network_of(scenario).listed_stages.array("current_stock", np.float64) * before.columns.holding_cost
    return TargetCurve(
        levels=tuple(reversed(costs)),
        costs=tuple(reversed(costs.values())),
        overall_before=items.level(items.present),
        cost_before=before.total_cost,
        current_stock_cost=None if np.isnan(current).all() else float(np.nansum(current)),
    )


class _StepCounter:
    """Reports the steps done to a progress callback, if there is one."""

    def __init__(self, progress: Steps | None) -> None:
        self._progress, self._done, self.total = progress, 0, 1

    def pulse(self) -> None:
        if self._progress:
            self._progress(self._done, self.total)

    def advance(self) -> None:
        self._done += 1
        self.pulse()

    def finish(self) -> None:
        self._done = self.total
        self.pulse()


def _prepare(
    scenario: Scenario,
    weight: str,
    measure: str,
    general: tuple[float, float],
    class_limits: ClassLimits | None,
    time_limit: float,
    steps: _StepCounter,
) -> tuple[Search, Plan, list[str]]:
    """Check the request. Return the search, the plan with the present targets, and the notices so far."""
    require_time_limit(time_limit)
    check_request(scenario, weight, measure, general, class_limits or {})
    before = solve(scenario, time_limit=time_limit * SHARE_OF_TIME, progress=lambda *_: steps.pulse())
    items = end_items_of(scenario, before, weight, measure, general, class_limits or {})
    cleared, notices = with_own_targets(scenario)
    seconds = max(time_limit - before.solve_seconds, 0)
    return Search(cleared, before, items, measure, seconds, steps.pulse), before, [*notices, *items.notices]


def _check_level(overall: float) -> None:
    if not 0 < overall < 1:
        raise refusal(f"The overall level is {share_text(overall)}.", "Give a share below 100%, such as 0.95.")


def _out_of_reach(overall: float, most: float, source: str, remedy: str) -> InputError:
    return refusal(
        f"An overall level of {share_text(overall)} cannot be met. The most that {source} is "
        f"{share_text(math.floor(most * 1e5 + 1e-8) / 1e5)}.",
        f"Ask for that or less, or {remedy}.",
        code=FaultCode.INFEASIBLE,
    )


def _missed(search: Search, nearest: Candidate, overall: float | None, budget: float | None) -> InputError:
    """Return the error for a goal that the search could not meet, with the nearest that it did."""
    level = search.items.level(nearest.targets)
    if overall is not None:
        remedy = "allow more time" if search.cut_short else "raise a limit on safety stock"
        return _out_of_reach(overall, level, "was found within the limits on safety stock", remedy)
    return refusal(
        f"A budget of {budget:,.10g} cannot be met. The lowest targets allowed cost "
        f"{math.ceil(nearest.plan.total_cost * 100) / 100:,.2f} a year, for an overall level of {level:.1%}.",
        "Give at least that, or lower the lowest target.",
        code=FaultCode.INFEASIBLE,
    )
