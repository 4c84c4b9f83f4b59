"""The habits of particular systems. In these tables a bar ends a row."""

import pytest

ITEMS = "Item,Lead Time,Cost Added,Demand,Std Dev|A,2,10,20,6|B,5,3,,|C,9,1,,"
GASKET = "Item,Lead Time (days),Cost Added|G,9,20"


def rows(**tables):
    return {name: text.replace("|", "\n") for name, text in tables.items()}


def daily(header, line):
    return "|".join([header, *(line.format(f"2026-03-{day:02}") for day in range(2, 12))])


def links(scenario):
    return {(arc.supplier, arc.customer): arc.units for arc in scenario.arcs}


def sold(scenario):
    return sum(record.quantity or 0 for record in scenario.demand_history)


@pytest.mark.parametrize(
    "bom",
    [
        "Material,BOM Usage,Base quantity,Item,Component,Quantity|A,1,10,0010,B,20|B,1,1,0010,C,3",
        "MATNR,IDNRK,MENGE,BMENG,AUSCH|A,B,160,100,25|B,C,3,1,0",
        "Name,Member Item,Member Quantity|A,B,2|B,C,3",
        "Assembly,Item,BoM Quantity|A,B,2|B,C,3",
        "Product,Material,Quantity|A,B,2|B,C,3",
        "Product,BoM Lines/Component,BoM Lines/Quantity|[A] Table,[B] Leg,2|[B] Leg,[C] Foot,3",
        "Item No.,Part Number,Qty|1,A,1|1.1,B,2|1.1.1,C,3",
        "component,assembly,units|B,A,2|C,B,3",
        "Parent,Component,Qty,Per|A,B,200,100|B,C,3,1",
        "Parent,Component,Qty per 100|A,B,200|B,C,300",
        "Parent,Component,Qty,Scrap factor|A,B,1.6,1.25|B,C,3,1",
        "Parent,Component,Qty,Deleted|A,B,2,|A,B,7,X|B,C,3,",
        "Parent,Component,Rev,Qty|A,B,X,2|B,C,Y,3",
        "ASSEMBLY_ITEM,COMPONENT_ITEM,COMPONENT_QUANTITY,DISABLE_DATE|A,B,2,|B,C,3,|B,C,5,31-DEC-19",
        "Parent,Component,Qty,Date In,Date Out|A,B,7,2020-01-01,2022-01-01|A,B,2,2022-01-02,|B,C,3,,",
    ],
)
def test_bills_of_materials(load, bom):
    assert links(load(**rows(items=ITEMS, export=bom))) == {("B", "A"): 2, ("C", "B"): 3}


@pytest.mark.parametrize(
    ("bom", "answer"),
    [
        ("Parent,Revision,Component,Qty|A,1,B,7|A,2,B,2|B,1,C,3", "last"),
        ("Parent,Component,Qty,Valid From|A,B,7,2020-01-01|A,B,2,2022-01-02|B,C,3,2020-01-01", "replace"),
        ("Parent,Component,Norm|A,B,2|B,C,3", "quantity"),
    ],
)
def test_doubtful_bills_of_materials(load, asks, bom, answer):
    tables = rows(items=ITEMS, export=bom)
    assert links(load({asks(**tables).key: answer}, **tables)) == {("B", "A"): 2, ("C", "B"): 3}


def test_an_item_names_its_bill_of_materials(load):
    items = "No.,Lead Time,Standard Cost,Production BOM No.,Demand,Std Dev|1000,2,19,PB1,5,1|1100,9,3,,,"
    lines = "Production BOM No.,Line No.,No.,Quantity per|PB1,10000,1100,2"
    assert links(load(**rows(items=items, lines=lines))) == {("1100", "1000"): 2}


@pytest.mark.parametrize(
    ("header", "line", "field", "value"),
    [
        ("PLIFZ,WEBAZ,STPRS,PEINH", "10,2,500,100", "lead_time", 12),
        ("PREPROCESSING_LEAD_TIME,FULL_LEAD_TIME,POSTPROCESSING_LEAD_TIME,ITEM_COST", "1,10,2,5", "lead_time", 13),
        ("In-house production,Standard price", "4,5", "lead_time", 4),
        ("Lead Time,UoM,Standard price", "2,Weeks,5", "lead_time", 14),
        ("leadtime,Standard price", "10 00:00:00,5", "lead_time", 10),
        ("Lead Time,Std Dev,Standard price", "10,3,5", "lead_time_std", 3),
        ("Lead Time,Standard price,per", "10,500,100", "unit_value", 5),
        ("Lead Time,Standard cost per 100", "10,500", "unit_value", 5),
    ],
)
def test_item_figures(load, header, line, field, value):
    scenario = load(**rows(items=f"Material,Demand,Demand Std Dev,{header}|A,20,6,{line}"))
    assert getattr(scenario.stages[0], field) == value


def test_spans_of_time(load):
    items = "Item,Lead time (days),Unit value,Demand,Std dev,Demand period,Carrying rate (monthly)|A,9,5,70,7,Week,2%"
    settings = load(**rows(items=items)).settings
    assert (settings.demand_periods, settings.holding_rate) == (7, pytest.approx(0.24))


@pytest.mark.parametrize("header", ["Source Location", "Replenished From", "Parent Location", "Supplier"])
def test_an_item_names_the_place_that_supplies_it(load, header):
    items = f"Item,Location,{header},Lead Time,Unit Value,Demand,Std Dev|A,DC,,20,5,10,3|A,S,DC,3,5,40,12"
    assert links(load(**rows(items=items))) == {("A @ DC", "A @ S"): 1}


@pytest.mark.parametrize("header", ["Location", "Node"])
def test_a_tree_of_places_is_supplied_from_the_top(load, header):
    places = f"{header},Parent,Lead Time,Cost Added,Demand,Std Dev|DC,,20,5,10,3|S,DC,3,1,40,12"
    assert links(load(**rows(places=places))) == {("DC", "S"): 1}


@pytest.mark.parametrize(
    "tables",
    [
        {"export": "Source,Target,Percent|E,S,75|W,S,25"},
        {"export": "From,To,Annual Volume|E,S,3000|W,S,1000"},
        {"export": "Origin,Destination,Share,Status|E,S,75,Include|W,S,25,Include|W,E,100,Exclude"},
    ],
)
def test_shares(load, tables):
    nodes = "Site,Lead Time,Cost Added,Demand,Std Dev|E,20,5,,|W,20,5,,|S,2,1,40,12"
    assert links(load(**rows(nodes=nodes, **tables))) == {("E", "S"): 0.75, ("W", "S"): 0.25}


def test_sourcing_and_transport_are_one_lane(load):
    tables = rows(
        items="Item,Site,Lead Time,Unit Value,Demand,Std Dev|A,E,20,5,,|A,W,20,5,,|A,S,1,5,40,12",
        sourcing="Site,Product,Source,Share|S,A,E,75|S,A,W,25",
        transport="Source Site,Destination Site,Product,Transport Time|E,S,A,3|W,S,A,4",
    )
    assert {(arc.units, arc.lead_time) for arc in load(**tables).arcs} == {(0.75, 3), (0.25, 4)}


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Item,Material,Document Date,Order Quantity,Reason for Rejection", "10,G,{0},5,|20,G,{0},9,Too dear"),
        ("VBELN,MATNR,ERDAT,KWMENG", "1,G,{0},5"),
        ("Name,Item,Date,Quantity", "Acme,G,{0},5"),
        ("Item,Date,Units,Sales", "G,{0},5,250"),
        ("Item,Date,Qty,Return", "G,{0},7,N|G,{0},2,Y"),
        ("Item,Date,Qty,Category", "G,{0},5,Transfer paper"),
        ("Order Date,Order Lines/Product,Order Lines/Quantity", "{0},G,2|,G,3"),
        ("Posting Date,Entry Type,Item No.,Quantity", "{0},Sale,G,-5|{0},Output,G,9|{0},Negative Adjmt.,G,-1"),
        ("Date,Movement Type,Material,Quantity", "{0},601,G,-7|{0},602,G,2|{0},641,G,-4|{0},101,G,50|{0},102,G,-9"),
        ("Date,Item,Qty,UoM", "{0},G,2,EA|{0},G,3,PC"),
    ],
)
def test_order_lines(load, header, line):
    assert sold(load(**rows(items=GASKET, export=daily(header, line)))) == 50


@pytest.mark.parametrize(
    ("header", "line", "answer"),
    [
        ("Date,Type,Item,Quantity", "{0},Sales Order,G,5|{0},Invoice,G,4", "Sales Order"),
        ("Date,Movement Type,Material,Quantity", "{0},601,G,-5|{0},261,G,-4", "601"),
        ("Date,Key Figure,Item,Quantity", "{0},Actuals,G,5|{0},Consensus,G,6|{0},Stat Fcst,G,7", "Consensus"),
        ("Date,Item,Sales Amount", "{0},G,5", "quantity"),
        ("Date,Item,Qty,UoM", "{0},G,2,EA|{0},G,3,Roll", "same"),
    ],
)
def test_doubtful_order_lines(load, asks, header, line, answer):
    tables = rows(items=GASKET, export=daily(header, line))
    assert sold(load({asks(**tables).key: answer}, **tables)) == 50


@pytest.mark.parametrize("extra", ["level", "parent"])
@pytest.mark.parametrize("header", ["from,to,units", "origin,destination,units"])
def test_our_own_tables_raise_no_new_question(load, extra, header):
    stages = f"stage,lead_time,cost_added,demand_mean,demand_std,{extra}|A,2,10,20,6,|B,5,3,,,A|C,9,1,,,A"
    assert links(load(**rows(stages=stages, arcs=f"{header}|B,A,2|C,A,3"))) == {("B", "A"): 2, ("C", "A"): 3}


def test_a_list_of_values_is_not_the_settings(load):
    tables = rows(products="Name,Unit Value|A,5", plan="Product,Lead Time,Demand,Std Dev|A,12,40,12")
    assert load(**tables).stages[0].unit_value == 5


def test_codes_with_their_thousands_grouped(load):
    items = 'Item,Lead Time,Cost Added,Demand,Std Dev|"1,001",2,10,20,6|"1,002",5,3,,'
    assert links(load(**rows(items=items, bom="Parent,Component,Qty|001001,001002,2"))) == {("1,002", "1,001"): 2}
