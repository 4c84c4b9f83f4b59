"""Tell the columns of ordering rules and service targets from columns that only look like them."""

import re

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.evidence import holds_time_units, is_own_stage_table
from stagestock.io.erp.roles import IGNORE, ORDER_SIZES, ROLES
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.cells import choice_named
from stagestock.io.formats.units import parse_unit


def settle_ordering_columns(sheet: Sheet, log: Log) -> None:
    """Check each column guessed to be an ordering rule or a target, and keep, ignore or ask about it."""
    for position in sheet.guessed("unit"):  # A bare "Unit" just after the review period may belong to it.
        if position - 1 in sheet.positions("review_period") and holds_time_units(sheet, position):
            sheet.infer(position, "review_unit")
    for position in sheet.guessed(*ORDER_SIZES, "fill_rate", "distribution", "current_reorder_point"):
        header, meaning = sheet.headers[position], sheet.guesses[position].meaning
        texts = sheet.texts(position)
        if not texts:
            continue
        unit = parse_unit(parse_header(header).unit)
        if meaning == "distribution":
            if not any(choice_named(ROLES[sheet.role][meaning], text) for text in texts):
                # It names a distribution centre or a channel. A later step may find that it is the location.
                del sheet.guesses[position]
        elif not any(re.search(r"\d", text) for text in texts):
            sheet.infer(position, IGNORE)  # SAP's "Lot size" names a procedure, such as EX.
        elif meaning == "current_reorder_point" and unit.time:
            continue  # `todays_stock` reads it as a time of cover.
        elif meaning != "fill_rate" and (unit.currency or unit.time):
            sheet.infer(position, IGNORE)
            log.warn(f"{sheet.place(position)} was left out, since it is not in units. Give it in units to use it.")
        elif header != meaning and any(re.search("[1-9]", text) for text in texts):
            _settle_doubt(sheet, position, log)


def _settle_doubt(sheet: Sheet, position: int, log: Log) -> None:
    """Settle a header that has several usual meanings, from the other columns or else by asking."""
    header, meaning = sheet.headers[position], sheet.guesses[position].meaning
    words = sheet.words(position)
    if sheet.role == "bom" and words in ("lot size", "batch size") and not sheet.has("base_quantity"):
        if not sheet.has("quantity"):
            return
        if not sheet.has("lead_time", "purchase_time", "production_time"):
            sheet.infer(position, "base_quantity")
            return
        choices = {"lot_size": "The item's orders are multiples of it", "base_quantity": "The quantities make so many"}
    elif is_own_stage_table(sheet):
        if words in ("fill rate", "order quantity") and "target" not in header.lower():
            reading = "the target to plan for" if meaning == "fill_rate" else "the lot size"
            log.warn(f"{sheet.place(position)} was read as {reading}. If it is something else, rename it.")
        return
    elif meaning == "fill_rate" and not re.search("(?i)target|goal|desired|required|planned|ziel", header):
        if len(sheet.positions(meaning)) > 1:
            sheet.infer(position, IGNORE)
            return
        choices = {"fill_rate": "The target to plan for"}
    elif words == "min quantity" and sheet.role not in ("suppliers", "lanes"):
        if any(parse_header(text).words == "max quantity" for text in sheet.headers):  # This is a min-max rule.
            sheet.infer(position, "current_reorder_point")
            return
        choices = {"min_order": "The smallest order", "current_reorder_point": "Today's reorder point"}
    elif words == "order quantity" and sheet.role != "lanes":
        choices = {"fixed_lot": "The size of every order"}
    elif words == "lot size" and len(sheet.positions("lot_size", "fixed_lot")) > 1:
        # In Business Central, "Lot size" is used only for costing.
        sheet.infer(position, IGNORE)
        log.warn(f"{sheet.place(position)} was taken for a costing lot, and left out: another column sizes the orders.")
        return
    else:
        return
    text = f"{quoted(header)} has more than one usual meaning. What does it hold?"
    choices[IGNORE] = "Something else, such as what was achieved or is on order"
    log.ask_meaning(sheet, position, text, choices)
