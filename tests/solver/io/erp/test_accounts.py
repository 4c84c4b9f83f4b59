"""Every unit of a sales file is used or left out for a reason, and no line is added up or dropped unseen."""

from datetime import date, timedelta

import pytest

from stagestock.demand import total_demand
from stagestock.io import File, ReadOptions, UnitAccount, read_files

ITEMS = "Item,Lead time (days),Unit cost,Base UOM,Units per Case\nG,10,2,Each,12\nH,10,2,Each,6"
DAYS = [date(2026, 3, 2) + timedelta(day) for day in range(10)]


def daily(header, *lines):
    """Return a table with these lines for each day. `{d}` is the date, `{i}` its number, and `{q}` a quantity."""
    rows = [
        line.format(d=day, i=at, q=4 + at % 3, q2=2 * (4 + at % 3), more=7 + at % 3, money=2.5 * (4 + at % 3))
        for at, day in enumerate(DAYS)
        for line in lines
    ]
    return "\n".join([header, *rows])


SOLD = sum(4 + at % 3 for at in range(10))


def read(sales, answers=None, items=ITEMS, **more):
    files = [File(f"{name}.csv", text.encode()) for name, text in {"items": items, "sales": sales, **more}.items()]
    return read_files(files, ReadOptions(answers=answers or {}))


def demand(reading):
    assert not any(account.unexplained for account in reading.accounts)
    return sum(record.quantity or 0 for record in reading.result().demand_history)


READ_WITHOUT_A_QUESTION = {
    "customers": (daily("Date,Item,Customer,Qty", "{d},G,Ann,{q}", "{d},G,Bo,3"), SOLD + 30),
    "two equal customers": (daily("Date,Item,Customer,Qty", "{d},G,Ann,{q}", "{d},G,Bo,{q}"), 2 * SOLD),
    "channels": (daily("Date,Item,Src,Qty", "{d},G,Web,{q}", "{d},G,Retail,3"), SOLD + 30),
    "named total": (daily("Date,Item,Who,Qty", "{d},G,Ann,{q}", "{d},G,Summe,{q}"), SOLD),
    "total of a label": (daily("Date,Item,Customer,Qty", "{d},G,Ann,{q}", "{d},G Total,,{q}"), SOLD),
    "total of the places": (daily("Date,Item,Store,Qty", "{d},G,A,{q}", "{d},G,Total,{q}"), SOLD),
    "a product called Total": (daily("Date,Item,Product title,Qty", "{d},G,Total Care,{q}"), SOLD),
    "directions": (daily("Date,Item,X,Qty", "{d},G,OUT,{q}", "{d},G,IN,40"), SOLD),
    "cancelled under any header": (daily("Date,Item,Zustand,Qty", "{d},G,ok,{q}", "{d},G,Voided,9"), SOLD),
    "in and out": (daily("Date,Item,Qty In,Qty Out,Balance", "{d},G,,{q},{i}", "{d},G,40,,9{i}"), SOLD),
    "in and out on one line": (daily("Date,Item,Stock In,Stock Out", "{d},G,40,{q}"), SOLD),
    "a return comes in": (daily("Date,Item,Type,In,Out", "{d},G,Sale,0,{more}", "{d},G,Sales Return,3,0"), SOLD),
    "moves": (
        daily(
            "Date,Item,Source Location,Destination Location,Quantity",
            "{d},G,WH/Stock,Partners/Customers,{more}",
            "{d},G,Partners/Customers,WH/Stock,3",
            "{d},G,Partners/Vendors,WH/Stock,50",
            "{d},G,WH/Stock,Virtual Locations/Scrap,1",
        ),
        SOLD,
    ),
    "sales receipts": (
        daily("Date,Transaction Type,Name,Product/Service,Qty", "{d},Sales Receipt,Ann,G,{q}", "{d},Estimate,Bo,G,9"),
        SOLD,
    ),
    "an order's status on its first line": (
        daily(
            "Name,Financial Status,Created at,Lineitem quantity,Lineitem sku,Cancelled at,Shipping",
            "#1{i},partially_refunded,{d} 10:00:00 -0500,{q},G,,4.5",
            "#2{i},paid,{d} 11:00:00 -0500,8,G,{d} 12:00:00 -0500,0",
            "#2{i},,{d} 11:00:00 -0500,9,H,,",
            "#3{i},refunded,{d} 11:00:00 -0500,2,G,,0",
        ),
        SOLD,
    ),
    "money as the quantity": (daily("Date,Item,Demand,Stk,Unit Price", "{d},G,{money},{q},2.5"), SOLD),
    "returns in money": (daily("Day,SKU,Net items sold,Gross sales,Returns", "{d},G,{q},{money},-2"), SOLD),
    "cases": (daily("Date,Item,Qty,UoM", "{d},G,{q},CS", "{d},G,3,EA", "{d},H,1,Case"), 12 * SOLD + 30 + 60),
    "cases in the header": (daily("Date,Item,Qty (cases)", "{d},G,{q}"), 12 * SOLD),
    "a size in the unit": (daily("Date,Item,Qty,Unit", "{d},G,{q},Box of 5", "{d},G,1,Dozen"), 5 * SOLD + 120),
    "a factor": (daily("Date,Item,Qty,UOM,Conversion Factor", "{d},G,{q},Tray,8"), 8 * SOLD),
    "a base quantity": (daily("Date,Item,Quantity,Unit,Quantity (Base)", "{d},G,{q},Pair,{q2}"), 2 * SOLD),
    "units in the cells": (daily("Date,Stock Item,Billed Qty", "{d},G,{q} Nos", "{d},H,1 case"), SOLD + 60),
    "movement types under any header": (
        daily("Date,Item,Bew,Qty", "{d},G,601,-{q}", "{d},G,101,9", "{d},G,551,-1"),
        SOLD,
    ),
    "dates and quantities by their cells": (daily("SO,DateDone,Product,QtyDone", "7{i},{d},G,{q}"), SOLD),
    "a time beside the date": (daily("Date,Time,Item,Qty", "{d},12:0{i}:00,G,{q}"), SOLD),
    "French quotations": (daily("Type de document,Date,Article,Qté", "Facture,{d},G,{q}", "Devis,{d},G,90"), SOLD),
    "a balance in stock units": (daily("Date,Item,Qty,Stock Qty", "{d},G,{q},10{i}"), SOLD),
}


@pytest.mark.parametrize("case", READ_WITHOUT_A_QUESTION)
def test_the_lines_give_the_demand(case):
    sales, expected = READ_WITHOUT_A_QUESTION[case]
    assert demand(read(sales)) == expected


WEEK = daily("Date,Item,Qty", "{d},G,{q}")
ASKED = {
    "an unnamed sum": (daily("Date,Item,Customer,Qty", "{d},G,A,{q}", "{d},G,B,3", "{d},G,Z9,{more}"), "leave_out", 30),
    "a customer called Total": (daily("Date,Item,Customer,Qty", "{d},G,Ann,{q}", "{d},G,Total,1"), "keep", 10),
    "two series": (daily("Date,Item,Ver,Qty", "{d},G,1,{q}", "{d},G,2,9"), "1", 0),
    "two snapshots": (daily("Date,Item,Extract name,Qty", "{d},G,May,{q}", "{d},G,June,{q}"), "June", 0),
    "pasted twice": ("\n".join([WEEK, *WEEK.splitlines()[4:]]), "leave_out", 0),
    "a second quantity": (daily("Date,Item,Qty,Free Qty", "{d},G,{q},{i}"), "extra_quantity", 45),
    "units behind a vague header": (daily("Date,Item,Sales,Anz", "{d},G,{q2},{q}"), "quantity", 0),
    "moves with no customer": (daily("Date,Item,From,To,Qty", "{d},G,Plant,DC,30", "{d},G,DC,Ann,{q}"), "Ann", 0),
    "an unknown header for the quantity": (daily("Beleg,Tag der Abgabe,Item,Kpl", "7{i},{d},G,{q}"), "quantity", 0),
    "pallets": (daily("Date,Item,Qty,UoM", "{d},G,{q},Pallet"), "same", 0),
}


@pytest.mark.parametrize("case", ASKED)
def test_one_question_settles_a_doubt(case):
    sales, answer, more = ASKED[case]
    [fault] = read(sales).faults
    assert demand(read(sales, {fault.question.key: answer})) == SOLD + more


@pytest.mark.parametrize("header", ["Units per Case", "Pack size", "Conversion factor"])
def test_a_pack_size_converts_the_sales_as_it_does_the_price(header):
    items = f"Item,Lead time (days),Case price,{header}\nG,10,24,12"
    sales = daily("Date,Item,Qty,UoM", "{d},G,{q},Case")
    assert [fault.question.key for fault in read(sales, items=items).faults] == ["stock_unit"]
    reading = read(sales, {"stock_unit": "single"}, items)
    assert (demand(reading), reading.result().stages[0].unit_value) == (12 * SOLD, 2)


@pytest.mark.parametrize("header", ["Units per Case", "Pack size", "Conversion factor"])
def test_one_pack_size_is_not_taken_for_two_kinds_of_pack(header):
    items = f"Item,Lead time (days),Unit cost,Base UOM,{header}\nG,10,2,Each,12"
    sales = daily("Date,Item,Qty,UoM", "{d},G,{q},Case", "{d},G,1,Box")
    assert [fault.question.key for fault in read(sales, items=items).faults] == ["units_differ"]


MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
MONTHLY = "Item,Lead time (months),Unit cost\nG,1,2"


@pytest.mark.parametrize(
    ("header", "years", "start"),
    [
        (["Year", *MONTHS], ["2024", "2025"], "2024-01-01"),
        (["GJ", *MONTHS[3:], *MONTHS[:3]], ["2023/24", "2024/25"], "2023-04-01"),
        (["Year", *MONTHS[3:], *MONTHS[:3]], ["FY24", "FY25"], "2023-04-01"),
        (["Year", *map(str, range(1, 13))], ["2024", "2025"], "2024-01-01"),
    ],
)
def test_years_down_the_table_follow_each_other(header, years, start):
    rows = [["G", year, *(str(100 + 12 * at + month) for month in range(12))] for at, year in enumerate(years)]
    scenario = read("\n".join(map(",".join, [["Item", *header], *reversed(rows)])), items=MONTHLY).result()
    assert [record.quantity for record in scenario.demand_history] == list(range(100, 124))
    assert scenario.settings.history_start == start


def test_years_across_the_table_follow_each_other():
    rows = [f"G,{month},{100 + at},{112 + at}" for at, month in enumerate(MONTHS)]
    total = total_demand(read("\n".join(["Item,Month,2024,2025", *rows]), items=MONTHLY).result())
    assert total.units.tolist() == list(range(100, 124))
    assert (total.starts[13], total.span) == (date(2025, 2, 1), "month")


def test_the_account_gives_every_reason():
    sales = daily(
        "Date,Item,Qty,Status,Lost sales",
        "{d},G,{more},Open,1",
        "{d},G,-3,Open,",
        "{d},G,20,Cancelled,",
        "{d},Postage,1,Open,",
        "{d},,2,Open,",
    )
    reading = read(sales, more_sales=daily("Date,Item,Qty", "{d},H,5"))
    account, other = sorted(reading.accounts, key=lambda each: each.source, reverse=True)
    assert (account.in_file, account.added) == (SOLD + 290, {"lost sales": 10})
    assert account.left_out == {
        "lines with no item": 20,
        "lines whose “Status” is “Cancelled”": 200,
        "items that the network lacks": 10,
        "returns, and the sales that they reverse": pytest.approx(60),
    }
    assert (account.used, other.used, demand(reading)) == (pytest.approx(SOLD + 10), pytest.approx(50), SOLD + 60)
    assert account.notice in reading.result().notices


def test_an_account_that_does_not_balance_is_a_warning():
    account = UnitAccount("a.csv", "demand", in_file=100, used=70, left_out={"receipts": 20})
    assert account.unexplained == 10 and type(account.notice).__name__ == "WarningText"


def test_a_flat_file_does_not_take_a_lines_unit_for_the_stock_unit():
    sales = daily(
        "Date,Item,Qty,UOM,Lead time (days),Unit cost,Units per Case", "{d},G,{q},Each,9,2,12", "{d},G,1,Case,9,2,12"
    )
    assert demand(read_files([File("sales.csv", sales.encode())], ReadOptions())) == SOLD + 120


def test_a_cost_in_cents_and_a_bare_target_are_not_misread():
    items = "Item,lead_time_days_mean,unit_cost_cents\nG,10,3550"
    [fault] = read(WEEK, items=items, targets="Item,Target\nG,99%").faults
    stage = read(WEEK, {fault.question.key: "service_level"}, items, targets="Item,Target\nG,99%").result().stage("G")
    assert (stage.lead_time, stage.unit_value or stage.cost_added, stage.service_level) == (10, 35.5, 0.99)


def test_monthly_sales_beside_lead_times_in_weeks_are_planned_in_days():
    sales = "Item,2025-01,2025-02,2025-03,2025-04\nG,30,31,29,30"
    scenario = read(sales, items="Item,Lead time (weeks),Unit cost\nG,2,1").result()
    assert (scenario.settings.period, scenario.stage("G").lead_time) == ("day", 14)


def test_sales_with_no_item_are_the_fault_of_the_sales_file():
    fault = read(daily("Date,Qty", "{d},{q}")).faults[0]
    assert (fault.place, fault.remedy) == ("sales.csv", "Add a column with the item.")


def test_a_rare_customer_who_matches_the_others_by_chance_is_no_total():
    sales = daily(
        "Date,Item,Customer,Qty", "{d},G,A,1", "{d},G,B,2", "{d},G,C,9", "{d},H,A,1", "{d},H,B,2", "{d},H,C,9"
    )
    sales = sales.replace("G,C,9", "G,Rare,3", 3)
    assert demand(read(sales)) == 20 * 12 - 3 * 6
