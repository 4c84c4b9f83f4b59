"""The plan that the Plan page exports, for other pages that must agree with it."""

from stagestock_ui.state.tuning import chosen_tuning, tuned_plan
from stagestock_ui.widgets.current_plan import CurrentPlan


def shown_plan(result: CurrentPlan) -> CurrentPlan:
    """Return the tuned plan if the scenario asks for it, and otherwise the model's."""
    if result.stale or not (choice := chosen_tuning(result.scenario)):
        return result
    return result._replace(plan=tuned_plan(result.scenario, *choice))
