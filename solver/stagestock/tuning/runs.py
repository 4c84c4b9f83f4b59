"""The long simulation runs on which one phase's base stocks are tuned, and then evaluated."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from stagestock.aliases import Floats
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.simulation import engine
from stagestock.simulation.delivery import Delivery, play_for_delivery, summarise_delivery
from stagestock.simulation.outlook_demand import OutlookDemand
from stagestock.simulation.schedule import Schedule, steady_schedule
from stagestock.simulation.simulator import Simulator
from stagestock.simulation.trial import Trial
from stagestock.threads import ahead

PERIODS = 3000
MOST_STAGE_PERIODS = 12_000_000
"""A very large network gets shorter runs, to stay within this."""
DESCENT, CALIBRATION, EVALUATION = range(3)
"""Each step of tuning has its own stream of random numbers, so that no step is judged on demand that it has seen."""


class TuningRuns(Simulator):
    """A simulator whose runs are numbered, so that threads can draw them in any order.

    `plan` is the plan of one phase, or of a scenario with no phases. Both should be in days, where they can be.
    """

    def __init__(self, scenario: Scenario, plan: Plan, demand: str, seed: int) -> None:
        schedule = steady_schedule(scenario, plan)
        periods = max(min(PERIODS, MOST_STAGE_PERIODS // len(plan.columns)), 2 * schedule.warm_up())
        if schedule.outlook:
            schedule = _repeating_the_year(schedule, schedule.outlook, periods)
        super().__init__(schedule, Trial(periods=periods, seed=seed, demand=demand, phase=plan.phase), resample=True)

    def orders_of(self, stream: int, number: int) -> engine.Orders:
        """Draw one run of a stream."""
        return self.draw_orders(np.random.default_rng([self.trial.seed, stream, number]), 1)

    def evaluate_out_of_sample(self, base_stock: Floats, runs: int, tick: Callable[[], None]) -> Delivery:
        """Return what these base stocks deliver on runs that no tuning has seen. `tick` is called after each run."""

        def play(number: int) -> tuple[engine.Measures, Floats]:
            return play_for_delivery(self, base_stock.reshape(-1, 1), self.orders_of(EVALUATION, number))

        def played() -> Iterator[tuple[engine.Measures, Floats]]:
            for result in ahead(play, range(runs)):
                yield result
                tick()

        return summarise_delivery(self, played())


def _repeating_the_year(schedule: Schedule, outlook: OutlookDemand, periods: int) -> Schedule:
    """Return a schedule on the outlook with its year repeated, to last about so many periods."""
    days = np.tile(np.arange(outlook.year), max(round(periods / outlook.year), 1))
    changes = None if schedule.reorder_point_changes is None else schedule.reorder_point_changes[:, days]
    return replace(schedule, lengths=[len(days)], outlook=outlook.repeated(days), reorder_point_changes=changes)
