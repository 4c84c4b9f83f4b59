"""Check a built scenario, and trace each fault to the cell of the exports that it came from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from stagestock.errors import Fault, FaultCode, quoted
from stagestock.io.erp.build.catalogue import Fact
from stagestock.io.erp.build.stages import DEMAND
from stagestock.io.erp.build.structure import Link, Structure
from stagestock.io.erp.log import Origin
from stagestock.io.erp.roles import LEAD_TIMES
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.erp.sheet import Export
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.model.checks.network import SUGGESTIONS, unknown_name
from stagestock.model.columns import ARCS, STAGES
from stagestock.model.scenario import Scenario
from stagestock.validation import check

# A bad cell here changes which stages there are, so it matters even in a row that seems unused.
STRUCTURAL = {None, "stage", "item", "location", "parent", "level", "from", "to", "suppliers", *DEMAND}
STRUCTURAL |= {"valid_from", "valid_to", "quantity", "total_quantity", "base_quantity", "share", "volume", "units"}


class FaultPlacer:
    """Gives each fault of a scenario its file, row and column."""

    def __init__(
        self,
        structure: Structure,
        facts: Mapping[Key, dict[str, Fact]],
        links: Sequence[Link],
        tables: Sequence[Export],
        others: Mapping[str, ParsedTable],
    ) -> None:
        """`facts` and `links` are in the order of the stages and arcs. `others` are our own tables, by name."""
        self._structure = structure
        self._facts = facts
        self._links = links
        self._tables = tables
        self._others = others
        self._keys = list(facts)
        self._named_by = {link.supplier: link.origin for link in reversed(links)}
        self._unread = {(table, fault.index) for table in tables for fault in table.faults}
        self._timed = not tables or any(table.sheet.has(*LEAD_TIMES) for table in tables)
        self._suggestions = SUGGESTIONS

    def faults(self, scenario: Scenario) -> list[Fault]:
        """Return the faults in the cells that matter, followed by those that checking the scenario finds."""
        return [*self._of_cells(), *filter(None, (self._placed(fault, scenario) for fault in check(scenario)))]

    def _rows(self, key: Key) -> list[Origin]:
        """Return the rows about a stage, about its item and about its location."""
        origins = self._structure.catalogue.origins
        return [row for each in dict.fromkeys([key, (key[0], ""), ("", key[1])]) for row in origins.get(each, ())]

    def _of_cells(self) -> Iterator[Fault]:
        """Yield the faults found in reading the cells, except those in rows that the scenario does not use."""
        if self._unread:
            rows = [row for key in self._keys for row in (*self._rows(key), *self._structure.suppliers.rows_for(key))]
            used = {(row.table, row.row) for row in (*rows, *(link.origin for link in self._links))}
            for table in self._tables:
                for fault in table.faults:
                    if fault.index is None or fault.column in STRUCTURAL or (table, fault.index) in used:
                        yield fault
        yield from self._structure.purchases.faults(self._keys)
        for other in self._others.values():
            yield from other.faults

    def _placed(self, fault: Fault, scenario: Scenario) -> Fault | None:
        """Return the fault with its place, or None if it only follows from another fault that is reported."""
        if fault.table == STAGES.name and fault.index is not None:
            return self._at_stage(fault, self._keys[fault.index], scenario.stages[fault.index].name)
        if fault.table == ARCS.name and fault.index is not None:
            return replace(fault, place=_cell(self._links[fault.index].origin, fault.column, "item").place)
        if other := self._others.get(fault.table or ""):
            unread = any((fault.index, fault.column) == (each.index, each.column) for each in other.faults)
            return None if unread else other.placed(fault)
        return fault

    def _at_stage(self, fault: Fault, key: Key, name: str) -> Fault | None:
        """Return a stage's fault with its place, or None if a bad cell or a missing column already explains it.

        A supplier with no lead time that no table of items lists is reported as an unknown name, where it was named.
        """
        rows, listed = self._rows(key), self._structure.catalogue.listed
        no_time = fault.unfinished and fault.column == "lead_time"
        has_bad_cell = any((row.table, row.row) in self._unread for row in rows)
        if (fault.unfinished and has_bad_cell) or (no_time and not self._timed):
            return None
        if no_time and key in self._named_by and listed and key[0] not in listed:
            self._suggestions -= 1
            message, remedy = unknown_name("stage", key[0], listed if self._suggestions >= 0 else ())
            place = _cell(self._named_by[key], "from", "suppliers", "item").place
            return replace(fault, message=message, remedy=remedy, code=FaultCode.UNKNOWN_NAME, place=place)
        if no_time:
            fault = replace(fault, message=f"No table gives a lead time for {quoted(name)}.")
        if fact := self._facts[key].get(fault.column or ""):
            return replace(fault, place=fact.origin.place)
        row = max(rows, key=lambda row: fault.column in row.table.matches, default=self._named_by.get(key))
        return replace(fault, place=row.at(fault.column).place) if row else fault


def _cell(row: Origin, *columns: str | None) -> Origin:
    """Return the row's cell in the first of these columns that its table has."""
    return row.at(next((column for column in columns if column in row.table.matches), None))
