"""Work out a bought item's lead time, price and order sizes from the tables of suppliers."""

from collections.abc import Sequence

from stagestock.errors import quoted
from stagestock.io.erp.build.catalogue import Catalogue, Fact
from stagestock.io.erp.build.figures import rows_in_force
from stagestock.io.erp.build.lanes import stated_shares, total_time
from stagestock.io.erp.build.order_sizes import offered_sizes
from stagestock.io.erp.build.packs import ItemUnits
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.roles import COSTS
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.erp.sheet import Export
from stagestock.io.formats.grid import ReadOptions
from stagestock.io.native.references import normalized_name

SEVERAL = {
    "longest": "The slowest supplier, to be safe",
    "shortest": "The quickest",
    "cheapest": "The cheapest",
    "mean": "The mean of them all",
}
CARRIED = ("lead_time_std", "capacity", "review_period")
"""These figures are copied from the slowest supplier in use."""


class Suppliers:
    """The rows of the tables of suppliers that are in force today."""

    def __init__(self, tables: Sequence[Export], catalogue: Catalogue, options: ReadOptions, log: Log) -> None:
        self._catalogue = catalogue
        self._log = log
        self.offers: dict[Key, list[Origin]] = {}
        """The rows that offer an item, by item and location. The location is empty if the row names none."""
        self.by_name: dict[str, Origin] = {}
        """The rows that name no item, and so hold for all that the supplier supplies, by normalised name."""
        self.names: set[str] = set()
        for table in tables:
            catalogue.places.add(() if catalogue.by_place else table.column("location"))
            for row, in_force in enumerate(rows_in_force(table, options, log)):
                origin = Origin(table, row)
                name = normalized_name(origin.value("supplier") or "")
                self.names.add(name)
                if in_force and origin.value("item"):
                    key = catalogue.key(origin.value("item"), origin.value("location"))
                    self.offers.setdefault(key, []).append(origin)
                elif in_force:
                    self.by_name[name] = origin

    def rows_for(self, key: Key) -> list[Origin]:
        """Return the offers for a stage, or else for its item, or else the row of the supplier that the item names."""
        rows = self.offers.get(key) or self.offers.get((key[0], ""), [])
        if rows or not self.by_name:
            return rows
        named = self.by_name.get(normalized_name(self._catalogue.value(key, "supplier") or "?"))
        return [named] if named else []

    def terms(self, key: Key, who: str) -> dict[str, Fact]:
        """Return the lead time, price and other figures from a stage's suppliers. `who` names it in messages."""
        rows = self.rows_for(key)
        if not rows:
            return {}
        units = ItemUnits(key, self._catalogue, self._log)
        times, prices = list(map(self._time, rows)), list(map(units.price, rows))
        shares, averaged = self._shares(rows, times, prices, key, who)
        used = [at for at, share in enumerate(shares) if share]
        slowest = max(used, key=lambda at: times[at] or 0)
        terms = {name: Fact(rows[slowest].value(name), rows[slowest].at(name)) for name in CARRIED}
        terms["lead_time"] = Fact(_mean(times, shares) if averaged else times[slowest], rows[slowest].at("lead_time"))
        terms["price"] = Fact(_mean(prices, shares), rows[slowest].at("price"))
        main = rows[max(used, key=lambda at: (shares[at], at == slowest))]
        terms["supplier"] = Fact(main.value("supplier"), main.at("supplier"))
        if len(used) > 1 and terms["capacity"].value is not None:
            terms["capacity"] = terms["capacity"]._replace(value=sum(rows[at].value("capacity") or 0 for at in used))
        general = self.by_name.get(normalized_name(rows[slowest].value("supplier") or "?"))
        if general and terms["review_period"].value is None:
            terms["review_period"] = Fact(general.value("review_period"), general.at("review_period"))
        terms |= offered_sizes([rows[at] for at in used], units, self._log)
        return {name: fact for name, fact in terms.items() if fact.value is not None}

    def _time(self, row: Origin) -> float | None:
        """Return an offer's lead time, or failing that its supplier's general one."""
        general = self.by_name.get(normalized_name(row.value("supplier") or "?"))
        return total_time(general) if total_time(row) is None and general else total_time(row)

    def _has_cost(self, key: Key) -> bool:
        return any(self._catalogue.value(key, name) for name in COSTS)

    def _shares(
        self, rows: Sequence[Origin], times: Sequence[float | None], prices: Sequence[float | None], key: Key, who: str
    ) -> tuple[list[float], bool]:
        """Return each offer's share of the supply, and whether their lead times are to be averaged."""
        if shares := stated_shares(rows, who, self._log):
            return shares, False
        usual_supplier = normalized_name(self._catalogue.value(key, "supplier") or "?")
        named = [normalized_name(row.value("supplier") or "") == usual_supplier for row in rows]
        if sum(named) == 1:
            return list(map(float, named)), False
        known = [time for time in times if time is not None]
        answer = "longest"
        if len(set(known)) > 1 or (len(set(prices) - {None}) > 1 and not self._has_cost(key)):
            text = (
                f"Some items, such as {quoted(who)}, have several suppliers with different lead times or "
                f"prices. Which should count?"
            )
            answer = self._log.ask("several_suppliers", text, SEVERAL, rows[0].table.grid.source)
        if answer == "mean":
            return [1 / len(rows)] * len(rows), True
        figures = {"longest": [None if t is None else -t for t in times], "shortest": times, "cheapest": prices}[answer]
        best = min((figure for figure in figures if figure is not None), default=None)
        return [(figure == best) / figures.count(best) for figure in figures], False


def _mean(figures: Sequence[float | None], shares: Sequence[float]) -> float | None:
    """Return the mean of the known figures, weighted by their shares, or None if none is known."""
    pairs = [(figure, share) for figure, share in zip(figures, shares, strict=True) if figure is not None and share]
    if not pairs:
        return None
    return round(sum(figure * share for figure, share in pairs) / sum(share for _, share in pairs), 10)
