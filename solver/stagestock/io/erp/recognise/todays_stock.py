"""Tell today's safety stock and reorder point from the stock on hand, and find those given as a time of cover."""

import re
from collections.abc import Sequence

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.recognise.evidence import is_numeric, is_own_stage_table
from stagestock.io.erp.roles import COSTS, COVERS, IGNORE, LEAD_TIMES
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.numbers import parse_number
from stagestock.io.formats.units import parse_unit

COVER_WORDS = re.compile(r"\b(time|cover|coverage|supply|on hand|current|existing|level)\b")
COVER_OF = {
    "safety": "safety_cover",
    "safety stock": "safety_cover",
    "buffer": "safety_cover",
    "buffer stock": "safety_cover",
    "reorder": "reorder_cover",
    "reorder point": "reorder_cover",
    "rop": "reorder_cover",
}
"""The meaning of a header that names days or weeks, by its standard words other than `COVER_WORDS`."""
STOCK_WORDS = r"( (stock|inventory|level|quantity|on hand|cover|time))*"
CELL_WITH_TIME = re.compile(r"(?i)[\d.,]+ ?(d|days?|w|wks?|weeks?|months?)")


def settle_todays_stock(sheets: Sequence[Sheet], log: Log) -> None:
    """Settle the columns of today's parameters in all the tables of items."""
    tables = [sheet for sheet in sheets if sheet.role in ("items", "bom")]
    for sheet in tables:
        _find_covers(sheet)
        _find_minimum_beside_maximum(sheet, log)
    found = [(sheet, at) for sheet in tables for at in sheet.positions("current_stock", "safety_cover")]
    rivals = [(sheet, at) for sheet, at in found if sheet.is_chosen(at) or not may_be_on_hand(sheet.headers[at])]
    for sheet, position in (each for each in found if each not in rivals):
        if rivals:
            sheet.infer(position, IGNORE)
            other = rivals[0][0].headers[rivals[0][1]]
            log.note(f"{sheet.place(position)} was taken for stock on hand, since {quoted(other)} is the safety stock.")
        elif not is_own_stage_table(sheet):
            remedy = f'If it is all the stock on hand, give --answer "{sheet.column_key(position)}={IGNORE}".'
            log.warn(f"{sheet.place(position)} was read as today's safety stock. {remedy}")


def may_be_on_hand(header: str) -> bool:
    """Return whether a header that is accepted for today's safety stock could also mean all the stock on hand."""
    return not re.search("safety|buffer", parse_header(header).words)


def _find_covers(sheet: Sheet) -> None:
    """Find a safety stock or a reorder point whose header or cells are in days, weeks or months."""
    in_units = {field: cover for cover, field in COVERS.items()}
    for position in [*sheet.unexplained(), *sheet.guessed(*in_units)]:
        header = sheet.headers[position]
        names_a_time = parse_unit(parse_header(header).unit).time
        if position in sheet.guesses:
            if names_a_time or any(map(CELL_WITH_TIME.fullmatch, sheet.texts(position))):
                sheet.infer(position, in_units[sheet.guesses[position].meaning])
        # A "Safety time" brings orders forward, and is no stock.
        elif names_a_time and not re.search("(?i)time|zeit", header) and position not in sheet.extras:
            words = " ".join(COVER_WORDS.sub("", sheet.words(position)).split())
            # Bare "Reorder days" may be the interval between orders.
            if words in COVER_OF and (words != "reorder" or "level" in sheet.words(position)):
                sheet.infer(position, COVER_OF[words])


def _find_minimum_beside_maximum(sheet: Sheet, log: Log) -> None:
    """Take the minimum of a min-max rule for today's reorder point."""
    words = [sheet.words(position) for position in range(len(sheet.headers))]
    if sheet.has("current_reorder_point") or is_own_stage_table(sheet):
        return
    for position in sheet.unexplained():
        # The word may come first or last, as in "Min stock" and "Stock min".
        partner = re.sub(r"\bmin\b", "max", words[position])
        rest = re.sub(r"\bmin\b", "", words[position]).split()
        if partner == words[position] or partner not in words or not is_numeric(sheet, position):
            continue
        if not re.fullmatch(STOCK_WORDS, "".join(f" {word}" for word in rest)):
            continue
        if parse_unit(parse_header(sheet.headers[position]).unit).time or "time" in rest:
            if {"stock", "inventory", "cover"} & set(rest):
                sheet.infer(position, "reorder_cover")
        elif not rest and _brackets_its_neighbour(sheet, position, words.index(partner)):
            header, neighbour = sheet.headers[position], sheet.headers[position - 1]
            text = f"Is {quoted(header)} today's reorder point, or the lowest figure for {quoted(neighbour)}?"
            log.ask_meaning(sheet, position, text, {"current_reorder_point": "The reorder point", IGNORE: "The lowest"})
        else:
            sheet.infer(position, "current_reorder_point")


def _brackets_its_neighbour(sheet: Sheet, low: int, high: int) -> bool:
    """Return whether the column before the minimum is a time, cost or demand that always lies between the two."""
    if low - 1 not in sheet.positions(*LEAD_TIMES, *COSTS, "demand_mean"):
        return False
    for cells in zip(*map(sheet.column, (low, low - 1, high)), strict=True):
        figures = [min(number.readings.values()) for cell in cells if (number := parse_number(cell))]
        if figures != sorted(figures):
            return False
    return True
