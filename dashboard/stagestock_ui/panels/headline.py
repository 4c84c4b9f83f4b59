"""A plan's headline figures."""

from stagestock.analysis.rules_of_thumb import rules_of_thumb
from stagestock_ui.panels.solved import Solved
from stagestock_ui.panels.text import Figure
from stagestock_ui.state.results import remembered
from stagestock_ui.words import percent, share_of


def cost_figure(result: Solved) -> Figure:
    plan = result.plan
    proof = "✓ Proven optimal" if plan.optimal else f"Gap: {percent(plan.gap)} at most"
    help = "The cost of holding the safety stock for a year. Proven optimal: no other placement costs less."
    return Figure(
        "Yearly holding cost",
        result.words.money(plan.total_cost),
        "Out of date" if result.stale else proof,
        help,
    )


def stock_figures(result: Solved) -> list[Figure]:
    plan = result.plan
    return [
        cost_figure(result),
        Figure(
            "Stock value",
            result.words.money(plan.stock_value),
            "tied up in safety stock",
            "Each stage's safety stock times its unit value.",
        ),
        Figure(
            "Stages with stock",
            f"{len(plan.stocked_stages):,}",
            f"of {len(plan.stages):,}",
            "The others work to order.",
        ),
    ]


def saving_figures(result: Solved) -> list[Figure]:
    scenario, phase = result.scenario, result.plan.phase
    rules = remembered(("rules", phase), scenario, lambda: rules_of_thumb(scenario, phase), plans=0)
    return [
        Figure(
            "Yearly saving",
            result.words.money(cost - result.plan.total_cost),
            f"{percent(share_of(cost - result.plan.total_cost, cost))} against stock {name}",
            f"Holding safety stock {name} would cost {result.words.money(cost)} a year.",
        )
        for name, cost in (("everywhere", rules.everywhere), ("only at the end", rules.only_at_the_end))
    ]
