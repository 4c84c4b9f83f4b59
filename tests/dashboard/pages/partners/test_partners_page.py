from html import unescape

import pytest
from playwright.sync_api import expect

from stagestock import Arc, Phase, PhaseDemand, Scenario, Stage, solve
from stagestock.analysis.partners import Split
from stagestock_ui.present.words import Words
from stagestock_ui.resources import example
from tests.dashboard.pages.test_every_view import opened

FOUR = example("four_stages")
LAST = [stage.name for stage in FOUR.stages if stage.owner == "Supplier"]
BOUNDARY = next(arc.supplier for arc in FOUR.arcs if arc.supplier in LAST and arc.customer not in LAST)


def partners(scenario, boundary=None):
    app = opened(scenario)
    if boundary:
        app.session_state["workspace"].remember("partners split", "A boundary")
        app.session_state["workspace"].remember("partners boundary", boundary)
    return app.switch_page("../pages/partners/page.py").run()


def shown(app, tab="Service time"):
    app.session_state["partners_view"] = tab
    assert not app.run().exception
    return unescape(" ".join(element.proto.body for element in app.main.get("html")))


def test_no_saving_until_todays_time_is_entered():
    app = partners(FOUR)
    assert "a year less" not in shown(app) and "add up to" not in shown(app)
    assert "Each side gains " not in shown(app, "Price and terms")
    assert "Shares the gain" not in app.main.button_group[-1].options
    app.main.number_input[0].set_value(0).run()
    assert "a year less" in shown(app) and "Each side gains " in shown(app, "Price and terms")


def test_the_terms_follow_the_chosen_price():
    app = partners(FOUR)
    space = app.session_state["workspace"]
    split = Split.by_owner(FOUR, "Supplier")
    cost = split.unit_cost(solve(FOUR))
    space.remember("partners offer", "Cost plus the markup")
    text, price = shown(app, "Price and terms"), Words(FOUR).price
    assert f"Cost plus the markup: {price(1.25 * cost)}" in text
    assert f'served</div><div class="line"><span class="value">{price(0.25 * cost)}' in text


def test_a_time_beyond_the_useful_ones_is_costed_as_it_is():
    app = partners(FOUR)
    app.main.number_input[0].set_value(300).run()
    assert "at today's 300 " in shown(app)


def test_a_pin_counts_as_entered_and_explains_the_sum():
    text = shown(partners(FOUR.with_stage(BOUNDARY, fixed_service_time=10)))
    assert "at today's 10 " in text and "less than the plan's safety stock cost: that keeps what you pinned" in text


@pytest.mark.parametrize("pins", [0, 1])
def test_one_time_for_several_stages_explains_the_sum(pins):
    shops = [Stage(name, 1, holding_cost=10, demand_mean=10, demand_std=5) for name in "XY"]
    parts = [Stage("Cheap", 9, holding_cost=1), Stage("Dear", 9, holding_cost=10)]
    scenario = Scenario(parts + shops, [Arc("Cheap", "X"), Arc("Dear", "Y")])
    text = shown(partners(scenario.with_stage("Cheap", fixed_service_time=1) if pins else scenario, ["Cheap", "Dear"]))
    assert "one time for the 2 boundary stages" in text and "Enter today's service time" in text


def test_one_time_for_all_phases_explains_the_sum():
    shops = [Stage(name, 1, holding_cost=cost, demand_mean=10, demand_std=5) for name, cost in (("X", 1.1), ("Y", 10))]
    scenario = Scenario(
        [Stage("Plant", 9, holding_cost=1), *shops],
        [Arc("Plant", "X"), Arc("Plant", "Y")],
        phases=[Phase("Early", 50), Phase("Late", 50)],
        phase_demand=[PhaseDemand("Early", "Y", 10, 0), PhaseDemand("Late", "X", 10, 0)],
    )
    assert "one time for all phases" in shown(partners(scenario))


def test_entries_outlive_a_refresh(visit, server):
    visitor = visit(f"{server.url}/partners")
    entries = {"Today's service time (days)": "3", "Price today, a unit": "77.00", "Buyer's fallback profit": "900.00"}
    visitor.click("A boundary", "radio")
    visitor.pick("The supplier's last stages", "Battery pack")
    visitor.page.keyboard.press("Escape")
    visitor.tab("Price and terms")
    for label, value in entries.items():
        visitor.type(label, value)
    answer = visitor.page.locator(".answer").inner_text()
    visitor.page.reload()
    expect(visitor.page.locator(".answer")).to_have_text(answer)
    visitor.tab("Price and terms")
    expect(visitor.page.get_by_test_id("stMultiSelect")).to_contain_text("Battery pack")
    for label, value in entries.items():
        expect(visitor.page.get_by_role("spinbutton", name=label)).to_have_value(value)
