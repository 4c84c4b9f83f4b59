"""Judge whether a table of dated quantities may hold something other than demand, such as purchases or stock."""

import re

from stagestock.io.erp.purchases.columns import SALES_WORDS
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header

STOCK_TITLE = re.compile(r"\b(inventory|stock)\b")
OTHER_TITLE = re.compile(r"\b(purchase|receipts?|production|supplier|forecast|budget)\b")
MOVEMENT_HEADER = re.compile(r"\b(movement|mvt|transaction|trans|txn|entry|voucher|document|direction)\b")
ISSUED = re.compile(r"(?i)issue|sale|sold|deliver|ship|dispatch|consum|\bout|invoice")


def may_not_be_demand(history: Sheet, names_a_supplier: bool) -> bool:
    """Return whether the title or a column of suppliers casts a doubt that the table's own columns do not lift."""
    title = parse_header(history.grid.title).words
    if OTHER_TITLE.search(title) and not (re.search(r"\bissues?\b", title) and _is_ledger(history)):
        return True
    if _is_ledger(history):
        return False
    # In a shop's export of its customers' orders, the "Vendor" is the brand.
    is_shop = any(SALES_WORDS.search(history.words(position)) for position in range(len(history.headers)))
    return bool(STOCK_TITLE.search(title)) or (names_a_supplier and not is_shop)


def _is_ledger(history: Sheet) -> bool:
    """Return whether the table's own columns tell the goods that went out from those that came in."""
    if history.has("from") and history.has("to"):
        return True
    if history.has("received"):  # Beside a quantity ordered, it belongs to a purchase order.
        return not any("order" in history.words(position) for position in history.positions("quantity"))
    for position in history.positions("status"):
        words, kinds = history.words(position), set(history.texts(position))
        # The status of an order, such as "Open" or "Delivered", does not say which way the goods went.
        if not re.search("status|state", words) and (MOVEMENT_HEADER.search(words) or any(map(ISSUED.search, kinds))):
            return True
    return False
