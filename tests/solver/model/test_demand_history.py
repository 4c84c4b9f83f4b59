"""The demand history's columns must behave as the plain tuple of its records does, in programs and in files."""

import copy
import json
import math
import pickle
from dataclasses import asdict, astuple, replace

import numpy as np
import pandas as pd
import pytest

import stagestock
from stagestock import DemandRecord, InputError, Scenario, Stage, check
from stagestock.model import remove_stage, rename_stage

ROWS = (
    DemandRecord("B", 2, 5),
    DemandRecord("A", 1, None, 3.5),
    DemandRecord("B", 1, 0.25),
    DemandRecord("A", 2, 7.0),
    DemandRecord("B", 2, 5),
)
SCENARIO = Scenario([Stage(name, 2, cost_added=1) for name in "AB"], demand_history=list(ROWS))


@pytest.mark.parametrize(
    "use",
    [
        len,
        list,
        hash,
        lambda rows: rows,
        lambda rows: (rows[0], rows[-2], rows[np.int64(1)]),
        lambda rows: (rows[1:], rows[::-2], rows[:0], bool(rows[:0]), list(reversed(rows))),
        lambda rows: (rows + ROWS[:2], ROWS[3:] + rows, rows + rows, rows * 2),
        lambda rows: (ROWS[1] in rows, rows.index(ROWS[3]), rows.count(ROWS[0])),
        lambda rows: (rows != ROWS, rows[1:] != rows[:-1], rows == list(ROWS), isinstance(rows, tuple)),
        lambda rows: (pickle.loads(pickle.dumps(rows)), copy.deepcopy(rows), np.array(rows).tolist()),
        lambda rows: pd.DataFrame(rows).fillna(-1).to_dict(),
    ],
)
def test_it_behaves_as_a_tuple(use):
    assert use(SCENARIO.demand_history) == use(ROWS)


def test_a_scenario_is_still_a_plain_dataclass():
    assert json.loads(json.dumps(asdict(SCENARIO)))["demand_history"] == [asdict(row) for row in ROWS]
    assert tuple(map(astuple, ROWS)) in astuple(SCENARIO)
    assert len({SCENARIO, replace(SCENARIO, demand_history=iter(ROWS)), replace(SCENARIO, demand_history=())}) == 2
    with pytest.raises(IndexError):
        SCENARIO.demand_history[len(ROWS)]


@pytest.mark.parametrize(
    ("field", "value"),
    [("stage", None), ("period", 1.5), ("period", 10**9), ("period", 2**70)]
    + [(field, value) for field in ("quantity", "forecast") for value in ("many", math.nan, math.inf, -1e16)],
)
def test_a_bad_value_is_reported_at_its_row(field, value):
    rows = [*ROWS[:2], replace(ROWS[2], **{field: value}), *ROWS[3:]]
    assert [(fault.index, fault.column) for fault in check(replace(SCENARIO, demand_history=rows))] == [(2, field)]


def test_edits_reach_the_history_and_its_digest():
    renamed, removed = rename_stage(SCENARIO, "A", "C"), remove_stage(SCENARIO, "B")
    assert list(renamed.demand_history) == [replace(row, stage=row.stage.replace("A", "C")) for row in ROWS]
    assert list(removed.demand_history) == [ROWS[1], ROWS[3]]
    changed = replace(SCENARIO, demand_history=[replace(row, forecast=None) for row in ROWS])
    assert len({each.history_columns.digest for each in (SCENARIO, renamed, removed, changed)}) == 4
    assert rename_stage(renamed, "C", "A").history_columns.digest == SCENARIO.history_columns.digest


def test_a_packed_history_opens_again_and_damage_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr("stagestock.io.native.json_format.MOST_HISTORY_ROWS", 1)
    monkeypatch.setattr("stagestock.io.native.json_history.MOST_LISTED_ROWS", 1)
    stagestock.save(SCENARIO, path := tmp_path / "long.json")
    assert tuple(stagestock.load(path).demand_history) == ROWS
    document = json.loads(path.read_text())
    document["demand_history"]["quantity"] = document["demand_history"]["quantity"][:-8]
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="packed column is damaged"):
        stagestock.load(path)


@pytest.mark.parametrize("name", ["long.xlsx", "long.zip", "folder", "long.json"])
def test_a_format_that_cannot_hold_the_history_writes_nothing(tmp_path, monkeypatch, name):
    monkeypatch.setattr("stagestock.limits.SHEET_HISTORY_ROWS", len(ROWS) - 1)
    monkeypatch.setattr("stagestock.limits.SCENARIO_FILE_BYTES", 100)
    with pytest.raises(InputError) as refused:
        stagestock.save(SCENARIO, tmp_path / name)
    assert [fault.code for fault in refused.value.faults] == ["too_large"]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("source", ["parquet", "frame"])
def test_sales_are_read_by_column_without_a_record(tmp_path, monkeypatch, source):
    monkeypatch.setattr("stagestock.io.formats.parquet.CODED_ROWS", 100)
    monkeypatch.setattr("stagestock.limits.EXPORT_ROWS", 100)
    sold = {(f"P{item}", week + 1): 10 + (item * week) % 7 for item in range(9) for week in range(60)}
    sales = pd.DataFrame(
        [(item, pd.Timestamp("2024-01-01") + pd.Timedelta(weeks=week - 1), n) for (item, week), n in sold.items()],
        columns=["item", "date", "quantity"],
    ).sample(frac=1, random_state=0)
    sales = sales.astype({"item": "category", "quantity": "Int64"})
    sales.loc[3, "quantity"] = sold["P0", 4] = None
    items = pd.DataFrame({"item": sales["item"].cat.categories, "lead time (weeks)": 2, "unit cost": 5})
    sales.to_parquet(tmp_path / "sales.parquet")
    items.to_csv(tmp_path / "items.csv", index=False)
    with monkeypatch.context() as patch:
        patch.delattr("stagestock.model.demand_history.DemandHistory._records")
        scenario = stagestock.load(tmp_path) if source == "parquet" else stagestock.from_frames(items, history=sales)
        assert stagestock.solve(scenario).dated
    assert {(row.stage, row.period): row.quantity for row in scenario.demand_history} == sold


def test_a_replay_of_too_much_history_is_refused(monkeypatch):
    monkeypatch.setattr("stagestock.limits.REPLAY_ROWS", 500)
    history = [DemandRecord(name, week, 5 + week % 3) for name in "AB" for week in range(1, 105)]
    with pytest.raises(InputError, match="208 rows of history are past the limit of 500"):
        stagestock.replay(replace(SCENARIO, demand_history=history).with_settings(period="week"))
