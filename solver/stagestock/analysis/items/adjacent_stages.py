"""The suppliers and customers of one stage."""

from typing import NamedTuple

import numpy as np

from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario


class Neighbour(NamedTuple):
    """A stage at the other end of an arc."""

    stage: str
    is_supplier: bool
    units: float
    """The units of the supplier in one unit of the customer."""
    lane_time: float


def neighbours(scenario: Scenario, name: str) -> list[Neighbour]:
    """Return the stage's suppliers, and then its customers."""
    network = network_of(scenario)
    j, lane_time = network.index[name], np.nan_to_num(network.typed_lane_time)
    return [
        Neighbour(network.names[other[arc]], other is network.tails, float(network.units[arc]), float(lane_time[arc]))
        for own, other in ((network.heads, network.tails), (network.tails, network.heads))
        for arc in np.flatnonzero(own == j).tolist()
    ]
