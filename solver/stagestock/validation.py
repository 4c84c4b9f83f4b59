"""Checking a whole scenario: first its tables, and then what can be judged only against its demand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stagestock.aliases import Floats
from stagestock.demand.fitting import end_item_demand
from stagestock.demand.growth import exposure_of
from stagestock.errors import Fault, FaultCode, InputError, quoted
from stagestock.model.checks.scenario import check_tables
from stagestock.model.network import network_of
from stagestock.model.scenario import CheckedScenario, Scenario
from stagestock.policy.applying import with_changes_applied


def check(scenario: Scenario) -> list[Fault]:
    """Find what is wrong with a scenario, without solving it.

    A few faults show only in a solve, such as a limit on safety stock that no plan can keep.

    Parameters
    ----------
    scenario : Scenario
        The scenario to check. It may be unfinished.

    Returns
    -------
    list of Fault
        The faults that were found. The list is empty if there are none.

    Examples
    --------
    >>> from stagestock import Scenario, Stage, check
    >>> scenario = Scenario([Stage("Shop", 4, cost_added=10, demand_mean=100)])
    >>> [fault.message for fault in check(scenario)]
    ['“Shop” has demand but no deviation.']
    >>> check(scenario.with_stage("Shop", demand_std=20))
    []
    """
    if faults := check_tables(scenario):
        return faults
    try:
        if scenario.demand_history:
            exposure_of(scenario.settings)  # A history cannot be fitted under an ARIMA model that is not stationary.
        applied = with_changes_applied(scenario)
    except InputError as error:
        return list(error.faults)
    if applied.stages is scenario.stages:
        return list(_check_capacities(scenario))
    return [
        replace(fault, message=f"With the changes that are switched on: {fault.message}") for fault in check(applied)
    ]


def require_valid(scenario: Scenario) -> None:
    """Raise `InputError` if the scenario has any faults."""
    if not isinstance(scenario, CheckedScenario) and (faults := check(scenario)):
        raise InputError(faults)


def ready_to_plan(scenario: Scenario) -> Scenario:
    """Check the scenario, and return it with its named changes applied. Whatever plans a scenario starts with this."""
    require_valid(scenario)
    return with_changes_applied(scenario)


def _check_capacities(scenario: Scenario) -> Iterator[Fault]:
    """Check each capacity against its stage's ordering rules and mean demand. The tables must be sound."""
    network = network_of(scenario)
    capacity = network.column("capacity")
    if np.isnan(capacity).all():
        return
    batching = (network.order_quantity > 0) | (network.review > 0)
    for j in np.flatnonzero(~np.isnan(capacity) & batching & scenario.settings.censor).tolist():
        message = "A stage cannot both smooth its orders to its capacity and save them up into lots or reviews."
        remedy = (
            "Switch capped (censored) orders off, or clear this stage's capacity, or its lot size, minimum order "
            "and review period."
        )
        yield network.fault(j, "capacity", message, remedy, code=FaultCode.CONFLICT)
    mean = _mean_demand_by_phase(scenario, np.flatnonzero(~np.isnan(capacity)).tolist())
    for j in np.flatnonzero(capacity <= mean.max(axis=1) * (1 + 1e-9)).tolist():
        during = f" in {quoted(scenario.phases[int(mean[j].argmax())].name)}" if scenario.phases else ""
        message = (
            f"The capacity of {capacity[j]:,.6g} a {scenario.settings.period} is not above the mean demand of "
            f"{mean[j].max():,.6g}{during}, so the queue would grow for ever."
        )
        remedy = "Raise the capacity, or clear it."
        yield network.fault(j, "capacity", message, remedy, code=FaultCode.INFEASIBLE, unfinished=True)


def _mean_demand_by_phase(scenario: Scenario, stages: list[int]) -> Floats:
    """Return mean demand per period, as [stage, phase]. It is complete only at these stages and downstream of them."""
    network = network_of(scenario)
    phases = {phase.name: column for column, phase in enumerate(scenario.phases)}
    mean = np.outer(end_item_demand(scenario).mean, [p.mean_multiplier for p in scenario.phases] or [1])
    for row in scenario.phase_demand:
        if row.demand_mean is not None:
            mean[network.index[row.stage], phases[row.phase]] = row.demand_mean
    for j in sorted(network.reach(stages, upstream=False), reverse=True):
        if network.customers[j]:
            mean[j] += network.units_sent[j] @ mean[network.customers[j]]
    return mean / scenario.settings.demand_periods
