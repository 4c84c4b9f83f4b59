"""The other ways to solve the model, timed without the building of their input."""

import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.checker import Checker


def textbook_milp(scenario, cap):
    """Whole S and SI for each stage, and one indicator for each τ. Returns seconds, cost and whether proven."""
    model = Checker(scenario)
    costs, highs, entries, lows, tops = [], [], [], [], []

    def variable(high, cost=0.0):
        costs.append(cost)
        highs.append(high)
        return len(costs) - 1

    def constraint(terms, low, top):
        entries.extend((len(lows), column, weight) for column, weight in terms)
        lows.append(low)
        tops.append(top)

    longest, service = {}, {}
    for name in model.order:
        longest[name] = model.ready(name, longest) + model.lead[name]
        inbound = variable(longest[name] - model.lead[name])
        service[name] = variable(min(longest[name], model.promise(name)))
        rate = model.cost(name, 0, 1)
        picks = [variable(1, rate * tau**scenario.settings.beta) for tau in range(longest[name] + 1)]
        constraint([(pick, 1) for pick in picks], 1, 1)
        terms = [*((pick, tau) for tau, pick in enumerate(picks)), (inbound, -1), (service[name], 1)]
        constraint(terms, model.lead[name], model.lead[name])
        for supplier in model.graph.pred[name]:
            constraint([(inbound, 1), (service[supplier], -1)], 0, np.inf)
    rows, columns, weights = zip(*entries, strict=True)
    limits = LinearConstraint(coo_array((weights, (rows, columns)), dtype=float), lows, tops)
    began = time.perf_counter()
    result = milp(costs, constraints=limits, integrality=1, bounds=Bounds(0, highs), options={"time_limit": cap})
    return min(time.perf_counter() - began, cap), result.fun, result.status == 0


def stockpyl_tree(scenario):
    """Seconds and cost of stockpyl's dynamic programme, on an assembly tree."""
    from stockpyl.gsm_tree import optimize_committed_service_times
    from stockpyl.supply_chain_network import network_from_edges

    model = Checker(scenario)
    number = {name: index for index, name in enumerate(model.order, 1)}
    end = model.stages[model.order[-1]]

    def each(value):
        return {number[name]: value(name) for name in number}

    def at_end(value):
        return each(lambda name: value if name == end.name else None)

    tree = network_from_edges(
        [(number[tail], number[head]) for tail, head in model.graph.edges],
        processing_time=each(model.lead.get),
        local_holding_cost=each(model.holding),
        demand_bound_constant=model.z(end.name),
        external_inbound_cst=0,
        external_outbound_cst=at_end(0),
        demand_type=at_end("N"),
        mean=at_end(end.demand_mean),
        standard_deviation=at_end(end.demand_std),
    )
    began = time.perf_counter()
    _, cost = optimize_committed_service_times(tree)
    return time.perf_counter() - began, cost
