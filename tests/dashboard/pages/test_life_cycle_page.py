"""What each phase's sliders move in the headline of the Life cycle page."""

import re
from dataclasses import replace

from stagestock import PhaseDemand
from stagestock_ui.resources import example
from tests.dashboard.pages.test_outlook_and_replay import on_page, words

TWO = example("two_stages")


def headline(app):
    figures = dict(re.findall(r'"label">([^<]+)</div>.*?"value">([^<]+)', words(app)))
    return figures["Safety stock cost"], figures["Pipeline stock"]


def test_demand_moves_the_pipeline_stock_and_variability_the_cost():
    app = on_page(TWO, "life_cycle")
    # A unit is worth 2 for 10 days and 4 for 5 days, and demand is 100 in one phase and 150 in the other.
    assert headline(app) == ("$305", "$5,000")
    assert headline(app.main.slider[2].set_value(3.0).run()) == ("$305", "$8,000")
    assert "Demand moves the pipeline stock" in words(app)
    assert headline(app.main.slider[3].set_value(1.0).run()) == ("$229", "$8,000")


def test_demand_moves_the_cost_too_where_a_lead_time_varies():
    app = on_page(TWO.with_stage("Stage 1", lead_time_std=2), "life_cycle")
    cost, _ = headline(app)
    assert headline(app.main.slider[2].set_value(3.0).run())[0] != cost


def test_a_slider_is_disabled_where_a_measured_figure_replaces_it():
    app = on_page(replace(TWO, phase_demand=[PhaseDemand("Phase 2", "Stage 2", demand_mean=120)]), "life_cycle")
    assert [slider.disabled for slider in app.main.slider] == [False, False, True, False]
