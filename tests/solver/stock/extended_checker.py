"""The checker with autocorrelation, capacity, censoring and a forecast horizon, each as its formula reads."""

import functools
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.stats import norm

from tests.checker import Checker

LONGEST_RUN = 400


class ExtendedChecker(Checker):
    def __init__(self, scenario):
        super().__init__(scenario)
        for name in ("excess", "least_tau", "routes", "exposure", "backlog", "after", "bound", "base_stock"):
            setattr(self, name, functools.cache(getattr(self, name)))

    def routes(self, name):
        """Units along paths to end items that no stage censors, and to the first stage that does."""
        free, censored = {name: 1} if self.stages[name].demand_mean is not None else {}, {}
        for customer, arc in self.graph[name].items():
            stops = self.settings.censor and self.stages[customer].capacity
            for mine, theirs in zip(
                (free, censored), ({}, {customer: 1}) if stops else self.routes(customer), strict=True
            ):
                for key, units in theirs.items():
                    mine[key] = mine.get(key, 0) + arc["units"] * units
        return free, censored

    def after(self, name, item):
        paths = nx.all_simple_paths(self.graph, name, item)
        return max(sum(self.lane[arc] + self.lead[arc[1]] for arc in pairwise(path)) for path in paths) - int(
            self.promise(item)
        )

    def exposure(self, name, item, service, tau):
        if horizon := self.settings.forecast_horizon:
            start = max(0, service + self.after(name, item))
            return sum(1 - max(0, 1 - i / horizon) ** 2 for i in range(start + 1, start + tau + 1))
        return tau + 2 * sum((tau - lag) * self.settings.autocorrelation**lag for lag in range(1, min(tau, 60)))

    def excess(self, name, service, tau, extra=0):
        def pooled(usage):
            growth = {item: (self.exposure(name, item, service, tau) + extra) ** self.settings.beta for item in usage}
            return self.together(
                [units * self.z(item) * self.sigma(item) * growth[item] for item, units in usage.items()]
            )

        free, censored = self.routes(name)
        capped = (
            units * min((self.stages[k].capacity - self.mean(k)) * tau, self.excess(k, 0, tau))
            for k, units in censored.items()
        )
        return min(
            (pooled(free) + sum(capped)) * self.own_target_factor(name),
            pooled(self.usage[name]) * self.own_target_factor(name),
        )

    def bound(self, name, periods):
        if periods <= 0:
            return 0
        at = (0, periods) if self.settings.forecast_horizon else (periods, 0)
        return self.mean(name) * periods + self.excess(name, 0, *at)

    def base_stock(self, name, tau):
        return max(0, *(self.bound(name, tau + n) - self.stages[name].capacity * n for n in range(LONGEST_RUN)))

    def least_tau(self, name):
        if not self.stages[name].capacity:
            return 0
        least = next(tau for tau in range(0, -999, -1) if self.base_stock(name, tau) == 0)
        if (fixed := self.stages[name].fixed_safety_stock) is None:
            return least
        above_mean = fixed + (self.backlog(name) if self.settings.censor else 0)
        return next(tau for tau in range(least, 1) if self.mean(name) * tau + above_mean > -1e-7)

    def alone(self, name, usage):
        """The mean backlog if the stage met these end items' demand unsmoothed."""
        std = self.together([units * self.sigma(item) for item, units in usage.items()])
        mean, capacity = self.mean(name), self.stages[name].capacity
        if not std:
            return 0
        if self.settings.backlog == "queueing":
            return (2 * capacity - mean) / (capacity - mean) * std**2 / (2 * capacity)
        n = np.arange(1, 8000)
        drift, spread = n * (mean - capacity), std * np.sqrt(n)
        return float(((spread * norm.pdf(drift / spread) + drift * norm.cdf(drift / spread)) / n).sum())

    def behind(self, name):
        def at_most(k):
            free, censored = self.routes(k)
            return (sum if len(censored) + bool(free) > 1 else max)([self.alone(k, self.usage[k]), self.behind(k)])

        return sum(units * at_most(k) for k, units in self.routes(name)[1].items())

    def backlog(self, name):
        return max(0, self.alone(name, self.usage[name]) - self.behind(name), self.alone(name, self.routes(name)[0]))

    def stock(self, name, service, tau):
        capacity = self.stages[name].capacity
        if not capacity:
            return self.with_lead_time_risk(name, self.excess(name, service, tau))
        if self.settings.forecast_horizon and tau > 0:
            stock = max(self.excess(name, service, tau, n) - (capacity - self.mean(name)) * n for n in range(60))
        else:
            stock = self.base_stock(name, tau) - self.mean(name) * tau
        return max(0, self.with_lead_time_risk(name, stock) - (self.backlog(name) if self.settings.censor else 0))
