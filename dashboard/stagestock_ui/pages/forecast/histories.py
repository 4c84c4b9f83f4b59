"""The views of uploaded histories of forecasts and of demand, and of what is fitted from them."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from stagestock import DemandFit, Scenario, Settings, fit_demand
from stagestock.analysis.what_if import (
    GENERATED,
    accuracy,
    with_horizon,
    with_sample_demand,
    with_sample_forecasts,
    without_generated_notice,
)
from stagestock.demand import item_histories
from stagestock.errors import quoted
from stagestock.io import csv_bytes, record_rows, why_not_in_sheets
from stagestock.model import DEMAND_HISTORY, FORECAST_HISTORY, NOT_WITH_FORECAST, SETTINGS, Table, network_of
from stagestock.stock import safety_factors
from stagestock_ui.pages.forecast import charts
from stagestock_ui.present.words import percent
from stagestock_ui.resources import SEASONAL_EXAMPLE
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice, setting_slider, synced, view_switch
from stagestock_ui.widgets.current_plan import CurrentPlan, example_button
from stagestock_ui.widgets.display import download_button, table
from stagestock_ui.widgets.forecast_horizon import forecast_obstacle
from stagestock_ui.widgets.outlook_choice import replaces_outlook_help, replaces_outlook_note
from stagestock_ui.widgets.upload import merge_upload

GROWTH = {"Leave both as they are": None, "Also set β": "beta", "Also set the autocorrelation": "autocorrelation"}
"""The choices of which setting, if any, takes the fitted growth of uncertainty over time."""
FIT_COLUMNS = {
    "End item": "A stage with customers.",
    "Mean": "Average demand, in units.",
    "Deviation": "How far demand typically strays from its mean, in units.",
    "β": "How fast uncertainty grows with time: 0.5 if periods are independent, more if surprises last.",
    "Autocorrelation": "How well one period's demand predicts the next one's, from −1 to 1: 0 is not at all.",
    "Missing periods": "Periods that are unknown, and left out of the fit.",
    "Pattern": "Smooth: steady. Erratic: amounts vary widely. Intermittent: often zero. Lumpy: both of those.",
    "Distribution": "The shape that suits it: normal is the bell curve, gamma is skewed, and whole counts whole units.",
}
"""The heading and help text of each column of `DemandFit.to_frame`."""


def _history_controls(history: Table, layout: str, sample: Callable[[Scenario], Scenario]) -> bool:
    """Draw the controls that upload, generate, download or remove a history. Return whether the scenario has one.

    `layout` describes the file to upload, and `sample` adds a generated history to a scenario.
    """
    space = workspace()
    records = getattr(space.scenario, history.name)

    def remove(scenario: Scenario) -> Scenario:
        if history is FORECAST_HISTORY and scenario.settings.forecast_source == "history":
            scenario = with_horizon(scenario, 0)
        return replace(without_generated_notice(scenario, history.name), **{history.name: ()})  # type: ignore[arg-type]

    with st.container():
        merge_upload(space, f"Upload a {history.label.lower()}", layout, (history.name,))
        if not records:
            text.aside(layout)
    with st.container(horizontal=True, vertical_alignment="center"):
        if not records:
            help = "Random figures made for this scenario's end items; not real data."
            st.button("Use a generated sample", help=help, on_click=space.change, args=(sample,))
            if history is DEMAND_HISTORY:
                example_button(space, SEASONAL_EXAMPLE)
            return False
        name = f"{history.name.replace('_', '-')}.csv"
        summary = f"{len(records):,} rows. "
        if GENERATED[history.name] in space.scenario.notices:
            name = f"generated-{name}"
            summary += GENERATED[history.name]
        obstacle = why_not_in_sheets(space.scenario) if history is DEMAND_HISTORY else ""
        help = obstacle or "A CSV file that can be uploaded again."
        download_button(
            "Download it", lambda: csv_bytes(record_rows(history, records)), name, help, disabled=bool(obstacle)
        )
        st.button("Remove it", help="Undo brings it back.", on_click=space.change, args=(remove,))
        text.sentence(summary)
    return True


def _choose_end_item(names: list[str]) -> str:
    return choice("End item", "history_item", names, names[0], help="The end item whose history is shown.", width=300)


def forecast_history(result: CurrentPlan) -> None:
    """Show how accurate past forecasts were, and offer to plan with that accuracy."""
    layout = (
        "Columns: stage, made_on, for_period, quantity, with dates or period numbers. "
        "A row whose made_on is blank, or the period itself, is the actual."
    )
    if not _history_controls(FORECAST_HISTORY, layout, with_sample_forecasts):
        return
    space, words = workspace(), result.words
    histories = item_histories(space.scenario.forecast_history)
    item = _choose_end_item(list(histories))
    measured = accuracy(histories[item])
    text.sentence(
        f"The forecasts of {quoted(item)} behave like a horizon of {words.time(measured.horizon)}. On average they are "
        f"{percent(abs(measured.bias.mean()))} too {'high' if measured.bias.mean() > 0 else 'low'}."
    )
    with st.container(horizontal=True):
        obstacle = forecast_obstacle(space.scenario)
        st.button(
            "Plan with the measured errors",
            type="primary",
            help=obstacle or "Every page then uses them.",
            disabled=bool(obstacle) or space.scenario.settings.forecast_source == "history",
            on_click=lambda: space.set(forecast_source="history"),
        )
        st.button(
            "Plan with the fitted horizon",
            help=obstacle or "Sets the horizon slider.",
            disabled=bool(obstacle),
            on_click=lambda: space.change(partial(with_horizon, horizon=measured.horizon)),
        )
    with st.container():
        if result.plan.dated:
            text.aside("Either choice puts the plan on the demand history's average, in place of the outlook.")
    left, right = st.columns(2)
    with left:
        chart(charts.correlation_by_lead(measured, words), "correlation")
    with right:
        chart(charts.bias_by_lead(measured, words), "bias")
    text.aside("With the measured errors, stock covers the past revisions of all end items' forecasts, taken together.")


def _correlation_sliders(scenario: Scenario) -> None:
    """Draw the sliders for the correlation of demand over time, and between end items."""
    settings = scenario.settings
    with st.container(horizontal=True, gap="large"):
        help = SETTINGS["autocorrelation"].help + replaces_outlook_help(scenario)
        setting_slider("autocorrelation", (-0.95, 0.95, 0.01), disabled=settings.uses_forecast, help=help)
        if (others := len(scenario.end_items) - 1) > 0:
            lowest = math.ceil(-100 / others) / 100
            help = SETTINGS["correlation"].help
            if settings.pooling != 2:
                help = "Set pooling to 2 first: both say how end items move together."
            setting_slider("correlation", (lowest, 1.0, 0.01), disabled=settings.pooling != 2, help=help)
    with st.container():
        if settings.uses_forecast:
            text.aside(NOT_WITH_FORECAST["autocorrelation"])
    replaces_outlook_note(scenario, "an autocorrelation", bool(settings.autocorrelation))


def _apply_controls(fit: DemandFit, settings: Settings) -> None:
    """Draw the button that copies the fitted figures into the scenario, and the choices of what else it sets."""
    options = list(GROWTH)
    help = "Both say how long a surprise in demand lasts, so only one is set. It is a mean, weighted by deviation."
    if settings.forecast_source != "horizon":
        options = options[:1]
        help = "The forecast's own model or history already says how long a surprise in demand lasts."
    elif settings.uses_forecast or fit.step > 1:
        # Autocorrelation does not combine with a forecast, and one measured by the week does not hold by the day.
        options = options[:2]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        growth = GROWTH[choice("β and autocorrelation", "growth", options, options[0], help=help, width=280)]
        set_correlation = len(fit.items) > 1 and view_switch(
            f"Also set the correlation to {fit.correlation:z.2f}", "fit_correlation", True, "Between the end items."
        )
        st.button(
            "Apply these figures",
            type="primary",
            help="Copies them into the stages table, where they win over the history and its outlook.",
            on_click=lambda: workspace().change(partial(fit.apply, growth=growth, correlation=set_correlation)),
        )


def demand_history(result: CurrentPlan) -> None:
    """Show the demand history and the figures fitted from it, and offer to apply them."""
    space, words = workspace(), result.words
    scenario = space.scenario
    _correlation_sliders(scenario)
    layout = "Order lines, with an item, a date and a quantity. Or a table with a column for each end item or period."
    if not _history_controls(DEMAND_HISTORY, layout, with_sample_demand):
        return
    synced(
        st.toggle,
        "A period with no row had no demand",
        "missing_periods",
        scenario.settings.missing_periods == "zero",
        lambda zero: space.set(missing_periods="zero" if zero else "unknown"),
        help="Otherwise it is unknown, and left out of the fit.",
    )
    if result.plan.dated:
        text.sentence(
            "The plan follows the outlook, which measures its own errors. To fit one mean, deviation, β and "
            "autocorrelation instead, choose “The average” on the Outlook tab."
        )
        return
    # The fit depends on only these two settings, so the cache ignores the others.
    fit_settings = Settings(period=scenario.settings.period, missing_periods=scenario.settings.missing_periods)
    with progress_bar("Measuring the history") as work:
        fit = work.cached("demand fit", replace(scenario, settings=fit_settings), lambda: fit_demand(scenario))
    table([list(FIT_COLUMNS), *fit.to_frame().to_numpy().tolist()], list(FIT_COLUMNS.values()), key="fitted")
    _apply_controls(fit, scenario.settings)
    with st.container():
        if fit.notices:
            text.box("info", "About this history:", fit.notices)
    items = {item.stage: item for item in fit.items}
    item = items[_choose_end_item(list(items))]
    network = network_of(scenario)
    z = safety_factors(network, scenario.settings)[network.index[item.stage]]
    chart(charts.demand_bound(item, z, fit.step, words), "demand_bound")
    text.aside("This is the demand bound: how far demand over a stretch may exceed its mean and still be covered.")
    if by_phase := [[each.stage, phase, *pair] for each in fit.items for phase, pair in each.by_phase.items()]:
        table([["End item", "Phase", "Mean", "Deviation"], *by_phase])
