from dataclasses import replace

from playwright.sync_api import expect

import stagestock
from stagestock.model.edits import with_records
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
        replace(stage, name=name, owner=TRAPS[k < 2])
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
    for _ in visitor.every_view():
        assert_inert(visitor.page)
    assert not [url for url in requests if url.endswith("trap")]
