from dataclasses import replace

import pytest

from stagestock import Arc, Scenario, Stage, solve
from stagestock.analysis.what_if.pins import pin_price

# Stock at both costs 200·(1·√9 + 10·√16) = 8,600, and at B alone 200·10·√25 = 10,000.
STAGES = [Stage("A", 9, holding_cost=1), Stage("B", 16, holding_cost=10, demand_mean=50, demand_std=100, z=2)]
FREE = Scenario(STAGES, [Arc("A", "B")])
PINNED = FREE.with_stage("A", no_stock=True)


def test_the_price_of_a_pin():
    assert pin_price(PINNED, solve(PINNED), "A", solve) == pytest.approx((1400, 1400, 8600, True))
    harmless = FREE.with_stage("A", fixed_service_time=0)
    assert pin_price(harmless, solve(harmless), "A", solve)[:2] == (0, 0)
    unproven = replace(solve(PINNED), lower_bound=8000, optimal=False)
    assert pin_price(PINNED, unproven, "A", solve) == pytest.approx((0, 1400, 8600, False))
