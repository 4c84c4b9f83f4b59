from dataclasses import replace

import pytest

import stagestock
from stagestock import Arc, InputError, Phase, PhaseDemand, Scenario, Settings, Stage
from stagestock.model import Change
from stagestock.policy import (
    stages_reached,
    target_of,
    with_change,
    with_change_switched,
    with_changes_applied,
    with_target,
)

CHAIN = Scenario(
    [
        Stage("Hose at shop", 2, cost_added=1, demand_mean=10, demand_std=3, item="Hose", supplier="Acme", z=1),
        Stage("Hose at depot", 10, cost_added=5, item="Hose", supplier="Acme", location="Depot"),
        Stage("Rake", 5, unit_value=8, demand_mean=4, demand_std=2, group="Garden", fill_rate=0.9),
    ],
    [Arc("Hose at depot", "Hose at shop")],
)
LATE = Change("Late", "supplier", "acme", extra_days=14)


def figures(scenario, field, *changes):
    return [getattr(stage, field) for stage in with_changes_applied(replace(scenario, changes=changes)).stages]


def test_changes_are_applied_once_and_named():
    assert with_changes_applied(CHAIN) is CHAIN
    scenario = with_change(CHAIN, LATE)
    applied = with_changes_applied(scenario)
    assert scenario.stages == CHAIN.stages
    assert with_changes_applied(applied) is applied
    assert with_changes_applied(scenario.with_settings(beta=0.6)).stages is applied.stages
    assert sum("“Late”" in notice for notice in stagestock.solve(scenario).notices) == 1
    assert with_changes_applied(with_change_switched(scenario, "Late", on=False)) == CHAIN


def test_a_supplier_delays_the_buying_stage_and_sets_targets_where_the_item_sells():
    assert figures(CHAIN, "lead_time", LATE) == [2, 24, 5]
    assert figures(CHAIN.with_settings(period="week"), "lead_time", LATE) == [2, 12, 5]
    unlabelled = CHAIN.with_stage("Hose at shop", supplier=None, unit_value=7)
    change = Change("Both", "supplier", "Acme", service_level=0.99, cost_change=1)
    assert figures(unlabelled, "service_level", change) == [0.99, None, None]
    assert figures(unlabelled, "unit_value", change) == [14, None, 8]


@pytest.mark.parametrize(
    ("applies_to", "which", "reached"),
    [("all", None, [1, 1, 1]), ("group", "garden", [0, 0, 1]), ("location", "Depot", [0, 1, 0]),
     ("search", "HOSE", [1, 1, 0]), ("class", "X", [1, 1, 1])],
)  # fmt: skip
def test_selections(applies_to, which, reached):
    assert stages_reached(CHAIN, Change("c", applies_to, which, extra_days=1)).tolist() == reached


def test_shares_build_on_each_other_and_a_later_target_wins():
    more = [Change(name, demand_change=0.5) for name in "ab"]
    assert figures(CHAIN.with_stage("Rake", deviation_factor=2), "deviation_factor", *more) == [2.25, None, 4.5]
    targets = Change("a", fill_rate=0.98), Change("b", "group", "Garden", service_level=0.8)
    assert figures(CHAIN, "fill_rate", *targets) == [0.98, None, None]


@pytest.mark.parametrize("change", [Change("c", demand_change=0.5), Change("c", cost_change=0.5)])
def test_half_as_much_again_costs_half_as_much_again(change):
    rows = [PhaseDemand("Peak", "Rake", 9, 5)]
    scenario = replace(CHAIN, phases=[Phase("Usual", 20), Phase("Peak", 20)], phase_demand=rows).with_settings(z=2)
    cost = stagestock.solve(scenario).total_cost
    assert stagestock.solve(with_change(scenario, change)).total_cost == pytest.approx(1.5 * cost)


@pytest.mark.parametrize("for_all", [{"service_level": 0.9}, {"z": 2.5}, {"z_shift": 0.4}, {"fill_rate": 0.97}])
@pytest.mark.parametrize("target", [{"service_level": 0.99}, {"fill_rate": 0.995}])
def test_a_target_wins_over_the_one_for_all_which_still_holds_for_the_rest(for_all, target):
    scenario = CHAIN.with_settings(**for_all)
    changed = stagestock.solve(with_change(scenario, Change("c", "group", "Garden", **target))).columns.safety_stock
    by_hand = CHAIN.with_stage("Rake", **{"fill_rate": None, **target})
    assert changed[2] == pytest.approx(stagestock.solve(by_hand).columns.safety_stock[2])
    assert changed[:2] == pytest.approx(stagestock.solve(scenario).columns.safety_stock[:2])


def test_a_target_that_a_phase_overrules_says_so():
    scenario = replace(CHAIN, phases=[Phase("Sale", 9, service_level=0.8)], changes=[Change("c", service_level=0.99)])
    assert any("gives way" in warning and "“Sale”" in warning for warning in stagestock.solve(scenario).warnings)
    assert [fault.code for fault in stagestock.check(scenario.with_settings(fill_rate=0.9))] == ["conflict"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (Change("c", "supplier", "Nobody", extra_days=1), "No stage matches the supplier “Nobody”"),
        (Change("c", "location", "Depot", demand_change=0.2), "is an end item"),
        (Change("c", "location", "Depot", fill_rate=0.9), "is an end item"),
        (Change("c", extra_days=-3), "“Hose at shop” would fall below 0"),
    ],
)
def test_a_change_that_does_not_fit_is_refused_when_added_and_a_warning_when_kept(change, words):
    with pytest.raises(InputError, match=words):
        with_change(CHAIN, change)
    assert sum(words in warning for warning in stagestock.solve(replace(CHAIN, changes=[change])).warnings) == 1


@pytest.mark.parametrize(
    ("change", "column"),
    [(LATE, "change"), (Change("c"), "change"), (Change("c", "class", "D", extra_days=1), "which"),
     (Change("c", "group", extra_days=1), "which"), (Change("c", "all", "Acme", extra_days=1), "which"),
     (Change("c", service_level=1), "service_level"), (Change("c", "colour", "red", extra_days=1), "applies_to")],
)  # fmt: skip
def test_faults(change, column):
    assert [(f.table, f.index, f.column) for f in stagestock.check(replace(CHAIN, changes=[LATE, change]))] == [
        ("changes", 1, column)
    ]


def test_capacities_are_checked_with_the_changes_applied():
    tight = CHAIN.with_stage("Rake", capacity=5)
    assert [f.code for f in stagestock.check(replace(tight, changes=[Change("c", demand_change=0.5)]))] == [
        "infeasible"
    ]
    assert not stagestock.check(
        replace(tight.with_stage("Rake", capacity=3), changes=[Change("c", demand_change=-0.5)])
    )


def test_days_taken_off_a_rounded_fraction_of_a_week_leave_nothing():
    scenario = Scenario([replace(CHAIN.stages[2], lead_time=0.43)], settings=Settings(period="week"))
    assert figures(scenario, "lead_time", Change("c", extra_days=-3)) == [0]


def test_a_typed_target_replaces_the_last_one_for_that_selection():
    scenario = with_change(with_target(CHAIN, "group", "Garden", "service_level", 0.9), LATE)
    scenario = with_target(scenario, "group", "Garden", "service_level", 0.99)
    assert list(scenario.changes) == [LATE, target_of(scenario, "group", "garden")]
    assert scenario.changes[1].service_level == 0.99
    assert list(with_target(scenario, "group", "Garden", "service_level", None).changes) == [LATE]
