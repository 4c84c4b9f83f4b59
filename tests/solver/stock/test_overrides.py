"""Fixed safety stocks and floors: the optimum around them, and that they hold in every result."""

import io
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import stagestock
from stagestock import Arc, InputError, Phase, Scenario, Stage, Trial, check, planning_parameters, simulate, solve
from stagestock.analysis.summaries import service_bought
from stagestock.analysis.what_if import override_effects, with_override
from stagestock.io import table_workbook
from stagestock.model import batches
from stagestock.parameters import parameter_rows
from stagestock.planning import Solver
from stagestock.planning.fixed_stock import units_short
from tests.checker import Checker
from tests.features import FEATURES, mixed, small_networks
from tests.histories import seasonal_network
from tests.networks import company, small_scenarios
from tests.solver.stock.extended_checker import ExtendedChecker
from tests.solver.stock.ordering_checker import OrderingChecker

# Each stage needs 20·√τ units.
CHAIN = Scenario(
    [Stage("Plant", 12, holding_cost=9), Stage("Shop", 4, holding_cost=10, demand_mean=100, demand_std=10, z=2)],
    [Arc("Plant", "Shop")],
)
SEASONAL = seasonal_network()


@st.composite
def overridden(draw, features=(), pins=True):
    scenario = mixed(draw(small_scenarios(most_stages=4, pins=pins)), features)
    for stage in scenario.stages:
        kind = draw(st.sampled_from(["fixed", "minimum", None]))
        if kind and not stage.no_stock:
            scenario = with_override(scenario, stage.name, **{kind: draw(st.sampled_from([0, 4, 9, 15, 25, 60]))})
    return scenario


def solved_or_skipped(scenario):
    try:
        return solve(scenario)
    except InputError:
        assume(False)


@settings(max_examples=100)
@given(overridden())
def test_the_plan_is_that_of_brute_force(scenario):
    plan, checker = solved_or_skipped(scenario), Checker(scenario)
    checker.verify(plan)
    assert plan.optimal and plan.total_cost == pytest.approx(checker.brute_force())

    def covered_or_ruled_out(name, service, tau):
        fixed = scenario.stage(name).fixed_safety_stock
        return math.inf if fixed is not None and checker.stock(name, service, tau) > fixed + 1e-7 else 0

    assert bool(units_short(plan)) == (checker.brute_force(covered_or_ruled_out) == math.inf)


@pytest.mark.parametrize("feature", ["autocorrelation", "capacity", "censoring", "horizon", "lots", "reviews"])
@settings(max_examples=12)
@given(st.data())
def test_with_other_features_it_is_that_of_brute_force(feature, data):
    scenario = data.draw(overridden([feature], pins=False)).with_settings(beta=0.5, pooling=2)
    limited = {s.name: {"capacity": 1.4 * s.capacity} for s in scenario.stages if s.capacity}  # For shorter queues.
    scenario = scenario.with_stages(limited)
    plan = solved_or_skipped(scenario)
    checker = (OrderingChecker if feature in ("lots", "reviews") else ExtendedChecker)(scenario)
    checker.verify(plan)
    never_waiting, waiting = checker.brute_force_without_waiting()
    assert plan.optimal and waiting - 1e-4 <= plan.total_cost <= never_waiting + 1e-4


@pytest.mark.parametrize(
    ("override", "plant_promises", "stock"),
    [
        ({"fixed": 60}, 5, [20 * 7**0.5, 60]),
        ({"fixed": 30}, 0, [20 * 12**0.5, 30]),
        ({"minimum": 200}, 12, [0, 200]),
    ],
)
def test_the_supplier_holds_what_the_override_leaves(override, plant_promises, stock):
    plan = solve(with_override(CHAIN, "Shop", **override))
    assert plan.optimal and plan.stage("Plant").service_time == plant_promises
    assert plan.columns.safety_stock == pytest.approx(stock)


def test_too_little_stock_is_warned_of_with_the_service_that_simulation_finds():
    scenario = with_override(CHAIN, "Shop", fixed=20)
    [warning] = solve(scenario).warnings
    assert "20 units give a service level of 84.1%, against a target of 97.7%" in warning
    [shop] = simulate(scenario, Trial(periods=2000, replications=30)).end_items
    assert shop.achieved.value == pytest.approx(norm.cdf(1), abs=0.01)


def test_a_fixed_stock_at_a_capacity_leaves_no_base_stock_below_zero():
    scenario = with_override(CHAIN.with_stage("Plant", lead_time=1, capacity=100.5), "Plant", fixed=60)
    plant = solve(scenario).stage("Plant")
    assert (plant.net_replenishment_time, plant.base_stock, plant.safety_stock) == (0, 60, 60)


def test_weeks_give_the_plan_of_days():
    daily = CHAIN.with_stage("Plant", lead_time=14).with_stage("Shop", lead_time=7)
    weekly = daily.with_stage("Plant", lead_time=2).with_settings(period="week")
    weekly = weekly.with_stage("Shop", lead_time=1, demand_mean=700, demand_std=10 * 7**0.5)
    in_days, in_weeks = (solve(with_override(each, "Shop", fixed=65)) for each in (daily, weekly))
    assert in_weeks.stage("Plant").service_time == pytest.approx(3 / 7)
    assert in_weeks.total_cost == pytest.approx(in_days.total_cost)


def test_a_remembered_solution_is_not_reused_where_an_override_does_not_scale():
    solver, scenario = Solver(), with_override(CHAIN, "Shop", fixed=60)
    for z in (2, 1, 2.5):
        varied = scenario.with_stage("Shop", z=z)
        assert solver.solve(varied).total_cost == pytest.approx(Checker(varied).brute_force())


@pytest.mark.parametrize("launch", [False, True])
def test_overrides_hold_through_the_timeline(launch):
    phases = [Phase("Quiet", 30, 0.5, 0.5), Phase("Busy", 30), Phase("Late", 30, 0.6, 0.6)]
    scenario = with_override(with_override(CHAIN, "Shop", fixed=60), "Plant", minimum=10)
    result = stagestock.timeline(replace(scenario, phases=phases).with_settings(launch=launch))
    for policy in result.policies.values():
        assert policy.safety_stock[:, 1] == pytest.approx(60) and policy.safety_stock[:, 0].min() > 10 - 1e-9
    # In the busy phase, 60 units cover 9 periods.
    assert set(result.policies["constant"].service_times[:, 0]) == {5}
    quiet, busy = result.policies["per_period"].service_times[[25, 55], 0]
    assert quiet >= 11 and busy == 5


@pytest.mark.parametrize("tuned", [False, True])
def test_overrides_hold_on_every_date_of_the_outlook(tuned):
    scenario = with_override(with_override(SEASONAL, "Shop 1", fixed=15), "Shop 2", minimum=40)
    scenario = with_override(with_override(scenario, "Depot", fixed=300), "Plant", minimum=900)
    plan = stagestock.tune(scenario, effort=0.1) if tuned else solve(scenario)
    stock = dict(list(planning_parameters(plan, schedule=True).groupby("Stage")["Safety stock"]))
    assert set(stock["Shop 1"]) == {15} and set(stock["Depot"]) == {300}
    assert stock["Shop 2"].min() >= 40 and stock["Plant"].min() >= 900
    assert any("“Shop 1”, 15 units" in warning for warning in plan.warnings)


def test_the_replay_plays_the_override():
    low, high = (
        stagestock.replay(with_override(SEASONAL, "Shop 1", fixed=units), every=26, compare=False).policies["outlook"]
        for units in (0, 400)
    )
    assert high.service > low.service


@pytest.mark.parametrize("feature", ["lots", "whole units", "censoring", "phases"])
@pytest.mark.parametrize("spread", [False, True])
def test_tuning_keeps_the_overrides(feature, spread):
    scenario = with_override(mixed(small_networks()[1], [feature]), "a", minimum=700.5)
    scenario = with_override(with_override(scenario, "b", fixed=33.5), "c", minimum=400)
    tuned = stagestock.tune(scenario, effort=0.05, spread=spread)
    for plan in tuned.phases or [tuned]:
        first, second, third = plan.columns.safety_stock
        assert first > 700.5 - 1e-6 and second == pytest.approx(33.5) and third > 400 - 1e-6


def test_partners_leave_out_the_times_that_a_fixed_stock_does_not_cover():
    costs = stagestock.split_costs(with_override(CHAIN, "Shop", fixed=60), "Plant")
    assert [terms.service_time for terms in costs.terms] == [0, 1, 2, 3, 4, 5]
    assert costs.best.total == pytest.approx(costs.plan.total_cost)


@pytest.mark.parametrize(
    ("fields", "column", "words"),
    [
        ({"fixed_safety_stock": 9, "max_safety_stock": 8}, "fixed_safety_stock", "above the limit"),
        ({"min_safety_stock": 9, "max_safety_stock": 8}, "min_safety_stock", "above the limit"),
        ({"min_safety_stock": 9, "fixed_safety_stock": 8}, "min_safety_stock", "above the fixed"),
        ({"min_safety_stock": 9, "no_stock": True}, "min_safety_stock", "hold no stock"),
        ({"fixed_safety_stock": "many", "max_safety_stock": 8}, "fixed_safety_stock", "not a number"),
        ({"fixed_safety_stock": -1}, "fixed_safety_stock", "out of range"),
    ],
)
def test_a_contradiction_is_a_fault(fields, column, words):
    [fault] = check(CHAIN.with_stage("Plant", **fields))
    assert (fault.index, fault.column, fault.unfinished) == (0, column, False) and words in fault.message


NOTED = with_override(with_override(CHAIN, "Shop", fixed=0, note="=Agreed, “today”"), "Plant", minimum=12.5, note="007")


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a.zip"])
def test_overrides_survive_saving(tmp_path, name):
    stagestock.save(NOTED, tmp_path / name)
    assert stagestock.load(tmp_path / name).stages == NOTED.stages


def test_the_parameters_hold_the_override_and_its_reason():
    plan = solve(with_override(NOTED, "Plant", minimum=112.5, note="007"))
    header, *rows = parameter_rows(plan)
    assert header[-1] == "Reason for the override"
    assert [(row[header.index("Safety stock")], row[-1]) for row in rows] == [(112.5, "007"), (0, "=Agreed, “today”")]
    book = openpyxl.load_workbook(io.BytesIO(table_workbook("Parameters", [header, *rows])))
    assert [row[-1].data_type for row in book.active] == ["s"] * 3


def export(tmp_path, headers="", cells=""):
    (tmp_path / "items.csv").write_text(
        f"Item,Lead Time (days),Unit Cost,Demand,Std Dev{headers}\nA,9,10,20,6{cells}\n"
    )
    return tmp_path / "items.csv"


def test_overrides_survive_an_update(tmp_path):
    earlier = with_override(stagestock.load(export(tmp_path)), "A", fixed=0, note="Phased out")
    stage = stagestock.load(export(tmp_path, ",Safety stock", ",50"), previous=earlier).stage("A")
    assert (stage.fixed_safety_stock, stage.override_note, stage.current_stock) == (0, "Phased out", 50)


@pytest.mark.parametrize(
    "header", ["Minimum stock", "Safety stock", "Min stock", "Min. safety stock", "Minimum safety stock", "EISLO"]
)
def test_an_exports_header_is_no_override(tmp_path, header):
    stage = stagestock.load(export(tmp_path, f",{header}", ",50")).stage("A")
    assert (stage.fixed_safety_stock, stage.min_safety_stock) == (None, None)


def test_an_export_can_give_an_override_under_our_own_header(tmp_path):
    assert stagestock.load(export(tmp_path, ",min_safety_stock", ",50")).stage("A").min_safety_stock == 50


def test_each_override_is_priced_as_if_it_alone_were_removed(monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 10)
    scenario = company(9, 6)
    for item in range(3):
        scenario = with_override(scenario, f"Item {item} @ Shop 1", fixed=10 + 20 * item, note="Shelf")
        scenario = with_override(scenario, f"Item {item} @ Hub 1", minimum=200)
    plan, solves = solve(scenario), []
    effects = override_effects(scenario, plan, lambda each: solves.append(len(each.stages)) or solve(each))
    assert len(effects) == 6 and solves == [18] * 3
    for effect in effects:
        extra = plan.total_cost - solve(with_override(scenario, effect.stage)).total_cost
        assert effect.price == pytest.approx((extra, extra, True), abs=1e-6)


def test_an_override_without_which_there_is_no_plan_has_no_price():
    scenario = with_override(CHAIN.with_stage("Shop", max_safety_stock=30), "Shop", fixed=20)
    [effect] = override_effects(scenario, solve(scenario), solve, ["Shop"])
    assert effect.price is None and effect.falls_short
    assert (effect.service, effect.target) == pytest.approx(norm.cdf([1, 2]))


@pytest.mark.parametrize("feature", [name for name in FEATURES if name not in ("capacity", "censoring")])
def test_the_plans_own_stock_buys_its_target_and_half_buys_less(feature):
    scenario = mixed(small_networks()[2], [feature])
    plan = solve(scenario)
    stock = (plan.phases or [plan])[0].columns.safety_stock * [np.nan, 1, 1]
    bought = service_bought(scenario, plan, stock)
    assert np.isnan(bought[0]) and bought[1:] == pytest.approx(0.95, abs=0.006)
    assert (service_bought(scenario, plan, stock / 2)[1:] < 0.935).all()


def test_on_the_outlook_the_plans_own_stock_buys_its_target():
    plan = solve(SEASONAL)
    assert service_bought(SEASONAL, plan, plan.columns.safety_stock)[2:] == pytest.approx(0.95, abs=0.005)


@pytest.mark.parametrize("features", [["fill rate", "lots"], ["gamma"], ["reviews"], ["autocorrelation"], ["capacity"]])
def test_the_service_bought_is_that_of_simulation(features):
    scenario = with_override(mixed(small_networks()[0], features), "a", fixed=40)
    [item] = simulate(scenario, Trial(periods=2000, replications=30)).end_items
    assert service_bought(scenario, solve(scenario), np.array([40.0])) == pytest.approx([item.achieved.value], abs=0.03)
