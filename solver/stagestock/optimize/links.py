"""The compiled operations on a field's links that all the methods share. `field.py` defines the terms."""

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.compiling import compiled, lesser
from stagestock.optimize.field import NEVER, Field


@compiled
def send(field: Field, v: int, link: int, own_costs: Floats, out: Floats) -> None:
    """Take one step of the dynamic programme, from variable v to its neighbour along a link.

    For the neighbour's k-th value, set `out[k]` to the least, over v's values, of `own_costs` plus the link's cost. An
    arc link needs only a running minimum. A stage link tries every pair, and v < w there means that v is the SI or,
    on a tied arc, the supplier's S.
    """
    w = field.neighbour[link]
    n, m = field.width[v], field.width[w]
    own_values, other_values = field.values[field.start[v] :], field.values[field.start[w] :]
    if not field.is_stage[link]:
        least, lag = NEVER, field.lag[link]
        if v < w:
            i = 0
            for k in range(m):
                while i < n and own_values[i] + lag <= other_values[k]:
                    least = min(least, own_costs[i])
                    i += 1
                out[k] = least
        else:
            i = n - 1
            for k in range(m - 1, -1, -1):
                while i >= 0 and own_values[i] >= other_values[k] + lag:
                    least = min(least, own_costs[i])
                    i -= 1
                out[k] = least
    elif v < w:
        no_holes = own_values[n - 1] - own_values[0] == n - 1
        for k in range(m):
            row = field.rows[field.start[w] + k]
            least = NEVER
            if no_holes:  # Values without holes let the loop vectorise.
                line = field.costs[row + own_values[0] :]
                for i in range(n):
                    least = lesser(least, own_costs[i] + line[i])
            else:
                for i in range(n):
                    least = min(least, own_costs[i] + field.costs[row + own_values[i]])
            out[k] = least
    else:
        no_holes = other_values[m - 1] - other_values[0] == m - 1
        for k in range(m):
            out[k] = NEVER
        for i in range(n):
            row, own = field.rows[field.start[v] + i], own_costs[i]
            if no_holes:
                line = field.costs[row + other_values[0] :]
                for k in range(m):
                    out[k] = lesser(out[k], own + line[k])
            else:
                for k in range(m):
                    out[k] = min(out[k], own + field.costs[row + other_values[k]])


@compiled
def slot_of(field: Field, v: int, value: int) -> int:
    """Return the position in `field.values` of one of v's values."""
    slot = field.start[v]
    while field.values[slot] < value:
        slot += 1
    return slot


@compiled
def add_link_cost(field: Field, v: int, link: int, plan: Ints, score: Floats) -> None:
    """Add the link's cost to the `score` of each of v's values, with the neighbour fixed at its value in the plan."""
    w, first = field.neighbour[link], field.start[v]
    row = field.rows[slot_of(field, w, plan[w])]
    for i in range(field.width[v]):
        value = field.values[first + i]
        if field.is_stage[link]:
            score[i] += field.costs[row + value if v < w else field.rows[first + i] + plan[w]]
        elif value + field.lag[link] > plan[w] if v < w else value < plan[w] + field.lag[link]:
            score[i] = NEVER


@compiled
def argmin(score: Floats, n: int) -> int:
    """Return the position of the first smallest among the first n scores."""
    best = 0
    for i in range(1, n):
        if score[i] < score[best]:
            best = i
    return best


def plan_cost(field: Field, plan: Ints) -> float:
    """Return a plan's total cost."""
    return float(variable_costs(field, plan).sum())


def variable_costs(field: Field, plan: Ints) -> Floats:
    """Return each variable's part of a plan's cost. A stage link's cost is counted at its S."""
    costs = np.empty(len(plan))
    _variable_costs(field, plan, costs)
    return costs


@compiled
def _variable_costs(field: Field, plan: Ints, costs: Floats) -> None:
    for v in range(len(plan)):
        slot = slot_of(field, v, plan[v])
        costs[v] = field.unary[slot]
        for link in range(field.link_start[v], field.link_start[v + 1]):
            if field.is_stage[link] and field.neighbour[link] < v:
                costs[v] += field.costs[field.rows[slot] + plan[field.neighbour[link]]]


@compiled
def mark_live(field: Field, live: Flags) -> None:
    """Mark in `live` all stage links, and the arc links that some pair of the remaining values could break."""
    for v in range(len(field.width)):
        highest = field.values[field.start[v] + field.width[v] - 1]
        for link in range(field.link_start[v], field.link_start[v + 1]):
            w = field.neighbour[link]
            if v < w:
                live[link] = field.is_stage[link] or highest + field.lag[link] > field.values[field.start[w]]
                live[field.reverse[link]] = live[link]


def live_flags(field: Field) -> Flags:
    """Return whether each link is live, as `mark_live` judges it."""
    live = np.empty(len(field.reverse), dtype=np.bool_)
    mark_live(field, live)
    return live


def components(field: Field, live: Flags) -> Ints:
    """Label each variable with the lowest variable in its connected component, following live links only."""
    label = np.full(field.size, -1, dtype=np.int64)
    _label(field, live, label, np.empty_like(label))
    return label


@compiled
def _label(field: Field, live: Flags, label: Ints, stack: Ints) -> None:
    """Fill in `label` by depth-first search."""
    for seed in range(len(label)):
        if label[seed] >= 0:
            continue
        label[seed], stack[0], height = seed, seed, 1
        while height:
            height -= 1
            v = stack[height]
            for link in range(field.link_start[v], field.link_start[v + 1]):
                w = field.neighbour[link]
                if live[link] and label[w] < 0:
                    label[w], stack[height] = seed, w
                    height += 1
