"""A plain simulation that follows every unit, for continuous review and inputs that are never early."""

from collections import deque

from tests.checker import Checker


def play(scenario, plan, demand, first):
    """Each stage's mean units on hand or waiting at a customer, and each end item's share of periods on time.

    `demand` gives each end item's whole units by period. No stage may have two customers, and each arc carries one.
    """
    model, rows = Checker(scenario), {row.stage: row for row in plan.stages}
    shelf = {name: round(row.base_stock) for name, row in rows.items()}
    owed = {name: deque() for name in rows}
    in_process = {name: deque() for name in rows}
    delivered = dict.fromkeys(rows, 0)
    stock, on_time, periods = dict.fromkeys(rows, 0), dict.fromkeys(demand, 0), len(next(iter(demand.values())))
    unstarted = dict.fromkeys(rows, 0)
    for t in range(1, periods):
        for name in model.order:
            [item] = model.usage[name]
            owed[name] += [t + rows[name].service_time] * int(demand[item][t])
            unstarted[name] += int(demand[item][t])
            parts = list(model.graph.pred[name])
            while unstarted[name] and all(delivered[part] for part in parts):
                unstarted[name] -= 1
                for part in parts:
                    delivered[part] -= 1
                in_process[name].append(t + rows[name].lead_time)
            while in_process[name] and in_process[name][0] <= t:
                in_process[name].popleft()
                shelf[name] += 1
            while shelf[name] and owed[name] and owed[name][0] <= t:
                owed[name].popleft()
                shelf[name] -= 1
                delivered[name] += name not in demand
        for name in rows if t >= first else ():
            stock[name] += (shelf[name] + delivered[name]) / (periods - first)
            if name in demand:
                on_time[name] += (not owed[name] or owed[name][0] > t) / (periods - first)
    return stock, on_time
