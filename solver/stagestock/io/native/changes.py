"""Reading the table of named changes, which may come with Stagestock's own tables or with a company's exports."""

from collections.abc import Sequence
from dataclasses import replace

from stagestock.errors import Fault, FaultCode, listed, refusal
from stagestock.io.formats.grid import Grid, ReadOptions
from stagestock.io.formats.headers import find_header, missing_columns
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.native.assemble import placed_faults
from stagestock.model.columns import CHANGES
from stagestock.model.scenario import Scenario
from stagestock.validation import check


def split_off_changes(grids: Sequence[Grid]) -> tuple[list[Grid], Grid | None]:
    """Return the other grids, and the one that holds the changes. Its headers decide, since any log may be so named."""
    found = [
        grid
        for grid in grids
        if not missing_columns(CHANGES, {match.column.name for match in find_header(grid, CHANGES, {})[1]})
    ]
    if len(found) > 1:
        message = f"{listed([grid.source for grid in found])} are each a table of changes."
        raise refusal(message, "Keep one, with all the rows in the order that they apply.", code=FaultCode.DUPLICATE)
    changes = next(iter(found), None)
    return [grid for grid in grids if grid is not changes], changes


def with_changes_read(
    scenario: Scenario, faults: list[Fault], grid: Grid, options: ReadOptions
) -> tuple[Scenario, list[Fault]]:
    """Return the scenario with the grid's changes, and its faults, given those that it had without them."""
    table = ParsedTable(grid, CHANGES, options)
    if not table.usable:
        return scenario, [*faults, *table.faults]
    table.convert(scenario.settings.period)
    changed = replace(scenario, changes=table.records(), notices=[*scenario.notices, *table.notices])
    # A change can cause a fault, and mend one, as when less demand fits a capacity.
    before, after = check(scenario), check(changed)
    mended = {(fault.table, fault.index, fault.column) for fault in before if fault not in after}
    left = [fault for fault in faults if (fault.table, fault.index, fault.column) not in mended]
    return changed, left + placed_faults([fault for fault in after if fault not in before], {CHANGES.name: table})
