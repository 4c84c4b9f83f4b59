"""Choose the scenario's period, and convert every time and demand figure of the exports to it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from stagestock.errors import FaultCode, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import COVERS, LEAD_TIMES
from stagestock.io.erp.sales.order_lines import OrderLines
from stagestock.io.erp.sales.year_calendars import FOUR_WEEKS
from stagestock.io.erp.sheet import Export, Sheet
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.grid import as_text, is_blank
from stagestock.io.formats.units import DAYS_IN, Unit, factor, parse_unit, periods_in
from stagestock.model.columns import DAYS

WITH_UNIT = re.compile(r"\s*(\d+(?:[.,]\d+)?) ?([^\W\d][^\d]*?)\.?\s*")
WORKING_WEEKS = {"5": "Five: Monday to Friday", "6": "Six", "7": "Seven: every day is a working day"}
TIME_UNITS = {"day": "Days", "week": "Weeks", "month": "Months"}
FREQUENCIES = {
    "daily": "1 day",
    "weekly": "1 week",
    "fortnightly": "2 weeks",
    "monthly": "1 month",
    "quarterly": "3 months",
}
SPREADS = ("demand_std", "demand_variance")


class FigureColumn(NamedTuple):
    """One column of times or of demand figures, with the unit that its header gives."""

    table: Export
    name: str
    unit: Unit

    @property
    def header(self) -> str:
        return self.table.matches[self.name].header

    @property
    def place(self) -> str:
        return self.table.place_of(self.name)

    def scale(self, multiplier: float) -> None:
        """Multiply the column's values in place."""
        values = self.table.values[self.name]
        self.table.values[self.name] = [None if value is None else round(value * multiplier, 10) for value in values]


def extract_cell_units(sheet: Sheet, positions: Sequence[int]) -> dict[int, list[Unit | None]]:
    """Replace cells such as "2 weeks" by their number, in the sheet's grid, in the columns at these positions.

    Return the unit of each row of the grid, by position, for the columns that were changed. A column that mixes such
    cells with bare numbers is changed only if its header gives the unit of the bare ones.
    """
    grid = sheet.grid = sheet.grid.whole()
    units: dict[int, list[Unit | None]] = {}
    for position in positions:
        cells = [_as_number_and_unit(as_text(row[position])) if position < len(row) else "" for row in grid.rows]
        found = [WITH_UNIT.fullmatch(cell) if number > sheet.header_row else None for number, cell in enumerate(cells)]
        parsed = [_cell_unit(match[2]) if match else None for match in found]
        bare = any(
            not is_blank(cell) and not unit and cell.strip() != "0"
            for cell, unit in list(zip(cells, parsed, strict=True))[sheet.header_row + 1 :]
        )
        if any(parsed) and (not bare or parse_unit(parse_header(sheet.headers[position]).unit).time):
            rows = [
                [*row[:position], match[1], *row[position + 1 :]] if unit and match else row
                for row, match, unit in zip(grid.rows, found, parsed, strict=True)
            ]
            grid = sheet.grid = replace(grid, rows=rows)
            units[position] = parsed
    return units


def _as_number_and_unit(text: str) -> str:
    """Rewrite a frequency such as "Weekly", or a database's duration such as "10 12:00:00", as a number and unit."""
    text = FREQUENCIES.get(text.strip().lower(), text)
    if match := re.fullmatch(r"(\d{1,4}) (?:days?,? )?(\d\d?):(\d\d):\d\d", text.strip()):
        hours = round(24 * int(match[1]) + int(match[2]) + int(match[3]) / 60)
        return f"{hours} hours" if hours % 24 else f"{hours // 24} days"
    return text


def _cell_unit(text: str) -> Unit | None:
    unit = parse_unit({"m": "month", "t": "day"}.get(text.lower(), text))
    return unit if unit.time in DAYS_IN and not unit.unknown else None


def _unit_is_for_lead_time(table: Export) -> bool:
    """Return whether the table's column of time units is headed as the unit of the lead time only."""
    return "time_unit" in table.matches and "lead" in parse_header(table.matches["time_unit"].header).words


class PeriodConverter:
    """On construction, chooses `period` and converts the tables' values to it in place.

    It adds to `settings` the `period` and `demand_periods` that the tables imply.
    """

    def __init__(
        self, tables: Sequence[Export], histories: Sequence[OrderLines], settings: dict[str, Any], log: Log
    ) -> None:
        self._log = log
        self._histories = histories
        for table in tables:
            if "demand_cv" in table.values and "demand_std" not in table.values and "demand_mean" in table.values:
                table.derive_deviation()
        self._times = self._take_columns(tables, "time")
        self._demands = self._take_columns(tables, "demand")
        self._times = [self._ask_missing_unit(column, "period" in settings) for column in self._times]
        self._has_receipt_dates = any("receipt_date" in table.values for table in tables)
        times = [column for column in self._times if column.name not in COVERS]
        leads = [c for c in times if c.name in LEAD_TIMES and c.table.sheet.role != "lanes"] or times
        # If all lead times are in weeks, or all in months, that is the period. Months are too coarse beside days.
        if "period" not in settings and len(units := {column.unit.time for column in leads}) == 1:
            (unit,) = units
            too_coarse = unit == "month" and any(column.unit.time in ("day", "hour") for column in times)
            # Numbered weeks cannot be shared among months, nor the other way round. Days hold either.
            clashes = any(not lines.dated and lines.spacing not in (None, "day", unit) for lines in histories)
            sold_by = {lines.spacing for lines in histories if (lines.wanted & ~lines.planned).any()}
            clashes |= unit == "week" and "month" in sold_by
            if unit in DAYS and unit != "day" and not (too_coarse or clashes):
                settings["period"] = unit
                log.note(f"The period is a {unit}, as in the lead times. Figures with no unit use it too.")
        self.period = settings["period"] if settings.get("period") in DAYS else "day"
        self._working_day = self._length_of_a_working_day()
        for column in self._times:
            self._convert_time(column)
        self._convert_demand(settings)

    def _take_columns(self, tables: Sequence[Export], measure: str) -> list[FigureColumn]:
        """Return the columns of one measure that have figures, and stop their tables from converting them again."""
        columns = []
        for table in tables:
            for name in [name for name in table.units if table.table[name].measure == measure]:
                unit, match = table.units.pop(name), table.matches[name]
                if factor(match.column, unit._replace(working_days=False), "day") is None:
                    message = f"The unit {quoted(match.unit)} cannot be converted for this column."
                    remedy = "Give times in days, weeks or months, and amounts in single units."
                    table.fault(None, name, message, remedy)
                elif any(table.values[name]):
                    columns.append(FigureColumn(table, name, unit))
        return columns

    def _row_units(self, column: FigureColumn) -> list[Unit | None]:
        """Return the unit that each row states, in the cell itself or in a column of units, or None."""
        table = column.table
        in_cells = table.cell_units.get(table.matches[column.name].position)
        units: list[Unit | None] = [in_cells[number] for number in table.rows] if in_cells else [None] * len(table.rows)
        source = "time_unit"
        # A "Lead time unit" says nothing of the review period.
        if column.name == "review_period" and ("review_unit" in table.values or _unit_is_for_lead_time(table)):
            source = "review_unit"
        for row, text in enumerate(table.values.get(source, ())):
            if text and not units[row] and not column.unit.time:
                units[row] = _cell_unit(text)
                if not units[row] and table.values[column.name][row]:
                    table.fault(row, source, f"{quoted(text)} is not a unit of time.", "Enter days, weeks or months.")
        return units

    def _ask_missing_unit(self, column: FigureColumn, period_given: bool) -> FigureColumn:
        """Return a column of times, with the unit that the user gives if it has none.

        A time with no unit is taken to be in periods. The user is asked only if other figures are by the week or month.
        """
        if column.unit.time or any(self._row_units(column)):
            return column
        key = f"unit:{column.header[:150]}"
        other_units = {lines.spacing for lines in self._histories}
        other_units |= {c.unit.time for c in (*self._demands, *self._times)}
        if column.name == "review_period":
            other_units |= {unit.time for other in self._times for unit in set(self._row_units(other)) if unit}
        # Under one of our own column names, a time is in the scenario's period.
        ours = re.fullmatch(r"[a-z]+(_[a-z]+)+", column.header) and column.header == column.name
        beside = any(
            other.table is column.table and other.unit.time and other.name in LEAD_TIMES for other in self._times
        )
        spans = " and ".join(span for span in ("month", FOUR_WEEKS, "week") if span in other_units)
        if key in self._log.answers or (spans and not (ours or period_given or beside)):
            contrast = f", and other figures are by the {spans}" if spans else ""
            text = f"{quoted(column.header)} has no unit{contrast}. What is it in?"
            unit = self._log.ask(key, text, TIME_UNITS, column.place)
            return column._replace(unit=column.unit._replace(time=unit))
        return column

    def _length_of_a_working_day(self) -> float:
        """Return the calendar days in a working day. It is 1 if nothing, or everything, is in working days."""
        units = [(c, unit or c.unit) for c in self._times for unit in set(self._row_units(c))]
        working = [c for c, unit in units if unit.working_days]
        working += [c for c in self._demands if c.unit.working_days]
        if not working:
            return 1.0
        calendar = self.period != "day" or any(
            lines.dated or lines.spacing not in (None, "day") for lines in self._histories
        )
        calendar |= self._has_receipt_dates
        calendar |= any(not unit.working_days for _, unit in units)
        calendar |= any(c.unit.time not in (None, "day") or re.search("(?i)calendar", c.header) for c in self._demands)
        if not calendar:
            self._log.note("All times are in working days, so a period is one, and demand was read as per working day.")
            return 1.0
        text = f"{quoted(working[0].header)} is in working days, and other figures go by the calendar. "
        text += "How many working days has a week?"
        days = int(self._log.ask("working_days", text, WORKING_WEEKS, working[0].table.grid.source))
        self._log.note(f"A week has {days} working days, which were converted to calendar days.")
        return 7 / days

    def _periods(self, unit: Unit) -> float:
        """Return the length of a unit of time, in periods."""
        if unit.working_days and unit.time in (None, "day"):
            return self._working_day * periods_in("day", self.period)
        return periods_in(unit.time, self.period)

    def _convert_time(self, column: FigureColumn) -> None:
        values, units = column.table.values[column.name], self._row_units(column)
        factors = {unit: self._periods(unit or column.unit) for unit in set(units)}
        column.table.values[column.name] = [
            value if value is None or factors[unit] == 1 else round(value * factors[unit], 10)
            for value, unit in zip(values, units, strict=True)
        ]
        if set(factors.values()) != {1}:
            self._log.note(f"{column.table.grid.source}: {quoted(column.header)} was converted to {self.period}s.")

    def _convert_demand(self, settings: dict[str, Any]) -> None:
        """Bring all demand figures to one span of time, and store its length in periods as `demand_periods`.

        The span is that of the deviations. A mean is proportional to time, so it can be rescaled here. A deviation
        grows by the exponent β, which is a setting that the user may change later.
        """
        usual = settings.get("demand_periods", 1.0)
        means = {c.table: c for c in self._demands if c.name == "demand_mean"}
        spans: list[tuple[FigureColumn, float]] = []
        for column in self._demands:
            mean, unit = means.get(column.table) or next(iter(means.values()), column), column.unit
            if not unit.time and mean.unit.time:
                unit = self._span_of_deviation(column, mean)
            elif not unit.time:
                unit = next((c.unit for c in self._demands if c.table is column.table and c.unit.time), unit)
            spans.append((column, self._periods(unit) if unit.time else usual))
        stated = {span for column, span in spans if column.name in SPREADS} or {span for _, span in spans[:1]}
        if len(stated) > 1 or (stated and "demand_periods" in settings and usual != 1 and stated != {usual}):
            column = next(column for column, _ in reversed(spans) if column.name in SPREADS or len(stated) == 1)
            message = "Other deviations of demand, or the settings, are for another span of time."
            remedy = "Give all demand figures for the same span of time."
            column.table.fault(None, column.name, message, remedy, code=FaultCode.CONFLICT)
        elif stated:
            span = stated.pop()
            for column, own in spans:
                if own != span:
                    column.scale(span / own)
            if span != usual:
                settings["demand_periods"] = span
            if any(own != 1 for _, own in spans):
                self._log.note(f"Demand is not given per {self.period}, and is scaled to one {self.period}.")

    def _span_of_deviation(self, column: FigureColumn, mean: FigureColumn) -> Unit:
        """Return the span of time that a column with no unit is for, given the mean's. Ask if it is in doubt."""
        if self._periods(mean.unit) == 1 or mean.unit.time == "day" or column.table.sheet.is_own(column.name):
            return mean.unit
        text = f"{quoted(mean.header)} is per {mean.unit.time}, and {quoted(column.header)} does not say. "
        spans = dict.fromkeys((str(mean.unit.time), "day", "week", "month"))
        choices = {span: f"One {span}'s demand" for span in spans}
        span = self._log.ask(f"unit:{column.header[:150]}", f"{text}What does it describe?", choices, column.place)
        return column.unit._replace(time=span)
