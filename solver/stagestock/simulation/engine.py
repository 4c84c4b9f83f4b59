"""The simulated period: orders go up the network, and then material comes down it.

In each period, a stage:

1. orders from its suppliers what it was asked for, as its review period, lot size and order cap allow;
2. receives a complete set of inputs, SI periods after it ordered them, or later if a supplier is late;
3. starts as much of that work as its capacity allows, and finishes it a lead time later;
4. ships the orders that it took S periods ago, oldest first, and owes what it cannot ship.

If shortfalls are expedited, they are counted but never delay a customer stage.

Every flow is a running total since period 0. Orders never wait for material, so the engine can take one stage through
all its periods before it goes on to the next. Stages are numbered as in the network, suppliers first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stagestock.aliases import Flags, Floats, Ints
from stagestock.compiling import compiled

UNLIMITED = 1e200
"""The capacity of a stage that has none."""
NO_LATE_ARC = -1
ROUNDING_ERROR = 1e-9
"""A shortfall below this share of a running total is a rounding error."""

SERVICE_COUNTS = PERIODS_ON_TIME, UNITS_LATE, UNITS_DUE, UNITS_OWED, CYCLES, CYCLES_SHORT = range(6)
STOCK_MEANS = NEED_LESS_QUEUE, WAITING_FOR_INPUTS = range(2)
INVENTORY_SERIES = SUM, SUM_OF_SQUARES, FIRST_REPLICATION = range(3)
SCRATCH_ROWS = RECEIVED, STARTED, NEED, SHORTFALL, DECIDES_CYCLE = range(5)


class Chain(NamedTuple):
    """The network with a plan's service times. Stage j's input arcs are `first_arc[j]` up to `first_arc[j + 1]`."""

    first_arc: Ints
    # By arc.
    supplier: Ints
    units: Floats
    lane_time: Ints
    order_delay: Ints  # Under a forecast, an order is held back this long, so that it arrives just when it is needed.
    # A supplier that cannot fill all of one period's orders shares them out pro rata. A figure below 1 puts this arc,
    # which takes that share of the orders, last in line instead.
    share_if_last: Floats
    # By stage.
    inbound: Ints
    service: Ints
    lead_time: Ints
    lead_time_row: Ints  # The stage's row in `Orders.lead_times`, or -1 if its lead time is fixed.
    item_row: Ints  # The stage's position among the end items, or -1.
    capacity: Floats
    order_cap: Floats
    review: Ints
    lot_size: Floats
    order_quantity: Floats
    mean_demand: Floats
    has_customers: Flags
    orders_in_cycles: Flags  # Whether a lot or a review makes its order cycles longer than one period.
    reviews_at_night: bool  # A review then sees that day's demand. In the model, it opens the period and does not.

    @property
    def customer(self) -> Ints:
        """The stage that each arc supplies."""
        return np.repeat(np.arange(len(self.first_arc) - 1), np.diff(self.first_arc))


class Orders(NamedTuple):
    """Everything that chance decides in a batch of replications.

    It depends on the base stocks only where they change during a run, since a rise is ordered.
    """

    asked: Floats  # [replication, stage, period]: the total that customers have ordered from the stage.
    ordered: Floats  # The same shape: the total that the stage has ordered from its suppliers.
    head_start: Floats  # [stage, replication]: how far above its reorder point the stage begins.
    lead_times: NDArray[np.int32]  # [row, period of starting, replication]
    first_counted: int  # The first period after the warm-up.


class ForwardPass(NamedTuple):
    """The state of one replication, by stage and period. Tuning walks back through it to find derivatives."""

    served: Floats  # The date of the latest customer order that has been shipped. It is a fraction within an order.
    late_arc: NDArray[np.int32]  # The input arc that holds the stage up, or `NO_LATE_ARC`.
    queued: Flags  # Whether work waits for capacity.
    cause: NDArray[np.int32]  # The stage to blame for a shortfall.
    scratch: Floats  # [one of `SCRATCH_ROWS`, period], for the stage that is being played.


class Measures(NamedTuple):
    """What the engine measures after the warm-up. The last six arrays are left empty where they are not wanted."""

    stock: Floats  # [one of `STOCK_MEANS`, stage, replication]
    service: Floats  # [one of `SERVICE_COUNTS`, phase, stage, replication]
    phase_starts: Ints  # The first period of each phase, and then the end of the run.
    measured: Flags  # The stages whose service is counted.
    stock_by_phase: Floats  # [phase, one of `STOCK_MEANS`, stage, replication]
    inventory: Floats  # [one of `INVENTORY_SERIES`, stage, period]
    blame: Floats  # By stage: the units that were late for outside customers because of it.
    need: Floats  # [end item, period]: the base stock that would just have avoided a shortfall.
    due: Floats  # [end item, period]: the units that fell due.
    decides_cycle: Flags  # [end item, period]: whether it is the period of its order cycle with the least stock.


@compiled
def place_orders(chain: Chain, orders: Orders, first_review: Ints) -> None:
    """Pass orders up the network, in place.

    On entry, `asked` holds outside demand only, and `ordered` holds what a forecast adds to each stage's orders.
    """
    replications, stages, periods = orders.asked.shape
    for r in range(replications):
        for j in range(stages - 1, -1, -1):
            asked, ordered, cap, total = orders.asked[r, j], orders.ordered[r, j], chain.order_cap[j], 0.0
            for t in range(1, periods):  # No order is negative, or above the cap.
                wanted = asked[t] + ordered[t]
                ordered[t] = total = max(total, min(wanted, total + cap) if cap < UNLIMITED else wanted)
            if chain.review[j] or chain.order_quantity[j]:
                _batch_orders(chain, j, ordered, orders.head_start[j, r], first_review[j, r])
            for arc in range(chain.first_arc[j], chain.first_arc[j + 1]):
                upstream, units, delay = orders.asked[r, chain.supplier[arc]], chain.units[arc], chain.order_delay[arc]
                # Mean demand was already flowing before period 0, so a delay shifts the flow but leaves no hole in it.
                for t in range(min(delay, periods)):
                    upstream[t] += units * chain.mean_demand[j] * t
                delayed, earlier_flow = upstream[delay:], chain.mean_demand[j] * delay
                for t in range(len(delayed)):
                    delayed[t] += units * (ordered[t] + earlier_flow)


@compiled
def _batch_orders(chain: Chain, j: int, ordered: Floats, head_start: float, first_review: int) -> None:
    """Turn orders for each period's need into orders in lots and at reviews."""
    review, lot, least = chain.review[j], chain.lot_size[j], chain.order_quantity[j]
    total = previous = 0.0
    for t in range(1, len(ordered)):
        needed = previous if review and not chain.reviews_at_night else ordered[t]
        previous = ordered[t]
        below_reorder_point = needed - total - head_start
        if below_reorder_point > 1e-11 * (needed + 1) and (review == 0 or t % review == first_review):
            total += (np.ceil(below_reorder_point / lot - 1e-9) * lot - lot if lot else below_reorder_point) + least
        ordered[t] = total


@compiled
def move_material(
    chain: Chain, orders: Orders, base_stock: Floats, expedite: bool, state: ForwardPass, measures: Measures
) -> None:
    """Play every replication. `base_stock` is by stage and period, or has one column if it never changes."""
    for r in range(len(orders.asked)):
        for j in range(len(base_stock)):
            play_stage(chain, orders, r, j, base_stock[j], expedite, state, measures)


@compiled
def play_stage(
    chain: Chain, orders: Orders, r: int, j: int, base: Floats, expedite: bool, state: ForwardPass, measures: Measures
) -> None:
    """Take stage j through all periods of replication r. Its suppliers must have been played already."""
    asked, first, service, row = orders.asked[r, j], orders.first_counted, chain.service[j], chain.item_row[j]
    need, shortfall = state.scratch[NEED], state.scratch[SHORTFALL]
    measures.stock[WAITING_FOR_INPUTS, j, r] = _receive(chain, orders, r, j, expedite, state)
    measures.stock[NEED_LESS_QUEUE, j, r] = _produce(chain, orders, r, j, state)
    _find_shortfalls(asked, need, base, service, shortfall)
    if chain.has_customers[j] and not expedite:
        _ship(asked, shortfall, service, state.served[j])
    decides_cycle = state.scratch[DECIDES_CYCLE]
    if measures.measured[j]:
        _mark_cycles(chain, orders, r, j, need, decides_cycle)
    for phase in range(len(measures.phase_starts) - 1 if measures.measured[j] else 0):
        start, end = measures.phase_starts[phase], measures.phase_starts[phase + 1]
        _count_service(asked, shortfall[:end], decides_cycle, service, start, measures.service[:, phase, j, r])
    if measures.stock_by_phase.size:
        _record_stock_by_phase(chain, orders, r, j, state, measures)
    if measures.inventory.size:
        _record_inventory(need[first:], base[min(first, len(base) - 1) :], measures.inventory, j, r == 0)
    if measures.blame.size:
        _assign_blame(chain, orders, r, j, state, measures.blame)
    for t in range(first, len(asked) if measures.need.size and row >= 0 else 0):
        date = max(t - service, 0)
        measures.need[row, t - first], measures.due[row, t - first] = need[t], asked[date] - asked[max(date - 1, 0)]
        measures.decides_cycle[row, t - first] = decides_cycle[t] > 0


@compiled
def _receive(chain: Chain, orders: Orders, r: int, j: int, expedite: bool, state: ForwardPass) -> float:
    """Find the complete sets of inputs received, and return the mean number of units that wait for a late one."""
    ordered, received, late_arc = orders.ordered[r, j], state.scratch[RECEIVED], state.late_arc[j]
    periods, inbound = len(ordered), chain.inbound[j]
    # At first `received` holds dates: that of the latest own order for which every input has arrived.
    for t in range(periods):
        received[t], late_arc[t] = t - inbound, NO_LATE_ARC
    for arc in range(chain.first_arc[j], chain.first_arc[j] if expedite else chain.first_arc[j + 1]):
        lane, delay = chain.lane_time[arc], float(chain.order_delay[arc])
        served, dates, arcs = state.served[chain.supplier[arc]], received[lane:], late_arc[lane:]
        share = chain.share_if_last[arc]
        for t in range(len(dates)):
            date, others = (served[t] if share == 1 else if_last_in_line(served[t], share)) - delay, dates[t]
            arcs[t] = np.int32(arc) if date < others else arcs[t]
            dates[t] = min(date, others)
    waiting = 0.0
    for t in range(periods):
        units = expected = ordered[max(t - inbound, 0)]
        if late_arc[t] != NO_LATE_ARC:
            date = max(received[t], 0.0)
            whole = int(date)
            units = ordered[whole] + (date - whole) * (ordered[whole + 1] - ordered[whole])
            waiting += (expected - units) * (t >= orders.first_counted)
        received[t] = units
    return waiting / (periods - orders.first_counted)


@compiled
def if_last_in_line(served: float, share: float) -> float:
    """Return the date up to which a customer is served, if it takes this share of each period's orders and is last."""
    whole = np.floor(served)
    return whole + max(served - whole - (1 - share), 0.0) / share


@compiled
def _produce(chain: Chain, orders: Orders, r: int, j: int, state: ForwardPass) -> float:
    """Find the need: the units due to customers, less those finished. Return its mean, less the mean queue."""
    asked, started, need = orders.asked[r, j], state.scratch[RECEIVED], state.scratch[NEED]
    periods, row, capacity, queue = len(asked), chain.lead_time_row[j], chain.capacity[j], 0.0
    if capacity < UNLIMITED:
        received, started, queued = state.scratch[RECEIVED], state.scratch[STARTED], state.queued[j]
        started[0] = received[0]
        for t in range(1, periods):
            most = started[t - 1] + capacity
            queued[t], started[t] = received[t] > most, min(received[t], most)
            queue += (received[t] - started[t]) * (t >= orders.first_counted)
    for t in range(periods):
        need[t] = 0.0
    if row >= 0:
        for t in range(1, periods):
            finish = t + orders.lead_times[row, t, r]
            if finish < periods:
                need[finish] -= started[t] - started[t - 1]
        for t in range(1, periods):
            need[t] += need[t - 1]
    else:
        finished = need[chain.lead_time[j] :]
        for t in range(len(finished)):
            finished[t] = -started[t]
    due, head_start = need[chain.service[j] :], orders.head_start[j, r]
    for t in range(len(due)):
        due[t] += asked[t]
    for t in range(periods):
        need[t] -= head_start
    counted, total = need[orders.first_counted :], 0.0
    for t in range(len(counted)):
        total += counted[t]
    return (total - queue) / len(counted)


@compiled
def _find_shortfalls(asked: Floats, need: Floats, base: Floats, service: int, shortfall: Floats) -> None:
    """Find the units that the stage owes in each period. It owes nothing before its first order falls due."""
    _subtract(need, base, shortfall)
    for t in range(min(service, len(need))):
        shortfall[t] = shortfall[t] if shortfall[t] > ROUNDING_ERROR else 0.0
    owed = shortfall[service:]
    for t in range(len(owed)):
        owed[t] = owed[t] if owed[t] > ROUNDING_ERROR * (asked[t] + 1) else 0.0


@compiled
def _subtract(need: Floats, base: Floats, out: Floats) -> None:
    if len(base) == 1:
        constant = base[0]
        for t in range(len(need)):
            out[t] = need[t] - constant
    else:
        for t in range(len(need)):
            out[t] = need[t] - base[t]


@compiled
def _ship(asked: Floats, shortfall: Floats, service: int, served: Floats) -> None:
    """Find the date of the latest order shipped. What has been shipped stays so, even if the base stock falls."""
    date, shipped = 0, 0.0
    for t in range(len(asked)):
        due_date = max(t - service, 0)
        served[t], shipped = t - service, max(shipped, asked[due_date] - shortfall[t])
        if shipped >= asked[due_date]:
            date = due_date
            continue
        while asked[date + 1] <= shipped:
            date += 1
        served[t] = date + (shipped - asked[date]) / (asked[date + 1] - asked[date])


@compiled
def _mark_cycles(chain: Chain, orders: Orders, r: int, j: int, need: Floats, decides_cycle: Floats) -> None:
    """Set 1 in the period of each order cycle that has the greatest need, and 0 in the others.

    A cycle runs from the arrival of one whole order to that of the next. It has a stock-out if that period does.
    """
    every_period = 0.0 if chain.orders_in_cycles[j] else 1.0
    for t in range(len(need)):
        decides_cycle[t] = every_period
    asked, ordered, arrived, worst = orders.asked[r, j], orders.ordered[r, j], 0, 0
    for t in range(1, len(need) if chain.orders_in_cycles[j] else 0):
        finished = asked[max(t - chain.service[j], 0)] - need[t] - orders.head_start[j, r]
        rounding, arrived_before = ROUNDING_ERROR * (ordered[t] + asked[t] + 1), ordered[arrived]
        while arrived < t and ordered[arrived + 1] <= finished + rounding:
            arrived += 1
        if ordered[arrived] > arrived_before + rounding:
            decides_cycle[worst], worst = 1.0, t
        elif need[t] >= need[worst]:
            worst = t


@compiled
def _count_service(
    asked: Floats, shortfall: Floats, decides_cycle: Floats, service: int, start: int, counts: Floats
) -> None:
    """Count service from period `start` on. A period is on time if nothing is owed at its end."""
    on_time, cycles, cycles_short, late, owed = 0, 0, 0, 0.0, 0.0
    due_before = due = asked[max(start - service - 1, 0)]
    for t in range(start, len(shortfall)):
        previous, due = due, asked[max(t - service, 0)]
        on_time += shortfall[t] == 0
        cycles += decides_cycle[t] > 0
        cycles_short += (decides_cycle[t] > 0) & (shortfall[t] > 0)
        late += min(shortfall[t], due - previous)
        owed += shortfall[t]
    counts[PERIODS_ON_TIME], counts[CYCLES], counts[CYCLES_SHORT] = on_time, cycles, cycles_short
    counts[UNITS_LATE], counts[UNITS_DUE], counts[UNITS_OWED] = late, due - due_before, owed


@compiled
def _record_stock_by_phase(
    chain: Chain, orders: Orders, r: int, j: int, state: ForwardPass, measures: Measures
) -> None:
    ordered, received, need = orders.ordered[r, j], state.scratch[RECEIVED], state.scratch[NEED]
    started = state.scratch[STARTED] if chain.capacity[j] < UNLIMITED else received
    for phase in range(len(measures.stock_by_phase)):
        start, end = measures.phase_starts[phase], measures.phase_starts[phase + 1]
        need_less_queue = waiting = 0.0
        for t in range(start, end):
            need_less_queue += need[t] - (received[t] - started[t])
            waiting += ordered[max(t - chain.inbound[j], 0)] - received[t]
        measures.stock_by_phase[phase, NEED_LESS_QUEUE, j, r] = need_less_queue / (end - start)
        measures.stock_by_phase[phase, WAITING_FOR_INPUTS, j, r] = waiting / (end - start)


@compiled
def _record_inventory(need: Floats, base: Floats, inventory: Floats, j: int, keep_sample: bool) -> None:
    """Add the stock on hand, which is negative during a shortfall, to the totals over the replications."""
    total, squares, last = inventory[SUM, j], inventory[SUM_OF_SQUARES, j], len(base) - 1
    for t in range(len(need)):
        on_hand = (base[t] if last else base[0]) - need[t]
        total[t] += on_hand
        squares[t] += on_hand * on_hand
    for t in range(len(need) if keep_sample else 0):
        inventory[FIRST_REPLICATION, j, t] = base[min(t, last)] - need[t]


@compiled
def _assign_blame(chain: Chain, orders: Orders, r: int, j: int, state: ForwardPass, blame: Floats) -> None:
    """Trace each shortfall to the stage that ran out although its own inputs were on time."""
    asked, ordered, shortfall = orders.asked[r, j], orders.ordered[r, j], state.scratch[SHORTFALL]
    for t in range(len(asked)):
        if shortfall[t] == 0:
            continue
        begun, due_date, cause = max(t - chain.lead_time[j], 0), max(t - chain.service[j], 0), j
        missing_inputs = ordered[max(begun - chain.inbound[j], 0)] - state.scratch[RECEIVED, begun]
        if missing_inputs >= shortfall[t]:  # With its inputs on time, the stage would have coped.
            arc = state.late_arc[j, begun]
            cause = state.cause[chain.supplier[arc], begun - chain.lane_time[arc]]
        state.cause[j, t] = cause
        if chain.item_row[j] >= 0 and t >= orders.first_counted:
            blame[cause] += min(shortfall[t], asked[due_date] - asked[max(due_date - 1, 0)])
