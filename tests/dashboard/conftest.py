import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, sync_playwright
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import local_script_runner

from stagestock_ui.widgets import service_caveat
from tests.browser.chromium import launch
from tests.browser.driver import Server, Visitor


@pytest.fixture(autouse=True)
def quick_app_tests(monkeypatch):
    """Spare each `AppTest` the work that checks nothing."""
    wait_by_polling = local_script_runner.require_widgets_deltas

    def wait(runner, timeout):
        # Streamlit polls every millisecond, which keeps taking the interpreter from the script.
        runner._script_thread.join(timeout)
        wait_by_polling(runner, 0.1)

    monkeypatch.setattr(local_script_runner, "require_widgets_deltas", wait)
    # It would search every installed package for components, and ours are all declared in the scripts.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)
    monkeypatch.setattr(service_caveat, "PAINTING_SECONDS", 0)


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


@pytest.fixture(scope="session")
def spare_visitors():
    """Visitors who have left the shared server. A used tab needs half the processor time of a new one."""
    return []


@pytest.fixture
def visit(browser, spare_visitors, request):
    """Opens an address. Any server but the shared one, or another user agent, gets a new tab with an empty cache."""
    shared = request.getfixturevalue("server") if "server" in request.fixturenames else None
    visitors = []

    def visit(url, **context):
        ordinary = shared and urlsplit(url).port == shared.port and set(context) <= {"viewport", "color_scheme"}
        if ordinary and spare_visitors:
            visitor = spare_visitors.pop()
            visitor.return_as_a_stranger(url, **context)
        else:
            visitor = Visitor(browser, url, **context)
        visitors.append((visitor, ordinary))
        return visitor

    yield visit
    for visitor, ordinary in reversed(visitors):  # The first tab has seen most, so it goes on top.
        if ordinary and not visitor.problems and not visitor.page.is_closed():
            visitor.leave()
            spare_visitors.append(visitor)
        else:
            visitor.context.close()
    assert not [problem for visitor, _ in visitors for problem in visitor.problems]


@pytest.fixture
def visitor(visit, server):
    return visit(server.url)
