"""Speed as the user feels it: from releasing a slider to the repainted page, in Chromium."""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from stagestock_ui.resources import EXAMPLES, example
from tests.browser.chromium import launch
from tests.browser.driver import Server

EMPTY = (sys.executable, str(Path(__file__).with_name("empty_app.py")))
IDLE = "[data-test-script-state=notRunning]"
# Simulate comes before the sliders that add a forecast, which would replace the outlook and bar the replay.
PAGES = ("Plan", "Items", "Simulate", "Network", "Life cycle", "Capacity", "Forecast", "What-if", "Partners")
OTHER_CURVES = {"Value of a forecast": ("Cost against horizon", "Where the cost lies")}
"""The views that a tab has beside the one that it opens with."""
STOPWATCH = """() => { window.repainted = new Promise((done) => {
    let released, ran;
    const app = document.querySelector("[data-test-script-state]");
    addEventListener("pointerup", (event) => (released = event.timeStamp), { capture: true, once: true });
    const giveUp = setTimeout(() => ran || done(null), 2000);
    new MutationObserver((_, observer) => {
        ran ||= app.dataset.testScriptState !== "notRunning";
        if (!ran || !(app.dataset.testScriptState === "notRunning" || app.querySelector(".all-else-sent"))) return;
        observer.disconnect();
        clearTimeout(giveUp);
        requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - released)));
    }).observe(app, { attributeFilter: ["data-test-script-state"], childList: true, subtree: true });
}); }"""
THUMB_STOPWATCH = """() => { window.followed = new Promise((done) => {
    let moved;
    addEventListener("pointermove", (event) => (moved = event.timeStamp), { capture: true, once: true });
    setTimeout(() => done(Infinity), 2000);
    new MutationObserver((_, observer) => {
        observer.disconnect();
        requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - moved)));
    }).observe(document.querySelector(".figure .value"), { childList: true });
}); }"""


def settle(page):
    page.wait_for_timeout(150)
    page.wait_for_selector(IDLE, timeout=120_000)
    page.wait_for_timeout(100)


class Hand:
    """Drags sliders, each time to a place that it has not been, so that no cached result is timed."""

    def __init__(self, page):
        self.page, self.drags = page, 0

    def take(self, slider):
        """Press on the thumb. Return the slider's box and the height of its track."""
        slider.scroll_into_view_if_needed()
        track = slider.bounding_box()
        thumb = slider.get_by_test_id("stSliderThumbValue").bounding_box()
        y = thumb["y"] + thumb["height"] + 6
        self.page.mouse.move(thumb["x"] + thumb["width"] / 2, y)
        self.page.mouse.down()
        return track, y

    def drag(self, slider, low=0.3, high=0.6):
        self.drags += 1
        track, y = self.take(slider)
        self.page.mouse.move(track["x"] + track["width"] * (low + (high - low) * (self.drags * 0.618 % 1)), y, steps=2)
        self.page.evaluate(STOPWATCH)
        self.page.wait_for_timeout(40)
        self.page.mouse.up()
        milliseconds = self.page.evaluate("window.repainted")
        settle(self.page)
        return milliseconds

    def median(self, slider, times=3, **span):
        found = []
        for _ in range(4 * times):
            found += filter(None, [self.drag(slider, **span)])
            if len(found) == times:
                return statistics.median(found)
        raise AssertionError(f"the slider does not move: {slider.inner_text()}")

    def sidebar(self, label):
        return self.page.get_by_test_id("stSidebar").get_by_test_id("stSlider").filter(has_text=label)

    def click(self, element):
        element.click()
        settle(self.page)

    def go(self, title):
        self.click(self.page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True))


def opened(browser, server):
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.goto(server.url)
    page.wait_for_selector(".answer", timeout=60_000)
    return page


def start_seconds(browser, **options):
    with tempfile.TemporaryDirectory() as home:
        began = time.perf_counter()
        with Server(home, **options) as server:
            page = opened(browser, server)
            seconds = time.perf_counter() - began
            page.close()
    return seconds


def views_of(page, click):
    """Show each view of the open page in turn, by passing what leads to it to `click`, and yield its name."""
    tabs = page.get_by_role("tab").all_inner_texts()
    if not tabs:
        yield ""
    for tab in tabs:
        click(page.get_by_role("tab", name=tab, exact=True))
        yield tab
        for curve in OTHER_CURVES.get(tab, ()):
            click(page.get_by_role("radio", name=curve))
            yield f"{tab}, {curve}"


def own_sliders(page, title):
    """The open view's sliders that can be moved: every lesson's, and elsewhere the last two."""
    found = page.get_by_test_id("stMain").get_by_test_id("stSlider").locator("visible=true").all()
    return [each for each in found[0 if title == "Classroom" else -2 :] if each.get_by_role("slider").is_enabled()]


def every_slider(hand, key, yardstick):
    """β in each view, since it forces new searches, and each view's own sliders, as multiples of the empty page."""
    page = hand.page
    hand.go("Network")
    page.get_by_role("button", name="Examples").locator("visible=true").click()
    hand.click(page.get_by_role("button", name=example(key).name).locator("visible=true"))
    page.keyboard.press("Escape")
    for title in (*PAGES, "Classroom") if key == "e_bikes" else PAGES:
        hand.go(title)
        empty = yardstick()
        for view in views_of(page, hand.click):
            if title != "Classroom":  # It has no sidebar sliders.
                # A nudge to the holding rate makes every β new to the cache.
                hand.drag(hand.sidebar("Holding rate"), 0.1, 0.9)
                yield f"{title}, {view}, β", hand.median(hand.sidebar("How fast"), low=0.35, high=0.52) / empty
            for slider in own_sliders(page, title):
                label = slider.inner_text().splitlines()[0]
                yield f"{title}, {view}, {label}", hand.median(slider, low=0.5, high=0.85) / empty
                for _ in range(3 * (label == "Autocorrelation")):  # It would bar the forecast's slider.
                    hand.click(page.get_by_role("button", name="Undo", exact=True).locator("visible=true"))


def against_the_target(case, ratios):
    slowest, within = max(ratios, key=ratios.get), sum(ratio <= 2.5 for ratio in ratios.values())
    measured = f"{within} of {len(ratios)} within; median {statistics.median(ratios.values()):.1f}×"
    return case, "≤ 2.5×", f"{measured}, slowest {ratios[slowest]:.1f}× ({slowest})", within == len(ratios)


def following_the_thumb(hand):
    """The time from a move of the holding rate's thumb, with no release, until the new cost is painted."""
    hand.go("Plan")
    slider, times = hand.sidebar("Holding rate"), []
    track, y = hand.take(slider)
    for share in (0.2, 0.9, 0.3, 0.8, 0.4):
        hand.page.evaluate(THUMB_STOPWATCH)
        hand.page.mouse.move(track["x"] + share * track["width"], y)
        times.append(hand.page.evaluate("window.followed"))
    hand.page.mouse.up()
    settle(hand.page)
    median = statistics.median(times)
    return "the cost during a drag of the holding rate", "follows the thumb", f"{median:.0f} ms", median <= 100


def sliders(browser, home):
    with Server(home, command=EMPTY) as plain, Server(home) as server:
        other, hand, empties = Hand(opened(browser, plain)), Hand(opened(browser, server)), []
        hand.page.wait_for_timeout(12_000)
        yield following_the_thumb(hand)

        def yardstick():
            """Taken again for each page, since the machine's speed drifts."""
            empties.append(other.median(other.page.get_by_test_id("stSlider"), 5, low=0.1, high=0.9))
            return empties[-1]

        for key in EXAMPLES:
            ratios = dict(every_slider(hand, key, yardstick))
            if os.environ.get("VERBOSE"):
                print(*(f"{view}: {ratio:.1f}" for view, ratio in ratios.items()), sep="\n", file=sys.stderr)
            simulated = {view: ratios.pop(view) for view in list(ratios) if view.startswith("Simulate")}
            yield against_the_target(f"sliders on “{example(key).name}”", ratios)
            yield against_the_target("… on Simulate, where each move is a simulation or a replay", simulated)
        yield "empty page with one chart", "", f"{statistics.median(empties):.0f} ms", None


def run():
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as home:
        browser = launch(playwright)
        start_seconds(browser)
        pairs = [(start_seconds(browser), start_seconds(browser, command=EMPTY)) for _ in range(5)]
        ours, empty = map(statistics.median, zip(*pairs, strict=True))
        yield (
            "command to first result, warm",
            "≤ 2× the empty app",
            f"{ours:.1f} s against {empty:.1f} s: {ours / empty:.1f}×",
            ours <= 2 * empty,
        )
        cold = statistics.median(start_seconds(browser, NUMBA_CACHE_DIR=f"{home}/cache{n}") for n in range(3))
        yield "first start, nothing compiled", "≤ 5 s", f"{cold:.1f} s", cold <= 5
        yield from sliders(browser, home)
