"""The service that the plan delivers with no expediting, and the choice to tune it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from stagestock import InputError, TunedPlan
from stagestock.errors import FaultCode
from stagestock.planning import PoorFitWarning, with_gamma_where_lumpy
from stagestock.replaying import why_no_replay
from stagestock.tuning import stock_everywhere
from stagestock_ui.present.delivery_table import SERVICE_HELP, SERVICE_LABEL, service_metric, worse_service
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.replay_table import REPLAY_HELP, REPLAY_LABEL, falls_short, replay_metric
from stagestock_ui.resources import page_path
from stagestock_ui.state.cache import cached
from stagestock_ui.state.replaying import replay_at_hand, replay_of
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
    return not result.stale and not isinstance(result.plan, TunedPlan) and not why_no_replay(result.scenario)


def service_so_far(result: CurrentPlan) -> Metric:
    """Return the service figure if it is already known, and otherwise a placeholder."""
    if _is_replayed(result):
        if replay := replay_at_hand(result.scenario):
            return replay_metric(replay)
        return Metric(REPLAY_LABEL, "…", "being replayed", REPLAY_HELP, wide=True)
    if delivery := delivery_at_hand(result.scenario, result.plan):
        return service_metric(delivery)
    if result.stale:
        return Metric(SERVICE_LABEL, "–", "out of date", SERVICE_HELP, wide=True)
    return Metric(SERVICE_LABEL, "…", "being simulated", SERVICE_HELP, wide=True)


def next_step(result: CurrentPlan) -> None:
    """Offer to mend a poorly fitted distribution if there is one, and otherwise lead on to What-if."""
    if result.stale or not any(isinstance(warning, PoorFitWarning) for warning in result.plan.warnings):
        st.page_link(
            page_path("what_if"), label="Next: see which change would save most", icon=":material/arrow_forward:"
        )
        return
    st.button(
        "Use gamma where the normal fits badly",
        icon=":material/build:",
        help=(
            "Sets the distribution of those end items in the stages table. Until then, the service shown flatters them."
        ),
        on_click=workspace().change,
        args=(with_gamma_where_lumpy,),
    )


def back_button() -> None:
    """Offer to go back from tuned stock to the model's plan."""
    st.button(
        "Back to the model's plan",
        help="It counts on shortfalls being expedited.",
        on_click=lambda: workspace().set(tuning="none"),
    )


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


def _tune_button(slot: Any, is_urgent: bool) -> None:
    slot.button(
        "Tune the stock",
        type="primary" if is_urgent else "secondary",
        help="Finds, by simulation, the least stock that delivers the promise with no expediting. Where the plan "
        "serves better than it promised, that saves stock.",
        on_click=lambda: workspace().set(tuning="placed"),
    )


def simulate_and_show(result: CurrentPlan, show: Callable[[Metric], None], button_slot: Any, caveat_slot: Any) -> None:
    """Replay or simulate the plan, and fill in its service figure, the offer to tune, and any caveat about its saving.

    Call this last: the page is then on the screen, and the user's next move cuts the simulation short.
    """
    scenario, plan = result.scenario, result.plan
    if result.stale or isinstance(plan, TunedPlan):
        return
    if _is_replayed(result):
        with suppress(InputError):  # A plan that cannot be replayed after all is simulated instead.
            with after_painting(replay_at_hand(scenario)):
                replay = replay_of(scenario, compare=False)
            show(replay_metric(replay))
            _tune_button(button_slot, falls_short(replay))
            return
    try:
        with after_painting(delivery_at_hand(scenario, plan)):
            delivery = delivery_of(scenario, plan)
        show(service_metric(delivery))
        _tune_button(button_slot, delivery.falls_short)
        rival = cached(("everywhere", plan.phase), scenario, lambda: stock_everywhere(scenario, plan))
        everywhere = delivery_of(scenario, rival, "everywhere")
    except InputError as error:
        reason = "too large to simulate" if FaultCode.TOO_LARGE in error.codes else "cannot be simulated"
        show(Metric(SERVICE_LABEL, "–", reason, str(error), wide=True))
        return
    if caveat := worse_service(delivery, everywhere, "with stock everywhere", "the saving against stock everywhere"):
        with caveat_slot:
            text.aside(caveat)
