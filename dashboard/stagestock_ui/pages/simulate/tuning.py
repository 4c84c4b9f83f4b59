"""The model's plan beside the tuned one, and what each level of service costs."""

import streamlit as st

from stagestock import InputError, Scenario, TunedPlan
from stagestock.model import wants_outlook
from stagestock.simulation import Delivery
from stagestock.tuning import MISS_FACTORS, ROUGH, todays_plan, with_misses
from stagestock_ui.pages.simulate import charts
from stagestock_ui.pages.simulate.views import SimulatedPlan
from stagestock_ui.present.charts.comparison import change_bars
from stagestock_ui.present.delivery_table import SUMMARY_HELP, move_rows, summary_rows, summary_titles, tuning_verdict
from stagestock_ui.present.metrics import tuning_runs
from stagestock_ui.present.narrative import change_text
from stagestock_ui.present.words import ON_HAND_COST, Words
from stagestock_ui.state.cache import content_key
from stagestock_ui.state.solving import plan_of, progress_bar
from stagestock_ui.state.tuning import chosen_tuning, delivery_of, tuned_at_hand, tuned_plan, tuned_with
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import folded
from stagestock_ui.widgets.display import table

AUTOMATIC_UP_TO = 60
"""Tuning starts by itself up to this many stages, times phases. More, or a plan on the outlook, wait for a click."""


def _go_ahead(scenario: Scenario, demand: str, label: str, purpose: str, at_hand: object = None) -> bool:
    """Return whether to go ahead with a tuning. If it is slow and not yet asked for, offer a button instead."""
    views, asked = workspace().views, (content_key(scenario), demand)
    is_small = len(scenario.stages) * max(len(scenario.phases), 1) <= AUTOMATIC_UP_TO
    if at_hand or (is_small and not wants_outlook(scenario)) or views.get(label) == asked:
        return True
    st.button(
        label,
        type="primary",
        help="It takes a while on a large network, or on the outlook.",
        on_click=lambda: views.update({label: asked}),
    )
    text.aside(purpose)
    return False


def tuning_view(simulated: SimulatedPlan) -> None:
    """Show the tuned plan beside the model's, and on request what other levels of service would cost."""
    _side_by_side(simulated)
    if (section := folded("What each level of service costs", "cost_of_service_section")).open:
        with section:
            _cost_of_service(simulated)


def _side_by_side(simulated: SimulatedPlan) -> None:
    """Compare the model's plan with the tuned one, and offer to use the tuned stock."""
    scenario, words, demand = simulated.result.scenario, simulated.result.words, simulated.trial.demand
    purpose = "Finds the stock that delivers the promise with no expediting."
    with st.container():
        if not _go_ahead(scenario, demand, "Tune the stock", purpose, tuned_at_hand(scenario, demand, False)):
            return
        tuned = tuned_plan(scenario, demand, False)
    text.sentence(tuning_verdict(words, tuned))
    text.warnings([warning for warning in tuned.warnings if warning not in simulated.result.plan.warnings])
    summary, offer = st.container(), st.container()
    plans = {"The model's plan": tuned.model_delivery, "Tuned": tuned.delivery}
    header, *moves = move_rows(words, plan_of(scenario), tuned)
    with st.container():
        if moved := [(row[0], row[-1]) for row in moves if abs(row[-1]) > 1e-6 * tuned.model_delivery.cost]:
            title = words.in_money_a_year(f"Change in the {ON_HAND_COST.lower()}")
            chart(change_bars(moved, title, words), "tuning_moves")
    table([header, *moves], download="tuning")
    text.aside(
        "Tuning uses the demand chosen above, unstressed and with the scenario's own autocorrelation, in every phase."
    )
    with st.container():
        if tuned.phases or tuned.dated:
            text.aside(f"Both plans play {tuning_runs(tuned)}. So the model's figures differ from those above.")
    with offer:
        with st.container(horizontal=True):
            _use_button("Use the tuned stock", scenario, demand, False)
            spread = _spreading(scenario, demand)
        if spread:
            plans["Tuned and spread"] = spread.delivery
            text.sentence(_spreading_verdict(words, tuned.delivery, spread.delivery))
    with summary:
        table(summary_rows(words, plans), SUMMARY_HELP, titles=summary_titles(words))


def _use_button(label: str, scenario: Scenario, demand: str, spread: bool) -> None:
    st.button(
        label,
        type="secondary" if spread else "primary",
        disabled=chosen_tuning(scenario) == (demand, spread),
        help="Plan, the report and the planning parameters then follow it. The choice is saved with the scenario.",
        on_click=lambda: workspace().set(tuning="spread" if spread else "placed", tuning_demand=demand),
    )


def _spreading(scenario: Scenario, demand: str) -> TunedPlan | None:
    purpose = "Lets every stage hold some stock, and not only those that the model chose."
    if not _go_ahead(scenario, demand, "See what spreading would save", purpose, tuned_at_hand(scenario, demand, True)):
        return None
    spread = tuned_plan(scenario, demand, True)
    _use_button("Use the spread stock", scenario, demand, True)
    return spread


def _spreading_verdict(words: Words, placed: Delivery, spread: Delivery) -> str:
    worse = " It also serves worse." if spread.serves_worse_than(placed) else ""
    change = change_text(words, placed.whole_cost, spread.whole_cost)
    return f"Spreading lets every stage hold some stock. That costs {change} tuning it where the model put it.{worse}"


def _cost_of_service(simulated: SimulatedPlan) -> None:
    """Draw the cost of tuned stock at several levels of service, with the model's plan and today's stock."""
    scenario, words, demand = simulated.result.scenario, simulated.result.words, simulated.trial.demand
    with st.container():
        if not _go_ahead(scenario, demand, "Draw the curve", "Tunes the stock roughly for five levels of service."):
            return
        model = plan_of(scenario)
        marks = {"The model's plan": delivery_of(scenario, model, demand=demand)}
        if today := todays_plan(scenario, model):
            marks["Today's stock"] = delivery_of(scenario, today, demand)

    def draw(points: list[Delivery | None], key: str | None = None) -> None:
        chart(charts.cost_of_service(list(filter(None, points)), marks, words), key)

    with progress_bar("Tuning for each level of service") as work:

        def point(factor: float) -> Delivery | None:
            try:
                return tuned_with(work, with_misses(scenario, factor), demand, effort=ROUGH).delivery
            except InputError:  # A limit on stock rules this level out.
                return None

        points = work.each(MISS_FACTORS, point, draw)
    draw(points, "cost_of_service")
    text.aside(
        "Each point is tuned for targets moved up or down together. "
        + (
            "For today's stock, a stage with none given was taken to work to order."
            if today
            else "Give today's safety stock, on What-if, to see it here too."
        )
    )
    if len(scenario.phases) > 1:
        text.aside(
            "The curve plays the phases in turn, so its cost includes stock that runs down after a busier phase. "
            "The marks play each phase alone, and leave that stock out."
        )
    tuned = {f"Tuned for {100 * each.target:.3g}%": each for each in points if each}
    table(summary_rows(words, tuned | marks), SUMMARY_HELP, download="cost-of-service", titles=summary_titles(words))
