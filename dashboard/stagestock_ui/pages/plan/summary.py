"""The top of the Plan page: its three cards, and the plan's warnings."""

from collections.abc import Callable

import streamlit as st

from stagestock import TunedPlan
from stagestock.analysis.summaries import RulesOfThumb, rules_of_thumb
from stagestock.analysis.what_if import FromToday, from_today
from stagestock.errors import MOST_NAMED
from stagestock.planning import PoorFitWarning, ShortfallWarning, with_gamma_where_lumpy
from stagestock_ui.present.metrics import Metric, change_metric, cost_metric
from stagestock_ui.present.narrative import today_cautions
from stagestock_ui.resources import page_path
from stagestock_ui.state.cache import cached
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.headline import baseline_for


def change_from_today(result: CurrentPlan) -> FromToday | None:
    """Return the change from today's stock to the plan, if today's is known."""
    scenario, plan = result.scenario, result.plan
    question = "from today", plan.phase, isinstance(plan, TunedPlan), plan.total_cost
    return cached(question, scenario, lambda: from_today(scenario, plan), plans=0)


def rules_for(result: CurrentPlan) -> RulesOfThumb:
    """Return what the safety stock would cost under each rule of thumb."""
    scenario, phase = result.scenario, result.plan.phase
    return cached(("rules", phase), scenario, lambda: rules_of_thumb(scenario, phase), plans=0)


def cards(result: CurrentPlan, today: FromToday | None, service: Metric) -> Callable[[Metric], None]:
    """Draw the cost, the service and the change from today. Return a function that replaces the service's card."""
    cost = cost_metric(result.scenario, result.plan, baseline_for(result.plan))
    if result.stale:
        cost = cost._replace(note="Out of date")
    change = change_metric(result.scenario, result.plan, today, lambda: rules_for(result))
    slot = st.empty()

    def draw(service: Metric) -> None:
        with slot:
            text.metrics([cost, service, change], ["stale"] if result.stale else [])

    draw(service)
    return draw


def warnings(result: CurrentPlan, today: FromToday | None) -> None:
    """Show the plan's warnings on one line, with the means to act on them.

    A warning can name only a few stages. One that is about more is left to the Items page, which lists them all.
    """
    is_tuned = result.scenario.settings.tuning != "none"
    found = [each for each in result.plan.warnings if not (is_tuned and isinstance(each, ShortfallWarning))]
    on_items = [each for each in found if len(getattr(each, "stages", ())) > MOST_NAMED]
    doubts = today_cautions(result.words, today) if today else []
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        if here := [*doubts, *(each for each in found if each not in on_items)]:
            text.warnings(here)
        if on_items:
            label = "More warnings are on Items" if here else "Items lists warnings about many stages"
            st.page_link(page_path("items"), label=label, icon=":material/warning:", width="content")
        if not result.stale and any(isinstance(each, PoorFitWarning) for each in found):
            st.button(
                "Use gamma where the normal fits badly",
                type="tertiary",
                icon=":material/build:",
                help="Sets the distribution of those end items in the stages table. Until then, the service shown "
                "flatters them.",
                on_click=workspace().change,
                args=(with_gamma_where_lumpy,),
            )
