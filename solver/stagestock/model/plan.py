"""The result of a solve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Self, cast

import numpy as np

from stagestock.aliases import Flags, Floats, Texts, Times
from stagestock.errors import FaultCode, quoted, refusal, warnings_among
from stagestock.model.dated_stock import DatedStock
from stagestock.model.frame import Frame, frame_of
from stagestock.model.plan_inputs import PlanInputs

SINGLE_LOOKUPS = 200
"""`Plan.stage` makes this many records singly, or a tenth of all if that is more, before it makes them all."""
JSON_KEYS = (
    "stage",
    "inbound_service_time",
    "service_time",
    "net_replenishment_time",
    "safety_stock",
    "base_stock",
    "cost",
)
TIMES = ("inbound_service_time", "service_time", "net_replenishment_time", "lead_time", "review_period")
FURTHER_KEYS = ("item", "location", "group", "demand_mean", "reorder_point", "cycle_stock")


@dataclass(frozen=True, slots=True)
class StagePlan:
    """What one stage promises and holds. Times are in periods, and stock is in units.

    Attributes
    ----------
    stage : str
        The stage's name.
    inbound_service_time : float
        SI: the time from an order until the stage has all its inputs for it.
    service_time : float
        S: the time within which the stage delivers.
    net_replenishment_time : float
        τ = SI + T + R − S: the time that its stock must cover. It can be negative at a stage with a capacity.
    safety_stock : float
        The mean stock that is held against uncertainty. At a stage with a capacity, it includes the queue.
    base_stock : float
        The target for the inventory position, which is stock on hand and on order, less backorders.
    cost : float
        The cost of holding the safety stock for a year.
    pipeline_stock : float
        The mean stock that is in process at this stage, or in transit to it.
    lead_time : float
        T, rounded up to whole days and given in periods. In a weekly scenario, for example, 3 days is 3/7.
    demand_mean : float
        μ: the mean demand on the stage in one period, summed over all the end items that it goes into.
    unit_value : float
        V: what one unit is worth here.
    holding_cost : float
        h: the cost of holding one unit for a year.
    item, location, group : str or None
        The stage's labels, as in `Stage`.
    cycle_stock : float
        The mean stock that lots and review periods add. It is no part of `cost`.
    order_quantity : float
        Q: the smallest order, or 0 where any amount can be ordered.
    review_period : float
        R, or 0 for continuous review.
    """

    stage: str
    inbound_service_time: float
    service_time: float
    net_replenishment_time: float
    safety_stock: float
    base_stock: float
    cost: float
    pipeline_stock: float
    lead_time: float
    demand_mean: float
    unit_value: float
    holding_cost: float
    item: str | None = None
    location: str | None = None
    group: str | None = None
    cycle_stock: float = 0.0
    order_quantity: float = 0.0
    review_period: float = 0

    @property
    def holds_stock(self) -> bool:
        """Whether the stage has safety stock. Under the outlook, that is on the first day."""
        return self.safety_stock > 0

    @property
    def reorder_point(self) -> float:
        """The base stock. The stage orders when stock on hand and on order, less what it owes, falls below it."""
        return self.base_stock

    @property
    def periods_of_cover(self) -> float | None:
        """How long the safety stock alone would meet mean demand, or None if there is no demand."""
        return self.safety_stock / self.demand_mean if self.demand_mean else None


@dataclass(frozen=True, eq=False)
class Columns:
    """The fields of `StagePlan`, each as an array over all stages in the scenario's order."""

    stage: Texts
    inbound_service_time: Times
    service_time: Times
    net_replenishment_time: Times
    safety_stock: Floats
    base_stock: Floats
    cost: Floats
    pipeline_stock: Floats
    lead_time: Times
    demand_mean: Floats
    unit_value: Floats
    holding_cost: Floats
    item: Texts
    location: Texts
    group: Texts
    cycle_stock: Floats
    order_quantity: Floats
    review_period: Times

    @classmethod
    def of(cls, stages: Sequence[StagePlan]) -> Columns:
        """Gather the records' fields into arrays."""
        kinds = {"Texts": object, "Times": None, "Floats": np.float64}
        return cls(
            *(np.array(list(map(attrgetter(each.name), stages)), dtype=kinds[str(each.type)]) for each in fields(cls))
        )

    def __len__(self) -> int:
        return len(self.stage)

    @property
    def holds_stock(self) -> Flags:
        """`StagePlan.holds_stock` for every stage."""
        return self.safety_stock > 0

    @property
    def periods_of_cover(self) -> Floats:
        """`StagePlan.periods_of_cover` for every stage, with NaN where there is no demand."""
        return self.safety_stock / np.where(self.demand_mean != 0, self.demand_mean, np.nan)

    def rows(self, at: Any = slice(None)) -> tuple[StagePlan, ...]:
        """Return the records at these positions, or all of them."""
        return tuple(map(StagePlan, *(getattr(self, each.name)[at].tolist() for each in fields(self))))

    def as_stages(self) -> tuple[StagePlan, ...]:
        """Return these columns, typed so as to pass as the `stages` of a `Plan`, which makes records on demand."""
        return cast(tuple[StagePlan, ...], self)


def scaled_times(times: Times, steps: float) -> Times:
    """Return times multiplied by `steps`, as integers if all are then whole."""
    scaled = times * steps if steps > 1 else times / round(1 / steps)
    return scaled.round().astype(np.int64) if (abs(scaled - scaled.round()) < 1e-6).all() else scaled


class _LazyStages:
    """The descriptor behind `Plan.stages`. It accepts `Columns`, and makes the records when they are first read.

    Records take longer to make than a plan takes to find, and most plans are only totalled.
    """

    def __set__(self, plan: Plan, stages: Any) -> None:
        vars(plan)["columns" if isinstance(stages, Columns) else "stages"] = stages

    def __get__(self, plan: Plan | None, _: type) -> Any:
        if plan is None:
            raise AttributeError("stages")
        if "stages" not in vars(plan):
            vars(plan)["stages"] = plan.columns.rows()
        return vars(plan)["stages"]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Service times and stock for every stage, as `solve` returns them.

    Attributes
    ----------
    stages : tuple of StagePlan
        A record for each stage, in the scenario's order. On a large network, `columns` is quicker to read.
    total_cost : float
        The safety stock cost: what all the safety stock costs to hold for a year.
    lower_bound : float
        A cost that no plan can go below.
    optimal : bool
        True only if the plan is proven to be the cheapest.
    solve_seconds : float
        How long the solve took.
    notices : tuple of str
        What was assumed, rounded or left out, and any warnings.
    phases : tuple of Plan
        A plan for each life-cycle phase, if the scenario has phases. This plan then holds their mean stock and cost,
        weighted by length, with the service times of the longest phase.
    phase : str or None
        The name of the phase, if this is the plan for one phase.
    dated : DatedStock or None
        The reorder points and safety stocks through the year, if demand follows the outlook. The stages' stock and
        mean demand are then those of the first day, and their costs are means over the year.
    """

    stages: tuple[StagePlan, ...] = field(repr=False)
    total_cost: float
    lower_bound: float
    optimal: bool
    solve_seconds: float = field(compare=False)
    notices: tuple[str, ...]
    phases: tuple[Plan, ...] = field(default=(), repr=False)
    phase: str | None = None
    dated: DatedStock | None = field(default=None, compare=False, repr=False)
    inputs: PlanInputs | None = field(default=None, compare=False, repr=False)
    """What `planning_parameters` needs to know of the scenario."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notices that are warnings, which the user should read before relying on the plan."""
        return warnings_among(self.notices)

    @property
    def gap(self) -> float:
        """The largest share of the cost that a better plan could save."""
        return 1 - self.lower_bound / self.total_cost if self.total_cost else 0.0

    @property
    def stock_value(self) -> float:
        """What all the safety stock is worth."""
        return float((self.columns.safety_stock * self.columns.unit_value).sum())

    @property
    def mean_safety_stock(self) -> Floats:
        """Each stage's mean safety stock over the year. It differs from `safety_stock` only under the outlook."""
        return self.dated.mean_safety_stock if self.dated else self.columns.safety_stock

    @property
    def cycle_cost(self) -> float:
        """The cost of holding the cycle stock for a year. It is no part of `total_cost`."""
        return float((self.columns.cycle_stock * self.columns.holding_cost).sum())

    @property
    def stocked_stages(self) -> tuple[str, ...]:
        """The names of the stages that hold safety stock."""
        return tuple(self.columns.stage[self.columns.holds_stock].tolist())

    @cached_property
    def columns(self) -> Columns:
        """The stages as arrays, which must not be changed."""
        return Columns.of(self.stages)

    @cached_property
    def rows(self) -> dict[str, int]:
        """Each stage's position, by its name."""
        return dict(zip(self.columns.stage.tolist(), range(len(self.columns)), strict=True))

    @cached_property
    def _looked_up(self) -> dict[str, StagePlan]:
        return {}

    def changed(self, **changes: Any) -> Self:
        """Return a copy with some fields changed, as `dataclasses.replace` does, without building `stages`."""
        return replace(self, stages=vars(self).get("stages") or self.columns.as_stages(), **changes)

    def in_shorter_periods(self, steps: float) -> Self:
        """Return the plan with each period divided into `steps` shorter ones. A fraction gives longer periods."""
        if steps == 1:
            return self
        times = {name: scaled_times(getattr(self.columns, name), steps) for name in TIMES}
        columns = replace(self.columns, demand_mean=self.columns.demand_mean / steps, **times)
        phases = tuple(phase.in_shorter_periods(steps) for phase in self.phases)
        inputs = self.inputs and self.inputs._replace(period_days=round(self.inputs.period_days / steps))
        return replace(self, stages=columns.as_stages(), phases=phases, inputs=inputs)

    def stage(self, name: str) -> StagePlan:
        """Return the record of the stage with this name. Raise `InputError` if there is none."""
        if name not in self.rows:
            raise refusal(f"There is no stage {quoted(name)}.", "Check the spelling.", code=FaultCode.UNKNOWN_NAME)
        if "stages" in vars(self) or len(self._looked_up) >= max(SINGLE_LOOKUPS, len(self.rows) // 10):
            return self.stages[self.rows[name]]
        if name not in self._looked_up:
            [self._looked_up[name]] = self.columns.rows([self.rows[name]])
        return self._looked_up[name]

    def to_frame(self) -> Frame:
        """Return a DataFrame with a row for each stage: the fields of `StagePlan`, and the reorder point."""
        names = [*(column.name for column in fields(StagePlan)), "reorder_point"]
        return frame_of(map(attrgetter(*names), self.stages), names)

    def to_dict(self, full: bool = False) -> dict[str, Any]:
        """Return the plan as plain data. With `full`, it has every key that `stagestock solve --json` prints."""
        keys = JSON_KEYS + FURTHER_KEYS if full else JSON_KEYS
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


Plan.stages = _LazyStages()  # type: ignore[assignment]
