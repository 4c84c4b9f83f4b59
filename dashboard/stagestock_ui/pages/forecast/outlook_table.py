"""The outlook as a sentence and a table, and the sets of end items for which it can be shown."""

from typing import Any

import numpy as np

from stagestock import Outlook, Scenario
from stagestock.analysis.demand_outlook import AVERAGE, DEAD, FITTED, OWN
from stagestock.model import fresh_name
from stagestock_ui.present.words import amount, day

ALL_ITEMS = "All end items"
BASIS_NAMES = {
    DEAD: "No demand: sales have stopped",
    AVERAGE: "The average: too short a history",
    OWN: "Your own forecast",
    FITTED: "Our forecast",
}
"""What each end item's outlook rests on, in the order in which the table lists the items."""
SHARES = {
    "error": ("Typical error (%)", "How far one period's demand typically strays from its forecast."),
    "own_error": ("Your error (%)", "The mean absolute error of your past forecasts, as a share of demand."),
    "our_error": ("Our error (%)", "The same for the forecasts that we would have made for those periods."),
    "own_bias": ("Your bias (%)", "How far your past forecasts ran above demand. Below 0, they ran low."),
}
"""The heading and help of each column of `Outlook.summary` that is a share of demand."""


def item_sets(scenario: Scenario, outlook: Outlook) -> dict[str, list[str]]:
    """Return the end items by the label of each choice: all of them, a group, an item at all its places, or one."""
    sets: dict[str, list[str]] = {ALL_ITEMS: list(outlook.stages)}
    forecast = set(outlook.stages)
    stages = [stage for stage in scenario.stages if stage.name in forecast]
    for kind in ("group", "item"):
        for stage in stages:
            if name := getattr(stage, kind):
                sets.setdefault(f"{kind.capitalize()}: {name}", []).append(stage.name)
    totals = {fresh_name(label, forecast): names for label, names in sets.items() if len(names) > 1}
    return totals | {name: [name] for name in outlook.stages}


def outlook_text(outlook: Outlook) -> str:
    """Say how much demand is coming, against the last year's, and when it peaks."""
    total, period = outlook.mean.sum(axis=0), outlook.period
    sold = np.nansum(outlook.history[:, -len(total) :], axis=0)
    year = f"the year from {day(outlook.dates[0])}" if outlook.dates else "the coming year"
    past = "the last year" if outlook.history.shape[1] >= len(total) else "the history"
    sentence = (
        f"For {year}, the outlook is {amount(total.mean())} units a {period}, against "
        f"{amount(sold.mean())} sold in {past}."
    )
    if total.max() <= 1.1 * total.mean():
        return sentence
    peak = int(total.argmax())
    when = f"the {period} of {day(outlook.dates[peak])}" if outlook.dates else f"{period} {peak + 1}"
    return f"{sentence} It peaks at {amount(total[peak])}, in {when}."


def summary_table(outlook: Outlook) -> tuple[list[list[Any]], list[str]]:
    """Return a table of the end items, with dead and short histories first, and the help for its columns."""
    summary, period = outlook.summary(), outlook.period
    rank = summary["basis"].map(list(BASIS_NAMES).index)
    summary = summary.iloc[np.lexsort((-summary["next_year"], rank))]
    columns = [
        ("End item", "A stage with a demand history.", summary["stage"]),
        ("Outlook", "What its outlook rests on.", summary["basis"].map(BASIS_NAMES)),
        (
            f"Last year, a {period}",
            "Mean demand in units, leaving out gaps and the time before a launch.",
            summary["last_year"],
        ),
        (f"Next year, a {period}", "Mean demand in units, as forecast.", summary["next_year"]),
        *((*labels, 100 * summary[name]) for name, labels in SHARES.items() if summary[name].notna().any()),
    ]
    header, helps, cells = zip(*columns, strict=True)
    rows = zip(*(column.astype(object).where(column.notna(), None) for column in cells), strict=True)
    return [list(header), *map(list, rows)], list(helps)
