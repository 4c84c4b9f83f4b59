"""The warning that a cheaper plan serves customers worse than its rival."""

import time
from typing import Any

import streamlit as st

from stagestock import InputError, Scenario
from stagestock_ui.present.delivery_table import worse_service
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.tuning import delivery_at_hand, delivery_of
from stagestock_ui.widgets import text

PAINTING_SECONDS = 0.15


def let_the_page_paint() -> None:
    """Before a simulation, which would take both cores from the browser. A quick next move also skips it.

    The mark tells the browser benchmark that all else has been sent.
    """
    slot = st.empty()
    slot.html('<span class="all-else-sent"></span>')
    time.sleep(PAINTING_SECONDS)
    slot.empty()


def service_caveat(slot: Any, cheaper: Scenario, rival: Scenario, rival_name: str) -> None:
    """It simulates both, so call it last, with a container that was set aside further up."""
    with slot:
        try:
            if delivery_at_hand(cheaper, plan_of(cheaper)) is None:
                let_the_page_paint()
            deliveries = [delivery_of(each, plan_of(each)) for each in (cheaper, rival)]
        except InputError:
            text.aside("The service that each would deliver could not be simulated.")
            return
        if caveat := worse_service(deliveries[0], deliveries[1], rival_name):
            text.warnings([caveat])
