"""What the purchases say about each bought stage: its lead time and deviation, its supplier and its price."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from stagestock.errors import Fault, counted, quoted
from stagestock.io.erp.account import UnitAccount
from stagestock.io.erp.build.catalogue import Catalogue, Fact
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.purchases.estimates import ENOUGH_ORDERS, SupplierRecord, longest_believable, own_estimate
from stagestock.io.erp.purchases.lines import (
    DATES,
    HAS_NO_ITEM,
    IS_BACKWARDS,
    IS_CANCELLED,
    IS_NEGATIVE,
    Line,
    Order,
    orders_of,
    read_lines,
)
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.erp.sheet import Export
from stagestock.io.formats.grid import ReadOptions
from stagestock.io.native.references import normalized_name
from stagestock.model.columns import DAYS

IS_ABSURD = "lead times too long to believe"
IS_NOT_NEEDED = "items that the plan does not buy there"


class Measured(NamedTuple):
    """A stage's lead time and its deviation in periods, and how many orders of its own they rest on."""

    lead_time: Fact
    std: float | None
    orders: int


class Purchases:
    """The lines of all the tables of purchases. Call `assign` once the stages are known, and `report` last."""

    def __init__(
        self, tables: Sequence[Export], catalogue: Catalogue, period: str, options: ReadOptions, log: Log
    ) -> None:
        self._tables, self._catalogue, self._log = tables, catalogue, log
        self.period_days = DAYS[period]
        self._lines = read_lines(tables, options, self.period_days)
        self._by_item: dict[str, list[Line]] = defaultdict(list)
        """The lines that were really ordered, whether or not they have come."""
        for line in self._lines:
            if line.left_out not in (IS_CANCELLED, IS_NEGATIVE, HAS_NO_ITEM):
                self._by_item[catalogue.key(line.item, line.location)[0]].append(line)
        self.suppliers = {normalized_name(line.supplier) for line in self._lines if line.supplier}
        """The normalised name of every supplier."""
        self._orders = self._believable(orders_of(self._lines, catalogue))
        self._orders_by_item: dict[str, list[Order]] = defaultdict(list)
        self._orders_by_supplier: dict[str, list[Order]] = defaultdict(list)
        for order in self._orders:
            self._orders_by_item[order.key[0]].append(order)
            self._orders_by_supplier[normalized_name(order.supplier)].append(order)
        self._records: dict[tuple[str, str], tuple[SupplierRecord, Origin] | None] = {}
        self._used: set[Order] = set()
        self._by_location = False

    def _believable(self, orders: Sequence[Order]) -> list[Order]:
        """Return the orders without those whose lead time is absurd beside their item's, or else their supplier's."""
        of_item, of_supplier = defaultdict(list), defaultdict(list)
        for order in orders:
            of_item[order.key, order.supplier].append(order.days)
            of_supplier[order.supplier].append(order.days)
        supplier_limits = {supplier: longest_believable(days) for supplier, days in of_supplier.items()}
        # Two orders that agree vouch for each other, but a lone one can only be judged by its supplier's.
        limits = {
            (key, supplier): longest_believable(days) if len(days) > 1 else supplier_limits[supplier]
            for (key, supplier), days in of_item.items()
        }
        absurd = [order for order in orders if order.days > limits[order.key, order.supplier]]
        for line in (line for order in absurd for line in order.lines):
            line.left_out = IS_ABSURD
        if absurd:
            self._log.warn(
                f"{absurd[0].lines[0].origin.place}: a lead time of {absurd[0].days:,.0f} days is far above the "
                f"others. Left out {counted(len(absurd), 'such order')}. Check the dates."
            )
        return [order for order in orders if not order.lines[0].left_out]

    def assign(self, stages: Collection[Key]) -> None:
        """Note the stages. The purchases' locations count only if some stage is at one of them."""
        places = {normalized_name(place) for _, place in stages if place}
        written = {line.location for line in self._lines if line.location}
        self._by_location = any(self._place(name) in places for name in written)

    def _place(self, written: str) -> str:
        return normalized_name(self._catalogue.places(written))

    def _is_for(self, line: Line, key: Key) -> bool:
        """Return whether a line of the stage's item is for the stage's location."""
        return not (self._by_location and key[1] and line.location) or self._place(line.location) == self._place(key[1])

    def buys(self, key: Key) -> bool:
        """Return whether the item is ordered for this location, or for none in particular."""
        return any(self._place(line.location) in ("", self._place(key[1])) for line in self._by_item.get(key[0], ()))

    def lines_for(self, key: Key) -> list[Line]:
        """Return the lines that were ordered for a stage or, if there are none, for its item anywhere."""
        lines = self._by_item.get(key[0], [])
        return [line for line in lines if self._is_for(line, key)] or lines

    def supplier(self, key: Key) -> Fact | None:
        """Return the supplier from which most of a stage's units were ordered."""
        lines = [line for line in self.lines_for(key) if line.supplier]
        units: dict[str, float] = defaultdict(float)
        for line in lines:
            units[line.supplier] += line.units
        main = max(lines, key=lambda line: units[line.supplier], default=None)
        return Fact(main.supplier, main.origin.at("supplier")) if main else None

    def latest_price(self, key: Key) -> Origin | None:
        """Return the row of the stage's latest order that has a price."""
        priced = [line for line in reversed(self.lines_for(key)) if (line.origin.value("price") or 0) > 0]
        latest = max(priced, key=lambda line: line.ordered or line.received or date.min, default=None)
        return latest.origin if latest else None

    def measure(self, key: Key, supplier: str) -> Measured | None:
        """Return a stage's lead time from its own orders and, if they are few, its supplier's, or else None."""
        of_item = self._orders_by_item.get(key[0], [])
        own = [order for order in of_item if self._is_for(order.lines[0], key)]
        borrowed = self._record(supplier, key[1]) if len(own) < ENOUGH_ORDERS else None
        if borrowed and borrowed[0].orders <= len(own):
            borrowed = None
        if not (own or borrowed):
            own = of_item  # With no supplier to go by, the item's orders for other locations are the best guide.
        if not (own or borrowed):
            return None
        self._used.update(own)
        sample, who = [order.days for order in own], self._catalogue.label(key)
        if borrowed:
            estimate, origin = borrowed[0].estimate(sample), borrowed[1]
            self._log.warn_of(
                "Few orders or none were received at {}, so the supplier's other orders were used too.", who
            )
        else:
            estimate, origin = own_estimate(sample), own[0].lines[0].origin
            if len(own) < ENOUGH_ORDERS:
                self._log.warn_of(f"The lead time rests on fewer than {ENOUGH_ORDERS} orders, at {{}}.", who)
        lead_time = Fact(round(estimate.mean / self.period_days, 4), origin)
        return Measured(
            lead_time, round(estimate.std / self.period_days, 4) if estimate.std else estimate.std, len(own)
        )

    def _record(self, supplier: str, place: str) -> tuple[SupplierRecord, Origin] | None:
        """Return a supplier's record and one of its rows, or None if it has too few orders.

        The record is that of the location, if the supplier has delivered there often enough.
        """
        which = normalized_name(supplier), place if self._by_location else ""
        if which not in self._records:
            orders = self._orders_by_supplier.get(which[0], []) if supplier else []
            here = [order for order in orders if self._is_for(order.lines[0], ("", place))]
            orders = here if len(here) >= ENOUGH_ORDERS else orders
            self._records[which] = None
            if len(orders) >= ENOUGH_ORDERS:
                samples = defaultdict(list)
                for order in orders:
                    samples[order.key].append(order.days)
                self._records[which] = SupplierRecord(list(samples.values())), orders[0].lines[0].origin
                self._used.update(orders)
        return self._records[which]

    def faults(self, stages: Collection[Key]) -> list[Fault]:
        """Return the faults in the cells, except those in the figures of items that are not planned."""
        if not any(table.faults for table in self._tables):
            return []
        rows = {(line.origin.table, line.origin.row) for key in stages for line in self.lines_for(key)}
        return [
            fault
            for table in self._tables
            for fault in table.faults
            if fault.index is None or fault.column in DATES or (table, fault.index) in rows
        ]

    def report(self) -> None:
        """Log the account of each table, and warn of a table that gave no lead time."""
        accounts = {
            table: UnitAccount(table.grid.source, "evidence of lead times", in_file=_units_in(table))
            for table in self._tables
        }
        for order in self._orders:
            for line in order.lines:
                if order in self._used:
                    accounts[line.origin.table].used += line.units
                else:
                    accounts[line.origin.table].leave_out(IS_NOT_NEEDED, line.units)
        for line in self._lines:
            if line.left_out:
                accounts[line.origin.table].leave_out(line.left_out, line.units)
        self._log.accounts += accounts.values()
        if backwards := [line for line in self._lines if line.left_out == IS_BACKWARDS]:
            self._log.warn(
                f"{backwards[0].origin.place}: the receipt is dated before the order. Left out "
                f"{counted(len(backwards), 'such line')}. Check the dates."
            )
        for table in self._tables if not self._used else ():
            reasons = Counter(line.left_out or IS_NOT_NEEDED for line in self._lines if line.origin.table is table)
            reason = f"it holds mostly {reasons.most_common(1)[0][0]}" if reasons else "it has no rows"
            self._log.unused[table.grid.source] = reason
            text = f"No lead time was measured from {quoted(table.grid.source)}: {reason}."
            self._log.warn(f"{text} That needs the date of each order, and the date on which the goods really came.")


def _units_in(table: Export) -> float:
    if "quantity" not in table.values:
        return len(table.rows)
    return sum(abs(quantity) for quantity in table.values["quantity"] if quantity)
