"""The sidebar shows few controls, and none of the others acts unseen."""

from dataclasses import replace
from html import unescape

import pytest

from stagestock import Change, Scenario, Stage
from stagestock_ui.resources import SEASONAL_EXAMPLE, example
from tests.dashboard.pages.test_every_view import FIVE, opened

SHOPS = Scenario(
    [
        Stage(name, 2, cost_added=5, demand_mean=mean, demand_std=10, service_level=level)
        for name, mean, level in (("Big", 900, 0.9), ("Mid", 40, 0.95), ("Small", 10, 0.99))
    ]
)


def on_network(scenario):
    return opened(scenario).switch_page("../pages/network/page.py").run()


def unfolded(app, kind):
    """Return the sidebar's elements of one kind that can be seen without opening the fold."""
    folded = app.sidebar.expander[0].get(kind)
    return [each for each in app.sidebar.get(kind) if not any(each is other for other in folded)]


def notes(app):
    return unescape(" ".join(each.proto.body for each in unfolded(app, "html")))


def test_four_sliders_are_in_view_and_none_in_the_classroom():
    app = on_network(SHOPS)
    labels = ["Service level", "Safety factor (z)", "How fast uncertainty grows (β)", "Holding rate (a year)"]
    assert [each.label for each in unfolded(app, "slider")] == labels
    assert not unfolded(app, "toggle") and not unfolded(app, "selectbox") and "In use" not in notes(app)
    app.sidebar.slider[2].set_value(0.6).run()
    assert not app.switch_page("../pages/classroom/page.py").run().sidebar.children
    assert app.switch_page("../pages/network/page.py").run().sidebar.slider[2].value == 0.6


def test_every_folded_control_is_named_once_it_is_moved():
    app = on_network(SHOPS)
    moves = {
        "The same level for all": (True, "the same level for all"),
        "Aim for a fill rate": (True, "a fill rate of 98%"),
        "Forecast horizon (days)": (4, "a forecast horizon of 4 days"),
        "Pooling (α)": (1.5, "pooling of 1.5"),
        "Demand distribution": ("Gamma", "demand as gamma"),
    }

    def folded():
        fold = app.sidebar.expander[0]
        return {each.label: each for each in (*fold.toggle, *fold.slider, *fold.selectbox)}

    assert folded().keys() == moves.keys()
    for label, (value, note) in moves.items():
        folded()[label].set_value(value).run()
        assert note in notes(app)
        app.session_state["workspace"].undo()
        assert "In use" not in notes(app.run())


@pytest.mark.parametrize(
    ("scenario", "note"),
    [
        (example(SEASONAL_EXAMPLE).with_settings(forecast_horizon=4), "in place of the outlook"),
        (FIVE.with_settings(forecast_source="arima", arima_ar=[0.5]), "In use: an ARIMA model."),
        (SHOPS.with_settings(correlation=0.3), "In use: a correlation of 0.3."),
    ],
    ids=["outlook", "arima", "correlation"],
)
def test_what_replaces_a_folded_setting_is_named(scenario, note):
    assert note in notes(on_network(scenario))


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ([Change("A", "class", "A", service_level=0.99)], "set the target of 1 of the 3 end items"),
        ([Change("A", "class", "A", fill_rate=0.9), Change("All", "all", service_level=0.9)], "of every end item"),
        ([Change("Off", "all", service_level=0.9, off=True), Change("Late", "all", extra_days=2)], "90% to 99%"),
    ],
)
def test_the_service_slider_says_whose_targets_it_does_not_set(changes, note):
    assert note in notes(on_network(replace(SHOPS, changes=changes)))


def test_a_class_target_in_an_unfinished_network_is_no_error():
    changes = [Change("A", "class", "A", service_level=0.99)]
    assert not on_network(Scenario([Stage("Half done")], changes=changes)).exception
