"""How many units of each stage go into one unit of each end item, summed over all paths."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from stagestock.model import limits
from stagestock.model.errors import refusal
from stagestock.model.network import Flags, Floats, Ints, Links, Network
from stagestock.model.recent import recent, shared
from stagestock.optimize.problem import offsets


class Usage(NamedTuple):
    """One entry for each stage j and each end item l that it goes into. Stage j's begin at `start[j]`."""

    start: Ints
    item: Ints
    units: Floats  # f_jl

    @property
    def stage(self) -> Ints:
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def total(self, by_item: Floats) -> Floats:
        return np.add.reduceat(self.units * by_item[self.item], self.start[:-1])

    def pooled(self, by_item: Floats, pooling: float, correlation: float = 0.0) -> Floats:
        """(Σ_l w_l^α)^(1/α) for w_l = f_jl·x_l; with a correlation, √((1 − ρ)·Σ w² + ρ·(Σ w)²)."""
        powers = np.add.reduceat((self.units * by_item[self.item]) ** pooling, self.start[:-1])
        if correlation:
            powers = np.maximum((1 - correlation) * powers + correlation * self.total(by_item) ** 2, 0)
        return powers ** (1 / pooling)


def usage_of(network: Network) -> Usage:
    return usage_into(network, network.is_end_item)


def usage_into(network: Network, items: Flags) -> Usage:
    """With these stages as the items. They must include all that supply no other."""
    return _usage(network.links, shared(tuple(items.tolist())))


@recent(8)
def _usage(links: Links, is_end_item: Sequence[bool]) -> Usage:
    return trace_usage(links, is_end_item, np.zeros(links.size, dtype=np.bool_))


def trace_usage(network: Links, is_end_item: Sequence[bool], stops: Flags) -> Usage:
    """To its suppliers, a stage k marked in `stops` is itself an item, numbered `network.size + k`."""
    items: list[Ints] = [np.empty(0, dtype=np.int64)] * network.size
    units: list[Floats] = [np.empty(0)] * network.size
    seen: dict[int, tuple[Ints, Floats]] = {}
    entries = 0
    for j in reversed(range(network.size)):
        sent = zip(network.customers[j], network.units_sent[j], strict=True)
        parts = [(seen[k][0], seen[k][1] if per_unit == 1 else per_unit * seen[k][1]) for k, per_unit in sent]
        if is_end_item[j]:
            parts.append((np.array([j]), np.ones(1)))
        if len(parts) == 1:
            items[j], units[j] = parts[0]
        else:
            summed: Any = np.bincount(*(np.concatenate(side) for side in zip(*parts, strict=True)))
            items[j] = np.flatnonzero(summed)
            units[j] = summed[items[j]]
        seen[j] = (np.array([network.size + j]), np.ones(1)) if stops[j] else (items[j], units[j])
        entries += len(items[j])
        require_room(2 * entries)
    return Usage(offsets(np.array([len(part) for part in items])), np.concatenate(items), np.concatenate(units))


def require_room(numbers: float) -> None:
    if numbers > limits.WORKING_NUMBERS:
        raise refusal(
            f"This network needs more than the limit of {limits.WORKING_NUMBERS:,} working numbers.",
            "Give times in a longer period, such as weeks, raise any capacity that is very close to "
            "demand, or split the network.",
        )
