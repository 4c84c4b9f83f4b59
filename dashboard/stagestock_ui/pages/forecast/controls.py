"""The controls that say how good the forecast is."""

import streamlit as st

from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import synced
from stagestock_ui.widgets.fields import setting_field
from stagestock_ui.widgets.forecast_horizon import SOURCES, forecast_obstacle, horizon_slider
from stagestock_ui.widgets.outlook_choice import replaces_outlook_note


def forecast_controls(space: Workspace) -> None:
    """Draw the choice of a horizon, an ARIMA model or a history of forecasts, and the settings of the one chosen."""
    scenario = space.scenario
    obstacle = forecast_obstacle(scenario)
    source = scenario.settings.forecast_source
    sources = [name for name in SOURCES if name != "history" or scenario.forecast_history or name == source]

    left, right = st.columns([1.6, 1], gap="medium", vertical_alignment="center")
    with left:
        synced(
            st.segmented_control,
            "Describe the forecast by",
            "forecast_source",
            source,
            lambda new: space.set(forecast_source=new, no_forecast=False),
            options=sources,
            format_func=SOURCES.get,
            required=True,
            disabled=bool(obstacle),
            help="Stages then order from one shared forecast, and hold stock only against its revisions.",
        )
    with right:
        if source == "horizon":
            horizon_slider(space, "page_horizon")
        elif source == "history":
            text.aside("The stock follows the errors measured in the history.")
        else:
            text.aside("An ARIMA model with no terms is the same as no forecast.")
    if source != "horizon":
        replaces_outlook_note(scenario, "this forecast", is_set=True)
    if source == "arima":
        for slot, name in zip(st.columns(3), ("arima_ar", "arima_differences", "arima_ma"), strict=True):
            with slot:
                setting_field(name)
    if obstacle:
        text.aside(obstacle)
        st.button(
            "Switch that off",
            help="Turns off capped orders and autocorrelation.",
            on_click=lambda: space.set(censor=False, autocorrelation=0.0),
        )
