import io
import re
from dataclasses import replace

import openpyxl
from playwright.sync_api import expect

import stagestock
from stagestock.analysis.partners.split import Split
from stagestock.model.edits import with_records
from stagestock_ui.notebook import network_page
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.page import report_page
from stagestock_ui.reports.term_sheet import term_sheet
from stagestock_ui.reports.workbook import report_workbook
from stagestock_ui.resources import example

TRAPS = [
    "<img src=/trap onerror=window.trapped=1>",
    "![x](/trap) [y](/trap)",
    '=HYPERLINK("/trap")',
    '<a href="/trap">a</a>',
    "</script><b>%{x}$a$",
]


def trapped_scenario():
    scenario = example("five_stages")
    stages = [
        replace(stage, name=name, owner=TRAPS[k < 2], group=TRAPS[k // 2])
        for k, (stage, name) in enumerate(zip(scenario.stages, TRAPS, strict=True))
    ]
    scenario = replace(scenario, phases=[stagestock.Phase(name, 9) for name in TRAPS[:4]])
    return replace(with_records(scenario, "stages", stages), name=TRAPS[1]).with_settings(currency="![](/trap)")


def assert_inert(page):
    assert page.evaluate("window.trapped") is None
    expect(page.locator("img[src*=trap], a[href*=trap]")).to_have_count(0)
    expect(page.locator(".js-plotly-plot svg a")).to_have_count(0)


def test_names_stay_text_on_every_page(visitor, tmp_path):
    requests = []
    visitor.page.on("request", lambda request: requests.append(request.url))
    stagestock.save(trapped_scenario(), tmp_path / "![x](trap).xlsx")
    visitor.open_files(tmp_path / "![x](trap).xlsx")
    expect(visitor.page.locator(".answer")).to_contain_text(TRAPS[0])
    visitor.page.mouse.move(*visitor.point_of(TRAPS[3]))
    expect(visitor.page.locator(".vis-tooltip")).to_contain_text(TRAPS[3])
    for _ in visitor.every_view(but=["Classroom"]):  # It shows nothing of the scenario.
        assert_inert(visitor.page)
    assert not [url for url in requests if url.endswith("trap")]


def test_names_stay_text_in_the_reports(browser):
    scenario = trapped_scenario()
    plan, split = stagestock.solve(scenario), Split.by_owner(scenario, TRAPS[1])
    report = Report(scenario.with_settings(z=1), stagestock.solve(scenario.with_settings(z=1)), (scenario, plan))
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.set_content(report_page(report).decode())
    expect(page.get_by_role("cell", name=TRAPS[4]).first).to_be_visible()
    assert_inert(page)
    page.set_content(network_page(scenario).html)
    spot = page.evaluate("network.canvasToDOM(network.getPosition(3))")
    box = page.locator("#network").bounding_box()
    page.mouse.move(box["x"] + spot["x"], box["y"] + spot["y"], steps=3)
    expect(page.locator(".vis-tooltip")).to_contain_text(TRAPS[3])
    assert_inert(page)
    page.set_content(network_page(scenario)._repr_html_())
    expect(page.frame_locator("iframe").locator("canvas")).to_be_visible()
    page.set_content(term_sheet(split, plan, split.terms(3, stagestock.solve), 99, tuple(TRAPS[:2])).decode())
    expect(page.locator(".answer")).to_contain_text(TRAPS[0])
    assert_inert(page)
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 1
    page.close()
    assert not requests
    book = openpyxl.load_workbook(io.BytesIO(report_workbook(report)))
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f" or cell.hyperlink]
