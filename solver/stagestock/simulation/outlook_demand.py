"""Demand to simulate for the coming year: the outlook, with errors as large and as lasting as those it measured.

The variance of an item's total over n buckets is split into a·n from independent days, and b·n² from a drift in its
level. They are matched to the measured curve at one bucket, and at the item's cumulative lead time. Items move together
by one correlation, the mean of those at the stages that they share. That holds for their drifts, and for a part of each
day's variance, which is drawn as a drift that lasts one day.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats
from stagestock.arrays import ratio
from stagestock.demand.outlook.choice import outlook_in_use
from stagestock.limits import require_room_to_simulate
from stagestock.model.dated_stock import HORIZON_DAYS
from stagestock.model.scenario import Scenario
from stagestock.simulation.demand import Drift
from stagestock.stock.dated.pooling import Pooling
from stagestock.stock.dated.windows import ItemDemand, item_demand, with_shifted_z
from stagestock.stock.demand import given_demand

LEAST_INDEPENDENT = 0.1
"""At least this share of one bucket's variance comes from independent days."""
LARGEST_DRIFT = 1.0
"""The deviation of a drift is at most this many times the mean. Any more variance goes to the days."""


class OutlookDemand(NamedTuple):
    """The mean of demand and its independent deviation, by end item and period, with what else makes its errors."""

    mean: Floats
    std: Floats
    drifts: list[Drift]
    year: int
    """The periods after which the season repeats."""

    def repeated(self, periods: np.ndarray) -> "OutlookDemand":
        """Return the demand of these periods, in the order given."""
        drifts = [each._replace(size=each.size[:, periods]) for each in self.drifts]
        return self._replace(mean=self.mean[:, periods], std=self.std[:, periods], drifts=drifts)


def outlook_demand(scenario: Scenario) -> OutlookDemand | None:
    """Return the year's demand in the scenario's periods, or None if it does not plan on the outlook."""
    if not (outlook := outlook_in_use(scenario)):
        return None
    demand, bucket, buckets = given_demand(scenario), outlook.bucket_periods, outlook.forecast.buckets
    bucket_of_period = (np.arange(0, HORIZON_DAYS, buckets.days / bucket) // buckets.days).astype(np.int64)
    require_room_to_simulate(demand.network.size, len(bucket_of_period), scenario.settings.period)
    network, items = demand.network, item_demand(demand, outlook)
    lead = np.maximum(network.cumulative_lead_time()[network.end_items, None] / bucket, 1)
    # Where the calibration shifted z, the deviation is scaled alike, so that tuning keeps that margin.
    nominal, shifted = demand.item_z[network.end_items], with_shifted_z(demand, outlook)[network.end_items]
    margin = 1 + (shifted - nominal) / np.maximum(nominal, 1)
    independent, lasting = _split_variance(items._replace(variance=items.variance * margin[:, None] ** 2), lead)
    stretch = 2 * lead.max()
    lasting /= 1 - lead / (3 * stretch)  # A window that spans two stretches of the drift varies less.

    weights = (demand.std * (np.diff(demand.usage.start) > 1)) ** 2
    correlation = float(ratio(Pooling(demand, outlook).correlation @ weights, weights.sum()))
    mean, variance = items.mean / bucket, independent / bucket
    common = np.minimum(max(correlation, 0) * variance, (LARGEST_DRIFT * mean) ** 2)

    def drift(variance: Floats, mean: Floats, periods: int, correlation: float) -> Drift:
        return Drift(np.sqrt(np.log1p(ratio(variance, mean**2)))[:, bucket_of_period], periods, correlation)

    drifts = drift(lasting, items.mean, round(stretch * bucket), correlation), drift(common, mean, 1, 1.0)
    return OutlookDemand(
        mean=mean[:, bucket_of_period],
        std=np.sqrt(variance - common)[:, bucket_of_period],
        drifts=[each for each in drifts if each.size.any()],
        year=min(round(buckets.year * bucket), len(bucket_of_period)),
    )


def _split_variance(items: ItemDemand, lead: Floats) -> tuple[Floats, Floats]:
    """Return a and b, by end item and bucket. `lead` is a column of cumulative lead times, in buckets.

    In units of one bucket's variance, a + b = 1 and a + b·lead = G(lead) / lead. The second always holds, and the first
    gives way if a would be too small or b too large.
    """
    last = np.minimum(lead.astype(np.int64), items.curve.shape[1] - 2)
    before, after = (np.take_along_axis(items.curve, last + step, axis=1) for step in (0, 1))
    at_lead = (before + (lead - last) * (after - before)) / lead
    share = np.minimum(ratio(at_lead - 1, lead - 1), (at_lead - LEAST_INDEPENDENT) / lead).clip(0, None)
    lasting = np.minimum(share * items.variance, (LARGEST_DRIFT * items.mean) ** 2)
    return np.maximum(at_lead * items.variance - lasting * lead, 0), lasting
