"""Where two readings give different plans, the evidence settles it or the reader asks."""

import pytest

import stagestock
from stagestock import Arc, InputError, Phase, solve
from stagestock.errors import FaultCode

ITEMS = """
    Item,Lead time (days),Value added,Demand,Std dev
    Cart,2,30,20,6
    Wheel,3,4,,
    Tyre,20,8,,
"""
BOM = "Parent,Component,Qty\nCart,Wheel,2\nWheel,Tyre,1"
ARCS = (Arc("Wheel", "Cart", 2), Arc("Tyre", "Wheel"))
GASKET = "Item,Lead time (days),Unit cost\nGasket,9,20"


def with_column(text, header, *cells):
    return "\n".join(
        f"{line.strip()},{cell}" for line, cell in zip(text.strip().splitlines(), (header, *cells), strict=True)
    )


def mean(scenario, name="Gasket"):
    return solve(scenario.with_settings(outlook="average")).stage(name).demand_mean


@pytest.mark.parametrize("header", ["Offset (days)", "Valid for series", "Attrition scrap code", "Parent plant item"])
def test_a_column_that_looks_as_if_it_matters_is_asked_about(load, asks, header):
    tables = {"items": ITEMS, "bom": with_column(BOM, header, 3, 4)}
    question = asks(**tables)
    assert header in question.text
    assert load({question.key: "ignore"}, **tables).arcs == ARCS
    assert load(items=ITEMS, bom=with_column(BOM, header, 0, "")).arcs == ARCS


def test_a_description_is_only_a_note(load):
    scenario = load(items=with_column(ITEMS, "Colour", "red", "", ""), bom=BOM)
    assert any("Colour" in notice for notice in scenario.notices)
    assert not scenario.warnings


def test_an_answer_that_fits_no_question_is_refused(load):
    with pytest.raises(InputError, match="no question “workdays”"):
        load({"workdays": "5"}, items=ITEMS, bom=BOM)


def test_a_forgotten_bill_of_materials_is_not_solved(asks):
    assert "“Wheel” and “Tyre”" in asks(items=ITEMS).text


def test_a_misspelt_parent_or_component(load, asks):
    assert "Did you mean “Wheel”?" in asks(items=ITEMS, bom=BOM.replace("\nWheel", "\nWheal")).text
    with pytest.raises(InputError, match=r"bom.csv, row 3, column “Component”: There is no stage “Tyer”. Did you"):
        load(items=ITEMS, bom=BOM.replace("Tyre", "Tyer"))


def test_a_bad_cell_matters_only_in_a_row_that_is_used(load):
    assert len(load(items=ITEMS + "    Old,#N/A,1,,", bom=BOM).stages) == 3
    with pytest.raises(InputError, match=r"items.csv, row 4, column “Lead time \(days\)”: “#N/A”") as caught:
        load(items=ITEMS.replace("Tyre,20", "Tyre,#N/A"), bom=BOM)
    assert len(caught.value.faults) == 1


def test_alternative_bills_and_units_of_measure(load, asks):
    tables = {"items": ITEMS, "bom": with_column(BOM + "\nWheel,Tyre,5", "Alternative BOM", 1, 1, 2)}
    assert load({asks(**tables).key: "first"}, **tables).arcs == ARCS
    items = with_column(ITEMS, "Base UoM", "EA", "PC", "kg")
    assert load(items=items, bom=with_column(BOM, "UoM", "each", "g")).arcs[1].units == 0.001
    assert "“roll”" in asks(items=items, bom=with_column(BOM, "UoM", "each", "roll")).text


def test_a_list_that_is_there_twice(load, asks):
    tables = {"items": ITEMS, "bom": "Parent,Component,Qty" + "\nCart,Wheel,2\nCart,Tyre,1" * 2}
    key = asks(**tables).key
    assert [[arc.units for arc in load({key: each}, **tables).arcs] for each in ("once", "add")] == [[2, 1], [4, 2]]


def test_a_level_that_skips_or_a_subassembly_that_differs(load):
    with pytest.raises(InputError, match=r"row 3.*Level 2 follows level 0"):
        load(items=ITEMS, bom="Level,Item,Qty\n0,Cart,1\n2,Tyre,1")
    with pytest.raises(InputError, match="“Wheel” has other components"):
        load(items=ITEMS, bom="Level,Item,Qty\n0,Cart,1\n1,Wheel,1\n2,Tyre,1\n1,Wheel,1\n2,Tyre,2")


def test_a_line_that_never_ends(load):
    assert load(items=ITEMS, bom=with_column(BOM, "Valid to", "31/12/99", "00.00.0000")).arcs == ARCS


def test_several_suppliers(load, asks):
    tables = {"items": ITEMS, "bom": BOM, "sources": "Item,Supplier,Lead time\nTyre,A,10\nTyre,B,30"}
    key = asks(**tables).key
    times = [load({key: each}, **tables).stage("Tyre").lead_time for each in ("longest", "shortest", "mean")]
    assert times == [30, 10, 20]


def test_a_supplier_table_joined_by_name(load):
    items = with_column(ITEMS.replace("Tyre,20", "Tyre,0"), "Vendor", "", "", "Acme")
    assert load(items=items, bom=BOM, vendors="Vendor,Lead time (weeks)\nACME,2").stage("Tyre").lead_time == 14


def test_times_in_cells_in_parts_and_in_working_days(load, asks):
    items = "Item,Lead time,Inspection time (days),Cost,Demand,Std dev\nA,2W,1,5,10,3\nB,3 days,,5,10,3"
    assert [stage.lead_time for stage in load(items=items).stages] == [15, 3]
    working = "Item,Lead time (workdays),Cost,Demand,Std dev\nA,10,5,10,3"
    assert load(items=working).stages[0].lead_time == 10
    tables = {"items": working.replace("Demand,Std dev", "Weekly demand,Weekly std dev")}
    assert load({asks(**tables).key: "5"}, **tables).stages[0].lead_time == 14


def test_a_mean_and_a_deviation_for_different_spans(load):
    plan = solve(load(items="Item,Lead time (days),Cost,Annual usage,Weekly std dev\nA,28,4,3650,30"))
    assert (plan.stages[0].demand_mean, plan.stages[0].safety_stock) == pytest.approx((10, 1.6448536 * 30 * 2))
    assert load(items="Item,Lead time,Cost,Demand,CV\nA,28,4,10,0.3").stages[0].demand_std == 3


def test_a_holding_rate_for_each_item(load):
    plan = solve(load(items=with_column(ITEMS, "Carrying cost %", 10, 20, 30), bom=BOM))
    assert [stage.holding_cost for stage in plan.stages] == pytest.approx([5.4, 2.4, 2.4])


def test_a_lane_from_a_vendor_and_its_deviation(load, asks):
    tables = {
        "items": "Item,Unit value\nGlue,5",
        "demand": "Item,Site,Demand,Std dev\nGlue,Shop,9,3",
        "lanes": "Origin,Destination,Transit time,Transit time std dev,Freight\nResins,Hub,20,4,1\nHub,Shop,2,1,0",
    }
    scenario = load({asks(**tables).key: "outside"}, **tables)
    assert [(s.name, s.lead_time, s.lead_time_std, s.unit_value) for s in scenario.stages] == [
        ("Glue @ Shop", 0, 1, None),
        ("Glue @ Hub", 20, 4, 6),
    ]


def test_returns_and_cancellations(load):
    lines = """
        Item,Date,Qty,Status
        Gasket,2026-03-02,500,Shipped
        Gasket,2026-03-03,10,Shipped
        Gasket,2026-03-04,-500,Shipped
        Gasket,2026-03-05,70,Cancelled
        Gasket,2026-03-06,3,Return
        Postage,2026-03-11,1,Shipped
    """
    scenario = load(items=GASKET, lines=lines)
    assert [(r.period, r.quantity) for r in scenario.demand_history if r.quantity] == [(2, 7)]
    assert mean(scenario) == pytest.approx(0.7)
    assert any("“Postage”" in warning for warning in scenario.warnings)
    assert mean(load({"returns": "ignore"}, items=GASKET, lines=lines)) == 51


def test_an_item_with_little_history_gets_a_cautious_figure(load):
    lines = "Item,Date,Qty\nOld,2026-01-01,5\nNew,2026-03-02,10\nNew,2026-03-03,10"
    plan = solve(load(items="Item,Lead time,Cost\nOld,4,1\nNew,4,1", lines=lines).with_settings(outlook="average"))
    assert plan.stage("New").safety_stock == pytest.approx(1.6448536 * 10 * 2)
    assert "“New” has fewer than 12" in plan.warnings[0]


def test_year_and_month_columns_and_two_files(load):
    years = {
        f"sales_{year}": "Item,Year,Month,Units sold\n" + "".join(f"Gasket,{year},{m},{units}\n" for m in range(1, 13))
        for year, units in ((2024, 30), (2025, 90))
    }
    assert mean(load(items=GASKET, **years)) == pytest.approx(2)


def test_the_same_orders_twice_and_purchases_are_asked_about(asks):
    lines = "Item,Date,Qty\nGasket,2026-03-02,5\nGasket,2026-03-04,5"
    assert "same items and dates" in asks(items=GASKET, sales=lines, sales_copy=lines).text
    assert "purchases" in asks(items=GASKET, sales=lines, purchase_orders=lines).text
    assert "money" in asks(items=GASKET, sales=lines.replace("Qty", "Sales").replace(",5", ",5.95")).text


def test_shops_that_only_the_history_names(load, asks):
    tables = {"items": GASKET, "sales": "Item,Store,Date,Qty\nGasket,A,2026-03-02,4\nGasket,B,2026-03-03,6"}
    key = asks(**tables).key
    assert mean(load({key: "one"}, **tables)) == 5
    assert mean(load({key: "each"}, **tables), "Gasket @ A") == 2


def test_a_history_alone_makes_an_end_item_in_the_library():
    history = [stagestock.DemandRecord("A", period, 12) for period in (1, 2, 24)]
    scenario = stagestock.Scenario([stagestock.Stage("A", 4, cost_added=1)], demand_history=history)
    assert (stagestock.check(scenario), scenario.end_items, mean(scenario, "A")) == ([], ["A"], 1.5)
    scenario = scenario.with_settings(distribution="normal")  # Only then is stock in proportion to the deviation.
    assert stagestock.sweep(scenario, "variability", [2]).costs == pytest.approx([2 * solve(scenario).total_cost])


@pytest.mark.parametrize("ending", ["json", "xlsx", "zip"])
def test_next_months_export_keeps_answers_pins_and_settings(load, asks, tmp_path, ending):
    items = "Item,Lead time,Unit cost,Demand,Std dev\nCart,2,60,20,6\nWheel,3,12,,\nTyre,20,8,,"
    first = load({asks(items=items, bom=BOM).key: "unit_value"}, items=items, bom=BOM)
    first = first.with_stage("Wheel", fixed_service_time=0, capacity=99).with_settings(beta=0.6)
    stagestock.save(stagestock.Scenario(**vars(first) | {"phases": [Phase("All", 9)]}), tmp_path / f"may.{ending}")
    later = items.replace("Tyre,20", "Tyre,25") + "\nBell,1,1,,"
    second = load(previous=stagestock.load(tmp_path / f"may.{ending}"), items_2026_06=later, bom=BOM + "\nCart,Bell,1")
    assert (second.stage("Wheel"), second.settings, len(second.phases)) == (first.stage("Wheel"), first.settings, 1)
    assert second.stage("Tyre").lead_time == 25
    assert {"New since the last export: “Bell”.", "Lead times have changed at “Tyre”."} <= set(second.notices)


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ({"items": ITEMS + "    Tyre,21,8,,", "bom": BOM}, FaultCode.DUPLICATE),
        ({"items": ITEMS, "bom": BOM.replace("Tyre", "Tyer")}, FaultCode.UNKNOWN_NAME),
        ({"items": ITEMS}, FaultCode.AMBIGUOUS),
        ({"items": GASKET, "sales": "Item,Date,Qty\nGasket,2026-01-05,3\nGasket,,4"}, FaultCode.MISSING),
        ({"items": GASKET, "sales": "Item,Date,Qty\nGasket,01/02/2026,3\nGasket,03/04/2026,4"}, FaultCode.AMBIGUOUS),
    ],
)
def test_a_fault_has_a_code(load, tables, code):
    with pytest.raises(InputError) as caught:
        load(**tables)
    assert [fault.code for fault in caught.value.faults].count(code) == 1, str(caught.value)
