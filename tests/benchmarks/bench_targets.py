"""Targets chosen for an overall 95% by units, against one target for all and against a plain alternation."""

import time
from functools import partial

import stagestock
from tests.benchmarks.measure import DATA, NO_DATA, alone, references, timed
from tests.networks import company

PLAIN_ALTERNATION = {"14": 6_349, "17": 481_817, "34": 436_595}
choose = partial(stagestock.choose_targets, overall=0.95)


def described(seconds, chosen):
    return f"{chosen.total_cost:,.0f} against {chosen.plan_before.total_cost:,.0f}, in {seconds:.1f} s"


def large(items):
    choose(company(2))
    seconds, _ = timed(choose, company(items), 1)
    return seconds


def run():
    for items in (100, 1000):
        seconds, peak = alone(large, items)
        yield f"{50 * items:,} generated stages", "", f"{seconds:.1f} s, {peak:.2f} GB", None
    if not DATA:
        yield NO_DATA
        return
    settings = {"service_level": 0.95, "holding_rate": 0.25}
    chains = {name: scenario.with_settings(**settings) for name, scenario, _ in references("willems")}
    for name, cost in PLAIN_ALTERNATION.items():
        seconds, chosen = timed(choose, chains[name], 1)
        yield f"chain {name}", f"≤ {cost:,}", described(seconds, chosen), round(chosen.total_cost) <= cost
    seconds, chosen = timed(choose, chains["38"], 1)
    yield "chain 38", "≤ 10 s", described(seconds, chosen), seconds <= 10
    seconds, within = timed(partial(stagestock.choose_targets, budget=chosen.total_cost), chains["38"], 1)
    yield "… with that cost as the budget", "≤ 10 s", f"{within.overall:.3%} in {seconds:.1f} s", seconds <= 10
    yield "… its curve", "", f"{timed(stagestock.target_curve, chains['38'], 1)[0]:.1f} s", None

    retail = stagestock.load(DATA / "online-retail/retail.zip")
    began = time.perf_counter()
    chosen = choose(retail)
    seconds = time.perf_counter() - began
    yield "Online Retail, with the fit", "≤ 5 s", described(seconds, chosen), seconds <= 5
    yield "… its curve", "", f"{timed(stagestock.target_curve, retail, 1)[0]:.1f} s", None
    yield "… with fill rates", "", described(*timed(partial(choose, measure="fill_rate"), retail, 1)), None
