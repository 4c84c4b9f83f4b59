"""Small invented inputs in the shapes of real exports, and two public data sets."""

import csv
import zipfile
from itertools import compress
from pathlib import Path

import pandas as pd
import pytest

import stagestock
from stagestock.demand.history import history_of
from stagestock.io.erp.template import exports_template
from stagestock_ui.resources import COMPANY_EXPORTS, example
from tests.checker import solved

SAMPLES = Path(__file__).parents[3] / "fixtures/exports"
with (SAMPLES / "expected.csv").open(encoding="utf-8") as stream:
    CASES = {row["case"]: row for row in csv.DictReader(stream)}
# What each file's author meant. The three with none hold a bad cell.
MEANT = {
    "rolled-up-cost": "unit_value",
    "lane-volume": "volume",
    "dual-source-lanes": "equal",
    "annual-demand": "day",
    "carrying-percent": "holding_rate",
    "working-days": "5",
    "months-across": "month",
}


@pytest.mark.parametrize("name", CASES)
def test_each_sample(name):
    case, answers = CASES[name], {}
    if case["rule"] == "ask":
        with pytest.raises(stagestock.InputError, match=case["names"]) as caught:
            stagestock.load(SAMPLES / name)
        if name not in MEANT:
            assert "row 2" in str(caught.value)
            return
        [question] = caught.value.questions
        answers = {question.key: MEANT[name]}
    scenario = stagestock.load(SAMPLES / name, answers=answers).with_settings(outlook="average")
    if case["rule"] == "warn":
        assert case["names"] in stagestock.solve(scenario).warnings[0]
        scenario = scenario.with_stage(case["stage"], demand_mean=None, demand_std=None)
    plan = stagestock.solve(scenario)
    figure = getattr(plan.stage(case["stage"]) if case["stage"] else plan, case["key"])
    assert figure == pytest.approx(float(case["value"]), abs=1e-4)


def test_adventureworks(data):
    """Microsoft's AdventureWorks sample database, exploded again with pandas."""
    folder = data / "adventureworks"
    with pytest.raises(stagestock.InputError) as caught:
        stagestock.load(folder)
    assert len(caught.value.questions) == len(caught.value.faults) <= 5
    scenario = stagestock.load(folder, answers={q.key: next(iter(q.choices)) for q in caught.value.questions})
    plan = solved(scenario)
    assert (len(scenario.stages), len(scenario.arcs), plan.optimal) == (325, 2383, True)

    lines = pd.read_csv(folder / "BillOfMaterials.csv").query("EndDate.isna() and ProductAssemblyID.notna()")
    total = level = pd.read_csv(folder / "Demand.csv", index_col="ProductID")["AvgDailyDemand"]
    while len(level):
        used = lines["PerAssemblyQty"] * lines["ProductAssemblyID"].map(level)
        level = used.dropna().groupby(lines["ComponentID"]).sum()
        total = total.add(level, fill_value=0)
    frame = plan.to_frame().astype({"item": int}).set_index("item")
    assert frame["demand_mean"].to_dict() == pytest.approx(total.to_dict())
    slowest = pd.read_csv(folder / "ProductVendor.csv").groupby("ProductID")["AverageLeadTime"].max()
    bought = frame.index.intersection(slowest.index)
    assert len(bought) == 87
    assert frame.loc[bought, "lead_time"].to_dict() == slowest[bought].to_dict()


def test_real_order_lines(data, tmp_path):
    """The Online Retail data set of Chen and others (UCI Machine Learning Repository, CC BY 4.0)."""
    scenario = stagestock.load(data / "online-retail/retail.zip").with_settings(outlook="average")
    plan = stagestock.solve(scenario.with_settings(distribution="normal"))
    assert plan.optimal
    assert plan.stage("10125").demand_mean == pytest.approx(3.465, abs=5e-4)
    assert plan.stage("23843").demand_mean == 0  # 80,995 ordered, and cancelled.

    with zipfile.ZipFile(data / "online-retail/retail.zip") as archive, archive.open("order_lines.csv") as stream:
        lines = pd.read_csv(stream, dtype={"InvoiceNo": str})
    lines = lines.assign(item=lines["StockCode"].str.upper(), day=pd.to_datetime(lines["InvoiceDate"]).dt.normalize())
    plain = lines.groupby("item").filter(lambda rows: rows["Quantity"].min() > 0 and rows["day"].nunique() > 100)
    history = history_of(scenario)
    by_weekday = set(compress(history.names, history.weekdays.found))
    assert 0 < plain["item"].isin(by_weekday).mean() < 1  # The shop is shut on Saturdays, which shows in steady items.
    for item, rows in plain[plain["item"].isin(scenario.end_items)].groupby("item"):
        days = pd.date_range(rows["day"].min(), lines["day"].max())
        daily = rows.groupby("day")["Quantity"].sum().reindex(days, fill_value=0)
        assert plan.stage(item).demand_mean == pytest.approx(daily.mean())
        # Two whole weeks hold every weekday twice, so only the variation around the weekdays' means is left.
        residual = daily - daily.groupby(days.day_of_week).transform("mean")
        std = residual.std(ddof=7) if item in by_weekday else daily.std()
        assert plan.stage(item).safety_stock == pytest.approx(1.6448536 * std * 14**0.5, rel=1e-4)
    stagestock.save(scenario, tmp_path / "a.json")
    assert stagestock.load(tmp_path / "a.json") == scenario


def test_the_invented_company_as_files_workbook_and_parquet(tmp_path):
    company = example("garden_tools")
    assert (len({s.item for s in company.stages}), len({s.location for s in company.stages})) == (40, 15)
    [warning] = stagestock.solve(company.with_settings(outlook="average")).warnings
    assert "“Garden cart @ Truro”. Such an item is ordered on demand" in warning
    (tmp_path / "template.xlsx").write_bytes(exports_template(COMPANY_EXPORTS))
    (tmp_path / "parquet").mkdir()
    frames = {path.stem: pd.read_csv(path) for path in COMPANY_EXPORTS.glob("*.csv")}
    frames["order_lines"]["Order date"] = pd.to_datetime(frames["order_lines"]["Order date"]) + pd.Timedelta(hours=9)
    for number, frame in enumerate(frames.values()):
        frame.to_parquet(tmp_path / f"parquet/part-{number}.parquet")
    lines, bom, items = (frames.pop(name) for name in ("order_lines", "bill_of_materials", "items"))
    others = [stagestock.load(tmp_path / name) for name in ("template.xlsx", "parquet")]
    for other in (*others, stagestock.from_frames(items, bom=bom, history=lines, **frames)):
        assert (set(other.stages), set(other.arcs)) == (set(company.stages), set(company.arcs))
        assert set(other.demand_history) == set(company.demand_history)
