"""The Graves-Willems dynamic programme: fold leaves into their neighbours, then unfold to read off the plan.

To fold a leaf is to remove it, and add to each of its neighbour's values the least that the leaf can then cost. On a
tree this removes every variable. On any other network it removes the trees that hang off the cycles, and each
connected part of what is left is called a core.
"""

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.compiling import compiled
from stagestock.optimize.field import Field
from stagestock.optimize.links import add_link_cost, argmin, send


class Folding:
    """Folds a field on creation. It adds the folded costs to `field.unary`, and leaves only the core's links `live`.

    `order` lists the variables as they were folded, and `parent` gives the link along which each was folded, or -1 for
    the root of a tree. `core` lists the other variables. `cost` is the optimum of the components that folded
    completely.
    """

    def __init__(self, field: Field, live: Flags) -> None:
        self.field = field
        self._scratch = field.scratch()[0]
        degree, order, self.parent = np.empty((3, field.size), dtype=np.int64)
        folded, self.cost = _fold(field, live, degree, order, self.parent, self._scratch)
        self.order = order[:folded]
        self.core = np.flatnonzero(degree > 0)

    def unfold(self, plan: Ints) -> None:
        """Fill in the best value of each folded variable, in a plan that already holds the core's values."""
        _unfold(self.field, self.order, self.parent, plan, self._scratch)


@compiled
def _fold(field: Field, live: Flags, degree: Ints, order: Ints, parent: Ints, out: Floats) -> tuple[int, float]:
    """Fold leaves until none is left. Return how many variables were folded, and the cost of the whole trees."""
    queued = 0
    for v in range(len(degree)):
        degree[v] = 0
        for link in range(field.link_start[v], field.link_start[v + 1]):
            degree[v] += live[link]
        if degree[v] <= 1:
            order[queued] = v
            queued += 1
    done, cost = 0, 0.0
    while done < queued:
        v = order[done]
        done += 1
        own = field.unary[field.start[v] :]
        parent[v] = -1
        if degree[v] == 0:
            cost += own[argmin(own, field.width[v])]
            continue
        link = field.link_start[v]
        while not live[link]:
            link += 1
        w = field.neighbour[link]
        send(field, v, link, own, out)
        theirs = field.unary[field.start[w] :]
        for k in range(field.width[w]):
            theirs[k] += out[k]
        live[link] = live[field.reverse[link]] = False
        parent[v], degree[v] = link, 0
        degree[w] -= 1
        if degree[w] == 1:
            order[queued] = w
            queued += 1
    return queued, cost


@compiled
def _unfold(field: Field, order: Ints, parent: Ints, plan: Ints, score: Floats) -> None:
    """In reverse order of folding, give each variable its cheapest value given its parent's."""
    for position in range(len(order) - 1, -1, -1):
        v = order[position]
        own = field.unary[field.start[v] :]
        for i in range(field.width[v]):
            score[i] = own[i]
        if parent[v] >= 0:
            add_link_cost(field, v, parent[v], plan, score)
        plan[v] = field.values[field.start[v] + argmin(score, field.width[v])]
