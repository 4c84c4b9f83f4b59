"""The outlook's year as a calendar for the timeline. Its dates are the planning dates, a week apart."""

from collections.abc import Callable

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.model.dated_stock import DATES
from stagestock.stock.dated.model import EVERY_DATE, DatedStockModel
from stagestock.stock.dated.windows import DATE_STEP
from stagestock.stock.layout import Layout
from stagestock.stock.ranges import Ranges


class OutlookCalendar:
    """A `Calendar` that reads the outlook's windows. The year is one era, in which stock is never steady."""

    horizon = DATES

    def __init__(self, model: DatedStockModel, ranges: Ranges) -> None:
        self._model, self._cover_time = model, model.network.cover_time
        self.periods = DATES * model.windows.date_spacing
        self.layout = Layout(ranges, model.steady_from)

    def era(self, dates: Ints) -> Ints:
        return np.ones_like(dates)

    def oldest_era(self, dates: Ints) -> Ints:
        return np.zeros_like(dates)

    def safety_stock(self, dates: Ints, inbound: Ints, service: Ints) -> Floats:
        return self.stock(dates, inbound, service)[1]

    def stock(self, dates: Ints, inbound: Ints, service: Ints) -> tuple[Ints, Floats, Floats]:
        tau = inbound + self._cover_time - service
        cells = _cells(dates, service, tau)
        above_mean = self._model.above_mean_on_dates(*cells).reshape(tau.shape)
        return tau, np.maximum(above_mean, 0), self._model.mean_on_dates(*cells).reshape(tau.shape) + above_mean

    def mean_demand(self, dates: Ints) -> Floats:
        first = self._periods_before(dates)
        return self._demand_until(first + 1) - self._demand_until(first)

    def demand_covered(self, dates: Ints, inbound: Ints, service: Ints) -> Floats:
        start = np.maximum(service + self._model.windows.distance, 0)
        return self._demand_until(self._periods_before(dates) + start + inbound + self._cover_time - service)

    def _periods_before(self, dates: Ints) -> Floats:
        return (np.maximum(dates, 1)[:, None] - 1) * self._model.windows.date_spacing

    def _demand_until(self, periods: Floats) -> Floats:
        """Return each stage's mean demand in so many periods from the start."""
        windows, stage = self._model.windows, np.arange(len(self._cover_time))
        place = periods * windows.per_period
        bucket = np.minimum(place.astype(np.int64), windows.level.shape[1] - 2)
        before, after = windows.level[stage, bucket], windows.level[stage, bucket + 1]
        return (before + (place - bucket) * (after - before)) * self._model.demand.mean / windows.per_period

    def costs(self, rate: Floats, date: int, before: Floats | None = None) -> Floats:
        return self._mean_costs(rate, EVERY_DATE[date - 1 : date], None)

    def total_costs(self, rate: Floats, pulse: Callable[[], None] | None = None) -> Floats:
        return DATES * self._mean_costs(rate, EVERY_DATE, pulse)

    def _mean_costs(self, rate: Floats, dates: Ints, pulse: Callable[[], None] | None) -> Floats:
        def cost(stage: Ints, service: Ints, tau: Ints) -> Floats:
            if pulse:
                pulse()
            return rate[stage] * self._model.safety_stock(stage, service, tau, dates)

        with np.errstate(over="ignore", invalid="ignore"):  # The layout refuses what overflows.
            return self.layout.costs(cost)


def _cells(dates: Ints, service: Ints, tau: Ints) -> tuple[Ints, Ints, Ints]:
    """Return flat arrays of the stage, the S with its date, and τ. Date 0 has the stock of date 1."""
    stage = np.tile(np.arange(tau.shape[1]), len(dates))
    return stage, (service + np.maximum(dates, 1)[:, None] * DATE_STEP).ravel(), tau.ravel()
