"""Checks of the histories, and of which parts of the model can be used together."""

from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Real

from stagestock.caching import cached_on_first_argument
from stagestock.errors import Fault, FaultCode, quoted
from stagestock.model.checks.cells import fault_at
from stagestock.model.checks.network import reference_faults
from stagestock.model.columns import DEMAND_HISTORY, FORECAST_HISTORY, SETTINGS, STAGES
from stagestock.model.records import Records, as_records
from stagestock.model.scenario import ForecastRecord, Scenario, Stage

NOT_WITH_FORECAST = {
    "censor": "Capped (censored) orders and a forecast cannot be combined: the model does not define the two together.",
    "autocorrelation": "Autocorrelation and a forecast cannot be combined: the forecast already covers it.",
}
"""The settings that cannot be used with a forecast, each with the reason."""


def lowest_correlation(streams: int) -> float:
    """Return the lowest correlation that so many streams of demand can all have with each other."""
    return -1 / max(streams - 1, 1)


def check_combinations(scenario: Scenario) -> Iterator[Fault]:
    """Yield a fault for each setting or override that contradicts another, or that the scenario cannot support."""
    yield from _override_faults(as_records(scenario.stages))
    settings = scenario.settings
    fault = partial(fault_at, SETTINGS, [settings], 0, code=FaultCode.CONFLICT)
    if settings.z is not None and settings.service_level is not None:
        yield fault("z", "Both z and a service level are set.", "They are two views of one value: give only one.")
    for name, reason in NOT_WITH_FORECAST.items():
        is_arima = name == "autocorrelation" and settings.forecast_source == "arima"
        if getattr(settings, name) and (settings.uses_forecast or is_arima):
            yield fault(name, reason, "Switch one of them off.")
    if settings.no_forecast and settings.forecast_source == "arima" and settings.arima_differences:
        message = "Demand that drifts has no fixed mean, so it cannot be planned for without a forecast."
        yield fault("no_forecast", message, "Use the forecast.")
    if settings.correlation and settings.pooling != 2:
        message = "A correlation and a pooling other than 2 both say how end items move together."
        yield fault("correlation", message, "Keep one of them.")
    if isinstance(settings.correlation, float | int) and settings.correlation < 0:
        items = len(scenario.end_items)
        if settings.correlation < (lowest := lowest_correlation(items)) - 1e-12:
            message = f"No {items:,} end items can all have a correlation of {settings.correlation:g} with each other."
            yield fault("correlation", message, f"Enter {lowest:.3g} or more.", unfinished=True)
    if settings.forecast_source == "history" and not scenario.forecast_history:
        remedy = "Add one, or choose another source."
        yield fault("forecast_source", "There is no forecast history.", remedy, code=FaultCode.MISSING, unfinished=True)


@cached_on_first_argument
def _override_faults(stages: Records) -> list[Fault]:
    if not any(stages.by_block("override conflicts", lambda block: any(map(_override_conflict, block)))):
        return []
    conflicts = enumerate(map(_override_conflict, stages))
    return [fault_at(STAGES, stages, row, *words, code=FaultCode.CONFLICT) for row, words in conflicts if words]


def _override_conflict(stage: Stage) -> tuple[str, str, str] | None:
    """Return the column, message and remedy if the stage's override contradicts another of its cells."""
    if stage.fixed_safety_stock is None and stage.min_safety_stock is None:
        return None
    # A cell that holds no number is reported with the other bad cells.
    fixed, floor, limit = (
        float(cell) if isinstance(cell, Real) else float("nan")
        for cell in (stage.fixed_safety_stock, stage.min_safety_stock, stage.max_safety_stock)
    )
    if floor > fixed:
        message = f"The floor of {floor:,.10g} units is above the fixed safety stock of {fixed:,.10g}."
        return "min_safety_stock", message, "Clear one of the two."
    for column, units in (("fixed_safety_stock", fixed), ("min_safety_stock", floor)):
        if units > limit:
            message = f"The override of {units:,.10g} units is above the limit on safety stock of {limit:,.10g}."
            return column, message, "Lower the override, or raise the limit (max_safety_stock)."
        if units > 0 and stage.no_stock:
            message = f"The override asks for {units:,.10g} units at a stage that is to hold no stock."
            return column, message, "Remove the override, or let the stage hold stock (no_stock)."
    return None


def check_histories(scenario: Scenario) -> Iterator[Fault]:
    """Yield the faults in the names that the histories use, and each forecast that is given twice."""
    yield from reference_faults(scenario, DEMAND_HISTORY)
    yield from reference_faults(scenario, FORECAST_HISTORY)
    yield from _repeated_forecasts(scenario.forecast_history)


@cached_on_first_argument
def _repeated_forecasts(records: Sequence[ForecastRecord]) -> list[Fault]:
    seen, faults = set(), []
    for index, row in enumerate(records):
        key = (row.stage, row.for_period, row.for_period if row.made_on is None else min(row.made_on, row.for_period))
        if key in seen:
            message = f"An earlier row already gives this figure for {quoted(row.stage)}."
            remedy = "Keep one row. If the dates lie closer together than the scenario's period, total them first."
            fault = fault_at(FORECAST_HISTORY, records, index, "for_period", message, remedy, code=FaultCode.DUPLICATE)
            faults.append(fault)
        seen.add(key)
    return faults
