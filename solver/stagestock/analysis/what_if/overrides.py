"""Setting overrides, and finding what they cost and buy. An override fixes a stage's safety stock, or floors it."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from stagestock.aliases import Ints
from stagestock.analysis.what_if.comparison import same_cost
from stagestock.days import as_planned
from stagestock.errors import InputError
from stagestock.model.batches import part_around
from stagestock.model.checks.cells import tidy_name
from stagestock.model.links import components_of
from stagestock.model.network import Network, network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import Solve, stock_models, with_plan
from stagestock.policy import with_changes_applied
from stagestock.stock.service_given import ServiceGiven, lowest_service

NO_OVERRIDE: dict[str, Any] = {"fixed_safety_stock": None, "min_safety_stock": None, "override_note": None}
"""The changes to a stage that remove its override."""
NOTABLE_MISS = 0.0005
"""Service that is less than this below its target rounds to it."""


class OverridePrice(NamedTuple):
    """The least and the most that an override adds to the yearly cost. They are equal if both plans are proven.

    They are below 0 if a fixed stock saves money by giving up service.
    """

    least: float
    most: float
    proven: bool


class OverrideEffect(NamedTuple):
    """One stage's override, with its price and the service that the stage's stock then gives."""

    stage: str
    is_fixed: bool
    """Whether the stage holds exactly `units`. Otherwise it holds at least that."""
    units: float
    note: str
    price: OverridePrice | None
    """Against the plan with all the other overrides. It is None if there is no plan without this one."""
    service: float
    """With inputs on time, in the phase or on the date where the stock does worst against its target."""
    target: float
    is_fill_rate: bool
    """Whether `service` and `target` are fill rates. Otherwise they are cycle service levels."""

    @property
    def falls_short(self) -> bool:
        """Whether a fixed stock misses its target. With a floor, a stage holds at least what the plan needs."""
        return self.is_fixed and self.service < self.target - NOTABLE_MISS


def with_override(
    scenario: Scenario, name: str, *, fixed: float | None = None, minimum: float | None = None, note: str = ""
) -> Scenario:
    """Return the scenario with this override at one stage, in place of any other. With neither figure, it has none."""
    if fixed is None and minimum is None:
        return scenario.with_stage(name, **NO_OVERRIDE)
    reason = tidy_name(note) or None
    return scenario.with_stage(name, fixed_safety_stock=fixed, min_safety_stock=minimum, override_note=reason)


def without_overrides(scenario: Scenario, names: Collection[str] | None = None) -> Scenario:
    """Return the scenario with no override at these stages, or at any."""
    names = _overridden(network_of(scenario)) if names is None else names
    return scenario.with_stages(dict.fromkeys(names, NO_OVERRIDE)) if names else scenario


def _overridden(network: Network) -> list[str]:
    return network.named(~np.isnan(network.override))


def override_effects(
    scenario: Scenario, plan: Plan, solve: Solve, names: Collection[str] | None = None
) -> list[OverrideEffect]:
    """Return the effect of each override, or of those at the named stages, in the scenario's order.

    `plan` is the model's plan for the scenario, over all its phases. Overrides in parts of the network that are not
    connected are priced in one solve, so the part with the most overrides sets the number of solves.
    """
    scenario = with_changes_applied(scenario)  # A part of the network would class its stages differently.
    network = network_of(scenario)
    wanted = None if names is None else {scenario.stage(name).name for name in names}
    chosen = [name for name in _overridden(network) if wanted is None or name in wanted]
    if not chosen:
        return []
    stage = np.array([network.index[name] for name in chosen])
    smaller = _connected_to(scenario, stage)
    prices = _prices(smaller, plan if smaller is scenario else solve(smaller), solve, chosen)
    fixed, units = network.fixed_stock[stage].tolist(), network.override[stage].tolist()
    notes = [scenario.stage(name).override_note or "" for name in chosen]
    given = (each.tolist() for each in _service(scenario, plan, stage))
    return list(map(OverrideEffect, chosen, fixed, units, notes, map(prices.get, chosen), *given))


def _service(scenario: Scenario, plan: Plan, stage: Ints) -> ServiceGiven:
    planned, plan = with_plan(as_planned, scenario, plan)
    row, parts = network_of(planned).row, [part.columns for part in plan.phases or [plan]]
    times = [part.service_time[row] for part in parts], [part.net_replenishment_time[row] for part in parts]
    return lowest_service(stage, zip(stock_models(planned), *times, strict=True))


def _connected_to(scenario: Scenario, stage: Ints) -> Scenario:
    """Return a large scenario without the parts that these stages cannot affect.

    One with a history stays whole, since each item's fit can depend on the others'.
    """
    network = network_of(scenario)
    members = part_around(network.links, stage).members
    if 2 * len(members) > network.size or scenario.demand_history or scenario.forecast_history:
        return scenario
    stages = [scenario.stages[row] for row in np.sort(network.row[members]).tolist()]
    arcs = [network.arcs[arc] for arc in np.flatnonzero(np.isin(network.heads, members)).tolist()]
    kept = {each.name for each in stages}
    phase_demand = [row for row in scenario.phase_demand if row.stage in kept]
    return replace(scenario, stages=stages, arcs=arcs, phase_demand=phase_demand)


def _prices(scenario: Scenario, plan: Plan, solve: Solve, names: list[str]) -> dict[str, OverridePrice]:
    """Remove one override from each connected part at a time, and compare each part's cost with that in the plan."""
    network = network_of(scenario)
    part_of_row = components_of(network.links)[network.number]
    part_of = {name: int(part_of_row[plan.rows[name]]) for name in names}
    costs = np.bincount(part_of_row, plan.columns.cost).tolist()

    def priced(removed: list[str]) -> Iterator[tuple[str, OverridePrice]]:
        try:
            free = solve(without_overrides(scenario, removed))
        except InputError:  # Halve them, to find those without which there is no plan.
            if len(removed) > 1:
                yield from priced(removed[::2])
                yield from priced(removed[1::2])
            return
        free_costs = np.bincount(part_of_row, free.columns.cost).tolist()
        for name in removed:
            cost, without = costs[part_of[name]], free_costs[part_of[name]]
            extra = 0.0 if same_cost(cost, without) else cost - without
            least, most = extra - (plan.total_cost - plan.lower_bound), extra + (free.total_cost - free.lower_bound)
            yield name, OverridePrice(least, most, plan.optimal and free.optimal)

    by_part = defaultdict(list)
    for name in names:
        by_part[part_of[name]].append(name)
    rounds = ([name for name in each if name] for each in zip_longest(*by_part.values()))
    return {name: price for removed in rounds for name, price in priced(removed)}
