"""Put the planner's own forecasts into the periods of the demand history, past and to come.

A forecast never counts as sales, and never moves the end of the history. Frames here have the columns `stage` (a
number), `slot` and `forecast`, as in `history`.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from stagestock import limits
from stagestock.aliases import Flags, Ints
from stagestock.errors import FaultCode, InputError, counted, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.numbering import Numbering, periods_in_each
from stagestock.io.erp.sales.order_lines import OrderLines
from stagestock.io.erp.sales.periods import NO_PERIOD
from stagestock.io.erp.sales.wide import lacks_year
from stagestock.io.erp.sales.year_calendars import FISCAL_ORIGIN
from stagestock.io.formats.dates import Calendar, calendar_of, spacing_of
from stagestock.model.checks.cells import too_many_rows
from stagestock.model.columns import DAYS, DEMAND_HISTORY
from stagestock.model.dates import date_after, time_between

Piece = tuple[int, int, float]
"""A period as the file gives it, a slot, and the share of that period's forecast that goes to the slot."""


class Forecast(NamedTuple):
    """The lines of one table that hold a forecast for a known stage."""

    lines: OrderLines
    stage: Ints
    """The stage of every line of the table."""
    rows: Flags

    @property
    def periods(self) -> list[int]:
        """The distinct periods, as in `OrderLines`, in order."""
        return np.unique(self.lines.period[self.rows]).tolist()


def forecasts_in(tables: Sequence[OrderLines], stages: Sequence[Ints]) -> list[Forecast]:
    """Return the forecast of each table that has one. `stages` gives each line's stage, or -1 if it is unknown."""
    found = (
        Forecast(lines, stage, lines.wanted & ~np.isnan(lines.forecast) & (lines.period != NO_PERIOD) & (stage >= 0))
        for lines, stage in zip(tables, stages, strict=True)
    )
    return [forecast for forecast in found if forecast.rows.any()]


def numbering_without_sales(forecasts: Sequence[Forecast], period: str) -> Numbering:
    """Return a numbering in the scenario's own periods, in which slot 1 lies just before the first forecast."""
    earliest = min(forecasts, key=lambda forecast: forecast.periods[0])
    if not earliest.lines.dated:
        return Numbering(None, 1, None, earliest.periods[0])
    days = list(map(date.fromordinal, earliest.periods))
    start = calendar_of(days, max(period, _spacing(earliest, period), key=DAYS.__getitem__)).start
    return Numbering(period, 1, Calendar(date_after(start, -1, period), period, 1))


def forecasts_by_slot(forecasts: Sequence[Forecast], numbering: Numbering, period: str, alone: bool, log: Log) -> Any:
    """Return a frame with the forecast of each stage and slot. `alone` says that there are no sales at all."""
    import pandas as pd

    frames = {}
    for forecast in forecasts:
        lines, rows = forecast.lines, forecast.rows
        if numbering.calendar:
            found = _dated_pieces(forecast, numbering.calendar, alone, log)
        else:
            found = _numbered_pieces(forecast, numbering, period, alone, log)
        pieces = pd.DataFrame(found, columns=["period", "slot", "share"]).astype({"period": int, "slot": int})
        frame = pd.DataFrame({"stage": forecast.stage, "period": lines.period, "forecast": lines.forecast})[rows]
        frame = frame.groupby(["stage", "period"], as_index=False)["forecast"].sum()
        size = int(frame["period"].map(pieces["period"].value_counts()).sum())
        if size > limits.ORDER_LINES:
            raise InputError([too_many_rows(DEMAND_HISTORY, size, lines.grid.source)])
        frame = frame.merge(pieces, on="period")
        frame["forecast"] *= frame["share"].astype(float)
        frames[lines.grid.source] = frame.groupby(["stage", "slot"], as_index=False)["forecast"].sum()
    return _combined(frames, log)


def _combined(frames: dict[str, Any], log: Log) -> Any:
    """Return the forecasts of several tables as one frame. Ask which counts where they are about the same periods."""
    import pandas as pd

    frame = pd.concat([each.assign(source=source) for source, each in frames.items()], ignore_index=True)
    shared = frame.duplicated(["stage", "slot"], keep=False)
    if shared.any():
        rivals = frame.loc[shared, "source"].unique().tolist()
        text = f"{listed(rivals)} each give a forecast for the same items and periods. Which counts there?"
        choices = {source: f"That of {quoted(source)}" for source in rivals} | {"add": "All, added up"}
        if (answer := log.ask("forecasts", text, choices)) != "add":
            chosen = frame["source"] == answer
            frame = frame[chosen | ~chosen.groupby([frame["stage"], frame["slot"]]).transform("any")]
    return frame.groupby(["stage", "slot"], as_index=False)["forecast"].sum().round({"forecast": 9})


def _numbered_pieces(forecast: Forecast, numbering: Numbering, period: str, alone: bool, log: Log) -> list[Piece]:
    """Return the slots of a forecast whose periods are numbers. They go on from the numbers of the sales."""
    source, spacing, first = forecast.lines.grid.source, forecast.lines.spacing, numbering.first_number
    if alone:
        step = periods_in_each(spacing or period, period, source, log)
        return [(n, 2 + (n - first) * step + part, 1 / step) for n in forecast.periods for part in range(step)]
    if (forecast.periods[0] > FISCAL_ORIGIN) != (first > FISCAL_ORIGIN):
        message = "The forecast cannot be lined up with the sales: only one of them has fiscal years."
        log.fault(source, message, "Upload the two together, with the same labels.", code=FaultCode.CONFLICT)
        return []
    if spacing and spacing != (numbering.unit or period):
        message = f"The forecast is in numbered {spacing}s, and the sales are in {numbering.unit or period}s."
        log.fault(source, message, "Give dates in both.", code=FaultCode.CONFLICT)
    return [(number, numbering.slot_of(number - first), 1.0) for number in forecast.periods]


def _spacing(forecast: Forecast, usual: str) -> str:
    """Return the span that each of a dated forecast's figures covers. `usual` serves where one date cannot show it."""
    lines, days = forecast.lines, list(map(date.fromordinal, forecast.periods))
    if not lines.planned[forecast.rows].any() and lines.spacing in ("week", "month"):
        return lines.spacing
    if len(days) == 1:
        return lines.named_unit if lines.named_unit in DAYS else usual
    return spacing_of(days)


def _dated_pieces(forecast: Forecast, calendar: Calendar, alone: bool, log: Log) -> list[Piece]:
    """Return the slots of a dated forecast. Where its periods are not the history's, they are shared out by days."""
    source, days = forecast.lines.grid.source, list(map(date.fromordinal, forecast.periods))
    apart_from_sales = not alone and forecast.lines.planned[forecast.lines.wanted].all()
    if apart_from_sales and (lacks_year(days[0]) or lacks_year(calendar.start)):
        message = "The forecast or the sales name their months without a year, so the two cannot be lined up."
        log.fault(source, message, "Add the year to each month, as in Jan 2026.", code=FaultCode.AMBIGUOUS)
        return []
    spacing = _spacing(forecast, calendar.unit)
    own = calendar_of(days, spacing)
    entries = [own.number(day, spacing) for day in days]
    # Months that are always three apart are quarters, unless they stand beside sales with the same dates.
    regular = len(days) > 2 and spacing != "day" and forecast.lines.planned[forecast.rows].all()
    length = int(np.gcd.reduce(np.diff(entries))) if regular else 1
    if spacing == calendar.unit and length == 1:
        return [(day.toordinal(), calendar.number(day, spacing), 1.0) for day in days]
    spans = [(own.first_day(entry), own.first_day(entry + length)) for entry in entries]
    how = "spread over" if length * DAYS[spacing] > DAYS[calendar.unit] else "added up to"
    each = spacing if length == 1 else counted(length, spacing)
    log.note(f"{source}: the forecast for each {each} was {how} {calendar.unit}s, in proportion to their days.")
    fill = _fill_of_end_slots(spans, calendar, source, log)
    return [
        (day.toordinal(), slot, share * fill.get(slot, 1.0))
        for day, span in zip(days, spans, strict=True)
        for slot, share in _shares(*span, calendar)
    ]


def _shares(first: date, end: date, calendar: Calendar) -> list[tuple[int, float]]:
    """Return each slot that the days from `first` until before `end` touch, with its share of those days."""
    slots = range(calendar.number(first), calendar.number(end - timedelta(1)) + 1, calendar.step)
    cuts = [first, *map(calendar.first_day, slots[1:]), end]
    return [(slot, (b - a) / (end - first)) for slot, (a, b) in zip(slots, pairwise(cuts), strict=True)]


def _fill_of_end_slots(spans: list[tuple[date, date]], calendar: Calendar, source: str, log: Log) -> dict[int, float]:
    """Return the factor that fills a first or last slot which is covered in part, and would look like a slump."""
    first, end = spans[0][0], spans[-1][1]
    if sum((b - a).days for a, b in spans) < 0.6 * time_between(first, end, "day"):
        return {}  # Scattered dates are single orders, and give no daily rate.
    is_daily = all((b - a).days == 1 for a, b in spans)
    used = {a.weekday() for a, _ in spans} if is_daily and (end - first).days >= 7 else set(range(7))
    weekdays = [day in used for day in range(7)]
    fill = {}
    for slot in (calendar.number(first), calendar.number(end - timedelta(1))):
        a, b = calendar.first_day(slot), calendar.first_day(slot + calendar.step)
        covered, whole = np.busday_count(max(a, first), min(b, end), weekdays), np.busday_count(a, b, weekdays)
        if 0 < covered < whole:
            fill[slot] = float(whole / covered)
    if fill:
        ends = counted(len(fill), calendar.unit)
        log.note(f"{source}: the forecast covers {ends} at its ends only in part, and was extended at the same rate.")
    return fill


def with_forecasts(totals: Any, forecasts: Any, last: int, missing_is_zero: bool, source: str, log: Log) -> Any:
    """Return the `totals` of sales with a column of forecasts, and with rows for the slots after the `last`.

    A stage that has no sales yet gets a quantity of 0 in the last slot, which makes it an end item.
    """
    import pandas as pd

    sold = totals.loc[totals["quantity"].notna(), "stage"].unique()
    new = np.setdiff1d(forecasts.loc[forecasts["forecast"] > 0, "stage"].unique(), sold)
    if len(new):
        zeros = pd.DataFrame({"stage": new, "slot": last, "quantity": 0.0})
        totals = pd.concat([totals[~totals["stage"].isin(new)], zeros]) if len(totals) else zeros
    if len(new) and len(sold):
        log.note(f"{source}: there is a forecast, but no sale yet, for {counted(len(new), 'item')}.")
    first = forecasts["stage"].map(totals.groupby("stage")["slot"].min())
    if early := int((forecasts["slot"] < first).sum()):
        log.leave_out(f"{source}: left out {counted(early, 'forecast')} for periods before the item's history begins.")
    merged = totals.merge(forecasts[forecasts["slot"] >= first], how="outer", on=["stage", "slot"], indicator=True)
    if missing_is_zero:  # A forecast must not turn a period with no sales into a gap.
        merged.loc[(merged["_merge"] == "right_only") & (merged["slot"] <= last), "quantity"] = 0.0
    if (ahead := merged["slot"] > last).any():
        items, periods = (merged.loc[ahead, name].nunique() for name in ("stage", "slot"))
        log.note(f"{source}: read a forecast for {counted(items, 'item')}, over {counted(periods, 'period')} to come.")
    return merged.drop(columns="_merge").sort_values(["stage", "slot"], ignore_index=True)
