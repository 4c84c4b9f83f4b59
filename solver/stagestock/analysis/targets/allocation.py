"""Choosing one target for each end item, when each item's cost depends on its own target alone.

This is a multiple-choice knapsack. A price is put on service, every item takes the level that suits that price, and the
price is bisected until the goal is just met. One item then makes up the remainder.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.arrays import ratio

DIGITS = 6
"""A target between two of the listed levels is rounded to this many decimals."""
SLACK = 1e-13
"""An overall level counts as met if rounding errors leave it this far short."""
BISECTIONS = 44
MOST_EXCHANGED = 15
"""With more end items than this, `exchanged` changes nothing."""
EXCHANGES, STEPS_TRIED = 3, 30
"""The most exchanges that are made, and how many steps are tried for each."""


class Goal(NamedTuple):
    """An overall level to reach at the least cost, or else a budget to get the most service from."""

    overall: float | None = None
    budget: float | None = None

    def rank(self, level: float, cost: float) -> tuple[float, float, float]:
        """Return a key that is lower for a better result. Its first part is how far the goal is missed, or 0."""
        if self.overall is not None:
            return max(self.overall - level - SLACK, 0), cost, -level
        assert self.budget is not None
        return max(cost - self.budget, 0), -level, cost

    def is_passed(self, level: float, cost: float) -> bool:
        """Return whether targets should rise no further: the level is reached, or the budget is overspent."""
        return (self.rank(level, cost)[0] > 0) == (self.overall is None)


class Options(NamedTuple):
    """The levels that each end item may take, and what they cost."""

    levels: Floats
    """In rising order."""
    costs: Floats
    """[end item, level]. No row falls."""
    first: Ints
    """With `last`, the positions of each item's lowest and highest level."""
    last: Ints
    stepped: Flags
    """The items whose cost between two levels is that of the higher one. For the others it is interpolated."""
    weight: Floats
    """Each item's share in the overall level."""

    def costs_at(self, targets: Floats) -> Floats:
        """Return each item's cost at its target."""
        above = np.searchsorted(self.levels, targets).clip(1, len(self.levels) - 1)
        share = ((targets - self.levels[above - 1]) / np.diff(self.levels)[above - 1]).clip(0, 1)
        low, high = (self.costs[np.arange(len(targets)), each] for each in (above - 1, above))
        return low + np.where(self.stepped, np.ceil(share), share) * (high - low)

    def outcome(self, targets: Floats) -> tuple[float, float]:
        """Return the overall level and the total cost of these targets."""
        return float(self.weight @ targets), float(self.costs_at(targets).sum())


def allocate(options: Options, goal: Goal) -> Floats:
    """Return the targets that serve the goal best, or come nearest to it."""
    return _with_remainder(options, goal, options.levels[_just_short(options, goal)])


def _just_short(options: Options, goal: Goal) -> Ints:
    """Return the positions of the levels that the items take at the highest price that does not pass the goal."""
    levels, weight, rows = options.levels, options.weight, np.arange(len(options.weight))
    position = np.arange(len(levels))
    costs = np.where((position >= options.first[:, None]) & (position <= options.last[:, None]), options.costs, np.inf)

    def at_price(price: float, items: Ints) -> Ints:
        return (costs[items] - np.outer(price * weight[items], levels)).argmin(axis=1)

    def is_passed(choice: Ints) -> bool:
        return goal.is_passed(float(weight @ levels[choice]), costs[rows, choice].sum())

    scale = float(costs[rows, options.last].sum()) or 1.0
    cheap, dear = 1e-7 * scale, 1e9 * scale
    low, high = at_price(cheap, rows), options.last
    if is_passed(low):
        return low
    if not is_passed(high):
        return high
    for _ in range(BISECTIONS):
        if (high - low).sum() <= 1:
            break
        price, trial, undecided = np.sqrt(cheap * dear), low.copy(), np.flatnonzero(low != high)
        trial[undecided] = at_price(price, undecided)
        if is_passed(trial):
            high, dear = trial, price
        else:
            low, cheap = trial, price
    # Items that are alike move at the same price, so as many of them move as the goal allows.
    tied = np.flatnonzero(low != high)
    level = weight @ levels[low] + np.cumsum((weight * (levels[high] - levels[low]))[tied])
    cost = costs[rows, low].sum() + np.cumsum((costs[rows, high] - costs[rows, low])[tied])
    moved = tied[~np.array(list(map(goal.is_passed, level, cost)), dtype=np.bool_)]
    low[moved] = high[moved]
    return low


def _with_remainder(options: Options, goal: Goal, targets: Floats, but: int | None = None) -> Floats:
    """Move the one item, other than `but`, that best makes up what is missing or uses what is spare."""
    level, cost = options.outcome(targets)
    present = options.costs_at(targets)
    if goal.overall is not None:
        moved = _reaching(options, targets + ratio(np.asarray(goal.overall - level - SLACK / 2), options.weight))
    else:
        assert goal.budget is not None
        moved = _affordable(options, present + goal.budget - cost)
    moved = moved.clip(options.levels[options.first], options.levels[options.last])
    if but is not None:
        moved[but] = targets[but]
    levels, costs = level + options.weight * (moved - targets), cost + options.costs_at(moved) - present
    ranks = list(map(goal.rank, levels.tolist(), costs.tolist()))
    best = ranks.index(min(ranks))
    return np.where(np.arange(len(targets)) == best, moved, targets)


def _reaching(options: Options, needed: Floats) -> Floats:
    """Return the needed targets, rounded up. A stepped item goes to the top of its step, which costs no more."""
    rows, above = np.arange(len(needed)), np.searchsorted(options.levels, needed).clip(options.first, options.last)
    top = (options.costs <= options.costs[rows, above, None]).sum(axis=1) - 1
    return np.where(options.stepped, options.levels[top], np.ceil(needed * 10**DIGITS) / 10**DIGITS)


def _affordable(options: Options, allowed: Floats) -> Floats:
    """Return each item's highest target that costs no more than it is allowed."""
    levels, rows = options.levels, np.arange(len(allowed))
    below = ((options.costs <= allowed[:, None]).sum(axis=1) - 1).clip(0)
    above = np.minimum(below + 1, len(levels) - 1)
    low, high = options.costs[rows, below], options.costs[rows, above]
    between = levels[below] + ratio(allowed - low, high - low) * (levels[above] - levels[below]) * ~options.stepped
    return np.maximum(np.floor(between * 10**DIGITS) / 10**DIGITS, levels[below])


def exchanged(options: Options, goal: Goal, targets: Floats) -> Floats:
    """Move one stepped item to a nearby step and let a second make up for it, a few times, if that helps.

    A price alone misses such choices, because steps make the costs non-convex. With many items it misses little.
    """
    stepped, items = np.flatnonzero(options.stepped).tolist(), np.arange(len(targets))
    if not stepped or len(targets) > MOST_EXCHANGED:
        return targets
    is_top = np.diff(options.costs, axis=1) > 0
    for _ in range(EXCHANGES):
        trials = [targets]
        for item in stepped:
            first, last = options.first[item], options.last[item]
            tops = options.levels[np.append(first + np.flatnonzero(is_top[item, first:last]), last)]
            for level in tops[np.argsort(abs(tops - targets[item]))[: STEPS_TRIED // len(stepped)]]:
                trials.append(_with_remainder(options, goal, np.where(items == item, level, targets), item))
        best = min(trials, key=lambda trial: goal.rank(*options.outcome(trial)))
        if best is targets:
            break
        targets = best
    return targets
