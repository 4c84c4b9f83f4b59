"""The exact search over a whole field.

Trees are solved by folding them away. Each connected component of what is left is a core, and the cores take turns to
make a step. A core that has lost many of its values is folded and split again.
"""

import heapq
import itertools

import numpy as np

from stagestock.aliases import Ints
from stagestock.optimize.core import Core, Hints
from stagestock.optimize.field import Field, extract
from stagestock.optimize.links import components, live_flags
from stagestock.optimize.trees import Folding

HARD_AFTER = 4
"""A search can count as hard once a core has had this many steps, with those of the cores that it came from."""
HARD_WORK = 1_000_000
"""It must also have done this much work, a tenth of a second or more. A second thread would slow a shorter one."""
SMALL, BUNDLE = 2000, 20_000
"""Components of at most `SMALL` values are bundled into cores of about `BUNDLE` values.

Setting up a small core takes longer than its first step, which usually proves it.
"""


def _bundles(label: Ints, width: Ints) -> Ints:
    """Return the core that each variable starts in: its component's own, or one that small components share."""
    values = np.bincount(label, width).astype(np.int64)
    small = values <= SMALL
    return np.where(small, len(values) + np.cumsum(values * small) // BUNDLE, np.arange(len(values)))[label]


class Search:
    """A search that advances one `step` at a time. Its plan is proven once the `queue` of open cores is empty."""

    def __init__(self, field: Field, plan: Ints, hints: Hints | None = None) -> None:
        self.queue: list[tuple[float, int, Core]] = []
        self.work = 0
        """The total size of the steps taken. It stands in for time, so that equal input gives an equal plan."""
        self._plan = plan
        self._proven_cost = 0.0
        self._foldings: list[tuple[Folding, Ints]] = []
        self._serial = itertools.count()
        self._split(field, np.arange(field.size), age=0)
        for *_, core in self.queue if hints is not None else ():
            core.start_from(hints)

    @property
    def all_started(self) -> bool:
        """Whether every open core has had a step. The queue must not be empty."""
        return self.queue[0][2].steps > 0

    @property
    def is_hard(self) -> bool:
        """Whether the search has gone on long enough to deserve a second thread."""
        return self.all_started and self.work >= HARD_WORK and self.queue[0][2].age >= HARD_AFTER

    @property
    def cost(self) -> float:
        return self._proven_cost + sum(core.cost for *_, core in self.queue)

    @property
    def lower_bound(self) -> float:
        return self._proven_cost + sum(core.lower_bound for *_, core in self.queue)

    def step(self) -> None:
        """Advance the core whose turn it is, and then close it, split it or put it back in the queue."""
        core = heapq.heappop(self.queue)[2]
        core.step()
        self.work += len(core.field.messages)
        self._plan[core.variables] = core.plan
        if core.proven:
            self._proven_cost += core.cost
        elif core.shrunk:
            self._split(core.field, core.variables, core.age)
        else:
            self._enqueue(core)

    def consider(self, plan: Ints) -> None:
        """Let each open core adopt what is better in a plan that was found elsewhere."""
        for *_, core in self.queue:
            core.consider(plan[core.variables])
            self._plan[core.variables] = core.plan

    def plan(self) -> Ints:
        """Return the best plan so far, with the folded variables filled in. Later steps change the same array."""
        for folding, variables in reversed(self._foldings):
            part = self._plan[variables]
            folding.unfold(part)
            self._plan[variables] = part
        return self._plan

    def _enqueue(self, core: Core) -> None:
        # New cores go first; then each gets steps in proportion to its gap.
        turn = core.steps / (core.cost - core.lower_bound) if core.steps else 0.0
        heapq.heappush(self.queue, (turn, next(self._serial), core))

    def _split(self, field: Field, variables: Ints, age: int) -> None:
        """Fold the trees of a field, and queue what is left as new cores."""
        live = live_flags(field)
        folding = Folding(field, live)
        self._proven_cost += folding.cost
        self._foldings.append((folding, variables))
        if len(folding.core):
            label = components(field, live)
            bundle = label[folding.core] if age else _bundles(label[folding.core], field.width[folding.core])
            order = np.argsort(bundle, kind="stable")
            new_index = np.empty(field.size + len(live), dtype=np.int64)
            for part in np.split(folding.core[order], np.flatnonzero(np.diff(bundle[order])) + 1):
                own, parts = extract(field, part, live, new_index, zero_messages=not age), len(np.unique(label[part]))
                self._enqueue(Core(own, variables[part], self._plan[variables[part]], age, parts))
        # Unfolding needs no messages.
        folding.field = field._replace(messages=np.empty(0), previous=np.empty(0))
