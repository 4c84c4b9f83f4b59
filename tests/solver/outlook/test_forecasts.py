import csv
from dataclasses import replace
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stagestock
from stagestock import DemandRecord, InputError, outlook, solve
from stagestock.analysis.demand_outlook import with_proposed_phases
from stagestock.demand.outlook import choice
from tests.histories import noisy, seasonal_network, single_items, summer

CHANGING = Path(__file__).parents[2] / "reference" / "changing"


@pytest.mark.parametrize("row", list(csv.DictReader((CHANGING / "expected.csv").open())), ids=lambda row: row["case"])
def test_changing_demand_gives_the_expected_first_period(row):
    figure = getattr(solve(stagestock.load(CHANGING / row["case"])).stage(row["stage"]), row["key"])
    assert float(row["low"]) <= figure <= float(row["high"])


@pytest.mark.parametrize("level", [0.6, 0.8, 0.95, 0.99])
def test_reorder_points_cover_unseen_demand_at_every_level(level):
    random, week = np.random.default_rng(1), np.arange(160)
    season = 1 + 0.6 * np.sin(2 * np.pi * (week / 52 + random.random((600, 1))))
    sold = noisy(random.uniform(20, 300, (600, 1)) * season * (1 + week * random.uniform(0, 0.004, (600, 1))), cv=0.3)
    scenario = single_items({f"i{i}": row[:156] for i, row in enumerate(sold)}, service_level=level)
    covered = (sold[:, 156:].sum(axis=1) <= solve(scenario).columns.base_stock).mean()
    assert covered == pytest.approx(level, abs=3 * (level * (1 - level) / 600) ** 0.5 + 0.01)


@pytest.mark.parametrize("level", [0.8, 0.9, 0.95])
def test_rare_large_orders_do_not_spoil_the_calibration(level):
    """They inflate the variance, so that a gamma's own quantiles miss at most levels."""
    random, shape = np.random.default_rng(2), (500, 180)
    sold = noisy(random.uniform(5, 50, (500, 1)) * np.where(random.random(shape) < 0.03, 15, 1), cv=0.5)
    scenario = single_items({f"i{i}": row[:156] for i, row in enumerate(sold)}, lead_time=8, service_level=level)
    covered = sold[:, 156:].reshape(500, -1, 8).sum(axis=2) <= solve(scenario).columns.base_stock[:, None]
    assert covered.mean() == pytest.approx(level, abs=0.035)


def test_steady_demand_needs_little_more_stock_than_its_average():
    scenario = single_items({f"i{i}": noisy(np.full(104, 100), i, cv=0.2) for i in range(100)})
    assert 0.97 < solve(scenario).total_cost / solve(scenario.with_settings(outlook="average")).total_cost < 1.05


def test_a_new_item_borrows_the_season_of_its_group():
    winter = np.roll(summer(156), 26)
    sold = {f"{kind} {i}": noisy(mean, i) for kind, mean in (("fan", summer(156)), ("rug", winter)) for i in range(8)}
    sold["fan 9"] = noisy(np.where(np.arange(156) >= 140, 40, 0), 9)
    scenario = single_items(sold)
    grouped = scenario.with_stages({name: {"group": name[:3]} for name in sold})
    alone, in_group = (outlook(each).band(["fan 9"]).mean for each in (scenario, grouped))
    assert in_group[22:32].mean() > 100 > alone[22:32].mean()


def test_odd_items_are_flagged_and_do_not_stop_the_others():
    weeks = np.arange(120)
    sold = {"steady": noisy(np.full(120, 50)), "dead": 50 * (weeks < 60), "new": 30 * (weeks > 116), "none": 0 * weeks}
    sold["dormant"] = noisy(50 * (weeks % 52 < 10))
    scenario = single_items(sold)
    plan, warned = solve(scenario), " ".join(solve(scenario).warnings)
    assert outlook(scenario).basis == ("fitted", "dead", "average", "average", "fitted")
    assert not plan.dated.reorder_point[[1, 3]].any()
    assert plan.stage("new").demand_mean == pytest.approx(30)
    assert plan.dated.reorder_point[4].max() > 200
    assert "Sales have stopped at “dead”" in warned and "“new” is too short" in warned and "sold of “none”" in warned


def test_too_short_a_history_gives_the_plan_of_its_average():
    scenario = single_items({"a": noisy(np.full(9, 50))})
    plan = solve(scenario)
    assert plan.stages == solve(scenario.with_settings(outlook="average")).stages
    assert plan.dated is None and any("too short" in warning for warning in plan.warnings)


def test_weekends_are_not_randomness():
    sold = noisy(np.full(400, 100), cv=0.2) * (np.arange(400) % 7 < 5)
    stage = solve(single_items({"a": sold}, lead_time=7, period="day")).stages[0]
    assert stage.reorder_point == pytest.approx(500 + 1.645 * 20 * 5**0.5, rel=0.04)


@pytest.mark.parametrize(("factor", "verdict"), [(1.0, "no better"), (0.7, "done better")])
def test_the_planners_forecast_wins_and_is_judged(factor, verdict):
    mean = np.random.default_rng(0).uniform(80, 120, 80).round()
    rows = zip(range(1, 81), noisy(mean, cv=0.02).tolist(), (factor * mean).tolist(), strict=True)
    records = [*(DemandRecord("a", *row) for row in rows), *(DemandRecord("a", at, None, 150) for at in range(81, 91))]
    scenario = replace(single_items({"a": []}), demand_history=records)
    plan, summary = solve(scenario), outlook(scenario).summary()
    assert plan.stages[0].demand_mean == pytest.approx(150)
    assert summary["own_bias"][0] == pytest.approx(factor - 1, abs=0.01)
    assert any(verdict in notice for notice in plan.notices)
    assert (plan.stages[0].safety_stock < 20) == (factor == 1)  # Forecasts that run low need far more.
    assert any("was not used" in each for each in solve(scenario.with_settings(outlook="average")).warnings)


def test_no_slider_refits_the_outlook():
    scenario = seasonal_network()
    with mock.patch.object(choice, "fit_outlook", wraps=choice.fit_outlook) as fit:
        solve(scenario)
        solve(scenario.with_settings(service_level=0.9, beta=0.6, pooling=1.5, holding_rate=0.1))
        solve(scenario.with_stage("Depot", lead_time=2.5, capacity=900).with_stage("Shop 1", demand_factor=1.2))
    assert fit.call_count == 1


def test_a_table_gives_the_same_forecast_as_a_scenario():
    scenario = seasonal_network()
    sold = [noisy(summer(208), seed) for seed in range(3)]
    table = pd.DataFrame(sold, index=list("abc"), columns=pd.date_range("2023-01-02", periods=208, freq="7D"))
    of_table, of_scenario = outlook(table), outlook(scenario)
    assert of_table.mean == pytest.approx(of_scenario.mean)
    assert of_table.dates == of_scenario.dates and of_table.dates[0] == date(2026, 12, 28)
    assert of_table.window(4)[0] == pytest.approx(160, rel=0.1)
    assert of_table.to_frame().shape == (3 * 52, 5)
    with pytest.raises(InputError, match="not evenly spaced"):
        outlook(table.drop(columns=table.columns[5]))


def test_proposed_phases_follow_the_season():
    proposed = with_proposed_phases(seasonal_network())
    assert [phase.periods for phase in proposed.phases] == [20, 14, 18]
    assert proposed.phases[0].start == "2026-12-28"
    assert [plan.stage("Shop 1").demand_mean for plan in solve(proposed).phases] == pytest.approx(
        [40, 200, 40], rel=0.15
    )


@settings(max_examples=40)
@given(
    st.lists(st.lists(st.sampled_from([0, 0, 1, 3, 1e6, 0.01, -2, np.nan]), max_size=40), min_size=1, max_size=3),
    st.sampled_from(["day", "week", "month"]),
    st.sampled_from(["zero", "unknown"]),
    st.sampled_from([None, 0.98]),
)
def test_any_history_gives_finite_figures(rows, period, missing, fill_rate):
    sold = {f"i{i}": [1, *row * (3 if period == "day" else 1)] for i, row in enumerate(rows)}
    scenario = single_items(sold, period=period, missing_periods=missing, fill_rate=fill_rate)
    plan = solve(scenario)
    assert np.isfinite([plan.total_cost, *outlook(scenario).band().high]).all()
    assert plan.dated is None or (plan.dated.reorder_point >= 0).all()


def test_a_forecast_says_when_an_item_begins_and_ends():
    scenario = single_items({"new": np.zeros(60), "old": noisy(np.full(60, 50))})
    future = [DemandRecord("new", 60 + week, None, 100) for week in range(21, 31)]
    future += [DemandRecord("old", 60 + week, None, 50 * (week < 5)) for week in range(1, 11)]
    new, old = outlook(replace(scenario, demand_history=[*scenario.demand_history, *future])).mean
    assert new.tolist() == [0] * 20 + [100] * 32 and old.tolist() == [50] * 4 + [0] * 48
