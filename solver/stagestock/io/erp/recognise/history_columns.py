"""Settle the columns of a demand history: here its items, dates and places, and its figures in `quantity_columns`."""

import re

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise import forecasts
from stagestock.io.erp.recognise.lines_by_cells import find_dates, find_quantity
from stagestock.io.erp.recognise.quantity_columns import settle_quantities
from stagestock.io.erp.recognise.stock_outs import find_stock_out_columns
from stagestock.io.erp.recognise.unused_figures import explain_unused_figures
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sales.added_lines import TOTAL, TOTAL_OF
from stagestock.io.erp.sales.wide import MONTHS, year_in
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import BY_EVIDENCE, OWN, Guess
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.dates import without_time_of_day
from stagestock.io.formats.units import parse_unit

FIGURES = ("quantity", "amount", "forecast", "cancelled", "returns", "received")


def interpret_history(sheet: Sheet, log: Log) -> None:
    """Settle which columns of a demand history give the dates and the units sold."""
    forecasts.find_version_columns(sheet)
    if sheet.key not in log.used:  # Otherwise the user has said what the table holds.
        sheet.holds_forecast = forecasts.holds_only_forecasts(sheet)
    _prefer_item_codes(sheet)
    _find_years(sheet)
    if sheet.periods:
        has_years_across = isinstance(year_in(sheet.headers[sheet.periods[0]]), int) and sheet.has("period")
        for position in sheet.positions(*FIGURES, "from", "to", *(() if has_years_across else ("period",))):
            del sheet.guesses[position]
        return
    if sheet.holds_forecast and sheet.has("forecast"):
        sheet.rename("amount", IGNORE)
    if sheet.has("year") and not sheet.has("period"):
        sheet.rename("year", "period")
    _drop_figures_taken_for_dates(sheet)
    find_dates(sheet)
    _prefer_finer_dates(sheet, log)
    _find_day_of_month(sheet)
    _find_origin_and_destination(sheet)
    find_quantity(sheet, log)
    settle_quantities(sheet, log)
    find_stock_out_columns(sheet, log)
    explain_unused_figures(sheet, log)


def _drop_figures_taken_for_dates(sheet: Sheet) -> None:
    """Leave a column such as "Shipping" or "Delivery" unexplained if it holds amounts, and another holds dates."""
    amounts = [at for at in sheet.guessed("period") if sheet.words(at) in ("transit", "delivery", "shipped", "due")]
    amounts = [at for at in amounts if not any(len(text) > 7 for text in sheet.texts(at))]
    for position in amounts if len(amounts) < len(sheet.positions("period")) else ():
        del sheet.guesses[position]


def _prefer_finer_dates(sheet: Sheet, log: Log) -> None:
    """If a table has both a date and a period column, use the dates when they are more precise.

    An accounting period would hide how demand varies from day to day.
    """
    words = {at: sheet.words(at) for at in sheet.guessed("period")}
    coarse = [at for at in words if words[at].startswith(("period", "bucket"))]
    dates = [at for at in words if "date" in words[at].split() and at not in coarse and "creat" not in words[at]]
    if not (coarse and dates):
        return
    distinct = {at: len(set(map(without_time_of_day, sheet.texts(at)))) for at in (*coarse, *dates)}
    best = min(dates, key=lambda at: sheet.guesses[at].rank)
    filled = len(sheet.texts(best)) >= max(len(sheet.texts(at)) for at in coarse)
    finer = all(distinct[best] > distinct[at] for at in coarse)
    if filled and (finer or sheet.has("year")) and "stage" not in sheet.headers:
        sheet.guesses |= dict.fromkeys([*coarse, *sheet.guessed("year")], Guess(IGNORE, BY_EVIDENCE))
        log.note(f"{sheet.place(best)} dates the lines, since {quoted(sheet.headers[coarse[0]])} is coarser.")
    elif finer and min(sheet.guesses[at].rank for at in coarse) < sheet.guesses[best].rank:
        remedy = f'To use it, give --answer "{sheet.column_key(best)}=period".'
        log.warn(f"{sheet.place(best)} is finer than {quoted(sheet.headers[coarse[0]])}, and was left out. {remedy}")


def _find_day_of_month(sheet: Sheet) -> None:
    """Recognise a date that is spread over three columns: year, month and day."""
    spans = {
        parse_unit(parse_header(sheet.headers[at]).unit or sheet.headers[at]).time: at for at in sheet.guessed("period")
    }
    if sheet.has("year") and "month" in spans and "day" in spans:
        texts = sheet.texts(spans["day"])
        if texts and all(re.fullmatch(r"\d\d?", text) for text in texts):
            sheet.guesses |= dict.fromkeys(spans.values(), Guess(IGNORE, BY_EVIDENCE))
            sheet.guesses |= {spans["month"]: Guess("period", OWN), spans["day"]: Guess("day", BY_EVIDENCE)}


def _prefer_item_codes(sheet: Sheet) -> None:
    """Rank a column of SKUs first, and a bare "Name" last, since a shop's export calls the order or customer that."""
    for position in sheet.guessed("item") if len(sheet.positions("item")) > 1 else ():
        if re.search("(?i)sku", sheet.headers[position]):
            sheet.guesses[position] = Guess("item", min(sheet.guesses[position].rank, 0))
        elif sheet.words(position) == "name":
            sheet.infer(position, "item")


def _find_years(sheet: Sheet) -> None:
    """Take a column of years under any header for the year, if the periods are months or weeks without one."""
    periods = [sheet.headers[at] for at in sheet.periods] or [
        text for position in sheet.positions("period")[:1] for text in sheet.texts(position)
    ]
    lack_years = all(text.lower() in MONTHS or re.fullmatch(r"\D*\d\d?", text) for text in set(periods))
    for position in sheet.unexplained() if periods and lack_years and not sheet.has("year") else ():
        texts = {text for text in set(sheet.texts(position)) if not (TOTAL.fullmatch(text) or TOTAL_OF.fullmatch(text))}
        if 1 < len(texts) <= 30 and all(isinstance(year_in(text), int) for text in texts):
            sheet.infer(position, "year")
            return


def _find_origin_and_destination(sheet: Sheet) -> None:
    """Find the two ends of a stock move. Either one alone is just the location, or else of no use."""
    ends = {
        end: position
        for position in [*sheet.unexplained(), *sheet.guessed("location", "from", "to")]
        for end in ("from", "to")
        if re.fullmatch(rf"{end}( location)?( name)?|location {end}", sheet.words(position))
    }
    for end, position in ends.items():
        if len(ends) == 2 and not any(text[0].isdigit() and "-" in text for text in sheet.texts(position)[:1]):
            sheet.infer(position, end)
        elif position in sheet.positions(end):
            del sheet.guesses[position]
