"""The service that the plan delivers with no expediting, and the choice to tune it."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import streamlit as st

from stagestock import InputError, Replay, TunedPlan
from stagestock.analysis.what_if import same_cost
from stagestock.replaying import is_quick_to_replay
from stagestock.tuning import stock_everywhere
from stagestock_ui.pages.plan.main_download import WANTED
from stagestock_ui.present.delivery_table import (
    SERVICE_HELP,
    SERVICE_LABEL,
    no_service_metric,
    worse_service,
)
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.replay_table import REPLAY_HELP, REPLAY_LABEL, falls_short, replay_metric, simulated_metric
from stagestock_ui.state.cache import cached, known
from stagestock_ui.state.replaying import replay_at_hand, replay_of
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.tuning import chosen_tuning, delivery_at_hand, delivery_of, tuned_at_hand, tuned_plan
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.service_caveat import after_painting


def with_chosen_tuning(result: CurrentPlan) -> CurrentPlan:
    """Return the tuned plan if the scenario asks for it. Until it is ready, the model's stands in, marked stale."""
    if result.stale or not (choice := chosen_tuning(result.scenario)):
        return result
    tuned = tuned_at_hand(result.scenario, *choice)
    return result._replace(plan=tuned) if tuned else result._replace(stale=True)


def _is_replayed(result: CurrentPlan) -> bool:
    """Return whether the service figure comes from the replay, and not from random demand."""
    return is_to_be_simulated(result) and is_quick_to_replay(result.scenario)


def _replay_card(result: CurrentPlan, replay: Replay) -> Metric:
    """Return the replay's service figure, with the remedy if it falls short and tuning would not mend that."""
    card = replay_metric(replay)
    if falls_short(replay) and needs_tuning_so_far(result) is False:
        return card._replace(note=f"{card.note} Tuning would not reach it, so raise the service level.")
    return card


def service_so_far(result: CurrentPlan) -> Metric:
    """Return the service figure if it is already known, and otherwise a placeholder."""
    if _is_replayed(result):
        if replay := replay_at_hand(result.scenario):
            return _replay_card(result, replay)
        return Metric(REPLAY_LABEL, "…", "being replayed", REPLAY_HELP)
    if delivery := delivery_at_hand(result.scenario, result.plan):
        return simulated_metric(result.scenario, result.plan, delivery)
    if result.stale:
        return Metric(SERVICE_LABEL, "–", "out of date", SERVICE_HELP)
    return Metric(SERVICE_LABEL, "…", "being simulated", SERVICE_HELP)


def is_to_be_simulated(result: CurrentPlan) -> bool:
    """Return whether the plan's service has to be found. A tuned plan brings its own."""
    return not result.stale and not isinstance(result.plan, TunedPlan)


def _needs_tuning_question(result: CurrentPlan) -> Hashable:
    return "needs tuning", result.plan.total_cost, result.scenario.settings.tuning_demand


def needs_tuning_so_far(result: CurrentPlan) -> bool | None:
    """Return what `needs_tuning` would, if that is known without simulating, and otherwise None."""
    if not is_to_be_simulated(result):
        return False
    return known(_needs_tuning_question(result), result.scenario)


def needs_tuning(result: CurrentPlan) -> bool:
    """Return whether the plan falls short in a way that tuning would mend.

    Past sales have the last word, so a plan that passes its replay needs none. And tuning works on random demand, so
    it cannot help a plan that misses only in the replay.
    """
    scenario, plan = result.scenario, result.plan

    def judged() -> bool:
        if _is_replayed(result) and (replay := replay_at_hand(scenario)) and not falls_short(replay):
            return False
        try:
            return delivery_of(scenario, plan).falls_short
        except InputError:
            return False

    return cached(_needs_tuning_question(result), scenario, judged, plans=0)


def back_button(slot: Any) -> None:
    """Offer to go back from tuned stock to the model's plan."""

    def go_back() -> None:
        workspace().views.pop(WANTED, None)
        workspace().set(tuning="none")

    slot.button("Back to the model's plan", help="It counts on shortfalls being expedited.", on_click=go_back)


def retune(result: CurrentPlan, slot: Any) -> None:
    """Tune the changed scenario, with a notice in `slot`, and then draw the page again."""
    with slot:
        text.box("info", "The tuned stock is out of date, and is being redone. Meanwhile, this is the model's plan.")
        try:
            tuned_plan(result.scenario, *(chosen_tuning(result.scenario) or ("own", False)))
        except InputError as error:
            text.refused("The stock cannot be tuned.", error)
            return
    st.rerun()


def tune_button(slot: Any) -> None:
    """Offer to tune the stock."""
    slot.button(
        "Tune the stock",
        help="Finds, by simulation, the least stock that delivers the promise with no expediting. Where the plan "
        "serves better than it promised, that saves stock.",
        on_click=lambda: workspace().set(tuning="placed"),
    )


def simulated_service(result: CurrentPlan) -> Metric:
    """Replay or simulate the plan, and return its service figure.

    Call this last: the page is then on the screen, and the user's next move cuts the simulation short.
    """
    scenario, plan = result.scenario, result.plan
    if _is_replayed(result):
        # A plan that cannot be replayed after all is simulated instead.
        with suppress(InputError), after_painting(replay_at_hand(scenario)):
            return _replay_card(result, replay_of(scenario, compare=False))
    try:
        with after_painting(delivery_at_hand(scenario, plan)):
            return simulated_metric(scenario, plan, delivery_of(scenario, plan))
    except InputError as error:
        return no_service_metric(error)


def caveat_on_the_saving(result: CurrentPlan, slot: Any, is_painted: bool) -> None:
    """Say in `slot` if part of the saving against stock at every stage is worse service on random demand.

    `is_painted` says that this run has already paused for the browser to draw the page.
    """
    scenario, plan = result.scenario, result.plan
    if (_is_replayed(result) and replay_at_hand(scenario)) or not (delivery := delivery_at_hand(scenario, plan)):
        return
    with slot, suppress(InputError):
        with progress_bar("Planning stock at every stage") as work:
            rival = work.cached(("everywhere", plan.phase), scenario, lambda: stock_everywhere(scenario, plan))
        if same_cost(rival.total_cost, plan.total_cost):
            return
        with after_painting(is_painted or delivery_at_hand(scenario, rival)):
            everywhere = delivery_of(scenario, rival, can_wait=True)
        if caveat := worse_service(delivery, everywhere, "under that rule", "the saving against stock at every stage"):
            text.aside(caveat)
