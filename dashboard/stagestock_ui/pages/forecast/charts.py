"""Charts of forecasts and of demand histories."""

from collections.abc import Mapping

import plotly.graph_objects as go

from stagestock import Plan, Scenario
from stagestock.analysis.what_if import Accuracy, cost_by_distance, stock_against_lead_time
from stagestock.demand import ItemFit
from stagestock_ui.present.charts import style
from stagestock_ui.present.words import Words


def stock_with_forecast(scenario: Scenario, item: str) -> go.Figure:
    """Plot an end item's safety stock against the lead time that it covers, with and without the forecast."""
    leads, without, with_forecast = stock_against_lead_time(scenario, item)
    traces = [
        style.line("With this forecast", leads, with_forecast, style.BLUE),
        style.line("With no forecast", leads, without, style.GREY, "dash"),
    ]
    x = style.axis(Words(scenario).in_time("Cumulative lead time covered"))
    return style.figure(traces, x, style.axis("Safety stock (units)"), hovermode="x unified")


def cumulative_cost(scenario: Scenario, plans: Mapping[str, Plan]) -> go.Figure:
    """Plot, for up to four named plans, the yearly cost of all stock within each lead time of the customer."""
    words, dashes = Words(scenario), ("solid", "dash", "dot", "dashdot")
    traces = [
        style.line(name, *cost_by_distance(scenario, plan), colour, dash, shape="hv", mode="lines+markers")
        for (name, plan), colour, dash in zip(plans.items(), style.SERIES, dashes, strict=False)
    ]
    x = style.axis(words.in_time("Distance from the customer, in lead time"))
    return style.figure(traces, x, style.axis(words.yearly_cost, rangemode="tozero"), hovermode="x unified")


def correlation_by_lead(accuracy: Accuracy, words: Words) -> go.Figure:
    """Plot the correlation of forecasts with actual demand by how far ahead they look, as measured and fitted."""
    traces = [
        style.points("Measured", accuracy.leads, accuracy.correlation, style.BLUE, size=8),
        style.line(f"Horizon of {words.time(accuracy.horizon)}", accuracy.leads, accuracy.fitted, style.ORANGE),
    ]
    y = style.axis("Correlation with the actual", range=[min(0, accuracy.correlation.min()) - 0.05, 1.05])
    return style.figure(traces, style.axis(words.in_time("Looking ahead")), y, 300)


def bias_by_lead(accuracy: Accuracy, words: Words) -> go.Figure:
    """Plot the forecasts' bias, as a share of mean demand, by how far ahead they look."""
    bars = {"type": "bar", "name": "Bias", "x": accuracy.leads, "y": accuracy.bias, "marker": {"color": style.BLUE}}
    reach = max(0.05, 1.1 * abs(accuracy.bias).max())
    formats = {"tickformat": f"+{style.PERCENT}", "hoverformat": "+.1%"}
    y = style.axis("Bias: forecast above actual", range=[-reach, reach], **formats)
    return style.figure([bars], style.axis(words.in_time("Looking ahead")), y, 300)


def demand_bound(item: ItemFit, z: float, step: int, words: Words) -> go.Figure:
    """Plot how far demand over a stretch of time exceeds its mean, as observed and as fitted.

    `z` is the safety factor, and `step` is the number of periods in one entry of the history.
    """
    spans, observed, by_beta, by_correlation = item.bounds(z)
    traces = [
        style.points("In the history", spans * step, observed, style.BLUE, size=7),
        style.line("Fitted with β", spans * step, by_beta, style.ORANGE),
        style.line("Fitted with autocorrelation", spans * step, by_correlation, style.GREEN, "dash"),
    ]
    y = style.axis("Surge to cover (units)", rangemode="tozero")
    return style.figure(
        traces, style.axis(words.in_time("Length of the stretch")), y, 330, hovermode="x unified", margin={"t": 54}
    )
