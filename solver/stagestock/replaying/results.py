"""The results of a replay."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from stagestock.aliases import Flags, Floats
from stagestock.model.frame import Frame, frame_of

OUTLOOK, AVERAGE, CURRENT = "outlook", "average", "current"
"""The keys of `Replay.policies`."""
ITEM_COLUMNS = ("policy", "stage", "target", "service", "fill_rate", "stock")


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplayOutcome:
    """How one way of planning fared. Means over end items are weighted by their demand in units.

    Attributes
    ----------
    service : float
        The mean of what each end item achieved in the measure of its target: its fill rate, or else its service level.
    fill_rate : float
        The share of all units that were shipped on time.
    stock_value, stock_cost : float
        What the mean stock on hand at all stages was worth, and what it costs to hold for a year.
    item_service, item_fill_rate, item_stock : numpy.ndarray
        By end item, in the order of `Replay.stages`. The first two are NaN for an item with nothing to count.
    on_time_by_day, stock_value_by_day : numpy.ndarray
        For each day that counts: the share of end items that owed nothing, and what all the stock was worth.
    """

    service: float
    fill_rate: float
    stock_value: float
    stock_cost: float
    item_service: Floats = field(repr=False)
    item_fill_rate: Floats = field(repr=False)
    item_stock: Floats = field(repr=False)
    on_time_by_day: Floats = field(repr=False)
    stock_value_by_day: Floats = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay:
    """The service and stock that each way of planning would have given on past sales, as `replay` returns them.

    Attributes
    ----------
    policies : mapping of str to ReplayOutcome
        ``outlook`` plans on the outlook, and ``average`` on the history's mean. ``current`` keeps today's safety
        stocks or reorder points, if the stages give any.
    chosen : str
        The key of the policy that the scenario itself plans by.
    target : float
        The mean of the end items' targets, weighted as the service is.
    planned_in : tuple of int
        The periods of the history at whose start a plan was made.
    counted_from, counted_to : int
        The first and last period that are measured. Earlier periods are a warm-up, in which the first orders arrive.
    days : tuple of datetime.date, or None
        The date of each day that counts, if the history has dates.
    stages : tuple of str
        The end items that have a history, in the scenario's order.
    item_target, target_is_fill_rate : numpy.ndarray
        Each end item's target, and whether that target is a fill rate.
    notices : tuple of str
        What was assumed or left out.
    """

    policies: Mapping[str, ReplayOutcome]
    chosen: str
    target: float
    planned_in: tuple[int, ...]
    counted_from: int
    counted_to: int
    days: tuple[date, ...] | None = field(repr=False)
    stages: tuple[str, ...] = field(repr=False)
    item_target: Floats = field(repr=False)
    target_is_fill_rate: Flags = field(repr=False)
    notices: tuple[str, ...]

    def _item_rows(self, policy: str) -> list[tuple[Any, ...]]:
        outcome = self.policies[policy]
        figures = np.transpose([self.item_target, outcome.item_service, outcome.item_fill_rate, outcome.item_stock])
        return [
            (policy, stage, *(None if math.isnan(each) else each for each in row))
            for stage, row in zip(self.stages, figures.tolist(), strict=True)
        ]

    def to_frame(self) -> Frame:
        """Return a DataFrame with a row for each policy and end item."""
        return frame_of([row for policy in self.policies for row in self._item_rows(policy)], list(ITEM_COLUMNS))

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `stagestock replay --json` prints."""
        policies = {
            name: {
                **{key: getattr(outcome, key) for key in ("service", "fill_rate", "stock_value", "stock_cost")},
                "end_items": [dict(zip(ITEM_COLUMNS[1:], row[1:], strict=True)) for row in self._item_rows(name)],
            }
            for name, outcome in self.policies.items()
        }
        return {
            "target": self.target,
            "chosen": self.chosen,
            "planned_in": list(self.planned_in),
            "counted_from": self.counted_from,
            "counted_to": self.counted_to,
            "first_date": self.days[0].isoformat() if self.days else None,
            "last_date": self.days[-1].isoformat() if self.days else None,
            "policies": policies,
            "notices": list(self.notices),
        }
