"""The forecast horizon, which the sidebar and the Forecast page both set."""

from stagestock import Scenario
from stagestock.analysis.what_if import with_horizon
from stagestock.model import NOT_WITH_FORECAST, SETTINGS, network_of
from stagestock_ui.present.words import Words, round_step
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets.controls import slider
from stagestock_ui.widgets.outlook_choice import replaces_outlook_help, replaces_outlook_note

SOURCES = {"horizon": "A horizon", "arima": "An ARIMA model", "history": "A history of forecasts"}
"""The label of each choice of the `forecast_source` setting."""


def forecast_obstacle(scenario: Scenario) -> str:
    """Return the reasons that this scenario cannot use a forecast, or "" if it can."""
    return " ".join(reason for name, reason in NOT_WITH_FORECAST.items() if getattr(scenario.settings, name))


def horizons(scenario: Scenario) -> list[int]:
    """Return eleven evenly spaced round horizons, in periods, from 0 to roughly the longest cumulative lead time."""
    step = max(1, int(round_step(network_of(scenario).cumulative_lead_time().max(initial=1) / 8)))
    return [step * count for count in range(11)]


def horizon_slider(space: Workspace, key: str) -> None:
    """Draw the slider for the forecast horizon. It is disabled if the scenario cannot use a forecast."""
    scenario, column = space.scenario, SETTINGS["forecast_horizon"]
    obstacle = forecast_obstacle(scenario)
    value = round(scenario.settings.forecast_horizon) if scenario.settings.forecast_source == "horizon" else 0
    slider(
        Words(scenario).in_time(column.label),
        key,
        value,
        lambda new: space.change(lambda latest: with_horizon(latest, new)),
        (0, max(horizons(scenario)[-1], 30), 1),
        disabled=bool(obstacle),
        help=obstacle or column.help + replaces_outlook_help(scenario),
    )
    replaces_outlook_note(scenario, "this forecast", scenario.settings.uses_forecast)
