"""The warning that a cheaper plan serves customers worse than its rival."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from stagestock import InputError, Plan, Scenario
from stagestock_ui.present.delivery_table import worse_service
from stagestock_ui.state.serving import ALL_ELSE_SENT
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.tuning import delivery_at_hand, delivery_of
from stagestock_ui.widgets import text

PAINTING_SECONDS = 0.15


@contextmanager
def after_painting(scenario: Scenario, plan: Plan) -> Iterator[None]:
    """For simulating a plan, which would take both cores from the browser. A quick next move also skips it.

    The mark tells the server, and the browser benchmark, that the rest of the page is whole.
    """
    slot = st.empty()
    if delivery_at_hand(scenario, plan) is None:
        slot.html(f'<span class="{ALL_ELSE_SENT}"></span>')
        time.sleep(PAINTING_SECONDS)
    try:
        yield
    finally:
        slot.empty()


def service_caveat(slot: Any, cheaper: Scenario, rival: Scenario, rival_name: str) -> None:
    """It simulates both, so call it last, with a container that was set aside further up."""
    with slot:
        try:
            with after_painting(cheaper, plan_of(cheaper)):
                deliveries = [delivery_of(each, plan_of(each)) for each in (cheaper, rival)]
        except InputError:
            text.aside("The service that each would deliver could not be simulated.")
            return
        if caveat := worse_service(deliveries[0], deliveries[1], rival_name):
            text.warnings([caveat])
