"""Read a bill of materials, in any of its layouts, as lines from a component to its parent.

A table may name the parent in a column, perhaps on its first line only. Or it may be indented: a column of levels then
shows that each row goes into the nearest row above it with a lower level.
"""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from stagestock.errors import FaultCode, listed, quoted
from stagestock.io.erp.build.catalogue import Catalogue
from stagestock.io.erp.build.figures import read_dates, rows_in_force
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.measures import conversion
from stagestock.io.erp.sheet import Export
from stagestock.io.formats.grid import ReadOptions

OF_THE_PARENT = ("parent", "location", "base_quantity", "alternative", "valid_from", "valid_to", "active", "yield")
"""The columns that a table may fill in on only the first of a parent's lines."""


class BomLine(NamedTuple):
    """One component of a parent. `units` is the quantity for one good unit of the parent, with scrap included."""

    parent: str
    location: str
    component: str
    units: float
    lead_time: float | None
    origin: Origin
    block: int | None
    """Which listing of the parent the line is in, since a subassembly may be listed under each of its parents."""


def bom_lines(table: Export, catalogue: Catalogue, options: ReadOptions, log: Log) -> list[BomLine]:
    """Return one line for each parent, location and component that is in force today."""
    components = [item for item, _ in catalogue.row_keys(table)]
    if "parent" in table.values and not ("level" in table.values and None in table.values["parent"][:1]):
        _carry_parents_down(table, components, catalogue, log)
    parents = list(map(catalogue.items, table.column("parent")))
    by_level = "level" in table.values and not set(parents) & {c for c, p in zip(components, parents, strict=True) if p}
    above = _rows_above(table, parents) if by_level else None
    if above is not None:
        parents = [parent if at is None else components[at] for parent, at in zip(parents, above, strict=True)]
    kept = rows_in_force(table, options, log)
    _choose_alternatives(table, parents, kept, log)
    if "valid_from" in table.values and "valid_to" not in table.values:
        links = list(zip(parents, components, table.column("location"), strict=True))
        _drop_superseded(table, links, read_dates(table, "valid_from", options), kept, log)
    if "quantity" not in table.values and "total_quantity" not in table.values:
        log.warn(f"{table.grid.source} gives no quantities, so one of each component was assumed.")
    lines, unused = [], []
    uses = Counter[str]()
    for row, (parent, component) in enumerate(zip(parents, components, strict=True)):
        origin = Origin(table, row)
        # Some systems make a top item its own parent.
        if parent and component and kept[row] and not (parent == component and table.sheet.has("level", "lead_time")):
            parent_row = above[row] if above else None
            units = _units(origin, parent_row, catalogue, (parent, component), log)
            place = catalogue.places(origin.value("location"))
            block = uses[parent] if above is None else parent_row
            if units > 0:
                lines.append(BomLine(parent, place, component, units, origin.value("link_time"), origin, block))
            else:
                unused.append(component)
        uses[component] += 1
    if unused:
        log.leave_out(f"{table.grid.source}: left out the lines with a quantity of 0, for {listed(unused)}.", warn=True)
    with_dropped_lines = {parent for parent, keep in zip(parents, kept, strict=True) if parent and not keep}
    if emptied := sorted(with_dropped_lines - {line.parent for line in lines}):
        log.warn(f"{table.grid.source}: no line is in force for {listed(emptied)}, which therefore has no inputs.")
    return _merged(_without_repeats(lines, above is not None, uses, table, log), log)


def _carry_parents_down(table: Export, components: Sequence[str], catalogue: Catalogue, log: Log) -> None:
    """Fill each blank parent from the line above, in place, unless the blanks mark top items."""
    parents = list(map(catalogue.items, table.values["parent"]))
    blank = {component for component, parent in zip(components, parents, strict=True) if component and not parent}
    if not blank or not parents[0] or table.sheet.has("demand_mean"):
        return
    counts, used = Counter(filter(None, parents)), {c for c, p in zip(components, parents, strict=True) if p}
    like_tops = blank <= counts.keys() and not blank & used
    if like_tops and (counts.keys() <= {*components} or max(counts.values()) > 1):
        return
    if max(counts.values()) > 1 and len(blank & counts.keys()) * 2 > len(blank):
        text = f"Some lines have no parent, as that of {quoted(min(blank))}. What does that mean?"
        choices = {"top": "They are top items", "above": "The parent is that of the line above"}
        if log.ask("blank_parents", text, choices, table.place_of("parent")) == "top":
            return
    continued = [row for row, parent in enumerate(parents) if not parent]
    for name in OF_THE_PARENT:
        if name in table.values and all(table.values[name][row] is None for row in continued):
            for row in continued:
                table.values[name][row] = table.values[name][row - 1]
    log.note(f"{table.grid.source}: a line with no parent belongs to the parent above it.")


def _rows_above(table: Export, tops: Sequence[str]) -> list[int | None]:
    """Return the row of each row's parent in an indented list, or None. `tops` is the parent column, if any."""
    texts = [re.sub(r"\s", "", text or "") for text in table.values["level"]]
    outline = any(re.fullmatch(r"\d+(\.\d+)*\.[1-9]\d*\.?", text) for text in texts)
    path: list[tuple[int, int]] = []
    above: list[int | None] = []
    for row, text in enumerate(texts):
        if outline and re.fullmatch(r"\d+(\.\d+)*\.?", text):
            depth = 0 if text == "0" else len(text.rstrip(".").removesuffix(".0").split("."))
        elif match := re.fullmatch(r"(?i)[.*_>-]*(?:level|lvl|l)?(\d{1,3})(?:[.,]0+)?[.*_]*", text):
            depth = int(match[1])
        elif re.fullmatch(r"[.*_>-]*", text):
            depth = len(text)
        else:
            table.fault(row, "level", f"{quoted(text)} is not a level.", "Write it as 2, ..2 or 1.2.1.")
            depth = 0
        while path and (path[-1][0] >= depth or (tops[row] and tops[row] != (tops[path[-1][1]] or tops[row]))):
            path.pop()
        if path and depth > path[-1][0] + 1:
            message = f"Level {depth} follows level {path[-1][0]}, so the parent is not clear."
            table.fault(row, "level", message, "Restore the order of the export, or add a parent column.")
        above.append(path[-1][1] if path else None)
        path.append((depth, row))
    if len(texts) > 1 and not any(tops) and all(row is None for row in above):
        message = "No line has a deeper level than the one before it, so no line has a parent."
        table.fault(None, "level", message, "Add the top item's line, or a parent column.", code=FaultCode.MISSING)
    return above


def _choose_alternatives(table: Export, parents: Sequence[str], kept: list[bool], log: Log) -> None:
    """Ask which of a parent's alternative bills is in use, and clear `kept` for the lines of the others."""
    keys, names = list(zip(parents, table.column("location"), strict=True)), table.column("alternative")
    versions: dict[tuple[str, str], set[str]] = {}
    for key, name, keep in zip(keys, names, kept, strict=True):
        if keep and name:
            versions.setdefault(key, set()).add(name)
    if several := [parent for (parent, _), each in versions.items() if len(each) > 1]:
        text = f"There are several bills of materials for {listed(several)}. Which is in use?"
        choices = {"first": "The lowest-numbered", "last": "The highest-numbered", "all": "All the lines are needed"}
        if (answer := log.ask("alternatives", text, choices, table.place_of("alternative"))) != "all":
            for row, (key, name) in enumerate(zip(keys, names, strict=True)):
                if kept[row] and name:
                    kept[row] = name == (min if answer == "first" else max)(versions[key], key=lambda n: n.zfill(20))
            log.leave_out(f"{table.grid.source}: left out the other alternatives of {listed(several)}.")


def _drop_superseded(
    table: Export, links: Sequence[object], starts: Sequence[date | None], kept: list[bool], log: Log
) -> None:
    """Ask whether a later line for the same part replaces the earlier one, and if so clear `kept` for that one."""
    dated = [(row, start) for row, start in enumerate(starts) if start and kept[row]]
    latest = {links[row]: start for row, start in sorted(dated, key=lambda pair: pair[1])}
    if earlier := [row for row, start in dated if start < latest[links[row]]]:
        text = "A part is listed again from a later date, and no line has an end date. What does the later line do?"
        choices = {"replace": "It replaces the earlier one", "add": "Both are needed"}
        if log.ask("later_lines", text, choices, Origin(table, earlier[0], "valid_from").place) == "replace":
            for row in earlier:
                kept[row] = False
            log.leave_out(f"{table.grid.source}: left out the lines that later ones replace ({len(earlier):,}).")


def _units(origin: Origin, above: int | None, catalogue: Catalogue, link: tuple[str, str], log: Log) -> float:
    """Return how much of the component, in its own unit, makes one good unit of the parent.

    `link` is the parent and the component. `above` is the parent's row in an indented list.
    """
    table = origin.table
    parent, component = ((item, catalogue.places(origin.value("location"))) for item in link)
    quantity = origin.value("quantity")
    if quantity is None and (total := origin.value("total_quantity")) is not None:
        quantity = total / ((table.values["total_quantity"][above] if above is not None else 1) or 1)
    if quantity is None and {"quantity", "total_quantity"} & table.values.keys():
        log.note(f"{table.grid.source}: a blank quantity was read as 1.")
    quantity = 1.0 if quantity is None else quantity
    base = origin.value("base_quantity")
    if above is not None:  # An indented list gives the base quantity on the parent's own line.
        base = table.values["base_quantity"][above] or base if "base_quantity" in table.values else None
    scrap, kept = origin.value("scrap") or 0, origin.value("yield") or 1
    if (own := origin.value("unit")) and (stocked := catalogue.value(component, "unit")):
        if (times := conversion(own, stocked)) is None:
            example = f"{quoted(own)} for {quoted(link[1])}, kept in {quoted(stocked)}"
            text = f"Some lines use another unit than the item has, as {example}."
            log.confirm_same_units("bom_units_differ", text, origin.at("unit").place, also_under="units_differ")
        quantity *= times or 1
    return quantity / (base or 1) * (1 + scrap) / kept / (catalogue.value(parent, "yield") or 1)


def _without_repeats(
    lines: list[BomLine], indented: bool, uses: Counter[str], table: Export, log: Log
) -> list[BomLine]:
    """Return the lines with each subassembly listed once, although it may be exploded under each of its parents.

    `uses` counts the rows on which each item is a component.
    """
    blocks: dict[tuple[str, str], dict[int | None, list[BomLine]]] = {}
    for line in lines:
        blocks.setdefault((line.parent, line.location), {}).setdefault(line.block, []).append(line)
    dropped: set[int] = set()
    for (parent, _), listings in blocks.items():
        first, *others = listings.values()
        contents = [Counter((line.component, round(line.units, 9)) for line in each) for each in listings.values()]
        if others and all(each == contents[0] for each in contents) and (indented or uses[parent] > len(others)):
            dropped |= {line.origin.row for each in others for line in each}
            log.note(f"{table.grid.source}: a subassembly that is listed under several parents counts once.")
        elif others and indented:
            other = next(each for each, content in zip(others, contents[1:], strict=True) if content != contents[0])
            message = f"{quoted(parent)} has other components here than in {first[0].origin.place}."
            remedy = "Make the two agree, or give one another name."
            table.fault(other[0].origin.row, None, message, remedy, code=FaultCode.CONFLICT)
        elif (
            len(counts := sum(contents, Counter())) > 1
            and len(set(counts.values())) == 1
            and counts.total() > len(counts)
        ):
            text = f"Every line of {quoted(parent)} is there more than once. Is that the same list again?"
            choices = {"once": "Yes: count it once", "add": "No: add the lines up"}
            if log.ask("repeated_lines", text, choices, table.grid.source) == "once":
                every = [line for each in listings.values() for line in each]
                dropped |= {line.origin.row for line in every}
                dropped -= {line.origin.row for line in {(e.component, e.units): e for e in every}.values()}
    return [line for line in lines if line.origin.row not in dropped]


def _merged(lines: Sequence[BomLine], log: Log) -> list[BomLine]:
    """Return the lines with those for the same parent, location and component added up."""
    merged: dict[tuple[str, str, str], BomLine] = {}
    for line in lines:
        earlier = merged.get(line[:3])
        merged[line[:3]] = earlier._replace(units=earlier.units + line.units) if earlier else line
    if repeats := len(lines) - len(merged):
        log.note(f"{lines[0].origin.table.grid.source}: added up the lines that repeat a component ({repeats:,}).")
    return [line._replace(units=float(f"{line.units:.14g}")) for line in merged.values()]
