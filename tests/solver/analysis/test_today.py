"""The change from today's stock to a plan, against sums done by hand."""

import pytest

from stagestock import Arc, Scenario, Stage, replay, solve, tune
from stagestock.analysis.what_if import changes_from_today, from_today
from stagestock_ui.resources import example


def shop(name, **today):
    """Its plan has a safety stock of 2·10·√9 = 60, a reorder point of 960, and units worth 5."""
    return Stage(name, 9, cost_added=5, demand_mean=100, demand_std=10, z=2, **today)


def change(*stages, arcs=(), **settings):
    scenario = Scenario(stages, arcs).with_settings(**settings)
    return from_today(scenario, solve(scenario))


def test_a_reorder_point_that_rises_counts_although_the_safety_stock_falls():
    today = change(shop("Cut", current_stock=100), shop("Rise", current_stock=1000, current_reorder_point=750))
    assert (today.cuts, today.rises) == pytest.approx((5 * 40, 5 * 210))
    assert today.cash_freed == pytest.approx(-850) and not today.is_doubtful
    assert [move.stage for move in today.moves] == ["Rise", "Cut"]


def test_goods_on_their_way_are_not_counted_as_freed_when_the_stock_moves():
    # Today the depot covers its 16 days with 80 to spare, and the shop its 9 with 60. The plan has 100 at the shop.
    depot = Stage("Depot", 16, cost_added=20, current_reorder_point=1680)
    today = change(depot, shop("Shop", current_reorder_point=960), arcs=[Arc("Depot", "Shop")])
    assert (today.value_today, today.cuts, today.rises) == pytest.approx((80 * 20 + 60 * 25, 80 * 20, 40 * 25))


def test_weeks_and_days_agree():
    weekly = Stage("Shop", 1.5, cost_added=5, demand_mean=700, demand_std=70, z=2, current_reorder_point=1000)
    scenario = Scenario([weekly]).with_settings(period="week")
    plan = solve(scenario)
    assert from_today(scenario, plan).rises == pytest.approx(5 * (plan.stages[0].base_stock - 1000))


@pytest.mark.parametrize(("stock", "is_doubtful"), [(119, False), (121, True), (0, False)])
def test_a_cut_of_over_half_is_questioned(stock, is_doubtful):
    assert change(shop("Shop", current_stock=stock)).is_doubtful == is_doubtful


def test_the_stage_by_stage_changes_add_up_to_the_saving_and_leave_out_blanks():
    scenario = Scenario([shop("A", current_stock=100), shop("B", current_reorder_point=900), shop("Blank")])
    plan = solve(scenario)
    changes, today = changes_from_today(scenario, plan), from_today(scenario, plan)
    assert ([each.stage for each in changes], today.unknown) == (["B", "A"], 1)
    assert sum(each.extra_cost for each in changes) == pytest.approx(-today.yearly_saving)


def test_under_the_outlook_no_more_is_freed_than_today_has_on_its_shelves():
    scenario = example("fans_and_heaters")
    on_shelves = replay(scenario).policies["current"].stock_value
    assert 0 < from_today(scenario, solve(scenario)).cash_freed < on_shelves


def test_the_plans_side_of_the_comparison_is_its_own_cost():
    scenario = example("fans_and_heaters")
    plan = solve(scenario)
    assert sum(each.cost_after for each in changes_from_today(scenario, plan)) == pytest.approx(plan.total_cost)


@pytest.mark.parametrize("tuning", ["none", "placed", "spread"])
@pytest.mark.parametrize("name", ["e_bikes", "garden_tools"])
def test_once_the_plan_is_in_the_erp_nothing_is_left_to_change(name, tuning):
    scenario = example(name)
    scenario = scenario.with_stage(scenario.stages[-1].name, review_period=3).with_settings(outlook="average")
    plan = solve(scenario) if tuning == "none" else tune(scenario, spread=tuning == "spread", effort=0.02)
    loaded = scenario.with_stages({each.stage: {"current_reorder_point": each.reorder_point} for each in plan.stages})
    assert from_today(loaded, plan).moves == []


def test_stock_that_nobody_buys_is_told_apart():
    dead = Stage("Dead", 9, cost_added=5, demand_mean=0, demand_std=0, current_stock=30)
    today = change(shop("Shop", current_stock=100), dead)
    assert (today.cuts, today.unsaleable) == pytest.approx((5 * 70, 5 * 30))
