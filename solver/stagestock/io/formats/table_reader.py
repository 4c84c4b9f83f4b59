"""Reading a grid as a declared table: finding its header, parsing its cells and collecting its faults."""

import math
import re
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any

from stagestock.errors import Fault, FaultCode, InputError, WarningText, counted, listed, quoted
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.columns import stray_cell_remedy
from stagestock.io.formats.dates import calendar_of, from_excel_serial, period_numbers, spacing_of
from stagestock.io.formats.grid import Grid, ReadOptions, as_text, is_blank
from stagestock.io.formats.headers import SYNONYM, Match, find_header, missing_columns
from stagestock.io.formats.units import TIME_WORDS, Unit, factor, parse_unit
from stagestock.model.checks.cells import too_many_rows
from stagestock.model.columns import DAYS, FORECAST_HISTORY, Table
from stagestock.model.records import records_from_columns

TOTAL_LABELS = {"total", "totals", "grand total", "sum", "summe", "gesamt"}
MONTHS_IN_WEEKS = "The dates are a month apart, and the period is a week.", "Give weekly figures, or plan in days."
"""The message and remedy for monthly figures in a scenario whose period is a week."""


class ParsedTable:
    """A grid that has been read as a declared table.

    `values` holds a list for each column that was found, by the column's name. A cell that could not be read is None
    there, and has an entry in `faults`. `rows` gives the grid's row for each index of those lists. `matches` and
    `units` give each column's header and unit, and `unknown` lists the headers that were not recognised. `usable` is
    False if the header itself is at fault. Values are in their headers' units until `convert` is called.
    """

    def __init__(
        self, grid: Grid, table: Table, options: ReadOptions, found: tuple[int, list[Match]] | None = None
    ) -> None:
        """`found` is the header's row and its matches, if the caller has already chosen and reported them."""
        grid = grid.whole()
        self.grid, self.table = grid, table
        self.faults: list[Fault] = []
        self.notices = list(grid.notices)
        self.header_row, candidates = found or find_header(grid, table, options.columns)
        header = grid.rows[self.header_row] if grid.rows else []
        self.headers = [" ".join(as_text(cell).split()) for cell in header]
        self.rows = [
            number
            for number in range(self.header_row + 1, len(grid.rows))
            if not all(map(is_blank, grid.rows[number])) and grid.rows[number] != header
        ]
        candidates = self._with_units_row(candidates)
        if len(self.rows) > table.most_rows:
            raise InputError([too_many_rows(table, len(self.rows), grid.source)])
        self.matches: dict[str, Match] = {}
        self._choose_matches(candidates)
        self.units: dict[str, Unit] = {
            name: parse_unit(match.unit) for name, match in self.matches.items() if match.column.numeric
        }
        taken = {match.position for match in self.matches.values()}
        self.unknown = [text for position, text in enumerate(self.headers) if text and position not in taken]
        if not found:
            self._report_headers()
        self.usable = not self.faults
        self._report_stray_cells()

        raw = {name: self.cells(match.position) for name, match in self.matches.items()}
        numbers = ((self.matches[name].column, cell) for name in self.units for cell in dict.fromkeys(raw[name]))
        self._date_columns = [name for name in raw if table[name].kind == "when"]
        dates = {cell for name in raw if table[name].kind in ("when", "date") for cell in raw[name]}
        self.reader = CellReader(grid, options, numbers, dates)
        self.first_day: date | None = None
        """The day on which period 1 begins, once `convert` has turned dates into period numbers."""
        self.values = {name: self._read(name, cells) for name, cells in raw.items()}
        self.notices += self.reader.notices
        for match in self.matches.values():
            self.notices += self.reader.percent_warnings(match.column, grid.place(None, match.header))
        self._drop_total_row()
        self._drop_blank_forecasts()

    def cells(self, position: int) -> list[Any]:
        """Return the raw cells of the data rows in the column at this position."""
        rows = self.grid.rows
        return [rows[number][position] if position < len(rows[number]) else None for number in self.rows]

    def fault(
        self, index: int | None, column: str | None, message: str, remedy: str, *, code: FaultCode = FaultCode.INVALID
    ) -> None:
        """Record a fault in the data row with this index, or in the header if the index is None."""
        fault = Fault(message=message, remedy=remedy, code=code, table=self.table.name, index=index, column=column)
        self.faults.append(self.placed(fault))

    def _note(self, text: str) -> None:
        self.notices.append(f"{self.grid.source}: {text}")

    def placed(self, fault: Fault) -> Fault:
        """Return the fault with its place set to this file's row and header."""
        row = self.header_row if fault.index is None else self.rows[fault.index]
        header = self.matches[fault.column].header if fault.column in self.matches else fault.column
        return replace(fault, place=self.grid.place(row, header))

    def convert(self, period: str) -> None:
        """Turn dates into period numbers, and convert columns whose header names a unit to the scenario's period."""
        self._number_dates(period)
        for name, unit in self.units.items():
            match = self.matches[name]
            times = factor(match.column, unit, period)
            if times is None:
                message = f"The unit {quoted(match.unit)} cannot be converted for this column."
                self.fault(None, name, message, f"Give times in {period}s and other amounts in single units.")
            elif times != 1:
                whole = match.column.kind == "whole"
                digits = 0 if whole else 10
                self.values[name] = [v if v is None else round(v * times, digits) for v in self.values[name]]
                target = {"time": f"in {period}s", "rate": f"per {period}"}.get(match.column.measure, "per year")
                rounding = " It was then rounded." if whole else ""
                self._note(f"{quoted(match.header)} was multiplied by {times:.4g}, to be {target}.{rounding}")
            if times is not None and unit.unknown:
                self._note(f"{quoted(unit.unknown)} in a header is not a known unit, and was ignored.")

    def _number_dates(self, period: str) -> None:
        """Replace dates by period numbers, counted from 1 across all the table's date columns."""
        if any("date" in self.matches[name].header.lower() for name in self._date_columns):
            self.values |= {name: list(map(from_excel_serial, self.values[name])) for name in self._date_columns}
        dates = {value for name in self._date_columns for value in self.values[name] if isinstance(value, date)}
        if not dates:
            self._scale_period_numbers(period)
            return
        spacing = spacing_of(dates)
        if (spacing, period) == ("month", "week"):
            self.fault(None, self._date_columns[-1], *MONTHS_IN_WEEKS, code=FaultCode.CONFLICT)
        numbers, self.first_day = period_numbers(dates, period), calendar_of(dates, period).start
        caveat = f" The first and last {period} may be incomplete." if DAYS[spacing] < DAYS[period] else ""
        self._note(f"dates were numbered in {period}s, with {min(dates)} as 1.{caveat}")
        for name in self._date_columns:
            for index in [at for at, value in enumerate(self.values[name]) if isinstance(value, int)][:1]:
                self.fault(index, name, "This is a period number among dates.", "Use dates or numbers throughout.")
            self.values[name] = [numbers.get(value, value) for value in self.values[name]]

    def _scale_period_numbers(self, period: str) -> None:
        """Convert numbered weeks or months to the scenario's period: "Week 2" starts on day 8."""
        for name in self._date_columns:
            match = self.matches[name]
            sample = " ".join(map(as_text, [match.header, *self.cells(match.position)[:1]]))
            words = re.findall("[a-z]+", sample.lower())
            unit = next((TIME_WORDS[word] for word in words if TIME_WORDS.get(word) in DAYS), period)
            if DAYS[unit] % DAYS[period]:
                message = f"These are {unit}s, and the period is a {period}."
                self.fault(None, name, message, f"Give {period}s, or dates.", code=FaultCode.CONFLICT)
            elif unit != period:
                step = int(DAYS[unit] / DAYS[period])
                self.values[name] = [None if n is None else 1 + (n - 1) * step for n in self.values[name]]
                self._note(f"each {unit} was counted as {step} {period}s.")

    def records(self) -> list[Any]:
        """Return a record of the table's type, such as a `Stage`, for each data row."""
        given = {column.field: self.values[column.name] for column in self.table.columns if column.name in self.values}
        blank = {column.field: None for column in self.table.columns if column.required or column.kind == "when"}
        return records_from_columns(self.table.record, len(self.rows), given, blank)

    def _with_units_row(self, matches: list[Match]) -> list[Match]:
        """If the row under the header holds units, add them to the matches and drop that row."""
        row = list(map(as_text, self.grid.rows[self.rows[0]])) if self.rows else []
        # A header that is merged over two rows stands in both.
        row = ["" if cell.split() == text.split() else cell for cell, text in zip(row, self.headers, strict=False)]
        units = {m.position: row[m.position] for m in matches if m.column.numeric and m.position < len(row)}
        named = any(m.column.kind == "name" and "".join(row[m.position : m.position + 1]).strip(" -–") for m in matches)
        if named or not any(units.values()) or any(letter.isdigit() for letter in "".join(units.values())):
            return matches
        self.notices.append(f"{self.grid.place(self.rows.pop(0))} was read as the columns' units.")
        return [match._replace(unit=f"{match.unit} {units.get(match.position, '')}".strip()) for match in matches]

    def _drop_total_row(self) -> None:
        """Drop the last row if it is labelled as a total and its numbers are the sums of those above."""
        last = {name: values[-1] for name, values in self.values.items() if len(values) > 1 and values[-1] is not None}
        sums = [
            (last[name], sum(filter(None, self.values[name][:-1])))
            for name in self.units
            if name in last and self.table[name].kind != "share"
        ]
        titled = any(str(value).lower().rstrip(":") in TOTAL_LABELS for value in last.values())
        if not (titled and sums and not self.faults and all(math.isclose(*pair, rel_tol=1e-3) for pair in sums)):
            return
        if len(self.rows) == 2:  # A saved scenario may hold two such rows, and must open whole.
            doubt = "repeats the only row above it, and was kept. If it is a row of totals, delete it."
            self.notices.append(WarningText(f"{self.grid.place(self.rows[-1])} {doubt}"))
        else:
            self.notices.append(f"{self.grid.place(self.rows.pop())} was left out: it is a row of totals.")
            for values in self.values.values():
                values.pop()

    def _drop_blank_forecasts(self) -> None:
        """Drop the rows of a forecast history that have no quantity."""
        if self.table is not FORECAST_HISTORY or self.faults or None not in self.values.get("quantity", ()):
            return
        kept = [at for at, quantity in enumerate(self.values["quantity"]) if quantity is not None]
        self._note(f"left out {counted(len(self.rows) - len(kept), 'row')} with no quantity.")
        self.rows = [self.rows[at] for at in kept]
        self.values = {name: [values[at] for at in kept] for name, values in self.values.items()}

    def _choose_matches(self, candidates: list[Match]) -> None:
        """Keep the best-ranked header for each column. A tie is a fault."""
        ranked = sorted(candidates, key=lambda match: (match.column.name, match.rank))
        for name, group in groupby(ranked, key=lambda match: match.column.name):
            best, *others = group
            if rivals := [match.header for match in others if match.rank == best.rank]:
                message = f"{listed([best.header, *rivals])} could each be the column {quoted(best.column.label)}."
                remedy = "Rename or delete all but one, or say which is meant (--column)."
                self.fault(None, None, message, remedy, code=FaultCode.AMBIGUOUS)
            else:
                self.matches[name] = best

    def _report_headers(self) -> None:
        """Record a fault for each missing required column, and note the headers that were ignored or guessed."""
        found = f" Not recognised: {listed(self.unknown, 8)}." if self.unknown else ""
        for column in missing_columns(self.table, self.matches) if not self.faults else ():
            remedy = f"Add it with the header {quoted(column.name)}, or say which column it is (--column)."
            message = f"The column {quoted(column.label)} is missing.{found}"
            self.fault(None, None, message, remedy, code=FaultCode.MISSING)
        if self.unknown:
            self._note(f"ignored the columns {listed(self.unknown, 6)}.")
        guessed = sorted(match for match in self.matches.values() if match.rank == SYNONYM)
        if guessed:
            pairs = ", ".join(f"{quoted(match.header)} as {match.column.label}" for match in guessed)
            self._note(f"read {pairs}.")

    def _report_stray_cells(self) -> None:
        """Report filled cells that have no header. Past the end of a CSV header, they are a fault."""
        width = max((position + 1 for position, text in enumerate(self.headers) if text), default=0)
        unnamed = [position for position in range(width) if not self.headers[position]]
        ignored = False
        for index, number in enumerate(self.rows):
            row = self.grid.rows[number]
            if len(row) <= width and not unnamed:
                continue
            if self.grid.delimiter and not all(map(is_blank, row[len(self.headers) :])):
                remedy = stray_cell_remedy(self.grid.delimiter)
                self.fault(index, None, "The row has more cells than the header.", remedy)
            elif not ignored:
                ignored = not all(map(is_blank, [*row[width:], *(row[at] for at in unnamed if at < len(row))]))
        if ignored:
            self._note("ignored the cells that have no header.")

    def _read(self, name: str, cells: list[Any]) -> list[Any]:
        """Return a column's values. A cell that cannot be read gives None, and its fault is recorded."""
        column = self.table[name]
        in_percent = name in self.units and self.units[name].percent
        # Most cells of a long table repeat. But 1, 1.0 and True are equal keys, so only texts are read once for all.
        keys = cells if set(map(type, cells)) <= {str, type(None)} else range(len(cells))
        values, bad = {}, {}
        for key, cell in dict(zip(keys, cells, strict=True)).items():
            try:
                values[key] = self.reader.read(column, cell, in_percent)
            except BadCell as error:
                bad[key] = error
        for index, key in enumerate(keys if bad else ()):
            if key in bad:
                self.fault(index, name, *bad[key].args, code=bad[key].code)
        return list(map(values.get, keys))
