"""Thirty layouts of sales and purchases, each with the range in which its one figure must lie."""

import csv
from pathlib import Path

import pytest

import stagestock

SAMPLES = Path(__file__).parents[3] / "fixtures/layouts"
with (SAMPLES / "expected.csv").open(encoding="utf-8") as stream:
    CASES = {row["case"]: row for row in csv.DictReader(stream)}
ANSWERS = {"sales-only": {"lead_time": "10", "cost": "20"}, "fiscal-periods": {"fiscal_periods": "calendar"}}
WEEKLY_CYCLE = [8, 12, 10, 14, 6, 11, 9]
"""What the daily samples sell, week after week. Their ranges take it for randomness, and a plan finds the pattern."""


@pytest.mark.parametrize("name", CASES)
def test_each_layout(name):
    case, answers = CASES[name], ANSWERS.get(name, {})
    if answers:
        with pytest.raises(stagestock.InputError, match=case["names"]) as caught:
            stagestock.load(SAMPLES / name)
        assert {question.key for question in caught.value.questions} == set(answers)
    scenario = stagestock.load(SAMPLES / name, answers=answers).with_settings(outlook="average")
    assert not any("not explained" in warning for warning in scenario.warnings)
    if case["rule"] == "warn":
        assert any(case["names"] in warning for warning in scenario.warnings)
    if case["key"] in ("safety_stock", "cost"):
        assert [each.quantity for each in scenario.demand_history if each.stage == case["stage"]] == 8 * WEEKLY_CYCLE
        scenario = scenario.with_stage(case["stage"], demand_mean=10, demand_std=2.4717)
    stage = (scenario if case["key"].startswith("current") else stagestock.solve(scenario)).stage(case["stage"])
    assert float(case["low"]) <= getattr(stage, case["key"]) <= float(case["high"])
