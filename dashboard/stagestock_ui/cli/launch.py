"""Starting the dashboard's server."""

import gc
import importlib.util
import os
import socket
import sys
import threading
import time
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import stagestock
from stagestock.model.errors import quoted, refusal
from stagestock.optimize.warm_up import warm_up
from stagestock_ui.resources import CONFIG, ENTRY_SCRIPT, LIBRARY_URL, LOOPBACK, example

QUIET_SECONDS = 3
FIRST_PORT = 8501


def launch(host: str, port: int | None, browser: bool) -> None:
    port = _free_port(host, port)
    threading.Thread(target=_prepare, daemon=True).start()

    import streamlit as st
    from starlette.responses import FileResponse
    from starlette.routing import Route

    def library(request: object) -> FileResponse:
        return FileResponse(_vis_network(), media_type="text/javascript", headers={"Cache-Control": "max-age=86400"})

    keep_offline()
    app = st.App(str(ENTRY_SCRIPT), routes=[Route(LIBRARY_URL, library)])
    app.run(config=server_config(host, port, browser))


def _prepare() -> None:
    """Compile, or load, each inner loop before it is needed: the first page's now, the others' in a while."""
    warm_up()
    time.sleep(QUIET_SECONDS)
    two = example("two_stages")
    stagestock.solve(two.with_settings(forecast_horizon=5))
    stagestock.simulate(two, stagestock.Trial(replications=2))
    # The collector then passes over the libraries' objects, which would stall one slider move in a few.
    gc.freeze()


def keep_offline() -> None:
    """Streamlit asks an outside service for this machine's address when a foreign page knocks. No setting stops it."""
    from streamlit import net_util

    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


def server_config(host: str, port: int, browser: bool) -> dict[str, Any]:
    config = dict(_flattened(tomllib.loads(CONFIG.read_text(encoding="utf-8"))))
    no_screen = sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    config |= {"server.address": host, "server.port": port, "server.headless": no_screen or not browser}
    if host in LOOPBACK:
        config["server.allowedHosts"] = list(LOOPBACK)
    else:
        config["server.allowedHosts"] = []  # A room reaches this machine by names that it cannot know.
        config["browser.serverAddress"] = socket.gethostname() if host in ("0.0.0.0", "::") else host
    return config


def _flattened(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _free_port(host: str, wanted: int | None) -> int:
    for port in [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + 100):
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown address"
        else:
            return port
    raise refusal(f"Cannot listen on {quoted(host)}, port {port}: {reason}.", "Choose another --port or --host.")


def _vis_network() -> Path:
    """The drawing library inside pyvis, found without importing pyvis, which would import IPython."""
    spec = importlib.util.find_spec("pyvis")
    assert spec and spec.origin
    return Path(spec.origin).parent / "lib" / "vis-9.1.2" / "vis-network.min.js"
