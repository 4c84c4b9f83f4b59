"""Classes of stages: ABC by the yearly value of their demand, and XYZ by how well it can be forecast."""

from dataclasses import dataclass, replace

import numpy as np

from stagestock.aliases import Flags, Floats, Texts
from stagestock.arrays import ratio, running
from stagestock.caching import cached_on_first_argument
from stagestock.demand.growth import growth_over
from stagestock.model.change import ABC, XYZ
from stagestock.model.columns import DAYS, PER_YEAR
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario
from stagestock.policy.origin import as_entered
from stagestock.stock.demand import base_demand
from stagestock.stock.values import unit_values

ROUNDING = 1e-9
"""A figure this close to a limit is on it, so that restating a scenario in another period moves no stage."""


@dataclass(frozen=True, eq=False)
class Classes:
    """Each stage's classes, and the figures behind them. All arrays are in the scenario's order."""

    abc: Texts
    """The letter A, B or C. End items are ranked among end items, and the other stages among themselves."""
    xyz: Texts
    """The letter X, Y or Z. A stage with no demand is Z."""
    is_end_item: Flags
    yearly_value: Floats
    """A year's demand times the unit value. For an end item, only its outside demand counts."""
    forecast_error: Floats
    """The deviation of a month's demand from its forecast or mean, over that mean. It is NaN if there is no demand."""

    @property
    def label(self) -> Texts:
        """Both letters, as in "AX"."""
        return self.abc + self.xyz

    def members(self, name: str) -> Flags:
        """Mark the stages of a class, which is named by one letter or by both: "A", "X" or "AX"."""
        return np.asarray((self.abc == name) | (self.xyz == name) | ((self.abc == name[:1]) & (self.xyz == name[1:])))


def classes_of(scenario: Scenario) -> Classes:
    """Return the classes of a valid scenario's stages, by the limits in its settings.

    They come from the data as it was entered, before any named change, so that a change cannot move its own selection.
    """
    return _classes(as_entered(scenario))


@cached_on_first_argument
def _classes(scenario: Scenario) -> Classes:
    network = network_of(scenario)
    # Errors are brought to a month by the square-root law, so that trying another β moves no stage to another class.
    settings = replace(scenario.settings, beta=0.5)
    demand, is_end_item = base_demand(replace(scenario, settings=settings)), network.is_end_item
    mean = np.where(is_end_item, demand.item_mean, demand.mean)[network.number]
    std = np.where(is_end_item, demand.item_std, demand.std)[network.number]
    month = DAYS["month"] / DAYS[settings.period]
    error = ratio(std * growth_over(settings, month), mean * month, np.nan)
    value = mean * PER_YEAR[settings.period] * unit_values(network, settings.holding_rate)[network.number]

    is_end_item, share_above = is_end_item[network.number], np.empty(network.size)
    for ranked in (is_end_item, ~is_end_item):
        share_above[ranked] = _share_above(value[ranked])
    abc = np.searchsorted([settings.class_a_share, settings.class_b_share], share_above + ROUNDING)
    xyz = np.searchsorted([settings.class_x_error, settings.class_y_error], error - ROUNDING)  # NaN sorts last.
    letters_abc, letters_xyz = np.array(list(ABC), dtype=object), np.array(list(XYZ), dtype=object)
    return Classes(letters_abc[abc], letters_xyz[xyz], is_end_item, value, error)


def _share_above(values: Floats) -> Floats:
    """Return, for each value, the share of the total that larger values make up. Equal values thus share a class."""
    falling = np.sort(-values)
    totals = running(-falling)
    return ratio(totals[np.searchsorted(falling, -values * (1 + ROUNDING))], totals[-1:], 1.0)
