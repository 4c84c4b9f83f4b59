"""The result of tuning."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stagestock.aliases import Floats
from stagestock.model.plan import Plan
from stagestock.simulation.delivery import Delivery

LABEL = "tuned by simulation"


@dataclass(frozen=True, kw_only=True)
class TunedPlan(Plan):
    """The result of `tune`: a `Plan` whose base stocks were found by simulation.

    It is never proven optimal, and has no lower bound but 0. A stage's cost is that of its physical stock, less cycle
    stock. Its base stock may be below its mean demand over τ, and its safety stock is then given as 0. Pages and
    reports quote `delivery.whole_cost`, the cost of all stock on hand, which adds cycle stock and early parts.

    Attributes
    ----------
    delivery : Delivery
        The service and physical stock of this plan, on random numbers that the tuning never saw.
    model_delivery : Delivery
        The same for the model's own plan.
    spread : bool
        Whether every stage was allowed to hold stock.
    """

    delivery: Delivery = field(repr=False)
    model_delivery: Delivery = field(repr=False)
    spread: bool

    @property
    def on_hand_costs(self) -> Floats:
        """The yearly cost of each stage's stock on hand. They add up to `delivery.whole_cost`."""
        return self.columns.holding_cost * np.array(self.delivery.on_hand)

    def at_on_hand_cost(self) -> "TunedPlan":
        """Return the same plan with the cost of all stock on hand as its costs, which is how the dashboard shows it."""
        stages = replace(self.columns, cost=self.on_hand_costs).as_stages()
        phases = tuple(phase.at_on_hand_cost() for phase in self.phases if isinstance(phase, TunedPlan))
        return replace(self, stages=stages, total_cost=self.delivery.whole_cost, phases=phases)

    def to_dict(self, full: bool = False) -> dict[str, Any]:
        """Return the plan as plain data. With `full`, it is the object that `stagestock tune --json` prints."""
        result = super().to_dict(full)
        for stage, stock, cost in zip(result["stages"], self.delivery.stock, self.on_hand_costs.tolist(), strict=True):
            stage |= {"physical_stock": stock, "on_hand_cost": cost}
        own = {"method": LABEL, "spread": self.spread, **self.delivery.to_dict()}
        return {**result, **own, "model_plan": self.model_delivery.to_dict()}
