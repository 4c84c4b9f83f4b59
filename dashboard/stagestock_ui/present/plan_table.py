"""A plan as the table that pages, files and the terminal show."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from stagestock import Plan, Scenario, TunedPlan
from stagestock.aliases import Ints
from stagestock.analysis.summaries import Total
from stagestock.model import DAYS
from stagestock_ui.present.metrics import cost_name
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
COST_COLUMN = 2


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
    if isinstance(plan, TunedPlan):
        # Programs rely on the meaning of the first cost column, so the cost that pages quote has one of its own.
        held = np.array(plan.delivery.stock) - columns.cycle_stock
        table[words.in_money("Yearly cost")] = columns.holding_cost * held
    labels = {"Item": columns.item, "Location": columns.location, "Group": columns.group}
    table |= {title: column for title, column in labels.items() if any(column)}
    if isinstance(plan, TunedPlan):
        table[words.in_money_a_year(ON_HAND_COST)] = plan.on_hand_costs
    cells = {title: (column if only is None else column[only]).tolist() for title, column in table.items()}
    cells["Days of cover"] = [None if math.isnan(days) else days for days in cells["Days of cover"]]
    return [list(cells), *map(list, zip(*cells.values(), strict=True))]


def shown_plan_rows(scenario: Scenario, plan: Plan, only: Ints) -> list[list[Any]]:
    """Return the table of `plan_rows` for a page. It has one cost column, under the name that the headline uses."""
    header, *rows = plan_rows(scenario, plan, only)
    if isinstance(plan, TunedPlan):
        for row in (header, *rows):
            row[COST_COLUMN] = row.pop()
    header[COST_COLUMN] = Words(scenario).in_money_a_year(cost_name(plan))
    return [header, *rows]


def plan_rows_by_phase(scenario: Scenario, plan: Plan, only: Ints | None = None) -> list[list[Any]]:
    """Return the table of `plan_rows`, but with a row for each phase and stage if the plan has phases."""
    if not plan.phases:
        return plan_rows(scenario, plan, only)
    header = ["Phase", *plan_rows(scenario, plan, np.arange(0))[0]]
    return [header, *([part.phase, *row] for part in plan.phases for row in plan_rows(scenario, part, only)[1:])]


def has_schedule(plan: Plan) -> bool:
    """Return whether the planning parameters change after day 1, with the phases or with the outlook."""
    return len(plan.phases) > 1 or plan.dated is not None


def total_rows(words: Words, way: str, totals: Iterable[Total]) -> list[list[Any]]:
    """Return a table of stock by group, with a total. `way` is what the stages are grouped by, such as "location"."""
    money = map(words.in_money, ("Stock value", "Yearly cost"))
    header = [way.capitalize(), "Stages", "With stock", "Safety stock", *money]
    rows: list[list[Any]] = [
        [each.name, len(each.members), each.stocked, each.units, each.value, each.cost] for each in totals
    ]
    figures = zip(*(row[1:] for row in rows), strict=True)
    return [header, *rows, ["Total", *map(sum, figures)]]
