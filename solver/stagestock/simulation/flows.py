"""Orders up the network and material down it, period by period, for a batch of replications at once.

Flows are running totals, indexed [stage, period, replication], with nothing before period 1. Orders
never wait for material, so each stage can be taken through all its periods in turn.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stagestock.compiling import compiled
from stagestock.model.network import Floats, Ints

UNLIMITED = 1e200
TALLIES = 9
ON_TIME, LATE_UNITS, DUE_UNITS, STOCK, RECEIVED, STARTED, MADE, SHIPPED, REACHED = range(TALLIES)
SUM, SQUARES, SAMPLE = range(3)
SCRATCH = 5
READY, CULPRIT, MISSING, ARRIVING, NET = range(SCRATCH)


class Chain(NamedTuple):
    """Stage j's arcs from its suppliers are `first_arc[j]` up to `first_arc[j + 1]`."""

    first_arc: Ints
    supplier: Ints
    units: Floats
    lane_time: Ints
    wait: Ints  # Periods for which an order is held back, to arrive when it is needed.
    inbound: Ints
    service: Ints
    lead: Ints
    lead_row: Ints  # The stage's row among the drawn lead times, or -1 if its lead time is fixed.
    capacity: Floats
    order_cap: Floats
    review: Ints
    lot: Floats  # The multiple.
    order_quantity: Floats
    mean: Floats
    is_end_item: NDArray[np.bool_]
    has_customers: NDArray[np.bool_]
    base_stock: Floats  # [stage, period]


class Batch(NamedTuple):
    """Some replications, played together. Orders are served oldest first."""

    asked: Floats
    ordered: Floats
    head_start: Floats  # [stage, replication]: how far above its reorder point a stage begins.
    leads: NDArray[np.int32]  # The drawn lead times.
    delaying: bool  # Shortfalls are not expedited.
    warm_up: int
    served: Floats  # The order date that a stage has reached. Unused when shortfalls are expedited, as is `cause`.
    cause: NDArray[np.int32]  # The stage to blame if that is late.
    scratch: Floats
    tallies: Floats  # [stage, tally, replication]


class Totals(NamedTuple):
    """What all batches add to."""

    series: Floats  # [stage, SUM or SQUARES or SAMPLE, period]
    blame: Floats


@compiled
def place_orders(chain: Chain, asked: Floats, ordered: Floats, head_start: Floats, first_review: Ints) -> None:
    """`asked` starts as outside demand, and `ordered` as what a forecast adds to each stage's orders.

    Here the last two axes of both are run together, so that the loops are long for any number of replications.
    """
    stages, runs = head_start.shape
    for j in range(stages - 1, -1, -1):
        mine, wanted, cap = ordered[j], asked[j], chain.order_cap[j]
        for at in range(runs, len(mine)):
            mine[at] = max(mine[at - runs], min(wanted[at] + mine[at], mine[at - runs] + cap))
        if chain.review[j] or chain.order_quantity[j]:
            for r in range(runs):
                _save_up(chain, j, mine[r::runs], head_start[j, r], first_review[j, r])
        for arc in range(chain.first_arc[j], chain.first_arc[j + 1]):
            theirs, units, wait = asked[chain.supplier[arc]], chain.units[arc], chain.wait[arc]
            # The flow was running before it was held back, so the wait shifts it but leaves no hole.
            for at in range(min(wait * runs, len(mine))):
                theirs[at] += units * chain.mean[j] * (at // runs)
            later, ahead = theirs[wait * runs :], chain.mean[j] * wait
            for at in range(len(later)):
                later[at] += units * (mine[at] + ahead)


@compiled
def _save_up(chain: Chain, j: int, orders: Floats, head_start: float, first_review: int) -> None:
    """Turn orders for each period's need into those of reviews and lots. A review opens its period."""
    review, lot, usual = chain.review[j], chain.lot[j], chain.order_quantity[j]
    total = before = 0.0
    for t in range(1, len(orders)):
        needed, before = (before if review else orders[t]), orders[t]
        below = needed - total - head_start
        if below > 1e-11 * (needed + 1) and (review == 0 or t % review == first_review):
            total += (np.ceil(below / lot - 1e-9) * lot - lot if lot else below) + usual
        orders[t] = total


@compiled
def move_material(chain: Chain, batch: Batch, totals: Totals) -> None:
    for j in range(len(batch.asked)):
        if batch.delaying:
            _await_suppliers(chain, j, batch)
        _make(chain, j, batch)
        _count(chain, j, batch, totals.series[j])
        if batch.delaying:
            _ship_late(chain, j, batch, totals.blame)


@compiled
def _await_suppliers(chain: Chain, j: int, batch: Batch) -> None:
    """The order date up to which every input is here, and who holds that back."""
    served, cause, scratch = batch.served, batch.cause, batch.scratch
    ready, culprit = scratch[READY], scratch[CULPRIT]
    periods, runs = ready.shape
    for t in range(periods):
        for r in range(runs):
            ready[t, r], culprit[t, r] = t - chain.inbound[j], j
    for arc in range(chain.first_arc[j], chain.first_arc[j + 1]):
        dates, causes, wait = served[chain.supplier[arc]], cause[chain.supplier[arc]], chain.wait[arc]
        for t in range(chain.lane_time[arc], periods):
            sent = t - chain.lane_time[arc]
            for r in range(runs):
                later = dates[sent, r] - wait < ready[t, r]
                culprit[t, r] = causes[sent, r] if later else culprit[t, r]
                ready[t, r] = min(ready[t, r], dates[sent, r] - wait)


@compiled
def _make(chain: Chain, j: int, batch: Batch) -> None:
    """Start the work whose inputs are here, as far as capacity allows, and finish it a lead time later."""
    asked, ordered, tally, scratch = batch.asked[j], batch.ordered[j], batch.tallies[j], batch.scratch
    leads, delaying, warm_up, head_start = batch.leads, batch.delaying, batch.warm_up, batch.head_start[j]
    ready, missing, arriving, net = scratch[READY], scratch[MISSING], scratch[ARRIVING], scratch[NET]
    received, started, made, stock = tally[RECEIVED], tally[STARTED], tally[MADE], tally[STOCK]
    periods, runs = asked.shape
    capacity, lead, row = chain.capacity[j], chain.lead[j], chain.lead_row[j]
    for t in range(periods):
        for r in range(runs):
            arriving[t, r] = 0.0
    for t in range(periods):
        expected = ordered[max(t - chain.inbound[j], 0)]
        for r in range(runs):
            received[r] = expected[r]
        for r in range(runs if delaying else 0):
            if ready[t, r] < t - chain.inbound[j]:
                date = max(ready[t, r], 0.0)
                whole = int(date)
                received[r] = ordered[whole, r] + (date - whole) * (ordered[whole + 1, r] - ordered[whole, r])
            missing[t, r] = expected[r] - received[r]
        if row >= 0:
            for r in range(runs):
                if t + leads[row, t, r] < periods:
                    arriving[t + leads[row, t, r], r] += min(received[r] - started[r], capacity)
        elif t + lead < periods:
            finishing = arriving[t + lead]
            for r in range(runs):
                finishing[r] = min(received[r] - started[r], capacity)
        due, base, counts = asked[max(t - chain.service[j], 0)], chain.base_stock[j, t], t > warm_up
        for r in range(runs):
            started[r] = min(received[r], started[r] + capacity)
            made[r] += arriving[t, r]
        for r in range(runs):
            net[t, r] = base + head_start[r] + made[r] - due[r]
            stock[r] += counts * (net[t, r] + received[r] - started[r])
    for r in range(runs):
        tally[SHIPPED, r] = 0.0 if delaying else asked[max(periods - 1 - chain.service[j], 0), r]


@compiled
def _shortfall(net: float, due: float) -> float:
    """Running totals carry rounding errors, which are no shortage."""
    return -net if -net > 1e-9 * (due + 1) else 0.0


@compiled
def _count(chain: Chain, j: int, batch: Batch, series: Floats) -> None:
    asked, tally, net, warm_up = batch.asked[j], batch.tallies[j], batch.scratch[NET], batch.warm_up
    on_time, late, units = tally[ON_TIME], tally[LATE_UNITS], tally[DUE_UNITS]
    periods, runs = asked.shape
    for t in range(warm_up + 1, periods):
        due, before, level = asked[max(t - chain.service[j], 0)], asked[max(t - chain.service[j] - 1, 0)], net[t]
        for r in range(runs):
            short = _shortfall(level[r], due[r])
            on_time[r] += short == 0
            late[r] += min(short, due[r] - before[r])
            units[r] += due[r] - before[r]
        total = squares = 0.0
        for r in range(runs):
            total += level[r]
            squares += level[r] * level[r]
        series[SUM, t - warm_up - 1] += total
        series[SQUARES, t - warm_up - 1] += squares
        series[SAMPLE, t - warm_up - 1] = level[0]


@compiled
def _ship_late(chain: Chain, j: int, batch: Batch, blame: Floats) -> None:
    asked, served, cause, tally = batch.asked[j], batch.served[j], batch.cause[j], batch.tallies[j]
    scratch, warm_up = batch.scratch, batch.warm_up
    culprit, missing, net = scratch[CULPRIT], scratch[MISSING], scratch[NET]
    shipped, reached = tally[SHIPPED], tally[REACHED]
    periods, runs = asked.shape
    for t in range(periods):
        latest, begun = t - chain.service[j], max(t - chain.lead[j], 0)
        due = asked[max(latest, 0)]
        for r in range(runs):
            short = _shortfall(net[t, r], due[r])
            shipped[r] = max(shipped[r], due[r] - short)
            served[t, r], cause[t, r] = latest, j
            if shipped[r] >= due[r]:
                reached[r] = max(latest, 0)
                continue
            date = int(reached[r])
            while asked[date + 1, r] <= shipped[r]:
                date += 1
            reached[r] = date
            served[t, r] = date + (shipped[r] - asked[date, r]) / (asked[date + 1, r] - asked[date, r])
            if missing[begun, r] >= short:  # With its inputs on time, the stage would have coped.
                cause[t, r] = int(culprit[begun, r])
            if chain.is_end_item[j] and t > warm_up:
                blame[cause[t, r]] += min(short, due[r] - asked[latest - 1, r])
