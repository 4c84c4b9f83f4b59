"""Demand as each stage sees it, and the plain guaranteed-service stock that covers it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from stagestock.model.growth import Exposure, exposure_of, growth_over
from stagestock.model.network import Floats, Ints, Network
from stagestock.model.scenario import Settings
from stagestock.stock.usage import Usage, usage_of

DEFAULT_SERVICE_LEVEL = 0.95

Excess = Callable[[Ints, Ints, Ints], Floats]
"""Stock above mean demand, for parallel arrays of stage, S and τ."""


def z_for(service_level: float) -> float:
    return NormalDist().inv_cdf(service_level)


def service_level_for(z: float) -> float:
    return NormalDist().cdf(z)


@dataclass(frozen=True, eq=False)
class Demand:
    """The `item_` arrays hold outside demand in one period, and are zero where there is none."""

    network: Network
    item_mean: Floats
    item_std: Floats
    item_z: Floats
    beta: float
    pooling: float
    correlation: float
    exposure: Exposure

    @property
    def usage(self) -> Usage:
        return usage_of(self.network)

    @cached_property
    def mean(self) -> Floats:
        """μ_j."""
        return self.usage.total(self.item_mean)

    @cached_property
    def std(self) -> Floats:
        """The pooled σ."""
        return self.usage.pooled(self.item_std, self.pooling, self.correlation)

    @cached_property
    def spread(self) -> Floats:
        """X_j(1): how far one period's demand may exceed its mean."""
        return self.usage.pooled(self.item_z * self.item_std, self.pooling, self.correlation)

    @cached_property
    def z(self) -> Floats:
        """Pooled z·σ over pooled σ. Where nothing varies, the end items' z weighted by volume."""
        by_volume = self.usage.total(self.item_z * self.item_mean) / np.where(self.mean > 0, self.mean, 1)
        return np.divide(self.spread, self.std, out=by_volume, where=self.std > 0)

    def excess(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """X_j(τ)."""
        return self.spread[stage] * self.exposure(tau) ** self.beta


def base_demand(network: Network, settings: Settings) -> Demand:
    periods = settings.demand_periods
    return Demand(
        network,
        item_mean=network.or_zero("demand_mean") / periods,
        item_std=network.or_zero("demand_std") / growth_over(settings, periods),
        item_z=safety_factors(network, settings),
        beta=float(settings.beta),
        pooling=settings.pooling,
        correlation=float(settings.correlation),
        exposure=exposure_of(settings),
    )


def safety_factors(network: Network, settings: Settings) -> Floats:
    """The override if there is one, else each end item's own z or service level, else 95%."""
    z = np.zeros(network.size)
    for j in network.end_items.tolist():
        source = settings if (settings.z, settings.service_level) != (None, None) else network.stages[j]
        z[j] = z_for(source.service_level or DEFAULT_SERVICE_LEVEL) if source.z is None else source.z
    return z
