"""Follow the manual's steps in Chromium, and save its pictures in docs/pictures. `make pictures` runs this."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser import chromium
from tests.browser.driver import Server, Visitor

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "docs/pictures"
SALES_FILES = sorted((ROOT / "assets/examples/fans_and_heaters").glob("*.csv"))
DRAWING_MILLISECONDS = 1500
"""Charts and tables are painted a little after the page's script has finished."""


def photograph(visitor, name):
    """Save the window as a PNG file of 256 colours, to keep the repository small."""
    visitor.page.mouse.move(0, 0)
    visitor.page.wait_for_timeout(DRAWING_MILLISECONDS)
    visitor.settle()
    image = Image.open(io.BytesIO(visitor.page.screenshot())).convert("RGB")
    image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(FOLDER / f"{name}.png", optimize=True)


def follow_the_tour(visitor):
    visitor.upload(*SALES_FILES)
    photograph(visitor, "review")
    visitor.click("Open and plan")
    visitor.expect_text("The target is")
    photograph(visitor, "plan")
    visitor.go("Forecast")
    photograph(visitor, "outlook")
    visitor.go("Simulate")
    photograph(visitor, "replay")
    visitor.go("Plan")
    visitor.download("Parameters for your ERP")
    visitor.tab("Planning parameters")
    visitor.pick("Rows", "Schedule")
    visitor.page.get_by_role("tablist").first.evaluate("(tabs) => tabs.scrollIntoView()")
    photograph(visitor, "parameters")


def ask_about_a_budget(visitor):
    visitor.go("Items")
    visitor.tab("Targets for the money")
    visitor.click("A budget", "radio")
    visitor.type("Yearly budget (€)", 8000)
    photograph(visitor, "budget")


def show_table_3(visitor):
    visitor.go("Classroom")
    visitor.tab("Life-cycle transition (Table 3)")
    photograph(visitor, "table_3")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home, Server(home) as server, sync_playwright() as playwright:
        visitor = Visitor(chromium.launch(playwright), server.url)
        follow_the_tour(visitor)
        ask_about_a_budget(visitor)
        show_table_3(visitor)
