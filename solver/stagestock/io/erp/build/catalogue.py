"""Collect all that the tables say about each item, each location, and each item at a location.

Figures are stored under a key of (item, location). The key (item, "") is for an item anywhere, and ("", location) is
for every item at a location.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from stagestock.errors import FaultCode, listed, quoted
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.roles import COSTS, LEAD_TIMES
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.erp.sheet import Export
from stagestock.io.erp.words import parse_header
from stagestock.io.native.references import normalized_name

# These columns describe the link between a component and its parent, and not the component itself.
OF_THE_LINK = {"parent", "level", "quantity", "total_quantity", "base_quantity", "alternative", "link_time", "active"}
# These do so in a bill of materials, but describe the item in a table of items.
OF_A_LINE = {"scrap", "yield", "valid_from", "valid_to", "unit", "pack_size"}
NOT_FACTS = {"time_unit", "review_unit", "currency", "suppliers", "price_unit", *OF_THE_LINK}
LABELS = {"description", "group", "unit", "supplier", "owner", "valid_to", "valid_from", "x", "y"}
LABELS |= {"purchase_unit", "sales_unit", "pack_size"}
"""Two rows may disagree in these columns without a fault or a question."""


class Fact(NamedTuple):
    """A figure, with the cell that it came from."""

    value: Any
    origin: Origin


def _normal_form(name: str) -> str:
    """Return the form in which names are compared.

    A spreadsheet takes a code of digits for a number: it drops the leading zeros, and may group the thousands.
    """
    is_number = re.fullmatch(r"\d+|[1-9]\d{0,2}([,.\s])\d{3}(\1\d{3})*", name)
    return re.sub(r"\D", "", name).lstrip("0") if is_number else normalized_name(name)


class NameIndex:
    """The names of the items, or of the locations, which can be found whatever their case, spacing or leading zeros."""

    def __init__(self) -> None:
        self.order: dict[str, int] = {}
        """Each name's number, in the order in which they were added."""
        self._by_normal_form: dict[str, str | None] = {}
        self.respelled: dict[str, None] = {}
        """The spellings that were matched to a name that is not exactly the same."""

    def add(self, names: Iterable[str | None]) -> None:
        """Add the new names of one table. Within a table, names that differ at all are different things."""
        fresh = [name for name in dict.fromkeys(names) if name and self.find(name) is None]
        for name in fresh:
            self.order[name] = len(self.order)
            self.alias(name, name)

    def alias(self, other: str, name: str) -> None:
        """Let `other` stand for `name`. A spelling that would stand for two names stands for neither."""
        form = _normal_form(other)
        self._by_normal_form[form] = name if self._by_normal_form.get(form, name) == name else None

    def find(self, name: str) -> str | None:
        """Return the known name that a spelling stands for, or None."""
        if name in self.order:
            return name
        found = self._by_normal_form.get(_normal_form(name))
        if not found and (shown := re.fullmatch(r"\[([^][]+)\] .*", name)):  # Odoo shows an item as "[code] name".
            found = self.find(shown[1])
        if found:
            self.respelled[name] = None
        return found

    def __call__(self, name: str | None) -> str:
        """Return the known name that a spelling stands for, or else the spelling itself. None gives ""."""
        return (self.find(name) or name) if name else ""


class Catalogue:
    """The figures in the tables of items and the bills of materials, by key."""

    def __init__(self, tables: Sequence[Export], by_place: bool, log: Log) -> None:
        """If `by_place` is set, no table names an item. Each location is then a stage, and is stored as an item."""
        self.items, self.places = NameIndex(), NameIndex()
        self.by_place = by_place
        self._log = log
        self.facts: dict[Key, dict[str, Fact]] = {}
        self.origins: dict[Key, list[Origin]] = {}
        """The rows that are about each key."""
        self._named: dict[Key, Key] = {}
        """The key of each named stage whose row also gives an item and a location."""
        # A table of items outranks what a bill of materials repeats on its lines.
        for table in sorted(
            tables, key=lambda t: (t.sheet.role == "bom", not t.sheet.has("lead_time", "cost", "unit_value", "stage"))
        ):
            self._add(table)
        defining = {table for table in tables if table.sheet.role != "bom" or table.sheet.has(*LEAD_TIMES)}
        self.listed = {item for (item, _), rows in self.origins.items() if any(row.table in defining for row in rows)}
        """The items that have a row in a table of items, or in a bill of materials that gives lead times."""
        self.located = {item for item, place in self.facts if place}
        """The items that have a row for some location."""

    def key(self, item: str | None, place: str | None = None) -> Key:
        """Return the key for an item and a location as some table writes them."""
        if self.by_place:
            return self.items(place or item), ""
        key = self.items(item), self.places(place)
        return self._named.get((normalized_name(item or ""), normalized_name(place or "")), key) if self._named else key

    def row_keys(self, table: Export) -> list[Key]:
        """Return the key that each row of a table is about."""
        if "stage" in table.values:
            return [(self.items(name), "") for name in table.values["stage"]]
        return list(map(self.key, table.column("item"), table.column("location")))

    def label(self, key: Key, with_place: bool = True) -> str:
        """Return "item @ location" for display. An item whose code is only a database ID also gets its name."""
        item = key[0]
        if item.isdecimal() and (described := self.get(key, "description")):
            matches = described.origin.table.matches
            numbered = "item" in matches and matches["item"].header.lower().endswith("id")
            if numbered and parse_header(matches["description"].header).words.endswith("name"):
                item = f"{described.value} ({item})"
        return " @ ".join(filter(None, (item, key[1]))) if with_place else item

    def get(self, key: Key, field: str, wider: bool = True) -> Fact | None:
        """Return the stage's own fact, or failing that, if `wider` is set, its item's."""
        return self.facts.get(key, {}).get(field) or (self.facts.get((key[0], ""), {}).get(field) if wider else None)

    def of_place(self, key: Key, field: str) -> Fact | None:
        """Return the fact that is given for the stage's whole location."""
        return self.facts.get(("", key[1]), {}).get(field) if key[1] else None

    def value(self, key: Key, field: str) -> Any:
        """Return the stage's own figure, or failing that its item's, or None."""
        fact = self.get(key, field)
        return fact.value if fact else None

    def stock_unit(self, key: Key) -> str | None:
        """Return the unit of stock. The item's comes first, since a location's row may give its ordering unit."""
        return self.value((key[0], ""), "unit") or self.value(key, "unit")

    def _add(self, table: Export) -> None:
        """Store the facts in each row of a table."""
        keys = self._add_names(table)
        is_bom = table.sheet.role == "bom"
        name_column = "stage" if "stage" in table.values else "item"
        columns = self._fact_columns(table)
        for row, key in enumerate(keys):
            given = {
                name: Fact(values[row], Origin(table, row, name))
                for name, values in columns.items()
                if values[row] is not None
            }
            if not any(key):
                if given.keys() - LABELS and not is_bom:
                    remedy = "Fill it in, or delete the row."
                    table.fault(row, name_column, "This is blank.", remedy, code=FaultCode.MISSING)
                continue
            # A line's plant says where the parent is made. It does not mean that the component has figures there.
            if is_bom and given.keys() <= LABELS:
                key = key[0], ""
            self.origins.setdefault(key, []).append(Origin(table, row).at(name_column))
            known = self.facts.setdefault(key, {})
            for name, fact in given.items():
                if name not in known or (
                    not known[name].value and name not in LABELS and known[name].origin.table is not table
                ):
                    known[name] = fact
                elif fact.value != known[name].value and fact.value and name not in LABELS:
                    self._settle_conflict(key, known, name, fact)

    def _add_names(self, table: Export) -> list[Key]:
        """Index a table's items, locations and other codes for the items, and return the key of each row."""
        if "stage" in table.values:
            self.items.add(table.values["stage"])
        elif self.by_place:
            self.items.add(table.column("location"))
        else:
            self.items.add(table.column("item"))
            self.places.add(table.column("location"))
        keys = self.row_keys(table)
        for name in [name for name in table.values if name.startswith("code_") or name == "description"]:
            pairs = zip(table.values[name], keys, strict=True)
            # All are found before any is added, so that a code which two items share names neither.
            for code, item in [(c, item) for c, (item, _) in pairs if c and item and self.items.find(c) is None]:
                self.items.alias(code, item)
        if "stage" in table.values:
            rows = zip(table.column("item"), table.column("location"), keys, strict=True)
            self._named |= {
                (normalized_name(item), normalized_name(place)): key for item, place, key in rows if item and place
            }
        return keys

    def _fact_columns(self, table: Export) -> dict[str, list[Any]]:
        """Return the columns that describe a row's item or location, with costs and prices for one unit."""
        skipped = {"stage", *NOT_FACTS, *(name for name in table.values if name.startswith("code_"))}
        if table.sheet.role == "bom":
            skipped |= OF_A_LINE
        if "stage" not in table.values:
            skipped |= {"item"} if self.by_place else {"item", "location"}
        columns = {name: values for name, values in table.values.items() if name not in skipped}
        for name in (*COSTS, "price"):
            if name in columns and "price_unit" in table.values:
                pairs = zip(columns[name], table.values["price_unit"], strict=True)
                columns[name] = [value and value / (units or 1) for value, units in pairs]
        return columns

    def _settle_conflict(self, key: Key, known: dict[str, Fact], name: str, fact: Fact) -> None:
        """Handle a second, different figure for a key: a fault within one table, and a question between two."""
        earlier = known[name].origin
        table = fact.origin.table
        who = quoted(self.label(key))
        if earlier.table is table:
            if table.sheet.role == "bom" and not known[name].value:
                known[name] = fact
                return
            message = f"{who} is listed twice, and {earlier.place} gives {known[name].value}."
            remedy = "Keep one row, or add the column that tells them apart."
            table.fault(fact.origin.row, name, message, remedy, code=FaultCode.DUPLICATE)
            return
        first, second = earlier.table.grid.source, table.grid.source
        label = table.table[name].label.lower()
        text = f"{listed([first, second])} give different figures for the {label}, as at {who}. Which counts?"
        choices = {"first": f"That in {first}", "second": f"That in {second}"}
        if self._log.ask(f"conflict:{name}", text, choices, table.place_of(name)) == "second":
            known[name] = fact
