"""The search for the best order smoothing.

A stage smooths its orders by capping them at a level, so that its suppliers see steadier demand. Caps are compared at
equal delivered service, which means that the stock of each is first tuned by simulation.
"""

from functools import partial

import streamlit as st

from stagestock import TunedPlan
from stagestock.analysis.what_if import best_censoring_level, smoothing_candidates
from stagestock.errors import listed, quoted
from stagestock.tuning import ROUGH, Cap, caps_to_try
from stagestock_ui.present.delivery_table import worse_service
from stagestock_ui.present.words import ON_HAND_COST, percent, share_of
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.tuning import tuned_plan, tuned_with
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table

LARGE_NETWORK = 100
"""With more stages than this, caps are tuned at one stage rather than three, to limit the time."""
LEAST_SAVING = 0.015
"""The smallest saving to recommend, as a share of the cost. A smaller one may be noise in the simulation."""


def _promising_stages(result: CurrentPlan) -> list[str]:
    """Return the few stages at which a cap saves most according to the model, which assumes expediting."""
    scenario = result.scenario
    with progress_bar("Trying each stage") as work:
        names = smoothing_candidates(scenario, result.plan)
        search = partial(work.each, names, lambda name: best_censoring_level(scenario, name, work.plan), lambda _: None)
        found = sorted(filter(None, work.cached("smoothing", scenario, search, plans=0)), key=lambda each: each.cost)
    count = 1 if len(scenario.stages) > LARGE_NETWORK else 3
    return [each.stage for each in found if each.cost < result.plan.total_cost][:count]


def best_smoothing(result: CurrentPlan) -> None:
    """Tune the stock for each promising cap, list the results, and offer the best if it saves enough."""
    scenario, words = result.scenario, result.words
    stages = _promising_stages(result)
    if not stages:
        text.box("info", "No smoothing that was tried costs less than the present plan.")
        return
    demand = scenario.settings.tuning_demand
    current = tuned_plan(scenario, demand, spread=False).delivery
    verdict = st.container()

    def show(tried: list[tuple[Cap, TunedPlan]]) -> None:
        header = ["Stage", f"Orders capped at (a {words.period})", "The model's plan serves (%)"]
        header += ["Tuned, it serves (%)", words.in_money_a_year(ON_HAND_COST), words.in_money("Saving")]
        rows = []
        for cap, plan in sorted(tried, key=lambda pair: pair[1].delivery.whole_cost):
            service = [100 * delivery.service.value for delivery in (plan.model_delivery, plan.delivery)]
            rows.append([*cap, *service, plan.delivery.whole_cost, current.whole_cost - plan.delivery.whole_cost])
        table([header, *rows], height=220, key="smoothing_candidates")

    with progress_bar("Tuning the stock for each cap") as work:
        caps = list(caps_to_try(scenario, stages, work.plan))
        tried = work.each(caps, lambda cap: (cap, tuned_with(work, cap.on(scenario), demand, effort=ROUGH)), show)
    # The cheapest of several rough results is partly luck, so that cap is tuned again with full effort.
    cap = min(tried, key=lambda pair: pair[1].delivery.whole_cost)[0]
    best = tuned_plan(cap.on(scenario), demand, spread=False)
    show([(each, best if each == cap else plan) for each, plan in tried])
    saving = current.whole_cost - best.delivery.whole_cost
    details = [f"Caps were tried at {listed(stages)}, where the model predicts the largest saving."]
    with verdict:
        if saving <= LEAST_SAVING * current.whole_cost:
            message = "At equal delivered service, no smoothing that was tried saves anything worth having."
            text.box("info", message, details)
            return
        if caveat := worse_service(best.delivery, current, "now"):
            details.insert(0, caveat)
        text.box(
            "success",
            f"Cap the orders of {quoted(cap.stage)} at {cap.level:,.6g} a {words.period}. With the stock tuned to the "
            f"same promise, the {ON_HAND_COST.lower()} falls by {words.money(saving)} a year "
            f"({percent(share_of(saving, current.whole_cost))}).",
            details,
        )
        st.button(
            "Use this smoothing",
            help="Sets that stage's capacity, caps its orders at it, and tunes the stock.",
            on_click=lambda: workspace().change(lambda scenario: cap.on(scenario).with_settings(tuning="placed")),
        )
