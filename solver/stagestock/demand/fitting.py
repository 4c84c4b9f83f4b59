"""The fitting step: each end item's demand, taken from the stages table or else fitted from the history.

Planning reads demand from `end_item_demand` alone, and never from the stages' own fields.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.demand.growth import growth_over
from stagestock.demand.history import history_of, stage_numbers
from stagestock.demand.outlook.choice import outlook_in_use
from stagestock.demand.patterns import SPANS
from stagestock.demand.weekdays import WEEK
from stagestock.model.columns import DISTRIBUTIONS, NORMAL
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario, Settings, Stage

FACTORS = ("demand_factor", "deviation_factor")


class EndItemDemand(NamedTuple):
    """Outside demand at each stage, in the network's order, over the span that `Settings.demand_periods` gives."""

    mean: Floats
    """It is 0 at a stage with no outside demand, as is the deviation."""
    std: Floats
    distribution: Ints
    """A position in `DISTRIBUTIONS`, or -1 where none was chosen or fitted."""
    weekdays: Floats | None = None
    """[weekday, stage]: that day's demand over the daily mean. It is None if no end item has such a pattern."""


def end_item_demand(scenario: Scenario) -> EndItemDemand:
    """Return the demand to plan for, with each stage's factors applied. Under the outlook it is the year's mean."""
    network, demand = network_of(scenario), _typed_or_averaged(scenario)
    if outlook := outlook_in_use(scenario):
        mean_scale, std_scale = entry_scales(scenario.settings, outlook.bucket_periods)
        forecast = outlook.forecast
        demand.mean[outlook.stages] = forecast.usual_mean[outlook.items] * mean_scale
        blank = np.isnan(network.column("demand_std")[outlook.stages])
        demand.std[outlook.stages[blank]] = forecast.usual_deviation[outlook.items[blank]] * std_scale
        demand.std[outlook.stages] *= demand.mean[outlook.stages] > 0  # A dead item's typed deviation is out of date.
    mean_factor, std_factor = (np.nan_to_num(network.column(name), nan=1) for name in FACTORS)
    return demand._replace(mean=demand.mean * mean_factor, std=demand.std * std_factor)


def _typed_or_averaged(scenario: Scenario) -> EndItemDemand:
    """Return the typed figures, with those that are blank filled in by the history's averages.

    A fitted deviation brings its fitted distribution with it, unless the stage names its own. A pattern over the
    weekdays comes with the fitted mean. Beside a typed mean, it counts towards the fitted deviation.
    """
    network = network_of(scenario)
    mean, std = network.or_zero("demand_mean"), network.or_zero("demand_std")
    distribution = network.own_distribution.copy()
    if not network.has_history.any():
        return EndItemDemand(mean, std, distribution)
    history, stages = history_of(scenario), stage_numbers(scenario)
    mean_scale, std_scale = entry_scales(scenario.settings, history.step)
    blank_mean, blank_std = (
        np.isnan(network.column(field)[stages]) & (stages >= 0) for field in ("demand_mean", "demand_std")
    )
    mean[stages[blank_mean]] = (history.moments.mean * mean_scale)[blank_mean]
    between_weekdays = history.moments.mean * history.weekdays.profile.std(axis=1)
    fitted_std = np.hypot(history.moments.std, between_weekdays * (~blank_mean & np.isnan(history.moments.bias)))
    std[stages[blank_std]] = (fitted_std * clustering_of(scenario) * std_scale)[blank_std]
    unchosen = blank_std & (distribution[stages] < 0)
    for position, name in enumerate(DISTRIBUTIONS):
        distribution[stages[unchosen & (history.patterns.distribution == name)]] = position
    if not (patterned := history.weekdays.found & blank_mean).any():
        return EndItemDemand(mean, std, distribution)
    weekdays = np.ones((WEEK, network.size))
    weekdays[:, stages[patterned]] = history.weekdays.profile[patterned].T
    return EndItemDemand(mean, std, distribution, weekdays)


def with_demand_filled_in(scenario: Scenario, stages: Iterable[Stage]) -> list[Stage]:
    """Return some of the scenario's stages with the demand that is planned for written into their fields."""
    network, demand = network_of(scenario), end_item_demand(scenario)

    def filled(stage: Stage) -> Stage:
        j = network.index[stage.name]
        if not network.has_history[j]:
            return stage
        distribution = DISTRIBUTIONS[demand.distribution[j]] if demand.distribution[j] >= 0 else None
        figures = {"demand_mean": float(demand.mean[j]), "demand_std": float(demand.std[j]), **dict.fromkeys(FACTORS)}
        return replace(stage, **figures, distribution=distribution)  # type: ignore[arg-type]

    return list(map(filled, stages))


def entry_scales(settings: Settings, step: float) -> tuple[float, float]:
    """Return the factors that convert a mean and a deviation over `step` periods to the stages table's span."""
    span = settings.demand_periods
    return span / step, growth_over(settings, span) / growth_over(settings, step)


def clustering_of(scenario: Scenario) -> Floats:
    """Return, for each item of the history, the factor by which its deviation is raised for runs of busy periods.

    It is how much more the item's sums over several periods vary than the settings allow for, and 1 for an item
    with normal demand.
    """
    history, settings = history_of(scenario), scenario.settings
    entry_growth = growth_over(settings, history.step)
    growth = [growth_over(settings, span * history.step) / entry_growth for span in SPANS]
    if settings.distribution:
        skewed = np.full(len(history.names), settings.distribution != "normal")
    else:
        skewed = network_of(scenario).own_distribution[stage_numbers(scenario)] != NORMAL
    return (history.patterns.span_ratio * skewed[:, None] / growth).max(axis=1, initial=1.0)
