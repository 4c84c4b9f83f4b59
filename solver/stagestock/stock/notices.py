"""What a solve rounds, assumes or leaves out."""

from collections.abc import Iterator

import numpy as np

from stagestock.model.columns import STAGES
from stagestock.model.errors import listed
from stagestock.model.network import ROUNDING_SLACK, Flags, network_of
from stagestock.model.scenario import Scenario

ROUNDED = {
    "lead_time": "up",
    "inbound_service_time": "up",
    "max_service_time": "down",
    "fixed_service_time": "down",
}


def assumptions(scenario: Scenario) -> Iterator[str]:
    network, settings = network_of(scenario), scenario.settings

    def given(field: str) -> Flags:
        return ~np.isnan(network.column(field))

    cases = [
        (
            abs(network.column(field) - network.column(field).round()) > ROUNDING_SLACK,
            f"{STAGES[field].label} was rounded {way} to whole {settings.period}s",
        )
        for field, way in ROUNDED.items()
    ]
    has_level = given("service_level") | given("z")
    if settings.z is None and settings.service_level is None:
        cases += [
            (network.is_end_item & ~has_level, "A service level of 95% was assumed"),
            (given("service_level") & given("z"), "z was used in place of the service level beside it"),
        ]
    valued_by_inputs = np.zeros(network.size, dtype=np.bool_)
    valued_by_inputs[network.tails[~given("holding_cost")[network.heads]]] = True
    only_holding = given("holding_cost") & ~given("cost_added")
    varying = network.column("lead_time_std") > 0
    cases += [
        (has_level & ~network.is_end_item, "Only end items have a service level, so it was ignored"),
        (~given("cost_added") & ~given("holding_cost"), "No cost is given, so a cost added of 0 was assumed"),
        (only_holding, "Stock value was taken as the holding cost divided by the holding rate"),
        (only_holding & valued_by_inputs, "No cost added is given, so none was passed to later stages"),
        (varying & settings.fixed_lead_times, "The lead time deviation was ignored"),
        (varying & (not settings.fixed_lead_times), "Stock also covers a varying lead time"),
    ]
    for marked, words in cases:
        if marked.any():
            yield f"{words} at {listed(network.named(marked))}."
    if scenario.phase_demand:
        measured = {row.phase for row in scenario.phase_demand}
        if scaled := [
            p.name for p in scenario.phases if p.name in measured and (p.mean_multiplier, p.std_multiplier) != (1, 1)
        ]:
            yield f"Multipliers do not apply to the measured demand in {listed(scaled)}."
    own_level = [phase.name for phase in scenario.phases if phase.service_level is not None]
    if own_level and (settings.z, settings.service_level) != (None, None):
        yield f"The phase's own service level was kept in {listed(own_level)}."


def phases_only(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The scenario without the parts of the model that are not defined across phases, and a notice of them."""
    settings, network = scenario.settings, network_of(scenario)
    left_out = []
    if (network.column("lead_time_std") > 0).any() and not settings.fixed_lead_times:
        scenario = scenario.with_settings(fixed_lead_times=True)
        left_out.append("varying lead times")
    return scenario, [f"Across phases, the costs leave out {' and '.join(left_out)}."] if left_out else []
