"""A network split between two companies: a supplier owns an upstream set of stages, and a buyer the rest."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stagestock import limits
from stagestock.aliases import Floats
from stagestock.analysis.what_if.pins import UNPINNED
from stagestock.days import as_planned, steps_per_period
from stagestock.errors import FaultCode, InputError, listed, quoted, refusal
from stagestock.model.columns import PER_YEAR
from stagestock.model.network import network_of
from stagestock.model.plan import Plan, scaled_times
from stagestock.model.scenario import Arc, Scenario, Stage
from stagestock.planning.fixed_stock import units_short
from stagestock.planning.solving import Solve, stock_models
from stagestock.stock.demand import base_demand
from stagestock.stock.ranges import ranges_of
from stagestock.stock.values import holding_costs
from stagestock.validation import require_valid


class Terms(NamedTuple):
    """Each side's yearly holding cost, if the boundary stages promise this service time."""

    service_time: float
    buyer: float
    supplier: float
    optimal: bool = True

    @property
    def total(self) -> float:
        return self.buyer + self.supplier


@dataclass(frozen=True)
class Split:
    """A scenario and the names of the stages that the supplier owns. An impossible split raises `InputError`."""

    scenario: Scenario
    supplier: frozenset[str]

    def __post_init__(self) -> None:
        if not 0 < len(self.supplier) < len(self.scenario.stages):
            raise refusal("One company would have all the stages.", "Give each of the two at least one.")
        for arc in self.scenario.arcs:
            if arc.customer in self.supplier and arc.supplier not in self.supplier:
                raise refusal(
                    f"The buyer's {quoted(arc.supplier)} supplies the supplier's {quoted(arc.customer)}, but the "
                    "supplier must own everything upstream of its own stages.",
                    f"Give {quoted(arc.supplier)} to the supplier, or {quoted(arc.customer)} to the buyer.",
                    code=FaultCode.CONFLICT,
                )
        if not self.boundary:
            raise refusal(f"{listed(sorted(self.supplier))} supply nothing to the buyer.", "Choose another split.")

    @classmethod
    def at(cls, scenario: Scenario, boundary: Collection[str]) -> "Split":
        """Return the split in which the supplier owns these stages and everything upstream of them."""
        network = network_of(scenario)
        owned = network.reach([network.index[scenario.stage(name).name] for name in boundary], upstream=True)
        return cls(scenario, frozenset(network.names[j] for j in owned))

    @classmethod
    def by_owner(cls, scenario: Scenario, owner: str) -> "Split":
        """Return the split in which the supplier has the stages of this owner."""
        return cls(scenario, frozenset(stage.name for stage in scenario.stages if stage.owner == owner))

    @cached_property
    def _crossing_arcs(self) -> list[Arc]:
        return [a for a in self.scenario.arcs if a.supplier in self.supplier and a.customer not in self.supplier]

    @cached_property
    def boundary(self) -> list[str]:
        """The supplier's stages that deliver to the buyer."""
        return list(dict.fromkeys(arc.supplier for arc in self._crossing_arcs))

    @property
    def held(self) -> list[str]:
        """The boundary stages that the scenario pins."""
        return [name for name in self.boundary if self.scenario.stage(name).pinned]

    def pinned_time(self, plan: Plan) -> float | None:
        """Return the one service time to which the whole boundary is pinned, as the `plan` rounds it, or else None."""
        if any(self.scenario.stage(name).fixed_service_time is None for name in self.boundary):
            return None
        times = {plan.stage(name).service_time for name in self.boundary}
        return times.pop() if len(times) == 1 else None

    def moves_with_phases(self, plan: Plan) -> bool:
        """Return whether the plan gives any boundary stage different service times in different phases."""
        return any(len({phase.stage(name).service_time for phase in plan.phases}) > 1 for name in self.boundary)

    @cached_property
    def planned(self) -> Scenario:
        """The scenario with no pins at the boundary, in the unit of time in which it is optimised."""
        require_valid(self.pinned(None))
        return as_planned(self.pinned(None))

    def service_times(self) -> list[float]:
        """Return the times worth trying: from 0 to the longest that a boundary stage can use and all may promise."""
        planned = self.planned
        models = stock_models(planned)
        network, least_tau = models[0].network, np.min([model.least_tau for model in models], axis=0)
        at = [network.index[name] for name in self.boundary]
        longest = ranges_of(network, least_tau).service_high[at].max()
        steps = np.arange(int(min(longest, network.longest_promise()[at].min(), limits.PERIODS)) + 1)
        return scaled_times(steps, 1 / steps_per_period(self.scenario, planned)).tolist()

    def pinned(self, service_time: float | None) -> Scenario:
        """Return the scenario with the whole boundary pinned to this service time, or unpinned if it is None."""
        pin = {**UNPINNED, "fixed_service_time": service_time}
        return self.scenario.with_stages(dict.fromkeys(self.boundary, pin))

    def terms(self, service_time: float, solve: Solve) -> Terms | None:
        """Return both sides' costs at this service time, or None if it has no plan.

        With the boundary pinned the two sides are independent, so one solve gives each its own optimum. A time that
        leaves a fixed stock further short of its target has no plan either, since it would only look cheap.
        """
        try:
            plan = solve(self.pinned(service_time))
            if units_short(plan) and units_short(plan) > units_short(solve(self.pinned(None))) * (1 + 1e-6):
                return None
        except InputError:
            return None
        return self._terms_of(plan, service_time)

    def at_least_as_good(self, terms: Terms, plan: Plan) -> Terms:
        """Return unproven terms, or the `plan`'s own if it is cheaper and its whole boundary promises the same time."""
        if terms.optimal or terms.total <= plan.total_cost or self.moves_with_phases(plan):
            return terms
        same_time = all(abs(plan.stage(name).service_time - terms.service_time) < 1e-6 for name in self.boundary)
        return self._terms_of(plan, terms.service_time) if same_time else terms

    def _terms_of(self, plan: Plan, service_time: float) -> Terms:
        own = float(plan.columns.cost[[name in self.supplier for name in plan.columns.stage]].sum())
        return Terms(service_time, max(plan.total_cost - own, 0.0), own, plan.optimal)

    def volumes(self, plan: Plan) -> dict[str, float]:
        """Return the units that each boundary stage sells to the buyer in a year."""
        volumes = dict.fromkeys(self.boundary, 0.0)
        periods_a_year = PER_YEAR[self.scenario.settings.period]
        mean = plan.columns.demand_mean
        if plan.dated:  # Its own figures are those of the first day.
            mean = base_demand(self.scenario).mean[network_of(self.scenario).number]
        for arc in self._crossing_arcs:
            volumes[arc.supplier] += arc.units * float(mean[plan.rows[arc.customer]]) * periods_a_year
        return volumes

    def unit_cost(self, plan: Plan) -> float:
        """Return the value of a unit that crosses the boundary, averaged by volume."""
        volumes = self.volumes(plan)
        weights = [volume or 1e-12 for volume in volumes.values()]
        return float(np.average([plan.stage(name).unit_value for name in volumes], weights=weights))

    def with_markup(self, plan: Plan, markup: float) -> Scenario:
        """Return the scenario as the buyer's books show it when the supplier charges this share above its cost."""
        network, rate = network_of(self.scenario), self.scenario.settings.holding_rate
        extra = np.zeros(network.size)
        for arc in self._crossing_arcs:
            extra[network.index[arc.customer]] += arc.units * markup * plan.stage(arc.supplier).unit_value
        for j in range(network.size):
            extra[network.customers[j]] += extra[j] * np.array(network.units_sent[j])
        holding = holding_costs(network, rate) + rate * extra
        return self.pinned(None).with_stages(
            {network.names[j]: {"holding_cost": float(holding[j])} for j in np.flatnonzero(extra).tolist()}
        )

    def demand_bounds(
        self, spans: Sequence[int], service_times: Mapping[str, float] | None = None
    ) -> list[tuple[str | None, str, Floats]]:
        """Return (phase, boundary stage, bounds), with the most that the buyer may order over each span of periods.

        Under a forecast, a bound is the most by which orders may exceed the forecast. That depends on the boundary's
        `service_times`, which are 0 by default. Under the outlook, a bound is that of the year's busiest date.
        """
        times = service_times or dict.fromkeys(self.boundary, 0)
        # The supplier's own use of a boundary stage is no part of the contract, so only the buyer's side is modelled.
        stages = [stage for stage in self.scenario.stages if stage.name not in self.supplier]
        stages += [
            Stage(
                name,
                0,
                cost_added=0,
                distribution=self.scenario.stage(name).distribution,
                fixed_service_time=min(times[name] + max(spans), limits.PERIODS),
            )
            for name in self.boundary
        ]
        arcs = [arc for arc in self.scenario.arcs if arc.customer not in self.supplier]
        phase_demand = [row for row in self.scenario.phase_demand if row.stage not in self.supplier]
        forecasts = [row for row in self.scenario.forecast_history if row.stage not in self.supplier]
        buyer_side = replace(self.scenario, stages=stages, arcs=arcs, phase_demand=phase_demand)
        history = self.scenario.history_columns.renamed(dict.fromkeys(self.supplier))
        buyer_side = replace(buyer_side, demand_history=history, forecast_history=forecasts)
        if buyer_side.settings.forecast_source == "history" and not forecasts:
            buyer_side = buyer_side.with_settings(forecast_source="horizon", forecast_horizon=0.0)
        require_valid(buyer_side)
        planned = as_planned(buyer_side)
        steps, network = steps_per_period(buyer_side, planned), network_of(planned)
        tau = np.array(spans) * steps
        phases: list[str | None] = [phase.name for phase in buyer_side.phases] or [None]
        bounds = []
        for phase, model in zip(phases, stock_models(planned), strict=True):
            for name in self.boundary:
                stage = np.full(len(tau), network.index[name])
                at = stage, np.full(len(tau), round(times[name] * steps)), tau
                over_forecast = self.scenario.settings.uses_forecast
                bounds.append((phase, name, model.above_mean(*at) if over_forecast else model.highest_base_stock(*at)))
        return bounds


def at_true_costs(distorted: Plan, plan: Plan) -> Plan:
    """Return the stock of the `distorted` plan, priced at the holding costs of `plan`."""
    rates = plan.columns.holding_cost
    columns = replace(distorted.columns, holding_cost=rates, cost=distorted.mean_safety_stock * rates)
    cost = float(columns.cost.sum())
    return replace(plan, stages=columns.as_stages(), total_cost=cost, optimal=False, phases=(), dated=distorted.dated)


class Bargain(NamedTuple):
    """A bargained unit price, and each side's yearly profit at that price."""

    price: float
    buyer_profit: float
    supplier_profit: float
    worthwhile: bool
    """Whether both sides do at least as well as they would with no deal."""
