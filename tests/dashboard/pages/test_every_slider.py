"""Every slider of every view, at both ends and in the middle."""

import re
from html import unescape

import pytest

from stagestock import Arc, Scenario, Stage
from stagestock.analysis.what_if.sample_histories import with_sample_demand
from stagestock_ui.resources import example
from tests.dashboard.pages.test_every_view import FIVE, PAGES, main_text, opened

pytestmark = pytest.mark.usefixtures("rough_tuning")

VIEW_KEYS = {**PAGES, "classroom": "lesson"}
SHOPS = [Stage(name, 2, cost_added=5, demand_mean=40, demand_std=10) for name in "AB"]
TWO_SHOPS = Scenario([Stage("Plant", 6, cost_added=9), *SHOPS], [Arc("Plant", "A"), Arc("Plant", "B")])
# Each has what makes its page show all its sliders.
SCENARIOS = {
    "life_cycle": example("two_stages"),
    "capacity": FIVE.with_stage("Stage 3", capacity=45),
    "forecast": with_sample_demand(TWO_SHOPS),
    "plan": FIVE.with_settings(fill_rate=0.98),
}
NO_NUMBER = re.compile(r"\b(nan|NaN|inf|Infinity|None)\b")
NEGATIVE_UNITS = re.compile(r"(?<![\w)])[-−][\d,.]+ units|(Reordering at|up to|need|calls? for) [-−]\d")


def positions(slider):
    steps = round((slider.max - slider.min) / slider.step)
    middle = round(slider.min + steps // 2 * slider.step, 10)
    return [type(slider.value)(value) for value in (slider.min, slider.max, middle)]


def pictures(app):
    return sum(len(app.main.get(kind)) for kind in ("plotly_chart", "bidi_component", "dataframe"))


def faults(app, had_picture):
    if app.exception:
        return [app.exception[0].message]
    html = main_text(app)
    words = unescape(re.sub(r"<[^>]+>", " ", html)) + " ".join(each.value for each in app.main.latex)
    found = [
        words[max(m.start() - 50, 0) : m.end() + 20] for p in (NO_NUMBER, NEGATIVE_UNITS) for m in p.finditer(words)
    ]
    if pictures(app) < had_picture and 'class="box' not in html and ": none." not in words:
        found.append("a picture has gone, with no explanation")
    if 'class="answer"' not in html and 'class="box' not in html:
        found.append("no answer and no explanation")
    return found


def sweep(app, area):
    """Move each slider from the same start. Returns the faults found."""
    space, found, had_picture = app.session_state["workspace"], [], pictures(app)
    scenario, views = space.scenario, dict(space.views)
    sliders = [(each.label, each.disabled, positions(each)) for each in getattr(app, area).slider]
    for number, (label, disabled, values) in enumerate(sliders):
        for value in () if disabled else values:
            slider = getattr(app, area).slider[number]
            slider.set_value(min(max(value, type(value)(slider.min)), type(value)(slider.max))).run()
            found += [(label, value, fault) for fault in faults(app, had_picture)]
        space.change(lambda _: scenario)
        space.views = dict(views)
        app.run()
    return found


def each_view(page, scenario=None):
    app = opened(scenario or SCENARIOS.get(page, FIVE))
    app.switch_page(f"../pages/{page}/page.py").run()
    for label in [tab.label for tab in app.tabs]:
        app.session_state[VIEW_KEYS[page]] = label
        yield label, app.run()


@pytest.mark.parametrize("page", VIEW_KEYS)
def test_the_pages_own_sliders(page):
    assert not {label: found for label, app in each_view(page) if (found := sweep(app, "main"))}


@pytest.mark.parametrize("page", PAGES)
def test_the_sidebars_sliders(page):
    """On each page's first tab: every tab would take minutes."""
    _, app = next(each_view(page))
    assert not sweep(app, "sidebar")


@pytest.mark.parametrize("given", ["A reorder point", "A service level", "A fill rate"])
@pytest.mark.parametrize("typed", [{}, {"reorder_Reorder point": 6000}])
def test_the_first_lesson_always_has_its_chart(given, typed):
    _, app = next(each_view("classroom"))
    app.session_state["workspace"].views.update(reorder_given=given, **typed)
    for weeks in (0, 3, 5, 20):
        app.run().main.slider[0].set_value(weeks).run()
        assert app.main.get("plotly_chart") and not faults(app, 1), weeks
