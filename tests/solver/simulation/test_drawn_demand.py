"""Drawn demand does not follow β or pooling, and the user is told so whenever demand is drawn."""

import pytest

from stagestock import Trial, simulate, tune
from stagestock.analysis.what_if.sample_histories import with_sample_demand
from stagestock_ui.resources import example


@pytest.mark.parametrize(("horizon", "is_drawn"), [(0, False), (5, True)])
def test_asking_for_the_history_does_not_hide_that_demand_was_drawn(horizon, is_drawn):
    scenario = with_sample_demand(example("five_stages")).with_settings(beta=0.6, forecast_horizon=horizon)
    simulation = simulate(scenario, Trial(replications=2, demand="history"))
    tuned = tune(scenario, demand="history", effort=0.05)
    assert any("β and pooling shape the plan only" in notice for notice in simulation.notices) == is_drawn
    assert any("does not follow β" in warning for warning in tuned.warnings) == is_drawn
