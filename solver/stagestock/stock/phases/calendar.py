"""Stock in every period of a life cycle, including the transitions between phases.

Periods are counted from 1. Era 0 is the time before period 1, and era k is the k-th phase; the last goes on for ever.

Stock at period t covers the window of periods (t − S − τ, t − S]. If n_k of them lie in era k, whose own stock for the
same service times is X_k, the stock is the blend (Σ n_k/τ · X_k^(1/β))^β. Where τ ≤ 0, it is the stock of the era of t
− S. The loops below call t − S `last`.

Costs are laid out in lines over τ, as in `Layout`. The eras' own stock has a compact layout, in which many S share a
line. A period's costs depend on S through the window, so there each S has its own line.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.compiling import compiled
from stagestock.limits import require_room
from stagestock.optimize.problem import offsets
from stagestock.stock.layout import Layout, Lines
from stagestock.stock.ranges import Ranges
from stagestock.stock.stock_model import StockModel
from stagestock.threads import ahead_if_slow

SMALLEST_POWERED_BETA = 0.04
"""Below this β, the shares in `Powers` could underflow, so each window is blended on its own."""


class StockByEra(NamedTuple):
    """Each era's own stock, with what is needed to blend it."""

    ends: Ints
    """The last period of each era."""
    stock: Floats
    """[era, position in the compact layout]."""
    beta: float


class Powers(NamedTuple):
    """X_k^(1/β), computed ahead: `shares` is (stock / scale)^(1/β), where `scale` is the largest of all eras."""

    scale: Floats
    shares: Floats


class SharedLines(NamedTuple):
    """How the `lines` of a period's costs map onto the `compact` lines of the eras' stock."""

    compact: Lines
    lines: Lines
    starts: Ints
    """Where each of the `lines` begins in the eras' stock."""
    first_lines: Ints
    """For each compact line, the first of the `lines` that share it."""


class PhaseCalendar:
    """A `Calendar` whose dates are the periods, and whose stock is blended from a stock model for each phase.

    With `launch`, there is no demand before period 1. Otherwise the first phase was already running.
    """

    def __init__(self, models: Sequence[StockModel], ranges: Ranges, lengths: Sequence[int], launch: bool) -> None:
        self.ends: Ints = np.cumsum([0, *lengths])
        self.horizon = int(self.ends[-1])
        self.periods: float = self.horizon
        self._first_era = 0 if launch else 1
        self._compact = compact = Layout(ranges, np.max([model.steady_from for model in models], axis=0))
        self.layout = Layout(ranges, ranges.service_high)
        self._line_starts = compact.line_starts(self.layout)
        self._network = models[0].network
        require_room(3.0 * (len(models) + 1) * compact.size)
        above, safety = np.zeros((2, len(models) + 1, compact.size))
        self._reach = max(self.layout.longest_window, 1)
        """The most periods, the present one included, that any stock depends on."""
        for era, model in enumerate(models, 1):
            for where, stage, service, tau in compact.cells():
                above[era, where] = model.above_mean(stage, service, np.maximum(tau, model.least_tau[stage]))
                safety[era, where] = model.safety_stock_from(stage, above[era, where])
                if (idle := (tau <= 0) & (above[era, where] > 0)).any():
                    self._reach = max(self._reach, int(service[idle].max()) + 1)
        running = 0.0 if launch else 1.0
        above[0], safety[0] = running * above[1], running * safety[1]
        if launch and models[0].has_overrides:  # An override holds from the first period, with or without demand.
            above[0] = safety[0] = compact.by_cell(np.nan_to_num(self._network.override))
        beta = float(models[0].demand.beta)
        self._above, self._safety = StockByEra(self.ends, above, beta), StockByEra(self.ends, safety, beta)
        scale = np.maximum(safety.max(axis=0), 1e-300)
        self._powers = Powers(scale, (safety / scale) ** (1 / beta))
        self._era_by_period = np.searchsorted(self.ends, np.arange(self.horizon + 1))
        self._mean = np.array([running * models[0].demand.mean, *(model.demand.mean for model in models)])
        """Mean demand per period, as [era, stage]."""
        self._least_tau = np.array([models[0].least_tau, *(model.least_tau for model in models)])

    def era(self, dates: Ints) -> Ints:
        return self._era_by_period.take(dates, mode="clip")

    def oldest_era(self, dates: Ints) -> Ints:
        return np.maximum(self.era(dates - self._reach + 1), self._first_era)

    def _blended(self, eras: StockByEra, periods: Ints, inbound: Ints, service: Ints) -> tuple[Ints, Floats]:
        """Return τ and the blended stock, both as [period, stage]."""
        last = periods[:, None] - service
        # In a phase with a shorter queue, a stage delays its orders further.
        tau = np.maximum(inbound + self._network.cover_time - service, self._least_tau.take(self._cell(last)))
        position = self._compact.position(np.minimum(inbound, self._compact.ranges.inbound_high), service)
        stock = np.empty(tau.shape)
        _blend_each(eras, position.ravel(), last.ravel(), tau.ravel(), stock.reshape(-1))
        return tau, stock

    def safety_stock(self, dates: Ints, inbound: Ints, service: Ints) -> Floats:
        return self._blended(self._safety, dates, inbound, service)[1]

    def stock(self, dates: Ints, inbound: Ints, service: Ints) -> tuple[Ints, Floats, Floats]:
        last = dates[:, None] - service
        tau, above = self._blended(self._above, dates, inbound, service)
        mean = self._demand_until(last) - self._demand_until(last - np.maximum(tau, 0))
        base = above + mean + np.minimum(tau, 0) * self._mean.take(self._cell(last))
        return tau, self.safety_stock(dates, inbound, service), base

    def mean_demand(self, dates: Ints) -> Floats:
        return self._mean[self.era(dates)]

    def demand_covered(self, dates: Ints, inbound: Ints, service: Ints) -> Floats:
        return self._demand_until(dates[:, None] - service)

    def _demand_until(self, periods: Ints) -> Floats:
        """Return mean demand from period 1 up to a period given for each stage. It is negative before period 0."""
        at = self._cell(periods)
        by_end = np.cumsum(self._mean * np.diff(self.ends, prepend=0)[:, None], axis=0)
        return (by_end - self.ends[:, None] * self._mean).take(at) + periods * self._mean.take(at)

    def _cell(self, periods: Ints) -> Ints:
        """Return each stage's position, at its period, in a flattened table [era, stage]."""
        return self.era(periods) * self._network.size + np.arange(self._network.size)

    def costs(self, rate: Floats, date: int, before: Floats | None = None) -> Floats:
        costs = np.empty(self.layout.size)
        before = np.empty(0) if before is None else before
        _fill(self._safety, self._powers, self.layout.lines, self._line_starts, rate, date, before, costs)
        return costs

    def total_costs(self, rate: Floats, pulse: Callable[[], None] | None = None) -> Floats:
        costs, compact = np.zeros(self.layout.size), self._compact.lines
        sharing = np.bincount(np.searchsorted(compact.start, self._line_starts, side="right") - 1)
        layouts = SharedLines(compact, self.layout.lines, self._line_starts, offsets(sharing))
        longest = np.diff(compact.start).max()

        def fill(stretch: tuple[int, int]) -> None:
            _fill_totals(self._safety, self._powers, layouts, rate, stretch, np.empty((2, longest)), costs)

        for _ in ahead_if_slow(fill, self._compact.stretches(), pulse):
            if pulse:
                pulse()
        return costs


@compiled
def _era_of(ends: Ints, period: int) -> int:
    era = len(ends) - 1
    while era > 0 and period <= ends[era - 1]:
        era -= 1
    return era


@compiled
def _blend(eras: StockByEra, newest: int, position: int, last: int, tau: int) -> float:
    """Return the stock at one position for the window (last − τ, last], which ends in the era `newest`."""
    oldest = newest
    while oldest > 0 and last - tau < eras.ends[oldest - 1]:
        oldest -= 1
    if oldest == newest:
        return eras.stock[newest, position]
    # Scaled by the largest of those in the window, since a small β makes a large power.
    largest, total = 1e-300, 0.0
    for era in range(oldest, newest + 1):
        largest = max(largest, eras.stock[era, position])
    for era in range(oldest, newest + 1):
        covered = (last if era == newest else eras.ends[era]) - (last - tau if era == oldest else eras.ends[era - 1])
        share = max(eras.stock[era, position], 0.0) / largest
        total += covered * (share * share if eras.beta == 0.5 else share ** (1 / eras.beta))
    return largest * (np.sqrt(total / tau) if eras.beta == 0.5 else (total / tau) ** eras.beta)


@compiled
def _blend_each(eras: StockByEra, position: Ints, last: Ints, tau: Ints, stock: Floats) -> None:
    for cell in range(len(stock)):
        stock[cell] = _blend(eras, _era_of(eras.ends, last[cell]), position[cell], last[cell], tau[cell])


@compiled
def _fill(
    eras: StockByEra,
    powers: Powers,
    lines: Lines,
    starts: Ints,
    rate: Floats,
    period: int,
    before: Floats,
    costs: Floats,
) -> None:
    """Fill in all the costs of one period, copying what it can from those of the period `before`, if given."""
    first = 0
    while first < len(starts):
        out, each, end = costs[lines.start[first] : lines.start[first + 1]], rate[lines.stage[first]], first + 1
        _fill_line(eras, powers, starts[first], period - lines.service[first], lines.first_tau[first], each, out)
        while len(before) and end < len(starts) and starts[end] == starts[end - 1] - 1:
            end += 1
        # With an S that was one less, the period before covered the very same periods. Only the least SI is new.
        earlier, later = before[lines.start[first] :], costs[lines.start[first + 1] + 1 : lines.start[end]]
        for k in range(len(later)):
            later[k] = earlier[k]
        for line in range(first + 1, end):
            last, tau = period - lines.service[line], lines.first_tau[line]
            costs[lines.start[line]] = each * _blend(eras, _era_of(eras.ends, last), starts[line], last, tau)
        first = end


@compiled
def _fill_totals(
    eras: StockByEra,
    powers: Powers,
    layouts: SharedLines,
    rate: Floats,
    stretch: tuple[int, int],
    work: Floats,
    costs: Floats,
) -> None:
    """Add up the costs of all periods, for one stretch of compact lines.

    The S that share a compact line differ only in where their windows begin and end, so one running sum serves them
    all.
    """
    horizon, (compact, lines, starts, first_lines) = eras.ends[-1], layouts
    for shared in range(stretch[0], stretch[1]):
        first_line = first_lines[shared]
        position, length = compact.start[shared], compact.start[shared + 1] - compact.start[shared]
        one, running, shortest = work[0, :length], work[1, :length], compact.first_tau[shared]
        low, high = lines.service[first_line], compact.service[shared]
        for k in range(length):
            running[k] = 0.0
        last = 1 - high
        while last <= horizon - low:
            steady = _fill_line(eras, powers, position, last, shortest, rate[compact.stage[shared]], one)
            repeats = 0
            if steady and -low < last < horizon - high:
                repeats = min(eras.ends[_era_of(eras.ends, last)], horizon - high) - last
            for k in range(length):
                running[k] += (1 + repeats) * one[k]
            last += repeats
            for service, sign in ((-last, -1.0), (horizon - last, 1.0)):
                if low <= service <= high:
                    line = first_line + service - low
                    out, so_far = costs[lines.start[line] : lines.start[line + 1]], running[starts[line] - position :]
                    for k in range(len(out)):
                        out[k] += sign * so_far[k]
            last += 1


@compiled
def _fill_line(
    eras: StockByEra, powers: Powers, position: int, last: int, shortest: int, rate: float, out: Floats
) -> bool:
    """Fill in the costs for τ from `shortest` on, of windows that end at `last`. Return True if all lie in one era."""
    newest = _era_of(eras.ends, last)
    within = len(out) if newest == 0 else min(max(last - eras.ends[newest - 1] - shortest + 1, 0), len(out))
    own = eras.stock[newest, position:]
    for k in range(within):
        out[k] = rate * own[k]
    position, blended, shortest = position + within, out[within:], shortest + within
    if eras.beta < SMALLEST_POWERED_BETA:
        for k in range(len(blended)):
            blended[k] = rate * _blend(eras, newest, position + k, last, shortest + k)
    elif len(blended):
        _blend_line(eras, powers, newest, position, last, shortest, rate, blended)
    return len(blended) == 0


@compiled
def _blend_line(
    eras: StockByEra,
    powers: Powers,
    newest: int,
    position: int,
    last: int,
    shortest: int,
    rate: float,
    out: Floats,
) -> None:
    """Do as `_blend` does for each τ from `shortest` on, but era by era, so that the loops vectorise."""
    shares, covered = powers.shares[newest, position:], float(last - eras.ends[newest - 1])
    for k in range(len(out)):
        out[k] = covered * shares[k]
    for era in range(newest - 1, -1, -1):
        beyond, shares = float(shortest - last + eras.ends[era]), powers.shares[era, position:]
        if beyond + len(out) <= 1:
            break
        length = float(eras.ends[era] - eras.ends[era - 1]) if era else 1e18
        for k in range(len(out)):
            out[k] += min(max(beyond + np.int32(k), 0.0), length) * shares[k]
    scale = powers.scale[position:]
    if eras.beta == 0.5:
        for k in range(len(out)):
            out[k] = rate * scale[k] * np.sqrt(out[k] / np.int32(shortest + k))
    else:
        for k in range(len(out)):
            out[k] = rate * scale[k] * (out[k] / (shortest + k)) ** eras.beta
