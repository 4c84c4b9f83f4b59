"""The warning that a cheaper plan serves customers worse than its rival."""

from typing import Any

from stagestock import InputError, Scenario
from stagestock_ui.present.delivery_table import worse_service
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.tuning import delivery_of
from stagestock_ui.widgets import text


def service_caveat(slot: Any, cheaper: Scenario, rival: Scenario, rival_name: str) -> None:
    """It simulates both, so call it last, with a container that was set aside further up."""
    with slot:
        try:
            deliveries = [delivery_of(each, plan_of(each)) for each in (cheaper, rival)]
        except InputError:
            text.aside("The service that each would deliver could not be simulated.")
            return
        if caveat := worse_service(deliveries[0], deliveries[1], rival_name):
            text.warnings([caveat])
