"""What the two usual rules of thumb would cost. Both respect pins and promises."""

from typing import NamedTuple

import numpy as np

from stagestock.model.network import Ints
from stagestock.model.scenario import Scenario
from stagestock.planning import stock_model
from stagestock.stock.model import StockModel
from stagestock.stock.ranges import Ranges, ranges_of


class RulesOfThumb(NamedTuple):
    everywhere: float
    """Every stage serves from stock."""
    only_at_the_end: float
    """Every stage makes to order, as far as the promises to customers allow."""


def rules_of_thumb(scenario: Scenario) -> RulesOfThumb:
    model = stock_model(scenario)
    ranges = ranges_of(model.network, np.zeros_like(model.least_tau))
    return RulesOfThumb(_cost(model, ranges, ranges.service_low), _cost(model, ranges, ranges.service_high))


def _cost(model: StockModel, ranges: Ranges, wanted: Ints) -> float:
    inbound, service = ranges.settle(wanted)
    return float(model.cost(np.arange(len(service)), service, inbound + model.network.lead_time - service).sum())
