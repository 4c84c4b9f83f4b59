"""Tuned plans, with gamma demand, judged on fresh random numbers."""

import csv
import statistics
from functools import partial
from itertools import product

import numpy as np

import stagestock
from stagestock import solve, tune
from stagestock.model.network import network_of
from stagestock.simulation.delivery import replication_count
from stagestock.stock.demand import safety_factors
from stagestock.tuning.runs import TuningRuns
from stagestock_ui.resources import example
from tests.benchmarks.measure import DATA, NO_DATA, alone, timed
from tests.clark_scarf import optimal_cost
from tests.networks import PATTERNS, five_stages

on_gamma = partial(tune, demand="gamma")


def afresh(scenario, plan, effort):
    """Return what the plan delivers on long runs that its tuning has not seen."""
    runs = TuningRuns(scenario, plan, "gamma", seed=1)
    count = max(round(replication_count(runs.network, effort)), 4)
    return runs.evaluate_out_of_sample(runs.base_stock, count, lambda: None)


def seconds_for(scenario, repeats=1):
    on_gamma(example("five_stages"), effort=0.01)
    return timed(on_gamma, scenario, repeats)[0]


def chain(name, fixed=True):
    return stagestock.load(DATA / name).with_settings(holding_rate=0.25, fixed_lead_times=fixed)


def cost_of_raising_z(scenario):
    """The least rise in every z with which no end item falls short."""
    network = network_of(scenario)
    z = safety_factors(network, scenario.settings)
    low, high, cost = 0.0, 5.6, np.inf
    for _ in range(7):
        extra = (low + high) / 2
        raised = scenario.with_stages({network.names[j]: {"z": min(z[j] + extra, 8)} for j in network.end_items})
        found = afresh(scenario, solve(raised), effort=200)
        low, high, cost = (extra, high, cost) if found.falls_short else (low, extra, found.cost)
    return cost


def spreading():
    for costs, times in product(PATTERNS, repeat=2):
        scenario = five_stages(costs, times).with_stage("1", demand_std=8, service_level=0.95)
        best = optimal_cost(np.cumsum(PATTERNS[costs])[::-1], PATTERNS[times][::-1], 40, 8, 0.95)
        found = afresh(scenario, on_gamma(scenario, spread=True), effort=2000)
        yield found.cost / best - 1, found.service.value


def real_chains(fixed):
    means, worsts, savings, ratios = [], [], [], []
    for number in range(1, 39):
        scenario = chain(f"willems/{number:02}", fixed)
        if not fixed and not any(stage.lead_time_std for stage in scenario.stages):
            continue
        plan = on_gamma(scenario)
        found = afresh(scenario, plan, effort=4000)
        gaps = [100 * (item.achieved.value - item.target) for item in found.items]
        means.append(statistics.mean(gaps))
        worsts.append(min(gaps))
        if fixed:
            savings.append(1 - found.cost / cost_of_raising_z(scenario))
            ratios.append(found.cost / plan.model_delivery.cost - 1)
    case = f"{len(means)} chains, {'fixed' if fixed else 'varying'} lead times"
    off = sum(abs(mean) > 0.3 for mean in means)
    yield (
        f"{case}: a chain's mean, in points",
        "within 0.3",
        f"{min(means):+.2f} to {max(means):+.2f}, mean {statistics.mean(means):+.2f}; {off} outside",
        not off,
    )
    yield "… the worst end item", "≥ −1.5", f"{min(worsts):+.2f}", min(worsts) >= -1.5
    if fixed:
        yield (
            "… median saving against raising z",
            "",
            f"{statistics.median(savings):.1%}; no z is enough on {savings.count(1)}",
            None,
        )
        yield "… median cost against the model's plan", "", f"{statistics.median(ratios):+.1%}", None


def run():
    seconds = seconds_for(example("e_bikes"), 5)
    yield "the 30-stage example", "≤ 0.5 s", f"{seconds:.2f} s", seconds <= 0.5
    extra, service = np.array(list(spreading())).T
    measured = f"{extra.min():+.1%} to {extra.max():+.1%}, at {service.min():.1%} to {service.max():.1%}"
    yield "nine five-stage chains, spread, against Clark and Scarf", "within 1%", measured, extra.max() <= 0.01
    if not DATA:
        yield NO_DATA
        return
    for number, most in ((26, 5), (38, 10)):
        seconds, peak = alone(seconds_for, chain(f"willems/{number}", fixed=False))
        yield (
            f"chain {number}",
            f"≤ {most} s, < 1.5 GB",
            f"{seconds:.1f} s, {peak:.2f} GB",
            seconds <= most and peak < 1.5,
        )
    with (DATA / "delivery.csv").open() as stream:
        for row in csv.DictReader(stream):
            scenario = chain(row["network"])
            extra = afresh(scenario, on_gamma(scenario), effort=1000).cost / float(row["tuned_physical_cost"]) - 1
            yield f"{row['network']} against the reference tuning", "≤ +2%", f"{extra:+.1%}", extra <= 0.02
    for fixed in (True, False):
        yield from real_chains(fixed)
