from dataclasses import replace

import pytest

from stagestock import InputError, Scenario, Stage
from stagestock.io import json_parts
from stagestock.io.native import json_format
from stagestock_ui.state.store import Store


def stages(count):
    return [Stage(f"s{at}", 1, cost_added=1, demand_mean=5, demand_std=1) for at in range(count)]


def test_a_long_table_is_saved_in_pieces_and_opens_whole(tmp_path, monkeypatch):
    store, scenario = Store(tmp_path / "a.sqlite"), Scenario(stages(400))
    revision = store.save("w", "id", scenario, 0, None)  # This one is stored whole.
    monkeypatch.setattr(json_format, "MOST_ROWS_IN_ONE_PIECE", 200)
    edits = (
        lambda each: each.with_stage("s1", lead_time=2),
        lambda each: each.with_stage("s300", lead_time=3),
        lambda each: each.with_settings(beta=0.6),
        lambda each: replace(each, stages=each.stages[:399]),
        lambda each: replace(each, stages=each.stages[:50]),
        lambda each: replace(each, stages=stages(300)),
    )
    for edit in edits:
        stored, scenario = scenario, edit(scenario)
        revision = store.save("w", "id", scenario, revision, stored)
        assert store.load("w", "id") == (scenario, revision)
    changed = json_parts(scenario.with_stage("s130", lead_time=4), scenario, in_pieces=True)
    assert [key for key in changed if key.startswith("stages ")] == ["stages 1"]
    store._write([("DELETE FROM parts WHERE key = 'stages 1'", [])])
    with pytest.raises(InputError):
        store.load("w", "id")
