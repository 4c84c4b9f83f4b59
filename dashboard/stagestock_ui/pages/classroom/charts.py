"""Charts for the lessons."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from stagestock.analysis.classroom import StockingPoint
from stagestock_ui.present.charts import style
from stagestock_ui.present.words import Words, amount

HEIGHT = 300


def saw_tooth_and_tail(point: StockingPoint, stock: float, quantity: float) -> go.Figure:
    """Plot stock over time on the left, and the distribution of lead-time demand on the right.

    `stock` is the safety stock and `quantity` the order quantity. The tail past the reorder point is shaded.
    """
    times, levels = point.saw_tooth(stock, quantity)
    demand, density = point.density()
    reorder, ends = point.expected + stock, [0, times[-1]]
    right_panel: dict[str, Any] = {"xaxis": "x2", "yaxis": "y2", "hoverinfo": "skip"}
    tail = demand >= reorder
    traces = [
        style.line("Stock", times, levels, style.BLUE),
        style.line("Reorder point", ends, [reorder] * 2, style.GREEN, "dash"),
        style.line(
            "Lowest point: customers wait" if stock < 0 else "Safety stock", ends, [stock] * 2, style.STOCK, "dot"
        ),
        style.line("Demand", demand, density, style.GREY, showlegend=False, **right_panel),
        style.line("Shortage", demand[tail], density[tail], style.WORSE, fill="tozeroy", **right_panel),
        style.line("Reorder point", [reorder] * 2, [0, 1], style.GREEN, "dash", showlegend=False, **right_panel),
    ]
    axes: dict[str, Any] = {
        "xaxis2": style.axis("Demand in the lead time (units)", domain=[0.58, 1], anchor="y2"),
        "yaxis2": {"anchor": "x2", "visible": False},
    }
    return style.figure(
        traces, style.axis("Weeks", domain=[0, 0.52]), style.axis("Units", rangemode="tozero"), HEIGHT, **axes
    )


def curves(
    x_title: str, y_title: str, x: Sequence[float], lines: Mapping[str, Sequence[float]], now: float
) -> go.Figure:
    """Plot up to three named lines over the same x values, with a vertical mark at `now`."""
    looks = zip(lines.items(), style.SERIES, ("solid", "dash", "dot"), strict=False)
    traces = [
        style.line(name, x, y, colour, dash, mode="lines+markers" if len(x) < 12 else "lines")
        for (name, y), colour, dash in looks
    ]
    x_axis, y_axis = style.axis(x_title, dtick=1 if len(x) < 10 else None), style.axis(y_title, rangemode="tozero")
    return style.figure(traces, x_axis, y_axis, HEIGHT, hovermode="x unified", **style.marker_line(now, "now"))


def transition_costs(
    days: Sequence[int], lines: Mapping[str, Sequence[float]], printed: Sequence[Sequence[float]], words: Words
) -> go.Figure:
    """Plot the cost of two named placements on each day of a transition, with any printed series as points."""
    looks = zip(lines.items(), style.SERIES, ("solid", "dash"), strict=False)
    traces = [style.line(name, days, costs, colour, dash) for (name, costs), colour, dash in looks]
    for number, costs in enumerate(printed):
        traces.append(style.points("Printed", days, costs, style.GREY, "circle-open", size=8, showlegend=not number))
    x = style.axis("Days since the change of phase (t)")
    return style.figure(traces, x, style.axis(words.yearly_cost), HEIGHT, hovermode="x unified")


def bullwhip(formula: Mapping[str, Sequence[float]], simulated: Mapping[str, Sequence[float]]) -> go.Figure:
    """Plot how the variance of orders grows upstream, as a ratio to that of end demand.

    Both arguments have two named series. Those of `simulated` start with end demand, and those of `formula` with the
    first stage's orders.
    """
    traces = []
    for (name, ratios), colour in zip(formula.items(), (style.WORSE, style.BLUE), strict=True):
        steps = list(range(len(ratios) + 1))
        traces.append(style.line(name, steps, [1, *ratios], colour))
        traces.append(style.points("Simulated", steps, simulated[name], style.GREY, size=7, showlegend=len(traces) > 1))
    x = style.axis("Stages from the customer", dtick=1)
    return style.figure(traces, x, style.axis("Variance of orders ÷ of demand", rangemode="tozero"), HEIGHT)


def weekly_stock(closing: Sequence[int], lost: Sequence[int]) -> go.Figure:
    """Plot each week's closing stock and lost sales."""
    weeks = list(range(1, len(closing) + 1))
    bars = {"type": "bar", "name": "Lost sales", "x": weeks, "y": lost, "marker": {"color": style.WORSE}}
    return style.figure(
        [style.line("Closing stock", weeks, closing, style.BLUE), bars], style.axis("Week"), style.axis("Units"), HEIGHT
    )


def cost_spread(costs: np.ndarray) -> go.Figure:
    """Return a histogram of the costs of simulated years."""
    counts, edges = np.histogram(costs, 40)
    centres, shares = (edges[1:] + edges[:-1]) / 2, counts / len(costs)
    bars = {"type": "bar", "name": "Years", "x": centres, "y": shares, "marker": {"color": style.BLUE}}
    x, y = style.axis("Cost of a year"), style.share_axis("Share of simulated years")
    mean_line = style.marker_line(costs.mean(), f"mean {amount(costs.mean())}")
    return style.figure([bars], x, y, HEIGHT, bargap=0.05, **mean_line)


def cost_surface(
    quantities: np.ndarray, points: np.ndarray, costs: np.ndarray, marks: Mapping[str, tuple[int, int]]
) -> go.Figure:
    """Plot `costs`, indexed [reorder point, quantity], as a heat map with up to two policies marked."""
    # Policies that lose sales cost far more. The scale is cut off, or all the cheap ones would have one colour.
    scale = {"zmin": costs.min(), "zmax": 1.5 * costs.min() + 1, "zauto": False, "colorscale": style.HEAT}
    bar = {"title": {"text": "Mean cost of a year", "side": "right"}, "thickness": 12, "tickformat": style.NUMBER}
    hover = "Order %{x} at %{y}: %{z:,.0f}<extra></extra>"
    traces = [
        {"type": "heatmap", "x": quantities, "y": points, "z": costs, "colorbar": bar, "hovertemplate": hover, **scale}
    ]
    for (name, (quantity, point)), colour, symbol in zip(
        marks.items(), (style.BLUE, style.BETTER), ("circle", "star"), strict=False
    ):
        traces.append(style.points(name, [quantity], [point], colour, symbol, size=14))
    return style.figure(
        traces, style.axis("Order quantity (units)"), style.axis("Reorder point (units)"), HEIGHT + 30, showlegend=True
    )
