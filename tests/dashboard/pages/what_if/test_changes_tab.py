from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

import stagestock
from stagestock.model import Change
from stagestock.policy import classes_of, with_changes_applied
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.workbook import report_workbook
from tests.dashboard.pages.test_every_view import FIVE, GOODS, opened

BOUGHT = FIVE.with_stage("Stage 5", supplier="Acme")
LATE = Change("Late", "supplier", "Acme", extra_days=14)


def changes_tab(scenario):
    app = opened(scenario)
    app.session_state["what_if_view"] = "Changes and scenarios"
    return run(app.switch_page("../pages/what_if/page.py"))


def run(app):
    app.session_state["what_if_view"] = "Changes and scenarios"
    assert not app.run().exception
    return app


def control(app, kind, label):
    return next(each for each in app.get(kind) if each.label == label)


def enter(app, kind, label, value):
    control(app, kind, label).set_value(value)
    run(app)


def shown(app):
    return " ".join(element.proto.body for element in app.main.get("html"))


def test_a_change_is_refused_added_compared_switched_off_and_removed():
    app = changes_tab(BOUGHT)
    space = app.session_state["workspace"]
    enter(app, "text_input", "Name", "Late")
    enter(app, "selectbox", "Applies to", "Supplier")
    enter(app, "number_input", "Amount", -99)
    enter(app, "button", "Add the change", True)
    assert "would fall below 0" in shown(app)
    assert not space.scenario.changes

    enter(app, "number_input", "Amount", 14)
    enter(app, "button", "Add the change", True)
    assert (list(space.scenario.changes), space.scenario.stages) == ([LATE], BOUGHT.stages)
    by_hand = BOUGHT.with_stage("Stage 5", lead_time=BOUGHT.stage("Stage 5").lead_time + 14)
    before, after = (stagestock.solve(each).total_cost for each in (BOUGHT, by_hand))
    assert after > before
    assert app.dataframe[0].value.iloc[:, 1].tolist() == pytest.approx([before, after, after])

    enter(app, "toggle", "Apply change 1", False)
    assert app.dataframe[0].value.iloc[:, 1].tolist() == pytest.approx([before, after, before])
    enter(app, "button", "Remove", True)
    assert not space.scenario.changes


def test_a_change_that_leaves_no_plan_can_still_be_switched_off():
    limited = FIVE.with_stage("Stage 1", max_safety_stock=1.5 * stagestock.solve(FIVE).stages[-1].safety_stock + 500)
    app = changes_tab(replace(limited, changes=[Change(name, demand_change=3) for name in "abc"]))
    assert "leaves out the changes" in shown(app)
    assert control(app, "toggle", "Apply change 1").value


def classes_page():
    from stagestock_ui.pages.items.classes import classes_view
    from stagestock_ui.state.workspace import workspace
    from stagestock_ui.widgets.current_plan import current_plan

    classes_view(workspace(), current_plan(workspace()))


def test_targets_typed_for_a_class_or_a_group_become_changes():
    app = AppTest.from_function(classes_page, default_timeout=120).run()
    space = app.session_state["workspace"]
    space.open(GOODS.with_stage(GOODS.end_items[0], group="G"))
    name = classes_of(GOODS).label[classes_of(GOODS).is_end_item][0]
    enter(run(app), "text_input", f"Target for {name}", "99")
    enter(app, "toggle", "By group", True)
    enter(app, "text_input", "Target", "90%")
    assert [(c.which, c.service_level) for c in space.scenario.changes] == [(name, 0.99), ("G", 0.9)]
    enter(app, "text_input", "Target", "")
    assert len(space.scenario.changes) == 1


def test_the_report_has_the_changes_applied_and_its_workbook_keeps_them_apart(tmp_path):
    scenario = replace(BOUGHT, changes=[LATE])
    for given in (scenario, with_changes_applied(scenario)):
        report = Report(given, stagestock.solve(scenario))
        assert report.scenario == with_changes_applied(scenario)
        (tmp_path / "report.xlsx").write_bytes(report_workbook(report))
        assert stagestock.load(tmp_path / "report.xlsx") == scenario
