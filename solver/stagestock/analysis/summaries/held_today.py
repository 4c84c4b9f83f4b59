"""The safety stock that today's parameters amount to: on the first day of a plan, and as the mean over its year.

An ERP system orders by the reorder point. So where today's is known, it takes the place of the stated safety stock.
Arrays are in the scenario's order.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.days import as_planned, steps_per_period
from stagestock.model.columns import DAYS
from stagestock.model.dated_stock import CHANGE_IN_FORCE, HORIZON_DAYS
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.pricing import priced_plan
from stagestock.planning.solving import stock_models, with_plan
from stagestock.stock.ranges import ranges_of
from stagestock.stock.stock_model import StockModel


class HeldToday(NamedTuple):
    """Today's parameters of each stage, with NaN where one is not given."""

    reorder_point: Floats
    safety_stock: Floats

    @property
    def larger(self) -> Floats:
        """The larger of the two. It is NaN only where neither is given."""
        return np.fmax(self.reorder_point, self.safety_stock)

    def safety_stock_on_first_day(self, plan: Plan) -> Floats:
        """Return today's safety stock if each stage had to cover the demand that it does on the plan's first day."""
        covered = plan.columns.base_stock - plan.columns.safety_stock
        return np.where(np.isnan(self.reorder_point), self.safety_stock, self.reorder_point - covered)


def held_today(scenario: Scenario) -> HeldToday:
    network = network_of(scenario)
    return HeldToday(*(network.column(name)[network.number] for name in ("current_reorder_point", "current_stock")))


def placed_as_today(scenario: Scenario, model: StockModel, plan: Plan) -> Plan:
    """Return the model's plan for the service times that go with what is held today."""
    planned, plan = with_plan(as_planned, scenario, plan)
    placed = priced_plan(model, *_times_as_today(model, plan, held_today(scenario))).changed(phase=plan.phase)
    return placed.in_shorter_periods(1 / steps_per_period(scenario, planned))


def mean_safety_stock_today(scenario: Scenario, plan: Plan) -> Floats:
    """Return each stage's safety stock today, or NaN. Under the outlook, it is the year's mean.

    It differs from the plan's as the two reorder points do, after the mean demand over the time that each covers is
    taken off. It is negative if today's reorder point is too low to cover that demand.
    """
    point, stock = held = held_today(scenario)
    if np.isnan(point).all():
        return stock
    planned, plan = with_plan(as_planned, scenario, plan)
    model, columns = stock_models(planned)[0], plan.columns
    inbound, service = _times_as_today(model, plan, held)
    time_today = inbound + model.network.cover_time - service
    demand, planned_point = columns.demand_mean, columns.base_stock
    if plan.dated:
        share_of_year = np.bincount(CHANGE_IN_FORCE) / HORIZON_DAYS
        demand = plan.dated.daily_demand @ share_of_year * DAYS[planned.settings.period]
        planned_point = plan.dated.reorder_point @ share_of_year
    today = point - demand * np.maximum(time_today[model.network.number], 0)
    in_plan = planned_point - demand * np.maximum(columns.net_replenishment_time, 0)
    return np.where(np.isnan(point), stock, plan.mean_safety_stock + today - in_plan)


def _times_as_today(model: StockModel, plan: Plan, held: HeldToday) -> tuple[Ints, Ints]:
    """Return the inbound and outbound service times that go with what is `held` today, in the network's order.

    A stage keeps the plan's service time, unless only one of the two holds stock there. It then serves at once if it
    holds stock today, and otherwise makes to order. A stage with no figure follows the plan. Today's figures belong
    together: a shop that has enough behind a stocked depot would look short behind an empty one.
    """
    ranges, row, columns = ranges_of(model.network, model.least_tau), model.network.row, plan.columns
    units = held.larger[row]
    has_reorder_point = (plan.dated.reorder_point.max(axis=1) if plan.dated else columns.base_stock)[row] > 0
    makes_to_order = (units == 0) & (has_reorder_point | (columns.net_replenishment_time[row] <= 0))
    wanted = np.select(
        [(units > 0) & ~has_reorder_point, makes_to_order],
        [ranges.service_low, ranges.service_high],
        columns.service_time[row],
    )
    return ranges.settle(wanted)
