"""The choice between planning on the outlook and on the history's average, and the settings that override it."""

import numpy as np
import streamlit as st

from stagestock import Scenario
from stagestock.model import SETTINGS, network_of, wants_outlook, why_no_outlook
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import synced

OUTLOOK_NAMES = {"fitted": "The outlook", "average": "The average"}


def plans_from_history(scenario: Scenario) -> bool:
    """Return whether any end item takes its demand from the history, since none is typed for it."""
    network = network_of(scenario)
    return bool((network.has_history & np.isnan(network.column("demand_mean"))).any())


def outlook_switch(space: Workspace) -> None:
    """Draw the control for the `outlook` setting."""
    synced(
        st.segmented_control,
        SETTINGS["outlook"].label,
        "outlook",
        space.scenario.settings.outlook,
        lambda new: space.set(outlook=new),
        options=list(OUTLOOK_NAMES),
        format_func=OUTLOOK_NAMES.get,
        required=True,
        help="The outlook is a forecast with trend and season. The average is the history's mean, all year.",
    )


def outlook_offer(space: Workspace) -> None:
    """Offer the outlook to a scenario that plans on its history's average, if nothing stands in the way."""
    scenario = space.scenario
    with st.container(horizontal=True, vertical_alignment="center"):
        if scenario.settings.outlook == "average" and plans_from_history(scenario) and not why_no_outlook(scenario):
            text.aside("This plan uses the history's average, so it misses any trend or season.")
            st.button(
                "Plan on the outlook",
                help="Forecasts each end item, and lets reorder points change by date. Forecast shows the outlook.",
                on_click=lambda: space.set(outlook="fitted"),
            )


def replaces_outlook_help(scenario: Scenario) -> str:
    """Return a sentence to add to the help of a control that would put the plan back on the average."""
    return " The plan then uses the history's average, and not the outlook." if wants_outlook(scenario) else ""


def could_follow_outlook(scenario: Scenario) -> bool:
    """Return whether the plan would follow the outlook if no other setting replaced it."""
    return scenario.settings.outlook == "fitted" and not scenario.phases and bool(scenario.items_with_history)


def replaces_outlook_note(scenario: Scenario, setting: str, is_set: bool) -> None:
    """Say, beside a control, that its `setting` has put the plan back on the average, if that is so."""
    with st.container():
        if is_set and could_follow_outlook(scenario):
            text.aside(f"⚠ With {setting}, the plan uses the history's average, and not the outlook.")
