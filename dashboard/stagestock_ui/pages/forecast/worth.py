"""The tab that shows what a shared forecast is worth, against planning with none."""

from typing import NamedTuple

import streamlit as st

from stagestock import Plan, Scenario, Sweep
from stagestock.analysis.what_if import without_forecast
from stagestock_ui.pages.forecast import charts
from stagestock_ui.pages.forecast.controls import forecast_controls
from stagestock_ui.pages.forecast.histories import forecast_history
from stagestock_ui.present.charts.sweep import cost_curve, placement_map
from stagestock_ui.present.metrics import Metric, rival_cost_metric
from stagestock_ui.present.narrative import change_text
from stagestock_ui.present.words import SAFETY_STOCK_COST
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.current_plan import CurrentPlan, plan_to_compare
from stagestock_ui.widgets.forecast_horizon import forecast_obstacle, horizons
from stagestock_ui.widgets.service_caveat import service_caveat


class Verdict(NamedTuple):
    """What the scenario's forecast is worth."""

    sentence: str
    metrics: list[Metric]
    saves: bool = False


def _on_the_average(scenario: Scenario) -> Scenario:
    """Leave out the outlook. A plan with a horizon uses the average, so the plans beside it must too."""
    return scenario.with_settings(outlook="average")


def compare_with_no_forecast(result: CurrentPlan) -> Verdict:
    """Compare the plan with that for the same demand and no forecast."""
    scenario, plan, words = result.scenario, result.plan, result.words
    settings = scenario.settings
    if plan.dated:
        sentence = "A horizon or an ARIMA model would replace the outlook, so these curves use the history's average."
        return Verdict(sentence, [])
    if settings.forecast_source == "arima" and settings.arima_differences:
        return Verdict(
            "This demand drifts, so it cannot be planned for without a forecast, and there is nothing to compare.", []
        )
    with st.container():
        rival = plan_to_compare(_on_the_average(without_forecast(scenario)), "With no forecast")
    if rival is None:
        return Verdict(
            f"With this forecast, the {SAFETY_STOCK_COST.lower()} is {words.money(plan.total_cost)} a year.", []
        )
    if settings.uses_forecast:
        forecast = {
            "horizon": f"a forecast that sees {words.time(settings.forecast_horizon)} ahead",
            "arima": "forecasts from this ARIMA model",
            "history": "forecasts as good as those in the history",
        }[settings.forecast_source]
        change = change_text(words, rival.total_cost, plan.total_cost)
        sentence = f"With {forecast}, the {SAFETY_STOCK_COST.lower()} is {change} with no forecast."
    elif forecast_obstacle(scenario):
        sentence = "This plan uses no forecast, and cannot while capped orders or autocorrelation are on."
    else:
        sentence = "This plan uses no forecast. Move the horizon slider to see what one would be worth."
    help = f"{SAFETY_STOCK_COST} for the same demand, if nobody forecast it."
    metrics = [rival_cost_metric("With no forecast", scenario, rival, help)]
    return Verdict(sentence, metrics if settings.uses_forecast else [], plan.total_cost < rival.total_cost)


def forecast_value(result: CurrentPlan, verdict: Verdict | None) -> None:
    """Show the controls that describe a forecast, the chosen curve, and the accuracy of past forecasts.

    `verdict` is given if the page has shown it.
    """
    with st.container():
        if verdict is None:
            verdict = compare_with_no_forecast(result)
            text.sentence(verdict.sentence)
    caveat = st.container()
    with st.container(border=True):
        forecast_controls(workspace())
    curves = st.container()
    st.subheader("How good your past forecasts were", anchor=False)
    forecast_history(result)
    with curves:  # They come after the history, since they can be slow or be refused.
        _chosen_curve(result)
    if verdict.saves and not result.stale:
        service_caveat(caveat, result.scenario, without_forecast(_on_the_average(result.scenario)), "with no forecast")


def _chosen_curve(result: CurrentPlan) -> None:
    scenario = _on_the_average(result.scenario)
    with st.container(horizontal=True, vertical_alignment="center"):
        options = {"help": "The curve to draw.", "required": True, "label_visibility": "collapsed"}
        curve = choice(
            "Curve", "forecast_curve", [STOCK_CURVE, *COST_CURVES], STOCK_CURVE, st.segmented_control, **options
        )
        if curve == STOCK_CURVE:
            items, help = scenario.end_items, "The end item whose stock is shown."
            item = choice(
                "End item", "forecast_item", items, items[0], help=help, label_visibility="collapsed", width=300
            )
    if curve == STOCK_CURVE:
        stock_curve(scenario, item)
    else:
        COST_CURVES[curve](result._replace(scenario=scenario))


def _allowing_a_horizon(scenario: Scenario) -> Scenario:
    """Switch off the settings that do not combine with a forecast, and note on the page what the curves leave out."""
    if forecast_obstacle(scenario):
        text.aside("This view leaves out capped orders and autocorrelation, which do not combine with a forecast.")
    if scenario.settings.forecast_source != "horizon":
        text.aside("These curves are for independent demand with a horizon, in place of this scenario's own forecast.")
    return scenario.with_settings(censor=False, autocorrelation=0.0)


def _labelled_plans(labels: list[str], found: Sweep) -> dict[str, Plan]:
    """Return the plans that a sweep has found so far by their labels, and draw the sweep's notices."""
    for notice in found.notices:
        text.aside(notice)
    return {label: plan for label, plan in zip(labels, found.plans, strict=False) if plan}


def horizon_curve(result: CurrentPlan) -> None:
    """Show the optimal cost and the placement of stock at each of a range of forecast horizons."""
    scenario, words = _allowing_a_horizon(result.scenario), result.words
    values, title = horizons(scenario), words.in_time("Forecast horizon")
    with progress_bar("Solving at each horizon") as work:
        found = work.sweep(scenario, "forecast_horizon", values, lambda so_far: chart(cost_curve(title, so_far, words)))
    chart(cost_curve(title, found, words), "horizon_curve")
    text.sentence("Safety stock in units at each horizon:")
    plans = _labelled_plans(list(map(str, values)), found)
    chart(placement_map(title, list(plans), list(plans.values())), "horizon_placement")


def stock_curve(scenario: Scenario, item: str) -> None:
    """Show one end item's safety stock against lead time, with and without the forecast."""
    chart(charts.stock_with_forecast(scenario, item), "stock_with_forecast")
    text.aside(
        "The stock that this end item would need if it alone covered that much lead time, for normal "
        "demand and a service level."
    )


def distance_curves(result: CurrentPlan) -> None:
    """Show how far from the customer the cost lies, at four forecast horizons."""
    scenario, words = _allowing_a_horizon(result.scenario), result.words
    values = [horizons(scenario)[step] for step in (0, 2, 5, 10)]
    labels = [f"Horizon of {words.time(value)}" if value else "No forecast" for value in values]
    with progress_bar("Solving at each horizon") as work:
        found = work.sweep(
            scenario,
            "forecast_horizon",
            values,
            lambda so_far: chart(charts.cumulative_cost(scenario, _labelled_plans(labels, so_far))),
        )
    chart(charts.cumulative_cost(scenario, _labelled_plans(labels, found)), "cost_by_distance")
    text.aside(
        "The cost adds up with distance: each step is stock held there. A forecast helps most near the customer."
    )


STOCK_CURVE = "Stock against lead time"
COST_CURVES = {"Cost against horizon": horizon_curve, "Where the cost lies": distance_curves}
