"""The papers' two cases with sliders: how far they are from the first screen, and what they show."""

import math

import pytest
from playwright.sync_api import expect

from stagestock_ui.pages.classroom.published_results import table_3
from stagestock_ui.resources import example
from tests.browser.chart_text import chart_faults
from tests.dashboard.pages.test_outlook_and_replay import FIVE, labelled, on_page, words

COUNT_CLICKS = "window.clicks = 0; document.addEventListener('pointerdown', () => window.clicks++, true)"


@pytest.mark.parametrize(
    ("tab", "slider", "published", "values"),
    [
        ("Table 3", "Holding cost at stage 1", "Printed", [229.03, 259.16, 353.99, 381.72]),
        ("Figure 2", "Capacity", "The thesis's formula", [2, 8, 14, 20, 26, 32]),
    ],
)
def test_a_papers_case_is_two_clicks_away_with_its_sliders_beside_it(visitor, tab, slider, published, values):
    page = visitor.page
    visitor.expect_text("This is an example")
    page.evaluate(COUNT_CLICKS)
    visitor.go("Classroom")
    visitor.tab(tab)
    assert page.evaluate("window.clicks") == 2

    panel = page.get_by_role("tabpanel").locator("visible=true")
    chart, sliders = panel.locator(".js-plotly-plot"), panel.get_by_test_id("stSlider")
    expect(chart).to_contain_text(published)
    expect(sliders).to_have_count(4)
    assert page.viewport_size == {"width": 1280, "height": 720}
    assert page.get_by_test_id("stMain").evaluate("(main) => main.scrollTop") == 0
    for part in (chart, *sliders.all()):
        expect(part).to_be_in_viewport(ratio=1)
    assert not chart_faults(page)

    def line():
        return [round(y, 2) for y in chart.evaluate("(chart) => [...chart._fullData[0].y]")]

    before = line()
    assert set(values) <= set(before)
    visitor.slide(slider, 1)
    expect(chart).not_to_contain_text(published)
    assert line() != before
    visitor.click("Back to the paper's case")
    expect(chart).to_contain_text(published)
    assert line() == before


@pytest.mark.parametrize(("first", "second", "holding", "variability"), [(20, 10, 0.3, 90), (1, 1, 0.9, 10)])
def test_table_3_follows_the_papers_formula_for_other_inputs(first, second, holding, variability):
    stages = {"Stage 1": {"holding_cost": holding, "lead_time": first}, "Stage 2": {"lead_time": second}}
    ours = table_3(example("two_stages").with_stages(stages).with_phase("Phase 2", std_multiplier=variability / 30))

    def stock(covered, day):
        new = min(day, covered)
        return 2 * math.sqrt(new * variability**2 + (covered - new) * 30**2)

    days = range(first + second + 1)
    assert ours["cost_s0"] == pytest.approx([holding * stock(first, day) + stock(second, day) for day in days])
    assert ours["cost_s10"] == pytest.approx([stock(first + second, day) for day in days])


def test_the_transition_says_when_the_other_placement_is_cheaper():
    app = on_page(FIVE, "classroom", lesson="Life-cycle transition (Table 3)")
    assert "stage 2 only is cheaper on 14 days from day 1. Staying put costs 11.1% more" in words(app)
    assert app.dataframe[0].value.iloc[15].tolist()[1:3] == ["382 (382)", "1,816 (1,826)"]
    labelled(app.main.slider, "Holding cost").set_value(0.52)
    app.session_state["lesson"] = "Life-cycle transition (Table 3)"
    assert "stage 2 only is the cheaper in both phases, and on every day" in words(app.run())


def test_one_lesson_gives_the_lectures_figures_for_lead_time_and_review():
    app = on_page(FIVE, "classroom")
    assert "A punctual supplier would call for 1,570," in words(app)
    typed = {"Lead time in weeks (L)": 7, "Its deviation in weeks (s)": 1.0, "Review every (R) weeks": 0}
    app.session_state["workspace"].views.update({f"lead_time_{label}": value for label, value in typed.items()})
    assert "of which 3,625 are safety stock. A punctual supplier would call for 1,695," in words(app.run())
