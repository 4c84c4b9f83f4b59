"""The chart of a stage's stock under a capacity limit."""

from typing import Any

import plotly.graph_objects as go

from stagestock.analysis.what_if import BaseStockCurve
from stagestock_ui.present.charts import style
from stagestock_ui.present.words import Words


def base_stock_against_tau(curve: BaseStockCurve, title: str, words: Words) -> go.Figure:
    """Plot a stage's stock against its net replenishment time τ, with and without its capacity limit."""
    stock_at = dict(zip(curve.taus.tolist(), curve.limited.tolist(), strict=True))
    traces = [
        style.line("With the limit", curve.taus, curve.limited, style.BLUE),
        style.line("No limit", curve.taus, curve.unlimited, style.GREY, "dash"),
    ]
    if curve.plan_tau in stock_at:
        spot = [curve.plan_tau], [stock_at[curve.plan_tau]]
        traces.append(style.points("The plan", *spot, style.STOCK, "triangle-up", size=16))
    if curve.harmless_from is not None:
        spot = [curve.harmless_from], [stock_at[curve.harmless_from]]
        traces.append(style.points("The limit stops mattering", *spot, style.GREEN, "circle-open", size=13))
    layout: dict[str, Any] = {}
    if (first := curve.taus[0].item()) < 0:
        note = {"text": "Below 0", "x": first, "y": 1, "yref": "paper", "xanchor": "left", "yanchor": "top"}
        band = {"type": "rect", "x0": first, "x1": 0, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
        layout["shapes"] = [{**band, "fillcolor": style.faint(style.GREY, 0.16), "line": {"width": 0}}]
        layout["annotations"] = [{**note, "showarrow": False}]
    x = style.axis(words.in_time("Time that the stock covers, τ"))
    return style.figure(traces, x, style.axis(f"{title} (units)"), 330, hovermode="x", margin={"t": 54}, **layout)
