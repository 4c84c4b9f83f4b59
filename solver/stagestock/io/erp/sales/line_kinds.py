"""Tell which lines of a history are demand, returns, forecasts or none of these, from a status or type column."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from stagestock.aliases import Flags, Floats
from stagestock.errors import counted, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.words import spelled_out
from stagestock.io.formats.cells import NO, YES
from stagestock.io.formats.columns import FactorizedColumn
from stagestock.io.formats.grid import Grid, as_text

CANCELLED = re.compile(r"cancel|void|reject|delet|storn|annul|quot(e|ation)|draft|^exclude")
NOT_SALES = re.compile(
    r"transfer|receipt|purchase|adj(ust|mt)|scrap|stock ?count|on.?hand|inventory|price|revenue|output$"
)
RETURNED = re.compile(r"return|credit|refund|retour|gutschrift")
FORECAST = re.compile(r"forecast|fcst|budget|^plan$|demand plan|consensus|prognose")
LOST = re.compile(r"(lost|missed|unmet) (sales?|demand)( qty| quantity| units)?")
# These two match a whole cell, in a column that has both.
ACTUAL = re.compile(r"a|act|ist|history|historic(al)?|(sales )?actuals?( (sales|demand|qty|quantity))?|r[eé][ae]l")
ONLY_FORECAST = re.compile(
    r"f|p|fc|fct|planned|projected|projection|predicted|prediction|outlook|(\w+ )?(forecast\w*|fcst|budget|plan)( \w+)?"
)
VERSION = re.compile(r"(?i)^(data|plan(ning)?|forecast|budget)?[ _]?(version|scenario)|forecast[ _]?(name|model|type)")
"""Under these headers, each value is a whole set of figures for the same items and periods."""
VERSIONS = {"forecast": "A forecast", "demand": "More sales: add them", "other": "Neither: leave them out"}
# Under these headers, each value names a different measure or stock movement, so they should not all be added up.
MEASURES = re.compile(r"(?i)figure|measure|(movement|entry).?type")
# One sale may have a line for each of these steps, and would then be counted more than once.
STEPS = ("order", "invoice|billing", "fulfil|deliver|shipment", "consum", "^stock$", "^sales?$")
MOST_CHOICES = 12


class Figures(NamedTuple):
    """The figures of a table's lines, which a status column changes in place."""

    quantity: Floats
    forecast: Floats
    lost: Floats
    """Sales that were lost for lack of stock."""
    planned: Flags
    """Whether the line is a forecast, and no sale."""


def apply_status(column: FactorizedColumn, grid: Grid, header: str, figures: Figures, log: Log) -> Flags:
    """Apply one status column, and return for each line whether to keep it.

    A return gets the opposite sign to a sale. The quantity of a forecast line moves to `figures.forecast`, and that of
    a line of lost sales to `figures.lost`.
    """
    quantity, texts = figures.quantity, [normalize("NFC", as_text(cell).strip()) for cell in column.cells]
    kinds = _kinds(texts, header, bool(figures.planned.all()), grid.place(None, header), log)
    returned, planned, lost, unwanted = (
        column.mapped([its == kind for its in kinds], bool) for kind in ("return", "forecast", "lost", "other")
    )
    sales = quantity[~(returned | planned | lost | unwanted | np.isnan(quantity))]
    if returned.any() and len(sales):  # A return has the opposite sign to a sale, however it was written.
        quantity[returned] = -np.sign(np.median(sales) or 1) * abs(quantity[returned])
    moved = planned & ~np.isnan(quantity) & np.isnan(figures.forecast)
    figures.forecast[moved], figures.lost[lost] = quantity[moved], quantity[lost]
    quantity[planned | lost] = np.nan
    figures.planned[planned] = True
    if unwanted.any():
        others = listed([text for text, its in zip(texts, kinds, strict=True) if its == "other"])
        log.leave_out(f"{grid.source}: left out {counted(unwanted.sum(), 'line')} whose {quoted(header)} is {others}.")
    return ~unwanted & ~(lost & ~(abs(figures.lost) > 0))


def _kinds(texts: Sequence[str], header: str, all_planned: bool, place: str, log: Log) -> list[str]:
    """Return the kind of line that each distinct cell marks. Ask where that is unclear, or where versions compete."""
    words = spelled_out(header)
    is_version = bool(VERSION.search(words))
    kinds = [_kind(text.lower(), words.lower()) if text != header else "demand" for text in texts]
    if all_planned:
        kinds = ["forecast" if kind == "demand" and is_version else kind for kind in kinds]
    elif any(ACTUAL.fullmatch(text.lower()) for text in texts) and not MEASURES.search(words):
        for at, text in enumerate(texts):
            if kinds[at] != "demand" or text in ("", header) or ACTUAL.fullmatch(text.lower()):
                continue
            if ONLY_FORECAST.fullmatch(text.lower()) and (len(text) > 1 or is_version or len({*texts} - {""}) == 2):
                kinds[at] = "forecast"
            elif is_version:
                question = f"{quoted(header)} has lines for {quoted(text)} beside the actuals. What are they?"
                kinds[at] = log.ask(f"version:{text[:150]}", question, VERSIONS, place)
    for kind in ("demand", "forecast"):
        rivals = sorted({text for text, its in zip(texts, kinds, strict=True) if its == kind} - {"", header})
        unclear = is_version and not any(ACTUAL.fullmatch(text.lower()) for text in rivals)
        spellings = len({text.lower() for text in rivals})
        if spellings > 1 and (kind == "forecast" or unclear or _may_count_twice(words, rivals)):
            choices = {text: f"Only {quoted(text)}" for text in rivals[:MOST_CHOICES]} | {"all": "All, added up"}
            question = f"{quoted(header)} has lines for {listed(rivals)}. Which are the {kind}?"
            answer = log.ask(f"{kind}:{header[:150]}", question, choices, place)
            kinds = [
                "other" if its == kind and answer.lower() not in ("all", text.lower()) else its
                for text, its in zip(texts, kinds, strict=True)
            ]
    return kinds


def _kind(text: str, header: str) -> str:
    """Return "demand", "return", "forecast", "lost" or "other" for a cell under a header, both in lower case."""
    if CANCELLED.search(header):
        marked = text.strip("0") and text not in NO if "reason" in header else text in YES
        return "other" if marked else "demand"
    if RETURNED.search(header):
        return "return" if text in YES else "demand"
    if FORECAST.search(header) and text in YES and not VERSION.search(header):
        return "forecast"
    if LOST.fullmatch(text):
        return "lost"
    if CANCELLED.search(text) or NOT_SALES.search(text):
        return "other"
    if RETURNED.search(text):
        return "return"
    return "forecast" if FORECAST.search(text) else "demand"


def _may_count_twice(header: str, texts: Sequence[str]) -> bool:
    """Return whether adding up the lines with these statuses could count one sale more than once."""
    steps = {next((step for step in STEPS if re.search(step, text.lower())), None) for text in texts} - {None}
    return bool(MEASURES.search(header) or ("type" in header.lower() and len(steps) > 1))
