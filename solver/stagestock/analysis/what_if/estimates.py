"""Quick estimates of what a change at one stage would save, for all stages at once.

Arrays list the stages in the network's order, and each `plan` is that of the `model`'s phase.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.model.batches import batches_of
from stagestock.model.links import UNBOUNDED, Part
from stagestock.model.plan import Plan
from stagestock.optimize.field import build, interleave
from stagestock.optimize.links import plan_cost
from stagestock.optimize.marginals import MinMarginals
from stagestock.stock.layout import Layout
from stagestock.stock.ranges import Ranges, ranges_of
from stagestock.stock.stock_limits import limited_costs, limits_on_need, need_of, safety_stock_limits
from stagestock.stock.stock_model import StockModel
from stagestock.threads import ahead_if_slow

FORESTS = 4
"""How many random spanning forests are tried. Each gives a saving that can be achieved, and the largest is kept."""


def time_savings(model: StockModel, plan: Plan, cuts: list[Ints], longer_by: Ints, pulse: Callable[[], None]) -> Floats:
    """Return savings by stage: a row for each of the `cuts` in the stages' times, and a last row for longer promises.

    The other stages' service times move to make the most of the change. `pulse` is called now and then, and may raise.
    """
    network = model.network
    promise = np.minimum(network.longest_promise(), UNBOUNDED).astype(np.int64)
    floor = np.fmax(network.rounded_down("fixed_service_time"), 0).astype(np.int64)
    # The ranges are widened both ways: promises get longer, and a quicker stage without stock can promise sooner.
    lows = network.whole.times(network.outside_time, 0 * longer_by, floor, floor)
    wide = replace(ranges_of(network, model.least_tau, longer_by), inbound_low=lows[0], service_low=lows[1])
    times = plan.columns.inbound_service_time[network.row], plan.columns.service_time[network.row]
    limits = limits_on_need(network, ranges_of(network, model.least_tau), need_of(model))

    def of_part(part: Part) -> Floats:
        inbound, service, longest = (each[part.members] for each in (*times, promise))
        own_cuts = [cut[part.members] for cut in cuts]
        return _savings(model, wide.within(part), limits, inbound, service, longest, own_cuts)

    batches, savings = batches_of(network.links), np.empty((len(cuts) + 1, network.size))
    for part, found in zip(batches, ahead_if_slow(of_part, batches, pulse), strict=True):
        savings[:, part.members] = found
        pulse()
    # Where a fixed stock is too little, time that is gained goes into service, and saves nothing.
    return savings * (limits <= safety_stock_limits(network))


def _savings(
    model: StockModel, ranges: Ranges, limits: Floats, inbound: Ints, service: Ints, promise: Ints, cuts: list[Ints]
) -> Floats:
    """Return the result of `time_savings` for one part of the network."""
    layouts = [
        Layout(replace(ranges, cover_time=ranges.cover_time - cut), model.steady_from) for cut in (0 * service, *cuts)
    ]
    problem, *quicker = (layout.problem(limited_costs(model, layout, limits)) for layout in layouts)
    field, plan = build(replace(problem, tied=None)), interleave(np.minimum(inbound, ranges.inbound_high), service)
    # Breaking today's promise costs more than any plan. Refunding that cost at one stage lengthens its promise alone.
    too_late = field.values > np.repeat(interleave(ranges.inbound_high, promise), field.width)
    field.unary[:] = too_late * (2 * plan_cost(field, plan) + 1)
    random, savings = np.random.default_rng(0), np.zeros((len(cuts) + 1, len(service)))
    for _ in range(FORESTS):
        marginals = MinMarginals(field, plan, random)
        found = [*(marginals.savings(each.costs) for each in quicker), marginals.savings(problem.costs, field.unary)]
        savings = np.maximum(savings, found)
    return savings


def _share_for_demand(model: StockModel, plan: Plan) -> Floats:
    """Return the share of each stage's squared safety stock that covers demand. The rest covers a varying lead time."""
    stock = plan.mean_safety_stock[model.network.row]
    cover = model.lead_time_cover
    return 1 - np.divide(cover, stock, out=np.ones(len(stock)), where=cover < stock) ** 2


def variability_savings(model: StockModel, plan: Plan, share: float) -> Floats:
    """Return the saving at each end item if its deviation alone fell by this share, at the same service times."""
    network, demand, usage = model.network, model.demand, model.demand.usage
    cost, for_demand = plan.columns.cost[network.row], _share_for_demand(model, plan)
    stage, weight = usage.stage, usage.units * (demand.item_z * demand.item_std)[usage.item]
    spread = np.where(demand.one_period_excess > 0, demand.one_period_excess, 1)[stage]
    lost = (weight / spread) ** demand.pooling * (1 - (1 - share) ** demand.pooling)
    if demand.correlation:
        total, less = usage.total(demand.item_z * demand.item_std)[stage], share * weight
        lost = (1 - demand.correlation) * lost + demand.correlation * (2 * total - less) * less / spread**2
    kept = 1 - for_demand[stage] * (1 - np.maximum(1 - lost, 0) ** (2 / demand.pooling))
    above_override = np.maximum(cost - model.holding_cost * np.nan_to_num(network.override), 0)
    saved = np.minimum(cost[stage] * (1 - np.sqrt(kept)), above_override[stage])
    return np.bincount(usage.item, saved, network.size).astype(np.float64)


def value_of_one_period(model: StockModel, plan: Plan) -> tuple[Floats, Floats]:
    """Return what one spare period at each stage would save if it were used downstream, and if it were used upstream.

    A stage's marginal cost of time is shared among the stages that it waits for, or that wait for it. The estimate
    tends to be too high, but it sees what `time_savings` cannot: a saving that needs several paths to move together.
    """
    network, columns = model.network, plan.columns
    inbound, service, tau = (
        each[network.row]
        for each in (columns.inbound_service_time, columns.service_time, columns.net_replenishment_time)
    )
    own = np.where(tau > 0, columns.cost[network.row] * model.demand.beta / np.maximum(tau, 1), 0)
    own *= _share_for_demand(model, plan)
    # Only the arcs on which the customer waits for that very supplier can pass a saving on.
    arcs = network.arcs_out[(service[network.tails] + network.lane_time == inbound[network.heads])[network.arcs_out]]
    tails, heads = network.tails[arcs], network.heads[arcs]
    down, up = own.tolist(), own.tolist()
    pairs = list(zip(tails.tolist(), heads.tolist(), strict=True))
    suppliers, customers = np.bincount(heads).tolist(), np.bincount(tails).tolist()
    for tail, head in reversed(pairs):
        if service[tail]:
            down[tail] += down[head] / suppliers[head]
    for tail, head in pairs:
        if not own[head]:
            up[head] += up[tail] / customers[tail]
    return np.array(down), np.array(up)
