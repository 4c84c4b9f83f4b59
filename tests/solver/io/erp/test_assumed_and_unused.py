"""Sales with no lead times or costs, and files that are not used."""

import pytest

import stagestock
from stagestock import InputError

SALES = "Date,Item,Qty\n2025-03-03,Kettle,8\n2025-03-04,Kettle,12\n2025-03-03,Lid,3\n2025-03-04,Lid,5"
ITEMS = "Item,Lead time,Unit cost\nKettle,10,20\nLid,4,5"
ANSWERS = {"lead_time": "10.5", "cost": "3,5"}


def figures(scenario):
    return [(stage.name, stage.lead_time, stage.unit_value) for stage in scenario.stages]


def test_sales_alone_ask_for_two_numbers_which_serve_next_month(load):
    with pytest.raises(InputError, match='--answer "lead_time=') as caught:
        load(sales=SALES)
    assert [fault.question.key for fault in caught.value.faults] == ["lead_time", "cost"]
    may = load(ANSWERS, sales=SALES)
    assert figures(may) == [("Kettle", 10.5, 3.5), ("Lid", 10.5, 3.5)]
    assert sum("assumed" in warning for warning in stagestock.solve(may).warnings) == 2
    assert figures(load(previous=may, sales=f"{SALES}\n2025-03-05,Pan,1"))[2] == ("Pan", 10.5, 3.5)
    assert figures(load(previous=may, sales=SALES, items=ITEMS)) == [("Kettle", 10, 20), ("Lid", 4, 5)]


@pytest.mark.parametrize("answer", ["soon", "-3", "0", "nan", "1,200", "99999"])
def test_an_answer_that_is_no_usable_number_is_asked_again(asks, answer):
    assert answer in asks(answers=ANSWERS | {"lead_time": answer}, sales=SALES).text


def test_only_what_the_items_lack_is_asked(load, asks):
    assert asks(sales=SALES, items="Item,Unit cost\nKettle,20\nLid,5").key == "lead_time"
    assert asks(sales=SALES, items="Item,Lead time\nKettle,20\nLid,5").key == "cost"
    assert figures(load(ANSWERS, sales=SALES, items="Item,Description\nKettle,Steel\nLid,Blue"))[1] == (
        "Lid",
        10.5,
        3.5,
    )


@pytest.mark.parametrize(
    ("sales", "names"),
    [("Date,Qty\n2025-03-03,8\n2025-03-04,9", ["Product"]), ("Date,Store,Qty\n2025-03-03,A,8\n2025-03-04,B,9", "AB")],
)
def test_sales_that_name_no_item(load, sales, names):
    assert [stage.name for stage in load(ANSWERS, sales=sales).stages] == list(names)


def test_an_orders_file_with_no_rows_is_the_cause(load):
    with pytest.raises(InputError) as caught:
        load(items=ITEMS, orders="Date,Item,Qty")
    [fault] = caught.value.faults
    assert fault.place == "orders.csv"
    assert "a header and no rows" in fault.message


def test_an_unused_file_is_a_warning_and_is_named_in_what_follows(load, asks):
    other = "Wann,Wer\nheute,Ann\nmorgen,Bob"
    assert "visits.csv was left out" in load(items=ITEMS, sales=SALES, visits=other).warnings[0]
    assert "visits.csv was not used" in asks(answers={"cost": "1"}, sales=SALES, visits=other).text
    with pytest.raises(InputError, match=r"No table gives any demand\. visits\.csv was not used"):
        load(items=ITEMS, visits=other)


def test_supplier_numbers_are_not_item_numbers(load, asks):
    sales = SALES.replace("Kettle", "1").replace("Lid", "2")
    scenario = load(products="ProductID,SupplierID,Unit cost,Lead time\n1,2,20,10\n2,1,5,4", sales=sales)
    assert ([stage.supplier for stage in scenario.stages], len(scenario.arcs)) == (["2", "1"], 0)
    assert (
        "outside"
        in asks(products="Item,Supplier,Unit cost,Lead time\n1,2,20,10\n2,,5,4", sales=sales).choices["supplier"]
    )
    products = "ProductID,SupplierID,Unit cost\n1,2,20\n2,2,5"
    scenario = load(products=products, suppliers="ID,Supplier name,Lead time\n1,Oak,3\n2,Larch,9", sales=sales)
    assert [stage.lead_time for stage in scenario.stages] == [9, 9]


def test_a_shops_brand_and_a_ledger_raise_no_doubt_but_purchases_do(load, asks):
    def with_column(header, *cells):
        return "\n".join(f"{row},{cell}" for row, cell in zip(SALES.splitlines(), (header, *cells * 4), strict=False))

    assert load(items=ITEMS, orders=with_column("Vendor,Billing Name", "Larch,Ann")).demand_history
    assert load(items=ITEMS, orders=with_column("Vendor,Financial Status", "Larch,paid")).demand_history
    ledger = with_column("Transaction Type", "Sale") + "\n2025-03-04,Lid,500,Purchase"
    assert sum(row.quantity for row in load(items=ITEMS, stock_ledger=ledger).demand_history) == 28
    assert "purchases" in asks(items=ITEMS, orders=with_column("Vendor,Status", "Larch,Delivered")).choices
