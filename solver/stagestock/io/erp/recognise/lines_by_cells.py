"""Recognise order lines, and their item, date and quantity, by their cells where the headers are not known."""

import re
from datetime import date

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.quantity_columns import MONEY, holds_figures
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.dates import readings

CELLS_TRIED = 40
FEWEST_DATES = 5
TIME_OF_DAY = re.compile(r"(?i)\d\d?:\d\d(:\d\d)?( ?[ap]m)?")


def holds_times_of_day(sheet: Sheet, position: int) -> bool:
    texts = sheet.texts(position)[:CELLS_TRIED]
    return bool(texts) and all(map(TIME_OF_DAY.fullmatch, texts))


def _date_columns(sheet: Sheet) -> list[int]:
    """Return the columns with no meaning that hold several different dates."""

    def holds_dates(position: int) -> bool:
        texts = [text for text in list(dict.fromkeys(sheet.texts(position)))[:CELLS_TRIED] if len(text) >= 8]
        dates = sum(
            any(isinstance(when, date) for when in readings(text).values()) for text in texts if not text.isdecimal()
        )
        return dates >= max(FEWEST_DATES, 0.9 * len(texts))

    return list(filter(holds_dates, sheet.unexplained()))


def _count_columns(sheet: Sheet) -> list[int]:
    """Return the columns with no meaning that hold figures, and are not headed as money or as a code."""
    plain = (at for at in sheet.unexplained() if not MONEY.search(sheet.headers[at]))
    return [at for at in plain if not parse_header(sheet.headers[at]).is_code and holds_figures(sheet, at)]


def looks_like_lines(history: Sheet) -> bool:
    """Return whether a sheet, with its columns guessed as a history, has dates and figures for items that recur."""
    recurs = any(len(texts := history.texts(at)) >= 3 * len(set(texts)) > 0 for at in history.positions("item"))
    if not (recurs and (history.has("period") or _date_columns(history))):
        return False
    return history.has("quantity") or bool(_count_columns(history))


def find_dates(sheet: Sheet) -> None:
    """Set aside times of day, and take the columns of dates for the period if no header gives it."""
    for position in sheet.guessed("period"):
        if holds_times_of_day(sheet, position):
            sheet.infer(position, IGNORE)
    for position in _date_columns(sheet) if not sheet.has("period") else ():
        sheet.infer(position, "period")


def find_quantity(sheet: Sheet, log: Log) -> None:
    """If no header gives the quantity, take a column that begins with that word, or else ask about the likeliest."""
    if sheet.has("quantity", "forecast") or not sheet.has("item") or not (counts := _count_columns(sheet)):
        return
    named = [at for at in counts if sheet.words(at).startswith("quantity")]
    if len(named) == 1 and not sheet.has("amount"):
        sheet.infer(named[0], "quantity")
    elif not sheet.has("amount") or named:
        # A document's number rises down the table, and a quantity does not.
        varying = [at for at in counts if sorted(texts := sheet.texts(at), key=lambda text: (len(text), text)) != texts]
        position = (named or varying or counts)[0]
        text = f"No header names the quantity. Does {quoted(sheet.headers[position])} give the units sold?"
        log.ask_meaning(sheet, position, text, {"quantity": "Yes", IGNORE: "No"})
