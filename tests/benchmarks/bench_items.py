"""The Items page in Chromium: how soon the list of exceptions opens, and then one item."""

import statistics
import tempfile
from dataclasses import replace

import numpy as np
from playwright.sync_api import sync_playwright

import stagestock
from tests.benchmarks.bench_views import timed
from tests.benchmarks.measure import DATA, NO_DATA
from tests.browser.chromium import launch
from tests.browser.driver import Server, Visitor
from tests.networks import company


def portfolio(folder):
    """Write 250,000 stages, each with a safety stock for today that is a random multiple of the plan's."""
    scenario = company(5000)
    stock = stagestock.solve(scenario).columns.safety_stock
    today = (stock * np.random.default_rng(0).lognormal(0, 0.4, len(stock))).round().tolist()
    stages = [replace(stage, current_stock=units) for stage, units in zip(scenario.stages, today, strict=True)]
    stagestock.save(replace(scenario, stages=stages), folder / "company.zip")
    return folder / "company.zip"


def list_and_items(name, visitor):
    visitor.page.get_by_role("tab", name="Lead-time map").wait_for()
    visitor.settle()
    link = visitor.page.get_by_test_id("stSidebarNav").get_by_text("Items", exact=True)
    seconds = timed(visitor, link.click)[1]
    yield f"{name}: the list", "≤ 2 s", f"{seconds:.2f} s", seconds <= 2
    times = []
    for row in range(5):
        times.append(timed(visitor, lambda row=row: visitor.click_cell(40, row), until="table.sum")[1])
        visitor.click("All items")
    measured = f"{times[0]:.2f} s; {statistics.median(times[1:]):.2f} s"
    yield "… the first item; a later one", "≤ 1 s", measured, max(times[0], statistics.median(times[1:])) <= 1


def run():
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as home, Server(home) as server:
        browser = launch(playwright)
        visitor = Visitor(browser, server.url)
        visitor.page.set_default_timeout(180_000)
        if DATA:
            visitor.open_files(DATA / "online-retail/retail.zip")
            visitor.click("Open and plan")
            yield from list_and_items("Online Retail", visitor)
        else:
            yield NO_DATA
        visitor.open_files(portfolio(server.home))
        yield from list_and_items("250,000 stages", visitor)
