"""Every stage's cost for every pair of service times (SI, S), laid out in one flat array for the optimiser.

The array is made of lines. A line holds one stage's costs at one S, for τ = SI + T + R − S rising by 1 at each step.
From some S on, which is the stage's `steady_from`, its cost depends on τ alone, so all those S share one longer line.
Without a forecast, that leaves a single line for each stage, in place of a table over SI and S.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints, StageFunction
from stagestock.errors import FaultCode, refusal
from stagestock.limits import require_room
from stagestock.optimize.problem import Problem, offsets, runs
from stagestock.stock.ranges import Ranges

CHUNK = 2**14
"""How many costs are computed at a time.

Larger working arrays leave the processor's cache, and are handed back to the system between uses.
"""
PAIRS_PER_NUMBER = 500
"""How many pairs (SI, S) count as one working number against the limit.

Pairs take time even where they share memory, and this holds one pass over them to seconds.
"""
MOST_BATCHES = 20
"""All the batches together may have this many times as many costs as memory allows for one."""
LARGEST_COST = 1e100


class Lines(NamedTuple):
    """For each line, its stage, its S and the τ of its first cost. Line k ends where `start[k + 1]` begins."""

    stage: Ints
    service: Ints
    first_tau: Ints
    start: Ints


def require_time(ranges: Ranges, steady_from: Ints) -> None:
    """Refuse a network whose batches would take too long in all, even if each of them fits in memory."""
    low, high = ranges.service_low, ranges.service_high
    width = ranges.inbound_high - ranges.inbound_low + 1.0
    require_room(float((high - low + 1) @ width) / PAIRS_PER_NUMBER)
    require_room(float((steady_from.clip(low, high) - low + 1) @ width + (high - low).sum()) / MOST_BATCHES)


class Layout:
    """The position of each cost in the flat array, for one part of the network.

    Its arguments `steady_from` and `by_stage`, and cost functions, number stages as the whole network does. Everything
    else numbers them as `ranges.part` does.
    """

    def __init__(self, ranges: Ranges, steady_from: Ints) -> None:
        self.ranges = ranges
        self._masks: dict[bool, Flags] = {}
        low, high = ranges.service_low, ranges.service_high
        width = ranges.inbound_high - ranges.inbound_low + 1
        services = high - low + 1
        own = np.minimum(np.maximum(steady_from[ranges.part.members], low), high) - low  # The S with their own line.
        sharing = services - own
        require_room(float((own + 1.0) @ width + sharing.sum()))
        require_room(float(services.astype(np.float64) @ width) / PAIRS_PER_NUMBER)
        require_room(2.0 * width[ranges.part.heads].sum())

        # Each stage's last line is the shared one. It is priced at the highest S, and is longer by one for each other.
        self._shared_line = shared_line = offsets(own + 1)[1:] - 1
        stage, service = np.repeat(np.arange(len(low)), own + 1), runs(low, own + 1)
        service[shared_line] = high
        self._length = width[stage]
        self._length[shared_line] += sharing - 1
        first_tau = (ranges.inbound_low + ranges.cover_time)[stage] - service
        self.lines = Lines(stage, service, first_tau, offsets(self._length))
        self.size = int(self.lines.start[-1])

        # The optimiser sees a row of costs over SI for each stage and S. Rows are windows on the lines.
        stage, service = np.repeat(np.arange(len(low)), services), runs(low, services)
        line = np.minimum((shared_line - own - low)[stage] + service, shared_line[stage])
        self._rows = self.lines.start[line] + self.lines.service[line] - service
        self._row_of_zero = offsets(services)[:-1] - low
        """Add a stage's S to this to get its position in `_rows`."""
        self.longest_window = int((ranges.inbound_high + ranges.cover_time).max())
        """The largest SI + T + R, which is the most periods back that any stock can reach."""

    def stretches(self) -> Iterator[tuple[int, int]]:
        """Return ranges of lines (first, end) that hold about `CHUNK` costs each."""
        bounds = np.searchsorted(self.lines.start, [*range(0, self.size, CHUNK), self.size])
        return pairwise(dict.fromkeys(bounds.tolist()))

    def cells(self, clamp_tau: bool = True) -> Iterator[tuple[slice, Ints, Ints, Ints]]:
        """Yield, for each stretch of lines, its slice of the costs, and the stage, S and τ of each of those costs.

        With `clamp_tau`, a τ below the stage's lowest is raised to it, as the stage would delay its orders.
        """
        lines = self.lines
        for first, end in self.stretches():
            length = self._length[first:end]
            stage = np.repeat(lines.stage[first:end], length)
            tau = runs(lines.first_tau[first:end], length)
            tau = np.maximum(tau, self.ranges.least_tau[stage]) if clamp_tau else tau
            yield slice(lines.start[first], lines.start[end]), stage, np.repeat(lines.service[first:end], length), tau

    def costs(self, cost: StageFunction) -> Floats:
        """Return the flat array, filled with the values of this function."""
        costs = np.empty(self.size)
        for where, stage, service, tau in self.cells():
            costs[where] = cost(self.ranges.part.members[stage], service, tau)
        return costs

    def by_cell(self, by_stage: Floats) -> Floats:
        """Repeat a figure of each stage once for each of its costs."""
        return np.repeat(by_stage[self.ranges.part.members[self.lines.stage]], self._length)

    def falls(self, costs: Floats) -> bool:
        """Return whether any cost falls, by more than a rounding error, as τ rises along a line."""
        falling = costs[1:] < costs[:-1]
        falling[self.lines.start[1:-1] - 1] = False
        at = np.flatnonzero(falling)
        return bool((costs[at + 1] < costs[at] * (1 - 1e-9)).any())

    def position(self, inbound: Ints, service: Ints) -> Ints:
        """Return the position of the cost of each SI and S. The last axis of both arrays is the stage."""
        return self._rows[self._row_of_zero + service] + inbound - self.ranges.inbound_low

    def cost_of(self, costs: Floats) -> Callable[[Ints, Ints], Floats]:
        """Return a function that looks up each stage's cost for arrays of SI and S.

        An SI past its range only delays the orders of a pinned stage, and costs the same as the last in the range.
        """
        return lambda inbound, service: costs[self.position(np.minimum(inbound, self.ranges.inbound_high), service)]

    def cost_lookup(self, costs: Floats) -> StageFunction:
        """Return a cost function that reads these costs in place of computing them, for times within the ranges."""
        ranges, lines = self.ranges, self.lines
        line_of_zero = np.append(0, self._shared_line[:-1] + 1) - ranges.service_low

        def cost(stage: Ints, service: Ints, tau: Ints) -> Floats:
            own = np.searchsorted(ranges.part.members, stage)
            line = np.minimum(line_of_zero[own] + service, self._shared_line[own])
            # A delay can take τ past the end of a line, where all costs are those of the least τ.
            return costs[lines.start[line] + np.minimum(tau - lines.first_tau[line], self._length[line] - 1)]

        return cost

    def line_starts(self, other: "Layout") -> Ints:
        """Return where each line of another layout of the same ranges begins among this one's costs."""
        return self._rows[self._row_of_zero[other.lines.stage] + other.lines.service]

    def _ruled_out(self, falls: bool) -> Flags:
        """Mark the costs of the pairs (SI, S) that a plan must not use.

        One kind gives stock to a stage that may hold none. The other matters only if some cost `falls` as τ rises: an
        unpinned stage that promises a longer S than it needs. Waiting on purpose could then pay, but real stages do not
        do it.
        """
        if falls not in self._masks:
            ranges = self.ranges
            mask = np.empty(self.size, dtype=np.bool_)
            may_not_wait = falls & (ranges.service_high > ranges.service_low)
            for where, stage, _, tau in self.cells(clamp_tau=False):
                waits = tau < ranges.least_tau[stage]
                mask[where] = (ranges.no_stock[stage] & (tau > 0)) | (may_not_wait[stage] & waits)
            self._masks[falls] = mask
        return self._masks[falls]

    def problem(self, costs: Floats) -> Problem:
        """Return the optimiser's problem for these costs. A pair that is ruled out costs more than any other plan."""
        if not (largest := costs.max()) < LARGEST_COST:
            remedy = "Check the costs, demand and units."
            raise refusal("The costs are too large to compute with.", remedy, code=FaultCode.TOO_LARGE)
        ranges, part = self.ranges, self.ranges.part
        falls, tied = self.falls(costs), None
        if falls or ranges.no_stock.any():
            costs = np.where(self._ruled_out(falls), 2 * len(part.members) * largest or 1.0, costs)
        if falls:  # A longer SI could then pay, but a stage with one supplier takes its inputs when they are ready.
            alone = np.diff(part.first_in)[part.heads] == 1
            tied = alone & (ranges.service_low[part.tails] + part.lane_time == ranges.inbound_low[part.heads])
        return Problem(
            tails=part.tails,
            heads=part.heads,
            inbound_low=ranges.inbound_low,
            inbound_high=ranges.inbound_high,
            service_low=ranges.service_low,
            service_high=ranges.service_high,
            rows=self._rows,
            costs=costs,
            lags=part.lane_time,
            tied=tied,
        )
