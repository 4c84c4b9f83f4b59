"""The list of exceptions for a page, with what the workspace knows of the last update and of the replay."""

from stagestock import InputError, Plan, Scenario, TunedPlan
from stagestock.analysis.items import Exceptions, exceptions, reorder_points_by_name
from stagestock.policy import with_changes_applied
from stagestock_ui.state.cache import cached
from stagestock_ui.state.replaying import replay_at_hand
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.tuning import chosen_tuning, tuned_plan
from stagestock_ui.state.workspace import Workspace

BEFORE_THE_UPDATE = "reorder points before the update"


def reorder_points_now(space: Workspace) -> dict[str, float] | None:
    """Return the open scenario's reorder points, to be remembered when it is updated, or None if it has no plan."""
    try:
        scenario = with_changes_applied(space.scenario)
        choice = chosen_tuning(scenario)
        return reorder_points_by_name(tuned_plan(scenario, *choice) if choice else plan_of(scenario))
    except InputError:
        return None


def exceptions_of(space: Workspace, scenario: Scenario, plan: Plan) -> Exceptions:
    """Return the exceptions. They include the replay's if it has been run."""
    replay = replay_at_hand(scenario)
    question = "exceptions", space.id, replay is not None, isinstance(plan, TunedPlan), plan.total_cost
    return cached(
        question, scenario, lambda: exceptions(scenario, plan, earlier=space.recall(BEFORE_THE_UPDATE), replay=replay)
    )
