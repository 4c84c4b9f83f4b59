"""Build a scenario from the recognised tables, and report every fault by file, row and column.

A key is a pair of an item and a location, and each stage has one. A fact is a figure with the cell that it came from.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress
from typing import Any

from stagestock.errors import FaultCode, counted, listed, quoted
from stagestock.io.erp.build.assumptions import Assumptions
from stagestock.io.erp.build.bom import BomLine, bom_lines
from stagestock.io.erp.build.catalogue import Catalogue, Fact
from stagestock.io.erp.build.costs import settle_costs
from stagestock.io.erp.build.cover import with_cover_in_units
from stagestock.io.erp.build.faults import FaultPlacer
from stagestock.io.erp.build.figures import read_export
from stagestock.io.erp.build.lanes import Lane, lanes_of, merge_lanes, total_time
from stagestock.io.erp.build.purchased import apply_purchases
from stagestock.io.erp.build.stages import DEMAND, stage_facts, stage_names, stage_record, warn_of_zero_lead_times
from stagestock.io.erp.build.structure import Link, Structure
from stagestock.io.erp.build.suppliers import Suppliers
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.purchases.record import Purchases
from stagestock.io.erp.recognise.lifecycle import retired_cells
from stagestock.io.erp.recognise.meanings import report_missing
from stagestock.io.erp.roles import LEAD_TIMES
from stagestock.io.erp.sales.history import read_history, sold_keys
from stagestock.io.erp.sales.order_lines import Key, read_order_lines
from stagestock.io.erp.sales.placeholders import warn_of_nines
from stagestock.io.erp.sheet import Export, Sheet
from stagestock.io.erp.times import PeriodConverter
from stagestock.io.formats.grid import ReadOptions
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.native.assemble import apply_units, resolved_records, stated_settings, take_base_demand_from_phases
from stagestock.io.native.references import Names, supplier_arcs
from stagestock.io.native.roles import READABLE_TABLES
from stagestock.io.native.settings_reader import ParsedSettings
from stagestock.model.checks.network import SUGGESTIONS, unknown_name
from stagestock.model.columns import ARCS, FORECAST_HISTORY, PHASE_DEMAND, PHASES, SETTINGS, STAGES
from stagestock.model.demand_history import DemandHistory
from stagestock.model.network import network_of
from stagestock.model.scenario import Arc, Scenario, Settings
from stagestock.stock.values import accumulated_value

TABLE_ROLES = ("items", "bom", "lanes", "arcs", "suppliers")


class Builder:
    """On construction, reads the sheets and builds `scenario` as far as they allow, even with questions open.

    `scenario` is None if one of our own tables among the sheets, such as the settings, has unusable headers.
    """

    def __init__(self, sheets: Sequence[Sheet], name: str, options: ReadOptions, log: Log) -> None:
        self._options = options
        self._log = log
        self.stated: dict[str, Any] = {}
        """The settings that the files state or imply."""
        self._further: dict[str, ParsedTable] = {}
        for sheet in sheets:
            if sheet.role == SETTINGS.name:
                self._further[sheet.role] = ParsedSettings(sheet.grid, options)
            elif sheet.role in (PHASES.name, PHASE_DEMAND.name, FORECAST_HISTORY.name):
                self._further[sheet.role] = ParsedTable(sheet.grid, READABLE_TABLES[sheet.role], options)
        self.tables = [read_export(sheet, options, log) for sheet in sheets if sheet.role in TABLE_ROLES]
        self._purchases = [read_export(sheet, options, log) for sheet in sheets if sheet.role == "purchases"]
        histories = [sheet for sheet in sheets if sheet.role == "history" or sheet.periods]
        self._histories = [read_order_lines(sheet, options, log, self.tables) for sheet in histories]
        self.scenario: Scenario | None = None
        if all(table.usable for table in self._further.values()):
            self._build(name)
        else:
            log.faults += [fault for table in self._further.values() for fault in table.faults]

    def _of_role(self, *roles: str) -> list[Export]:
        return [table for table in self.tables if table.sheet.role in roles]

    def _build(self, name: str) -> None:
        """Run the steps from converting the units to checking the scenario. The package's docstring lists them."""
        log, settings = self._log, self._further.pop(SETTINGS.name, None)
        assert settings is None or isinstance(settings, ParsedSettings)
        name, self.stated = stated_settings(settings, name, self._options)
        period = PeriodConverter([*self.tables, *self._purchases], self._histories, self.stated, log).period
        log.notices += apply_units([*self.tables, *self._further.values()], self.stated)
        if settings:
            settings.check_units(period)
        structure = self._structure(period)
        demand, sold = self._demand(structure)
        structure.grow(self._starting_keys(structure, demand))
        self._report_left_out(structure)
        self._ask_about_unknown_parents(structure)
        self._warn_of_missing_lanes(structure)
        self._warn_of_retired_items(structure)
        facts = stage_facts(structure, demand, log)
        warn_of_nines(facts.values(), log)
        if self._purchases:
            apply_purchases(facts, structure, self.stated.get("currency", ""), log)
        warn_of_zero_lead_times(facts, structure, log)
        free = settle_costs(facts, structure, log)
        names = stage_names(facts, structure.catalogue)
        links = [(key, link) for key, inputs in structure.inputs.items() for link in inputs]
        links.sort(key=lambda pair: (self.tables.index(pair[1].origin.table), pair[1].origin.row, names[pair[0]]))
        resolver = Names(names.values())
        records = resolved_records(self._further, resolver)
        assumed = Assumptions(self.tables, bool(self._histories), self._options, log)
        stage_records = [stage_record(key, names[key], own, structure.catalogue) for key, own in facts.items()]
        records[STAGES.name] = assumed.with_costs(
            assumed.with_lead_times(stage_records, period), [names[k] for k in free]
        )
        records[ARCS.name] = [_arc(link, names[link.supplier], names[key]) for key, link in links]
        if self._histories:
            stages = {written: names.get(key) for written, key in sold.items()}
            records["demand_history"] = self._history(stages, period)
        log.notices += take_base_demand_from_phases(records)
        scenario = self._with_holding_rates(Scenario(**records, name=name), facts)
        self.scenario = replace(scenario, settings=Settings(**self.stated))
        others = {**self._further, SETTINGS.name: settings} if settings else self._further
        log.notices[:0] = [
            notice for table in (*self.tables, *self._purchases, *others.values()) for notice in table.notices
        ]
        if respelled := [*structure.catalogue.items.respelled, *structure.catalogue.places.respelled]:
            log.note(f"Case, spacing, leading zeros or another code were overlooked to match {listed(respelled)}.")
        placing = FaultPlacer(structure, facts, [link for _, link in links], self.tables, others)
        untimed = any(stage.lead_time is None for stage in self.scenario.stages)
        if self.tables and untimed and not any(table.sheet.has(*LEAD_TIMES) for table in self.tables):
            report_missing(self.tables[0].sheet, "lead_time", log)
        log.faults += placing.faults(self.scenario)
        if all(fault.unfinished for fault in log.faults):
            self.scenario = with_cover_in_units(self.scenario, facts.values(), log)

    def _history(self, stages: Mapping[Key, str | None], period: str) -> DemandHistory:
        """Return the demand history, and add the settings that its dates imply to those that are stated."""
        missing_is_zero = self.stated.get("missing_periods") != "unknown"
        history = read_history(self._histories, stages.get, period, self._log, missing_is_zero=missing_is_zero)
        if history.dated and history.records:
            self.stated.setdefault("outlook", "fitted")
        if history.start and history.records:
            if self.stated.get("history_start", history.start) != history.start:
                self._log.note(f"The history's own dates replace the setting history_start with {history.start}.")
            self.stated["history_start"] = history.start
        return history.records

    def _structure(self, period: str) -> Structure:
        """Read every table but the histories into a structure that has no stages yet."""
        log, options = self._log, self._options
        facts = self._of_role("items", "bom")
        named = any(table.sheet.has("item", "stage") for table in self.tables)
        sold = {item for lines in self._histories for item, _ in lines.keys if item}
        placed = any(place for lines in self._histories for _, place in lines.keys)
        has_places = placed or any(t.sheet.has("location") and not t.sheet.has("stage") for t in self.tables)
        by_place = not named and not (len(sold) > 1 and placed) if self.tables else not sold
        catalogue = Catalogue(facts, by_place, log)
        if not named and not by_place:
            catalogue.items.add(sorted(sold))
        elif not self.tables:  # Sales that name no item are for each location, or else for one thing.
            places = sorted({place for lines in self._histories for _, place in lines.keys if place})
            catalogue.items.add(places or ["Product"])
        lines: list[BomLine] = []
        for table in facts:
            if table.sheet.has("parent", "level"):
                lines += bom_lines(table, catalogue, options, log)
        lanes: list[Lane] = []
        direct = [lane for table in facts for lane in _inline_arcs(table, catalogue)]
        for table in self._of_role("lanes", "arcs"):
            ends = {name for column in ("from", "to") for name in table.values[column] if name}
            known = sum(catalogue.items.find(name) is not None for name in ends)
            # A table with no item column joins stages if half its ends are known items, or if there are no locations.
            between_stages = catalogue.by_place or (
                "item" not in table.values and (2 * known >= len(ends) or not has_places)
            )
            (direct if between_stages else lanes).extend(lanes_of(table, catalogue, between_stages, options, log))
        lanes = merge_lanes(lanes)
        suppliers = Suppliers(self._of_role("suppliers"), catalogue, options, log)
        lanes += _internal_sources(suppliers, catalogue, lanes)
        lanes += _inline_lanes(catalogue, lanes)
        purchases = Purchases(self._purchases, catalogue, period, options, log)
        return Structure(catalogue, lines, lanes, direct, suppliers, purchases, log)

    def _demand(self, structure: Structure) -> tuple[dict[Key, dict[str, Fact]], dict[Key, Key]]:
        """Return the typed demand figures of each end item, and the stage for each key as the history writes it.

        An end item whose demand comes only from a history or a table of our own has an empty entry in the first.
        """
        catalogue = structure.catalogue
        demand: dict[Key, dict[str, Fact]] = {}
        sold = {}
        keys = sold_keys(self._histories)
        apart = self._places_apart(keys, structure)
        for written in keys:
            key = self._history_key(written, structure, apart)
            if key and structure.can_supply(key) and (key := self._with_location(key, structure, None)):
                sold[written] = key
                demand.setdefault(key, {})
        for key, own in catalogue.facts.items():
            typed = {name: own[name] for name in DEMAND if name in own}
            if not typed:
                continue
            origin = next(iter(typed.values())).origin
            stated = "demand_mean" in typed or any(fact.value for fact in typed.values())
            if not key[0]:
                self._log.fault(origin.place, "This demand names no item.", "Add the item.", code=FaultCode.MISSING)
            elif stated and typed.keys() != {"demand_cv"} and (placed := self._with_location(key, structure, origin)):
                demand[placed] = typed | demand.get(placed, {})
        for table in self._further.values():
            for name in dict.fromkeys(table.values.get("stage", ())):
                if name and (item := catalogue.items.find(name.partition(" @ ")[0]) or catalogue.items.find(name)):
                    key = item, catalogue.places(name.partition(" @ ")[2])
                    demand.setdefault(self._with_location(key, structure, None) or (item, ""), {})
        return demand, sold

    def _places_apart(self, keys: Sequence[Key], structure: Structure) -> bool:
        """Return whether each location in the history holds its own stock. Ask if no other table names them."""
        places = sorted({place for _, place in keys if place})
        if structure.places or structure.catalogue.by_place or not places:
            return True
        if len(places) == 1 or any(structure.catalogue.items.find(place) for place in places):
            return False
        if all(structure.catalogue.key(*key)[1] == "" for key in keys):
            return True
        text = f"The history names {listed(places)}, and no other table does. Where is the stock?"
        choices = {"each": "Each of those places holds its own", "one": "In one place, which serves them all"}
        return self._log.ask("history_locations", text, choices, self._histories[0].grid.source) == "each"

    def _history_key(self, written: Key, structure: Structure, apart: bool) -> Key | None:
        """Return the stage for an item and location as a history writes them.

        A history that names neither is for the one item that supplies nothing. It is a fault if there are several.
        """
        catalogue, (item, place) = structure.catalogue, written
        key = catalogue.key(item, place)
        if key[1] and not structure.places and (node := catalogue.items.find(place)) and not catalogue.items.find(item):
            return node, ""
        if not any(key):
            customers = {lane.source for lanes in structure.direct.values() for lane in lanes}
            customers |= {line.component for lines in structure.lines.values() for line in lines}
            last = [name for name in catalogue.items.order if name not in customers]
            if len(last) > 1:
                message = f"These lines name no item, and could be for {listed(last)}."
                source = self._histories[0].grid.source
                self._log.fault(source, message, "Add a column with the item.", code=FaultCode.MISSING)
            return (last[0], "") if len(last) == 1 else None
        return key if apart else (key[0], "")

    def _with_location(self, key: Key, structure: Structure, origin: Origin | None) -> Key | None:
        """Return the key with the one location where its item is sold, if it has none. Several are a fault."""
        if key[1] or not (places := structure.places_of(key[0])):
            return key
        if len(places) > 1:
            if len(self._log.faults) < SUGGESTIONS:
                history = self._histories[0].grid.source if self._histories else ""
                place = origin.place if origin else history
                message = f"The demand for {quoted(key[0])} names no location, and could be at {listed(places)}."
                self._log.fault(place, message, "Add a column with the location.", code=FaultCode.MISSING)
            return None
        return key[0], places[0]

    def _starting_keys(self, structure: Structure, demand: Mapping[Key, Any]) -> list[Key]:
        """Return the stages from which to walk upstream, which are usually the end items.

        In a plain list of stages and arcs, a stage that leads to no demand is probably a mistake. Every stage is then
        returned, so that the check reports it.
        """
        catalogue = structure.catalogue
        everything = [key for key in catalogue.facts if key[0] and (key[1] or key[0] not in catalogue.located)]
        everything += [(name, "") for name in structure.direct]
        is_export = self._of_role("bom", "lanes", "suppliers") or self._histories or structure.lines
        if not demand or not (is_export or any(table.said_no_demand for table in self.tables) or not structure.direct):
            return [*demand, *everything]
        unsold = (key for key in everything if key not in demand)
        idle = [catalogue.label(key) for key in unsold if key[1] or not structure.places_of(key[0])]
        if idle and not (structure.lines or structure.lanes or structure.direct or self._histories):
            text = f"There is no demand for {listed(idle)}, and no table says what goes into what, or where. "
            text += "If a bill of materials or lanes are missing, add them. Otherwise, what should become of those?"
            choices = {"leave_out": "Leave them out", "keep": "Keep them: I will fill in the rest"}
            default = "keep" if self._options.keep_unfinished else None
            if self._log.ask("no_links", text, choices, self.tables[0].grid.source, default) == "keep":
                return [*demand, *everything]
        return list(demand)

    def _report_left_out(self, structure: Structure) -> None:
        """Warn of the listed items that lead to no demand, and so have no stage."""
        catalogue = structure.catalogue
        used = {item for item, _ in structure.inputs}
        idle = (key for key in catalogue.facts if key not in structure.inputs)
        if labels := [catalogue.label((item, place)) for item, place in idle if item and (place or item not in used)]:
            text = f"Left out {counted(len(labels), 'item')}, leading to no demand: {listed(labels)}."
            self._log.leave_out(text, warn=True)

    def _ask_about_unknown_parents(self, structure: Structure) -> None:
        """Ask about listed items that go into something that no table lists, since its name may be misspelt."""
        catalogue = structure.catalogue
        lines = chain.from_iterable(structure.lines.values())
        lanes = chain.from_iterable(structure.direct.values())
        links = [(line.parent, line.component, line.origin.at("parent")) for line in lines]
        links += [(lane.destination, lane.source, lane.origin.at("to")) for lane in lanes]
        used = {item for item, _ in structure.inputs}
        unknown: dict[str, Origin] = {}
        for parent, component, origin in links:
            if parent not in used and parent not in catalogue.items.order and component in catalogue.listed:
                unknown.setdefault(parent, origin)
        if unknown:
            first = next(iter(unknown))
            _, remedy = unknown_name("item", first, catalogue.items.order)
            text = f"No table of items has {listed(list(unknown))}, so what goes into them would be left out. {remedy}"
            self._log.ask("unknown_parents", text, {"leave_out": "Leave those lines out"}, unknown[first].place)

    def _warn_of_missing_lanes(self, structure: Structure) -> None:
        """Warn of stages that nothing supplies, at locations where no lane begins."""
        for key, inputs in structure.inputs.items() if structure.lanes else ():
            supplied = (
                inputs or key in structure.outside or key[1] in structure.sources or structure.purchases.buys(key)
            )
            if key[1] and not supplied and not structure.suppliers.rows_for(key):
                text = "No lane leads to {}, so its own lead time is all that was planned for."
                self._log.warn_of(text, structure.catalogue.label(key))

    def _warn_of_retired_items(self, structure: Structure) -> None:
        """Warn of each item that is planned although its table marks it as no longer in use."""
        catalogue = structure.catalogue
        planned = {*structure.inputs, *((item, "") for item, _ in structure.inputs)}
        for table in self._of_role("items"):
            for position, header in enumerate(table.sheet.headers):
                if any(retired := retired_cells(header, table.cells(position))):
                    words = (
                        f"{table.sheet.place(position)} marks {{}} as no longer in use, yet there is demand, so "
                        "stock was planned. If none is wanted, take that demand out of the files."
                    )
                    for key in compress(catalogue.row_keys(table), retired):
                        if key in planned:
                            self._log.warn_of(words, catalogue.label(key))

    def _with_holding_rates(self, scenario: Scenario, facts: Mapping[Key, dict[str, Fact]]) -> Scenario:
        """Apply the items' holding rates. One common rate becomes the setting; differing ones become holding costs."""
        rates = [own["holding_rate"].value if "holding_rate" in own else None for own in facts.values()]
        if len(set(rates)) == 1 and rates[0]:
            self.stated["holding_rate"] = rates[0]
            self._log.note(f"The holding rate of {rates[0]:.4g} a year was taken from the items.")
        elif any(rates) and network_of(scenario).acyclic:
            values = accumulated_value(network_of(scenario))[network_of(scenario).number].tolist()
            self._log.note(
                "Items have their own holding rates, which became holding costs: the slider leaves those alone."
            )
            stages = [
                replace(stage, holding_cost=rate * value) if rate and stage.holding_cost is None else stage
                for stage, rate, value in zip(scenario.stages, rates, values, strict=True)
            ]
            return replace(scenario, stages=stages)
        return scenario


def _arc(link: Link, supplier: str, customer: str) -> Arc:
    freight = link.origin.value("cost_added") if "from" in link.origin.table.matches else None
    return Arc(supplier, customer, link.units, lead_time=link.lead_time, cost_added=freight)


def _inline_arcs(table: Export, catalogue: Catalogue) -> Iterable[Lane]:
    """Return the arcs that a table gives in a `suppliers` column."""
    if "suppliers" not in table.values:
        return []
    customers = [item for item, _ in catalogue.row_keys(table)]
    arcs = supplier_arcs(table, Names(catalogue.items.order), customers)
    return [Lane("", arc.supplier, arc.customer, None, Origin(table, row, "suppliers"), arc.units) for row, arc in arcs]


def _inline_lanes(catalogue: Catalogue, lanes: Sequence[Lane]) -> list[Lane]:
    """Return a lane for each item whose row names the location that supplies it. Its lead time is the journey."""
    found, served = [], {(lane.item, lane.destination) for lane in lanes}
    for (item, place), own in catalogue.facts.items():
        fact = own.get("source") or own.get("supplier") or catalogue.of_place((item, place), "source")
        if item and place and fact and not {(item, place), ("", place)} & served:
            source = catalogue.places.find(fact.value)
            if source and source != place and (fact.origin.column == "source" or (item, source) in catalogue.facts):
                found.append(Lane(item, source, place, None, fact.origin))
    return found


def _internal_sources(suppliers: Suppliers, catalogue: Catalogue, lanes: Sequence[Lane]) -> list[Lane]:
    """Return a lane for each supplier that is one of the company's locations, and remove it from the offers."""
    found, known = [], {lane[:3] for lane in lanes}
    for (item, place), rows in list(suppliers.offers.items()):
        for row in list(rows) if place else ():
            source = catalogue.places.find(row.value("supplier") or "?")
            if source and source != place and ((item, source) in suppliers.offers or (item, source) in catalogue.facts):
                rows.remove(row)
                if (item, source, place) not in known:
                    found.append(Lane(item, source, place, total_time(row), row))
        if not rows:
            del suppliers.offers[item, place]
    return found
