"""Convert the quantities of order lines, such as cases, to the unit in which each item is stocked."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags
from stagestock.errors import listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.measures import UNITS, conversion, pack_named, size_applies
from stagestock.io.erp.sales.figures import Figures
from stagestock.io.erp.sales.line_cells import LineCells, labels_of
from stagestock.io.erp.sheet import Export
from stagestock.io.formats.columns import FactorizedColumn, distinct_values
from stagestock.io.native.references import normalized_name

EACH = "each"
REASON = "the conversion to stock units"


class StockUnit(NamedTuple):
    """What the item tables say about an item's units."""

    name: str | None = None
    pack_size: float | None = None
    pack: str | None = None
    """The kind of pack that the size is for, or None if the table does not say."""
    bought_by: str | None = None
    """The kind of pack in which the item is bought, if that is known."""


def convert_to_stock_units(cells: LineCells, figures: Figures, item_tables: Sequence[Export], log: Log) -> None:
    """Multiply each line by its own conversion factor, or else by what its unit and the item tables imply."""
    stated = cells.amounts("unit_factor") if "unit_factor" in cells.columns else None
    in_doubt = figures.wanted if stated is None else figures.wanted & ~(stated > 0)
    factors = _factors_of_units(cells, in_doubt, _stock_units(item_tables), log)
    if stated is not None:
        factors = np.where(stated > 0, stated, 1.0 if factors is None else factors)
    if factors is None or (factors == 1).all():
        return
    with figures.changing(REASON):
        figures.quantity *= factors
    figures.forecast, figures.lost = figures.forecast * factors, figures.lost * factors
    log.note(f"{cells.grid.source}: the quantities were converted to the unit in which each item is stocked.")


def _stock_units(item_tables: Sequence[Export]) -> dict[str, StockUnit]:
    """Return each item's stock unit and pack size, under each of its names and codes."""
    found: dict[str, StockUnit] = {}
    for table in item_tables:
        if table.sheet.role != "items" or not table.sheet.has("unit", "pack_size"):
            continue
        pack = pack_named(table.matches["pack_size"].header) if "pack_size" in table.matches else None
        for column in (name for name in table.values if re.match("item|stage|code|description", name)):
            rows = zip(*map(table.column, (column, "unit", "pack_size", "purchase_unit")), strict=True)
            for name, unit, size, bought_in in rows:
                known = found.get(normalized_name(name or ""), StockUnit())
                sized = (size, pack, pack_named(bought_in or "")) if size else known[1:]
                found[normalized_name(name or "")] = StockUnit(known.name or unit, *sized)
    return found


def _factors_of_units(
    cells: LineCells, in_doubt: Flags, stock_units: dict[str, StockUnit], log: Log
) -> np.ndarray | None:
    """Return the stock units in one of each line's units, or None if the lines name no unit.

    Only the lines that are `in_doubt` are looked up, since the others state their own factor or are not used.
    """
    header = cells.headers.get("unit") or cells.headers.get("quantity", "")
    everywhere = np.zeros(cells.size, dtype=np.int32)
    if "unit" not in cells.columns and not (pack_named(header) and stock_units):
        return None
    unit = cells.columns.get("unit") or FactorizedColumn(everywhere, [pack_named(header)])
    item = cells.columns.get("item") or FactorizedColumn(everywhere, [""])
    items, units, pair = labels_of(item), labels_of(unit), item.codes.astype(np.int64) * len(unit.cells) + unit.codes
    pairs, sold_in = distinct_values(pair), dict[int, list[int]]()
    for each in distinct_values(pair[in_doubt]).tolist():
        if units[each % len(units)]:
            sold_in.setdefault(each // len(units), []).append(each % len(units))
    factors = np.ones(len(pairs))
    for code, unit_codes in sold_in.items():
        # Odoo writes an item as "[code] name".
        names = [normalized_name(name) for name in (items[code], *re.findall(r"^\[(.+?)\]", items[code]))]
        stocked = next((stock_units[name] for name in names if name in stock_units), StockUnit())
        sizes = _sizes([units[at] for at in unit_codes], stocked, items[code], cells.place(header), log)
        factors[np.searchsorted(pairs, code * len(units) + np.array(unit_codes))] = sizes
    return factors[np.searchsorted(pairs, pair)]


def _sizes(units: list[str], stocked: StockUnit, item: str, place: str, log: Log) -> list[float]:
    """Return the stock units in one of each of the units that an item is sold in. Ask where that is not known."""
    target, stocked = stocked.name, stocked._replace(pack=_pack_with_the_size(units, stocked))
    if not target and len(set(map(normalized_name, units))) == 1:
        if not (pack_named(units[0]) and (_single_units_in(units[0], stocked) or 1) > 1):
            return [1.0] * len(units)
        text = (
            f"{quoted(item)} is sold by the {quoted(units[0])}, and no table gives its stock "
            "unit. Are such items stocked and costed singly?"
        )
        choices = {"single": "Yes: convert the packs to single units", "pack": "No: by the pack"}
        target = EACH if log.ask("stock_unit", text, choices, place) == "single" else units[0]
    target = target or next((unit for unit in units if conversion(unit, EACH) == 1), None)
    sizes = [_size(unit, target, stocked) if target else None for unit in units]
    # Two unknown words, such as "Nos" and "Stück", may well be one unit. A pack or a weight is surely another.
    unknown = [unit for unit, size in zip(units, sizes, strict=True) if size is None]
    differs = any(pack_named(unit) for unit in (*unknown, target or ""))
    differs |= bool(target and target.lower() in UNITS and any(unit.lower() in UNITS for unit in unknown))
    if unknown and (differs or len(set(map(normalized_name, units))) > 1):
        finding = f"{quoted(item)} is sold in {listed(units)}"
        finding += f", and stocked in {quoted(stocked.name)}." if stocked.name else "."
        log.confirm_same_units("units_differ", f"{finding} No table says how they convert.", place)
    return [size or 1.0 for size in sizes]


def _pack_with_the_size(units: list[str], stocked: StockUnit) -> str | None:
    """Return the kind of pack to which an item's pack size applies, given the units in which the item is sold.

    The item's usual pack is the one in which it is bought, or else the only one in which it is sold or stocked.
    """
    kinds = {pack_named(unit) for unit in (*units, stocked.name or "") if not conversion(unit, EACH)} - {None}
    small = kinds - {"pallet"}
    usual = stocked.bought_by or (small.pop() if len(small) == 1 else None)
    return usual if stocked.pack not in kinds and size_applies(stocked.pack, usual, is_usual=True) else stocked.pack


def _size(unit: str, target: str, stocked: StockUnit) -> float | None:
    """Return how many of the target unit make one of this unit, or None if that is not known."""
    if (size := conversion(unit, target)) or not (pack_named(unit) or pack_named(target)):
        return size
    in_unit, in_target = (_single_units_in(each, stocked) for each in (unit, target))
    return in_unit / in_target if in_unit and in_target else None


def _single_units_in(unit: str, stocked: StockUnit) -> float | None:
    """Return the single units in a unit such as "Case", "Box of 12" or "Each"."""
    if (size := conversion(unit, EACH)) or not (pack := pack_named(unit)):
        return size or 1.0
    return stocked.pack_size if stocked.pack == pack else None
