"""Inputs that are saved beside a scenario."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from stagestock_ui.resources import example
from stagestock_ui.state.saved_scenarios import SavedScenarios
from stagestock_ui.state.store import Store
from stagestock_ui.state.workspace import Workspace

WORKSPACE = "w" * 22


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.sqlite"


def tab(path, workspace=WORKSPACE):
    return Workspace(SavedScenarios(Store(path), workspace))


def test_they_belong_to_one_scenario_and_go_with_it(path):
    space = tab(path)
    space.remember("price", 0)
    assert tab(path).recall("price", 5) == 0
    [entry] = space.saved.entries()
    assert Store(path).inputs("x" * 22, entry.id) == {}
    space.open(example("two_stages"))
    assert space.recall("price") is None
    space.delete(entry)
    assert Store(path).inputs(WORKSPACE, entry.id) == {}


def test_two_tabs_keep_each_others_and_a_conflict_keeps_them_too(path):
    one = tab(path)
    one.remember("price", 3)
    other = tab(path)
    other.remember("today", 4)
    one.remember("markup", 5)
    assert Store(path).inputs(WORKSPACE, one.id) == {"price": 3, "today": 4, "markup": 5}
    one.set(beta=0.6)
    other.set(beta=0.7)
    assert (other.id != one.id, tab(path).recall("today")) == (True, 4)


def test_a_database_of_version_1_takes_them_and_stays_version_1(path):
    shutil.copy(Path(__file__).parents[2] / "fixtures/version_1.sqlite", path)
    space = tab(path)
    space.remember("price", 3)
    assert (tab(path).recall("price"), tab(path).scenario) == (3, space.scenario)
    with closing(sqlite3.connect(path)) as db, db:
        assert db.execute("PRAGMA user_version").fetchall() == [(1,)]
        db.execute("UPDATE inputs SET json = '[{'")
    assert tab(path).recall("price") is None


def test_a_copy_and_an_update_take_them_along(path):
    space = tab(path)
    space.remember("price", 7)
    assert space.saved.inputs(space.keep_copy(space.scenario, "copy", space.id)) == {"price": 7}
    space.open(space.scenario.with_settings(beta=0.6), as_update=True)
    assert space.recall("price") == 7
    space.open(example("two_stages"))
    assert space.recall("price") is None
