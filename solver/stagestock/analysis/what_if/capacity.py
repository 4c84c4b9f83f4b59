"""What a capacity limit costs, and whether it pays to smooth orders.

A stage smooths, or censors, its orders by never ordering more than a set level in one period. The rest waits as a
backlog, and its suppliers see steadier demand. τ is a stage's net replenishment time, and μ its mean demand.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stagestock.aliases import Floats, Times
from stagestock.days import as_planned, steps_per_period
from stagestock.demand.outlook.choice import outlook_in_use
from stagestock.errors import FaultCode, InputError, refusal
from stagestock.model.network import network_of
from stagestock.model.phases import phase_number
from stagestock.model.plan import Plan, scaled_times
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import Solve, stock_models, with_plan
from stagestock.stock.capacity.censoring import censored_orders
from stagestock.stock.phases.demand import phase_demands

LEVELS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
"""The censoring levels tried first, in deviations above mean demand. Any closer, and the backlog hardly clears."""
MOST_CANDIDATES = 30
NO_CAPS_ON_THE_OUTLOOK = (
    "Capped orders need steady demand, so they cannot be compared with a plan on the outlook.",
    "To try them, plan on the average: the switch is on the Forecast page.",
)


def peak_demand(scenario: Scenario) -> dict[str, tuple[float, float]]:
    """Return the mean and deviation of each stage's demand in its busiest phase, by the stage's name."""
    network, demands = network_of(scenario), phase_demands(scenario)
    means, stds = np.array([each.mean for each in demands]), np.array([each.std for each in demands])
    busiest = means.argmax(axis=0), np.arange(network.size)
    return dict(zip(network.names, zip(means[busiest].tolist(), stds[busiest].tolist(), strict=True), strict=True))


def without_capacities(scenario: Scenario) -> Scenario:
    """Return the scenario with no capacity limits."""
    limited = [stage.name for stage in scenario.stages if stage.capacity is not None]
    return scenario.with_stages({name: {"capacity": None} for name in limited}) if limited else scenario


def cost_with_capacity(
    scenario: Scenario, stage: str, capacity: float | None, censor: bool, solve: Solve
) -> float | None:
    """Return the total cost with one stage's capacity and the `censor` setting changed, or None if there is no plan."""
    try:
        return solve(scenario.with_stage(stage, capacity=capacity).with_settings(censor=censor)).total_cost
    except InputError:
        return None


@dataclass(frozen=True, eq=False)
class BaseStockCurve:
    """One stage's base stock at each τ, with its capacity limit and without. `mean` is μ."""

    taus: Times
    limited: Floats
    unlimited: Floats
    mean: float
    plan_tau: float
    harmless_from: float | None
    """The first τ from which the limit changes nothing, or None if that lies beyond `taus`."""

    def above_mean(self) -> "BaseStockCurve":
        """Return the same curves less μ·τ, which is the mean stock including the queue."""
        unlimited = self.unlimited - self.mean * np.maximum(self.taus, 0)
        # Before the last τ with no base stock, a stage would delay its orders rather than let work pile up.
        limited = np.where(np.append(self.limited[1:], 1) > 0, self.limited - self.mean * self.taus, np.nan)
        return replace(self, limited=limited, unlimited=unlimited)


def base_stock_curve(scenario: Scenario, plan: Plan, stage: str) -> BaseStockCurve:
    """Return a stage's base stock against τ. Under the outlook it is the mean over the year.

    `plan` is that of one phase, or of a scenario without phases.
    """
    phase = phase_number(scenario, plan.phase)
    planned, plan = with_plan(as_planned, scenario, plan)
    steps, scenario = steps_per_period(scenario, planned), planned
    network, row = network_of(scenario), plan.stage(stage)
    both = scenario, scenario.with_stage(stage, capacity=None)
    limited, free = (stock_models(each)[phase].without_overrides() for each in both)
    j, tau, service = network.index[stage], int(row.net_replenishment_time), int(row.service_time)
    last = max(400, 2 * tau)
    if scenario.settings.uses_forecast:  # A forecast's error curve ends at the longest window that can occur.
        last = max(tau, int(network.cumulative_lead_time()[j]) - service)
    taus = np.arange(limited.least_tau[j] - 2, last + 1)
    at = np.full(len(taus), j), np.full(len(taus), service)
    with_limit, without = limited.base_stock(*at, taus), free.base_stock(*at, np.maximum(taus, 0)) * (taus >= 0)
    mean = float(limited.demand.mean[j])
    differing = taus[~np.isclose(with_limit, without, rtol=1e-9) & (taus >= 0)]
    harmless = int(differing.max(initial=-1)) + 1
    shown = taus <= max(1.25 * tau, min(1.4 * harmless, 120), 6)
    harmless_from = harmless / steps if harmless <= taus[shown][-1] else None
    taus, mean = scaled_times(taus[shown], 1 / steps), mean * steps
    return BaseStockCurve(taus, with_limit[shown], without[shown], mean, tau / steps, harmless_from)


def upstream_costs(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """Return the cost at and upstream of each stage. A shared supplier's cost is split equally among its customers."""
    network = network_of(scenario)
    upstream = plan.columns.cost[network.row].tolist()
    for j, customers in enumerate(network.customers):
        for k in customers:
            upstream[k] += upstream[j] / len(customers)
    return dict(zip(network.names, upstream, strict=True))


def smoothing_candidates(scenario: Scenario, plan: Plan) -> list[str]:
    """Return the stages worth trying to smooth: those with varying demand and the most cost at and upstream of them."""
    upstream, peaks = upstream_costs(scenario, plan), peak_demand(scenario)
    return [name for name in sorted(upstream, key=lambda name: -upstream[name]) if peaks[name][1] > 0][:MOST_CANDIDATES]


@dataclass(frozen=True)
class Smoothing:
    """The level at which a stage censors its orders, and the whole plan's cost if it does."""

    stage: str
    level: float
    cost: float


def cap_levels(mean: float, std: float, ceiling: float, deviations: Sequence[float] = LEVELS) -> set[float]:
    """Return the censoring levels that lie these numbers of deviations above the mean, capped at `ceiling`."""
    return {min(mean + float(f"{each * std:.3g}"), ceiling) for each in deviations}


def best_censoring_level(scenario: Scenario, stage: str, solve: Solve) -> Smoothing | None:
    """Return the cheapest level at which a stage could censor its orders, or None if no level helps.

    The search tries `LEVELS`, and then twice looks on each side of the best. It never goes above the real capacity.
    """
    if outlook_in_use(scenario):
        raise refusal(*NO_CAPS_ON_THE_OUTLOOK, code=FaultCode.CONFLICT)
    (mean, std), ceiling = peak_demand(scenario)[stage], scenario.stage(stage).capacity or np.inf
    costs: dict[float, float] = {}

    def attempt(deviations: Sequence[float]) -> None:
        for level in cap_levels(mean, std, ceiling, deviations) - set(costs):
            if (cost := cost_with_capacity(scenario, stage, level, True, solve)) is not None:
                costs[level] = cost

    attempt(LEVELS)
    for ratio in (1.4, 1.15) if costs else ():
        best = (min(costs, key=costs.__getitem__) - mean) / std
        attempt([max(best / ratio, LEVELS[0]), best * ratio])
    # Switching censoring on may save something elsewhere, for which this stage deserves no credit.
    uncapped = cost_with_capacity(scenario, stage, None, True, solve) if ceiling == np.inf else None
    if not costs or min(costs.values()) >= (uncapped or np.inf) * (1 - 1e-6):
        return None
    level = min(sorted(costs), key=costs.__getitem__)
    return Smoothing(stage, level, costs[level])


def sample_orders(mean: float, std: float, capacity: float, periods: int = 60) -> tuple[Floats, Floats, Floats]:
    """Return one seeded run of demand, with the censored orders and the backlog that follow from it."""
    demand = np.maximum(mean + std * np.random.default_rng(1).standard_normal(periods), 0)
    return demand, *censored_orders(demand, capacity)
