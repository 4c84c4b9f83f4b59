"""A plan as the table that pages, files and the terminal show."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from stagestock import Plan, Scenario, TunedPlan
from stagestock.aliases import Floats, Ints
from stagestock.analysis.summaries import Total
from stagestock.model import DAYS, network_of
from stagestock_ui.present.words import ON_HAND_COST, Words

HELP = (
    "The part, process or location.",
    "Units held against surprises in demand.",
    "This stage's part of the yearly cost at the top of the page.",
    "Days of cover: how long the safety stock alone would meet mean demand.",
    "The reorder point: the stage orders when stock on hand and on order, less what it owes, is below this.",
    "What lots and review periods add, on average.",
    "Work in progress or in transit. The plan does not change it.",
    "How soon the stage promises to deliver (S).",
    "How long the stage waits for its inputs: its inbound service time (SI).",
    "The time that its stock must cover, or net replenishment time (τ): waiting, lead time and review, "
    "less its promise.",
)
"""The tooltips of the columns of `plan_rows`, in order."""


def plan_rows(scenario: Scenario, plan: Plan, only: Ints | None = None) -> list[list[Any]]:
    """Return a table of the plan's stages in the scenario's order, or of `only` these rows of the plan."""
    words = Words(scenario)
    columns = plan.columns
    table = {
        "Stage": columns.stage,
        "Safety stock": columns.safety_stock,
        words.in_money("Yearly cost"): columns.cost,
        "Days of cover": columns.periods_of_cover * DAYS[scenario.settings.period],
        "Base stock": columns.base_stock,
        "Cycle stock": columns.cycle_stock,
        "Pipeline stock": columns.pipeline_stock,
        words.in_time("Service time"): columns.service_time,
        words.in_time("Inputs in"): columns.inbound_service_time,
        words.in_time("Time at risk"): columns.net_replenishment_time,
    }
    labels = {"Item": columns.item, "Location": columns.location, "Group": columns.group}
    table |= {title: column for title, column in labels.items() if any(column)}
    if isinstance(plan, TunedPlan):
        table[words.in_money("Yearly cost")] = _tuned_yearly_costs(plan)
        table[words.in_money_a_year(ON_HAND_COST)] = plan.on_hand_costs
    cells = {title: (column if only is None else column[only]).tolist() for title, column in table.items()}
    cells["Days of cover"] = [None if math.isnan(days) else days for days in cells["Days of cover"]]
    return [list(cells), *map(list, zip(*cells.values(), strict=True))]


def cost_titles(words: Words, plan: Plan) -> dict[str, str | None]:
    """Return how a page shows the costs of `plan_rows` and `total_rows`: as one column, named as in the headline."""
    return {words.in_money("Yearly cost"): None if isinstance(plan, TunedPlan) else words.yearly_cost}


def _tuned_yearly_costs(plan: TunedPlan) -> Floats:
    """Return a tuned plan's column Yearly cost, which leaves out cycle stock and early parts.

    Programs rely on that meaning, so the cost that pages quote has a column of its own.
    """
    return plan.columns.holding_cost * (np.array(plan.delivery.stock) - plan.columns.cycle_stock)


def plan_rows_by_phase(scenario: Scenario, plan: Plan, only: Ints | None = None) -> list[list[Any]]:
    """Return the table of `plan_rows`, but with a row for each phase and stage if the plan has phases."""
    if not plan.phases:
        return plan_rows(scenario, plan, only)
    header = ["Phase", *plan_rows(scenario, plan, np.arange(0))[0]]
    return [header, *([part.phase, *row] for part in plan.phases for row in plan_rows(scenario, part, only)[1:])]


def has_schedule(plan: Plan) -> bool:
    """Return whether the planning parameters change after day 1, with the phases or with the outlook."""
    return len(plan.phases) > 1 or plan.dated is not None


def total_rows(scenario: Scenario, plan: Plan, way: str, totals: Iterable[Total]) -> list[list[Any]]:
    """Return a table of stock by group, with a total. `way` is what the stages are grouped by, such as "location"."""
    words, totals = Words(scenario), list(totals)
    money = map(words.in_money, ("Stock value", "Yearly cost"))
    header = [way.capitalize(), "Stages", "With stock", "Safety stock", *money]
    rows: list[list[Any]] = [
        [each.name, len(each.members), each.stocked, each.units, each.value, each.cost] for each in totals
    ]
    if isinstance(plan, TunedPlan):
        header.append(words.in_money_a_year(ON_HAND_COST))
        costs = _tuned_yearly_costs(plan)[network_of(scenario).row]
        for row, total in zip(rows, totals, strict=True):
            row.insert(-1, float(costs[total.members].sum()))
    figures = zip(*(row[1:] for row in rows), strict=True)
    return [header, *rows, ["Total", *map(sum, figures)]]
