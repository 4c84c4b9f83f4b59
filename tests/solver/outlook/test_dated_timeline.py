"""The timeline of a scenario that follows the outlook."""

from datetime import date, timedelta
from itertools import product

import numpy as np
import pytest

import stagestock
from stagestock import Arc, Stage, solve
from stagestock.analysis.phases import plan_at
from stagestock.days import as_planned
from stagestock.planning.solving import stock_models
from tests.histories import noisy, seasonal_network, single_items, summer, with_history


def fans_and_rugs(**settings):
    """Return a small network whose best placement moves with the season."""
    stages = [Stage("Fan", 2, cost_added=2), Stage("Rug", 2, cost_added=2), Stage("Part", 4, cost_added=6)]
    sold = {"Fan": noisy(summer(208) ** 2), "Rug": noisy(np.full(208, 1600), 1)}
    arcs = [Arc("Steel", "Part"), Arc("Part", "Fan"), Arc("Part", "Rug")]
    return with_history([*stages, Stage("Steel", 3, cost_added=1)], arcs, sold, **settings)


def costs_of_every_plan(scenario):
    """Return [plan, date]: the cost of all service times of Steel and Part, or infinity where they break a limit."""
    [model], found = stock_models(scenario), []
    stage = np.array([model.network.index[name] for name in ("Steel", "Part", "Fan", "Rug")])
    limits = np.nan_to_num(model.network.column("max_safety_stock")[stage, None], nan=np.inf)
    lead_time = model.network.cover_time[stage]
    for steel, part in product(range(lead_time[0] + 1), range(lead_time[:2].sum() + 1)):
        service = np.array([steel, part, 0, 0])
        if ((tau := np.array([0, steel, part, part]) + lead_time - service) >= 0).all():
            stock = np.maximum(model.above_mean_by_date(stage, service, tau), 0)
            found.append(np.where((stock > limits).any(axis=0), np.inf, model.holding_cost[stage] @ stock))
    return np.array(found)


@pytest.mark.parametrize(
    "changes", [{}, {"Rug": {"max_safety_stock": 600}}, {"Rug": {"fill_rate": 0.98}, "Part": {"lead_time_std": 0.3}}]
)
def test_each_dates_optimum_and_the_constant_policy_are_those_of_brute_force(changes):
    scenario = fans_and_rugs().with_stages(changes)
    every_plan = costs_of_every_plan(as_planned(scenario))
    policies = stagestock.timeline(scenario).policies
    assert policies["per_period"].costs == pytest.approx(every_plan.min(axis=0))
    assert policies["constant"].mean_cost == pytest.approx(every_plan.mean(axis=1).min())
    assert policies["constant"].mean_cost == pytest.approx(solve(scenario).total_cost)
    assert policies["per_period"].optimal and policies["constant"].optimal


def test_new_service_times_every_week_save_where_the_best_placement_moves_with_the_season():
    found = stagestock.timeline(fans_and_rugs())
    assert found.penalty("constant") > 0.002 and 0 < found.placement_differs.mean() < 1


@pytest.mark.parametrize(("period", "rows"), [("day", 364), ("week", 52), ("month", 12)])
def test_the_timelines_constant_policy_is_the_plan(period, rows):
    scenario = seasonal_network(period=period).with_stage("Depot", lead_time=2.5 if period == "month" else 2)
    plan, found = solve(scenario), stagestock.timeline(scenario)
    constant, per_period = found.policies["constant"], found.policies["per_period"]
    assert constant.mean_cost == pytest.approx(plan.total_cost) and found.to_frame("constant").shape[0] == 5 * rows
    assert constant.service_times[-1] == pytest.approx(plan.columns.service_time)
    assert constant.base_stock[0, 2:] == pytest.approx(plan.columns.base_stock[2:])
    assert (per_period.costs <= constant.costs * (1 + 1e-9)).all()


def test_the_year_has_dates_and_ends_with_no_write_off():
    found = stagestock.timeline(fans_and_rugs(disposal_share=0.5))
    first = date(2023, 1, 2) + timedelta(weeks=208)
    assert found.dates == tuple(first + timedelta(weeks=week) for week in range(52))
    assert found.policies["constant"].write_off == 0
    assert stagestock.timeline(fans_and_rugs(history_start=None)).dates == ()


def test_negative_orders_are_flagged_as_the_season_leaves_the_window():
    mean = np.where(summer(208) > 100, 4000.0, 40.0)
    policy = stagestock.timeline(single_items({"a": noisy(mean)})).policies["constant"]
    ordered = policy.demand_mean[:-1, 0] + np.diff(policy.base_stock[:, 0])
    assert policy.negative_order[1:, 0].tolist() == (ordered < 0).tolist()
    assert policy.negative_order[30:36].any() and not policy.negative_order[:20].any()


@pytest.mark.parametrize("lead_time", [2, 2.5])
def test_a_period_is_given_as_a_plan_with_its_own_demand(lead_time):
    scenario = seasonal_network().with_stage("Depot", lead_time=lead_time)
    policy = stagestock.timeline(scenario).policies["per_period"]
    winter, high_summer = (plan_at(scenario, policy, week) for week in (3, 26))
    assert [plan.stage("Shop 1").demand_mean for plan in (winter, high_summer)] == pytest.approx([40, 200], rel=0.15)
    assert high_summer.total_cost == pytest.approx(policy.costs[25])


def test_progress_counts_the_dates_and_the_preview_has_the_constant_policy():
    steps, previews = [], []
    stagestock.timeline(fans_and_rugs(), progress=lambda *step: steps.append(step), preview=previews.append)
    assert steps[-1] == (52, 52) and list(previews[0].policies) == ["per_phase", "constant"]
