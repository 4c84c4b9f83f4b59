"""A plan in sentences, for pages and reports."""

import numpy as np

from stagestock import Plan, Scenario, TunedPlan
from stagestock.aliases import Ints
from stagestock.analysis.what_if import FromToday, same_cost
from stagestock.errors import MOST_NAMED, counted, listed, quoted
from stagestock_ui.present.words import Words, amount, first_day, percent, share_of


def costliest_first(plan: Plan, rows: Ints | None = None, most: int | None = None) -> Ints:
    """Return the plan's `rows` (by default, all) in order of falling cost, keeping only the first `most` if given."""
    rows = np.arange(len(plan.columns)) if rows is None else rows
    costs = plan.columns.cost[rows]
    if most and most < len(rows):
        rows = rows[costs >= np.partition(costs, -most)[-most]]
    return rows[np.argsort(-plan.columns.cost[rows], kind="stable")[:most]]


def costliest(plan: Plan, most: int = 1) -> list[str]:
    """Return the names of the `most` costliest stages."""
    return plan.columns.stage[costliest_first(plan, most=most)].tolist()


def conclusion(scenario: Scenario, plan: Plan) -> str:
    """Say where to hold safety stock, and what it is worth. The stages are counted as in the downloads."""
    columns, words = plan.columns, Words(scenario)
    stocked = np.flatnonzero(columns.holds_stock)
    names = listed(columns.stage[costliest_first(plan, stocked, MOST_NAMED)].tolist())
    hold = f"Hold safety stock worth {words.money(plan.stock_value)} at"
    if not len(stocked) and (plan.dated or isinstance(plan, TunedPlan)) and plan.total_cost:
        sentence = "No stage needs safety stock on the first day."
    elif not len(stocked):
        return "No stage needs safety stock: demand is steady or very rare, or customers wait long enough."
    elif len(stocked) <= MOST_NAMED:
        sentence = f"{hold} {names}."
    else:
        sentence = f"{hold} {len(stocked):,} of the {counted(len(columns), 'stage')}. The costliest are {names}."
    if isinstance(plan, TunedPlan) and (others := int(((columns.base_stock > 0) & ~columns.holds_stock).sum())):
        sentence += f" At {counted(others, 'other stage')}, tuning sets a reorder point with no safety stock."
    return sentence


def dated_text(plan: Plan) -> str:
    """Say which dates a plan's figures stand for. It is empty unless the plan follows the outlook."""
    if not plan.dated:
        return ""
    return (
        f"Stock and reorder points are those for {first_day(plan.dated.dates)}, and change with the "
        "outlook. The cost is the year's mean."
    )


def today_text(words: Words, today: FromToday) -> str:
    """Say what moving from today's stock to the plan would free or need, in both directions."""
    if not today.moves:
        return "Today's safety stock is as the plan would have it."
    return (
        f"Moving from today's stock to this plan {'frees' if today.cash_freed >= 0 else 'needs'} "
        f"{words.money(abs(today.cash_freed))} in cash: cuts free {words.money(today.cuts)}, and rises need "
        f"{words.money(today.rises)}. That {'saves' if today.yearly_saving >= 0 else 'costs'} "
        f"{words.money(abs(today.yearly_saving))} a year in holding."
    )


def today_cautions(words: Words, today: FromToday) -> list[str]:
    """Return the reasons to doubt the comparison with today's stock."""
    cautions = []
    if today.is_doubtful:
        cautions.append(
            f"This cuts today's safety stock by {percent(today.cash_freed / today.value_today)}, which may be too good "
            "to be true. Check that all demand is in the files, in the same units as the stock, and that the lead "
            "times are the real ones. Then try it on a few items first."
        )
    if today.unsaleable:
        cautions.append(
            f"Of the cuts, {words.money(today.unsaleable)} is stock for which there is no demand. It frees cash only "
            "if it can be cleared or returned."
        )
    if today.unknown:
        cautions.append(
            f"The change from today leaves out {counted(today.unknown, 'stage')} with no figure for today, where the "
            f"plan holds {words.money(today.unknown_value)}."
        )
    if today.moves and today.yearly_saving < 0:
        cautions.append(
            "Today's stock is cheaper than this plan. That is no contradiction: the plan must keep your service "
            "targets, pins and limits, and today's stock need not. Items lists where it risks a shortage."
        )
    return cautions


def change_text(words: Words, before: float, after: float) -> str:
    """Return a phrase that compares two yearly costs, such as "€50 a year less (5%) than" or "the same as"."""
    if same_cost(before, after):
        return "the same as"
    share = f" ({percent(abs(after - before) / before)})" if before else ""
    return f"{words.money(abs(after - before))} a year {'more' if after > before else 'less'}{share} than"


def explanation(scenario: Scenario, plan: Plan, name: str) -> str:
    """Return an explanation of why the named stage holds the stock that it does."""
    stage, words = plan.stage(name), Words(scenario)
    tau = stage.net_replenishment_time
    wait = stage.inbound_service_time
    inputs = f"waits {words.time(wait)} for" if wait else "need not wait for"
    promise = words.promise(stage.service_time)
    review = f"orders every {words.time(stage.review_period)}, " if stage.review_period else ""
    timing = (
        f"{quoted(name)} {review}{inputs} its inputs, takes {words.time(stage.lead_time)} itself and delivers {promise}"
    )
    if isinstance(plan, TunedPlan) and (stage.holds_stock or stage.base_stock):
        return (
            f"{timing}. Tuning set its reorder point at {amount(stage.base_stock)}, against a mean demand of "
            f"{amount(stage.demand_mean * max(tau, 0))} over the time that it covers. Its stock on hand costs "
            f"{words.money(stage.cost)} a year."
        )
    if isinstance(plan, TunedPlan) and stage.cost > 0:
        return (
            f"{timing}, so it works to order. Its parts that wait at an assembly cost {words.money(stage.cost)} a year."
        )
    if not stage.safety_stock and plan.dated and stage.cost:
        return (
            f"{timing}. It needs no safety stock on {first_day(plan.dated.dates)}, but does later, which costs "
            f"{words.money(stage.cost)} a year."
        )
    if not stage.safety_stock:
        if tau > 0:
            return f"{timing}. It needs no safety stock for the {words.time(tau)} between."
        return f"{timing}, so it works to order and holds no safety stock."
    if tau > 0:
        reason = f"so its stock must cover surprises for {words.time(tau)} (its net replenishment time)"
    elif scenario.stage(name).capacity:
        reason = "but its capacity can leave work waiting"
    else:
        reason = "so it works to order, but its lead time varies"
    units = f"units on {first_day(plan.dated.dates)}. On average its stock costs" if plan.dated else "units, costing"
    return (
        f"{timing}, {reason}: {amount(stage.safety_stock)} {units} {words.money(stage.cost)} a year "
        f"({percent(share_of(stage.cost, plan.total_cost))} of the total)."
    )
