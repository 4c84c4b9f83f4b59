"""What the plan saves over the rules of thumb."""

from stagestock.analysis.rules_of_thumb import rules_of_thumb
from stagestock_ui.present.metrics import Figure, saving_figures
from stagestock_ui.state.cache import remembered
from stagestock_ui.widgets.current_plan import Solved


def savings(result: Solved) -> list[Figure]:
    scenario, phase = result.scenario, result.plan.phase
    rules = remembered(("rules", phase), scenario, lambda: rules_of_thumb(scenario, phase), plans=0)
    return saving_figures(result.words, result.plan, rules)
