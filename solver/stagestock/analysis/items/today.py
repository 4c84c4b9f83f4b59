"""Judging the parameters that are in use today: against the plan's, and by the service that they give."""

from collections.abc import Iterator

import numpy as np

from stagestock.aliases import Floats
from stagestock.analysis.items.finding import Finding, figure, finding
from stagestock.analysis.summaries.held_today import held_today, placed_as_today
from stagestock.analysis.summaries.service import service_bought
from stagestock.days import as_planned
from stagestock.errors import Concern
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import stock_models
from stagestock.stock.stock_model import StockModel

FAR = 1.5
"""Today's safety stock is far from the plan's if one is over this many times the other."""
SHORT_BY = 0.05
"""An end item is at risk if its service is this far below its target."""


def against_today(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    """Compare today's reorder point, or else today's safety stock, with the plan's. `plan` is the first phase's."""
    network, columns = network_of(scenario), plan.columns
    point, stock = held = held_today(scenario)
    if np.isnan(held.larger).all():
        return
    model = stock_models(as_planned(scenario))[0]
    as_today = placed_as_today(scenario, model, plan)
    target, today = _targets(model), held.safety_stock_on_first_day(as_today)
    missing = as_today.columns.safety_stock - today
    may_be_short = network.is_end_item[network.number] & (missing >= 1)
    bought = service_bought(scenario, as_today, np.where(may_be_short, today, np.nan))
    is_short = bought < target - SHORT_BY

    def what_it_has(row: int) -> str:
        if np.isnan(point[row]):
            return f"Today's safety stock is {figure(stock[row])}"
        return f"Today's reorder point is {figure(point[row])}"

    def shortage(row: int) -> str:
        return f"{what_it_has(row)}, which gives {bought[row]:.0%} for a target of {target[row]:.0%}."

    def comparison(row: int) -> str:
        planned = columns.safety_stock[row] if np.isnan(point[row]) else columns.base_stock[row]
        return f"{what_it_has(row)}, and the plan's is {figure(planned)}."

    yield finding(Concern.SHORTAGE, is_short, missing, plan, shortage)
    today = held.safety_stock_on_first_day(plan)
    gap = today - columns.safety_stock
    is_low = ~is_short & (gap <= -1) & (FAR * today < columns.safety_stock)
    yield finding(Concern.TOO_LOW, is_low, gap, plan, comparison)
    yield finding(Concern.TOO_HIGH, (gap >= 1) & (today > FAR * columns.safety_stock), gap, plan, comparison)


def _targets(model: StockModel) -> Floats:
    """Return each end item's fill rate, or else its service level, in the scenario's order."""
    from scipy.special import ndtr  # Slow to import.

    demand = model.stated_demand
    return np.where(np.isnan(demand.item_fill_rate), ndtr(demand.item_z), demand.item_fill_rate)[model.network.number]
