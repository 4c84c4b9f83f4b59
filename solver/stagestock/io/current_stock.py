"""Reading a list of today's safety stocks into a scenario."""

from collections.abc import Sequence
from dataclasses import replace

from stagestock.errors import FaultCode, quoted
from stagestock.io.erp.build.cover import mean_demand
from stagestock.io.erp.recognise.todays_stock import may_be_on_hand
from stagestock.io.formats.grid import File, Grid, ReadOptions
from stagestock.io.formats.headers import find_header
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.formats.units import periods_in
from stagestock.io.native.references import stage_finder
from stagestock.io.reading import Reading
from stagestock.io.sources import require_grids
from stagestock.model.checks.network import SUGGESTIONS, unknown_name
from stagestock.model.columns import STAGES, Table
from stagestock.model.scenario import Scenario
from stagestock.validation import check

_STOCK = STAGES["current_stock"]
_SYNONYMS = f"{_STOCK.synonyms}, safety stock, stock, ss, quantity, qty, units"
CURRENT_STOCK = Table(
    "current_stock",
    "Stocks",
    dict,
    (
        STAGES["stage"],
        replace(STAGES["location"], synonyms="plant, site, warehouse, store"),
        replace(_STOCK, required=True, synonyms=_SYNONYMS),
    ),
    STAGES.most_rows,
)


def read_current_stock(scenario: Scenario, files: Sequence[File], options: ReadOptions) -> Reading:
    """Return a reading of the scenario with `current_stock` from the files. Unlisted stages lose theirs."""
    grids = require_grids(files, options)
    grid = max(grids, key=lambda grid: len(find_header(grid, CURRENT_STOCK, options.columns)[1]))
    table = ParsedTable(grid, CURRENT_STOCK, _without_stock_on_hand(grid, options))
    if not table.usable:
        return Reading(None, table.faults, tables=[table])
    unit = table.units[_STOCK.name]
    is_cover = unit.plural and not unit.working_days and not check(scenario)
    if is_cover:
        del table.units[_STOCK.name]
        table.notices.append(f"{grid.source}: the {unit.time}s of cover were multiplied by the mean demand.")
    table.convert(scenario.settings.period)
    names = {stage.name for stage in scenario.stages}
    stage_of = stage_finder(scenario)
    stocks: dict[str, float | None] = {}
    for index, (written, stock) in enumerate(zip(table.values["stage"], table.values[_STOCK.name], strict=True)):
        place = (table.values["location"][index] or "") if "location" in table.values else ""
        name = (written and stage_of(written, place)) or " @ ".join(filter(None, (written, place)))
        if name not in names:
            message, remedy = unknown_name("stage", name, names if len(table.faults) < SUGGESTIONS else ())
            table.fault(index, "stage", message, remedy, code=FaultCode.UNKNOWN_NAME)
        elif name in stocks:
            table.fault(index, "stage", f"{quoted(name)} is listed twice.", "Keep one row.", code=FaultCode.DUPLICATE)
        elif stock is not None and not _STOCK.allows(stock):
            table.fault(index, _STOCK.name, f"{stock:g} is out of range.", f"Enter {_STOCK.range_text}.")
        stocks[name] = stock
    if is_cover:
        periods = periods_in(unit.time, scenario.settings.period)
        means = dict(zip((stage.name for stage in scenario.stages), mean_demand(scenario), strict=True))
        stocks = {name: cover and round(cover * periods * means.get(name, 0), 4) for name, cover in stocks.items()}
    merged = scenario.with_stages({name: {_STOCK.name: stocks.get(name)} for name in names})
    merged = replace(merged, notices=[*scenario.notices, *table.notices])
    return Reading(None if table.faults else merged, table.faults, tables=[table])


def _without_stock_on_hand(grid: Grid, options: ReadOptions) -> ReadOptions:
    """Return options that ignore columns such as "Current stock", if another column is plainly the safety stock."""
    headers = [m.header for m in find_header(grid, CURRENT_STOCK, options.columns)[1] if m.column.name == _STOCK.name]
    if all(map(may_be_on_hand, headers)):
        return options
    return replace(options, columns={**dict.fromkeys(filter(may_be_on_hand, headers), ""), **options.columns})
