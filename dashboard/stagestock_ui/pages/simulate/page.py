"""Does the plan deliver?"""

from typing import Any

import streamlit as st

from stagestock import InputError
from stagestock.replaying import is_quick_to_replay
from stagestock_ui.pages.simulate import tuning, views
from stagestock_ui.pages.simulate.controls import trial_controls
from stagestock_ui.pages.simulate.replay import replay_view
from stagestock_ui.present.simulation_table import both_verdicts, service_metrics
from stagestock_ui.state.tuning import chosen_tuning, tuned_plan
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import open_tab, start_on_tab
from stagestock_ui.widgets.current_plan import CurrentPlan, current_plan
from stagestock_ui.widgets.headline import headline

REPLAY = "Replay"
RANDOM_VIEWS = {"Service": views.service, "In your ERP": views.in_an_erp, "Tuning": tuning.tuning_view}


def random_view(result: CurrentPlan, top: Any, label: str) -> None:
    """Simulate random demand, and show the view with this label. The answer and headline go in the container `top`."""
    trial = trial_controls(result)
    try:
        if tuning_chosen := chosen_tuning(result.scenario):
            result = result._replace(plan=tuned_plan(result.scenario, *tuning_chosen))
        delayed, expedited = views.simulations_of(result, trial)
    except InputError as error:
        text.refused("This cannot be simulated.", error)
        return
    simulated = views.SimulatedPlan(result, trial, [delayed, expedited])
    with top:
        text.answer(both_verdicts(delayed, expedited, result.words, tuned=bool(tuning_chosen)))
        headline(result, beside_cost=service_metrics(delayed, expedited))
    try:
        RANDOM_VIEWS[label](simulated)
    except InputError as error:
        text.refused("This cannot be worked out.", error)
    text.notices([notice for notice in simulated.simulation.notices if notice not in result.plan.notices])


result = current_plan(workspace())
top = st.container()
# The first tab is the one from which Plan takes its service figure.
replay_leads = is_quick_to_replay(result.scenario) and not chosen_tuning(result.scenario)
labels = [REPLAY, *RANDOM_VIEWS] if replay_leads else [*RANDOM_VIEWS, REPLAY]
if replay_leads:
    start_on_tab("simulate_view", REPLAY)
for label in open_tab("simulate_view", labels):
    if label == REPLAY:
        replay_view(result, top)
    else:
        random_view(result, top, label)
