"""Simulating a plan: drawing demand, playing it in the engine, and reporting the result."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from stagestock import limits
from stagestock.aliases import Floats, Ints, Item, Result, Steps
from stagestock.demand.history import history_of
from stagestock.errors import counted, listed
from stagestock.model.columns import WHOLE
from stagestock.model.scenario import Scenario
from stagestock.planning.series import solver_for
from stagestock.planning.solving import TIME_LIMIT, Solve
from stagestock.policy.applying import with_changes_applied
from stagestock.simulation import engine
from stagestock.simulation.demand import DemandSource, add_up_demand, replayed_history
from stagestock.simulation.erp import erp_schedule
from stagestock.simulation.forecasts import ForecastOrdering
from stagestock.simulation.lead_times import LeadTimes
from stagestock.simulation.results import Simulation, StageOutcome
from stagestock.simulation.run_demand import demand_source
from stagestock.simulation.schedule import Schedule, schedule_of
from stagestock.simulation.service import Estimate
from stagestock.simulation.tally import SimulationTally
from stagestock.simulation.trial import Trial
from stagestock.threads import ahead, ahead_if_slow

BATCH_NUMBERS = 30_000_000
"""A batch of replications holds about this many numbers at most."""
LARGEST_BATCH = 32


def simulate(
    scenario: Scenario,
    trial: Trial | None = None,
    *,
    time_limit: float = TIME_LIMIT,
    solver: Solve | None = None,
    progress: Steps | None = None,
) -> Simulation:
    """Solve a scenario, and play its plan against random demand to see what service it gives.

    Parameters
    ----------
    scenario : Scenario
        The network, its demand and its settings.
    trial : Trial, optional
        How to simulate. The default is 100 runs of 365 periods, with shortfalls expedited.
    time_limit : float
        The seconds allowed for solving.
    solver : callable, optional
        A function from a scenario to its plan, used in place of `solve`. Use it to simulate a tuned plan.
    progress : callable, optional
        Called with the replications done and their number. It may raise to stop the work.

    Returns
    -------
    Simulation
        The service and the stock of every stage, with confidence margins.

    Raises
    ------
    InputError
        If the scenario cannot be solved, or is too large to simulate.

    Examples
    --------
    >>> from stagestock import Scenario, Stage, simulate
    >>> shop = Scenario([Stage("Shop", 6, cost_added=1, demand_mean=100, demand_std=20, service_level=0.95)])
    >>> round(simulate(shop).service, 2)
    0.95
    """
    scenario, trial = with_changes_applied(scenario), trial or Trial()
    solve = solver_for(solver, time_limit)
    if trial.erp:
        return Simulator(erp_schedule(scenario, solve(scenario), trial.phase), trial).run([False], progress)[0]
    schedule = schedule_of(scenario, trial.phase, solve, time_limit)
    return Simulator(schedule, trial).run([trial.expedite], progress)[0]


class Simulator:
    """Draws the orders of one schedule and trial, and plays them in the engine.

    With `resample`, a trial on the history draws long stretches of it at random, and does not replay it once.
    """

    def __init__(self, schedule: Schedule, trial: Trial, resample: bool = False) -> None:
        scenario, network = schedule.scenario, schedule.network
        self.schedule, self.trial, self.network, self.chain = schedule, trial, network, schedule.chain()
        self.periods = sum(schedule.lengths) if schedule.has_own_length else trial.periods * schedule.steps_per_period
        self.history_notices: list[str] = []
        history = None
        self.warm_up = schedule.warm_up()
        if trial.demand == "history" and schedule.outlook:
            self.history_notices.append(
                "The plan is for the dates after the history, so demand was drawn from the outlook. The replay meets "
                "the real history."
            )
        elif trial.demand == "history" and not scenario.settings.uses_forecast:
            history, self.history_notices = replayed_history(scenario)
            if resample:
                self.history_notices.append(
                    "Runs were put together from long stretches of the history, drawn at random."
                )
            else:
                self.periods = min(history.shape[1], self.periods) if schedule.is_timeline else history.shape[1]
        # A history has its own growth and pooling. Drawn demand has those of β 0.5 and pooling 2.
        differs_from_drawn = (scenario.settings.beta, scenario.settings.pooling) != (0.5, 2)
        self.ignores_beta_or_pooling = history is None and differs_from_drawn
        if history is not None or schedule.actual_demand is not None:
            # The first period that counts must begin an entry of the history.
            self.warm_up += -(self.warm_up + 1) % history_of(scenario).step
        self._length = 1 + self.warm_up + self.periods
        limits.require_room_to_simulate(network.size, self._length, scenario.settings.period)
        self.base_stock = schedule.base_stock
        if schedule.base_stock.shape[1] > 1:
            self.base_stock = schedule.over_the_run(schedule.base_stock, self.warm_up, self.periods)
        self.source = demand_source(schedule, trial, self.warm_up, self.periods, history, resample)
        varying = self.chain.lead_time_row >= 0
        self._lead_times = LeadTimes(network.lead_time[varying], network.column("lead_time_std")[varying], self._length)
        self._forecasts = None
        if scenario.settings.uses_forecast:
            self._forecasts = ForecastOrdering(scenario, schedule.inbound, schedule.service, self._length)
        self._negative_draws = 0
        self._per_thread = threading.local()

    def draw_orders(
        self, random: np.random.Generator, replications: int, source: DemandSource | None = None
    ) -> engine.Orders:
        """Draw demand and lead times for a batch of replications, and pass the orders up the network.

        `source` replaces the simulator's own.
        """
        shape, first_counted = (replications, self.network.size, self._length), self.warm_up + 1
        asked, ordered = np.zeros(shape), np.zeros(shape)
        source = source or self.source
        draws = self._forecasts.draw(random, source, ordered) if self._forecasts else source.draw(random, replications)
        if self.schedule.reorder_point_changes is not None:
            ordered += self.schedule.over_the_run(self.schedule.reorder_point_changes, self.warm_up, self.periods)
        self._negative_draws += int((draws[:, first_counted:] < 0).sum())
        add_up_demand(np.ascontiguousarray(draws), self.network.end_items, asked)
        head_start, first_review = self._draw_order_cycles(random, replications)
        lead_times = self._lead_times.draw(random, self._length, replications)
        orders = engine.Orders(asked, ordered, head_start, lead_times, first_counted)
        engine.place_orders(self.chain, orders, first_review)
        return orders

    def _draw_order_cycles(self, random: np.random.Generator, replications: int) -> tuple[Floats, Ints]:
        """Start each stage, in each replication, at a random point of its lot and of its review period."""
        chain, shape = self.chain, (self.network.size, replications)
        if not (chain.order_quantity.any() or chain.review.any()):
            return np.zeros(shape), np.zeros(shape, dtype=np.int64)
        head_start = random.random(shape) * chain.order_quantity[:, None]
        in_whole_units = (self.schedule.demands[0].distribution == WHOLE)[:, None]
        review = np.maximum(chain.review, 1)[:, None]
        aligned = self.network.aligned_reviews
        reviews = random.integers(0, 2**31, replications) % review if aligned else random.integers(0, review, shape)
        return np.where(in_whole_units, np.floor(head_start), head_start), reviews

    @property
    def state(self) -> engine.ForwardPass:
        """The last replication that this thread played. Its large arrays are used again for the next one."""
        if not hasattr(self._per_thread, "state"):
            self._per_thread.state = self.new_state()
        return self._per_thread.state

    def new_state(self) -> engine.ForwardPass:
        """Return room for the state of one replication."""
        shape = self.network.size, self._length
        served, late_arc, queued = np.empty(shape), np.empty(shape, np.int32), np.empty(shape, np.bool_)
        scratch = np.empty((len(engine.SCRATCH_ROWS), self._length))
        return engine.ForwardPass(served, late_arc, queued, np.zeros(shape, np.int32), scratch)

    def play(
        self,
        orders: engine.Orders,
        base_stock: Floats,
        *,
        expedite: bool = False,
        in_detail: bool = False,
        keep_need: bool = False,
        stock_by_phase: bool = False,
        chain: engine.Chain | None = None,
        state: engine.ForwardPass | None = None,
    ) -> engine.Measures:
        """Play a batch of orders with these base stocks, and measure the end items' service and every stage's stock.

        `in_detail` adds every stage's service, inventory over time and blame. `keep_need` adds what tuning needs.
        `stock_by_phase` adds each phase's stock. `chain` replaces the schedule's own, and `state` the thread's.
        """
        network, replications = self.network, len(orders.asked)
        ends = np.cumsum(self.schedule.lengths[:-1], dtype=np.int64)
        phase_starts = orders.first_counted + np.array([0, *ends[ends < self.periods], self.periods])
        need, due = np.empty((2, len(network.end_items) if keep_need else 0, self.periods))
        stock = np.empty((len(engine.STOCK_MEANS), network.size, replications))
        measures = engine.Measures(
            stock=stock,
            service=np.zeros((len(engine.SERVICE_COUNTS), len(phase_starts) - 1, network.size, replications)),
            phase_starts=phase_starts,
            measured=network.is_end_item | in_detail,
            stock_by_phase=np.zeros((len(phase_starts) - 1 if stock_by_phase else 0, *stock.shape)),
            inventory=np.zeros((len(engine.INVENTORY_SERIES), network.size if in_detail else 0, self.periods)),
            blame=np.zeros(network.size if in_detail and not expedite else 0),
            need=need,
            due=due,
            decides_cycle=np.empty(need.shape, dtype=np.bool_),
        )
        engine.move_material(chain or self.chain, orders, base_stock, bool(expedite), state or self.state, measures)
        return measures

    @property
    def replications(self) -> int:
        """The trial's number, or 1 if a replayed history leaves nothing to chance."""
        chain, replayed = self.chain, self.source.replayed
        stages_vary = (chain.lead_time_row >= 0).any() or chain.order_quantity.any() or (chain.review > 1).any()
        demand_varies = replayed is None or self.source.entry_length > 1 or np.isnan(replayed).any()
        return self.trial.replications if stages_vary or demand_varies else 1

    def _numbers_in_a_replication(self) -> int:
        numbers = 4 * (self.network.size + len(self.network.end_items)) * self._length
        return numbers + (self._forecasts.numbers if self._forecasts else 0)

    def _batch_size(self) -> int:
        return int(np.clip(BATCH_NUMBERS // self._numbers_in_a_replication(), 1, LARGEST_BATCH))

    def batches(self) -> Iterator[engine.Orders]:
        """Draw the trial's replications, batch by batch. The same trial always gives the same orders."""
        random, size, count = np.random.default_rng(self.trial.seed), self._batch_size(), self.replications
        return (self.draw_orders(random, min(size, count - done)) for done in range(0, count, size))

    def in_parallel(self, play: Callable[[Item], Result], jobs: Iterable[Item]) -> Iterator[Result]:
        """Play large batches on other threads, while this one draws the next."""
        is_large = self._batch_size() * self._numbers_in_a_replication() > BATCH_NUMBERS // 10
        return ahead(play, jobs) if is_large else ahead_if_slow(play, jobs)

    def run(
        self,
        expediting: Sequence[bool],
        progress: Steps | None = None,
        preview: Callable[[Callable[[], list[Simulation]]], None] | None = None,
    ) -> list[Simulation]:
        """Return a simulation for each choice of whether to expedite, all on the same demand.

        After each batch but the last, `preview` is given a function that returns the results so far.
        """
        tallies = {expedite: SimulationTally(self.schedule, self.periods) for expedite in expediting}

        def play(job: tuple[engine.Orders, bool]) -> tuple[bool, engine.Measures]:
            orders, expedite = job
            return expedite, self.play(orders, self.base_stock, expedite=expedite, in_detail=True)

        def results() -> list[Simulation]:
            return list(map(self._result, tallies.values()))

        jobs = ((orders, expedite) for orders in self.batches() for expedite in expediting)
        for expedite, measures in self.in_parallel(play, jobs):
            tallies[expedite].add(measures)
            if expedite == expediting[-1]:
                done = tallies[expedite].service.replications
                if progress:
                    progress(done, self.replications)
                if preview and done < self.replications:
                    preview(results)
        return results()

    def _result(self, tally: SimulationTally) -> Simulation:
        network, schedule, count = self.network, self.schedule, tally.service.replications
        mean_demand = np.average([demand.mean for demand in schedule.demands], 0, schedule.lengths)
        planned = schedule.safety_stock[:, : self.periods].mean(axis=1) + network.cycle_stock(mean_demand)
        need, margin = tally.need_less_queue.estimates().T
        stock = schedule.base_stock[:, : self.periods].mean(axis=1) - need
        service, short_in_a_phase = tally.service.by_stage(), tally.service.short_in_a_phase()
        stages = (
            StageOutcome(
                stage=network.names[j],
                target=float(schedule.target[j]) if network.is_end_item[j] else None,
                **service[j]._asdict(),
                planned_stock=float(planned[j]),
                stock=Estimate(float(stock[j]), float(margin[j])),
                late_units_caused=float(tally.late_units_caused[j] / count),
                target_is_fill_rate=bool(schedule.target_is_fill_rate[j]),
                short_in_a_phase=j in short_in_a_phase,
            )
            for j in network.number.tolist()
        )
        steps = min(schedule.steps_per_period, self.periods)
        total, squares, sample = tally.inventory[:, network.number, steps - 1 :: steps]
        std = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
        notices = (*schedule.notices, *self.history_notices, *self._remarks(count))
        service_margin = tally.service.mean_service().margin
        return Simulation(tuple(stages), total / count, std, sample, schedule.cost, notices, service_margin)

    def _remarks(self, replications: int) -> Iterator[str]:
        settings, network = self.schedule.scenario.settings, self.network
        yield f"Each run first warms up for {counted(self.warm_up, settings.period)}, which do not count."
        if self._negative_draws:
            share = self._negative_draws / (replications * self.periods * len(network.end_items))
            yield f"{share:.1%} of demand draws were negative. Each counts as a return that later sales use up first."
        if self.schedule.outlook:
            yield (
                "Each run is the coming year. Demand was drawn around the outlook, with errors as large and as "
                "lasting as those measured, and the reorder points followed their dates."
            )
        if self._forecasts:
            remark = "Stages order from the shared forecast, and demand is what its normal revisions add up to."
            if settings.forecast_source == "history":
                remark += " The history's forecasts are played as their fitted horizon, with no bias."
            yield remark
        elif self.trial.demand == "poisson":
            yield "Poisson demand sets its own deviation, the root of the mean, whatever the plan assumed."
        if self.ignores_beta_or_pooling:
            yield (
                "β and pooling shape the plan only. Simulated demand is as for β 0.5 and pooling 2, with any "
                "correlations that are set."
            )
        if varying := network.named(self.chain.lead_time_row >= 0):
            yield (
                f"Lead times vary at {listed(varying)}. Batches may overtake each other, which the plan does "
                f"not count on."
            )
