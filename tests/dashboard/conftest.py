import os

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.chromium import launch
from tests.browser.driver import Server, Visitor


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("no Chromium: install one, or set CHROMIUM to its path")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def visit(browser):
    visitors = []

    def visit(url, **context):
        visitors.append(Visitor(browser, url, **context))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.context.close()
        assert not visitor.problems


@pytest.fixture
def visitor(visit, server):
    return visit(server.url)
