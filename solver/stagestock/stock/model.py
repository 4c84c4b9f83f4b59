"""The parts of the model put together: each stage's stock for any service times."""

import numpy as np

from stagestock.model.errors import listed
from stagestock.model.network import Floats, Ints
from stagestock.model.scenario import Settings
from stagestock.stock.capacity import ForecastQueue, Queue
from stagestock.stock.censoring import Censoring
from stagestock.stock.demand import Demand, Excess
from stagestock.stock.forecast_errors import ErrorCurves
from stagestock.stock.lead_times import lead_time_cover
from stagestock.stock.surprise import Surprise
from stagestock.stock.values import holding_costs, unit_values


class StockModel:
    """Methods take parallel arrays of stage numbers, service times S and net replenishment times τ."""

    def __init__(self, demand: Demand, settings: Settings, curves: ErrorCurves | None) -> None:
        self.network, self.demand = demand.network, demand
        self.holding_cost = holding_costs(self.network, settings.holding_rate)
        self.unit_value = unit_values(self.network, settings.holding_rate)
        self.least_tau: Ints = np.zeros(self.network.size, dtype=np.int64)
        """Below this τ, a stage does better to delay its orders."""
        self.backlog: Floats = np.zeros(self.network.size)
        self.notices: list[str] = []
        self.lead_time_cover = lead_time_cover(demand, settings)
        self._surprise = surprise = Surprise(demand, curves)
        self.steady_from = surprise.steady_from
        """From this S on, stock depends on τ alone."""
        self._censoring: Censoring | None = None
        self._queue: Queue | ForecastQueue | None = None
        self._queued_on: Excess = self.bound
        if np.isnan(self.network.column("capacity")).all():
            return
        if curves is not None and surprise.forecast:
            self._queue, self._queued_on = ForecastQueue(demand, surprise.forecast, curves.orders), surprise.forecast
        else:
            if settings.censor:
                self._censor(Censoring(demand, settings.backlog))
            self._queue = Queue(demand, self._queued_on)
        self.least_tau = self._queue.least_tau

    def _censor(self, censoring: Censoring) -> None:
        self._censoring, self.backlog = censoring, censoring.backlog
        if names := [self.network.names[j] for j in censoring.merging]:
            self.notices.append(
                f"Censored orders merge with others at {listed(names)}. What that saves is estimated on the safe side."
            )

    def bound(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """X: what a stage would hold with a fixed lead time and no capacity limit of its own."""
        stock, bias = self._surprise(stage, service, tau)
        return (stock * self._censoring.share(stage, tau) if self._censoring else stock) + bias

    def above_mean(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Base stock less μ·τ."""
        at = stage, service, tau
        if self._queue is None:
            stock = self.bound(*at)
        elif self._queued_on == self.bound:
            stock = self._queue(*at)
        else:
            stock = self.bound(*at) + self._queue(*at) - self._queued_on(*at)
        return np.hypot(stock, self.lead_time_cover[stage]) if self.lead_time_cover.any() else stock

    def safety_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """The mean stock, with any queue and less any backlog."""
        return self.held(stage, self.above_mean(stage, service, tau))

    def held(self, stage: Ints, above_mean: Floats) -> Floats:
        return np.maximum(above_mean - self.backlog[stage], 0)

    def base_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        return self.demand.mean[stage] * tau + self.above_mean(stage, service, tau)

    def cost(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        return self.holding_cost[stage] * self.safety_stock(stage, service, tau)
