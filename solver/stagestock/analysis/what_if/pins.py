"""What pins cost. A pin overrules the optimiser by fixing a stage's service time or forbidding it to hold stock."""

from typing import Any, NamedTuple

from stagestock.analysis.what_if.comparison import costs_more
from stagestock.errors import InputError
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import Solve

UNPINNED: dict[str, Any] = {"fixed_service_time": None, "no_stock": False}
"""The changes to a stage that remove its pin."""


class PinPrice(NamedTuple):
    """The least and the most that a pin costs in a year. They are equal if the plans with and without are proven."""

    least: float
    most: float
    cost_without: float
    proven: bool


def pin_price(scenario: Scenario, plan: Plan, stage: str, solve: Solve) -> PinPrice | None:
    """Return what one stage's pin adds to the plan's cost, or None if there is no plan without the pin."""
    try:
        free = solve(scenario.with_stage(stage, **UNPINNED))
    except InputError:
        return None
    ends = (plan.lower_bound, free.total_cost), (plan.total_cost, free.lower_bound)
    least, most = (pinned - unpinned if costs_more(pinned, unpinned) else 0.0 for pinned, unpinned in ends)
    return PinPrice(least, most, free.total_cost, plan.optimal and free.optimal)


def without_pins(scenario: Scenario) -> Scenario:
    network = network_of(scenario)
    pinned = network.named(network.pinned)
    return scenario.with_stages(dict.fromkeys(pinned, UNPINNED)) if pinned else scenario
