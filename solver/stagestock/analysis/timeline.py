"""Three policies for moving through the phases, and what each costs in every period."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from stagestock.analysis.series import Steps
from stagestock.model.columns import PER_YEAR
from stagestock.model.errors import WarningText, listed, quoted, refusal
from stagestock.model.frame import Frame, frame_of
from stagestock.model.network import Flags, Floats, Ints, network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.optimize import Solution, minimise
from stagestock.optimize.problem import TOLERANCE
from stagestock.planning import TIME_LIMIT, Solver, stage_plans, stock_models
from stagestock.stock.calendar import Calendar
from stagestock.stock.phases import phase_demands, phase_lengths
from stagestock.stock.ranges import ranges_of
from stagestock.stock.stock_limits import limits_of, penalised
from stagestock.stock.usage import require_room
from stagestock.stock.values import holding_costs, unit_values

PER_PHASE, CONSTANT, PER_PERIOD = "per_phase", "constant", "per_period"


@dataclass(frozen=True, eq=False)
class Policy:
    """Arrays have a row for each period from 1 on, and a column for each stage in the scenario's order."""

    service_times: Ints
    net_replenishment_times: Ints
    safety_stock: Floats
    base_stock: Floats
    negative_order: Flags
    """Following the plan would take a negative delivery here, so real stock will stay above it."""
    costs: Floats
    """The yearly rate of holding cost in each period."""
    optimal: bool
    write_off: float = 0.0
    """What is lost on the stock left at the end. The last period's cost includes it, as a yearly rate."""

    @property
    def mean_cost(self) -> float:
        return float(self.costs.mean())


@dataclass(frozen=True, eq=False)
class Timeline:
    policies: Mapping[str, Policy]
    """`per_phase`: each phase's own optimum. `constant`: the best fixed service times. `per_period`: a
    fresh optimum in every period, which is the least that any policy can cost."""
    in_transition: Flags = field(repr=False)
    """The periods in which some stock may still cover an earlier phase."""
    notices: tuple[str, ...]
    stages: tuple[str, ...] = field(default=(), repr=False)
    """The names of the policies' columns."""
    phases: tuple[str, ...] = field(default=(), repr=False)
    """The phase of each period."""

    def penalty(self, policy: str, transitions_only: bool = False) -> float:
        """The share by which a policy costs more than `per_period`."""
        periods = self.in_transition if transitions_only else slice(None)
        least = self.policies[PER_PERIOD].costs[periods].sum()
        own = self.policies[policy].costs[periods].sum()
        return max(float(own / least - 1), 0.0) if least else math.inf if own else 0.0

    @property
    def placement_differs(self) -> Flags:
        """The periods in which the phase's own placement is not the best."""
        return (self.policies[PER_PERIOD].service_times != self.policies[PER_PHASE].service_times).any(axis=1)

    def to_frame(self, policy: str | None = None) -> Frame:
        """A row for each period, with each policy's cost; or one policy's schedule, by period and stage."""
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
        """The object that `stagestock timeline --json` prints."""
        policies = {name: {"mean_cost": p.mean_cost, "costs": p.costs.tolist()} for name, p in self.policies.items()}
        optimal = all(policy.optimal for policy in self.policies.values())
        return {"policies": policies, "optimal": optimal, "notices": list(self.notices)}


def timeline(
    scenario: Scenario,
    *,
    time_limit: float = TIME_LIMIT,
    progress: Steps | None = None,
    preview: Callable[[Timeline], None] | None = None,
) -> Timeline:
    """What does each way of moving through the scenario's phases cost?

    `time_limit` is shared among the searches. `progress(done, total)` is called as periods are solved, and
    `preview` with a timeline of the two quick policies while the third is being found.
    """
    transition = Transition(scenario, time_limit)
    quick = transition.partial(progress and (lambda _, total: progress(0, total)))

    def advance(done: int, total: int) -> None:
        if progress:
            progress(done, total)
        if preview:
            preview(quick)

    return transition.complete(advance)


class Transition:
    """The work behind a timeline, in stages, so that the two cheap policies can be shown first."""

    def __init__(self, scenario: Scenario, time_limit: float = TIME_LIMIT) -> None:
        models, settings = stock_models(scenario), scenario.settings
        if not scenario.phases:
            raise refusal("The scenario has no phases.", "Add a phases table with the columns phase and periods.")
        self._scenario, self._time_limit = scenario, time_limit
        self._constant: Policy | None = None
        self._network = network = network_of(scenario)
        self._holding, self._disposal = models[0].holding_cost, settings.disposal_share * models[0].unit_value
        self._ranges = ranges_of(network, np.min([model.least_tau for model in models], axis=0))
        require_room(8.0 * network.size * sum(phase_lengths(scenario)))
        self._calendar = Calendar(models, self._ranges, phase_lengths(scenario), settings.launch)
        self._periods = np.arange(1, self._calendar.horizon + 1)
        self._era = self._calendar.era(self._periods)
        oldest = self._calendar.era(self._periods - self._calendar.reach + 1)
        self._moving = (oldest if settings.launch else np.maximum(oldest, 1)) != self._era
        self._unsteady = self._moving | ((self._periods == self._calendar.horizon) & self._disposal.any())

    @cached_property
    def _plan(self) -> Plan:
        return Solver(self._time_limit / 4).solve(self._scenario)

    @property
    def notices(self) -> tuple[str, ...]:
        return self._plan.notices

    @cached_property
    def per_phase(self) -> Policy:
        plans, order = self._plan.phases, self._network.row
        inbound, service = (
            np.array([[getattr(stage, name) for stage in plan.stages] for plan in plans])[:, order][self._era - 1]
            for name in ("inbound_service_time", "service_time")
        )
        return self._policy(inbound, service, all(plan.optimal for plan in plans))

    def constant(self, progress: Steps | None = None) -> Policy:
        if self._constant is None:
            # Steady periods of one phase all have the same costs.
            kinds = np.where(self._unsteady, -self._periods, self._era)
            _, firsts, counts = np.unique(kinds, return_index=True, return_counts=True)
            total = np.zeros(self._calendar.layout.size)
            for done, (first, count) in enumerate(zip(firsts.tolist(), counts.tolist(), strict=True)):
                total += count * self._costs_at(first + 1)
                if progress:
                    progress(done, len(firsts))
            best, inbound, service = self._best(self._within_limits(total, firsts + 1), self._time_limit / 4)
            always = len(self._periods), 1
            self._constant = self._policy(np.tile(inbound, always), np.tile(service, always), best.optimal)
        return self._constant

    def partial(self, progress: Steps | None = None) -> Timeline:
        return Timeline(
            policies={PER_PHASE: self.per_phase, CONSTANT: self.constant(progress)},
            in_transition=self._moving,
            notices=(
                *self.notices,
                *self.limit_warnings(self.per_phase, "each phase's own plan"),
                *self.limit_warnings(self.constant(), "any constant service times"),
            ),
            stages=tuple(stage.name for stage in self._scenario.stages),
            phases=tuple(self._scenario.phases[era - 1].name for era in self._era.tolist()),
        )

    def complete(self, progress: Steps | None = None) -> Timeline:
        cheap = self.partial()
        timeline = replace(cheap, policies={**cheap.policies, PER_PERIOD: self._per_period(progress)})
        if not all(policy.optimal for policy in timeline.policies.values()):
            notice = "Some searches stopped at the time limit, so a policy may be able to cost a little less."
            timeline = replace(timeline, notices=(*timeline.notices, WarningText(notice)))
        return timeline

    def times_of(self, policy: Policy) -> tuple[Ints, Ints]:
        """SI and S by period, in the network's order."""
        service, tau = (table[:, self._network.row] for table in (policy.service_times, policy.net_replenishment_times))
        return service + tau - self._network.cover_time, service

    def _last_rate(self) -> Floats:
        """A write-off falls in one period, whose cost is given as a rate for a year."""
        return self._holding + self._disposal * PER_YEAR[self._scenario.settings.period]

    def _costs_at(self, period: int) -> Floats:
        return self._calendar.costs(self._last_rate() if period == self._calendar.horizon else self._holding, period)

    def _within_limits(self, costs: Floats, periods: Iterable[int]) -> Floats:
        layout, limits = self._calendar.layout, limits_of(self._network)
        if np.isinf(limits).all():
            return costs
        over, limits = np.zeros(layout.size, dtype=np.bool_), layout.by_cell(limits)
        for period in periods:
            over |= self._calendar.costs(np.ones(self._network.size), int(period)) > limits
        return penalised(layout, costs, over)

    def _over_limit(self, policy: Policy) -> Flags:
        return policy.safety_stock > limits_of(self._network)[self._network.number]

    def limit_warnings(self, policy: Policy, name: str) -> Iterator[str]:
        if (over := np.asarray(self._over_limit(policy).any(axis=0))).any():
            stages = listed(self._network.named(over[self._network.row]))
            yield WarningText(f"With {name}, safety stock goes over its limit for a time at {stages}.")

    def _best(self, costs: Floats, seconds: float, start: Solution | None = None) -> tuple[Solution, Ints, Ints]:
        problem = self._calendar.layout.problem(costs)
        best = minimise(problem, seconds, start=start if problem.tied is None else None)
        return best, *self._ranges.settled(best, self._calendar.layout.cost_of(problem.costs))

    def _per_period(self, progress: Steps | None) -> Policy:
        rows = np.flatnonzero(self._unsteady).tolist()
        deadline = time.perf_counter() + self._time_limit / 2
        (inbound, service), optimal = self.times_of(self.per_phase), self.per_phase.optimal
        least = np.where(self._over_limit(self.per_phase).any(axis=1), np.inf, self.per_phase.costs)
        last: Solution | None = None
        for done, row in enumerate(rows):
            # One hard period may use several periods' share of the time.
            allowed = (deadline - time.perf_counter()) * min(1, 5 / (len(rows) - done))
            costs = self._within_limits(self._costs_at(row + 1), [row + 1])
            last, *times = self._best(costs, allowed, start=last)
            optimal &= last.optimal
            if last.cost < least[row] * (1 - TOLERANCE):  # On a tie, nothing need move.
                (inbound[row], service[row]), least[row] = times, last.cost
            if progress:
                progress(done + 1, len(rows))
        better = self.constant().costs < least * (1 - TOLERANCE)  # Only after a search cut short.
        better &= ~self._over_limit(self.constant()).any(axis=1)
        inbound[better], service[better] = (times[better] for times in self.times_of(self.constant()))
        return self._policy(inbound, service, optimal)

    def _policy(self, inbound: Ints, service: Ints, optimal: bool) -> Policy:
        # Period 0 comes first, to measure period 1's change from.
        inbound, service = (np.concatenate([times[:1], times]) for times in (inbound, service))
        periods = np.arange(len(service))
        tau, safety, base = self._calendar.stock(periods, inbound, service)
        # All that must have arrived by a period: what is due out by then, and the safety stock.
        arrivals = np.diff(self._calendar.demand_until(periods[:, None] - service) + safety, axis=0)
        negative = arrivals < -1e-7 * (1 + self._calendar.mean.max(axis=0))
        order = self._network.number
        return Policy(
            service_times=service[1:, order],
            net_replenishment_times=tau[1:, order],
            safety_stock=safety[1:, order],
            base_stock=base[1:, order],
            negative_order=negative[:, order],
            costs=np.append(safety[1:-1] @ self._holding, safety[-1] @ self._last_rate()),
            optimal=optimal,
            write_off=float(safety[-1] @ self._disposal),
        )


def plan_at(scenario: Scenario, policy: Policy, period: int) -> Plan:
    """One period of a policy, as a plan."""
    network, row, rate = network_of(scenario), period - 1, scenario.settings.holding_rate
    phase = int(np.searchsorted(np.cumsum(phase_lengths(scenario)), period))
    columns = stage_plans(
        network,
        service=policy.service_times[row, network.row],
        tau=policy.net_replenishment_times[row, network.row],
        safety_stock=policy.safety_stock[row, network.row],
        base_stock=policy.base_stock[row, network.row],
        demand_mean=phase_demands(scenario)[phase].mean,
        unit_value=unit_values(network, rate),
        holding_cost=holding_costs(network, rate),
    )
    stages, cost = columns.as_stages(), float(columns.cost.sum())
    return Plan(stages=stages, total_cost=cost, lower_bound=0.0, optimal=False, solve_seconds=0.0, notices=())
