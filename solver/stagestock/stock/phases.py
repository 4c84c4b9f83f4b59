"""Demand in life-cycle phases: within each, and across their boundaries."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stagestock.model.network import Floats, Ints, network_of
from stagestock.model.scenario import Scenario
from stagestock.optimize.compiling import compiled
from stagestock.stock.demand import Demand, base_demand, z_for
from stagestock.stock.tables import Layout, Lines


def phase_demands(scenario: Scenario) -> list[Demand]:
    """Each phase's demand, or the base demand alone if there are no phases."""
    network, settings = network_of(scenario), scenario.settings
    base = base_demand(network, settings)
    demands = {
        phase.name: replace(
            base,
            item_mean=base.item_mean * phase.mean_multiplier,
            item_std=base.item_std * phase.std_multiplier,
            item_z=base.item_z
            if phase.service_level is None
            else np.where(network.is_end_item, z_for(phase.service_level), 0.0),
        )
        for phase in scenario.phases
    }
    for row in scenario.phase_demand:
        demand, j = demands[row.phase], network.index[row.stage]
        demand.item_mean[j] = row.demand_mean / settings.demand_periods
        demand.item_std[j] = row.demand_std / settings.demand_periods**settings.beta
    return list(demands.values()) or [base]


def phase_lengths(scenario: Scenario) -> list[int]:
    return [int(phase.periods) for phase in scenario.phases] or [1]


class Calendar:
    """Stock at period t covers the periods (t − S − τ, t − S], whatever phases they lie in.

    Era 0 is the time before period 1, and era k is the k-th phase. The last phase goes on for ever.
    """

    def __init__(self, demands: Sequence[Demand], lengths: Sequence[int], launch: bool) -> None:
        self.beta = demands[0].beta
        self.ends: Ints = np.cumsum([0, *lengths])
        self.horizon = int(self.ends[-1])
        running = 0.0 if launch else 1.0
        self.mean = np.array([running * demands[0].mean, *(demand.mean for demand in demands)])
        self.spread = np.array([running * demands[0].spread, *(demand.spread for demand in demands)])
        # Scaled to at most 1, since a small β makes a large power.
        self._scale = np.maximum(self.spread.max(axis=0), 1e-300)
        self._weight = (self.spread / self._scale) ** (1 / self.beta)

    def era(self, periods: Ints) -> Ints:
        return np.minimum(np.searchsorted(self.ends, periods), len(self.ends) - 1)

    def stock(self, periods: Ints, service: Ints, tau: Ints) -> tuple[Floats, Floats]:
        """Safety and base stock by period and stage. S and τ have a row for each period, or one for all."""
        last = periods[:, None] - service
        weight, mean = np.zeros((2, *last.shape))
        for era, (start, end) in enumerate(zip([-np.inf, *self.ends[:-1]], [*self.ends[:-1], np.inf], strict=True)):
            inside = np.maximum(np.minimum(last, end) - np.maximum(last - tau, start), 0)
            weight += inside * self._weight[era]
            mean += inside * self.mean[era]
        safety = self._scale * weight**self.beta
        return safety, safety + mean

    def demand_until(self, periods: Ints) -> Floats:
        """Mean demand from period 1 up to a period given for each stage; negative before period 0."""
        era, stage = self.era(periods), np.arange(self.mean.shape[1])
        by_end = np.cumsum(self.mean * np.diff(self.ends, prepend=0)[:, None], axis=0)
        return by_end[era, stage] - (self.ends[era] - periods) * self.mean[era, stage]

    def costs(self, layout: Layout, holding_cost: Floats, period: int) -> Floats:
        """The cost of every pair of service times at one period. Each S must have its own line."""
        eras = self.era(period - np.arange(layout.deepest))
        costs = np.empty(layout.size)
        _fill(layout.lines, eras, self._weight, holding_cost * self._scale, self.beta, costs)
        return costs


@compiled
def _fill(lines: Lines, eras: Ints, weight: Floats, rate: Floats, beta: float, costs: Floats) -> None:
    for line in range(len(lines.stage)):
        j, out = lines.stage[line], costs[lines.start[line] : lines.start[line + 1]]
        total, covered = 0.0, 0
        for k in range(len(out)):
            while covered < lines.first_tau[line] + k:
                total += weight[eras[lines.service[line] + covered], j]
                covered += 1
            out[k] = rate[j] * (np.sqrt(total) if beta == 0.5 else total**beta)
