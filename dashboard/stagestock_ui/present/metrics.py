"""A plan's headline metrics, for pages and reports."""

from collections.abc import Callable
from typing import NamedTuple

from stagestock import Plan, Scenario, TunedPlan
from stagestock.analysis.summaries import RulesOfThumb, scales_with_holding_rate
from stagestock.analysis.what_if import FromToday, costs_more, same_cost
from stagestock.errors import counted
from stagestock.model import network_of
from stagestock.tuning import LABEL
from stagestock_ui.present.words import ON_HAND_COST, SAFETY_STOCK_COST, Words, first_day, percent

PROOF_MEANING = (
    "“Proven optimal” means that no other placement of safety stock is cheaper in the model, for these service "
    "targets, pins and limits. The model costs safety stock alone, and assumes that a shortfall is expedited. Tuned "
    "stock can be cheaper, because the model protects every stage to the full target, and tuning only the customers."
)
ON_HAND_MEANING = (
    "What all the stock on hand costs to hold for a year, in simulation with no expediting. It includes cycle stock, "
    "and parts that wait at an assembly."
)


class Metric(NamedTuple):
    """One headline figure as text, with a `note` to show beneath it and `help` for its tooltip."""

    label: str
    value: str
    note: str = ""
    help: str = ""
    change: str = ""
    """How the figure differs from the baseline's, or a warning about it."""
    beside: str = ""
    """A second figure that must be read with the first, such as the fill rate beside the service level."""
    at_holding_rate: Callable[[float], "Metric"] | None = None
    """Returns this metric at another holding rate. It is given only where the costs are proportional to the rate."""


def _rescalable(scenario: Scenario, plan: Plan, scaled: Callable[[float], Metric]) -> Metric:
    """Return a metric of the plan's costs. `scaled` makes it, with those costs multiplied by a factor."""
    if not scales_with_holding_rate(scenario, plan):
        return scaled(1.0)
    return scaled(1.0)._replace(at_holding_rate=lambda rate: scaled(rate / scenario.settings.holding_rate))


def cost_name(plan: Plan) -> str:
    """Return the name of the cost by which this plan is quoted."""
    return ON_HAND_COST if isinstance(plan, TunedPlan) else SAFETY_STOCK_COST


def tuning_runs(plan: TunedPlan) -> str:
    """Name the runs on which a tuned plan and the model's are compared, where those are not the standard ones."""
    if plan.phases or plan.phase:
        return "the phases in turn, with the stock left over between them"
    return "the year over and over" if plan.dated else "other runs"


def _against_baseline(
    plan: Plan, baseline: Plan | None, measure: Callable[[Plan], float], show: Callable[[float], str], factor: float = 1
) -> str:
    """Say how a figure, times `factor`, differs from the baseline's. A tuned plan is compared only with a tuned one."""
    if baseline is None or cost_name(baseline) != cost_name(plan):
        return ""
    before, after = measure(baseline), factor * measure(plan)
    if same_cost(before, after):
        return "as in the baseline"
    return f"{'▲' if after > before else '▼'} {show(abs(after - before))} against the baseline"


def _proof(scenario: Scenario, plan: Plan) -> str:
    if isinstance(plan, TunedPlan):
        return f"{LABEL.capitalize()}, and not proven optimal."
    proof = "✓ Proven optimal" if plan.optimal else f"Within {percent(plan.gap)} of optimal"
    pins = int(network_of(scenario).pinned.sum())
    given = f", given {counted(pins, 'pin')}" if pins else ""
    return f"{proof} in the model{given}. It counts on expediting."


def cost_metric(scenario: Scenario, plan: Plan, baseline: Plan | None, with_proof: bool = True) -> Metric:
    """Return the plan's yearly cost, against the baseline if one is given.

    Leave the proof out on a page that may show a cheaper policy, which the proof does not cover.
    """
    words = Words(scenario)
    beside = "a year, on average" if plan.phases or plan.dated else "a year"
    meaning = f"What the model's safety stock costs to hold for a year. {PROOF_MEANING if with_proof else ''}".strip()
    note = _proof(scenario, plan) if with_proof else ""
    help = ON_HAND_MEANING if isinstance(plan, TunedPlan) else meaning

    def scaled(factor: float) -> Metric:
        change = _against_baseline(plan, baseline, lambda each: each.total_cost, words.money, factor)
        return Metric(cost_name(plan), words.money(factor * plan.total_cost), note, help, change, beside)

    return _rescalable(scenario, plan, scaled)


def rival_cost_metric(label: str, scenario: Scenario, rival: Plan, help: str) -> Metric:
    """Return the yearly cost of a plan to compare with. Its scenario must have the holding costs of this one."""
    money = Words(scenario).money
    return _rescalable(scenario, rival, lambda factor: Metric(label, money(factor * rival.total_cost), "a year", help))


def stock_metrics(words: Words, plan: Plan, baseline: Plan | None) -> list[Metric]:
    """Return the value of the plan's safety stock and the number of stages that hold it, each against the baseline."""
    return [
        Metric(
            "Stock value",
            words.money(plan.stock_value),
            f"in safety stock on {first_day(plan.dated.dates)}" if plan.dated else "tied up in safety stock",
            "Each stage's safety stock times its unit value.",
            _against_baseline(plan, baseline, lambda each: each.stock_value, words.money),
        ),
        Metric(
            "Stages with stock",
            f"{plan.columns.holds_stock.sum():,}",
            f"of {len(plan.columns):,}",
            "The stages that hold safety stock.",
            _against_baseline(plan, baseline, lambda each: int(each.columns.holds_stock.sum()), "{:,}".format),
        ),
    ]


def _difference(words: Words, before: float, after: float) -> str:
    if same_cost(before, after):
        return "The same"
    return f"{words.money(abs(after - before))} {'less' if after < before else 'more'}"


def change_metric(scenario: Scenario, plan: Plan, today: FromToday | None, rules: Callable[[], RulesOfThumb]) -> Metric:
    """Return the change from today. If today's stock is not known, another plan stands in for it.

    For a tuned plan that is the model's plan, and otherwise it is the rule of holding stock at every stage.
    """
    words = Words(scenario)
    if today:
        return Metric(
            "Change from today",
            words.money(abs(today.cash_freed)),
            f"Cuts free {words.money(today.cuts)}, and rises need {words.money(today.rises)}.",
            "The value of today's safety stock against the plan's. Where today's reorder point is known, the change "
            "in the reorder point counts, apart from goods on their way.",
            "⚠ Check this saving" if today.is_doubtful else "",
            "of cash freed" if today.cash_freed >= 0 else "of cash needed",
        )
    if isinstance(plan, TunedPlan):
        cost = plan.model_delivery.whole_cost
        runs = "Over the whole life cycle, its" if plan.phases or plan.phase else "Its"
        service = percent(plan.model_delivery.service.value)
        note = f"{runs} stock on hand costs {words.money(cost)}, and it serves {service}."
        return _against_rival(words, "the model's plan", cost, plan.total_cost, note)
    everywhere = rules().everywhere

    def scaled(factor: float) -> Metric:
        note = f"That rule's safety stock costs {words.money(factor * everywhere)}. Today's stock is not given."
        if costs_more(plan.total_cost, everywhere):
            note = "That rule is cheaper, but it lies outside the limits that the proof covers."
        return _against_rival(words, "stock at every stage", factor * everywhere, factor * plan.total_cost, note)

    return _rescalable(scenario, plan, scaled)


def _against_rival(words: Words, rival: str, rival_cost: float, cost: float, note: str) -> Metric:
    help = "To see the change from today here, give today's safety stocks or reorder points on What-if."
    beside = "" if same_cost(rival_cost, cost) else "a year"
    return Metric(f"Against {rival}", _difference(words, rival_cost, cost), note, help, beside=beside)
