"""Each of the three users, from the first screen to what they came for."""

import pytest
from playwright.sync_api import expect

import stagestock
from tests.checker import solved


def test_the_analyst(visitor, data):
    [workbook] = (data / "willems").glob("*.xlsx")
    chain = stagestock.load(workbook, chain=26)
    visitor.open_files(workbook)
    visitor.pick("Which chain?", "26")
    visitor.expect_cost(f"{solved(chain).total_cost:,.0f}")
    visitor.go("What-if")
    visitor.click("Keep as the baseline")

    visitor.go("Plan")
    visitor.slide("Service level", 2)
    raised = solved(chain.with_settings(service_level=0.952))
    visitor.expect_cost(f"{raised.total_cost:,.0f}")
    name = next(stage.stage for stage in raised.stages if stage.service_time > 20)
    visitor.pick("Stage", name)
    visitor.page.get_by_text("Hold stock here").click()
    pinned = solved(chain.with_settings(service_level=0.952).with_stage(name, fixed_service_time=0))
    visitor.expect_text(f"This pin costs {pinned.total_cost - raised.total_cost:,.0f} a year")

    visitor.go("What-if")
    visitor.tab("Changes and scenarios")
    extra = f"{pinned.total_cost - solved(chain).total_cost:,.0f}"
    expect(visitor.figure("Safety stock cost")).to_contain_text(f"▲ {extra}")
    expect(visitor.page.locator(".js-plotly-plot")).to_contain_text("Chain 26 (baseline)")
    visitor.go("Plan")
    report = visitor.download("Report").decode()
    assert f"{extra} a year more" in report
    assert "Pinned service time" in report


def test_the_lecturer(visitor):
    visitor.go("Network")
    visitor.click("New network")
    visitor.add_stage(0.3, **{"Lead time (days)": 10, "Cost added": 2})
    demand = {"Mean demand (per day)": 100, "Demand deviation (per day)": 30}
    visitor.add_stage(0.7, **{"Lead time (days)": 5, "Cost added": 2, **demand})
    visitor.connect("Stage 1", "Stage 2")
    visitor.slide("Safety factor", 36)
    visitor.expect_text("costs 229 a year")

    visitor.go("Life cycle")
    visitor.click("Two phases")
    visitor.expect_text("The best placement is the same in every phase")
    visitor.tab("Transition")
    visitor.expect_text("Another placement is best in days 61–74")

    visitor.go("Capacity")
    visitor.page.get_by_text("Limit this stage").click()
    visitor.expect_text("With limited capacity at “Stage 2”")
    visitor.go("Forecast")
    visitor.slide("Forecast horizon", 4)
    expect(visitor.page.locator(".answer")).to_contain_text("sees 4 days ahead")
    expect(visitor.page.locator(".answer")).to_contain_text("a year less")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_manager(visit, server, scheme):
    visitor = visit(server.url, color_scheme=scheme)
    answer = visitor.page.locator(".answer")
    expect(answer).to_contain_text("24 of the 30 stages. The costliest are “Sea freight US”")
    visitor.expect_cost("€186,727")
    for seen in (answer, visitor.page.locator(".surface")):
        expect(seen).to_be_in_viewport()
    ink, paper = visitor.canvas("(view) => [view.theme.text, view.theme.background]")
    assert (int(ink[1:3], 16) > int(paper[1:3], 16)) == (scheme == "dark")
    if scheme == "light":
        visitor.go("What-if")
        visitor.expect_text("Less variable demand at “City Germany” pays most")
