"""A real server, and a visitor who uses its pages."""

import os
import re
import socket
import subprocess
import sys
import time
import urllib.request
from itertools import pairwise
from pathlib import Path

from playwright.sync_api import expect

from stagestock.io.formats.grid import File, ReadOptions
from stagestock.io.load import read_files

expect.set_options(timeout=30_000)


OUR_FLAGS = ("--no-browser", "--port")
OWN_ADDRESS = re.compile(r"http://(127\.0\.0\.1|\w+\.localhost):|blob:|data:")
VIEWPORT = {"width": 1280, "height": 720}
FORGET = "if (window === top) { localStorage.clear(); sessionStorage.clear(); }"


class Server:
    def __init__(
        self, home, *options, command=(sys.executable, "-m", "stagestock_ui"), flags=OUR_FLAGS, path="", **environment
    ):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}{path}"
        self.home, self.log = Path(home), Path(home) / "server.log"
        self._command = [*command, *flags, str(self.port), *options]
        self._environment = {**os.environ, "STAGESTOCK_HOME": str(home), **environment}

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self._command, cwd=self.home, env=self._environment, stdout=log, stderr=log)
        for _ in range(3000):
            assert self.process.poll() is None, self.log.read_text()
            try:
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{self.url}/_stcore/health").close()
                return self
            except OSError:
                time.sleep(0.02)
        self.kill()
        raise TimeoutError(self.log.read_text())

    def kill(self):
        self.process.kill()
        self.process.wait()

    __enter__ = start

    def __exit__(self, *_):
        self.kill()


class Visitor:
    def __init__(self, browser, url, **context):
        self.context = browser.new_context(**{"viewport": VIEWPORT, **context})
        self.page = self.context.new_page()
        self.problems = []
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.context.on("request", self._note_if_outside)
        self._arrive(url)

    def _note_if_outside(self, request):
        if not OWN_ADDRESS.match(request.url):
            self.problems.append(f"outside request: {request.url}")

    def _arrive(self, url):
        self.page.goto(url)
        expect(self.page.locator("h1")).to_be_visible()
        self.settle()

    def leave(self):
        """Leave the dashboard, but keep the tab, which holds its scripts in compiled form."""
        self.page.goto("about:blank")
        self.page.unroute_all()
        self.page.mouse.move(0, 0)
        self.context.clear_permissions()

    def return_as_a_stranger(self, url, viewport=VIEWPORT, color_scheme="light"):
        """Open an address of the server that was left, with no cookies, stored values or history."""
        self.page.set_viewport_size(viewport)
        self.page.emulate_media(color_scheme=color_scheme)
        self.context.clear_cookies()
        tools = self.context.new_cdp_session(self.page)
        tools.send("Page.enable")
        tools.send("Page.resetNavigationHistory")
        # This runs before the page's own scripts, and only until the session is detached.
        tools.send("Page.addScriptToEvaluateOnNewDocument", {"source": FORGET})
        self._arrive(url)
        tools.detach()

    def settle(self):
        """Wait until no run has been under way for a moment."""
        self.page.evaluate(
            """() => new Promise((done) => {
                let calm = 0;
                const timer = setInterval(() => {
                    calm = document.querySelector("[data-test-script-state=notRunning]") ? calm + 1 : 0;
                    if (calm > 14) done(clearInterval(timer));
                }, 25);
            })"""
        )
        expect(self.page.get_by_test_id("stException")).to_have_count(0)

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
        self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name).locator("visible=true").first.click()
        self.settle()

    def tab(self, name):
        self.click(name, "tab")

    def slide(self, label, steps):
        slider = self.page.get_by_role("slider", name=label).first
        slider.focus()
        for _ in range(abs(steps)):
            slider.press("ArrowRight" if steps > 0 else "ArrowLeft")
        self.settle()

    def type(self, label, text):
        field = self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).first
        field.fill(str(text))
        field.press("Enter")
        self.settle()

    def pick(self, label, option):
        field = self.page.get_by_role("combobox", name=label).first
        field.click()
        field.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def upload(self, *paths):
        self.page.locator("input[type=file]").first.set_input_files(paths)
        self.settle()

    def open_files(self, *paths):
        if "/network" not in self.page.url:
            self.go("Network")
        self.upload(*paths)

    def download(self, name):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=name).locator("visible=true").first.click()
        return Path(download.value.path()).read_bytes()

    def figure(self, label):
        return self.page.locator(".figure").filter(has=self.page.get_by_text(label, exact=True)).first

    def expect_cost(self, text):
        expect(self.figure("Safety stock cost").locator(".value")).to_have_text(text)

    def expect_text(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def canvas(self, script):
        """Evaluate a function of the network picture's view."""
        frame = self.page.locator(".frame")
        expect(frame.locator("canvas")).to_be_visible()
        return frame.evaluate(f"(frame) => ({script})(frame.view)")

    def point_of(self, stage):
        self.page.locator(".surface").scroll_into_view_if_needed()
        spot = self.canvas(f"(view) => view.network.canvasToDOM(view.network.getPosition({stage!r}))")
        corner = self.page.locator(".surface").bounding_box()
        return corner["x"] + spot["x"], corner["y"] + spot["y"]

    def add_stage(self, share_across, **fields):
        self.page.locator(".surface").scroll_into_view_if_needed()
        box = self.page.locator(".surface").bounding_box()
        self.page.mouse.click(box["x"] + share_across * box["width"], box["y"] + 120)
        self.settle()
        for label, value in fields.items():
            self.type(label, value)

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def connect(self, *chain):
        self.page.get_by_role("button", name="Connect", exact=True).click()
        for supplier, customer in pairwise(chain):
            self.drag(self.point_of(supplier), self.point_of(customer))
        self.settle()

    def click_cell(self, x, row, grid=0):
        editor = self.page.get_by_test_id("stDataFrame").nth(grid)
        editor.scroll_into_view_if_needed()
        box = editor.bounding_box()
        self.page.mouse.click(box["x"] + x, box["y"] + 33 * (row + 1.5))

    def scenario(self):
        """The scenario as the Network page downloads it."""
        self.click("Download")
        content = self.download("Scenario file")
        self.page.keyboard.press("Escape")
        return read_files([File("a.json", content)], ReadOptions()).result(allow_unfinished=True)

    def every_view(self, but=()):
        """Open each tab of each page in turn, but for the pages with these titles."""
        for title in self.page.get_by_test_id("stSidebarNavLink").locator("p").all_inner_texts():
            if title in but:
                continue
            self.go(title)
            yield title
            for tab in self.page.get_by_role("tab", selected=False).all_inner_texts():
                self.tab(tab)
                yield f"{title}, {tab}"
