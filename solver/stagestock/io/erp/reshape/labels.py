"""Tell what a report's cell is: a figure, a period, or the label of a total."""

import re
from collections.abc import Iterable
from typing import Any

from stagestock.io.erp.sales.wide import MONTHS, year_in
from stagestock.io.erp.words import TOTAL_WORDS
from stagestock.io.formats.dates import readings
from stagestock.io.formats.grid import as_text
from stagestock.io.formats.numbers import parse_number

TOTAL_WORD = re.compile(rf"(?i)\b(?:{TOTAL_WORDS})\b")
_SUM_OF = re.compile(r"(?i)^(sum of|summe von|somme de|suma de|som van|somma di) ")


def text_of(cell: Any) -> str:
    return " ".join(as_text(cell).split())


def indent_of(cell: Any) -> int:
    return len(cell) - len(cell.lstrip()) if isinstance(cell, str) else 0


def measure_name(cell: Any) -> str:
    """Return the name of a pivot's measure without the "Sum of" that Excel puts before it."""
    return _SUM_OF.sub("", text_of(cell))


def figure_of(cell: Any) -> float | None:
    """Return a cell's number, or None. Where the decimal mark is in doubt, 1.200 is taken for 1200."""
    if isinstance(cell, int | float):
        return float(cell)
    number = parse_number(cell) if isinstance(cell, str) else None
    return max(number.readings.values(), key=abs) if number else None


def year_of(cell: Any) -> int | None:
    return year if isinstance(year := year_in(text_of(cell)), int) else None


def month_of(cell: Any) -> int | None:
    """Return the number of a month that is named without its year."""
    return MONTHS.get(text_of(cell).lower().rstrip("."))


def as_date(cell: Any) -> Any:
    """Return a cell that names a day, or a week or month with its year, in a form that the reader knows. Else None."""
    name, _, year = text_of(cell).rpartition(" ")
    if month_of(name) and year_of(year):
        return f"{year_of(year)}-{month_of(name):02}"
    dated = re.search(r"\d", as_text(cell)) and any(not isinstance(when, int) for when in readings(cell).values())
    return cell if dated and not year_of(cell) else None


def names_total(cell: Any, labels_above: Iterable[Any] = ()) -> bool:
    """Return whether a cell says "Total", alone or with a label above it. "Total Wine" may well be a customer."""
    if not isinstance(cell, str) or not TOTAL_WORD.search(cell):
        return False
    rest = re.sub(r"(?i)^(for|für|pour|de|of) ", "", TOTAL_WORD.sub("", text_of(cell), 1).strip(" :-*"))
    return not rest or cell.strip().lower().startswith("total for ") or rest in map(text_of, labels_above)
