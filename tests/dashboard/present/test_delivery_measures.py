from dataclasses import replace

import pytest

from stagestock import Phase, Scenario, Stage, solve
from stagestock.simulation import delivered
from stagestock_ui.present.delivery_table import weakest_rows


@pytest.mark.parametrize(
    ("levels", "measure", "promised"),
    [((None, None), "fill rate", 99), ((0.8, 0.9), "service level", 85), ((None, 0.9), "each phase's own", 94.5)],
)
def test_a_mean_over_phases_names_what_it_is_the_mean_of(levels, measure, promised):
    shop = Scenario([Stage("Shop", 4, cost_added=1, demand_mean=50, demand_std=15, fill_rate=0.99)])
    scenario = replace(
        shop, phases=[Phase(name, 100, service_level=each) for name, each in zip("AB", levels, strict=True)]
    )
    _, row = weakest_rows(delivered(scenario, solve(scenario)))
    assert row[1:3] == [measure, pytest.approx(promised)]
