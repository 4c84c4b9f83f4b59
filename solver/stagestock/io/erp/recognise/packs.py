"""Find the columns that go by the pack: a pack's size, its price, and order sizes that are counted in packs."""

import re

from stagestock.io.erp.measures import PACK_WORDS, pack_named
from stagestock.io.erp.recognise.evidence import is_numeric
from stagestock.io.erp.roles import COSTS, IGNORE, ORDER_SIZES, ROLES
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.vocabulary import guess

WITH_PACK = re.compile(rf"(?i)(\b(per|in|of|by)[ _]|/ ?)?(?<![a-z])({PACK_WORDS})(?![a-z])")


def find_packs(sheet: Sheet) -> None:
    """Settle headers such as "Price per case" and "MOQ (cartons)", by what they mean without the pack."""
    allowed = {column.name for column in ROLES[sheet.role].columns}
    for position in sheet.guessed("pack_size"):
        if not is_numeric(sheet, position):  # It describes the pack, as "6 x 500 ml" does.
            sheet.infer(position, IGNORE)
    for position in [*sheet.unexplained(), *sheet.guessed(*COSTS, "price")]:
        header = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", sheet.headers[position])
        if not (pack := pack_named(header)):
            continue
        rest = re.sub(r"[(\[] *[)\]]", "", WITH_PACK.sub(" ", header)).strip(" _")
        found = guess(sheet.role, "MOQ" if re.fullmatch(r"(?i)min(imum|\.)?", rest) else rest)
        if found and found.meaning in allowed.intersection(ORDER_SIZES):
            sheet.guesses[position] = found
            sheet.units[position] = pack
        elif "pack_price" in allowed and (
            rest.lower() == "price" or (found and found.meaning in ("cost", "unit_value", "price"))
        ):
            sheet.infer(position, "pack_price")
