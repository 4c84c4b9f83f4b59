"""Sales that are not demand: stock-outs, periods that have not happened, and an unfinished last period."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stagestock
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.ending import last_real_slot
from stagestock.io.erp.sales.numbering import Numbering

SAMPLES = Path(__file__).parents[3] / "reference/changing"
ITEMS = "Item,Lead time (weeks),Unit cost\nA,2,5\nB,2,5"
LONG_AGO = date(2020, 1, 6)


def weekly(first=LONG_AGO, **items):
    rows = (
        f"{item},{first + timedelta(7 * n)},{cell}" for item, cells in items.items() for n, cell in enumerate(cells)
    )
    return "\n".join(["Item,Week,Quantity", *rows])


def with_columns(headers, *rows):
    return weekly(A=rows).replace("Quantity", headers)


def sold(scenario, stage="A"):
    return [record.quantity for record in scenario.demand_history if record.stage == stage]


@pytest.mark.parametrize(
    ("name", "start", "known", "gaps", "forecasts", "warning"),
    [
        ("discontinued", "2023-12-18", 78, 0, 0, None),
        ("forecast-file", "2025-12-01", 54, 0, 26, None),
        ("forecast-future-rows", "2025-12-01", 54, 0, 26, None),
        ("forecast-marked-rows", "2025-12-01", 54, 0, 26, None),
        ("future-periods-zero", "2026-01-01", 12, 0, 0, "6 months from 2027-01"),
        ("launched-leading-zeros", "2023-12-18", 156, 0, 0, None),
        ("lost-sales", "2023-12-18", 156, 0, 0, None),
        ("partial-last-month", "2025-01-01", 23, 0, 0, "2026-12"),
        ("season", "2023-12-18", 156, 0, 0, None),
        ("stockout-periods", "2023-12-18", 120, 36, 0, None),
        ("trend", "2023-12-18", 156, 0, 0, None),
    ],
)
def test_each_sample(name, start, known, gaps, forecasts, warning):
    scenario = stagestock.load(SAMPLES / name)
    records = [record for record in scenario.demand_history if record.stage == "KT-100"]
    assert (scenario.settings.outlook, scenario.settings.history_start) == ("fitted", start)
    assert [record.period for record in records] == list(range(1, 1 + known + gaps + forecasts))
    assert [record.forecast for record in records if record.quantity is None] == [None] * gaps + [200] * forecasts
    assert [warning in text for text in scenario.warnings] == ([True] if warning else [])
    if name in ("lost-sales", "stockout-periods"):
        assert np.mean([r.quantity for r in records if r.quantity is not None]) == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("header", "usual", "out"),
    [
        ("in_stock", "True", "False"),
        ("Available", "1", "0"),
        ("OOS flag", "", "X"),
        ("Stock-out", "N", "Y"),
        ("Days out of stock", "0", "4"),
        ("Stock status", "In stock", "Out of stock"),
        ("Status", "Available", "Sold out"),
    ],
)
def test_a_stock_out_is_a_gap(load, header, usual, out):
    scenario = load(items=ITEMS, sales=with_columns(f"Quantity,{header}", f"9,{usual}", f"2,{out}", f"8,{usual}"))
    assert sold(scenario) == [9, None, 8]
    assert any("1 period out of stock, for 1 item" in notice for notice in scenario.notices)


@pytest.mark.parametrize("header", ["Lost Sales", "lost_qty", "Missed demand", "Unmet demand (units)", "Stockout qty"])
def test_lost_sales_are_added_and_win_over_a_flag(load, header):
    sales = with_columns(f"Units sold,{header},In stock", "9,0,yes", "2,6,no", "1,,no", ",7,no", "8,,yes")
    assert sold(load(items=ITEMS, sales=sales)) == [9, 8, None, 7, 8]


def test_lost_sales_may_be_rows(load):
    sales = "Item,Key figure,2020-01-06,2020-01-13,2020-01-20\nA,Sales,9,2,8\nA,Lost sales,,6,0"
    assert sold(load(items=ITEMS, sales=sales)) == [9, 8, 8]


def test_lost_sales_are_not_added_twice_or_as_money(load, asks):
    tables = {"items": ITEMS, "sales": with_columns("Demand,Lost sales", "9,0", "8,6")}
    assert sold(load({asks(**tables).key: "ignore"}, **tables)) == [9, 8]
    assert sold(load(items=ITEMS, sales=with_columns("Quantity,Lost sales ($)", "9,0", "8,600"))) == [9, 8]


def test_doubtful_flags_change_nothing_and_warn(load):
    for rows, words in ((("9,no", "8,no"), "every period"), (("9,40", "8,0"), "holds figures")):
        scenario = load(items=ITEMS, sales=with_columns("Quantity,In stock", *rows))
        assert (sold(scenario), words in " ".join(scenario.warnings)) == ([9, 8], True)
    with pytest.raises(stagestock.InputError, match=r"row 3, column “In stock”.*neither yes nor no"):
        load(items=ITEMS, sales=with_columns("Quantity,In stock", "9,yes", "8,perhaps"))


def test_a_stock_out_at_the_end_is_not_unfinished(load):
    scenario = load(items=ITEMS, sales=with_columns("Quantity,In stock", *["9,yes"] * 14, "0,no"))
    assert sold(scenario) == [9] * 14 + [None]


def test_items_that_all_stop_at_once_have_reached_the_end_of_the_history(load):
    tables = {"items": ITEMS, "sales": weekly(A=[9] * 14 + [2, 0, 0, 0], B=[5] * 14 + [1, 0, 0, 0])}
    scenario = load(**tables)
    assert (sold(scenario), len(scenario.warnings)) == ([9] * 14, 2)
    assert len(sold(load({"empty_periods": "keep"}, **tables))) == 18
    assert sold(load({"last_period": "keep"}, **tables)) == [9] * 14 + [2]


@pytest.mark.parametrize(
    "others",
    [{}, {"B": [5] * 18}, {"B": [5] * 14 + [0] * 4, "Unlisted": [5] * 18}, {"B": [0, 0, 3] * 4 + [0] * 6}],
)
def test_the_zeros_of_a_dead_item_are_real(load, others):
    assert len(sold(load(items=ITEMS, sales=weekly(A=[9] * 14 + [0] * 4, **others)))) == 18


def test_a_closed_season_that_came_before_is_real(load):
    year = [9] * 40 + [0] * 12
    assert len(sold(load(items=ITEMS, sales=weekly(A=year * 2, B=year * 2)))) == 104


def test_today_shows_what_has_not_happened_or_is_unfinished(load):
    first = date.today() - timedelta(7 * 4 + 2)
    assert sold(load(items=ITEMS, sales=weekly(first, A=[10, 10, 10, 10, 10, 0, 0]))) == [10] * 5
    assert sold(load(items=ITEMS, sales=weekly(first, A=[10, 10, 10, 10, 6]))) == [10] * 4
    assert sold(load(items=ITEMS, sales=weekly(A=[10] * 14 + [6]))) == [10] * 14 + [6]


def test_a_fall_that_came_a_year_before_too_is_a_season(load):
    year = [2] + [10] * 51
    assert sold(load(items=ITEMS, sales=weekly(A=[*year, 2])))[-1] == 2
    assert sold(load(items=ITEMS, sales=weekly(A=[*year[::-1], *[10] * 20, 2])))[-1] == 10


def test_a_monthly_update_keeps_the_outlook_and_takes_the_new_dates(load):
    earlier = load(items=ITEMS, sales=weekly(A=[9, 8, 7])).with_settings(outlook="average")
    settings = load(previous=earlier, items=ITEMS, sales=weekly(date(2020, 2, 3), A=[9, 8, 7])).settings
    assert (settings.outlook, settings.history_start) == ("average", "2020-02-03")


@pytest.mark.parametrize("name", ["beverages", "carparts", "jewelry", "parts", "stores"])
def test_a_real_history_never_loses_its_last_period(data, name):
    table = pd.read_csv(data / "demand" / name / "sales.csv").filter(regex=r"^\d").to_numpy(dtype=float)
    unit, year = ("month", 12) if name in ("beverages", "carparts") else ("week", 52)
    stage, entry = np.indices(table.shape).reshape(2, -1)
    lines = pd.DataFrame({"stage": stage, "slot": entry + 1, "quantity": table.ravel()})
    for last in range(table.shape[1] - year, table.shape[1] + 1):
        assert last_real_slot(lines[entry < last], Numbering(unit, 1), np.empty(0), name, Log({})) == last
