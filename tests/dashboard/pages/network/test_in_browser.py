import shutil

from playwright.sync_api import expect

from stagestock import Arc
from tests.browser.driver import Server

LEAD, COST = "Lead time (days)", "Cost added"
DEMAND = {"Mean demand (per day)": 10, "Demand deviation (per day)": 100}


def test_draw_three_stages_and_two_arcs(visitor):
    visitor.click("New network")
    visitor.add_stage(0.2, **{LEAD: 4, COST: 100})
    visitor.add_stage(0.5, **{LEAD: 3, COST: "0,5"})
    visitor.add_stage(0.8, **{LEAD: 2, COST: 19.5, **DEMAND})
    visitor.expect_text("“Stage 1” supplies no other stage")
    visitor.connect("Stage 1", "Stage 2", "Stage 3")
    visitor.expect_text("costs 14,804 a year")  # 0.25 · 120 · 1.6449 · 100 · √9
    assert visitor.canvas("(view) => [...view.stages.values()].map((stage) => 'stock' in stage)") == [
        False,
        False,
        True,
    ]

    visitor.connect("Stage 3", "Stage 1")
    visitor.expect_text("in the cycle Stage 3 → Stage 1 → Stage 2 → Stage 3")
    visitor.click("Select")
    visitor.page.mouse.dblclick(*visitor.point_of("Stage 2"))
    visitor.type("New name", "Paint")
    x, y = visitor.point_of("Paint")
    visitor.drag((x, y), (x, y + 100))
    visitor.settle()
    visitor.click("Duplicate")
    visitor.expect_text("4 stages and 3 arcs")
    visitor.click("Delete")
    visitor.click("Undo the last edit")
    visitor.click("Redo the last edit")
    drawn = visitor.scenario()
    assert drawn.arcs == (Arc("Stage 1", "Paint"), Arc("Paint", "Stage 3"))
    assert drawn.stage("Paint").y > drawn.stage("Stage 1").y + 50

    visitor.click("Tidy")
    (left, y), (right, _) = visitor.point_of("Stage 1"), visitor.point_of("Paint")
    visitor.page.mouse.click((left + right) / 2, y)
    visitor.type("Units", 2)
    assert visitor.scenario().arcs[0].units == 2


def test_a_burst_of_clicks_adds_every_stage(visitor):
    visitor.click("New network")
    visitor.page.locator(".surface").scroll_into_view_if_needed()
    box = visitor.page.locator(".surface").bounding_box()
    for spot in range(20):
        visitor.page.mouse.click(box["x"] + 80 + 130 * (spot % 4), box["y"] + 40 + 60 * (spot // 4))
    visitor.expect_text("20 stages and 0 arcs")


def test_ten_quick_grid_edits_and_a_paste_all_stick(visitor):
    visitor.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.tab("Tables")
    visitor.click_cell(250, 0)
    for value in range(101, 111):
        visitor.page.wait_for_timeout(80)
        visitor.page.keyboard.press("Enter")
        visitor.page.locator("#portal textarea").fill(str(value))
        visitor.page.keyboard.press("Enter")
        expect(visitor.page.locator("#portal textarea")).to_have_count(0)
    visitor.settle()
    assert [stage.lead_time for stage in visitor.scenario().stages[:10]] == list(range(101, 111))

    visitor.tab("Draw")
    visitor.tab("Tables")
    visitor.page.evaluate("navigator.clipboard.writeText('Cells\\t5\\t1.234,50 €\\nBoard\\t6\\t2,5')")
    visitor.click_cell(100, 0)
    visitor.page.wait_for_timeout(200)
    visitor.page.keyboard.press("Control+v")
    visitor.settle()
    pasted = visitor.scenario()
    assert [(s.name, s.lead_time, s.cost_added) for s in pasted.stages[:2]] == [("Cells", 5, 1234.5), ("Board", 6, 2.5)]
    assert Arc("Cells", "Battery pack", 40) in pasted.arcs


def test_a_failed_upload_changes_nothing_and_columns_can_be_mapped(visitor, tmp_path):
    (tmp_path / "osat.csv").write_text("Osa;Kesto;Cost;Demand;Std dev\nRad;4;100;10;5\n")
    visitor.open_files(tmp_path / "osat.csv")
    visitor.expect_text("Your current scenario is unchanged")
    visitor.pick("Its meaning in file 1", "Item")
    visitor.pick("Correct a column of file 1", "Kesto")
    visitor.pick("Its meaning in file 1", "Lead time")
    visitor.click("Open and plan")
    visitor.expect_cost("411")
    visitor.click("Undo")
    visitor.expect_cost("€186,727")


def test_a_bad_cell_is_shown_without_the_column_menus(visitor, tmp_path):
    (tmp_path / "a.csv").write_text("Item,Lead time,Cost,Demand,Std dev,Notes\nRad,soon,100,10,5,x\n")
    visitor.open_files(tmp_path / "a.csv")
    visitor.expect_text("a.csv, row 2, column “Lead time”: “soon” is not a number")
    expect(visitor.page.get_by_test_id("stMain").get_by_role("combobox").locator("visible=true")).to_have_count(0)
    visitor.click("Cancel")
    visitor.expect_text("30 stages and 34 arcs")


def test_real_exports_then_next_months(visitor, data, tmp_path):
    folder = shutil.copytree(data / "adventureworks", tmp_path / "exports", copy_function=shutil.copyfile)
    visitor.open_files(*folder.iterdir())
    expect(visitor.figure("Arcs")).to_contain_text("2,383")
    expect(visitor.page.get_by_role("button", name="Open and plan")).to_be_disabled()
    questions = visitor.page.get_by_role("combobox", name="Answer")
    assert 1 <= questions.count() <= 5
    for number in range(questions.count()):
        questions.nth(number).click()
        visitor.page.get_by_role("option").first.click()
        visitor.settle()
    visitor.click("Open and plan")
    expect(visitor.figure("Safety stock cost")).to_contain_text("Proven optimal")
    visitor.expect_text("of the 325 stages")
    visitor.slide("How fast uncertainty grows", 2)
    visitor.page.get_by_text("Hold stock here").click()
    visitor.expect_text("This pin costs")

    (folder / "Demand.csv").write_text((folder / "Demand.csv").read_text().replace("749,0.62", "749,9"))
    visitor.open_files(*folder.iterdir())
    visitor.expect_text("Demand figures have changed at “Road-150 Red, 62 (749)”")
    expect(visitor.figure("Safety stock cost")).to_contain_text("given 1 pin")
    visitor.go("Network")
    assert visitor.scenario().settings.beta == 0.52


def test_work_outlives_a_refresh_a_closed_tab_and_a_killed_server(visit, tmp_path):
    with Server(tmp_path) as server:
        visitor = visit(f"{server.url}/network")
        visitor.click("New network")
        visitor.add_stage(0.5, **{"Stage": "Half done"})
        visitor.slide("How fast uncertainty grows", 3)
        visitor.go("Plan")
        visitor.page.reload()
        visitor.expect_text("“Half done” supplies no other stage")
        visitor.go("Network")
        address = visitor.page.url
        visitor.page.close()
        server.kill()
        server.start()
        again = visit(address)
        kept = again.scenario()
        assert (kept.stages[0].name, kept.settings.beta) == ("Half done", 0.53)

        bare = visit(server.url)
        bare.click("Continue your recent work")
        bare.page.get_by_role("button", name="Continue", exact=True).locator("visible=true").click()
        bare.expect_text("“Half done” supplies no other stage")


def test_two_visitors_to_a_room_do_not_meet(visit, tmp_path):
    with Server(tmp_path, "--host", "0.0.0.0") as server:
        first = visit(f"{server.url}/network")
        first.tab("Saved scenarios")
        first.type("Name of this scenario", "Secret plan")
        first.expect_text("Secret plan · 30 stages")
        second = visit(server.url)
        expect(second.page.get_by_text("recent work")).to_have_count(0)
        second.go("Network")
        second.tab("Saved scenarios")
        second.expect_text("Nothing is saved yet")
        assert "Secret" not in second.page.content()
