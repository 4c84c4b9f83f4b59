import json
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from stagestock import InputError, Phase, Stage, replay
from stagestock.replaying import is_quick_to_replay, replayer
from stagestock.replaying.past import past_scenarios, span_of
from tests.histories import noisy, seasonal_network, single_items, summer, with_history


def test_the_outlook_beats_the_average_and_todays_parameters_through_a_network():
    today = {f"Shop {n}": {"current_reorder_point": 90 * (7 + n)} for n in (1, 2, 3)}
    found = replay(seasonal_network().with_stages(today), every=13)
    ours, average, current = (found.policies[name] for name in ("outlook", "average", "current"))
    assert ours.service > 0.93 and current.service < 0.85
    assert ours.stock_value < 0.5 * average.stock_value
    assert (found.counted_from, found.counted_to, len(found.days)) == (157, 208, 364)
    assert found.to_frame().shape == (9, 6)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["last_date"] == "2026-12-27"


def test_a_fixed_reorder_point_is_scored_as_plain_sums_score_it():
    sold = noisy(np.full(700, 20), cv=0.5)
    sold[500] = np.nan
    stages = [Stage("a", 5, cost_added=3, current_reorder_point=115)]
    found = replay(with_history(stages, [], {"a": sold}, period="day"), every=91)
    left = 115 - np.convolve(np.nan_to_num(sold, nan=np.nanmean(sold)), np.ones(5))[found.counted_from - 1 : 700]
    fair = ~np.isin(np.arange(found.counted_from - 1, 700), range(500, 506))
    outcome = found.policies["current"]
    assert outcome.service == pytest.approx((left[fair] >= 0).mean())
    assert outcome.stock_value == pytest.approx(3 * np.maximum(left, 0).mean())
    demand = sold[found.counted_from - 1 :][fair]
    assert outcome.fill_rate == pytest.approx(1 - np.minimum(np.maximum(-left[fair], 0), demand).sum() / demand.sum())


def test_nothing_after_a_planning_date_reaches_that_plan():
    def reorder_points(scenario):
        with mock.patch.object(replayer, "_joined", wraps=replayer._joined) as joined:
            planned_in = replay(scenario, every=13).planned_in
        return planned_in, [[points for _, points in call.args[1]] for call in joined.call_args_list]

    scenario = seasonal_network()
    planned_in, before = reorder_points(scenario)
    date = planned_in[2]
    changed = [
        replace(row, quantity=0.37 * row.period, forecast=9e9) if row.period >= date else row
        for row in scenario.demand_history
    ]
    for one, other in zip(before, reorder_points(replace(scenario, demand_history=changed))[1], strict=True):
        assert [np.array_equal(*pair) for pair in zip(one, other, strict=True)][:4] == [True, True, True, False]


def test_an_item_counts_only_once_it_could_have_been_planned():
    week = np.arange(156)
    sold = {"old": noisy(summer(156)), "new": 500 * (week > 130), "newest": 500 * (week > 153)}
    found = replay(single_items(sold), compare=False)
    assert list(found.policies) == ["outlook"]
    service = found.policies["outlook"].item_service
    assert service[1] > 0.8 and np.isnan(service[2])


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (single_items({"a": np.ones(20)}), "a replay needs 22"),
        (replace(single_items({"a": np.ones(60)}), phases=[Phase("All", 5)]), "phases describe the time to come"),
        (single_items({"a": np.ones(60)}, forecast_horizon=3), "cannot rebuild"),
        (single_items({"a": []}).with_stage("a", demand_mean=1, demand_std=1), "no demand history"),
    ],
)
def test_a_replay_is_refused_with_the_reason(scenario, reason):
    with pytest.raises(InputError, match=reason):
        replay(scenario)


def test_a_factor_on_the_demand_to_come_does_not_reach_the_past():
    scenario = single_items({"a": noisy(np.full(80, 50))})
    plain, halved = (replay(each, compare=False) for each in (scenario, scenario.with_stage("a", demand_factor=0.5)))
    assert halved.policies["outlook"].stock_value == plain.policies["outlook"].stock_value
    assert any("factors on demand" in notice for notice in halved.notices)


def test_too_many_stages_are_refused_before_anything_is_forecast(monkeypatch):
    monkeypatch.setattr("stagestock.limits.REPLAY_STAGE_DAYS", 2100)
    monkeypatch.delattr("stagestock.demand.outlook.choice.fit_outlook")
    with pytest.raises(InputError, match="504 days, warm-up included, can take 4 stages, and there are 5"):
        replay(seasonal_network())
    assert not is_quick_to_replay(seasonal_network())


def test_a_large_replay_keeps_no_past_history_and_gives_the_same_result(monkeypatch):
    scenario = seasonal_network()
    span = span_of(scenario, None, 26)

    def first_cut():
        return next(past_scenarios(scenario, span)).demand_history

    small = replay(scenario, every=26).to_dict()
    assert first_cut() is first_cut() and is_quick_to_replay(scenario)
    monkeypatch.setattr("stagestock.replaying.past.QUICK_EFFORT", 100)
    assert first_cut() is not first_cut() and not is_quick_to_replay(scenario)
    assert replay(scenario, every=26).to_dict() == small
