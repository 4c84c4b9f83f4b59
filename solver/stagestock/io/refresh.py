"""Refreshing a scenario from a newer export, while keeping what the user has entered since the last one.

A pin is the user's decision about one stage: a fixed service time, or that it holds no stock.
"""

from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

from stagestock.demand.fitting import with_demand_filled_in
from stagestock.errors import WarningText, counted, listed
from stagestock.io.reading import Reading
from stagestock.model.scenario import Scenario, Settings, Stage
from stagestock.validation import check

FROM_THE_FILES = {"name", "lead_time", "cost_added", "unit_value", "demand_mean", "demand_std", "item", "location"}
"""The stage fields that only the new files can give. Any other field that they lack keeps its earlier value."""
TIME_SETTINGS = ("period", "demand_periods", "missing_periods", "history_start")
"""The settings that say how the files' figures are to be read, and so are never taken from the earlier scenario."""
ALTERNATIVE_FIELD = {"service_level": "z", "z": "service_level", "holding_cost": "holding_rate"}
"""A field is not kept if the new files give its alternative, which the kept value would compete with."""
PINS = ("fixed_service_time", "no_stock")


def _identity(stage: Stage) -> tuple[str, str | None]:
    return (stage.item, stage.location) if stage.item and stage.location else (stage.item or stage.name, None)


def _earlier_stages(scenario: Scenario, previous: Scenario) -> dict[str, Stage]:
    """Return each stage's earlier record by its new name, matching by name or else by item and location."""
    by_name = {stage.name: stage for stage in previous.stages}
    by_identity = {_identity(stage): stage for stage in previous.stages}
    pairs = ((stage.name, by_name.get(stage.name) or by_identity.get(_identity(stage))) for stage in scenario.stages)
    return {name: earlier for name, earlier in pairs if earlier}


def is_related(scenario: Scenario, previous: Scenario) -> bool:
    """Return whether the scenarios share at least half the stages of the smaller one."""
    return 2 * len(_earlier_stages(scenario, previous)) >= max(min(len(scenario.stages), len(previous.stages)), 1)


def refreshed(reading: Reading, previous: Scenario) -> Reading:
    """Return the reading with the earlier scenario's pins, other entries, settings, phases and name."""
    if (fresh := reading.scenario) is None:
        return reading
    stated = reading.stated if reading.stated is not None else _given_fields(fresh)
    earlier = _earlier_stages(fresh, previous)
    same_period = fresh.settings.period == previous.settings.period
    kept = [f.name for f in fields(Stage) if f.name not in FROM_THE_FILES and (f.name not in stated or f.name in PINS)]
    kept = [name for name in kept if ALTERNATIVE_FIELD.get(name) not in stated]

    def carried(stage: Stage) -> Stage:
        old = earlier.get(stage.name)
        values = {name: getattr(old, name) for name in kept} if old and same_period else {}
        if stage.pinned:
            values = {name: value for name, value in values.items() if name not in PINS}
        given = {name: value for name, value in values.items() if value is not None and value is not False}
        return replace(stage, **given) if given else stage

    changes = _change_notices(fresh, previous, earlier, same_period)
    new_name = {old.name: name for name, old in earlier.items()}
    sold = set(fresh.end_items)
    tables: dict[str, Any] = {}
    if same_period and fresh.settings.demand_periods == previous.settings.demand_periods:
        for title in ("phase_demand", "forecast_history"):
            rows = (row for row in getattr(previous, title) if new_name.get(row.stage) in sold)
            tables[title] = getattr(fresh, title) or [replace(row, stage=new_name[row.stage]) for row in rows]
    settings = {f.name: getattr(previous.settings, f.name) for f in fields(Settings) if f.name not in TIME_SETTINGS}
    settings["currency"] = fresh.settings.currency or previous.settings.currency
    if not previous.demand_history:  # With no history, there was no choice of outlook to keep.
        del settings["outlook"]
    scenario = replace(
        fresh,
        stages=list(map(carried, fresh.stages)),
        phases=fresh.phases or (previous.phases if same_period else ()),
        settings=replace(fresh.settings, **settings),
        name=previous.name,
        notices=[*fresh.notices, *changes],
        **tables,
    )
    known = {(fault.table, fault.index, fault.column) for fault in reading.faults}
    arisen = [fault for fault in check(scenario) if (fault.table, fault.index, fault.column) not in known]
    return replace(reading, draft=scenario, changes=changes, faults=[*reading.faults, *arisen])


def _given_fields(scenario: Scenario) -> Collection[str]:
    """Return the stage fields that some stage has filled in."""
    return {f.name for f in fields(Stage) if any(getattr(s, f.name) not in (None, False) for s in scenario.stages)}


def _change_notices(fresh: Scenario, previous: Scenario, earlier: dict[str, Stage], same_period: bool) -> list[str]:
    """Return notices about what was kept, and about the stages, figures and links that have changed."""
    added = [stage.name for stage in fresh.stages if stage.name not in earlier]
    staying = {stage.name for stage in earlier.values()}
    gone = [stage for stage in previous.stages if stage.name not in staying]
    before, after = ({s.name: s for s in with_demand_filled_in(each, each.stages)} for each in (previous, fresh))
    notices = [
        f"The settings and pins of the earlier scenario were kept, with {counted(len(earlier), 'stage')} in common."
    ]
    if not same_period:
        notices = [WarningText("The period has changed, so the earlier pins, limits and phases were not kept.")]
    if added:
        notices.append(f"New since the last export: {listed(added)}.")
    if gone:
        notices.append(f"Gone since the last export: {listed([stage.name for stage in gone])}.")
    for label, names in (
        ("Lead times", ("lead_time",)),
        ("Costs", ("cost_added", "unit_value")),
        ("Demand figures", ("demand_mean", "demand_std")),
    ):
        changed = [
            n for n, old in earlier.items() if any(getattr(before[old.name], f) != getattr(after[n], f) for f in names)
        ]
        if changed:
            notices.append(f"{label} have changed at {listed(changed)}.")
    if links := {(arc.supplier, arc.customer) for arc in set(previous.arcs) ^ set(fresh.arcs)}:
        notices.append(f"The new export adds, removes or changes {counted(len(links), 'link')}.")
    if pinned := [stage.name for stage in gone if stage.pinned]:
        notices.append(WarningText(f"The pins at {listed(pinned)} were dropped, because those stages are gone."))
    return notices
