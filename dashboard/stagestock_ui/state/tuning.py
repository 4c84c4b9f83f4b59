"""Tuned plans and delivered service for a page: cached, with progress, and giving way to the user."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from stagestock import Plan, Scenario, TunedPlan, tune
from stagestock.policy import with_changes_applied
from stagestock.simulation import Delivery, delivered
from stagestock.threads import PULSE_SECONDS
from stagestock_ui.state.cache import cached, known
from stagestock_ui.state.solving import ProgressBar, progress_bar
from stagestock_ui.state.workspace import workspace

_simulating = threading.Lock()


@contextmanager
def in_its_turn() -> Iterator[None]:
    """Simulate one visitor's plan at a time, or a room full of visitors would hold up each other's pages."""
    while not _simulating.acquire(timeout=PULSE_SECONDS):
        workspace()  # Reading the session lets Streamlit abandon this run for a newer one.
    try:
        yield
    finally:
        _simulating.release()


def _question(demand: str, spread: bool, effort: float = 1.0) -> Hashable:
    return "tuned", demand, spread, effort


def tuned_with(
    work: ProgressBar, scenario: Scenario, demand: str, spread: bool = False, effort: float = 1.0
) -> TunedPlan:
    """Return the tuned plan at its cost of stock on hand, under the caller's progress bar.

    A rough tuning leaves the bar's count alone.
    """
    progress = work.advance if effort == 1 else lambda *_: work.pulse()

    def run() -> TunedPlan:
        tuned = tune(scenario, demand=demand, spread=spread, effort=effort, solver=work.plan, progress=progress)
        return tuned.at_on_hand_cost()

    return cached(_question(demand, spread, effort), scenario, run, plans=2 + 2 * len(scenario.phases))


def tuned_plan(scenario: Scenario, demand: str, spread: bool) -> TunedPlan:
    """Return the tuned plan, under a progress bar of its own."""
    with progress_bar("Tuning the stock") as work:
        return tuned_with(work, scenario, demand, spread)


def tuned_at_hand(scenario: Scenario, demand: str, spread: bool) -> TunedPlan | None:
    """Return the tuned plan if it is in the cache."""
    return known(_question(demand, spread), scenario)


def chosen_tuning(scenario: Scenario) -> tuple[str, bool] | None:
    """Return the demand to tune on and whether to spread the stock, if the scenario asks for tuned stock."""
    settings = scenario.settings
    return None if settings.tuning == "none" else (settings.tuning_demand, settings.tuning == "spread")


def _delivery_question(plan: Plan, name: str, demand: str) -> Hashable:
    return "delivery", name, demand, plan.phase, plan.total_cost


def delivery_of(scenario: Scenario, plan: Plan, name: str = "model", demand: str = "") -> Delivery:
    """Return what a plan delivers with no expediting. `name` tells the plans of one scenario apart in the cache."""
    if isinstance(plan, TunedPlan):
        return plan.delivery
    scenario, demand = with_changes_applied(scenario), demand or scenario.settings.tuning_demand
    with progress_bar("Simulating with no expediting") as work:

        def run() -> Delivery:
            with in_its_turn():
                return delivered(scenario, plan, demand=demand, progress=work.advance)

        return cached(_delivery_question(plan, name, demand), scenario, run)


def delivery_at_hand(scenario: Scenario, plan: Plan) -> Delivery | None:
    """Return what the plan delivers, if that is known without simulating."""
    if isinstance(plan, TunedPlan):
        return plan.delivery
    return known(_delivery_question(plan, "model", scenario.settings.tuning_demand), with_changes_applied(scenario))
