"""The Life cycle page: what changes from phase to phase, and in between?"""

import streamlit as st

from stagestock.analysis.phases import moved_stages
from stagestock.analysis.summaries import whole_inventory
from stagestock.errors import listed, quoted
from stagestock_ui.pages.life_cycle import phase_editor, transition
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.words import SAFETY_STOCK_COST
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab
from stagestock_ui.widgets.current_plan import current_plan
from stagestock_ui.widgets.headline import headline

space = workspace()
result = current_plan(space)
plan, words = result.plan, result.words

if space.scenario.phases and not plan.phases:
    text.answer("There is no plan for these phases until the fault above is fixed, here or on its own page.")
    phase_editor.multiplier_sliders(space)
    st.stop()
if plan.dated and not space.scenario.phases:
    text.answer("This plan follows the outlook, so its stock already changes by date. Phases would replace that.")
    headline(result)
    views = {"Through the year": transition.through_the_year, "Use phases": lambda _: phase_editor.first_phases(space)}
    show_tab("outlook_year_view", views, result)
    st.stop()
if not space.scenario.phases:
    text.answer("Demand is steady in this scenario. Add phases to see how stock should follow a launch or the seasons.")
    headline(result)
    phase_editor.first_phases(space)
    st.stop()

moved = moved_stages(plan.phases)
low, high = (pick(plan.phases, key=lambda part: part.total_cost) for pick in (min, max))
if moved:
    summary = f"The best placement changes between phases, at {listed(moved)}."
else:
    summary = "The best placement is the same in every phase; only the quantities change."
if low is not high:
    start, end = (f"{words.money(part.total_cost)} a year in {quoted(part.phase)}" for part in (low, high))
    summary += f" {SAFETY_STOCK_COST} runs from {start} to {end}."
text.answer(summary)
pipeline = whole_inventory(result.scenario, plan)["pipeline_stock"]
help = (
    "What the stock in process or on the way is worth. It is mean demand times lead time, wherever safety stock sits."
)
headline(result, beside_cost=[Metric("Pipeline stock", words.money(pipeline.value), "mean of the phases", help)])
with st.container(gap=None):
    phase_editor.multiplier_sliders(space)

VIEWS = {"Phases": phase_editor.phases, "Transition": transition.transition, "Schedule": transition.schedule}
show_tab("life_cycle_view", VIEWS, result)
