"""The exported planning parameters as a schedule to simulate, under the rules of an ERP system's nightly run.

Each night, every stage orders if its position is below its reorder point and it is one of its review nights. Goods
are shipped as soon as they are there. Nothing is expedited, held back to a service time, or ordered from a forecast.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stagestock.aliases import Floats
from stagestock.days import in_days, steps_per_period, why_not_in_days
from stagestock.errors import FaultCode, refusal
from stagestock.model.dated_stock import HORIZON_DAYS
from stagestock.model.outlook_rules import with_outlook_settled
from stagestock.model.phases import phase_lengths, phase_number
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.parameters.schedule import by_day, parts_of
from stagestock.parameters.stages import MIN_AND_MAX, StageParameters, stage_parameters
from stagestock.simulation.outlook_demand import outlook_demand
from stagestock.simulation.schedule import Schedule
from stagestock.stock.demand import Demand
from stagestock.stock.phases.demand import phase_demands
from stagestock.validation import require_valid


def erp_schedule(scenario: Scenario, plan: Plan, phase: str | None) -> Schedule:
    """Return the schedule of one phase's parameters or, if no phase is named, of their changes through all phases."""
    scenario = as_an_erp_runs(scenario)
    daily = in_days(scenario)
    parts, demands, lengths = parts_of(plan), phase_demands(daily), phase_lengths(daily)
    if outlook := outlook_demand(daily):
        lengths = [HORIZON_DAYS]
    elif phase is not None or len(parts) == 1:
        number = phase_number(scenario, phase)
        parts, demands, lengths = (parts[number],), [demands[number]], [1]
    parameters = list(map(stage_parameters, parts))
    points, safety = by_day(parts, parameters, sum(lengths))
    return replace(
        nightly_schedule(scenario, parameters, points, demands, lengths),
        safety_stock=safety,
        cost=plan.total_cost,
        notices=(*plan.notices, "The planning parameters were played as exported, in a run every night."),
        outlook=outlook,
    )


def as_an_erp_runs(scenario: Scenario) -> Scenario:
    """Return the scenario with no forecast or capped orders. Raise `InputError` if it cannot be played in days."""
    scenario = with_outlook_settled(scenario).with_settings(no_forecast=True, censor=False, forecast_horizon=0.0)
    require_valid(scenario)
    if reason := why_not_in_days(scenario):
        message = f"An ERP system runs every night, and this scenario cannot be played in days, because {reason}."
        raise refusal(message, "Give the scenario in days.", code=FaultCode.CONFLICT)
    return scenario


def nightly_schedule(
    scenario: Scenario, parameters: Sequence[StageParameters], points: Floats, demands: list[Demand], lengths: list[int]
) -> Schedule:
    """Return the schedule of these reorder points, by stage and day, under the ordering rules of the parameters."""
    daily, table = in_days(scenario), parameters[0]
    network, up_to_maximum = demands[0].network, table.maximum - table.reorder_point + table.multiple
    order_quantity = np.where(table.method == MIN_AND_MAX, up_to_maximum, table.order_quantity)
    return Schedule(
        scenario=daily,
        steps_per_period=steps_per_period(scenario, daily),
        inbound=table.lead_days - network.lead_time,
        service=np.max([each.promised_days for each in parameters], axis=0) * network.is_end_item,
        base_stock=points[:, :1].copy(),
        safety_stock=table.safety_stock[:, None],
        demands=demands,
        lengths=lengths,
        cost=0.0,
        notices=(),
        erp_rules={"review": table.review_days, "lot_size": table.multiple, "order_quantity": order_quantity},
        reorder_point_changes=points - points[:, :1] if points.shape[1] > 1 else None,
    )
