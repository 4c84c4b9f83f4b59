"""The metrics at the top of a page, with their change against the baseline: a saved scenario to compare with."""

from collections.abc import Callable, Sequence

import streamlit as st

from stagestock import InputError, Plan, Scenario, TunedPlan
from stagestock.analysis.what_if import are_related
from stagestock.errors import MOST_NAMED, quoted
from stagestock.planning import ShortfallWarning
from stagestock_ui.present.metrics import Metric, plan_metrics
from stagestock_ui.resources import page_path
from stagestock_ui.state.cache import cached, content_key
from stagestock_ui.state.solving import plan_of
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


def headline(
    result: CurrentPlan, more: Sequence[Metric] = (), brief: bool = True, beside_cost: Sequence[Metric] = ()
) -> Callable[[Metric], None]:
    """Draw the plan's metrics and warnings.

    `beside_cost` goes after the cost, and `more` at the end. On a short screen, `brief` metrics hide their notes to
    leave room for the chart. The function that is returned draws the metrics again with its argument in place of
    `beside_cost`, which suits a metric that is slow to compute.
    """
    baseline = baseline_plan()
    before = baseline[1] if baseline else None
    if before and result.plan.phase:
        before = next((plan for plan in before.phases if plan.phase == result.plan.phase), before)
    cost, *others = plan_metrics(result.scenario, result.plan, before)
    if result.stale:
        cost = cost._replace(note="Out of date")
    css_classes = [name for name, applies in (("stale", result.stale), ("brief", brief)) if applies]
    slot = st.empty()

    def draw(*second: Metric) -> None:
        with slot:
            text.metrics([cost, *second, *others, *more], css_classes)

    draw(*beside_cost)
    tuned = result.scenario.settings.tuning != "none"
    warnings = [each for each in result.plan.warnings if not (tuned and isinstance(each, ShortfallWarning))]
    # A warning cannot name more than a few stages, and the Items page lists them all.
    on_items = [each for each in warnings if len(getattr(each, "stages", ())) > MOST_NAMED]
    text.warnings([each for each in warnings if each not in on_items])
    with st.container(horizontal=True, vertical_alignment="center"):
        if on_items:
            count = len({name for each in on_items for name in getattr(each, "stages", ())})
            label = f"{count:,} stages have a warning. See which items need attention"
            st.page_link(page_path("items"), label=label, icon=":material/warning:")
        if brief and tuned and not isinstance(result.plan, TunedPlan):
            text.aside("This page studies the model's plan. Plan and the downloads there have the tuned stock.")
        if other := _unrelated_baseline():
            text.aside(f"The baseline, {quoted(other.name)}, is a different network, so nothing is compared with it.")
            st.button(
                "Drop that baseline",
                type="tertiary",
                help="Its copy stays among the saved scenarios.",
                on_click=workspace().set_baseline,
                args=(None,),
            )

    return draw
