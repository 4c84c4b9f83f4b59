"""Tuned plans and delivered service for a page: cached, with progress, and giving way to the user."""

import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from functools import partial

from stagestock import Plan, Scenario, TunedPlan, tune
from stagestock.policy import with_changes_applied
from stagestock.simulation import Delivery, at_costs_of, delivered, stock_digest
from stagestock.threads import PULSE_SECONDS
from stagestock_ui.state.cache import known
from stagestock_ui.state.solving import ProgressBar, progress_bar
from stagestock_ui.state.workspace import workspace

_simulating = threading.Lock()


@contextmanager
def in_its_turn(can_wait: bool = False) -> Iterator[None]:
    """Simulate one visitor's plan at a time, or a room full of visitors would hold up each other's pages.

    Work that `can_wait` does not join the queue. It starts only when it finds that nobody is simulating.
    """
    while not _simulating.acquire(timeout=0 if can_wait else PULSE_SECONDS):
        if can_wait:
            time.sleep(PULSE_SECONDS)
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

    return work.cached(_question(demand, spread, effort), scenario, run, plans=2 + 2 * len(scenario.phases))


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


def _delivery_key(scenario: Scenario, plan: Plan, demand: str) -> tuple[Hashable, Scenario]:
    """Return the question and the scenario under which a simulation is cached. The holding rate plays no part in it."""
    return ("delivery", demand, stock_digest(plan)), with_changes_applied(scenario).with_settings(holding_rate=1.0)


def delivery_of(scenario: Scenario, plan: Plan, demand: str = "", can_wait: bool = False) -> Delivery:
    """Return what a plan delivers with no expediting. With `can_wait`, other visitors' simulations go first."""
    demand = demand or scenario.settings.tuning_demand
    with progress_bar("Simulating with no expediting") as work:
        if found := delivery_at_hand(scenario, plan, demand):
            return found
        with in_its_turn(can_wait):
            simulate = partial(delivered, with_changes_applied(scenario), plan, demand=demand, progress=work.advance)
            return at_costs_of(plan, work.cached(*_delivery_key(scenario, plan, demand), simulate))


def delivery_at_hand(scenario: Scenario, plan: Plan, demand: str = "") -> Delivery | None:
    """Return what the plan delivers, if that is known without simulating."""
    if isinstance(plan, TunedPlan):
        return plan.delivery
    found = known(*_delivery_key(scenario, plan, demand or scenario.settings.tuning_demand))
    return at_costs_of(plan, found) if found else None
