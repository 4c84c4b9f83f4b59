"""One phase's plan as each stage's planning method and quantities, in days and rounded as they are to be typed."""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints, Texts
from stagestock.errors import FaultCode, refusal
from stagestock.model.columns import GAMMA
from stagestock.model.links import spread
from stagestock.model.plan import Plan
from stagestock.model.plan_inputs import PlanInputs
from stagestock.stock.ordering.distributions import Distributions

REORDER_POINT, MIN_AND_MAX, MAKE_TO_ORDER = "reorder point", "min and max", "make to order"
WHOLE_FROM = 5
"""Where nothing says how a stage is counted, it is rounded to whole units if it holds at least this many."""
LARGEST_UNDERSHOOT_Z = 3.7
"""The largest undershoot is taken at this z, which about one order in 10,000 exceeds."""


class StageParameters(NamedTuple):
    """The planning parameters of every stage, as arrays in the network's order. A lot or a review of 0 means none."""

    method: Texts
    lead_days: Ints
    """The days from ordering to having the goods, if suppliers have stock: on the way, and then in process."""
    review_days: Ints
    promised_days: Ints
    safety_stock: Floats
    reorder_point: Floats
    """An order is placed when the stock position is below this."""
    maximum: Floats
    """Ordering up to this, and then rounding up to the multiple, gives the order quantity."""
    order_quantity: Floats
    multiple: Floats
    daily_mean: Floats
    decimals: Ints
    is_measured: Flags
    """Whether the stage's history, lots or override have fractions, so that it is not counted in whole units."""


def inputs_of(plan: Plan) -> PlanInputs:
    """Return what the plan knows of its scenario. Only a plan from `solve` or `tune` knows anything."""
    if plan.inputs is None:
        raise refusal("This plan does not come from a scenario.", "Use solve or tune.", code=FaultCode.MISSING)
    return plan.inputs


def stage_parameters(plan: Plan) -> StageParameters:
    """Return the parameters of one phase's plan, or of a plan with no phases."""
    inputs, columns = inputs_of(plan), plan.columns
    row = inputs.row
    point, safety, quantity = columns.base_stock[row], columns.safety_stock[row], columns.order_quantity[row]
    multiple = np.nan_to_num(inputs.lot_size)
    lead, review, promised, covered = (
        np.round(times[row] * inputs.period_days).astype(np.int64)
        for times in (columns.lead_time, columns.review_period, columns.service_time, columns.net_replenishment_time)
    )
    on_the_way = inputs.network.inputs_ready(inputs.outside_time)
    held = np.maximum(safety + columns.cycle_stock[row], point / 50)
    is_measured = inputs.measured | (quantity % 1 > 0) | (multiple % 1 > 0)
    is_measured |= (inputs.override % 1 > 0) & np.isclose(safety, inputs.override)
    decimals = _decimals(inputs, held, is_measured)

    def rounded_up(units: Floats) -> Floats:
        return np.maximum(np.ceil(units * 10.0**decimals - 1e-6), 0) / 10.0**decimals

    daily_mean = columns.demand_mean[row] / inputs.period_days
    # Some systems never reorder at a reorder point of 0. A stage that serves from its lots gets the least above that.
    point = np.maximum(rounded_up(point), 10.0**-decimals * ((quantity > 0) & (covered > 0) & (daily_mean > 0)))
    undershoot = np.minimum(_largest_undershoot(inputs, daily_mean, review), multiple)
    in_single_lots = (multiple > 0) & (quantity <= multiple * (1 + 1e-9))
    method = np.select([point <= 0, in_single_lots], [0, 1], 2)
    above_point = quantity - np.where(in_single_lots & (point > 0), undershoot, multiple)
    return StageParameters(
        method=np.array([MAKE_TO_ORDER, REORDER_POINT, MIN_AND_MAX], dtype=object)[method],
        lead_days=lead + on_the_way * inputs.step_days,
        review_days=review,
        promised_days=promised,
        safety_stock=rounded_up(safety),
        reorder_point=point,
        maximum=rounded_up(point + above_point),
        order_quantity=quantity,
        multiple=multiple,
        daily_mean=daily_mean,
        decimals=decimals,
        is_measured=is_measured,
    )


def _decimals(inputs: PlanInputs, held: Floats, is_measured: Flags) -> Ints:
    """Return 0 for stages that are counted in whole units, and for the others enough for three or four digits."""
    network = inputs.network
    uncounted = inputs.is_end_item & ~inputs.counted
    uncounted[network.tails[inputs.units % 1 != 0]] = True
    whole = (~spread(uncounted, network.heads, network.tails) | (held >= WHOLE_FROM) | (held <= 0)) & ~is_measured
    return np.where(whole, 0, np.clip(2 - np.floor(np.log10(np.maximum(held, 1e-9))), 2, 9)).astype(np.int64)


def _largest_undershoot(inputs: PlanInputs, daily_mean: Floats, review_days: Ints) -> Floats:
    """Return how far the position can fall below the reorder point before an order. It is infinite if unknown.

    The demand that sets an order off tends to be a large one, so its mean is raised by the variance over the mean.
    """
    undershoot = np.full(len(daily_mean), np.inf)
    supplies_others = np.bincount(inputs.network.tails, minlength=len(daily_mean)) > 0
    if len(at := np.flatnonzero((inputs.lot_size > 0) & (daily_mean > 0) & ~supplies_others)):
        days, daily_variance = np.maximum(review_days[at], 1), inputs.item_std[at] ** 2 / inputs.step_days
        scale = daily_variance / daily_mean[at]
        demand = Distributions(np.full(len(at), GAMMA), daily_mean[at] * days + scale, daily_variance * days + scale**2)
        undershoot[at] = demand.quantile(np.full(len(at), LARGEST_UNDERSHOOT_Z))
    return undershoot
