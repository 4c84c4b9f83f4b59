"""Writing targets into a scenario, so that nothing else in it overrides them."""

from dataclasses import replace
from typing import Any

import numpy as np

from stagestock.aliases import Floats
from stagestock.errors import WarningText, listed
from stagestock.model.columns import SETTINGS
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario
from stagestock.stock.demand import fill_targets, safety_factors

NO_SHARED_TARGET: dict[str, Any] = {"service_level": None, "z": None, "fill_rate": None, "z_shift": 0.0}


def with_own_targets(scenario: Scenario, applied: Scenario) -> tuple[Scenario, list[str]]:
    """Return the scenario with targets in its stages table alone, and notices of what was cleared for that.

    `applied` is the scenario with its changes applied. A target that a setting or a change gave to an end item is
    written into its stage, so that an item which gets no new target keeps the one that it has.
    """
    notices: list[str] = []
    overriding = [SETTINGS[name].label for name in NO_SHARED_TARGET if getattr(scenario.settings, name)]
    if overriding or scenario.settings.z is not None:
        labels = listed(overriding or [SETTINGS["z"].label])
        notices.append(f"The setting of {labels} for all end items is cleared, so that the chosen targets hold.")
    rows = (*scenario.phases, *scenario.phase_demand)
    if with_level := {getattr(row, "phase", None) or row.name for row in rows if row.service_level is not None}:
        names = listed([phase.name for phase in scenario.phases if phase.name in with_level])
        notices.append(
            WarningText(f"The service levels of {names} are cleared: the chosen targets hold in every phase.")
        )
    cleared = replace(
        scenario.with_settings(**NO_SHARED_TARGET),
        phases=[replace(phase, service_level=None) for phase in scenario.phases],
        phase_demand=[
            replace(row, service_level=None)
            for row in scenario.phase_demand
            if (row.demand_mean, row.demand_std) != (None, None)
        ],
    )
    return cleared.with_stages(_targets_in_force(cleared, applied)), notices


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
    return scenario.with_stages(
        {name: {"fill_rate": None, measure: target} for name, target in zip(names, targets.tolist(), strict=True)}
    )
