"""Tell sales from the other movements of a stock ledger, by where the goods came from and went."""

import re

import numpy as np

from stagestock.errors import counted, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.figures import Figures
from stagestock.io.erp.sales.line_cells import LineCells, labels_of
from stagestock.io.erp.sales.line_kinds import MOST_CHOICES
from stagestock.io.formats.columns import FactorizedColumn

CUSTOMERS = re.compile(r"(?i)\b(customers?|clients?|clientes?|kunden?|klanten)\b")
NO_STOCK = re.compile(r"(?i)vendor|supplier|lieferant|fournisseur|proveedor|virtual|scrap|loss|adjust|production")
"""Such a place is a source or a sink of goods, and neither a customer nor one of the company's stores."""


def keep_moves_to_customers(cells: LineCells, figures: Figures, log: Log) -> FactorizedColumn:
    """Leave out the moves that are neither sales nor returns, and return the store that each other line concerns."""
    origin, destination = cells.columns["from"], cells.columns["to"]
    origins, destinations = labels_of(origin), labels_of(destination)
    stores = {name for name in origins if not CUSTOMERS.search(name) and not NO_STOCK.search(name)}
    customers = _customers(stores, origins, destinations, cells, log)
    is_sale = destination.mapped([name in customers for name in destinations], bool)
    is_return = origin.mapped([name in customers for name in origins], bool) & ~is_sale
    is_receipt = origin.mapped([name not in stores for name in origins], bool) & ~is_sale & ~is_return
    count = figures.leave_out(is_receipt, "receipts")
    count += figures.leave_out(~is_sale & ~is_return, "moves that reach no customer")
    if count:
        text = f"only moves to {listed(sorted(customers))} are demand, so {counted(count, 'other line')} were left out."
        log.leave_out(f"{cells.grid.source}: {text}")
    figures.mark_as_returns(is_return)
    codes = np.where(is_return, destination.codes + len(origins), origin.codes)
    return FactorizedColumn(codes, [name if name in stores else None for name in (*origins, *destinations)])


def _customers(stores: set[str], origins: list[str], destinations: list[str], cells: LineCells, log: Log) -> set[str]:
    """Return the destinations that are customers. Ask if the table has moves of other kinds, and no name tells."""
    named = {name for name in (*origins, *destinations) if CUSTOMERS.search(name)}
    ends = {name for name in destinations if not NO_STOCK.search(name)}
    is_ledger = bool(stores & ends) or any(map(NO_STOCK.search, origins))
    if not is_ledger:
        return ends
    if named:
        return named
    last = sorted(ends - stores) or sorted(ends)
    choices = {"all": f"All that send nothing on: {listed(last)}"} if len(last) > 1 and ends - stores else {}
    choices |= {name: f"Only {quoted(name)}" for name in [*last, *sorted(ends - {*last})][:MOST_CHOICES] if name}
    header = cells.headers["to"]
    text = f"These lines move goods between places. Which of those under {quoted(header)} are customers?"
    answer = log.ask(f"customers:{header[:150]}", text, choices or {"all": "All of them"}, cells.place(header))
    return set(last) if answer == "all" else {answer}
