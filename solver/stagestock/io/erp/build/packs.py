"""Convert quantities and prices from the unit in which an item is bought, such as a case, to its unit of stock."""

from stagestock.errors import quoted
from stagestock.io.erp.build.catalogue import Catalogue, Fact
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.measures import conversion, pack_named, size_applies
from stagestock.io.erp.roles import COSTS
from stagestock.io.erp.sales.order_lines import Key

PRICE_IS_FOR = {"pack": "A whole pack", "unit": "One unit of stock"}


class ItemUnits:
    """The units of one stage's item. `stocked` is its unit of stock, or None if no table gives it."""

    def __init__(self, key: Key, catalogue: Catalogue, log: Log) -> None:
        self._key, self._catalogue, self._log = key, catalogue, log
        self.stocked = catalogue.stock_unit(key)
        self.bought: str | None = catalogue.value(key, "purchase_unit")

    @property
    def who(self) -> str:
        """The stage's name for messages."""
        return self._catalogue.label(self._key)

    def _pack(self, row: Origin) -> Fact | None:
        """Return the stock units in a pack, as the row gives them or else the item's."""
        if row.value("pack_size"):
            return Fact(row.value("pack_size"), row.at("pack_size"))
        return self._catalogue.get(self._key, "pack_size")

    def size(self, unit: str, row: Origin) -> float | None:
        """Return how many units of stock make one of a unit that a row uses, or None if that is not known."""
        known = conversion(unit, self.stocked or "each")
        if known == 1 or (known and (self.stocked or pack_named(unit))):
            return known
        if not (pack := self._pack(row)):
            return None
        size_is_for = pack_named(_header(pack))
        if size_is_for and size_is_for == pack_named(self.stocked or ""):
            # The stock is kept in packs, so "Units per case" counts the pieces in one unit of stock.
            pieces = conversion(unit, "each")
            return pieces and pieces / pack.value
        is_usual = not self.bought or conversion(unit, self.bought) == 1 or bool(row.value("pack_size"))
        return pack.value if size_applies(size_is_for, pack_named(unit), is_usual) else None

    def price(self, row: Origin) -> float | None:
        """Return the price in a row of suppliers or purchases for one unit of stock, or None if it gives none."""
        name = "pack_price" if row.value("price") is None else "price"
        if row.value(name) is None:
            return None
        price = Fact(row.value(name) / (row.value("price_unit") or 1), row.at(name))
        return self._for_one(price, row.value("unit") or self.bought)

    def unit_of_order_sizes(self, row: Origin) -> str | None:
        """Return the unit of a row's minimum order and lot size. Ask if the item has two units that would fit."""
        bought = row.value("purchase_unit")
        if not bought or (size := self.size(bought, row)) == 1:
            return row.value("unit")
        if self.stocked and "unit" not in row.table.values:
            return bought
        if size is None:
            return row.value("unit")
        text = f"{quoted(self.who)} is bought by the {quoted(bought)}, of {size:g}. In which unit are its order sizes?"
        choices = {"stock": "The unit of stock", "purchase": "The unit in which it is bought"}
        in_purchase_units = self._log.ask("order_sizes_in", text, choices, row.place) == "purchase"
        return bought if in_purchase_units else row.value("unit")

    def settle_prices(self, own: dict[str, Fact]) -> None:
        """Convert the prices that a table of items gives for a pack to one unit of stock, in a stage's `own` facts."""
        if "price" not in own and "pack_price" in own:
            own["price"] = own["pack_price"]
        if price := own.get("price"):
            own["price"] = price._replace(value=self._for_one(price, self.bought))
        # A cost is for one unit of stock, unless it is a bare "Cost" beside a unit of purchase.
        if (cost := own.get("cost")) and cost.value and self.bought and not _says_one_unit(cost):
            own["cost"] = cost._replace(value=cost.value / self._asked_size(cost, self.size(self.bought, cost.origin)))

    def _for_one(self, price: Fact, unit: str | None) -> float:
        """Return a price for one unit of stock. `unit` is the unit in which its row buys, if it names one."""
        row = price.origin
        has_cost = any(self._catalogue.value(self._key, name) for name in COSTS)
        if row.column == "pack_price":
            unit = pack_named(_header(price)) or "pack"
        elif not unit:
            pack = None if has_cost or _says_one_unit(price) else self._pack(row)
            return price.value / self._asked_size(price, pack.value if pack else None)
        elif not _names_its_unit(price):
            return price.value / self._asked_size(price, None if has_cost else self.size(unit, row))
        size = self.size(str(unit), row)
        if size is None and not has_cost:
            text = "The supplier's price is for another unit, such as a carton, and was taken as for one, at {}."
            self._log.warn_of(text, self.who)
        elif size != 1 and not has_cost:
            self._log.note(f"{row.table.place_of(str(row.column))} was converted to the price of one unit of stock.")
        return price.value / (size or 1)

    def _asked_size(self, price: Fact, size: float | None) -> float:
        """Return the units that a price is for: one, or `size` if the user says that it is for a pack."""
        if not size or size == 1:
            return 1.0
        header, pack = _header(price), self._pack(price.origin)
        source = f", by {quoted(_header(pack))}" if pack else ""
        text = f"{quoted(self.who)} comes in packs of {size:g}{source}. What is {quoted(header)} the price of?"
        answer = self._log.ask(f"price_for:{header[:150]}", text, PRICE_IS_FOR, price.origin.place)
        return size if answer == "pack" else 1.0


def _header(fact: Fact) -> str:
    return fact.origin.table.matches[str(fact.origin.column)].header


def _says_one_unit(price: Fact) -> bool:
    """Return whether a price's header says that it is for one unit, as "Unit cost" and "Price each" do."""
    return any(word in _header(price).lower() for word in ("unit", "each", "piece"))


def _names_its_unit(price: Fact) -> bool:
    """Return whether a price is for the unit of purchase that its own row names.

    In a table of items, a "Unit price" may as well be for the unit of stock.
    """
    if price.origin.table.sheet.role in ("items", "bom"):
        return not _says_one_unit(price)
    return bool(price.origin.value("unit"))
