"""The Targets tab, on a page of its own."""

import pytest
from streamlit.testing.v1 import AppTest

import stagestock
from tests.dashboard.pages.test_outlook_and_replay import words
from tests.solver.analysis.test_targets import DEPOT


def page():
    from stagestock_ui.pages.items.targets import targets_view
    from stagestock_ui.state.workspace import workspace
    from stagestock_ui.widgets.current_plan import current_plan

    targets_view(workspace(), current_plan(workspace()))


@pytest.fixture
def app():
    app = AppTest.from_function(page, default_timeout=120).run()
    app.session_state["workspace"].open(DEPOT.with_settings(service_level=0.9))
    return app.run()


def test_targets_are_used_and_undone(app):
    space = app.session_state["workspace"]
    before = space.scenario
    expected = stagestock.choose_targets(before, overall=0.95)
    assert f"95%, safety stock costs {expected.total_cost:,.0f} a year" in words(app) and "best found" in words(app)
    assert app.dataframe[0].value["End item"].tolist() == ["Dear"]
    app.button[0].click().run()
    assert stagestock.solve(space.scenario).total_cost == expected.total_cost
    assert space.scenario.name == before.name and app.button[0].disabled
    space.undo()
    assert space.scenario == before


def test_a_budget_that_cannot_be_met_changes_nothing(app):
    space = app.session_state["workspace"]
    space.views["targets_goal"] = "A budget"
    app.run().number_input[0].set_value(5).run()
    assert "The lowest targets allowed cost" in words(app) and not app.button
