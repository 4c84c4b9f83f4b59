"""The figures at the top of a page, with their change against the baseline."""

from collections.abc import Callable, Sequence

import streamlit as st

from stagestock import InputError, Plan, Scenario, TunedPlan
from stagestock.model.errors import quoted
from stagestock.stock.cautions import POOR_FIT, with_gamma_where_lumpy
from stagestock_ui.present.metrics import Metric, plan_metrics
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import CurrentPlan


def baseline_plan() -> tuple[Scenario, Plan] | None:
    scenario = workspace().baseline()
    with st.container():
        try:
            return None if scenario is None else (scenario, plan_of(scenario))
        except InputError:
            text.aside("The baseline is unfinished, so nothing is compared with it.")
            return None


def headline(
    result: CurrentPlan, more: Sequence[Metric] = (), brief: bool = True, beside_cost: Sequence[Metric] = ()
) -> Callable[[Metric], None]:
    """On a low screen, `brief` figures give up their notes to leave room for the chart.

    Returns a function that puts another figure beside the cost, for one that takes a while.
    """
    baseline = baseline_plan()
    before = baseline[1] if baseline else None
    if before and result.plan.phase:
        before = next((plan for plan in before.phases if plan.phase == result.plan.phase), before)
    cost, *others = plan_metrics(result.scenario, result.plan, before)
    look = "stale " * result.stale + "brief" * brief
    slot = st.empty()

    def draw(*second: Metric) -> None:
        with slot:
            text.metrics([cost._replace(note="Out of date") if result.stale else cost, *second, *others, *more], look)

    draw(*beside_cost)
    text.warnings(result.plan.warnings)
    with st.container(horizontal=True, vertical_alignment="center"):
        if brief and result.scenario.settings.tuning != "none" and not isinstance(result.plan, TunedPlan):
            text.aside("This page studies the model's plan. Plan and the downloads there have the tuned stock.")
        if not result.stale and any(warning.startswith(POOR_FIT) for warning in result.plan.warnings):
            st.button(
                "Use gamma where the normal fits badly",
                type="tertiary",
                icon=":material/build:",
                help="Sets the distribution of those end items in the stages table.",
                on_click=workspace().change,
                args=(with_gamma_where_lumpy,),
            )
        if baseline and {stage.name for stage in baseline[0].stages}.isdisjoint(s.name for s in result.scenario.stages):
            text.aside(f"The baseline, {quoted(baseline[0].name)}, is a different network.")
            st.button(
                "Drop that baseline",
                type="tertiary",
                help="Its copy stays among the saved scenarios.",
                on_click=workspace().set_baseline,
                args=(None,),
            )

    return draw
