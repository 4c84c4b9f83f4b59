"""Starting the dashboard's server."""

import gc
import os
import re
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from importlib import metadata
from typing import Any

import stagestock
from stagestock.compiling import use_machine_code
from stagestock.errors import FaultCode, quoted, refusal
from stagestock.optimize import warm_up_optimiser, warm_up_tangents
from stagestock.tuning import warm_up_tuner
from stagestock_ui.resources import CONFIG, ENTRY_SCRIPT, FIRST_EXAMPLE, example
from stagestock_ui.state import serving

FIRST_VISITOR_SECONDS = 6
"""How long the warm-up waits for the first page to be sent, before it starts anyway."""
FIRST_PAGE_SECONDS = 3
"""How long the warm-up pauses, to leave the processor to the first page."""
START_SECONDS = 120
"""How long to wait for the server before giving up on opening a browser."""
FIRST_PORT = 8501
SWITCH_SECONDS = 0.001 if sys.platform == "win32" else 0.0005
"""How long a thread that returns from a compiled loop waits before it asks for Python's global lock.

Python's default of 5 ms is as long as a small solve. On Windows, CPython rounds the wait down to whole milliseconds,
so a shorter one would be no wait at all, and the thread would spin.
"""


def launch(host: str, port: int | None, browser: bool, allowed_hosts: Sequence[str] = (), base_path: str = "") -> None:
    """Serve the dashboard until the process is stopped. With no port, take the first that is free."""
    port = _free_port(host, port)
    base_path = base_path.strip("/")
    root = f"/{base_path}/" if base_path else "/"
    config = server_config(host, port, allowed_hosts, base_path)
    sys.setswitchinterval(SWITCH_SECONDS)
    if browser and _has_a_screen():
        threading.Thread(target=_open_browser, args=(host, port, root), daemon=True).start()
    # Streamlit is slow to import, and the other commands do without it.
    import streamlit as st
    from starlette.middleware import Middleware

    from stagestock_ui.cli.bursts import in_bursts

    use_machine_code.clear()
    threading.Thread(target=_prepare_pages, daemon=True).start()
    serving.keep_offline()
    if host in serving.LOOPBACK and not (allowed_hosts or base_path):
        serving.private_port = port
    st.App(str(ENTRY_SCRIPT), routes=[_plotly_route(root)], middleware=[Middleware(in_bursts)]).run(config=config)


def _plotly_route(root: str) -> Any:
    """Return the route that serves Plotly's script under the path `root`, and record its address for the charts."""
    from starlette.responses import FileResponse
    from starlette.routing import Route

    # The version in its name lets a browser keep it for good.
    serving.plotly_address = f"plotly-{metadata.version('plotly')}.js"
    script = metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    headers = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Route(root + serving.plotly_address, lambda _: FileResponse(str(script), 200, headers, "text/javascript"))


def _has_a_screen() -> bool:
    """Return whether a graphical browser can open. Otherwise a text browser would take over the terminal."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


def _open_browser(host: str, port: int, root: str) -> None:
    """Open the dashboard in a browser as soon as the server answers."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline:
        with suppress(OSError, HTTPException), closing(HTTPConnection(host, port, timeout=5)) as server:
            server.request("GET", f"{root}_stcore/health")
            if server.getresponse().status == HTTPStatus.OK:
                webbrowser.open(f"http://{f'[{host}]' if ':' in host else host}:{port}{root}")
                return
        time.sleep(0.05)


def _prepare_pages() -> None:
    """Solve the opening example in plain Python while the browser loads. Warm up once that page has been sent."""
    from stagestock_ui.state.solving import cached_plan

    try:
        cached_plan(example(FIRST_EXAMPLE))
        use_machine_code.wait(FIRST_VISITOR_SECONDS)
    finally:
        use_machine_code.set()
    _warm_up()


def _warm_up() -> None:
    """Compile or load each inner loop before it is needed: a slider's at once, and the others' after a pause."""
    warm_up_optimiser()
    time.sleep(FIRST_PAGE_SECONDS)
    warm_up_tuner()
    two = example("two_stages")
    stagestock.solve(two.with_settings(forecast_horizon=5))
    stagestock.solve(two.with_settings(distribution="whole"))
    stagestock.simulate(two, stagestock.Trial(replications=2))
    stagestock.rank_improvements(two)
    warm_up_tangents()
    # The garbage collector then skips the libraries' objects. Scanning them would stall every few slider moves.
    gc.freeze()


def server_config(host: str, port: int, allowed_hosts: Sequence[str] = (), base_path: str = "") -> dict[str, Any]:
    """Return Streamlit's options by their dotted names: those of our config.toml, adapted to this address."""
    for name in allowed_hosts:
        if not re.fullmatch(r"(\*\.)?[\w.-]+", name):
            raise refusal(f"{quoted(name)} is not a host name.", "Give one such as plan.example.com.", "--allow-host")
    if not re.fullmatch(r"[\w./~-]*", base_path, re.ASCII):
        raise refusal(f"{quoted(base_path)} is not a path.", "Give one such as tools/stock.", "--base-path")
    config = dict(_flattened(tomllib.loads(CONFIG.read_text(encoding="utf-8"))))
    config |= {"server.address": host, "server.port": port, "server.baseUrlPath": base_path}
    # A proxy may put its own name in the Host header, or only in Origin.
    config["server.corsAllowedOrigins"] = [f"https://{name}" for name in allowed_hosts]
    # Others on the network reach this machine by names that it cannot know. An empty list allows every name.
    names_known = host in serving.LOOPBACK or allowed_hosts
    config["server.allowedHosts"] = [*serving.LOOPBACK, host, *allowed_hosts] if names_known else []
    if host not in serving.LOOPBACK:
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
    raise refusal(
        f"Cannot listen on {quoted(host)}, port {port}: {reason}.",
        "Choose another --port or --host.",
        code=FaultCode.SYSTEM,
    )
