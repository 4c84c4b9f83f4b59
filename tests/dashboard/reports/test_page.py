import re
from dataclasses import replace

import pytest

import stagestock
from stagestock import Phase
from stagestock.model.edits import with_records
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.page import report_page
from stagestock_ui.resources import example


def pages(browser, report):
    page = browser.new_page()
    page.set_content(report_page(report).decode())
    count = len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))
    page.close()
    return count


def test_the_largest_real_chain_prints_on_four_pages(browser, data):
    chain = stagestock.load(data / "willems/38")
    assert pages(browser, Report(chain, stagestock.solve(chain))) <= 4


def test_so_does_a_report_with_too_much_of_everything(browser):
    bikes = example("e_bikes")
    stages = [
        replace(stage, name=f"{stage.name} {'Wide Words ' * 12}end", group=f"{'Long ' * 20}{at % 12}", current_stock=at)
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
    report = Report(scenario, stagestock.solve(scenario), (baseline, stagestock.solve(baseline)))
    assert pages(browser, report) == pytest.approx(3.5, abs=0.5)


def test_a_baseline_is_tuned_on_the_same_demand():
    plain = example("five_stages")
    report = Report.chosen(plain.with_settings(tuning="placed", tuning_demand="gamma"), plain, stagestock.solve)
    assert report.baseline[1].stages == report.plan.stages


@pytest.mark.parametrize("tuning", ["none", "placed"])
def test_the_delivered_service_stands_once_among_the_top_figures(tuning):
    report = Report.chosen(example("five_stages").with_settings(tuning=tuning), None, stagestock.solve)
    assert report_page(report).decode().count('class="figure">Service, no expediting') == 1
