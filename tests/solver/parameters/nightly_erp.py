"""A nightly ERP system that knows nothing but the exported table. It shares no code with the product's simulator."""

import math
from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

WARM_UP = 300


class Outcome(NamedTuple):
    """One stage's days after the warm-up."""

    net: np.ndarray
    """Stock on hand less open orders, at the end of the day."""
    demand: np.ndarray
    before_arrival: np.ndarray

    def service(self, measure, extra=0):
        """Return the service with a reorder point that is `extra` higher, which shifts the stock and nothing else."""
        owed = np.maximum(-self.net - extra - 1e-7, 0)
        if measure == "fill":
            return 1 - np.minimum(owed, self.demand).sum() / self.demand.sum()
        return (owed[self.before_arrival if measure == "cycles" else slice(None)] == 0).mean()

    def on_hand(self, extra=0):
        return np.maximum(self.net + extra, 0).mean()

    def least_on_hand(self, measure, target, whole, reorder_point):
        """Return the mean stock at the lowest reorder point, of 0 or more, that meets the target."""
        low, high = -reorder_point, abs(self.net).max() + 1
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (low, middle) if self.service(measure, middle) >= target else (middle, high)
        return self.on_hand(math.ceil(high - 1e-4) if whole else high)


def daily_demand(random, kind, mean, std, days):
    if kind == "normal":
        return np.maximum(random.normal(mean, std, days), 0)
    if kind == "gamma":
        return random.gamma(mean**2 / std**2, std**2 / mean, days)
    if std**2 <= mean * (1 + 1e-9):
        return random.poisson(mean, days).astype(float)
    return random.negative_binomial(mean**2 / (std**2 - mean), mean / std**2, days).astype(float)


def order_size(row, position, by_maximum):
    if position >= row["Reorder point"] - 1e-9:
        return 0
    lot = row["Order multiple"]
    up_to = row[
        "Reorder point" if row["Planning method"] == "reorder point" and not by_maximum else "Order-up-to level"
    ]
    return math.ceil((up_to - position) / lot - 1e-9) * lot if lot else up_to - position


def play(rows, supplier_of, demand, by_maximum=False, changes=(), take_turns=False):
    """Play rows, given suppliers first, in which each stage has at most one supplier. All reviews are on night 0.

    `by_maximum` runs every row as min and max. `changes` lists (day after the warm-up, row). The first shop is
    always served last, unless they `take_turns`.
    """
    rows, days = {row["Stage"]: row for row in rows}, len(next(iter(demand.values())))
    on_hand = {name: row["Order-up-to level"] for name, row in rows.items()}
    position, open_orders, due = dict(on_hand), defaultdict(deque), defaultdict(float)
    net, arrivals = {name: np.zeros(days) for name in demand}, {name: np.zeros(days + 1, dtype=bool) for name in rows}
    sales = {name: values.tolist() for name, values in demand.items()}
    shops = [name for name in rows if name not in supplier_of.values()]
    suppliers = [name for name in rows if name not in shops]
    turns = [[*suppliers, *shops[turn:], *shops[:turn]][::-1] for turn in range(len(shops) if take_turns else 1)]
    for day in range(days):
        if changes:
            rows |= {row["Stage"]: row for first, row in changes if first == day - WARM_UP + 1}
        for name in turns[day // 7 % len(turns)]:
            row = rows[name]
            if (name, day) in due:
                on_hand[name] += due.pop((name, day))
                arrivals[name][day] = True
            if name in sales:
                position[name] -= sales[name][day]
                open_orders[name].append([None, sales[name][day]])
            if day % (row["Review period (days)"] or 1) == 0 and (units := order_size(row, position[name], by_maximum)):
                position[name] += units
                if supplier := supplier_of.get(name):
                    position[supplier] -= units
                    open_orders[supplier].append([name, units])
                else:
                    due[name, day + row["Lead time (days)"]] += units
        for name in rows:
            queue = open_orders[name]
            while queue and (on_hand[name] > 1e-9 or queue[0][1] <= 1e-9):
                customer, units = queue[0][0], min(queue[0][1], on_hand[name])
                on_hand[name], queue[0][1] = on_hand[name] - units, queue[0][1] - units
                if customer:
                    due[customer, day + rows[customer]["Lead time (days)"]] += units
                if queue[0][1] <= 1e-9:
                    queue.popleft()
            if name in sales:
                owed = sum(units for customer, units in queue if customer is None) if queue else 0
                net[name][day] = on_hand[name] - owed
    return {
        name: Outcome(net[name][WARM_UP:], demand[name][WARM_UP:], arrivals[name][WARM_UP + 1 :]) for name in demand
    }
