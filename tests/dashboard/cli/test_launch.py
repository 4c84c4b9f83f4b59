"""Each way of starting the dashboard."""

import importlib
import re
import runpy
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest
import streamlit
from playwright.sync_api import expect
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from stagestock import InputError
from stagestock_ui.cli import launch
from stagestock_ui.cli.launch import server_config
from stagestock_ui.resources import ASSETS, CONFIG, ENTRY_SCRIPT, ROOT, vis_network
from stagestock_ui.state import serving
from tests.browser.driver import Server
from tests.browser.proxy import PATH, proxy

OFFER = "Continue your recent work"


def test_a_foreign_origin_causes_no_outside_request(monkeypatch):
    asked = []
    importlib.reload(net_util)  # An earlier test may have run the entry script.
    monkeypatch.setattr(net_util, "_make_blocking_http_get", lambda *arguments, **_: asked.append(arguments))
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: None)
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert asked, "Streamlit no longer looks its address up here: see whether it does so elsewhere"
    asked.clear()
    serving.keep_offline()
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert not asked


def test_the_dashboard_starts_without_streamlits_address_lookup(monkeypatch):
    monkeypatch.delattr(streamlit, "net_util")
    monkeypatch.setitem(sys.modules, "streamlit.net_util", None)
    serving.keep_offline()


def test_streamlit_still_has_the_test_ids_that_our_styles_and_scripts_use():
    ours = [*ASSETS.rglob("*.css"), *ASSETS.rglob("*.js"), *ENTRY_SCRIPT.parents[1].rglob("*.py")]
    used = {name for path in ours for name in re.findall(rb'data-testid="?(\w+)', path.read_bytes())}
    theirs = Path(streamlit.__file__).parent.glob("static/**/*.js")
    assert used
    assert not used - {name for path in theirs for name in re.findall(rb"st[A-Z]\w+", path.read_bytes())}


def test_pages_can_be_used_without_streamlits_test_ids(visitor):
    visitor.page.evaluate(
        """() => {
            const strip = () => document.querySelectorAll("[data-testid]").forEach((e) => delete e.dataset.testid);
            new MutationObserver(strip).observe(document.body, { childList: true, subtree: true });
            strip();
        }"""
    )
    visitor.page.get_by_role("link", name="Classroom").click()
    expect(visitor.page.locator("h1")).to_have_text("Classroom")


def test_the_switch_interval_is_a_whole_millisecond_on_windows(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        seconds = runpy.run_path(launch.__file__)["SWITCH_SECONDS"]
    assert int(1e6 * seconds) // 1000 == 1


def test_pyvis_still_holds_the_drawing_library():
    assert "@version 9.1.2" in vis_network()[:1000]


def test_the_server_is_private_by_default():
    config = server_config("127.0.0.1", 8501)
    assert config["server.address"] == "127.0.0.1"
    assert set(config["server.allowedHosts"]) == {"localhost", "127.0.0.1", "::1"}
    assert config["browser.gatherUsageStats"] is False
    with pytest.raises(InputError, match="--allow-host"):
        server_config("127.0.0.1", 8501, ["https://plan.example.com/stock"])


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in browser is a shell script")
def test_the_browser_opens_once_the_server_answers(tmp_path):
    home, seen, opener = tmp_path / "user", tmp_path / "seen", tmp_path / "browser"
    home.mkdir()
    fetch = "import sys, urllib.request as u; direct = u.build_opener(u.ProxyHandler({})); "
    fetch += "print(sys.argv[1], direct.open(sys.argv[1]).status)"
    opener.write_text(f'#!/bin/sh\n"{sys.executable}" -c "{fetch}" "$1" > "{seen}.part"; mv "{seen}.part" "{seen}"\n')
    opener.chmod(0o755)
    with Server(tmp_path, flags=["--port"], BROWSER=str(opener), HOME=str(home), DISPLAY=":0") as server:
        for _ in range(600):
            if seen.exists():
                break
            time.sleep(0.05)
    assert seen.read_text().split() == [f"{server.url}/", "200"]
    assert not list(home.iterdir())


def shows_the_picture(visitor):
    assert visitor.canvas("(view) => view.stages.size") == 30
    visitor.go("Network")
    visitor.page.reload()
    expect(visitor.page.locator("h1")).to_have_text("Your network")
    assert visitor.canvas("(view) => view.stages.size") == 30


def leave_some_work(visit, url):
    visit(url).slide("How fast uncertainty grows", 1)


def test_streamlit_run(visit, tmp_path):
    command, home = (sys.executable, "-m", "streamlit", "run", ENTRY_SCRIPT), tmp_path / "user"
    home.mkdir()
    with Server(tmp_path, command=command, flags=["--server.port"], HOME=str(home)) as server:
        leave_some_work(visit, server.url)
        visitor = visit(server.url)
        expect(visitor.page.get_by_text(OFFER)).to_have_count(0)
        assert visitor.canvas("(view) => view.theme.primary") == "#0072B2"
        shows_the_picture(visitor)
    assert not list(home.iterdir())


def test_the_settings_are_at_the_top_and_linked_beside_the_entry_script():
    assert Path(__file__).parents[3].joinpath(".streamlit/config.toml").samefile(CONFIG)
    if sys.platform != "win32":
        assert (ENTRY_SCRIPT.parent / ".streamlit/config.toml").samefile(CONFIG)


def test_the_wheel_holds_the_settings_for_the_launcher_and_for_streamlit_run(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = [(name, wheel.read(name)) for name in sorted(wheel.namelist()) if ".streamlit" in name]
    assert held == [
        (f"{folder}/.streamlit/config.toml", CONFIG.read_bytes()) for folder in ("stagestock_ui", "stagestock_ui/app")
    ]


def test_streamlit_run_shows_no_work_if_it_misses_the_settings(browser, tmp_path):
    (tmp_path / "app").mkdir()
    command = (sys.executable, "-m", "streamlit", "run", shutil.copy(ENTRY_SCRIPT, tmp_path / "app"))
    private = ("--server.address=127.0.0.1", "--server.headless=true", "--browser.gatherUsageStats=false")
    with (
        Server(tmp_path, *private, command=command, flags=["--server.port"], HOME=str(tmp_path)) as server,
        browser.new_page() as page,
    ):
        page.goto(server.url)
        expect(page.get_by_text("did not find Stagestock's settings")).to_be_visible()
        expect(page.locator("h1")).to_have_count(0)
    assert not (tmp_path / "scenarios.sqlite").exists()


def test_a_proxys_header_is_enough_to_mark_a_stranger(monkeypatch):
    monkeypatch.setattr(serving, "private_port", 8501)
    direct = {"Host": "127.0.0.1:8501", "Origin": "http://127.0.0.1:8501"}
    assert serving.is_the_owner(direct)
    assert not serving.is_the_owner({**direct, "X-Forwarded-For": "192.0.2.1"})


def test_only_a_direct_visitor_is_offered_recent_work(visit, server):
    leave_some_work(visit, server.url)
    visit(server.url).expect_text(OFFER)
    for way in ({"announce": False}, {"announce": False, "keep_host": False}):
        with proxy(server.port, **way) as port:
            visitor = visit(f"http://127.0.0.1:{port}{PATH}/")
            visitor.expect_text("This is an example")
            expect(visitor.page.get_by_text(OFFER)).to_have_count(0)
            visitor.go("Network")
            visitor.tab("Saved scenarios")
            visitor.expect_text("Nothing is saved yet")
            expect(visitor.page.get_by_text("Other recent work")).to_have_count(0)


@pytest.mark.parametrize("strip_path", [True, False])
def test_a_proxy_with_its_own_name_and_a_sub_path(visit, tmp_path, strip_path):
    options, path = ["--allow-host", "plan.localhost"], "" if strip_path else PATH
    (tmp_path / "one.csv").write_text("stage,lead_time,holding_cost,demand_mean,demand_std,z\nA,9,10,50,100,2\n")
    with (
        Server(tmp_path, *options, "--base-path", path, path=path) as server,
        proxy(server.port, strip_path, keep_host=strip_path) as port,
    ):
        visitor = visit(f"http://plan.localhost:{port}{PATH}/")
        shows_the_picture(visitor)
        visitor.upload(tmp_path / "one.csv")
        visitor.expect_cost("6,000")
        visitor.tab("Stage by stage")
        assert b"A,600" in visitor.download("CSV")
        visitor.tab("Lead-time map")
        expect(visitor.page.locator(".chart")).to_contain_text("Cumulative lead time", timeout=15_000)
