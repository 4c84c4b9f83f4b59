"""Ranking improvements to single stages by what they would save once the plan is optimised again."""

from bisect import insort
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Ints, Steps
from stagestock.analysis.what_if.comparison import costs_more
from stagestock.analysis.what_if.estimates import time_savings, value_of_one_period, variability_savings
from stagestock.analysis.what_if.levers import with_scaled_variability
from stagestock.days import as_planned, steps_per_period
from stagestock.demand.fitting import end_item_demand
from stagestock.errors import InputError, quoted, refusal
from stagestock.model.frame import Frame, frame_of
from stagestock.model.links import ROUNDING_SLACK
from stagestock.model.network import network_of
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan, scaled_times
from stagestock.model.scenario import Scenario
from stagestock.planning.series import solver_for
from stagestock.planning.solving import TIME_LIMIT, Solve, stock_models, with_plan
from stagestock.policy.applying import with_changes_applied
from stagestock.threads import ahead_if_slow

LEVERS = ("lead_time", "lane_time", "promise", "variability")
EXACT = 20
"""How many changes at the top of a ranking are solved in full."""


class Improvement(NamedTuple):
    """A change of one input (the `lever`) at one stage, from `before` to `after`.

    For `lane_time`, the two values are the time of the slowest lane into the stage.
    """

    stage: str
    lever: str
    before: float
    after: float
    saving: float
    """The yearly saving, if no other input changes."""
    optimal: bool
    """Whether the plans before and after are both proven optimal."""
    solved: bool = True
    """Whether the change was solved in full. If not, the saving is an estimate."""


def is_worthwhile(change: Improvement, plan: Plan) -> bool:
    """Return whether a change saves more than the optimiser's tolerance on the plan's cost."""
    return costs_more(plan.total_cost, plan.total_cost - change.saving)


def with_improvement(scenario: Scenario, change: Improvement) -> Scenario:
    """Return the scenario with a change applied."""
    if change.lever == "variability":
        return with_scaled_variability(scenario, {change.stage}, change.after / (change.before or 1))
    if change.lever == "lane_time":
        arcs = [
            replace(arc, lead_time=change.after)
            if arc.customer == change.stage and (arc.lead_time or 0) > change.after
            else arc
            for arc in scenario.arcs
        ]
        return replace(scenario, arcs=arcs)
    field = "max_service_time" if change.lever == "promise" else "lead_time"
    return scenario.with_stage(change.stage, **{field: change.after})


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """Changes to single stages in order of their saving, as returned by `rank_improvements`.

    Attributes
    ----------
    improvements : tuple of Improvement
        The changes, with the largest saving first. Each saving assumes no other change, so they do not add up.
    tried : int
        How many changes were tried with a full solve.
    possible : int
        How many changes there are in all.
    """

    improvements: tuple[Improvement, ...]
    tried: int
    possible: int

    def to_frame(self) -> Frame:
        """Return a table with a row for each improvement."""
        return frame_of(self.improvements, Improvement._fields)


def _cuts(periods: Ints, share: float) -> Ints:
    """Return the whole periods to cut from each time: this share of it, and at least one unless the time is 0."""
    return np.minimum(np.maximum(np.floor(share * periods + 0.5), 1), periods).astype(np.int64)


def _estimate_all(
    scenario: Scenario, plan: Plan, levers: Sequence[str], share: float, longer_by: float, pulse: Callable[[], None]
) -> list[tuple[float, Improvement]]:
    """Return every possible change, paired with an optimistic estimate of its saving and sorted by that, largest first.

    The change's own `saving` is a cautious estimate.
    """
    planned, plan = with_plan(as_planned, scenario, plan)
    steps, scenario, network = steps_per_period(scenario, planned), planned, network_of(planned)
    lanes = network.whole.inputs_ready(np.zeros(network.size, dtype=np.int64))  # Each stage's slowest inbound lane.
    lead, std, promise = network.lead_time, end_item_demand(scenario).std, network.or_zero("max_service_time")
    cuts = [_cuts(lead, share), _cuts(lanes, share)]
    extra_promise = (
        np.floor(promise + longer_by * steps + ROUNDING_SLACK) - np.floor(promise + ROUNDING_SLACK)
    ) * network.is_end_item
    by_phase = []
    for model, part in zip(stock_models(scenario), plan.phases or [plan], strict=True):
        for_times = time_savings(model, part, cuts, extra_promise.astype(np.int64), pulse)
        cautious = [*for_times, variability_savings(model, part, share)]
        down, up = value_of_one_period(model, part)
        hoped_for = [*(cut * np.maximum(down, up) for cut in cuts), extra_promise * up, cautious[-1]]
        by_phase.append(np.array([cautious, np.maximum(cautious, hoped_for)]))
    savings, optimistic = np.average(by_phase, 0, phase_lengths(scenario))
    # For each of `LEVERS`: the stages that it applies to, and their values before and after.
    changes = (
        (lead > 0, scaled_times(lead, 1 / steps), scaled_times(lead - cuts[0], 1 / steps)),
        (lanes > 0, scaled_times(lanes, 1 / steps), scaled_times(lanes - cuts[1], 1 / steps)),
        (network.is_end_item, promise / steps, promise / steps + longer_by),
        (~np.isnan(network.column("demand_std")) | network.has_history, std, std * (1 - share)),
    )
    found: list[tuple[float, Improvement]] = []
    for lever, saving, best_case, (possible, before, after) in zip(LEVERS, savings, optimistic, changes, strict=True):
        if lever in levers:
            at = network.number[possible[network.number]]
            saving[saving < 1e-9 * plan.total_cost / network.size] = 0
            figures = (each[at].tolist() for each in (before, after, saving))
            rows = map(Improvement, network.named(possible), repeat(lever), *figures, repeat(False), repeat(False))
            found += zip(best_case[at].tolist(), rows, strict=True)
    return sorted(found, key=lambda pair: -pair[0])


def rank_improvements(
    scenario: Scenario,
    levers: str | Sequence[str] | None = None,
    *,
    cut: float = 0.2,
    longer_by: float = 2,
    time_limit: float = TIME_LIMIT,
    solver: Solve | None = None,
    progress: Steps | None = None,
    preview: Callable[[Ranking], None] | None = None,
) -> Ranking:
    """Find which change at one stage would save most.

    Every change is estimated. The most promising are then solved in full, until the top twenty have all been
    solved.

    Parameters
    ----------
    scenario : Scenario
        The scenario to improve.
    levers : str or sequence of str, optional
        Any of lead_time, lane_time, variability and promise. By default all are tried.
    cut : float
        The share by which a lead time, lane time or deviation of demand is cut. A time is cut by at least one period.
    longer_by : float
        The periods by which an end item's promised delivery time is lengthened.
    time_limit : float
        Seconds for each solve.
    solver : callable, optional
        A function from a scenario to its plan, to use in place of the built-in one and its time limit.
    progress : callable, optional
        Called as ``progress(done, total)``, where the total may change. It may raise to stop the work.
    preview : callable, optional
        Called with the top of the ranking so far after each solve but the last.

    Returns
    -------
    Ranking
        The changes, with the largest yearly saving first.

    Raises
    ------
    InputError
        If the scenario cannot be solved, a lever is unknown, or the size of the change is out of range.

    Examples
    --------
    >>> from stagestock import Scenario, Stage, rank_improvements
    >>> shop = Stage("Shop", 9, holding_cost=1, demand_mean=100, demand_std=10, z=2)
    >>> best = rank_improvements(Scenario([shop], [])).improvements[0]
    >>> best.stage, best.lever, round(best.saving)
    ('Shop', 'variability', 12)
    """
    names = [levers] if isinstance(levers, str) else list(LEVERS if levers is None else levers)
    for name in names:
        if name not in LEVERS:
            raise refusal(f"There is no improvement {quoted(name)}.", f"Give any of: {', '.join(LEVERS)}.")
    if not (0 < cut <= 1 and longer_by > 0):
        raise refusal("The size of the change is out of range.", "Give a cut from 0 to 1, and longer_by above 0.")
    scenario, solve = with_changes_applied(scenario), solver_for(solver, time_limit)
    plan = solve(scenario)
    solved: list[Improvement] = []
    tried = 0

    def pulse() -> None:
        if progress:
            progress(tried, max(EXACT, tried + 1))

    def attempt(change: Improvement) -> Improvement | None:
        try:
            better = solve(with_improvement(scenario, change))
        except InputError:
            return None
        saving = plan.total_cost - better.total_cost
        return change._replace(saving=saving, optimal=plan.optimal and better.optimal, solved=True)

    def ranking(most: int | None = None) -> Ranking:
        # A solved saving goes before an estimate that equals it, apart from rounding.
        ranked = sorted([*solved, *candidates[tried:most]], key=lambda each: -each.saving - each.solved * slack)
        return Ranking(improvements=tuple(ranked), tried=tried, possible=len(candidates))

    slack = 1e-12 * plan.total_cost
    optimistic = _estimate_all(scenario, plan, names, cut, longer_by, pulse)
    candidates = [change for _, change in optimistic]
    for result in ahead_if_slow(attempt, candidates, pulse):
        tried += 1
        if result:
            insort(solved, result, key=lambda each: -each.saving)
        if tried == len(candidates) or (
            len(solved) >= EXACT and optimistic[tried][0] <= solved[EXACT - 1].saving + slack
        ):
            break
        pulse()
        if preview:
            preview(ranking(tried + EXACT))
    if progress and tried:
        progress(tried, tried)
    return ranking()
