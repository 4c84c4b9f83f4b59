from dataclasses import replace

from stagestock import Stage
from stagestock.model.columns import STAGES
from stagestock_ui.widgets.grid_draft import Draft

A, B, C, D = (Stage(name, 1) for name in "ABCD")


def test_edits_additions_and_deletions_fit_a_table_changed_elsewhere():
    rows = [(B, {}), (C, {"lead_time": "soon"}), (D, {"stage": "B"}), (None, {"stage": "E"})]
    draft = Draft.between(STAGES.columns, [A, B, C, D], rows)
    slower, new = replace(D, lead_time=9), Stage("New")
    assert draft.over([new, A, B, C, slower]) == [
        (new, {}),
        (B, {}),
        (C, {"lead_time": "soon"}),
        (slower, {"stage": "B"}),
        (None, {"stage": "E"}),
    ]


def test_what_the_scenario_has_taken_is_not_added_twice():
    assert Draft.between(STAGES.columns, [A, B], [(A, {}), (None, {"stage": "B", "lead_time": "1"})]).over([A, B]) == [
        (A, {}),
        (B, {}),
    ]
