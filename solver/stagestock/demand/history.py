"""A demand history as arrays, with each item's mean, deviation and pattern.

Time is cut into slots of equal length: one period, or more if the history holds weekly or monthly totals. An entry is
the demand of one item in one slot.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stagestock.aliases import Flags, Floats, Ints
from stagestock.arrays import blanks, rise_in_pairs, where_kept
from stagestock.caching import cached_on_first_argument
from stagestock.demand.patterns import SPANS, Patterns, patterns_of
from stagestock.demand.weekdays import WEEK, WeekdayPatterns, weekday_patterns
from stagestock.model.demand_history import DemandHistory
from stagestock.model.network import network_of
from stagestock.model.outlook_rules import wants_outlook
from stagestock.model.scenario import DailyScenario, Scenario

FEWEST_ENTRIES = 12
"""With fewer entries, an item's demand is taken as normal, with a deviation of at least its mean."""
CELLS_AT_ONCE = 200_000
"""How many entries are classified at a time, to limit memory."""
USUAL_SPANS = (90, 30, 28, 7)
"""In a history by day, entries this far apart are totals for quarters, months, four-week periods or weeks."""


class Moments(NamedTuple):
    """For each item, how many entries are known, and the mean and deviation of an entry."""

    entries: Ints
    mean: Floats
    std: Floats
    bias: Floats
    """The mean of forecast less actual, for an item whose `std` is its forecast's error. Otherwise it is NaN."""


class FutureForecasts(NamedTuple):
    """The planner's forecasts for the time after the history, as parallel arrays."""

    item: Ints
    entry: Ints
    """The slot, counted from 0 for the first after the history."""
    quantity: Floats


@dataclass(frozen=True, eq=False)
class History:
    """A sparse table of demand. The arrays have a row for each item and slot with a record, sorted by both."""

    names: list[str]
    item: NDArray
    """A position in `names`. It has 32 bits, as `slot` has."""
    slot: NDArray
    quantity: Floats
    """It is NaN in a gap, where demand is not known."""
    forecast: Floats
    step: int
    """How many periods a slot spans."""
    first_period: int
    slots: int
    repeats: int
    """How many records were added to another of the same item and period."""
    missing_is_zero: bool
    """True if a slot with no record had no demand, and False if its demand is not known."""
    is_daily: bool
    """Whether each slot is one day."""
    future: FutureForecasts

    @cached_property
    def since_launch(self) -> "History":
        """The history without the records before each item's first sale. One that never sold keeps its last record."""
        sales_so_far = np.cumsum(self.quantity > 0, dtype=np.int32)
        first_rows = self._bounds[:-1]
        before = sales_so_far[first_rows] - (self.quantity[first_rows] > 0)
        kept = sales_so_far > before[self.item]
        kept[self._bounds[1:] - 1] = True
        columns = ("item", "slot", "quantity", "forecast")
        return replace(self, **{name: where_kept(getattr(self, name), kept) for name in columns})  # type: ignore[arg-type]

    @cached_property
    def _bounds(self) -> Ints:
        """The first row of each item, and then the number of rows."""
        return np.searchsorted(self.item, np.arange(len(self.names) + 1, dtype=self.item.dtype))

    @cached_property
    def first_slot(self) -> Ints:
        """The slot of each item's first record."""
        return self.slot[self._bounds[:-1]].astype(np.int64)

    def series(self, items: slice = slice(None)) -> Floats:
        """Return demand as a dense array [item, slot]. It is NaN in a gap, and before an item's first record."""
        missing = (np.arange(self.slots) >= self.first_slot[items, None]) & self.missing_is_zero
        return self._filled_in(np.where(missing, 0.0, np.nan), items, self.quantity)

    def past_forecasts(self, items: slice) -> Floats:
        """Return the planner's forecasts in the shape of `series`, with NaN where there is none."""
        return self._filled_in(np.full((len(self.first_slot[items]), self.slots), np.nan), items, self.forecast)

    def _filled_in(self, table: Floats, items: slice, values: Floats) -> Floats:
        first, end, _ = items.indices(len(self.names))
        rows = slice(self._bounds[first], self._bounds[end])
        table[self.item[rows] - first, self.slot[rows]] = values[rows]
        return table

    @cached_property
    def weekdays(self) -> WeekdayPatterns:
        """The items' patterns over the days of the week. Only a daily history has any."""
        if not self.is_daily:
            count = len(self.names)
            return WeekdayPatterns(np.zeros(count, dtype=bool), np.ones((count, WEEK)), np.zeros(count))
        known, cells = ~np.isnan(self.quantity), len(self.names) * WEEK
        cell = self.item * WEEK + self.slot % WEEK
        if self.missing_is_zero:
            before_last, before_first = self.slots - np.arange(WEEK), self.first_slot[:, None] - np.arange(WEEK)
            days = -before_first // WEEK - -before_last // WEEK - np.bincount(cell, ~known, cells).reshape(-1, WEEK)
        else:
            days = np.bincount(cell, known, cells).reshape(-1, WEEK)
        return weekday_patterns(self.item, self.slot, np.nan_to_num(self.quantity), days.astype(float))

    def weekday_factors(self, items: slice = slice(None)) -> Floats:
        """Return the weekday's share of mean demand, by item and slot."""
        return self.weekdays.profile[items][:, np.arange(self.slots) % WEEK]

    @cached_property
    def in_whole_units(self) -> Flags:
        """Whether all of each item's quantities are whole numbers."""
        fraction = self.quantity.round()
        fraction -= self.quantity
        return self._total((fraction > 1e-9) | (fraction < -1e-9)) == 0

    @cached_property
    def patterns(self) -> Patterns:
        """Each item's pattern and distribution.

        The distribution is normal if the item has few entries, if its deviation is its forecast's error, or if the
        history is too long to classify.
        """
        count, at_once = len(self.names), max(CELLS_AT_ONCE // self.slots, 1)
        if not count or self.slots > CELLS_AT_ONCE:
            return Patterns(np.full(count, "smooth"), np.full(count, "normal"), np.zeros((count, len(SPANS))))
        chunks = (slice(first, first + at_once) for first in range(0, count, at_once))
        parts = (patterns_of(self.series(items), self.weekday_factors(items)) for items in chunks)
        pattern, distribution, ratios = map(np.concatenate, zip(*parts, strict=True))
        classified = (self.moments.entries >= FEWEST_ENTRIES) & np.isnan(self.moments.bias)
        distribution = np.where(classified, distribution, "normal")
        return Patterns(pattern, distribution, ratios * (distribution != "normal")[:, None])

    @cached_property
    def moments(self) -> Moments:
        """Each item's mean and deviation.

        Where forecasts stand beside at least half the entries, and `FEWEST_ENTRIES`, the deviation is that of their
        error.
        """
        known = ~np.isnan(self.quantity)
        entries = self._total(known)
        if self.missing_is_zero:
            entries = self.slots - self.first_slot - self._total(~known)
        mean, std = self._mean_and_std(self.quantity, entries)
        std = np.where(self.weekdays.found, self.weekdays.std, std)
        pairs = self._total(known & ~np.isnan(self.forecast))
        bias, error_std = self._mean_and_std(self.forecast - self.quantity, pairs) if pairs.any() else (np.nan, std)
        forecast = (pairs >= FEWEST_ENTRIES) & (2 * pairs >= entries)
        # So few entries say little about how demand varies: allow for as much as its mean.
        std = np.where(entries < FEWEST_ENTRIES, np.maximum(std, mean), std)
        return Moments(
            entries=entries.astype(np.int64),
            mean=np.maximum(mean, 0),
            std=np.where(forecast, error_std, std),
            bias=np.where(forecast, bias, np.nan),
        )

    def _total(self, values: NDArray) -> Floats:
        """Return the sum of each item's values, passing over NaN."""
        if (blank := np.isnan(values)).any():
            values = np.where(blank, 0, values)
        return np.add.reduceat(values, self._bounds[:-1], dtype=np.float64)

    def _mean_and_std(self, values: Floats, count: Floats) -> tuple[Floats, Floats]:
        """Return the mean and deviation of `count` values for each item, of which those not listed are 0."""
        mean = self._total(values) / np.maximum(count, 1)
        deviations = np.repeat(mean, np.diff(self._bounds))
        deviations -= values
        squares = (
            self._total(np.square(deviations, out=deviations)) + (count - self._total(~np.isnan(values))) * mean**2
        )
        return mean, np.sqrt(squares / np.maximum(count - 1, 1))


def history_of(scenario: Scenario) -> History:
    """Return the scenario's demand history as arrays. With the outlook, each item's begins with its first sale."""
    history = typed_history(scenario).since_launch if wants_outlook(scenario) else typed_history(scenario)
    return _counted_in_days(history, scenario.days_per_period) if isinstance(scenario, DailyScenario) else history


def typed_history(scenario: Scenario) -> History:
    """Return the whole history in the periods in which it was given, even if the scenario has been restated in days."""
    in_days = scenario.settings.period == "day" and not isinstance(scenario, DailyScenario)
    return _history(scenario.history_columns, scenario.settings.missing_periods == "zero", in_days)


def stage_numbers(scenario: Scenario) -> Ints:
    """Return the network's number for each item of the history, or -1 for an item that is not a stage."""
    return _positions_among(typed_history(scenario), network_of(scenario).names)


@cached_on_first_argument
def _positions_among(history: History, names: Sequence[str]) -> Ints:
    positions = dict(zip(names, range(len(names)), strict=True))
    return np.array([positions.get(name, -1) for name in history.names], dtype=np.int64)


@cached_on_first_argument
def _counted_in_days(history: History, days_per_period: int) -> History:
    return replace(history, step=history.step * days_per_period)


@cached_on_first_argument
def _history(records: DemandHistory, missing_is_zero: bool, in_days: bool) -> History:
    number = np.full(len(records.names), -1, dtype=np.int32)
    number[records.sold] = np.arange(len(records.sold))
    items, periods = number[records.stage], records.period
    last = int(periods.max(where=records.known, initial=periods.min(initial=0)))
    # Forecasts for the periods after the last actual are kept apart from the history.
    kept, later = (items >= 0) & (periods <= last), (items >= 0) & (periods > last) & ~np.isnan(records.forecast)
    later_items, later_periods = items[later].astype(np.int64), periods[later].astype(np.int64)
    items, periods, quantity, forecast = (
        where_kept(column, kept) for column in (items, periods, records.quantity, records.forecast)
    )
    first = int(periods.min()) if len(periods) else 0
    spacing = int(np.gcd.reduce(periods - first) or np.gcd.reduce(later_periods - first))
    step = spacing or 1
    if missing_is_zero:  # Sales every second day, say, then have zeros between them, and are not two-day totals.
        step = next((span for span in USUAL_SPANS if in_days and spacing and spacing % span == 0), 1)
    slot = (periods - first) // step
    slots, rows = int(slot.max(initial=0)) + 1, len(slot)
    if not rise_in_pairs(items, slot):
        keys, row = np.unique(items.astype(np.int64) * slots + slot, return_inverse=True)
        items, slot = (keys // slots).astype(np.int32), (keys % slots).astype(np.int32)
        quantity = _totals(row, quantity)
        forecast = _totals(row, forecast) if records.has_forecasts else blanks(len(keys))
    return History(
        names=[records.names[at] for at in records.sold.tolist()],
        item=items,
        slot=slot,
        quantity=quantity,
        forecast=forecast,
        step=step,
        first_period=first,
        slots=slots,
        repeats=rows - len(slot),
        missing_is_zero=missing_is_zero,
        is_daily=in_days and step == 1,
        future=FutureForecasts(later_items, (later_periods - last - 1) // step, records.forecast[later]),
    )


def _totals(row: Ints, values: Floats) -> Floats:
    """Return the sum of the values that belong to each row, or NaN if none of them is known."""
    return np.where(np.bincount(row, ~np.isnan(values)) > 0, np.bincount(row, np.nan_to_num(values)), np.nan)


def common_correlation(surprises: Floats) -> float:
    """Return the one correlation between all items that gives their total demand its variance.

    `surprises` holds demand less its mean, as [item, period], with NaN where that is not known.
    """
    surprises = np.nan_to_num(surprises)
    sizes = np.linalg.norm(surprises, axis=1)
    # These are the total's sums of squares if the items were independent, and if they moved as one.
    apart, together = float(sizes @ sizes), float(sizes.sum() ** 2)
    total = surprises.sum(axis=0)
    return min(float(total @ total - apart) / (together - apart), 1.0) if together > apart * (1 + 1e-9) else 0.0
