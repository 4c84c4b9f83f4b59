"""Where should stock sit, how much, and what does it cost?"""

from functools import partial

import streamlit as st

from stagestock_ui.pages.plan import delivery, money, pictures, summary, tables
from stagestock_ui.pages.plan.main_download import main_download
from stagestock_ui.pages.plan.scope import scope_controls
from stagestock_ui.pages.plan.stage_pin import stage_pin
from stagestock_ui.present.narrative import conclusion, costliest_first, dated_text
from stagestock_ui.state.tuning import delivery_at_hand
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab
from stagestock_ui.widgets.current_plan import current_plan
from stagestock_ui.widgets.headline import unrelated_baseline_note
from stagestock_ui.widgets.outlook_choice import outlook_offer
from stagestock_ui.widgets.report_buttons import report_buttons
from stagestock_ui.widgets.upload import upload_button

space = workspace()
model = current_plan(space)
overall = delivery.with_chosen_tuning(model)
retuning, top = st.container(), st.container()
with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    upload_button(space)
    download_slot = st.empty()
    report_buttons(overall)
    st.space("stretch")
    tune_slot = st.empty()
if space.scenario.settings.tuning != "none":
    delivery.back_button(tune_slot)
cautions = st.container()

with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall", key="plan_scope"):
    shown = overall.in_chosen_phase()
    scope = scope_controls(shown.scenario, shown.plan)
scenario, plan = shown.scenario, shown.plan
today = summary.change_from_today(shown)
with top:
    text.answer(conclusion(scenario, plan))
    show_service = summary.cards(shown, today, delivery.service_so_far(shown))
with cautions:
    summary.warnings(shown, today)
main_download(download_slot, overall, delivery.needs_tuning_so_far(overall))

selected = (
    str(space.selected) if space.selected in scope else plan.columns.stage[costliest_first(plan, scope.rows, 1)[0]]
)
views = {
    "Network": partial(pictures.network, shown, scope, selected),
    "Lead-time map": partial(pictures.time_map, shown, scope, selected),
    "Where the money is": partial(money.money_view, shown, model, scope),
    "Stage by stage": partial(tables.stages, shown, overall, scope),
    "Planning parameters": partial(tables.parameters, overall, scope),
}
show_tab("plan_view", views)

with st.container(border=True):
    stage_pin(space, model, plan, selected)
caveat = st.container()
with st.container():
    if dated := dated_text(plan):
        text.aside(dated)
outlook_offer(space)
unrelated_baseline_note()
text.notices([notice for notice in plan.notices if notice not in plan.warnings])

if overall.stale and not model.stale:
    delivery.retune(model, retuning)
if delivery.is_to_be_simulated(overall):
    was_known = delivery.needs_tuning_so_far(overall) is not None
    pauses_to_paint = not delivery_at_hand(scenario, plan)
    show_service(delivery.simulated_service(shown))
    needs_tuning = delivery.needs_tuning(overall)
    if not was_known:
        main_download(download_slot, overall, needs_tuning)
        show_service(delivery.simulated_service(shown))  # Its advice depends on whether tuning would help.
    delivery.tune_button(tune_slot)
    if not today:
        delivery.caveat_on_the_saving(shown, caveat, pauses_to_paint)
