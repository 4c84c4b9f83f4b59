from itertools import product

import numpy as np
import pytest

import stagestock
from stagestock import Arc, Phase, Stage, Trial, planning_parameters, simulate, solve, tune
from stagestock.analysis.partners.split import Split, at_true_costs
from stagestock.analysis.summaries import expected_service
from stagestock.analysis.what_if import from_today
from stagestock.analysis.what_if.capacity import best_censoring_level
from stagestock.stock.dated.model import DatedStockModel
from tests.histories import noisy, seasonal_network, single_items, summer, with_history

FEATURES = {
    "plain": {},
    "reviews": {"Shop 1": {"review_period": 1}, "Depot": {"review_period": 2}},
    "lots": {"Shop 2": {"lot_size": 150}, "Shop 3": {"min_order": 100}},
    "fill rates": {"Shop 1": {"fill_rate": 0.98}, "Shop 2": {"fill_rate": 0.95, "lot_size": 100}},
    "capacity": {"Plant": {"capacity": 900}},
    "varying lead times": {"Plant": {"lead_time_std": 1}, "Shop 3": {"lead_time_std": 0.5}},
    "a limit": {"Shop 3": {"max_safety_stock": 150}},
    "a typed item": {"Shop 1": {"demand_mean": 60, "demand_std": 9}, "Shop 2": {"demand_std": 20}},
    "a promise": {"Shop 3": {"max_service_time": 2}},
}


def daily_points(plan):
    """Read the exported schedule into each stage's reorder point on each day of the year."""
    points = {}
    for row in planning_parameters(plan, schedule=True).to_dict("records"):
        points.setdefault(row["Stage"], np.zeros(364))[row["Effective from day"] - 1 :] = row["Reorder point"]
    return points


def days_on_time(supplier_points, shop_points, supplier_days, shop_days, demand):
    """Play a supplier and a shop night by night, with no code of the product. Mark the days with nothing owed."""
    shop, supplier, owed = shop_points[0], supplier_points[0], 0.0
    to_shop, to_supplier, on_time = [0.0] * shop_days, [0.0] * supplier_days, []
    for day, sold in enumerate(demand):
        shop += to_shop.pop(0) - sold
        supplier += to_supplier.pop(0)
        on_time.append(shop > -1e-9)
        owed += max(shop_points[day] - shop - owed - sum(to_shop), 0)
        to_supplier.append(max(supplier_points[day] - supplier + owed - sum(to_supplier), 0))
        to_shop.append(min(owed, supplier))
        owed, supplier = owed - to_shop[-1], supplier - to_shop[-1]
    return np.array(on_time)


def test_a_supplier_sees_a_sharp_season_early():
    stages = [Stage("Depot", 6, cost_added=5, fixed_service_time=0), Stage("Shop", 4, cost_added=5)]
    scenario = with_history(stages, [Arc("Depot", "Shop")], {"Shop": noisy(summer(208))})
    points = daily_points(solve(scenario))
    unseen = [np.repeat(noisy(summer(52), seed) / 7, 7) for seed in range(1, 21)]

    def served(depot):
        return np.mean([days_on_time(depot, points["Shop"], 42, 28, year)[140:238] for year in unseen])

    assert served(points["Depot"]) > 0.93
    assert served(np.roll(points["Depot"], 28)) < 0.75  # This supplier looks only as far ahead as its own lead time.


def test_stock_is_made_ahead_of_a_season_that_outruns_the_capacity():
    scenario = single_items({"a": noisy(summer(208), cv=0.03)}, lead_time=1).with_stage("a", capacity=140)
    points = daily_points(solve(scenario))["a"]
    made = queue = sold = 0.0
    stock = []
    for day, demand in enumerate(np.repeat(summer(52) / 7, 7)):
        sold += demand
        queue = max(sold + points[day] - points[0] - made, 0)
        made += min(queue, 20)
        stock.append(points[0] + made - sold - 7 * 20)  # Up to a week's output is still in process.
    assert points.max() > 14 * 60 and min(stock[140:238]) > 0


@pytest.mark.parametrize("feature", FEATURES)
def test_the_optimum_is_the_cheapest_of_all_pins_and_it_delivers(feature):
    scenario = seasonal_network().with_stages(FEATURES[feature])
    plan, costs = solve(scenario), []
    for plant, depot in product((0, 2, 5), (0, 2, 4, 7)):
        pins = {"Plant": {"fixed_service_time": plant}, "Depot": {"fixed_service_time": depot}}
        try:
            costs.append(solve(scenario.with_stages(pins)).total_cost)
        except stagestock.InputError:
            assert feature == "a limit"
    own = {name: {"fixed_service_time": plan.stage(name).service_time} for name in ("Plant", "Depot")}
    assert plan.optimal and plan.total_cost <= min(costs) * (1 + 1e-9)
    assert solve(scenario.with_stages(own)).total_cost == pytest.approx(plan.total_cost)
    for item in simulate(scenario, Trial(replications=150)).stages[2:]:
        assert item.achieved.value > item.target - 0.025
    assert all(service.service_level > 0.5 for service in expected_service(scenario, plan).values())
    assert feature != "a limit" or plan.dated.safety_stock[4].max() <= 150


def test_the_first_day_is_the_plans_and_the_cost_is_the_years_mean():
    plan = solve(seasonal_network())
    table = planning_parameters(plan)
    assert table["Reorder point"].tolist() == np.ceil(plan.columns.base_stock - 1e-6).tolist()
    assert plan.stage("Depot").demand_mean == pytest.approx(120, rel=0.1)
    weekly = plan.dated.safety_stock[:, 1:].mean(axis=1) @ plan.columns.holding_cost
    assert plan.total_cost == pytest.approx(weekly, rel=0.05)
    assert plan.total_cost > 1.2 * plan.columns.safety_stock @ plan.columns.holding_cost
    assert planning_parameters(plan, schedule=True)["Effective from date"].min() == "2026-12-28"


def test_places_whose_errors_move_together_need_more_at_their_supplier():
    shared = noisy(np.full(156, 100), cv=0.2)
    shops = [Stage(f"s{i}", 1, cost_added=1) for i in range(9)]
    stages, arcs = [Stage("d", 4, cost_added=1, fixed_service_time=0), *shops], [Arc("d", s.name) for s in shops]
    together = {shop.name: shared for shop in shops}
    apart = {shop.name: noisy(np.full(156, 100), seed, cv=0.2) for seed, shop in enumerate(shops)}
    stocks = [solve(with_history(stages, arcs, sold)).stage("d").safety_stock for sold in (together, apart)]
    assert stocks == pytest.approx([1.645 * 180 * 2, 1.645 * 60 * 2], rel=0.3)
    little = solve(with_history(stages, arcs, together, correlation=0.05))
    assert little.stage("d").safety_stock == pytest.approx(stocks[0])


def test_weeks_and_days_give_one_plan():
    scenario = seasonal_network().with_stages({name: {"fixed_service_time": 0} for name in ("Plant", "Depot")})
    in_weeks, in_days = solve(scenario), solve(scenario.with_stage("Plant", max_safety_stock=1e9))
    assert in_days.dated.reorder_point == pytest.approx(in_weeks.dated.reorder_point)


def test_factors_scale_the_outlook():
    scenario = single_items({"a": noisy(np.full(100, 100))})
    plain, scaled = (
        solve(each).stages[0] for each in (scenario, scenario.with_stage("a", demand_factor=2, deviation_factor=3))
    )
    assert (scaled.demand_mean, scaled.safety_stock) == pytest.approx((2 * plain.demand_mean, 3 * plain.safety_stock))


@pytest.mark.parametrize(
    "change",
    [
        lambda scenario: scenario.with_settings(forecast_horizon=5),
        lambda scenario: scenario.with_settings(autocorrelation=0.3),
        lambda scenario: scenario.with_settings(censor=True).with_stage("Plant", capacity=2000),
        lambda scenario: stagestock.Scenario(**vars(scenario) | {"phases": [Phase("All", 9)]}),
    ],
)
def test_what_cannot_go_with_the_outlook_keeps_the_average_and_says_why(change):
    scenario = change(seasonal_network())
    plan = solve(scenario)
    assert plan.stages == solve(scenario.with_settings(outlook="average")).stages
    assert any("average was used, and not its outlook, because" in notice for notice in plan.notices)


def test_the_analyses_start_from_the_dated_plan():
    scenario = seasonal_network().with_stages({"Plant": {"owner": "Maker"}})
    cost = solve(scenario).total_cost
    swept = stagestock.sweep(scenario, "variability", [0.5, 1])
    assert swept.plans[1].total_cost == pytest.approx(cost) and swept.plans[0].total_cost < 0.6 * cost
    assert 0 < stagestock.rank_improvements(scenario).improvements[0].saving < cost
    assert min(each.total for each in stagestock.split_costs(scenario, ["Plant"]).terms) == pytest.approx(cost)


def test_tuned_stock_follows_the_dates_and_delivers():
    pinned = {name: {"fixed_service_time": 0} for name in ("Plant", "Depot")}
    scenario = seasonal_network().with_stages(pinned)
    tuned = tune(scenario, effort=0.2)
    assert not tuned.delivery.falls_short
    assert tuned.dated.reorder_point[:, 0].tolist() == tuned.columns.base_stock.tolist()
    played = simulate(scenario, Trial(erp=True, replications=100, seed=5), solver=lambda _: tuned)
    assert played.service == pytest.approx(0.955, abs=0.015)
    assert tuned.dated.reorder_point[4, 22] > 3 * tuned.dated.reorder_point[4, 0]


@pytest.mark.parametrize("rule", [{}, {"fill_rate": 0.95}, {"min_order": 100}])
def test_a_season_with_no_demand_needs_next_to_no_stock(rule):
    plan = solve(single_items({"a": noisy(summer(208) - 40)}, lead_time=2).with_stage("a", **rule))
    assert plan.stages[0].reorder_point < 15 and plan.dated.reorder_point.max() > 400


def test_comparisons_and_contracts_speak_of_the_whole_year():
    scenario = seasonal_network()
    plan, yearly = solve(scenario), 3 * summer(52).sum()
    assert plan.mean_safety_stock @ plan.columns.holding_cost == pytest.approx(plan.total_cost)
    today = {name: {"current_stock": stock} for name, stock in zip(plan.rows, plan.mean_safety_stock, strict=True)}
    assert from_today(scenario.with_stages(today), plan).yearly_saving == pytest.approx(0, abs=1e-6)
    assert at_true_costs(plan, plan).total_cost == pytest.approx(plan.total_cost)
    assert stagestock.split_costs(scenario, "Plant").volume == pytest.approx(2 * yearly, rel=0.05)
    assert Split.at(scenario, ["Depot"]).demand_bounds([1])[0][2][0] > 600


def test_a_what_if_does_not_mix_the_outlook_with_the_average():
    scenario = seasonal_network()
    swept = stagestock.sweep(scenario, "forecast_horizon", [0, 4])
    assert swept.costs[0] > swept.costs[1] and "average" in swept.notices[0]
    with pytest.raises(stagestock.InputError, match="steady demand"):
        best_censoring_level(scenario, "Depot", solve)


def test_stock_that_is_left_over_after_a_season_is_warned_of():
    def warned(mean):
        return any("left over" in warning for warning in solve(single_items({"a": noisy(mean)})).warnings)

    assert warned(summer(208) - 40) and not warned(np.full(208, 100))


def test_a_stage_with_no_choice_of_service_times_is_priced_once(monkeypatch):
    cells, find = [], DatedStockModel._needed_above_mean

    def counted(model, stage, service, tau):
        cells.extend(zip(stage.tolist(), service.tolist(), tau.tolist(), strict=True))
        return find(model, stage, service, tau)

    monkeypatch.setattr(DatedStockModel, "_needed_above_mean", counted)
    solve(single_items({"a": noisy(summer(208)), "b": noisy(summer(208), 1)}, fill_rate=0.98))
    assert len(cells) == len(set(cells)) == 2 * 52
