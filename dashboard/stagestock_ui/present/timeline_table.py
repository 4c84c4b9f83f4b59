"""A timeline as tables and sentences."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stagestock import Policy, Scenario, Timeline
from stagestock.analysis.phase_studies import better_simple_policy
from stagestock.analysis.timeline import CONSTANT, PER_PERIOD, PER_PHASE
from stagestock_ui.present.words import Words, percent

POLICY_NAMES = {
    PER_PHASE: "Each phase's own plan",
    CONSTANT: "Best constant service times",
    PER_PERIOD: "A new plan every period",
}


def phase_names(scenario: Scenario) -> list[str]:
    """The phase of each period."""
    return [phase.name for phase in scenario.phases for _ in range(int(phase.periods))]


def cost_rows(scenario: Scenario, result: Timeline) -> list[list[Any]]:
    header = [scenario.settings.period.capitalize(), "Phase", *(POLICY_NAMES[name] for name in result.policies)]
    costs = zip(phase_names(scenario), *(policy.costs.tolist() for policy in result.policies.values()), strict=True)
    return [header, *([period, *row] for period, row in enumerate(costs, 1))]


def schedule_rows(scenario: Scenario, policy: Policy, columns: Sequence[int]) -> list[list[Any]]:
    """A row for each period of each of these stages."""
    words, phases = Words(scenario), phase_names(scenario)
    header = [
        words.period.capitalize(),
        "Phase",
        "Stage",
        words.in_time("Service time"),
        "Base stock",
        "Safety stock",
        "Note",
    ]
    rows: list[list[Any]] = [header]
    for j in columns:
        tables = (policy.service_times, policy.base_stock, policy.safety_stock, policy.negative_order)
        for period, (*figures, negative) in enumerate(zip(*(table[:, j].tolist() for table in tables), strict=True), 1):
            note = "Needs a negative order" if negative else ""
            rows.append([period, phases[period - 1], scenario.stages[j].name, *figures, note])
    return rows


def stretches(marked: np.ndarray) -> list[tuple[int, int]]:
    """The first and last period of each run of marked ones."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return [(first + 1, last) for first, last in zip(edges[::2], edges[1::2], strict=True)]


def stretches_text(scenario: Scenario, marked: np.ndarray) -> str:
    spans = [f"{first}–{last}" if last > first else str(first) for first, last in stretches(marked)]
    return f"{scenario.settings.period}{'s' * bool(marked.sum() > 1)} {', '.join(spans[:8])}{' …' * (len(spans) > 8)}"


def recommendation(scenario: Scenario, result: Timeline) -> str:
    best = better_simple_policy(result)
    advice = {
        CONSTANT: "Keep one set of service times throughout",
        PER_PHASE: "Switch to each phase's own plan as it begins",
    }
    cost, penalty = Words(scenario).money(result.policies[best].mean_cost), result.penalty(best)
    versus = "as little as" if penalty < 1e-7 else f"{percent(penalty)} more than"
    return f"{advice[best]}: it costs {cost} a year, {versus} planning anew every {scenario.settings.period}."
