"""Charts of the outlook, and of the reorder points that follow it."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from stagestock import Outlook
from stagestock.model import CHANGE_DAYS, DatedStock
from stagestock_ui.present.charts import style


def history_and_outlook(outlook: Outlook, stages: Sequence[str]) -> go.Figure:
    """Plot the total demand of these end items in the past, and its forecast with a band."""
    band, period = outlook.band(stages, level=0.9), outlook.period
    past = outlook.past_dates or np.arange(1 - len(band.history), 1)
    ahead = outlook.dates or np.arange(1, len(band.mean) + 1)
    shaded = {"fill": "tonexty", "fillcolor": style.faint(style.BLUE, 0.2)}
    traces = [
        style.line("History", past, band.history, style.GREY),
        style.line("Low", ahead, band.low, "rgba(0,0,0,0)", showlegend=False, hoverinfo="skip"),
        style.line(f"9 {period}s in 10", ahead, band.high, "rgba(0,0,0,0)", hoverinfo="skip", **shaded),
        style.line("Outlook", ahead, band.mean, style.BLUE),
    ]
    traces[0]["line"]["width"] = 1.4
    x = style.date_axis(nticks=7) if outlook.dates else style.axis(f"{period.capitalize()}s after the history")
    y = style.axis(f"Units a {period}", rangemode="tozero")
    return style.figure(traces, x, y, 320, hovermode="x unified", margin={"l": 76, "b": 40})


def reorder_points(dated: DatedStock, row: int, today: float | None = None) -> go.Figure:
    """Plot the reorder point and safety stock of the stage in this row of the plan, over the coming year.

    `today` is the reorder point in use now, if it is known.
    """
    days = dated.dates or CHANGE_DAYS
    traces = [
        style.line("Reorder point", days, dated.reorder_point[row], style.BLUE, shape="hv"),
        style.line("Safety stock", days, dated.safety_stock[row], style.STOCK, shape="hv"),
    ]
    if today is not None:
        traces.append(style.line("Today's", [days[0], days[-1]], [today, today], style.GREY, "dash"))
    x = style.date_axis(nticks=4) if dated.dates else style.axis("Day")
    y = style.axis("Units", rangemode="tozero")
    return style.figure(traces, x, y, 320, hovermode="x unified", margin={"l": 76, "b": 40})
