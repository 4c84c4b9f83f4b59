import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import stagestock
from stagestock_ui.resources import example
from tests.browser.driver import Server
from tests.checker import solved

ROOT = Path(__file__).parents[4]


def test_upload_then_move_a_slider(visitor, tmp_path):
    (tmp_path / "stages.csv").write_text(
        "stage,lead_time,holding_cost,demand_mean,demand_std,z\nA,9,1,,,\nB,16,10,50,100,2\n"
    )
    (tmp_path / "arcs.csv").write_text("from,to\nA,B\n")
    visitor.open_files(tmp_path / "stages.csv", tmp_path / "arcs.csv")
    visitor.expect_cost("8,600")  # 2·100·(1·√9 + 10·√16)
    visitor.slide("Safety factor", 10)
    visitor.expect_cost("9,030")
    above = visitor.page.locator(".st-key-upload_button").bounding_box()
    assert visitor.page.get_by_role("tablist").bounding_box()["y"] >= above["y"] + above["height"]
    visitor.tab("Stage by stage")
    assert b"B,840" in visitor.download("CSV")


def test_the_largest_real_chain(visit, server, data):
    visitor, chain = visit(f"{server.url}/network"), stagestock.load(data / "willems/38")
    visitor.open_files(data / "willems/38/stages.csv", data / "willems/38/arcs.csv")
    visitor.expect_cost(f"{solved(chain).total_cost:,.0f}")
    visitor.slide("How fast uncertainty grows", 1)
    visitor.expect_cost(f"{solved(chain.with_settings(beta=0.51)).total_cost:,.0f}")
    expect(visitor.figure("Safety stock cost")).to_contain_text("Proven optimal")
    groups = visitor.canvas(
        "(view) => [...view.stages.values()].map((box) => `${box.label}: ${box.detail.split(',')[0]}`)"
    )
    assert sorted(groups) == ["Manuf: 87 stages", "Part: 820 stages", "Retail: 559 stages", "Trans: 559 stages"]


def test_click_a_stage_and_pin_it(visitor):
    visitor.page.mouse.click(*visitor.point_of("Motor"))
    visitor.expect_text("so it works to order")
    visitor.click("Zoom in")
    zoom = visitor.canvas("(view) => view.network.getScale()")
    visitor.page.get_by_text("Hold stock here").click()
    visitor.expect_text("This pin costs €")
    visitor.settle()  # Until the service is simulated, its card is shorter, which leaves the picture more room.
    assert visitor.canvas("(view) => view.stages.get('Motor').stock") > 0
    assert visitor.canvas("(view) => view.network.getScale()") == pytest.approx(zoom)


def test_the_wheel_runs_outside_the_checkout(browser, tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    script = (
        f"from stagestock_ui import cli, resources; assert resources.ROOT.parent.samefile({str(site)!r}); cli.main()"
    )
    with (
        Server(tmp_path, command=(sys.executable, "-c", script), PYTHONPATH=str(site)) as server,
        browser.new_page() as page,
    ):
        page.goto(server.url)  # A visitor would wait for the service figure, and so for every loop to compile.
        expect(page.locator(".figure").first).to_contain_text("Proven optimal", timeout=60_000)
        expect(page.locator(".frame canvas")).to_be_visible(timeout=60_000)
        drawn = page.locator(".frame").evaluate("({ view }) => [view.stages.size, view.theme.primary]")
        assert drawn == [30, "#0072B2"]


def test_a_slider_keeps_its_value_when_its_range_changes(visitor):
    visitor.page.get_by_text("More settings").click()
    visitor.slide("Forecast horizon", 3)
    visitor.go("Network")
    visitor.page.mouse.click(*visitor.point_of("Control chip"))
    visitor.settle()
    visitor.type("Lead time (days)", 400)
    visitor.go("Forecast")
    visitor.expect_text("sees 3 days ahead")


def test_tuning_is_kept_and_redone(visitor):
    visitor.click("Tune the stock")
    visitor.expect_text("Tuned by simulation")
    before = visitor.figure("Cost of stock on hand").inner_text()
    visitor.page.reload()
    expect(visitor.figure("Cost of stock on hand")).to_have_text(before, use_inner_text=True)
    visitor.slide("Holding rate (a year)", 1)
    visitor.expect_text("Tuned by simulation")
    expect(visitor.figure("Cost of stock on hand")).not_to_have_text(before, use_inner_text=True)
    assert b"tuned by simulation" in visitor.download("Report")


def test_one_filter_for_the_picture_the_bars_and_the_download(visitor, data):
    chain = stagestock.load(data / "willems/14")
    visitor.open_files(data / "willems/14/stages.csv", data / "willems/14/arcs.csv")
    visitor.go("Plan")
    made = {stage.name for stage in chain.stages if stage.group == "Manuf"}
    visitor.page.mouse.click(*visitor.point_of("\x01Manuf"))
    visitor.expect_text(f"Manuf: {len(made)} stages")
    visitor.tab("Stage by stage")
    assert {line.split(",")[0] for line in visitor.download("CSV").decode().splitlines()[1:]} == made
    visitor.click("Back")
    visitor.tab("Where the money is")
    visitor.page.locator(".bars .point").first.click(force=True)
    expect(visitor.page.get_by_role("button", name="Back")).to_be_visible()
    visitor.tab("Network")
    visitor.pick("Stage", min(made))
    assert min(made) in visitor.canvas("(view) => [...view.stages.keys()]")


def test_a_chart_is_updated_in_place(visitor):
    visitor.tab("Where the money is")
    plot = visitor.page.locator(".js-plotly-plot")
    before = plot.evaluate("(plot) => (plot.marked = true) && plot.textContent")
    visitor.slide("Holding rate", 2)
    expect(plot).not_to_have_text(before)
    assert plot.evaluate("(plot) => plot.marked")


def test_the_first_screen_and_the_download_that_delivers(visitor):
    page = visitor.page
    expect(page.locator(".figure")).to_have_count(3)
    expect(visitor.figure("Service, no expediting")).to_contain_text("below target")
    for element in (".answer", ".frame", ".st-key-upload_button", "[class*=st-key-want_parameters]"):
        expect(page.locator(element)).to_be_in_viewport(ratio=1)

    table = pd.read_excel(io.BytesIO(visitor.download("Tuned parameters for your ERP")))
    expect(visitor.figure("Cost of stock on hand")).to_contain_text("not proven optimal")
    expect(visitor.figure("Service, no expediting")).not_to_contain_text("below target")
    tuned = stagestock.planning_parameters(stagestock.tune(example("e_bikes")))
    assert table["Reorder point"].tolist() == tuned["Reorder point"].tolist()
    visitor.click("Back to the model's plan")
    expect(visitor.figure("Safety stock cost")).to_contain_text("Proven optimal")
