"""Starting the dashboard's server."""

import importlib.util
import os
import socket
import sys
import threading
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from stagestock.model.errors import quoted, refusal
from stagestock.optimize.warm_up import warm_up
from stagestock_ui.resources import CONFIG, ENTRY_SCRIPT

LOOPBACK = ("127.0.0.1", "localhost", "::1")
FIRST_PORT = 8501
LIBRARY_URL = "/stagestock/vis-network-9.1.2.js"


def launch(host: str, port: int | None, browser: bool) -> None:
    port = _free_port(host, port)
    threading.Thread(target=warm_up, daemon=True).start()

    import streamlit as st
    from starlette.responses import FileResponse
    from starlette.routing import Route

    def library(request: object) -> FileResponse:
        return FileResponse(_vis_network(), media_type="text/javascript", headers={"Cache-Control": "max-age=86400"})

    app = st.App(str(ENTRY_SCRIPT), routes=[Route(LIBRARY_URL, library)])
    app.run(config=server_config(host, port, browser))


def server_config(host: str, port: int, browser: bool) -> dict[str, Any]:
    config = dict(_flattened(tomllib.loads(CONFIG.read_text(encoding="utf-8"))))
    no_screen = sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    config |= {"server.address": host, "server.port": port, "server.headless": no_screen or not browser}
    if host in LOOPBACK:
        config["server.allowedHosts"] = list(LOOPBACK)
    else:
        config["server.allowedHosts"] = []  # A room reaches this machine by names that it cannot know.
        # Without an address to print, Streamlit would ask an outside service for one.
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
