"""A demand history as arrays, with each item's mean, deviation and pattern.

Time is cut into slots of equal length: one period, or more if the history holds weekly or monthly totals. An entry is
the demand of one item in one slot.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stagestock.aliases import Flags, Floats, Ints
from stagestock.arrays import blanks, joined, rise_in_pairs, slices, where_kept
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
"""How many entries are worked on at a time, to limit memory."""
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


class Rows(NamedTuple):
    """The rows of some consecutive items of a `History`, in which those items are numbered from 0."""

    counts: Ints
    """How many rows each item has, which is at least 1."""
    item: NDArray
    slot: NDArray
    quantity: Floats
    forecast: Floats

    def total(self, values: NDArray) -> Floats:
        """Return the sum of each item's values, passing over NaN."""
        if (blank := np.isnan(values)).any():
            values = np.where(blank, 0, values)
        return np.add.reduceat(values, np.cumsum(self.counts) - self.counts, dtype=np.float64)

    def mean_and_std(self, values: Floats, count: Floats) -> tuple[Floats, Floats]:
        """Return the mean and deviation of `count` values for each item, of which those not listed are 0."""
        mean = self.total(values) / np.maximum(count, 1)
        squares = self.total((mean[self.item] - values) ** 2) + (count - self.total(~np.isnan(values))) * mean**2
        return mean, np.sqrt(squares / np.maximum(count - 1, 1))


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
    starts_at_launch: bool = False
    """If set, `rows` leaves out those before each item's first sale. One that never sold keeps its last row."""

    @cached_property
    def since_launch(self) -> "History":
        """The history from each item's first sale on. It shares the arrays, since a copy would be nearly as large."""
        return replace(self, starts_at_launch=True)

    @cached_property
    def _bounds(self) -> Ints:
        """The first row of each item, and then the number of rows."""
        return np.searchsorted(self.item, np.arange(len(self.names) + 1, dtype=self.item.dtype))

    def _blocks(self) -> Iterator[slice]:
        """Yield the items a few at a time."""
        return slices(max(len(self.names), 1), max(CELLS_AT_ONCE // self.slots, 1))

    @cached_property
    def _first_rows(self) -> Ints:
        """The first row that counts, for each item."""
        first, last = self._bounds[:-1].copy(), self._bounds[1:] - 1
        unsold = np.arange(len(first) if self.starts_at_launch else 0)
        while len(unsold := unsold[~(self.quantity[first[unsold]] > 0) & (first[unsold] < last[unsold])]):
            first[unsold] += 1
        return first

    def rows(self, items: slice = slice(None)) -> Rows:
        """Return the rows that count for these items."""
        first, end, _ = items.indices(len(self.names))
        rows, bounds = slice(self._bounds[first], self._bounds[end]), self._bounds[first : end + 1]
        kept = np.arange(rows.start, rows.stop) >= np.repeat(self._first_rows[items], np.diff(bounds))
        columns = self.item[rows] - first, self.slot[rows], self.quantity[rows], self.forecast[rows]
        return Rows(bounds[1:] - self._first_rows[items], *(where_kept(column, kept) for column in columns))

    @cached_property
    def first_slot(self) -> Ints:
        """The slot of each item's first record."""
        return self.slot[self._first_rows].astype(np.int64)

    def series(self, items: slice = slice(None)) -> Floats:
        """Return demand as a dense array [item, slot]. It is NaN in a gap, and before an item's first record."""
        missing = (np.arange(self.slots) >= self.first_slot[items, None]) & self.missing_is_zero
        table, rows = np.where(missing, 0.0, np.nan), self.rows(items)
        table[rows.item, rows.slot] = rows.quantity
        return table

    def past_forecasts(self, items: slice) -> Floats:
        """Return the planner's forecasts in the shape of `series`, with NaN where there is none."""
        rows = self.rows(items)
        table = np.full((len(rows.counts), self.slots), np.nan)
        table[rows.item, rows.slot] = rows.forecast
        return table

    @cached_property
    def weekdays(self) -> WeekdayPatterns:
        """The items' patterns over the days of the week. Only a daily history has any."""
        if not self.is_daily:
            count = len(self.names)
            return WeekdayPatterns(np.zeros(count, dtype=bool), np.ones((count, WEEK)), np.zeros(count))
        return WeekdayPatterns(*joined(map(self._weekdays_of, self._blocks()), len(self.names)))

    def _weekdays_of(self, items: slice) -> WeekdayPatterns:
        rows = self.rows(items)
        known, cell, cells = ~np.isnan(rows.quantity), rows.item * WEEK + rows.slot % WEEK, len(rows.counts) * WEEK
        if self.missing_is_zero:
            before_last, before_first = self.slots - np.arange(WEEK), self.first_slot[items, None] - np.arange(WEEK)
            days = -before_first // WEEK - -before_last // WEEK - np.bincount(cell, ~known, cells).reshape(-1, WEEK)
        else:
            days = np.bincount(cell, known, cells).reshape(-1, WEEK)
        return weekday_patterns(rows.item, rows.slot, np.nan_to_num(rows.quantity), days.astype(float))

    def weekday_factors(self, items: slice = slice(None)) -> Floats:
        """Return the weekday's share of mean demand, by item and slot."""
        return self.weekdays.profile[items][:, np.arange(self.slots) % WEEK]

    @cached_property
    def in_whole_units(self) -> Flags:
        """Whether all of each item's quantities are whole numbers."""
        blocks = map(self.rows, self._blocks())
        return np.concatenate([rows.total(abs(rows.quantity.round() - rows.quantity) > 1e-9) == 0 for rows in blocks])

    @cached_property
    def patterns(self) -> Patterns:
        """Each item's pattern and distribution.

        The distribution is normal if the item has few entries, if its deviation is its forecast's error, or if the
        history is too long to classify.
        """
        count = len(self.names)
        if not count or self.slots > CELLS_AT_ONCE:
            return Patterns(np.full(count, "smooth"), np.full(count, "normal"), np.zeros((count, len(SPANS))))
        parts = (patterns_of(self.series(items), self.weekday_factors(items)) for items in self._blocks())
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
        return Moments(*joined(map(self._moments_of, self._blocks()), len(self.names)))

    def _moments_of(self, items: slice) -> Moments:
        rows = self.rows(items)
        known = ~np.isnan(rows.quantity)
        entries = rows.total(known)
        if self.missing_is_zero:
            entries = self.slots - self.first_slot[items] - rows.total(~known)
        mean, std = rows.mean_and_std(rows.quantity, entries)
        std = np.where(self.weekdays.found[items], self.weekdays.std[items], std)
        pairs = rows.total(known & ~np.isnan(rows.forecast))
        bias, error_std = rows.mean_and_std(rows.forecast - rows.quantity, pairs) if pairs.any() else (np.nan, std)
        forecast = (pairs >= FEWEST_ENTRIES) & (2 * pairs >= entries)
        # So few entries say little about how demand varies: allow for as much as its mean.
        std = np.where(entries < FEWEST_ENTRIES, np.maximum(std, mean), std)
        return Moments(
            entries=entries.astype(np.int64),
            mean=np.maximum(mean, 0),
            std=np.where(forecast, error_std, std),
            bias=np.where(forecast, bias, np.nan),
        )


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
    is_renumbered = (number != np.arange(len(number))).any()
    items, periods = number[records.stage] if is_renumbered else records.stage, records.period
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
