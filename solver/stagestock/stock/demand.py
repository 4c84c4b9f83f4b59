"""Demand as each stage sees it, and the plain guaranteed-service stock that covers it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.caching import cached_on_first_argument
from stagestock.demand.fitting import end_item_demand
from stagestock.demand.growth import Exposure, exposure_of, growth_over
from stagestock.demand.weekdays import WEEK
from stagestock.model.columns import DISTRIBUTIONS, GAMMA, NORMAL, WHOLE
from stagestock.model.network import Network, network_of
from stagestock.model.scenario import Scenario, Settings
from stagestock.model.service_levels import DEFAULT_SERVICE_LEVEL, z_for
from stagestock.stock.usage import Usage, usage_of


@dataclass(frozen=True, eq=False)
class Demand:
    """Demand per period in one phase. All arrays are by stage, in the network's order.

    The `item_` arrays describe outside demand, whose mean, deviation and z are 0 at a stage that is not an end item.
    The properties describe all the demand that reaches a stage, from every end item that it goes into.
    """

    network: Network
    item_mean: Floats
    item_std: Floats
    item_z: Floats
    item_fill_rate: Floats
    """The target fill rate, or NaN where there is none."""
    item_distribution: Ints
    """The position in `DISTRIBUTIONS` of what was chosen or fitted for each stage, or -1 if nothing was."""
    beta: float
    pooling: float
    correlation: float
    exposure: Exposure
    item_weekdays: Floats | None = None
    """[weekday, stage]: that day's outside demand over its daily mean, or None if weekdays are alike everywhere."""

    @cached_property
    def usage(self) -> Usage:
        """How many units of each stage go into each end item."""
        return usage_of(self.network)

    @cached_property
    def mean(self) -> Floats:
        """μ: the mean demand on each stage."""
        return self.usage.total(self.item_mean)

    @cached_property
    def std(self) -> Floats:
        """σ: the deviation of the demand on each stage, pooled over its end items."""
        return self.usage.pooled(self.item_std, self.pooling, self.correlation)

    @cached_property
    def one_period_excess(self) -> Floats:
        """X(1): how far one period's demand may exceed its mean, which is z·σ pooled over the end items."""
        return self._pooled_excess * self.own_target_factor

    @cached_property
    def _pooled_excess(self) -> Floats:
        return self.usage.pooled(self.item_z * self.item_std, self.pooling, self.correlation)

    @cached_property
    def own_target_factor(self) -> Floats:
        """The factor that raises an end item's stock to its own z, if it also supplies end items with a lower z.

        Its own customers are served from the same stock, so pooling the targets would let theirs dilute its own.
        """
        factor, also_supplies = np.ones(self.network.size), self.network.is_end_item & self.network.has_customers
        if also_supplies.any():
            own, pooled = self.item_z * self.std, self._pooled_excess
            np.divide(own, pooled, out=factor, where=also_supplies & (own > pooled * (1 + 1e-12)) & (pooled > 0))
        return factor

    @cached_property
    def weekdays(self) -> Floats:
        """[weekday, stage]: that day's demand on the stage over its daily mean."""
        if self.item_weekdays is None:
            return np.broadcast_to(1.0, (WEEK, self.network.size))
        totals = np.array([self.usage.total(self.item_mean * day) for day in self.item_weekdays])
        return np.divide(totals, self.mean, out=np.ones_like(totals), where=self.mean > 0)

    @cached_property
    def z(self) -> Floats:
        """Each stage's safety factor: pooled z·σ over pooled σ, or the end items' z by volume if nothing varies."""
        by_volume = self.usage.total(self.item_z * self.item_mean) / np.where(self.mean > 0, self.mean, 1)
        return np.divide(self.one_period_excess, self.std, out=by_volume, where=self.std > 0)

    @cached_property
    def distribution(self) -> Ints:
        """Each stage's position in `DISTRIBUTIONS`. If none was chosen, it is gamma where an end item is not normal."""
        if (self.item_distribution <= NORMAL).all():
            return np.zeros_like(self.item_distribution)
        skewed = self.usage.total((self.item_distribution > NORMAL).astype(np.float64)) > 0
        return np.where(self.item_distribution >= 0, self.item_distribution, np.where(skewed, GAMMA, NORMAL))

    def with_poisson_floor(self) -> "Demand":
        """Return a copy in which demand in whole units varies at least as much as Poisson demand does."""
        floor = np.sqrt(self.item_mean) * (self.item_distribution == WHOLE)
        return replace(self, item_std=np.maximum(self.item_std, floor))

    def excess(self, stage: Ints, service: Ints, tau: Ints) -> Floats:
        """Return X(τ): how far the demand of τ periods may exceed its mean. It does not depend on S."""
        return self.one_period_excess[stage] * self.exposure(tau) ** self.beta


def base_demand(scenario: Scenario) -> Demand:
    """Return the demand per period outside any phase."""
    return given_demand(scenario).with_poisson_floor()


def given_demand(scenario: Scenario) -> Demand:
    """Return the typed or fitted demand per period, before `Demand.with_poisson_floor` raises any deviation."""
    network, settings = network_of(scenario), scenario.settings
    mean, std, distribution, weekdays = end_item_demand(scenario)
    std = std / growth_over(settings, settings.demand_periods)
    if settings.distribution:
        # A blank deviation means Poisson demand, whichever distribution is then chosen for all.
        poisson = (distribution == WHOLE) & np.isnan(network.column("demand_std")) & ~network.has_history
        std = np.where(poisson, np.sqrt(mean / settings.demand_periods), std)
        distribution = np.where(network.is_end_item, DISTRIBUTIONS.index(settings.distribution), distribution)
    return Demand(
        network,
        item_mean=mean / settings.demand_periods,
        item_std=std,
        item_z=safety_factors(network, settings),
        item_fill_rate=fill_targets(network, settings),
        item_distribution=distribution,
        beta=float(settings.beta),
        pooling=settings.pooling,
        correlation=float(settings.correlation),
        exposure=exposure_of(settings),
        item_weekdays=weekdays,
    )


def safety_factors(network: Network, settings: Settings) -> Floats:
    """Return each end item's z, and 0 for other stages.

    A z or service level in the settings wins. Otherwise it is the item's own z, its service level or 95%, plus
    `z_shift`.
    """
    if settings.z is not None:
        return np.where(network.is_end_item, float(settings.z), 0.0)
    if settings.service_level is not None:
        return np.where(network.is_end_item, z_for(settings.service_level), 0.0)
    own = _own_factors(network)
    return (own + settings.z_shift).clip(0, 8) * network.is_end_item if settings.z_shift else own.copy()


@cached_on_first_argument
def _own_factors(network: Network) -> Floats:
    z = network.or_zero("z") * network.is_end_item
    blank = network.is_end_item & np.isnan(network.column("z"))
    levels, which = np.unique(network.or_zero("service_level")[blank], return_inverse=True)
    z[blank] = np.array([z_for(level or DEFAULT_SERVICE_LEVEL) for level in levels.tolist()])[which]
    return z


def fill_targets(network: Network, settings: Settings) -> Floats:
    """Return each end item's target fill rate, or NaN where the target is a service level.

    A fill rate in the settings wins. A z or service level in the settings replaces the item's own fill rate.
    """
    own = network.column("fill_rate") if (settings.z, settings.service_level) == (None, None) else np.nan
    return np.where(network.is_end_item, settings.fill_rate or own, np.nan)
