"""The way back from a scenario whose changes have been applied to the one that the user entered."""

from stagestock.model.scenario import Scenario

ATTRIBUTE = f"{__name__}.entered"
"""It is no field, so an edited copy, which the entered scenario no longer describes, does not inherit it."""


def as_entered(scenario: Scenario) -> Scenario:
    """Return the scenario from which `with_changes_applied` made this one. Any other is returned as it is."""
    entered: Scenario = vars(scenario).get(ATTRIBUTE, scenario)
    return entered


def record_origin(applied: Scenario, entered: Scenario) -> None:
    vars(applied)[ATTRIBUTE] = entered
