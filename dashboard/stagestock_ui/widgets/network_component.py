"""Mounting the browser's network picture."""

import zlib
from collections.abc import Callable
from typing import Any

import streamlit as st

from stagestock_ui.present.graph.picture import Picture
from stagestock_ui.resources import asset_text, vis_network

USUAL_WIDTH = 930


def load_drawing_library() -> None:
    """A component of its own, with no data, so that the browser is sent it once and needs no address for it."""
    script = asset_text("canvas/library.js").replace("/* vis-network */", vis_network())
    with st.container(key="drawing_library"):
        st.components.v2.component("stagestock_library", js=script)(key="vis_network")


def component(name: str, frame: str) -> Callable[..., Any]:
    scripts = [asset_text(f"canvas/{script}.js") for script in ("draw", "arcs", "view", name)]
    return st.components.v2.component(
        f"stagestock_{name}",
        html=asset_text(f"canvas/{frame}.html"),
        css=asset_text("canvas/style.css"),
        js="\n".join(scripts),
    )


def show_picture(
    picture: Picture, key: str, selected: str | None = None, on_click: Callable[[str], None] | None = None
) -> None:
    def clicked() -> None:
        if on_click and (name := st.session_state[key].get("clicked")):
            on_click(name)

    # The view is framed anew only when other stages are drawn, or in other places.
    framing = zlib.crc32(repr(sorted((stage["id"], stage["x"], stage["y"]) for stage in picture["stages"])).encode())
    data = {**picture, "selected": selected, "framing": framing, "height": fitting_height(picture)}
    component("picture", "frame")(key=key, data=data, on_clicked_change=clicked)


def fitting_height(picture: Picture) -> int:
    def span(axis: str) -> float:
        places = [stage[axis] for stage in picture["stages"]] or [0]
        return max(places) - min(places)

    return int(min(max((span("y") + 90) * min(1.15, USUAL_WIDTH / (span("x") + 190)), 130), 560))
