"""Whatever a file holds, the outcome is a scenario or our input error. So is the outcome of solving it."""

import contextlib
import json
from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from stagestock import DemandRecord, ForecastRecord, InputError, Scenario, solve
from stagestock.io.current_stock import read_current_stock
from stagestock.io.formats.grid import File, ReadOptions
from stagestock.io.formats.write import csv_bytes
from stagestock.io.load import read_files
from stagestock.io.merge import merge_files
from stagestock.io.native.json_format import to_json
from stagestock.io.native.roles import READABLE_TABLES
from stagestock.io.native.rows import scenario_rows
from stagestock.io.save import FORMATS
from stagestock.model.columns import SETTINGS
from stagestock_ui.resources import example

BASE = replace(
    example("consumer_goods").with_stage("Print", capacity=6000, lead_time_std=1, fixed_service_time=2),
    demand_history=[DemandRecord("Eastern DC", t, 9) for t in range(3)],
    forecast_history=[ForecastRecord("Eastern DC", 1, t, 9) for t in range(1, 4)],
)
FILES = {ending: make(BASE) for ending, make in FORMATS.items()}
WORDS = [c.name for table in (*READABLE_TABLES.values(), SETTINGS) for c in table.columns] + [
    s.name for s in BASE.stages
]
WORDS += ["", "0", "-1", "1e999", "1e-320", "1e15", "nan", "1,234", "5%", "€", "2026-02-30", "01/02/03", "yes", "arima"]
WORDS += [
    "history",
    "Print*0",
    "lead time (weeks)",
    "periods (hours)",
    "demand (per year)",
    "Total",
    "Phase 1",
    "٣",
    "1 1",
]
CELLS = st.sampled_from(WORDS) | st.text(max_size=6) | st.floats() | st.integers() | st.none()
VALUES = st.recursive(
    CELLS | st.booleans(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=2),
    max_leaves=4,
)


def survive(*files):
    try:
        scenario = read_files(files, ReadOptions()).result(allow_unfinished=True)
    except InputError:
        return
    assert isinstance(scenario, Scenario)
    assert read_files([File("a.json", to_json(scenario).encode())], ReadOptions()).result(True) == scenario
    with contextlib.suppress(InputError):
        assert solve(scenario, time_limit=1).total_cost >= 0


@given(st.binary(max_size=200) | st.text(max_size=200).map(str.encode), st.sampled_from(["a.csv", "a.json"]))
def test_any_bytes(content, name):
    survive(File(name, content))


@settings(max_examples=120)
@given(st.sampled_from([".json", ".zip", ".zip", ".json", ".xlsx"]), st.data())
def test_damaged_files(ending, data):
    content = bytearray(FILES[ending])
    for _ in range(data.draw(st.integers(1, 3))):
        content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    survive(File("a" + ending, bytes(content)))


@settings(max_examples=250)
@given(st.data())
def test_tables_with_odd_cells(data):
    tables = scenario_rows(BASE)
    tables["settings"].append([data.draw(st.sampled_from([c.name for c in SETTINGS.columns])), data.draw(CELLS)])
    if data.draw(st.booleans()):
        del tables["settings"][-1]
    for _ in range(data.draw(st.integers(0, 3))):
        row = data.draw(st.sampled_from(data.draw(st.sampled_from(list(tables.values())))))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(CELLS)
    survive(*(File(f"{name}.csv", csv_bytes(rows)) for name, rows in tables.items()))


@settings(max_examples=150)
@given(st.data())
def test_json_with_odd_values(data):
    document = place = json.loads(FILES[".json"])
    while True:
        key = data.draw(st.sampled_from(list(place) if isinstance(place, dict) else range(len(place))))
        if not (place[key] and isinstance(place[key], dict | list) and data.draw(st.integers(0, 3))):
            break
        place = place[key]
    place[key] = data.draw(VALUES)
    survive(File("a.json", json.dumps(document).encode()))


@settings(max_examples=100)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=4), st.sampled_from([*READABLE_TABLES][2:-1]))
def test_further_tables(rows, table):
    files = [
        File("a.csv", csv_bytes([[column.name for column in READABLE_TABLES[table].columns], *rows][len(rows) % 2 :]))
    ]
    for read in (
        lambda: merge_files(BASE, files, [table], ReadOptions()),
        lambda: read_current_stock(BASE, files, ReadOptions()),
    ):
        with contextlib.suppress(InputError):
            assert len(read().result().stages) == len(BASE.stages)
