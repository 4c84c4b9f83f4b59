"""Settle what each column of each table means: by its header, by its cells, by the other tables, or by asking.

The result is each sheet's `guesses`. A meaning is the name of one of the columns of the sheet's role in `ROLES`.
"""

import re
from collections.abc import Collection, Sequence
from itertools import groupby

from stagestock.errors import FaultCode, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.purchases.columns import interpret_purchases
from stagestock.io.erp.recognise import evidence, forecasts, history_columns
from stagestock.io.erp.recognise.ordering_columns import settle_ordering_columns
from stagestock.io.erp.recognise.own_format import set_extras_aside
from stagestock.io.erp.recognise.packs import find_packs
from stagestock.io.erp.recognise.supplier_keys import find_supplier_numbers, find_supplying_rows
from stagestock.io.erp.recognise.todays_stock import settle_todays_stock
from stagestock.io.erp.roles import COSTS, IGNORE, REPEATABLE, ROLES
from stagestock.io.erp.sales.wide import period_columns
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import BY_EVIDENCE, CHOSEN, OWN, Guess, guess, suspicion
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.grid import ReadOptions, is_blank
from stagestock.io.native.references import normalized_name

ANY_WILL_DO = {"description", "group", "supplier", "unit", "currency", "active", "owner", "valid_to", "x", "y"}
ANY_WILL_DO |= {"purchase_unit", "sales_unit", "pack_size", "order"}
"""If two columns have one of these meanings, the better ranked is used without a question."""
OUR_NAMES = {
    "bom": {"from": "item", "to": "parent", "units": "quantity"},
    "history": {"stage": "item"},
    "suppliers": {"stage": "item"},
    "purchases": {"stage": "item"},
}
"""The meaning that some of our own column names take in each role."""


def overlap(texts: Sequence[str], known: Collection[str]) -> float:
    """Return the share of the distinct texts that are known, from 0 to 1."""
    distinct = set(texts)
    return sum(text in known for text in distinct) / len(distinct) if distinct else 0.0


def guess_columns(sheet: Sheet, options: ReadOptions) -> None:
    """Make a first guess at each column of one sheet, mostly from its header. No question is asked."""
    allowed, renamed = {column.name for column in ROLES[sheet.role].columns}, OUR_NAMES.get(sheet.role, {})
    sheet.periods = period_columns(sheet.grid.rows[sheet.header_row]) if sheet.role in ("items", "history") else []
    for position, header in enumerate(sheet.headers):
        found = guess(sheet.role, header) if header and position not in sheet.periods else None
        if header in options.columns:
            chosen = renamed.get(options.columns[header], options.columns[header])
            found = Guess(chosen or IGNORE, CHOSEN) if chosen in allowed or not chosen else found
        if found:
            sheet.guesses[position] = found._replace(meaning=renamed.get(found.meaning, found.meaning))
    evidence.find_batches(sheet)
    if sheet.role == "history":
        forecasts.find_forecast_dates(sheet)
    if sheet.role == "bom" and not sheet.has("parent", "level", "component"):
        _find_product_and_material(sheet)
    if sheet.role == "bom" and not sheet.has("parent", "level"):
        evidence.find_outline(sheet)
    for position in sheet.unexplained() if sheet.role == "bom" and not sheet.has("quantity") else ():
        if sheet.headers[position].lower() == "units" and evidence.is_numeric(sheet, position):
            sheet.infer(position, "quantity")


def _find_product_and_material(sheet: Sheet) -> None:
    """Take "Material" for the component if it stands beside "Product". Alone, either word means the item."""
    words = {re.split(r"[\W_]", sheet.headers[at].lower())[0]: at for at in sheet.positions("item")}
    part = words.get("material", words.get("part"))
    if "product" in words and part is not None and sheet.has("quantity"):
        products, parts = sheet.texts(words["product"]), sheet.texts(part)
        # A product's name beside its code would go with it one to one.
        several_parts = len(set(zip(products, parts, strict=False))) > len(set(products))
        if several_parts or (products != parts and {*products} & {*parts}):
            sheet.infer(part, "component")


def settle_columns(sheets: Sequence[Sheet], options: ReadOptions, log: Log) -> None:
    """Settle the meanings of all the sheets' columns in place, and log any questions and missing columns."""
    for sheet in sheets:
        guess_columns(sheet, options)
        allowed = {IGNORE, *(column.name for column in ROLES[sheet.role].columns)}
        for position in range(len(sheet.headers)):
            if answer := log.given(sheet.column_key(position), allowed):
                sheet.guesses[position] = Guess(answer, CHOSEN)
        sheet.periods = [position for position in sheet.periods if position not in sheet.guesses]
    evidence.leave_links_to_arcs(sheets)
    set_extras_aside(sheets, options, log)
    listed_items = _values([sheet for sheet in sheets if sheet.role == "items"], "stage", "item")
    for sheet in sheets:
        if sheet.role != "items":
            evidence.drop_line_numbers(sheet, listed_items)
        _interpret(sheet, log)
    settle_todays_stock(sheets, log)
    _settle_keys(sheets, log)
    for sheet in sheets:
        _drop_rival_columns(sheet, log)
    has_history = any(sheet.role == "history" or sheet.periods for sheet in sheets)
    lacks_demand = not (has_history or any(sheet.has("demand_mean") for sheet in sheets))
    lacks_cost = not any(sheet.has(*COSTS, "holding_cost", "price", "pack_price") for sheet in sheets)
    for sheet in sheets:
        _ask_about_unexplained(sheet, lacks_demand, lacks_cost, log)
        _drop_ignored_and_report(sheet, log)
        _require_columns(sheet, log)


def _informative(sheet: Sheet, position: int, neutral: str = "0") -> bool:
    """Return whether some cell holds anything other than the neutral figure or a dash."""
    return any(not re.fullmatch(rf"{neutral}([.,]0*)? ?%?|-", text) for text in sheet.texts(position))


def _interpret(sheet: Sheet, log: Log) -> None:
    """Settle the meanings that depend on the cells and on the table's other columns."""
    if sheet.role != "history":
        find_packs(sheet)
    settle_ordering_columns(sheet, log)
    evidence.find_time_companions(sheet)
    if sheet.role == "bom":
        if sheet.has("component"):
            sheet.rename("item", IGNORE if sheet.has("parent") else "parent")
            sheet.rename("component", "item")
        _find_base_quantity(sheet)
        evidence.find_sources(sheet)
        evidence.find_line_quantity(sheet, log)
        evidence.find_versions(sheet, log)
    elif sheet.role == "items":
        evidence.find_sources(sheet)
        evidence.find_demand_span(sheet, log)
    elif sheet.role == "arcs":
        sheet.rename("item", IGNORE)
        sheet.rename("quantity", "units")
    elif sheet.role == "lanes":
        for position in sheet.positions("quantity"):
            if _informative(sheet, position, neutral="1"):
                text = f"Is {quoted(sheet.headers[position])} the volume shipped, or how many units go into one unit?"
                choices = {"volume": "Volume shipped", "units": "Units for each unit made", IGNORE: "Leave it out"}
                log.ask_meaning(sheet, position, text, choices)
            else:
                sheet.guesses[position] = Guess(IGNORE, CHOSEN)
    elif sheet.role == "history":
        history_columns.interpret_history(sheet, log)
    elif sheet.role == "purchases":
        interpret_purchases(sheet, log)
    for position in sheet.guessed("holding_cost"):
        if re.search("(?i)%|pct|percent", sheet.headers[position]) or "%" in "".join(sheet.texts(position)):
            sheet.infer(position, "holding_rate")


def _find_base_quantity(sheet: Sheet) -> None:
    """Take the first of two quantities for the base quantity, if it precedes the component and is one per parent."""
    if sheet.has("base_quantity") or len(both := sheet.positions("quantity")) != 2 or not sheet.has("parent"):
        return
    parents, component = sheet.cells(sheet.positions("parent")[0]), max(sheet.positions("item"), default=0)
    pairs = {pair for pair in zip(parents, sheet.cells(both[0]), strict=True) if not is_blank(pair[0])}
    if both[0] < component < both[1] and len(pairs) == len(dict(pairs)) and not sheet.is_chosen(both[0]):
        sheet.infer(both[0], "base_quantity")


def _values(sheets: Sequence[Sheet], *meanings: str) -> set[str]:
    """Return the names in the columns with these meanings, normalised for loose matching."""
    return {normalized_name(text) for sheet in sheets for at in sheet.positions(*meanings) for text in sheet.texts(at)}


def _share_known(sheet: Sheet, position: int, known: Collection[str]) -> float:
    return overlap([normalized_name(text) for text in sheet.texts(position)], known)


def _settle_keys(sheets: Sequence[Sheet], log: Log) -> None:
    """Settle which columns name items and locations, by comparing their cells with the names in other tables."""
    for sheet in sheets:
        others = [other for other in sheets if other is not sheet]
        items, places = _values(others, "stage", "item", "parent"), _values(others, "location", "from", "to")
        if sheet.role in ("items", "bom") and not sheet.has("stage"):
            _choose_item_column(sheet, items or places)
        if sheet.role == "suppliers":
            find_supplier_numbers(sheet, others)
        if sheet.role in ("history", "suppliers", "purchases"):
            _drop_unknown_keys(sheet, items)
        if sheet.role == "history" and not (sheet.periods or sheet.has("item", "location")):
            across = [
                position
                for position in sheet.unexplained()
                if normalized_name(sheet.headers[position]) in items | places
            ]
            sheet.items_across = sheet.unexplained() if across or not (others or sheet.has("quantity")) else []
        for meaning, known in (("item", items), ("location", places)):
            if sheet.role in ("items", "history", "suppliers", "purchases") and not sheet.has(meaning, "stage"):
                for position in sheet.unexplained():
                    # Beside a supplier, a column of small numbers may match the items' numbers by chance.
                    is_code = parse_header(sheet.headers[position]).is_code
                    worded = meaning == "item" and not sheet.has("location") and (is_code or not sheet.has("supplier"))
                    worded |= not all(re.fullmatch(r"[\d.,]+", text) for text in sheet.texts(position))
                    if worded and _share_known(sheet, position, known) >= 0.8:
                        sheet.infer(position, meaning)
                        break
        if sheet.role == "items":
            find_supplying_rows(sheet, others, log)
        if sheet.role == "history" and sheet.periods and sheet.periods[0] > 0 and not sheet.has("item", "location"):
            sheet.infer(sheet.periods[0] - 1, "item")
    _find_location_tables(sheets)


def _choose_item_column(sheet: Sheet, used_elsewhere: Collection[str]) -> None:
    """Of an item's number, code and name, take the one that other tables use for its key."""
    if len(rivals := sheet.positions("item")) < 2:
        return

    def merit(position: int) -> tuple[bool, float, int, bool]:
        rank, is_code = sheet.guesses[position].rank, parse_header(sheet.headers[position]).is_code
        return rank == CHOSEN, round(_share_known(sheet, position, used_elsewhere), 1), -rank, is_code

    best = max(rivals, key=merit)
    for position in rivals:
        if position != best:
            named = sheet.words(position).endswith("name")
            sheet.infer(position, "description" if named else "code")


def _drop_unknown_keys(sheet: Sheet, items: Collection[str]) -> None:
    """Of several columns that could name the item, keep the one whose names the other tables know best."""
    rivals = sheet.positions("item")
    if len(rivals) > 1 and all(not sheet.is_chosen(position) for position in rivals):
        shares = {position: _share_known(sheet, position, items) for position in rivals}
        best = max(rivals, key=lambda position: (shares[position], -sheet.guesses[position].rank))
        if shares[best]:
            sheet.guesses |= {position: Guess(IGNORE, BY_EVIDENCE) for position in rivals if position != best}


def _find_location_tables(sheets: Sequence[Sheet]) -> None:
    """Read a table of "nodes" or "names" as locations, if other tables put items at those locations."""
    located = [sheet for sheet in sheets if sheet.has("item") and sheet.has("location", "from")]
    places = _values(located, "location", "from", "to")
    for sheet in sheets:
        if sheet.role == "items" and sheet.has("item") and not sheet.has("location", "stage"):
            position = sheet.positions("item")[0]
            items = _values(located, "item")
            if _share_known(sheet, position, places) > max(0.5, _share_known(sheet, position, items)):
                sheet.rename("item", "location")


def _drop_rival_columns(sheet: Sheet, log: Log) -> None:
    """Keep one column for each meaning, and ask which if the columns differ and neither is clearly better."""
    ranked = sorted(sheet.guesses, key=lambda position: (*sheet.guesses[position], position))
    for meaning, group in [(m, list(g)) for m, g in groupby(ranked, key=lambda at: sheet.guesses[at].meaning)]:
        if meaning in REPEATABLE or meaning == IGNORE:
            continue
        label = ROLES[sheet.role][meaning].label
        best, *others = [at for at in group if _informative(sheet, at) or sheet.guesses[at].rank < 0] or group
        for position in group:
            if position == best:
                continue
            tied = sheet.guesses[position].rank == sheet.guesses[best].rank
            differs = position in others and sheet.cells(position) != sheet.cells(best)
            is_time = ROLES[sheet.role][meaning].measure == "time" and meaning.endswith("time")
            if differs and meaning not in ANY_WILL_DO and (tied or (is_time and not sheet.is_chosen(best))):
                first, second = sheet.headers[best], sheet.headers[position]
                text = f"{listed([first, second])} could each be the column {quoted(label)}."
                choices = {"extra_time": "Add the two"} if is_time and sheet.role != "history" else {}
                choices |= {IGNORE: f"Use {quoted(first)}", meaning: f"Use {quoted(second)}"}
                if sheet.is_chosen(position):
                    remedy = "Choose another meaning for one of them."
                    log.fault(sheet.place(position), text, remedy, code=FaultCode.CONFLICT)
                else:
                    log.ask(sheet.column_key(position), f"{text} Which is meant?", choices, sheet.place(position))
            sheet.infer(position, IGNORE)


def _ask_about_unexplained(sheet: Sheet, lacks_demand: bool, lacks_cost: bool, log: Log) -> None:
    """Ask about each column that has no meaning, but looks as if it affects the plan."""
    role = ROLES[sheet.role]
    # The words that suggest demand also suggest the quantities of a bill of materials.
    lacks_demand |= sheet.role == "bom" and not sheet.has("quantity", "total_quantity")
    for position in sheet.unexplained():
        header = sheet.headers[position]
        found = suspicion(sheet.role, header, lacks_demand, lacks_cost)
        if found and _informative(sheet, position):
            looks, meanings = found
            if sheet.has("level", "parent") and "level" in meanings:
                continue
            text = f"{quoted(header)} looks like {looks}, and would go unused. What does it hold?"
            choices = {IGNORE: "Leave it out"} | {name: role[name].label for name in meanings}
            log.ask(sheet.column_key(position), text, choices, sheet.place(position))


def _drop_ignored_and_report(sheet: Sheet, log: Log) -> None:
    """Remove the ignored columns from the guesses, and note which columns were ignored and how the rest were read."""
    role = ROLES[sheet.role]
    ignored = [sheet.headers[at] for at in sorted([*sheet.unexplained(), *sheet.positions(IGNORE)])]
    sheet.overruled = any(guess(sheet.role, sheet.headers[at]) for at in {*sheet.positions(IGNORE)} - sheet.extras)
    sheet.guesses = {position: each for position, each in sheet.guesses.items() if each.meaning != IGNORE}
    if ignored:
        log.note(f"{sheet.grid.source}: ignored the columns {listed(ignored, 6)}.")
    pairs = [
        f"{quoted(sheet.headers[position])} as {role[meaning].label}"
        for position, (meaning, rank) in sorted(sheet.guesses.items())
        if rank != OWN and sheet.headers[position].lower() != role[meaning].label.lower()
    ]
    if pairs:
        log.note(f"{sheet.grid.source}: read {', '.join(pairs)}.")


def _require_columns(sheet: Sheet, log: Log) -> None:
    """Report the columns that the sheet's role needs and that it lacks. Any one meaning of each group will do."""
    needed: dict[str, list[tuple[str, ...]]] = {
        "items": [("item", "stage", "location")],
        "bom": [("item", "stage"), ("parent", "level", "suppliers", "source")],
        "lanes": [("from",), ("to",)],
        "arcs": [("from",), ("to",)],
        "suppliers": [("item", "supplier")],
        "purchases": [("item", "supplier", "order")],
        "history": [("period",)] if sheet.items_across else [("period",), ("quantity", "forecast")],
    }
    if sheet.role == "history" and sheet.periods:
        return
    for meanings in needed[sheet.role]:
        if not sheet.has(*meanings):
            report_missing(sheet, meanings[0], log)


def report_missing(sheet: Sheet, meaning: str, log: Log) -> None:
    """Log a fault for a required column that the sheet lacks, and list the headers that were not recognised."""
    unknown = [sheet.headers[position] for position in sheet.unexplained()]
    found = f" Not recognised: {listed(unknown, 8)}." if unknown else ""
    sheet.lacks_a_column = True
    log.fault(
        sheet.grid.place(sheet.header_row),
        f"The column {quoted(ROLES[sheet.role][meaning].label)} is missing.{found}",
        f"Add it with the header {quoted(meaning)}, or say which column it is (--column).",
        code=FaultCode.MISSING,
    )
