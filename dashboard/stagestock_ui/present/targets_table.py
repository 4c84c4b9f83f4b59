"""Chosen targets as the sentences and tables that the page and the terminal show."""

from collections.abc import Iterable
from typing import Any

from stagestock import ChosenTargets
from stagestock.analysis.targets import ItemTarget
from stagestock_ui.present.words import Words, percent, share_of

MEASURE_NAMES = {"service_level": "service level", "fill_rate": "fill rate"}
HELP = (
    "The end item.",
    "Its present target.",
    "Its target in this choice.",
    "Its share in the overall level.",
    "The cost of holding its own safety stock for a year, with the present targets.",
    "The same with the chosen targets. What its suppliers hold is not included.",
)
"""The tooltips of the columns of `target_rows`, in order."""


def targets_verdict(chosen: ChosenTargets, words: Words) -> str:
    """Say what the chosen targets give and cost, against the present ones."""
    before = chosen.plan_before.total_cost
    change = share_of(chosen.total_cost - before, before)
    against = f"{percent(abs(change))} {'less' if change < 0 else 'more'} than" if abs(change) >= 5e-4 else "against"
    return (
        f"For an overall {MEASURE_NAMES[chosen.measure]} of {percent(chosen.overall)}, safety stock costs "
        f"{words.money(chosen.total_cost)} a year, {against} the {words.money(before)} that the present targets cost "
        f"for {percent(chosen.overall_before)}."
    )


def losers_text(chosen: ChosenTargets) -> str:
    """Say how many end items lose service."""
    if not (losers := chosen.losers):
        return "No end item loses service."
    verb = "loses" if len(losers) == 1 else "lose"
    return (
        f"{len(losers):,} of {len(chosen.items):,} end items {verb} service, with "
        f"{percent(sum(item.weight for item in losers))} of the sales by {chosen.weight}."
    )


def targets_method(chosen: ChosenTargets) -> str:
    """Say what the overall level is, and whether the result is proven."""
    proof = "No other targets do better." if chosen.proven else "They are the best found; better may exist."
    return f"The overall level is the mean of the targets, weighted by {chosen.weight} sold. {proof}"


def target_rows(chosen: ChosenTargets, items: Iterable[ItemTarget], words: Words) -> list[list[Any]]:
    """Return a table of these end items' targets, in percent, and their costs."""
    costs = map(words.in_money, ("Cost before", "Cost"))
    header = ["End item", "Before (%)", f"{MEASURE_NAMES[chosen.measure].capitalize()} (%)", "Share (%)", *costs]
    return [header] + [
        [
            item.stage,
            *(round(100 * share, 10) for share in (item.target_before, item.target, item.weight)),
            *(float(plan.columns.cost[plan.rows[item.stage]]) for plan in (chosen.plan_before, chosen.plan)),
        ]
        for item in items
    ]
