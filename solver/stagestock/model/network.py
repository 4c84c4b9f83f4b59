"""A network as arrays, with stages numbered so that suppliers come first."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from operator import add, attrgetter

import numpy as np
from numpy.typing import NDArray

from stagestock.model.cell_checks import fault_at
from stagestock.model.columns import STAGES
from stagestock.model.errors import Fault
from stagestock.model.history import stages_with_demand
from stagestock.model.recent import recent, shared
from stagestock.model.scenario import Arc, Scenario, Stage

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

ROUNDING_SLACK = 1e-9


def rounded_up(times: Floats) -> Ints:
    return np.ceil(np.minimum(np.fmax(times, 0), 1e9) - ROUNDING_SLACK).astype(np.int64)


class Links:
    """How stages are joined, which outlasts changes to their figures.

    Arcs to unknown stages are passed over, and stages on or after a cycle come last.
    """

    def __init__(self, names: Sequence[str], arcs: Sequence[Arc]) -> None:
        row = {name: index for index, name in enumerate(names)}
        known = [arc for arc in arcs if arc.supplier in row and arc.customer in row]
        tails, heads = [row[arc.supplier] for arc in known], [row[arc.customer] for arc in known]
        order, self.acyclic = _suppliers_first(len(names), tails, heads)
        self.well_named = len(row) == len(names) and len(set(zip(tails, heads, strict=True))) == len(arcs)
        """No name or arc is repeated, and no arc names an unknown stage."""

        self.size = len(names)
        self.row: Ints = np.array(order, dtype=np.int64)
        """Each stage's position in the scenario."""
        self.number: Ints = np.argsort(self.row)
        """The reverse: `array[network.number]` is in the scenario's order."""
        self.names = [names[index] for index in order]
        self.index = {name: j for j, name in enumerate(self.names)}
        self.tails: Ints = self.number[np.array(tails, dtype=np.int64)]
        self.heads: Ints = self.number[np.array(heads, dtype=np.int64)]
        self.units: Floats = np.array([arc.units for arc in known], dtype=np.float64)

        self.arcs = known
        self.typed_lane_time: Floats = np.array([arc.lead_time or 0 for arc in known], dtype=np.float64)
        self.lane_time: Ints = rounded_up(self.typed_lane_time)
        self.freight: Floats = np.array([arc.cost_added or 0 for arc in known], dtype=np.float64)
        self.suppliers: list[list[int]] = [[] for _ in order]
        self.customers: list[list[int]] = [[] for _ in order]
        self.units_sent: list[list[float]] = [[] for _ in order]
        """φ for each of a stage's customers."""
        self.times_in: list[list[int]] = [[] for _ in order]
        """The lane time from each of a stage's suppliers."""
        self.times_out: list[list[int]] = [[] for _ in order]
        """The lane time to each of its customers."""
        arrays = self.tails, self.heads, self.units, self.lane_time
        for tail, head, units, time in zip(*(array.tolist() for array in arrays), strict=True):
            self.times_in[head].append(time)
            self.times_out[tail].append(time)
            self.suppliers[head].append(tail)
            self.customers[tail].append(head)
            self.units_sent[tail].append(units)

    def inputs_ready(self, j: int, earliest: int, sent: Sequence[int]) -> int:
        """When all of a stage's inputs are there, given when each stage sends its own."""
        return max([earliest, *map(add, map(sent.__getitem__, self.suppliers[j]), self.times_in[j])])

    def total_into(self, by_arc: NDArray) -> Floats:
        """For each stage, the sum over its inputs of φ times a figure of the arc."""
        return np.bincount(self.heads, self.units * by_arc, self.size).astype(np.float64)


class Network(Links):
    """The links, with the stages' figures."""

    def __init__(self, stages: Sequence[Stage], arcs: Sequence[Arc]) -> None:
        self.links = _links(shared(tuple(stage.name for stage in stages)), arcs)
        vars(self).update(vars(self.links))
        self.stages = [stages[index] for index in self.row.tolist()]
        self._columns: dict[str, Floats] = {}

        self.lead_time = self.rounded_up("lead_time")
        self.review = self.rounded_up("review_period")
        self.cover_time = self.lead_time + self.review
        """T + R: what the stage itself adds to τ."""
        self.outside_time = self.rounded_up("inbound_service_time")
        self.is_end_item: Flags = ~np.isnan(self.column("demand_mean"))
        self.end_items: Ints = np.flatnonzero(self.is_end_item)

    def column(self, field: str) -> Floats:
        """One numeric field of every stage, NaN where it is not given."""
        if field not in self._columns:
            self._columns[field] = np.array(list(map(attrgetter(field), self.stages)), dtype=np.float64)
        return self._columns[field]

    def labels(self, field: str) -> NDArray[np.object_]:
        """One text field of every stage."""
        return np.array(list(map(attrgetter(field), self.stages)), dtype=object)

    def or_zero(self, field: str) -> Floats:
        return np.where(np.isnan(self.column(field)), 0.0, self.column(field))

    def rounded_up(self, field: str) -> Ints:
        return rounded_up(self.column(field))

    def rounded_down(self, field: str) -> Floats:
        return np.floor(self.column(field) + ROUNDING_SLACK)

    @cached_property
    def order_quantity(self) -> Floats:
        """Q: the least that can be ordered, which is the minimum order rounded up to whole lots. 0 if there is none."""
        lot, least = self.or_zero("lot_size"), self.or_zero("min_order")
        lots = np.maximum(np.ceil(least / np.where(lot > 0, lot, np.inf) - ROUNDING_SLACK), 1)
        return np.where(lot > 0, lots * lot, least)

    def cycle_stock(self, mean: Floats) -> Floats:
        return (self.order_quantity + mean * np.maximum(self.review - 1, 0)) / 2

    def longest_promise(self) -> Floats:
        given = self.rounded_down("max_service_time")
        return np.where(np.isnan(given), np.where(self.is_end_item, 0, np.inf), given)

    def cumulative_lead_time(self) -> Ints:
        """The longest path up to and including each stage, with the waits for a review."""
        lead, total = self.cover_time.tolist(), self.outside_time.tolist()
        for j in range(self.size):
            total[j] = self.inputs_ready(j, total[j], total) + lead[j]
        return np.array(total, dtype=np.int64)

    def reach(self, start: Sequence[int], upstream: bool) -> set[int]:
        """These stages and all that they draw on, or all that draw on them."""
        links = self.suppliers if upstream else self.customers
        found, waiting = set(start), list(start)
        while waiting:
            fresh = set(links[waiting.pop()]) - found
            found |= fresh
            waiting += fresh
        return found

    def fault(self, j: int, column: str, message: str, remedy: str) -> Fault:
        return replace(fault_at(STAGES, self.stages, j, column, message, remedy), index=int(self.row[j]))

    def named(self, marked: Flags) -> list[str]:
        """The names of the marked stages, in the scenario's order."""
        return [self.names[j] for j in self.number[marked[self.number]].tolist()]


@recent(16)
def _links(names: Sequence[str], arcs: Sequence[Arc]) -> Links:
    return Links(names, arcs)


@recent(32)
def _network(stages: Sequence[Stage], arcs: Sequence[Arc]) -> Network:
    return Network(stages, arcs)


def network_of(scenario: Scenario) -> Network:
    return _network(stages_with_demand(scenario), scenario.arcs)


def _suppliers_first(size: int, tails: list[int], heads: list[int]) -> tuple[list[int], bool]:
    customers: list[list[int]] = [[] for _ in range(size)]
    waiting = [0] * size
    for tail, head in zip(tails, heads, strict=True):
        customers[tail].append(head)
        waiting[head] += 1
    order = [j for j in range(size) if not waiting[j]]
    for j in order:
        for head in customers[j]:
            waiting[head] -= 1
            if not waiting[head]:
                order.append(head)
    return order + [j for j in range(size) if waiting[j]], len(order) == size
