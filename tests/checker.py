"""An independent statement of the model, in plain loops. It shares no code with the solver."""

import functools
import itertools
import math
from dataclasses import replace

import networkx as nx
import pytest
from scipy.stats import norm

import stagestock


class Checker:
    def __init__(self, scenario):
        self.settings = scenario.settings
        self.stages = {stage.name: stage for stage in scenario.stages}
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(self.stages)
        self.graph.add_weighted_edges_from(((a.supplier, a.customer, a.units) for a in scenario.arcs), "units")
        self.lane = {(a.supplier, a.customer): math.ceil(a.lead_time or 0) for a in scenario.arcs}
        freight = {(a.supplier, a.customer): a.cost_added or 0 for a in scenario.arcs}
        self.order = list(nx.topological_sort(self.graph))
        self.lead = {name: math.ceil(stage.lead_time) for name, stage in self.stages.items()}
        self.value, self.usage = {}, {}
        for name in self.order:
            inputs = sum(arc["units"] * (self.value[i] + freight[i, name]) for i, arc in self.graph.pred[name].items())
            whole = self.stages[name].unit_value
            self.value[name] = (self.stages[name].cost_added or 0) + inputs if whole is None else whole
        for name in reversed(self.order):
            self.usage[name] = {} if self.stages[name].demand_mean is None else {name: 1}
            for customer, arc in self.graph[name].items():
                for item, units in self.usage[customer].items():
                    self.usage[name][item] = self.usage[name].get(item, 0) + arc["units"] * units
        for name in ("stock", "z", "sigma", "mean", "own_target_factor", "promise"):
            setattr(self, name, functools.cache(getattr(self, name)))

    def z(self, item):
        for source in (self.settings, self.stages[item]):
            if source.z is not None:
                return source.z
            if source.service_level is not None:
                return float(norm.ppf(source.service_level))
        return float(norm.ppf(0.95))

    def sigma(self, item):
        span, a = int(self.settings.demand_periods), self.settings.autocorrelation
        variance = span + 2 * sum((span - lag) * a**lag for lag in range(1, span))
        return self.stages[item].demand_std / variance**self.settings.beta

    def mean(self, name):
        total = sum(units * self.stages[item].demand_mean for item, units in self.usage[name].items())
        return total / self.settings.demand_periods

    def holding(self, name):
        given = self.stages[name].holding_cost
        return self.settings.holding_rate * self.value[name] if given is None else given

    def pooled(self, name, amount):
        return self.together([units * amount(item) for item, units in self.usage[name].items()])

    def together(self, amounts):
        alpha, rho = self.settings.pooling, self.settings.correlation
        pairs = sum(one * other for one, other in itertools.permutations(amounts, 2)) if rho else 0
        return max(sum(amount**alpha for amount in amounts) + rho * pairs, 0) ** (1 / alpha)

    def own_target_factor(self, name):
        """An end item's stock keeps its own z, even where the z pooled with its customers' is lower."""
        if self.stages[name].demand_mean is None:
            return 1
        pooled = self.pooled(name, lambda item: self.z(item) * self.sigma(item))
        return max(1, self.z(name) * self.pooled(name, self.sigma) / pooled) if pooled else 1

    def with_lead_time_risk(self, name, stock):
        deviation = self.stages[name].lead_time_std
        if not deviation or self.settings.fixed_lead_times:
            return stock
        z = self.pooled(name, lambda item: self.z(item) * self.sigma(item)) / self.pooled(name, self.sigma)
        return math.hypot(stock, z * self.own_target_factor(name) * self.mean(name) * deviation)

    def least_tau(self, name):
        return 0

    def stock(self, name, service, tau):
        excess = self.pooled(name, lambda item: self.z(item) * self.sigma(item) * tau**self.settings.beta)
        return self.with_lead_time_risk(name, excess * self.own_target_factor(name))

    def held(self, name, service, tau):
        """`stock` is what the service times need. An override replaces it, or is a floor under it."""
        stage = self.stages[name]
        if stage.fixed_safety_stock is not None:
            return stage.fixed_safety_stock
        return max(self.stock(name, service, tau), stage.min_safety_stock or 0)

    @functools.cached_property
    def may_need(self):
        """By stage with a fixed stock: that stock, or its least need if everything is as early as it can be."""
        services, most = {}, {}
        for name in self.order:
            stage, least = self.stages[name], self.least_tau(name)
            span = self.ready(name, services) + self.lead[name]
            options = range(span * stage.no_stock, min(span - least, self.latest(name)) + 1) or [span]
            options = options if stage.fixed_service_time is None else [int(stage.fixed_service_time)]
            limit = stage.max_safety_stock if stage.fixed_safety_stock is None else stage.fixed_safety_stock
            services[name] = options[0]
            if limit is not None:
                needs = {option: self.stock(name, option, max(span - option, least)) for option in options}
                most[name] = max(limit, min(needs.values())) + 1e-7
                services[name] = next(option for option in options if needs[option] <= most[name])
        return {name: units for name, units in most.items() if self.stages[name].fixed_safety_stock is not None}

    def latest(self, name):
        """The longest service time that lets the stage, and its customers without stock, keep their promises."""
        stage = self.stages[name]
        own = self.promise(name) if stage.fixed_service_time is None else stage.fixed_service_time
        stockless = (k for k in self.graph[name] if self.stages[k].no_stock)
        return min([own, *(self.latest(k) - self.lead[k] - self.lane[name, k] for k in stockless)])

    def cost(self, name, service, tau):
        if self.stages[name].fixed_safety_stock is not None and self.stock(name, service, tau) > self.may_need[name]:
            return math.inf
        return self.holding(name) * self.held(name, service, tau)

    def promise(self, name):
        stage = self.stages[name]
        if stage.max_service_time is not None:
            return stage.max_service_time
        return math.inf if stage.demand_mean is None else 0

    def ready(self, name, services):
        outside = math.ceil(self.stages[name].inbound_service_time or 0)
        return max([outside, *(services[i] + self.lane[i, name] for i in self.graph.pred[name])])

    def may_wait(self, name):
        """Where stock can fall as τ rises, a stage with several sources may wait for the slowest that there could
        be.
        """
        return self.graph.in_degree(name) + bool(self.stages[name].inbound_service_time) > 1

    def verify(self, plan):
        """The plan is feasible, and every figure in it follows from its service times."""
        services = {row.stage: row.service_time for row in plan.stages}
        assert list(services) == list(self.stages)
        for row in plan.stages:
            name, stage, tau = row.stage, self.stages[row.stage], row.net_replenishment_time
            assert 0 <= row.service_time <= self.promise(name)
            assert stage.fixed_service_time in (None, row.service_time)
            assert tau == row.inbound_service_time + self.lead[name] - row.service_time >= self.least_tau(name)
            assert row.inbound_service_time >= self.ready(name, services)
            if row.inbound_service_time > self.ready(name, services):
                assert tau <= 0 or self.may_wait(name), "SI is not the smallest that works"
            assert not (stage.no_stock and tau > 0)
            assert math.isclose(row.safety_stock, self.held(name, row.service_time, tau), rel_tol=1e-7, abs_tol=1e-7)
            assert stage.fixed_safety_stock is None or self.cost(name, row.service_time, tau) < math.inf
            assert math.isclose(row.cost, self.holding(name) * row.safety_stock, rel_tol=1e-9)
            on_the_way = sum(arc["units"] * self.lane[i, name] for i, arc in self.graph.pred[name].items())
            in_process = math.ceil(stage.lead_time)
            assert math.isclose(row.pipeline_stock, self.mean(name) * (in_process + on_the_way), rel_tol=1e-9)
        assert plan.total_cost == pytest.approx(sum(row.cost for row in plan.stages))
        assert 0 <= plan.lower_bound <= plan.total_cost

    def brute_force_without_waiting(self):
        """For stock that can fall as τ rises: the least cost if nobody waits on purpose, and if only `may_wait` do."""
        latest = {}
        for name in self.order:
            stage = self.stages[name]
            longest = min(self.promise(name), self.ready(name, latest) + self.lead[name] - self.least_tau(name))
            latest[name] = int(longest if stage.fixed_service_time is None else stage.fixed_service_time)

        def search(position, services, waiting):
            if position == len(self.order):
                return 0.0
            name = self.order[position]
            stage, least, ready = self.stages[name], self.least_tau(name), self.ready(name, services)
            waits = range(ready, self.ready(name, latest) + 1 if waiting and self.may_wait(name) else ready + 1)
            best, pinned = math.inf, stage.fixed_service_time is not None
            for service in [latest[name]] if pinned else range(latest[name] + 1):
                taus = [max(wait + self.lead[name] - service, least if pinned else -999) for wait in waits]
                costs = [
                    self.cost(name, service, tau) for tau in taus if least <= tau and not (stage.no_stock and tau > 0)
                ]
                if min(costs, default=math.inf) < best:
                    best = min(best, min(costs) + search(position + 1, {**services, name: service}, waiting))
            return best

        return search(0, {}, False), search(0, {}, True)

    def brute_force(self, cost=None):
        """The least cost over every vector of service times, delays included. Infinite if none is feasible."""
        cost = functools.cache(cost or self.cost)

        @functools.cache
        def search(position, ready):
            """`ready` holds the time at which each stage from `position` on has the inputs of the earlier stages."""
            if position == len(self.order):
                return 0.0
            name, *later = self.order[position:]
            stage, least = self.stages[name], self.least_tau(name)
            span = ready[0] + self.lead[name]
            options = range(span - least + 2) if stage.fixed_service_time is None else [int(stage.fixed_service_time)]
            best = math.inf
            for service in itertools.takewhile(lambda option: option <= self.promise(name), options):
                first = max(span - service, least)
                if not (stage.no_stock and first > 0):
                    own = min(cost(name, service, tau) for tau in range(first, max(first, 0) + 1))
                    then = tuple(
                        max(time, service + self.lane[name, k]) if (name, k) in self.lane else time
                        for k, time in zip(later, ready[1:], strict=True)
                    )
                    best = min(best, own + search(position + 1, then))
            return best

        return search(0, tuple(math.ceil(self.stages[name].inbound_service_time or 0) for name in self.order))


def in_phase(scenario, phase):
    """One phase as a scenario of its own."""
    measured = {row.stage: row for row in scenario.phase_demand if row.phase == phase.name}
    changes = {
        stage.name: {
            "demand_mean": getattr(measured.get(stage.name), "demand_mean", stage.demand_mean * phase.mean_multiplier),
            "demand_std": getattr(measured.get(stage.name), "demand_std", stage.demand_std * phase.std_multiplier),
        }
        for stage in scenario.stages
        if stage.demand_mean is not None
    }
    alone = replace(scenario, phases=(), phase_demand=()).with_stages(changes)
    return alone.with_settings(service_level=phase.service_level) if phase.service_level else alone


def solved(scenario, **options):
    """Solve, and re-price the plan independently."""
    plan = stagestock.solve(scenario, **options)
    for phase, part in zip(scenario.phases, plan.phases, strict=True):
        Checker(in_phase(scenario, phase)).verify(part)
    if not scenario.phases:
        Checker(scenario).verify(plan)
    return plan
