"""The steps from the model's safety stock cost to the cost of all stock on hand in simulation."""

from typing import NamedTuple

from stagestock.model.plan import Plan
from stagestock.simulation.delivery import Delivery


class CostBridge(NamedTuple):
    """The yearly cost of the stock that the model's plan has on hand, in four parts that add up to it."""

    safety_stock: float
    cycle_stock: float
    early_parts: float
    """Parts that by plan reach an assembly before its slowest input."""
    no_expediting: float
    """The rest: parts that wait for a late one, less the stock that a late delivery keeps off the shelf."""


def cost_bridge(model_plan: Plan, delivery: Delivery) -> CostBridge:
    """Split the cost of the stock on hand in `delivery`, which is the simulation of `model_plan`."""
    safety, cycle = model_plan.total_cost, model_plan.cycle_cost
    return CostBridge(safety, cycle, delivery.early_cost, delivery.cost - safety - cycle)
