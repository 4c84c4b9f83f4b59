"""Demand to simulate for the coming year: the outlook, with errors as large and as lasting as those it measured.

The variance of an item's total over n buckets is split into a·n from independent days, and b·n² from a drift in its
level. They are matched to the measured curve at one bucket, and at the item's cumulative lead time. Items move together
by one correlation, the mean of those at the stages that they share. That holds for their drifts, and for a part of each
day's variance, which is drawn as a drift that lasts one day.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats
from stagestock.demand.outlook.choice import outlook_in_use
from stagestock.demand.outlook.sales import ratio
from stagestock.model.dated_stock import HORIZON_DAYS
from stagestock.model.scenario import Scenario
from stagestock.simulation.demand import Drift
from stagestock.stock.dated.windows import Pooling, item_demand, with_raised_z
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
    demand, bucket = given_demand(scenario), outlook.bucket_periods
    network, items = demand.network, item_demand(demand, outlook)
    lead = np.maximum(network.cumulative_lead_time()[network.end_items] / bucket, 1)
    last = np.minimum(lead.astype(np.int64), items.curve.shape[1] - 2)
    before, after = (items.curve[np.arange(len(lead)), last + step] for step in (0, 1))
    per_bucket = ((before + (lead - last) * (after - before)) / lead)[:, None]  # That is a + b·n, at the lead time.
    lasting = ratio(per_bucket - 1, lead[:, None] - 1).clip(0, None)
    lasting = np.minimum(lasting, (per_bucket - LEAST_INDEPENDENT).clip(0, None) / lead[:, None])
    # Where z was raised for heavy tails, the deviation is raised alike, so that tuning keeps that margin.
    nominal, raised = demand.item_z[network.end_items], with_raised_z(demand, outlook)[network.end_items]
    variance = items.variance * (1 + (raised - nominal) / np.maximum(nominal, 1))[:, None] ** 2
    drift = np.minimum(lasting * variance, (LARGEST_DRIFT * items.mean) ** 2)
    independent = per_bucket * variance - drift * lead[:, None]
    stretch = 2 * lead.max()
    drift /= 1 - lead[:, None] / (3 * stretch)  # A window that spans two stretches varies less.
    periods = np.arange(0, HORIZON_DAYS, outlook.forecast.buckets.days / bucket)
    at = (periods // outlook.forecast.buckets.days).astype(np.int64)
    shared = np.diff(demand.usage.start) > 1
    weights = (demand.std * shared) ** 2
    correlation = float(ratio(Pooling(demand, outlook).correlation @ weights, weights.sum()))
    mean, by_period = items.mean / bucket, np.maximum(independent, 0) / bucket
    common = np.minimum(max(correlation, 0) * by_period, (LARGEST_DRIFT * mean) ** 2)

    def size_of(variance: Floats, mean: Floats) -> Floats:
        return np.sqrt(np.log1p(ratio(variance, mean**2)))[:, at]

    drifts = Drift(size_of(drift, items.mean), round(stretch * bucket), correlation), Drift(size_of(common, mean), 1, 1)
    return OutlookDemand(
        mean=mean[:, at],
        std=np.sqrt(by_period - common)[:, at],
        drifts=[each for each in drifts if each.size.any()],
        year=min(round(outlook.forecast.buckets.year * bucket), len(at)),
    )
