"""Weeks, months and fiscal periods as systems label them come back as the same sequence of demand."""

from datetime import date, timedelta

import pytest

from stagestock import InputError, solve
from stagestock.errors import FaultCode

ITEMS = "Item,Lead time (days),Unit cost\nA,14,20"
LAYOUTS = ["column", "across"]


def sales(header, labels, layout="column"):
    """Return a table in which each period sells one more than the one before, from 100."""
    if layout == "across":
        return f"Item;{';'.join(labels)}\nA;{';'.join(str(100 + at) for at in range(len(labels)))}"
    return f"{header};Item;Quantity\n" + "\n".join(f"{label};A;{100 + at}" for at, label in enumerate(labels))


def assert_sequence(scenario, count, days):
    expected = [(1 + days * at, 100 + at) for at in range(count)]
    assert [(row.period, row.quantity) for row in scenario.demand_history] == expected


def weeks(year, last):
    return [*((year, week) for week in range(38, last + 1)), *((year + 1, week) for week in range(1, 14))]


WEEK_FORMS = ["{y}-W{n:02}", "{n:02}.{y}", "{y}.{n:02}", "W{n}-{y}", "KW {n}/{y}", "{y}{n:02}", "Week {n}, {y}"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("form", [*WEEK_FORMS, "FY{y} W{n:02}"])
@pytest.mark.parametrize(("year", "last"), [(2024, 53), (2024, 52), (2020, 53), (2020, 52)])
def test_no_week_is_added_to_another_or_invented(load, layout, form, year, last):
    labels = [form.format(y=y, n=n) for y, n in weeks(year, last)]
    scenario = load(items=ITEMS, sales=sales("Period", labels, layout))
    assert_sequence(scenario, len(labels), 7)
    if form.startswith("FY"):
        assert scenario.settings.history_start is None
        assert any("dates of these fiscal weeks are unknown" in text for text in scenario.warnings)
    else:
        latest = date.fromisoformat(scenario.settings.history_start) + timedelta(weeks=len(labels) - 1)
        assert latest == date.fromisocalendar(year + 1, 13, 1)


@pytest.mark.parametrize(("header", "form"), [("Year;Week", "{y};{n}"), ("Fiscal Year;Week", "FY{y};W{n}")])
@pytest.mark.parametrize(("year", "last"), [(2024, 53), (2020, 52)])
def test_year_and_week_in_two_columns(load, header, form, year, last):
    labels = [form.format(y=y, n=n) for y, n in weeks(year, last)]
    assert_sequence(load(items=ITEMS, sales=sales(header, labels)), len(labels), 7)


def test_an_iso_week_53_with_no_sales(load):
    table = sales("Week", [f"{y}-W{n}" for y, n in weeks(2020, 52)])
    assert any("week_53=empty" in text for text in load(items=ITEMS, sales=table).warnings)
    assert load({"week_53": "empty"}, items=ITEMS, sales=table).demand_history[-1].period == 1 + 7 * 28


@pytest.mark.parametrize(("header", "days"), [("Calendar Year/Week", 7), ("Calendar Year/Month", 30), ("Period", 30)])
def test_the_header_tells_early_weeks_from_months(load, header, days):
    assert_sequence(load(items=ITEMS, sales=sales(header, [f"{n:02}.2024" for n in range(3, 13)])), 10, days)


@pytest.mark.parametrize("form", ["{y}.{n:02}", "{n}.{y}"])
def test_labels_that_a_spreadsheet_kept_as_numbers(load, form):
    labels = [str(float(form.format(y=y, n=n))) for y, n in weeks(2019, 52)]
    assert_sequence(load(items=ITEMS, sales=sales("Week", labels)), len(labels), 7)


@pytest.mark.parametrize(
    "labels",
    [
        [str(float(f"2024.{n}")) for n in range(1, 13)],
        ["2021-22", "2022-23", "2023-24", "2024-25"],
        ["2024-W51", "2024-W52", "2024-W54"],
    ],
)
def test_labels_that_are_no_sequence_are_refused(load, labels):
    with pytest.raises(InputError) as caught:
        load(items=ITEMS, sales=sales("Period", labels))
    assert "sales.csv, row" in caught.value.faults[0].place


FISCAL_FORMS = ["FY{y} P{n:02}", "P{n} FY20{y}", "20{y}-P{n:02}", "{n:03}.20{y}", "20{y}{n:03}"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("form", FISCAL_FORMS)
def test_twelve_fiscal_periods_are_asked_about(load, asks, form, layout):
    table = sales("Fiscal Period", [form.format(y=y, n=n) for y in (24, 25) for n in range(1, 13)], layout)
    key = asks(items=ITEMS, sales=table).key
    for answer, start in (("calendar", "2024-01-01"), ("months", None)):
        scenario = load({key: answer}, items=ITEMS, sales=table)
        assert_sequence(scenario, 24, 30)
        assert scenario.settings.history_start == start
        assert any("are unknown" in text for text in scenario.warnings) == (start is None)


def test_four_week_periods_are_not_taken_for_weeks_with_zeros_between(load):
    table = sales("Period", [f"FY{y} P{n}" for y in (24, 25) for n in range(1, 14)])
    with pytest.raises(InputError, match="These are four-week periods, and the period is a week"):
        load({"period": "week"}, items=ITEMS, sales=table)


def test_a_special_period_is_counted_in_the_twelfth(load):
    table = sales("Posting period", [f"{n:03}.2024" for n in (10, 11, 12, 14)])
    scenario = load({"fiscal_periods": "calendar"}, items=ITEMS, sales=table)
    assert [row.quantity for row in scenario.demand_history] == [100, 101, 102 + 103]


def test_fiscal_years_in_separate_files_follow_each_other(load):
    header, *rows = sales("Period", [f"FY{y} P{n}" for y in (24, 25) for n in range(1, 13)]).splitlines()
    tables = {"sales_a": "\n".join([header, *rows[12:]]), "sales_b": "\n".join([header, *rows[:12]])}
    assert_sequence(load({"fiscal_periods": "months"}, items=ITEMS, **tables), 24, 30)


@pytest.mark.parametrize("form", ["%a %m/%d/%Y", "%d/%m/%Y (%a)", "%A, %d/%m/%y", "%a %Y-%m-%d", "%m-%d-%Y %a 10:30"])
def test_a_weekday_settles_day_against_month(load, form):
    days = [date(2024, 1, 1) + timedelta(at) for at in range(10)]
    scenario = load(items=ITEMS, sales=sales("Date", [day.strftime(form) for day in days]))
    assert_sequence(scenario, 10, 1)
    assert scenario.settings.history_start == "2024-01-01"


def test_a_doubtful_order_of_day_and_month_is_the_only_fault(load):
    with pytest.raises(InputError) as caught:
        load(items=ITEMS, sales=sales("Date", ["01/02/2026", "03/04/2026", "05/04/2026"]))
    assert [fault.code for fault in caught.value.faults] == [FaultCode.AMBIGUOUS]


def test_named_months_follow_the_fiscal_year(load, asks):
    months = [date(2023 + (6 + at) // 12, 1 + (6 + at) % 12, 1) for at in range(24)]
    table = sales("Fiscal Year;Month", [f"{day.year + (day.month > 6)};{day:%b}" for day in months])
    assert_sequence(load({asks(items=ITEMS, sales=table).key: "7"}, items=ITEMS, sales=table), 24, 30)


@pytest.mark.parametrize("unit", ["days", "weeks", "months"])
@pytest.mark.parametrize("outlook", ["average", "fitted"])
def test_thirteen_periods_are_four_weeks_each(load, unit, outlook):
    table = "Period,Item,Qty\n" + "\n".join(f"FY{y} P{n},A,{278 + n % 5}" for y in (24, 25) for n in range(1, 14))
    scenario = load(items=ITEMS.replace("days", unit), sales=table).with_settings(outlook=outlook)
    assert solve(scenario).stage("A").demand_mean == pytest.approx(10, rel=0.01)
