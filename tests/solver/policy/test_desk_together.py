"""Where overrides, named changes, chosen targets and the monthly update meet."""

from dataclasses import replace

import numpy as np
import pytest

import stagestock
from stagestock import Arc, Change, Phase, Scenario, Stage, choose_targets, solve
from stagestock.analysis.items import Explainer, exceptions
from stagestock.analysis.what_if import with_override
from tests.histories import noisy, single_items

STAGES = "stage,lead_time,cost_added,demand_mean,demand_std,min_safety_stock\nCheap,4,1,100,30,10\nDear,4,30,60,30,"


def test_a_fixed_stock_gives_no_target_for_free():
    stages = [
        Stage("Plant", 9, cost_added=5, fixed_service_time=0, fixed_safety_stock=100),
        Stage("Shop", 0, cost_added=1, demand_mean=100, demand_std=20),
        Stage("Other", 4, cost_added=10, demand_mean=100, demand_std=20),
    ]
    chosen = choose_targets(Scenario(stages, [Arc("Plant", "Shop")]), overall=0.95)
    assert chosen.scenario.stage("Shop").service_level == pytest.approx(0.952, abs=0.002)  # Φ(100 / (20 × √9))
    assert chosen.overall >= 0.95 - 1e-9 and not chosen.plan.warnings


@pytest.mark.parametrize(
    ("name", "text"),
    [("settings", "setting,value\nservice_level,0.99"), ("changes", "change,applies_to,service_level\nHigh,all,0.99")],
)
def test_an_update_asks_before_any_target_replaces_the_chosen_ones(tmp_path, name, text):
    (tmp_path / "stages.csv").write_text(STAGES)
    (tmp_path / f"{name}.csv").write_text(text)
    chosen = choose_targets(stagestock.load(tmp_path), overall=0.95)
    with pytest.raises(stagestock.InputError, match="chosen_targets=keep"):
        stagestock.load(tmp_path, previous=chosen.scenario)
    kept = stagestock.load(tmp_path, previous=chosen.scenario, answers={"chosen_targets": "keep"})
    assert solve(kept).total_cost == pytest.approx(chosen.plan.total_cost)
    theirs = stagestock.load(tmp_path, previous=chosen.scenario, answers={"chosen_targets": "files"})
    assert solve(theirs).total_cost == pytest.approx(solve(stagestock.load(tmp_path)).total_cost)


def test_an_update_keeps_the_users_override_over_that_of_the_files(tmp_path):
    (tmp_path / "stages.csv").write_text(STAGES)
    updated = stagestock.load(tmp_path, previous=with_override(stagestock.load(tmp_path), "Cheap", fixed=500))
    assert solve(updated).stage("Cheap").safety_stock == 500 and "Your override was kept" in updated.warnings[0]


def test_tuning_on_the_history_follows_a_change_in_demand():
    scenario = single_items({"a": noisy(np.full(200, 100))}, outlook="average", period="day")
    doubled = replace(scenario, changes=[Change("More", demand_change=1)])
    before, after = (
        stagestock.tune(each, demand="history", effort=0.2).stages[0].base_stock for each in (scenario, doubled)
    )
    assert after == pytest.approx(2 * before, rel=0.01)


def test_todays_stock_is_judged_by_the_first_phases_target():
    shop = Stage("Shop", 4, unit_value=5, demand_mean=100, demand_std=10, service_level=0.99, current_stock=15.5)
    scenario = Scenario([shop], phases=[Phase("Low", 9, service_level=0.8), Phase("High", 9)])
    assert not len(exceptions(scenario, solve(scenario)))


def test_a_fixed_stock_is_not_put_down_to_tuning():
    scenario = Scenario([Stage("Shop", 4, unit_value=5, demand_mean=100, demand_std=10, fixed_safety_stock=90)])
    causes = Explainer(scenario).explain(stagestock.tune(scenario, effort=0.05), "Shop", is_tuned=True).safety_stock
    assert [term.label for term in causes] == ["Uncertain demand", "Your override"]
