"""Files as people and spreadsheets save them give the clean file's scenario, or a message with the cause."""

import datetime
import io
import json
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import stagestock
from stagestock import Arc, InputError, Stage
from stagestock.errors import FaultCode
from stagestock.io.formats.dates import readings

HEADER = ["stage", "lead_time", "cost_added", "demand_mean", "demand_std", "service_level", "suppliers"]
ROWS = [
    ["007", 14, 1240.5, None, None, None, None],
    ["NA", 7, 2, None, None, None, None],
    ["1E5", 21, 0.75, None, None, None, "NA"],
    ["Gehäuse", 7, 30, 2400, 600.5, 0.95, "007*2; 1E5"],
]
STAGES = (
    Stage("007", 14, cost_added=1240.5),
    Stage("NA", 7, cost_added=2),
    Stage("1E5", 21, cost_added=0.75),
    Stage("Gehäuse", 7, cost_added=30, demand_mean=2400, demand_std=600.5, service_level=0.95),
)
ARCS = (Arc("NA", "1E5"), Arc("007", "Gehäuse", 2), Arc("1E5", "Gehäuse"))


def text(header=HEADER, delimiter=",", **cells):
    frame = pd.DataFrame([["" if c is None else cells.get(f"n{c}".replace(".", "_"), str(c)) for c in r] for r in ROWS])
    return frame.to_csv(sep=delimiter, index=False, header=header)


@pytest.fixture
def load(tmp_path):
    def load(content, name="network.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return stagestock.load(tmp_path / name, **options)

    return load


def with_header(**changes):
    return [changes.get(name, name) for name in HEADER]


GERMAN = {"n1240_5": "1.240,50 €", "n0_75": "0,75 €", "n2400": "2.400", "n600_5": "600,5", "n0_95": "95 %"}
SAME = {
    **{name: text().encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "tabs": text(delimiter="\t"),
    "German": text(delimiter=";", **GERMAN),
    "French": text(delimiter=";", n1240_5="1\u202f240,5", n0_75="0,75", n2400="2 400", n600_5="600,5", n0_95="0,95"),
    "Swiss": text(delimiter=";", n1240_5="CHF 1'240.50", n2400="2'400"),
    "American": text(n1240_5="$1,240.50", n2400="2,400", n0_95="95"),
    "stated delimiter": "sep=;\r\n" + text(delimiter=";"),
    "old Mac lines": text().replace("\n", "\r"),
    "title and gaps": "Our network, 2026\n\n" + "".join(f",{line},,\n,,\n" for line in text().splitlines()),
    "synonyms": text(["Stage Name", "LEAD TIME (days)", "Value added [€]", "Avg. demand", "StDev", "CSL %", "Inputs"]),
    "weeks": text(with_header(lead_time="Lead time in weeks"), n14="2", n7="1", n21="3"),
    "row of units": text()
    .replace("\n", "\n,weeks,€,,,%,\n", 1)
    .replace(",14,", ",2,")
    .replace(",7,", ",1,")
    .replace(",21,", ",3,"),
    "semicolon in a header": text().replace("suppliers\n", "suppliers,Notes; misc\n"),
    "note over several lines": text()
    .replace("suppliers\n", "suppliers,notes\n")
    .replace("; 1E5", '; 1E5,"a, b\nc, d, e\nf, g"'),
    "suppliers on lines": text().replace("007*2; 1E5", '"007*2\n1E5"'),
    "suppliers with commas": text().replace("007*2; 1E5", '"007*2, 1e5"'),
    "row of totals": text() + "Total,49,1273.25,2400,,,\n",
}


@pytest.mark.parametrize("variant", SAME)
def test_text_variants(load, variant):
    scenario = load(SAME[variant], period="day")
    assert (scenario.stages, scenario.arcs) == (STAGES, ARCS)


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Корпус редуктора"), ("cp1250", "Obudowa łożyska")])
def test_other_code_pages(load, encoding, name):
    content = text().replace("Gehäuse", name).encode(encoding)
    assert load(content, encoding=encoding).stages[-1].name == name
    assert any("not Unicode" in notice for notice in load(content).notices)
    if encoding == "cp1251":
        assert load(content).stages[-1].name == name


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_workbooks(load, ending):
    rows, content = [["Export of Monday", *[None] * 6], [None] * 7, HEADER, *ROWS], io.BytesIO()
    if ending == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet1")
        for number, row in enumerate(rows):
            for position, cell in enumerate(row):
                sheet.write(number, position + 1, cell)
        book.save(content)
    else:
        engine = "odf" if ending == "ods" else "openpyxl"
        pd.DataFrame(rows, dtype=object).to_excel(content, header=False, index=False, engine=engine)
    scenario = load(content.getvalue(), f"network.{ending}")
    assert (scenario.stages, scenario.arcs) == (STAGES, ARCS)


def test_the_header_names_the_period_when_nothing_else_does(load):
    scenario = load(text(with_header(lead_time="Lead time (weeks)")))
    assert (scenario.settings.period, scenario.stages) == ("week", STAGES)
    assert any("The period is a week" in notice for notice in scenario.notices)


def test_demand_per_week_in_a_daily_scenario(load):
    assert load(text(with_header(demand_mean="Weekly demand"))).settings.demand_periods == 7


REFUSED = {
    "could mean 2.4 or 2400": text(delimiter=";", n1240_5="1240", n0_75="1", n2400="2.400", n600_5="600", n0_95="95"),
    "“furlongs” cannot be converted": text(with_header(lead_time="Lead time (furlongs)")),
    "cannot be converted for": text(with_header(cost_added="Cost added (k€)")),
    "“%” cannot be": text(with_header(demand_std="Demand deviation (%)")),
    "“days” cannot be": text(with_header(demand_std="Std dev (days)")),
    "“per fortnight” cannot be": text(with_header(demand_mean="Demand (per fortnight)")),
    "“per 4 weeks” cannot be": text(with_header(demand_mean="Demand (per 4 weeks)")),
    "“kEUR” cannot be": text(with_header(cost_added="Cost (kEUR)")),
    "in working days": text(with_header(lead_time="Lead time (working days)", demand_mean="Demand per week")),
    "one currency": text(n1240_5="$1240.5", n0_75="€0.75"),
    "same span of time": text(with_header(demand_mean="demand_mean per week", demand_std="demand_std per month")),
    "more cells than the header": text().replace("1240.5", "1240,5").replace("2400,600.5", "2400,600,5"),
    "could each be the column": text(with_header(cost_added="Demand", demand_mean="Average demand")),
    "Not recognised: “Kesto”": text(with_header(lead_time="Kesto")),
    "unit in the header": text(n14="14 days"),
    "not closed": text().replace("NA,7", '"NA,7').replace("007*2", "007*2\n"),
    "a character here is not": text().replace("NA", "Bügel").encode() + b"\xff",
    "not a table": b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)),
    "damaged": b"PK\x03\x04 cut short",
    "up to 3": json.dumps({"format_version": 4}),
    "given twice": '{"format_version": 1, "name": "a", "name": "b"}',
    "line 1, column": '{"format_version": 1,',
    "nested": '{"a":' * 100_000,
    "stages, row 1, lead_time": json.dumps({"format_version": 1, "stages": [{"stage": "a", "lead_time": [1]}]}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(load, cause):
    with pytest.raises(InputError) as caught:
        load(REFUSED[cause])
    assert cause in str(caught.value)
    assert "network.csv" in str(caught.value)


def test_options_settle_doubts(load):
    assert load(REFUSED["could mean 2.4 or 2400"], decimal=",").stages[-1].demand_mean == 2400
    assert load(REFUSED["Not recognised: “Kesto”"], columns={"Kesto": "lead_time"}).stages == STAGES


@pytest.mark.parametrize(
    ("address", "cell", "cause"),
    [
        ("C2", "#REF!", "row 2, column “cost_added”: “#REF!”"),
        ("C2", "=1+1", "no saved result"),
        ("C2", datetime.date(2026, 5, 1), "made a date of it"),
        ("XFD1048576", 1, "too large"),
    ],
)
def test_troubled_workbook_cells(load, address, cell, cause):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (HEADER, *ROWS):
        book.active.append(row)
    book.active[address] = cell
    book.save(content)
    with pytest.raises(InputError, match=cause):
        load(content.getvalue(), "network.xlsx")


def test_an_archive_that_unpacks_past_the_limit(load, monkeypatch):
    monkeypatch.setattr("stagestock.limits.UNPACKED_BYTES", 2**20)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**21))
    with pytest.raises(InputError, match="Unpacked"):
        load(content.getvalue(), "network.xlsx")


def test_percentages_and_units_in_other_tables(tmp_path):
    (tmp_path / "stages.csv").write_text(text(n0_75=" $-   "), encoding="utf-8")
    (tmp_path / "phases.csv").write_text("phase,Length (years),Demand multiplier (%)\nAll,1,150\n")
    (tmp_path / "settings.csv").write_text("Holding rate (%),2\nPeriod,week\nForecast horizon (weeks),8\n")
    scenario = stagestock.load(tmp_path)
    assert (scenario.phases, scenario.stage("1E5").cost_added) == ((stagestock.Phase("All", 52, 1.5),), 0)
    assert (scenario.settings.holding_rate, scenario.settings.forecast_horizon) == (0.02, 8)
    with pytest.raises(InputError, match=r"(?s)period is “week”.*“weeks” is not the setting's"):
        stagestock.load(tmp_path, period="day")
    (tmp_path / "phase_demand.csv").write_text(
        "phase,stage,Demand per month,Std dev\nAll,Gehäuse,1,1\n", encoding="utf-8"
    )
    with pytest.raises(InputError, match="another table's demand has no unit"):
        stagestock.load(tmp_path)


@pytest.mark.parametrize("rate", [0.25, 0.12345])
def test_a_cell_formatted_as_a_percentage_is_not_divided_again(load, rate):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Item", "Lead time (days)", "Unit cost", "Daily demand", "Demand std dev", "Holding rate (%)"])
    book.active.append(["A", 4, 10, 100, 20, rate])
    book.active["F2"].number_format = "0%"
    book.save(content)
    scenario = load(content.getvalue(), "items.xlsx", decimal=",")
    assert (scenario.settings.holding_rate, scenario.warnings) == (rate, ())


@pytest.mark.parametrize(
    ("name", "table", "warning"),
    [
        ("settings", "Holding rate (%),0.25", "row 1, “holding_rate”: 0.25 was read as 0.25%"),
        ("settings", "Holding rate (%),25", ""),
        ("settings", "Holding rate (%),0.25%", ""),
        ("settings", "Service level (%),0.9", ""),
        ("phases", "phase,periods,Demand multiplier (%)\nLow,9,0.8\nHigh,9,1.2", "If you meant 120%"),
        ("phases", "phase,periods,Demand multiplier (%)\nLow,9,0.8\nHigh,9,120", ""),
    ],
)
def test_fractions_under_a_header_in_percent_get_a_warning(tmp_path, name, table, warning):
    (tmp_path / "stages.csv").write_text(text(), encoding="utf-8")
    (tmp_path / f"{name}.csv").write_text(table)
    assert [warning in each for each in stagestock.load(tmp_path).warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("header", "cell", "warns"), [("Holding rate", 0.25, True), ("Scrap", 0.02, True), ("Scrap", 0.5, False)]
)
def test_fractions_under_an_exports_header_in_percent_get_a_warning(load, header, cell, warns):
    table = f"Item,Lead time (days),Unit cost,Daily demand,Demand std dev,{header} (%)\nA,4,10,100,20,{cell}"
    warnings = load(table, "items.csv").warnings
    assert any(f"column “{header} (%)”: {cell} was read as {cell}%" in each for each in warnings) == warns


def test_what_the_workbook_parser_drops_is_restored(load):
    """A name shown as 007, a cost shown as 25%, and an error."""
    xlsx, xls, ods = io.BytesIO(), io.BytesIO(), io.BytesIO()
    book = openpyxl.Workbook()
    for row in (HEADER[:4], [7, 1, 0.25, "#N/A"]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["C2"].number_format = "000", "0%"
    book.save(xlsx)

    old = xlwt.Workbook()
    sheet = old.add_sheet("stages")
    for position, (title, value, style) in enumerate(zip(HEADER, (7, 1, 0.25), ("000", "0", "0%"), strict=False)):
        sheet.write(0, position, title)
        sheet.write(1, position, value, xlwt.easyxf(num_format_str=style))
    sheet.write(0, 3, HEADER[3])
    sheet.row(1).set_cell_error(3, "#N/A!")
    old.save(xls)

    pd.DataFrame([[7, 1, 0.25, 9]], columns=HEADER[:4], dtype=object).to_excel(ods, index=False, engine="odf")
    source, ods = zipfile.ZipFile(ods), io.BytesIO()
    with zipfile.ZipFile(ods, "w") as archive:
        for name in source.namelist():
            content = source.read(name).replace(b">7<", b">007<").replace(b">9<", b">#N/A<")
            content = content.replace(b'"float" office:value="0.25"', b'"percentage" office:value="0.25"')
            archive.writestr(
                name,
                content.replace(
                    b'"float" office:value="9"', b'"string" table:formula="of:=NA()" office:string-value=""'
                ),
            )

    for content in (xlsx, xls, ods):
        with pytest.raises(InputError, match=r"(?s)“25%” is a percentage.*“#N/A” is not a number") as caught:
            load(content.getvalue(), "network.xlsx")
        assert caught.value.faults[0].index == 0
    book.active["C2"], book.active["D2"] = None, None
    book.save(xlsx := io.BytesIO())
    assert load(xlsx.getvalue(), "network.xlsx", allow_unfinished=True).stages[0].name == "007"


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "Łożysko"),
        ("cp1250", "Wał"),
        ("cp1250", "Hřídel"),
        ("cp1250", "Kolečko"),
        ("cp1254", "Dişli"),
        ("cp1254", "Çelik yayı"),
        ("gbk", "轴承"),
        ("gbk", "上海仓库"),
        ("cp932", "ベアリング"),
        ("cp1251", "Вал"),
        ("cp1252", "Pièce à côté"),
        ("cp1252", "Søm Ø8"),
    ],
)
def test_short_files_in_their_own_code_pages(load, encoding, name):
    scenario = load(text().replace("Gehäuse", name).encode(encoding))
    assert scenario.stages[-1].name == name
    assert f"read as {encoding}, which gives “{name}”" in scenario.warnings[0]


def test_a_format_that_only_leaves_room_for_a_percent_sign(load):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (HEADER, *ROWS):
        book.active.append(row)
    book.active["B2"].number_format = "0.0_%"
    book.save(content)
    assert load(content.getvalue(), "network.xlsx").stages == STAGES


def test_a_merged_cell_in_an_old_workbook(load):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate((HEADER, *ROWS)):
        for position, cell in enumerate(row):
            if position != 1 or not number:
                sheet.write(number, position, cell)
    sheet.write_merge(1, 4, 1, 1, 6)
    book.save(content)
    assert [stage.lead_time for stage in load(content.getvalue(), "network.xls").stages] == [6] * 4


@pytest.mark.parametrize(
    ("written", "year"), [("31/12/99", 1999), ("31-Dec-99", 1999), ("Dec-99", 1999), ("31/12/26", 2026)]
)
def test_years_of_two_digits(written, year):
    assert readings(written)["dmy"].year == year


def test_a_total_under_a_single_row_is_kept_with_a_warning(load):
    scenario = load("stage,lead_time,cost_added,demand_mean,demand_std\nA,2,5,10,3\nTotal,2,5,10,3\n")
    assert len(scenario.stages) == 2 and "row 3 repeats the only row above it" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("cause", "code"),
    [
        ("could mean 2.4 or 2400", FaultCode.AMBIGUOUS),
        ("one currency", FaultCode.CONFLICT),
        ("unit in the header", FaultCode.INVALID),
        ("not a table", FaultCode.UNREADABLE),
    ],
)
def test_refusals_carry_their_code(load, cause, code):
    with pytest.raises(InputError) as caught:
        load(REFUSED[cause])
    assert [fault.code for fault in caught.value.faults if cause in str(fault)] == [code]
