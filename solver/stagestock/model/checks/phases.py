"""Checks of how phases and their measured demand fit the network."""

from collections.abc import Iterator
from datetime import date

from stagestock import limits
from stagestock.errors import Fault, FaultCode, quoted
from stagestock.model.checks.cells import fault_at
from stagestock.model.checks.network import reference_faults
from stagestock.model.columns import DAYS, PHASE_DEMAND, PHASES
from stagestock.model.dates import time_between
from stagestock.model.phases import phase_starts
from stagestock.model.scenario import Scenario


def check_phases(scenario: Scenario) -> Iterator[Fault]:
    """Yield the faults in the phases and their demand: repeats, unknown names, dates, and too long a life cycle."""
    phases, rows = scenario.phases, scenario.phase_demand
    names: set[str] = set()
    horizon = 0.0
    for index, phase in enumerate(phases):
        if phase.name in names:
            message = f"The name {quoted(phase.name)} is used twice."
            yield fault_at(PHASES, phases, index, "phase", message, "Rename one.", code=FaultCode.DUPLICATE)
        names.add(phase.name)
        before, horizon = horizon, horizon + (phase.periods or 0)
        if before <= limits.HORIZON < horizon and phase.periods <= limits.HORIZON:
            message = f"The phases add up to more than the limit of {limits.HORIZON:,} periods."
            remedy = "Shorten them, or use a longer period."
            yield fault_at(PHASES, phases, index, "periods", message, remedy, code=FaultCode.TOO_LARGE)
    yield from _date_faults(scenario)
    yield from reference_faults(scenario, PHASE_DEMAND)
    seen = set()
    for index, row in enumerate(rows):
        if (row.phase, row.stage) in seen:
            message = f"The demand of {quoted(row.stage)} in {quoted(row.phase)} is given twice."
            yield fault_at(PHASE_DEMAND, rows, index, "stage", message, "Keep one row.", code=FaultCode.DUPLICATE)
        seen.add((row.phase, row.stage))


def misplaced_start(due: date, given: date) -> tuple[str, str]:
    """Return a message and a remedy for a phase whose date is not the one that the lengths give it."""
    message = f"By the lengths of the phases before it, this one starts on {due}, and not on {given}."
    return message, "Correct the date or the lengths, or clear the date."


def _date_faults(scenario: Scenario) -> Iterator[Fault]:
    """Yield a fault for the first start that lies a whole period or more from where the lengths put it."""
    period = scenario.settings.period
    starts = phase_starts(scenario) if period in DAYS and all(phase.periods for phase in scenario.phases) else None
    for index, (phase, due) in enumerate(zip(scenario.phases, starts or (), strict=False)):
        if phase.start and abs(time_between(due, date.fromisoformat(phase.start), period)) >= 1:
            message, remedy = misplaced_start(due, date.fromisoformat(phase.start))
            yield fault_at(PHASES, scenario.phases, index, "start", message, remedy, code=FaultCode.CONFLICT)
            return
