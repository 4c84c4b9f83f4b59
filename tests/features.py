"""The parts of the model as changes to a scenario, so that tests and benchmarks can mix them."""

import math
from dataclasses import replace
from itertools import product

from stagestock import Arc, Phase, Scenario, Stage, Trial, simulate, solve
from stagestock.model.network import network_of
from stagestock.stock.demand import base_demand


def means(scenario):
    network = network_of(scenario)
    return dict(zip(network.names, base_demand(scenario).mean.tolist(), strict=True))


def at_every_other(scenario, change):
    """`change(stage, mean)` gives the fields to set, at the last stage and every second one before it."""
    mean = means(scenario)
    return scenario.with_stages({s.name: change(s, mean[s.name]) for s in scenario.stages[::-2]})


def limited(scenario, utilisation=0.85):
    return at_every_other(scenario, lambda stage, mean: {"capacity": mean / utilisation})


def with_fixed_stock(scenario):
    """The first stage holds exactly one period's mean demand."""
    name = scenario.stages[0].name
    return scenario.with_stage(name, fixed_safety_stock=means(scenario)[name])


FEATURES = {
    "phases": lambda s: replace(s, phases=[Phase("High", 150), Phase("Low", 150, 0.7, 0.8)]),
    "autocorrelation": lambda s: s.with_settings(autocorrelation=0.5),
    "alternation": lambda s: s.with_settings(autocorrelation=-0.4),
    "correlation": lambda s: s.with_settings(correlation=0.5, pooling=2),
    "capacity": limited,
    "censoring": lambda s: limited(s).with_settings(censor=True),
    "horizon": lambda s: s.with_settings(forecast_horizon=8),
    "ARIMA": lambda s: s.with_settings(forecast_source="arima", arima_ar=[0.5]),
    "varying times": lambda s: at_every_other(s, lambda stage, _: {"lead_time_std": stage.lead_time / 5}),
    "reviews": lambda s: at_every_other(s, lambda *_: {"review_period": 5}),
    "lots": lambda s: at_every_other(s, lambda _, mean: {"lot_size": round(4.5 * mean)}),
    "minimum orders": lambda s: at_every_other(s, lambda _, mean: {"min_order": round(3 * mean)}),
    "fill rate": lambda s: s.with_settings(fill_rate=0.95),
    "gamma": lambda s: s.with_settings(distribution="gamma"),
    "whole units": lambda s: s.with_settings(distribution="whole"),
    "lanes": lambda s: replace(s, arcs=[replace(arc, lead_time=2) for arc in s.arcs]),
    "floors": lambda s: at_every_other(s, lambda _, mean: {"min_safety_stock": mean / 2}),
    "fixed stock": with_fixed_stock,
}
# Each of these sets what the others in its group do.
RIVALS = [{"autocorrelation", "alternation"}, {"capacity", "censoring"}, {"horizon", "ARIMA"}, {"gamma", "whole units"}]


def mixed(scenario, names):
    for name in names:
        scenario = FEATURES[name](scenario)
    return scenario


def compatible(names):
    return all(len(group & set(names)) < 2 for group in RIVALS)


def small_networks(std=25):
    def sold(name, lead_time, mean=100):
        return Stage(name, lead_time, cost_added=10, demand_mean=mean, demand_std=std * mean / 100)

    def made(name, lead_time, cost):
        return Stage(name, lead_time, cost_added=cost)

    return [
        Scenario([sold("a", 5)], name="one stage"),
        Scenario([made("a", 9, 1), made("b", 4, 4), sold("c", 3)], [Arc("a", "b"), Arc("b", "c")], name="chain"),
        Scenario([made("a", 10, 2), sold("b", 2), sold("c", 3, 60)], [Arc("a", "b"), Arc("a", "c")], name="depot"),
        Scenario([made("a", 12, 1), made("b", 6, 1), sold("c", 2)], [Arc("a", "c", 2), Arc("b", "c")], name="assembly"),
    ]


def cost(scenario):
    plan = solve(scenario)
    assert plan.optimal
    return plan.total_cost


def worst_service(scenario, **trial):
    """The least service of any stage that holds stock, and whether the plan warns of anything."""
    plan, result = solve(scenario), simulate(scenario, Trial(periods=1000, **trial))
    held = [stage for stage in result.stages if stage.stage in plan.stocked_stages or stage.target]
    return min(stage.achieved.value for stage in held), bool(plan.warnings)


def one_stage_grid():
    """Lots and minimum orders are given here in periods of demand."""
    demands = [(100, 30, "normal"), (100, 30, "gamma"), (10, 25, "gamma"), (0.3, None, "whole"), (2, 4, "whole")]
    rules = [(None, None, None), (1, None, None), (7, None, None), (None, 0.5, None), (None, 8, None)]
    rules += [(None, None, 0.5), (None, None, 3), (None, 2, 5), (5, 4, None), (5, None, 4)]
    targets = [{"service_level": 0.9}, {"service_level": 0.99}, {"fill_rate": 0.9}, {"fill_rate": 0.98}]
    for (mean, std, distribution), lead_time, (review, lot, least), target in product(demands, (1, 6), rules, targets):
        fields = {"lot_size": lot and math.ceil(lot * mean), "min_order": least and math.ceil(least * mean), **target}
        demand = {"demand_mean": mean, "demand_std": std, "distribution": distribution}
        yield Scenario([Stage("a", lead_time, cost_added=1, review_period=review, **demand, **fields)])
