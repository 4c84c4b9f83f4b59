"""Replays for a page: cached, with progress, and giving way to the user."""

from functools import partial

from stagestock import Replay, Scenario, replay
from stagestock_ui.state.cache import known
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.tuning import in_its_turn


def replay_of(scenario: Scenario, compare: bool) -> Replay:
    """Return the replay of the model's plan. With `compare`, it has the other ways of planning too."""
    if not compare and (found := replay_at_hand(scenario)):
        return found
    question = "replay", compare
    with progress_bar("Planning at each past date") as work:
        if found := known(question, scenario):  # A cached replay need not wait for its turn.
            return found
        with in_its_turn():
            run = partial(replay, scenario.with_settings(tuning="none"), compare=compare, progress=work.advance)
            return work.cached(question, scenario, run)


def replay_at_hand(scenario: Scenario) -> Replay | None:
    """Return a replay of the scenario if one is in the cache."""
    return known(("replay", True), scenario) or known(("replay", False), scenario)
