"""The warning that a cheaper plan serves customers worse than the plan that it is compared with."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from stagestock import InputError, Scenario
from stagestock.compiling import use_machine_code
from stagestock_ui.present.delivery_table import worse_service
from stagestock_ui.state.serving import ALL_ELSE_SENT
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.tuning import delivery_at_hand, delivery_of
from stagestock_ui.widgets import text

PAINTING_SECONDS = 0.15


@contextmanager
def after_painting(at_hand: object) -> Iterator[None]:
    """Give the browser a moment to draw the page before the block simulates a plan.

    A simulation would take the processor from the browser. The pause also lets a quick next action by the user skip the
    simulation. There is no pause if the result is `at_hand`. The marker element tells the server, and the browser
    benchmark, that the rest of the page has been sent.
    """
    slot = st.empty()
    if at_hand is None:
        slot.html(f'<span class="{ALL_ELSE_SENT}"></span>')
        time.sleep(PAINTING_SECONDS)
    use_machine_code.set()  # The launcher holds it back until the first page has been sent.
    try:
        yield
    finally:
        slot.empty()


def service_caveat(slot: Any, cheaper: Scenario, rival: Scenario, rival_name: str) -> None:
    """Simulate both scenarios, and warn in the container `slot` if the cheaper one serves customers worse.

    This is slow, so call it last, with a container that was set aside further up the page.
    """
    with slot:
        try:
            with after_painting(delivery_at_hand(cheaper, plan_of(cheaper))):
                deliveries = [delivery_of(each, plan_of(each)) for each in (cheaper, rival)]
        except InputError:
            text.aside("The service that each would deliver could not be simulated.")
            return
        if caveat := worse_service(deliveries[0], deliveries[1], rival_name):
            text.warnings([caveat])
