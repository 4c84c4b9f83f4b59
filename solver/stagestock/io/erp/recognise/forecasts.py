"""Recognise the planner's own forecast: a table that holds one, or a column that tells its lines from the actuals."""

import re
from datetime import date

from stagestock.io.erp.sales.line_kinds import ACTUAL, ONLY_FORECAST, VERSION
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header, spelled_out
from stagestock.io.formats.cells import NO, YES
from stagestock.io.formats.dates import readings

FORECAST_TITLE = re.compile(r"\b(forecast|(demand|sales) planned|consensus)\b")
"""Standard words in the name of a file or worksheet that holds a forecast."""
MIXED_TITLE = re.compile(r"\b(actual|history|and|vs|with|und)\b")
OTHER_PLAN_TITLE = re.compile(r"\b(purchase|receipts?|inventory|stock|production|supplier|revenue|cash)\b")
"""With these words, the name may be that of a forecast of something other than demand."""
ROWS_TRIED = 200
"""A column is searched for kinds of line only if it has few distinct cells in this many rows."""


def find_forecast_dates(sheet: Sheet) -> None:
    """Take a column such as "Forecast month" for the period, if it holds dates and no other column does."""
    for position in sheet.guessed("forecast") if not sheet.has("period") else ():
        texts = sheet.texts(position)[:ROWS_TRIED]
        if texts and all(any(isinstance(when, date) for when in readings(text).values()) for text in texts):
            sheet.infer(position, "period")


def find_version_columns(sheet: Sheet) -> None:
    """Give the meaning "status" to the columns that tell actuals from forecasts, or one version from another."""
    for position in [*sheet.unexplained(), *sheet.guessed("forecast")]:
        header = spelled_out(sheet.headers[position])
        if (VERSION.search(header) and not _only_labels_forecasts(sheet)) or _marks_forecasts(sheet, position):
            sheet.infer(position, "status")


def _only_labels_forecasts(sheet: Sheet) -> bool:
    """Return whether each item and period has one row, with its actual and forecast, so that no versions compete."""
    if not (sheet.has("quantity") and sheet.has("forecast")):
        return False
    rows = list(zip(*map(sheet.cells, sheet.positions("item", "location", "period", "year")), strict=True))
    return len(set(rows)) == len(rows)


def _marks_forecasts(sheet: Sheet, position: int) -> bool:
    """Return whether the cells say "Actual" and "Forecast", or say yes and no under a header such as "Is forecast"."""
    early = sheet.grid.rows[sheet.header_row + 1 : sheet.header_row + ROWS_TRIED]
    if len({str(row[position]) for row in early if position < len(row)}) > 8:
        return False
    texts = {text.lower() for text in set(sheet.texts(position))}
    if re.fullmatch(r"(is )?forecast( flag| indicator)?", words := sheet.words(position)):
        # Under a bare "Forecast", 0 and 1 are quantities.
        return bool(texts) and texts <= YES | NO and (words != "forecast" or not texts <= {"0", "1"})
    actual, planned = (set(filter(pattern.fullmatch, texts)) for pattern in (ACTUAL, ONLY_FORECAST))
    if all(len(text) == 1 for text in texts) and not re.search("actual|forecast|flag|indicator|group", words):
        return False  # A and F may as well be classes of items.
    return bool(actual and planned) or (texts == planned and any(re.search("forecast|fcst", text) for text in texts))


def is_titled_forecast(sheet: Sheet) -> bool:
    """Return whether the table's name says that it holds a forecast of demand, and nothing else."""
    words = parse_header(sheet.grid.title).words
    return bool(FORECAST_TITLE.search(words)) and not MIXED_TITLE.search(words) and not OTHER_PLAN_TITLE.search(words)


def tells_forecasts_apart(sheet: Sheet) -> bool:
    """Return whether a history has both actuals and forecasts, and its own columns say which are which."""
    find_version_columns(sheet)
    return (sheet.has("quantity") and sheet.has("forecast")) or (sheet.has("status") and names_actuals(sheet))


def holds_only_forecasts(sheet: Sheet) -> bool:
    """Return whether every figure of a history is a forecast, by its headers or else by its name."""
    if sheet.has("forecast") and not sheet.periods:
        return not sheet.has("quantity") and (not sheet.has("amount") or is_titled_forecast(sheet))
    if any(sheet.is_chosen(position) for position in sheet.positions("quantity")):
        return False
    return is_titled_forecast(sheet) and not names_actuals(sheet)


def names_actuals(sheet: Sheet) -> bool:
    """Return whether a header, or a column of kinds of line, says that some of the figures have really happened."""
    headers = [sheet.headers[position] for position in (*sheet.positions("quantity"), *sheet.periods)]
    kinds = {text.lower() for position in sheet.positions("status") for text in set(sheet.texts(position))}
    happened = re.search("(?i)actual|sold|shipped|invoiced|delivered", " ".join(headers))
    return bool(happened) or any(map(ACTUAL.fullmatch, kinds))
