"""Reduce a pivot's two or three header rows to one, whose headers are bare periods."""

import calendar
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from stagestock.errors import counted, listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape.evidence import RawTable
from stagestock.io.erp.reshape.grids import Row, cell_at, padded, reshaped
from stagestock.io.erp.reshape.labels import TOTAL_WORD, as_date, figure_of, measure_name, month_of, text_of, year_of
from stagestock.io.erp.reshape.measures import choose_units, is_forecast
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.sales.wide import FEWEST_PERIODS
from stagestock.io.erp.vocabulary import guess
from stagestock.io.formats.grid import Grid, is_blank
from stagestock.io.formats.headers import ROWS_SEARCHED

NUMBERED = re.compile(r"(?i)(?:(week|wk|cw|kw|w)|month|m|period|p)? ?(\d\d?)")
"""A week or month that has only its number."""


class Band(NamedTuple):
    """The rows that together make a header."""

    top: int
    period_row: int
    bottom: int
    start: int
    """The position of the first period. The columns before it hold the rows' labels."""


class PeriodColumn(NamedTuple):
    position: int
    period: Any
    year: int | None
    measure: str


def flatten_headers(table: RawTable, log: Log) -> Grid | None:
    """Return the table with one header row and one measure of units, or None if it has no stacked headers."""
    grid = table.grid
    if not (band := _find_band(grid.rows)):
        return None
    width = max(map(len, grid.rows[band.top : band.bottom + 1]))
    rows = [padded(row, width) for row in grid.rows[band.top : band.bottom + 1]]
    columns = _period_columns(rows, band)
    if not columns or (band.bottom == band.period_row and not any(each.year or each.measure for each in columns)):
        return None
    measures = list(dict.fromkeys(each.measure for each in columns))
    body = grid.rows[band.bottom + 1 : band.bottom + ROWS_SEARCHED]
    cells = {
        name: [cell_at(row, each.position) for each in columns if each.measure == name for row in body]
        for name in measures
    }
    used = choose_units(cells, table.history.key, grid.source, log)
    if used == [IGNORE]:
        log.leave_out(f"{grid.source} was left out: none of its measures is the units sold.", warn=True)
        return reshaped(grid, band.bottom, [], lambda rows: ())
    kept = _in_order([each for each in columns if each.measure in used])
    names = [next((row[at] for row in reversed(rows) if not is_blank(row[at])), None) for at in range(width)]
    others = sorted({*range(band.start, width)} - {each.position for each in columns})
    facts = [at for at in others if _is_item_fact(text_of(names[at]), measures)]
    if totals := [text_of(names[at]) for at in others if at not in facts and not is_blank(names[at])]:
        which = f"{counted(len(totals), 'column')}, such as {quoted(totals[0])}"
        log.leave_out(f"{grid.source}: left out {which}, since totals are not periods.")
    labels = [*range(band.start), *facts]
    header = [*(names[at] for at in labels), *_period_headers(kept, grid.source, log)]
    positions = [*labels, *(each.position for each in kept)]
    log.note(f"{grid.place(band.top)} to row {band.bottom + grid.first_row} were read as one header.")
    return reshaped(grid, band.bottom, header, lambda rows: ([cell_at(row, at) for at in positions] for row in rows))


def _is_period(cell: Any) -> bool:
    return bool(month_of(cell) or NUMBERED.fullmatch(text_of(cell)) or as_date(cell))


def _find_band(rows: Sequence[Row]) -> Band | None:
    """Find the first row of periods that has figures under it, and the header rows above and below it."""
    for number, row in enumerate(rows[:ROWS_SEARCHED]):
        if not (periods := _periods_in(row, rows[number - 1] if number else [])):
            continue
        start, top, bottom = periods[0], number, number
        while top > max(0, number - 3) and any(not is_blank(cell) for cell in rows[top - 1][start:]):
            top -= 1
        while bottom + 1 < min(len(rows), number + 3) and _continues_header(rows[bottom + 1], start):
            bottom += 1
        below = [cell_at(row, at) for row in rows[bottom + 1 : bottom + 11] for at in periods[:20]]
        figures = [figure_of(cell) is not None and not as_date(cell) for cell in below if not is_blank(cell)]
        return Band(top, number, bottom, start) if top < bottom and sum(figures) * 2 > len(figures) else None
    return None


def _periods_in(row: Row, above: Row) -> list[int]:
    """Return the positions of a row's periods, if it is a header that consists mostly of them."""
    filled = [at for at, cell in enumerate(row) if not is_blank(cell)]
    bare = [at for at in filled if figure_of(row[at]) is not None and not as_date(row[at])]
    if bare:  # Numbers are months or weeks only if they count up, under a year.
        numbers = list(dict.fromkeys(text_of(row[at]) for at in bare if not year_of(row[at])))
        if not all(map(str.isdecimal, numbers)) or (numbers and not year_of(cell_at(above, bare[0]))):
            return []
        if any(int(later) not in (1, int(earlier) + 1) for earlier, later in pairwise(numbers)):
            return []
    periods = [at for at in filled if _is_period(row[at])]
    enough = len({row[at] for at in periods}) >= FEWEST_PERIODS
    return periods if enough and len(periods) * 2 >= sum(at >= periods[0] for at in filled) else []


def _continues_header(row: Row, start: int) -> bool:
    """Return whether a row under the periods names measures, or only the columns of labels."""
    cells = [text_of(cell) for cell in row[start:] if not is_blank(cell)]
    if not cells:
        return any(text_of(cell).isalpha() and guess("history", text_of(cell)) for cell in row[:start])
    worded = all(re.search(r"[^\W\d]|[€$£%]", text) and figure_of(text) is None for text in cells)
    return worded and len(set(cells)) < len(cells) and not any(re.match("(?i)#|n/?a$|null", text) for text in cells)


def _spread(rows: Sequence[Row], start: int) -> list[list[Any]]:
    """Copy each label rightwards over the blanks that it spans. It ends where a label in a row above begins."""
    spread = []
    begins: set[int] = set()
    for row in rows:
        cells = [None] * len(row)
        for at in range(start, len(row)):
            before = cells[at - 1] if at > start else None
            cells[at] = row[at] if not is_blank(row[at]) else None if at in begins else before
            if cells[at] != before:
                begins.add(at)
        spread.append(cells)
    return spread


def _period_columns(rows: Sequence[Row], band: Band) -> list[PeriodColumn]:
    """Return the period, year and measure of each column that is not a total."""
    spread = _spread(rows, band.start)
    written, periods = rows[band.period_row - band.top], spread.pop(band.period_row - band.top)
    if band.period_row == band.bottom:  # The lowest row spans nothing.
        periods = list(written)
    positions = [at for at in range(band.start, len(periods)) if _is_period(periods[at])]
    years: dict[int, int | None] = {}
    if year_row := next((row for row in spread if year_of(row[band.start])), None):
        spread.remove(year_row)
        positions = [at for at in positions if year_of(year_row[at])]
        years = {at: year_of(year_row[at]) for at in positions if not as_date(periods[at])}
    when = {at: (years.get(at), periods[at]) for at in positions}
    lowest = spread[-1] if band.bottom > band.period_row else None
    measure_rows = [row for row in spread if _names_measures(row, when, is_lowest=row is lowest)]
    names = {at: " ".join(measure_name(row[at]) for row in measure_rows).strip() for at in positions}
    # Totals may follow the last period under no label of their own. They begin where a measure comes round again.
    last_written = max((at for at in positions if not is_blank(written[at])), default=0)
    last = [at for at in positions if at >= last_written]
    again = next((at for index, at in enumerate(last) if names[at] in map(names.get, last[:index])), len(periods))
    positions = [at for at in positions if at < again]
    if len({(when[at], names[at]) for at in positions}) < len(positions) and len(set(years.values())) == 1:
        years = {}  # One year over two Januaries is a title.
    counts, repeats = Counter(names.values()), Counter(when.values())
    # A label that stands once, after the last period, has a column of its own: "Total", or "Lead time".
    alone = {at for at in positions if counts[names[at]] == 1 and repeats[when[at]] > 1 and not is_forecast(names[at])}
    return [PeriodColumn(at, periods[at], years.get(at), names[at]) for at in positions if at not in alone]


def _names_measures(row: Row, when: dict[int, tuple[int | None, Any]], is_lowest: bool) -> bool:
    """Return whether a header row names measures, and not quarters, weekdays or the report itself."""
    names = {measure_name(row[at]) for at in when}
    if len(names) == 1:
        return is_lowest and bool(guess("history", min(names))) and not TOTAL_WORD.fullmatch(min(names))
    told_apart = len({(period, row[at]) for at, period in when.items()}) > len(set(when.values()))
    return told_apart or any(map(is_forecast, names))


def _is_item_fact(header: str, measures: Sequence[str]) -> bool:
    found = guess("items", header) if header and measure_name(header) not in measures else None
    return bool(found and not found.meaning.startswith("demand") and not TOTAL_WORD.search(header))


def _in_order(columns: Sequence[PeriodColumn]) -> list[PeriodColumn]:
    """Put each period's forecast beside its actual, since months without a year are dated by their order."""
    seen = Counter[tuple[Any, ...]]()
    groups: dict[tuple[Any, ...], list[PeriodColumn]] = {}
    for each in columns:
        seen[each[1:]] += 1
        groups.setdefault((each.period, each.year, seen[each[1:]]), []).append(each)
    return [each for group in groups.values() for each in group]


def _period_headers(columns: Sequence[PeriodColumn], source: str, log: Log) -> list[Any]:
    """Return a header for each column: its period, with its year and with "Forecast" where those apply."""
    numbered = [match for each in columns if (match := NUMBERED.fullmatch(text_of(each.period)))]
    in_weeks = any(match[1] or int(match[2]) > 13 for match in numbered)
    months = [(each.year, month) for each in columns if each.year and (month := month_of(each.period))]
    # A fiscal year runs on past December.
    fiscal_years = {one[0] for one, after in pairwise(months) if one[0] == after[0] and (one[1], after[1]) == (12, 1)}
    first_month = next((after[1] for one, after in pairwise(months) if one[0] != after[0]), months and months[0][1])
    if fiscal_years:
        years = listed([str(year) for year in sorted(fiscal_years)])
        log.warn(f"{source}: the months of {years} run past December. Each year was taken to end in the year named.")
    headers = []
    for _, period, year, measure in columns:
        if month := month_of(period):
            earlier = bool(fiscal_years and first_month and month >= first_month)
            period = f"{year - earlier}-{month:02}" if year else calendar.month_abbr[month]
        elif year and (match := NUMBERED.fullmatch(text_of(period))):
            period = f"{year}-{'W' if in_weeks else ''}{int(match[2]):02}"
        else:
            period = as_date(period) or period
        text = f"{period:%Y-%m-%d}" if isinstance(period, date) else text_of(period)
        headers.append(f"{text} Forecast" if is_forecast(measure) else text)
    return headers
