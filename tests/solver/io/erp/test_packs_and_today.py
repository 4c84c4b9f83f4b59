"""Prices and order sizes that go by the pack, and today's parameters."""

import pytest

from stagestock.io import File, ReadOptions, read_current_stock


def item(headers, cells):
    return f"Item,Lead time (days),Mean demand,Demand deviation,{headers}\nLid,10,5,2,{cells}"


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Purchase UOM,Units per Case,Purchase Price", "Case,24,480"),
        ("UOM,Buying Unit,Conversion factor,Purchase Price", "kg,Drum,24,480"),
        ("Case Pack,Case Price", "24,480"),
        ("Qty per carton,Cost per carton", "24,480"),
        ("Pack size,Cost (per box)", "24,480"),
        ("Purchase UoM,Supplier price", "Box of 24,480"),
        ("Purchase UOM,Units per Case,Unit cost", "Case,24,20"),
        ("Purchase UOM,Units per Case,Purchase Price", "Each,24,20"),
        ("Stock UOM,Units per Case,Case Price", "CS,24,20"),
        ("Pack size,Unit cost", "6 x 500 ml,20"),
    ],
)
def test_the_value_of_one_unit_of_stock(load, headers, cells):
    assert load(items=item(headers, cells)).stage("Lid").unit_value == 20


def test_a_price_or_a_minimum_beside_a_pack_is_asked_about(load, asks):
    items = item("Units per Case,Purchase Price", "24,480")
    key = asks(items=items).key
    assert [load({key: answer}, items=items).stages[0].unit_value for answer in ("pack", "unit")] == [20, 480]
    items = item("Unit cost,UOM,Purchase UOM,Case Pack,MOQ", "20,EA,Case,24,5")
    key = asks(items=items).key
    assert [load({key: answer}, items=items).stages[0].min_order for answer in ("purchase", "stock")] == [120, 5]


@pytest.mark.parametrize(
    ("headers", "cells"), [("UOM,MOQ", "CTN,5"), ("MOQ (cases)", "5"), ("Min order cases", "5"), ("MOQ", "120")]
)
def test_a_suppliers_minimum_in_cases(load, headers, cells):
    items = item("Unit cost,UOM,Units per Case", "20,EA,24")
    assert load(items=items, suppliers=f"Item,Supplier,{headers}\nLid,Oak,{cells}").stage("Lid").min_order == 120


def test_a_pallet_is_no_case(asks):
    items = item("Unit cost,UOM,Units per Case", "20,EA,24")
    assert asks(items=items, suppliers="Item,Supplier,UOM,MOQ\nLid,Oak,Pallet,5").key == "order_units_differ"


@pytest.mark.parametrize(
    "headers", ["Min Qty,Multiple", "Minimum shipment quantity,Rounding value", "MOQ,Order multiple"]
)
def test_a_lanes_order_sizes_apply_at_its_destination(load, headers):
    scenario = load(
        items="Item,Location,Lead time,Unit cost,Mean demand,Demand deviation\nLid,DC,9,5,,\nLid,Shop,0,,5,2",
        lanes=f"Item,From,To,Transit days,{headers}\nLid,DC,Shop,2,48,12",
    )
    assert [(stage.min_order, stage.lot_size) for stage in scenario.stages] == [(None, None), (48, 12)]


@pytest.mark.parametrize(
    ("headers", "cells", "stock", "point"),
    [
        ("Current Stock,Safety Stock", "340,40", 40, None),
        ("safety_stock,current_stock", "40,340", 40, None),
        ("Current Stock", "340", 340, None),
        ("On Hand,Min,Max", "340,140,400", None, 140),
        ("Minimum Stock Level,Maximum Stock Level", "140,400", None, 140),
        ("Reorder point,Min,Max", "90,140,400", None, 90),
        ("Current Stock,Safety Stock (days)", "340,14", 70, None),
        ("Weeks of safety stock,Reorder point (days)", "2,20", 70, 100),
        ("Safety Days", "14", 70, None),
        ("Safety Stock", "2 weeks", 70, None),
        ("Safety Stock,Safety stock days", "40,14", 40, None),
    ],
)
def test_todays_parameters(load, headers, cells, stock, point):
    scenario = load(items=item(f"Unit cost,{headers}", f"20,{cells}"))
    stage = scenario.stage("Lid")
    assert (stage.current_stock, stage.current_reorder_point, scenario.settings.period) == (stock, point, "day")


def test_a_components_cover_goes_by_the_demand_on_it(load):
    items = "Item,Lead time,Standard cost,Monthly demand,Monthly demand deviation,Safety stock (days)"
    scenario = load(
        {"unit:Lead time": "day"},
        items=f"{items}\nWheel,9,5,,,10\nCart,2,50,150,30,2",
        bom="Parent,Component,Qty\nCart,Wheel,4",
    )
    assert [stage.current_stock for stage in scenario.stages] == [200, 10]


def test_a_range_of_lead_times_is_not_taken_for_a_min_max_rule(asks):
    items = "Item,Unit cost,Mean demand,Demand deviation,Lead time,Min,Max\nLid,20,5,2,10,7,15"
    assert "lowest" in asks(items=items).text


@pytest.mark.parametrize("text", ["Item,Current Stock,Safety Stock\nLid,340,70", "Item,Safety stock (weeks)\nLid,2"])
def test_a_list_of_todays_stocks(load, text):
    scenario = load(items=item("Unit cost", "20"))
    reading = read_current_stock(scenario, [File("stock.csv", text.encode())], ReadOptions())
    assert reading.result().stage("Lid").current_stock == 70
