"""The parts of the model put together: each stage's stock for any service times."""

import numpy as np

from stagestock.model.network import Floats, Ints
from stagestock.model.scenario import Settings
from stagestock.stock.demand import Demand
from stagestock.stock.lead_times import lead_time_cover
from stagestock.stock.values import holding_costs, unit_values


class StockModel:
    """Methods take parallel arrays of stage numbers, service times S and net replenishment times τ."""

    def __init__(self, demand: Demand, settings: Settings) -> None:
        self.network, self.demand, self.settings = demand.network, demand, settings
        self.holding_cost = holding_costs(self.network, settings.holding_rate)
        self.unit_value = unit_values(self.network, settings.holding_rate)
        self.least_tau: Ints = np.zeros(self.network.size, dtype=np.int64)
        """Stock never falls as τ rises from here. Below it, a stage does better to delay its orders."""
        self.steady_from: Ints = np.zeros(self.network.size, dtype=np.int64)
        """From this S on, stock depends on τ alone."""
        self._excess = demand.excess
        self._cover = lead_time_cover(demand, settings)

    def safety_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        stock = self._excess(stage, service, tau)
        return np.hypot(stock, self._cover[stage]) if self._cover.any() else stock

    def base_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        return self.demand.mean[stage] * tau + self.safety_stock(stage, service, tau)

    def cost(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        return self.holding_cost[stage] * self.safety_stock(stage, service, tau)
