"""The What-if page: which change saves most, and how do two scenarios differ?"""

import streamlit as st

from stagestock.errors import quoted
from stagestock_ui.pages.what_if import changes, compare, levers, ranking, today
from stagestock_ui.present.narrative import change_text
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab
from stagestock_ui.widgets.current_plan import CurrentPlan, current_plan
from stagestock_ui.widgets.headline import baseline_plan, headline
from stagestock_ui.widgets.service_caveat import service_caveat


def changes_and_scenarios(result: CurrentPlan) -> None:
    changes.named_changes(result)
    compare.scenarios(result)


VIEWS = {
    "Where to act": ranking.where_to_act,
    "Cost curves": levers.cost_curves,
    "Changes and scenarios": changes_and_scenarios,
    "Today's stock": today.todays_stock,
}

space = workspace()
result = current_plan(space)
if baseline := baseline_plan():
    change = change_text(result.words, baseline[1].total_cost, result.plan.total_cost)
    text.answer(f"This scenario's safety stock costs {change} that of the baseline, {quoted(baseline[0].name)}.")
else:
    text.answer("See below which change would save most. Or keep a baseline, and every page will show the difference.")
headline(result)
caveat = st.container()
with st.container(horizontal=True):
    st.button(
        "Keep as the baseline",
        type="secondary" if baseline else "primary",
        icon=":material/push_pin:",
        disabled=result.stale,
        help="Saves a copy to measure all later changes against.",
        on_click=space.keep_as_baseline,
    )
    if space.baseline_id():
        help = "Its copy stays among the saved scenarios."
        st.button("Drop the baseline", help=help, on_click=space.set_baseline, args=(None,))
show_tab("what_if_view", VIEWS, result)

if baseline and result.plan.total_cost < baseline[1].total_cost and not result.stale:
    service_caveat(caveat, result.scenario, baseline[0], "in the baseline")
