"""The derivatives of a run's cost by every base stock, from one pass back through the engine's steps.

A run is piecewise linear in the base stocks, so these derivatives are exact. The method is infinitesimal perturbation
analysis (Glasserman and Tayur). A name `by_x` is the derivative of the cost by x, in each period.

Where base stocks change between stretches of a run, the derivatives are approximate: the orders that make the changes
are taken as given, and each period is put down to one stretch.
"""

from typing import NamedTuple

from stagestock.aliases import Floats, Ints
from stagestock.compiling import compiled
from stagestock.simulation.engine import NO_LATE_ARC, UNLIMITED, Chain, ForwardPass, Orders, if_last_in_line


class Prices(NamedTuple):
    """The cost that is differentiated is the sum of these prices times the engine's measures."""

    waiting: Floats  # By stage, for the mean number of units that wait for a late input.
    need: Floats  # By end item and period after the warm-up, for `Measures.need`.


@compiled
def backward_pass(
    chain: Chain,
    orders: Orders,
    state: ForwardPass,
    prices: Prices,
    in_charge: Ints,
    by_served: Floats,
    gradient: Floats,
) -> None:
    """Add to `gradient`, by stretch and stage, for the single replication in `orders`, which `state` has played.

    `in_charge` is as in `Runs`.
    `by_served` is working space, by stage and period. It must hold zeros, and is left so.
    """
    periods, first = orders.asked.shape[2], orders.first_counted
    # The forward pass is over, so two of its scratch rows are free.
    by_finished, by_started = state.scratch[0], state.scratch[1]
    for j in range(len(by_served) - 1, -1, -1):
        # Shipping: during a shortfall, one more unit of base stock or of output brings the date served forward.
        asked, served, by_date = orders.asked[0, j], state.served[j], by_served[j]
        for t in range(periods):
            by_finished[t] = by_started[t] = 0.0
        for t in range(periods if chain.has_customers[j] else 0):
            if by_date[t] != 0 and 0 <= served[t] < t - chain.service[j]:
                date = int(served[t])
                by_finished[t] = by_date[t] / max(asked[date + 1] - asked[date], 1e-300)
                is_late = state.late_arc[j, max(t - chain.lead_time[j], 0)] != NO_LATE_ARC
                gradient[in_charge[int(is_late), j, t], j] += by_finished[t]
            by_date[t] = 0.0
        if chain.first_arc[j] == chain.first_arc[j + 1]:
            continue
        if chain.item_row[j] >= 0:
            counted, by_need = by_finished[first:], prices.need[chain.item_row[j]]
            for t in range(len(counted)):
                counted[t] -= by_need[t]
        _back_through_lead_time(chain, orders, j, by_finished, by_started)
        # Receiving: while work queues, starts follow those of the period before. Otherwise they follow the late input.
        ordered, late_arc, queued, carried = orders.ordered[0, j], state.late_arc[j], state.queued[j], 0.0
        limited, by_waiting = chain.capacity[j] < UNLIMITED, prices.waiting[j] / (periods - first)
        for t in range(periods - 1, 0, -1):
            by_received, carried = by_started[t] + carried, 0.0
            if limited and queued[t]:
                by_received, carried = 0.0, by_received
            arc = late_arc[t]
            if arc != NO_LATE_ARC:
                supplier, sent = chain.supplier[arc], t - chain.lane_time[arc]
                served_date, share = state.served[supplier, sent], chain.share_if_last[arc]
                order_date = if_last_in_line(served_date, share) - chain.order_delay[arc]
                if order_date >= 0 and served_date % 1 >= 1 - share:
                    order = (ordered[int(order_date) + 1] - ordered[int(order_date)]) / share
                    by_served[supplier, sent] += (by_received - by_waiting * (t >= first)) * order


@compiled
def _back_through_lead_time(chain: Chain, orders: Orders, j: int, by_finished: Floats, by_started: Floats) -> None:
    periods, row = len(by_finished), chain.lead_time_row[j]
    if row < 0:
        later = by_finished[chain.lead_time[j] :]
        for t in range(len(later)):
            by_started[t] = later[t]
        return
    for t in range(periods - 2, -1, -1):
        by_finished[t] += by_finished[t + 1]
    for t in range(1, periods):
        finish = t + orders.lead_times[row, t, 0]
        if finish < periods:
            by_started[t] += by_finished[finish]
            by_started[t - 1] -= by_finished[finish]
