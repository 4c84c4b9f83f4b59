"""Collecting the facts about a scenario that its plan carries along."""

import numpy as np

from stagestock.days import whole_period_warnings
from stagestock.demand.history import history_of, stage_numbers
from stagestock.model.columns import DAYS, WHOLE
from stagestock.model.phases import phase_lengths, phase_starts
from stagestock.model.plan_inputs import PlanInputs
from stagestock.model.scenario import Scenario
from stagestock.stock.demand import Demand


def plan_inputs(scenario: Scenario, demand: Demand, phase_number: int) -> PlanInputs:
    """Return the inputs of one phase's plan, or of the plan of a scenario with no phases."""
    network, days = demand.network, int(DAYS[scenario.settings.period])
    ends = np.cumsum([0, *phase_lengths(scenario)]).tolist()
    counted, measured = demand.item_distribution == WHOLE, np.zeros(network.size, dtype=np.bool_)
    if network.has_history.any():
        measured[stage_numbers(scenario)] = ~history_of(scenario).in_whole_units
        counted |= network.has_history & ~measured
    notes = np.full(network.size, None, dtype=object)
    at = np.flatnonzero(~np.isnan(network.override))
    notes[at] = [network.listed_stages[row].override_note for row in network.row[at].tolist()]
    return PlanInputs(
        period_days=days,
        step_days=days,
        phase_days=(ends[phase_number] * days + 1, ends[phase_number + 1] * days) if scenario.phases else None,
        first_phase_start=next(iter(phase_starts(scenario) or ()), None),
        row=network.row,
        network=network.whole,
        units=network.units,
        outside_time=network.outside_time,
        lot_size=network.column("lot_size"),
        current_stock=network.column("current_stock"),
        current_reorder_point=network.column("current_reorder_point"),
        override=network.override,
        override_note=notes,
        is_end_item=network.is_end_item,
        item_std=demand.item_std,
        counted=counted,
        measured=measured,
        uses_forecast=scenario.settings.uses_forecast,
        in_whole_periods=any(whole_period_warnings(scenario)),
    )
