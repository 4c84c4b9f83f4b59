"""Find where a demand history really ends: before periods that have not happened, and before an unfinished one.

Either would look like a slump, just where a forecast gives demand the most weight.
"""

from datetime import date
from typing import Any

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.arrays import where_kept
from stagestock.errors import counted
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.numbering import Numbering

RECENT = 12
"""The last period is compared with this many before it."""
FEWEST_RECENT = 6
FEWEST_STEADY = 3
"""Items must have sold in this many periods before their stopping at once says anything."""
CLEARLY_LOW = 0.8
"""The period that contains today is unfinished if its total is below this share of the usual."""
A_YEAR_BEFORE = {"day": 364, "week": 52, "month": 12}
EMPTY_PERIODS = {"leave_out": "They have not happened yet: leave them out", "keep": "Nothing was sold in them"}
LAST_PERIOD = {"leave_out": "It is unfinished: leave it out", "keep": "It is complete: keep it"}


def last_real_slot(lines: Any, numbering: Numbering, forecast_slots: Ints, source: str, log: Log) -> int:
    """Return the last slot of the history that is complete.

    `lines` is a frame as in `history`. It includes items that the network lacks, since their sales show that a period
    has happened. `forecast_slots` are the slots for which a forecast stands beside a quantity.
    """
    slot, size = lines["slot"].to_numpy(), abs(lines["quantity"].to_numpy())
    known = ~np.isnan(size) & (slot > 0)
    stated_last = int(slot[known].max(initial=0))
    if "out_of_stock" in lines:  # A stock-out explains a low figure, and becomes a gap.
        known &= ~lines["out_of_stock"].to_numpy()
    if not numbering.unit or not (known & (size > 0)).any():
        return stated_last
    stage, size = where_kept(lines["stage"].to_numpy(), known), where_kept(size, known)
    entry = (where_kept(slot, known) - 1) // numbering.step
    end = _before_empty_periods(stage, entry, size, numbering, forecast_slots, source, log)
    # An item whose last figure is a gap says nothing either way, so its earlier figures are not compared.
    compared = ~np.isin(stage, lines["stage"].to_numpy()[~known & (slot == numbering.slot_of(end))])
    if _is_unfinished(
        where_kept(stage, compared), where_kept(entry, compared), where_kept(size, compared), end, numbering
    ):
        name = f"the last {numbering.unit}, {numbering.label(numbering.slot_of(end))},"
        text = f"The total of {name} is far below the usual. Is that {numbering.unit} unfinished?"
        if log.ask("last_period", text, LAST_PERIOD, source, default="leave_out") == "leave_out":
            warning = f"{source}: {name} was left out, because its total is so low that it looks unfinished."
            log.leave_out(f'{warning} If it is complete, give --answer "last_period=keep".', warn=True)
            end -= 1
    return stated_last if end == entry.max() else numbering.slot_of(end)


def _before_empty_periods(
    stage: Ints, entry: Ints, size: Floats, numbering: Numbering, forecast_slots: Ints, source: str, log: Log
) -> int:
    """Return the last entry, less any at the end that are 0 for every item and have not happened."""
    last, last_sale = int(entry.max()), int(entry[size > 0].max())
    if last == last_sale:
        return last
    # Where a forecast goes on beside the zeros, even one item's sudden stop is only the end of the actuals.
    fewest = (
        1 if numbering.slot_of(last) in forecast_slots and numbering.slot_of(last_sale + 1) in forecast_slots else 2
    )
    end = last
    if _all_stop_at_once(stage[size > 0], entry[size > 0], size[size > 0], last - last_sale, fewest):
        end = last_sale
    elif (today := numbering.entry_of(date.today())) is not None:
        end = min(last, max(today, last_sale))
    if end == last:
        return last
    span = f"{counted(last - end, str(numbering.unit))} from {numbering.label(numbering.slot_of(end + 1))} on"
    text = f"Every item's quantity is 0 for {span}. What does that mean?"
    if log.ask("empty_periods", text, EMPTY_PERIODS, source, default="leave_out") == "keep":
        return last
    warning = f"{source}: left out {span} as still to come, because every item's quantity is 0 there."
    log.leave_out(f'{warning} If nothing was sold, give --answer "empty_periods=keep".', warn=True)
    return end


def _all_stop_at_once(stage: Ints, entry: Ints, size: Floats, pause: int, fewest: int) -> bool:
    """Return whether `fewest` items sold in nearly every recent entry, and sales never paused for so long before."""
    active = np.unique(entry)
    recent = active[-RECENT:]
    # Weekends and a closed season are pauses that have been seen before.
    if len(recent) < FEWEST_STEADY or np.diff(active).max() > pause or len(recent) < 0.6 * (np.ptp(recent) + 1):
        return False
    if pause == 1 and _is_erratic(stage, entry, size, int(active[-1]) + 1):
        return False
    sellers = np.array([len(np.unique(stage[entry == each])) for each in recent])
    return bool((sellers >= fewest).mean() >= 0.9)


def _is_unfinished(stage: Ints, entry: Ints, size: Floats, end: int, numbering: Numbering) -> bool:
    """Return whether the total of the entry `end` is so low that it cannot be complete."""
    first, year_before = int(entry.min(initial=end)), end - A_YEAR_BEFORE.get(str(numbering.unit), end + 1)
    if end <= first:
        return False
    since = max(end - RECENT, first)
    rows = (entry >= since) & (entry <= end)
    totals = np.bincount(entry[rows] - since, size[rows], end - since + 1)
    total, recent = totals[-1], totals[:-1]
    a_year_ago = size[entry == year_before].sum() if year_before >= first else np.inf
    if numbering.entry_of(date.today()) == end:
        return bool(total < CLEARLY_LOW * min(np.median(recent), a_year_ago))
    is_low = len(recent) >= FEWEST_RECENT and total < min(recent.min(), a_year_ago) / 2
    return bool(is_low) and not _is_erratic(stage, entry, size, end)


def _is_erratic(stage: Ints, entry: Ints, size: Floats, end: int) -> bool:
    """Return whether one low entry at `end` proves nothing: demand is lumpy, and its total has collapsed before."""
    import pandas as pd

    sales = pd.DataFrame({"stage": stage, "entry": entry, "size": size})[(entry < end) & (size > 0)]
    recent = sales[sales["entry"] >= end - RECENT]
    is_steady = recent.groupby("stage")["entry"].transform("nunique") >= 0.9 * recent["entry"].nunique()
    if recent.loc[is_steady, "size"].sum() >= recent["size"].sum() / 2:
        return False
    totals = sales.groupby("entry")["size"].sum()
    return bool((totals < totals.rolling(RECENT).min().shift() / 2).any())
