"""Find a reason for each column of figures that a demand history leaves unused beside its quantity."""

import re

import numpy as np

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.quantity_columns import (
    MONEY,
    PLAINLY_UNITS,
    best_quantity,
    holds_figures,
    is_fixed_multiple,
    sampled_figures,
)
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sales.line_kinds import names_kinds_of_line
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header

REASONS = (
    (re.compile(r"(?i)stock|on.?hand|inventory|balance|available|bestand|opening|closing"), "a stock level"),
    (
        re.compile(r"(?i)open|remain|outstanding|back.?order|to.?(ship|deliver|invoice)|confirm|deliver|ship|invoiced"),
        "a later step of the same orders",
    ),
    (
        re.compile(r"(?i)budget|target|forecast|last year|prior|previous|\b(ly|py|ytd)\b|cumul"),
        "a figure to compare with",
    ),
    (MONEY, "money"),
    (re.compile(r"(?i)weight|volume|\b(kg|lbs?)\b|gewicht"), "a weight or a volume"),
    (
        re.compile(
            r"(?i)year|quarter|month|week|day|date|time|hour|period|line|position|document|order|invoice|voucher|num"
            r"|customer|zip|postal|phone|plant|location|store|batch|version|beleg|kunde"
        ),
        "a date or a reference",
    ),
)
UNITS = re.compile(r"(?i)qty|quantit|\bunits\b|\bpcs\b|pieces|sold|menge|anzahl|stück|cantidad")


def explain_unused_figures(sheet: Sheet, log: Log) -> None:
    """Note why each unused column of figures is no demand. Ask about one that may be, and warn of any other."""
    if (chosen := best_quantity(sheet)) is None or sheet.holds_forecast:
        return
    explained = []
    for position in (at for at in sheet.unexplained() if holds_figures(sheet, at)):
        header, used = quoted(sheet.headers[position]), quoted(sheet.headers[chosen])
        is_vague = not (sheet.is_chosen(chosen) or PLAINLY_UNITS.search(sheet.headers[chosen]))
        if reason := _reason(sheet, position, chosen, is_vague):
            explained.append(f"{header} ({reason})")
        elif is_vague or UNITS.search(sheet.headers[position]):
            text = f"{header} holds figures that would go unused beside {used}. What are they?"
            choices = {IGNORE: "No demand: leave them out", "quantity": f"The units sold, in place of {used}"}
            choices |= {"extra_quantity": f"More units sold: add them to {used}", "returns": "Units returned"}
            log.ask_meaning(sheet, position, text, choices)
        else:
            remedy = f'If they are the demand, give --answer "{sheet.column_key(position)}=quantity".'
            log.warn(f"{sheet.place(position)} holds figures, which were not used. {remedy}")
    if explained:
        log.note(f"{sheet.grid.source}: these figures are not demand: {', '.join(explained)}.")


def _reason(sheet: Sheet, position: int, chosen: int, is_vague: bool) -> str | None:
    """Return why a column's figures are no demand, or None if no reason is found."""
    header, figures, quantity = (
        sheet.headers[position],
        sampled_figures(sheet, position),
        sampled_figures(sheet, chosen),
    )
    names_units = bool(UNITS.search(header))
    for pattern, reason in REASONS[:3] if names_units else REASONS:
        if pattern.search(header):
            return reason
    if parse_header(header).is_code and not names_units:
        return "a date or a reference"
    if names_kinds_of_line(list(set(sheet.texts(position)))):
        return "kinds of line"
    if not (figures > 0).any() or is_fixed_multiple(sheet, figures, np.ones(len(figures)), "item"):
        return "the same on each of an item's lines"
    if np.array_equal(figures, quantity, equal_nan=True):
        return "the same as the quantity"
    # If the quantity's header is vague, this column may as well be the units behind it.
    if not is_vague and is_fixed_multiple(sheet, figures, quantity, "item", "unit"):
        return "the quantity in another measure"
    return None
