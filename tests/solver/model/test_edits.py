from dataclasses import replace

import pytest

from stagestock import Arc, InputError
from stagestock.model import edits
from tests.networks import five_stages


def pairs(scenario):
    return [arc.supplier + arc.customer for arc in scenario.arcs]


def test_renaming_carries_arcs_and_demand():
    renamed = edits.rename_stage(five_stages(), "1", "x")
    assert (pairs(renamed), renamed.stage("x").demand_mean) == (["54", "43", "32", "2x"], 40)
    with pytest.raises(InputError, match="already"):
        edits.rename_stage(renamed, "x", "2")


def test_a_changed_table_tells_renames_from_deletions():
    chain = five_stages()
    stages = list(chain.stages)
    assert pairs(edits.with_records(chain, "stages", [replace(stages[0], name="x"), *stages[1:]]))[0] == "x4"
    assert pairs(edits.with_records(chain, "stages", stages[1:])) == ["43", "32", "21"]
    assert pairs(edits.with_records(chain, "stages", stages[::-1])) == pairs(chain)


def test_duplicates_and_arcs():
    copied = edits.duplicate_stage(five_stages(), "1", edits.fresh_name("1", {"1", "1 2"}))
    assert copied.arcs[-1] == Arc("2", "1 3")
    assert edits.set_arc(copied, "5", "4", units=3).arcs[0].units == 3
    assert pairs(edits.remove_arc(five_stages(), "5", "4")) == ["43", "32", "21"]
