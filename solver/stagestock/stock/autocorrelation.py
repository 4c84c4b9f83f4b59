"""Autocorrelated demand: τ periods expose a stage to more than τ periods' variance."""

import numpy as np

from stagestock.model.network import Floats, Ints


def exposure(tau: Ints, correlation: float) -> Floats:
    """e(τ) for a lag-one correlation a."""
    periods, a = np.maximum(tau, 0).astype(np.float64), correlation
    if a == 0:
        return periods
    return np.maximum(periods * (1 + a) / (1 - a) - 2 * a * (1 - a**periods) / (1 - a) ** 2, periods)
