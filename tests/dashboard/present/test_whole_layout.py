from itertools import combinations

import numpy as np

from stagestock.model import network_of
from stagestock_ui.present.graph.layout import BOX_HEIGHT, BOX_WIDTH, whole_layout
from tests.networks import company


def test_unconnected_parts_stand_side_by_side_and_still_flow_to_the_right():
    network = network_of(company(8, places=4))
    at = whole_layout(network)
    width, height = np.ptp(list(at.values()), axis=0)
    assert len(at) == 32 and width > height
    assert all(at[tail][0] < at[head][0] for tail, head in zip(network.tails, network.heads, strict=True))
    assert all(abs(a - c) >= BOX_WIDTH or abs(b - d) >= BOX_HEIGHT for (a, b), (c, d) in combinations(at.values(), 2))
