"""Choose among the columns of dates, and among the columns of quantities, in a demand history."""

import re

from stagestock.errors import listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise import forecasts
from stagestock.io.erp.recognise.evidence import is_numeric
from stagestock.io.erp.recognise.stock_outs import find_stock_out_columns
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import BY_EVIDENCE, CHOSEN, OWN, Guess
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.cells import NO, YES
from stagestock.io.formats.dates import without_time_of_day
from stagestock.io.formats.units import parse_unit
from stagestock.io.native.references import normalized_name

PACKS = re.compile(r"(?i)(?<![a-z])(cases?|cartons?|boxes|packs|pallets?|eaches|bottles|kg|tonnes|lit(re|er)s|lbs)\b")


def interpret_history(sheet: Sheet, log: Log) -> None:
    """Settle which columns of a demand history give the dates and the units sold."""
    forecasts.find_version_columns(sheet)
    if sheet.key not in log.used:  # Otherwise the user has said what the table holds.
        sheet.holds_forecast = forecasts.holds_only_forecasts(sheet)
    if sheet.periods:
        for position in sheet.positions("period", "quantity", "amount", "forecast", "cancelled"):
            del sheet.guesses[position]
        return
    if sheet.holds_forecast and sheet.has("forecast"):
        sheet.rename("amount", IGNORE)
    if sheet.has("year") and not sheet.has("period"):
        sheet.rename("year", "period")
    _prefer_finer_dates(sheet, log)
    _find_day_of_month(sheet)
    _ask_about_packs(sheet, log)
    _find_return_flags(sheet)
    _ask_about_mixed_units(sheet, log)
    _tell_money_from_units(sheet, log)
    _settle_cancellations(sheet, log)
    find_stock_out_columns(sheet, log)


def _tell_money_from_units(sheet: Sheet, log: Log) -> None:
    """Settle columns such as "Sales" or "Amount", which may hold money or units."""
    with_prices = any("price" in parse_header(header).words for header in sheet.headers)
    for position in sheet.positions("amount", "quantity"):
        header, (meaning, rank) = sheet.headers[position], sheet.guesses[position]
        vague = meaning == "amount" or parse_header(header).words.endswith("sales")
        priced = re.search(r"[€$£¥]|\b(EUR|USD|GBP)\b", header + "".join(sheet.texts(position)[:20]))
        like_money = vague and any(re.search(r"[.,]\d?[1-9]$", text) for text in sheet.texts(position))
        if meaning == "amount" and (with_prices or " " in sheet.words(position) or "revenue" in header.lower()):
            like_money = True
        if rank in (CHOSEN, OWN) or not (vague or priced):
            continue
        if len(sheet.positions("amount", "quantity")) > 1 and (priced or meaning == "amount"):
            del sheet.guesses[position]
        elif (priced or like_money) and len(sheet.positions("amount", "quantity")) == 1:
            text = f"{quoted(header)} looks like money, and no other column gives the units sold. What is it?"
            log.ask_meaning(sheet, position, text, {"quantity": "Units", IGNORE: "Money: I will add a column of units"})
        else:
            # "Sales" may be money, so any plainer column of units comes first.
            sheet.guesses[position] = Guess("quantity", BY_EVIDENCE + (meaning == "amount"))


def _find_return_flags(sheet: Sheet) -> None:
    """Take a "Returned" column that holds yes or no for a status, and not for a quantity."""
    for position in sheet.positions("returns"):
        if not is_numeric(sheet, position) and {text.lower() for text in sheet.texts(position)} <= YES | NO:
            sheet.infer(position, "status")


def _ask_about_mixed_units(sheet: Sheet, log: Log) -> None:
    """Ask if one item is sold in several units, such as cartons and pieces, which cannot be added up."""
    for position in sheet.unexplained() if sheet.has("item") else ():
        if re.fullmatch(r"(sales |order |base )?(unit measure|uom|unit)", sheet.words(position)):
            units: dict[str, str] = {}
            for item, unit in zip(sheet.column(sheet.positions("item")[0]), sheet.column(position), strict=True):
                if unit and normalized_name(units.setdefault(item, unit)) != normalized_name(unit):
                    text = f"{quoted(item)} is sold in {listed([units[item], unit])}."
                    log.confirm_same_units("units_differ", text, sheet.place(position))
                    break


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


def _ask_about_packs(sheet: Sheet, log: Log) -> None:
    """Ask whether a count of cases or packs is the demand, since a "Sales" column beside it may be money."""
    figures = sheet.positions("quantity", "amount")
    vague = [at for at in sheet.guessed("quantity") if sheet.words(at).endswith("sales")]
    vague = [at for at in vague if not re.search("(?i)unit", sheet.headers[at]) and not PACKS.search(sheet.headers[at])]
    if not figures or set(figures) - {*vague, *sheet.positions("amount")}:
        return
    for position in sheet.unexplained():
        header, other = sheet.headers[position], quoted(sheet.headers[figures[0]])
        if PACKS.search(header) and not re.search(r"(?i)\bper\b|size|price", header) and is_numeric(sheet, position):
            text = f"{other} may be money. Does {quoted(header)} give the demand, in the unit that items are kept in?"
            choices = {"quantity": f"Yes: use {quoted(header)}", IGNORE: f"No: {other} is in units"}
            log.ask_meaning(sheet, position, text, choices)
            return


def _settle_cancellations(sheet: Sheet, log: Log) -> None:
    """Ask whether a column of cancelled units must be subtracted from the quantity.

    Some systems keep the quantity as first ordered, and some reduce it. A net, shipped or invoiced quantity never
    includes cancelled units.
    """
    quantities = sorted(sheet.positions("quantity"), key=lambda at: sheet.guesses[at].rank)
    for position in sheet.guessed("cancelled") if quantities else ():
        header, answer = sheet.headers[quantities[0]], IGNORE
        is_net = re.search(r"net|shipped|delivered|invoice|billed|issue", parse_header(header).words)
        if not is_net and any(re.search("[1-9]", text) for text in sheet.texts(position)):
            text = f"Does {quoted(header)} still include the units in {quoted(sheet.headers[position])}?"
            choices = {"cancelled": "Yes: take them off", IGNORE: "No, or they count as demand all the same"}
            answer = log.ask(sheet.column_key(position), text, choices, sheet.place(position))
        sheet.infer(position, answer)
