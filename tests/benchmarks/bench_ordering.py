"""Ordering rules and distributions: one stage, a supplier of batches, real order lines, and speed."""

from dataclasses import replace
from itertools import product

import numpy as np

import stagestock
from stagestock import Arc, Scenario, Stage, Trial, simulate, solve
from stagestock.demand.history import history_of
from tests.benchmarks.measure import DATA, NO_DATA, timed
from tests.features import means, one_stage_grid

COVER = 14


def suppliers():
    rules = [{"lot_size": 300}, {"lot_size": 1500}, {"min_order": 400}, {"review_period": 7}]
    rules.append({"review_period": 3, "lot_size": 500})
    for rule, shops, lead_time, std in product(rules, (1, 2, 5), (2, 8, 20), (20, 50)):
        stages = [
            Stage(f"s{k}", 2, cost_added=1, demand_mean=100 - 9 * k, demand_std=std, **rule) for k in range(shops)
        ]
        depot = Stage("depot", lead_time, cost_added=1, fixed_service_time=0)
        scenario = Scenario([depot, *stages], [Arc("depot", stage.name) for stage in stages])
        yield simulate(scenario, Trial(periods=1000, replications=60)).stages[0].on_time.value


def replayed(history, reorder_points):
    """For each item, the share of periods that end with no backlog. Plain sums, and no code of the simulator."""
    shares = []
    for series, point in zip(history, reorder_points, strict=True):
        sums = np.convolve(series[~np.isnan(series)], np.ones(COVER), "valid")
        shares += [(sums <= point + 1e-9).mean()] if len(sums) else []
    return float(np.mean(shares))


def retail():
    scenario = stagestock.load(DATA / "online-retail/retail.zip").with_settings(service_level=0.99, outlook="average")
    history = history_of(scenario)
    series = history.series()
    kept = ((series > 0).sum(axis=1) >= 30) & ((~np.isnan(series)).sum(axis=1) >= 200)
    names = [name for name, keep in zip(history.names, kept, strict=True) if keep]
    scenario = scenario.with_stages({name: {"lead_time": COVER} for name in names})

    def points(fitted):
        plan = solve(fitted)
        return [plan.stage(name).reorder_point for name in names]

    own = replayed(series[kept], points(scenario))
    yield f"retail at 99%, {len(names):,} items, on their own history", "≥ 98%", f"{own:.1%}", own >= 0.98
    typed = {
        n: {"demand_mean": m, "demand_std": s} for n, m, s in zip(history.names, *history.moments[1:3], strict=True)
    }
    yield (
        "… with the normal distribution",
        "",
        f"{replayed(series[kept], points(scenario.with_stages(typed))):.1%}",
        None,
    )
    split = 243
    early = [row for row in scenario.demand_history if row.period < history.first_period + split]
    known = {row.stage for row in early}
    fitted = replace(scenario, stages=[s for s in scenario.stages if s.name in known], demand_history=early)
    yield (
        "… fitted on eight months, replayed on the rest",
        "",
        f"{replayed(series[kept, split:], points(fitted)):.1%}",
        None,
    )


def run():
    trial = Trial(periods=5000, replications=60)
    gaps = [item.achieved.value - item.target for each in one_stage_grid() for item in simulate(each, trial).stages]
    worst = 100 * min(gaps)
    yield f"one stage, {len(gaps)} cases: the worst", "≥ −0.5 points", f"{worst:+.2f} points", worst >= -0.5
    served = np.array(list(suppliers()))
    figures = f"median {np.median(served):.1%}, least {served.min():.1%}, {(served < 0.92).sum()} under 92%"
    yield f"a supplier of batches at 95%, {len(served)} cases", "", figures, None
    if not DATA:
        yield NO_DATA
        return
    yield from retail()
    chain = stagestock.load(DATA / "willems/38").with_settings(fixed_lead_times=True)
    mean = means(chain)
    rules = {
        stage.name: {"lot_size": round(5 * mean[stage.name]) + 1} if at % 2 else {"review_period": 7}
        for at, stage in enumerate(chain.stages[::3])
    }
    plain, _ = timed(solve, chain, 5)
    seconds, plan = timed(solve, chain.with_stages(rules).with_settings(distribution="gamma", fill_rate=0.98), 5)
    measured = f"{'proven' if plan.optimal else 'not proven'}, {seconds:.2f} s, {seconds / plain:.1f}×"
    met = plan.optimal and seconds <= 3 * plain
    yield "chain 38, gamma, fill rates, lots or reviews at a third", "proven, ≤ 3× plain", measured, met
