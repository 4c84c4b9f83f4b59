"""Recognise the columns of a demand history that tell of stock-outs: a flag, or the sales that were lost."""

import re

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.evidence import is_numeric
from stagestock.io.erp.recognise.quantity_columns import best_quantity
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sales.stock_outs import IN_STOCK, OUT_OF_STOCK
from stagestock.io.erp.sheet import Sheet
from stagestock.io.formats.cells import NO, YES
from stagestock.io.formats.headers import alphanumeric_key

# These match a header in lower case without its spaces, since the standard words drop the "in" of "In stock".
_SHORT = "(outofstock|stock(ed)?outs?|oos|soldout|unavailable|rupture(destock)?|ausverkauft|agotado)"
_UNITS = "(qty|quantity|units?|pcs|volume)"
LOST_HEADER = re.compile(
    rf"(est|estimated)?{_UNITS}?((lost|missed|unmet|unfulfilled|unfilled|unserved)(sales?|demand|orders?)?"
    rf"|(sales?|demand)(lost|missed)|fehlmenge|ventesperdues|ventasperdidas){_UNITS}?(est|estimated?)?"
    rf"|({_SHORT}|shortage){_UNITS}"
)
OUT_HEADER = re.compile(rf"(is|was|had)?(days)?{_SHORT}(flag|ind|indicator|days|yn|yesno)?")
IN_HEADER = re.compile(
    r"(is|was)?(instock|onstock|(stock)?availab(le|ility)|onshelf|auflager|lieferbar|enstock|disponible)"
    r"(flag|ind|indicator|status|yn|yesno)?"
)


def find_stock_out_columns(sheet: Sheet, log: Log) -> None:
    """Give their meanings to the columns of lost sales and of stock-out flags."""
    for position in [*sheet.unexplained(), *sheet.guessed("status")]:
        header = alphanumeric_key(sheet.headers[position])
        if LOST_HEADER.fullmatch(header) and not re.search("[€$£¥%]", sheet.headers[position]):
            _settle_lost_sales(sheet, position, log)
        elif OUT_HEADER.fullmatch(header):
            sheet.infer(position, "out_of_stock")
        elif IN_HEADER.fullmatch(header) or re.search("stock|availab|status", header):
            texts = {text.lower() for text in set(sheet.texts(position))}
            if texts & OUT_OF_STOCK and texts <= IN_STOCK | OUT_OF_STOCK | {"low", "low stock", "ok"}:
                sheet.infer(position, "in_stock")
            elif IN_HEADER.fullmatch(header) and texts:
                _settle_in_stock(sheet, position, texts, log)


def _settle_in_stock(sheet: Sheet, position: int, texts: set[str], log: Log) -> None:
    """Take an "In stock" column for a flag, unless it counts the units or days in stock."""
    if texts <= YES | NO or not is_numeric(sheet, position):
        sheet.infer(position, "in_stock")
    else:
        remedy = f'If 0 marks a stock-out, give --answer "{sheet.column_key(position)}=in_stock".'
        log.leave_out(f"{sheet.place(position)} was left out: it holds figures, and not yes or no. {remedy}", warn=True)


def _settle_lost_sales(sheet: Sheet, position: int, log: Log) -> None:
    """Take the column for lost sales, unless the quantity is what was asked for and so includes them already."""
    chosen = best_quantity(sheet)
    texts = {text.lower() for text in set(sheet.texts(position))}
    if texts <= YES | NO and not texts <= {"0", "1"}:
        sheet.infer(position, "out_of_stock")
    elif chosen is None or not re.search("demand|order|requested", sheet.words(chosen)) or texts <= {"0"}:
        sheet.infer(position, "lost_sales")
    else:
        text = f"Does {quoted(sheet.headers[chosen])} already include {quoted(sheet.headers[position])}?"
        log.ask_meaning(
            sheet, position, text, {IGNORE: "Yes: it is all that was asked for", "lost_sales": "No: add them"}
        )
