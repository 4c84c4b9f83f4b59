"""A plan's headline metrics, for pages and reports."""

from collections.abc import Callable
from typing import NamedTuple

from stagestock import Plan, Scenario, TunedPlan
from stagestock.analysis.summaries import RulesOfThumb
from stagestock.analysis.what_if import FromToday, same_cost
from stagestock.errors import counted
from stagestock.model import network_of
from stagestock.tuning import LABEL
from stagestock_ui.present.words import Words, first_day, percent, share_of


class Metric(NamedTuple):
    """One headline figure as text, with a `note` to show beneath it and `help` for its tooltip."""

    label: str
    value: str
    note: str = ""
    help: str = ""
    change: str = ""
    """How the figure differs from the baseline's."""
    wide: bool = False
    """Whether its card needs more room than the others."""


def plan_metrics(scenario: Scenario, plan: Plan, baseline: Plan | None) -> list[Metric]:
    """Return the plan's yearly cost, stock value and number of stocked stages, each against the baseline if given.

    A tuned plan is compared only with a tuned baseline.
    """
    words = Words(scenario)
    proof = "✓ Proven optimal" if plan.optimal else f"Gap: {percent(plan.gap)} at most"
    meaning = "The cost of holding the safety stock for a year. Proven optimal: no other placement costs less."
    if isinstance(plan, TunedPlan):
        proof = LABEL.capitalize()
        baseline = baseline if isinstance(baseline, TunedPlan) else None
        meaning = "The yearly cost of all stock on hand except cycle stock. It includes parts that wait for others."
    elif pins := int(network_of(scenario).pinned.sum()):
        proof += f", given {counted(pins, 'pin')}"
    if plan.phases:
        proof += "; mean of the phases"
    elif plan.dated:
        proof += "; the year's mean"

    def change(measure: Callable[[Plan], float], show: Callable[[float], str]) -> str:
        if baseline is None:
            return ""
        before, after = measure(baseline), measure(plan)
        if same_cost(before, after):
            return "as in the baseline"
        return f"{'▲' if after > before else '▼'} {show(abs(after - before))} against the baseline"

    return [
        Metric(
            "Yearly holding cost",
            words.money(plan.total_cost),
            proof,
            meaning,
            change(lambda each: each.total_cost, words.money),
        ),
        Metric(
            "Stock value",
            words.money(plan.stock_value),
            f"in safety stock on {first_day(plan.dated.dates)}" if plan.dated else "tied up in safety stock",
            "Each stage's safety stock times its unit value.",
            change(lambda each: each.stock_value, words.money),
        ),
        Metric(
            "Stages with stock",
            f"{plan.columns.holds_stock.sum():,}",
            f"of {len(plan.columns):,}",
            "The others work to order.",
            change(lambda each: int(each.columns.holds_stock.sum()), "{:,}".format),
        ),
    ]


def saving_metrics(words: Words, plan: Plan, rules: RulesOfThumb) -> list[Metric]:
    """Return the plan's saving against two rules of thumb: stock at every stage, and stock only at end items."""

    def difference(cost: float) -> str:
        if same_cost(cost, plan.total_cost):
            return "The same"
        return f"{words.money(abs(cost - plan.total_cost))} {'less' if plan.total_cost < cost else 'more'}"

    return [
        Metric(
            f"Against stock {name}",
            difference(cost),
            f"a year ({percent(abs(share_of(cost - plan.total_cost, cost)))})",
            f"A rule of thumb: holding safety stock {name} would cost {words.money(cost)} a year.",
        )
        for name, cost in (
            ("at every stage", rules.everywhere),
            ("only at end items", rules.only_at_the_end),
        )
    ]


def cash_metric(words: Words, today: FromToday) -> Metric:
    """Return the cash that moving from today's safety stock to the plan would free or need."""
    freed, saves = today.cash_freed >= 0, today.yearly_saving >= 0
    return Metric(
        "Cash freed" if freed else "Cash needed",
        words.money(abs(today.cash_freed)),
        f"{'saves' if saves else 'costs'} {words.money(abs(today.yearly_saving))} a year",
        "The value of today's safety stock against the plan's, at the stages where today's is known.",
    )
