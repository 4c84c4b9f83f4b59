"""The end items whose targets are to be chosen: their weights, their limits and their present targets."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.analysis.summaries.service import expected_service
from stagestock.errors import FaultCode, listed, quoted, refusal
from stagestock.model.change import CLASS_NAMES
from stagestock.model.network import network_of
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.policy import classes_of, with_changes_applied
from stagestock.stock.phases.demand import phase_demands

WEIGHTS = ("units", "value")
MEASURES = ("service_level", "fill_rate")
MOST_END_ITEMS = 50_000
"""The most end items, counted once in each phase."""

ClassLimits = Mapping[str, tuple[float | None, float | None]]
"""The lowest and the highest target for a class, such as "A", "Z" or "AZ". None leaves the general limit."""


class EndItems(NamedTuple):
    """The end items that get a new target, in the scenario's order."""

    names: list[str]
    stages: Ints
    """Their numbers in the network."""
    weight: Floats
    """Each one's share in the overall level. The shares add up to 1."""
    lowest: Floats
    highest: Floats
    present: Floats
    notices: list[str]

    def level(self, targets: Floats) -> float:
        """Return the overall level of these targets, without the rounding errors of their sum."""
        return round(float(self.weight @ targets), 12)


def check_request(
    scenario: Scenario, weight: str, measure: str, general: tuple[float, float], limits: ClassLimits
) -> None:
    """Refuse options that make no sense, and a scenario that is too large, before anything is solved."""
    for name, value, choices in (("weight", weight, WEIGHTS), ("measure", measure, MEASURES)):
        if value not in choices:
            raise refusal(f"The {name} cannot be {quoted(value)}.", f"Choose {' or '.join(choices)}.")
    for name in limits:
        if name not in CLASS_NAMES:
            remedy = "Name one of A, B, C, X, Y and Z, or a pair such as AX."
            raise refusal(f"There is no class {quoted(name)}.", remedy, code=FaultCode.UNKNOWN_NAME)
    for limit in (*general, *(each for pair in limits.values() for each in pair if each is not None)):
        if not 0.5 <= limit < 1:
            raise refusal(f"A target cannot be limited to {share_text(limit)}.", "Give from 50% to below 100%.")
    if general[0] > general[1]:
        message = f"The lowest target, {share_text(general[0])}, is above the highest, {share_text(general[1])}."
        raise refusal(message, "Change one of them.", code=FaultCode.CONFLICT)
    if (count := len(scenario.end_items) * len(phase_lengths(scenario))) > MOST_END_ITEMS:
        in_phases = ", counted once in each phase" if scenario.phases else ""
        raise refusal(
            f"Targets can be chosen for up to {MOST_END_ITEMS:,} end items, and there are {count:,}{in_phases}.",
            "Split the network, or set the targets by class.",
            code=FaultCode.TOO_LARGE,
        )


def share_text(share: float) -> str:
    """Format a share as a percentage, with the digits that it needs."""
    return f"{100 * share:.6g}%"


def end_items_of(
    scenario: Scenario, plan: Plan, weight: str, measure: str, general: tuple[float, float], limits: ClassLimits
) -> EndItems:
    """Return the end items that have demand and no fixed safety stock. `plan` is that of the present targets."""
    from scipy.special import ndtr  # Slow to import.

    applied = with_changes_applied(scenario)
    network, demands = network_of(applied), phase_demands(applied)
    sold = np.array(
        [demand.item_mean * length for demand, length in zip(demands, phase_lengths(scenario), strict=True)]
    )
    is_dead = network.is_end_item & ~sold.any(axis=0)
    is_fixed = network.is_end_item & ~is_dead & ~np.isnan(network.column("fixed_safety_stock"))
    is_chosen = network.is_end_item & ~is_dead & ~is_fixed
    stages, names = network.number[is_chosen[network.number]], network.named(is_chosen)
    if not names:
        message = "Every end item has a fixed safety stock or no demand, so there is no target to choose."
        raise refusal(message, "Clear a fixed safety stock, or give an item demand.", code=FaultCode.MISSING)
    volume = sold.sum(axis=0)[stages] * (plan.columns.unit_value[network.row[stages]] if weight == "value" else 1)
    if not volume.any():
        raise refusal(
            "No end item has a value to weight by.", "Give costs, or weight by units.", code=FaultCode.MISSING
        )

    fill_rates = np.array([demand.item_fill_rate[stages] for demand in demands])
    levels = np.where(np.isnan(fill_rates), ndtr([demand.item_z[stages] for demand in demands]), np.nan)
    present = np.average(fill_rates if measure == "fill_rate" else levels, 0, sold[:, stages]).round(12)
    notices = [
        f"These end items {reason}, so they keep their targets and do not count in the overall level: "
        f"{listed(network.named(marked))}."
        for marked, reason in ((is_dead, "have no demand"), (is_fixed, "have a fixed safety stock"))
        if marked.any()
    ]
    if len(other := np.flatnonzero(np.isnan(present))):
        expected = expected_service(applied, plan, stages[other])
        present[other] = [getattr(expected[names[item]], measure) for item in other.tolist()]
        notices.append(
            f"Where the present target is not a {measure.replace('_', ' ')}, the figure before is the one that the "
            "model expects of the present plan."
        )
    return EndItems(
        names, stages, volume / volume.sum(), *_limits(scenario, network.row[stages], general, limits), present, notices
    )


def _limits(scenario: Scenario, rows: Ints, general: tuple[float, float], limits: ClassLimits) -> tuple[Floats, Floats]:
    """Return each item's lowest and highest target. Its classes' limits all apply, and replace the general ones."""
    lowest, highest = np.full((2, len(rows)), np.nan)

    for name, (low, high) in limits.items():
        inside = classes_of(scenario).members(name)[rows]
        lowest[inside] = np.fmax(lowest[inside], low or np.nan)
        highest[inside] = np.fmin(highest[inside], high or np.nan)
    lowest, highest = np.nan_to_num(lowest, nan=general[0]), np.nan_to_num(highest, nan=general[1])
    for item in np.flatnonzero(lowest > highest).tolist():
        raise refusal(
            f"{quoted(scenario.stages[rows[item]].name)} would need a target of at least "
            f"{share_text(lowest[item])} and at most {share_text(highest[item])}.",
            "Change the limits so that they overlap.",
            code=FaultCode.CONFLICT,
        )
    return lowest, highest
