"""Refreshing a scenario from a newer export, while keeping what the user has entered since the last one.

A pin is the user's decision about one stage: a fixed service time, or that it holds no stock. An override is a
safety stock that the user has fixed, or given a floor.
"""

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any

from stagestock.demand.fitting import with_demand_filled_in
from stagestock.errors import WarningText, counted, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.reading import Reading
from stagestock.model.change import Change
from stagestock.model.columns import SETTINGS, STAGES
from stagestock.model.scenario import Scenario, Settings, Stage
from stagestock.model.service_levels import CHOSEN_TARGETS, DEFAULT_SERVICE_LEVEL
from stagestock.policy.selection import stages_reached
from stagestock.validation import check

FROM_THE_FILES = {"name", "lead_time", "cost_added", "unit_value", "demand_mean", "demand_std", "item", "location"}
"""The stage fields that only the new files can give. Any other field that they lack keeps its earlier value."""
TIME_SETTINGS = ("period", "demand_periods", "missing_periods", "history_start")
"""The settings that say how the files' figures are to be read, and so are never taken from the earlier scenario."""
ALTERNATIVE_FIELD = {"holding_cost": "holding_rate"}
"""A field is not kept if the new files give its alternative, which the kept value would compete with."""
PINS = ("fixed_service_time", "no_stock")
OVERRIDES = ("fixed_safety_stock", "min_safety_stock", "override_note")
TARGETS = ("service_level", "z", "fill_rate")
"""The fields of a service target. A stage for which the new files give none keeps its earlier target."""
OVERRIDING_SETTINGS = {
    "service_level": (*TARGETS, "z_shift"),
    "z": (*TARGETS, "z_shift"),
    "fill_rate": ("fill_rate",),
    "distribution": ("distribution",),
}
"""For a stage field, the settings for all end items that would replace or alter its value."""
CHANGE_GROUPS = {
    "Lead times": ("lead_time",),
    "Costs": ("cost_added", "unit_value"),
    "Demand figures": ("demand_mean", "demand_std"),
    "Service targets": TARGETS,
}
"""The stage fields whose changes are reported together. Any other column is reported under its own label."""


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


def refreshed(reading: Reading, previous: Scenario, answers: Mapping[str, str]) -> Reading:
    """Return the reading with the earlier scenario's pins, other entries, settings, phases, changes and name."""
    if (fresh := reading.scenario) is None:
        return reading
    if CHOSEN_TARGETS in previous.answers:
        fresh, previous, reading = _with_chosen_targets_settled(fresh, reading, previous, answers)
    stated = reading.stated if reading.stated is not None else _given_fields(fresh)
    earlier = _earlier_stages(fresh, previous)
    same_period = fresh.settings.period == previous.settings.period
    kept = [f.name for f in fields(Stage) if f.name not in FROM_THE_FILES and (f.name not in stated or f.name in PINS)]
    kept = [name for name in kept if name not in TARGETS + OVERRIDES and ALTERNATIVE_FIELD.get(name) not in stated]

    def carried(stage: Stage) -> Stage:
        old = earlier.get(stage.name)
        values = {name: getattr(old, name) for name in kept} if old and same_period else {}
        values |= _kept_target(stage, old) if old else {}
        if old and old.overridden:  # Overrides are in units, so they outlast a change of period.
            stage = replace(stage, **_override_of(old))
        if stage.pinned:
            values = {name: value for name, value in values.items() if name not in PINS}
        given = {name: value for name, value in values.items() if value is not None and value is not False}
        return replace(stage, **given) if given else stage

    settings, about_settings = _kept_settings(fresh, previous, earlier)
    stages = _with_lifted_settings(list(map(carried, fresh.stages)), fresh, previous.settings, settings)
    changes = [*_change_notices(replace(fresh, stages=stages), previous, earlier, same_period), *about_settings]
    if overruled := [
        stage.name
        for stage in fresh.stages
        if stage.overridden
        and (old := earlier.get(stage.name))
        and old.overridden
        and _override_of(old) != _override_of(stage)
    ]:
        text = "Your override was kept at {}, although the new files give another. Remove it to take theirs next time."
        changes.append(WarningText.about(overruled, text))
    new_name = {old.name: name for name, old in earlier.items()}
    sold = set(fresh.end_items)
    tables: dict[str, Any] = {}
    if same_period and fresh.settings.demand_periods == previous.settings.demand_periods:
        for title in ("phase_demand", "forecast_history"):
            rows = (row for row in getattr(previous, title) if new_name.get(row.stage) in sold)
            tables[title] = getattr(fresh, title) or [replace(row, stage=new_name[row.stage]) for row in rows]
    scenario = replace(
        fresh,
        stages=stages,
        phases=fresh.phases or (previous.phases if same_period else ()),
        changes=_merged_changes(previous, fresh),
        settings=settings,
        name=previous.name,
        **tables,
    )
    faults = check(scenario)
    if not faults and (idle := [each.name for each in scenario.changes if not stages_reached(scenario, each).any()]):
        changes.append(WarningText(f"No stage of the new export is reached by {listed(idle)}, among your changes."))
    scenario = replace(scenario, notices=[*fresh.notices, *changes])
    known = {(fault.table, fault.index, fault.column) for fault in reading.faults}
    arisen = [fault for fault in faults if (fault.table, fault.index, fault.column) not in known]
    return replace(reading, draft=scenario, changes=changes, faults=[*reading.faults, *arisen])


def _override_of(stage: Stage) -> dict[str, Any]:
    return {name: getattr(stage, name) for name in OVERRIDES}


def _merged_changes(previous: Scenario, fresh: Scenario) -> list[Change]:
    """Return the named changes of both. The files' replace those of the same name, but switch none back on."""
    merged = {change.name: change for change in previous.changes}
    for change in fresh.changes:
        merged[change.name] = replace(change, off=change.off or merged.get(change.name, change).off)
    return list(merged.values())


def _with_chosen_targets_settled(
    fresh: Scenario, reading: Reading, previous: Scenario, answers: Mapping[str, str]
) -> tuple[Scenario, Scenario, Reading]:
    """Ask whether targets that were chosen for the money give way to the files'.

    Return the new and the earlier scenario without the targets that lose, and the reading with the question.
    """
    log, earlier = Log(answers), _earlier_stages(fresh, previous)
    rivals = [
        stage.name
        for stage in fresh.stages
        if stage.name in earlier and any(_is_new(stage, earlier[stage.name], name) for name in TARGETS)
    ]
    for_all = {name: None for name in TARGETS if getattr(fresh.settings, name) is not None}
    setting_targets = [change for change in fresh.changes if not change.off and change.effects.keys() & set(TARGETS)]
    if rivals or for_all or setting_targets:
        where = f" at {listed(rivals)}" if rivals else ""
        text = f"You chose targets for the money, and the new files give others{where}. Which should hold?"
        if log.ask(CHOSEN_TARGETS, text, {"keep": "The chosen targets", "files": "Those of the files"}) == "keep":
            fresh = replace(
                fresh.with_stages({name: dict.fromkeys(TARGETS) for name in rivals}).with_settings(**for_all),
                changes=[change for change in fresh.changes if change not in setting_targets],
                notices=[*fresh.notices, "The chosen targets were kept, in place of those of the new files."],
            )
        else:  # Choosing switched these changes off, and the user now wants them.
            wanted = {change.name for change in setting_targets}
            previous = replace(previous, changes=[each for each in previous.changes if each.name not in wanted])
    fresh = replace(fresh, answers={**fresh.answers, CHOSEN_TARGETS: previous.answers[CHOSEN_TARGETS], **log.used})
    asked, faults = [*reading.questions, *log.questions.values()], [*log.open_questions(), *reading.faults]
    return fresh, previous, replace(reading, questions=asked, faults=faults)


def _is_new(stage: Stage, old: Stage | None, name: str) -> bool:
    """Return whether the new files give a stage a figure that it did not have."""
    before = getattr(old, name, None)
    if name == "service_level" and before is None and not (old and old.z is not None):
        before = DEFAULT_SERVICE_LEVEL
    return getattr(stage, name) not in (None, before)


def _kept_target(stage: Stage, old: Stage) -> dict[str, float | None]:
    """Return the fields of a stage's earlier target that the new files neither give nor compete with."""
    if stage.service_level is None and stage.z is None:
        return {name: getattr(old, name) for name in TARGETS if getattr(stage, name) is None}
    is_new = _is_new(stage, old, "service_level") or _is_new(stage, old, "z")
    return {"fill_rate": old.fill_rate} if stage.fill_rate is None and not is_new else {}


def _kept_settings(fresh: Scenario, previous: Scenario, earlier: dict[str, Stage]) -> tuple[Settings, list[str]]:
    """Return the earlier settings, less those that would override a new figure of the files, and notices about them."""
    kept = {f.name: getattr(previous.settings, f.name) for f in fields(Settings) if f.name not in TIME_SETTINGS}
    kept["currency"] = fresh.settings.currency or previous.settings.currency
    if not previous.demand_history:  # With no history, there was no choice of outlook to keep.
        del kept["outlook"]
    replaced, overriding, usual = set[str](), set[str](), Settings()
    for name, rivals in OVERRIDING_SETTINGS.items():
        for_all = getattr(fresh.settings, name) not in (None, kept[name])
        if for_all or any(_is_new(stage, earlier.get(stage.name), name) for stage in fresh.stages):
            replaced |= {each for each in rivals if kept[each] != getattr(fresh.settings, each)}
        elif any(getattr(stage, name) is not None for stage in fresh.stages):
            overriding |= {each for each in rivals if kept[each] != getattr(fresh.settings, each)}
    given = {name for name in kept if getattr(fresh.settings, name) not in (getattr(usual, name), kept[name])}
    notices: list[str] = []
    if replaced:
        notices.append(WarningText(f"The new files' figures replace the earlier setting of {_labels(replaced)}."))
    if differing := (overriding | given) - replaced - {"outlook"}:
        notices.append(
            WarningText(f"The earlier setting of {_labels(differing)} was kept, and overrides the new files.")
        )
    return replace(fresh.settings, **{name: value for name, value in kept.items() if name not in replaced}), notices


def _labels(settings: Collection[str]) -> str:
    return listed([column.label for column in SETTINGS.columns if column.name in settings])


def _with_lifted_settings(stages: list[Stage], fresh: Scenario, before: Settings, after: Settings) -> list[Stage]:
    """Give a setting for all end items that no longer holds to each of them that the new files say nothing about."""
    lifted = {name: getattr(before, name) for name in OVERRIDING_SETTINGS if getattr(after, name) is None}
    lifted = {name: value for name, value in lifted.items() if value is not None}
    if not lifted:
        return stages
    sold = set(fresh.end_items)

    def keeping(stage: Stage, read: Stage) -> Stage:
        values: dict[str, Any] = {}
        for name, value in lifted.items():
            rivals = TARGETS if name in TARGETS else (name,)
            if all(getattr(each, rival) is None for each in (read, fresh.settings) for rival in rivals):
                values |= {"z": None, name: value} if name == "service_level" else {name: value}
        return replace(stage, **values)

    return [keeping(one, read) if one.name in sold else one for one, read in zip(stages, fresh.stages, strict=True)]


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
    grouped = {"name", "x", "y", *(name for names in CHANGE_GROUPS.values() for name in names)}
    columns = (column for column in STAGES.columns if column.field not in grouped and hasattr(Stage, column.field))
    others = {f"The values of {quoted(column.label)}": (column.field,) for column in columns if same_period}
    for label, names in (CHANGE_GROUPS | others).items():
        changed = [
            n for n, old in earlier.items() if any(getattr(before[old.name], f) != getattr(after[n], f) for f in names)
        ]
        if changed:
            notices.append(f"{label} have changed at {listed(changed)}.")
    if links := {(arc.supplier, arc.customer) for arc in set(previous.arcs) ^ set(fresh.arcs)}:
        notices.append(f"The new export adds, removes or changes {counted(len(links), 'link')}.")
    if pinned := [stage.name for stage in gone if stage.pinned]:
        notices.append(WarningText(f"The pins at {listed(pinned)} were dropped, because those stages are gone."))
    if overridden := [stage.name for stage in gone if stage.overridden]:
        notices.append(
            WarningText(f"The overrides at {listed(overridden)} were dropped, because those stages are gone.")
        )
    return notices
