import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import stagestock
from stagestock import Phase
from stagestock.model.edits import with_records
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.page import report_page
from stagestock_ui.resources import SEASONAL_EXAMPLE, example

BROKEN_NUMBERS = r"""() => {
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), broken = [];
    while (texts.nextNode()) {
        const numbers = texts.currentNode.data.matchAll(/[−+]?[€$]?\d([\d,.]*\d)?(%|\sbillion)?/g);
        for (const { 0: number, index } of numbers) {
            const range = new Range();
            range.setStart(texts.currentNode, index);
            range.setEnd(texts.currentNode, index + number.length);
            if (range.getClientRects().length > 1) broken.push(number);
        }
    }
    return broken;
}"""


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 680, "height": 900}) as page:
        page.emulate_media(media="print")
        yield page


def sheets(page):
    return max(len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter"))


def printed_first_page(page, report):
    """Check how the report prints, and return its first page."""
    page.set_content(report_page(report).decode())
    assert not page.evaluate(BROKEN_NUMBERS)
    assert page.evaluate("document.documentElement.scrollWidth") == 680
    assert 2 <= sheets(page) <= 4
    page.add_style_tag(content=".first-page ~ * { display: none }")
    assert sheets(page) == 1
    first = page.locator(".first-page")
    expect(first.locator(".answer")).to_contain_text("Hold safety stock")
    expect(first.locator(".figure")).to_have_count(3)
    expect(first.locator("figure:has(.track, polyline)")).to_have_count(2)
    expect(first.locator("h2").last).to_have_text("Main assumptions")
    return first


def column(first, number):
    return first.locator(f"tbody td:nth-child({number})").all_inner_texts()


def test_a_broken_number_is_noticed(page):
    page.set_content('<p style="font: 16px monospace; width: 9ch; overflow-wrap: anywhere">27,915,715 and 1,000</p>')
    assert page.evaluate(BROKEN_NUMBERS) == ["27,915,715"]


def test_the_largest_real_chain_leads_with_its_largest_holdings(page, data):
    chain = stagestock.load(data / "willems/38")
    plan = stagestock.solve(chain)
    first = printed_first_page(page, Report(chain, plan))
    expect(first.locator(".figure b").first).to_have_text(f"{plan.total_cost:,.0f}")
    assert column(first, 1) == [each.stage for each in sorted(plan.stages, key=lambda each: -each.cost)[:5]]
    assert "The other" not in "".join(page.locator("td, figure").all_text_contents())


def test_with_a_baseline_the_first_page_has_the_largest_changes_from_it(page):
    before = example("e_bikes")
    after = before.with_stage("Battery cells", lead_time=200)
    plans = stagestock.solve(before), stagestock.solve(after)
    first = printed_first_page(page, Report(after, plans[1], (before, plans[0])))
    expect(first).to_contain_text("The largest changes from the baseline")
    change = {old.stage: abs(new.cost - old.cost) for old, new in zip(plans[0].stages, plans[1].stages, strict=True)}
    assert column(first, 1) == sorted(filter(change.get, change), key=change.get, reverse=True)[:5]


def test_with_past_sales_the_first_page_draws_the_replay(page):
    scenario = example(SEASONAL_EXAMPLE)
    report = Report(scenario, stagestock.solve(scenario))
    first = printed_first_page(page, report)
    outcome = report.service.policies["outlook"]
    expect(first.locator(".figure").nth(1)).to_contain_text(f"{outcome.service:.1%}fill rate {outcome.fill_rate:.1%}")
    floor = float(first.locator(".scale span").last.inner_text().rstrip("%")) / 100
    depths = [float(point.split(",")[1]) / 100 for point in first.locator("polyline").get_attribute("points").split()]
    assert len(depths) == 52
    assert 1 - (1 - floor) * sum(depths) / 52 == pytest.approx(outcome.on_time_by_day.mean(), abs=0.001)


def test_a_report_with_too_much_of_everything_still_fits_and_leads_with_the_changes_from_today(page):
    bikes = example("e_bikes")
    stages = [
        replace(
            stage,
            name=f"{stage.name} {'Wide Words ' * 12}end",
            group=f"{'Long ' * 20}{at % 12}",
            cost_added=100 * stage.cost_added,
            current_stock=1000 * at or None,
        )
        for at, stage in enumerate(bikes.stages)
    ]
    phases = [Phase(f"{'Season ' * 15}{at}", 30, 1 + at / 10) for at in range(8)]
    scenario = replace(
        with_records(bikes, "stages", stages),
        phases=phases,
        name="Name " * 39 + "x",
        notices=["Much to say. " * 90] * 40,
    )
    baseline = scenario.with_stages({stage.name: {"lead_time": 9} for stage in stages})
    plan = stagestock.solve(scenario)
    first = printed_first_page(page, Report(scenario, plan, (baseline, stagestock.solve(baseline))))
    expect(first.locator(".caution")).to_contain_text("too good to be true")
    expect(first).to_contain_text("The largest changes from today")
    cuts = [(old.current_stock - new.safety_stock, new) for old, new in zip(stages[1:], plan.stages[1:], strict=True)]
    cuts.sort(key=lambda cut: -abs(cut[0] * cut[1].unit_value))
    assert column(first, 2) == [f"−{units:,.0f}" for units, _ in cuts[:5]]


def test_a_baseline_is_tuned_on_the_same_demand():
    plain = example("five_stages")
    report = Report.chosen(plain.with_settings(tuning="placed", tuning_demand="gamma"), plain, stagestock.solve)
    assert report.baseline[1].stages == report.plan.stages


@pytest.mark.parametrize("tuning", ["none", "placed"])
def test_the_delivered_service_stands_once_among_the_top_figures(tuning):
    report = Report.chosen(example("five_stages").with_settings(tuning=tuning), None, stagestock.solve)
    assert report_page(report).decode().count('class="figure">Service, no expediting') == 1
