"""From a scenario to a plan that delivers its service with no expediting."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from stagestock.aliases import Flags, Floats, Steps
from stagestock.days import in_days, steps_per_period
from stagestock.errors import FaultCode, InputError, WarningText, listed, refusal
from stagestock.model.network import network_of
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan, StagePlan
from stagestock.model.scenario import Arc, Scenario, Stage
from stagestock.planning.pricing import priced_plan
from stagestock.planning.series import solver_for
from stagestock.planning.shortfall_warnings import ShortfallWarning
from stagestock.planning.solving import TIME_LIMIT, Solve, mean_plan, stock_models, with_plan
from stagestock.policy.applying import with_changes_applied
from stagestock.simulation.delivery import Delivery, delivered, mean_over_phases, replication_count
from stagestock.stock.ranges import ranges_of
from stagestock.stock.stock_limits import safety_stock_limits
from stagestock.stock.stock_model import StockModel
from stagestock.tuning.dated import for_a_repeating_year, moved
from stagestock.tuning.descent import BaseStockBounds, Descent
from stagestock.tuning.life_cycle import LifeCycleRuns, service_times_differ
from stagestock.tuning.runs import Runs, TuningRuns
from stagestock.tuning.tuned_plan import LABEL, TunedPlan

STEPS, STEPS_TO_SPREAD = 60, 150
"""The steps of descent, when the model's placement is kept and when every stage may hold stock."""
CALIBRATION_EFFORT = 2600
"""It sets the most runs on which the end items are calibrated. See `replication_count`."""


def tune(
    scenario: Scenario,
    *,
    demand: str | None = None,
    spread: bool | None = None,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float = TIME_LIMIT,
    solver: Solve | None = None,
    progress: Steps | None = None,
) -> TunedPlan:
    """Find, by simulation, stock that delivers the promised service with no expediting, at close to the least cost.

    Parameters
    ----------
    scenario : Scenario
        The network, its demand and its settings.
    demand : str, optional
        The kind of demand to tune on, as in `Trial`. The default is the scenario's `tuning_demand`.
    spread : bool, optional
        If true, every stage may hold stock. Otherwise the service times of `solve` are kept. The default follows the
        scenario's `tuning` setting.
    seed : int
        The same seed gives the same plan.
    effort : float
        It scales the amount of simulation. Below 1, tuning is quicker and rougher.
    time_limit : float
        The seconds allowed for solving, before the tuning starts.
    solver : callable, optional
        A function from a scenario to its plan, used in place of `solve`.
    progress : callable, optional
        Called with the percentage done, and 100. It may raise to stop the work.

    Returns
    -------
    TunedPlan
        The tuned base stocks, with the service that they and the model's plan deliver.

    Raises
    ------
    InputError
        If the scenario cannot be solved or simulated.

    Examples
    --------
    >>> from stagestock import Arc, Scenario, Stage, tune
    >>> stages = [Stage("Part", 10, cost_added=2), Stage("Product", 5, cost_added=9, demand_mean=100, demand_std=30)]
    >>> tuned = tune(Scenario(stages, [Arc("Part", "Product")]), demand="gamma")
    >>> tuned.model_delivery.falls_short, tuned.delivery.falls_short
    (True, False)
    """
    began, settings = time.perf_counter(), scenario.settings
    if not 0 < effort <= 100:
        raise refusal(f"The effort is {effort:g}.", "Give a number above 0, and at most 100.")
    scenario = with_changes_applied(scenario)
    plan = solver_for(solver, time_limit)(scenario)
    demand = demand or settings.tuning_demand
    # The standard trial gives the model's plan the figures that it has on every page. But it is too long for a rough
    # tuning, and it does not play phases in turn or a year that repeats.
    is_standard = effort >= 1 and not (plan.phases or plan.dated)
    standard_delivery = partial(delivered, scenario, plan, demand=demand) if is_standard else None
    daily, plan = with_plan(in_days, scenario, plan)
    spread = settings.tuning == "spread" if spread is None else spread
    tuner = Tuner(daily, demand, spread, seed, effort, standard_delivery)
    tuned = tuner.tune(stock_models(daily), plan.phases or (plan,), progress)
    result, lengths = tuned[0], phase_lengths(scenario)
    if plan.phases:
        result = replace(
            mean_plan(tuned, lengths),
            delivery=mean_over_phases([part.delivery for part in tuned], lengths),
            model_delivery=mean_over_phases([part.model_delivery for part in tuned], lengths),
            notices=tuple(dict.fromkeys(notice for part in tuned for notice in part.notices)),
        )
    result = result.in_shorter_periods(1 / steps_per_period(scenario, daily))
    return result.changed(solve_seconds=time.perf_counter() - began)


def chosen_plan(scenario: Scenario, solve: Solve) -> Plan:
    """Return the tuned plan if the scenario's settings ask for it, and otherwise the model's."""
    return solve(scenario) if scenario.settings.tuning == "none" else tune(scenario, solver=solve)


def warm_up_tuner() -> None:
    """Compile the loops, or load them, before anyone waits for them."""
    stages = [Stage("a", 2, cost_added=1, lead_time_std=1), Stage("b", 1, demand_mean=9, demand_std=1)]
    tune(Scenario(stages, [Arc("a", "b")]), demand="gamma", effort=0.001)


class _CannotPlayInTurnError(Exception):
    """The phases cannot be simulated one after another. The message is the reason, as a clause."""


@dataclass(frozen=True)
class Tuner:
    """The choices of one call to `tune`, which hold for every phase."""

    scenario: Scenario
    demand: str
    spread: bool
    seed: int
    effort: float
    standard_delivery: Callable[..., Delivery] | None = None
    """Plays the model's plan in the standard trial. Without it, that plan is played on the tuned plan's kind of run."""

    @property
    def _steps(self) -> int:
        return max(round((STEPS_TO_SPREAD if self.spread else STEPS) * self.effort**0.5), 8)

    @property
    def _most_runs(self) -> int:
        """The most runs on which one phase's end items are calibrated."""
        return max(round(replication_count(network_of(self.scenario), CALIBRATION_EFFORT * self.effort)), 4)

    def tune(self, models: Sequence[StockModel], plans: Sequence[Plan], progress: Steps | None) -> list[TunedPlan]:
        """Tune the plans of all phases, or the one plan of a scenario that has none."""
        # There is a descent for each phase, one for the life cycle, and half a one on the outlook.
        # The evaluation adds a third to the runs of the calibration.
        descents = len(plans) + (len(plans) > 1) + 0.5 * bool(plans[0].dated)
        ticks, all_ticks = count(1), descents * self._steps + len(plans) * self._most_runs * 4 // 3

        def tick() -> None:
            if progress:
                progress(int(100 * min(next(ticks) / all_ticks, 1)), 100)

        starts = list(plans)
        if self.spread:
            starts = [
                with_service_times(*pair, models[0].network.has_customers) for pair in zip(models, plans, strict=True)
            ]
        notices: tuple[str, ...] = ()
        if len(plans) > 1:
            try:
                return self._tune_in_turn(models, plans, starts, tick)
            except _CannotPlayInTurnError as reason:
                notices = (
                    WarningText(
                        f"Each phase was tuned and measured alone, as if it lasted for ever, because {reason}. "
                        "Service may be lower after a change of phase."
                    ),
                )
        return [self._tune_alone(*phase, notices, tick) for phase in zip(models, plans, starts, strict=True)]

    def _tune_alone(
        self, model: StockModel, plan: Plan, start: Plan, notices: tuple[str, ...], tick: Callable[[], None]
    ) -> TunedPlan:
        steps = self._steps
        if start.dated:
            runs = self._runs(model, start)
            start = moved(model, start, self._descended(model, runs, tick) - runs.base_stock[:, 0], in_proportion=True)
            steps = max(steps // 2, 8)
        runs = self._runs(model, start)
        descent = _descent([model], [runs], runs, runs.base_stock.T)
        [delivery], model_runs = self._finish(descent, runs, steps, tick)
        if self.standard_delivery:
            model_delivery = self.standard_delivery(progress=lambda *_: tick())
        else:
            untuned = runs if start is plan else self._runs(model, plan)
            [model_delivery] = untuned.deliveries(untuned.base_stock.T, model_runs, tick)
        base_stock = descent.base_stock[0, model.network.number]
        if start.dated:
            start = moved(model, start, descent.base_stock[0] - runs.base_stock[:, 0], in_proportion=False)
            base_stock = start.columns.base_stock
        notices = (*self._notices(runs, delivery), *notices)
        return self._tuned_plan(plan, start, base_stock, (delivery, model_delivery), notices)

    def _tune_in_turn(
        self, models: Sequence[StockModel], plans: Sequence[Plan], starts: Sequence[Plan], tick: Callable[[], None]
    ) -> list[TunedPlan]:
        """Descend on each phase alone for a starting point, and then tune all phases on the whole life cycle."""
        alone = list(map(self._runs, models, starts))
        runs = untuned = self._life_cycle(alone, starts)
        if self.spread:
            untuned = self._life_cycle(list(map(self._runs, models, plans)), plans)
        start = np.array([self._descended(model, each, tick) for model, each in zip(models, alone, strict=True)])
        runs.start_from(start)
        descent = _descent(models, alone, runs, start)
        deliveries, model_runs = self._finish(descent, runs, self._steps, tick)
        model_stock = np.array([plan.columns.base_stock[runs.network.row] for plan in plans], dtype=np.float64)
        both = zip(deliveries, untuned.deliveries(model_stock, model_runs, tick), strict=True)
        in_turn = "The phases were tuned and measured in turn, with reorder points that change as exported."
        return [
            self._tuned_plan(plan, start, base[runs.network.number], pair, (*self._notices(runs, pair[0]), in_turn))
            for plan, start, base, pair in zip(plans, starts, descent.base_stock, both, strict=True)
        ]

    def _life_cycle(self, alone: Sequence[TuningRuns], plans: Sequence[Plan]) -> LifeCycleRuns:
        if self.scenario.settings.uses_forecast and service_times_differ(alone):
            raise _CannotPlayInTurnError(
                "orders from a forecast cannot follow service times that change with the phase"
            )
        try:
            return LifeCycleRuns(alone, plans)
        except InputError as error:
            if FaultCode.TOO_LARGE not in error.codes:
                raise
            raise _CannotPlayInTurnError("the whole life cycle is too large to simulate") from None

    def _descended(self, model: StockModel, runs: TuningRuns, tick: Callable[[], None]) -> Floats:
        """Return the base stocks after a descent with no calibration."""
        descent = _descent([model], [runs], runs, runs.base_stock.T)
        descent.descend(self._steps, tick)
        return descent.base_stock[0]

    def _finish(self, descent: Descent, runs: Runs, steps: int, tick: Callable[[], None]) -> tuple[list[Delivery], int]:
        """Descend and calibrate. Return what each stretch then delivers, and how many runs the model's plan gets."""
        stretches = len(descent.base_stock)
        runs_wanted, most_runs = math.ceil(self.effort * descent.descend(steps, tick)), stretches * self._most_runs
        calibration_runs = min(max(runs_wanted, most_runs // 3, 4), most_runs)
        descent.calibrate(calibration_runs, tick)
        return runs.deliveries(descent.base_stock, max(calibration_runs // 4, 6), tick), max(calibration_runs // 12, 4)

    def _tuned_plan(
        self, plan: Plan, start: Plan, base_stock: Floats, deliveries: tuple[Delivery, Delivery], notices: Sequence[str]
    ) -> TunedPlan:
        """Return one phase's result. `deliveries` holds the tuned plan's, and then the model's."""
        stages = _tuned_stages(start, base_stock, deliveries[0])
        kept = (notice for notice in plan.notices if not isinstance(notice, ShortfallWarning))
        return TunedPlan(
            stages=stages,
            total_cost=sum(stage.cost for stage in stages),
            lower_bound=0.0,
            optimal=False,
            solve_seconds=0.0,
            notices=(*kept, *notices),
            phase=plan.phase,
            dated=start.dated,
            inputs=plan.inputs,
            delivery=deliveries[0],
            model_delivery=deliveries[1],
            spread=self.spread,
        )

    def _runs(self, model: StockModel, plan: Plan) -> TuningRuns:
        return TuningRuns(self.scenario, for_a_repeating_year(self.scenario, model, plan), self.demand, self.seed)

    def _notices(self, runs: Runs, delivery: Delivery) -> Iterator[str]:
        settings = self.scenario.settings
        kinds = {"own": "each end item's own distribution", "history": "the history"}
        kind = kinds.get(self.demand, f"{self.demand} demand")
        if runs.schedule.outlook:
            kind = "demand drawn around the outlook"
        if settings.uses_forecast:
            kind = "the forecast's normal revisions"
        yield (
            f"The stock was {LABEL}, on {kind}, with no expediting. In files, its yearly cost and total_cost leave "
            "out cycle stock and parts that come early by plan, so a stage that runs those down can show a cost below "
            "0. The cost of stock on hand includes them."
        )
        yield from runs.history_notices
        if runs.ignores_beta_or_pooling:
            can_use_history = not (runs.schedule.outlook or settings.uses_forecast)
            remedy = " Set an autocorrelation or a correlation in their place, or tune on the history."
            yield WarningText(
                "Simulated demand does not follow β or pooling, so the tuned stock is as for β 0.5 and pooling 2."
                + (remedy if can_use_history else "")
            )
        if settings.uses_forecast and settings.forecast_source == "history":
            yield WarningText(
                "The history's forecasts were played as their fitted horizon. The tuned stock covers no bias."
            )
        if short := delivery.short_items:
            yield WarningText(
                f"Even the tuned stock falls short at {listed(short)}. Look for a pin, an override, a limit on stock "
                f"or a tight capacity."
            )


def with_service_times(model: StockModel, plan: Plan, from_stock: Flags) -> Plan:
    """Return the plan in which the marked stages serve from stock and the others to order, as far as pins allow."""
    ranges = ranges_of(model.network, np.zeros_like(model.least_tau))
    times = ranges.settle(np.where(from_stock, ranges.service_low, ranges.service_high))
    priced = priced_plan(model, *times)
    return replace(
        plan, stages=priced.columns.as_stages(), total_cost=priced.total_cost, optimal=False, dated=priced.dated
    )


def _descent(models: Sequence[StockModel], alone: Sequence[TuningRuns], runs: Runs, start: Floats) -> Descent:
    """Return a descent on `runs`. `models` and `alone` hold each stretch's stock model and its runs by itself."""
    bounds = BaseStockBounds(*map(np.array, zip(*map(_base_stock_bounds, models, alone), strict=True)))
    return Descent(runs, start, bounds, models[0].holding_cost)


def _base_stock_bounds(model: StockModel, runs: TuningRuns) -> BaseStockBounds:
    network, demand, schedule = model.network, model.demand, runs.schedule
    base, tau = runs.base_stock[:, 0], schedule.net_replenishment_time
    expected = demand.mean * tau
    spare = base - expected
    if schedule.outlook:  # The base stock is that of the first day, and a limit must hold on every day.
        expected, spare = base - schedule.safety_stock.max(axis=1), schedule.safety_stock.mean(axis=1)
    scale = np.maximum(demand.std * demand.exposure(tau) ** 0.5, spare / np.maximum(demand.z, 1))
    most = np.maximum(expected + model.backlog + safety_stock_limits(network, slack=0), 0)
    most = np.where(network.no_stock, np.minimum(base, most), most)
    least = np.where(network.overridden, np.maximum(base - schedule.safety_stock.min(axis=1) + network.override, 0), 0)
    fixed = network.fixed_stock
    return BaseStockBounds(lowest=np.where(fixed, base, least), highest=np.where(fixed, base, most), step_scale=scale)


def _tuned_stages(start: Plan, base: Floats, delivery: Delivery) -> tuple[StagePlan, ...]:
    stages = []
    for row, point, stock in zip(start.stages, base.tolist(), delivery.stock, strict=True):
        # Whatever of the model's base stock was not safety stock is mean demand, or a censored backlog.
        used = row.demand_mean * row.net_replenishment_time
        used = row.base_stock - row.safety_stock if row.safety_stock else max(row.base_stock, used)
        safety = row.safety_stock if start.dated or point == row.base_stock else max(round(point - used, 6), 0.0)
        cost = row.holding_cost * (stock - row.cycle_stock)
        stages.append(replace(row, base_stock=point, safety_stock=safety, cost=cost))
    return tuple(stages)
