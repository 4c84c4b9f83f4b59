"""Files as pandas, Spark, Excel and Korean Windows really write them."""

import io
import shutil
import zipfile
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import stagestock
from stagestock.io import File, ReadOptions, read_files
from stagestock.io.formats.parquet import read_parquet
from stagestock.io.formats.text import decode

ITEMS = pd.DataFrame({"Item": ["A"], "Lead time (days)": [14], "Unit cost": [10]})


def history(scenario):
    return [(row.period, row.quantity) for row in scenario.demand_history]


def sales(when):
    return pd.DataFrame({"Item": "A", "Date": when, "Quantity": range(100, 100 + len(when))})


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "export").mkdir()
    ITEMS.to_csv(folder / "items.csv", index=False)
    return folder


@pytest.mark.parametrize(("frequency", "count", "days"), [("D", 500, 1), ("W", 20, 7), ("W-WED", 20, 7), ("M", 20, 30)])
def test_pandas_periods(folder, frequency, count, days):
    periods = pd.period_range("2023-01-01", periods=count, freq=frequency)
    sales(periods).to_parquet(folder / "sales.parquet")
    wide = sales(periods).pivot(index="Item", columns="Date", values="Quantity")
    frames = (stagestock.from_frames(ITEMS, history=table) for table in (sales(periods), wide))
    for scenario in (stagestock.load(folder), *frames):
        assert history(scenario) == [(1 + days * at, 100 + at) for at in range(count)]
        assert scenario.settings.history_start == str(periods[0].start_time.date())


@pytest.mark.parametrize("frequency", ["Q", "Y"])
def test_periods_that_are_too_long_are_refused(folder, frequency):
    sales(pd.period_range("2010", periods=8, freq=frequency)).to_parquet(folder / "sales.parquet")
    with pytest.raises(stagestock.InputError, match="parquet, row 1"):
        stagestock.load(folder)


@pytest.mark.parametrize("scale", [0, 4])
def test_long_decimal_codes_keep_their_digits(tmp_path, scale):
    codes = ["123456789012345678", "123456789012345679"]
    columns = {"Item": pa.array(map(Decimal, codes), pa.decimal128(30, scale)), "Unit cost": [Decimal("2.5")] * 2}
    table = pa.table(columns | {"Lead time (days)": [3, 4], "Demand": [5, 6], "Std dev": [1, 1]})
    pq.write_table(table, tmp_path / "items.parquet")
    for scenario in (stagestock.load(tmp_path), stagestock.from_frames(table.to_pandas())):
        assert [stage.name for stage in scenario.stages] == codes


def test_an_unknown_time_zone_is_named():
    pq.write_table(pa.table({"When": pa.array([0], pa.timestamp("us", "Nowhere/Land"))}), content := io.BytesIO())
    with pytest.raises(stagestock.InputError, match="column “When”: The time zone “Nowhere/Land” is unknown"):
        read_parquet(File("a.parquet", content.getvalue()))


@pytest.mark.parametrize("inside", ["", "orders", "orders.parquet"])
def test_parts_are_one_table_in_a_folder_a_zip_or_an_upload(folder, inside):
    orders = sales(pd.date_range("2023-01-01", periods=600))
    (folder / inside).mkdir(exist_ok=True)
    for number in range(60):
        orders[10 * number : 10 * number + 10].to_parquet(folder / inside / f"part-{number:04}.snappy.parquet")
    for name in ("_SUCCESS", ".part-0000.snappy.parquet.crc"):
        (folder / inside / name).write_bytes(b"")
    uploads = [File(path.name, path.read_bytes()) for path in folder.rglob("*") if path.is_file()]
    zipped = shutil.make_archive(str(folder), "zip", folder.parent, folder.name)
    for scenario in (stagestock.load(folder), stagestock.load(zipped), read_files(uploads, ReadOptions()).result()):
        assert history(scenario) == [(1 + at, 100 + at) for at in range(600)]


@pytest.mark.parametrize("items", [1, 20])
def test_partition_folders_give_their_columns(folder, items):
    names = [f"A/{number}" for number in range(items)]
    pd.concat(ITEMS.assign(Item=name) for name in names).to_csv(folder / "items.csv", index=False)
    rows = [(name, 2023 + at // 12, 1 + at % 12, 100 + at) for name in names for at in range(24)]
    pd.DataFrame(rows, columns=["Item", "year", "Month", "Quantity"]).to_parquet(
        folder / "sales", partition_cols=["year", "Item"]
    )
    zipped = shutil.make_archive(str(folder), "zip", folder)
    for source in (folder, zipped, [folder / "items.csv", folder / "sales"]):
        assert history(stagestock.load(source)) == [(1 + 30 * at, 100 + at) for at in range(24)] * items


def test_a_delta_table_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("orders/_delta_log/0.json", "{}")
    with pytest.raises(stagestock.InputError, match="Delta table"):
        stagestock.load(tmp_path / "a.zip")


def test_a_sparklines_formula_is_not_the_last_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("stages")
        sheet.write_row(0, 0, ["stage", "lead_time", "cost_added", "demand_mean", "demand_std", "capacity"])
        sheet.write_row(1, 0, ["Shop", 3, 5, 10, 2])
        sheet.write_blank(1, 5, None, book.add_format({"bold": True}))
        sheet.add_sparkline("H2", {"range": "stages!B2:E2"})
    assert stagestock.load(tmp_path / "a.xlsx").stage("Shop").capacity is None


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp949", "볼트 너트 베어링 서울창고 부산물류센터 창고 철판 ㈜한국정밀 모터,펌프 생수,치약,샴푸 완제품A"),
        ("gbk", "轴承 螺栓,螺母 北京仓库 电机,齿轮 钢板,弹簧 包装,成品 阀门,管道,垫片"),
        ("cp932", "ベアリング 東京倉庫 歯車 ねじ 部品,製品"),
    ],
)
def test_a_few_east_asian_names_show_their_code_page(encoding, names):
    for name in names.split():
        text = f"stage,lead_time\n{name},3\n"
        assert decode(File("a.csv", text.encode(encoding)), None)[0] == text
