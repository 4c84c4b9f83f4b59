"""When a scenario's settings let it plan on the outlook."""

from stagestock.model.scenario import Scenario


def wants_outlook(scenario: Scenario) -> bool:
    """Return whether demand from the history is to be forecast, and not averaged."""
    return scenario.settings.outlook == "fitted" and bool(scenario.items_with_history) and not why_no_outlook(scenario)


def why_no_outlook(scenario: Scenario) -> str:
    """Return what stands in the way of planning on the outlook, with the remedy. It is empty if nothing does."""
    settings = scenario.settings
    if scenario.phases:
        return "the phases already say how demand changes. Remove them to plan on the outlook"
    if settings.uses_forecast or settings.forecast_source == "arima":
        return "a forecast horizon, model or history is set in its place. Switch that off to plan on the outlook"
    if settings.autocorrelation:
        return "an autocorrelation is set, and the outlook measures that for itself. Set it to 0 to plan on the outlook"
    if settings.censor:
        return "capped (censored) orders need steady demand. Switch them off to plan on the outlook"
    return ""


def with_outlook_settled(scenario: Scenario) -> Scenario:
    """Return the scenario on the average if it cannot use the outlook, so that no variant of it starts to."""
    is_blocked = scenario.settings.outlook == "fitted" and why_no_outlook(scenario)
    return scenario.with_settings(outlook="average") if is_blocked else scenario
