"""Recognise a table of purchases, and settle which of its dates are those of the order and of the receipt."""

import re
from datetime import date

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.dates import from_excel_serial, readings, without_time_of_day

PURCHASE_TITLE = re.compile(r"\b(purchase|receipts?|received|grn|inbound|supplier (order|deliver\w+))\b")
RECEIPT_TITLE = re.compile(r"\b(receipts?|received|grn|gr|wareneingang\w*)\b")
SALES_WORDS = re.compile(r"\b(customers?|client|sales|billing|financial status|fulfil+ment|buyer (name|email)|kunde)\b")
"""Standard words, in a title or a header, which show that the orders are those of customers."""
NO_RECEIPT = re.compile(
    r"(?i)promis|expect|due|plan|request|requir|need|sched|confirm|commit|estim|\bet[ad]\b|target|want|deadline|ship"
    r"|dispatch|invoic|bill|pa(id|y)|modif|updat|chang|creat|approv|cancel|valid|expir|last|next|stat|wunsch|termin"
)
"""A date with one of these in its header is not the day on which the goods came."""
CELLS_TRIED = 50


def holds_purchases(sheet: Sheet) -> bool:
    """Return whether a sheet, with its columns guessed as purchases, lists orders to suppliers or their receipts."""
    title = parse_header(sheet.grid.title).words
    titled, supplied = bool(PURCHASE_TITLE.search(title)), sheet.has("supplier")
    # A list of purchase orders may have a "Billing status" or a "Sales tax" too.
    headers = () if titled and supplied else map(sheet.words, range(len(sheet.headers)))
    if any(map(SALES_WORDS.search, (title, *headers))) or not sheet.has("item", "supplier", "order"):
        return False
    _check_dates(sheet)
    has_purchase_number = any("purchase" in sheet.words(at) for at in sheet.positions("order"))
    ordered, received, undecided = sheet.has("order_date"), sheet.has("receipt_date"), bool(_undecided_dates(sheet))
    if titled:
        # Customers make purchases and get receipts too, so a number, a date and a quantity do not settle it.
        from_a_supplier = supplied or received or sheet.has("lead_time")
        is_dated = ordered or received or undecided
        is_order_line = sheet.has("order") or (is_dated and sheet.has("quantity"))
        return has_purchase_number or (ordered and (received or undecided)) or (is_order_line and from_a_supplier)
    if has_purchase_number and supplied:
        return ordered or received or undecided
    return received and (has_purchase_number or (supplied and (ordered or undecided)))


def interpret_purchases(sheet: Sheet, log: Log) -> None:
    """Settle the columns of dates whose headers do not say whether they are of the order or of the receipt."""
    _check_dates(sheet)
    lists_receipts = bool(RECEIPT_TITLE.search(parse_header(sheet.grid.title).words))
    for position in sheet.guessed("order") if lists_receipts else ():
        if sheet.words(position) in ("document", "doc"):  # It numbers the receipt, of which an order may have several.
            sheet.infer(position, IGNORE)
    for position in _undecided_dates(sheet):
        is_plain = sheet.words(position) in ("date", "date time", "posting date", "transaction date")
        if sheet.has("receipt_date"):
            if is_plain and not sheet.has("order_date") and not sheet.words(position).startswith("posting"):
                sheet.infer(position, "order_date")
        elif lists_receipts and (is_plain or sheet.words(position) == "delivery date"):
            sheet.infer(position, "receipt_date")
        elif is_plain and not sheet.has("order_date"):
            sheet.infer(position, "order_date")
        elif not sheet.has("lead_time"):
            text = (
                f"Lead times run from the order to the receipt. What is the date in {quoted(sheet.headers[position])}?"
            )
            choices = {"receipt_date": "The day the goods really came"}
            if not sheet.has("order_date"):
                choices = {"order_date": "The day of the order", **choices}
            log.ask_meaning(sheet, position, text, choices | {IGNORE: "Another, such as the day that was promised"})


def _check_dates(sheet: Sheet) -> None:
    """Settle by their cells the headers, such as "Ordered" and "Received", that may be over dates or quantities."""
    for position in [*sheet.unexplained(), *sheet.guessed("order", "order_date")]:
        words, is_dated = sheet.words(position), _holds_dates(sheet, position)
        if words == "order" and sheet.headers[position].lower() == "ordered":
            sheet.infer(position, "order_date" if is_dated else "quantity")
        elif words in ("received", "delivered", "arrived", "item received", "item receipt") and is_dated:
            sheet.infer(position, "receipt_date")
        elif words in ("document", "purchase document") and not is_dated:
            sheet.guesses[position] = sheet.guesses[position]._replace(meaning="order")


def _undecided_dates(sheet: Sheet) -> list[int]:
    """Return the columns of dates that have no meaning yet, and may be those of the order or of the receipt."""
    return [at for at in sheet.unexplained() if not NO_RECEIPT.search(sheet.headers[at]) and _holds_dates(sheet, at)]


def _holds_dates(sheet: Sheet, position: int) -> bool:
    """Return whether most cells are dates. A bare number counts only under a header that says "date"."""
    says_date = "date" in sheet.words(position).split()
    texts = sheet.texts(position)[:CELLS_TRIED]
    dates = sum(
        any(isinstance(from_excel_serial(when), date) for when in readings(without_time_of_day(text)).values())
        for text in texts
        if says_date or not re.fullmatch(r"\d+([.,]\d+)?", text)
    )
    return 2 * dates > len(texts)
