"""Tell which lines of a history are demand, returns, forecasts or none of these, from a status or type column."""

import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from stagestock.errors import counted, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.figures import Figures
from stagestock.io.erp.words import spelled_out
from stagestock.io.formats.cells import NO, YES
from stagestock.io.formats.columns import FactorizedColumn
from stagestock.io.formats.grid import Grid, as_text

CANCELLED = re.compile(
    r"cancel|void|reject|delet|storn|annul|quot(e|ation)|estimate|draft|^exclude|devis|angebot|offerte|presupuesto"
)
UNDONE = re.compile(r"(fully |wc-)?(refunded|restocked|failed|declined|expired|abandoned)")
"""The status of an order that came to nothing. Its line is the sale itself, and no return of another."""
NOT_SALES = re.compile(
    r"transfer|(?<!sales )(?<!refund )receipt|purchase|adj(ust|mt)|scrap|stock ?(count|take|entry|reconc)|on.?hand"
    r"|inventory|price|revenue|output$|^bill$|opening|closing|write.?off|wareneingang|umlagerung|inventur"
)
RETURNED = re.compile(r"return|credit(?! ?card)|refund|retour|gutschrift|^avoir|^abono")
INBOUND = re.compile(r"in|inbound|inward|received|zugang|eingang|entrada")
OUTBOUND = re.compile(r"out|outbound|outward|issued?|abgang|ausgang|salida")
KIND_OF_LINE = re.compile(
    r"cancell?ed|void(ed)?|storniert|(sales |customer )?returns?|refund|credit (note|memo)"
    r"|(goods |purchase )?receipt|purchase|(stock )?(transfer|adjustment)|scrap|on hand"
    r"|quot(e|ation)|estimate|devis|angebot|offerte|presupuesto"
)
"""These labels give away a column of kinds of line, whatever its header."""
SAP_NOT_SALES = re.compile(r"[1345789]\d\d|64\d|6[78]\d")
"""SAP's movement types for receipts, transfers, scrap and counts. 601 is a sale, and 2xx are consumption."""
SAP_RETURNS = re.compile(r"65[1357]")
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
MEASURES = re.compile(r"(?i)figure|measure|metric|(movement|mvt|entry).?type|^mvt$|bewegungsart")
# One sale may have a line for each of these steps, and would then be counted more than once.
STEPS = ("order", "invoice|billing", "fulfil|deliver|shipment", "consum", "^stock$", "^sales?$")
MOST_CHOICES = 12


def names_kinds_of_line(labels: Sequence[str]) -> bool:
    """Return whether a column's few labels tell sales from other lines, as "In" and "Out" or "Cancelled" do."""
    texts = [label.lower() for label in labels]
    has_directions = any(map(INBOUND.fullmatch, texts)) and any(map(OUTBOUND.fullmatch, texts))
    is_telling = has_directions or _are_movement_types(texts) or any(map(KIND_OF_LINE.fullmatch, texts))
    return 1 < len(texts) <= MOST_CHOICES and is_telling


def _are_movement_types(texts: Sequence[str]) -> bool:
    """Return whether the labels are SAP's codes, among which are those of a receipt or a reversal beside a sale."""
    codes = set(texts) - {""}
    return "601" in codes and bool({"101", "602"} & codes) and all(re.fullmatch(r"[1-9]\d\d", code) for code in codes)


def apply_status(
    column: FactorizedColumn, grid: Grid, header: str, figures: Figures, log: Log, *, may_repeat: bool = False
) -> None:
    """Apply one status column to the figures. With `may_repeat`, ask before adding up the lines of different labels.

    A return gets the opposite sign to a sale. The quantity of a forecast line moves to `figures.forecast`, and that of
    a line of lost sales to `figures.lost`.
    """
    in_use = np.bincount(column.codes[figures.wanted], minlength=len(column.cells)) > 0
    texts = [
        normalize("NFC", as_text(cell).strip()).removesuffix(".0") if used else ""
        for cell, used in zip(column.cells, in_use, strict=True)
    ]
    kinds = _kinds(texts, header, bool(figures.planned.all()), may_repeat, grid.place(None, header), log)
    returned, planned, lost = (
        column.mapped([its == kind for its in kinds], bool) for kind in ("return", "forecast", "lost")
    )
    if others := [text for text, kind in zip(texts, kinds, strict=True) if kind == "other"]:
        reason = f"whose {quoted(header)} is {'filled in' if _marks_cancellations(header.lower()) else listed(others)}"
        count = figures.leave_out(column.mapped([kind == "other" for kind in kinds], bool), f"lines {reason}")
        log.leave_out(f"{grid.source}: left out {counted(count, 'line')} {reason}.")
    quantity = figures.quantity
    for rows, moved_to, reason in (
        (planned, figures.forecast, "forecast lines"),
        (lost, figures.lost, "lines of lost sales"),
    ):
        if rows.any():
            moved = rows & np.isnan(moved_to)
            moved_to[moved] = quantity[moved]
            with figures.changing(reason):
                quantity[rows] = np.nan
    figures.planned |= planned
    figures.wanted &= ~(lost & ~(abs(figures.lost) > 0))
    if returned.any():
        figures.mark_as_returns(returned)


def _kinds(texts: Sequence[str], header: str, all_planned: bool, may_repeat: bool, place: str, log: Log) -> list[str]:
    """Return the kind of line that each distinct cell marks. Ask where that is unclear, or where versions compete."""
    words = spelled_out(header)
    words = "movement type" if _are_movement_types(texts) else words
    is_version = bool(VERSION.search(words))
    kinds = [_kind(text.lower(), words.lower()) if text != header else "demand" for text in texts]
    if any(OUTBOUND.fullmatch(text.lower()) for text in texts):
        kinds = ["other" if INBOUND.fullmatch(text.lower()) else kind for text, kind in zip(texts, kinds, strict=True)]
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
    if (chosen := log.given(f"demand:{header[:150]}", {*texts, "all"})) in texts:
        kinds[texts.index(chosen or "")] = "demand"
    for kind in ("demand", "forecast"):
        rivals = sorted({text for text, its in zip(texts, kinds, strict=True) if its == kind} - {"", header})
        unclear = is_version and not any(ACTUAL.fullmatch(text.lower()) for text in rivals)
        spellings = len({text.lower() for text in rivals})
        if spellings > 1 and (kind == "forecast" or unclear or may_repeat or _may_count_twice(words, rivals)):
            choices = {text: f"Only {quoted(text)}" for text in rivals[:MOST_CHOICES]} | {"all": "All, added up"}
            question = f"{quoted(header)} has lines for {listed(rivals)}. Which are the {kind}?"
            answer = log.ask(f"{kind}:{header[:150]}", question, choices, place)
            kinds = [
                "other" if its == kind and answer.lower() not in ("all", text.lower()) else its
                for text, its in zip(texts, kinds, strict=True)
            ]
    # In SAP, each even movement type reverses the one before it.
    reversed_kind = {str(int(text) + 1): kind for text, kind in zip(texts, kinds, strict=True) if text.isdecimal()}
    return [
        ("return" if reversed_kind.get(text) == "demand" else "other") if kind == "reversal" else kind
        for text, kind in zip(texts, kinds, strict=True)
    ]


def _marks_cancellations(header: str) -> bool:
    """Return whether anything under this header marks a cancelled line, as a date or a reason does."""
    return bool(CANCELLED.search(header) and re.search(r"reason|date|\b(at|on)\b|_at\b", header))


def _kind(text: str, header: str) -> str:
    """Return "demand", "return", "forecast", "lost", "reversal" or "other" for a cell and header in lower case."""
    if CANCELLED.search(header):
        marked = text.strip("0") and text not in NO if _marks_cancellations(header) else text in YES
        return "other" if marked else "demand"
    if MEASURES.search(header) and re.fullmatch(r"[1-9]\d\d", text):
        if SAP_NOT_SALES.fullmatch(text):
            return "other"
        if int(text) % 2 == 0:
            return "reversal"
        return "return" if SAP_RETURNS.fullmatch(text) else "demand"
    if RETURNED.search(header):
        return "return" if text in YES else "demand"
    if FORECAST.search(header) and text in YES and not VERSION.search(header):
        return "forecast"
    if LOST.fullmatch(text):
        return "lost"
    if text.startswith("partial"):  # The file does not say which of the order's lines came back.
        return "demand"
    if CANCELLED.search(text) or UNDONE.fullmatch(text) or NOT_SALES.search(text):
        return "other"
    if RETURNED.search(text):
        return "return"
    return "forecast" if FORECAST.search(text) else "demand"


def _may_count_twice(header: str, texts: Sequence[str]) -> bool:
    """Return whether adding up the lines with these statuses could count one sale more than once."""
    steps = {next((step for step in STEPS if re.search(step, text.lower())), None) for text in texts} - {None}
    return bool(MEASURES.search(header) or ("type" in header.lower() and len(steps) > 1))
