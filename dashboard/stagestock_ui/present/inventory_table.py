"""Total inventory and the end items' service, as tables.

In each function, `only` gives the rows of the plan to include, and None means all.
"""

from typing import Any

import numpy as np

from stagestock import Plan, Scenario, TunedPlan
from stagestock.aliases import Ints
from stagestock.analysis.summaries import expected_service, whole_inventory
from stagestock.model import DISTRIBUTIONS, network_of, phase_number, service_level_for
from stagestock.stock import phase_demands
from stagestock_ui.present.delivery_table import item_rows
from stagestock_ui.present.words import Words, percent

KIND_NAMES = {"safety_stock": "Safety stock", "cycle_stock": "Cycle stock", "pipeline_stock": "Pipeline stock"}
SERVICE_HELP = (
    "A stage with outside demand.",
    "What its stock is planned for.",
    "The chance of not running out before an order arrives: the cycle service level.",
    "The share of units shipped on time.",
    "How demand was taken to be spread.",
)
"""The tooltips of the columns of `end_item_rows`, for a plan that is not tuned."""


def inventory_rows(scenario: Scenario, plan: Plan, only: Ints | None = None) -> list[list[Any]]:
    """Return a table of safety, cycle and pipeline stock, with their total."""
    totals = whole_inventory(scenario, plan, only)
    rows = [[KIND_NAMES[kind], *figures] for kind, figures in totals.items()]
    together = [None if None in column else sum(column) for column in zip(*totals.values(), strict=True)]
    return [["Kind", "Units", Words(scenario).in_money("Value"), "Days of sales"], *rows, ["All inventory", *together]]


def end_item_rows(scenario: Scenario, plan: Plan, only: Ints | None = None) -> list[list[Any]]:
    """Return a table of each end item's service level and fill rate, whichever of the two is its target."""
    network = network_of(scenario)
    items = network.number if only is None else network.number[only]
    items = items[network.is_end_item[items]]
    if isinstance(plan, TunedPlan):
        header, *every = item_rows(plan)
        names = {network.names[j] for j in items}
        return [header, *(row for row in every if row[0] in names)]
    expected = expected_service(scenario, plan, items)
    demands = phase_demands(scenario)
    if plan.phase:
        demands = [demands[phase_number(scenario, plan.phase)]]
    rows = []
    for j, name in zip(items.tolist(), expected, strict=True):
        targets = {
            f"service level {percent(service_level_for(each.item_z[j]))}"
            if np.isnan(each.item_fill_rate[j])
            else f"fill rate {percent(each.item_fill_rate[j])}"
            for each in demands
        }
        target = targets.pop() if len(targets) == 1 else "by phase"
        rows.append(
            [name, target, *(100 * share for share in expected[name]), DISTRIBUTIONS[demands[0].distribution[j]]]
        )
    return [["End item", "Target", "Service level (%)", "Fill rate (%)", "Distribution"], *rows]
