"""Tuning through phases, against a nightly ERP system that shares no code with the product, and the simulator."""

from dataclasses import replace

import numpy as np
import pytest

from stagestock import Arc, DemandRecord, Phase, Scenario, Stage, Trial, limits, simulate, solve, tune
from stagestock.planning.solving import mean_plan
from stagestock.simulation.erp import erp_schedule
from stagestock.tuning.life_cycle import LifeCycleRuns
from stagestock.tuning.runs import TuningRuns
from tests.solver.parameters import nightly_erp
from tests.solver.parameters.single_items import exported

STAGES = [
    Stage("Plant", 12, cost_added=4, fixed_service_time=0),
    Stage("Depot", 5, cost_added=1, fixed_service_time=0),
    Stage("North", 3, cost_added=3, demand_mean=50, demand_std=15),
    Stage("South", 4, cost_added=3, demand_mean=30, demand_std=12),
]
SUPPLIER_OF = {"Depot": "Plant", "North": "Depot", "South": "Depot"}
DAYS = 80
PHASES = [Phase("Quiet", DAYS), Phase("Busy", DAYS, 2.5, 2), Phase("After", DAYS, 0.8, 0.9)]
SEASON = Scenario(STAGES, [Arc(supplier, stage) for stage, supplier in SUPPLIER_OF.items()], phases=PHASES)
ROUGH = 0.1


def tuned_alone(scenario, **options):
    """Return the plan in which each phase is tuned as if it lasted for ever."""
    parts = []
    for phase, part in zip(scenario.phases, solve(scenario).phases, strict=True):
        tuned = tune(replace(scenario, phases=[phase]), **options)
        parts.append(replace(part, stages=tuned.stages))
    return mean_plan(parts, [phase.periods for phase in scenario.phases])


def in_turn(scenario, plan):
    return simulate(scenario, Trial(erp=True, seed=9, replications=400), solver=lambda _: plan)


def test_each_phase_meets_its_target_in_a_nightly_erp():
    tuned = tune(SEASON, demand="gamma", effort=0.3)
    rows, schedule = exported(tuned), [(row["Effective from day"], row) for row in exported(tuned, schedule=True)]
    random, lengths = np.random.default_rng(0), [nightly_erp.WARM_UP + DAYS, DAYS, DAYS]

    def demand_at(shop):
        figures = ((shop.demand_mean * each.mean_multiplier, shop.demand_std * each.std_multiplier) for each in PHASES)
        drawn = (nightly_erp.daily_demand(random, "gamma", *each, n) for each, n in zip(figures, lengths, strict=True))
        return np.concatenate(list(drawn))

    runs = [
        nightly_erp.play(rows, SUPPLIER_OF, {shop.name: demand_at(shop) for shop in STAGES[2:]}, changes=schedule)
        for _ in range(150)
    ]
    on_time = np.mean([[run[shop].net > -1e-7 for shop in ("North", "South")] for run in runs], axis=0)
    by_phase = on_time.reshape(2, len(PHASES), DAYS).mean(axis=2)
    assert by_phase.min() > 0.935
    assert by_phase.mean(axis=0) == pytest.approx([part.delivery.service.value for part in tuned.phases], abs=0.015)
    # The stock left from the busy phase does not excuse poor service once it has run down.
    assert on_time[:, -20:].mean() > 0.93


def test_the_reported_stock_is_that_of_the_phases_in_turn_and_less_than_if_tuned_alone():
    tuned, alone = tune(SEASON, effort=0.3), tuned_alone(SEASON, effort=0.3)
    ours, theirs = (
        np.maximum(in_turn(SEASON, plan).inventory_mean, 0).mean(axis=1) @ plan.columns.holding_cost
        for plan in (tuned, alone)
    )
    assert ours < theirs
    assert tuned.total_cost == pytest.approx(ours, rel=0.05)
    assert tuned.phases[2].total_cost > 2 * tuned.phases[0].total_cost


def test_reorder_points_change_on_the_exported_days():
    plan = solve(SEASON)
    runs = LifeCycleRuns([TuningRuns(SEASON, part, "own", 0) for part in plan.phases], plan.phases)
    runs.follow(np.ceil([part.columns.base_stock[runs.network.row] for part in plan.phases]))
    nightly = erp_schedule(SEASON, plan, None)
    assert np.array_equal(runs.opening_stock, nightly.base_stock)
    assert np.array_equal(runs.schedule.reorder_point_changes, nightly.reorder_point_changes)


@pytest.mark.parametrize("censor", [False, True])
def test_a_rise_that_a_capacity_slows_is_covered(censor):
    plant = Stage("Plant", 2, cost_added=1, capacity=104, fixed_service_time=0)
    shop = Stage("Shop", 20, cost_added=1, demand_mean=100, demand_std=5)
    phases = [Phase("Quiet", 60, mean_multiplier=0.1, std_multiplier=0.3), Phase("Busy", 60)]
    scenario = Scenario([plant, shop], [Arc("Plant", "Shop")], phases=phases).with_settings(censor=censor)
    tuned = tune(scenario, effort=ROUGH)
    assert not tuned.delivery.falls_short
    assert not in_turn(scenario, tuned).stages[1].short_in_a_phase


def test_a_shop_with_no_lead_time_of_its_own_gets_its_cover_upstream():
    stages = [Stage("Depot", 40, cost_added=1, fixed_service_time=0, lead_time_std=3)]
    stages.append(Stage("Shop", 2, cost_added=1, demand_mean=100, demand_std=30, max_service_time=2))
    scenario = Scenario(stages, [Arc("Depot", "Shop")], phases=[Phase("Quiet", 60), Phase("Busy", 60, 3, 2)])
    tuned = tune(scenario, effort=0.3)
    assert not in_turn(scenario, tuned).stages[1].short_in_a_phase
    assert tuned.phases[1].stage("Shop").base_stock < 0.25 * tuned.phases[1].stage("Depot").base_stock


@pytest.mark.parametrize(
    "settings",
    [{"forecast_horizon": 8}, {"period": "week", "autocorrelation": 0.3}, {"launch": True}, {"fill_rate": 0.97}],
    ids=["forecast", "whole weeks", "launch", "fill rate"],
)
def test_other_features_are_played_in_turn(settings):
    tuned = tune(SEASON.with_settings(**settings), effort=0.05)
    assert "tuned and measured in turn" in " ".join(tuned.notices)
    assert not tuned.delivery.falls_short
    assert tuned.phases[2].total_cost > 1.5 * tuned.phases[0].total_cost


def test_each_phase_draws_on_its_own_part_of_the_history():
    sold = np.random.default_rng(0).normal(np.repeat([20, 60], 200), 3)
    history = [DemandRecord("Shop", day, float(units)) for day, units in enumerate(sold)]
    shop = Stage("Shop", 4, cost_added=1, demand_mean=40, demand_std=3)
    scenario = Scenario([shop], phases=[Phase("Low", 200), Phase("High", 200)], demand_history=history)
    points = [part.stages[0].base_stock for part in tune(scenario, demand="history", effort=ROUGH).phases]
    assert points == pytest.approx([4 * 20 + 1.645 * 6, 4 * 60 + 1.645 * 6], abs=4)


def test_a_life_cycle_that_is_too_large_is_tuned_phase_by_phase_with_a_warning(monkeypatch):
    monkeypatch.setattr(limits, "WORKING_NUMBERS", 45_000)
    scenario = replace(SEASON, phases=[Phase("Long", 2000), Phase("Longer", 2100, 2)])
    plan = solve(scenario)
    tuned = tune(scenario, effort=0.01, solver=lambda _: plan)
    assert "too large to simulate" in " ".join(tuned.warnings)


def test_a_forecast_with_service_times_that_change_is_tuned_phase_by_phase_with_a_warning():
    scenario = SEASON.with_settings(forecast_horizon=8)
    plan, other = solve(scenario), solve(scenario.with_stage("Depot", fixed_service_time=5))
    changing = replace(plan, phases=(other.phases[0], *plan.phases[1:]))
    tuned = tune(scenario, effort=0.01, solver=lambda _: changing)
    assert "service times that change" in " ".join(tuned.warnings)


def test_service_times_that_change_with_the_phase_are_played_in_turn():
    plan, other = solve(SEASON), solve(SEASON.with_stage("Depot", fixed_service_time=5))
    tuned = tune(SEASON, effort=0.3, solver=lambda _: replace(plan, phases=(other.phases[0], *plan.phases[1:])))
    played = in_turn(SEASON, tuned)
    assert not any(item.short_in_a_phase for item in played.end_items)
    assert played.service == pytest.approx(tuned.delivery.service.value, abs=0.01)
