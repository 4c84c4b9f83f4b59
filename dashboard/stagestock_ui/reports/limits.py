"""Cutting tables and sentences to the room that a printed report has for them."""

import textwrap
from typing import Any

from stagestock_ui.present.words import shortened

MOST_ROWS, LONGEST_CELL = 5, 38


def truncated(rows: list[list[Any]], most: int = MOST_ROWS) -> list[list[Any]]:
    """Return a table's header and first `most` rows with long text shortened, and a row that counts the rest."""
    kept = [[shortened(c, LONGEST_CELL) if isinstance(c, str) else c for c in row] for row in rows[: most + 1]]
    if len(rows) > len(kept):
        kept.append([f"… and {len(rows) - len(kept):,} more", *[None] * (len(rows[0]) - 1)])
    return kept


def shortened_sentence(text: str, most: int) -> str:
    """Cut a text to `most` characters. It is cut between words, since part of a number would be a wrong number."""
    return textwrap.shorten(text, most, placeholder=" …", break_on_hyphens=False)
