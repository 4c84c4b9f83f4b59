"""The figures at the top of a page, with their change against the baseline."""

from collections.abc import Sequence

import streamlit as st

from stagestock import InputError, Plan, Scenario
from stagestock.analysis.rules_of_thumb import rules_of_thumb
from stagestock_ui.figures import Figure, plan_figures, saving_figures
from stagestock_ui.panels import text
from stagestock_ui.panels.solved import Solved
from stagestock_ui.state.results import remembered
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.workspace import workspace


def solved_baseline() -> tuple[Scenario, Plan] | None:
    scenario = workspace().baseline()
    with st.container():
        try:
            return None if scenario is None else (scenario, plan_of(scenario))
        except InputError:
            text.aside("The baseline is unfinished, so nothing is compared with it.")
            return None


def headline(result: Solved, more: Sequence[Figure] = ()) -> None:
    baseline = solved_baseline()
    before = baseline[1] if baseline else None
    if before and result.plan.phase:
        before = next((plan for plan in before.phases if plan.phase == result.plan.phase), before)
    cost, *others = plan_figures(result.words, result.plan, before)
    text.figures([cost._replace(note="Out of date") if result.stale else cost, *others, *more], result.stale)


def savings(result: Solved) -> list[Figure]:
    scenario, phase = result.scenario, result.plan.phase
    rules = remembered(("rules", phase), scenario, lambda: rules_of_thumb(scenario, phase), plans=0)
    return saving_figures(result.words, result.plan, rules)
