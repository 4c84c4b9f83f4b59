"""Restating a weekly or monthly scenario in days, so that the period of its files does not change its plan.

A planner's ERP system works in days. Planning follows it wherever days could give another answer, and simulation
always does. Results are given back in the scenario's own period.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np

from stagestock import limits
from stagestock.aliases import Floats
from stagestock.caching import cached_on_first_argument
from stagestock.demand.fitting import end_item_demand
from stagestock.demand.outlook.choice import outlook_in_use, typed_period_days
from stagestock.errors import WarningText
from stagestock.model.columns import DAYS, NORMAL
from stagestock.model.links import ROUNDING_SLACK
from stagestock.model.network import network_of
from stagestock.model.records import Records, as_records
from stagestock.model.scenario import DailyScenario, Scenario

STAGE_TIMES = ("lead_time", "review_period", "inbound_service_time", "max_service_time", "fixed_service_time")
DAILY_RULES = ("review_period", "lot_size", "min_order", "fill_rate", "capacity")
"""The stage fields whose effect depends on how demand arrives within a period."""
TYPED_PRECISION = 0.005
"""A time within this many periods of a whole day is that day, so 0.43 weeks are 3 days and not 4."""


def in_days(scenario: Scenario) -> Scenario:
    """Return the scenario restated in days, or the scenario itself if it is in days already or cannot be restated."""
    settings, days = scenario.settings, int(DAYS[scenario.settings.period])
    if days == 1 or why_not_in_days(scenario):
        return scenario
    tables = {each.name: getattr(scenario, each.name) for each in fields(scenario)}
    tables |= {
        "stages": _restated(as_records(scenario.stages), _stage_in_days, days),
        "arcs": _restated(as_records(scenario.arcs), _arc_in_days, days),
        "phases": [replace(phase, periods=phase.periods * days) for phase in scenario.phases],
        "forecast_history": (),  # It is not in use, or the scenario could not be restated.
        "settings": replace(
            settings,
            period="day",
            demand_periods=settings.demand_periods * days,
            forecast_horizon=settings.forecast_horizon * days,
        ),
    }
    return DailyScenario(**tables, days_per_period=days)


def as_planned(scenario: Scenario) -> Scenario:
    """Return the scenario in the unit of time in which it is optimised: days, unless they would change nothing."""
    return in_days(scenario) if _days_matter(scenario) else scenario


def steps_per_period(scenario: Scenario, restated: Scenario) -> int:
    """Return how many of the restated scenario's periods make one of the scenario's: 1, 7 or 30."""
    return int(DAYS[scenario.settings.period] / DAYS[restated.settings.period])


def steps_per_typed_period(scenario: Scenario) -> int:
    """Return how many of the scenario's periods make one of those that the user typed: 1, unless it was restated."""
    return typed_period_days(scenario) // int(DAYS[scenario.settings.period])


def why_not_in_days(scenario: Scenario) -> str:
    """Return the reason that a weekly or monthly scenario cannot be restated in days. It is empty if there is none."""
    settings, period = scenario.settings, scenario.settings.period
    if period == "day":
        return ""
    if settings.autocorrelation:
        return f"the autocorrelation describes whole {period}s"
    if settings.forecast_source == "arima":
        return f"the ARIMA model describes whole {period}s"
    if settings.forecast_source == "history" and settings.uses_forecast:
        return f"the forecast history describes whole {period}s"
    network = network_of(scenario)
    longest = max(network.cumulative_lead_time().max(initial=0), network.or_zero("fixed_service_time").max(initial=0))
    if longest * DAYS[period] > limits.PERIODS:
        return f"the lead times add up to more than {limits.PERIODS:,} days"
    return ""


def whole_period_warnings(scenario: Scenario) -> Iterator[WarningText]:
    """Warn if a scenario needs days, but has to be planned in whole periods."""
    if (reason := why_not_in_days(scenario)) and _needs_days(scenario):
        period = scenario.settings.period
        yield WarningText(
            f"This plan is in whole {period}s, because {reason}. Times are rounded to {period}s, and stock is taken to "
            f"be ordered and shipped once a {period}. In an ERP system that runs every night, fill rates will be lower "
            "than shown. For figures that hold there, give the scenario in days."
        )


def _needs_days(scenario: Scenario) -> bool:
    """Return whether whole periods would round a time, or misjudge an ordering rule."""
    network = network_of(scenario)
    times = np.concatenate([network.typed_lane_time, *map(network.or_zero, STAGE_TIMES)])
    has_rules = scenario.settings.fill_rate or any(network.or_zero(field).any() for field in DAILY_RULES)
    return bool(has_rules or _is_fractional(times))


def _days_matter(scenario: Scenario) -> bool:
    """Return whether a plan in days could differ from one in whole periods.

    With concave costs it cannot, for the best service times are then sums of lead times. Forecasts, stock limits,
    overrides and skewed demand can make a time between whole periods the best. The outlook measures its errors over
    whole periods, and so cannot tell whether it is.
    """
    settings = scenario.settings
    if settings.period == "day":
        return False
    limited = not np.isnan(network_of(scenario).column("max_safety_stock")).all()
    if _needs_days(scenario) or settings.uses_forecast or limited:
        return True
    if outlook_in_use(scenario):
        return False
    skewed = settings.distribution not in (None, "normal") or (end_item_demand(scenario).distribution > NORMAL).any()
    return bool((skewed or network_of(scenario).overridden.any()) and scenario.arcs)


def _is_fractional(times: Floats) -> bool:
    return bool((abs(times - times.round()) > ROUNDING_SLACK).any())


@cached_on_first_argument
def _restated(records: Records, changes_of: Callable[[Any, int], dict[str, float]], days: int) -> Records:
    """Return the table with each record's changes made. An edit of one row converts only that row's block again."""

    def convert(block: Sequence[Any]) -> list[Any]:
        if not block:
            return []
        names = [each.name for each in fields(block[0])]
        values, kind = attrgetter(*names), type(block[0])
        # This is `dataclasses.replace` without its checks, which take most of the time on a large table.
        return [
            kind(**dict(zip(names, values(record), strict=True)) | changes) if changes else record
            for record in block
            for changes in [changes_of(record, days)]
        ]

    return Records(chain.from_iterable(records.by_block(("in days", days), convert)))


def _stage_in_days(stage: Any, days: int) -> dict[str, float]:
    changes = {field: _in_whole_days(time, days) for field in STAGE_TIMES if (time := getattr(stage, field))}
    if stage.lead_time_std:
        changes["lead_time_std"] = stage.lead_time_std * days
    if stage.capacity:
        changes["capacity"] = stage.capacity / days
    return changes


def _arc_in_days(arc: Any, days: int) -> dict[str, float]:
    return {"lead_time": _in_whole_days(arc.lead_time, days)} if arc.lead_time else {}


def _in_whole_days(time: float, days: int) -> float:
    nearest = round(time * days)
    return nearest if nearest and abs(nearest / days - time) <= TYPED_PRECISION else time * days
