"""Dates in our own tables: phases, the start of the history, and the outlook that follows from them."""

import json
from datetime import date, datetime
from itertools import product

import pandas as pd
import pytest

import stagestock
from stagestock import DemandRecord, InputError, Settings
from stagestock.io import File, ReadOptions, merge_files, read_files, template_bytes
from stagestock.model import date_of
from stagestock_ui.cli.options import load_scenario

STAGES = "stage,lead_time,cost_added,demand_mean,demand_std\nShop,2,5,10,2"
WEEKS = ["2026-01-05", "2026-01-12", "2026-01-19"]


def read(**tables):
    tables = {"stages": STAGES, "settings": "setting,value\nperiod,week", **tables}
    return read_files([File(f"{name}.csv", text.encode()) for name, text in tables.items()], ReadOptions()).result()


def upload(scenario, text):
    return merge_files(scenario, [File("upload.csv", text.encode())], ["demand_history"], ReadOptions()).result()


def history(periods, header="quantity"):
    return f"stage,period,{header}\n" + "\n".join(f"Shop,{period},7" for period in periods)


def outlook(scenario):
    return scenario.settings.outlook, scenario.settings.history_start


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("phases", "phase,start,periods\nLow,2026-09-07,\nHigh,2026-11-02,\nSale,2026-12-28,5"),
        ("calendar", "Phase,Start date,End date\nLow,7.9.2026,1.11.2026\nHigh,2.11.2026,\nSale,29.12.2026,31.1.2027"),
    ],
)
def test_dates_give_the_lengths_of_phases(name, table):
    phases = read(**{name: table}).phases
    assert [(phase.periods, phase.start) for phase in phases] == [(8, "2026-09-07"), (8, None), (5, None)]


@pytest.mark.parametrize(
    ("rows", "place", "words"),
    [
        ("A,2026-01-05,4,\nB,2026-03-02,4,", "row 3, column “start”", "starts on 2026-02-02"),
        ("A,2026-01-05,,\nB,2026-03-02,,", "row 3, column “periods”", "no length"),
        ("A,2026-03-02,,\nB,2026-01-05,4,", "row 3, column “start”", "less than one week"),
        ("A,2026-01-05,,2026-01-18\nB,2026-03-02,4,", "row 2, column “end”", "would start on 2026-03-02"),
        ("A,2026-01-05,,\nB,soon,4,", "row 3, column “start”", "not a date"),
    ],
)
def test_phase_dates_that_do_not_fit_give_one_fault(rows, place, words):
    with pytest.raises(InputError) as caught:
        read(phases=f"phase,start,periods,end\n{rows}")
    [fault] = caught.value.faults
    assert (fault.place, words in fault.message) == (f"phases.csv, {place}", True)


def test_a_start_column_of_week_numbers_is_left_out():
    scenario = read(phases="phase,periods,start\nA,4,1\nB,6,5")
    assert [(phase.periods, phase.start) for phase in scenario.phases] == [(4, None), (6, None)]
    assert "holds no dates" in scenario.warnings[0]


def test_only_dates_make_the_outlook_fitted():
    assert outlook(read()) == outlook(read(demand_history=history([1, 2, 3]))) == ("average", None)
    assert outlook(read(demand_history=history(WEEKS))) == ("fitted", WEEKS[0])
    stated = read(demand_history=history(WEEKS), settings="setting,value\noutlook,average")
    assert outlook(stated) == ("average", WEEKS[0])
    assert outlook(read(sales="Item,Jan,Feb,Mar\nShop,1,2,3", settings="setting,value\nperiod,month")) == (
        "fitted",
        None,
    )


@pytest.mark.parametrize(
    ("frequency", "period"), [*product(["D", "W-SUN"], ["day", "week", "month"]), ("MS", "day"), ("MS", "month")]
)
def test_each_record_lies_at_its_date(period, frequency):
    days = [stamp.date() for stamp in pd.date_range("2021-03-01", periods=28, freq=frequency)]
    scenario = read(demand_history=history(days), settings=f"setting,value\nperiod,{period}")
    step = 30 if (frequency, period) == ("MS", "day") else 1
    starts = [date_of(scenario.settings, record.period, step) for record in scenario.demand_history]
    if period == "month":
        days = sorted({day.replace(day=1) for day in days})
    assert starts == (days[::7] if (frequency, period) == ("D", "week") else days)[: len(starts)]
    assert len(starts) >= len(days) // 7


def test_a_week_ending_date_is_the_last_day():
    scenario = read(sales="Item,Week ending,Quantity\nShop,2026-01-11,3\nShop,2026-01-18,4")
    assert scenario.settings.history_start == "2026-01-05"


def test_the_flag_overrides_the_outlook(tmp_path):
    (tmp_path / "stages.csv").write_text(STAGES)
    (tmp_path / "sales.csv").write_text(history(WEEKS))
    assert outlook(load_scenario([tmp_path], outlook="average")) == ("average", WEEKS[0])
    with pytest.raises(InputError, match=r"--outlook.*average, fitted"):
        load_scenario([tmp_path], outlook="best")


def test_frames_are_fitted_unless_settings_are_given():
    stages = pd.DataFrame({"stage": ["Shop"], "lead_time": [2], "cost_added": [5]})
    sales = pd.DataFrame({"stage": "Shop", "period": pd.to_datetime(WEEKS), "quantity": 7})
    assert outlook(stagestock.from_frames(stages, demand_history=sales)) == ("fitted", WEEKS[0])
    assert outlook(stagestock.from_frames(stages, demand_history=sales, settings=Settings())) == ("average", WEEKS[0])
    planned = stagestock.from_frames(stages, history=sales[:2], forecast=sales[2:])
    assert planned.demand_history[-1] == DemandRecord("Shop", 15, None, 7)


@pytest.mark.parametrize(("version", "expected"), [(1, "average"), (2, "average"), (3, "fitted")])
def test_older_json_files_keep_the_average_even_with_dates(tmp_path, version, expected):
    stages = [{"stage": "Shop", "lead_time": 2, "cost_added": 5}]
    rows = [{"stage": "Shop", "period": week, "quantity": 7} for week in WEEKS]
    path = tmp_path / "shop.json"
    path.write_text(json.dumps({"format_version": version, "stages": stages, "demand_history": rows}))
    assert outlook(stagestock.load(path)) == (expected, WEEKS[0])


def test_a_workbook_may_hold_the_start_as_a_date_cell(tmp_path):
    import openpyxl

    path = tmp_path / "shop.xlsx"
    path.write_bytes(template_bytes())
    book = openpyxl.load_workbook(path)
    book["settings"].append(["history_start", datetime(2026, 1, 5)])
    book.save(path)
    assert outlook(stagestock.load(path)) == ("average", "2026-01-05")
    sheet = book.create_sheet("demand_history")
    for row in [["stage", "period", "quantity"], *(["Bicycle", date(2026, 2, day), 50] for day in (2, 3, 4))]:
        sheet.append(row)
    book.save(path)
    assert outlook(stagestock.load(path)) == ("fitted", "2026-02-02")


def test_an_upload_sets_the_dates_and_keeps_a_choice_made_for_dates():
    dated = upload(read(), history(WEEKS))
    assert outlook(dated) == ("fitted", WEEKS[0])
    assert outlook(upload(dated.with_settings(outlook="average"), history(WEEKS[1:]))) == ("average", WEEKS[1])
    assert upload(dated, history([1, 2])).settings.history_start is None


def test_an_uploaded_forecast_keeps_the_sales():
    dated = read(demand_history=history(WEEKS))
    merged = upload(dated, history(["2026-01-26", "2026-02-02"], "forecast"))
    assert list(merged.demand_history) == [*dated.demand_history, *(DemandRecord("Shop", t, None, 7) for t in (4, 5))]
    assert merged.settings == dated.settings
    with pytest.raises(InputError, match="only one of them has dates"):
        upload(read(demand_history=history([1, 2])), history(WEEKS, "forecast"))


@pytest.mark.parametrize("choice", ["average", "fitted"])
@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop.zip", "folder"])
def test_a_saved_scenario_keeps_its_outlook_and_dates(tmp_path, name, choice):
    scenario = read(
        stages="stage,lead_time,cost_added,demand_factor,deviation_factor\nShop,2,5,120%,0",
        demand_history=history(WEEKS[:2]),
        forecast=history(WEEKS[1:]),
        phases="phase,periods,start\nA,4,2026-01-05\nB,6,2026-02-02",
    ).with_settings(outlook=choice)
    assert (scenario.stages[0].demand_factor, scenario.stages[0].deviation_factor) == (1.2, 0)
    stagestock.save(scenario, tmp_path / name)
    assert stagestock.load(tmp_path / name) == scenario
