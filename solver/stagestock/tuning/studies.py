"""Other plans and scenarios to compare by simulation: other targets, today's stock, and caps on orders."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stagestock.analysis.what_if.capacity import cap_levels, peak_demand
from stagestock.days import as_planned, steps_per_period
from stagestock.errors import InputError
from stagestock.model.network import network_of
from stagestock.model.phases import phase_lengths, phase_number
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.model.service_levels import service_level_for
from stagestock.planning.pricing import with_dated_stock
from stagestock.planning.solving import Solve, mean_plan, stock_models, with_plan
from stagestock.stock.demand import fill_targets, safety_factors
from stagestock.stock.stock_model import StockModel
from stagestock.tuning.tuner import with_service_times

MISS_FACTORS = (4, 2, 1, 0.5, 0.2)
"""The points of the curve of cost against service, as multiples of the share that each target lets be late."""
ROUGH = 0.2
"""The `effort` for a tuning that is one of many."""


def with_misses(scenario: Scenario, factor: float) -> Scenario:
    """Return the scenario with every target moved, so that it lets `factor` times as much be late."""

    def moved(level: float | None) -> float | None:
        return None if level is None or np.isnan(level) else float(np.clip(1 - factor * (1 - level), 0.5, 0.9999))

    network, settings = network_of(scenario), scenario.settings
    z, fill = safety_factors(network, settings), fill_targets(network, settings)
    changes = {
        network.names[j]: {"service_level": moved(service_level_for(z[j])), "fill_rate": moved(fill[j])}
        for j in network.end_items.tolist()
    }
    return replace(
        scenario.with_stages(changes).with_settings(
            z=None, service_level=None, z_shift=0.0, fill_rate=moved(settings.fill_rate)
        ),
        phases=[replace(each, service_level=moved(each.service_level)) for each in scenario.phases],
        phase_demand=[replace(each, service_level=moved(each.service_level)) for each in scenario.phase_demand],
    )


def todays_plan(scenario: Scenario, plan: Plan) -> Plan | None:
    """Return today's stock as a plan, or None if none is given. Stages that have none today work to order."""
    network = network_of(scenario)
    stock, point = network.or_zero("current_stock"), network.column("current_reorder_point")
    if np.isnan(network.column("current_stock")).all() and np.isnan(point).all():
        return None

    def with_todays_stock(model: StockModel, part: Plan) -> Plan:
        placed, stages = with_service_times(model, part, (stock > 0) | (point > 0)), []
        for row, held, given in zip(placed.stages, stock[network.number], point[network.number], strict=True):
            usual = row.demand_mean * row.net_replenishment_time
            base = float(usual + held if np.isnan(given) else given)
            stages.append(replace(row, base_stock=base, safety_stock=max(base - usual, 0)))
        if dated := placed.dated:  # A safety stock sits on top of the forecast. A reorder point stays as it is.
            forecast, fixed = dated.reorder_point - dated.safety_stock, point[network.number, None]
            points = np.where(np.isnan(fixed), forecast + stock[network.number, None], fixed)
            return with_dated_stock(placed, points)
        return replace(placed, stages=tuple(stages))

    return _in_each_phase(scenario, plan, with_todays_stock)


def stock_everywhere(scenario: Scenario, plan: Plan) -> Plan:
    """Return the rule-of-thumb plan in which every stage serves from stock."""
    everywhere = np.ones(len(scenario.stages), dtype=np.bool_)
    return _in_each_phase(scenario, plan, lambda model, part: with_service_times(model, part, everywhere))


def _in_each_phase(scenario: Scenario, plan: Plan, change: Callable[[StockModel, Plan], Plan]) -> Plan:
    planned, plan = with_plan(as_planned, scenario, plan)
    models = stock_models(planned)
    if plan.phases:
        changed = mean_plan(list(map(change, models, plan.phases)), phase_lengths(scenario))
    else:
        changed = change(models[phase_number(scenario, plan.phase)], plan)
    return changed.in_shorter_periods(1 / steps_per_period(scenario, planned))


class Cap(NamedTuple):
    """A limit on one stage's orders per period, set on purpose to smooth what its suppliers see."""

    stage: str
    level: float

    def on(self, scenario: Scenario) -> Scenario:
        """Return the scenario with this cap in force."""
        return scenario.with_stage(self.stage, capacity=self.level).with_settings(censor=True)


def caps_to_try(scenario: Scenario, stages: list[str], solve: Solve) -> Iterator[Cap]:
    """Yield caps for these stages that the model can solve. None is above a real capacity."""
    for stage in stages:
        (mean, std), ceiling = peak_demand(scenario)[stage], scenario.stage(stage).capacity or np.inf
        for level in sorted(cap_levels(mean, std, ceiling)):
            try:
                solve(Cap(stage, level).on(scenario))
            except InputError:
                continue
            yield Cap(stage, level)
