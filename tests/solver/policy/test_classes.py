from dataclasses import replace

import numpy as np
import pytest

import stagestock
from stagestock import Arc, Scenario, Settings, Stage
from stagestock.model import Change
from stagestock.policy import classes_of, totals_by, with_changes_applied
from tests.histories import noisy, single_items, summer


def shop(name, mean, std=1.0, **more):
    return Stage(name, 2, cost_added=1, demand_mean=mean, demand_std=std, **more)


def test_abc_follows_the_running_share_of_value():
    scenario = Scenario([shop(str(mean), mean) for mean in (4, 50, 15, 0, 30, 1)])
    assert "".join(classes_of(scenario).abc) == "CABCAC"
    assert classes_of(scenario).yearly_value.tolist() == [365 * mean for mean in (4, 50, 15, 0, 30, 1)]
    assert "".join(classes_of(scenario.with_settings(class_a_share=0.5, class_b_share=0.99)).abc) == "BABCBC"
    assert set(classes_of(Scenario([shop(name, 7) for name in "abcdefghijkl"])).abc) == {"A"}


def test_parts_are_ranked_among_themselves():
    stages = [shop("Bike", 10), Stage("Frame", 1, cost_added=0.9), Stage("Bolt", 1, cost_added=0.01), shop("Bell", 1)]
    classes = classes_of(Scenario(stages, [Arc("Frame", "Bike"), Arc("Bolt", "Bike", 2)]))
    assert "".join(classes.abc) == "AACC"
    assert classes.yearly_value == pytest.approx(365 * np.array([19.2, 9, 0.2, 1]))
    assert classes.members("A").tolist() == classes.members("AX").tolist() == [True, True, False, False]


@pytest.mark.parametrize(("period", "days"), [("day", 1), ("week", 7), ("month", 30)])
def test_xyz_is_the_error_over_a_month_in_any_period(period, days):
    errors = [0.2, 0.5, 0.8, 1.5]
    stages = [shop(str(error), 3 * days, error * 90 * (days / 30) ** 0.5) for error in errors]
    classes = classes_of(Scenario([*stages, shop("dead", 0, 0)], settings=Settings(period=period, beta=0.8)))
    assert classes.forecast_error[:4] == pytest.approx(errors)
    assert "".join(classes.xyz) == "XXYZZ"


def test_a_season_that_the_outlook_foresees_is_no_error():
    scenario = single_items({"Fan": noisy(summer(208))}).with_settings(class_x_error=0.25)
    assert [classes_of(scenario.with_settings(outlook=way)).xyz[0] for way in ("fitted", "average")] == ["X", "Z"]


def test_a_change_does_not_move_its_own_selection():
    changes = [Change("Fall", "class", "A", demand_change=-0.99), Change("High", "class", "a", service_level=0.99)]
    scenario = Scenario([shop("Large", 90), shop("Small", 10)], changes=changes)
    assert [stage.service_level for stage in with_changes_applied(scenario).stages] == [0.99, None]
    assert "".join(classes_of(with_changes_applied(scenario)).abc) == "AB"


def test_limits_out_of_order_are_refused():
    [fault] = stagestock.check(Scenario([shop("a", 1)], settings=Settings(class_b_share=0.7)))
    assert (fault.column, fault.code) == ("class_b_share", "conflict")


def test_totals_count_end_items_alone():
    stages = [shop("a", 60, group="G"), shop("b", 10, 100), shop("c", 30, group="G"), Stage("part", 1, group="G")]
    scenario = Scenario(stages, [Arc("part", "a")])
    plan = stagestock.solve(scenario)
    assert totals_by(scenario, plan, "group") == {"G": pytest.approx((2, 0.9, plan.columns.cost[[0, 2]].sum()))}
    assert [(name, each.items) for name, each in totals_by(scenario, plan, "class").items()] == [("AX", 2), ("BZ", 1)]
    alone = replace(scenario, stages=stages[1:2], arcs=())
    assert totals_by(alone, stagestock.solve(alone), "group") == {}
