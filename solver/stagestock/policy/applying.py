"""Applying a scenario's named changes, which gives the scenario to plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stagestock.aliases import Flags
from stagestock.caching import cached_on_first_argument
from stagestock.days import TYPED_PRECISION
from stagestock.demand.fitting import FACTORS
from stagestock.errors import FaultCode, InputError, WarningText, counted, listed, quoted, refusal
from stagestock.model.change import TARGET_EFFECTS, Change
from stagestock.model.checks.scenario import check_tables
from stagestock.model.columns import DAYS
from stagestock.model.network import network_of
from stagestock.model.records import Records, as_records
from stagestock.model.scenario import PhaseDemand, Scenario, Stage
from stagestock.policy.origin import record_origin
from stagestock.policy.selection import COSTS, reach_by_effect, selected
from stagestock.policy.wording import describe, selection_text
from stagestock.stock.demand import fill_targets, safety_factors

NO_TARGET_FOR_ALL: dict[str, Any] = {"service_level": None, "z": None, "fill_rate": None, "z_shift": 0.0}
"""The settings under which each end item's own target holds."""
OwnTarget = tuple[int, float, float]
"""An end item's row, its z, and its fill rate or 0."""


class Misfit(NamedTuple):
    """A way in which a change does not fit the data. It bars a new change, and is a warning on one that was kept."""

    change: str
    message: str
    remedy: str
    code: FaultCode
    outcome: str
    """What is planned in spite of it."""


class Applied(NamedTuple):
    scenario: Scenario
    misfits: tuple[Misfit, ...]


class Step(NamedTuple):
    """One effect of a change. It holds its stages' flags as bytes, so that steps can be compared."""

    effect: str
    amount: float
    stages: bytes

    @property
    def rows(self) -> list[int]:
        return np.flatnonzero(np.frombuffer(self.stages, dtype=np.bool_)).tolist()


def with_changes_applied(scenario: Scenario) -> Scenario:
    """Return the scenario to plan: one with the changes that are switched on written into its stages.

    The result has no changes left, so they cannot be applied twice, and its notices name them. A scenario that has none
    is returned as it is. Raise `InputError` if there are changes and the scenario's tables have faults.
    """
    return apply_changes(scenario).scenario if scenario.changes else scenario


@cached_on_first_argument
def apply_changes(scenario: Scenario) -> Applied:
    """Return the scenario with its changes applied, and the ways in which they did not fit."""
    if faults := check_tables(scenario):
        raise InputError(faults)
    scenario = replace(scenario)  # The result refers to this copy, since the original holds the result.
    stages, settings = as_records(scenario.stages), scenario.settings
    lead_time = stages.array("lead_time", np.float64)
    steps, notices, misfits = list[Step](), list[str](), list[Misfit]()
    for change in (change for change in scenario.changes if not change.off):
        reach = reach_by_effect(scenario, change)
        misfits += _empty_selections(scenario, change, reach)
        if change.extra_days is not None:
            lead_time = lead_time + reach["extra_days"] * change.extra_days / DAYS[settings.period]
            misfits += _negative_lead_times(scenario, change, lead_time < -TYPED_PRECISION)
            lead_time = lead_time.clip(min=0)
        reach = {effect: flags for effect, flags in reach.items() if flags.any()}
        steps += [Step(effect, change.effects[effect], flags.tobytes()) for effect, flags in reach.items()]
        if reach:
            count = counted(int(np.any(list(reach.values()), axis=0).sum()), "stage")
            notices.append(f"The change {quoted(change.name)} is applied at {count}: {describe(change)}.")
        if targeted := [flags for effect, flags in reach.items() if effect in TARGET_EFFECTS]:
            notices += _overruled_by_phases(scenario, change, targeted[0])
    notices += (WarningText(f"The change {quoted(each.change)}: {each.message} {each.outcome}") for each in misfits)

    own_targets = []
    if any(step.effect in TARGET_EFFECTS for step in steps) and settings != replace(settings, **NO_TARGET_FOR_ALL):
        own_targets = _targets_of_settings(scenario)
        settings = replace(settings, **NO_TARGET_FOR_ALL)
        notices.append("The target that is set for all end items holds for those to which no change gives one.")
    applied = replace(
        scenario,
        stages=_changed_stages(stages, own_targets, steps, settings.period) if steps else stages,
        phase_demand=_scaled_phase_demand(scenario, steps),
        settings=settings,
        changes=(),
        notices=(*scenario.notices, *notices),
    )
    record_origin(applied, scenario)
    return Applied(applied, tuple(misfits))


def _empty_selections(scenario: Scenario, change: Change, reach: dict[str, Flags]) -> Iterator[Misfit]:
    """Yield the reason for which the change, or one of its effects, reaches no stage."""
    if not (idle := [effect for effect, flags in reach.items() if not flags.any()]):
        return
    selection, code = selection_text(change), FaultCode.MISSING
    if not selected(scenario, change).any():
        words = f"No stage matches {selection}.", "Check the spelling, or select other stages."
        code = FaultCode.UNKNOWN_NAME
    elif idle == ["cost_change"]:
        words = f"No stage of {selection} has a cost of its own.", "Select the stages that add the cost."
    else:
        words = (
            f"No stage of {selection} is an end item, and only those have demand and targets.",
            "Select stages that sell to outside customers.",
        )
    outcome = "It changes nothing." if len(idle) == len(reach) else "That part of it changes nothing."
    yield Misfit(change.name, *words, code, outcome)


def _negative_lead_times(scenario: Scenario, change: Change, negative: Flags) -> Iterator[Misfit]:
    if names := network_of(scenario).listed_names[negative].tolist():
        message = f"The lead time of {listed(names)} would fall below 0."
        remedy = "Take off fewer days, or select fewer stages."
        yield Misfit(change.name, message, remedy, FaultCode.INVALID, "It is planned as 0.")


def _phases_with_levels(scenario: Scenario, reached: Flags) -> list[str]:
    """Return the names of the phases that set the service level of any of these stages."""
    rows = as_records(scenario.stages).row_by_name
    own = {row.phase for row in scenario.phase_demand if row.service_level is not None and reached[rows[row.stage]]}
    return [phase.name for phase in scenario.phases if phase.service_level is not None or phase.name in own]


def _overruled_by_phases(scenario: Scenario, change: Change, reached: Flags) -> Iterator[WarningText]:
    if phases := _phases_with_levels(scenario, reached):
        yield WarningText(
            f"The target of the change {quoted(change.name)} gives way to the service levels that are set for "
            f"{listed(phases)}. Clear those for it to hold in every phase."
        )


def _targets_of_settings(scenario: Scenario) -> list[OwnTarget]:
    """Return the target that each end item has under the settings, for it to keep as its own."""
    network, settings = network_of(scenario), scenario.settings
    if settings.fill_rate and _phases_with_levels(scenario, network.is_end_item[network.number]):
        # A phase's level replaces an end item's own fill rate, but not the one for all.
        message = "A change cannot set a target while there is a fill rate for all and phases set service levels."
        remedy = "Switch off the change or the fill rate for all, or clear the phases' service levels."
        raise refusal(message, remedy, code=FaultCode.CONFLICT)
    z, fill_rate = safety_factors(network, settings), np.nan_to_num(fill_targets(network, settings))
    return list(zip(*(each[network.end_items].tolist() for each in (network.row, z, fill_rate)), strict=True))


@cached_on_first_argument
def _changed_stages(stages: Records, own_targets: Sequence[OwnTarget], steps: Sequence[Step], period: str) -> Records:
    """Return the stages after these steps. They are kept, so that a move of a slider does not rebuild the network."""
    edits: dict[int, dict[str, Any]] = defaultdict(dict)
    for row, z, fill_rate in own_targets:
        edits[row] = {"service_level": None, "z": z, "fill_rate": fill_rate or None}
    for step in steps:
        for row in step.rows:
            edits[row] |= _edit(stages[row], edits[row], step, period)
    return Records(replace(stage, **edits[row]) if row in edits else stage for row, stage in enumerate(stages))


def _edit(stage: Stage, earlier: dict[str, Any], step: Step, period: str) -> dict[str, Any]:
    """Return the fields that one step sets, given those that earlier steps have set."""

    def now(field: str) -> Any:
        return earlier.get(field, getattr(stage, field))

    if step.effect == "extra_days":
        lead_time = now("lead_time") + step.amount / DAYS[period]
        return {"lead_time": lead_time if lead_time > TYPED_PRECISION else 0.0}
    if step.effect == "demand_change":
        return {field: (1 if now(field) is None else now(field)) * (1 + step.amount) for field in FACTORS}
    if step.effect == "cost_change":
        return {field: now(field) * (1 + step.amount) for field in COSTS if now(field) is not None}
    if step.effect == "fill_rate":
        return {"fill_rate": step.amount}
    return {"service_level": step.amount, "z": None, "fill_rate": None}


def _scaled_phase_demand(scenario: Scenario, steps: Sequence[Step]) -> Sequence[PhaseDemand]:
    """Scale the demand that is measured by phase, which a stage's factors do not reach."""
    rows, scaled = as_records(scenario.stages).row_by_name, scenario.phase_demand
    for step in steps:
        if step.effect == "demand_change" and scaled:
            scaled = [_scaled(row, 1 + step.amount) if step.stages[rows[row.stage]] else row for row in scaled]
    return scaled


def _scaled(row: PhaseDemand, factor: float) -> PhaseDemand:
    mean, std = (figure and figure * factor for figure in (row.demand_mean, row.demand_std))
    return replace(row, demand_mean=mean, demand_std=std)
