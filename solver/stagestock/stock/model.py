"""The parts of the model put together: each stage's stock for any service times."""

import numpy as np

from stagestock.model.errors import listed
from stagestock.model.network import Floats, Ints
from stagestock.model.scenario import Settings
from stagestock.stock.capacity import ForecastQueue, Queue
from stagestock.stock.censoring import Censoring
from stagestock.stock.demand import Demand, Excess
from stagestock.stock.forecast import ForecastExcess
from stagestock.stock.forecast_errors import ErrorCurves
from stagestock.stock.lead_times import lead_time_cover
from stagestock.stock.values import holding_costs, unit_values


class StockModel:
    """Methods take parallel arrays of stage numbers, service times S and net replenishment times τ."""

    def __init__(self, demand: Demand, settings: Settings, curves: ErrorCurves | None) -> None:
        self.network, self.demand = demand.network, demand
        self.holding_cost = holding_costs(self.network, settings.holding_rate)
        self.unit_value = unit_values(self.network, settings.holding_rate)
        self.least_tau: Ints = np.zeros(self.network.size, dtype=np.int64)
        """Stock never falls as τ rises from here. Below it, a stage does better to delay its orders."""
        self.steady_from: Ints = np.zeros(self.network.size, dtype=np.int64)
        """From this S on, stock depends on τ alone."""
        self.bound: Excess = demand.excess
        """X: what a stage would hold with no capacity limit of its own."""
        self.backlog: Floats = np.zeros(self.network.size)
        self.notices: list[str] = []
        self._cover = lead_time_cover(demand, settings)

        limited = not np.isnan(self.network.column("capacity")).all()
        self._excess: Excess = self.bound
        if curves is not None:
            forecast = ForecastExcess(demand, curves)
            self.bound, self.steady_from = forecast, forecast.steady_from
            self._excess = ForecastQueue(demand, forecast) if limited else forecast
        elif limited:
            if settings.censor:
                self._censor(Censoring(demand, settings.backlog))
            queue = Queue(demand, self.bound)
            self._excess, self.least_tau = queue, queue.least_tau

    def _censor(self, censoring: Censoring) -> None:
        self.bound, self.backlog = censoring.excess, censoring.backlog
        if names := [self.network.names[j] for j in censoring.merging]:
            self.notices.append(
                f"Censored orders merge with others at {listed(names)}. They are added up, which is safe but "
                "gives up pooling."
            )

    def _above_mean(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        stock = self._excess(stage, service, tau)
        return np.hypot(stock, self._cover[stage]) if self._cover.any() else stock

    def safety_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """The mean stock, with any queue and less any backlog."""
        return np.maximum(self._above_mean(stage, service, tau) - self.backlog[stage], 0)

    def base_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        return self.demand.mean[stage] * tau + self._above_mean(stage, service, tau)

    def cost(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        return self.holding_cost[stage] * self.safety_stock(stage, service, tau)
