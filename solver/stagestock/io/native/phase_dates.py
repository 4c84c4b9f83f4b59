"""Working out the lengths of phases from the dates in their table."""

import math
from datetime import date

from stagestock.errors import FaultCode, WarningText, quoted
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.model.checks.phases import misplaced_start
from stagestock.model.dates import date_after, time_between

Dates = list[date | None]


def settle_phase_dates(table: ParsedTable, period: str) -> None:
    """Fill in each blank length from the next phase's start, or else from the phase's own end.

    If any length was filled in, only the first start is kept, since the others now follow from the lengths.
    """
    _leave_out_other_uses(table)
    count = len(table.rows)
    lengths = table.values.setdefault("periods", [None] * count)
    starts = _dates(table.values.get("start", [None] * count))
    ends = _dates(table.values.pop("end", [None] * count))
    first = next((index for index, start in enumerate(starts) if start), None)
    had_blanks = None in lengths
    if first is not None and not table.faults:
        _fill_lengths(table, starts, ends, first, period)
    if any(fault.column in ("start", "end") or fault.code is FaultCode.MISSING for fault in table.faults):
        # The blanks that remain follow from that fault, and need none of their own.
        table.values["periods"] = [1 if length is None else length for length in lengths]
    if had_blanks and first is not None:
        table.values["start"][first + 1 :] = [None] * (count - first - 1)
        text = f"the phases' lengths were worked out from their dates, in {period}s."
        table.notices.append(f"{table.grid.source}: {text}")


def _fill_lengths(table: ParsedTable, starts: Dates, ends: Dates, first: int, period: str) -> None:
    """Fill in the lengths from the row `first`, which has a start. Record a fault at a date that does not fit."""
    lengths, origin, position, count = table.values["periods"], starts[first], 0, len(starts)
    assert origin is not None
    for index in range(first, count):
        start, end, following = starts[index], ends[index], starts[index + 1] if index + 1 < count else None
        if start and abs(time_between(origin, start, period) - position) >= 1:
            table.fault(
                index, "start", *misplaced_start(date_after(origin, position, period), start), code=FaultCode.CONFLICT
            )
            break
        # The period in which a phase's last day falls belongs to it.
        by_end = math.floor(time_between(origin, end, period)) + 1 if end else None
        if lengths[index] is None:
            finish = round(time_between(origin, following, period)) if following else by_end
            if finish is None:
                remedy = "Enter its length, its last day in a column “end”, or the start of the next phase."
                table.fault(index, "periods", "This phase has no length.", remedy, code=FaultCode.MISSING)
                break
            if finish <= position:
                where = (index + 1, "start") if following else (index, "end")
                message = f"This leaves less than one {period} for {quoted(table.values['phase'][index])}."
                table.fault(*where, message, "List the phases in order of time, and correct the date.")
                break
            lengths[index] = finish - position
        position += lengths[index]
        if by_end is not None and abs(by_end - position) > 1:
            message = (
                f"The phase ends on {end}, but the next one would start on {date_after(origin, position, period)}."
            )
            remedy = "Phases follow each other with no gap or overlap: correct the date, or add a phase between them."
            table.fault(index, "end", message, remedy, code=FaultCode.CONFLICT)


def _dates(texts: list[str | None]) -> Dates:
    return [date.fromisoformat(text) if text else None for text in texts]


def _leave_out_other_uses(table: ParsedTable) -> None:
    """Leave out a start or end column that holds no date at all, such as one of week numbers, if lengths are given."""
    for name in ("start", "end") if None not in table.values.get("periods", [None]) else ():
        if not any(table.values.get(name, ())) and any(fault.column == name for fault in table.faults):
            table.faults = [fault for fault in table.faults if fault.column != name]
            place = table.grid.place(None, table.matches[name].header)
            table.notices.append(WarningText(f"{place} was left out: it holds no dates such as 2026-01-31."))
