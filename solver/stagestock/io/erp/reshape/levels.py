"""Work out what each level of a report's outline names, so that it can become a column."""

from collections.abc import Sequence
from typing import Any

from stagestock.io.erp.reshape.evidence import KnownNames, known_part, share_known
from stagestock.io.erp.reshape.labels import as_date, month_of, text_of, year_of
from stagestock.io.erp.vocabulary import guess

ITEM, LOCATION, DATE, MONTH, YEAR = "Item", "Location", "Date", "Month", "Year"
"""The headers that a level may get."""
MEANINGS = {ITEM: "item", LOCATION: "location", DATE: "period", MONTH: "period", YEAR: "year"}


def _split_caption(label: Any) -> tuple[str, Any]:
    """Return the header that a label such as "Warehouse: North" states, if any, and the rest of the label."""
    caption, _, rest = text_of(label).partition(":")
    found = guess("history", caption) if rest else None
    header = next((header for header, meaning in MEANINGS.items() if found and found.meaning == meaning), "")
    return (header, rest.strip()) if header else ("", label)


def level_header(labels: Sequence[Any], known: KnownNames) -> str:
    """Return the header that a level's labels call for, or an empty string if they do not show it."""
    distinct = [_split_caption(label) for label in dict.fromkeys(labels) if label is not None]
    if not distinct:
        return ""
    if len(stated := {header for header, _ in distinct}) == 1 and stated != {""}:
        return stated.pop()
    for header, names in ((ITEM, known.items), (LOCATION, known.locations)):
        if share_known((text_of(label) for _, label in distinct), names) >= 0.5:
            return header
    for header, read in ((YEAR, year_of), (MONTH, month_of), (DATE, as_date)):
        if all(read(label) for _, label in distinct):
            return header
    return ""


def level_cell(label: Any, header: str, known: KnownNames) -> Any:
    """Return a label as a cell of the column with this header."""
    label = _split_caption(label)[1]
    if header in (DATE, MONTH, YEAR):
        return year_of(label) or month_of(label) or as_date(label) or label
    return known_part(text_of(label), known.locations if header == LOCATION else known.items) or text_of(label)


def level_columns(paths: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """Return each level's label for each row, innermost first. A path lists a row's labels, outermost first."""
    depths = range(1, max(map(len, paths), default=0) + 1)
    return [[path[-depth] if len(path) >= depth else None for path in paths] for depth in depths]


def distinct_headers(headers: Sequence[str]) -> list[str]:
    """Give a neutral header to each level that has none, or that repeats an inner level's."""
    return [
        header if header and header not in headers[:depth] else f"Heading {depth + 1}"
        for depth, header in enumerate(headers)
    ]


def level_cells(labels: Sequence[Any], header: str, known: KnownNames) -> list[Any]:
    """Return a level's labels as the cells of its column."""
    cells = {label: level_cell(label, header, known) for label in set(labels) - {None}}
    return [cells.get(label) for label in labels]
