"""The Forecast page: what demand is coming, and what is a better forecast worth?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from stagestock import outlook
from stagestock.model import wants_outlook
from stagestock_ui.pages.forecast import histories, worth
from stagestock_ui.pages.forecast.outlook_table import outlook_text
from stagestock_ui.pages.forecast.outlook_view import outlook_view
from stagestock_ui.state.solving import waited_for
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab, start_on_tab
from stagestock_ui.widgets.current_plan import current_plan
from stagestock_ui.widgets.headline import headline

OUTLOOK, WORTH = "Outlook", "Value of a forecast"

result = current_plan(workspace())
scenario = result.scenario
has_history = bool(scenario.items_with_history)
verdict = None
with st.container():
    if has_history:
        text.answer(outlook_text(waited_for("Fitting the outlook", lambda: outlook(scenario))))
        headline(result)
    else:
        verdict = worth.compare_with_no_forecast(result)
        text.answer(verdict.sentence)
        headline(result, beside_cost=verdict.metrics)

views: dict[str, Callable[..., None]] = {
    **({OUTLOOK: outlook_view} if has_history else {}),
    WORTH: partial(worth.forecast_value, verdict=verdict),
    "Demand history": histories.demand_history,
}
if wants_outlook(scenario):
    start_on_tab("forecast_view", OUTLOOK)
show_tab("forecast_view", views, result)
