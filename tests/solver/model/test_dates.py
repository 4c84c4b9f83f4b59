"""Period numbers as dates, and phases that have dates."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from stagestock import DemandRecord, Phase, Scenario, Settings, Stage, check
from stagestock.days import in_days
from stagestock.model import date_of, phase_starts
from stagestock.model.dates import time_between
from stagestock.model.phases import phase_numbers

SHOP = Scenario([Stage("Shop", 2, cost_added=1, demand_mean=5, demand_std=1)])


@pytest.mark.parametrize(
    ("period", "step", "number", "day"),
    [
        ("day", 1, 60, "2024-02-29"),
        ("day", 7, 15, "2024-01-15"),
        ("day", 30, 361, "2025-01-01"),
        ("day", 30, 106, "2024-04-16"),
        ("week", 1, 1 + 3 / 7, "2024-01-04"),
        ("week", 1, 0, "2023-12-25"),
        ("month", 1, 15, "2025-03-01"),
        ("month", 1, 4.5, "2024-04-16"),
        ("month", 1, -1, "2023-11-01"),
    ],
)
def test_a_period_has_its_date(period, step, number, day):
    settings = Settings(period=period, history_start="2024-01-01")
    assert date_of(settings, number, step) == date.fromisoformat(day)


@pytest.mark.parametrize("start", ["2024-01-01", "2024-01-31"])
def test_every_day_comes_back_from_its_place_in_a_month(start):
    settings = Settings(period="month", history_start=start)
    days = [date(2023, 11, 1) + timedelta(n) for n in range(800)]
    assert [date_of(settings, 1 + time_between(date.fromisoformat(start), day, "month")) for day in days] == days


def test_a_history_without_a_start_has_no_dates():
    assert date_of(Settings(), 3) is None


@pytest.mark.parametrize("start", ["5 January", "2026-02-30", "20260105", date(2026, 1, 5)])
def test_a_start_must_be_an_iso_date(start):
    [fault] = check(SHOP.with_settings(history_start=start))
    assert (fault.column, "2026-01-31" in fault.remedy) == ("history_start", True)
    assert [fault.column for fault in check(replace(SHOP, phases=[Phase("All", 3, start=start)]))] == ["start"]


def test_a_factor_cannot_be_negative():
    faults = check(SHOP.with_stage("Shop", demand_factor=-1, deviation_factor=-1))
    assert [fault.column for fault in faults] == ["demand_factor", "deviation_factor"]


def test_phases_follow_from_one_date_by_the_calendar():
    phases = [Phase("Low", 2), Phase("High", 3, start="2026-03-01"), Phase("End", 1)]
    scenario = replace(SHOP, phases=phases).with_settings(period="month")
    assert phase_starts(scenario) == phase_starts(in_days(scenario)) == [date(2026, m, 1) for m in (1, 3, 6)]
    assert phase_starts(scenario.with_phase("High", start=None)) is None


def test_dates_must_agree_with_lengths_and_an_edit_keeps_them_so():
    scenario = replace(SHOP, phases=[Phase("Low", 10, start="2026-01-01"), Phase("High", 5, start="2026-01-11")])
    assert not check(scenario)
    longer = scenario.with_phase("Low", periods=20)
    assert (check(longer), phase_starts(longer)[1]) == ([], date(2026, 1, 21))
    assert phase_starts(scenario.with_phase("High", start="2026-02-11"))[0] == date(2026, 2, 1)
    [fault] = check(replace(scenario, phases=[longer.phases[0], scenario.phases[1]]))
    assert (fault.index, fault.column, "2026-01-21" in fault.message) == (1, "start", True)


@pytest.mark.parametrize(("period", "step", "lengths"), [("month", 1, (2, 10)), ("day", 30, (61, 304))])
def test_dates_line_a_history_up_with_the_phases(period, step, lengths):
    """The first record is of February 2025, and the peak is in November and December."""
    scenario = replace(
        SHOP,
        phases=[Phase("Peak", lengths[0], start="2026-11-01"), Phase("Rest", lengths[1])],
        demand_history=[DemandRecord("Shop", 1 + month * step, 5) for month in range(1, 25)],
        settings=Settings(period=period, history_start="2025-01-01"),
    )

    def peak(scenario, step):
        return np.flatnonzero(phase_numbers(scenario, np.arange(24) * step) == 0).tolist()

    assert peak(scenario, step) == peak(in_days(scenario), 30) == [9, 10, 21, 22]
    assert peak(scenario.with_settings(history_start=None), step)[:2] == [0, 1]
