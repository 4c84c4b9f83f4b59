"""A stock model whose demand changes by date. Its stock and costs are means over the year's planning dates."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from threading import Lock
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints, StageFunction
from stagestock.arrays import joined, slices
from stagestock.compiling import compiled
from stagestock.demand.outlook.choice import OutlookInUse
from stagestock.model.dated_stock import DATES
from stagestock.model.scenario import Settings
from stagestock.stock.dated.windows import (
    DATE_STEP,
    Windows,
    deviation_of,
    fill_deviations,
    fill_deviations_by_date,
    fill_levels,
    level_of,
    stage_windows,
    with_shifted_z,
)
from stagestock.stock.demand import Demand
from stagestock.stock.demand_bound import DemandBound
from stagestock.stock.layout import CHUNK
from stagestock.stock.stock_model import StockModel
from stagestock.threads import ahead_if_slow

EVERY_DATE = np.arange(1, DATES + 1) * DATE_STEP
SHORT_RUNS = 14
"""At a capacity, every run of high demand up to this many periods is tried, and then one for each planning date."""


class DatedBound(DemandBound):
    """X for a window of the outlook: z deviations of its error."""

    def __init__(self, windows: Windows, z: Floats) -> None:
        self._windows, self._z = windows, z
        self.steady_from = np.full(len(z), DATE_STEP)  # Each S has its own window.

    def deviation(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        found = np.empty(len(stage))
        fill_deviations(self._windows, stage, service, tau, found)
        return found

    def stock_and_bias(self, stage: Ints, service: Ints, tau: Ints) -> tuple[Floats, Floats | float]:
        return self._z[stage] * self.deviation(stage, service, tau), 0.0


class Limits(NamedTuple):
    """By stage: the capacity, the year's mean demand and z. `runs` holds the lengths of the runs that are tried."""

    capacity: Floats
    mean: Floats
    z: Floats
    runs: Ints


class DatedQueue:
    """The stock under a capacity: B = max over n of D(τ + n) − c·n, with the outlook's demand bound D.

    Ahead of a season that outruns the capacity, that includes all that must be made in advance.
    """

    def __init__(self, demand: Demand, windows: Windows, excess: DatedBound) -> None:
        self.excess, self._windows = excess, windows
        self.least_tau = np.zeros(demand.network.size, dtype=np.int64)
        runs = np.union1d(np.arange(SHORT_RUNS), (np.arange(DATES + 1) * windows.date_spacing).astype(np.int64))
        self._limits = Limits(demand.network.or_zero("capacity"), demand.mean, demand.z, runs)

    def __call__(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return B less the mean demand over τ."""
        stock = np.empty(len(stage))
        _fill_queues(self._windows, self._limits, stage, service, tau, stock)
        return stock


class LastPriced:
    """The stock that each stage needs on every date, for the last S and τ at which it was found.

    A stage with no choice of service times is asked about by the search, and again for the plan. Under a fill rate,
    finding its stock is most of a solve.
    """

    def __init__(self, stages: int) -> None:
        self._service, self._tau = np.full((2, stages), -1)
        self._stock = np.empty((stages, DATES))
        self._lock = Lock()

    def stock(self, find: StageFunction, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return the table [position, date], and call `find` for the positions that are not remembered."""
        with self._lock:
            stock = self._stock[stage]
            new = np.flatnonzero((self._service[stage] != service) | (self._tau[stage] != tau))
        if len(new):
            stock[new] = find(stage[new], service[new], tau[new])
            stages, at = np.unique(stage, return_index=True)
            with self._lock:
                self._service[stages], self._tau[stages], self._stock[stages] = service[at], tau[at], stock[at]
        return stock


class DatedStockModel(StockModel):
    """The stock of every stage on each of the year's planning dates, for any constant service times."""

    follows_dates = True
    today = DATE_STEP

    def __init__(self, demand: Demand, settings: Settings, outlook: OutlookInUse) -> None:
        self.outlook, self._stated_demand = outlook, demand
        self._last_priced = LastPriced(demand.network.size)
        self.windows = stage_windows(demand, outlook)
        super().__init__(replace(demand, item_z=with_shifted_z(demand, outlook)), settings, None)

    @property
    def first_mean(self) -> Floats:
        return self.demand.mean * self.windows.level[:, 1]

    @property
    def stated_demand(self) -> Demand:
        return self._stated_demand

    def _make_bound(self) -> DatedBound:
        return DatedBound(self.windows, self.demand.z)

    def _make_queue(self) -> DatedQueue | None:
        return DatedQueue(self.demand, self.windows, self._make_bound()) if self._has_capacity.any() else None

    def _make_deviation(self) -> StageFunction:
        return self._make_bound().deviation

    def _make_level(self) -> StageFunction:
        windows = self.windows

        def level(stage: Ints, service: Ints, tau: Ints) -> Floats:
            found = np.empty(len(stage))
            fill_levels(windows, stage, service, tau, found)
            return found

        return level

    def on_every_date(self, stage: Ints, service: Ints, tau: Ints) -> tuple[Ints, Ints, Ints]:
        return np.repeat(stage, DATES), (service[:, None] + EVERY_DATE).ravel(), np.repeat(tau, DATES)

    def highest_base_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        dated = self.on_every_date(stage, service, tau)
        return (self.mean_on_dates(*dated) + self.above_mean_on_dates(*dated)).reshape(-1, DATES).max(axis=1)

    def mean_on_dates(self, stage: Ints, dated_service: Ints, tau: Ints) -> Floats:
        """Return the mean demand of each window, where each S carries its date."""
        return self.demand.mean[stage] * self.level(stage, dated_service, tau) * tau

    def above_mean_by_date(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return [position, date]: the reorder point less the mean demand of its window."""
        return self._over_dates(lambda by_date: by_date, stage, service, tau)

    def above_mean(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        return self._over_dates(lambda by_date: by_date.mean(axis=1), stage, service, tau)

    def safety_stock(self, stage: Ints, service: Ints, tau: Ints, dates: Ints = EVERY_DATE) -> Floats:
        """Return the mean safety stock over the `dates`, which are some or all of `EVERY_DATE`."""
        return self._over_dates(lambda by_date: np.maximum(by_date, 0).mean(axis=1), stage, service, tau, dates)

    def highest_safety_stock(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        return self._over_dates(lambda by_date: by_date.max(axis=1, initial=0), stage, service, tau)

    @cached_property
    def _needs_z_deviations(self) -> Flags:
        """Whether each stage needs just z deviations, with no ordering rule, capacity or late delivery to allow for."""
        plain = ~self._has_capacity & (self.lead_time_cover == 0)
        return plain & self.rules.leaves_alone if self.has_rules else plain

    def _needs_by_date(self, stage: Ints, service: Ints, tau: Ints, dates: Ints) -> Floats:
        """Return [position, date]: the stock above the mean that is needed, before any override."""
        needs = np.empty((len(stage), len(dates)))
        fill_deviations_by_date(self.windows, stage, service, tau, dates, needs)
        needs *= self.demand.z[stage, None]
        if len(at := np.flatnonzero(~self._needs_z_deviations[stage])):
            dated = (
                np.repeat(stage[at], len(dates)),
                (service[at, None] + dates).ravel(),
                np.repeat(tau[at], len(dates)),
            )
            needs[at] = self._needed_above_mean(*dated).reshape(-1, len(dates))
        return needs

    def _over_dates(
        self, reduce: Callable[[Floats], Floats], stage: Ints, service: Ints, tau: Ints, dates: Ints = EVERY_DATE
    ) -> Floats:
        """Find the stock on each date for a few positions at a time, and join what `reduce` makes of each table."""
        # A cost table repeats τ = 0 for every SI that is too short to matter, so each run of equal cells is done once.
        is_new = np.ones(len(stage), dtype=np.bool_)
        is_new[1:] = np.diff(stage) | np.diff(service) | np.diff(tau)
        stage, service, tau, count = stage[is_new], service[is_new], tau[is_new], len(dates)
        find = partial(self._needs_by_date, dates=dates)

        def of_some(some: slice) -> tuple[Floats]:
            cells = stage[some], service[some], tau[some]
            needed = self._last_priced.stock(find, *cells) if count == DATES else find(*cells)
            return (reduce(self.overridden(cells[0][:, None], needed)),)

        [found] = joined(ahead_if_slow(of_some, slices(max(len(stage), 1), 2 * CHUNK // count)), len(stage))
        return found if is_new.all() else found[np.cumsum(is_new) - 1]


@compiled
def _fill_queues(windows: Windows, limits: Limits, stage: Ints, service: Ints, tau: Ints, stock: Floats) -> None:
    for cell in range(len(stock)):
        j, dated, base = stage[cell], service[cell], 0.0
        for run in limits.runs:
            span = max(tau[cell], 0) + run
            bound = limits.mean[j] * span * level_of(windows, j, dated, span)
            bound += limits.z[j] * deviation_of(windows, j, dated, span)
            base = max(base, bound - limits.capacity[j] * (span - tau[cell]))
        stock[cell] = base - limits.mean[j] * tau[cell] * level_of(windows, j, dated, tau[cell])
