"""Everything that can be wrong in a scenario's tables and settings, found in one pass."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from typing import Any

from stagestock.caching import cached_on_first_argument
from stagestock.errors import Fault, FaultCode, quoted
from stagestock.model.checks.cells import check_cells, fault_at, value_problem
from stagestock.model.checks.changes import check_changes
from stagestock.model.checks.extensions import check_combinations, check_histories
from stagestock.model.checks.network import check_cycles, check_names, check_stages
from stagestock.model.checks.phases import check_phases
from stagestock.model.columns import CLASS_LIMITS, DEMAND_HISTORY, SETTINGS, TABLES, Table
from stagestock.model.demand_history import DemandHistory
from stagestock.model.network import Network, network_of
from stagestock.model.records import as_records
from stagestock.model.scenario import Scenario, Settings

FEW_RECORDS = 300
"""Up to this size, a table is checked record by record, and the verdict on each record is cached."""


def check_tables(scenario: Scenario) -> list[Fault]:
    """Return the faults in a scenario's tables and settings. Nothing is fitted or solved."""
    faults = _cell_faults(SETTINGS, [scenario.settings])
    faults = faults or list(_check_class_limits(scenario.settings))
    faults += check_combinations(scenario)
    for name, table in TABLES.items():
        if records := getattr(scenario, name):
            faults += _cell_faults(table, records)
    if any(fault.code is FaultCode.TOO_LARGE for fault in faults):  # To look further would be slow.
        return faults
    try:
        faults += _structure_faults(network_of(scenario), scenario.arcs)
        faults += check_phases(scenario)
        faults += check_histories(scenario)
        faults += check_changes(scenario.changes)
    except (TypeError, ValueError, ArithmeticError):
        if not faults:  # Otherwise a value of the wrong type, already listed, is the cause.
            raise
    return faults


def _check_class_limits(settings: Settings) -> Iterator[Fault]:
    """Yield a fault for each class whose limit lies below that of the class before it."""
    for first, second in (CLASS_LIMITS[:2], CLASS_LIMITS[2:]):
        if getattr(settings, second) < (least := getattr(settings, first)):
            message = f"This is below the limit before it, {quoted(SETTINGS[first].label)}."
            remedy = f"Enter {SETTINGS[first].show(least)} or more, or lower that limit."
            yield fault_at(SETTINGS, [settings], 0, second, message, remedy, code=FaultCode.CONFLICT)


def _cell_faults(table: Table, records: Sequence[Any]) -> list[Fault]:
    """Return the faults in a table's cells. Blocks of rows that are known to be sound are not checked again."""
    if isinstance(records, DemandHistory):
        return _history_faults(records)
    are_sound = functools.partial(_are_sound, table, len(records) <= FEW_RECORDS)
    if len(records) <= table.most_rows and all(as_records(records).by_block(table, are_sound)):
        return []
    return check_cells(table, records)


@cached_on_first_argument
def _history_faults(history: DemandHistory) -> list[Fault]:
    return check_cells(DEMAND_HISTORY, history)


def _are_sound(table: Table, one_by_one: bool, records: Sequence[Any]) -> bool:
    # A variant of a small network shares most of its records with one that has been checked.
    with contextlib.suppress(TypeError):  # A record with a value of the wrong type may not be hashable.
        if one_by_one:
            return all(_is_sound(table, record) for record in records)
    return not check_cells(table, records)


@functools.lru_cache(maxsize=2048)
def _is_sound(table: Table, record: Any) -> bool:
    return not any(value_problem(column, getattr(record, column.field)) for column in table.columns)


@cached_on_first_argument
def _structure_faults(network: Network, arcs: Sequence[Any]) -> list[Fault]:
    stages = network.listed_stages
    faults = [] if network.has_sound_names else list(check_names(stages, arcs))
    faults += check_cycles(network, arcs)
    faults += check_stages(network, stages)
    if not stages:
        message, remedy = "There are no stages yet.", "Add one."
        faults.append(Fault(message=message, remedy=remedy, code=FaultCode.MISSING, table="stages", unfinished=True))
    return faults
