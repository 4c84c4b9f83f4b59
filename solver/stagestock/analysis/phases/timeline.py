"""Finding the three policies for following changes in demand: per phase, constant and per period.

The work is done on the dates of a `Calendar`, from phases or from the outlook, and is then given by the scenario's
periods. SI is a stage's inbound service time, and S is its service time. Dates are counted from 1, and rows of arrays
from 0, so row r is date r + 1. Era k is the k-th phase, and the outlook's year is one phase. A cost table holds the
cost of every pair (SI, S) of every stage, in one flat array that `calendar.layout` describes.
"""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from stagestock.aliases import Flags, Floats, Ints, Result, Steps
from stagestock.analysis.phases.policies import CONSTANT, PER_PERIOD, PER_PHASE, Periods, Policy, Timeline
from stagestock.caching import cached_on_first_argument
from stagestock.days import as_planned, steps_per_period
from stagestock.demand.outlook.choice import dates_ahead
from stagestock.errors import FaultCode, WarningText, listed, refusal
from stagestock.limits import require_room
from stagestock.model.columns import DAYS, PER_YEAR
from stagestock.model.network import network_of
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.optimize import TOLERANCE, Solution, minimise
from stagestock.optimize.core import Hints
from stagestock.planning.solving import TIME_LIMIT, Solver, stock_models
from stagestock.stock.calendar import Calendar
from stagestock.stock.dated.calendar import OutlookCalendar
from stagestock.stock.dated.model import DatedStockModel
from stagestock.stock.phases.calendar import PhaseCalendar
from stagestock.stock.ranges import ranges_of
from stagestock.stock.stock_limits import has_stock_limits, limits_on_need, penalise_over_limit, safety_stock_limits
from stagestock.stock.stock_model import StockModel
from stagestock.threads import ahead_if_slow, raise_if_abandoned
from stagestock.validation import ready_to_plan

RUN_LENGTH = 10
"""How many dates in a row one thread solves. Each search starts from the result of the one before."""
OUTLOOK_NOTICE = (
    "The year is one phase, so the per-phase policy is the constant one. A base stock here covers only its window. "
    "The plan's reorder points also cover the rises in customers' stock, and hold for a whole week."
)


def timeline(
    scenario: Scenario,
    *,
    time_limit: float = TIME_LIMIT,
    progress: Steps | None = None,
    preview: Callable[[Timeline], None] | None = None,
) -> Timeline:
    """Find what each way of moving through a scenario's phases, or through the year of its outlook, costs.

    Parameters
    ----------
    scenario : Scenario
        A scenario with phases, or one that plans on the outlook.
    time_limit : float
        Seconds, shared among all the searches.
    progress : callable, optional
        Called as ``progress(done, total)`` while periods are solved. It may raise to stop the work.
    preview : callable, optional
        Called with a timeline of the two quick policies while ``per_period`` is being found.

    Returns
    -------
    Timeline
        The ``per_phase``, ``constant`` and ``per_period`` policies.

    Raises
    ------
    InputError
        If the scenario has neither, or cannot be solved.

    Examples
    --------
    >>> from stagestock import Phase, Scenario, Stage, timeline
    >>> shop = Stage("Shop", 4, holding_cost=1, demand_mean=100, demand_std=10, z=2)
    >>> phases = [Phase("Quiet", 10), Phase("Busy", 10, std_multiplier=2)]
    >>> result = timeline(Scenario([shop], [], phases=phases))
    >>> result.policies["constant"].safety_stock[9:14, 0].round().tolist()
    [40.0, 53.0, 63.0, 72.0, 80.0]
    """
    transition = Transition(scenario, time_limit)
    quick = transition.partial(progress)

    def advance(done: int, total: int) -> None:
        if progress:
            progress(done, total)
        if preview:
            preview(quick)

    return transition.complete(advance)


def in_runs(work: Callable[[list[int]], Result], rows: list[int], progress: Steps | None) -> Iterator[Result]:
    """Split the rows into runs of `RUN_LENGTH`, and yield `work(run)` for each in order. Slow runs use two threads."""
    runs, done = [rows[first : first + RUN_LENGTH] for first in range(0, len(rows), RUN_LENGTH)], 0

    def report() -> None:
        if progress:
            progress(done, len(rows))

    for run, result in zip(runs, ahead_if_slow(work, runs, report), strict=True):
        done += len(run)
        yield result
        report()


def _calendar_of(scenario: Scenario, models: list[StockModel]) -> Calendar:
    """Return the calendar of the scenario's outlook or phases. Raise `InputError` if it has neither."""
    first = models[0]
    if not (scenario.phases or first.follows_dates):
        remedy = "Add a phases table with the columns phase and periods."
        raise refusal("The scenario has no phases.", remedy, code=FaultCode.MISSING)
    ranges = ranges_of(first.network, np.min([model.least_tau for model in models], axis=0))
    if isinstance(first, DatedStockModel):
        return OutlookCalendar(first, ranges)
    require_room(8.0 * first.network.size * sum(phase_lengths(scenario)))
    return PhaseCalendar(models, ranges, phase_lengths(scenario), scenario.settings.launch)


class Transition:
    """The work behind a timeline, split into steps so that the two quick policies can be shown first.

    A quarter of the time limit goes to the phases' own plans, a quarter to the constant policy, and half to the search
    of each date.
    """

    def __init__(self, scenario: Scenario, time_limit: float = TIME_LIMIT) -> None:
        scenario = ready_to_plan(scenario)
        planned = as_planned(scenario)
        models, has_phases = stock_models(planned), bool(scenario.phases)
        self._scenario, self._time_limit, self._network = planned, time_limit, network_of(planned)
        self._constant: Policy | None = None
        self.calendar = calendar = _calendar_of(planned, models)
        self._needs = calendar
        """The calendar of the stock that limits apply to. It leaves the overrides out if any stock is fixed."""
        if self._network.fixed_stock.any():
            self._needs = _calendar_of(planned, [model.without_overrides() for model in models])
        self._dates = np.arange(1, calendar.horizon + 1)
        self.era, self._oldest_era = calendar.era(self._dates), calendar.oldest_era(self._dates)
        self.in_transition = self._oldest_era != self.era

        # A life cycle ends with a write-off, and the outlook's year does not. The last date's cost is a yearly rate.
        disposal_share = planned.settings.disposal_share if has_phases else 0.0
        self._holding, self._disposal = models[0].holding_cost, disposal_share * models[0].unit_value
        self._last_holding = self._holding + self._disposal * PER_YEAR[planned.settings.period]
        # On any other date, the phase's own plan is known to be the best.
        self._unsteady = self.in_transition | ((self._dates == calendar.horizon) & self._disposal.any())

        # The phases' stock looks back from the end of a period, and the outlook's looks ahead from its start.
        steps = steps_per_period(scenario, planned)
        self._periods = Periods.spanning(calendar.horizon, round(calendar.periods / steps), steps, at_end=has_phases)
        days = np.arange(len(self._periods.rows)) * DAYS[scenario.settings.period]
        self._first_days = () if has_phases else dates_ahead(scenario, days.tolist()) or ()

    # In Python 3.11, `cached_property` has one lock for all instances, so one visitor's search would hold up another's.
    @property
    @cached_on_first_argument
    def plan(self) -> Plan:
        """The scenario's plan, in which each phase is solved alone."""
        return Solver(self._time_limit / 4).solve(self._scenario)

    @property
    def notices(self) -> tuple[str, ...]:
        return self.plan.notices if self._scenario.phases else (*self.plan.notices, OUTLOOK_NOTICE)

    def phase_times(self, plan: Plan) -> tuple[Ints, Ints]:
        """Return SI and S by date and stage, in the network's order, if each phase follows its part of this plan."""
        parts = plan.phases or [plan]
        inbound, service = (
            np.array([getattr(part.columns, name) for part in parts])[:, self._network.row][self.era - 1]
            for name in ("inbound_service_time", "service_time")
        )
        return inbound, service

    @property
    @cached_on_first_argument
    def per_phase(self) -> Policy:
        """The policy that switches to each phase's own service times when the phase begins."""
        return self._policy(*self.phase_times(self.plan), self.plan.optimal)

    def total_costs(self, progress: Steps | None = None) -> Floats:
        """Return the sum of all dates' cost tables."""
        total = self.calendar.total_costs(self._holding, progress and (lambda: progress(0, len(self._dates))))
        if self._disposal.any():
            total += self.calendar.costs(self._last_holding - self._holding, self.calendar.horizon)
        return total

    def constant(self, progress: Steps | None = None) -> Policy:
        """Return the policy with the best fixed service times. Only the first call searches."""
        if self._constant is None:
            # Steady dates of one phase all have the same stock, so one of them is enough to check the limits.
            distinct = np.unique(np.where(self._unsteady, -self._dates, self.era), return_index=True)[1]
            costs = self._within_limits(self.total_costs(progress), distinct + 1)
            best, inbound, service = self.best(costs, self._time_limit / 4)
            repeats = len(self._dates), 1
            self._constant = self._policy(np.tile(inbound, repeats), np.tile(service, repeats), best.optimal)
        return self._constant

    def partial_timelines(self, progress: Steps | None = None) -> Iterator[Timeline]:
        """Yield three timelines, each with one more policy than the last, starting with the quickest to find."""
        yield self._per_phase_timeline.by_period(self._periods)
        yield self.partial(progress)
        yield self.complete(progress)

    def partial(self, progress: Steps | None = None) -> Timeline:
        """Return a timeline of the per-phase and constant policies."""
        return self._two_policies(progress).by_period(self._periods)

    def _two_policies(self, progress: Steps | None) -> Timeline:
        constant = self.constant(progress)
        notices = (*self._per_phase_timeline.notices, *self.limit_warnings(constant, "any constant service times"))
        return replace(
            self._per_phase_timeline, policies={PER_PHASE: self.per_phase, CONSTANT: constant}, notices=notices
        )

    @property
    @cached_on_first_argument
    def _per_phase_timeline(self) -> Timeline:
        phases = self._scenario.phases
        return Timeline(
            policies={PER_PHASE: self.per_phase},
            in_transition=self.in_transition,
            notices=(*self.notices, *self.limit_warnings(self.per_phase, "each phase's own plan")),
            stages=tuple(stage.name for stage in self._scenario.stages),
            phases=tuple(phases[era - 1].name for era in self.era.tolist()) if phases else (),
            dates=self._first_days,
        )

    def complete(self, progress: Steps | None = None) -> Timeline:
        """Return a timeline of all three policies."""
        partial = self._two_policies(None)
        timeline = replace(partial, policies={**partial.policies, PER_PERIOD: self._per_period(progress)})
        if not all(policy.optimal for policy in timeline.policies.values()):
            notice = "Some searches stopped at the time limit, so a policy may be able to cost a little less."
            timeline = replace(timeline, notices=(*timeline.notices, WarningText(notice)))
        return timeline.by_period(self._periods)

    def service_times_of(self, policy: Policy) -> tuple[Ints, Ints]:
        """Return a policy's SI and S by date and stage, in the network's order."""
        service, tau = (table[:, self._network.row] for table in (policy.service_times, policy.net_replenishment_times))
        return service + tau - self._network.cover_time, service

    def depends_on(self, era: int) -> Flags:
        """Return, for each date, whether some stock may cover demand from this era."""
        return (self._oldest_era <= era) & (era <= self.era)

    def stage_costs(self, rows: Ints, inbound: Ints, service: Ints) -> Floats:
        """Return each stage's cost in each of these rows. SI and S have a row for every date, or are constant."""
        shape = len(self._dates), self._network.size
        times = (np.broadcast_to(each, shape)[rows] for each in (inbound, service))
        rates = np.where((rows == self.calendar.horizon - 1)[:, None], self._last_holding, self._holding)
        return self.calendar.safety_stock(rows + 1, *times) * rates

    def period_costs(self, rows: list[int]) -> Iterator[Floats]:
        """Yield the cost table of each row. A row that follows the one before is derived from it, which is quicker."""
        costs = None
        for before, row in itertools.pairwise([-1, *rows]):
            raise_if_abandoned()
            if row == self.calendar.horizon - 1:
                yield self.calendar.costs(self._last_holding, row + 1)
                costs = None
            else:
                costs = self.calendar.costs(self._holding, row + 1, costs if row == before + 1 else None)
                yield costs

    def _within_limits(self, costs: Floats, dates: Iterable[int]) -> Floats:
        """Return the cost table with a prohibitive cost on each pair that breaks a stock limit on these dates."""
        if not has_stock_limits(self._network):
            return costs
        layout, ones = self.calendar.layout, np.ones(self._network.size)
        need = reduce(np.maximum, (self._needs.costs(ones, int(date)) for date in dates))
        limits = limits_on_need(self._network, layout.ranges, layout.cost_lookup(need))
        return penalise_over_limit(layout, costs, need > layout.by_cell(limits))

    def _over_limit(self, policy: Policy) -> Flags:
        """Mark, by date and stage, where the policy needs more than a limit or a fixed stock."""
        need, order = policy.safety_stock, self._network.number
        if self._needs is not self.calendar:
            need = self._needs.safety_stock(self._dates, *self.service_times_of(policy))[:, order]
        return need > safety_stock_limits(self._network)[order]

    def limit_warnings(self, policy: Policy, name: str) -> Iterator[str]:
        """Warn if the policy, which `name` describes to the user, ever needs more than a limit or a fixed stock."""
        network = self._network
        over = np.asarray(self._over_limit(policy).any(axis=0))[network.row]
        for marked, words in (
            (over & ~network.fixed_stock, "safety stock goes over its limit"),
            (over & network.fixed_stock, "the fixed safety stock is too little"),
        ):
            if marked.any():
                yield WarningText(f"With {name}, {words} for a time at {listed(network.named(marked))}.")

    def best(
        self, costs: Floats, seconds: float, start: Solution | None = None, hints: Hints | None = None
    ) -> tuple[Solution, Ints, Ints]:
        """Minimise a cost table. Return the solution, and its SI and S with any needless waiting removed."""
        problem = self.calendar.layout.problem(costs)
        best = minimise(problem, seconds, start=start, hints=hints)
        return best, *self.calendar.layout.ranges.settled(best, self.calendar.layout.cost_of(problem.costs))

    def period_optima(self, rows: list[int], progress: Steps | None) -> Iterator[tuple[Solution, Ints, Ints]]:
        """Yield the result of `best` for each of these rows."""
        deadline = time.perf_counter() + self._time_limit / 2

        def solve_run(run: list[int]) -> list[tuple[Solution, Ints, Ints]]:
            found: list[tuple[Solution, Ints, Ints]] = []
            hints: Hints = {}
            for row, costs in zip(run, self.period_costs(run), strict=True):
                # One hard date may use several dates' share of the time.
                allowed = (deadline - time.perf_counter()) * min(1, 5 / (len(rows) - rows.index(row)))
                start = found[-1][0] if found else None
                found.append(self.best(self._within_limits(costs, [row + 1]), allowed, start, hints))
            return found

        return itertools.chain.from_iterable(in_runs(solve_run, rows, progress))

    def _per_period(self, progress: Steps | None) -> Policy:
        rows = np.flatnonzero(self._unsteady).tolist()
        (inbound, service), optimal = self.service_times_of(self.per_phase), self.per_phase.optimal
        least = np.where(self._over_limit(self.per_phase).any(axis=1), np.inf, self.per_phase.costs)
        for row, (best, *times) in zip(rows, self.period_optima(rows, progress), strict=True):
            optimal &= best.optimal
            if best.cost < least[row] * (1 - TOLERANCE):  # A tie keeps the phase's own service times.
                (inbound[row], service[row]), least[row] = times, best.cost
        # The constant policy can be cheaper on a date only if that date's search was cut short.
        better = self.constant().costs < least * (1 - TOLERANCE)
        better &= ~self._over_limit(self.constant()).any(axis=1)
        inbound[better], service[better] = (times[better] for times in self.service_times_of(self.constant()))
        return self._policy(inbound, service, optimal)

    def _policy(self, inbound: Ints, service: Ints, optimal: bool) -> Policy:
        """Build a policy from SI and S by date and stage, in the network's order."""
        # Date 0 is put in front, so that date 1 has a change to measure.
        inbound, service = (np.concatenate([times[:1], times]) for times in (inbound, service))
        dates = np.arange(len(service))
        (tau, safety, base), mean = self.calendar.stock(dates, inbound, service), self.calendar.mean_demand(dates)
        # By any date, a stage must have provided for all the demand that it has covered, plus its safety stock.
        orders = np.diff(self.calendar.demand_covered(dates, inbound, service) + safety, axis=0)
        negative = orders < -1e-7 * (1 + mean.max(axis=0))
        order = self._network.number
        return Policy(
            service_times=service[1:, order],
            net_replenishment_times=tau[1:, order],
            safety_stock=safety[1:, order],
            base_stock=base[1:, order],
            negative_order=negative[:, order],
            costs=np.append(safety[1:-1] @ self._holding, safety[-1] @ self._last_holding),
            optimal=optimal,
            write_off=float(safety[-1] @ self._disposal),
            demand_mean=mean[1:, order],
        )
