"""The dates of a replay, and the scenario as it stood on each of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from stagestock import limits
from stagestock.caching import cached_on_first_argument
from stagestock.days import as_planned, why_not_in_days
from stagestock.demand.fitting import FACTORS
from stagestock.demand.history import FEWEST_ENTRIES, History, typed_history
from stagestock.demand.outlook.sales import YEARS_USED, Buckets, buckets_for
from stagestock.errors import FaultCode, InputError, counted, refusal
from stagestock.model.columns import DAYS
from stagestock.model.demand_history import DemandHistory, DemandRecord
from stagestock.model.network import network_of
from stagestock.model.outlook_rules import wants_outlook
from stagestock.model.scenario import CheckedScenario, Scenario
from stagestock.policy.applying import with_changes_applied
from stagestock.stock.ranges import ranges_of

USUAL_PLANS = 12
MOST_PLANS = 120
FEWEST_COUNTED = 6
"""A replay needs this many weeks or months to count, after the first orders have had time to arrive."""
QUICK_EFFORT = 5_000_000
"""A replay of up to this effort takes seconds. The unit is the effort of forecasting one item from one bucket."""
STAGE_EFFORT, PAIR_EFFORT, ROW_EFFORT = 20, 2, 0.1
"""What each plan spends on a stage, on pricing a pair of its service times by date, and on a row of the history."""


class Span(NamedTuple):
    """The part of the history that is replayed. All figures count its entries, from 0."""

    planned_at: list[int]
    """Each plan is made just before one of these entries."""
    counted_from: int
    end: int

    def planning_periods(self, history: History) -> tuple[int, ...]:
        """Return the period of the history at whose start each plan is made."""
        return tuple(history.first_period + entry * history.step for entry in self.planned_at)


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


def is_quick_to_replay(scenario: Scenario) -> bool:
    """Return whether a sound scenario can be replayed in seconds. That is judged by its size, and not by the clock."""
    try:
        scenario = with_changes_applied(scenario)
        return len(span_of(scenario, None, None).planned_at) * _effort_of_a_plan(scenario) <= QUICK_EFFORT
    except InputError:
        return False


def _effort_of_a_plan(scenario: Scenario) -> float:
    effort = STAGE_EFFORT * len(scenario.stages) + ROW_EFFORT * len(scenario.demand_history)
    if not wants_outlook(scenario):
        return effort
    network = network_of(as_planned(scenario))
    ranges = ranges_of(network, np.zeros(network.size, dtype=np.int64))
    pairs = (ranges.service_high - ranges.service_low + 1) @ (ranges.inbound_high - ranges.inbound_low + 1.0)
    return effort + _effort_of_a_fit(scenario) + PAIR_EFFORT * float(pairs)


def _effort_of_a_fit(scenario: Scenario) -> int:
    history, (buckets, entries, _) = typed_history(scenario), _buckets_and_lead_in(scenario)
    return len(history.names) * min(history.slots // entries, YEARS_USED * buckets.year)


def _buckets_and_lead_in(scenario: Scenario) -> tuple[Buckets, int, int]:
    """Return the outlook's bucket, the history's entries in one, and the buckets that the longest lead time takes."""
    period_days = DAYS[scenario.settings.period]
    buckets, entries = buckets_for(round(typed_history(scenario).step * period_days))
    longest = network_of(scenario).cumulative_lead_time().max() * period_days
    return buckets, entries, int(-(-longest // buckets.days))


def span_of(scenario: Scenario, periods: int | None, every: int | None) -> Span:
    """Return the last year, or the last `periods`, to replay.

    By default, a third of the history is left for the first plan to be made from, unless too little would then count.
    """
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
    if (stages := len(scenario.stages)) * (days := (length + lead_in) * buckets.days) > limits.REPLAY_STAGE_DAYS:
        message = (
            f"A replay of {days:,} days, warm-up included, can take {limits.REPLAY_STAGE_DAYS // days:,} stages, and "
            f"there are {stages:,}."
        )
        raise refusal(message, "Replay one product family at a time, or fewer periods.", code=FaultCode.TOO_LARGE)
    return Span(planned_at, first + lead_in * entries, history.slots)


def past_scenarios(scenario: Scenario, span: Span) -> Iterator[Scenario]:
    """Yield the scenario as it stood at each planning date. It holds no record of that date or of any later one.

    The cuts of a small history are kept, with the outlooks fitted to them, for the next change of a setting. Those of
    a large one are freed once they are planned on, so that memory does not grow with the number of plans.
    """
    history, records = typed_history(scenario), scenario.history_columns
    ends = span.planning_periods(history)
    is_small = len(ends) * _effort_of_a_fit(scenario) <= QUICK_EFFORT
    cuts = (_kept_cuts if is_small else _cuts)(records, ends, history.step)
    scaled = [stage.name for stage in scenario.stages if (stage.demand_factor, stage.deviation_factor) != (None, None)]
    if scaled:  # The factors speak of the demand to come.
        scenario = scenario.with_stages(dict.fromkeys(scaled, dict.fromkeys(FACTORS)))
    checked = CheckedScenario(**{each.name: getattr(scenario, each.name) for each in fields(Scenario)})
    return (replace(checked, demand_history=cut, forecast_history=()) for cut in cuts)


@cached_on_first_argument
def _kept_cuts(records: DemandHistory, ends: Sequence[int], step: int) -> Iterable[DemandHistory]:
    return list(_cuts(records, ends, step))


def _cuts(records: DemandHistory, ends: Sequence[int], step: int) -> Iterable[DemandHistory]:
    """Yield the history before each of these periods."""
    period, known = records.period, records.known
    earliest = np.full(len(records.names), np.iinfo(period.dtype).max, dtype=period.dtype)
    np.minimum.at(earliest, records.stage[known], period[known])
    first_known = {records.names[at]: int(earliest[at]) for at in records.sold.tolist()}
    for end in ends:
        # An item that has yet to sell stays an end item, and the history still runs up to the planning date.
        idle = [name for name, first in first_known.items() if first >= end]
        if not idle and not (known & (period == end - step)).any():
            idle = list(first_known)[:1]
        zeros = tuple(DemandRecord(name, end - step, 0.0) for name in idle)
        yield records.take(period < end) + zeros
