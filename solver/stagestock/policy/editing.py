"""Adding, switching and removing a scenario's named changes. Each function returns a changed copy."""

from dataclasses import replace

from stagestock import limits
from stagestock.errors import Fault, InputError, quoted
from stagestock.model.change import Change
from stagestock.model.edits import fresh_name
from stagestock.model.scenario import Scenario
from stagestock.policy.applying import apply_changes


def with_change(scenario: Scenario, change: Change) -> Scenario:
    """Add a change after the others.

    Raise `InputError` if it has faults, reaches no stage, or would take a lead time below 0.
    """
    tried = replace(scenario, changes=[*scenario.changes, replace(change, off=False)])
    if misfits := [each for each in apply_changes(tried).misfits if each.change == change.name]:
        place = f"Change {quoted(change.name)}"
        raise InputError(Fault(message=m.message, remedy=m.remedy, code=m.code, place=place) for m in misfits)
    return with_change_switched(tried, change.name, on=False) if change.off else tried


def with_change_switched(scenario: Scenario, name: str, on: bool) -> Scenario:
    """Switch the change with this name on or off."""
    changes = [replace(change, off=not on) if change.name == name else change for change in scenario.changes]
    return replace(scenario, changes=changes)


def without_change(scenario: Scenario, name: str) -> Scenario:
    """Remove the change with this name."""
    return replace(scenario, changes=[change for change in scenario.changes if change.name != name])


def alternatives(scenario: Scenario) -> list[Scenario]:
    """Return the scenario with no change, and then with each of its changes alone, switched on."""
    alone = ([replace(change, off=False)] for change in scenario.changes)
    return [replace(scenario, changes=changes) for changes in ([], *alone)]


def target_of(scenario: Scenario, applies_to: str, which: str) -> Change | None:
    """Return the last change that does nothing but set a target for just this selection, if there is one."""
    targets = (
        change
        for change in reversed(scenario.changes)
        if (change.applies_to, (change.which or "").casefold()) == (applies_to, which.casefold())
        and list(change.effects) in (["service_level"], ["fill_rate"])
    )
    return next(targets, None)


def with_target(scenario: Scenario, applies_to: str, which: str, effect: str, target: float | None) -> Scenario:
    """Give a selection a target in place of its `target_of`, as the last change. A target of None only removes that.

    `effect` is "service_level" or "fill_rate".
    """
    if earlier := target_of(scenario, applies_to, which):
        scenario = without_change(scenario, earlier.name)
    if target is None:
        return scenario
    name = earlier.name if earlier else f"Target for {applies_to} {which}"[: limits.NAME_LENGTH - 8].strip()
    name = fresh_name(name, {change.name for change in scenario.changes})
    return with_change(scenario, Change(name, applies_to, which, **{effect: target}))  # type: ignore[arg-type]
