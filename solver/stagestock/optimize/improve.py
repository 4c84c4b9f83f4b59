"""Local search: improve a plan by solving a random spanning forest exactly, or by combining it with another plan.

Each arc outside the forest is replaced by an upper limit on its tail and a lower limit on its head. The limits keep the
arc satisfied and allow the present plan, so the forest's optimum is feasible and no worse.
"""

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.compiling import compiled
from stagestock.optimize.field import NEVER, Field
from stagestock.optimize.links import components, live_flags, variable_costs
from stagestock.optimize.problem import TOLERANCE
from stagestock.optimize.trees import Folding


def improve(
    field: Field, plan: Ints, cost: float, random: np.random.Generator, patience: int, rounds: int
) -> tuple[Ints, float]:
    """Return an improved plan and its cost. Try up to `rounds` forests, until `patience` in a row gain nothing."""
    failures, links = 0, _live_links(field)
    for _ in range(rounds):
        folding = Folding(*spanning_forest(field, plan, random, links))
        plan = np.empty_like(plan)
        folding.unfold(plan)
        failures = 0 if folding.cost < cost * (1 - TOLERANCE) else failures + 1
        cost = folding.cost
        if failures >= patience:
            break
    return plan, cost


def _live_links(field: Field) -> Ints:
    """Return the live links, each as listed at its lower-numbered end."""
    return np.flatnonzero(live_flags(field) & (field.owner < field.neighbour))


def spanning_forest(
    field: Field, plan: Ints, random: np.random.Generator, links: Ints | None = None
) -> tuple[Field, Flags]:
    """Choose a random spanning forest. Return a copy of the field, and flags for the forest's links.

    In the copy, the values that could break an arc outside the forest cost `NEVER`.
    """
    links = _live_links(field) if links is None else links
    gap = plan[field.neighbour[links]] - plan[field.neighbour[field.reverse[links]]] - field.lag[links]
    # A tight arc left out would freeze both its ends, so those enter the forest first.
    order = links[np.argsort(np.where(field.is_stage[links], -2, np.minimum(gap, 1)) + random.random(len(links)))]
    forest, in_forest = field._replace(unary=field.unary.copy()), np.zeros(len(field.reverse), dtype=np.bool_)
    _cut(forest, order, random.random(len(links)), plan, in_forest, np.empty((3, field.size), dtype=np.int64))
    return forest, in_forest


def crossover(field: Field, one: Ints, other: Ints) -> Ints:
    """Return a plan that takes the cheaper of two plans in each region where the choice is independent of the rest.

    A region is joined by stage links, and by the arcs that a mixture of the two plans could break.
    """
    owner, neighbour = field.owner, field.neighbour
    lower, upper = np.minimum(owner, neighbour), np.maximum(owner, neighbour)
    clash = np.maximum(one, other)[lower] + field.lag > np.minimum(one, other)[upper]
    region = components(field, field.is_stage | clash)
    gain = np.bincount(region, variable_costs(field, one) - variable_costs(field, other))
    return np.where(gain[region] > 0, other, one)


@compiled
def _cut(field: Field, order: Ints, chance: Floats, plan: Ints, in_forest: Flags, work: Ints) -> None:
    """Grow the forest from the links in `order`, by Kruskal's method, and turn each link that closes a cycle into
    limits.

    Such an arc's slack goes to its head a quarter of the time, and otherwise to its tail.
    """
    root, low, high = work[0], work[1], work[2]
    for v in range(len(plan)):
        root[v], low[v], high[v] = v, 0, 1 << 60
    for position in range(len(order)):
        link = order[position]
        v, w = field.neighbour[field.reverse[link]], field.neighbour[link]
        a, b = v, w
        while root[a] != a:
            root[a] = root[root[a]]
            a = root[a]
        while root[b] != b:
            root[b] = root[root[b]]
            b = root[b]
        if a != b:
            root[a] = b
            in_forest[link] = in_forest[field.reverse[link]] = True
        else:
            divide = plan[v] if chance[position] < 0.25 else plan[w] - field.lag[link]
            high[v], low[w] = min(high[v], divide), max(low[w], divide + field.lag[link])
    for v in range(len(plan)):
        for slot in range(field.start[v], field.start[v] + field.width[v]):
            if not low[v] <= field.values[slot] <= high[v]:
                field.unary[slot] = NEVER
