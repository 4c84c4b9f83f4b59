"""Lead times, suppliers and prices from purchase orders and receipts."""

import random
from datetime import date, timedelta
from statistics import mean, stdev

import pytest

import stagestock
from stagestock.io import File, ReadOptions, read_files

ITEMS = "Item,Unit cost\nKettle,20\nLid,5"
SALES = "Date,Item,Qty\n" + "\n".join(
    f"2025-03-{day:02},{item},{day % 5 + 8}" for day in range(1, 21) for item in ("Kettle", "Lid")
)
DAYS = [18, 24, 21, 15, 27, 21, 19, 23]
HEADER = "PO Number,Vendor,Item,Order Date,Receipt Date,Quantity"


def day(number):
    return date(2025, 1, 13) + timedelta(number)


def orders(item, days, supplier="Larch", more=""):
    """Return a line under `HEADER` for each lead time."""
    return "".join(f"\n{item}{n},{supplier},{item},{day(9 * n)},{day(9 * n + d)},90{more}" for n, d in enumerate(days))


BOTH = HEADER + orders("Kettle", DAYS) + orders("Lid", DAYS)


def timing(scenario, name="Kettle"):
    stage = scenario.stage(name)
    return stage.lead_time, stage.lead_time_std


def of(days, scale=1):
    return pytest.approx((mean(days) / scale, stdev(days) / scale), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("purchase_orders", HEADER),
        ("export", "PO,Supplier,SKU,PO Date,Date Received,Qty"),
        ("export", "Ref,Supplier Name,Part No,Ordered,Received,Units"),
        ("Posted Purchase Receipt Lines", "Document No.,Buy-from Vendor No.,No.,Order Date,Posting Date,Quantity"),
        ("ME80FN", "EBELN,LIFNR,MATNR,BEDAT,GR Date,MENGE"),
        ("Bestellungen", "Bestellnummer,Lieferant,Artikel,Bestelldatum,Wareneingang,Menge"),
        ("purchase.order.line", "Order Reference,Vendor,Product,Confirmation Date,Effective Date,Received Qty"),
        ("inbound", "po_id,vendor_name,item_code,created_at,received_at,qty_received"),
        ("deliveries", "Order No,Supplier,Item,Date,Actual Delivery Date,Qty"),
    ],
)
def test_lead_times_under_other_headers(load, name, header):
    scenario = load(items=ITEMS, sales=SALES, **{name: BOTH.replace(HEADER, header)})
    assert timing(scenario) == of(DAYS)
    assert (scenario.stage("Lid").supplier, scenario.warnings) == ("Larch", ())


@pytest.mark.parametrize("seed", range(8))
def test_noise_and_partial_receipts_change_nothing_and_every_unit_is_counted(seed):
    rng = random.Random(seed)
    days = [rng.randint(10, 40) for _ in range(rng.randint(6, 12))]
    rows = []
    for n, d in enumerate(days):
        for shift, units in rng.choice([[(0, 90)], [(-2, 60), (4, 30)]]):  # Both have the same weighted mean.
            rows.append((f"P{n}", day(9 * n), day(9 * n + 7), day(9 * n + d + shift), units, "Received"))
    rows += [
        ("X1", day(0), day(7), "", 11, "Open"),
        ("X2", day(0), day(7), day(80), 12, "Cancelled"),
        ("X3", day(0), day(7), day(80), -13, "Received"),
        ("X4", day(0), day(7), day(385), 14, "Received"),
        ("X5", day(9), day(7), day(2), 15, "Received"),
    ]
    rng.shuffle(rows)
    text = "Item,PO,Order date,Promised date,Receipt date,Qty,Status\n"
    text += "\n".join(",".join(map(str, ("Kettle", *row))) for row in rows)
    tables = {"items": "Item,Lead time,Unit cost\nKettle,3,20\nLid,4,5", "sales": SALES, "purchases": text}
    reading = read_files([File(f"{name}.csv", each.encode()) for name, each in tables.items()], ReadOptions())
    assert (timing(reading.result()), timing(reading.result(), "Lid")) == (of(days), (4, None))
    [account] = [each for each in reading.accounts if each.source == "purchases.csv"]
    assert (account.used, account.unexplained) == (90 * len(days), 0)
    assert sorted(account.left_out.values()) == [11, 12, 13, 14, 15]


def test_the_measured_time_wins_in_the_scenarios_period(load):
    scenario = load(items="Item,Lead time (weeks),Unit cost\nKettle,1,20\nLid,3,5", sales=SALES, purchases=BOTH)
    assert timing(scenario) == of(DAYS, 7)
    [warning] = [each for each in scenario.warnings if "receipts" in each]
    assert "“Kettle” took 21 days over 8 orders, against 7 stated" in warning
    assert "Lid" not in warning


def test_handling_after_the_receipt_is_added(load):
    items = "Item,Lead time,GR processing time,Unit cost\nKettle,10,2,20\nLid,10,0,5"
    assert load(items=items, sales=SALES, purchases=BOTH).stage("Kettle").lead_time == 23


def test_a_lead_time_on_each_line(load):
    lines = "".join(f"\n{item}{n},Larch,{item},{d}" for item in ("Kettle", "Lid") for n, d in enumerate(DAYS))
    assert timing(load(items=ITEMS, sales=SALES, purchase_orders="PO,Vendor,Item,Lead time" + lines)) == of(DAYS)


def test_orders_and_receipts_in_two_files(load):
    pairs = [(item, n, d) for item in ("Kettle", "Lid") for n, d in enumerate(DAYS)]
    placed = "PO,Vendor,Item,Date,Qty" + "".join(f"\nP{n},Larch,{item},{day(n)},9" for item, n, _ in pairs)
    came = "PO,Item,Date,Qty" + "".join(f"\nP{n},{item},{day(n + d)},9" for item, n, d in pairs)
    scenario = load(items=ITEMS, sales=SALES, purchase_orders=placed, goods_receipts=came)
    assert (timing(scenario), scenario.stage("Lid").supplier) == (of(DAYS), "Larch")


def test_a_promised_date_is_no_receipt_and_a_delivery_date_is_asked_about(load, asks):
    items = "Item,Lead time,Unit cost\nKettle,3,20\nLid,4,5"
    scenario = load(items=items, sales=SALES, purchase_orders=BOTH.replace("Receipt", "Expected Receipt"))
    assert timing(scenario) == (3, None)
    assert "No lead time was measured from “purchase_orders.csv”" in scenario.warnings[0]
    tables = {"items": items, "sales": SALES, "purchase_orders": BOTH.replace("Receipt", "Delivery")}
    assert timing(load({asks(**tables).key: "receipt_date"}, **tables)) == of(DAYS)


def test_few_orders_borrow_from_their_own_supplier(load):
    others = HEADER + orders("Kettle", DAYS) + orders("Pan", [60, 70, 80, 90, 50], "Oak")
    alike = load(items=ITEMS, sales=SALES, purchases=others + orders("Lid", [24]))
    assert 21 < alike.stage("Lid").lead_time < 22
    assert alike.stage("Lid").lead_time_std == pytest.approx(stdev(DAYS), abs=1e-3)
    assert "supplier's other orders" in alike.warnings[0]
    assert load(items=ITEMS, sales=SALES, purchases=others + orders("Lid", [60])).stage("Lid").lead_time > 59
    never_ordered = load(items="Item,Unit cost,Vendor\nKettle,20,Larch\nLid,5,Oak", sales=SALES, purchases=others)
    assert timing(never_ordered, "Lid") == of([60, 70, 80, 90, 50])


def test_each_location_has_its_own_time_and_a_lane_keeps_its_own(load):
    slow = [d + 20 for d in DAYS]
    scenario = load(
        items="Item,Location,Unit cost,Mean demand,Demand deviation\nKettle,N,20,,\nKettle,S,20,5,1\nKettle,Shop,,5,1",
        lanes="From,To,Transit days\nN,Shop,2",
        purchases=f"{HEADER},Warehouse" + orders("Kettle", DAYS, more=",N") + orders("Kettle", slow, "Oak", ",S"),
    )
    assert [timing(scenario, f"Kettle @ {place}") for place in ("N", "S", "Shop")] == [of(DAYS), of(slow), (0, None)]
    assert {stage.location: stage.supplier for stage in scenario.stages} == {"N": "Larch", "S": "Oak", "Shop": None}


def test_a_purchase_price_serves_where_there_is_no_cost(load):
    lines = f"{HEADER},Unit Price,UOM" + orders("Kettle", DAYS, more=",99,EA") + orders("Lid", DAYS, more=",60,Case")
    scenario = load(items="Item,Unit cost,Case Pack\nKettle,20,1\nLid,,12", sales=SALES, purchases=lines)
    assert [stage.unit_value for stage in scenario.stages] == [20, 5]


def test_numbered_purchases_with_no_supplier_or_receipt_are_asked_about(asks):
    lines = "Order ID,Date,Item,Qty\n1,2025-03-03,Lid,4"
    assert {"history", "purchases"} <= asks(
        items="Item,Lead time,Unit cost,Mean demand,SD\nLid,4,5,3,1", purchases=lines
    ).choices.keys()


def test_a_bad_date_is_placed(load):
    with pytest.raises(stagestock.InputError, match=r"purchases\.csv, row 2, column “Receipt Date”"):
        load(items=ITEMS, sales=SALES, purchases=BOTH.replace("2025-01-31", "2025-13-45", 1))


def test_customers_orders_with_a_delivery_date_stay_sales(load):
    lines = "Customer,Customer PO,Vendor,Item,Order Date,Delivered Date,Qty\nA,1,Larch,Lid,2025-03-03,2025-03-09,4"
    scenario = load(items="Item,Lead time,Unit cost\nLid,4,5", orders=lines)
    assert (timing(scenario, "Lid"), scenario.demand_history[0].quantity) == ((4, None), 4)


@pytest.mark.parametrize("ending", ["json", "xlsx", "zip"])
def test_a_supplier_with_the_name_of_a_stage_is_saved_as_a_label(tmp_path, ending):
    figures = {"cost_added": 1, "demand_mean": 5, "demand_std": 1}
    stages = [stagestock.Stage("1", 2, **figures), stagestock.Stage("2", 2, supplier="1", **figures)]
    stagestock.save(stagestock.Scenario(stages), tmp_path / f"a.{ending}")
    scenario = stagestock.load(tmp_path / f"a.{ending}")
    assert (list(scenario.stages), len(scenario.arcs), scenario.warnings) == (stages, 0, ())
