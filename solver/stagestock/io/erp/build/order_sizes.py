"""Work out a stage's minimum order and lot size, in the unit in which its item is stocked."""

import math
from collections.abc import Sequence

from stagestock.errors import quoted
from stagestock.io.erp.build.catalogue import Fact
from stagestock.io.erp.build.packs import ItemUnits
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.roles import ORDER_SIZES
from stagestock.io.formats.units import parse_unit
from stagestock.io.native.references import normalized_name

IN_UNITS = (*ORDER_SIZES, "current_reorder_point", "max_safety_stock", "fixed_safety_stock", "min_safety_stock")
"""The quantities that are converted to the item's unit of stock."""


def in_stock_units(fact: Fact, units: ItemUnits, log: Log) -> Fact:
    """Return a quantity converted to the stock unit, from the unit that its header, or else its row, gives."""
    match = fact.origin.table.matches[str(fact.origin.column)]
    if not fact.value:
        return fact
    of_row = units.unit_of_order_sizes if fact.origin.column in ORDER_SIZES else lambda row: row.value("unit")
    given, stocked, who = parse_unit(match.unit).unknown or of_row(fact.origin), units.stocked, units.who
    size = units.size(given, fact.origin) if given else 1.0
    if size is None and stocked:
        text = f"{quoted(match.header)} is in {quoted(given)} for {quoted(who)}, which is kept in {quoted(stocked)}."
        log.confirm_same_units("order_units_differ", text, fact.origin.place)
    elif size is None:
        log.warn_of(
            f"{quoted(match.header)} may be in another unit than the stock, and was not converted, at {{}}. "
            "Add each item's unit of measure.",
            who,
        )
    return fact._replace(value=round(fact.value * size, 10)) if size else fact


def offered_sizes(rows: Sequence[Origin], units: ItemUnits, log: Log) -> dict[str, Fact]:
    """Return the order sizes that follow from `rows`, which are the suppliers' offers, or the lanes, in use.

    Several rows of one supplier are price breaks, so the smallest counts. Among suppliers, the largest counts.
    """
    sizes, who = {}, units.who
    for name in ORDER_SIZES:
        offers: dict[str, list[Fact]] = {}
        for row in (row for row in rows if name in row.table.matches):
            fact = in_stock_units(Fact(row.value(name) or 0, row.at(name)), units, log)
            offers.setdefault(normalized_name(row.value("supplier") or row.value("from") or ""), []).append(fact)
        least = [min(facts, key=lambda fact: fact.value) for facts in offers.values()]
        if len({fact.value for fact in least}) > 1:
            log.warn_of("The suppliers in use have different order sizes, and the largest was taken, at {}.", who)
        if any(fact.value for fact in least):
            sizes[name] = max(least, key=lambda fact: fact.value)
            if not sizes[name].origin.value("item"):
                log.warn_of(
                    "An order size given for a supplier or lane was applied to each of its items, as at {}.", who
                )
    return sizes


def settle_order_sizes(own: dict[str, Fact], offered: dict[str, Fact], units: ItemUnits, log: Log) -> None:
    """Merge the order sizes `offered` by the supplier or lane into the stage's `own` figures, in place.

    The larger minimum order counts, but the item's own lot size beats the supplier's. A fixed lot becomes the lot size.
    """
    own |= {name: in_stock_units(own[name], units, log) for name in IN_UNITS if name in own}
    for name, fact in offered.items():
        if name not in own or not own[name].value or (name == "min_order" and fact.value > own[name].value):
            own[name] = fact
        elif name != "min_order" and fact.value != own[name].value:
            log.warn_of("The item and its supplier give different lots, and the item's was taken, at {}.", units.who)
    if fixed := own.pop("fixed_lot", None):
        # Systems round a fixed lot up to the multiple.
        multiple = own["lot_size"].value if "lot_size" in own else 0
        lot = math.ceil(round(fixed.value / multiple, 9)) * multiple if multiple else fixed.value
        own["lot_size"] = fixed._replace(value=round(lot, 10))
