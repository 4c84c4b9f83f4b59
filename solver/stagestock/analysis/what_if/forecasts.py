"""What a forecast is worth, and how accurate a history of forecasts has been."""

from dataclasses import dataclass

import numpy as np

from stagestock.aliases import Floats, Ints, Times
from stagestock.days import as_planned, steps_per_period
from stagestock.demand.forecast_history import ItemHistory
from stagestock.model.network import network_of
from stagestock.model.outlook_rules import with_outlook_settled
from stagestock.model.plan import Plan, scaled_times
from stagestock.model.scenario import Scenario
from stagestock.stock.demand import base_demand
from stagestock.stock.forecasts.error_curves import error_curves, horizon_correlation
from stagestock.stock.forecasts.revisions import distances
from stagestock.stock.usage import usage_of


def with_horizon(scenario: Scenario, horizon: float) -> Scenario:
    """Return the scenario with a forecast that sees this many periods ahead. A horizon of 0 means no forecast."""
    return scenario.with_settings(forecast_horizon=horizon, forecast_source="horizon", no_forecast=False)


def without_forecast(scenario: Scenario) -> Scenario:
    """Return the scenario with the same demand and no forecast. Demand from an ARIMA model stays autocorrelated."""
    return (
        with_outlook_settled(scenario).with_settings(no_forecast=True) if scenario.settings.uses_forecast else scenario
    )


def stock_against_lead_time(scenario: Scenario, item: str) -> tuple[Times, Floats, Floats]:
    """Return lead times from 0 up, and an end item's safety stock at each without the forecast and with it."""
    planned = as_planned(scenario)
    network = network_of(planned)
    demand, curves, j = base_demand(planned), error_curves(planned), network.index[item]
    leads = np.arange(max(network.cumulative_lead_time()[j], 1) + 1)
    errors = curves.errors[curves.row[j], leads] if curves else leads
    spread = demand.item_z[j] * demand.item_std[j]
    times = scaled_times(leads, 1 / steps_per_period(scenario, planned))
    return times, spread * demand.exposure(leads) ** demand.beta, spread * errors**demand.beta


def cost_by_distance(scenario: Scenario, plan: Plan) -> tuple[Times, Floats]:
    """Return ascending lead times, and for each the cost of all stages within that time of their farthest end item."""
    planned = as_planned(scenario)
    network = network_of(planned)
    usage = usage_of(network)
    reach = distances(network) + network.longest_promise()[usage.item].astype(np.int64)
    steps, place = np.unique(np.maximum.reduceat(reach, usage.start[:-1]), return_inverse=True)
    return scaled_times(steps, 1 / steps_per_period(scenario, planned)), np.cumsum(
        np.bincount(place, plan.columns.cost[network.row])
    )


@dataclass(frozen=True, eq=False)
class Accuracy:
    """How one item's forecasts compare with its actual demand, at each lead (the number of periods ahead)."""

    leads: Ints
    correlation: Floats
    bias: Floats
    """The mean of forecast less actual, as a share of mean demand."""
    horizon: int
    """The H whose line max(0, 1 − lead/H) fits the correlations best."""

    @property
    def fitted(self) -> Floats:
        """The correlation at each lead according to that line."""
        return horizon_correlation(self.horizon, self.leads)


def accuracy(history: ItemHistory) -> Accuracy:
    """Measure the correlation and bias of an item's forecasts at each lead, and fit a horizon to them."""
    both = np.isfinite(history.forecast + history.outcome)
    forecast, outcome = (np.where(both, side, np.nan) for side in (history.forecast, history.outcome))
    covariance = np.nanmean((forecast - np.nanmean(forecast, axis=0)) * (outcome - np.nanmean(outcome, axis=0)), axis=0)
    std_product = np.nanstd(forecast, axis=0) * np.nanstd(outcome, axis=0)
    correlation = np.divide(
        covariance, std_product, out=np.zeros_like(std_product), where=std_product > 1e-9 * np.nanvar(history.actual)
    )
    leads = np.arange(1, len(correlation) + 1)
    squared_errors = [
        ((horizon_correlation(h, leads) - correlation) ** 2).sum() for h in range(min(10 * len(leads), 1000) + 1)
    ]
    bias = np.nanmean(forecast - outcome, axis=0) / (np.nanmean(history.actual) or np.inf)
    return Accuracy(leads, correlation, bias, int(np.argmin(squared_errors)))
