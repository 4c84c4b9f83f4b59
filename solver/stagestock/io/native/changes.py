"""Reading the table of named changes, which may come with Stagestock's own tables or with a company's exports."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from stagestock.errors import Fault, FaultCode, WarningText, listed, refusal
from stagestock.io.formats.grid import Grid, ReadOptions, as_text
from stagestock.io.formats.headers import find_header, missing_columns
from stagestock.io.formats.numbers import parse_number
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
    notices = [*scenario.notices, *table.notices, *_doubtful_percentages(table)]
    changed = replace(scenario, changes=table.records(), notices=notices)
    # A change can cause a fault, and mend one, as when less demand fits a capacity.
    before, after = check(scenario), check(changed)
    mended = {(fault.table, fault.index, fault.column) for fault in before if fault not in after}
    left = [fault for fault in faults if (fault.table, fault.index, fault.column) not in mended]
    return changed, left + placed_faults([fault for fault in after if fault not in before], {CHANGES.name: table})


def _doubtful_percentages(table: ParsedTable) -> Iterator[WarningText]:
    """Warn of the first cell in each column that was read as a fraction, but may be meant as a percentage.

    Such are a 2 under a plain header, and a 0.5 under one with "(%)". They cannot be refused, because a saved file
    holds the same numbers, and so does a cell that has lost its percentage format.
    """
    for name in (name for name in ("demand_change", "cost_change") if name in table.matches):
        match = table.matches[name]
        for row, cell, value in zip(table.rows, table.cells(match.position), table.values[name], strict=True):
            written = parse_number(as_text(cell))
            is_fraction = value and written and not written.percent and value in written.readings.values()
            if is_fraction and (abs(value) >= 1 or table.units[name].percent):
                yield WarningText(
                    f"{table.grid.place(row, match.header)}: {value:g} was read as a change of {value:+.0%}. "
                    f"If you meant {value:+g}%, write it with a percent sign."
                )
                break
