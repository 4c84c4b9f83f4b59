"""Finding a table's header row, and matching each header, however it is spelled, to a declared column."""

import functools
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from stagestock.io.formats.grid import Grid, as_text, is_blank
from stagestock.io.formats.numbers import CURRENCY
from stagestock.io.formats.units import TIME_WORDS, WORKING_DAY_WORDS
from stagestock.model.columns import TABLES, Column, Table

ROWS_SEARCHED = 40
"""The header must be among this many rows from the top, not counting blank ones."""
RECENT_HEADERS = 4096
"""How many texts keep their analysis, since each is tried as a header of every kind of table."""
UNIT_WORDS = {word for word in TIME_WORDS if len(word) > 1} | WORKING_DAY_WORDS
UNIT_WORDS |= {"in", "per", "%", "pct", "percent", "units", "unit", "pcs", "calendar"}
CHOSEN, EXACT, SYNONYM = range(3)


class Match(NamedTuple):
    """A header that names a declared column, with its position in the row and the text of its unit."""

    position: int
    header: str
    column: Column
    unit: str
    rank: int
    """How it matched: CHOSEN by the user, EXACT or by SYNONYM. The lowest wins if two headers mean one column."""


def alphanumeric_key(text: str) -> str:
    """Return only the letters and digits, in lower case, so that "Lead time" and "lead_time" compare equal."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


@functools.cache
def _vocabulary(table: Table) -> dict[str, tuple[Column, int]]:
    words = {
        alphanumeric_key(word): (column, SYNONYM) for column in table.columns for word in column.synonyms.split(",")
    }
    words |= {
        alphanumeric_key(word): (column, EXACT) for column in table.columns for word in (column.name, column.label)
    }
    words.pop("", None)
    return words


def is_known_header(text: str) -> bool:
    """Return whether the text names a column of any of Stagestock's own tables."""
    word = alphanumeric_key(text[:100].partition("(")[0])
    return any(word in _vocabulary(table) for table in TABLES.values())


@functools.lru_cache(RECENT_HEADERS)
def name_unit_splits(header: str) -> tuple[tuple[str, str], ...]:
    """Return three ways to split a header into (name, unit), to be tried in order.

    The first keeps the whole header as the name, the second takes the unit from brackets, and the third also takes out
    words such as "in weeks".
    """
    bracketed = " ".join(re.findall(r"[(\[]([^)\]]*)[)\]]", header))
    outside = re.sub(r"[(\[][^)\]]*[)\]]", " ", header)
    words = re.findall(rf"{CURRENCY}(?![a-z])|%|[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", outside))
    is_unit = [word.lower() in UNIT_WORDS or bool(re.fullmatch(CURRENCY, word.upper())) for word in words]
    name = " ".join(word for word, in_unit in zip(words, is_unit, strict=True) if not in_unit)
    unit = " ".join(word for word, in_unit in zip(words, is_unit, strict=True) if in_unit)
    signs = " ".join(word for word in re.findall(f"{CURRENCY}|%", header) if not alphanumeric_key(word))
    return (header, signs), (outside, bracketed), (name, f"{unit} {bracketed}".strip())


def match_header(table: Table, cell: Any, position: int, chosen: Mapping[str, str]) -> Match | None:
    """Return the table's column that a header names, or None. `chosen` is the user's column name by header."""
    header = " ".join(as_text(cell).split())[:200]
    splits = name_unit_splits(header)
    if header in chosen:
        for column in table.columns:
            if column.name == chosen[header]:
                return Match(position, header, column, splits[-1][1], CHOSEN)
        if not chosen[header]:
            return None
    for name, unit in splits:
        if found := _vocabulary(table).get(alphanumeric_key(name)):
            return Match(position, header, found[0], unit, found[1])
    return None


def missing_columns(table: Table, found: Collection[str]) -> list[Column]:
    """Return the required columns that are not among those found. A start and an end stand in for a phase's length."""
    spared = "periods" if "start" in found and "end" in found else None
    return [column for column in table.columns if column.required and column.name not in (*found, spared)]


def find_header(grid: Grid, table: Table, chosen: Mapping[str, str]) -> tuple[int, list[Match]]:
    """Return the index of the header row, and its matches.

    It is the early row that names the most of the table's columns or, if none names two, the one with the most text
    cells.
    """
    best: tuple[int, list[Match]] = (0, [])
    best_score = (0, 0)
    searched = 0
    for number, row in enumerate(grid.rows):
        filled = [(position, cell) for position, cell in enumerate(row) if not is_blank(cell)]
        if not filled:
            continue
        words = [(position, cell) for position, cell in filled if isinstance(cell, str) and not cell[0].isdigit()]
        matches = [match for at, cell in words[:500] if (match := match_header(table, cell, at, chosen))]
        named = len({match.column.name for match in matches})
        score = (named if named > 1 else 0, len(words) + named)
        if score > best_score:
            best_score, best = score, (number, matches)
        searched += 1
        if searched >= ROWS_SEARCHED or (named > 1 and named == len(filled)):
            break
    return best
