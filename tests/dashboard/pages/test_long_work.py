"""Work that takes a while, and networks too large to list."""

import threading
from collections import OrderedDict
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from stagestock import Change, solve, split_costs
from stagestock.analysis.partners import boundary_curve
from stagestock.compiling import use_machine_code
from stagestock_ui.pages.plan import tables
from stagestock_ui.present.words import Words, amount
from stagestock_ui.resources import ENTRY_SCRIPT, example
from stagestock_ui.state import cache, solving, tuning
from stagestock_ui.widgets import controls, display, grid_editor
from tests.dashboard.pages.test_every_view import opened, shown
from tests.networks import company


@pytest.mark.parametrize(
    ("slow", "changed", "wanted"), [(1, 1, "Base stock"), (1, 0, "Smoothing"), (0, 1, "Smoothing")]
)
def test_a_slow_tab_is_not_reopened_to_start_again(monkeypatch, slow, changed, wanted):
    monkeypatch.setattr(controls, "SLOW_SECONDS", 0 if slow else 999)
    app = opened(example("five_stages")).switch_page("../pages/capacity/page.py").run()
    app.session_state["capacity_view"] = "Smoothing"
    app.run().switch_page("../pages/classroom/page.py").run()
    if changed:
        app.session_state["workspace"].set(beta=0.6)
    app.switch_page("../pages/capacity/page.py").run()
    assert app.session_state["workspace"].views["capacity_view"] == wanted


@pytest.fixture
def poor_quick_search(monkeypatch):
    """Make every search with the ordinary time limit end, unproven, on a plan that keeps stock at every stage."""

    class Hurried(solving.Solver):
        def solve(self, scenario):
            if self.time_limit > solving.QUICK_SECONDS:
                return super().solve(scenario)
            free = [stage.name for stage in scenario.stages if not stage.pinned]
            plan = super().solve(scenario.with_stages({name: {"fixed_service_time": 0} for name in free}))
            return plan.changed(optimal=False, lower_bound=0.0)

    monkeypatch.setattr(solving, "Solver", Hurried)
    monkeypatch.setattr(cache, "_results", OrderedDict())
    monkeypatch.setattr(cache, "_rows_held", 0)


def search_longer(app):
    next(button for button in app.button if button.label == "Search for a minute").click().run()
    assert app.session_state["workspace"].search_longer is None and "best plan found" not in shown(app.run())


@pytest.mark.parametrize("changes", [(), [Change("Dearer", "all", cost_change=0.5)]])
def test_where_to_act_follows_a_longer_search(poor_quick_search, changes):
    app = opened(replace(example("five_stages"), changes=changes)).switch_page("../pages/what_if/page.py").run()
    assert "pays most" in shown(app)
    search_longer(app)
    # Each change is still searched in a hurry, and so cannot beat the optimum that it is now measured against.
    assert "No change of this size" in shown(app)


def test_partners_follows_a_longer_search(poor_quick_search, monkeypatch):
    scenario = example("five_stages")
    monkeypatch.setattr(boundary_curve, "has_stock_limits", lambda _: True)  # Each time is then solved by itself.
    app = opened(scenario).switch_page("../pages/partners/page.py").run()
    boundary = app.main.multiselect[0].value
    best = split_costs(scenario, boundary).best
    supplier_pays = f'Supplier pays</div><div class="line"><span class="value">{Words(scenario).money(best.supplier)}<'
    assert supplier_pays not in shown(app)
    search_longer(app)
    assert supplier_pays in shown(app) and "add up to" not in shown(app)


def test_a_simulation_waits_for_another_visitors(monkeypatch):
    events, simulate, visitor = [], tuning.delivered, tuning.workspace
    monkeypatch.setattr(tuning, "_simulating", lock := threading.Lock())

    def waiting():
        events.append("waits")
        lock.release()  # The other visitor is done.
        return visitor()

    monkeypatch.setattr(tuning, "workspace", waiting)
    monkeypatch.setattr(tuning, "delivered", lambda *given, **more: events.append("runs") or simulate(*given, **more))
    lock.acquire()
    assert not opened(example("five_stages").with_settings(beta=0.619)).run().exception
    assert events[:2] == ["waits", "runs"] and not lock.locked()


def test_a_new_holding_rate_needs_no_new_simulation(monkeypatch):
    runs, simulate = [], tuning.delivered
    monkeypatch.setattr(tuning, "delivered", lambda *given, **more: runs.append(given) or simulate(*given, **more))
    app = opened(example("five_stages").with_settings(beta=0.617))
    app.session_state["plan_view"] = "Where the money is"
    space = app.run().session_state["workspace"]
    assert len(runs) == 2  # The plan, and stock at every stage.
    space.set(holding_rate=0.37)
    app.session_state["plan_view"] = "Where the money is"
    expected = simulate(space.scenario, solve(space.scenario))
    assert f"<td>{amount(expected.whole_cost)}</td>" in shown(app.run())
    assert len(runs) == 2


@pytest.mark.parametrize("case", ["the opening plan", "another page", "another scenario"])
def test_only_the_opening_plan_is_drawn_before_machine_code_is_allowed(monkeypatch, case):
    app, allowed = AppTest.from_file(str(ENTRY_SCRIPT), default_timeout=120).run(), []
    if case == "another page":
        app.switch_page("../pages/what_if/page.py")
    if case == "another scenario":
        app.session_state["workspace"].set(beta=0.613)

    def noting(work):
        return lambda *given, **more: allowed.append(use_machine_code.is_set()) or work(*given, **more)

    monkeypatch.setattr(cache, "_results", OrderedDict())
    monkeypatch.setattr(solving.Solver, "solve", noting(solving.Solver.solve))
    monkeypatch.setattr(tuning, "delivered", noting(tuning.delivered))
    use_machine_code.clear()
    try:
        assert not app.run().exception
    finally:
        use_machine_code.set()
    assert allowed[:2] == [case != "the opening plan", True]


def test_a_long_list_takes_a_typed_name(monkeypatch):
    monkeypatch.setattr(controls, "MOST_OPTIONS", 20)
    monkeypatch.setattr(controls, "FEW_OPTIONS", 5)
    applied = []
    apply, more = controls._with_few_options("s9", applied.append, {"options": [f"s{k}" for k in range(30)]})
    apply("s29")
    assert (more["options"], applied) == (["s9", "s0", "s1", "s2", "s3", "s4"], ["s29"])
    app = opened(company(6, 10)).run()
    assert len(next(each for each in app.selectbox if each.label == "Stage").options) <= 6


def test_a_long_table_says_that_it_is_cut(monkeypatch):
    for module in (display, tables):
        monkeypatch.setattr(module, "MOST_ROWS", 25)
    app = opened(company(6, 10))
    app.session_state["plan_view"] = "Stage by stage"
    app.run()
    assert len(app.dataframe[-1].value) == 25 and "The first 25 of 60 rows" in shown(app)


def test_an_edit_on_a_later_page_of_a_grid_keeps_the_other_rows(monkeypatch):
    monkeypatch.setattr(grid_editor, "WHOLE_UP_TO", 30)
    monkeypatch.setattr(grid_editor, "PAGE", 25)
    app = opened(scenario := company(7, 10)).switch_page("../pages/network/page.py").run()
    next(each for each in app.selectbox if each.label == "Rows").set_value(25).run()
    space = app.session_state["workspace"]
    grid = space.views[grid_editor._slot(space, grid_editor.STAGES)]
    assert len(grid.frame) == 25
    grid.take({**grid_editor.NO_EDITS, "edited_rows": {2: {"lead_time": "55"}}})
    grid_editor._apply(space, grid)
    assert space.scenario == scenario.with_stage(scenario.stages[27].name, lead_time=55)
