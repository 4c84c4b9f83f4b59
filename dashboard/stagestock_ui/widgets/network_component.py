"""The Streamlit components that draw a network in the browser, with the scripts in assets/canvas."""

import zlib
from collections.abc import Callable
from typing import Any

import streamlit as st

from stagestock_ui.present.graph.picture import Picture
from stagestock_ui.resources import asset_text, vis_network

USUAL_WIDTH = 930
"""The picture's assumed width in pixels, since the server cannot know the true one."""


def load_drawing_library() -> None:
    """Send the vis-network library to the browser.

    It is a component of its own with no data, so that it is sent only once and needs no address.
    """
    script = asset_text("canvas/library.js").replace("/* vis-network */", vis_network())
    with st.container(key="drawing_library"):
        st.components.v2.component("stagestock_library", js=script)(key="vis_network")


def component(name: str, frame: str) -> Callable[..., Any]:
    """Return the component made of assets/canvas/`name`.js, the shared drawing scripts and `frame`.html."""
    scripts = [asset_text(f"canvas/{script}.js") for script in ("draw", "arcs", "view", name)]
    return st.components.v2.component(
        f"stagestock_{name}",
        html=asset_text(f"canvas/{frame}.html"),
        css=asset_text("canvas/style.css"),
        js="\n".join(scripts),
    )


def show_picture(picture: Picture, key: str, selected: str | None, on_click: Callable[[str], None]) -> None:
    """Draw a read-only network picture. `on_click` is called with the id of the box that the user clicked.

    The picture shrinks to end within the first screen, if that leaves it large enough to read.
    """

    def clicked() -> None:
        if name := st.session_state[key].get("clicked"):
            on_click(name)

    # The browser resets its zoom only when this checksum of the stages and their positions changes.
    framing = zlib.crc32(repr(sorted((stage["id"], stage["x"], stage["y"]) for stage in picture["stages"])).encode())
    data = {**picture, "selected": selected, "framing": framing, "height": fitting_height(picture)}
    component("picture", "frame")(key=key, data=data, on_clicked_change=clicked)


def fitting_height(picture: Picture) -> int:
    """Return a height in pixels, from 130 to 560, that suits the picture's shape."""

    def span(axis: str) -> float:
        places = [stage[axis] for stage in picture["stages"]] or [0]
        return max(places) - min(places)

    zoom = min(1.15, USUAL_WIDTH / (span("x") + 190))
    return int(min(max((span("y") + 90) * zoom, 130), 560))
