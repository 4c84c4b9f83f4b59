"""A network as arrays, with stages numbered so that suppliers come first."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.caching import cached_on_first_argument
from stagestock.errors import Fault
from stagestock.model.checks.cells import fault_at
from stagestock.model.columns import DISTRIBUTIONS, STAGES
from stagestock.model.links import ROUNDING_SLACK, UNBOUNDED, Links, rounded_up
from stagestock.model.records import Records, as_records
from stagestock.model.scenario import Arc, Scenario, Stage


class Network(Links):
    """The links, with the stages' figures as they were typed. Demand from a history is fitted in a later step.

    Arrays are indexed by stage number, in the network's order. Times are whole periods.
    """

    def __init__(
        self, stages: Records, links: Links, items_with_history: frozenset[str], aligned_reviews: bool
    ) -> None:
        self.links = links
        vars(self).update(vars(links))  # Networks with the same arcs share these arrays, which are slow to build.
        self.listed_stages = stages.without_cache()
        """The stages' records in the scenario's order."""
        self._columns: dict[str, Floats] = {}

        self.lead_time = rounded_up(self.column("lead_time"))
        self.has_history: Flags = _flags_for(links, items_with_history)
        self.is_end_item: Flags = ~np.isnan(self.column("demand_mean")) | self.has_history
        self.end_items: Ints = np.flatnonzero(self.is_end_item)
        self.review_period = self.review = rounded_up(self.column("review_period"))
        """`review` is R, the review period that orders wait for. It is 0 for continuous review, and for an aligned
        review that no order waits for. `review_period` is the stage's own in either case."""
        self.aligned_reviews = aligned_reviews
        self.order_interval: Ints = np.ones(self.size, dtype=np.int64)
        """With aligned reviews, all orders reach the stage on nights that are a multiple of this apart."""
        if aligned_reviews and self.acyclic:
            self._align_reviews()
        self.cover_time = self.lead_time + self.review
        """T + R, which is what the stage itself adds to its net replenishment time τ."""
        self.outside_time = rounded_up(self.column("inbound_service_time"))
        """The service time of the stage's supplier outside the network, or 0."""

    def _align_reviews(self) -> None:
        """A stage whose orders all arrive on its own review nights passes them on in the same nightly run."""
        review, interval = self.review.tolist(), self.order_interval.tolist()
        for j in reversed(np.flatnonzero(self.has_customers & ~self.is_end_item).tolist()):
            interval[j] = math.gcd(*(review[k] or interval[k] for k in self.customers[j]))
            if review[j] and interval[j] % review[j] == 0:
                review[j] = 0
        self.review, self.order_interval = np.array(review, dtype=np.int64), np.array(interval, dtype=np.int64)

    @cached_property
    def stages(self) -> list[Stage]:
        """The stages' records in the network's order."""
        return list(map(self.listed_stages.__getitem__, self.row.tolist()))

    def column(self, field: str) -> Floats:
        """Return one numeric field of every stage, with NaN where it is blank. The caller must not change it."""
        if field not in self._columns:
            self._columns[field] = self.listed_stages.array(field, np.float64)[self.row]
        return self._columns[field]

    @cached_property
    def own_distribution(self) -> Ints:
        """The position in `DISTRIBUTIONS` of the distribution that each stage names, or -1 if it names none."""
        places = {name: place for place, name in enumerate(DISTRIBUTIONS)}

        def read(block: Sequence[Stage]) -> Ints:
            return np.array([places.get(stage.distribution or "", -1) for stage in block], dtype=np.int64)

        return np.concatenate(self.listed_stages.by_block("distribution", read))[self.row]

    @cached_property
    def item_row(self) -> Ints:
        """Each stage's position among the end items, or -1 if it is not one."""
        return np.where(self.is_end_item, np.cumsum(self.is_end_item) - 1, -1)

    @cached_property
    def no_stock(self) -> Flags:
        return self.listed_stages.array("no_stock", np.bool_)[self.row]

    @cached_property
    def pinned(self) -> Flags:
        """Whether each stage has a pinned service time, or may hold no stock."""
        return self.no_stock | ~np.isnan(self.column("fixed_service_time"))

    @cached_property
    def fixed_stock(self) -> Flags:
        """Whether each stage's safety stock is fixed by an override."""
        return ~np.isnan(self.column("fixed_safety_stock"))

    @cached_property
    def override(self) -> Floats:
        """Each stage's fixed safety stock, or else its floor. It is NaN where there is neither."""
        return np.where(self.fixed_stock, self.column("fixed_safety_stock"), self.column("min_safety_stock"))

    @cached_property
    def overridden(self) -> Flags:
        """Whether an override can change each stage's stock. A floor of 0 cannot."""
        return self.fixed_stock | (self.override > 0)

    @cached_property
    def stock_limit(self) -> Floats:
        """The most safety stock that each stage may hold: its fixed stock, or else its limit, or else NaN."""
        return np.fmin(self.column("fixed_safety_stock"), self.column("max_safety_stock"))

    def or_zero(self, field: str) -> Floats:
        """Return one numeric field of every stage as a new array, with 0 where it is blank."""
        return np.where(np.isnan(self.column(field)), 0.0, self.column(field))

    def rounded_down(self, field: str) -> Floats:
        """Return a time of every stage rounded down to whole periods, with NaN where it is blank."""
        return np.floor(self.column(field) + ROUNDING_SLACK)

    @cached_property
    def order_quantity(self) -> Floats:
        """Q, the smallest order: the minimum order rounded up to whole lots. It is 0 if any amount will do."""
        lot, least = self.or_zero("lot_size"), self.or_zero("min_order")
        lots = np.maximum(np.ceil(least / np.where(lot > 0, lot, np.inf) - ROUNDING_SLACK), 1)
        return np.where(lot > 0, lots * lot, least)

    @cached_property
    def orders_in_cycles(self) -> Flags:
        """Whether each stage saves its orders up for a lot or a review. For the others, every period is a cycle."""
        return (self.order_quantity > 0) | (self.review > 1)

    def cycle_stock(self, mean: Floats) -> Floats:
        """Return the mean stock that lots and review periods add, given each stage's mean demand per period."""
        return (self.order_quantity + mean * np.maximum(self.review - 1, 0)) / 2

    def longest_promise(self) -> Floats:
        """Return the longest service time allowed. A blank means 0 at an end item, and infinity elsewhere."""
        given = self.rounded_down("max_service_time")
        return np.where(np.isnan(given), np.where(self.is_end_item, 0, np.inf), given)

    def cumulative_lead_time(self) -> Ints:
        """Return the time along the longest path up to and including each stage, waits for a review included."""
        unbounded = np.full(self.size, UNBOUNDED)
        return self.whole.times(self.outside_time, self.cover_time, np.zeros_like(unbounded), unbounded)[1]

    def reach(self, start: Sequence[int], upstream: bool) -> set[int]:
        """Return these stages together with all that lie upstream of them, or downstream."""
        links = self.suppliers if upstream else self.customers
        found, waiting = set(start), list(start)
        while waiting:
            fresh = set(links[waiting.pop()]) - found
            found |= fresh
            waiting += fresh
        return found

    def fault(self, j: int, column: str, message: str, remedy: str, **more: Any) -> Fault:
        """Return a fault in one cell of stage j. `more` sets further fields of the `Fault`, such as its `code`."""
        return fault_at(STAGES, self.listed_stages, int(self.row[j]), column, message, remedy, **more)

    def named(self, marked: Flags) -> list[str]:
        """Return the names of the marked stages, in the scenario's order."""
        return self.listed_names[marked[self.number]].tolist()


def network_of(scenario: Scenario) -> Network:
    """Return the scenario's network. Scenarios that differ only in their settings share one."""
    stages = as_records(scenario.stages)
    links = _links(scenario.arcs, stages.names)
    return _network(stages, links, scenario.items_with_history, bool(scenario.settings.aligned_reviews))


@cached_on_first_argument
def _network(stages: Records, links: Links, items_with_history: frozenset[str], aligned_reviews: bool) -> Network:
    return Network(stages, links, items_with_history, aligned_reviews)


@cached_on_first_argument
def _links(arcs: Sequence[Arc], names: Sequence[str]) -> Links:
    return Links(names, arcs)


@cached_on_first_argument
def _flags_for(links: Links, names: frozenset[str]) -> Flags:
    return np.fromiter(map(names.__contains__, links.names), np.bool_, links.size)
