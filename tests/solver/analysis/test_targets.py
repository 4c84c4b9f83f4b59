import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

import stagestock
from stagestock import Arc, InputError, Phase, PhaseDemand, Scenario, Stage, choose_targets, solve, target_curve
from stagestock.analysis.targets import end_items
from stagestock.model.change import Change
from stagestock_ui.resources import example
from tests.features import FEATURES

SOLD = {"Cheap": 100, "Dear": 60}
DEPOT = Scenario(
    [
        Stage("Cheap", 2, cost_added=1, demand_mean=100, demand_std=25),
        Stage("Depot", 10, cost_added=4),
        Stage("Dear", 3, cost_added=30, demand_mean=60, demand_std=30),
    ],
    [Arc("Depot", "Cheap"), Arc("Depot", "Dear", 2)],
)
LOW = DEPOT.with_stages({name: {"service_level": 0.8} for name in SOLD})
SLOW = Scenario(
    [
        Stage("Cheap", 5, cost_added=7, demand_mean=0.5, distribution="whole"),
        Stage("Dear", 8, cost_added=10, demand_mean=0.3, distribution="whole"),
    ]
)
CASES = {
    "plain": DEPOT,
    **{name: change(DEPOT) for name, change in FEATURES.items() if name not in ("fill rate", "fixed stock")},
    "no pooling": DEPOT.with_settings(pooling=1),
    "weeks": DEPOT.with_settings(period="week").with_stage("Depot", lead_time=1.5),
    "a depot that sells": replace(DEPOT, arcs=[Arc("Depot", "Cheap"), Arc("Cheap", "Dear")]),
    "a limit at an item": DEPOT.with_stage("Cheap", max_safety_stock=70),
    "a limit at the depot": LOW.with_stage("Depot", max_safety_stock=260, fixed_service_time=0),
    "slow movers": SLOW,
    "a floor": DEPOT.with_stage("Dear", min_safety_stock=90),
    "a fixed stock at the depot": DEPOT.with_stage("Depot", fixed_safety_stock=320),
}


def with_levels(scenario, levels, measure="service_level"):
    return scenario.with_stages({name: {measure: float(level)} for name, level in zip(SOLD, levels, strict=True)})


def brute_force(scenario, overall, measure="service_level", points=15):
    """The lowest cost over a grid of one item's targets, with the other's just high enough."""
    share, costs = 100 / 160, []
    for dear in np.linspace(0.8, 0.999, points):
        if (cheap := max((overall - (1 - share) * dear) / share, 0.8)) <= 0.999:
            try:
                costs.append(solve(with_levels(scenario, (cheap, dear), measure)).total_cost)
            except InputError:
                continue
    return min(costs)


def level_of(scenario, measure="service_level"):
    return np.average([getattr(scenario.stage(name), measure) for name in SOLD], weights=list(SOLD.values()))


@pytest.mark.parametrize("case", CASES)
def test_no_targets_on_a_grid_are_cheaper(case):
    chosen = choose_targets(CASES[case], overall=0.93)
    assert chosen.total_cost == solve(chosen.scenario).total_cost
    assert level_of(chosen.scenario) == pytest.approx(chosen.overall) and chosen.overall >= 0.93
    assert chosen.total_cost <= brute_force(CASES[case], 0.93) * (1.005 if case == "whole units" else 1.001)
    assert not chosen.proven and not chosen.to_dict()["optimal"]


@pytest.mark.parametrize("case", ["plain", "phases", "lots", "capacity", "a limit at the depot", "slow movers"])
def test_a_budget_buys_the_level_that_costs_as_much(case):
    budget = brute_force(CASES[case], 0.93)
    chosen = choose_targets(CASES[case], budget=budget)
    assert solve(chosen.scenario).total_cost == chosen.total_cost <= budget
    assert level_of(chosen.scenario) >= 0.93 - 2e-4


def test_fill_rates_leave_suppliers_on_the_service_level_that_was_set():
    lots = FEATURES["lots"](DEPOT)
    chosen = choose_targets(lots.with_settings(service_level=0.9), overall=0.96, measure="fill_rate")
    assert level_of(chosen.scenario, "fill_rate") >= 0.96
    assert [item["service_level"] for item in chosen.to_dict()["end_items"]] == pytest.approx([0.9, 0.9])
    assert chosen.total_cost <= brute_force(with_levels(lots, (0.9, 0.9)), 0.96, "fill_rate") * 1.001


def test_three_items_against_the_formula_at_every_placement():
    cost, mean, std, lead_time = np.array([[1, 9, 40], [100, 50, 30], [20, 30, 25], [1, 2, 1]])
    items = [Stage(f"{k}", lead_time[k], cost_added=cost[k], demand_mean=mean[k], demand_std=std[k]) for k in range(3)]
    scenario = Scenario([Stage("Hub", 6, cost_added=12), *items], [Arc("Hub", item.name) for item in items])
    weight = mean * (cost + 12) / (mean * (cost + 12)).sum()
    levels = np.array(list(product(np.linspace(0.8, 0.999, 70), repeat=3)))
    excess = norm.ppf(levels[levels @ weight >= 0.94]) * std
    least = min(
        (
            12 * np.linalg.norm(excess, axis=1) * (6 - wait) ** 0.5 + excess @ ((cost + 12) * (lead_time + wait) ** 0.5)
        ).min()
        for wait in range(7)
    )
    chosen = choose_targets(scenario, overall=0.94, weight="value")
    assert weight @ list(chosen.targets.values()) >= 0.94 - 1e-12
    assert 0.25 * least * 0.995 <= chosen.total_cost <= 0.25 * least


def test_whatever_would_override_the_targets_is_cleared_and_named():
    phases = [Phase("Peak", 100, 3, service_level=0.99), Phase("Rest", 100)]
    scenario = replace(DEPOT, phases=phases, phase_demand=[PhaseDemand("Rest", "Dear", 60, 30, 0.85)])
    chosen = choose_targets(scenario.with_settings(z=norm.ppf(0.9)), overall=0.95)
    plain = replace(DEPOT, phases=[Phase("Peak", 100, 3), Phase("Rest", 100)])
    assert chosen.total_cost == pytest.approx(solve(with_levels(plain, chosen.targets.values())).total_cost)
    assert [item.target_before for item in chosen.items] == pytest.approx([0.9675, 0.955])
    assert "“Peak” and “Rest”" in chosen.to_dict()["warnings"][0] and "Safety factor" in chosen.notices[0]


def test_named_changes_stay_unapplied_but_set_no_target():
    changes = [
        Change("Late", extra_days=2, service_level=0.9),
        Change("Class A", "class", "A", service_level=0.99),
        Change("Not now", demand_change=1, off=True),
    ]
    chosen = choose_targets(replace(DEPOT, changes=changes), overall=0.95)
    late = DEPOT.with_stages({stage.name: {"lead_time": stage.lead_time + 2} for stage in DEPOT.stages})
    assert chosen.total_cost == solve(chosen.scenario).total_cost == choose_targets(late, overall=0.95).total_cost
    assert list(chosen.scenario.changes) == [Change("Late", extra_days=2), replace(changes[1], off=True), changes[2]]
    assert chosen.scenario.stage("Depot") == DEPOT.stage("Depot")
    assert [item.target_before for item in chosen.items] == pytest.approx([0.9, 0.99])
    assert "“Late”" in chosen.notices[0] and "“Class A” is switched off" in chosen.notices[1]


def test_dead_and_fixed_items_keep_their_targets():
    extra = [
        Stage("Dead", 2, cost_added=1, demand_mean=0, demand_std=0),
        Stage("Fixed", 2, cost_added=1, demand_mean=500, demand_std=9, fixed_safety_stock=3),
    ]
    chosen = choose_targets(replace(DEPOT, stages=[*DEPOT.stages, *extra]).with_settings(z=1), overall=0.95)
    assert list(chosen.targets) == list(SOLD) and level_of(chosen.scenario) >= 0.95
    assert chosen.scenario.stage("Dead").z == chosen.scenario.stage("Fixed").z == 1
    assert "“Dead”" in chosen.notices[1] and "“Fixed”" in chosen.notices[2]


def test_on_the_outlook():
    scenario = example("fans_and_heaters")
    chosen = choose_targets(scenario, overall=0.95)
    assert chosen.plan.dated and chosen.overall >= 0.95
    assert (
        solve(chosen.scenario).total_cost
        == chosen.total_cost
        < solve(scenario.with_settings(service_level=0.95)).total_cost
    )


def test_next_months_files_keep_the_targets(tmp_path):
    header, path = "stage,lead_time,cost_added,demand_mean,demand_std", tmp_path / "stages.csv"
    path.write_text(f"{header}\nCheap,2,1,100,25\nDear,3,30,60,30\n")
    chosen = choose_targets(stagestock.load(path), overall=0.95)
    path.write_text(f"{header}\nCheap,2,1,110,25\nDear,4,30,50,30\n")
    updated = stagestock.load(path, previous=chosen.scenario)
    assert {stage.name: stage.service_level for stage in updated.stages} == chosen.targets


def test_limits_by_class_and_who_loses():
    free = choose_targets(DEPOT, overall=0.95)
    assert [item.stage for item in free.losers] == ["Dear"] and free.targets["Dear"] < 0.9
    held = choose_targets(DEPOT, overall=0.95, class_limits={"A": (0.93, None), "B": (None, 0.96)})
    assert held.targets == pytest.approx({"Cheap": 0.96, "Dear": (0.95 * 160 - 96) / 60}, abs=2e-6)
    assert choose_targets(DEPOT, overall=0.9, lowest=0.9, highest=0.9).proven


def test_the_nearest_level_or_budget_that_a_refusal_names_can_be_met():
    limited = LOW.with_stages({name: {"max_safety_stock": 80} for name in SOLD})
    for scenario, goal, pattern in (
        (DEPOT, {"overall": 0.9995}, r"is ([\d.]+)%\. Ask"),
        (limited, {"overall": 0.99}, r"is ([\d.]+)%\. Ask"),
        (DEPOT, {"budget": 10}, r"cost ([\d,.]+) a year"),
    ):
        with pytest.raises(InputError, match=pattern) as refused:
            choose_targets(scenario, **goal)
        assert refused.value.codes == {"infeasible"}
        nearest = float(re.search(pattern, str(refused.value))[1].replace(",", ""))
        if "budget" in goal:
            assert nearest == pytest.approx(solve(with_levels(DEPOT, (0.8, 0.8))).total_cost, abs=0.01)
            assert choose_targets(scenario, budget=nearest).total_cost <= nearest
        else:
            assert choose_targets(scenario, overall=nearest / 100).overall >= nearest / 100 - 1e-12 > 0.96


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({}, "missing"),
        ({"overall": 0.9, "budget": 5}, "conflict"),
        ({"overall": 95}, "invalid"),
        ({"budget": float("nan")}, "invalid"),
        ({"overall": 0.9, "weight": "margin"}, "invalid"),
        ({"overall": 0.9, "highest": 1}, "invalid"),
        ({"overall": 0.9, "lowest": 0.95, "highest": 0.9}, "conflict"),
        ({"overall": 0.9, "class_limits": {"D": (0.9, None)}}, "unknown_name"),
        ({"overall": 0.9, "class_limits": {"A": (None, 0.7)}}, "conflict"),
    ],
)
def test_bad_requests(options, code):
    with pytest.raises(InputError) as refused:
        choose_targets(DEPOT, **options)
    assert refused.value.codes == {code}


def test_too_many_end_items(monkeypatch):
    monkeypatch.setattr(end_items, "MOST_END_ITEMS", 3)
    with pytest.raises(InputError, match="up to 3 end items, and there are 4"):
        choose_targets(FEATURES["phases"](DEPOT), overall=0.9)


def test_with_no_time_the_level_is_still_met():
    chosen = choose_targets(DEPOT, overall=0.97, time_limit=0)
    assert level_of(chosen.scenario) >= 0.97 - 1e-12 and "time limit" in chosen.to_dict()["warnings"][0]


def test_the_curve():
    curve = target_curve(DEPOT.with_stage("Dear", current_stock=10))
    assert (curve.levels[0], curve.levels[-1], curve.overall_before) == pytest.approx((0.8, 0.999, 0.95))
    assert curve.current_stock_cost == pytest.approx(10 * 38 * 0.25) and curve.cost_before == solve(DEPOT).total_cost
    for level, cost in list(zip(curve.levels, curve.costs, strict=True))[:-1:3]:
        assert 0.98 <= cost / brute_force(DEPOT, level, points=40) <= 1.001
    assert target_curve(DEPOT, [0.9999, 0.9]).to_frame()["overall"].tolist() == [0.9]
