"""Remembered optima: a change that scales all costs alike needs no new search."""

import threading
from collections import deque
from dataclasses import replace

import numpy as np

from stagestock.optimize.problem import Problem, Progress, Solution
from stagestock.optimize.search import minimise

SHAPE = ("inbound_low", "inbound_high", "service_low", "service_high", "tails", "heads", "lags", "tied", "rows")
ENTRIES = 8
BYTES = 64e6


class Memory:
    """Holds the last few proven solutions. Threads may share one."""

    def __init__(self) -> None:
        self.searches = 0
        self._known: deque[tuple[Problem, Solution]] = deque(maxlen=ENTRIES)
        self._lock = threading.Lock()

    def minimise(self, problem: Problem, time_limit: float, progress: Progress | None = None) -> Solution:
        with self._lock:
            known = list(self._known)
        for earlier, solution in known:
            if _proportional(earlier, problem):
                cost = float(problem.stage_costs(solution.inbound, solution.service).sum())
                return replace(solution, cost=cost, lower_bound=cost)
        solution = minimise(problem, time_limit, progress)
        with self._lock:
            self.searches += 1
            if solution.optimal:
                self._known.appendleft((problem, solution))
            while sum(earlier.costs.nbytes for earlier, _ in self._known) > BYTES:
                self._known.pop()
        return solution


def _proportional(one: Problem, other: Problem) -> bool:
    if len(one.costs) != len(other.costs):
        return False
    anchor = one.dearest
    if not (one.costs[anchor] > 0 and other.costs[anchor] > 0):
        return False
    ratio = other.costs[anchor] / one.costs[anchor]
    scaled = one.costs * ratio
    if not ((scaled <= other.costs * (1 + 1e-11)).all() and (scaled >= other.costs * (1 - 1e-11)).all()):
        return False
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in SHAPE)
