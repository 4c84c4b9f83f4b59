"""The list of exceptions finds what was planted, and an explanation adds up to the plan, term by term."""

import math
import re

import numpy as np
import pytest

import stagestock
from stagestock import Arc, Scenario, Stage, solve
from stagestock.analysis.items import Explainer, exceptions, neighbours, reorder_points_by_name
from stagestock.errors import Concern
from stagestock_ui.resources import EXAMPLES, example
from tests.histories import noisy, seasonal_network, single_items


def listed(found):
    return {(stage, Concern(concern)) for stage, concern, *_ in found.rows()}


def shop(name, **fields):
    """Its safety stock is 2 × 10 × √4 = 40, and its reorder point 440."""
    return Stage(name, 4, unit_value=5, demand_mean=100, demand_std=10, z=2, **fields)


def test_todays_parameters_are_judged_and_ranked_by_money():
    stages = [
        shop("fine", current_stock=42),
        shop("short", current_reorder_point=405, supplier="Larch"),
        shop("low", current_stock=26.5),
        shop("high", current_stock=140, group="Fans"),
        Stage("part", 9, cost_added=0.1, fixed_service_time=0, current_stock=1),
    ]
    scenario = Scenario(stages, [Arc("part", "fine")])
    found = exceptions(scenario, solve(scenario))
    assert [row[:3] for row in found.rows()] == [
        ("high", Concern.TOO_HIGH, pytest.approx(500)),
        ("short", Concern.SHORTAGE, pytest.approx(175)),
        ("low", Concern.SHORTAGE, pytest.approx(67.5)),
        ("part", Concern.TOO_LOW, pytest.approx(5.9)),
    ]
    assert "gives 60% for a target of 98%" in found.rows()[1][3]  # Φ(5 / 20)
    assert listed(found.filtered(search="larch")) == {("short", Concern.SHORTAGE)}
    assert listed(found.filtered([Concern.TOO_HIGH, Concern.DEAD], "FAN")) == {("high", Concern.TOO_HIGH)}
    assert len(found.filtered(search="nothing")) == 0 and len(found.to_frame()) == 4


def test_todays_figures_are_judged_together():
    """The plan empties the dear depot, so the shop needs more. Behind today's stocked depot, it has enough."""
    stages = [Stage("depot", 12, unit_value=5, current_stock=70), shop("shop", current_stock=40)]
    scenario = Scenario(stages, [Arc("depot", "shop")])
    assert listed(exceptions(scenario, solve(scenario))) == {("depot", Concern.TOO_HIGH), ("shop", Concern.TOO_LOW)}
    emptied = scenario.with_stage("depot", current_stock=0)
    assert listed(exceptions(emptied, solve(emptied))) == {("shop", Concern.SHORTAGE)}


@pytest.mark.parametrize("outlook", ["fitted", "average"])
def test_dead_new_and_poorly_forecast_items_are_found(outlook):
    week = np.arange(130)
    sold = {f"steady {i}": noisy(np.full(130, 50), i) for i in range(12)}
    sold |= {"dead": 50 * (week < 70), "new": noisy(40 * (week > 120)), "surge": noisy(np.where(week > 122, 200, 50))}
    scenario = single_items(sold, outlook=outlook)
    found = listed(exceptions(scenario, solve(scenario)))
    assert found == {("dead", Concern.DEAD), ("new", Concern.NEW), ("surge", Concern.POOR_FORECAST)}


def test_a_warning_about_many_stages_lists_them_all():
    stages = [Stage(f"lumpy {i}", 4, cost_added=i + 1, demand_mean=1, demand_std=5) for i in range(20)]
    plan = solve(Scenario(stages))
    assert "and 17 more" in plan.warnings[0]
    rows = exceptions(Scenario(stages), plan).rows()
    assert [row[0] for row in rows] == [f"lumpy {i}" for i in reversed(range(20))] and "this stage" in rows[0][3]


def test_what_changed_since_the_update_is_listed():
    before = Scenario([shop("same"), shop("slower")])
    after = Scenario([*before.with_stage("slower", lead_time=9).stages, shop("added")])
    found = exceptions(after, solve(after), earlier=reorder_points_by_name(solve(before)))
    assert [row[:3] for row in found.rows()] == [
        ("slower", Concern.CHANGED, pytest.approx(5 * (960 - 440))),
        ("added", Concern.NEW, pytest.approx(5 * 440)),
    ]


def test_an_item_that_fell_short_in_the_replay_is_at_risk():
    week = np.arange(130)
    sold = {"steady": noisy(np.full(130, 50)), "climbing": noisy(20 * 1.09 ** np.maximum(week - 80, 0))}
    scenario = single_items(sold, outlook="average")
    found = exceptions(scenario, solve(scenario), replay=stagestock.replay(scenario, compare=False))
    assert listed(found.filtered([Concern.SHORTAGE])) == {("climbing", Concern.SHORTAGE)}


def test_the_sum_is_the_textbooks():
    scenario = Scenario([shop("shop", lead_time_std=0.15, review_period=5, min_safety_stock=100)])
    time, causes, point = Explainer(scenario).explain(solve(scenario), "shop")
    assert [term.value for term in time] == [4, 5]
    with_lateness = math.hypot(2 * 10 * 3, 2 * 100 * 0.15)
    assert [term.value for term in causes] == pytest.approx([60, with_lateness - 60, 100 - with_lateness])
    assert causes[-1].label == "Your override" and causes[0].working.startswith("safety factor 2 × deviation 30")
    assert [term.value for term in point] == pytest.approx([900, 100])


SCENARIOS = {key: example(key) for key in EXAMPLES} | {
    "seasonal with lots": seasonal_network().with_stage("Shop 1", lot_size=90, fill_rate=0.97, lead_time=10 / 7),
    "capped orders": example("one_limit").with_settings(censor=True),
}


@pytest.mark.parametrize("key", SCENARIOS)
def test_every_stage_is_explained_with_nothing_left_over(key):
    scenario = SCENARIOS[key]
    whole, explainer = solve(scenario), Explainer(scenario)
    for plan in whole.phases or [whole]:
        for stage in plan.stages:
            sums = explainer.explain(plan, stage.stage)
            totals = [sum(term.value for term in terms) for terms in sums]
            assert totals == pytest.approx(
                [stage.net_replenishment_time, stage.safety_stock, stage.base_stock], abs=0.01
            )
            # The last term of each sum is what the others leave, so it must be small if it claims to be rounding.
            assert all(abs(term.value) <= 1 for terms in sums for term in terms if term.label == "Rounding"), sums
            for term in (term for terms in sums for term in terms if "×" in term.working):
                factors = [float(each.replace(",", "")) for each in re.findall(r"-?\d[\d,.e-]*", term.working)[:2]]
                assert math.prod(factors) == pytest.approx(term.value, rel=2e-3, abs=1e-6)


def test_neighbours_are_the_suppliers_and_then_the_customers():
    found = neighbours(seasonal_network(), "Depot")
    assert [each[:3] for each in found] == [("Plant", True, 2), *((f"Shop {n}", False, 1) for n in (1, 2, 3))]


def test_assumed_figures_are_listed_for_every_stage_even_after_saving(tmp_path):
    lines = [f"2026-03-{day:02},K{item},{5 + day % 3}" for day in range(1, 29) for item in range(6)]
    (tmp_path / "sales.csv").write_text("\n".join(["Date,Item,Qty", *lines]))
    stagestock.save(stagestock.load(tmp_path, answers={"lead_time": "9", "cost": "2"}), tmp_path / "saved.json")
    scenario = stagestock.load(tmp_path / "saved.json")
    rows = exceptions(scenario, solve(scenario)).filtered([Concern.DOUBTFUL_DATA]).rows()
    assert len(rows) == 2 * 6 and sum("9 days is assumed for this stage" in row[3] for row in rows) == 6


def test_a_fixed_stock_that_is_too_little_is_at_risk():
    scenario = Scenario([shop("short", fixed_safety_stock=5), shop("ample", fixed_safety_stock=50)])
    assert listed(exceptions(scenario, solve(scenario))) == {("short", Concern.SHORTAGE)}
