"""The result of a solve."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cached_property
from operator import attrgetter
from typing import Any

from stagestock.model.errors import quoted, refusal, warnings_among
from stagestock.model.frame import Frame, frame_of

JSON_KEYS = (
    "stage",
    "inbound_service_time",
    "service_time",
    "net_replenishment_time",
    "safety_stock",
    "base_stock",
    "cost",
)
FURTHER_KEYS = ("item", "location", "group", "demand_mean", "reorder_point", "cycle_stock")


@dataclass(frozen=True, slots=True)
class StagePlan:
    """What one stage promises and holds. Times are in periods and stock is in units."""

    stage: str
    inbound_service_time: int
    """SI."""
    service_time: int
    """S."""
    net_replenishment_time: int
    """τ = SI + T + R − S."""
    safety_stock: float
    base_stock: float
    cost: float
    """Of holding the safety stock for a year."""
    pipeline_stock: float
    """In process here, or on the way here."""
    lead_time: int
    demand_mean: float
    """μ a period, summed over all end items."""
    unit_value: float
    holding_cost: float
    item: str | None = None
    location: str | None = None
    group: str | None = None
    cycle_stock: float = 0.0
    """What ordering in lots, or only now and then, adds on average. It is no part of `cost`."""
    order_quantity: float = 0.0
    """Q, or 0 where any amount can be ordered."""
    review_period: int = 0

    @property
    def holds_stock(self) -> bool:
        """A tuned stage can have stock on hand, and so a cost, with no safety stock."""
        return self.safety_stock > 0 or self.cost > 0

    @property
    def reorder_point(self) -> float:
        """The stage orders when stock on hand and on order, less what it owes, falls below this: its base stock."""
        return self.base_stock

    @property
    def periods_of_cover(self) -> float | None:
        """How long the safety stock alone would meet mean demand."""
        return self.safety_stock / self.demand_mean if self.demand_mean else None


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Service times and stock for every stage, in the scenario's order."""

    stages: tuple[StagePlan, ...] = field(repr=False)
    total_cost: float
    lower_bound: float
    """No plan costs less."""
    optimal: bool
    """True only with a proof."""
    solve_seconds: float = field(compare=False)
    notices: tuple[str, ...]
    phases: tuple[Plan, ...] = field(default=(), repr=False)
    """A plan for each phase. This one then holds their means, weighted by length, with the service times of
    the longest phase."""
    phase: str | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notices that deserve a look."""
        return warnings_among(self.notices)

    @property
    def gap(self) -> float:
        """The largest share of the cost that a better plan could save."""
        return 1 - self.lower_bound / self.total_cost if self.total_cost else 0.0

    @property
    def stock_value(self) -> float:
        return sum(stage.safety_stock * stage.unit_value for stage in self.stages)

    @property
    def cycle_cost(self) -> float:
        """Of holding the cycle stock for a year."""
        return sum(stage.cycle_stock * stage.holding_cost for stage in self.stages)

    @property
    def stocked_stages(self) -> tuple[str, ...]:
        return tuple(stage.stage for stage in self.stages if stage.holds_stock)

    @cached_property
    def _by_name(self) -> dict[str, StagePlan]:
        return {stage.stage: stage for stage in self.stages}

    def stage(self, name: str) -> StagePlan:
        if name not in self._by_name:
            raise refusal(f"There is no stage {quoted(name)}.", "Check the spelling.")
        return self._by_name[name]

    def to_frame(self) -> Frame:
        """One row a stage, with the fields of `StagePlan` and the reorder point as columns."""
        names = [*(column.name for column in fields(StagePlan)), "reorder_point"]
        return frame_of(map(attrgetter(*names), self.stages), names)

    def to_dict(self, full: bool = False) -> dict[str, Any]:
        """The plan as plain data. With `full`, it has every key that `stagestock solve --json` prints."""
        keys = JSON_KEYS + FURTHER_KEYS * full
        return {
            **({} if self.phase is None else {"phase": self.phase}),
            "total_cost": self.total_cost,
            "lower_bound": self.lower_bound,
            "optimal": self.optimal,
            "solve_seconds": self.solve_seconds,
            "notices": list(self.notices),
            **({"warnings": list(self.warnings)} if full else {}),
            "stages": [{key: getattr(stage, key) for key in keys} for stage in self.stages],
            **({"phases": [plan.to_dict(full) for plan in self.phases]} if self.phases else {}),
        }
