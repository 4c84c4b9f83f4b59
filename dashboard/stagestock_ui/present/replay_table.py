"""A replay as a headline figure, sentences and tables."""

from typing import Any

import numpy as np

from stagestock import Plan, Replay, Scenario, TunedPlan
from stagestock.aliases import Ints
from stagestock.errors import counted
from stagestock.replaying import AVERAGE, CURRENT, OUTLOOK, is_quick_to_replay, why_no_replay
from stagestock.simulation import Delivery
from stagestock_ui.present.delivery_table import service_metric
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.words import Words, day, percent

POLICY_NAMES = {OUTLOOK: "The outlook", AVERAGE: "The average", CURRENT: "Today's parameters"}
POLICY_PHRASES = {OUTLOOK: "planning on the outlook", AVERAGE: "planning on the average", CURRENT: "today's parameters"}
TOLERANCE = 0.015
"""A replay is one run of real demand, so service this far below the target is not marked as a miss."""
REPLAY_LABEL = "Service, past sales replayed"
REPLAY_HELP = (
    "What customers would have got if you had planned this way at past dates, on the sales known then, and nothing "
    "had been expedited. End items are weighted by their demand."
)
TOO_SLOW = "Demand is random here, since a replay of past sales would be slow. Start one on Simulate."
POLICY_HELP = (
    "The outlook follows trend and season. The average is the history's mean. Today's parameters are the reorder "
    "points or safety stocks in the stages table.",
    "The share of order cycles with no stock-out, or the fill rate where that is the item's target.",
    "The share of units that were shipped on time.",
    "What the stock on the shelves was worth, on average.",
)
"""The help for each column of `policy_rows`."""


def falls_short(replay: Replay) -> bool:
    """Return whether the scenario's own way of planning clearly missed its target."""
    return replay.policies[replay.chosen].service < replay.target - TOLERANCE


def replay_metric(replay: Replay) -> Metric:
    """Return the headline figure of the service that the scenario's own way of planning gave."""
    outcome = replay.policies[replay.chosen]
    note, beside = f"The target is {percent(replay.target)}.", f"fill rate {percent(outcome.fill_rate)}"
    verdict = "⚠ below target" if falls_short(replay) else ""
    return Metric(REPLAY_LABEL, percent(outcome.service), note, REPLAY_HELP, verdict, beside)


def simulated_metric(scenario: Scenario, plan: Plan, delivery: Delivery) -> Metric:
    """Return the headline figure of service on random demand, and say so where it stands in for a slow replay."""
    card = service_metric(delivery)
    if isinstance(plan, TunedPlan) or why_no_replay(scenario) or is_quick_to_replay(scenario):
        return card
    return card._replace(note=f"{card.note} {TOO_SLOW}")


def replay_verdict(replay: Replay, words: Words) -> str:
    """Say what each way of planning would have served, the scenario's own first."""
    span = f"{words.period} {replay.counted_from:,} to {replay.counted_to:,}"
    if replay.days:
        span = f"{day(replay.days[0])} to {day(replay.days[-1])}"
    own = (
        f"On the sales from {span}, {POLICY_PHRASES[replay.chosen]} would have served "
        f"{percent(replay.policies[replay.chosen].service)}, against {percent(replay.target)} promised."
    )
    others = ", and ".join(
        f"{POLICY_PHRASES[name]} would have served {percent(outcome.service)}"
        for name, outcome in replay.policies.items()
        if name != replay.chosen
    )
    return f"{own} {others.capitalize()}." if others else own


def replay_method(replay: Replay) -> str:
    """Say how the replay planned."""
    return (
        f"The plan was made {counted(len(replay.planned_in), 'time')}, each time on the sales known until then. Its "
        "reorder points then met the sales that followed, with no expediting."
    )


def policy_rows(replay: Replay, words: Words) -> list[list[Any]]:
    """Return a table with a row for each way of planning."""
    rows = (
        [POLICY_NAMES[name], 100 * each.service, 100 * each.fill_rate, each.stock_value]
        for name, each in replay.policies.items()
    )
    return [["Planned on", "Service (%)", "Fill rate (%)", words.in_money("Mean value of stock")], *rows]


def _weakest_first(replay: Replay) -> Ints:
    """Return the end items that count, the furthest below its target first."""
    margin = replay.policies[replay.chosen].item_service - replay.item_target
    return np.argsort(margin, kind="stable")[: np.count_nonzero(~np.isnan(margin))]


def replay_item_rows(replay: Replay) -> list[list[Any]]:
    """Return a table of the end items' service under each way of planning, the weakest first."""
    order, own = _weakest_first(replay), replay.policies[replay.chosen]
    shares = {
        "Promised (%)": replay.item_target,
        "Served (%)": own.item_service,
        "Fill rate (%)": own.item_fill_rate,
        **{
            f"Served on {POLICY_NAMES[name].lower()} (%)": outcome.item_service
            for name, outcome in replay.policies.items()
            if name != replay.chosen
        },
    }
    figures = (100 * np.transpose(list(shares.values()))[order]).tolist()
    rows = ([replay.stages[item], *row] for item, row in zip(order.tolist(), figures, strict=True))
    return [["End item, weakest first", *shares], *rows]
