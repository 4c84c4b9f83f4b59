"""Infer what a column means from its cells and its neighbours, where its header says too little or misleads.

Each `find_` function looks for one pattern, and changes the sheet's guesses in place if it is there.
"""

import re
from collections.abc import Collection, Sequence

from stagestock.errors import FaultCode, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import CHOSEN, HARMLESS, OWN, guess, suspicion
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.numbers import parse_number
from stagestock.io.formats.units import TIME_WORDS
from stagestock.io.native.references import normalized_name


def is_numeric(sheet: Sheet, position: int) -> bool:
    texts = set(sheet.texts(position))
    return bool(texts) and all(map(parse_number, texts))


def holds_time_units(sheet: Sheet, position: int) -> bool:
    """Return whether every filled cell names a unit of time. A single letter does not count: "M" may be metres."""
    texts = sheet.texts(position)
    return bool(texts) and all(len(text) > 1 and text.lower() in TIME_WORDS for text in texts)


def find_outline(sheet: Sheet) -> None:
    """Take a column numbered 1, 1.1, 1.1.1 for the levels of a bill of materials, whatever its header."""
    items = sheet.positions("item", "component")
    for position in sorted([*sheet.unexplained(), *items[:-1]])[:2]:
        seen: set[str] = set()
        for text in sheet.texts(position):
            above = text.rpartition(".")[0]
            if not re.fullmatch(r"\d+(\.[1-9]\d*)*", text) or (above and above not in seen):
                break
            seen.add(text)
        else:
            if position < max(items, default=0) and any(text.endswith(".1") for text in seen):
                sheet.infer(position, "level")
                return


def find_batches(sheet: Sheet) -> None:
    """Find headers such as "Price per 100" or "Cost in cents", whose figures must be divided."""
    for position, header in enumerate(sheet.headers):
        header = re.sub(r"(?i)[ _(]+(in[ _])?(cents|pence)\)?$", " per 100", header)
        if match := re.fullmatch(r"(?i)(.+?)[ (]*(?:\bper|/) ?(10+|1,000)(?: ?(?:pcs|pieces|units|ea))?\)?", header):
            found = guess(sheet.role, match[1])
            if found and found.meaning in ("quantity", "cost", "unit_value", "price") and sheet.role != "history":
                if not sheet.is_chosen(position):
                    sheet.infer(position, found.meaning)
                sheet.units[position] = parse_header(match[1]).unit
                sheet.batches[position] = int(match[2].replace(",", ""))


def drop_line_numbers(sheet: Sheet, known_items: Collection[str]) -> None:
    """Ignore an "Item" column that only numbers the lines 10, 20, 30, as it does in SAP's lists."""
    for position in sheet.positions("item"):
        texts = sheet.texts(position)
        counted = all(
            re.fullmatch(r"0*[1-9]\d{0,2}0", text) and normalized_name(text) not in known_items for text in texts
        )
        spare = len(sheet.positions("item")) > 1 or (sheet.has("component") and sheet.has("level"))
        if counted and spare and "item" in sheet.headers[position].lower() and not sheet.is_chosen(position):
            sheet.infer(position, IGNORE)


def find_sources(sheet: Sheet) -> None:
    """Work out whether a "Parent" or "Source" column names what supplies each row.

    In a bill of materials, goods go up to the parent. In a tree of locations they come down from it, so the parent is
    the source.
    """
    keys = sheet.positions("stage", "item") or sheet.positions("location")
    if keys and sheet.has("parent") and not sheet.has("quantity", "total_quantity", "level"):
        position = sheet.positions("parent")[0]
        upside_down = not sheet.has("stage", "item")
        if sheet.has("demand_mean") and not sheet.has("location"):
            parents = set(sheet.texts(position))
            columns = (sheet.column(at) for at in (keys[0], position, sheet.positions("demand_mean")[0]))
            rows = zip(*columns, strict=True)
            leaves = [demand for name, parent, demand in rows if parent and name not in parents]
            upside_down = bool(leaves) and all(re.search("[1-9]", demand) for demand in leaves)
        if upside_down and not sheet.is_chosen(position):
            sheet.infer(position, "source")
    if keys and not (sheet.has("item") and sheet.has("location")):  # Each row is a stage, so a source names a row.
        names = set(map(normalized_name, sheet.texts(keys[0])))
        for position in sheet.positions("source"):
            if any(normalized_name(text) in names for text in sheet.texts(position)):
                sheet.infer(position, "suppliers")
            elif not sheet.has("location") and sheet.words(position).endswith("from location"):
                sheet.infer(position, "location")  # Where it is shipped from.


def find_line_quantity(sheet: Sheet, log: Log) -> None:
    """Look for the quantities of a bill of materials under an unknown header, since it seldom has none."""
    if sheet.has("quantity", "total_quantity"):
        return
    for position in sheet.guessed("base_quantity"):
        if sheet.words(position) == "bom quantity":
            sheet.infer(position, "quantity")
            return
    for position in sheet.unexplained() if sheet.has("parent") else ():
        header = sheet.headers[position]
        counter = parse_header(header).is_code or re.search("(?i)seq|pos|line", header)
        if is_numeric(sheet, position) and not counter and set(sheet.texts(position)) != {"1"}:
            text = f"No column gives the quantities. Does {quoted(header)}?"
            log.ask_meaning(sheet, position, text, {IGNORE: "No", "quantity": "Yes"})


def find_versions(sheet: Sheet, log: Log) -> None:
    """Find the revision or date that tells apart repeated lines of a bill of materials, lest they be added up."""
    if not (sheet.has("parent") and sheet.has("item")):
        return
    lines = list(zip(*(sheet.column(at) for at in sheet.positions("parent", "item", "location")), strict=True))
    for position in sheet.unexplained() if len(set(lines)) < len(lines) else ():
        header = sheet.headers[position]
        tells_apart = len(set(zip(lines, sheet.column(position), strict=True))) > len(set(lines))
        if not tells_apart or HARMLESS.search(parse_header(header).words):
            continue
        if re.search(r"(?i)(?<![a-z])rev(ision)?(?![a-z])", header) and not sheet.has("alternative"):
            sheet.infer(position, "alternative")
        elif "date" in parse_header(header).words.split() and not sheet.has("valid_to"):
            text = f"Some parts are listed twice, and {quoted(header)} tells the lines apart. What does it hold?"
            choices = {IGNORE: "Leave it out: both are needed", "valid_from": "Valid from", "valid_to": "Valid to"}
            log.ask_meaning(sheet, position, text, choices)


def find_demand_span(sheet: Sheet, log: Log) -> None:
    """Take the unit of the demand from a column whose cells say, for example, "Month"."""
    bare = [at for at in sheet.positions("demand_mean", "demand_std") if not parse_header(sheet.headers[at]).unit]
    # The header "Demand period" is guessed to be the mean demand per period, so those columns are checked too.
    for position in [*sheet.unexplained(), *sheet.positions("demand_mean")] if bare else ():
        header = sheet.headers[position]
        spans = {TIME_WORDS.get(text.lower().removeprefix("per ")) for text in sheet.texts(position) if len(text) > 1}
        about_demand = re.search(r"demand|forecast|sales|bucket|^period$|^base$", parse_header(header).words)
        if not spans or None in spans or not about_demand or suspicion(sheet.role, header):
            continue
        sheet.infer(position, IGNORE)
        if len(spans) == 1:
            sheet.units |= dict.fromkeys(bare, f"per {spans.pop()}")
            log.note(f"{sheet.place(position)} gives the span of time that the demand is for.")
        else:
            message = f"Demand is given for different spans of time: {listed(sorted(map(str, spans)))}."
            remedy = "Give all demand figures for the same span of time."
            log.fault(sheet.place(position), message, remedy, code=FaultCode.CONFLICT)


def find_time_companions(sheet: Sheet) -> None:
    """Take a bare "UoM" or "Std Dev" just after the lead time for its unit or deviation, where that fits."""
    for position in (at + 1 for at in sheet.positions("lead_time", "purchase_time") if at + 1 in sheet.guesses):
        meaning, rank = sheet.guesses[position]
        if rank in (CHOSEN, OWN):
            continue
        if meaning == "unit" and holds_time_units(sheet, position):
            sheet.infer(position, "time_unit")
        elif (
            meaning == "demand_std" and "demand" not in sheet.words(position) and len(sheet.positions("demand_std")) > 1
        ):
            sheet.infer(position, "lead_time_std")


def is_own_stage_table(sheet: Sheet) -> bool:
    """Return whether the stage and lead time columns both have our own names."""
    return {"stage", "lead_time"} <= {meaning for meaning, rank in sheet.guesses.values() if rank == OWN}


def leave_links_to_arcs(sheets: Sequence[Sheet]) -> None:
    """Ignore a level, parent or source in our own table of stages, if a table of arcs gives the links."""
    if any(sheet.role == "arcs" for sheet in sheets):
        for sheet in filter(is_own_stage_table, sheets):
            levels = [position for position in sheet.unexplained() if sheet.words(position) == "level"]
            for position in [*sheet.guessed("parent", "level", "source"), *levels]:
                sheet.infer(position, IGNORE)
