"""The search within one core, which is a part of the graph that is left when all trees have been folded away.

Each step raises the lower bound, looks for a better plan, and drops the values that no better plan can use. Once four
steps in a row have stalled, the steps are those of branch and bound. The gap is the cost of the best plan less the
lower bound.
"""

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.optimize.bound import Relaxation
from stagestock.optimize.branch import Branching
from stagestock.optimize.field import Field
from stagestock.optimize.improve import crossover, improve
from stagestock.optimize.links import plan_cost
from stagestock.optimize.problem import TOLERANCE
from stagestock.optimize.prune import keep_only, snap

Hints = dict[tuple[int, int], Floats]
"""Each core's messages from an earlier search, as a warm start for one with the same ranges and similar costs."""

SWEEPS, SWEEPS_FROM_A_HINT = 10, 3
"""The sweeps of message passing in one step, and in a first step that starts from a hint."""
STALL = 0.02
"""A step that closes less than this share of the gap has stalled."""
STALLS_TO_BRANCH = 4
"""Branch and bound begins after this many stalls in a row."""
SPLIT_AGAIN_BELOW = 0.7
"""A core with less than this share of its values left is folded and split again."""


class Core:
    """One core, with its best `plan`, that plan's `cost` and a `lower_bound`."""

    def __init__(self, field: Field, variables: Ints, plan: Ints, age: int, parts: int = 1) -> None:
        """Start from a feasible plan. `age` counts the steps taken on the cores that this one was split from.

        A core may bundle several small unconnected `parts`, which take their first step together. The gap that counts
        as proven for the whole bundle is the tolerance on the parts' mean cost.
        """
        self.field, self.age, self._parts = field, age, parts
        self.variables = variables
        """The number that each of the core's variables has in the whole problem."""
        self.plan, self.cost = plan, plan_cost(field, plan)
        self.lower_bound = 0.0
        self.steps = 0
        self.shrunk = False
        """Whether to fold and split the core again, because it is a bundle or has lost many values."""
        self._relaxation = Relaxation(field)
        self._random = np.random.default_rng(0)
        self._stalls, self._sweeps = 0, SWEEPS
        self._hints: Hints | None = None
        self._branching: Branching | None = None

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self._target

    @property
    def _target(self) -> float:
        """The lower bound that would prove the plan optimal."""
        return self.cost * (1 - TOLERANCE / self._parts)

    @property
    def _key(self) -> tuple[int, int]:
        """The core's key in `Hints`."""
        return int(self.variables[0]), len(self.field.messages)

    def start_from(self, hints: Hints | None) -> None:
        """Start from this core's hint, if it has one. Any messages give a valid bound, so a poor hint is safe.

        The first step stores its own messages in `hints`.
        """
        self._hints = hints
        if hints and self._key in hints:
            self.field.messages[:] = self.field.previous[:] = hints[self._key]
            self._sweeps = SWEEPS_FROM_A_HINT

    def step(self) -> None:
        """Do a little work. How much never depends on the clock, so equal input gives an equal plan."""
        self.steps, self.age = self.steps + 1, self.age + 1
        if self._stalls < STALLS_TO_BRANCH:
            self._relax()
            return
        if self._branching is None:
            self._branching = Branching(self.field, self.plan, self.cost, self._random)
        self._branching.step()
        self.plan, self.cost = self._branching.plan, self._branching.cost
        self.lower_bound = max(self.lower_bound, self._branching.lower_bound)

    def consider(self, plan: Ints) -> None:
        """Adopt the parts of a plan from elsewhere that improve on this core's. That plan may be changed in place."""
        if not np.array_equal(plan, self.plan):
            snap(self.field, plan)
            self._merge(plan)
            if self._branching:
                self._branching.plan, self._branching.cost = self.plan, self.cost

    def _relax(self) -> None:
        """Raise the bound, improve the plan and drop values. The local search tries harder after each stall."""
        gap = self.cost - self.lower_bound
        self.lower_bound = max(self.lower_bound, self._relaxation.sweep(self._sweeps, self._target))
        if self._hints is not None:
            self._hints[self._key] = self.field.messages.copy()
        self._hints, self._sweeps = None, SWEEPS
        plan = self._relaxation.decode()
        self._merge(plan)
        if self.proven:
            return
        rounds = 2 + 3 * self._stalls
        self._merge(improve(self.field, plan, plan_cost(self.field, plan), self._random, 1 + self._stalls, rounds)[0])
        self._stalls = self._stalls + 1 if self.cost - self.lower_bound > gap * (1 - STALL) else 0
        if not self.proven:
            self._prune()

    def _merge(self, plan: Ints) -> None:
        plan = crossover(self.field, self.plan, plan)
        if (cost := plan_cost(self.field, plan)) < self.cost:
            self.plan, self.cost = plan, cost

    def _prune(self) -> None:
        """Drop every value whose bound shows that it cannot beat the best plan, except that plan's own values."""
        field = self.field
        keep = self._relaxation.excess < self.cost - self._relaxation.floor
        keep |= field.values == np.repeat(self.plan, np.diff(field.start))
        keep_only(field, keep)
        self.shrunk = self._parts > 1 or field.width.sum() < SPLIT_AGAIN_BELOW * len(field.values)
