"""Edits that keep all the tables of a scenario in step. Each returns a changed copy."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from stagestock.errors import FaultCode, quoted, refusal
from stagestock.model.columns import STAGES, TABLES
from stagestock.model.demand_history import DemandHistory
from stagestock.model.scenario import Arc, Scenario, Stage


def fresh_name(wanted: str, taken: Collection[str]) -> str:
    """Return the wanted name, followed by the lowest number from 2 on that makes it free if it is taken."""
    return wanted if wanted not in taken else next(name for n in count(2) if (name := f"{wanted} {n}") not in taken)


def _update_references(scenario: Scenario, kind: str, new_names: Mapping[str, str | None]) -> Scenario:
    """Rename stages or phases in every row that refers to them. A new name of None deletes those rows.

    `kind` is "stages" or "phases".
    """
    changes: dict[str, Sequence[Any]] = {}
    for title, table in TABLES.items():
        fields = [c.field for c in table.columns if c.refers_to == kind]
        records = getattr(scenario, title)
        if isinstance(records, DemandHistory):
            changes[title] = records.renamed(new_names) if fields else records
        elif any(getattr(record, field) in new_names for field in fields for record in records):
            moved = [(r, {f: new_names[getattr(r, f)] for f in fields if getattr(r, f) in new_names}) for r in records]
            changes[title] = [replace(r, **new) if new else r for r, new in moved if None not in new.values()]
    return replace(scenario, **changes)  # type: ignore[arg-type]


def with_records(scenario: Scenario, title: str, records: Sequence[Any]) -> Scenario:
    """Replace the table named `title`, and update the rows of other tables that refer to it.

    A new name in the position of a removed one counts as a rename, unless the table has become shorter. Rows that refer
    to any other removed name are deleted.
    """
    if not any(column.refers_to == title for table in TABLES.values() for column in table.columns):
        return replace(scenario, **{title: records})  # type: ignore[arg-type]
    old, new = [record.name for record in getattr(scenario, title)], [record.name for record in records]
    removed, added = set(old) - set(new), set(new) - set(old)
    new_names: dict[str, str | None] = dict.fromkeys(removed)
    if len(new) >= len(old):
        new_names |= {one: other for one, other in zip(old, new, strict=False) if one in removed and other in added}
    return _update_references(replace(scenario, **{title: records}), title, new_names)  # type: ignore[arg-type]


def add_stage(scenario: Scenario, stage: Stage) -> Scenario:
    return replace(scenario, stages=[*scenario.stages, stage])


def rename_stage(scenario: Scenario, old: str, new: str) -> Scenario:
    """Rename a stage in every table."""
    if new != old and any(stage.name == new for stage in scenario.stages):
        raise refusal(f"There is already a stage {quoted(new)}.", "Choose another name.", code=FaultCode.DUPLICATE)
    return _update_references(scenario.with_stage(old, name=new), STAGES.name, {old: new})


def remove_stage(scenario: Scenario, name: str) -> Scenario:
    """Remove a stage, with its arcs and its rows in other tables."""
    return with_records(scenario, STAGES.name, [stage for stage in scenario.stages if stage.name != name])


def duplicate_stage(scenario: Scenario, name: str, copy: str) -> Scenario:
    """Add a stage named `copy`, with the same figures and suppliers.

    It supplies no other stage, since that would double what the customers use.
    """
    inputs = [replace(arc, customer=copy) for arc in scenario.arcs if arc.customer == name]
    return replace(add_stage(scenario, replace(scenario.stage(name), name=copy)), arcs=[*scenario.arcs, *inputs])


def set_arc(scenario: Scenario, supplier: str, customer: str, **fields: Any) -> Scenario:
    """Add the arc, or change some of its fields."""
    arcs = {(arc.supplier, arc.customer): arc for arc in scenario.arcs}
    arcs[supplier, customer] = replace(arcs.get((supplier, customer), Arc(supplier, customer)), **fields)
    return replace(scenario, arcs=list(arcs.values()))


def remove_arc(scenario: Scenario, supplier: str, customer: str) -> Scenario:
    return replace(
        scenario, arcs=[arc for arc in scenario.arcs if (arc.supplier, arc.customer) != (supplier, customer)]
    )
