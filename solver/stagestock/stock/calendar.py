"""What a timeline needs to know of demand that changes by date.

There are two sources: `phases.calendar` blends the phases, with a date for every period, and `dated.calendar` reads the
outlook's windows, with a date for every week. Dates are counted from 1, and date 0 is the one before the start.
"""

from collections.abc import Callable
from typing import Protocol

from stagestock.aliases import Floats, Ints
from stagestock.stock.layout import Layout


class Calendar(Protocol):
    """Stock, costs and demand by date. Tables are [date, stage], and SI and S have a row for each of the dates."""

    horizon: int
    """The last date."""
    periods: float
    """How many of the stock model's periods all the dates span."""
    layout: Layout
    """The layout of the cost tables."""

    def era(self, dates: Ints) -> Ints:
        """Return the phase that each date lies in, counted from 1. Era 0 is the time before the start."""

    def oldest_era(self, dates: Ints) -> Ints:
        """Return the earliest era that any stock on each date may depend on. If that is its own, stock is steady."""

    def safety_stock(self, dates: Ints, inbound: Ints, service: Ints) -> Floats:
        """Return the safety stock."""

    def stock(self, dates: Ints, inbound: Ints, service: Ints) -> tuple[Ints, Floats, Floats]:
        """Return τ, the safety stock and the base stock."""

    def mean_demand(self, dates: Ints) -> Floats:
        """Return the mean demand in one period."""

    def demand_covered(self, dates: Ints, inbound: Ints, service: Ints) -> Floats:
        """Return the mean demand from the start up to the end of the window that each stock covers."""

    def costs(self, rate: Floats, date: int, before: Floats | None = None) -> Floats:
        """Return the cost of every pair of service times on one date. `rate` is each stage's cost for a unit.

        It may be quicker if given the costs of the date `before`, at the same rates.
        """

    def total_costs(self, rate: Floats, pulse: Callable[[], None] | None = None) -> Floats:
        """Return the sum of `costs` over all dates. `pulse` is called now and then, and may raise."""
