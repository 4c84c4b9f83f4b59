"""Delivered service and tuned plans, as figures, sentences and tables."""

from collections.abc import Sequence
from typing import Any

from stagestock import InputError, Plan, TunedPlan
from stagestock.analysis.what_if import same_cost
from stagestock.errors import FaultCode, counted
from stagestock.simulation import Delivery, ItemService, StageOutcome
from stagestock.tuning import cost_bridge
from stagestock_ui.present.metrics import ON_HAND_MEANING, Metric, tuning_runs
from stagestock_ui.present.narrative import change_text
from stagestock_ui.present.words import ON_HAND_COST, SAFETY_STOCK_COST, Words, percent

SUMMARY_HELP = (
    "Each plan is simulated with no expediting.",
    "The mean service over the end items.",
    "Half the width of a 95% confidence interval.",
    "End items that are below their target by more than sampling explains. A longer run can find more.",
    "",
    ON_HAND_MEANING,
    "The share of units shipped on time, as a mean over the end items.",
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
    return f"⚠ {short:,} of {len(items):,} clearly below target"


def service_metric(delivery: Delivery) -> Metric:
    """Return the headline figure of delivered service."""
    help = (
        f"{SERVICE_HELP} It is good to ± {100 * delivery.service.margin:.1f} points. An end item is below target if it "
        "misses it, in any phase, by more than sampling explains. More replications on Simulate can find more."
    )
    verdict = shortfall_verdict(delivery.items, delivery.falls_short)
    note = f"The target is {percent(delivery.target)}."
    beside = f"fill rate {percent(delivery.fill_rate)}"
    return Metric(SERVICE_LABEL, percent(delivery.service.value), note, help, verdict, beside)


def no_service_metric(error: InputError) -> Metric:
    """Return what stands in for the service figure when the plan cannot be simulated."""
    reason = "It is too large to simulate." if FaultCode.TOO_LARGE in error.codes else "It cannot be simulated."
    return Metric(SERVICE_LABEL, "–", reason, str(error))


def bridge_rows(words: Words, model_plan: Plan, delivery: Delivery, tuned: TunedPlan | None) -> list[list[Any]]:
    """Return the table that leads from the model's safety stock cost to the cost of stock on hand.

    `delivery` is the standard simulation of the model's plan. A step that costs nothing is left out.
    """
    bridge = cost_bridge(model_plan, delivery)
    steps = {
        "+ Cycle stock, from lots and review periods": bridge.cycle_stock,
        "+ Parts that reach an assembly early by plan": bridge.early_parts,
        "± Waiting parts and late stock, with no expediting": bridge.no_expediting,
    }
    rows: list[list[Any]] = [
        ["From the model to a simulation of random demand", words.in_money("A year")],
        [f"{SAFETY_STOCK_COST}, in the model", bridge.safety_stock],
        *([label, cost] for label, cost in steps.items() if cost),
        [f"= {ON_HAND_COST}, serving {percent(delivery.service.value)}", delivery.whole_cost],
    ]
    if tuned:
        untuned = tuned.model_delivery.whole_cost
        if not same_cost(untuned, delivery.whole_cost):
            rows.append([f"± Playing {tuning_runs(tuned)}, as tuning does", untuned - delivery.whole_cost])
        rows.append(["± Tuning", tuned.delivery.whole_cost - untuned])
        rows.append(
            [f"= {ON_HAND_COST}, tuned, serving {percent(tuned.delivery.service.value)}", tuned.delivery.whole_cost]
        )
    return rows


def tuning_verdict(words: Words, plan: TunedPlan) -> str:
    """Compare the service and the cost of a tuned plan with those of the model's plan."""
    tuned, model = plan.delivery, plan.model_delivery
    return (
        f"With no expediting, the tuned stock serves {percent(tuned.service.value)} where the model's plan serves "
        f"{percent(model.service.value)}, against {percent(tuned.target)} promised. Its stock on hand costs "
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


def weakest_first(delivery: Delivery) -> list[ItemService]:
    """Return the end items, the furthest below its target first."""
    return sorted(delivery.items, key=lambda item: item.achieved.value - item.target)


def _measure(item: ItemService) -> str:
    if item.mixes_measures:
        return "each phase's own"
    return "fill rate" if item.target_is_fill_rate else "service level"


def weakest_rows(delivery: Delivery) -> list[list[Any]]:
    """Return a table of the end items, the furthest below its target first."""
    rows = (
        [
            item.stage,
            _measure(item),
            100 * item.target,
            100 * item.achieved.value,
        ]
        for item in weakest_first(delivery)
    )
    return [["End item, weakest first", "Measure", "Promised (%)", "Delivered (%)"], *rows]


def summary_rows(words: Words, plans: dict[str, Delivery]) -> list[list[Any]]:
    """Return a table with a row for each named plan. A page shows it under `summary_titles`."""
    costs = map(words.in_money, ("Physical stock, a year", "With early parts"))
    header = ["Plan", "Service (%)", "± service", "Items surely short", *costs, "Fill rate (%)"]
    rows = (
        [
            name,
            *(100 * share for share in each.service),
            len(each.short_items),
            each.cost,
            each.whole_cost,
            100 * each.fill_rate,
        ]
        for name, each in plans.items()
    )
    return [header, *rows]


def summary_titles(words: Words) -> dict[str, str | None]:
    """Return how a page shows the two cost columns of `summary_rows`: only the whole, under its usual name."""
    return {
        words.in_money("Physical stock, a year"): None,
        words.in_money("With early parts"): words.in_money_a_year(ON_HAND_COST),
    }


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
            f"{_measure(item)} {percent(item.target)}",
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
