"""Splitting a large network into batches that can be solved apart. Each batch holds whole connected components."""

import numpy as np

from stagestock.aliases import Ints
from stagestock.caching import cached_on_first_argument
from stagestock.model.links import Links, Part, components_of, grouped, joined_to

BATCH = 4000
"""About how many stages go in a batch. Fewer would be mostly overhead; more would take memory, and slow an edit."""


def part_around(links: Links, stages: Ints) -> Part:
    """Return the connected components that hold these stages, which is all that a change there can affect.

    A small network is returned whole.
    """
    if links.size < 2 * BATCH:
        return links.whole
    inside = joined_to(links, stages)
    return _part(links, np.flatnonzero(inside), np.flatnonzero(inside[links.tails]))


@cached_on_first_argument
def batches_of(links: Links) -> list[Part]:
    """Return the network's batches. A small network is a single batch."""
    if links.size < 2 * BATCH:
        return [links.whole]
    component = components_of(links)
    sizes = np.bincount(component)
    batch = np.unique((np.cumsum(sizes) - sizes) // BATCH, return_inverse=True)[1][component]
    stages, arcs = (_positions_by_batch(keys, batch.max() + 1) for keys in (batch, batch[links.tails]))
    return [_part(links, *pair) for pair in zip(stages, arcs, strict=True)]


def _positions_by_batch(batch: Ints, count: int) -> list[Ints]:
    order, first = grouped(batch, count)
    return np.split(order, first[1:-1])


def _part(links: Links, stages: Ints, arcs: Ints) -> Part:
    """Return the `Part` with these stages and arcs, in which the stages are numbered afresh."""
    number = np.empty(links.size, dtype=np.int64)
    number[stages] = np.arange(len(stages))
    return Part(stages, number[links.tails[arcs]], number[links.heads[arcs]], links.lane_time[arcs])
