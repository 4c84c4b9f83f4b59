"""The Network page: draw, edit, upload or download the supply chain, or open an example."""

import streamlit as st

from stagestock import InputError, Plan, Scenario
from stagestock.errors import counted, quoted
from stagestock.model import ARCS, STAGES
from stagestock_ui.pages.network import files
from stagestock_ui.pages.network.canvas import canvas, receive_edits
from stagestock_ui.pages.network.canvas_edits import shows_whole
from stagestock_ui.pages.network.opening import open_files, refresh_switch
from stagestock_ui.pages.network.saved import saved_scenarios
from stagestock_ui.present.narrative import change_text
from stagestock_ui.present.words import Words, percent
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import open_tab
from stagestock_ui.widgets.grid_editor import grid_editor, pending_edit_faults, retry_pending_edits
from stagestock_ui.widgets.headline import baseline_plan
from stagestock_ui.widgets.upload import NETWORK_FILES_HELP, latest_files, uploaded_files

DRAW, TABLES, SAVED = "Draw", "Tables", "Saved scenarios"

space = workspace()
receive_edits(space)
for table in (STAGES, ARCS):
    retry_pending_edits(space, table)
scenario = space.scenario

plan: Plan | None
with st.container():
    try:
        plan, faults = plan_of(scenario), []
    except InputError as error:
        plan, faults = None, list(error.faults)
baseline = baseline_plan()
top = st.container()


def describe() -> None:
    """Draw the page's opening sentence: the network's size, and its cost or what it still lacks."""
    size = f"{counted(len(scenario.stages), 'stage')} and {counted(len(scenario.arcs), 'arc')}"
    if plan:
        proof = "proven optimal" if plan.optimal else f"within {percent(plan.gap)} of optimal"
        words = Words(scenario)
        answer = f"{size}. Safety stock costs {words.money(plan.total_cost)} a year ({proof})."
        if baseline:
            change = change_text(words, baseline[1].total_cost, plan.total_cost)
            answer += f" That is {change} {quoted(baseline[0].name)}."
        text.answer(answer)
    elif scenario.stages:
        text.answer(f"{size}. {counted(len(faults), 'thing')} left to fill in before there is a plan.")
    else:
        text.answer("An empty network. Click on the canvas to add its first stage, or upload your files.")


def warn_of_held_changes() -> None:
    """Remind the user of edits in the tables that have faults, and so are not yet part of the scenario."""
    for table in (STAGES, ARCS):
        if faults := pending_edit_faults(space, table):
            message = f"Changes to the {table.name} do not count yet. Fix or discard them under Tables:"
            text.box("warning", message, list(map(str, faults[:3])))


def start_new_network() -> None:
    space.open(Scenario(name="New network"))
    st.session_state["network_view_small"] = DRAW


with st.container(horizontal=True):
    help = "Start on an empty canvas. This scenario stays saved."
    st.button("New network", icon=":material/add:", help=help, on_click=start_new_network)
    with st.popover(
        "Examples", icon=":material/school:", help="Open a ready-made network.", key=f"examples_{space.id}"
    ):
        files.examples(space)
    with st.popover("Download", icon=":material/download:", help="Save this scenario as a file."):
        files.scenario_downloads(space)
    with st.popover("Templates", icon=":material/table:", help="Download a workbook to fill in with your own figures."):
        files.template_downloads()
    with st.container(key="uploader"):
        dropped = uploaded_files(space, "Open your own files", NETWORK_FILES_HELP, label_visibility="collapsed")
previous = refresh_switch(space)
if to_open := latest_files([*space.handed_files, *dropped]):
    open_files(space, to_open, previous)
with top:
    describe()

small = shows_whole(scenario)
views = [DRAW, TABLES, SAVED] if small else [TABLES, DRAW, SAVED]
for view in open_tab("network_view_small" if small else "network_view_large", views):
    if view != TABLES:
        with top:
            warn_of_held_changes()
    if view == DRAW:
        canvas(space, plan, faults)
    elif view == TABLES:
        text.aside("Type, or paste from Excel. Add a row at the bottom; tick a row and press Delete to remove it.")
        grid_editor(space, STAGES)
        text.aside("Blank demand is fitted from the history: see Forecast." if scenario.demand_history else "")
        text.sentence("Arcs: which stage supplies which.")
        grid_editor(space, ARCS)
        files.units(space)
    else:
        saved_scenarios(space)

if faults and scenario.stages:
    text.box("warning", "Left to fill in:", str(InputError(faults)).splitlines())
if not plan:  # Once there is a plan, the Plan page lists these.
    text.notices(scenario.notices)
