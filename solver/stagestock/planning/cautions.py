"""Warnings of an effect that is counted twice, a biased forecast, demand that is not normal, and left-over stock."""

from collections.abc import Iterator

import numpy as np

from stagestock.arrays import running, slices
from stagestock.days import steps_per_typed_period
from stagestock.demand.forecast_history import item_histories
from stagestock.demand.outlook.choice import outlook_in_use
from stagestock.errors import Concern, InputError, WarningText, listed
from stagestock.model.dated_stock import CHANGE_DAYS
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.stock.demand import base_demand

NOTABLE_BIAS = 0.02
"""Forecasts that run low by more than this share of mean demand get a warning."""
NOTABLE_LEFT_OVER = 0.25
"""Stock that is left over gets a warning if its mean is this share of the safety stock's."""
STAGES_AT_ONCE = 1000
LUMPY_FROM = 1.0
"""With a deviation this many times the mean, normal demand would be negative in one period of six."""


class PoorFitWarning(WarningText):
    """A warning that an end item's demand is too lumpy for the normal distribution that it is planned with."""


def cautions(scenario: Scenario) -> Iterator[WarningText]:
    """Yield every warning of this module that applies to the scenario."""
    yield from map(WarningText, (*_compounding(scenario), *_forecast_bias(scenario)))
    if names := _lumpy_end_items(scenario):
        yield PoorFitWarning.about(
            names,
            "The normal distribution overstates the service of the lumpy demand at {}. The demand deviation is "
            "above the mean there, and gamma suits that better.",
            Concern.SHORTAGE,
        )


def left_over_warnings(plan: Plan) -> Iterator[WarningText]:
    """Warn of stages whose reorder point falls faster than demand can use their stock up, so that some is left over."""
    if not (dated := plan.dated):
        return
    left_over = np.empty(len(dated.reorder_point))
    for some in slices(len(left_over), STAGES_AT_ONCE):
        wanted = dated.reorder_point[some] + running(dated.daily_demand[some, :-1] * np.diff(CHANGE_DAYS))
        left_over[some] = (np.maximum.accumulate(wanted, axis=1) - wanted).mean(axis=1)
    notable = left_over > NOTABLE_LEFT_OVER * dated.mean_safety_stock + 1
    if notable.any():
        yield WarningText.about(
            plan.columns.stage[notable].tolist(),
            "Demand falls so fast at {} that stock will be left over for a time. The cost shown leaves that out; "
            "simulation and the replay count it.",
        )


def _compounding(scenario: Scenario) -> Iterator[str]:
    """Yield a warning for each pair of settings that describe the same effect, and so count it twice."""
    settings = scenario.settings
    measured = settings.forecast_source == "history" and settings.uses_forecast
    has_terms = settings.arima_ar or settings.arima_ma or settings.arima_differences
    others = {
        "the autocorrelation": settings.autocorrelation,
        "the ARIMA model": settings.forecast_source == "arima" and has_terms,
        "the forecast history": measured,
        "the outlook": settings.beta != 0.5 and outlook_in_use(scenario),
    }
    for name, used in others.items():
        if used and settings.beta != 0.5:
            yield (
                f"β of {settings.beta:g} and {name} both describe how uncertainty grows, so they compound. Set β "
                "to 0.5 to count it once."
            )
    move_together = settings.correlation or settings.pooling != 2
    if measured and move_together and len(item_histories(scenario.forecast_history)) > 1:
        yield (
            "The forecast history already shows how end items move together. The correlation or pooling "
            "compounds with it."
        )


def _forecast_bias(scenario: Scenario) -> Iterator[str]:
    if not (scenario.forecast_history and scenario.settings.uses_forecast):
        return
    try:
        biases = {name: history.bias for name, history in item_histories(scenario.forecast_history).items()}
    except InputError:  # A history that is not planned with may be too short to judge.
        return
    if low := [name for name, bias in biases.items() if bias < -NOTABLE_BIAS]:
        effect = "This plan does not cover that"
        if scenario.settings.forecast_source == "history":
            effect = "The stock covers that; mending the forecast would free it"
        yield f"Forecasts have run up to {-min(biases.values()):.0%} too low at {listed(low)}. {effect}."


def _lumpy_end_items(scenario: Scenario) -> list[str]:
    """Return the end items whose demand is too lumpy to be normal, but for which no distribution is chosen."""
    demand = base_demand(scenario)
    days = steps_per_typed_period(scenario)
    lumpy = (demand.item_mean > 0) & (demand.item_std * days**demand.beta > LUMPY_FROM * demand.item_mean * days)
    return demand.network.named(lumpy & (demand.item_distribution < 0))


def with_gamma_where_lumpy(scenario: Scenario) -> Scenario:
    """Return the scenario with the gamma distribution at each end item that a `PoorFitWarning` would name."""
    return scenario.with_stages({name: {"distribution": "gamma"} for name in _lumpy_end_items(scenario)})
