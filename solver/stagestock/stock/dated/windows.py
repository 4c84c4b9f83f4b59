"""The mean and the deviation of the demand that a stage's stock must cover, on each planning date.

This joins the timeline's model with that of evolving forecasts. As in the timeline, a window's mean and variance add up
those of its periods. As with forecasts, a supplier sees demand early: its window of τ periods begins start = S + d
periods after the date, where d is its distance from the end items. Its exposure is then G(start + τ) − G(start), with
the error curve G that the outlook measured.

The other parts of a stock model hand S on without reading it. So the date travels with it, as S + date × `DATE_STEP`.
Dates count from 1, and a plain S stands for a date on which demand is at its mean for the year.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.arrays import ratio, running, slices
from stagestock.caching import latest_on
from stagestock.compiling import compiled
from stagestock.demand.outlook.choice import OutlookInUse
from stagestock.limits import require_room
from stagestock.model.columns import WHOLE
from stagestock.model.dated_stock import DATES, DAYS_APART
from stagestock.model.network import Network
from stagestock.model.service_levels import DEFAULT_SERVICE_LEVEL, z_for
from stagestock.stock.dated.pooling import Pooling
from stagestock.stock.demand import Demand
from stagestock.stock.forecasts.revisions import distances

DATE_BITS = 32
DATE_STEP = 1 << DATE_BITS
ITEMS_AT_ONCE = 1000


class ItemDemand(NamedTuple):
    """Outside demand by end item and bucket. Items that are not forecast are the same in every bucket."""

    mean: Floats
    variance: Floats
    """Of the error of one bucket's forecast."""
    curve: Floats
    """[end item, n]: G(n), the variance over n buckets divided by that over one. It goes on as a straight line."""


class Windows(NamedTuple):
    """The demand on each stage. Tables are by stage and bucket, and are read by `read_between`."""

    level: Floats
    """The running total of mean demand, as a multiple of the year's mean."""
    variance: Floats
    """The running total of the variance of one bucket."""
    curve: Floats
    usual_variance: Floats
    distance: Ints
    per_period: float
    """The buckets in one period."""
    date_spacing: float
    """The periods from one date to the next."""
    beta: float
    sold: Floats
    """[end item, bucket]: the running total of its outside demand."""


def with_shifted_z(demand: Demand, outlook: OutlookInUse) -> Floats:
    """Return each end item's safety factor, shifted to what the outlook's past errors needed."""
    z, stages = demand.item_z.copy(), outlook.stages
    z[stages] += outlook.forecast.shift_in_z(outlook.items, z[stages]) * (demand.distribution[stages] != WHOLE)
    return z


def _buckets_ahead(network: Network, outlook: OutlookInUse) -> int:
    """Return how many buckets hold every window that begins within the year."""
    years = 1 if np.isnan(network.column("capacity")).all() else 2
    longest = network.cumulative_lead_time().max() + network.or_zero("fixed_service_time").max()
    return int(years * DATES * DAYS_APART / outlook.forecast.buckets.days + longest / outlook.bucket_periods) + 2


def item_demand(demand: Demand, outlook: OutlookInUse) -> ItemDemand:
    """Return the end items' demand, far enough ahead for every window that begins within the year."""
    network, forecast, bucket = demand.network, outlook.forecast, outlook.bucket_periods
    items, year = network.end_items, forecast.buckets.year
    ahead = np.arange(_buckets_ahead(network, outlook))
    require_room(2.0 * network.size * len(ahead))
    ahead = np.where(ahead < year, ahead, year + ahead % year)
    mean = np.repeat(demand.item_mean[items, None] * bucket, len(ahead), axis=1)
    variance = np.repeat((demand.item_std[items, None] * bucket**demand.beta) ** 2, len(ahead), axis=1)
    curve = np.tile(np.arange(float(forecast.curves.shape[1])), (len(items), 1))

    # The figures in `demand` are the year's means, with any factors applied. Only the shape is the outlook's.
    for some in slices(len(outlook.items), ITEMS_AT_ONCE):
        stages, chosen = outlook.stages[some], outlook.items[some]
        rows, measured = network.item_row[stages], np.isnan(network.column("demand_std")[stages])
        mean[rows] *= ratio(forecast.mean[chosen][:, ahead], forecast.usual_mean[chosen, None])
        stages, rows, chosen = stages[measured], rows[measured], chosen[measured]
        scale, curves = forecast.scale(chosen, int(ahead.max()) + 1), forecast.curves[chosen]
        variance[rows] *= ratio(scale, np.sqrt(scale[:, :year]).mean(axis=1, keepdims=True) ** 2)[:, ahead]
        curve[rows] = np.where(curves[:, 1:2] > 0, ratio(curves, curves[:, 1:2]), curve[rows])
        # A fill rate has no z to shift, so the deviation takes any rise that the usual service level would get.
        z = np.full(len(chosen), z_for(DEFAULT_SERVICE_LEVEL))
        by_fill_rate = ~np.isnan(demand.item_fill_rate[stages]) & (demand.distribution[stages] != WHOLE)
        variance[rows] *= (1 + by_fill_rate * np.maximum(forecast.shift_in_z(chosen, z), 0) / z)[:, None] ** 2
    return ItemDemand(mean, variance, curve)


def stage_windows(demand: Demand, outlook: OutlookInUse) -> Windows:
    """Return the demand on each stage. The latest is kept, since neither a target's level nor a cost changes it."""
    network = demand.network
    by_stage = (
        *(demand.item_mean, demand.item_std, demand.distribution, np.isnan(demand.item_fill_rate)),
        *(np.isnan(network.column("demand_std")), distances(network), network.end_items, outlook.items, outlook.stages),
    )
    settings = demand.beta, demand.pooling, demand.correlation, outlook.bucket_periods
    key = network.links, _buckets_ahead(network, outlook), settings, [each.tobytes() for each in by_stage]
    return latest_on(outlook.forecast, "windows", key, lambda: _windows(demand, outlook))


def _windows(demand: Demand, outlook: OutlookInUse) -> Windows:
    items = item_demand(demand, outlook)
    pool, usage, bucket = Pooling(demand, outlook), demand.usage, outlook.bucket_periods
    usual = np.sqrt(items.variance[:, : outlook.forecast.buckets.year]).mean(axis=1, keepdims=True) ** 2
    usual_variance = pool(usual)
    # End items at different distances count as one, at their mean distance by variance.
    weight = usage.units**2 * usual[np.searchsorted(demand.network.end_items, usage.item), 0] + 1e-300
    total, weights = (np.add.reduceat(each, usage.start[:-1]) for each in (weight * distances(demand.network), weight))
    return Windows(
        level=running(ratio(pool.usage @ items.mean, bucket * demand.mean[:, None])),
        variance=running(pool(items.variance)),
        curve=ratio(pool(usual * items.curve), usual_variance),
        usual_variance=np.ascontiguousarray(usual_variance[:, 0]),
        distance=(total / weights).round().astype(np.int64),
        per_period=1 / bucket,
        date_spacing=DAYS_APART * bucket / outlook.forecast.buckets.days,
        beta=demand.beta,
        sold=running(items.mean),
    )


@compiled
def read_between(table: Floats, row: int, place: float) -> float:
    """Return a row's value at a fractional position. Past its end, the row goes on as a straight line."""
    before = min(int(place), table.shape[1] - 2)
    return table[row, before] + (place - before) * (table[row, before + 1] - table[row, before])


@compiled
def _window_mean(windows: Windows, totals: Floats, j: int, dated_service: int, tau: int) -> float:
    """Return the mean over a window of what `totals` adds up. A window of no length counts as one period."""
    start = max((dated_service & (DATE_STEP - 1)) + windows.distance[j], 0)
    first = (((dated_service >> DATE_BITS) - 1) * windows.date_spacing + start) * windows.per_period
    length = max(tau, 1) * windows.per_period
    return max(read_between(totals, j, first + length) - read_between(totals, j, first), 0.0) / length


@compiled
def level_of(windows: Windows, j: int, dated_service: int, tau: int) -> float:
    """Return the window's mean demand as a multiple of the year's."""
    return 1.0 if dated_service < DATE_STEP else _window_mean(windows, windows.level, j, dated_service, tau)


@compiled
def _exposure(windows: Windows, j: int, dated_service: int, tau: int) -> float:
    """Return G(start + τ) − G(start), which is the same on every date."""
    start = max((dated_service & (DATE_STEP - 1)) + windows.distance[j], 0) * windows.per_period
    later = read_between(windows.curve, j, start + tau * windows.per_period)
    return max(later - read_between(windows.curve, j, start), 0.0)


@compiled
def _deviation(variance: float, exposure: float, beta: float) -> float:
    return np.sqrt(variance * exposure) if beta == 0.5 else np.sqrt(variance) * exposure**beta


@compiled
def deviation_of(windows: Windows, j: int, dated_service: int, tau: int) -> float:
    """Return the deviation of what the stage must cover in the window."""
    if tau <= 0:
        return 0.0
    variance = windows.usual_variance[j]
    if dated_service >= DATE_STEP:
        variance = _window_mean(windows, windows.variance, j, dated_service, tau)
    return _deviation(variance, _exposure(windows, j, dated_service, tau), windows.beta)


@compiled
def fill_levels(windows: Windows, stage: Ints, service: Ints, tau: Ints, out: Floats) -> None:
    for cell in range(len(out)):
        out[cell] = level_of(windows, stage[cell], service[cell], tau[cell])


@compiled
def fill_deviations(windows: Windows, stage: Ints, service: Ints, tau: Ints, out: Floats) -> None:
    for cell in range(len(out)):
        out[cell] = deviation_of(windows, stage[cell], service[cell], tau[cell])


@compiled
def fill_deviations_by_date(windows: Windows, stage: Ints, service: Ints, tau: Ints, dates: Ints, out: Floats) -> None:
    """Fill in the table [position, date]. `dates` are multiples of `DATE_STEP`."""
    for at in range(len(out)):
        exposure = _exposure(windows, stage[at], service[at], tau[at]) if tau[at] > 0 else 0.0
        for date in range(len(dates)):
            variance = _window_mean(windows, windows.variance, stage[at], service[at] + dates[date], tau[at])
            out[at, date] = _deviation(variance, exposure, windows.beta)
