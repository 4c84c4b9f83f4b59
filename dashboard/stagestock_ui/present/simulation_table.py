"""A simulation as sentences, headline figures and a table."""

import math
from statistics import fmean
from typing import Any

from stagestock import Simulation, Trial
from stagestock.errors import counted, listed, quoted
from stagestock.simulation import Estimate
from stagestock_ui.present.delivery_table import SERVICE_LABEL, shortfall_verdict
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.words import Words, amount, percent


def _where_it_falls_short(simulation: Simulation) -> str:
    short = [item.stage for item in simulation.end_items if item.falls_short]
    return f"at {listed(short)}" if short else "on average over the end items"


def verdict(simulation: Simulation, trial: Trial) -> str:
    """Say whether the plan delivers, and how the weakest end item fares."""
    worst = min(simulation.end_items, key=lambda item: item.achieved.value - (item.target or 0))
    achieved = percent(worst.achieved.value)
    measure = f"has a {'fill rate' if worst.target_is_fill_rate else 'service level'} of {achieved}"
    name = f"The weakest, {quoted(worst.stage)}," if len(simulation.end_items) > 1 else quoted(worst.stage)
    weakest = f"{name} {measure}, against {percent(worst.target or 0)} promised."
    if not worst.target_is_fill_rate:
        weakest += f" Its fill rate is {percent(worst.fill_rate.value)}."
    if simulation.falls_short:
        return f"Service falls short {_where_it_falls_short(simulation)}. {weakest}"
    condition = ", provided that shortfalls are expedited" if trial.expedite else ""
    if worst.achieved.value < (worst.target or 0):
        weakest += " That gap is too small to count, or within what sampling explains."
    return f"The plan delivers{condition}. {weakest}"


def both_verdicts(delayed: Simulation, expedited: Simulation, words: Words, tuned: bool) -> str:
    """Say what the plan delivers without and with expediting, and how much expediting it counts on."""
    plan = "The tuned plan" if tuned else "The plan"
    figures = f"{percent(delayed.service)} with no expediting, and {percent(expedited.service)} with it"
    if not delayed.falls_short:
        return f"{plan} delivers: it serves {figures}."
    sentence = f"{plan} serves {figures}. It falls short {_where_it_falls_short(delayed)}."
    stages, shortfalls, units = expedited.expediting()
    if tuned or not stages:
        return sentence
    return (
        f"{sentence} It counts on expediting {amount(units)} units in {words.time(expedited.inventory_mean.shape[1])}: "
        f"stock runs out at {counted(stages, 'stage')}, for {amount(shortfalls)} {words.period}s in all."
    )


def service_metrics(delayed: Simulation, expedited: Simulation) -> list[Metric]:
    """Return the headline figures of service without and with expediting."""
    help = (
        "This is the mean over the end items, in the runs that are set below. An item counts by its share of order "
        "cycles with no stock-out, or by its fill rate where that is its target."
    )
    return [
        Metric(
            label,
            percent(run.service),
            shortfall_verdict(run.end_items, run.falls_short) or "all on target",
            help,
            beside=f"fill rate {percent(fmean(item.fill_rate.value for item in run.end_items))}",
        )
        for label, run in ((SERVICE_LABEL, delayed), ("Service, with expediting", expedited))
    ]


def estimate_cells(estimate: Estimate, scale: float = 1) -> list[Any]:
    """Return a value and its margin as two cells. An unknown margin is blank."""
    return [scale * estimate.value, None if math.isnan(estimate.margin) else scale * estimate.margin]


def service_rows(simulation: Simulation) -> list[list[Any]]:
    """Return a table of each end item's target and simulated service."""
    header = [
        "End item",
        "Promised (%)",
        "Periods on time (%)",
        "± on time",
        "Fill rate (%)",
        "± fill rate",
        "Promised as",
        "Service level (%)",
        "± service level",
    ]
    rows = [
        [
            item.stage,
            100 * (item.target or 0),
            *estimate_cells(item.on_time, 100),
            *estimate_cells(item.fill_rate, 100),
            "fill rate" if item.target_is_fill_rate else "service level",
            *estimate_cells(item.service_level, 100),
        ]
        for item in simulation.end_items
    ]
    return [header, *rows]
