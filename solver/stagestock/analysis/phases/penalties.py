"""Penalty curves: what the two simple policies cost extra during transitions, as one input varies.

The simple policies are `per_phase` and `constant`. A policy's penalty is the share by which it costs more than a new
optimum in every period. The curves equal those of a whole timeline at each value, but share work between values. A row
is a period counted from 0, and a cell is one pair of a stage's service times in a table of costs.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints, Steps
from stagestock.analysis.phases.policies import CONSTANT, PER_PHASE, extra_share
from stagestock.analysis.phases.timeline import RUN_LENGTH, Transition, in_runs, timeline
from stagestock.days import as_planned
from stagestock.model.columns import PER_YEAR
from stagestock.model.network import network_of
from stagestock.model.phases import phase_number
from stagestock.model.scenario import Scenario
from stagestock.optimize import TOLERANCE, Solution, minimise
from stagestock.optimize.core import Hints
from stagestock.planning.solving import Solver
from stagestock.stock.stock_limits import has_stock_limits
from stagestock.stock.values import unit_values
from stagestock.validation import require_valid

PREVIEW_EVERY = 3 * RUN_LENGTH
"""The periods solved between early results. A single run lies within one transition, so it is a poor sample."""


def with_variability(scenario: Scenario, phase: str, multiplier: float) -> Scenario:
    """Return the scenario with a phase's variability multiplier set, and its measured deviations scaled to match."""
    before = next(each.std_multiplier for each in scenario.phases if each.name == phase) or 1.0
    rows = [
        replace(row, demand_std=row.demand_std * multiplier / before) if row.phase == phase and row.demand_std else row
        for row in scenario.phase_demand
    ]
    return replace(scenario.with_phase(phase, std_multiplier=multiplier), phase_demand=rows)


def transition_penalties(scenario: Scenario, time_limit: float, progress: Steps | None = None) -> tuple[float, float]:
    """Return the penalties of the per-phase and the constant policy, over the periods in transition."""
    result = timeline(scenario, time_limit=time_limit, progress=progress)
    return result.penalty(PER_PHASE, transitions_only=True), result.penalty(CONSTANT, transitions_only=True)


class Penalties(NamedTuple):
    """A penalty curve, which may be unfinished. It is `optimal` if every search so far ended with a proof."""

    pairs: list[tuple[float, float]]
    """The penalties of the per-phase and the constant policy, for each value so far."""
    optimal: bool
    share_done: float = 1.0
    """The share of the periods in transition on which the pairs are based."""


class Choice(NamedTuple):
    """The plan that is best at one value of the input, with any `detail` that the caller wants to keep."""

    costs: Floats
    """What that plan costs at each of the values."""
    detail: Any


def lower_envelope(count: int, best_at: Callable[[int], Choice]) -> list[Choice]:
    """Return the best choice at each of `count` ascending values, where `best_at(i)` searches at the i-th.

    Every choice's cost must be a straight line that never falls. A choice that is best at two values is then best
    between them, so most values need no search.
    """
    found = {0: best_at(0)}
    if found[0].costs[-1] > found[0].costs[0]:
        found[count - 1] = best_at(count - 1)
    spans = [(0, count - 1)] if len(found) > 1 else []
    while spans:
        low, high = spans.pop()
        one, other = found[low].costs, found[high].costs
        if high - low > 1 and one[high] > other[high] * (1 + TOLERANCE) and other[low] > one[low] * (1 + TOLERANCE):
            # Search next where the two lines cross.
            middle = min(low + int((one[low:high] <= other[low:high]).sum()), high - 1)
            found[middle] = best_at(middle)
            spans += [(low, middle), (middle, high)]
    choices = [found[at] for at in sorted(found)]
    return [choices[at] for at in np.argmin([each.costs for each in choices], axis=0).tolist()]


def penalties_by_holding_cost(
    scenario: Scenario, stage: str, values: Sequence[float], time_limit: float, progress: Steps | None = None
) -> Iterator[Penalties]:
    """Yield ever more complete penalty curves over one stage's holding cost. The values must ascend from above 0."""
    varied = [scenario.with_stage(stage, holding_cost=value) for value in values]
    # The cost of breaking a limit is not linear in the holding cost, and the short cut reads each phase's own plan.
    if has_stock_limits(network_of(scenario)) or not scenario.phases:
        return _one_by_one(varied, time_limit, progress)
    require_valid(varied[-1])
    return _HoldingCostCurve(list(map(as_planned, varied)), stage, time_limit).penalties(progress)


def _one_by_one(varied: Sequence[Scenario], time_limit: float, progress: Steps | None) -> Iterator[Penalties]:
    """Find a whole timeline for each scenario, and yield the curve so far after each."""
    pairs: list[tuple[float, float]] = []
    optimal = True
    for scenario in varied:
        result = timeline(scenario, time_limit=time_limit, progress=_fixed_progress(progress, len(pairs), len(varied)))
        pairs.append((result.penalty(PER_PHASE, True), result.penalty(CONSTANT, True)))
        optimal &= all(policy.optimal for policy in result.policies.values())
        yield Penalties(list(pairs), optimal)


def _fixed_progress(progress: Steps | None, done: int, total: int) -> Steps | None:
    """Return a callback that always reports the same progress, so that inner work can still be interrupted."""
    return progress and (lambda *_: progress(done, total))


def penalties_by_variability(
    scenario: Scenario, phase: str, values: Sequence[float], time_limit: float, progress: Steps | None = None
) -> Iterator[Penalties]:
    """Yield ever more complete penalty curves over one phase's variability multiplier."""
    varied = [with_variability(scenario, phase, value) for value in values]
    if has_stock_limits(network_of(scenario)):
        yield from _one_by_one(varied, time_limit, progress)
        return
    era = phase_number(scenario, phase) + 1
    optimal = True
    pairs: list[tuple[float, float]] = []
    known: dict[bytes, dict[int, float]] = {}
    for each in varied:
        transition, pulse = Transition(each, time_limit), _fixed_progress(progress, len(pairs), len(varied))
        rows, touched = np.flatnonzero(transition.in_transition), transition.depends_on(era)
        constant, *times = transition.best(transition.total_costs(pulse), time_limit / 4)
        simple = np.zeros((2, transition.calendar.horizon))
        for costs, policy in zip(simple, (transition.phase_times(transition.plan), times), strict=True):
            costs[rows] = transition.stage_costs(rows, *policy).sum(axis=1)
        optimal &= constant.optimal and transition.plan.optimal
        # Periods that the phase does not touch keep their optimum, unless a queue changes the ranges.
        least = known.setdefault(transition.calendar.layout.ranges.least_tau.tobytes(), {})
        wanted = [row for row in rows[_spread_order(len(rows))].tolist() if row not in least or touched[row]]
        for done, (row, (best, *_)) in enumerate(zip(wanted, transition.period_optima(wanted, pulse), strict=True), 1):
            least[row], optimal = best.cost, optimal and best.optimal
            if not pairs and done % PREVIEW_EVERY == 0 and done < len(wanted):
                yield Penalties([_extra_shares(simple, least)], optimal, done / len(wanted))
        pairs.append(_extra_shares(simple, least))
        yield Penalties(list(pairs), optimal)


def _extra_shares(simple: Floats, least: dict[int, float]) -> tuple[float, float]:
    """Return both penalties over the rows whose `least` cost is known. `simple` holds costs by policy and row."""
    own, fixed = (extra_share(cost, sum(least.values())) for cost in simple[:, list(least)].sum(axis=1).tolist())
    return own, fixed


def _spread_order(count: int) -> Ints:
    """Return an order of rows that takes runs from all over the horizon, so that an early result is a fair sample."""
    return np.argsort(np.arange(count) // RUN_LENGTH * 0.618 % 1, kind="stable")


class _HoldingCostCurve:
    """Finds a penalty curve from one `Transition`, since a holding cost scales one stage's costs and no others."""

    def __init__(self, varied: Sequence[Scenario], stage: str, time_limit: float) -> None:
        self._varied, self._stage, self._seconds = varied, stage, time_limit
        self._transition = transition = Transition(varied[-1], time_limit)
        self._stage_index = j = network_of(varied[-1]).index[stage]
        lines, settings = transition.calendar.layout.lines, varied[-1].settings
        self._cells = slice(*lines.start[np.searchsorted(lines.stage, [j, j + 1])])
        self._values = np.array([each.stage(stage).holding_cost for each in varied])
        ends = [unit_values(network_of(each), settings.holding_rate)[j] for each in (varied[0], varied[-1])]
        worth = np.interp(self._values, self._values[[0, -1]], ends)
        last = self._values + settings.disposal_share * worth * PER_YEAR[settings.period]
        # What each value multiplies the stage's costs by. The last period differs, since it includes the write-off.
        self._scale, self._last_scale = self._values / self._values[-1], last / last[-1]
        self._rows, self._optimal = np.flatnonzero(transition.in_transition), True

    def _scale_in(self, row: int) -> Floats:
        return self._last_scale if row == self._transition.calendar.horizon - 1 else self._scale

    def _simple_policies(self, progress: Steps | None) -> list[Floats]:
        """Return the costs of the per-phase and the constant policy, each by value and by period in transition."""
        transition, solver, count = self._transition, Solver(self._seconds / 4), len(self._values)
        total = transition.total_costs(_fixed_progress(progress, 0, len(self._rows)))
        in_the_last = next(transition.period_costs([transition.calendar.horizon - 1]))[self._cells]
        own = np.outer(self._scale, total[self._cells] - in_the_last) + np.outer(self._last_scale, in_the_last)

        def phase_plans(at: int) -> Choice:
            plan = solver.solve(self._varied[at])
            self._optimal &= plan.optimal
            costs = plan.total_cost + plan.stage(self._stage).safety_stock * (self._values - self._values[at])
            return Choice(costs, self._costs_of(*transition.phase_times(plan)))

        def constant(at: int) -> Choice:
            total[self._cells] = own[at]
            best, *times = transition.best(total, self._seconds / 4)
            self._optimal &= best.optimal
            cell = self._cell_of(best)
            return Choice(best.cost + own[:, cell] - own[at, cell], self._costs_of(*times))

        return [
            np.array([choice.detail[at] for at, choice in enumerate(lower_envelope(count, policy))])
            for policy in (phase_plans, constant)
        ]

    def _cell_of(self, solution: Solution) -> int:
        """Return the position of the varied stage's service times among that stage's own cells."""
        layout = self._transition.calendar.layout
        return int(layout.position(solution.inbound, solution.service)[self._stage_index] - self._cells.start)

    def _costs_of(self, inbound: Ints, service: Ints) -> Floats:
        """Return the total cost of these service times, by value and by period in transition."""
        costs = self._transition.stage_costs(self._rows, inbound, service)
        scales = np.array([self._scale_in(row) for row in self._rows.tolist()]).reshape(-1, len(self._values)).T
        return costs.sum(axis=1) + costs[:, self._stage_index] * (scales - 1)

    def _least_costs(self, run: list[int], deadline: float) -> Floats:
        """Return the least possible cost, by row of the run and by value."""
        start: Solution | None = None
        hints: Hints = {}

        def period(row: int, costs: Floats) -> Floats:
            problem, scale = self._transition.calendar.layout.problem(costs), self._scale_in(row)
            own = problem.costs[self._cells].copy()
            allowed_pairs = own == costs[self._cells]

            def best_at(at: int) -> Choice:
                nonlocal start
                problem.costs[self._cells] = np.where(allowed_pairs, own * scale[at], own)
                allowed = (deadline - time.perf_counter()) * min(1, 5 / len(self._rows))
                start = best = minimise(problem, allowed, start=start, hints=hints)
                self._optimal &= best.optimal
                return Choice(best.cost + own[self._cell_of(best)] * (scale - scale[at]), None)

            choices = lower_envelope(len(scale), best_at)
            problem.costs[self._cells] = own  # Restore them, since the next period's costs may be derived from these.
            return np.min([choice.costs for choice in choices], axis=0)

        return np.array(list(map(period, run, self._transition.period_costs(run))))

    def penalties(self, progress: Steps | None) -> Iterator[Penalties]:
        """Yield the whole curve after each run of periods, based on the periods solved so far."""
        simple, deadline = self._simple_policies(progress), time.perf_counter() + self._seconds
        order = _spread_order(len(self._rows))
        least, done = np.zeros(len(self._values)), 0
        runs = in_runs(lambda run: self._least_costs(run, deadline), self._rows[order].tolist(), progress)
        for part in runs if len(order) else [np.zeros((0, len(least)))]:
            least, done = least + part.sum(axis=0), done + len(part)
            own, fixed = (map(extra_share, costs[:, order[:done]].sum(axis=1), least) for costs in simple)
            yield Penalties(list(zip(own, fixed, strict=True)), self._optimal, done / len(order) if done else 1.0)
