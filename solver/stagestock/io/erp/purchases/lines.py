"""Read the lines of the tables of purchases, and gather the receipts of each order into one lead time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from stagestock.errors import quoted
from stagestock.io.erp.build.catalogue import Catalogue
from stagestock.io.erp.build.figures import NO_DATE
from stagestock.io.erp.log import Origin
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.erp.sheet import Export
from stagestock.io.formats.cells import NO, BadCell, CellReader
from stagestock.io.formats.dates import from_excel_serial, without_time_of_day
from stagestock.io.formats.grid import ReadOptions, as_text
from stagestock.io.native.references import normalized_name
from stagestock.model.columns import DEMAND_HISTORY

CANCELLED = re.compile(r"(?i)cancel|void|reject|delet|storn|annul|draft|rfq|quot(e|ation)|return")
NOT_ARRIVED = re.compile(
    r"(?i)^(open|offen|pending|outstanding|ordered|on order|issued|sent|planned|expected|back.?order(ed)?)$"
    r"|transit|awaiting|(not|to|pending) recei|unreceived"
)
DATES = ("order_date", "receipt_date")
# The reasons why a line gives no lead time, as the account of its table shows them.
IS_CANCELLED = "cancelled lines"
IS_NEGATIVE = "negative lines"
IS_OPEN = "lines with no receipt"
HAS_NO_ITEM = "lines with no item"
HAS_NO_ORDER_DATE = "lines with no order date"
IS_BACKWARDS = "receipts dated before their order"


@dataclass(slots=True, eq=False)
class Line:
    """One row of a table of purchases. A text that the row does not give is empty."""

    origin: Origin
    item: str
    location: str
    supplier: str
    number: str
    """The order's number."""
    ordered: date | None
    received: date | None
    status: str
    """`IS_CANCELLED` or `IS_OPEN`, if a column of statuses says so."""
    days: float | None = None
    """The lead time, if the line gives one."""
    left_out: str = ""
    """The reason why the line is not used."""

    @property
    def units(self) -> float:
        """The size of the quantity. In a table with no quantities, each line counts as one unit."""
        return abs(self.origin.value("quantity") or 0) if "quantity" in self.origin.table.values else 1.0


@dataclass(eq=False)
class Order:
    """One order for one item, with the lines of all its receipts."""

    key: Key
    supplier: str
    lines: list[Line] = field(default_factory=list)
    days: float = 0.0
    """The mean lead time of its receipts, weighted by their units."""


def read_lines(tables: Sequence[Export], options: ReadOptions, period_days: float) -> list[Line]:
    """Return every line, with its lead time or the reason why it has none. A period has `period_days` days."""
    lines = [line for table in tables for line in _lines_of(table, options)]
    _share_within_orders(lines)
    with_items = {line.number for line in lines if line.item}
    for line in lines:
        # A table with no items at all may still show how long each supplier takes.
        if not line.item and ("item" in line.origin.table.values or line.number in with_items - {""}):
            line.left_out = HAS_NO_ITEM
        else:
            line.left_out = _measure(line, period_days)
    return lines


def orders_of(lines: Sequence[Line], catalogue: Catalogue) -> list[Order]:
    """Return the orders that were received. Lines with the same item, supplier, number and order date are one order."""
    orders: dict[tuple[Any, ...], Order] = {}

    def identity(line: Line) -> tuple[Any, ...]:
        alone = None if line.number or line.ordered else line.origin
        return catalogue.key(line.item, line.location), line.supplier, line.number, line.ordered, alone

    for line in lines:
        if not line.left_out:
            which = identity(line)
            orders.setdefault(which, Order(*which[:2])).lines.append(line)
    for order in orders.values():
        weights = [line.units or 1.0 for line in order.lines]
        order.days = sum(w * (line.days or 0) for w, line in zip(weights, order.lines, strict=True)) / sum(weights)
    for line in lines:
        # An order whose receipts are in another table has served, by giving its date.
        if line.left_out == IS_OPEN and "receipt_date" not in line.origin.table.values and identity(line) in orders:
            line.left_out = ""
            orders[identity(line)].lines.append(line)
    return list(orders.values())


def _lines_of(table: Export, options: ReadOptions) -> list[Line]:
    texts = ([text or "" for text in table.column(name)] for name in ("item", "location", "supplier"))
    numbers = [normalized_name(text or "") for text in table.column("order")]
    rows = zip(*texts, numbers, *_dates(table, options), _statuses(table), strict=True)
    return [Line(Origin(table, row), *values) for row, values in enumerate(rows)]


def _dates(table: Export, options: ReadOptions) -> list[list[date | None]]:
    """Return the dates of the orders and of the receipts. A cell that cannot be read is a fault, at its first row."""
    cells = {
        name: list(map(without_time_of_day, table.cells(table.matches[name].position)))
        for name in DATES
        if name in table.matches
    }
    # A cell with no digit, such as "open", is no date and no mistake.
    written = {
        cell
        for column in cells.values()
        for cell in set(column)
        if re.search(r"\d", as_text(cell)) and not NO_DATE.fullmatch(as_text(cell).strip())
    }
    reader = CellReader(table.grid, options, (), written)
    days: dict[Any, date | BadCell] = {cell: _day(cell, reader) for cell in written}
    found: dict[str, list[date | None]] = {name: [None] * len(table.rows) for name in DATES}
    reported = set()
    for name, column in cells.items():
        for row, cell in enumerate(column):
            day = days.get(cell)
            if not isinstance(day, BadCell):
                found[name][row] = day
            elif (day.code, name) not in reported:
                reported.add((day.code, name))
                table.fault(row, name, *day.args, code=day.code)
    return list(found.values())


def _day(cell: Any, reader: CellReader) -> date | BadCell:
    try:
        when = from_excel_serial(reader.read(DEMAND_HISTORY["period"], cell))
    except BadCell as bad:
        return bad
    if isinstance(when, date):
        return when
    return BadCell(f"{quoted(cell)} is not a date.", "Write it as 2026-01-31, or leave it blank.")


def _statuses(table: Export) -> list[str]:
    """Return, for each row, `IS_CANCELLED`, `IS_OPEN` or an empty string."""
    found = [""] * len(table.rows)
    for name in (name for name in table.values if name.startswith("status_")):
        is_flag = CANCELLED.search(table.matches[name].header)
        for row, text in enumerate(table.values[name]):
            if text and (text.lower() not in NO if is_flag else CANCELLED.search(text)):
                found[row] = IS_CANCELLED
            elif text and NOT_ARRIVED.search(text):
                found[row] = found[row] or IS_OPEN
    return found


def _share_within_orders(lines: Sequence[Line]) -> None:
    """Fill in what a line lacks from the other rows with its order's number, which may be in another table.

    A receipt or a status holds for the whole order only if its table names no items.
    """
    known: dict[tuple[str, str, str], Any] = {}
    numbered = [line for line in lines if line.number]
    for line in numbered:
        for name in ("ordered", "supplier", "location"):
            if value := getattr(line, name):
                known.setdefault((line.number, line.item, name), value)
                known.setdefault((line.number, "", name), value)
        for name in ("received", "status") if "item" not in line.origin.table.values else ():
            known.setdefault((line.number, "", name), getattr(line, name))
    for line in numbered:
        # Goods that have come in part leave their order open, so a line's own receipt outranks the order's status.
        lacking = () if line.received or "item" not in line.origin.table.values else ("received", "status")
        for name in ("ordered", "supplier", "location", *lacking):
            shared = known.get((line.number, line.item, name)) or known.get((line.number, "", name))
            if shared and not getattr(line, name):
                setattr(line, name, shared)


def _measure(line: Line, period_days: float) -> str:
    """Set a line's lead time, from its dates or else as it states it. If it has none, return the reason."""
    quantity, stated = line.origin.value("quantity"), line.origin.value("lead_time")
    if line.status == IS_CANCELLED:
        return IS_CANCELLED
    if quantity is not None and quantity < 0:
        return IS_NEGATIVE
    awaited = line.received is None and (stated is None or "receipt_date" in line.origin.table.values)
    if line.status or quantity == 0 or awaited or (line.received and line.received > date.today()):
        return IS_OPEN
    if line.ordered and line.received:
        line.days = (line.received - line.ordered).days
    elif stated is not None:
        line.days = stated * period_days
    else:
        return HAS_NO_ORDER_DATE
    return IS_BACKWARDS if line.days < 0 else ""
