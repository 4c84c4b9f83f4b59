"""A plan in sentences, for pages and reports."""

import numpy as np

from stagestock import Plan, Scenario, TunedPlan
from stagestock.aliases import Ints
from stagestock.analysis.what_if import FromToday, same_cost
from stagestock.errors import counted, listed, quoted
from stagestock.tuning import LABEL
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
    """Return a sentence or two on where to hold safety stock, and what it costs."""
    stocked = np.flatnonzero(plan.columns.holds_stock)
    first = costliest_first(plan, stocked, 3)
    if not len(stocked):
        return "No stage needs safety stock: demand is steady or very rare, or customers wait long enough."
    cost = f"for {Words(scenario).money(plan.total_cost)} a year"
    if isinstance(plan, TunedPlan):
        cost += f", {LABEL}"
    names = listed(plan.columns.stage[first].tolist())
    if len(stocked) <= 3:
        return f"Hold safety stock at {names}, {cost}."
    share = share_of(plan.columns.cost[first].sum(), plan.total_cost)
    return (
        f"Hold safety stock at {len(stocked):,} of the {counted(len(plan.columns), 'stage')}, {cost}. "
        f"The costliest are {names} ({percent(round(share, 2) or share)} together)."
    )


def dated_text(plan: Plan) -> str:
    """Say which dates a plan's figures stand for. It is empty unless the plan follows the outlook."""
    if not plan.dated:
        return ""
    return (
        f"Stock and reorder points are those for {first_day(plan.dated.dates)}, and change with the "
        "outlook. The cost is the year's mean."
    )


def today_text(words: Words, today: FromToday) -> list[str]:
    """Return sentences on moving from today's safety stock to the plan: first the cash, then the largest moves."""
    cash = f"{'frees' if today.cash_freed >= 0 else 'needs'} {words.money(abs(today.cash_freed))} in cash"
    moves = (
        f"{amount(abs(move.units))} {'more' if move.units > 0 else 'fewer'} at {quoted(move.stage)} "
        f"({words.money(move.value, signed=True)})"
        for move in today.moves[:3]
    )
    sentences = [
        f"Moving from today's safety stock to this plan {cash}.",
        f"The largest moves, in units: {'; '.join(moves)}.",
    ]
    sentences = sentences if today.moves else ["Today's safety stock is as the plan would have it."]
    if today.unknown:
        sentences[0] += (
            f" That leaves out {counted(today.unknown, 'stage')} with no figure for today, where the plan "
            f"holds {words.money(today.unknown_value)}."
        )
    return sentences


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
            f"{amount(stage.demand_mean * max(tau, 0))} over the time that it covers. Its stock costs "
            f"{words.money(stage.cost)} a year."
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
