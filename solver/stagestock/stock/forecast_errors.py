"""G(L): the variance of the forecast's total error over the next L periods, in units of σ²."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stagestock.model.errors import refusal
from stagestock.model.network import Floats, Ints, network_of
from stagestock.model.scenario import Scenario
from stagestock.stock.forecast_history import item_histories

STATIONARY_TERMS = 20_000


class ErrorCurves(NamedTuple):
    errors: Floats
    """Rows of G(0), G(1), …, long enough for any service times."""
    row: Ints
    """Each end item's row."""

    @property
    def straight_from(self) -> int:
        """From this L on, every curve is a straight line."""
        steps = np.diff(self.errors)
        bent = np.flatnonzero((abs(steps - steps[:, -1:]) > 1e-10 * steps[:, -1:]).any(axis=0))
        return int(bent[-1]) + 1 if len(bent) else 0


def error_curves(scenario: Scenario) -> ErrorCurves | None:
    """None if the scenario uses no forecast."""
    settings, network = scenario.settings, network_of(scenario)
    if not settings.uses_forecast:
        return None
    promises = np.nan_to_num([network.column("fixed_service_time"), network.column("max_service_time")])
    # Twice the longest window, as a line of costs shared by several S is priced at the largest.
    length = 2 * int(network.cumulative_lead_time().max() + promises.max() + 1)
    row = np.zeros(network.size, dtype=np.int64)
    if settings.forecast_source == "horizon":
        steps = [horizon_steps(settings.forecast_horizon, length)]
    elif settings.forecast_source == "arima":
        steps = [arima_steps(settings.arima_ar, int(settings.arima_differences), settings.arima_ma, length)]
    else:
        steps = [np.ones(length)]  # For end items that have no history.
        for name, history in item_histories(scenario.forecast_history).items():
            row[network.index[name]] = len(steps)
            steps.append(np.concatenate([np.diff(history.error_curve), np.ones(length)])[:length])
    return ErrorCurves(np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0))), row)


def horizon_correlation(horizon: float, leads: Ints) -> Floats:
    """ρ_i = max(0, 1 − i/H)."""
    return np.maximum(1 - leads / horizon, 0) if horizon else np.zeros(len(leads))


def horizon_steps(horizon: float, length: int) -> Floats:
    return 1 - horizon_correlation(horizon, np.arange(1, length + 1)) ** 2


def arima_steps(ar: Sequence[float], differences: int, ma: Sequence[float], length: int) -> Floats:
    return np.cumsum(impulse_weights(ar, differences, ma, length)) ** 2


def impulse_weights(ar: Sequence[float], differences: int, ma: Sequence[float], length: int) -> Floats:
    """ψ_i·σ_ε/σ. σ is the deviation of demand or, where differencing leaves it none, of one period's surprise."""
    from scipy.signal import lfilter  # Slow to import.

    denominator = [1.0, *(-term for term in ar)]
    if abs(np.roots(denominator)).max(initial=0) > 0.999:
        remedy = "Use smaller coefficients; for demand that drifts, use a difference."
        raise refusal("With these coefficients demand would never settle.", remedy, "ARIMA, autoregressive terms")
    weights = lfilter([1.0, *ma], denominator, np.eye(1, max(length, STATIONARY_TERMS))[0])
    for _ in range(differences):
        weights = np.cumsum(weights)
    return weights[:length] / (1 if differences else np.linalg.norm(weights))
