"""Choosing how good the forecast is."""

import streamlit as st

from stagestock import Scenario
from stagestock.analysis.forecast_studies import with_horizon
from stagestock.model.columns import SETTINGS
from stagestock.model.extension_checks import NOT_WITH_FORECAST
from stagestock.model.network import network_of
from stagestock_ui.present.words import Words, round_step
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import bound, slider
from stagestock_ui.widgets.fields import setting_field

SOURCES = {"horizon": "A horizon", "arima": "An ARIMA model", "history": "A history of forecasts"}


def obstacle(scenario: Scenario) -> str:
    """Why this scenario can have no forecast, if it cannot."""
    return " ".join(reason for name, reason in NOT_WITH_FORECAST.items() if getattr(scenario.settings, name))


def horizons(scenario: Scenario) -> list[int]:
    """Eleven round horizons, up to about the longest cumulative lead time."""
    step = max(1, int(round_step(network_of(scenario).cumulative_lead_time().max(initial=1) / 8)))
    return [step * count for count in range(11)]


def horizon_slider(space: Workspace, key: str) -> None:
    scenario, column = space.scenario, SETTINGS["forecast_horizon"]
    barred = obstacle(scenario)
    value = round(scenario.settings.forecast_horizon) if scenario.settings.forecast_source == "horizon" else 0
    slider(
        Words(scenario).in_time(column.label),
        key,
        value,
        lambda new: space.change(lambda s: with_horizon(s, new)),
        (0, max(horizons(scenario)[-1], 30), 1),
        disabled=bool(barred),
        help=barred or column.help,
    )


def forecast_controls(space: Workspace) -> None:
    scenario = space.scenario
    barred, source = obstacle(scenario), scenario.settings.forecast_source

    def choose(new: str) -> None:
        if new == "history":
            st.session_state["forecast_view"] = "Forecast history"
        if new != "history" or space.scenario.forecast_history:
            space.set(forecast_source=new)

    left, right = st.columns([1.15, 1], gap="medium", vertical_alignment="center")
    with left:
        bound(
            st.segmented_control,
            "Describe the forecast by",
            "forecast_source",
            source,
            choose,
            options=list(SOURCES),
            format_func=SOURCES.get,
            required=True,
            disabled=bool(barred),
            help="Stages then order from one shared forecast, and hold stock only against its revisions.",
        )
    with right:
        if source == "horizon":
            horizon_slider(space, "page_horizon")
        elif source == "history":
            text.aside("The stock follows the errors measured in the history.")
        else:
            text.aside("With no terms, this is the same as no forecast.")
    if source == "arima":
        for slot, name in zip(st.columns(3), ("arima_ar", "arima_differences", "arima_ma"), strict=True):
            with slot:
                setting_field(name)
    if barred:
        text.aside(barred)
        st.button(
            "Switch that off",
            help="Turns off censored orders and autocorrelation.",
            on_click=lambda: space.set(censor=False, autocorrelation=0.0),
        )
