"""Life-cycle phases proposed from the outlook: the year cut where demand changes most."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from stagestock.aliases import Floats
from stagestock.arrays import running
from stagestock.demand.growth import growth_over
from stagestock.demand.outlook.choice import dates_ahead, outlook_in_use
from stagestock.errors import FaultCode, refusal
from stagestock.model.phases import phase_starts
from stagestock.model.scenario import Phase, PhaseDemand, Scenario
from stagestock.stock.dated.windows import item_demand
from stagestock.stock.demand import given_demand
from stagestock.stock.values import unit_values
from stagestock.validation import require_valid

MOST_PHASES = 5
LEAST_GAIN = 0.05
"""A further phase must explain this share of how the value of demand varies over the year."""
SHORTEST_WEEKS = 4


def with_proposed_phases(scenario: Scenario) -> Scenario:
    """Return the scenario with phases, in place of any that it had, and each forecast item's demand in them.

    A deviation is that which gives the outlook's error over the item's cumulative lead time. It also covers how the
    forecast itself varies within the phase.
    """
    scenario = replace(scenario, phases=(), phase_demand=())
    require_valid(scenario)
    fitted = scenario.with_settings(outlook="fitted", no_forecast=True, autocorrelation=0.0, censor=False)
    fitted = fitted.with_settings(forecast_source="horizon", forecast_horizon=0.0)
    if not (outlook := outlook_in_use(fitted)):
        message = "No end item has enough history to propose phases from."
        raise refusal(message, "Add earlier sales, or clear the typed demand.", code=FaultCode.TOO_LITTLE_HISTORY)
    demand, buckets, bucket = given_demand(fitted), outlook.forecast.buckets, outlook.bucket_periods
    network, items, settings = demand.network, item_demand(demand, outlook), scenario.settings
    rows = np.searchsorted(network.end_items, outlook.stages)
    mean, variance = items.mean[rows, : buckets.year], items.variance[rows, : buckets.year]
    lead = (network.cumulative_lead_time()[outlook.stages] / bucket).round().clip(1, items.curve.shape[1] - 1)
    variance = variance * (items.curve[rows, lead.astype(np.int64)] / lead)[:, None]
    value = unit_values(network, settings.holding_rate)[outlook.stages]
    cuts = _best_cuts(mean * (value[:, None] if value.any() else 1), buckets.count(SHORTEST_WEEKS))
    starts = dates_ahead(scenario, [cut * buckets.days for cut in cuts])
    std_scale = growth_over(settings, settings.demand_periods) / growth_over(settings, bucket)
    phases, measured = [], []
    for number, (first, end) in enumerate(pairwise(cuts)):
        name = _name_from(starts[number]) if starts else f"Phase {number + 1}"
        phases.append(Phase(name, round((end - first) * bucket)))
        means = mean[:, first:end].mean(axis=1) * settings.demand_periods / bucket
        stds = np.sqrt(variance[:, first:end].mean(axis=1) + lead * mean[:, first:end].var(axis=1)) * std_scale
        figures = zip(outlook.stages.tolist(), means.tolist(), stds.tolist(), strict=True)
        measured += [PhaseDemand(name, network.names[j], float(f"{m:.5g}"), float(f"{s:.5g}")) for j, m, s in figures]
    if starts:
        phases[0] = replace(phases[0], start=starts[0].isoformat())
    return replace(scenario, phases=phases, phase_demand=measured)


def with_first_start(scenario: Scenario, start: date | None) -> Scenario:
    """Return the scenario with its first phase starting on this day, or with no dates.

    A phase that is named after its first day, as a proposed one is, gets the name of its new first day.
    """
    first, *later = (replace(phase, start=None) for phase in scenario.phases)
    moved = replace(scenario, phases=[replace(first, start=start.isoformat() if start else None), *later])
    days = zip(phase_starts(scenario) or (), phase_starts(moved) or (), strict=False)
    names = {_name_from(old): _name_from(new) for old, new in days}
    return replace(
        moved,
        phases=[replace(phase, name=names.get(phase.name, phase.name)) for phase in moved.phases],
        phase_demand=[replace(row, phase=names.get(row.phase, row.phase)) for row in moved.phase_demand],
    )


def _name_from(start: date) -> str:
    return f"From {start.day} {start:%b %Y}"


def _best_cuts(value: Floats, shortest: int) -> list[int]:
    """Return the buckets at which phases begin, and then the year's end, that leave the least variation within them."""
    year = value.shape[1]
    totals, squares = running(value), running((value**2).sum(axis=0))
    products = totals.T @ totals
    length = np.arange(year + 1) - np.arange(year + 1)[:, None]
    of_means = (np.diag(products) + np.diag(products)[:, None] - 2 * products) / np.maximum(length, 1)
    within = np.where(length >= min(shortest, year), squares - squares[:, None] - of_means, np.inf)  # [first, end]
    least, cuts = within[0], [[0, end] for end in range(year + 1)]
    best, left = cuts[year], least[year]
    for _ in range(MOST_PHASES - 1):
        before = (least[:, None] + within).argmin(axis=0)
        least = least[before] + within[before, np.arange(year + 1)]
        cuts = [[*cuts[first], end] for end, first in enumerate(before.tolist())]
        if left - least[year] > LEAST_GAIN * within[0, year] + 1e-4 * squares[-1]:
            best, left = cuts[year], least[year]
    return best
