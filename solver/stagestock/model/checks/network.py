"""Checks of how stages and arcs fit together."""

import difflib
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from stagestock import limits
from stagestock.caching import cached_on_first_argument
from stagestock.errors import Fault, FaultCode, quoted
from stagestock.model.checks.cells import fault_at
from stagestock.model.columns import ARCS, DEMAND_HISTORY, STAGES, WHOLE, Column, Table
from stagestock.model.demand_history import DemandHistory
from stagestock.model.network import Network
from stagestock.model.records import as_records
from stagestock.model.scenario import Arc, Scenario, Stage

SUGGESTIONS = 10
"""How many unknown names get a suggested spelling, which is slow to find."""
CYCLES_SHOWN = 20


def check_names(stages: Sequence[Stage], arcs: Sequence[Arc]) -> Iterator[Fault]:
    """Yield a fault for each repeated stage or arc, and for each arc that names an unknown stage."""
    names: set[str] = set()
    for index, stage in enumerate(stages):
        if stage.name in names and stage.name is not None:
            message = f"The name {quoted(stage.name)} is used twice."
            remedy = "Rename one, or delete the repeat."
            yield fault_at(STAGES, stages, index, "stage", message, remedy, code=FaultCode.DUPLICATE)
        names.add(stage.name)
    pairs: set[tuple[str, str]] = set()
    unknown = 0
    for index, arc in enumerate(arcs):
        pair = (arc.supplier, arc.customer)
        if arc.supplier not in names or arc.customer not in names:
            for column, name in zip(("from", "to"), pair, strict=True):
                if name is not None and name not in names:
                    unknown += 1
                    words = unknown_name("stage", name, names if unknown <= SUGGESTIONS else ())
                    yield fault_at(ARCS, arcs, index, column, *words, code=FaultCode.UNKNOWN_NAME)
        elif pair in pairs:
            message = f"The arc from {quoted(pair[0])} to {quoted(pair[1])} is listed twice."
            remedy = "Keep one row, with the total units."
            yield fault_at(ARCS, arcs, index, "to", message, remedy, code=FaultCode.DUPLICATE)
        pairs.add(pair)


def reference_faults(scenario: Scenario, table: Table) -> Iterator[Fault]:
    """Yield the faults of rows that name an unknown phase or stage, or a stage that is not an end item.

    Each name is reported once, at its first row.
    """
    records = getattr(scenario, table.name)
    for column in table.columns:
        if not records or not column.refers_to:
            continue
        if table is DEMAND_HISTORY and _all_known(records, column, as_records(scenario.stages).names):
            continue  # A history makes its stages end items, so nothing else can be wrong.
        known = as_records(getattr(scenario, column.refers_to)).row_by_name
        end_items = {None, *scenario.end_items}
        for count, (name, index) in enumerate(_first_rows(records, column).items()):
            if name not in known and name is not None:
                words = unknown_name(column.name, name, known if count < SUGGESTIONS else ())
                yield fault_at(table, records, index, column.name, *words, code=FaultCode.UNKNOWN_NAME)
            elif column.refers_to == STAGES.name and table is not DEMAND_HISTORY and name not in end_items:
                message = f"{quoted(name)} has no mean demand in the stages table, so it is not an end item."
                words = message, "Give it demand there, or delete its rows here."
                yield fault_at(table, records, index, column.name, *words, code=FaultCode.MISSING, unfinished=True)


@cached_on_first_argument
def _all_known(records: Sequence[Any], column: Column, names: Sequence[str]) -> bool:
    return set(_first_rows(records, column)) <= set(names)


@cached_on_first_argument
def _first_rows(records: Sequence[Any], column: Column) -> dict[str, int]:
    """Return the first row at which each name occurs in the column."""
    if isinstance(records, DemandHistory):
        return records.first_rows
    rows: dict[str, int] = {}
    for index, record in enumerate(records):
        rows.setdefault(getattr(record, column.field), index)
    return rows


def unknown_name(noun: str, name: str, known: Collection[str]) -> tuple[str, str]:
    """Return a message and a remedy for an unknown name. The remedy suggests a known name if one is close."""
    by_lower = {str(other).lower(): other for other in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.75)
    hint = f"Did you mean {quoted(by_lower[close[0]])}? " if close else ""
    return f"There is no {noun} {quoted(name)}.", f"{hint}Correct the name, or add it to the {noun}s."


def check_cycles(network: Network, arcs: Sequence[Arc]) -> Iterator[Fault]:
    """Yield a fault that spells out one cycle for each group of stages that supply each other."""
    if network.acyclic:
        return
    import networkx as nx  # Slow to import, and only bad input needs it.

    graph = nx.DiGraph(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    row = {(arc.supplier, arc.customer): index for index, arc in enumerate(arcs)}
    loops = [{j} for j in nx.nodes_with_selfloops(graph)]
    loops += [part for part in nx.strongly_connected_components(graph) if len(part) > 1]
    for part in loops[:CYCLES_SHOWN]:
        path: dict[int, int] = {}  # Follow arcs within the group until a stage comes round again.
        j = min(part)
        while j not in path:
            path[j] = len(path)
            j = next(k for k in graph[j] if k in part and (k != j or len(part) == 1))
        names = [network.names[k] for k in [*list(path)[path[j] :], j]]
        last = max(row[pair] for pair in pairwise(names))
        message = f"The arcs form a cycle, so a stage would supply itself: {' → '.join(map(quoted, names))}."
        yield fault_at(ARCS, arcs, last, "to", message, "Remove or reverse one of these arcs.", code=FaultCode.CYCLE)


def check_stages(network: Network, stages: Sequence[Stage]) -> Iterator[Fault]:
    """Yield the faults that involve several cells: missing demand or costs, and times that do not fit."""
    fault = partial(fault_at, STAGES, stages)
    missing = partial(fault, code=FaultCode.MISSING, unfinished=True)

    def rows(marked: np.ndarray) -> list[int]:
        return sorted(row for row in network.row[marked].tolist() if stages[row].name is not None)

    has_std = ~np.isnan(network.column("demand_std")) | network.has_history
    # Arcs attach to the last stage of a repeated name, which must not make the others look like ends.
    named = slice(None) if network.has_sound_names else [network.index[name] for name in network.names]
    is_last = ~network.has_customers[named]
    for row in rows(is_last & ~network.is_end_item & ~has_std):
        message = f"{quoted(stages[row].name)} supplies no other stage and has no demand."
        remedy = "Enter its mean demand and deviation, or add an arc to the stage that it supplies."
        yield missing(row, "demand_mean", message, remedy)
    for row in rows(has_std & ~network.is_end_item):
        message = f"{quoted(stages[row].name)} has a demand deviation but no mean demand."
        yield missing(row, "demand_mean", message, "Enter the mean, or clear the deviation.")
    for row in rows(network.is_end_item & ~has_std & (network.own_distribution != WHOLE)):
        message = f"{quoted(stages[row].name)} has demand but no deviation."
        yield missing(row, "demand_std", message, "Enter it: 0 if demand never varies.")
    promise = network.longest_promise()
    for row in rows(network.rounded_down("fixed_service_time") > promise):
        message = f"This is longer than the stage's longest promise of {promise[network.number[row]]:g}."
        remedy = "Shorten it, or raise the longest promise (max_service_time)."
        yield fault(row, "fixed_service_time", message, remedy, code=FaultCode.CONFLICT, unfinished=True)
    if stages and all(np.isnan(network.column(name)).all() for name in ("cost_added", "unit_value", "holding_cost")):
        remedy = "Enter the cost added, the unit value or the holding cost, of each stage."
        yield missing(0, "cost_added", "No stage has a cost.", remedy)
    if network.acyclic and stages and np.append(network.cover_time, network.lane_time).max() <= limits.PERIODS:
        total = network.cumulative_lead_time()
        if total.max() > limits.PERIODS:
            message = f"Lead times add up to {total.max():,} here, past the limit of {limits.PERIODS:,} periods."
            remedy = "Give times in a longer period, such as weeks."
            yield fault(int(network.row[total.argmax()]), "lead_time", message, remedy, code=FaultCode.TOO_LARGE)
