"""What a simulation found."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from stagestock.aliases import Floats
from stagestock.model.frame import Frame, frame_of
from stagestock.simulation.service import Estimate, misses_target


class Expediting(NamedTuple):
    """How much the stages before the end items have to expedite, in one replication."""

    stages: int
    shortfalls: float
    """A shortfall is one stage being short for one period."""
    units: float


@dataclass(frozen=True)
class StageOutcome:
    """The service and the stock of one stage in a simulation."""

    stage: str
    target: float | None
    """The service promised, if the stage is an end item."""
    on_time: Estimate
    """The share of periods with no shortfall."""
    fill_rate: Estimate
    """The share of units shipped when due, from the stage's own stock."""
    planned_stock: float
    """The safety stock and cycle stock that the plan expects."""
    stock: Estimate
    """The mean of stock on hand, plus any queue, less any shortfall."""
    late_units_caused: float
    """The units in one replication that were late for outside customers because of this stage. If shortfalls are
    expedited, the units that it expedited."""
    target_is_fill_rate: bool = False
    short_in_a_phase: bool = False
    """Whether it misses the target of some phase, which the figures for the whole run can hide."""
    service_level: Estimate = field(default=Estimate(math.nan, math.nan))
    """The share of order cycles with no stock-out. With no lot or review period, it is the same as `on_time`."""

    @property
    def achieved(self) -> Estimate:
        """The fill rate if that is its target, and otherwise the service level."""
        return self.fill_rate if self.target_is_fill_rate else self.service_level

    @property
    def falls_short(self) -> bool:
        """Whether it is an end item that misses its target, over the whole run or in any phase."""
        return self.short_in_a_phase or (self.target is not None and misses_target(self.achieved, self.target))

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain data, with None for a margin that is unknown."""
        margins = {
            f"{name}_margin": None if math.isnan(estimate.margin) else estimate.margin
            for name, estimate in (("on_time", self.on_time), ("fill_rate", self.fill_rate), ("stock", self.stock))
        }
        return {
            "stage": self.stage,
            "target": self.target,
            "target_is_fill_rate": self.target_is_fill_rate,
            "on_time": self.on_time.value,
            "fill_rate": self.fill_rate.value,
            "planned_stock": self.planned_stock,
            "stock": self.stock.value,
            **margins,
            "late_units_caused": self.late_units_caused,
            "falls_short": self.falls_short,
            "service_level": self.service_level.value,
        }


@dataclass(frozen=True, eq=False)
class Simulation:
    """The result of `simulate`.

    Attributes
    ----------
    stages : tuple of StageOutcome
        The service and stock of each stage, in the scenario's order.
    inventory_mean, inventory_std : numpy.ndarray
        The mean and the deviation, over the replications, of stock on hand by stage and period. A shortfall is below 0.
    inventory_sample : numpy.ndarray
        The same for a single replication.
    planned_cost : float
        The yearly holding cost of the plan that was played.
    notices : tuple of str
        What was assumed, in planning and in simulating.
    service_margin : float
        Half the width of the 95% confidence interval of `service`.
    """

    stages: tuple[StageOutcome, ...]
    inventory_mean: Floats = field(repr=False)
    inventory_std: Floats = field(repr=False)
    inventory_sample: Floats = field(repr=False)
    planned_cost: float
    notices: tuple[str, ...]
    service_margin: float = math.nan

    @property
    def end_items(self) -> list[StageOutcome]:
        """The outcomes of the stages that have outside demand."""
        return [stage for stage in self.stages if stage.target is not None]

    @property
    def service(self) -> float:
        """The end items' mean service: the fill rate where that is the target, and otherwise the service level."""
        return sum(item.achieved.value for item in self.end_items) / len(self.end_items)

    @property
    def falls_short(self) -> bool:
        """Whether any end item misses its target, or the end items do on average."""
        items = self.end_items
        target = sum(item.target or 0 for item in items) / len(items)
        mean = Estimate(self.service, self.service_margin)
        return any(item.falls_short for item in items) or misses_target(mean, target)

    def expediting(self) -> Expediting:
        """Return how much the stages upstream of the end items had to expedite, in a run that allows it."""
        inner = [stage for stage in self.stages if stage.target is None and stage.late_units_caused > 0]
        shortfalls = sum(1 - stage.on_time.value for stage in inner) * self.inventory_mean.shape[1]
        return Expediting(len(inner), shortfalls, sum(stage.late_units_caused for stage in inner))

    def to_frame(self) -> Frame:
        """Return a DataFrame with a row for each stage."""
        rows = [stage.to_dict() for stage in self.stages]
        return frame_of((list(row.values()) for row in rows), list(rows[0]))

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `stagestock simulate --json` prints."""
        stages = [stage.to_dict() for stage in self.stages]
        return {"planned_cost": self.planned_cost, "notices": list(self.notices), "stages": stages}
