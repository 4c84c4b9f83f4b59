"""Which periods and dates belong to which life-cycle phase."""

from datetime import date
from itertools import accumulate

import numpy as np

from stagestock.aliases import Ints
from stagestock.caching import cached_on_first_argument
from stagestock.errors import FaultCode, quoted, refusal
from stagestock.model.columns import DAYS, PERIOD_OF_DAYS
from stagestock.model.dates import date_after, date_of, time_between
from stagestock.model.demand_history import DemandHistory
from stagestock.model.scenario import DailyScenario, Scenario


def phase_numbers(scenario: Scenario, periods: Ints) -> Ints:
    """Return the number of the phase that each period of a history lies in. Both are counted from 0.

    The periods count from the history's first record. If the history and the phases both have dates, those line them
    up. Otherwise the history is taken to start with the first phase. The phases repeat before and after their own span.
    """
    ends = np.cumsum(phase_lengths(scenario))
    if scenario.settings.history_start and scenario.demand_history and (starts := phase_starts(scenario)):
        periods = _periods_since(starts[0], scenario, periods)
    return np.searchsorted(ends, periods % ends[-1], side="right")


def phase_number(scenario: Scenario, phase: str | None) -> int:
    """Return the position of a phase, or 0 if none is named."""
    names = [each.name for each in scenario.phases]
    if phase is not None and phase not in names:
        raise refusal(f"There is no phase {quoted(phase)}.", "Check the spelling.", code=FaultCode.UNKNOWN_NAME)
    return 0 if phase is None else names.index(phase)


def phase_lengths(scenario: Scenario) -> list[int]:
    """Return the periods in each phase. A scenario without phases counts as one phase of length 1."""
    return [int(phase.periods) for phase in scenario.phases] or [1]


def phase_starts(scenario: Scenario) -> list[date] | None:
    """Return the first day of each phase, or None if no phase has a date.

    The first phase that has a `start` fixes the calendar, and the other days follow from the lengths.
    """
    dated = [(number, phase.start) for number, phase in enumerate(scenario.phases) if phase.start]
    if not dated:
        return None
    (number, start), (unit, periods) = dated[0], _typed_period(scenario)
    offsets = [0, *accumulate(phase_lengths(scenario))][:-1]
    return [date_after(date.fromisoformat(start), (offset - offsets[number]) / periods, unit) for offset in offsets]


def _typed_period(scenario: Scenario) -> tuple[str, int]:
    """Return the unit in which the phases were typed, and how many of the scenario's periods make one."""
    if isinstance(scenario, DailyScenario):
        return PERIOD_OF_DAYS[scenario.days_per_period], scenario.days_per_period
    return scenario.settings.period, 1


def _periods_since(start: date, scenario: Scenario, periods: Ints) -> Ints:
    """Return periods that count from the history's first record as periods that count from `start`."""
    unit, typed = _typed_period(scenario)
    first, spacing = _first_period_and_spacing(scenario.history_columns)
    step = typed if unit != "day" else spacing

    def since(period: int) -> int:
        day = date_of(scenario.settings, 1 + (first - 1) * typed + period, step) or start
        return round(typed * time_between(start, day, unit))

    if unit == "day" and step % DAYS["month"] == 0:  # The history counts 30 days to a month, and the phases real days.
        return np.array(list(map(since, periods.tolist())), dtype=np.int64)
    return periods + since(0)


@cached_on_first_argument
def _first_period_and_spacing(history: DemandHistory) -> tuple[int, int]:
    """Return the first period of the items that have sales, and the step that all their known periods keep to."""
    periods = history.period[np.isin(history.stage, history.sold)]
    first = int(periods.min()) if len(periods) else 1
    return first, int(np.gcd.reduce(history.period[history.known] - first)) or 1
