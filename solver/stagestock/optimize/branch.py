"""Branch and bound: the last resort, for a core whose lower bound has stalled below the cost of its best plan.

The gap is the cost of the best plan less the lower bound.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.compiling import compiled
from stagestock.optimize.bound import Relaxation
from stagestock.optimize.field import Field
from stagestock.optimize.improve import improve
from stagestock.optimize.links import argmin, plan_cost
from stagestock.optimize.problem import TOLERANCE, runs
from stagestock.optimize.prune import keep_only

SWEEPS = 8
"""The sweeps of message passing in each round at a node."""
ROUNDS = 6
"""A node alternates sweeps with dropping values at most this many times."""
GAIN = 0.1
"""A node's rounds stop once one raises the bound by less than this share of the remaining gap."""
IMPROVE_EVERY = 10
"""Local search runs at one node in this many, and at any node whose plan is the best so far."""
SOFTNESS = 0.01
"""Values whose bounds differ by less than this share of the gap count as tied."""
MEMORY = 300e6
"""Once the open nodes take this many bytes, the search goes depth first, which keeps their number from growing."""


class Node(NamedTuple):
    """An open subproblem, with its lower bound and the split to make next. `serial` breaks ties between bounds.

    It holds just enough to rebuild its field, since the bound rises more slowly once the open nodes fill the memory.
    """

    bound: float
    serial: int
    kept: Flags  # The slots of the root's field whose values are left.
    messages: Floats
    variable: int
    divide: int  # One child takes the variable's values below this index, and the other takes the rest.


class Branching:
    """A best-first search that advances one node at a time. `plan` and `cost` are the best found so far."""

    def __init__(self, field: Field, plan: Ints, cost: float, random: np.random.Generator) -> None:
        self.plan, self.cost = plan, cost
        self._root, self._random = field, random
        self._serial = itertools.count()
        self._stack: list[Node] = []
        self._max_open_nodes = MEMORY / (field.messages.nbytes + len(field.values) + 1000)
        self._root_slots, self._root_keys = _slots_and_keys(field)
        self._heap = self._visit(field.clone(), 0.0)

    @property
    def lower_bound(self) -> float:
        return min([self.cost, *(node.bound for node in self._heap[:1] + self._stack)])

    def step(self) -> None:
        """Split one open node in two."""
        if not self._heap and not self._stack:
            return
        node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
        if node.bound >= self.cost * (1 - TOLERANCE):
            return
        parent = self._root.clone()
        keep_only(parent, node.kept)
        parent.messages[:] = node.messages
        first, end = parent.start[node.variable : node.variable + 2]
        children = []
        for field, dropped in (
            (parent.clone(), slice(first, first + node.divide)),
            (parent, slice(first + node.divide, end)),
        ):
            keep = np.ones(len(field.values), dtype=np.bool_)
            keep[dropped] = False
            if keep_only(field, keep):
                children += self._visit(field, node.bound)
        children.sort(reverse=True)
        if len(self._heap) >= self._max_open_nodes:
            self._stack += children
        else:
            for child in children:
                heapq.heappush(self._heap, child)

    def _visit(self, field: Field, bound: float) -> list[Node]:
        """Bound a subproblem and look for a plan in it. Return its node in a list, or no node if it is closed."""
        relaxation, serial = Relaxation(field), next(self._serial)
        for turn in range(ROUNDS):
            target, before = self.cost * (1 - TOLERANCE), bound
            bound = max(bound, relaxation.sweep(SWEEPS, target))
            if bound >= target:
                return []
            if turn == ROUNDS - 1 or bound - before < GAIN * (self.cost - bound):
                break
            if not keep_only(field, relaxation.excess < target - relaxation.floor):
                return []
        plan = relaxation.decode()
        cost = plan_cost(field, plan)
        if cost < self.cost or serial % IMPROVE_EVERY == 0:
            plan, cost = improve(self._root, plan, cost, self._random, patience=2, rounds=10)
        if cost < self.cost:
            self.plan, self.cost = plan, cost
        if bound >= self.cost * (1 - TOLERANCE):
            return []
        softness = SOFTNESS * (self.cost - bound)
        variable, divide = choose_split(field, relaxation.live, relaxation.excess, softness)
        return [Node(bound, serial, self._kept(field), field.messages, variable, divide)] if variable >= 0 else []

    def _kept(self, field: Field) -> Flags:
        """Mark the root's slots whose values a subproblem still has."""
        kept = np.zeros(len(field.values), dtype=np.bool_)
        kept[self._root_slots[np.searchsorted(self._root_keys, _slots_and_keys(field)[1])]] = True
        return kept


def _slots_and_keys(field: Field) -> tuple[Ints, Ints]:
    """Return the slots in use, and for each a number that identifies its variable and value. Both ascend."""
    slots = runs(field.start[:-1], field.width)
    return slots, np.repeat(np.arange(field.size) << 40, field.width) + field.values[slots]


@compiled
def choose_split(field: Field, live: Flags, excess: Floats, softness: float) -> tuple[int, int]:
    """Return the variable to branch on and the index at which to divide its values, or -1 and 0 if there is no choice.

    The split separates two values that the bound rates alike, while the links pull hardest in opposite directions.
    """
    best, variable, divide = -1.0, -1, 0
    for v in range(len(field.width)):
        first = field.start[v]
        favourite = argmin(excess[first:], field.width[v])
        for i in range(field.width[v]):
            if i == favourite:
                continue
            pull = abs(field.unary[first + i] - field.unary[first + favourite])
            for link in range(field.link_start[v], field.link_start[v + 1]):
                if live[link]:
                    message = field.messages[field.inbox[link] :]
                    pull += abs(message[i] - message[favourite])
            score = (pull - excess[first + i]) / (excess[first + i] + max(softness, 1e-300))
            if score > best:
                best, variable, divide = score, v, (i + favourite + 1) // 2
    return variable, divide
