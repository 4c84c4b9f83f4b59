"""Tuning a plan whose reorder points change by date.

The descent moves one figure for each stage, which lifts or lowers its whole year. A first descent finds how far. That
move is then shared among the dates in proportion to their safety stock, and a second, shorter one settles the rest.
"""

from dataclasses import replace

import numpy as np

from stagestock.aliases import Floats
from stagestock.arrays import ratio
from stagestock.model.columns import WHOLE
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.pricing import priced_plan, with_dated_stock
from stagestock.stock.dated.model import DatedStockModel
from stagestock.stock.demand import given_demand
from stagestock.stock.stock_model import StockModel


def reorder_points(plan: Plan) -> Floats:
    """Return a dated plan's reorder points, by stage in the scenario's order and by change."""
    assert plan.dated
    return plan.dated.reorder_point


def for_a_repeating_year(scenario: Scenario, model: StockModel, plan: Plan) -> Plan:
    """Return the plan to play in long runs, which repeat the year: its last weeks prepare for its own first."""
    if not isinstance(model, DatedStockModel):
        return plan
    forecast, rows = model.outlook.forecast, model.network.row
    repeating = replace(forecast, mean=np.tile(forecast.mean[:, : forecast.buckets.year], 2))
    cyclic = DatedStockModel(given_demand(scenario), scenario.settings, model.outlook._replace(forecast=repeating))
    times = plan.columns.inbound_service_time[rows], plan.columns.service_time[rows]
    change = reorder_points(priced_plan(cyclic, *times)) - reorder_points(priced_plan(model, *times))
    assert plan.dated
    points = np.maximum(plan.dated.reorder_point + change, 0)
    columns = replace(plan.columns, base_stock=points[:, 0])
    return replace(plan, stages=columns.as_stages(), dated=plan.dated._replace(reorder_point=points))


def moved(model: StockModel, plan: Plan, move: Floats, in_proportion: bool) -> Plan:
    """Return the plan with each stage's reorder points raised by `move` on average. That is in the network's order."""
    assert plan.dated
    order, safety = model.network.number, plan.dated.safety_stock
    shape = np.ones(safety.shape)
    if in_proportion:  # A stage with a limit or an override moves evenly, since that holds on every date.
        free = (np.isnan(model.network.stock_limit) & ~model.network.overridden)[order]
        shape[free] = ratio(safety, safety.mean(axis=1, keepdims=True), 1.0)[free]
    moves = move[order, None] * shape
    moves = np.where((model.demand.distribution == WHOLE)[order, None], moves.round(), moves)
    has_demand = plan.dated.daily_demand.any(axis=1, keepdims=True)
    return with_dated_stock(plan, np.maximum(reorder_points(plan) + moves * has_demand, 0))
