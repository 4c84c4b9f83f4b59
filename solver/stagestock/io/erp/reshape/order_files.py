"""Join a file of orders to the file of their lines, by the order's number."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from stagestock.errors import counted, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape.evidence import RawTable
from stagestock.io.erp.reshape.grids import Row, cell_at, extended, reshaped
from stagestock.io.erp.reshape.labels import text_of
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.columns import FactorizedColumn, factorize_columns
from stagestock.io.formats.grid import Grid
from stagestock.io.formats.headers import alphanumeric_key

ORDER_WORDS = re.compile(
    r"((sales|purchase|customer|parent) )*(order|invoice|document|doc|transaction|purchase|so|receipt|sales|vbeln|ebeln"
    r"|(auftrag|bestell|beleg|rechnung)\w*|commande|facture|pedido|factura)( name| parent)?"
)
"""The standard words of a header over the numbers of orders."""


class Link(NamedTuple):
    """How a table of lines refers to a table of orders."""

    line_key: int
    order_key: int
    numbers: FactorizedColumn
    """Each line's order number."""
    orders: dict[str, int]
    """The row of each order in its grid, by its number."""


def names_an_order(header: str) -> bool:
    words, _, is_code = parse_header(header)
    return bool(ORDER_WORDS.fullmatch(words)) and (is_code or words != "sales")


def join_orders(lines: RawTable, orders: RawTable, log: Log) -> Grid | None:
    """Return the lines with their orders' dates, statuses and other labels, or None if the tables are no such pair."""
    if not (_holds_lines(lines) and _holds_orders(orders)):
        return None
    links = (_link(lines, orders, *keys) for keys in _likely_keys(lines, orders))
    if not (link := next(filter(None, links), None)):
        return None
    carried = _carried_columns(lines, orders, link.order_key)
    positions, key_header = list(carried.values()), lines.history.headers[link.line_key]
    labels = {number: [cell_at(row, at) for at in positions] for number, row in enumerate(orders.grid.all_rows())}
    order_rows = [link.orders.get(_key(cell)) for cell in link.numbers.cells]
    by_cell = {cell: labels[row] for cell, row in zip(link.numbers.cells, order_rows, strict=True) if row is not None}
    blanks = [None] * len(positions)

    def rewrite(rows: Iterator[Row]) -> Iterator[Row]:
        return (extended(row, lines.width, by_cell.get(cell_at(row, link.line_key), blanks)) for row in rows)

    def locate(row: int | None, header: str | None) -> str:
        if header not in carried:
            return lines.grid.place(row, header)
        original = orders.history.headers[carried[header]]
        if row is None or row <= lines.header_row:
            return orders.grid.place(None, original)
        order_row = order_rows[link.numbers.codes[row - lines.header_row - 1]]
        return lines.grid.place(row, key_header) if order_row is None else orders.grid.place(order_row, original)

    lost = [row is None and bool(_key(cell)) for cell, row in zip(link.numbers.cells, order_rows, strict=True)]
    if len(orphans := np.flatnonzero(link.numbers.mapped(lost, bool))):
        first = lines.grid.place(lines.header_row + 1 + int(orphans[0]), key_header)
        log.warn(f"{orders.grid.source} has no order for {counted(len(orphans), 'line')}. The first is at {first}.")
    log.note(
        f"{lines.grid.source}: each line took {listed(list(carried), 6)} from its order in {orders.grid.source}, "
        f"matched by {quoted(key_header)}."
    )
    title = f"{orders.grid.title} {lines.grid.title}"  # Either name may be the one that says "purchase".
    headers = [*lines.header, *carried]
    if not parse_header(key_header).is_code:  # Otherwise the orders' numbers could be taken for quantities.
        headers[link.line_key] = f"{key_header} No."
    return reshaped(lines.grid, lines.header_row, headers, rewrite, title=title, locate=locate)


def _names_items(table: RawTable) -> bool:
    """Return whether a column names items. In a file of orders, a bare "Name" or "ID" is the order's."""
    return any(table.history.words(at) not in ("name", "id") for at in table.history.positions("item"))


def _holds_lines(table: RawTable) -> bool:
    return table.may_be_lines and not table.history.periods and _names_items(table)


def _holds_orders(table: RawTable) -> bool:
    return table.history.has("period") and not _names_items(table)


def _key(cell: Any) -> str:
    """Return an order's number as both files would write it. One may have lost its "#" or its leading zeros."""
    text = text_of(cell).casefold()
    return text.lstrip("#0") or text


def _likely_keys(lines: RawTable, orders: RawTable) -> list[tuple[int, int]]:
    """Return the pairs of columns that could hold the order's number, the likeliest first."""
    unique = [
        at for at in range(orders.width) if _is_unique(orders, at) and at not in orders.history.positions("period")
    ]
    is_plain = not lines.history.has("period") and not lines.items.has("lead_time", "demand_mean")
    merits = {}
    for at, header in enumerate(lines.history.headers):
        is_order = names_an_order(header)
        if not is_order and (not is_plain or at in lines.items.guesses or at in lines.history.guesses):
            continue
        codes = {text for text in lines.texts(at) if not text.isdecimal()}
        for other in unique:
            name = orders.history.headers[other]
            same = bool(header) and alphanumeric_key(header) == alphanumeric_key(name)
            both_orders = is_order and (names_an_order(name) or parse_header(name).words == "id")
            # Two series of plain numbers may overlap by chance, so for them the headers must agree.
            if same or both_orders or codes & set(orders.texts(other)):
                merits[at, other] = (is_order, same, both_orders)
    return sorted(merits, key=merits.__getitem__, reverse=True)


def _is_unique(table: RawTable, position: int) -> bool:
    """Return whether nearly every row has its own value in this column. A row may have been exported twice."""
    return len(set(table.texts(position))) >= 0.9 * len({tuple(row) for row in table.sample}) > 0


def _link(lines: RawTable, orders: RawTable, line_key: int, order_key: int) -> Link | None:
    """Return the link by these columns, if no two orders share a number and most lines find their order."""
    rows: dict[str, int] = {}
    contents: dict[str, int] = {}
    for number, row in islice(enumerate(orders.grid.all_rows()), orders.header_row + 1, None):
        if key := _key(cell_at(row, order_key)):
            rows.setdefault(key, number)
            if contents.setdefault(key, content := hash(tuple(row))) != content:
                return None
    numbers = factorize_columns(lines.grid, lines.header_row, {line_key: None})[line_key]
    keys = {_key(cell) for cell in numbers.cells} - {""}
    return Link(line_key, order_key, numbers, rows) if keys and len(keys & rows.keys()) * 2 >= len(keys) else None


def _carried_columns(lines: RawTable, orders: RawTable, key: int) -> dict[str, int]:
    """Return the positions of the orders' labels, by their new header. An order's amounts are not its lines'."""
    coded: Sequence[int] = [
        *orders.history.positions("period", "year", "location", "status"),
        *orders.items.positions("supplier"),
    ]
    own_names = [key, *orders.history.positions("item")]
    taken, carried = set(map(alphanumeric_key, lines.history.headers)), {}
    for at, header in enumerate(orders.history.headers):
        is_label = at in coded or "date" in orders.history.words(at).split() or not orders.holds_figures(at)
        if alphanumeric_key(header) in taken and orders.history.words(at) in ("date", "status", "state"):
            header = f"Order {header}"
        if header and at not in own_names and is_label and alphanumeric_key(header) not in taken:
            carried[header] = at
    return carried
