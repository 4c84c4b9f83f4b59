"""The reorder points to use on each day of the year, once the service times are chosen.

Each stage orders what is asked of it, and also any rise in its own reorder point. So the orders that a supplier must
cover are worked out from the end items upwards, day by day. That is how a supplier sees a season early.

A figure stands for a week, and is the highest that any of its days needs. Only day 1 has a figure of its own, which is
the plan's. Changes that are small against the safety stock are not made.
"""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.compiling import compiled
from stagestock.limits import require_room
from stagestock.model.batches import batches_of
from stagestock.model.columns import WHOLE
from stagestock.model.dated_stock import CHANGE_DAYS, DATES, DAYS_APART, HORIZON_DAYS, DatedStock
from stagestock.model.links import Part
from stagestock.stock.dated.model import DatedStockModel
from stagestock.stock.dated.windows import read_between
from stagestock.threads import ahead

SMALLEST_RISE, SMALLEST_FALL = 0.03, 0.1
"""A reorder point stays as it is unless it would rise or fall by more than this share of the safety stock."""


class Flow(NamedTuple):
    """The network, with all that decides its planned orders. Stage j's input arcs begin at `first_arc[j]`."""

    first_arc: Ints
    supplier: Ints
    units: Floats
    item_row: Ints
    """The stage's row in `sold`, or -1. `supplier_row` is its row in the table of orders received, or -1."""
    supplier_row: Ints
    sold: Floats
    """[end item, bucket]: the running total of the forecast."""
    bucket_days: float
    covered_days: Ints
    above_mean: Floats
    """By stage and planning date."""
    in_whole_units: Flags
    change_days: Ints
    """Counted from 0, and ending with the length of the year."""
    row: Ints
    """The stage's row in the scenario, and so in the figures."""


def dated_stock(model: DatedStockModel, tau: Ints, above_mean: Floats) -> DatedStock:
    """Return the year's figures, given each stage's τ and `DatedStockModel.above_mean_by_date`."""
    network, bucket_days = model.network, model.outlook.forecast.buckets.days
    period_days = round(bucket_days / model.outlook.bucket_periods)
    flow = Flow(
        first_arc=network.whole.first_in,
        supplier=network.tails[network.whole.arcs_in],
        units=network.units[network.whole.arcs_in],
        item_row=network.item_row,
        supplier_row=np.where(network.has_customers, np.cumsum(network.has_customers) - 1, -1),
        sold=model.windows.sold,
        bucket_days=float(bucket_days),
        covered_days=np.maximum(tau, 0) * period_days,
        above_mean=above_mean,
        in_whole_units=model.demand.distribution == WHOLE,
        change_days=np.append(CHANGE_DAYS - 1, HORIZON_DAYS),
        row=network.row,
    )
    days = HORIZON_DAYS + int(max(network.cumulative_lead_time().max(), tau.max())) * period_days + 1
    require_room(float(network.has_customers.sum()) * days)
    received = np.zeros((network.has_customers.sum(), days))
    points, safety, daily_demand = np.empty((3, network.size, len(CHANGE_DAYS)))
    mean_stock = np.empty(network.size)

    def fill_in(batch: Part) -> None:
        stages, rows = batch.members, network.row[batch.members]
        _pass_orders_up(flow, stages, received, np.empty(days), points, safety)
        level = np.diff(model.windows.level[stages])[:, (CHANGE_DAYS - 1) // bucket_days]
        daily_demand[rows] = level * (model.demand.mean[stages] / period_days)[:, None]
        mean_stock[rows] = np.maximum(above_mean[stages], 0).mean(axis=1)

    batches = batches_of(network.links)  # No order passes from one batch to another.
    list(ahead(fill_in, batches) if len(batches) > 1 else map(fill_in, batches))
    return DatedStock(points, safety, daily_demand, mean_stock, model.outlook.dates)


@compiled
def _pass_orders_up(flow: Flow, stages: Ints, received: Floats, asked: Floats, points: Floats, safety: Floats) -> None:
    """Fill in these stages' figures, last stage first. `received` and `asked` hold running totals of orders, by day."""
    for j in stages[::-1]:
        for day in range(len(asked)):
            asked[day] = received[flow.supplier_row[j], day] if flow.supplier_row[j] >= 0 else 0.0
            if flow.item_row[j] >= 0:
                asked[day] += read_between(flow.sold, flow.item_row[j], day / flow.bucket_days)
        _choose_figures(flow, j, asked, points[flow.row[j]], safety[flow.row[j]])
        change, ordered = 0, 0.0
        for day in range(len(asked) if flow.first_arc[j] < flow.first_arc[j + 1] else 0):
            if day < HORIZON_DAYS:
                change += day >= flow.change_days[change + 1]
            point = points[flow.row[j], change] if day < HORIZON_DAYS else _needed(flow, j, asked, day)
            ordered = max(ordered, asked[day] + point)  # When a reorder point falls, orders pause. None is negative.
            for arc in range(flow.first_arc[j], flow.first_arc[j + 1]):
                received[flow.supplier_row[flow.supplier[arc]], day] += flow.units[arc] * ordered


@compiled
def _above_mean(flow: Flow, j: int, day: int) -> float:
    return read_between(flow.above_mean, j, min(day / DAYS_APART, DATES - 1))


@compiled
def _needed(flow: Flow, j: int, asked: Floats, day: int) -> float:
    """Return the reorder point that covers the window which begins on this day."""
    return max(asked[min(day + flow.covered_days[j], len(asked) - 1)] - asked[day] + _above_mean(flow, j, day), 0.0)


@compiled
def _choose_figures(flow: Flow, j: int, asked: Floats, points: Floats, safety: Floats) -> None:
    for change in range(len(points)):
        point = stock = 0.0
        for day in range(flow.change_days[change], flow.change_days[change + 1]):
            point, stock = max(point, _needed(flow, j, asked, day)), max(stock, _above_mean(flow, j, day))
        if flow.in_whole_units[j]:  # Between two dates the need strays a little from the whole number that both have.
            point = max(np.ceil(point - 0.25), 0.0)
        points[change], safety[change] = point, stock
        if change > 0:
            rise, noise = point - points[change - 1], 1e-9 * point
            if -SMALLEST_FALL * stock - noise <= rise <= SMALLEST_RISE * stock + noise:
                points[change], safety[change] = points[change - 1], safety[change - 1]
