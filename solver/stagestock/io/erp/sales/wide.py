"""Reshape a wide demand history, which has a column for each period or item, to a row for each figure."""

import calendar
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain, pairwise
from typing import Any

import numpy as np

from stagestock.io.erp.sheet import Sheet
from stagestock.io.formats.columns import coded_cells
from stagestock.io.formats.dates import readings
from stagestock.io.formats.grid import CodedCells, Grid, as_text, column_by_column, is_blank

FEWEST_PERIODS = 3
FEWEST_BARE_NUMBERS = 6
"""Headers that are mere numbers count as periods only if there are at least this many."""
UNDATED_YEAR = 1901
"""The year that is assumed when the headers name months without a year."""
_MONTH_NAMES = (
    " ".join(calendar.month_abbr),
    " ".join(calendar.month_name),
    "jan feb mär apr mai jun jul aug sept okt nov dez",
    "jan feb mrz apr mei jun jul aug sep okt nov dec",
    "ene feb mar abr may jun jul ago sep oct nov dic",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "janv févr mars avr mai juin juil août sept oct nov déc",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
MONTHS = {name: number for names in _MONTH_NAMES for number, name in enumerate(names.lower().split(), 1)}
MEASURE = re.compile(
    r"(?i)^(sales|demand|qty|quantity|usage|actuals?|units|w/?c|w/?b|week (of|commencing|starting))[ _:-]+"
    r"|[ _:-]+(sales|demand|qty|quantity|units)$"
)
FORECAST_WORD = re.compile(r"(?i)^(forecast|fcst|fc|plan)[ _:-]+|[ _:(-]+(forecast|fcst|fc|plan|f)\)?$")
"""Marks a period's column as a forecast, as in "Jan 2027 (F)"."""
ACTUAL_WORD = re.compile(r"(?i)^act[ _:-]+|[ _:(-]+(actuals?|act|a)\)?$")
YEAR = re.compile(
    r"(?i)(?:(?:[fc]y|year|jahr) ?)?((?:19|20)\d\d)(?:[/-]\d\d(?<![/-]0\d)(?<![/-]1[0-2]))?|[fc]y ?'?(\d\d)"
)
KEPT = ("stage", "item", "location", "status", "year", "period", "unit", "unit_factor")
"""The meanings of the columns that go with each figure of a wide table."""


def lacks_year(day: date) -> bool:
    """Return whether a date stands for a month that was named without its year."""
    return UNDATED_YEAR - 1 <= day.year < UNDATED_YEAR + 30


def year_in(cell: Any) -> Any:
    """Return the first year that a cell such as 2024, "FY24" or "2024/25" names. Return any other cell as it is."""
    match = YEAR.fullmatch(as_text(_bare(cell)).strip())
    return (int(match[1]) if match[1] else 2000 + int(match[2])) if match else cell


def _is_forecast(cell: Any) -> bool:
    return isinstance(cell, str) and bool(FORECAST_WORD.search(cell.strip()))


def _bare(cell: Any) -> Any:
    """Return a header without a word such as "Sales" before or after its period."""
    if not isinstance(cell, str):
        return cell
    return MEASURE.sub("", ACTUAL_WORD.sub("", FORECAST_WORD.sub("", cell.strip()))).rstrip(".")


def period_columns(header: Sequence[Any]) -> list[int]:
    """Return the positions of the headers that name periods, as dates, months, years or consecutive numbers."""
    cells = {position: _bare(cell) for position, cell in enumerate(header[:5000]) if not is_blank(cell)}
    texts = {position: as_text(cell).lower() for position, cell in cells.items()}
    bare = [position for position, text in texts.items() if re.fullmatch(r"-?\d{1,5}", text)]
    dated = [at for at, text in texts.items() if at not in bare and re.search(r"\d", text) and readings(cells[at])]
    named = [position for position, text in texts.items() if text in MONTHS]
    steps = {int(texts[later]) - int(texts[earlier]) for earlier, later in pairwise(bare)}
    years = [position for position, cell in cells.items() if isinstance(year_in(as_text(cell)), int)]
    if len(years) > 1 and any(re.match(r"(month|week|monat|mois|mes|kw)\b", text) for text in texts.values()):
        return years  # Months or weeks run down the table.
    # Rising numbers above 30,000 are a spreadsheet's serial numbers for dates.
    if len(bare) >= FEWEST_BARE_NUMBERS and (
        steps == {1} or (min(int(texts[at]) for at in bare) > 30_000 and min(steps) > 0)
    ):
        return bare
    found = max(dated, named, key=len)
    return found if len(found) >= FEWEST_PERIODS and len({texts[at] for at in found}) > 2 else []


@dataclass(frozen=True, eq=False)
class LongGrid(Grid):
    """A reshaped grid, held in columns, whose messages still point at the cells of the original file."""

    row_numbers: Sequence[int] = ()
    """The original rows. Each gave one row here for each of `headers`."""
    headers: Sequence[str] = ()

    def place(self, row: int | None = None, header: str | None = None) -> str:
        if not row:
            return self.source
        original, across = divmod(row - 1, len(self.headers))
        return super().place(self.row_numbers[original], self.headers[across])


def _period_cells(header: Sequence[Any], positions: Sequence[int]) -> list[Any]:
    """Return the period that each of these headers names. Bare month names become consecutive dates."""
    cells = [_bare(header[position]) for position in positions]
    if as_text(cells[0]).lower() not in MONTHS:
        return cells
    months = [MONTHS[cell.lower()] for cell in cells]
    year, dates = UNDATED_YEAR, [date(UNDATED_YEAR, months[0], 1)]
    planned = [_is_forecast(header[position]) for position in positions]
    for (earlier, later), kinds in zip(pairwise(months), pairwise(planned), strict=True):
        # A month's forecast may stand beside its actual.
        year += later < earlier or (later == earlier and kinds[0] == kinds[1])
        dates.append(date(year, later, 1))
    return dates


def to_long_format(sheet: Sheet, further: Mapping[str, list[int]]) -> tuple[Grid, dict[str, list[int]]]:
    """Return a grid with a row for each figure, and the positions of the columns with each meaning in that grid.

    `further` gives more columns to keep, by the meaning that they are to have.
    """
    grid = sheet.grid.whole()
    header = grid.rows[sheet.header_row]
    across = sheet.periods or sheet.items_across
    meanings = {at: sheet.guesses[at].meaning for at in sheet.positions(*KEPT)}
    meanings |= {at: meaning for meaning, positions in further.items() for at in positions}
    has_years = "year" in meanings.values()
    turned, turned_header = "item", "item"
    labels, years_later = [header[position] for position in across], np.zeros(len(across), dtype=np.int64)
    if sheet.periods and "period" in meanings.values():
        turned, turned_header, labels = "year", "year", [year_in(label) for label in labels]
    elif sheet.periods:
        turned, turned_header, labels = "period", "period", _period_cells(header, across)
        if has_years and isinstance(labels[0], date) and lacks_year(labels[0]):
            # A fiscal year runs on into the next, as from April to March.
            years_later = np.array([label.year - UNDATED_YEAR for label in labels])
            turned_header, labels = "month", [label.month for label in labels]
        elif has_years and all(as_text(label).isdecimal() for label in labels):
            turned_header = "week" if max(map(int, map(as_text, labels))) > 13 else "month"
    kept, added = list(meanings), [turned, "quantity"]
    marks = ["forecast" if _is_forecast(header[position]) else "actual" for position in across]
    if sheet.periods and "forecast" in marks:
        added.append("status")
    body = {}
    for number in range(sheet.header_row + 1, len(grid.rows)):
        row = grid.rows[number]
        row = row if len(row) >= len(header) else [*row, *[None] * (len(header) - len(row))]
        if row != header and not all(is_blank(row[position]) for position in across):
            body[number] = row

    def coded_column(position: int) -> Iterator[CodedCells]:
        if position < len(kept):
            codes, cells = coded_cells(row[kept[position]] for row in body.values())
            if meanings[kept[position]] == "year":
                yield _years(codes, cells, years_later)
            else:
                yield np.repeat(codes, len(across)), cells
        elif added[position - len(kept)] == "quantity":
            yield coded_cells(chain.from_iterable(map(row.__getitem__, across) for row in body.values()))
        elif body:
            codes, cells = coded_cells(labels if position == len(kept) else marks)
            yield np.tile(codes, len(body)), cells

    positions: dict[str, list[int]] = {}
    for position, meaning in enumerate([*meanings.values(), *added]):
        positions.setdefault(meaning, []).append(position)
    if "stage" in positions:
        positions["item"] = positions.pop("stage")
    long = LongGrid(
        grid.source,
        grid.title,
        [[*(header[position] for position in kept), turned_header, *added[1:]]],
        grid.delimiter,
        first_row=grid.first_row,
        coded_columns=column_by_column(coded_column),
        row_numbers=list(body),
        headers=[sheet.headers[position] for position in across],
    )
    return long, positions


def _years(codes: np.ndarray, cells: list[Any], years_later: np.ndarray) -> CodedCells:
    """Return the year of each figure, from that of its row and the years by which its column lies later."""
    span = years_later.max() + 1
    years = [year_in(cell) for cell in (*cells, None)]
    # A fiscal year is named for the year in which it ends, unless its label gives both, as "2024/25" does.
    ends_in = [
        isinstance(year, int) and not re.search("[/-]", as_text(cell))
        for year, cell in zip(years, (*cells, None), strict=True)
    ]
    years = [year - int(span - 1) if is_end else year for year, is_end in zip(years, ends_in, strict=True)]
    shifted = [year + later if isinstance(year, int) else year for year in years for later in range(span)]
    return ((codes[:, None] % len(years)) * span + years_later).ravel(), shifted
