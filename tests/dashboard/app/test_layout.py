"""What is on the screen can be read, on a laptop, a projector and a phone."""

import pytest
from playwright.sync_api import expect

from stagestock_ui.present.charts import style
from tests.browser.chart_text import chart_faults

PRESET = "Launch, ramp, peak and end of life"
PHONE = {"width": 390, "height": 844}


def test_chart_text_is_legible_in_every_view(visit, server):
    """With phases and in a narrow window, which leaves the least room."""
    visitor = visit(f"{server.url}/life_cycle", viewport={"width": 1024, "height": 768})
    visitor.click(PRESET)

    def views():
        yield from visitor.every_view()
        visitor.go("Life cycle")
        visitor.tab("Transition")
        visitor.click("Policies side by side", "radio")
        yield "Policies side by side"

    assert not {view: faults for view in views() if (faults := chart_faults(visitor.page))}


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
