"""A timeline as tables and sentences.

A timeline compares policies, which are ways to set service times while demand changes with the phases or the outlook.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stagestock import Policy, Scenario, Timeline
from stagestock.analysis.phases import CONSTANT, PER_PERIOD, PER_PHASE, better_simple_policy
from stagestock.model import PER_YEAR
from stagestock.optimize import TOLERANCE
from stagestock_ui.present.words import SAFETY_STOCK_COST, Words, day, percent

POLICY_NAMES = {
    PER_PHASE: "Each phase's own plan",
    CONSTANT: "Best constant service times",
    PER_PERIOD: "A new plan every period",
}
SHORT_NAMES = {PER_PHASE: "Own plan", CONSTANT: "Constant"}


def distinct_policies(result: Timeline) -> dict[str, Policy]:
    """Return the policies to show. The outlook's year is one phase, whose own plan is the constant policy."""
    return {name: policy for name, policy in result.policies.items() if result.phases or name != PER_PHASE}


def _period_columns(scenario: Scenario, result: Timeline) -> dict[str, Sequence[Any]]:
    """Return the columns that name each period: its number, and its phase or its first day."""
    columns: dict[str, Sequence[Any]] = {
        scenario.settings.period.capitalize(): range(1, len(result.in_transition) + 1),
        "Phase": result.phases,
        "From": [first.isoformat() for first in result.dates],
    }
    return {title: values for title, values in columns.items() if values}


def holding_costs(scenario: Scenario, policy: Policy) -> np.ndarray:
    """Return each period's holding cost as a yearly rate, without the write-off that the last period includes."""
    costs = policy.costs.copy()
    costs[-1] -= policy.write_off * PER_YEAR[scenario.settings.period]
    return costs


def cost_rows(scenario: Scenario, result: Timeline, stages: Sequence[int] = ()) -> list[list[Any]]:
    """Return a table of each policy's cost in each period, with the base stocks of the stages at these positions."""
    columns = _period_columns(scenario, result)
    columns |= {POLICY_NAMES[name]: policy.costs.tolist() for name, policy in distinct_policies(result).items()}
    if result.phases:
        own, constant = (result.policies[name].costs for name in (PER_PHASE, CONSTANT))
        cheaper = np.where(own < constant, SHORT_NAMES[PER_PHASE], SHORT_NAMES[CONSTANT])
        columns["Cheaper"] = np.where(np.isclose(own, constant, rtol=TOLERANCE), "", cheaper).tolist()
    for name, short in SHORT_NAMES.items():
        for j in stages:
            columns[f"{short}: {result.stages[j]}"] = result.policies[name].base_stock[:, j].tolist()
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def schedule_rows(scenario: Scenario, result: Timeline, policy: Policy, columns: Sequence[int]) -> list[list[Any]]:
    """Return a table of a policy's service time and stock in each period, for the stages at the positions `columns`."""
    periods = _period_columns(scenario, result)
    figure_titles = [Words(scenario).in_time("Service time"), "Base stock", "Safety stock"]
    rows: list[list[Any]] = [[*periods, "Stage", *figure_titles, "Note"]]
    for j in columns:
        tables = (policy.service_times, policy.base_stock, policy.safety_stock, policy.negative_order)
        by_period = zip(*(table[:, j].tolist() for table in tables), strict=True)
        for period, (*figures, negative) in zip(zip(*periods.values(), strict=True), by_period, strict=True):
            rows.append([*period, scenario.stages[j].name, *figures, "Needs a negative order" if negative else ""])
    return rows


def stretches(marked: np.ndarray) -> list[tuple[int, int]]:
    """Return the first and last period, counted from 1, of each run of true values in `marked`."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return [(first + 1, last) for first, last in zip(edges[::2], edges[1::2], strict=True)]


def marked_periods_text(scenario: Scenario, result: Timeline, marked: np.ndarray) -> str:
    """Return the marked periods as text, as in "days 3–5, 9", or by their first days if they have dates."""
    unit = f"{scenario.settings.period}s" if marked.sum() > 1 else scenario.settings.period
    if result.dates:
        names, dash, most, unit = list(map(day, result.dates)), " to ", 3, f"the {unit} of"
    else:
        names, dash, most = [str(period) for period in range(1, len(marked) + 1)], "–", 8
    spans = [dash.join(dict.fromkeys([names[first - 1], names[last - 1]])) for first, last in stretches(marked)]
    return f"{unit} {', '.join(spans[:most])}{' …' if len(spans) > most else ''}"


def recommendation(scenario: Scenario, result: Timeline) -> str:
    """Return a sentence that recommends constant service times or a plan for each phase, and gives its cost."""
    best = better_simple_policy(result)
    advice = {
        CONSTANT: "Keep one set of service times throughout",
        PER_PHASE: "Switch to each phase's own plan as it begins",
    }
    words = Words(scenario)
    cost = f"{words.money(result.policies[best].mean_cost)} a year"
    if write_off := result.policies[best].write_off:
        cost += f" (with {words.money(write_off)} written off at the end)"
    penalty = result.penalty(best)
    often = scenario.settings.period if result.phases else "week"  # The outlook's dates are a week apart.
    versus = "as little as" if penalty < TOLERANCE else f"{percent(penalty)} more than"
    return f"{advice[best]}: the {SAFETY_STOCK_COST.lower()} is {cost}, {versus} planning anew every {often}."
