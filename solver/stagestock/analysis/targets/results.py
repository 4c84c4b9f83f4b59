"""The results of choosing targets."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from stagestock.errors import warnings_among
from stagestock.model.frame import Frame, frame_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.model.service_levels import DEFAULT_SERVICE_LEVEL, service_level_for

SMALLEST_LOSS = 0.0005
"""A target that falls by less than this has not changed to the eye."""


class ItemTarget(NamedTuple):
    """One end item's chosen target."""

    stage: str
    target: float
    target_before: float
    weight: float
    """Its share in the overall level."""


@dataclass(frozen=True, kw_only=True)
class ChosenTargets:
    """A target for each end item, with the plan that goes with them, as `choose_targets` returns them.

    Attributes
    ----------
    scenario : Scenario
        The scenario with the chosen targets on its end items, and with nothing that would override them.
    plan, plan_before : Plan
        The plans with the chosen targets and with the present ones. A plan's `optimal` covers only its service times.
    overall, overall_before : float
        The weighted means of the chosen targets and of the present ones.
    items : tuple of ItemTarget
        The `stage`, `target`, `target_before` and `weight` of each end item that got a target, in the scenario's order.
    measure, weight : str
        What the targets are, and what the overall level is weighted by.
    proven : bool
        True only if no other targets can do better. Otherwise these are the best found.
    notices : tuple of str
        What was cleared, kept or left out in choosing. The plan has notices of its own.
    """

    scenario: Scenario = field(repr=False)
    plan: Plan = field(repr=False)
    plan_before: Plan = field(repr=False)
    overall: float
    overall_before: float
    items: tuple[ItemTarget, ...] = field(repr=False)
    measure: str
    weight: str
    proven: bool
    notices: tuple[str, ...]

    @property
    def total_cost(self) -> float:
        """The yearly cost of holding the safety stock, with the chosen targets."""
        return self.plan.total_cost

    @property
    def targets(self) -> dict[str, float]:
        """Each chosen target, by the end item's name."""
        return {item.stage: item.target for item in self.items}

    @property
    def losers(self) -> tuple[ItemTarget, ...]:
        """The end items whose target falls. Those that lower the overall level most come first."""
        falling = (item for item in self.items if item.target < item.target_before - SMALLEST_LOSS)
        return tuple(sorted(falling, key=lambda item: item.weight * (item.target - item.target_before)))

    def to_frame(self) -> Frame:
        """Return a DataFrame with a row for each of `items`."""
        return frame_of(self.items, ItemTarget._fields)

    def to_dict(self) -> dict[str, Any]:
        """Return what `stagestock targets --json` prints: the plan's keys, and the targets.

        `optimal` and `lower_bound` describe the choice of targets. They are False and 0 unless it is proven.
        """
        plan, notices = self.plan.to_dict(full=True), (*self.notices, *self.plan.notices)
        targets = {name: self._target_fields(name) for name in self.scenario.end_items}
        for part in (plan, *plan.get("phases", ())):
            for stage in part["stages"]:
                stage |= targets.get(stage["stage"], {"service_level": None, "fill_rate": None})
        return plan | {
            "lower_bound": self.total_cost if self.proven else 0.0,
            "optimal": self.proven,
            "placement_optimal": self.plan.optimal,
            "notices": list(notices),
            "warnings": list(warnings_among(notices)),
            "measure": self.measure,
            "weight": self.weight,
            "overall": self.overall,
            "overall_before": self.overall_before,
            "total_cost_before": self.plan_before.total_cost,
            "end_items": [item._asdict() | targets[item.stage] for item in self.items],
        }

    def _target_fields(self, name: str) -> dict[str, float | None]:
        stage = self.scenario.stage(name)
        level = (stage.service_level or DEFAULT_SERVICE_LEVEL) if stage.z is None else service_level_for(stage.z)
        return {"service_level": level, "fill_rate": stage.fill_rate}


@dataclass(frozen=True, kw_only=True)
class TargetCurve:
    """The cost of chosen targets against their overall level, as `target_curve` returns it.

    Attributes
    ----------
    levels, costs : tuple of float
        Overall levels in rising order, and the lowest yearly cost that was found for each.
    overall_before, cost_before : float
        The overall level and the cost of the present targets.
    current_stock_cost : float or None
        The yearly cost of today's safety stock, at the stages that give a `current_stock`. It is None if none does.
    """

    levels: tuple[float, ...]
    costs: tuple[float, ...]
    overall_before: float
    cost_before: float
    current_stock_cost: float | None

    def to_frame(self) -> Frame:
        """Return a DataFrame with the columns `overall` and `total_cost`."""
        return frame_of(zip(self.levels, self.costs, strict=True), ("overall", "total_cost"))
