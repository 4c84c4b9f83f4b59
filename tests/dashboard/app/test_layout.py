"""What is on the screen can be read, on a laptop, a projector and a phone."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

import stagestock
from stagestock.analysis.phases.profiles import with_preset
from stagestock.analysis.what_if.sample_histories import with_sample_demand
from stagestock.model.edits import with_records
from stagestock_ui.present.charts import style
from stagestock_ui.resources import example
from tests.browser.chart_text import chart_faults
from tests.networks import company

PRESET = "Launch, ramp, peak and end of life"
PHONE = {"width": 390, "height": 844}


def small_with_long_names():
    scenario = replace(example("consumer_goods"), phases=[], phase_demand=[])  # Phases would slow its tuning.
    stages = [
        replace(stage, name=f"{stage.name} of the Northern Warehouse Company, WM-{4100 + at}", current_stock=900 * at)
        for at, stage in enumerate(scenario.stages)
    ]
    scenario = with_records(scenario, "stages", stages).with_stage(stages[1].name, capacity=9000)
    return with_sample_demand(scenario)


def large_with_phases():
    scenario = company(6, places=30)
    figures = {stage.name: {"cost_added": 900 * stage.cost_added, "current_stock": 40} for stage in scenario.stages}
    return with_preset(scenario.with_stages(figures).with_settings(currency="SEK"), PRESET)


@pytest.mark.parametrize("scenario", [small_with_long_names, large_with_phases])
def test_no_chart_text_is_clipped_or_overlaps_in_any_view(visit, server, tmp_path, scenario):
    """The window is 1280 pixels wide."""
    stagestock.save(scenario(), tmp_path / "network.json")
    visitor = visit(f"{server.url}/network")
    visitor.upload(tmp_path / "network.json")
    visitor.expect_text(f"of the {len(scenario().stages)} stages")
    faults, charts = {}, 0
    # Classroom is the same for any scenario.
    for view in visitor.every_view(but=["Classroom"] if scenario is large_with_phases else []):
        faults[view] = chart_faults(visitor.page)
        charts += visitor.page.locator(".js-plotly-plot").count()
    assert not {view: found for view, found in faults.items() if found}
    assert charts >= 15


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        ({}, None),
        ({"yaxis_title_standoff": 0, "margin_pad": 8}, 'touches "Yearly holding cost"'),
        ({"xaxis_tickformat": ".1%"}, '"0.1%" is repeated'),
        ({"margin_autoexpand": False, "margin_t": 5}, '"A line" is clipped'),
    ],
)
def test_each_kind_of_fault_is_noticed(browser, spoil, fault):
    line = style.line("A line", [0, 0.002], [0, 250_000], style.BLUE)
    figure = style.figure(
        [line], style.share_axis("Share", dtick=0.0004), style.axis("Yearly holding cost"), showlegend=True
    )
    with browser.new_page() as page:
        page.set_content(figure.update_layout(**spoil).to_html())
        page.wait_for_selector(".legend")
        faults = chart_faults(page)
    assert any(fault in each for each in faults) if fault else not faults


def test_the_stock_by_phase_is_above_the_fold(visit, server):
    visitor = visit(f"{server.url}/life_cycle")
    visitor.click(PRESET)
    for key in ("stock_by_phase", "profile"):
        expect(visitor.page.locator(f".st-key-{key} .js-plotly-plot")).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("device", [{}, {"user_agent": "Mozilla/5.0 (iPhone) Mobile Safari/604.1"}])
def test_on_a_phone_neither_the_sidebar_nor_the_logo_covers_the_page(visit, server, device):
    visitor = visit(server.url, viewport=PHONE, **device)
    page = visitor.page
    for title in ("Capacity", "Capacity", "Plan"):
        page.get_by_test_id("stExpandSidebarButton").click()
        visitor.go(title)
        expect(page.get_by_test_id("stSidebarNav")).not_to_be_in_viewport()
    header = page.get_by_test_id("stHeader")
    assert page.locator("h1").bounding_box()["y"] >= header.bounding_box()["height"] - 1
    # The page scrolls under the header, which must hide it.
    expect(header).not_to_have_css("background-color", "rgba(0, 0, 0, 0)")


def test_the_sidebar_closes_if_a_page_is_chosen_while_scripts_still_load(visit, server):
    visitor, held = visit(server.url, viewport=PHONE), []
    visitor.page.route("**/BidiComponent*", lambda route: held.append(route))
    visitor.page.reload()
    visitor.page.get_by_test_id("stExpandSidebarButton").click()
    visitor.go("Capacity")
    assert held
    for route in held:  # Older versions of Playwright do not let them go on `unroute`.
        route.continue_()
    visitor.page.unroute("**/BidiComponent*")
    expect(visitor.page.get_by_test_id("stSidebarNav")).not_to_be_in_viewport()
