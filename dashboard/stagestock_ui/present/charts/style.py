"""One palette (Okabe and Ito's, safe for colour-blind readers) and one way to build a figure."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import plotly.graph_objects as go

from stagestock_ui.present.words import shortened

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#2B8FCE",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#8A8F98",
)
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, GREY)
STOCK, BETTER, WORSE = ORANGE, GREEN, RED
HEAT = [[0, "#F3EFE7"], [1, ORANGE]]
NUMBER, PERCENT = ",.10~r", ",.6~%"
"""Ticks with separators and no trailing zeros, and digits enough that neighbours never read the same."""
STANDOFF = 18
"""From an axis title to its tick labels. A theme moves the labels up to 8 pixels into this gap."""

Trace = dict[str, Any]


def plain(text: str) -> str:
    """Plotly reads tags in labels, and %{…} in hover texts."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def short(name: str, most: int = 28) -> str:
    return plain(shortened(name, most))


def faint(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))},{opacity})"


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": plain(title), "standoff": STANDOFF},
        "tickformat": NUMBER,
        "hoverformat": ",.4~r",
        "automargin": True,
        **more,
    }


def share_axis(title: str, **more: Any) -> dict[str, Any]:
    return axis(title, **{"tickformat": PERCENT, "hoverformat": ".1%", **more})


def name_axis(names: Sequence[str], **more: Any) -> dict[str, Any]:
    """Names at positions 0, 1, 2 …, so that none is taken for a number or a date, or merged with another."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [short(name) for name in names]}
    return {**ticks, "automargin": True, "showgrid": False, "zeroline": False, **more}


def rows_axis(names: Sequence[str]) -> dict[str, Any]:
    return name_axis(names, range=[len(names) - 0.5, -0.5], fixedrange=True)


def rows_height(rows: int, each: int = 22) -> int:
    return max(190, 110 + each * rows)


def line(name: str, x: Iterable[Any], y: Iterable[Any], colour: str, dash: str = "solid", **more: Any) -> Trace:
    style = {"color": colour, "width": 2.2, "dash": dash, "shape": more.pop("shape", "linear")}
    return {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, "line": style, **more}


def points(name: str, x: Iterable[Any], y: Iterable[Any], colour: str, symbol: str = "circle", **more: Any) -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": more.pop("size", 11), "line": {"width": 0}}
    if symbol.endswith("open"):
        marker["line"] = {"width": 2}
    return {
        "type": "scatter",
        "mode": "markers",
        "name": plain(name),
        "x": x,
        "y": y,
        "marker": marker,
        "cliponaxis": False,
        **more,
    }


def row_bars(name: str, values: Sequence[float], colour: Any, hovers: Sequence[str], **more: Any) -> Trace:
    """Level bars, for a `rows_axis`."""
    return {
        "type": "bar",
        "orientation": "h",
        "name": plain(name),
        "y": list(range(len(values))),
        "x": values,
        "marker": {"color": colour},
        "hovertext": [plain(text) for text in hovers],
        "hoverinfo": "text",
        "textposition": "outside",
        "cliponaxis": False,
        **more,
    }


def heat_map(
    values: Any, across: Sequence[str], down: Sequence[str], title: str, labels: Any, x_title: str = "", **more: Any
) -> go.Figure:
    """Shaded cells that carry their own figures."""
    hovers = [
        [plain(f"{row}, {column}: {text}") for column, text in zip(across, line, strict=True)]
        for row, line in zip(down, labels, strict=True)
    ]
    cells = {
        "type": "heatmap",
        "z": values,
        "colorscale": HEAT,
        "xgap": 2,
        "ygap": 2,
        "hovertext": hovers,
        "hoverinfo": "text",
        "text": [list(map(plain, line)) for line in labels],
        "texttemplate": "%{text}" if len(across) <= 14 else "",
        "textfont": {"color": "#111"},  # With no size given, figures shrink to fit their cells.
        "colorbar": {"title": {"text": plain(title), "side": "right"}, "thickness": 12, "tickformat": NUMBER},
        "hoverongaps": False,
        **more,
    }
    x = name_axis(across, title={"text": plain(x_title), "standoff": STANDOFF})
    return figure([cells], x, rows_axis(down), max(240, rows_height(len(down), 27)))


def _margins(traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any]) -> dict[str, Any]:
    """Room enough for most charts. Plotly widens a margin that is too small, but draws the chart again to do it."""
    left = 14 + 6.6 * max(map(len, y["ticktext"])) if y.get("ticktext") else 96
    slanted = len(x.get("ticktext", ())) > 6 and max(map(len, x["ticktext"])) > 6
    coloured = any("colorbar" in trace for trace in traces)
    return {"l": left, "r": 110 if coloured else 24, "t": 34, "b": 100 if slanted else 60}


def figure(
    traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 360, **layout: Any
) -> go.Figure:
    layout = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": _margins(traces, x, y) | layout.pop("margin", {}),
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
        **layout,
    }
    # Validating every property takes longer than the solve. A test validates each chart instead.
    return go.Figure({"data": list(traces), "layout": layout}, _validate=False)


def marker_line(x: float, label: str) -> dict[str, Any]:
    """Layout for a labelled upright line."""
    upright = {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    note = {
        "text": plain(label),
        "x": x,
        "y": 1,
        "yref": "paper",
        "xanchor": "left",
        "yanchor": "top",
        "showarrow": False,
    }
    return {"shapes": [{**upright, "line": {"color": GREY, "width": 1, "dash": "dot"}}], "annotations": [note]}


def padded(values: Sequence[float]) -> list[float]:
    """An axis range that stays put while a curve over these values fills in."""
    room = 0.03 * (max(values) - min(values)) or 1
    return [min(values) - room, max(values) + room]
