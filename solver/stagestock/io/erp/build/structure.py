"""Find the stages and arcs of the network, by walking upstream from the demand.

A stage's key is (item, location). Lanes join one item at two locations, and the lines of a bill of materials join two
items at one location.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stagestock import limits
from stagestock.errors import FaultCode, quoted, refusal
from stagestock.io.erp.build.bom import BomLine
from stagestock.io.erp.build.catalogue import Catalogue
from stagestock.io.erp.build.lanes import Lane, lane_units
from stagestock.io.erp.build.suppliers import Suppliers
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.purchases.record import Purchases
from stagestock.io.erp.roles import LEAD_TIMES
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.formats.cells import NO, YES
from stagestock.io.native.references import normalized_name


class Link(NamedTuple):
    """One input of a stage, which becomes an arc. `units` is φ, the supplier's units for each unit of the stage."""

    supplier: Key
    units: float
    lead_time: float | None
    origin: Origin
    is_lane: bool
    """True if the same goods arrive from elsewhere, and False if they are a component."""
    further_rows: tuple[Origin, ...] = ()


class Structure:
    """What the tables say about what supplies what. `grow` then fills `inputs` with the stages that are needed."""

    def __init__(
        self,
        catalogue: Catalogue,
        lines: Sequence[BomLine],
        lanes: Sequence[Lane],
        direct: Sequence[Lane],
        suppliers: Suppliers,
        purchases: Purchases,
        log: Log,
    ) -> None:
        """`lanes` run between locations. `direct` are the lanes and arcs whose ends are stages."""
        self.catalogue = catalogue
        self.suppliers = suppliers
        self.purchases = purchases
        self._log = log
        self.lines: dict[Key, list[BomLine]] = {}
        """The lines of the bills of materials, by parent and location."""
        self.lanes: dict[Key, list[Lane]] = {}
        """The lanes by item and destination. The item is empty for lanes that carry every item."""
        self.direct: dict[str, list[Lane]] = {}
        """The direct lanes and arcs, by the stage that they supply."""
        for line in lines:
            self.lines.setdefault((line.parent, line.location), []).append(line)
        for lane in lanes:
            self.lanes.setdefault((lane.item, lane.destination), []).append(lane)
        for lane in direct:
            self.direct.setdefault(lane.destination, []).append(lane)
        self.sources = {lane.source for lane in lanes}
        self.destinations = {lane.destination for lane in lanes}
        # These are the keys for which some table puts that item at that location.
        self._present = {key for key in (*catalogue.facts, *self.lines, *suppliers.offers) if all(key)}
        self._present |= {(lane.item, end) for lane in lanes if lane.item for end in lane[1:3]}
        self._places_with_items = {key[1] for key in catalogue.facts if key[0] and self._has_own_time(key)}
        self.places = {place for _, place in (*self._present, *catalogue.facts) if place}
        self.places |= self.sources | self.destinations
        self._places_by_item: dict[str, set[str]] = {}
        for item, place in self._present:
            self._places_by_item.setdefault(item, set()).add(place)
        self._reached_by_all = {lane.destination for lane in lanes if not lane.item}
        self._loose_sources = set(map(normalized_name, self.sources))
        self._obtainable: dict[Key, bool] = {}
        self.inputs: dict[Key, list[Link]] = {}
        """Every stage that leads to demand, with its inputs."""
        self.outside: dict[Key, list[Link]] = {}
        """For each stage that only outside vendors supply, the lanes from them. The vendors are not stages."""

    def places_of(self, item: str) -> list[str]:
        """Return the locations where an item could be sold. Those where no lane begins are preferred."""
        places = self._places_by_item.get(item, set())
        return sorted((places | self._reached_by_all) - self.sources or places)

    def can_supply(self, key: Key) -> bool:
        """Return whether the tables know this item, and give it a lead time or a source at this location."""
        item, place = key
        has_source = key in self._present or bool(self.suppliers.rows_for(key))
        if not (has_source or item in self.catalogue.items.order or (item, "") in self.lines):
            return False
        if not place or not self.places:
            return True
        has_time = any(self.catalogue.get(key, name) for name in LEAD_TIMES)
        has_time = has_time or self.purchases.buys(key)
        return place in self.places and (has_source or has_time or ("", place) in self.lanes)

    def grow(self, wanted: Iterable[Key]) -> None:
        """Add these stages to `inputs`, with every stage upstream of them."""
        waiting = list(wanted)
        while waiting:
            if (key := waiting.pop()) not in self.inputs:
                self.inputs[key] = self._inputs_of(key)
                waiting += (link.supplier for link in self.inputs[key])
                if len(self.inputs) > limits.STAGES:
                    message = f"The items and locations make more than the limit of {limits.STAGES:,} stages."
                    raise refusal(message, "Split the data, for example by product family.", code=FaultCode.TOO_LARGE)

    def _has_own_time(self, key: Key) -> bool:
        return any(self.catalogue.get(key, name, wider=False) for name in LEAD_TIMES)

    def _inputs_of(self, key: Key) -> list[Link]:
        """Return a stage's direct inputs, together with either its lanes or its components."""
        item, place = key
        who = self.catalogue.label(key)
        links = self._direct_inputs(key, who)
        lanes = (self.lanes.get(key) or self._general_lanes(key)) if place else []
        if lanes and self._made_or_bought_here(key):
            text = f"{quoted(who)} is made or bought there, and also has a lane into it. Which supplies such a stage?"
            choices = {"lane": "The lane", "local": "Making or buying it there"}
            if self._log.ask("lane_or_local", text, choices) == "local":
                lanes = []
        if not lanes:
            return links + self._components(key)
        shares = lane_units(lanes, who, False, self._log)
        moves = [
            Link((item, lane.source), units, lane.lead_time, lane.origin, True, lane.further_rows)
            for lane, units in shares
        ]
        outside = [link for link in moves if self._is_outside(link)]
        if len(outside) == len(moves):
            self.outside[key] = outside
            return links
        return links + moves

    def _direct_inputs(self, key: Key, who: str) -> list[Link]:
        """Return the inputs from other stages: first by lanes, which share the demand, and then by arcs."""
        item, place = key
        links = []
        for shared in (True, False):
            lanes = [lane for lane in self.direct.get(item, ()) if (lane.origin.table.sheet.role == "lanes") == shared]
            for lane, units in lane_units(lanes, who, True, self._log) if lanes else ():
                same_goods = shared and self._log.used.get("several_lanes") != "all"
                links.append(
                    Link((lane.source, place), units, lane.lead_time, lane.origin, same_goods, lane.further_rows)
                )
        return links

    def _components(self, key: Key) -> list[Link]:
        """Return the inputs from the stage's bill of materials, with the scrap that the table of items gives."""
        item, place = key
        lines = self.lines.get(key) or self.lines.get((item, "")) or self._lines_elsewhere(key)
        if not lines or not self._is_made(key):
            return []
        links = []
        scrap = 1 + (self.catalogue.value(key, "scrap") or 0)
        for line in lines:
            part = (line.component, place)
            # A subassembly's scrap is counted on its own components, so only a bought part's is counted here.
            is_leaf = part not in self.lines and (line.component, "") not in self.lines
            lost = 1 + (self.catalogue.value(part, "scrap") or 0) if is_leaf else 1
            links.append(Link(part, line.units * scrap * lost, line.lead_time, line.origin, False))
        return links

    def _made_or_bought_here(self, key: Key) -> bool:
        """Return whether this location has a bill of materials for the item, or a supplier that starts no lane."""
        suppliers = (normalized_name(row.value("supplier") or "") for row in self.suppliers.offers.get(key, ()))
        return key in self.lines or any(name not in self._loose_sources for name in suppliers)

    def _lines_elsewhere(self, key: Key) -> list[BomLine]:
        """For a stage with no location, return its item's bill of materials at the first location that has one."""
        if key[1] or not self.places:
            return []
        return next((self.lines[key[0], place] for place in sorted(self.places) if (key[0], place) in self.lines), [])

    def _general_lanes(self, key: Key) -> list[Lane]:
        """Return those of the lanes for every item by which this item can reach this location."""
        item, place = key
        lanes = self.lanes.get(("", place), [])
        if not lanes or self._made_or_bought_here(key):
            return []
        if found := [lane for lane in lanes if self._can_obtain((item, lane.source))]:
            return found
        stocked_elsewhere = all(lane.source in self._places_with_items for lane in lanes)
        return [] if self._has_own_time(key) and stocked_elsewhere else lanes

    def _can_obtain(self, key: Key) -> bool:
        """Return whether the item is at this location, or at one upstream along the lanes for every item."""
        if key not in self._obtainable:
            self._obtainable[key] = key in self._present  # Also ends a search round a cycle.
            upstream = ((key[0], lane.source) for lane in self.lanes.get(("", key[1]), ()))
            self._obtainable[key] = key in self._present or any(map(self._can_obtain, upstream))
        return self._obtainable[key]

    def _is_outside(self, link: Link) -> bool:
        """Return whether a lane begins at an outside vendor, whose stock is not planned."""
        key, catalogue = link.supplier, self.catalogue
        if key[1] in self.destinations or key in catalogue.facts or key in self.lines or key in self.suppliers.offers:
            return False
        kind = catalogue.of_place(key, "group")
        name = normalized_name(key[1])
        if (
            name in self.suppliers.names
            or name in self.purchases.suppliers
            or (kind and re.search("(?i)supplier|vendor", kind.value))
        ):
            return True
        timed = any(catalogue.get(key, name) or catalogue.of_place(key, name) for name in LEAD_TIMES)
        if timed or self.suppliers.rows_for(key) or self.purchases.buys(key) or (key[0], "") in self.lines:
            return False
        text = f"Lanes begin at {quoted(key[1])}, and nothing says how long {quoted(key[0])} takes to get there. "
        text += "What is such a place?"
        choices = {"outside": "An outside supplier, which ships at once", "ours": "Ours: I will fill in its lead times"}
        return self._log.ask("first_places", text, choices, link.origin.at("from").place) == "outside"

    def _is_made(self, key: Key) -> bool:
        """Return whether an item that has a bill of materials is made. It may be bought all the same."""
        if flag := self.catalogue.get(key, "make_or_buy"):
            text = flag.value.lower()
            if "make" in flag.origin.table.matches["make_or_buy"].header.lower() and text in YES | NO:
                bought = text in NO
            else:
                bought = bool(re.match(r"buy|purch|bought|extern|[fbp]$", text))
            if bought:
                warning = "A bill of materials was left out, since the item is marked as bought, at {}."
                self._log.warn_of(warning, self.catalogue.label(key))
            return not bought
        if rows := self.suppliers.rows_for(key):
            text = f"Some items, such as {quoted(key[0])}, have both a bill of materials and a supplier. "
            text += "Are they made or bought?"
            choices = {"make": "Made", "buy": "Bought"}
            return self._log.ask("make_or_buy", text, choices, rows[0].table.grid.source) == "make"
        return True
