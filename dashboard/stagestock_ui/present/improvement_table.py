"""Ranked improvements, each with its units and its true size."""

from collections.abc import Sequence
from typing import Any

from stagestock.analysis.improvements import Improvement
from stagestock_ui.present.words import Words, amount, percent

LEVER_NAMES = {
    "lead_time": "A shorter lead time",
    "lane_time": "Faster transport",
    "variability": "Less variable demand",
    "promise": "A longer promise",
}


def size_text(words: Words, change: Improvement) -> str:
    if change.lever == "variability":
        span = f"deviation {amount(change.before)} to {amount(change.after)} units"
    else:
        span = f"{change.before:g} to {words.time(change.after)}"
    return (
        span
        if change.lever == "promise" or not change.before
        else f"{span} ({percent(change.after / change.before - 1)})"
    )


def improvement_rows(words: Words, changes: Sequence[Improvement]) -> list[list[Any]]:
    rows = ([each.stage, LEVER_NAMES[each.lever], size_text(words, each), each.saving] for each in changes)
    return [["Stage", "Change", "Its size", words.in_money("Yearly saving")], *rows]
