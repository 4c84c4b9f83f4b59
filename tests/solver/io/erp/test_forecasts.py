"""The planner's own forecast, in the forms in which it comes."""

from datetime import date, timedelta

import pytest

from stagestock import InputError

ITEMS = "Item,Lead time (weeks),Unit cost\nA,2,5\nB,2,5"
MONTHLY_ITEMS = ITEMS.replace("weeks", "months")
SALES = "Item,Month,Quantity\nA,2025-10,10\nA,2025-11,11\nA,2025-12,12"
WEEKLY_SALES = "Item,Week,Quantity\nA,2025-12-08,10\nA,2025-12-15,11\nA,2025-12-22,12"
SOLD = [(1, 10, None), (2, 11, None), (3, 12, None)]
PLANNED = [(4, None, 20), (5, None, 21), (6, None, 22)]


def figures(scenario, stage="A"):
    return [(r.period, r.quantity, r.forecast) for r in scenario.demand_history if r.stage == stage]


def marked(header, actual, forecast):
    rows = [f"{row},{actual}" for row in SALES.splitlines()[1:]] + [
        f"A,2026-0{n + 1},2{n},{forecast}" for n in range(3)
    ]
    return "\n".join([f"Item,Month,Quantity,{header}", *rows])


def ahead(header):
    return f"{header}\nA,2026-01-01,20\nA,2026-02-01,21\nA,2026-03-01,22"


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": marked("Version", "Actual", "Budget")},
        {"demand": marked("Scenario", "ACT", "FC")},
        {"demand": marked("Type", "History", "Projected")},
        {"demand": marked("Actual/Forecast", "A", "F")},
        {"demand": marked("Datenart", "Ist", "Plan")},
        {"demand": marked("Is forecast", "no", "yes")},
        {"sales_forecast": marked("Series", "Actuals", "Forecast")},
        {"actuals_and_forecast": marked("Key figure", "Actual sales", "Consensus demand plan")},
        {"sales": SALES, "next_year": ahead("Item,Month,Forecast")},
        {"sales": SALES, "forecasts": ahead("Item,Month,Quantity")},
        {"sales": SALES, "sales_forecast_2026": ahead("SKU,Period,Sales")},
        {"sales": SALES, "demand_plan": ahead("Item,Date,Qty")},
        {"sales": SALES, "entries": ahead("Item No.,Forecast Date,Forecast Quantity")},
        {"sales": SALES, "entries": ahead("ItemNumber,ForecastStartDate,ForecastedQuantity")},
        {"sales": SALES, "entries": ahead("Item,Forecast month,Forecast units")},
        {"sales": SALES, "Forecast": "Item,Jan 2026,Feb 2026,Mar 2026\nA,20,21,22"},
        {"sales": "Item,2025-10,2025-11,2025-12,2026-01 (F),Forecast 2026-02,Mar 2026 Fcst\nA,10,11,12,20,21,22"},
        {"sales": "Item,Oct Actual,Nov Actual,Dec Actual,Jan Forecast,Feb Forecast,Mar Forecast\nA,10,11,12,20,21,22"},
        {
            "sales": "Item,Measure,2025-10,2025-11,2025-12,2026-01,2026-02,2026-03\n"
            "A,Sales,10,11,12,,,\nA,Forecast,,,,20,21,22"
        },
    ],
)
def test_each_form_gives_the_same_records(load, tables):
    scenario = load(items=MONTHLY_ITEMS, **tables)
    assert figures(scenario) == SOLD + PLANNED
    assert not scenario.forecast_history
    assert not any("blank" in notice for notice in scenario.notices)


@pytest.mark.parametrize("actual", ["", "0"])
def test_future_rows_may_have_blank_or_zero_actuals(load, actual):
    rows = [f"A,2025-{10 + n},1{n},9" for n in range(3)] + [f"A,2026-0{n + 1},{actual},2{n}" for n in range(3)]
    scenario = load(items=MONTHLY_ITEMS, sales="\n".join(["Item,Month,Actual,Forecast", *rows]))
    assert figures(scenario) == [(1, 10, 9), (2, 11, 9), (3, 12, 9), *PLANNED]


def test_a_past_forecast_stands_beside_the_actual_and_makes_no_gap(load):
    forecast = "Item,Month,Forecast\nA,2025-09,7\nA,2025-10,8\nA,2025-11,9"
    scenario = load(items=MONTHLY_ITEMS, sales=SALES.replace("A,2025-11,11\n", ""), forecast=forecast)
    assert figures(scenario) == [(1, 10, 8), (2, 0, 9), (3, 12, None)]
    assert scenario.settings.history_start == "2025-10-01"


def test_unknown_and_competing_versions_are_asked_about(load, asks):
    unclear = {"items": MONTHLY_ITEMS, "demand": marked("Version", "Actual", "Working")}
    assert figures(load({asks(**unclear).key: "forecast"}, **unclear)) == SOLD + PLANNED
    rivals = {"items": MONTHLY_ITEMS, "demand": marked("Version", "Actual", "Forecast") + "\nA,2026-01,99,Budget"}
    assert figures(load({asks(**rivals).key: "Forecast"}, **rivals)) == SOLD + PLANNED
    versions = "Item,Month,Quantity,Version\nA,2026-01,20,V1\nA,2026-01,30,V2"
    tables = {"items": MONTHLY_ITEMS, "sales": SALES, "forecast": versions}
    assert figures(load({asks(**tables).key: "V2"}, **tables)) == [*SOLD, (4, None, 30)]


def test_a_budget_and_competing_files_are_asked_about(load, asks):
    tables = {"items": MONTHLY_ITEMS, "sales": SALES, "budget": ahead("Item,Month,Quantity")}
    assert figures(load({asks(**tables).key: "forecast"}, **tables)) == SOLD + PLANNED
    tables = {"items": MONTHLY_ITEMS, "sales": SALES, "old": ahead("Item,Month,Forecast")}
    tables["new"] = "Item,Month,Forecast\nA,2026-01,50"
    assert figures(load({asks(**tables).key: "new.csv"}, **tables)) == [*SOLD, (4, None, 50), *PLANNED[1:]]


def test_a_customer_called_budget_is_no_version(load):
    scenario = load(items=MONTHLY_ITEMS, sales=marked("Customer", "Acme", "Budget"))
    assert [quantity for _, quantity, _ in figures(scenario)] == [10, 11, 12, 20, 21, 22]


def test_months_are_spread_over_weeks_by_days(load):
    """January has 10 a day, and February 20. The first and last weeks reach beyond them."""
    scenario = load(items=ITEMS, sales=WEEKLY_SALES, forecast="Item,Month,Forecast\nA,2026-01,310\nA,2026-02,560")
    assert figures(scenario) == SOLD + [(4 + n, None, x) for n, x in enumerate([70] * 4 + [80] + [140] * 4)]
    assert any("spread over weeks" in notice for notice in scenario.notices)


def test_quarters_are_spread_over_months(load):
    forecast = "Item,Date,Forecast\nA,2026-01-01,90\nA,2026-04-01,91\nA,2026-07-01,92"
    planned = figures(load(items=MONTHLY_ITEMS, sales=SALES, forecast=forecast))[3:]
    assert [forecast for *_, forecast in planned] == [31, 28, 31, 30, 31, 30, 31, 31, 30]


@pytest.mark.parametrize(("items", "periods"), [(MONTHLY_ITEMS, (4, 5)), (ITEMS.replace("weeks", "days"), (91, 121))])
def test_weeks_are_added_up_to_months(load, items, periods):
    weeks = "".join(f"\nA,{date(2026, 1, 1) + timedelta(7 * n)},70" for n in range(7))
    scenario = load(items=items, sales=SALES, forecast=f"Item,Week,Forecast{weeks}")
    assert figures(scenario)[3:] == [(periods[0], None, 310), (periods[1], None, 280)]


def test_an_item_with_only_a_forecast_is_an_end_item(load):
    scenario = load(items=MONTHLY_ITEMS, sales=SALES, forecast=ahead("Item,Month,Forecast").replace("A,", "B,"))
    assert (scenario.end_items, figures(scenario, "B")) == (["A", "B"], [(3, 0, None), *PLANNED])


def test_a_forecast_with_no_sales_is_planned_with_a_warning(load):
    scenario = load(items=MONTHLY_ITEMS, forecast=ahead("Item,Month,Quantity"))
    assert figures(scenario) == [(1, 0, None), (2, None, 20), (3, None, 21), (4, None, 22)]
    assert (scenario.settings.outlook, scenario.settings.history_start) == ("fitted", "2025-12-01")
    assert "no table holds past sales" in scenario.warnings[-1]
    in_days = load(items=ITEMS.replace("weeks", "days"), forecast="Item,Month,Forecast\nA,2026-01,62\nA,2026-02,56")
    assert figures(in_days) == [(1, 0, None), *((day, None, 2) for day in range(2, 61))]


def test_numbered_weeks_go_on_from_the_sales(load):
    sales = "Item,Week,Quantity\nA,1,10\nA,2,11\nA,3,12"
    scenario = load(items=ITEMS, sales=sales, forecast="Item,Week,Forecast\nA,4,20\nA,5,21\nA,6,22")
    assert figures(scenario) == SOLD + PLANNED


def test_months_without_years_in_two_tables_are_refused(load):
    with pytest.raises(InputError, match="without a year"):
        load(items=MONTHLY_ITEMS, sales="Item,Oct,Nov,Dec\nA,1,2,3", forecast="Item,Jan,Feb,Mar\nA,4,5,6")


def test_a_version_that_only_labels_each_forecast_raises_no_question(load):
    sales = "Item,Month,Actual,Forecast,Forecast version\nA,2025-11,3,4,October\nA,2025-12,5,6,November"
    assert figures(load(items=MONTHLY_ITEMS, sales=sales)) == [(1, 3, 4), (2, 5, 6)]


def test_an_empty_forecast_table_does_no_harm(load):
    assert figures(load(items=MONTHLY_ITEMS, sales=SALES, forecast="Item,Month,Forecast")) == SOLD


def test_earlier_answers_still_make_a_forecast_stand_in_for_sales(load):
    answers = {"file:forecast": "history", "history:Forecast": "quantity"}
    assert figures(load(answers, items=MONTHLY_ITEMS, forecast=SALES.replace("Quantity", "Forecast"))) == SOLD


@pytest.mark.parametrize(
    ("forecast", "words"),
    [
        ("Item,Jan,Feb,Mar\nA,20,21,22", "without a year"),
        ("Item,Month,Forecast\nA,2026-01,20\nA,2026-02,lots", "forecast.csv, row 3, column “Forecast”"),
        ("Item,Month,Forecast\nA,2026-01,20\nA,,21", "forecast.csv, row 3, column “Month”"),
    ],
)
def test_a_forecast_that_cannot_be_placed_is_refused(load, forecast, words):
    with pytest.raises(InputError, match=words) as caught:
        load(items=MONTHLY_ITEMS, sales=SALES, forecast=forecast)
    assert len(caught.value.faults) == 1
