"""Checking tuned phases through their transitions, and raising the stock of end items that fall short there.

Each phase is tuned as if it lasted for ever. Here the exported schedule of all of them is played in turn, as an ERP
system would run it, so that a season's first weeks meet the stock that was really ordered for them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stagestock.aliases import Floats
from stagestock.model.columns import WHOLE
from stagestock.model.phases import phase_lengths
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import AnyPlan, mean_plan
from stagestock.simulation import engine
from stagestock.simulation.delivery import STANDARD_EFFORT, replication_count
from stagestock.simulation.erp import erp_schedule
from stagestock.simulation.service import Estimate, RunningShare, misses_and_chances, misses_target
from stagestock.simulation.simulator import Simulator
from stagestock.simulation.trial import Trial
from stagestock.stock.stock_limits import safety_stock_limits
from stagestock.tuning.needs import NeedHistogram

FEWEST_RUNS, MOST_RUNS, MOST_ITEM_PERIODS = 4, 100, 10_000_000
BINS = 512
STREAM = 3
"""The stream of random numbers, after those of `runs`."""


def extra_for_transitions(scenario: Scenario, phases: Sequence[AnyPlan], trial: Trial) -> Floats:
    """Return [phase, stage in the scenario's order]: the units to add to each base stock. The scenario is in days."""
    schedule = erp_schedule(scenario, mean_plan(phases, phase_lengths(scenario)), None)
    simulator, network = Simulator(schedule, trial), schedule.network
    items, random = network.end_items, np.random.default_rng([trial.seed, STREAM])
    affordable = min(replication_count(network, STANDARD_EFFORT), MOST_ITEM_PERIODS / len(items) / simulator.periods)
    runs = [
        simulator.play(simulator.draw_orders(random, 1), simulator.base_stock, keep_need=True)
        for _ in range(int(np.clip(affordable, FEWEST_RUNS, MOST_RUNS)))
    ]
    counts, ends = np.concatenate([run.service for run in runs], axis=-1), np.cumsum([0, *schedule.lengths])
    extra = np.zeros((len(phases), network.size))
    for number, plan in enumerate(phases):
        target, by_fill_rate = (each[number, items] for each in schedule.phase_targets)
        achieved = RunningShare()
        achieved.add(*misses_and_chances(counts[:, number, items], by_fill_rate[:, None]))
        pairs = zip(achieved.estimates().tolist(), target.tolist(), strict=True)
        if any(short := [misses_target(Estimate(*estimate), level) for estimate, level in pairs]):
            needed = _needed(runs, slice(ends[number], ends[number + 1]), target, by_fill_rate)
            more = np.maximum(needed - simulator.base_stock[items, 0], 0) * short
            more = np.where(schedule.demands[number].distribution[items] == WHOLE, np.ceil(more), more)
            room = safety_stock_limits(network, slack=0)[items] - plan.columns.safety_stock[network.row[items]]
            extra[number, items] = np.minimum(more, np.maximum(room, 0)) * ~network.no_stock[items]
    return extra[:, network.number]


def _needed(runs: list[engine.Measures], days: slice, target: Floats, by_fill_rate: np.ndarray) -> Floats:
    """Return the first day's base stock with which each end item would just have met its target on these days."""
    need, due, decides = (
        np.hstack([getattr(run, name)[:, days] for run in runs]) for name in ("need", "due", "decides_cycle")
    )
    histogram = NeedHistogram(need.min(axis=1), need.max(axis=1), BINS, by_fill_rate)
    histogram.add(runs[0]._replace(need=need, due=due, decides_cycle=decides))
    return histogram.base_stock_for(target)


def with_extra(plan: AnyPlan, extra: Floats) -> AnyPlan:
    """Return one phase's plan with so many more units at each stage, and their cost."""
    old, cost = plan.columns, extra * plan.columns.holding_cost
    columns = replace(
        old, base_stock=old.base_stock + extra, safety_stock=old.safety_stock + extra, cost=old.cost + cost
    )
    return replace(plan, stages=columns.as_stages(), total_cost=plan.total_cost + float(cost.sum()))
