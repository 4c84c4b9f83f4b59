"""How stages are joined. This is kept apart from the stages' figures, so that it survives an edit of them.

Stages are numbered so that every supplier comes before its customers. That is "the network's order", as opposed to the
scenario's. An arc runs from its tail, the supplier, to its head, the customer. Its lane time is the time on the way.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress, pairwise, repeat
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stagestock.aliases import Flags, Floats, Ints, Texts
from stagestock.caching import cached_on_first_argument
from stagestock.compiling import compiled
from stagestock.model.scenario import Arc

ROUNDING_SLACK = 1e-9
"""A number this close to a whole number counts as whole."""
UNBOUNDED = 1 << 50
"""A time that stands for no limit, and is small enough to add to without overflow."""


def rounded_up(times: Floats) -> Ints:
    """Round times up to whole periods. A blank (NaN) becomes 0."""
    return np.ceil(np.minimum(np.fmax(times, 0), 1e9) - ROUNDING_SLACK).astype(np.int64)


def grouped(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """Sort keys in `range(size)` into groups, and return `order` and `first`.

    The positions that hold key k are `order[first[k] : first[k + 1]]`.
    """
    return np.argsort(keys, kind="stable"), np.append(0, np.cumsum(np.bincount(keys, minlength=size)))


def spread(marked: Flags, sources: Ints, targets: Ints) -> Flags:
    """Return the marked stages, and all that can be reached from them by steps from a source to its target."""
    reached = marked.copy()
    while len(further := targets[reached[sources] & ~reached[targets]]):
        reached[further] = True
    return reached


class Part:
    """Some stages that no arc joins to the rest of the network, with their arcs.

    The part numbers its stages afresh from 0, suppliers first. `members` gives the network's number for each.
    """

    def __init__(self, members: Ints, tails: Ints, heads: Ints, lane_time: Ints) -> None:
        self.members, self.tails, self.heads, self.lane_time = members, tails, heads, lane_time
        self.size = len(members)
        self.arcs_in, self.first_in = grouped(heads, self.size)
        self._suppliers, self._lanes = tails[self.arcs_in], lane_time[self.arcs_in]

    def times(self, earliest: Ints, span: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """Pass times downstream, and return when each stage has all its inputs (SI) and when it delivers (S).

        A stage has its inputs when the last supplier's arrive, and not before `earliest`. It delivers `span` periods
        later, but no later than `high` and no earlier than `low`, which wins if the two conflict.
        """
        ready, sent = earliest.copy(), high.copy()
        _fill_times(self.first_in, self._suppliers, self._lanes, span, low, ready, sent)
        return ready, sent

    def inputs_ready(self, earliest: Ints, service: Ints | None = None) -> Ints:
        """Return when each stage's slowest input arrives, and not before `earliest`.

        `service` gives the suppliers' service times. By default they all ship from stock.
        """
        ready = earliest.copy()
        np.maximum.at(ready, self.heads, self.lane_time + (0 if service is None else service[self.tails]))
        return ready

    def arcs_upstream(self) -> list[tuple[int, int, int]]:
        """Return each arc's position, supplier and customer. A stage's arcs to its customers come before its inputs."""
        arcs = np.argsort(-self.tails, kind="stable")
        return list(zip(arcs.tolist(), self.tails[arcs].tolist(), self.heads[arcs].tolist(), strict=True))

    def inputs(self, j: int) -> tuple[Ints, Ints]:
        """Return stage j's suppliers, and the lane time from each."""
        arcs = slice(self.first_in[j], self.first_in[j + 1])
        return self._suppliers[arcs], self._lanes[arcs]


@compiled
def _fill_times(first: Ints, suppliers: Ints, lanes: Ints, span: Ints, low: Ints, ready: Ints, sent: Ints) -> None:
    for j in range(len(ready)):
        for arc in range(first[j], first[j + 1]):
            ready[j] = max(ready[j], sent[suppliers[arc]] + lanes[arc])
        sent[j] = max(low[j], min(sent[j], ready[j] + span[j]))


class Links:
    """A network's arcs as arrays, with its stages numbered so that suppliers come first.

    It can be built from faulty input, so that the checks can use it: arcs to unknown stages are left out, and stages on
    or after a cycle are numbered last.
    """

    def __init__(self, names: Sequence[str], arcs: Sequence[Arc]) -> None:
        self.size = len(names)
        row = dict(zip(names, range(self.size), strict=True))
        tails, heads = (
            np.fromiter(map(row.get, map(attrgetter(end), arcs), repeat(-1)), np.int64, len(arcs))
            for end in ("supplier", "customer")
        )
        known = (tails >= 0) & (heads >= 0)
        self.arcs = list(compress(arcs, known.tolist()))
        tails, heads = tails[known], heads[known]
        order, self.acyclic = _suppliers_first(self.size, tails, heads)
        pairs = np.sort(tails * self.size + heads)
        self.has_sound_names = len(row) == self.size and bool(known.all() and np.diff(pairs).all())
        """True if no name or arc is repeated, and no arc names an unknown stage."""
        self.row: Ints = np.array(order, dtype=np.int64)
        """Each stage's position in the scenario."""
        self.number: Ints = np.argsort(self.row)
        """The number of the stage in each row of the scenario, so `array[number]` is in the scenario's order."""
        self.listed_names: Texts = np.array(names, dtype=object)
        """The names in the scenario's order. `names` has them in the network's."""
        self.names: list[str] = self.listed_names[self.row].tolist()
        self.index = dict(zip(self.names, range(self.size), strict=True))
        """Each stage's number, by its name."""
        self.tails: Ints = self.number[tails]
        self.heads: Ints = self.number[heads]
        self.units: Floats = np.array([arc.units for arc in self.arcs], dtype=np.float64)
        """φ for each arc: the supplier's units in one of the customer's."""
        self.typed_lane_time: Floats = np.array([arc.lead_time or 0 for arc in self.arcs], dtype=np.float64)
        self.lane_time: Ints = rounded_up(self.typed_lane_time)
        self.freight: Floats = np.array([arc.cost_added or 0 for arc in self.arcs], dtype=np.float64)
        self.whole = Part(np.arange(self.size), self.tails, self.heads, self.lane_time)
        self.arcs_out, self.first_out = grouped(self.tails, self.size)
        """The arcs that leave stage j are `arcs_out[first_out[j] : first_out[j + 1]]`."""
        self.has_customers: Flags = np.diff(self.first_out) > 0
        self._lists: dict[tuple[str, bool], list[list[Any]]] = {}

    def _by_stage(self, attribute: str, inward: bool) -> list[list[Any]]:
        """Split an array over the arcs into a list for each stage, of its incoming or its outgoing arcs.

        The lists are slow to make, so they are made on first use, and shared by every `Network` with these links.
        """
        if (attribute, inward) not in self._lists:
            order, first = (self.whole.arcs_in, self.whole.first_in) if inward else (self.arcs_out, self.first_out)
            values = getattr(self, attribute)[order].tolist()
            self._lists[attribute, inward] = [values[start:end] for start, end in pairwise(first.tolist())]
        return self._lists[attribute, inward]

    @cached_property
    def suppliers(self) -> list[list[int]]:
        """For each stage, the numbers of its suppliers."""
        return self._by_stage("tails", inward=True)

    @cached_property
    def customers(self) -> list[list[int]]:
        """For each stage, the numbers of its customers."""
        return self._by_stage("heads", inward=False)

    @cached_property
    def units_sent(self) -> list[list[float]]:
        """For each stage, φ on the arc to each of its customers."""
        return self._by_stage("units", inward=False)

    @cached_property
    def times_in(self) -> list[list[int]]:
        """For each stage, the lane time from each of its suppliers."""
        return self._by_stage("lane_time", inward=True)

    @cached_property
    def times_out(self) -> list[list[int]]:
        """For each stage, the lane time to each of its customers."""
        return self._by_stage("lane_time", inward=False)

    @cached_property
    def typed_times_out(self) -> list[list[float]]:
        """The same lane times as they were typed, before any rounding."""
        return self._by_stage("typed_lane_time", inward=False)

    def total_into(self, by_arc: NDArray) -> Floats:
        """Return, for each stage, the sum over its incoming arcs of φ times the arc's figure."""
        return np.bincount(self.heads, self.units * by_arc, self.size).astype(np.float64)


@cached_on_first_argument
def components_of(links: Links | Part) -> Ints:
    """Return the number of each stage's connected component. Components are numbered in the order of their first stage.

    SciPy can do this too, but it is slow to import, and the first page needs the result.
    """
    first = np.arange(links.size)  # The lowest stage to which each stage is known to be joined.
    while (first[links.tails] != first[links.heads]).any():
        ends = first[links.tails], first[links.heads]
        np.minimum.at(first, np.maximum(*ends), np.minimum(*ends))
        while (first[first] != first).any():
            first = first[first]
    return np.unique(first, return_inverse=True)[1]


def joined_to(links: Links | Part, stages: Ints) -> Flags:
    """Return whether each stage is in the same connected component as one of `stages`."""
    component = components_of(links)
    return np.isin(component, component[stages])


def _suppliers_first(size: int, tails: Ints, heads: Ints) -> tuple[list[int], bool]:
    """Sort the stages topologically. Return their order, and whether the network is free of cycles."""
    arcs, starts = grouped(tails, size)
    customers, first = heads[arcs].tolist(), starts.tolist()
    waiting = np.bincount(heads, minlength=size).tolist()  # Each stage's suppliers that are not yet in the order.
    order = [j for j in range(size) if not waiting[j]]
    for j in order:
        for head in customers[first[j] : first[j + 1]]:
            waiting[head] -= 1
            if not waiting[head]:
                order.append(head)
    return order + [j for j in range(size) if waiting[j]], len(order) == size
