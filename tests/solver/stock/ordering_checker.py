"""The checker with reviews, lots, fill rates, distributions and limits, by integration and plain sums."""

import functools
import math

import networkx as nx
import numpy as np
from scipy import stats
from scipy.optimize import brentq

from tests.checker import Checker

NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)


def lowest(missed, allowed, whole):
    if whole:
        return next(r for r in range(10**6) if missed(r) <= allowed)
    return 0 if missed(0) <= allowed else brentq(lambda r: missed(r) - allowed, 0, 1e5)


class OrderingChecker(Checker):
    """For β 0.5, independent end items and fixed lead times."""

    def __init__(self, scenario):
        super().__init__(scenario)
        self.review = {name: int(stage.review_period or 0) for name, stage in self.stages.items()}
        self.lead = {name: lead + self.review[name] for name, lead in self.lead.items()}
        self.point = functools.cache(self.point)

    def sigma(self, item):
        stage = self.stages[item]
        return max(stage.demand_std, math.sqrt(stage.demand_mean) * (stage.distribution == "whole"))

    def lot(self, name):
        return self.stages[name].lot_size or 0

    def distribution(self, name):
        skewed = any(self.stages[item].distribution in ("gamma", "whole") for item in self.usage[name])
        return self.stages[name].distribution or ("gamma" if skewed else "normal")

    def batching(self, name):
        def units(k):
            paths = nx.all_simple_paths(self.graph, name, k)
            return sum(math.prod(self.graph.edges[arc]["units"] for arc in nx.utils.pairwise(p)) for p in paths)

        return sum(
            units(k) ** 2 * (self.lot(k) ** 2 + self.mean(k) ** 2 * (max(self.review[k], 1) ** 2 - 1)) / 6
            for k in nx.descendants(self.graph, name)
        )

    def one_period_excess(self, name):
        return self.pooled(name, lambda item: self.z(item) * self.sigma(item)) * self.own_target_factor(name)

    def largest_order(self, name):
        def sent(k):
            busy = self.mean(k) * self.review[k] + self.one_period_excess(k) * self.review[k] ** 0.5
            return max(self.lot(k), busy if self.review[k] > 1 else 0, self.largest_order(k))

        return max((arc["units"] * sent(k) for k, arc in self.graph[name].items()), default=0)

    def common_lot_and_review(self, name):
        if len(self.graph[name]) != 1 or self.stages[name].demand_mean is not None:
            return 0, 1
        [(k, arc)] = self.graph[name].items()
        lot, review = self.common_lot_and_review(k)
        return arc["units"] * (self.lot(k) or lot * (self.review[k] < 2)), max(review, self.review[k])

    def demand(self, name, periods, extra):
        mean, variance = self.mean(name) * periods, self.pooled(name, self.sigma) ** 2 * periods + extra
        if self.distribution(name) == "whole":
            over = variance > mean * (1 + 1e-7)
            return stats.nbinom(mean**2 / (variance - mean), mean / variance) if over else stats.poisson(mean)
        if self.distribution(name) == "gamma":
            return stats.gamma(mean**2 / variance, scale=variance / mean)
        return stats.norm(mean, variance**0.5)

    def loss(self, name, periods):
        """E(D − r)⁺ as a function of an array of r."""
        if periods <= 0:
            return lambda r: 0 * r
        demand = self.demand(name, periods, self.batching(name))
        if self.distribution(name) == "whole":
            values = np.arange(demand.isf(1e-14) + 1)
            chances = demand.pmf(values)
            return lambda r: np.maximum(values - r[:, None], 0) @ chances
        if self.distribution(name) == "gamma":
            biased, mean = stats.gamma(demand.args[0] + 1, **demand.kwds), demand.mean()
            return lambda r: mean * biased.sf(r) - r * demand.sf(r)
        mean, variance = demand.stats()
        return lambda r: variance * demand.pdf(r) + (mean - r) * demand.sf(r)

    def for_fill_rate(self, name, tau):
        review, lot, mean = max(self.review[name], 1), self.lot(name), self.mean(name)
        whole = self.distribution(name) == "whole"
        end, start = self.loss(name, tau), self.loss(name, tau - review)
        above = np.arange(max(lot, 1)) if whole else (NODES + 1) / 2 * lot

        def exact(r):
            return np.average(end(r + above) - start(r + above), weights=None if whole else WEIGHTS) / (review * mean)

        def textbook(r):
            usual = math.ceil(max(lot, mean)) if whole else max(lot, mean)
            return -np.diff(end(np.array([r, r + usual])))[0] / usual

        allowed = 1 - self.stages[name].fill_rate
        point = lowest(exact, allowed, whole)
        if not lot or self.review[name]:
            return point
        most = point + 0.1 * max(point + lot / 2 - mean * tau, 0)
        return max(point, min(lowest(textbook, allowed, whole), math.floor(most) if whole else most))

    def for_order_cycles(self, name, tau, level):
        """The chance of running out before a lot arrives, with its last term summed over three parts of the lot."""
        review, whole = max(self.review[name], 1), self.distribution(name) == "whole"
        lot = self.lot(name) or 1
        end, first, rest = (self.loss(name, periods) for periods in (tau, review, tau - review))
        edges = np.unique(np.floor(np.arange(4) * lot / 3)) if whole else np.arange(4) * lot / 3
        ordering = -np.diff(first(edges))

        def too_late(r):
            added = np.diff(rest(r + np.array([0, lot]))) - np.diff(end(r + np.array([0, lot])))
            return (added[0] + ordering @ (np.diff(rest(r + lot - edges)) / np.diff(edges))) / ordering.sum()

        return lowest(too_late, 1 - level, whole)

    def point(self, name, tau):
        if tau == 0:
            return 0
        order, mean, whole = self.largest_order(name), self.mean(name) * tau, self.distribution(name) == "whole"
        level = stats.norm.cdf(self.one_period_excess(name) / self.pooled(name, self.sigma))
        has_lots = self.lot(name) or (whole and self.review[name] > 1)
        if self.stages[name].fill_rate:
            point = max(self.for_fill_rate(name, tau), order)
        elif has_lots and self.stages[name].demand_mean is not None and tau >= self.review[name]:
            point = max(self.for_order_cycles(name, tau, level), order)
        else:
            point = max(
                self.demand(name, tau, self.batching(name)).ppf(level), math.floor(mean) if whole else mean, order
            )
            point = max(point, order * round(point / order)) if order else point
            lot, review = self.common_lot_and_review(name)
            if lot or review > 1:
                needed = self.demand(name, math.ceil(tau / review) * review, lot**2 / 12).ppf(level)
                point = max(point, lot * round(needed / lot) if lot else needed)
        return math.ceil(point - 1e-7) if whole else point

    def stock(self, name, service, tau):
        return max(self.point(name, tau) - self.mean(name) * tau, 0)

    def cost(self, name, service, tau):
        limit = self.stages[name].max_safety_stock
        over = limit is not None and self.held(name, service, tau) > limit + 1e-7
        return math.inf if over else super().cost(name, service, tau)
