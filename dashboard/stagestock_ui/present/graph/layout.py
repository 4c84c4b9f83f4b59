"""Placing stages in layers from left to right, with few crossing arcs (a Sugiyama layout).

All lengths are in pixels.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from stagestock.caching import cached_on_first_argument
from stagestock.model import Network, components_of

Positions = dict[int, tuple[float, float]]
"""The centre (x, y) of each stage's box, by the stage's number in the `Network`. The y axis points down."""

BOX_WIDTH, BOX_HEIGHT = 132, 42
COLUMN, ROW = 196, 52
"""The distances between the centres of neighbouring columns, and of neighbouring rows."""
CLEARANCE = BOX_WIDTH + 20
"""The least horizontal distance between the centres of two boxes in one row."""
PASSING_ARC = 14
"""The room kept for an arc that passes through a layer."""
SWEEPS = 12
SMALL_NETWORK = 150
"""Up to this many stages, the user's own positions are used and arcs are routed around boxes."""
FRAME_WIDTH = 660
FRAME_ASPECT_RATIO = 1.45
GRID_COLUMNS = 5
WHOLE_FRAME = (900, 320)
"""About the width and height in which a whole network is shown."""
PART_GAP = 12
"""The extra room between unconnected parts of a network."""


@cached_on_first_argument
def whole_layout(network: Network) -> Positions:
    """Return every stage's position.

    The user's own positions are used if the network is small, at least half its stages have one, and they are not
    crowded. Stages without one then go below the others. Otherwise all are laid out in layers.
    """
    x, y = network.column("x"), network.column("y")
    placed = np.flatnonzero(~np.isnan(x + y))
    if network.size > SMALL_NETWORK:
        return layered_layout(network, range(network.size))
    if 2 * len(placed) < max(network.size, 1) or _crowded(x[placed], y[placed]):
        return _fitted_layout(network)
    positions = {int(j): (float(x[j]), float(y[j])) for j in placed}
    for j in sorted(set(range(network.size)) - set(positions)):
        near = [positions[i][0] + COLUMN for i in network.suppliers[j] if i in positions]
        lowest = max(top for _, top in positions.values())
        positions[j] = (max(near, default=float(x[placed].min())), lowest + ROW)
    return positions


def _fitted_layout(network: Network) -> Positions:
    """Return the layered layout, or the unconnected parts side by side if they can then be drawn larger."""
    layouts = [layered_layout(network, range(network.size))]
    component = components_of(network.links)
    if (count := component.max(initial=0) + 1) > 1:
        drawn = [layered_layout(network, np.flatnonzero(component == each).tolist()) for each in range(count)]
        layouts += [_in_columns(drawn, columns) for columns in range(2, GRID_COLUMNS + 1)]
    return max(layouts, key=_zoom)


def _in_columns(parts: Sequence[Positions], columns: int) -> Positions:
    """Return the positions with each part moved to the foot of the column that is shortest so far."""
    width = max(x for part in parts for x, _ in part.values()) + COLUMN + PART_GAP
    feet = [0.0] * columns
    positions: Positions = {}
    for part in parts:
        column = feet.index(min(feet))
        ys = [y for _, y in part.values()]
        positions |= {j: (x + column * width, y - min(ys) + feet[column]) for j, (x, y) in part.items()}
        feet[column] += max(ys) - min(ys) + ROW + PART_GAP
    return positions


def _zoom(positions: Positions) -> float:
    """Return the scale, at most 1, at which boxes at these positions fit the frame."""
    size = np.ptp(list(positions.values()) or [(0, 0)], axis=0) + np.array([BOX_WIDTH, BOX_HEIGHT])
    return float(min(1, *(WHOLE_FRAME / size)))


def free_spot(x: float, y: float, taken: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Return a position near (x, y) at which a box overlaps none of those at the `taken` positions."""
    spots = [(x, y)]
    for left, top in taken:
        spots += [(left + side * (CLEARANCE + 16), y) for side in (1, -1)] + [(x, top + side * ROW) for side in (1, -1)]
    spots.sort(key=lambda spot: abs(spot[0] - x) + 2 * abs(spot[1] - y))
    return next(s for s in spots if all(abs(s[0] - a) >= CLEARANCE or abs(s[1] - b) >= BOX_HEIGHT for a, b in taken))


def _crowded(x: np.ndarray, y: np.ndarray) -> bool:
    """Return whether most boxes would overlap another, as they do at positions made for smaller symbols."""
    touching = (abs(x[:, None] - x) < CLEARANCE) & (abs(y[:, None] - y) < BOX_HEIGHT)
    return len(x) > 5 and bool((touching.sum(axis=1) > 1).mean() > 0.7)


def layered_layout(network: Network, members: Sequence[int]) -> Positions:
    """Return positions for the stages numbered in `members`, which must be in ascending order."""
    inside = set(members)
    depth: dict[int, int] = {}
    for j in reversed(members):
        depth[j] = 1 + max((depth[k] for k in network.customers[j] if k in depth), default=-1)
    for j in members:  # An end item sits next to its suppliers, not at the far right.
        feeding = [depth[i] for i in network.suppliers[j] if i in inside]
        if feeding and inside.isdisjoint(network.customers[j]):
            depth[j] = min(feeding) - 1

    # An arc that passes through layers gets a dummy point, with a negative number, in each of them.
    links: dict[int, list[int]] = {j: [] for j in members}
    for j in members:
        for k in filter(inside.__contains__, network.customers[j]):
            passing = range(depth[j] - 1, depth[k], -1) if len(members) <= SMALL_NETWORK else range(0)
            points = [-len(depth) - step for step in range(len(passing))]
            depth.update(zip(points, passing, strict=True))
            for one, other in pairwise([j, *points, k]):
                links.setdefault(one, []).append(other)
                links.setdefault(other, []).append(one)

    height = _heights(depth, links)
    layers = max(depth.values(), default=0)
    tall = max(height.values(), default=0) - min(height.values(), default=0)
    column = max(COLUMN, 1.2 * tall / max(layers, 1)) if len(members) > SMALL_NETWORK else COLUMN
    return {j: (round((layers - depth[j]) * column), round(height[j])) for j in members}


def fill_frame(positions: Positions, row: float = ROW) -> Positions:
    """Return the positions stretched across the frame, with rows `row` high. A single column is folded into a grid."""
    xs, ys = ([place[axis] for place in positions.values()] or [0] for axis in (0, 1))
    if max(xs) == min(xs):
        return {j: (at % GRID_COLUMNS * COLUMN, at // GRID_COLUMNS * (row + 8)) for at, j in enumerate(positions)}
    wanted = max(FRAME_WIDTH, (max(ys) - min(ys)) * row / ROW * FRAME_ASPECT_RATIO)
    stretch = max(wanted / (max(xs) - min(xs)), 1)
    return {j: (round(x * stretch), round(y * row / ROW)) for j, (x, y) in positions.items()}


def _heights(depth: dict[int, int], links: dict[int, list[int]]) -> dict[int, float]:
    """Return each point's y, given its layer (`depth`) and its neighbours (`links`).

    This is the barycentre method: it sweeps back and forth, moving each point to the mean y of its neighbours.
    """
    layers: dict[int, list[int]] = {}
    height: dict[int, float] = {}
    waiting = sorted(depth, key=lambda j: (-depth[j], -j))
    while waiting:  # Start in depth-first order, which gives a tree no crossings.
        j = waiting.pop()
        if j not in height:
            height[j] = float(len(layers.setdefault(depth[j], [])) * ROW)
            layers[depth[j]].append(j)
            waiting += reversed(links[j])
    sweeps = SWEEPS if len(depth) < 1000 else 4
    for sweep in range(sweeps):
        side = 1 if sweep % 2 else -1
        for level in sorted(layers, reverse=side > 0):
            wanted = {}
            for j in layers[level]:
                near = [k for k in links[j] if (depth[k] - level) * side > 0 or sweep >= sweeps - 3] or links[j]
                wanted[j] = sum(height[k] for k in near) / len(near) if near else height[j]
            layers[level].sort(key=wanted.__getitem__)
            height.update(_spread(layers[level], wanted))
    return height


def _spread(layer: list[int], wanted: dict[int, float]) -> dict[int, float]:
    """Return the y values nearest to `wanted` that keep the layer's order and spacing.

    This is isotonic regression, by pooling adjacent violators. SciPy has it too, but is slow to import.
    """
    sizes = np.array([ROW if j >= 0 else PASSING_ARC for j in layer])
    offset = (sizes.cumsum() - sizes / 2).tolist()
    blocks: list[tuple[float, int]] = []
    for j, shift in zip(layer, offset, strict=True):
        total, count = wanted[j] - shift, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / count:
            earlier = blocks.pop()
            total, count = total + earlier[0], count + earlier[1]
        blocks.append((total, count))
    levels = [total / count for total, count in blocks for _ in range(count)]
    return {j: level + shift for j, level, shift in zip(layer, levels, offset, strict=True)}
