"""Warnings of where a plan's stock is known to miss its service target, even if shortfalls are expedited."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Ints
from stagestock.errors import Concern, WarningText, listed
from stagestock.model.columns import WHOLE
from stagestock.stock.capacity.queues import headroom_of
from stagestock.stock.service_given import chance_short_with_queue
from stagestock.stock.stock_model import StockModel

NOTABLE_MISS = 0.012
"""A queue gets a warning if it lowers the service level by more than this."""


class ShortfallWarning(WarningText):
    """A warning that stock can miss its target. It no longer applies once the stock is tuned."""


class Placement(NamedTuple):
    """The service times, SI and S, that were chosen for one phase's stock model."""

    model: StockModel
    inbound: Ints
    service: Ints

    @property
    def tau(self) -> Ints:
        """Each stage's net replenishment time."""
        return self.inbound + self.model.network.cover_time - self.service


def shortfall_warnings(placements: Sequence[Placement]) -> Iterator[str]:
    """Yield the warnings for a plan, given its placement in each phase, and a notice of early orders."""
    network = placements[0].model.network

    def stages_where(test: Callable[[Placement], Flags]) -> list[str]:
        return network.named(np.any([test(each) for each in placements], axis=0))

    runs_out = "out more often than the service level says. Tuning mends that."
    for test, cause in (
        (
            _queue_misses_target,
            "Work queues at the capacity of {}. The stock covers any one run of high demand, but runs follow each "
            "other, so it runs",
        ),
        (
            _late_by_a_whole_period,
            "The lead time varies by less than a period at {}, yet a late delivery is a whole period's demand, so "
            "stock can run",
        ),
        (
            _late_batches,
            "The stock at {} mostly covers late batches. A very late one is more likely than the normal curve allows, "
            "so stock can run",
        ),
        (
            _few_large_orders,
            "Customers order in batches that are large against the stock of {}. That stock is an estimate, and can run",
        ),
    ):
        if names := stages_where(test):
            yield ShortfallWarning.about(names, f"{cause} {runs_out}", Concern.SHORTAGE)
    if names := stages_where(_ordered_on_demand):
        yield WarningText.about(
            names,
            "The reorder point is 0 at {}. Such an item is ordered on demand and ships nothing from stock, so its fill "
            "rate is 0%, although most days pass with nobody waiting. To stock it, give it a fill rate.",
        )
    if names := stages_where(_orders_early):
        reason = "since a longer cover takes less stock"
        yield f"Orders are placed earlier than their inputs need at {listed(names)}, {reason}."


def _queue_misses_target(placement: Placement) -> Flags:
    """Mark the stages whose queue makes them run out too often."""
    model, demand = placement.model, placement.model.demand
    headroom = headroom_of(demand)
    marked = np.zeros(demand.network.size, dtype=np.bool_)
    at = np.flatnonzero(~np.isnan(headroom) & (demand.std > 0))
    if not len(at):
        return marked
    from scipy.special import ndtr  # Slow to import.

    where = at, placement.service[at], placement.tau[at]
    z = np.maximum(demand.z[at], 1e-3)
    stock = np.hypot(model.bound(*where) + model.queue_stock(*where), model.lead_time_cover[at])
    marked[at] = chance_short_with_queue(model, *where, stock) > ndtr(-z) + NOTABLE_MISS
    return marked


def _orders_early(placement: Placement) -> Flags:
    """Mark the stages that hold stock over a longer SI than their slowest input needs."""
    model, network = placement.model, placement.model.network
    ready = network.whole.inputs_ready(network.outside_time, placement.service)
    return (placement.inbound > ready) & (placement.tau > np.maximum(model.least_tau, 0))


def _late_by_a_whole_period(placement: Placement) -> Flags:
    """Mark the stages whose lead time varies little, but where a delivery that is one period late matters.

    That is where a period's demand is large against the other uncertainty.
    """
    model, demand = placement.model, placement.model.demand
    time_std = demand.network.or_zero("lead_time_std") * (model.lead_time_cover > 0) * (demand.network.lead_time > 0)
    if not time_std.any():
        return time_std > 0
    bound = model.bound(np.arange(len(time_std)), placement.service, placement.tau)
    return (time_std > 0) & (time_std < 0.75) & (demand.z * demand.mean > 1.5 * bound)


def _late_batches(placement: Placement) -> Flags:
    """Mark the stages with a lot or a review period, whose lead time is more uncertain than their demand."""
    model, network = placement.model, placement.model.network
    marked = network.orders_in_cycles & (model.lead_time_cover > 0) & (placement.tau > 0)
    if len(at := np.flatnonzero(marked)):
        marked[at] = model.lead_time_cover[at] > model.bound(at, placement.service[at], placement.tau[at])
    return marked


def _few_large_orders(placement: Placement) -> Flags:
    """Mark the stages where batches make most of the variance, and are not all of one size or from one review."""
    model, tau = placement.model, placement.tau
    if not model.has_rules:
        return np.zeros(len(tau), dtype=np.bool_)
    batching, demand = model.rules.batching, model.demand
    mostly_batches = batching.variance > demand.std**2 * demand.exposure(tau) ** (2 * demand.beta)
    return (tau > 0) & mostly_batches & (batching.common_lot == 0) & (batching.common_review == 1)


def _ordered_on_demand(placement: Placement) -> Flags:
    """Mark the end items that sell so seldom that their service level is met with no stock at all."""
    model, network, tau = placement.model, placement.model.network, placement.tau
    marked = network.is_end_item & (model.demand.distribution == WHOLE) & (network.order_quantity == 0)
    marked &= (tau > 0) & (model.demand.item_mean > 0) & (model.demand.mean * tau < 1)
    if len(at := np.flatnonzero(marked)):
        marked[at] = model.base_stock(at, placement.service[at], tau[at]) < 0.5
    return marked
