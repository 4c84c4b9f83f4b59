"""Replays for a page: cached, with progress, and giving way to the user."""

from stagestock import Replay, Scenario, replay
from stagestock_ui.state.cache import cached, known
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.tuning import in_its_turn


def replay_of(scenario: Scenario, compare: bool) -> Replay:
    """Return the replay of the model's plan. With `compare`, it has the other ways of planning too."""
    if not compare and (found := replay_at_hand(scenario)):
        return found
    with progress_bar("Planning at each past date") as work:

        def run() -> Replay:
            with in_its_turn():
                untuned = scenario.with_settings(tuning="none")
                return work.wait_for(lambda: replay(untuned, compare=compare, progress=work.advance))

        return cached(("replay", compare), scenario, run)


def replay_at_hand(scenario: Scenario) -> Replay | None:
    """Return a replay of the scenario if one is in the cache."""
    return known(("replay", True), scenario) or known(("replay", False), scenario)
