"""The dates of a replay, and the scenario as it stood on each of them."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from stagestock import limits
from stagestock.caching import cached_on_first_argument
from stagestock.days import why_not_in_days
from stagestock.demand.fitting import FACTORS
from stagestock.demand.history import FEWEST_ENTRIES, typed_history
from stagestock.demand.outlook.sales import Buckets, buckets_for
from stagestock.errors import FaultCode, counted, refusal
from stagestock.model.columns import DAYS
from stagestock.model.demand_history import DemandHistory, DemandRecord
from stagestock.model.network import network_of
from stagestock.model.scenario import CheckedScenario, Scenario

USUAL_PLANS = 12
MOST_PLANS = 120
FEWEST_COUNTED = 6
"""A replay needs this many weeks or months to count, after the first orders have had time to arrive."""


class Span(NamedTuple):
    """The part of the history that is replayed. All figures count its entries, from 0."""

    planned_at: list[int]
    """Each plan is made just before one of these entries."""
    counted_from: int
    end: int


def why_no_replay(scenario: Scenario) -> str:
    """Return why a sound scenario cannot be replayed, as a sentence with its remedy. It is empty if it can be."""
    if not scenario.items_with_history:
        return "There is no demand history to replay. Upload one on the Forecast page, or add its table."
    if scenario.phases:
        return "The phases describe the time to come, and say nothing of the past. Remove them for a replay."
    if scenario.settings.uses_forecast:
        return "The plan counts on a forecast horizon or model, which a replay cannot rebuild. Switch that off."
    if reason := why_not_in_days(scenario):
        return f"A replay runs day by day, which it cannot because {reason}. Give the scenario in days."
    buckets, entries, lead_in = _buckets_and_lead_in(scenario)
    needed = FEWEST_ENTRIES + lead_in + FEWEST_COUNTED
    if (held := typed_history(scenario).slots // entries) < needed:
        return f"The history has {counted(held, buckets.name)}, and a replay needs {needed}. Add earlier sales."
    return ""


def _buckets_and_lead_in(scenario: Scenario) -> tuple[Buckets, int, int]:
    """Return the outlook's bucket, the history's entries in one, and the buckets that the longest lead time takes."""
    period_days = DAYS[scenario.settings.period]
    buckets, entries = buckets_for(round(typed_history(scenario).step * period_days))
    longest = network_of(scenario).cumulative_lead_time().max() * period_days
    return buckets, entries, int(-(-longest // buckets.days))


def span_of(scenario: Scenario, periods: int | None, every: int | None) -> Span:
    """Return the last year, or the last `periods`, as far as a third of the history is left for the first plan."""
    if reason := why_no_replay(scenario):
        message, _, remedy = reason.rpartition(". ")
        raise refusal(f"{message}.", remedy, code=FaultCode.TOO_LITTLE_HISTORY)
    if any(each is not None and each < 1 for each in (periods, every)):
        raise refusal("The length of the replay, or the time between its plans, is below 1.", "Give 1 or more.")
    history, (buckets, entries, lead_in) = typed_history(scenario), _buckets_and_lead_in(scenario)
    held, bucket_periods = history.slots // entries, entries * history.step
    wanted = buckets.year if periods is None else -(-periods // bucket_periods)
    most = held - FEWEST_ENTRIES if periods else max(held - max(FEWEST_ENTRIES, held // 3), lead_in + FEWEST_COUNTED)
    length = min(wanted + lead_in, most)
    apart = max(every // history.step, 1) if every else max(round((length - lead_in) / USUAL_PLANS), 1) * entries
    first = history.slots - length * entries
    if len(planned_at := list(range(first, history.slots, apart))) > MOST_PLANS:
        message = f"That would take {len(planned_at):,} plans, and the limit is {MOST_PLANS}."
        raise refusal(message, "Plan less often, or replay fewer periods.", code=FaultCode.TOO_LARGE)
    if len(planned_at) * (rows := len(scenario.demand_history)) > limits.REPLAY_ROWS:
        message = f"{len(planned_at)} plans on {rows:,} rows of history are past the limit of {limits.REPLAY_ROWS:,}."
        raise refusal(message, "Plan less often, or replay one product family at a time.", code=FaultCode.TOO_LARGE)
    return Span(planned_at, first + lead_in * entries, history.slots)


def past_scenarios(scenario: Scenario, span: Span) -> list[Scenario]:
    """Return the scenario as it stood at each planning date. It holds no record of that date or of any later one."""
    history = typed_history(scenario)
    ends = tuple(history.first_period + entry * history.step for entry in span.planned_at)
    scaled = [stage.name for stage in scenario.stages if (stage.demand_factor, stage.deviation_factor) != (None, None)]
    if scaled:  # The factors speak of the demand to come.
        scenario = scenario.with_stages(dict.fromkeys(scaled, dict.fromkeys(FACTORS)))
    checked = CheckedScenario(**{each.name: getattr(scenario, each.name) for each in fields(Scenario)})
    earlier = _records_before(scenario.history_columns, ends, history.step)
    return [replace(checked, demand_history=records, forecast_history=()) for records in earlier]


@cached_on_first_argument
def _records_before(records: DemandHistory, ends: Sequence[int], step: int) -> list[DemandHistory]:
    """Cut the history before each of these periods. The cuts are kept, and so are the outlooks fitted to them."""
    period, known = records.period, records.known
    earliest = np.full(len(records.names), np.iinfo(period.dtype).max, dtype=period.dtype)
    np.minimum.at(earliest, records.stage[known], period[known])
    first_known = {records.names[at]: int(earliest[at]) for at in records.sold.tolist()}
    cuts = []
    for end in ends:
        # An item that has yet to sell stays an end item, and the history still runs up to the planning date.
        idle = [name for name, first in first_known.items() if first >= end]
        if not idle and not (known & (period == end - step)).any():
            idle = list(first_known)[:1]
        zeros = tuple(DemandRecord(name, end - step, 0.0) for name in idle)
        cuts.append(records.take(period < end) + zeros)
    return cuts
