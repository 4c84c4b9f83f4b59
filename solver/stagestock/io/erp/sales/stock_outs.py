"""Correct sales for stock-outs, in which sales understate demand: add what was lost, or else leave a gap."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stagestock.aliases import Flags
from stagestock.errors import counted, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.figures import Figures
from stagestock.io.formats.cells import NO, YES, BadCell
from stagestock.io.formats.grid import as_text
from stagestock.io.formats.numbers import NOT_GIVEN, parse_number

IN_STOCK = {"in stock", "in-stock", "in_stock", "instock", "available"}
OUT_OF_STOCK = {"out of stock", "out-of-stock", "out_of_stock", "outofstock", "oos", "sold out"}
OUT_OF_STOCK |= {"stockout", "stock-out", "stock out", "unavailable", "not available", "not in stock"}


def is_stock_out(cell: Any, yes_means_out: bool) -> bool:
    """Return whether a flag's cell marks a stock-out. A blank marks none, and any number but 0 counts as yes."""
    text = as_text(cell).strip().lower()
    if text in OUT_OF_STOCK:
        return True
    if not text or text in IN_STOCK | {"low", "low stock", "ok"}:
        return False
    if text in YES | NO | {"t", "f"}:
        return (text in YES | {"t"}) == yes_means_out
    if text in NOT_GIVEN:
        return False
    if number := parse_number(text):
        return (max(number.readings.values()) > 0) == yes_means_out
    raise BadCell(f"{quoted(cell)} is neither yes nor no.", "Enter yes or no, or leave it blank.")


def add_lost_sales(figures: Figures, place: str, log: Log) -> Flags:
    """Add the lost sales to the quantities, and return which lines had any."""
    quantity, lost = figures.quantity, figures.lost
    has_lost = figures.wanted & ~figures.planned & (abs(lost) > 0)
    if has_lost.any():
        sign = -1 if (quantity < 0).sum() > (quantity > 0).sum() else 1  # A stock ledger's sales are negative.
        with figures.changing("lost sales"):
            quantity[has_lost] = np.nan_to_num(quantity[has_lost]) + sign * abs(lost[has_lost])
        units, lines = abs(lost[has_lost]).sum(), counted(has_lost.sum(), "line")
        log.note(f"{place}: lost sales of {units:,.10g} units, on {lines}, were added to the quantities sold.")
    return has_lost


def leave_gaps(totals: Any, lines: Any, names: Sequence[str], source: str, log: Log) -> None:
    """Blank, in `totals`, the quantity of each stage and slot for which one of the `lines` is marked `out_of_stock`."""
    out = lines.groupby(["stage", "slot"], sort=True)["out_of_stock"].any().to_numpy()
    stage, known = totals["stage"].to_numpy(), totals["quantity"].notna().to_numpy()
    # A flag that never changes gives the item's state today, and would leave it with no history at all.
    never_in = np.setdiff1d(stage[out], stage[known & ~out])
    if len(never_in):
        who = listed([names[number] for number in never_in.tolist()])
        log.warn(f"{source}: every period of {who} is marked as out of stock, so the sales were used as they stand.")
    if (gaps := out & ~np.isin(stage, never_in)).any():
        totals.loc[gaps, "quantity"] = np.nan
        periods, items = counted(gaps.sum(), "period"), counted(len(np.unique(stage[gaps])), "item")
        log.note(f"{source}: demand in {periods} out of stock, for {items}, counts as not known, and not as low.")
