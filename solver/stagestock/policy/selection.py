"""Which stages a named change reaches. All arrays are in the scenario's order, and the scenario must be valid."""

import numpy as np

from stagestock.aliases import Flags
from stagestock.model.change import CLASS_NAMES, LABEL_SELECTIONS, TARGET_EFFECTS, Change
from stagestock.model.network import network_of
from stagestock.model.records import as_records
from stagestock.model.scenario import Scenario
from stagestock.policy.classes import classes_of

COSTS = ("cost_added", "unit_value", "holding_cost")


def choices_of(scenario: Scenario, applies_to: str) -> list[str]:
    """Return the classes, or the scenario's suppliers, groups or locations. Other selections have no choices."""
    if applies_to in LABEL_SELECTIONS:
        return sorted(filter(None, set(as_records(scenario.stages).values(applies_to))), key=str.casefold)
    return list(CLASS_NAMES) if applies_to == "class" else []


def stages_reached(scenario: Scenario, change: Change) -> Flags:
    """Mark the stages that the change alters when it is switched on."""
    return np.asarray(np.any(list(reach_by_effect(scenario, change).values()), axis=0))


def targets_set_by_changes(scenario: Scenario) -> int:
    """Count the end items that take their target from a change that is switched on, such as a class's target."""
    reached = [
        flags
        for change in scenario.changes
        if not change.off and not change.effects.keys().isdisjoint(TARGET_EFFECTS)
        for effect, flags in reach_by_effect(scenario, change).items()
        if effect in TARGET_EFFECTS
    ]
    return int(np.any(reached, axis=0).sum())


def reach_by_effect(scenario: Scenario, change: Change) -> dict[str, Flags]:
    """Mark, for each of the change's effects, the stages that it alters.

    A supplier's lead time and price act where its items are bought. Demand and targets act wherever they are sold.
    """
    network, stages = network_of(scenario), as_records(scenario.stages)
    bought = held = selected(scenario, change)
    if change.applies_to == "supplier":
        bought, held = _bought_and_held(scenario, bought)

    def reach(effect: str) -> Flags:
        if effect == "extra_days":
            return bought
        if effect == "cost_change":
            costs = {name: stages.array(name, np.float64) > 0 for name in COSTS}
            # A value that is summed from the costs follows the price by itself, and a given unit value does not.
            return np.asarray((bought & np.any(list(costs.values()), axis=0)) | (held & costs["unit_value"]))
        return held & network.is_end_item[network.number]

    return {effect: reach(effect) for effect in change.effects}


def selected(scenario: Scenario, change: Change) -> Flags:
    """Mark the stages that the change's selection matches. Upper and lower case count as the same."""
    stages, wanted = as_records(scenario.stages), (change.which or "").casefold()
    if change.applies_to == "all":
        return np.ones(len(stages), dtype=np.bool_)
    if change.applies_to == "class":
        return classes_of(scenario).members(wanted.upper())
    if change.applies_to == "search":
        texts = zip(stages.names, stages.values("item"), strict=True)
        return np.array([wanted in f"{name}\n{item or ''}".casefold() for name, item in texts], dtype=np.bool_)
    labels = stages.values(change.applies_to)
    spellings = {label for label in set(labels) if label and label.casefold() == wanted}
    return np.fromiter(map(spellings.__contains__, labels), np.bool_, len(labels))


def _bought_and_held(scenario: Scenario, named: Flags) -> tuple[Flags, Flags]:
    """Given the stages that name a supplier, return those that buy from it, and those that hold what was bought.

    An item list often names the supplier at every location. One that gets the item from a location that holds it does
    not buy it, and the supplier's delay must not count there a second time.
    """
    network = network_of(scenario)
    items = np.array(as_records(scenario.stages).values("item"), dtype=object)
    tails, heads = network.row[network.tails], network.row[network.heads]
    is_transfer = items[tails].astype(np.bool_) & (items[tails] == items[heads])
    tails, heads = tails[is_transfer], heads[is_transfer]
    supplied = np.zeros_like(named)
    while len(further := heads[(named | supplied)[tails] & ~supplied[heads]]):
        supplied[further] = True
    return named & ~supplied, named | supplied
