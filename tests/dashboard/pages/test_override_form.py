"""The form that overrides a stage's stock, and the table of overrides."""

import pytest
from streamlit.testing.v1 import AppTest

from stagestock import Scenario, Stage
from tests.dashboard.pages.test_every_view import shown

SHOP = Stage("Shop", 4, holding_cost=10, demand_mean=100, demand_std=10, z=2, max_safety_stock=100)  # It needs 40.


def page(scenario):
    from stagestock_ui.pages.items.override import override_controls, overrides_table
    from stagestock_ui.state.workspace import workspace
    from stagestock_ui.widgets.current_plan import current_plan

    space = workspace()
    if space.untouched:
        space.open(scenario)
    result = current_plan(space)
    override_controls(space, result, "Shop")
    overrides_table(space, result)


@pytest.fixture
def app():
    return AppTest.from_function(page, args=(Scenario([SHOP], name="One shop"),), default_timeout=60).run()


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def apply(app, kind, units, why=""):
    app.button_group[0].set_value(kind)
    app.number_input[0].set_value(units)
    app.text_input[0].set_value(why)
    press(app, "Apply the override")


def test_an_override_is_priced_saved_removed_and_brought_back(app):
    space = app.session_state.workspace
    apply(app, "Exactly", 20, " <b>Shelf</b> ")
    assert "saves 200 a year. With exactly 20 units, the service level is 84.1%" in shown(app)
    [row] = app.dataframe[0].value.to_numpy().tolist()
    assert row[:6] == ["Shop", "Exactly", 20, "<b>Shelf</b>", pytest.approx(-200), "yes"]
    [entry] = space.saved.entries()
    assert space.saved.store.load(space.saved.workspace, entry.id)[0] == space.scenario
    apply(app, "At least", 50)
    assert "costs 100 a year" in shown(app) and space.scenario.stage("Shop").fixed_safety_stock is None
    press(app, "Remove the override")
    assert space.scenario.stage("Shop") == SHOP and "no overrides" in shown(app)
    space.undo()
    assert (app.run().button_group[0].value, app.number_input[0].value) == ("At least", 50)


@pytest.mark.parametrize(("units", "reason"), [(101, "above the limit"), (None, "Enter the units")])
def test_a_bad_override_changes_nothing(app, units, reason):
    apply(app, "Exactly", units)
    space = app.session_state.workspace
    assert space.scenario.stage("Shop") == SHOP and reason in str(space.messages[-1])
