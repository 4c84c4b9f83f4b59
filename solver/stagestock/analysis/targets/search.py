"""The search for targets. It alternates between the best targets for a placement and the best placement for those."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.analysis.targets.allocation import DIGITS, SLACK, Goal, allocate, exchanged
from stagestock.analysis.targets.applying import with_targets
from stagestock.analysis.targets.costs import TargetCosts
from stagestock.analysis.targets.end_items import EndItems
from stagestock.errors import FaultCode, InputError, refusal
from stagestock.model.dated_stock import DATES
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.fixed_stock import units_short
from stagestock.planning.solving import solve
from stagestock.policy import with_changes_applied

MOST_ROUNDS = 12
"""The most alternations from one start."""
MOST_PASSES = 25
"""The most times that the costs of shared stages are charged anew to their items, at one placement."""
BUDGET_TRIES = 5
"""How often one placement is tried against a budget, since the estimate of its cost is corrected each time."""
NEAR_BUDGET = 1e-4
"""A cost within this share of the budget has used it."""
MOST_RESTARTS, RESTART_STAGES = 8, 4000
"""The most restarts from random targets, and the most stages in all of them, counted once for each phase or date."""
SHARE_OF_TIME = 1 / 8
"""One solve may take this share of the time limit."""


class Candidate(NamedTuple):
    """Targets, with the scenario that holds them and its plan."""

    targets: Floats
    scenario: Scenario
    plan: Plan


def restart_count(scenario: Scenario, plan: Plan) -> int:
    """Return how often to start again from random targets. A network that takes longer to solve gets fewer."""
    if not scenario.arcs or not plan.optimal:
        return 0
    stages = len(scenario.stages) * (DATES if plan.dated else len(plan.phases) or 1)
    return min(MOST_RESTARTS, RESTART_STAGES // stages)


class Search:
    """Finds targets for one scenario, whose stages alone must hold its targets.

    `present` is its plan with today's targets. `pulse` is called now and then, and may raise to stop the work.
    """

    def __init__(
        self,
        scenario: Scenario,
        present: Plan,
        items: EndItems,
        measure: str,
        time_limit: float,
        pulse: Callable[[], None],
    ) -> None:
        self._scenario, self.items, self._measure, self._pulse = scenario, items, measure, pulse
        self._time_limit, self._deadline = time_limit, time.perf_counter() + time_limit
        self.cut_short = False
        """Whether the time limit has ended a search early."""
        self._goal, self._visits = Goal(), Counter[tuple[bytes, bool]]()
        self._best: Candidate | None = None
        self._units_short = units_short(present)

    def _with(self, targets: Floats) -> Scenario:
        return with_targets(self._scenario, self.items.names, targets, self._measure)

    @cached_property
    def _costs(self) -> TargetCosts:
        return TargetCosts(with_changes_applied(self._with(self.items.lowest)), self.items, self._measure, self._pulse)

    def rank(self, candidate: Candidate) -> tuple[float, float, float]:
        """Return `Goal.rank` for the latest goal."""
        return self._goal.rank(self.items.level(candidate.targets), candidate.plan.total_cost)

    def best(self, goal: Goal, restarts: int = 0, on_restart: Callable[[], None] | None = None) -> Candidate:
        """Return the best candidate that is found. It misses the goal only if none was found that meets it.

        With `on_restart`, which is called each time, it starts again from the present targets and `restarts` others.
        """
        self._goal, self._best = goal, None
        self._visits.clear()
        items = self.items
        even = items.lowest if goal.overall is None else self._even_targets(goal.overall)
        # If stock limits rule out even the lowest targets, the solver's own refusal says where.
        first = self._try(even) or self._solve(items.lowest)
        if (items.lowest < items.highest).any():
            self._improve(first)
            if self._costs.has_limits:
                self._improve(first, keep_limits=False)  # Another placement may have room for more.
                self._improve(self._try(self._proposal(self._costs.earliest_placement(), first.targets)))
            if on_restart:
                for targets in self._further_starts(even, restarts):
                    on_restart()
                    self._improve(self._try(targets))
        assert self._best
        return self._best

    def _further_starts(self, first: Floats, restarts: int) -> Iterator[Floats]:
        """Yield the present targets, and then the best so far with some of them thrown to a limit."""
        items, random = self.items, np.random.default_rng(0)
        if not np.array_equal(present := items.present.clip(items.lowest, items.highest), first) and self._has_time():
            yield present
        for _ in range(restarts):
            if self._best and self._has_time():
                at_limit = np.where(random.random(len(first)) < 0.5, items.lowest, items.highest)
                yield np.where(random.random(len(first)) < random.uniform(0.3, 1), at_limit, self._best.targets)

    def _even_targets(self, overall: float) -> Floats:
        """Return targets that reach the overall level, and are as equal as their limits allow."""
        items = self.items
        limits = np.union1d(items.lowest, items.highest)
        reached = [items.level(np.clip(limit, items.lowest, items.highest)) for limit in limits]
        common = np.ceil(np.interp(overall - SLACK / 2, reached, limits) * 10**DIGITS) / 10**DIGITS
        return np.clip(common, items.lowest, items.highest)

    def _has_time(self) -> bool:
        self.cut_short |= time.perf_counter() >= self._deadline
        return not self.cut_short

    def _solve(self, targets: Floats) -> Candidate:
        """Solve the scenario with these targets, and keep the result if it is the best so far."""
        self._pulse()
        scenario = self._with(targets)
        plan = solve(scenario, time_limit=self._time_limit * SHARE_OF_TIME, progress=lambda *_: self._pulse())
        # A fixed stock costs the same at any target, so a target that it cannot deliver would look free.
        if units_short(plan) > self._units_short * (1 + 1e-9) and not np.array_equal(targets, self.items.lowest):
            message = "A fixed safety stock is too little for these targets."
            raise refusal(message, "Raise it, or lower the targets.", code=FaultCode.INFEASIBLE)
        found = Candidate(targets, scenario, plan)
        self._best = min(self._best or found, found, key=self.rank)
        return found

    def _try(self, targets: Floats) -> Candidate | None:
        """Call `_solve`, but return None if no plan with these targets keeps the stock limits and fixed stocks."""
        try:
            return self._solve(targets)
        except InputError as error:
            if error.codes != {FaultCode.INFEASIBLE}:
                raise
            return None

    def _improve(self, candidate: Candidate | None, keep_limits: bool = True) -> None:
        """Alternate from this candidate until a placement comes up that has been tried."""
        budget, margin = self._goal.budget, 0.0
        for _ in range(MOST_ROUNDS):
            if not candidate or not self._has_time():
                return
            placement, cost = self._costs.placement_of(candidate.plan), candidate.plan.total_cost
            visit = placement.tobytes(), keep_limits
            is_settled = budget is None or 0 <= budget - cost <= NEAR_BUDGET * budget
            if self._visits[visit] >= (1 if is_settled else BUDGET_TRIES):
                return
            self._visits[visit] += 1
            targets = self._proposal(placement, candidate.targets, cost + margin, keep_limits)
            if np.array_equal(targets, candidate.targets) and not self.rank(candidate)[0]:
                return
            candidate = self._try(targets)
            if candidate and budget is not None and candidate.plan.total_cost > budget:
                margin = 2 * margin + min(candidate.plan.total_cost - budget, NEAR_BUDGET * budget / 2)

    def _proposal(
        self, placement: Ints, targets: Floats, true_cost: float | None = None, keep_limits: bool = True
    ) -> Floats:
        """Return the best targets for a placement. The `true_cost` of the starting `targets` corrects estimates."""
        goal, budget, costs = self._goal, self._goal.budget, self._costs.at(placement)
        seen: set[bytes] = set()
        error = None if true_cost is not None else 0.0
        for _ in range(1 if self._costs.is_separable else MOST_PASSES):
            self._pulse()
            options, estimate = self._costs.options(costs, targets, keep_limits)
            if budget is not None:
                error = (true_cost or 0.0) - estimate if error is None else error
                goal = Goal(budget=options.outcome(targets)[1] + budget - error - estimate)
            previous, targets = targets, allocate(options, goal)
            if abs(targets - previous).max() < 1e-5 or targets.tobytes() in seen:
                break
            seen.add(targets.tobytes())
        return exchanged(options, goal, targets)
