"""Typing in the stage form and in the grids, in a browser."""

import pytest
from playwright.sync_api import expect

from stagestock_ui.resources import example


def figures(visitor):
    [stage] = visitor.scenario().stages
    return stage.name, stage.lead_time, stage.cost_added, stage.demand_mean, stage.demand_std


def new_stage(visitor):
    visitor.click("New network")
    visitor.add_stage(0.5)
    visitor.page.get_by_role("textbox", name="Stage", exact=True).click(click_count=3)
    return visitor.page.keyboard


def type_in_cell(visitor, row, text, grid=0, x=100):
    visitor.click_cell(x, row, grid)
    visitor.page.wait_for_timeout(200)
    visitor.page.keyboard.press("Enter")
    visitor.page.locator("#portal textarea").fill(text)
    visitor.page.keyboard.press("Enter")
    visitor.settle()


@pytest.mark.parametrize("pause", [0, 60, 250])
def test_tab_goes_from_field_to_field(visitor, pause):
    keyboard = new_stage(visitor)
    for text in ("Shop", "2", "5,0", "100", "30"):
        keyboard.type(text, delay=pause)
        keyboard.press("Tab")
    visitor.settle()
    assert figures(visitor) == ("Shop", 2, 5, 100, 30)


def test_a_field_whose_text_is_tidied_keeps_the_focus(visitor):
    keyboard = new_stage(visitor)
    for text in ("Shop", "2.0", "0,5", "100", "30"):
        keyboard.type(text)
        keyboard.press("Enter")
        visitor.settle()
        keyboard.press("Tab")
    assert figures(visitor) == ("Shop", 2, 0.5, 100, 30)
    visitor.page.get_by_text("More", exact=True).click()
    visitor.settle()
    visitor.page.wait_for_timeout(600)  # The list closes if the page moves, as it does while the expander opens.
    choice = visitor.page.get_by_test_id("stMain").get_by_role("combobox", name="Distribution")
    choice.scroll_into_view_if_needed()
    visitor.settle()
    choice.click()
    visitor.click("gamma", "option")
    visitor.type("Minimum order (MOQ, units)", 50)
    [stage] = visitor.scenario().stages
    assert (stage.distribution, stage.min_order) == ("gamma", 50)


def test_a_repeated_name_stays_until_it_is_mended(visitor):
    before = example("e_bikes")
    visitor.tab("Tables")
    type_in_cell(visitor, 1, before.stages[0].name)
    type_in_cell(visitor, 2, "77", x=250)
    message = visitor.page.get_by_role("alert").filter(has_text="do not count until")
    words = message.inner_text()
    visitor.tab("Draw")
    visitor.expect_text("Changes to the stages do not count yet")
    visitor.page.mouse.click(*visitor.point_of(before.stages[3].name))
    visitor.settle()
    visitor.type("Lead time (days)", 55)
    visitor.go("Plan")
    visitor.go("Network")
    visitor.tab("Tables")
    expect(message).to_have_text(words, use_inner_text=True)
    type_in_cell(visitor, 1, "Mended")
    expect(message).to_have_count(0)
    after = visitor.scenario()
    assert (after.stages[1].name, after.stages[2].lead_time, after.stages[3].lead_time) == ("Mended", 77, 55)
    assert len(after.arcs) == len(before.arcs)


def test_a_cycle_stays_until_it_is_discarded(visitor):
    before = example("e_bikes")
    visitor.tab("Tables")
    first = before.arcs[0]
    type_in_cell(visitor, 1, first.customer, grid=1)
    type_in_cell(visitor, 1, first.supplier, grid=1, x=330)
    message = visitor.page.get_by_role("alert").filter(has_text="cycle")
    expect(message).to_be_visible()
    accepted = visitor.scenario()
    visitor.go("Plan")
    visitor.go("Network")
    expect(message).to_be_visible()
    visitor.click("Discard these changes")
    expect(message).to_have_count(0)
    assert visitor.scenario() == accepted


@pytest.mark.parametrize(
    ("typed", "x", "label", "mended"), [("soon", 250, "Lead time (days)", "57"), (None, 100, "Stage", "Mended")]
)
def test_the_reminder_goes_once_the_form_has_mended_the_fault(visitor, typed, x, label, mended):
    first = example("e_bikes").stages[0].name
    visitor.tab("Tables")
    type_in_cell(visitor, 0 if typed else 1, typed or first, x=x)
    visitor.tab("Draw")
    reminder = visitor.page.get_by_text("do not count yet")
    expect(reminder).to_be_visible()
    visitor.page.mouse.click(*visitor.point_of(first))
    visitor.settle()
    visitor.type(label, mended)
    expect(reminder).to_have_count(0)
    one, two, *_ = visitor.scenario().stages
    assert one.lead_time == 57 if typed else (one.name, two.name) == ("Mended", first)


def test_the_canvas_drops_a_refusal_once_its_cause_is_undone(visitor):
    new_stage(visitor)
    visitor.add_stage(0.8)
    refusal = visitor.page.locator(".hint.refused")
    for undo in ("Undo the last edit", "Undo"):
        visitor.connect("Stage 1", "Stage 2")
        visitor.connect("Stage 2", "Stage 1")
        expect(refusal).to_be_visible()
        visitor.page.get_by_role("button", name=undo, exact=True).locator("visible=true").click()
        visitor.settle()
        expect(refusal).to_have_count(0)
