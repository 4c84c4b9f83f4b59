"""Choose which of a demand history's columns of figures gives the units sold."""

import re

import numpy as np

from stagestock.aliases import Floats
from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.evidence import is_numeric
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import BY_EVIDENCE, CHOSEN, OWN, Guess
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.cells import NO, YES
from stagestock.io.formats.numbers import parse_number

PACKS = re.compile(r"(?i)(?<![a-z])(cases?|cartons?|boxes|packs|pallets?|eaches|bottles|kg|tonnes|lit(re|er)s|lbs)\b")
MONEY = re.compile(
    r"(?i)amount|amt|value|price|cost|rate|revenue|turnover|tax|vat\b|discount|margin|profit|fee|freight|shipping|gross"
    r"|total|balance|paid|refund|betrag|wert|umsatz|omzet|preis|montant|prix|importe|precio|[€$£¥%]|\b(eur|usd|gbp)\b"
)
PLAINLY_UNITS = re.compile(
    r"(?i)qty|quantit|unit|pcs|pieces|items|demand|menge|anzahl|stück|cantidad|unidades|aantal|qt[eé]"
)
PRICE = re.compile(r"(?i)price|rate|cost|preis|prix|precio")
RECEIVED = re.compile(r"(?i)(qty|quantity|units|stock)[ ._(-]*in\)?|in([ ._-]*(qty|quantity|units))?")
IN_STOCK_UNITS = re.compile(r"(?i)(?=.*(qty|quantity|menge))(?=.*(base|basis|stock|inventory|primary|sku))")
ROWS_COMPARED = 400
NEARLY_ALL = 0.9


def sampled_figures(sheet: Sheet, position: int) -> Floats:
    """Return the sizes of a column's first figures, with NaN for other cells. They are good enough to compare."""
    numbers = map(parse_number, sheet.column(position)[:ROWS_COMPARED])
    return abs(np.array([min(number.readings.values(), key=abs) if number else np.nan for number in numbers]))


def holds_figures(sheet: Sheet, position: int) -> bool:
    """Return whether nearly all of a column's filled cells are numbers. A repeated header or a note may be there."""
    filled = sum(map(bool, sheet.column(position)[:ROWS_COMPARED]))
    return 0 < NEARLY_ALL * filled <= int(np.count_nonzero(~np.isnan(sampled_figures(sheet, position))))


def best_quantity(sheet: Sheet) -> int | None:
    """Return the position of the column that will be used as the quantity."""
    return min(sheet.positions("quantity"), key=lambda at: sheet.guesses[at].rank, default=None)


def is_fixed_multiple(sheet: Sheet, one: Floats, other: Floats, *meanings: str) -> bool:
    """Return whether one column is the other times a factor that depends only on the columns with these meanings."""
    keys = zip(*(sheet.column(at) for at in sheet.positions(*meanings)), [""] * len(one), strict=False)
    first: dict[tuple[str, ...], float] = {}
    agrees = []
    for key, product, size in zip(keys, one.tolist(), other.tolist(), strict=True):
        if product > 0 and size > 0:
            if key in first:
                agrees.append(abs(product / size / first[key] - 1) < 0.01)
            first.setdefault(key, product / size)
    return bool(agrees) and np.mean(agrees) >= NEARLY_ALL


def settle_quantities(sheet: Sheet, log: Log) -> None:
    """Settle the columns of units sold, received, returned and cancelled, and tell them from money."""
    _find_receipts(sheet)
    _ask_about_packs(sheet, log)
    _find_return_flags(sheet)
    _tell_money_from_units(sheet, log)
    _find_units_behind_money(sheet, log)
    _prefer_stock_units(sheet, log)
    _drop_returns_that_are_no_units(sheet)
    _settle_cancellations(sheet, log)


def _find_receipts(sheet: Sheet) -> None:
    """Take a ledger's "In" column for receipts, and not for the quantity. The standard words drop its "in"."""
    for position in [*sheet.unexplained(), *sheet.guessed("quantity")]:
        if RECEIVED.fullmatch(sheet.headers[position]) and set(sheet.positions("quantity")) - {position}:
            sheet.infer(position, "received")
    for position in sheet.guessed("quantity") if not sheet.has("received") else ():
        if sheet.words(position).startswith("stock out"):  # With no "Stock in" beside it, this tells of stock-outs.
            del sheet.guesses[position]


def _find_units_behind_money(sheet: Sheet, log: Log) -> None:
    """Use another column for the quantity if the present one equals that column times a price."""
    if (chosen := best_quantity(sheet)) is None or sheet.is_chosen(chosen):
        return
    others = [at for at in (*sheet.unexplained(), *sheet.guessed("quantity")) if at != chosen]
    prices = [at for at in others if PRICE.search(sheet.headers[at])]
    money = sampled_figures(sheet, chosen)
    for price, units in ((price, units) for price in prices for units in others if units not in prices):
        each, count = sampled_figures(sheet, price), sampled_figures(sheet, units)
        rows = (money > 0) & (each > 0) & (each != 1)
        if rows.sum() >= 3 and np.isclose(money, each * count, rtol=0.01)[rows].mean() >= NEARLY_ALL:
            sheet.infer(chosen, IGNORE)
            sheet.guesses[units] = Guess("quantity", 0)
            product = f"{quoted(sheet.headers[units])} times {quoted(sheet.headers[price])}"
            log.note(f"{sheet.place(chosen)} is money, since it equals {product}.")
            return


def _prefer_stock_units(sheet: Sheet, log: Log) -> None:
    """Use a second quantity that is in the item's stock unit, where the first is in each line's own unit."""
    if (chosen := best_quantity(sheet)) is None or any(map(sheet.is_chosen, sheet.positions("quantity"))):
        return
    for position in [*sheet.unexplained(), *sheet.guessed("quantity")]:
        first = next((at for at in sheet.guessed("quantity") if at != position), chosen)
        if position == first or not IN_STOCK_UNITS.match(sheet.headers[position]):
            continue
        # A stock balance may have the same header, and is no fixed multiple of what was sold.
        stocked, sold = sampled_figures(sheet, position), sampled_figures(sheet, first)
        if is_fixed_multiple(sheet, stocked, sold, "item", "unit", "unit_factor"):
            sheet.guesses |= dict.fromkeys(sheet.guessed("quantity", "unit", "unit_factor"), Guess(IGNORE, BY_EVIDENCE))
            sheet.infer(position, "quantity")
            log.note(f"{sheet.place(position)} was used, since it gives the quantity in the item's stock unit.")
            return


def _drop_returns_that_are_no_units(sheet: Sheet) -> None:
    """Ignore a column of returns if the quantity is net of them already, or if they are money."""
    chosen = best_quantity(sheet)
    is_net = chosen is not None and "net" in sheet.words(chosen).split()
    among_money = any(re.search("(?i)discounts|gross sales|taxes", header) for header in sheet.headers)
    for position in sheet.guessed("returns"):
        if is_net or (among_money and not re.search("(?i)qty|quantity|units|items", sheet.headers[position])):
            sheet.infer(position, IGNORE)


def _tell_money_from_units(sheet: Sheet, log: Log) -> None:
    """Settle columns such as "Sales" or "Amount", which may hold money or units."""
    with_prices = any("price" in parse_header(header).words for header in sheet.headers)
    for position in sheet.positions("amount", "quantity"):
        header, (meaning, rank) = sheet.headers[position], sheet.guesses[position]
        vague = meaning == "amount" or (sheet.words(position).endswith("sales") and not PLAINLY_UNITS.search(header))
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
    if (chosen := best_quantity(sheet)) is None:
        return
    for position in sheet.guessed("cancelled"):
        header, answer = sheet.headers[chosen], IGNORE
        is_net = re.search(r"net|shipped|delivered|invoice|billed|issue", parse_header(header).words)
        if not is_net and any(re.search("[1-9]", text) for text in sheet.texts(position)):
            text = f"Does {quoted(header)} still include the units in {quoted(sheet.headers[position])}?"
            choices = {"cancelled": "Yes: take them off", IGNORE: "No, or they count as demand all the same"}
            answer = log.ask(sheet.column_key(position), text, choices, sheet.place(position))
        sheet.infer(position, answer)
