"""Spot placeholders, such as 99999 or a far-off date, that people enter when they have no real value to give."""

import re
from collections.abc import Iterable
from datetime import date

import numpy as np

from stagestock.io.erp.build.catalogue import Fact
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.order_lines import OrderLines
from stagestock.io.erp.sales.periods import NO_PERIOD
from stagestock.io.formats.columns import distinct_values

NINES = (9_999, 99_999, 999_999, 9_999_999, 99_999_999, 999_999_999)
WATCHED = ("demand_mean", "demand_std", "min_order", "lot_size", "current_reorder_point")
"""The figures of a stage that are checked for a run of nines."""
LONE_DAYS = 730
"""A first or last date is asked about if it lies more than this many days from every other."""


def warn_of_nines(stages: Iterable[dict[str, Fact]], log: Log) -> None:
    """Warn once for each column in which a stage's figure is written as a run of nines."""
    warned = set()
    for fact in (own[name] for own in stages for name in WATCHED if name in own):
        table, row, column = fact.origin
        if column in table.matches and (table, column) not in warned:
            # Look at the cell as written, since the figure may have been converted.
            cells, position = table.grid.rows[table.rows[row]], table.matches[column].position
            if position < len(cells) and re.fullmatch(r"9{4,}(\.0+)?|9{1,3}([,. ]999)+", str(cells[position]).strip()):
                warned.add((table, column))
                log.warn(_placeholder_warning(fact.origin.place, str(cells[position]).strip()))


def check_order_lines(lines: OrderLines, log: Log) -> None:
    """Warn of a huge quantity that is a run of nines, and ask about a date that lies years from the others."""
    for row in np.flatnonzero(lines.wanted & np.isin(lines.quantity, NINES))[:1].tolist():
        if lines.quantity[row] > 20 * np.nanmedian(abs(lines.quantity[lines.wanted])):
            log.warn(_placeholder_warning(lines.grid.place(lines.header_row + 1 + row), f"{lines.quantity[row]:.0f}"))
    days = distinct_values(lines.period[lines.wanted & (lines.period != NO_PERIOD)])
    if not lines.dated or len(days) < 10:
        return
    for lone, nearest, first, last in ((days[0], days[1], days[1], days[-1]), (days[-1], days[-2], days[0], days[-2])):
        if abs(lone - nearest) > max(LONE_DAYS, last - first):
            place = lines.grid.place(lines.header_row + 1 + int(np.argmax(lines.period == lone)))
            text = f"{date.fromordinal(lone)} lies years from every other date. Is it a real one?"
            choices = {"leave_out": "No: leave its lines out", "keep": "Yes: there was no demand in between"}
            if log.ask("lone_dates", text, choices, place) == "leave_out":
                lines.leave_out(lines.period == lone, "a date that lies years from the others")
                log.leave_out(f"{lines.grid.source}: left out the lines dated {date.fromordinal(lone)}.")


def _placeholder_warning(place: str, figure: str) -> str:
    return f"{place}: {figure} looks like a placeholder, and was used as it stands. If it is one, correct or clear it."
