"""What moving from the stock that is held today to a plan would free, and what it would need."""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.analysis.what_if.comparison import StageChange
from stagestock.days import as_planned
from stagestock.model.columns import DAYS
from stagestock.model.dated_stock import CHANGE_IN_FORCE, HORIZON_DAYS
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import stock_models, with_plan
from stagestock.stock.ranges import ranges_of
from stagestock.stock.stock_model import StockModel

MOST_MOVES = 10
DOUBTFUL_CUT = 0.5
"""A larger cut than this share of today's safety stock more often comes from the data than from a better plan."""


class Move(NamedTuple):
    """The safety stock that a stage must add to reach the plan. It is negative for a cut."""

    stage: str
    units: float
    value: float


class FromToday(NamedTuple):
    """The change from today to a plan, over the stages whose safety stock or reorder point today is known."""

    value_today: float
    """What today's safety stock is worth."""
    cuts: float
    """The value of the stock that goes, at the stages that hold less."""
    rises: float
    """The value of the stock that must be bought, at the stages that hold more."""
    unsaleable: float
    """The part of the cuts at stages that have no demand, so that selling will not turn it into cash."""
    yearly_saving: float
    moves: list[Move]
    """The largest few moves by value, largest first."""
    unknown: int
    """How many stages hold stock in the plan and have no figure for today."""
    unknown_value: float
    """The value of those stages' planned safety stock."""

    @property
    def cash_freed(self) -> float:
        """The cuts less the rises. It is negative if the plan needs cash."""
        return self.cuts - self.rises

    @property
    def is_doubtful(self) -> bool:
        """Whether the saving is too large to take on trust."""
        return self.cash_freed > DOUBTFUL_CUT * self.value_today > 0


def from_today(scenario: Scenario, plan: Plan) -> FromToday | None:
    """Compare the plan with today's reorder points and safety stocks. Return None if no stage has either."""
    today, planned = _safety_stock_today(scenario, plan), plan.mean_safety_stock
    if (blank := np.isnan(today)).all():
        return None
    columns, more = plan.columns, np.where(blank, 0, planned - today)
    moved = np.flatnonzero(abs(more) > 1e-6)
    value = more * columns.unit_value
    largest = moved[np.argsort(-abs(value[moved]), kind="stable")[:MOST_MOVES]]
    unknown = (planned * columns.unit_value)[blank & (planned != 0)]
    has_demand = plan.dated.daily_demand.any(axis=1) if plan.dated else columns.demand_mean > 0
    return FromToday(
        value_today=float(np.fmax(today, 0) @ columns.unit_value),
        cuts=float(np.maximum(-value[moved], 0).sum()),
        rises=float(np.maximum(value[moved], 0).sum()),
        unsaleable=float(np.maximum(-value[~has_demand], 0).sum()),
        yearly_saving=-float(more @ columns.holding_cost),
        moves=list(map(Move, *(each[largest].tolist() for each in (columns.stage, more, value)))),
        unknown=len(unknown),
        unknown_value=float(unknown.sum()),
    )


def changes_from_today(scenario: Scenario, plan: Plan) -> list[StageChange]:
    """Return the change at each stage that has a figure for today, with the largest change in cost first."""
    today, planned = _safety_stock_today(scenario, plan), plan.mean_safety_stock
    known, columns = ~np.isnan(today), plan.columns
    figures = (columns.stage, today, planned, today * columns.holding_cost, planned * columns.holding_cost)
    changes = map(StageChange, *(each[known].tolist() for each in figures))
    return sorted(changes, key=lambda change: -abs(change.extra_cost))


def times_as_today(model: StockModel, plan: Plan, held: Floats) -> tuple[Ints, Ints]:
    """Return the inbound and outbound service times that go with what is `held` today, in the network's order.

    A stage keeps the plan's service time, unless only one of the two holds stock there. It then serves at once if it
    holds stock today, and otherwise makes to order. NaN follows the plan. Today's figures belong together: a shop that
    is right behind a stocked depot would look short behind an empty one.
    """
    ranges, row, columns = ranges_of(model.network, model.least_tau), model.network.row, plan.columns
    has_reorder_point = (plan.dated.reorder_point.max(axis=1) if plan.dated else columns.base_stock)[row] > 0
    makes_to_order = (held[row] == 0) & (has_reorder_point | (columns.net_replenishment_time[row] <= 0))
    wanted = np.select(
        [(held[row] > 0) & ~has_reorder_point, makes_to_order],
        [ranges.service_low, ranges.service_high],
        columns.service_time[row],
    )
    return ranges.settle(wanted)


def _safety_stock_today(scenario: Scenario, plan: Plan) -> Floats:
    """Return each stage's safety stock today, or NaN. Under the outlook, it is the year's mean.

    An ERP system orders by the reorder point. So where today's is known, it takes the place of the stated safety stock.
    Today's safety stock then differs from the plan's as the two reorder points do, after the mean demand over the time
    that each covers is taken off. It is negative if today's reorder point is too low to cover that demand.
    """
    network = network_of(scenario)
    point, stock = (network.column(name)[network.number] for name in ("current_reorder_point", "current_stock"))
    if np.isnan(point).all():
        return stock
    planned, plan = with_plan(as_planned, scenario, plan)
    model, columns = stock_models(planned)[0], plan.columns
    inbound, service = times_as_today(model, plan, np.fmax(point, stock))
    time_today = inbound + model.network.cover_time - service
    demand, planned_point = columns.demand_mean, columns.base_stock
    if plan.dated:
        share_of_year = np.bincount(CHANGE_IN_FORCE) / HORIZON_DAYS
        demand = plan.dated.daily_demand @ share_of_year * DAYS[planned.settings.period]
        planned_point = plan.dated.reorder_point @ share_of_year
    today = point - demand * np.maximum(time_today[model.network.number], 0)
    in_plan = planned_point - demand * np.maximum(columns.net_replenishment_time, 0)
    return np.where(np.isnan(point), stock, plan.mean_safety_stock + today - in_plan)
