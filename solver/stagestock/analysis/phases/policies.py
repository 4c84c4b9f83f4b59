"""The results of a timeline: three policies for following changes in demand, and what each costs in every period."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints, Times
from stagestock.days import as_planned, steps_per_period
from stagestock.errors import quoted, refusal
from stagestock.model.frame import Frame, frame_of
from stagestock.model.network import network_of
from stagestock.model.plan import Plan, scaled_times
from stagestock.model.scenario import Scenario
from stagestock.planning.pricing import stage_plans
from stagestock.stock.values import holding_costs, unit_values

PER_PHASE, CONSTANT, PER_PERIOD = "per_phase", "constant", "per_period"
"""The keys of `Timeline.policies`."""


def extra_share(cost: float, least: float) -> float:
    """Return the share by which `cost` exceeds `least`. It is never negative, and may be infinite if `least` is 0."""
    if not least:
        return math.inf if cost else 0.0
    return max(float(cost / least - 1), 0.0)


class Periods(NamedTuple):
    """How a calendar's dates fall into the periods of the scenario."""

    rows: Ints
    """[period, part]: the row of the date that holds in each equal part of the period."""
    shown: Ints
    """For each period, the row of the date whose stock stands for it."""
    steps: int
    """How many of the periods in which the scenario is planned make one of its own."""

    @classmethod
    def spanning(cls, dates: int, periods: int, steps: int, at_end: bool) -> "Periods":
        """Spread the dates evenly over the periods. Each shows the stock of its first date, or of that `at_end`."""
        rows = np.repeat(np.arange(dates), periods // math.gcd(dates, periods)).reshape(periods, -1)
        return cls(rows, rows[:, -1 if at_end else 0], steps)

    @property
    def are_the_dates(self) -> bool:
        return self.steps == 1 and len(self.rows) == self.rows[-1, -1] + 1


@dataclass(frozen=True, eq=False)
class Policy:
    """One way of setting service times through the phases or the outlook's year, with the stock and cost that follow.

    Two-dimensional arrays have a row for each period from 1 on, and a column for each stage in the scenario's order.

    Attributes
    ----------
    service_times, net_replenishment_times : numpy.ndarray
        S and τ by period and stage, in periods.
    safety_stock, base_stock : numpy.ndarray
        Units by period and stage.
    negative_order : numpy.ndarray
        True where the planned stock falls faster than demand uses it up, so that real stock stays above the plan.
    costs : numpy.ndarray
        The holding cost in each period, as a yearly rate.
    optimal : bool
        Whether every search behind the policy ended with a proof.
    write_off : float
        The money lost on the safety stock left at the end. The last period's cost includes it, as a yearly rate.
    demand_mean : numpy.ndarray
        The mean demand by period and stage.
    """

    service_times: Times
    net_replenishment_times: Times
    safety_stock: Floats
    base_stock: Floats
    negative_order: Flags
    costs: Floats
    optimal: bool
    write_off: float = 0.0
    demand_mean: Floats = field(default_factory=lambda: np.empty((0, 0)), repr=False)

    @property
    def mean_cost(self) -> float:
        """The yearly holding cost, averaged over all periods."""
        return float(self.costs.mean())

    def by_period(self, periods: Periods) -> "Policy":
        """Convert a policy from dates to periods. A period gets one date's stock, and the mean cost of its dates."""
        rows, shown, steps = periods
        return replace(
            self,
            service_times=scaled_times(self.service_times[shown], 1 / steps),
            net_replenishment_times=scaled_times(self.net_replenishment_times[shown], 1 / steps),
            safety_stock=self.safety_stock[shown],
            base_stock=self.base_stock[shown],
            negative_order=np.logical_or.reduce(self.negative_order[rows], axis=1),
            costs=self.costs[rows].mean(axis=1),
            demand_mean=self.demand_mean[shown] * steps,
        )


@dataclass(frozen=True, eq=False)
class Timeline:
    """The policies for moving through a scenario's phases or its outlook's year, as returned by `timeline`.

    Attributes
    ----------
    policies : mapping of str to Policy
        ``per_phase`` uses each phase's own optimum, and ``constant`` the best fixed service times. ``per_period`` finds
        a new optimum in every period, which is the least that any policy can cost. A preview has no ``per_period``.
    in_transition : numpy.ndarray
        For each period, whether some stock may still cover demand from an earlier phase. On the outlook, always.
    notices : tuple of str
        Assumptions and warnings.
    stages : tuple of str
        The stage in each column of the policies' arrays.
    phases : tuple of str
        The phase of each period. It is empty on the outlook.
    dates : tuple of date
        The first day of each period, on the outlook of a history that has dates. Otherwise it is empty.
    """

    policies: Mapping[str, Policy]
    in_transition: Flags = field(repr=False)
    notices: tuple[str, ...]
    stages: tuple[str, ...] = field(default=(), repr=False)
    phases: tuple[str, ...] = field(default=(), repr=False)
    dates: tuple[date, ...] = field(default=(), repr=False)

    def by_period(self, periods: Periods) -> "Timeline":
        """Convert a timeline from the calendar's dates to the scenario's periods."""
        if periods.are_the_dates:
            return self
        return replace(
            self,
            policies={name: policy.by_period(periods) for name, policy in self.policies.items()},
            in_transition=np.logical_or.reduce(self.in_transition[periods.rows], axis=1),
            phases=self.phases and tuple(self.phases[row] for row in periods.shown.tolist()),
        )

    def penalty(self, policy: str, transitions_only: bool = False) -> float:
        """Return the share by which a policy costs more than `per_period`, over all periods or those in transition."""
        periods = self.in_transition if transitions_only else slice(None)
        return extra_share(self.policies[policy].costs[periods].sum(), self.policies[PER_PERIOD].costs[periods].sum())

    @property
    def placement_differs(self) -> Flags:
        """For each period, whether the best service times differ from those of the phase's own plan."""
        return (self.policies[PER_PERIOD].service_times != self.policies[PER_PHASE].service_times).any(axis=1)

    def to_frame(self, policy: str | None = None) -> Frame:
        """Return each policy's cost by period or, if a `policy` is named, its schedule by period and stage."""
        periods = range(1, len(self.in_transition) + 1)
        phases = self.phases or [None] * len(periods)
        if policy is None:
            costs = (each.costs.tolist() for each in self.policies.values())
            rows = zip(periods, phases, self.in_transition.tolist(), *costs, strict=True)
            return frame_of(rows, ["period", "phase", "in_transition", *self.policies])
        if policy not in self.policies:
            raise refusal(f"There is no policy {quoted(policy)}.", f"Give one of: {', '.join(self.policies)}.")
        chosen = self.policies[policy]
        stages = self.stages or range(chosen.base_stock.shape[1])
        keys = ((period, phase, stage) for period, phase in zip(periods, phases, strict=True) for stage in stages)
        return frame_of(keys, ["period", "phase", "stage"]).assign(
            service_time=chosen.service_times.ravel(),
            net_replenishment_time=chosen.net_replenishment_times.ravel(),
            safety_stock=chosen.safety_stock.ravel(),
            base_stock=chosen.base_stock.ravel(),
            negative_order=chosen.negative_order.ravel(),
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `stagestock timeline --json` prints."""
        policies = {name: {"mean_cost": p.mean_cost, "costs": p.costs.tolist()} for name, p in self.policies.items()}
        optimal = all(policy.optimal for policy in self.policies.values())
        return {"policies": policies, "optimal": optimal, "notices": list(self.notices)}


def plan_at(scenario: Scenario, policy: Policy, period: int) -> Plan:
    """Return one period of a policy, counted from 1, as a plan. The plan carries no bound or proof."""
    planned = as_planned(scenario)
    steps, network = steps_per_period(scenario, planned), network_of(planned)
    row, rate = period - 1, scenario.settings.holding_rate
    columns = stage_plans(
        network,
        service=scaled_times(policy.service_times[row, network.row], steps),
        tau=scaled_times(policy.net_replenishment_times[row, network.row], steps),
        safety_stock=policy.safety_stock[row, network.row],
        base_stock=policy.base_stock[row, network.row],
        demand_mean=policy.demand_mean[row, network.row] / steps,
        unit_value=unit_values(network, rate),
        holding_cost=holding_costs(network, rate),
    )
    stages, cost = columns.as_stages(), float(columns.cost.sum())
    plan = Plan(stages=stages, total_cost=cost, lower_bound=0.0, optimal=False, solve_seconds=0.0, notices=())
    return plan.in_shorter_periods(1 / steps)
