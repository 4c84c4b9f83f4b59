"""Every tab of every page, with every kind of scenario."""

import functools
import html
import json
from dataclasses import replace

import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest

import stagestock
from stagestock import Scenario, Stage
from stagestock.analysis.phases.profiles import with_preset
from stagestock.analysis.what_if.sample_histories import with_sample_demand, with_sample_forecasts
from stagestock_ui.resources import ENTRY_SCRIPT, EXAMPLES, SEASONAL_EXAMPLE, example

pytestmark = pytest.mark.usefixtures("rough_tuning")

PAGES = {
    "plan": "plan_view",
    "items": "items_view",
    "network": "network_view_small",
    "life_cycle": "life_cycle_view",
    "capacity": "capacity_view",
    "forecast": "forecast_view",
    "what_if": "what_if_view",
    "partners": "partners_view",
    "simulate": "simulate_view",
}
OTHER_TABS = {SEASONAL_EXAMPLE: {"life_cycle": "outlook_year_view"}, "garden_tools": {"network": "network_view_large"}}
"""The scenarios for which a page has another set of tabs, with the key of that set."""
FOLDED_SECTIONS = (
    ("plan", "Stage by stage", "end_items_section"),
    ("simulate", "Service", "causes_section"),
    ("simulate", "Service", "stock_section"),
    ("simulate", "Tuning", "cost_of_service_section"),
)
FIVE, GOODS = example("five_stages"), example("consumer_goods")
SINGLE = Scenario([Stage("Only", 3, cost_added=5, demand_mean=10, demand_std=2)])
SCENARIOS = {
    **{key: example(key) for key in EXAMPLES},
    "empty": Scenario(),
    "unfinished": Scenario([Stage("Half done")]),
    "single stage": SINGLE,
    "no lead time": with_preset(SINGLE.with_stage("Only", lead_time=0), "Two phases"),
    "no variability": with_sample_demand(
        with_preset(FIVE.with_stage("Stage 1", demand_std=0, capacity=90), "Two phases")
    ),
    "no demand": FIVE.with_stage("Stage 1", demand_mean=0, demand_std=0, current_stock=5),
    "censored": GOODS.with_stage("Print", capacity=5200, lead_time_std=1).with_settings(
        censor=True, autocorrelation=0.2
    ),
    "histories": with_sample_demand(with_sample_forecasts(GOODS, 60))
    .with_stage("Print", capacity=5200)
    .with_settings(forecast_source="history"),
    "arima": FIVE.with_settings(forecast_source="arima", arima_ar=[0.5], period="week", demand_periods=4),
    "ordering rules": GOODS.with_stage("Print", lot_size=20_000, review_period=5, current_stock=900).with_settings(
        fill_rate=0.98, distribution="gamma"
    ),
    "weeks that need days": with_preset(FIVE, "Two phases")
    .with_stage("Stage 1", lead_time=3 / 7, fill_rate=0.97, review_period=1)
    .with_settings(period="week", aligned_reviews=True),
    "tuned": with_preset(FIVE, "Two phases").with_settings(tuning="spread"),
    "overloaded": FIVE.with_stage("Stage 3", capacity=30),
}
CONTROLS = (
    "button",
    "slider",
    "selectbox",
    "multiselect",
    "number_input",
    "text_input",
    "toggle",
    "checkbox",
    "button_group",
)


def opened(scenario, baseline=None):
    app = AppTest.from_file(str(ENTRY_SCRIPT), default_timeout=120).run()
    space = app.session_state["workspace"]
    if baseline:
        space.open(baseline)
        space.keep_as_baseline()
    space.open(scenario)
    space.last_good, space.views["replications"] = None, 4
    return app


@functools.cache
def check_chart(spec):
    """Raise an error if the chart has a property that Plotly does not know."""
    go.Figure(json.loads(spec))


def shown(app):
    """All the HTML of the page and its sidebar."""
    return " ".join(element.proto.body for element in app.get("html"))


def main_text(app):
    return " ".join(element.proto.body for element in app.main.get("html") if "<style>" not in element.proto.body)


def visit(app, page, key, only=None):
    """Run each tab of a page, or `only` the one with that label, and yield all the text shown."""
    views = app.session_state["workspace"].views
    app.switch_page(f"../pages/{page}/page.py").run()
    for label in [only] if only else [tab.label for tab in app.tabs] or [None]:
        if label and label != views.get(key):
            app.session_state[key] = label
            app.run()
        assert not app.exception, (page, label, app.exception[0].message, app.exception[0].stack_trace[-2:])
        assert label is None or views[key] == label
        for chart in app.get("plotly_chart"):
            check_chart(chart.proto.spec)
        assert not [each.label for kind in CONTROLS for each in app.get(kind) if not each.proto.help], (page, label)
        yield main_text(app)


def every_view(app, name):
    """Yield the page and the text of each view."""
    views = app.session_state["workspace"].views
    views.update(measured_demand=True, bottlenecks=True)
    for page, key in (PAGES | OTHER_TABS.get(name, {})).items():
        yield from ((page, text) for text in visit(app, page, key))
        if page == "life_cycle" and SCENARIOS[name].phases:
            views["penalty_curves"] = True
            yield from ((page, text) for text in visit(app, page, key, only="Transition"))


def check_an_items_own_view(app, stage):
    app.query_params["item"] = stage
    assert not app.run().exception, app.exception[0].stack_trace[-2:]
    text = main_text(app)
    assert "How the figure comes about" in text and not any(word in text for word in ("nan", "None", "inf "))


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_view_shows_something(name):
    app = opened(SCENARIOS[name], baseline=replace(example("two_stages"), name="Before"))
    for page, text in every_view(app, name):
        assert 'class="answer"' in text or "This is left to do" in text, page
        assert not any(word in text for word in ("nan ", "nan%", "None", "inf "))
        assert "cannot be worked out" not in text or name == "no demand", (page, text)
        assert ("Out of date" in text) == (name == "overloaded" and page != "network")
    if name not in ("empty", "unfinished"):
        app.switch_page("../pages/items/page.py")
        stages = SCENARIOS[name].stages
        for stage in {stages[0].name, stages[-1].name}:
            check_an_items_own_view(app, stage)


@pytest.mark.parametrize("name", ["ordering rules", "tuned", "single stage", "fans_and_heaters"])
def test_every_folded_section(name):
    app = opened(SCENARIOS[name])
    for page, tab, section in FOLDED_SECTIONS:
        app.switch_page(f"../pages/{page}/page.py")
        app.session_state[PAGES[page]] = tab
        before = len(list(app.run().main))
        app.session_state[PAGES[page]], app.session_state[section] = tab, True
        assert not app.run().exception, app.exception[0].stack_trace[-2:]
        assert len(list(app.main)) > before


def test_the_largest_real_chain_on_every_page(data):
    app = opened(stagestock.load(data / "willems/38"))
    for page in PAGES:
        app.switch_page(f"../pages/{page}/page.py").run()
        assert not app.exception, page
        assert any('class="answer"' in element.proto.body for element in app.get("html")), page


def test_the_service_slider_shifts_each_items_own_level():
    app = opened(example("e_bikes")).run()
    space, costs = app.session_state["workspace"], []
    for level in (95.0, 94.9, 95.1):
        app.sidebar.slider[0].set_value(level).run()
        costs.append(stagestock.solve(space.scenario).total_cost)
    assert 0.98 * costs[0] < costs[1] < costs[0] < costs[2] and space.scenario.settings.service_level is None
    next(each for each in app.sidebar.toggle if each.label == "The same level for all").set_value(True).run()
    app.sidebar.slider[0].set_value(90.0).run()
    assert space.scenario == example("e_bikes").with_settings(service_level=0.9)


def test_the_lessons():
    app = opened(FIVE)
    assert ['class="answer"' in text for text in visit(app, "classroom", "lesson")] == [True] * 5
    app.session_state["lesson"] = "Pooling and bullwhip"
    app.run()
    app.session_state["workspace"].views["pooling_One warehouse or several_Service level (%)"] = 100.0
    assert any("no stock gives 100%" in element.proto.body for element in app.run().get("html"))


def test_a_capacity_below_demand_keeps_the_last_plan_on_screen():
    app = opened(FIVE.with_stage("Stage 3", capacity=45))
    app.switch_page("../pages/capacity/page.py").run()
    app.session_state["workspace"].change(lambda scenario: scenario.with_stage("Stage 3", capacity=40))
    text = shown(app.run())
    assert all(words in text for words in ("Out of date", "not above the mean demand of 40", "$43,889"))
    app.main.slider[0].set_value(80.0).run()
    assert any("$41,755" in element.proto.body for element in app.get("html"))


def test_a_phase_that_overloads_a_stage_can_be_turned_down_again():
    app = opened(FIVE.with_stage("Stage 3", capacity=45))
    app.switch_page("../pages/life_cycle/page.py").run()
    next(button for button in app.button if button.label == "Two phases").click().run()
    assert any("of 60 in “Phase 2”" in element.proto.body for element in app.get("html"))
    app.main.slider[2].set_value(1.1).run()
    assert not any("Out of date" in element.proto.body for element in app.get("html"))


@pytest.mark.parametrize("name", ["consumer_goods", "fans_and_heaters"])
def test_there_are_few_tabs_and_a_warning_is_shown_once(name):
    scenario = example(name)
    item = next(
        stage.name for stage in reversed(scenario.stages) if not any(a.supplier == stage.name for a in scenario.arcs)
    )
    lumpy = replace(scenario, phase_demand=()).with_stage(item, demand_mean=10, demand_std=40)
    warning = stagestock.solve(lumpy).warnings[0]
    app, tabs, times_shown = opened(lumpy), 0, 0
    for page in (*PAGES, "classroom"):
        tabs += len(app.switch_page(f"../pages/{page}/page.py").run().tabs)
        times_shown += sum(html.unescape(element.proto.body).count(warning) for element in app.get("html"))
    assert tabs <= 35 and times_shown == 1
