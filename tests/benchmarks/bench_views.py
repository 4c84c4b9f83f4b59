"""Every view on large networks, in Chromium: how soon it shows a new picture, and how soon it is whole."""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import stagestock
from tests.benchmarks.bench_browser import PAGES, views_of
from tests.benchmarks.measure import DATA, NO_DATA
from tests.browser.chromium import launch
from tests.browser.driver import Server, Visitor
from tests.networks import company

STOPWATCH = """(awaited) => { window.times = new Promise((done) => {
    const drawn = () => [...document.querySelectorAll(".chart")].map((chart) => chart.drawn).filter(Boolean);
    const before = new Set(drawn()), times = {};
    let began, ran;
    const begin = (event) => (began ??= event.timeStamp);
    for (const name of ["keydown", "click"]) addEventListener(name, begin, { capture: true, once: true });
    const timer = setInterval(() => {
        const idle = document.querySelector("[data-test-script-state=notRunning]"), now = performance.now() - began;
        if (!(ran ||= !idle) || !document.querySelector(awaited)) return;
        if (idle || document.querySelector(".all-else-sent")) times.whole ??= now;
        if (times.whole || drawn().some((each) => !before.has(each))) times.first ??= now;
        if (idle) clearInterval(timer), done({ ...times, idle: now });
    }, 10);
}); }"""


def timed(visitor, action, until="body"):
    """Seconds until the first new chart, until the view is whole, and until its delivered service is in too."""
    visitor.page.evaluate(STOPWATCH, until)
    action()
    times = visitor.page.evaluate("window.times")
    visitor.settle()
    return tuple(times[name] / 1000 for name in ("first", "whole", "idle"))


def nudged(visitor, label, key="ArrowRight"):
    slider = visitor.page.get_by_role("slider", name=label).first
    slider.focus()
    return timed(visitor, lambda: slider.press(key))


def opened(browser, server, *files):
    visitor = Visitor(browser, server.url)
    visitor.page.set_default_timeout(180_000)
    visitor.open_files(*files)
    visitor.page.get_by_role("tab", name="Lead-time map").wait_for()
    visitor.settle()
    return visitor


def switch(visitor, label):
    visitor.page.get_by_text(label).click()
    visitor.settle()


def penalty_curves(visitor):
    switch(visitor, "Trace the penalty curves")
    yield "Life cycle, Penalty curves", nudged(visitor, "Holding rate")
    yield "Life cycle, Penalty curves with β 0.51", nudged(visitor, "How fast")
    visitor.slide("How fast", -1)
    visitor.pick("Penalty against", "A phase's variability")
    visitor.slide("Holding rate", 1)
    yield "Life cycle, Penalty curves against variability", nudged(visitor, "Holding rate")
    visitor.pick("Penalty against", "A stage's holding cost")
    switch(visitor, "Trace the penalty curves")


def every_view(visitor):
    """Pooling forces new searches. It goes on in one direction, so that no result is cached."""
    moves = 0

    def click(element):
        element.click()
        visitor.settle()

    visitor.page.get_by_text("More settings").click()
    for title in PAGES:
        visitor.go(title)
        if title == "Life cycle":
            visitor.click("Four seasons")
        for tab in views_of(visitor.page, click):
            if (moves := moves + 1) % 16 == 0:
                visitor.slide("Holding rate", 1)
            yield f"{title}, {tab}", nudged(visitor, "Pooling", "ArrowLeft" if moves // 16 % 2 else "ArrowRight")
            if tab == "Transition":
                yield f"{title}, {tab} with β 0.51", nudged(visitor, "How fast")
                visitor.slide("How fast", -1)
                yield from penalty_curves(visitor)
            if tab == "What the limit costs":
                switch(visitor, "Compare other stages")
                yield f"{title}, other bottlenecks", nudged(visitor, "Holding rate")
                switch(visitor, "Compare other stages")
        if title == "Life cycle":
            visitor.tab("Phases")
            visitor.click("Remove all phases")


def chains(browser, server):
    for chain in ("26", "38"):
        visitor = opened(browser, server, *sorted((DATA / "willems" / chain).iterdir()))
        views = dict(every_view(visitor))
        within = sum(first <= 1 and whole <= 5 for first, whole, _ in views.values())
        first, whole, _ = (statistics.median(each) for each in zip(*views.values(), strict=True))
        measured = f"{within} of {len(views)} within 1 s and 5 s; medians {first:.2f} s and {whole:.2f} s"
        yield f"chain {chain}, every view", "1 s, 5 s", measured, within == len(views)
        for view, (first, whole, idle) in views.items():
            if os.environ.get("VERBOSE"):
                print(f"{chain} {view}: {first:.2f}, {whole:.2f}, {idle:.2f}", file=sys.stderr)
            if whole > 1 or view == "Plan, Network":
                service = f"; service in at {idle:.1f} s" if idle > whole + 0.3 else ""
                yield f"… {view}", "1 s, 5 s", f"{first:.1f} s, {whole:.1f} s{service}", first <= 1 and whole <= 5
        visitor.context.close()


def whole_company(browser, server):
    stagestock.save(company(5000), path := server.home / "company.zip")
    visitor = opened(browser, server, path)
    seconds = statistics.median(
        nudged(visitor, label)[1] for label in ("Service level", "How fast", "Holding rate") * 2
    )
    yield "250,000 stages on Plan: a slider", "≤ 3 s", f"{seconds:.2f} s", seconds <= 3
    pins = []
    for item in range(5):
        visitor.pick("Stage", f"Item {item} @ Plant")
        pins.append(timed(visitor, visitor.page.get_by_role("radio", name="Hold none").click)[1])
    yield "… a pin", "≤ 1 s", f"{statistics.median(pins):.2f} s", statistics.median(pins) <= 1
    peak = int(Path(f"/proc/{server.process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 2**20
    yield "… the server's peak memory, upload included", "", f"{peak:.2f} GB", None


def run():
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for cases in (chains, whole_company):
            with tempfile.TemporaryDirectory() as home, Server(home) as server:
                yield from cases(browser, server) if DATA or cases is whole_company else [NO_DATA]
