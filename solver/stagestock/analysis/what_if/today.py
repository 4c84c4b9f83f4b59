"""What moving from the stock that is held today to a plan would free, and what it would need."""

from typing import NamedTuple

import numpy as np

from stagestock.analysis.summaries.held_today import mean_safety_stock_today
from stagestock.analysis.what_if.comparison import StageChange
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario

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
    today, planned = mean_safety_stock_today(scenario, plan), plan.mean_safety_stock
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
    today, planned = mean_safety_stock_today(scenario, plan), plan.mean_safety_stock
    known, columns = ~np.isnan(today), plan.columns
    figures = (columns.stage, today, planned, today * columns.holding_cost, planned * columns.holding_cost)
    changes = map(StageChange, *(each[known].tolist() for each in figures))
    return sorted(changes, key=lambda change: -abs(change.extra_cost))
