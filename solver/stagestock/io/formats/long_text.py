"""Reading some columns of a long delimited text with Arrow, which is many times quicker than Python's own reader.

Arrow is used only where the two cannot disagree: each line is one row, and every row is as wide as the first. Any other
text is left to Python's reader, which also finds and names its faults.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from stagestock.io.formats.grid import CodedCells
from stagestock.threads import ahead

PART_BYTES = 2**22
"""Arrow reads about this much of the text at a time."""


def coded_text_columns(
    text: bytes, delimiter: str, width: int, positions: Sequence[int]
) -> list[tuple[int, CodedCells]] | None:
    """Return the pieces of these columns of a UTF-8 text, under its first row, or None if the text is irregular."""
    import pyarrow as pa  # Slow to import.

    if not positions or max(positions) >= width:
        return None
    end = len(text)
    while end and text[end - 1] in b"\r\n":  # Blank lines at the very end do not make a text irregular.
        end -= 1
    pieces: list[tuple[int, CodedCells]] = []
    for coded in ahead(partial(_coded_part, text, delimiter, width, positions), whole_lines(text, PART_BYTES, end)):
        if coded is None:
            return None
        pieces += zip(positions, coded, strict=True)
    pa.default_memory_pool().release_unused()
    return pieces


def whole_lines(text: bytes, size: int, end: int) -> Iterator[slice]:
    """Yield the places of the text's parts up to `end`. Each has whole lines, and about `size` bytes."""
    start = 0
    while start < end:
        stop = text.find(b"\n", start + size, end) + 1 or end
        yield slice(start, stop)
        start = stop


def _coded_part(
    text: bytes, delimiter: str, width: int, positions: Sequence[int], place: slice
) -> list[CodedCells] | None:
    import pyarrow as pa
    from pyarrow import csv

    content = text[place]
    # Python's reader skips spaces before an opening quotation mark, and Arrow does not.
    has_quotes = b'"' in content
    if has_quotes and (content.count(b'"') % 2 or _has_space_before_a_quote(content, delimiter)):
        return None
    names = list(map(str, range(width)))
    wanted = [names[position] for position in positions]
    try:
        table = csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != content.count(b"\n") + (not content.endswith(b"\n")):
        return None
    rows = table.slice(1 if place.start == 0 else 0)
    columns = (column.combine_chunks().dictionary_encode() for column in rows.columns)
    return [
        (each.indices.to_numpy().copy(), [cell.lstrip(" ") for cell in each.dictionary.to_pylist()]) for each in columns
    ]


def _has_space_before_a_quote(content: bytes, delimiter: str) -> bool:
    """Return whether some cell may start with spaces and then a quotation mark."""
    return b' "' in content and bool(re.search(rb'(?m)(?:^|%b) +"' % re.escape(delimiter.encode()), content))
