"""Where should stock sit, how much, and what does it cost?"""

import streamlit as st

from stagestock import TunedPlan
from stagestock_ui.pages.plan import delivery, tables
from stagestock_ui.pages.plan.savings import savings
from stagestock_ui.pages.plan.stage_pin import stage_pin
from stagestock_ui.present.charts.plan import cost_by_stage, lead_time_map
from stagestock_ui.present.delivery_table import against_the_model, service_metric
from stagestock_ui.present.narrative import conclusion, costliest
from stagestock_ui.resources import page_path
from stagestock_ui.state.tuning import delivery_at_hand
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import open_tab, show_tab
from stagestock_ui.widgets.current_plan import current_plan
from stagestock_ui.widgets.display import chart
from stagestock_ui.widgets.headline import headline
from stagestock_ui.widgets.network_view import chosen_part, network_view
from stagestock_ui.widgets.report_buttons import report_buttons

space = workspace()
model = current_plan(space)
overall = delivery.with_chosen_tuning(model)
retuning = st.container()
result = overall.in_chosen_phase()
scenario, plan = result.scenario, result.plan

text.answer(conclusion(scenario, plan))
service = service_metric(delivery_at_hand(scenario, plan), "out of date" if result.stale else "being simulated")
others = [against_the_model(result.words, plan)] if isinstance(plan, TunedPlan) else savings(result)
show_service = headline(result, others, brief=False, beside_cost=[service])

with st.container(horizontal=True, vertical_alignment="center"):
    st.page_link(page_path("what_if"), label="Next: see which change would save most", icon=":material/arrow_forward:")
    st.space("stretch")
    tune_button = st.empty()
    if space.scenario.settings.tuning != "none":
        with tune_button:
            delivery.back_button()
    report_buttons(overall)

known = {stage.stage for stage in plan.stages}
selected = space.selected if space.selected and space.selected in known else costliest(plan)[0].stage
for view in open_tab("plan_view", ["Network", "Lead-time map", "Cost by stage"]):
    if view == "Network":
        network_view(scenario, plan, "plan_network", selected=selected)
    elif view == "Lead-time map":
        chart(lead_time_map(scenario, plan, chosen_part(scenario, plan, "map", whole=False)), "lead_time_map")
    else:
        chart(cost_by_stage(scenario, plan), "cost_by_stage")

with st.container(border=True):
    stage_pin(space, model, plan, selected)
caveat = st.container()
text.notices(plan.notices)

show_tab("plan_table", tables.VIEWS, result, overall)


if overall.stale and not model.stale:
    delivery.retune(model, retuning)
delivery.judge(result, show_service, tune_button, caveat)
