"""What must hold for every mix of features, on random networks."""

import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from stagestock import InputError, Phase, Trial, compare, planning_parameters, simulate, solve, sweep, timeline
from stagestock_ui.present.plan_table import plan_rows_by_phase
from stagestock_ui.present.timeline_table import schedule_rows
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.workbook import report_workbook
from tests.features import FEATURES, at_every_other, compatible, cost, means, mixed, small_networks, worst_service
from tests.networks import small_scenarios

QUICK = settings(max_examples=60)


@st.composite
def mixes(draw, without=()):
    names = draw(st.lists(st.sampled_from([name for name in FEATURES if name not in without]), unique=True, max_size=5))
    assume(compatible(names))
    scenario = mixed(draw(small_scenarios(pins=False)).with_settings(beta=0.5), names)
    try:
        solve(scenario)
    except InputError:
        assume(False)
    return scenario


def everywhere(scenario, **fields):
    return scenario.with_stages({stage.name: fields for stage in scenario.stages})


NEUTRAL = {
    "capacity": (lambda s: everywhere(s, capacity=1e9), ("capacity", "censoring")),
    "censoring": (
        lambda s: everywhere(s, capacity=1e9).with_settings(censor=True),
        ("capacity", "censoring", "horizon", "ARIMA", "reviews", "lots", "minimum orders"),
    ),
    "horizon": (
        lambda s: s.with_settings(forecast_horizon=1),
        ("horizon", "ARIMA", "censoring", "autocorrelation", "alternation"),
    ),
    "ARIMA": (
        lambda s: s.with_settings(forecast_source="arima", arima_ar=[0.0]),
        ("horizon", "ARIMA", "censoring", "autocorrelation", "alternation"),
    ),
    "one phase": (lambda s: replace(s, phases=[Phase("All", 30)]), ("phases",)),
    "equal phases": (lambda s: replace(s, phases=[Phase("A", 3), Phase("B", 9)]), ("phases",)),
    "no rules": (
        lambda s: everywhere(s, review_period=0, lot_size=0, min_order=0, max_safety_stock=1e9),
        ("reviews", "lots", "minimum orders"),
    ),
    "normal": (lambda s: s.with_settings(distribution="normal"), ("gamma", "whole units")),
    "steady times": (lambda s: everywhere(s, lead_time_std=0), ("varying times",)),
}


@pytest.mark.parametrize("name", NEUTRAL)
@settings(max_examples=30)
@given(st.data())
def test_a_neutral_value_changes_nothing(name, data):
    add, rivals = NEUTRAL[name]
    scenario = data.draw(mixes(without=rivals))
    assert cost(add(scenario)) == pytest.approx(cost(scenario))
    if "phase" in name:
        for policy in timeline(add(scenario)).policies.values():
            assert policy.costs == pytest.approx(cost(scenario))


@QUICK
@given(mixes(without=("horizon", "ARIMA", "censoring", "autocorrelation", "alternation")))
def test_a_better_forecast_is_never_dearer(scenario):
    costs = [cost(scenario.with_settings(forecast_horizon=horizon)) for horizon in (0, 2, 5, 20)]
    assert (np.diff(costs) <= 1e-9 * costs[0]).all()


@QUICK
@given(mixes(without=("capacity", "censoring")))
def test_a_looser_limit_is_never_dearer(scenario):
    costs = [cost(at_every_other(scenario, lambda _, mean, c=c: {"capacity": c * mean})) for c in (1.1, 1.3, 2)]
    assert (np.diff([*costs, cost(scenario)]) <= 1e-9 * costs[0]).all()


@QUICK
@given(mixes())
def test_a_lower_target_is_never_dearer(scenario):
    costs = [cost(scenario.with_settings(service_level=level)) for level in (0.99, 0.95, 0.8)]
    assert (np.diff(costs) <= 1e-9 * costs[0]).all()


@settings(max_examples=30)
@given(mixes(without=("phases",)))
def test_every_view_gives_the_same_stock(plain):
    scenario = replace(plain, phases=[Phase("High", 100), Phase("Low", 100, 0.7, 0.8)])
    plan = solve(scenario)
    low, size = plan.phases[1], len(scenario.stages)
    stock = pytest.approx([stage.safety_stock for stage in low.stages], abs=1e-9)
    result = timeline(scenario)
    policy = result.policies["per_phase"]
    assert policy.safety_stock[-1] == stock
    assert [row[5] for row in schedule_rows(scenario, result, policy, range(size))[200::200]] == stock
    assert [row["safety_stock"] for row in plan.to_dict()["phases"][1]["stages"]] == stock
    assert low.to_frame()["safety_stock"].tolist() == stock
    assert [row[2] for row in plan_rows_by_phase(scenario, plan)[-size:]] == stock
    book = CalamineWorkbook.from_filelike(io.BytesIO(report_workbook(Report(scenario, plan))))
    assert [row[2] for row in book.get_sheet_by_name("Plan").to_python()[-size:]] == stock
    played = simulate(scenario, Trial(periods=5, replications=1, phase="Low"))
    assert [one.planned_stock - row.cycle_stock for one, row in zip(played.stages, low.stages, strict=True)] == stock
    exported = planning_parameters(low)["Safety stock"].to_numpy() - low.columns.safety_stock
    assert ((exported > -1e-5) & (exported < 1)).all()
    assert [stage.demand_mean for stage in plan.phases[0].stages] == pytest.approx(
        [means(plain)[s.name] for s in plain.stages]
    )
    assert sweep(scenario, "holding_rate", [0.25]).costs == pytest.approx([plan.total_cost])
    assert compare(scenario, scenario).after.total_cost == pytest.approx(plan.total_cost)


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_keeps_its_promise_or_warns(name):
    for network in small_networks():
        achieved, warned = worst_service(mixed(network, [name]), replications=30)
        assert achieved > 0.93 or warned
        assert achieved < 0.95 or not warned or name in ("reviews", "lots", "minimum orders")
