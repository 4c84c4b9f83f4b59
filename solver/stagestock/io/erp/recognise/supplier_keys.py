"""Tell a supplier's name or number from an item's, where the two series overlap."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from stagestock.errors import quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.words import parse_header
from stagestock.io.native.references import normalized_name


def find_supplying_rows(sheet: Sheet, others: Sequence[Sheet], log: Log) -> None:
    """Take a column of suppliers for the links between a table's own rows, if it names only those rows.

    It does not if another table gives the links or lists those suppliers, or if some row would supply itself.
    """
    keys = sheet.positions("stage") or sheet.positions("item")
    if not keys or sheet.has("suppliers", "location") or any(other.role == "arcs" for other in others):
        return
    names = list(map(normalized_name, sheet.column(keys[0])))
    for position in sheet.guessed("supplier"):
        pairs = zip(names, map(normalized_name, sheet.column(position)), strict=True)
        supplied_by = {name: [supplier] for name, supplier in pairs if supplier}
        suppliers = {supplier for (supplier,) in supplied_by.values()}
        if not suppliers or not suppliers <= {*names} or suppliers <= _suppliers_in(others):
            continue
        if not all(name.isdecimal() for name in suppliers) and not parse_header(sheet.headers[position]).is_code:
            sheet.infer(position, "suppliers")
        elif _has_cycle(supplied_by):
            continue
        elif sheet.has("stage") or not all(name.isdecimal() for name in suppliers):
            sheet.infer(position, "suppliers")
        else:
            text = f"Each number in {quoted(sheet.headers[position])} is also that of an item. What does it name?"
            choices = {"supplier": "An outside supplier", "suppliers": "The item that supplies this one"}
            log.ask_meaning(sheet, position, text, choices)


def find_supplier_numbers(sheet: Sheet, others: Sequence[Sheet]) -> None:
    """In a table of suppliers with no items, take a bare "ID" for the supplier, if other tables use those IDs."""
    if sheet.has("item") or not (named := _suppliers_in(others)):
        return
    for position in (at for at in sheet.unexplained() if sheet.words(at) in ("id", "name")):
        if named <= set(map(normalized_name, sheet.texts(position))):
            for rival in sheet.guessed("supplier"):
                sheet.infer(rival, IGNORE)
            sheet.infer(position, "supplier")
            return


def _suppliers_in(sheets: Sequence[Sheet]) -> set[str]:
    return {normalized_name(text) for sheet in sheets for at in sheet.positions("supplier") for text in sheet.texts(at)}


def _has_cycle(supplied_by: dict[str, list[str]]) -> bool:
    try:
        TopologicalSorter(supplied_by).prepare()
    except CycleError:
        return True
    return False
