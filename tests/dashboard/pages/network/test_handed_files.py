"""Files that were chosen with the upload button of another page."""

from stagestock.io import File
from tests.dashboard.pages.test_every_view import FIVE, opened, shown


def handed(text):
    app = opened(FIVE)
    space = app.session_state["workspace"]
    space.handed_files = [File("shop.csv", f"Item,Lead time,Cost,Demand,Std dev\n{text}\n".encode())]
    return app.switch_page("../pages/network/page.py").run(), space


def test_sound_files_open_at_once():
    app, space = handed("Wheel,4,100,10,5")
    assert space.scenario.stage("Wheel").lead_time == 4 and not space.handed_files
    assert app.title[0].value == "Where to hold safety stock"


def test_faulty_files_are_reviewed_until_the_page_is_left():
    app, space = handed("Wheel,soon,100,10,5")
    assert "“soon” is not a number" in shown(app.run())
    app.switch_page("../pages/classroom/page.py").run().switch_page("../pages/network/page.py").run()
    assert "5 stages and 4 arcs" in shown(app) and space.scenario == FIVE
