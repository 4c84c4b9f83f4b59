"""The long simulation runs on which base stocks are tuned, and then evaluated.

A run is divided into stretches, each with its own base stocks. These are given by stretch and stage.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.simulation import engine
from stagestock.simulation.delivery import Delivery, play_for_delivery, summarise_delivery
from stagestock.simulation.demand import DemandSource
from stagestock.simulation.outlook_demand import OutlookDemand
from stagestock.simulation.schedule import Schedule, steady_schedule
from stagestock.simulation.simulator import Simulator
from stagestock.simulation.trial import Trial
from stagestock.threads import ahead

PERIODS = 3000
MOST_STAGE_PERIODS = 12_000_000
"""A very large network gets shorter runs, to stay within this."""
STAGE_PERIODS_IN_A_PART = 2_000_000
"""A run that is larger than this is played in several parts, of which a step of the descent needs only one."""
SHORTEST_PART, WARM_UPS_IN_A_PART = 750, 12
"""A part counts at least so many periods, and so many times its own warm-up."""
DESCENT, CALIBRATION, EVALUATION = range(3)
"""Each step of tuning has its own stream of random numbers, so that no step is judged on demand that it has seen."""

Run = list[engine.Orders]
"""The replications of one run, each by itself."""


class Runs(Simulator, ABC):
    """A simulator whose runs are numbered, so that threads can draw them in any order. `follow` sets its attributes."""

    orders_follow_base_stocks = False
    parts = 1
    """How many independent parts make a run. Each is drawn and played by itself."""
    sets_of_days = 1
    """On how many sets of a stretch's days an end item must meet its target. The first is all of them."""
    opening_stock: Floats
    """The base stocks of the first period, as a column."""
    in_charge: Ints
    """The stretch whose base stock decides the stock on hand, as [whether an input came late, stage, period]."""
    share_in_charge: Floats
    """By stretch and stage: its share of the counted periods in `in_charge`, with no input late."""
    least_for_items: Floats
    """By stretch and end item: the base stock that is kept even if the runs need less."""

    def __init__(self, schedule: Schedule, trial: Trial) -> None:
        super().__init__(schedule, trial, resample=True)

    @abstractmethod
    def follow(self, base_stocks: Floats) -> None:
        """Use these base stocks from here on."""

    @abstractmethod
    def run_of(self, stream: int, number: int) -> Run:
        """Draw one run of a stream, or one part of a run."""

    @abstractmethod
    def descent_runs(self, steps: int) -> Iterator[Run]:
        """Draw a run, or one part of a run, for each step of the descent."""

    @abstractmethod
    def needs(self, played: Sequence[engine.Measures]) -> list[engine.Measures]:
        """Return each stretch's needs in a run. The rows go through the end items once for each set of days."""

    @abstractmethod
    def by_replication(self, by_stretch: list[Floats]) -> list[Floats]:
        """Rearrange tables by end item, whose columns are those of `needs`, into one for each replication."""

    def own_effect(self, need_prices: Sequence[Floats], states: Sequence[engine.ForwardPass]) -> Floats:
        """Return the share of each end item's priced need that its own base stock can meet, by stretch."""
        return np.ones(self.least_for_items.shape)

    @abstractmethod
    def deliveries(self, base_stocks: Floats, runs: int, tick: Callable[[], None]) -> list[Delivery]:
        """Return what each stretch delivers on runs that no tuning has seen. `tick` is called after each run."""


class TuningRuns(Runs):
    """Runs with a single stretch. On the outlook, its base stocks lift or lower the whole year's.

    `plan` is the plan of one phase, or of a scenario with no phases. Both should be in days, where they can be.
    """

    def __init__(self, scenario: Scenario, plan: Plan, demand: str, seed: int) -> None:
        schedule = steady_schedule(scenario, plan)
        stages, warm_up = len(plan.columns), schedule.warm_up()
        periods = max(min(PERIODS, MOST_STAGE_PERIODS // stages), 2 * warm_up)
        most_parts = max(periods // max(SHORTEST_PART, WARM_UPS_IN_A_PART * warm_up), 1)
        self.parts = min(math.ceil(stages * periods / STAGE_PERIODS_IN_A_PART), most_parts)
        periods //= self.parts
        if schedule.outlook:
            schedule = _repeating_the_year(schedule, schedule.outlook, periods)
        super().__init__(schedule, Trial(periods=periods, seed=seed, demand=demand, phase=plan.phase))
        self.in_charge = np.zeros((2, self.network.size, self._length), dtype=np.int64)
        self.share_in_charge = np.ones((1, self.network.size))
        self.least_for_items = np.zeros((1, len(self.network.end_items)))

    def follow(self, base_stocks: Floats) -> None:
        self.opening_stock = base_stocks.reshape(-1, 1)

    def run_of(self, stream: int, number: int) -> Run:
        return [self.orders_of(stream, number)]

    def descent_runs(self, steps: int) -> Iterator[Run]:
        return ahead(partial(self.run_of, DESCENT), range(steps), threads=1)

    def needs(self, played: Sequence[engine.Measures]) -> list[engine.Measures]:
        return list(played)

    def by_replication(self, by_stretch: list[Floats]) -> list[Floats]:
        return by_stretch

    def deliveries(self, base_stocks: Floats, runs: int, tick: Callable[[], None]) -> list[Delivery]:
        return [self.evaluate_out_of_sample(base_stocks, runs, tick)]

    def orders_of(self, stream: int, number: int) -> engine.Orders:
        """Draw the one replication that makes a part. The evaluation uses no tables, so it would show their errors."""
        source = self.source if stream == EVALUATION else self._quick_source
        return self.draw_orders(np.random.default_rng([self.trial.seed, stream, number]), 1, source)

    @cached_property
    def _quick_source(self) -> DemandSource:
        return self.source.with_gamma_tables()

    def evaluate_out_of_sample(self, base_stock: Floats, runs: int, tick: Callable[[], None]) -> Delivery:
        """Return what these base stocks deliver on runs that no tuning has seen. `tick` is called after each run."""

        def play(number: int) -> tuple[engine.Measures, Floats]:
            return play_for_delivery(self, base_stock.reshape(-1, 1), self.orders_of(EVALUATION, number))

        def played() -> Iterator[tuple[engine.Measures, Floats]]:
            for done, result in enumerate(ahead(play, range(runs * self.parts)), 1):
                yield result
                if done % self.parts == 0:
                    tick()

        return summarise_delivery(self, played())


def _repeating_the_year(schedule: Schedule, outlook: OutlookDemand, periods: int) -> Schedule:
    """Return a schedule on the outlook with its year repeated, to last about so many periods."""
    days = np.tile(np.arange(outlook.year), max(round(periods / outlook.year), 1))
    changes = None if schedule.reorder_point_changes is None else schedule.reorder_point_changes[:, days]
    return replace(schedule, lengths=[len(days)], outlook=outlook.repeated(days), reorder_point_changes=changes)
