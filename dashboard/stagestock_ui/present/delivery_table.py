"""Delivered service and tuned plans, as figures, sentences and tables."""

from collections.abc import Sequence
from typing import Any

from stagestock import Plan, TunedPlan
from stagestock.errors import counted
from stagestock.simulation import Delivery, ItemService, StageOutcome
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.narrative import change_text
from stagestock_ui.present.words import Words, percent

SUMMARY_HELP = (
    "Each plan is simulated with no expediting.",
    "The mean service over the end items.",
    "Half the width of a 95% confidence interval.",
    "End items that are below their target by more than sampling explains. A longer run can find more.",
    "The cost of all stock on hand, with the parts that wait at an assembly for another, late part.",
    "This adds the parts that by plan reach an assembly before its other inputs. Compare plans by it.",
)
"""The help for each column of `summary_rows`."""
SERVICE_LABEL = "Service, no expediting"
SERVICE_HELP = (
    "What customers would get if no shortfall were expedited: the mean over the end items, by simulation. A service "
    "level is the share of order cycles with no stock-out, and a fill rate is the share of units shipped on time."
)


def shortfall_verdict(items: Sequence[ItemService | StageOutcome], falls_short: bool) -> str:
    """Say in a few words how many end items miss their target. It is empty if service is on target."""
    short = sum(item.falls_short for item in items)
    if not short:
        return "⚠ below target on average" if falls_short else ""
    return f"⚠ {short:,} of {len(items):,} below target"


def service_metric(delivery: Delivery) -> Metric:
    """Return the headline figure of delivered service."""
    help = (
        f"{SERVICE_HELP} It is good to ± {100 * delivery.service.margin:.1f} points. An end item is below target if it "
        "misses it, in any phase, by more than sampling explains. More replications on Simulate can find more."
    )
    verdict = shortfall_verdict(delivery.items, delivery.falls_short)
    note = f"{percent(delivery.target)} promised"
    if not all(item.target_is_fill_rate for item in delivery.items):
        note += f"; fill rate {percent(delivery.fill_rate)}"
    return Metric(SERVICE_LABEL, percent(delivery.service.value), note, help, verdict, wide=True)


def against_the_model(words: Words, plan: TunedPlan) -> Metric:
    """Return the headline figure that compares a tuned plan's physical stock with that of the model's plan."""
    model, extra = plan.model_delivery, plan.delivery.whole_cost - plan.model_delivery.whole_cost
    return Metric(
        "Against the model's plan",
        f"{words.money(abs(extra))} {'more' if extra > 0 else 'less'}",
        f"than all its stock's {words.money(model.whole_cost)}; it serves {percent(model.service.value)}",
        f"All the physical stock of the model's plan costs {words.money(model.whole_cost)} a year with no "
        f"expediting, early parts included.",
    )


def tuning_verdict(words: Words, plan: TunedPlan) -> str:
    """Compare the service and the cost of a tuned plan with those of the model's plan."""
    tuned, model = plan.delivery, plan.model_delivery
    return (
        f"With no expediting, the tuned stock serves {percent(tuned.service.value)} where the model's plan serves "
        f"{percent(model.service.value)}, against {percent(tuned.target)} promised. Counting parts that "
        f"wait for other parts, its stock costs "
        f"{change_text(words, model.whole_cost, tuned.whole_cost)} the model's."
    )


def worse_service(cheaper: Delivery, rival: Delivery, rival_name: str, saving: str = "that saving") -> str:
    """Warn that the cheaper plan serves customers worse than its rival. It is empty if that is not so."""
    if not cheaper.serves_worse_than(rival):
        return ""
    return (
        f"Part of {saving} is worse service. With no expediting, customers would get "
        f"{percent(cheaper.service.value)}, against {percent(rival.service.value)} {rival_name}."
    )


def delivery_text(delivery: Delivery, tuned: bool) -> str:
    """Say what customers get, and at how many end items the plan falls short."""
    sentences = [
        f"By simulation with no expediting, customers get {percent(delivery.service.value)} on average, against "
        f"{percent(delivery.target)} promised."
    ]
    if short := len(delivery.short_items):
        sentences.append(f"It falls short at {short:,} of {counted(len(delivery.items), 'end item')}.")
    if not delivery.falls_short:
        sentences.append("No end item falls short.")
    elif not tuned:
        sentences.append("The plan counts on expediting; tuning the stock would close the gap.")
    return " ".join(sentences)


def weakest_rows(delivery: Delivery) -> list[list[Any]]:
    """Return a table of the end items, the furthest below its target first."""
    rows = (
        [
            item.stage,
            "fill rate" if item.target_is_fill_rate else "service level",
            100 * item.target,
            100 * item.achieved.value,
        ]
        for item in sorted(delivery.items, key=lambda item: item.achieved.value - item.target)
    )
    return [["End item, weakest first", "Measure", "Promised (%)", "Delivered (%)"], *rows]


def summary_rows(words: Words, plans: dict[str, Delivery]) -> list[list[Any]]:
    """Return a table with a row for each named plan."""
    header = [
        "Plan",
        "Service (%)",
        "± service",
        "Items surely short",
        *map(words.in_money, ("Physical stock, a year", "With early parts")),
    ]
    rows = (
        [name, 100 * each.service.value, 100 * each.service.margin, len(each.short_items), each.cost, each.whole_cost]
        for name, each in plans.items()
    )
    return [header, *rows]


def item_rows(plan: TunedPlan) -> list[list[Any]]:
    """Return a table of each end item's service under the tuned plan and under the model's."""
    header = [
        "End item",
        "Target",
        "Service level (%)",
        "Fill rate (%)",
        "± in its target",
        "With the model's plan (%)",
    ]
    rows = (
        [
            item.stage,
            f"{'fill rate' if item.target_is_fill_rate else 'service level'} {percent(item.target)}",
            *(
                100 * share
                for share in (item.service_level, item.fill_rate, item.achieved.margin, before.achieved.value)
            ),
        ]
        for item, before in zip(plan.delivery.items, plan.model_delivery.items, strict=True)
    )
    return [header, *rows]


def move_rows(words: Words, model: Plan, tuned: TunedPlan) -> list[list[Any]]:
    """Return a table of what tuning changed at each stage, with the largest change in cost first."""
    header = ["Stage", "Base stock, model", "Base stock, tuned", "Physical stock, model", "Physical stock, tuned"]
    columns = zip(model.stages, tuned.stages, tuned.model_delivery.stock, tuned.delivery.stock, strict=True)
    rows: list[list[Any]] = [
        [old.stage, old.base_stock, new.base_stock, before, after, (after - before) * old.holding_cost]
        for old, new, before, after in columns
    ]
    return [[*header, words.in_money("Change in yearly cost")], *sorted(rows, key=lambda row: -abs(row[-1]))]
