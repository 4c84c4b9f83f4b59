"""Orders up the network and material down it, period by period, for a batch of replications at once.

Flows are running totals, indexed [stage, period, replication], with nothing before period 1. Orders
never wait for material, so each stage can be taken through all its periods in turn.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stagestock.model.network import Floats, Ints
from stagestock.optimize.compiling import compiled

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
    wait: Ints  # Periods for which an order is held back, to arrive when it is needed.
    inbound: Ints
    service: Ints
    lead: Ints
    lead_row: Ints  # The stage's row among the drawn lead times, or -1 if its lead time is fixed.
    capacity: Floats
    order_cap: Floats
    mean: Floats
    is_end_item: NDArray[np.bool_]
    base_stock: Floats  # [stage, period]


@compiled
def place_orders(chain: Chain, asked: Floats, ordered: Floats) -> None:
    """`asked` starts as outside demand, and `ordered` as what a forecast adds to each stage's orders."""
    stages, periods, batch = asked.shape
    for j in range(stages - 1, -1, -1):
        mine, wanted, cap = ordered[j], asked[j], chain.order_cap[j]
        for t in range(1, periods):
            for r in range(batch):
                mine[t, r] = max(mine[t - 1, r], min(wanted[t, r] + mine[t, r], mine[t - 1, r] + cap))
        for arc in range(chain.first_arc[j], chain.first_arc[j + 1]):
            theirs, units, wait = asked[chain.supplier[arc]], chain.units[arc], chain.wait[arc]
            for t in range(1, periods):
                # The flow was running before it was held back, so the wait shifts it but leaves no hole.
                sent, received, ahead = mine[max(t - wait, 0)], theirs[t], chain.mean[j] * min(wait, t)
                for r in range(batch):
                    received[r] += units * (sent[r] + ahead)


@compiled
def move_material(
    chain: Chain,
    asked: Floats,
    ordered: Floats,
    leads: NDArray[np.int32],
    delaying: bool,
    warm_up: int,
    served: Floats,
    cause: NDArray[np.int32],
    scratch: Floats,
    tallies: Floats,
    series: Floats,
    blame: Floats,
) -> None:
    """Orders are served oldest first: `served` is the order date that a stage has reached, and `cause` the stage
    to blame if that is late. Neither is used when shortfalls are expedited."""
    for j in range(len(asked)):
        if delaying:
            _await_suppliers(chain, j, served, cause, scratch)
        _make(chain, j, asked[j], ordered[j], leads, delaying, warm_up, scratch, tallies[j])
        _count(chain, j, asked[j], warm_up, scratch[NET], tallies[j], series[j])
        if delaying:
            _ship_late(chain, j, asked[j], warm_up, served[j], cause[j], scratch, tallies[j], blame)


@compiled
def _await_suppliers(chain: Chain, j: int, served: Floats, cause: NDArray[np.int32], scratch: Floats) -> None:
    """The order date up to which every input is here, and who holds that back."""
    ready, culprit = scratch[READY], scratch[CULPRIT]
    periods, batch = ready.shape
    for t in range(periods):
        for r in range(batch):
            ready[t, r], culprit[t, r] = t - chain.inbound[j], j
    for arc in range(chain.first_arc[j], chain.first_arc[j + 1]):
        dates, causes, wait = served[chain.supplier[arc]], cause[chain.supplier[arc]], chain.wait[arc]
        for t in range(periods):
            for r in range(batch):
                later = dates[t, r] - wait < ready[t, r]
                culprit[t, r] = causes[t, r] if later else culprit[t, r]
                ready[t, r] = min(ready[t, r], dates[t, r] - wait)


@compiled
def _make(
    chain: Chain,
    j: int,
    asked: Floats,
    ordered: Floats,
    leads: NDArray[np.int32],
    delaying: bool,
    warm_up: int,
    scratch: Floats,
    tally: Floats,
) -> None:
    """Start the work whose inputs are here, as far as capacity allows, and finish it a lead time later."""
    ready, missing, arriving, net = scratch[READY], scratch[MISSING], scratch[ARRIVING], scratch[NET]
    received, started, made, stock = tally[RECEIVED], tally[STARTED], tally[MADE], tally[STOCK]
    periods, batch = asked.shape
    capacity, lead, row = chain.capacity[j], chain.lead[j], chain.lead_row[j]
    for t in range(periods):
        for r in range(batch):
            arriving[t, r] = 0.0
    for t in range(periods):
        expected = ordered[max(t - chain.inbound[j], 0)]
        for r in range(batch):
            received[r] = expected[r]
        for r in range(batch if delaying else 0):
            if ready[t, r] < t - chain.inbound[j]:
                date = max(ready[t, r], 0.0)
                whole = int(date)
                received[r] = ordered[whole, r] + (date - whole) * (ordered[whole + 1, r] - ordered[whole, r])
            missing[t, r] = expected[r] - received[r]
        if row >= 0:
            for r in range(batch):
                if t + leads[row, t, r] < periods:
                    arriving[t + leads[row, t, r], r] += min(received[r] - started[r], capacity)
        elif t + lead < periods:
            finishing = arriving[t + lead]
            for r in range(batch):
                finishing[r] = min(received[r] - started[r], capacity)
        due, base, counts = asked[max(t - chain.service[j], 0)], chain.base_stock[j, t], t > warm_up
        for r in range(batch):
            started[r] = min(received[r], started[r] + capacity)
            made[r] += arriving[t, r]
        for r in range(batch):
            net[t, r] = base + made[r] - due[r]
            stock[r] += counts * (net[t, r] + received[r] - started[r])
    for r in range(batch):
        tally[SHIPPED, r] = 0.0 if delaying else asked[max(periods - 1 - chain.service[j], 0), r]


@compiled
def _shortfall(net: float, due: float) -> float:
    """Running totals carry rounding errors, which are no shortage."""
    return -net if -net > 1e-9 * (due + 1) else 0.0


@compiled
def _count(chain: Chain, j: int, asked: Floats, warm_up: int, net: Floats, tally: Floats, series: Floats) -> None:
    on_time, late, units = tally[ON_TIME], tally[LATE_UNITS], tally[DUE_UNITS]
    periods, batch = asked.shape
    for t in range(warm_up + 1, periods):
        due, before, level = asked[max(t - chain.service[j], 0)], asked[max(t - chain.service[j] - 1, 0)], net[t]
        for r in range(batch):
            short = _shortfall(level[r], due[r])
            on_time[r] += short == 0
            late[r] += min(short, due[r] - before[r])
            units[r] += due[r] - before[r]
        total = squares = 0.0
        for r in range(batch):
            total += level[r]
            squares += level[r] * level[r]
        series[SUM, t - warm_up - 1] += total
        series[SQUARES, t - warm_up - 1] += squares
        series[SAMPLE, t - warm_up - 1] = level[0]


@compiled
def _ship_late(
    chain: Chain,
    j: int,
    asked: Floats,
    warm_up: int,
    served: Floats,
    cause: NDArray[np.int32],
    scratch: Floats,
    tally: Floats,
    blame: Floats,
) -> None:
    culprit, missing, net = scratch[CULPRIT], scratch[MISSING], scratch[NET]
    shipped, reached = tally[SHIPPED], tally[REACHED]
    periods, batch = asked.shape
    for t in range(periods):
        latest, begun = t - chain.service[j], max(t - chain.lead[j], 0)
        due = asked[max(latest, 0)]
        for r in range(batch):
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
