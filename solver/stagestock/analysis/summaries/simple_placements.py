"""What the two usual rules of thumb for placing stock would cost. Both respect pins and promises."""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Ints
from stagestock.days import as_planned
from stagestock.errors import InputError
from stagestock.model.phases import phase_lengths
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import stock_models
from stagestock.stock.ranges import Ranges, ranges_of
from stagestock.stock.stock_limits import earliest_within_limits
from stagestock.stock.stock_model import StockModel


class RulesOfThumb(NamedTuple):
    """The yearly holding cost under each rule."""

    everywhere: float
    """Every stage serves from stock, as far as its limit allows."""
    only_at_the_end: float
    """Every stage makes to order, as far as the promises to customers allow."""


def rules_of_thumb(scenario: Scenario, phase: str | None = None) -> RulesOfThumb:
    """Return the cost of both rules in one phase, or averaged over all phases by length."""
    models = stock_models(as_planned(scenario))
    ranges = ranges_of(models[0].network, np.zeros_like(models[0].least_tau))
    costs = [
        [_cost(model, ranges, _earliest(model, ranges)), _cost(model, ranges, ranges.service_high)] for model in models
    ]
    weights = phase_lengths(scenario) if phase is None else [each.name == phase for each in scenario.phases]
    return RulesOfThumb(*np.average(costs, 0, weights).tolist())


def _cost(model: StockModel, ranges: Ranges, wanted: Ints) -> float:
    """Return the total cost if each stage promises the time `wanted`, or sooner if it would only wait.

    A fixed stock counts as a floor, since a rule of thumb that it does not cover would otherwise look cheap.
    """
    inbound, service = ranges.settle(wanted)
    at = np.arange(len(service)), service, inbound + model.network.cover_time - service
    costs = model.cost(*at)
    return float((np.maximum(costs, model.without_overrides().cost(*at)) if model.has_overrides else costs).sum())


def _earliest(model: StockModel, ranges: Ranges) -> Ints:
    """Return the shortest service times that fit the stock limits or, if none do, the shortest that are allowed."""
    try:
        return earliest_within_limits(model, ranges)
    except InputError:
        return ranges.service_low
