"""The exact method: fold the trees, split what is left into cores, and close each core's gap."""

import heapq
import itertools
import time

import numpy as np

from stagestock.optimize.core import Core
from stagestock.optimize.field import Field, build, extract, interleave
from stagestock.optimize.links import components, mark_live
from stagestock.optimize.problem import Ints, Problem, Progress, Solution
from stagestock.optimize.trees import Folding

REPORT_SECONDS = 0.2


def minimise(
    problem: Problem, time_limit: float, progress: Progress | None = None, start: Solution | None = None
) -> Solution:
    """The cheapest plan or, once the time is up, the best so far with its bound.

    `start` is a plan for the same ranges and other costs. It is kept unless a cheaper one is found.
    """
    began = reported = time.perf_counter()
    if start is None:
        search = _Search(build(problem), interleave(problem.inbound_low, problem.service_low))
    else:
        search = _Search(build(problem), interleave(start.inbound, start.service))
    while search.queue:
        now = time.perf_counter()
        if now - began >= time_limit and search.all_started:
            break
        if progress and now - reported >= REPORT_SECONDS:
            progress(search.cost, search.lower_bound)
            reported = now
        search.step()
    plan = search.plan()
    inbound, service = plan[0::2].copy(), plan[1::2].copy()
    if problem.tied is not None:
        inbound[problem.heads[problem.tied]] = (service[problem.tails] + problem.lags)[problem.tied]
    cost = float(problem.stage_costs(inbound, service).sum())
    optimal = not search.queue
    return Solution(inbound, service, cost, cost if optimal else min(cost, search.lower_bound), optimal)


class _Search:
    def __init__(self, field: Field, plan: Ints) -> None:
        self.queue: list[tuple[float, int, Core]] = []
        self._plan = plan
        self._settled = 0.0
        self._foldings: list[tuple[Folding, Ints]] = []
        self._serial = itertools.count()
        self._split(field, np.arange(field.size))

    @property
    def all_started(self) -> bool:
        return self.queue[0][2].steps > 0

    @property
    def cost(self) -> float:
        return self._settled + sum(core.cost for *_, core in self.queue)

    @property
    def lower_bound(self) -> float:
        return self._settled + sum(core.lower_bound for *_, core in self.queue)

    def step(self) -> None:
        core = heapq.heappop(self.queue)[2]
        core.step()
        self._plan[core.variables] = core.plan
        if core.proven:
            self._settled += core.cost
        elif core.shrunk:
            self._split(core.field, core.variables)
        else:
            self._enqueue(core)

    def plan(self) -> Ints:
        for folding, variables in reversed(self._foldings):
            part = self._plan[variables]
            folding.unfold(part)
            self._plan[variables] = part
        return self._plan

    def _enqueue(self, core: Core) -> None:
        # New cores go first; then each gets steps in proportion to its gap.
        turn = core.steps / (core.cost - core.lower_bound) if core.steps else 0.0
        heapq.heappush(self.queue, (turn, next(self._serial), core))

    def _split(self, field: Field, variables: Ints) -> None:
        live = np.empty(len(field.mate), dtype=np.bool_)
        mark_live(field, live)
        folding = Folding(field, live)
        self._settled += folding.cost
        self._foldings.append((folding, variables))
        if len(folding.core):
            label = components(field, live)
            members = folding.core[np.argsort(label[folding.core], kind="stable")]
            for part in np.split(members, np.flatnonzero(np.diff(label[members])) + 1):
                self._enqueue(Core(extract(field, part, live), variables[part], self._plan[variables[part]]))
        # Unfolding needs no messages, and they are most of a field's memory.
        folding.field = field._replace(messages=np.empty(0), earlier=np.empty(0))
