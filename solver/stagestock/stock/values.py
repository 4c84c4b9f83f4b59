"""What a unit is worth at each stage, and what holding it costs."""

import numpy as np

from stagestock.model.network import Floats, Network
from stagestock.model.recent import recent


@recent(32)
def accumulated_value(network: Network) -> Floats:
    """V_j = cost added + Σ φ·(V_i + freight), unless the stage's value is given whole."""
    value = (network.or_zero("cost_added") + network.total_into(network.freight)).tolist()
    for j, stage in enumerate(network.stages):
        value[j] = value[j] if stage.unit_value is None else float(stage.unit_value)
        for k, units in zip(network.customers[j], network.units_sent[j], strict=True):
            value[k] += units * value[j]
    return np.array(value)


def holding_costs(network: Network, holding_rate: float) -> Floats:
    given = network.column("holding_cost")
    return np.where(np.isnan(given), holding_rate * accumulated_value(network), given)


def unit_values(network: Network, holding_rate: float) -> Floats:
    """For reports. A stage with only a holding cost is worth what that cost implies."""
    implied = network.column("holding_cost") / holding_rate
    known = np.isnan(implied) | ~np.isnan(network.column("cost_added")) | ~np.isnan(network.column("unit_value"))
    return np.where(known, accumulated_value(network), implied)
