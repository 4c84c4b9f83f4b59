"""Reports, pivots and split exports become plain tables. The expected tables are written out in full."""

import textwrap
from datetime import date, timedelta
from pathlib import Path

import pytest

import stagestock
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape.tables import plain_tables
from stagestock.io.formats.grid import Grid, ReadOptions, as_text
from stagestock.io.formats.text import read_delimited

ITEMS = "Item,Location,Lead time,Unit cost\nA1,North,2,20\nB2,North,2,5\nA1,South,2,20"
MONTHS = "2025-01,2025-02,2025-03"


def grid_of(name, text):
    """Make a grid as a workbook gives it, with the spaces at the start of its cells."""
    if not isinstance(text, str):
        return Grid(f"{name}.csv", name, text)
    return Grid(f"{name}.csv", name, [line.split(",") for line in textwrap.dedent(text).strip("\n").splitlines()])


def reshape(answers=None, **tables):
    log = Log(answers or {})
    return plain_tables([grid_of(name, text) for name, text in tables.items()], ReadOptions(), log), log


def lines_of(grid):
    lines = (",".join(as_text(cell).strip() for cell in row) for row in grid.all_rows())
    return [line for line in lines if line.strip(",")]


def plain(sales, answers=None):
    grids, log = reshape(answers, sales=sales, items=ITEMS)
    assert not log.open_questions()
    return lines_of(grids[0])


@pytest.mark.parametrize(
    "report",
    [
        ",2025-01,,2025-02,,2025-03,,Total,\nItem,Qty,Amount,Qty,Amount,Qty,Amount,Qty,Amount\nA1,1,9,2,18,3,27,6,54",
        ",Total,,,,,,,\n,2025-01,,2025-02,,2025-03,,,\nItem,Qty,Net,Qty,Net,Qty,Net,Qty,Net\nA1,1,9,2,18,3,27,6,54",
        f",Revenue,,,Sum of Units,,\nItem,{MONTHS},{MONTHS}\nA1,9,18,27,1,2,3",
        "Report\n,2025,,,,2025 Total\n,Qtr1,,,Qtr1 Total,\nItem,Jan,Feb,Mar,,\nA1,1,2,3,6,6",
        "Item,2025,,,,,\n,Januar,,Februar,,März,\n,Umsatz,Menge,Umsatz,Menge,Umsatz,Menge\nA1,9,1,18,2,27,3",
        f",Qty,Qty,Qty,Value,Value,Value\nmonth,{MONTHS},{MONTHS}\nItem,,,,,,\nA1,1,2,3,9,18,27",
        [["Item", 2025.0, 2025.0, 2025.0, "Total"], ["Item", 1.0, 2.0, 3.0, "Total"], ["A1", 1.0, 2.0, 3.0, 6.0]],
    ],
)
def test_stacked_headers_become_bare_periods(report):
    assert plain(report) == [f"Item,{MONTHS}", "A1,1,2,3"]


def test_a_forecast_measure_is_kept_under_real_dates():
    top = ["", date(2025, 1, 1), "", date(2025, 2, 1), "", date(2025, 3, 1), ""]
    header, row = plain([top, ["Item", *["Actual", "Forecast"] * 3], ["A1", 1, 2, 3, 4, 5, 6]])
    assert header.startswith("Item,2025-01-01,2025-01-01 Forecast,2025-02-01,")
    assert row == "A1,1,2,3,4,5,6"


def test_a_fiscal_year_ends_in_the_year_named():
    assert plain(",FY25,,,\nItem,Nov,Dec,Jan,Feb\nA1,1,2,3,4")[0] == "Item,2024-11,2024-12,2025-01,2025-02"


def test_two_measures_of_units_are_asked_about():
    report = f",Qty Ordered,,,Qty Delivered,,\nItem,{MONTHS},{MONTHS}\nA1,4,5,6,1,2,3"
    assert list(reshape(sales=report)[1].questions["measure:sales"].choices) == [
        "Qty Ordered",
        "Qty Delivered",
        "ignore",
    ]
    assert plain(report, {"measure:sales": "Qty Delivered"})[1] == "A1,1,2,3"
    assert reshape({"measure:sales": "ignore"}, sales=report)[0] == []


def test_blank_labels_are_filled_but_not_into_totals():
    report = (
        f"Item,Customer,{MONTHS}\nA1,X,1,1,1\n,Total Wine,2,2,2\nA1 Total,,3,3,3\nB2,X,4,4,4\n,Total,4,4,4\n,,7,7,7"
    )
    assert plain(report)[2:] == ["A1,Total Wine,2,2,2", "A1 Total,,3,3,3", "B2,X,4,4,4", ",Total,4,4,4", ",,7,7,7"]


def test_an_orders_date_and_status_go_down_its_lines():
    report = "Order,Date,Status,Item,Qty\nS1,2025-01-01,cancelled,A1,1\n,,,B2,2\nS2,2025-01-01,,A1,3\n,,,B2,4"
    assert plain(report)[2::2] == ["S1,2025-01-01,cancelled,B2,2", "S2,2025-01-01,,B2,4"]


@pytest.mark.parametrize(
    "table",
    [
        "SKU,Lineitem name,Date,Qty\nA1,Kettle,2025-01-01,1\n,Tip,2025-01-01,1\nB2,Lid,2025-01-02,1\n,Tip,2025-01-02,1",
        "Date,Item,Qty,Cancelled at\n2025-01-01,A1,1,2025-01-02\n2025-01-02,A1,1,\n2025-01-03,A1,1,",
        "Date,Item,Qty\n2025-01-01,A1,1\n,A1,1\n2025-01-03,A1,1",
        f"Sales report\nItem,{MONTHS},Total\nA1,,,,\nB2,1,2,3,6",
        f"Item,{MONTHS}\nA1,1,2,3\nB2,1,2,3\nC3,4,4,4\nD4,4,4,4",
        f"Item,{MONTHS}\nA1,5,5,5\n B2,1,2,3\nC3,1,1,1",
        "Item,Order Date,Receipt Date,Qty,Lead time\nA1,2025-01-01,2025-01-05,1,4\nA1,2025-02-01,2025-02-05,1,4",
        "Item,Quantity,Lead time\nA1,1,2\n B2,1,2\nC3,1,2",
    ],
)
def test_plain_tables_and_real_blanks_are_left_alone(table):
    grids, log = [grid_of("data", table), grid_of("items", ITEMS)], Log({})
    assert plain_tables(grids, ReadOptions(), log) == grids
    assert not log.notices


def test_the_samples_pass_through_unchanged():
    folders = {path.parent for path in (Path(__file__).parents[4] / "assets").rglob("*.csv")}
    assert folders
    for folder in folders:
        grids = [read_delimited(path.name, path.read_text("utf-8-sig")) for path in sorted(folder.glob("*.csv"))]
        assert plain_tables(grids, ReadOptions(), Log({})) == grids


def test_nested_item_headings_go_onto_their_lines():
    report = """
        ,,Type,Date,Name,Qty
        Inventory,,,,,
        ,A1 (Kettle),,,,
        ,,Invoice,2025-01-01,Total Wine,1
        ,Total A1 (Kettle),,,,1
        ,B2 (Lid),,,,
        ,,Invoice,2025-01-02,X,2
        Total Inventory,,,,,3
    """
    assert plain(report) == [
        ",,Type,Date,Name,Qty,Item,Heading 2",
        ",,Invoice,2025-01-01,Total Wine,1,A1,Inventory",
        ",,,,,1,Total A1 (Kettle),",
        ",,Invoice,2025-01-02,X,2,B2,Inventory",
        ",,,,,3,Total Inventory,",
    ]


def test_item_headings_may_share_a_column_with_customers_and_have_bare_totals():
    report = f"Product,{MONTHS}\nA1,,,\nX,1,1,1\nY,2,2,2\n,3,3,3\nB2,,,\nX,4,4,4"
    assert plain(report) == [f"Detail,{MONTHS},Item", "X,1,1,1,A1", "Y,2,2,2,A1", ",3,3,3,Total", "X,4,4,4,B2"]


def test_headings_may_be_locations_and_months():
    report = (
        "Item,Qty\nWarehouse: North,\nJanuary 2025,\nA1,1\nFebruary 2025,\nA1,2\nWarehouse: South,\nMarch 2025,\nA1,3"
    )
    assert plain(report) == ["Item,Qty,Date,Location", "A1,1,2025-01,North", "A1,2,2025-02,North", "A1,3,2025-03,South"]


@pytest.mark.parametrize("indent", ["", "  "])
def test_a_compact_pivot_is_spread_by_its_indents_or_sums(indent):
    report = f"Row Labels,{MONTHS}\nA1,3,4,6\n>North,1,2,3\n>South,2,2,3\nB2,5,5,5\n>North,5,5,5\nGrand Total,8,9,11"
    assert plain(report.replace(">", indent)) == [
        f"Item,Location,{MONTHS}",
        "A1 Total,,3,4,6",
        "A1,North,1,2,3",
        "A1,South,2,2,3",
        "B2 Total,,5,5,5",
        "B2,North,5,5,5",
        "Grand Total,,8,9,11",
    ]


def test_orders_are_joined_by_their_number_and_not_the_lines_own():
    lines = "id,order_id,sku,qty\n1,2,A1,5\n2,1,B2,6\n3,9,B2,7"
    orders = "id,Order Date,Status,Vendor,Total\n1,2025-01-01,open,V,90\n2,2025-01-02,cancelled,W,80"
    (grid,), log = reshape(lines=lines, purchases=orders)
    assert lines_of(grid) == [
        "id,order_id,sku,qty,Order Date,Status,Vendor",
        "1,2,A1,5,2025-01-02,cancelled,W",
        "2,1,B2,6,2025-01-01,open,V",
        "3,9,B2,7,,,",
    ]
    assert grid.place(1, "Order Date") == "purchases.csv, row 3, column “Order Date”"
    assert "no order for 1 line. The first is at lines.csv, row 4" in log.notices[0]


def test_a_long_file_of_lines_stays_streamed():
    lines = "Order No,Item,Qty\n" + "".join(f"{n % 900},{'A' * 60},1\n" for n in range(20_000))
    days = [date(2025, 1, 1) + timedelta(n) for n in range(900)]
    orders = "Order No,Date\n" + "".join(f"{n},{days[n]}\n" for n in reversed(range(900)))
    grids = [read_delimited("lines.csv", lines), read_delimited("orders.csv", orders)]
    (grid,) = plain_tables(grids, ReadOptions(), Log({}))
    assert len(grid.rows) < 1000
    assert [row[3] for row in grid.all_rows()][1:] == [str(days[n % 900]) for n in range(20_000)]


FLAT = (
    "Date,Item,Qty,Lead time,Cost\n2025-01-03,A1,1,7,\n2025-01-01,A1,1,5,20\n2025-01-02,B2,1,x,4\n2025-01-01,B2,1,3,4"
)


def test_a_flat_file_gives_each_items_latest_facts():
    (history, items), log = reshape(data=FLAT)
    assert lines_of(history)[0] == "Date,Item,Qty,,"
    assert lines_of(items) == ["Item,Lead time,Cost", "A1,7,20", "B2,x,4"]
    assert "“Lead time” differs between the lines of “A1” and “B2”" in log.notices[1]


def test_a_fault_in_a_flat_file_names_its_own_row(load):
    with pytest.raises(stagestock.InputError, match=r"data.csv, row 4, column “Lead time”"):
        load(data=FLAT)


def test_indents_give_a_bills_levels(load):
    bom = 'Part,Qty\nCart,1\n"  Wheel",4\n"     Tyre",1\n"  Frame",2'
    items = "Item,Lead time,Cost added,Demand mean,Demand std\nCart,1,1,9,2\nWheel,1,1,,\nTyre,1,1,,\nFrame,1,1,,"
    arcs = load(export=bom, items=items).arcs
    assert {(arc.supplier, arc.customer, arc.units) for arc in arcs} == {
        ("Wheel", "Cart", 4),
        ("Tyre", "Wheel", 1),
        ("Frame", "Cart", 2),
    }


@pytest.mark.parametrize(
    "flags",
    [
        {"Week 0 - In Stock": f"Item,{MONTHS}\nA1,True,False,True"},
        {"stockouts": f"Item,{MONTHS}\nA1,0,1,0"},
        {"flags": "Month,SKU,Available\n2025-01-01,A1,yes\n2025-02-01,A1,no\n2025-03-01,A1,yes"},
    ],
)
@pytest.mark.parametrize("sales", [f"Item,{MONTHS}\nA1,5,0,7", "Item,Date,Quantity\nA1,2025-01,5\nA1,2025-03,7"])
def test_a_table_of_stock_flags_is_joined_to_the_sales(sales, flags):
    (grid,), _ = reshape(sales=sales, **flags)
    header, *rows = lines_of(grid)
    assert header == "Item,Date,Quantity,In stock"
    assert sorted(row.replace("-02-01", "-02") for row in rows) == [
        "A1,2025-01,5,yes",
        "A1,2025-02,0,no",
        "A1,2025-03,7,yes",
    ]
