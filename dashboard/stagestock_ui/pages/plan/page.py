"""Where should stock sit, how much, and what does it cost?"""

import streamlit as st

from stagestock import TunedPlan
from stagestock.analysis.what_if import from_today
from stagestock_ui.pages.plan import delivery, pictures, tables
from stagestock_ui.pages.plan.savings import savings
from stagestock_ui.pages.plan.scope import scope_controls
from stagestock_ui.pages.plan.stage_pin import stage_pin
from stagestock_ui.present.delivery_table import against_the_model
from stagestock_ui.present.metrics import cash_metric
from stagestock_ui.present.narrative import conclusion, costliest_first, dated_text, today_text
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab
from stagestock_ui.widgets.current_plan import current_plan
from stagestock_ui.widgets.headline import headline
from stagestock_ui.widgets.outlook_choice import outlook_offer
from stagestock_ui.widgets.report_buttons import report_buttons

space = workspace()
model = current_plan(space)
overall = delivery.with_chosen_tuning(model)
retuning = st.container()
result = overall.in_chosen_phase()
scenario, plan = result.scenario, result.plan

today = from_today(scenario, plan)
with st.container():
    sentences = [*(today_text(result.words, today) if today else []), conclusion(scenario, plan), dated_text(plan)]
    text.answer(sentences[0])
    if more := " ".join(filter(None, sentences[1:])):
        text.sentence(more)
others = [against_the_model(result.words, plan)] if isinstance(plan, TunedPlan) else savings(result)
if today:
    others = [cash_metric(result.words, today), others[0]]
show_service = headline(result, others, brief=False, beside_cost=[delivery.service_so_far(result)])
outlook_offer(space)

with st.container(horizontal=True, vertical_alignment="center"):
    delivery.next_step(model)
    st.space("stretch")
    tune_button = st.empty()
    if space.scenario.settings.tuning != "none":
        with tune_button:
            delivery.back_button()
    report_buttons(overall)

scope = scope_controls(scenario, plan)
selected = (
    str(space.selected) if space.selected in scope else plan.columns.stage[costliest_first(plan, scope.rows, 1)[0]]
)
show_tab("plan_view", pictures.VIEWS, result, scope, selected)

with st.container(border=True):
    stage_pin(space, model, plan, selected)
caveat = st.container()
text.notices(plan.notices)

show_tab("plan_table", tables.VIEWS, result, overall, scope)

if overall.stale and not model.stale:
    delivery.retune(model, retuning)
delivery.simulate_and_show(result, show_service, tune_button, caveat)
