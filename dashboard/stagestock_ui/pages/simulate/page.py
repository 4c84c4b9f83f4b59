"""Does the plan deliver?"""

import streamlit as st

from stagestock import InputError
from stagestock_ui.pages.simulate import views
from stagestock_ui.pages.simulate.controls import trial_controls
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.simulation_table import verdict
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab
from stagestock_ui.widgets.current_plan import current_plan
from stagestock_ui.widgets.headline import headline

VIEWS = {
    "Service": views.service,
    "Stock": views.stock,
    "Inventory over time": views.inventory,
    "Causes of delay": views.causes,
}

result = current_plan(workspace())
top = st.container()
trial = trial_controls(result.scenario)
try:
    simulation = views.simulation_of(result.scenario, trial)
except InputError as error:
    text.refused("This cannot be simulated.", error)
    st.stop()

items = simulation.end_items
with top:
    text.answer(verdict(simulation, trial))
    kept = f"{sum(not item.falls_short for item in items):,} of {len(items):,}"
    headline(
        result,
        [
            Metric(
                "End items on target",
                kept,
                "within sampling error",
                "Judged by the periods on time, or by the fill rate where that is the target.",
            )
        ],
    )
show_tab("simulate_view", VIEWS, views.SimulatedPlan(result, trial, simulation))
text.notices(simulation.notices)
