"""The levers: inputs that a sweep can vary to draw a cost curve."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from stagestock.analysis.what_if.capacity import peak_demand
from stagestock.analysis.what_if.forecasts import with_horizon
from stagestock.days import as_planned, steps_per_period
from stagestock.model.columns import DAYS
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario
from stagestock.model.service_levels import service_level_for
from stagestock.stock.demand import safety_factors

LeverUnit = Literal["share", "time", "money", "number"]
SpanOf = Callable[[Scenario, str], tuple[float, float]]

POINTS = 20
"""How many values a sweep tries by default."""


@dataclass(frozen=True)
class Lever:
    """One input that can be varied.

    Each function takes a scenario and a stage's name, which is ignored unless the lever belongs to one stage.
    """

    label: str
    unit: LeverUnit
    apply: Callable[[Scenario, str, float], Scenario]
    """Returns the scenario with the input set to a value."""
    current: Callable[[Scenario, str], float | None]
    """Returns the input's present value, or None if the scenario has no single value for it."""
    span: SpanOf
    """Returns the lowest and highest value to try by default."""
    needs_stage: bool = False

    def values(self, low: float, high: float) -> list[float]:
        """Return up to `POINTS` evenly spaced values. Times are rounded to whole periods."""
        points = np.linspace(low, high, POINTS).round(0 if self.unit == "time" else 10)
        return np.unique(points).tolist()


def with_scaled_variability(scenario: Scenario, items: Collection[str], factor: float) -> Scenario:
    """Return the scenario with the deviation of these end items' demand multiplied by `factor`, in every phase."""
    changes: dict[str, dict[str, Any]] = {}
    for stage in map(scenario.stage, items):
        if stage.demand_std is None and stage.name in scenario.items_with_history:
            earlier = 1 if stage.deviation_factor is None else stage.deviation_factor
            changes[stage.name] = {"deviation_factor": earlier * factor}
        else:
            changes[stage.name] = {"demand_std": (stage.demand_std or 0) * factor}
    rows = [
        replace(r, demand_std=r.demand_std * factor) if r.stage in items and r.demand_std else r
        for r in scenario.phase_demand
    ]
    return replace(scenario.with_stages(changes), phase_demand=rows)


def _common_value(values: np.ndarray) -> float | None:
    """Return the value that all entries share, or None if they differ."""
    return float(values[0]) if np.ptp(values) < 1e-9 else None


def _service_level(scenario: Scenario, _: str) -> float | None:
    network = network_of(scenario)
    z = _common_value(safety_factors(network, scenario.settings)[network.end_items])
    return None if z is None else service_level_for(z)


def _promise(scenario: Scenario, _: str) -> float | None:
    planned = as_planned(scenario)
    network = network_of(planned)
    return _common_value(network.longest_promise()[network.end_items] / steps_per_period(scenario, planned))


def _up_to_longest_lead_time(scenario: Scenario, _: str) -> tuple[float, float]:
    return 0, max(int(network_of(scenario).cumulative_lead_time().max()), 1)


def _cost_field(scenario: Scenario, stage: str) -> str:
    """Return the name of the field in which a stage's cost is given."""
    given = (name for name in ("holding_cost", "unit_value") if getattr(scenario.stage(stage), name) is not None)
    return next(given, "cost_added")


def _cost(scenario: Scenario, stage: str) -> float:
    return getattr(scenario.stage(stage), _cost_field(scenario, stage)) or 0.0


def _lead_times(scenario: Scenario, stage: str) -> tuple[float, float]:
    return 0, max(round(2 * (scenario.stage(stage).lead_time or 0)), 5)


def _capacities(scenario: Scenario, stage: str) -> tuple[float, float]:
    """Return a range of capacities that starts just above the stage's peak mean demand."""
    mean, std = peak_demand(scenario)[stage]
    room = max(2 * std, mean / 2) or 10.0
    return float(f"{mean + room / 20:.4g}"), float(f"{mean + room:.4g}")


def _lot_sizes(scenario: Scenario, stage: str) -> tuple[float, float]:
    usual = scenario.stage(stage).lot_size or 10 * peak_demand(scenario)[stage][0] or 10
    return 0, (POINTS - 1) * float(f"{usual / 10:.2g}")


def _review_periods(scenario: Scenario, stage: str) -> tuple[float, float]:
    two_weeks = round(14 / DAYS[scenario.settings.period])
    return 0, max(round(2 * (scenario.stage(stage).review_period or 0)), two_weeks, 4)


def _setting_lever(label: str, unit: LeverUnit, name: str, span: tuple[float, float]) -> Lever:
    """Return a lever for the setting with this name."""

    def apply(scenario: Scenario, _: str, value: float) -> Scenario:
        return scenario.with_settings(**{name: value})

    return Lever(label, unit, apply, lambda scenario, _: getattr(scenario.settings, name), lambda *_: span)


def _stage_lever(label: str, unit: LeverUnit, name: str, span: SpanOf, zero_is_blank: bool = False) -> Lever:
    """Return a lever for the field of a stage with this name."""

    def apply(scenario: Scenario, stage: str, value: float) -> Scenario:
        return scenario.with_stage(stage, **{name: (value or None) if zero_is_blank else value})

    def current(scenario: Scenario, stage: str) -> float | None:
        value: float | None = getattr(scenario.stage(stage), name)
        return (value or 0) if zero_is_blank else value

    return Lever(label, unit, apply, current, span, needs_stage=True)


LEVERS = {
    "service_level": replace(
        _setting_lever("Service level", "share", "service_level", (0.805, 0.995)), current=_service_level
    ),
    "promise": Lever(
        "Promised delivery time",
        "time",
        lambda s, _, value: s.with_stages({item: {"max_service_time": value} for item in s.end_items}),
        _promise,
        _up_to_longest_lead_time,
    ),
    "beta": _setting_lever("How fast uncertainty grows (β)", "number", "beta", (0.3, 0.87)),
    "pooling": _setting_lever("Pooling (α)", "number", "pooling", (1.0, 2.9)),
    "holding_rate": _setting_lever("Holding rate", "share", "holding_rate", (0.05, 1.0)),
    "lead_time": _stage_lever("A stage's lead time", "time", "lead_time", _lead_times),
    "cost": Lever(
        "A stage's cost",
        "money",
        lambda s, stage, value: s.with_stage(stage, **{_cost_field(s, stage): value}),
        _cost,
        lambda s, stage: (0, 1.9 * (_cost(s, stage) or 1)),
        needs_stage=True,
    ),
    "capacity": _stage_lever("A stage's capacity", "number", "capacity", _capacities),
    "lot_size": _stage_lever("A stage's lot size", "number", "lot_size", _lot_sizes, zero_is_blank=True),
    "review_period": _stage_lever(
        "A stage's review period", "time", "review_period", _review_periods, zero_is_blank=True
    ),
    "fill_rate": _setting_lever("Fill rate", "share", "fill_rate", (0.9, 0.995)),
    "variability": Lever(
        "Demand variability, against today's",
        "share",
        lambda s, _, value: with_scaled_variability(s, set(s.end_items), value),
        lambda *_: 1.0,
        lambda *_: (0.1, 2.0),
    ),
    "forecast_horizon": Lever(
        "Forecast horizon",
        "time",
        lambda s, _, value: with_horizon(s, value),
        lambda s, _: s.settings.forecast_horizon if s.settings.forecast_source == "horizon" else None,
        _up_to_longest_lead_time,
    ),
}
