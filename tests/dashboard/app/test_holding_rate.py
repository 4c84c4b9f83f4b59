"""The headline follows the thumb of the holding rate, in Chromium, and shows only what the server then confirms."""

import pytest
from playwright.sync_api import expect

import stagestock
from stagestock_ui.resources import example


def cards(visitor):
    return visitor.page.locator(".figure.rescales").all_inner_texts()


def drag_without_release(visitor, share):
    """Take the holding rate's thumb to this share of its track, and return the percent there."""
    page = visitor.page
    slider = page.get_by_test_id("stSlider").filter(has_text="Holding rate")
    label = slider.get_by_test_id("stSliderThumbValue")
    track, thumb, before = slider.bounding_box(), label.bounding_box(), label.inner_text()
    y = thumb["y"] + thumb["height"] + 6
    page.mouse.move(thumb["x"] + thumb["width"] / 2, y)
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], y, steps=2)
    expect(label).not_to_have_text(before)
    return int(label.inner_text().rstrip("%"))


def release(visitor):
    visitor.page.mouse.up()
    visitor.settle()
    expect(visitor.page.locator(".following")).to_have_count(0)


def test_the_cards_show_during_a_drag_what_the_server_shows_after_it(visitor):
    visitor.go("What-if")
    visitor.click("Keep as the baseline")
    visitor.go("Plan")
    before = cards(visitor)
    percent = drag_without_release(visitor, 0.7)
    visitor.expect_cost(
        f"€{stagestock.solve(example('e_bikes').with_settings(holding_rate=percent / 100)).total_cost:,.0f}"
    )
    during = cards(visitor)
    assert len(during) == 2 and not set(during) & set(before) and "▲" in during[0]
    expect(visitor.figure("Service, no expediting").locator(".value")).to_have_css("opacity", "0.45")
    release(visitor)
    assert cards(visitor) == during
    visitor.click("Undo")
    assert cards(visitor) == before


@pytest.mark.parametrize("case", ["own holding cost", "tuned"])
def test_nothing_moves_where_the_cost_does_more_than_rescale(visitor, tmp_path, case):
    scenario = example("five_stages").with_settings(holding_rate=0.25)
    own_cost = scenario.with_stage(scenario.stages[0].name, holding_cost=3)
    stagestock.save(scenario.with_settings(tuning="placed") if case == "tuned" else own_cost, tmp_path / "a.json")
    visitor.open_files(tmp_path / "a.json")
    visitor.expect_text("Tuned by simulation" if case == "tuned" else "Proven optimal")
    visitor.settle()
    row = visitor.page.locator(".figures")
    before = row.inner_text()
    drag_without_release(visitor, 0.7)
    assert row.inner_text() == before
    release(visitor)
    expect(row).not_to_have_text(before, use_inner_text=True)
