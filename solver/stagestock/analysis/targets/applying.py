"""Writing targets into a scenario, so that nothing else in it overrides them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stagestock.aliases import Floats
from stagestock.errors import WarningText, listed, quoted
from stagestock.model.change import TARGET_EFFECTS, Change
from stagestock.model.columns import SETTINGS
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario
from stagestock.model.service_levels import CHOSEN_TARGETS
from stagestock.policy.applying import NO_TARGET_FOR_ALL, with_changes_applied
from stagestock.stock.demand import fill_targets, safety_factors


def with_own_targets(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """Return the scenario with targets in its stages table alone, and notices of what was cleared for that.

    A target that a setting or a named change gave to an end item is written into its stage, so that an item which gets
    no new target keeps the one that it has. The other effects of the changes stay unapplied.
    """
    cleared = replace(
        scenario.with_settings(**NO_TARGET_FOR_ALL),
        phases=[replace(phase, service_level=None) for phase in scenario.phases],
        phase_demand=[
            replace(row, service_level=None)
            for row in scenario.phase_demand
            if (row.demand_mean, row.demand_std) != (None, None)
        ],
        changes=list(map(_without_target, scenario.changes)),
    )
    own = cleared.with_stages(_targets_in_force(cleared, with_changes_applied(scenario)))
    return own, list(_clearing_notices(scenario, cleared))


def _without_target(change: Change) -> Change:
    """Switch off a change that only sets a target. One that also does more loses its target, and stays on."""
    if change.off or not change.effects.keys() & TARGET_EFFECTS:
        return change
    if change.effects.keys() - TARGET_EFFECTS:
        return replace(change, service_level=None, fill_rate=None)
    return replace(change, off=True)


def _clearing_notices(scenario: Scenario, cleared: Scenario) -> Iterator[str]:
    reason = "so that the chosen targets hold"
    if settings := [name for name, blank in NO_TARGET_FOR_ALL.items() if getattr(scenario.settings, name) != blank]:
        labels = listed([SETTINGS[name].label for name in settings])
        yield f"The setting of {labels} for all end items is cleared, {reason}."
    with_level = {row.phase for row in scenario.phase_demand if row.service_level}
    if phases := [phase.name for phase in scenario.phases if phase.service_level or phase.name in with_level]:
        yield WarningText(f"The service levels of {listed(phases)} are cleared, {reason} in every phase.")
    for before, after in zip(scenario.changes, cleared.changes, strict=True):
        if after != before:
            fate = "is switched off" if after.off else "keeps its other effects but loses its target"
            yield WarningText(f"The change {quoted(after.name)} {fate}, {reason}.")


def _targets_in_force(cleared: Scenario, applied: Scenario) -> dict[str, dict[str, float | None]]:
    """Return the stage fields that give the end items of `cleared` the targets that they have in `applied`."""
    network = network_of(applied)
    (own_z, own_fill_rate), (z, fill_rate) = (
        (safety_factors(network_of(each), each.settings), np.nan_to_num(fill_targets(network_of(each), each.settings)))
        for each in (cleared, applied)
    )
    return {
        network.names[j]: {"z": float(z[j]), "fill_rate": float(fill_rate[j]) or None}
        for j in np.flatnonzero((own_z != z) | (own_fill_rate != fill_rate)).tolist()
    }


def with_targets(scenario: Scenario, names: list[str], targets: Floats, measure: str) -> Scenario:
    """Give these end items their targets. Beside a fill rate, an item's service level goes on guiding its suppliers."""
    # An earlier answer that the files' targets win was not given about these.
    kept = "keep" if scenario.answers.get(CHOSEN_TARGETS) == "keep" else "ask"
    return replace(scenario, answers={**scenario.answers, CHOSEN_TARGETS: kept}).with_stages(
        {name: {"fill_rate": None, measure: target} for name, target in zip(names, targets.tolist(), strict=True)}
    )
