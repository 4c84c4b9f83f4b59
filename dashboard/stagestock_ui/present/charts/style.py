"""The charts' palette, and helpers that build Plotly axes, traces and figures as plain dictionaries.

The palette follows Okabe and Ito's, which suits colour-blind readers. The helpers escape the titles and names that they
are given. Extra keyword arguments (`**more`) are Plotly properties, and are passed on as they are.
"""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import plotly.graph_objects as go

from stagestock_ui.present.words import shortened

BLUE = "#2B8FCE"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8A8F98"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, GREY)
STOCK, BETTER, WORSE = ORANGE, GREEN, RED
HEAT = [[0, "#F3EFE7"], [1, ORANGE]]
NUMBER, PERCENT = ",.10~r", ",.6~%"
"""Tick formats, with thousands separators, no trailing zeros, and enough digits to tell neighbouring ticks apart."""
STANDOFF = 18
"""The pixels between an axis title and its tick labels. A theme moves the labels up to 8 pixels into this gap."""

Trace = dict[str, Any]


def plain(text: str) -> str:
    """Escape text for Plotly, which would otherwise interpret HTML tags in labels and %{…} in hover texts."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def short(name: str, most: int = 28) -> str:
    """Return a name shortened to `most` characters, and escaped."""
    return plain(shortened(name, most))


def faint(colour: str, opacity: float) -> str:
    """Return a "#RRGGBB" colour with an opacity from 0 to 1."""
    return f"rgba({','.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))},{opacity})"


def axis(title: str, **more: Any) -> dict[str, Any]:
    """Return a numeric axis."""
    return {
        "title": {"text": plain(title), "standoff": STANDOFF},
        "tickformat": NUMBER,
        "hoverformat": ",.4~r",
        "automargin": True,
        **more,
    }


def share_axis(title: str, **more: Any) -> dict[str, Any]:
    """Return an axis that shows fractions as percentages."""
    return axis(title, **{"tickformat": PERCENT, "hoverformat": ".1%", **more})


def date_axis(**more: Any) -> dict[str, Any]:
    """Return an axis of dates. It needs no title."""
    return {"type": "date", "hoverformat": "%-d %b %Y", "automargin": True, "tickangle": 0, **more}


def name_axis(names: Sequence[str], **more: Any) -> dict[str, Any]:
    """Return an axis with the names at positions 0, 1, 2 and so on.

    With positions in place of categories, no name is taken for a number or a date, or merged with another.
    """
    ticks = {"tickvals": list(range(len(names))), "ticktext": [short(name) for name in names]}
    return {**ticks, "automargin": True, "showgrid": False, "zeroline": False, **more}


def rows_axis(names: Sequence[str]) -> dict[str, Any]:
    """Return a vertical axis that lists the names from top to bottom."""
    return name_axis(names, range=[len(names) - 0.5, -0.5], fixedrange=True)


def rows_height(rows: int, each: int = 22) -> int:
    """Return the height in pixels of a chart whose rows take `each` pixels."""
    return max(190, 110 + each * rows)


def line(name: str, x: Iterable[Any], y: Iterable[Any], colour: str, dash: str = "solid", **more: Any) -> Trace:
    """Return a line trace."""
    style = {"color": colour, "width": 2.2, "dash": dash, "shape": more.pop("shape", "linear")}
    return {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, "line": style, **more}


def points(name: str, x: Iterable[Any], y: Iterable[Any], colour: str, symbol: str = "circle", **more: Any) -> Trace:
    """Return a trace of markers."""
    outline = {"width": 2 if symbol.endswith("open") else 0}
    marker = {"color": colour, "symbol": symbol, "size": more.pop("size", 11), "line": outline}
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
    """Return a trace of horizontal bars, one for each row of a `rows_axis`.

    `colour` is one colour, or one for each bar.
    """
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
    """Return a heat map of `values[row][column]`, with `labels` of the same shape written in its cells.

    `across` names the columns, `down` the rows and `title` the colour bar. With over 14 columns, the labels appear only
    on hover.
    """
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


def text_width(labels: Iterable[str]) -> float:
    """Return about how many pixels the longest of these labels needs, with a gap beside it."""
    return 14 + 6.6 * max(map(len, labels))


def _margins(traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any]) -> dict[str, Any]:
    """Return margins that are wide enough for most charts.

    Plotly widens one that is too small, but draws the chart a second time to do so.
    """
    left = text_width(y["ticktext"]) if y.get("ticktext") else 96
    slanted = len(x.get("ticktext", ())) > 6 and max(map(len, x["ticktext"])) > 6
    coloured = any("colorbar" in trace for trace in traces)
    return {"l": left, "r": 110 if coloured else 24, "t": 34, "b": 100 if slanted else 60}


def figure(
    traces: Sequence[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    height: int = 360,
    caption: Sequence[str] = (),
    **layout: Any,
) -> go.Figure:
    """Return a figure of these traces and axes. Further keyword arguments go into its layout.

    The lines of the `caption` that are not empty stand above the chart, in place of a legend.
    """
    if lines := [plain(line) for line in caption if line]:
        place = {"x": 0, "xanchor": "left", "y": 1, "yanchor": "top", "pad": {"l": 4, "t": 26}}
        layout["title"] = {"text": "<br>".join(lines), "font": {"size": 13, "weight": 400}, **place}
        layout["margin"] = {"t": 28 + 16 * len(lines), **layout.get("margin", {})}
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
    """Return the layout properties that draw a labelled vertical line at `x`."""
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
    """Return an axis range slightly wider than the values, so that the axis stays still while a curve fills in."""
    room = 0.03 * (max(values) - min(values)) or 1
    return [min(values) - room, max(values) + room]
