"""The metrics at the top of a page, with their change against the baseline: a saved scenario to compare with."""

from collections.abc import Sequence
from contextlib import suppress

import streamlit as st

from stagestock import InputError, Plan, Scenario, TunedPlan
from stagestock.analysis.what_if import are_related
from stagestock.errors import quoted
from stagestock_ui.present.metrics import Metric, cost_metric, stock_metrics
from stagestock_ui.state.cache import cached, content_key
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.tuning import chosen_tuning, tuned_plan
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import CurrentPlan


def baseline_plan() -> tuple[Scenario, Plan] | None:
    """Return the baseline and its plan, or None if there is none, it is another network or it cannot be solved."""
    scenario = None if _unrelated_baseline() else workspace().baseline()
    with st.container():
        try:
            return None if scenario is None else (scenario, plan_of(scenario))
        except InputError:
            text.aside("The baseline is unfinished, so nothing is compared with it.")
            return None


def _unrelated_baseline() -> Scenario | None:
    """Return the baseline if it is a different network from the open scenario, and otherwise None."""
    space = workspace()
    baseline = space.baseline()
    if baseline is None:
        return None
    related = cached(
        ("related", content_key(baseline)), space.scenario, lambda: are_related(baseline, space.scenario), 0
    )
    return None if related else baseline


def baseline_for(plan: Plan) -> Plan | None:
    """Return the baseline's plan to compare this one with: tuned if this one is, and of the same phase if it has it."""
    if not (baseline := baseline_plan()):
        return None
    scenario, before = baseline
    if isinstance(plan, TunedPlan) and (choice := chosen_tuning(workspace().scenario)):
        with st.container(), suppress(InputError):  # The model's plan is then left, and it is not compared.
            before = tuned_plan(scenario, *choice)
    return next((part for part in before.phases if part.phase == plan.phase), before)


def headline(result: CurrentPlan, more: Sequence[Metric] = (), beside_cost: Sequence[Metric] = ()) -> None:
    """Draw the plan's cost and stock in brief, for every page but Plan, which alone has the proof and the warnings.

    `beside_cost` goes after the cost in place of the stock figures, and `more` at the end. On a short screen, the notes
    are hidden to leave room for the chart.
    """
    before = baseline_for(result.plan)
    cost = cost_metric(result.scenario, result.plan, before, with_proof=False)
    if result.stale:
        cost = cost._replace(note="Out of date")
    others = beside_cost or stock_metrics(result.words, result.plan, before)
    text.metrics([cost, *others, *more], ["brief", "stale"] if result.stale else ["brief"])
    with st.container():
        if result.scenario.settings.tuning != "none" and not isinstance(result.plan, TunedPlan):
            text.aside("These figures are the model's. Plan and its downloads have the tuned stock.")
    unrelated_baseline_note()


def unrelated_baseline_note() -> None:
    """If the baseline is a different network, say so and offer to drop it."""
    with st.container(horizontal=True, vertical_alignment="center"):
        if other := _unrelated_baseline():
            text.aside(f"The baseline, {quoted(other.name)}, is a different network, so nothing is compared with it.")
            st.button(
                "Drop that baseline",
                type="tertiary",
                help="Its copy stays among the saved scenarios.",
                on_click=workspace().set_baseline,
                args=(None,),
            )
