"""Delimited text in any usual encoding."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath

from stagestock.io.tables.grid import File, Grid
from stagestock.io.tables.headers import is_known_header
from stagestock.model import limits
from stagestock.model.errors import quoted, refusal

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk", "cp949"]
# Read as Western European, other code pages give runs of accents, or signs in the middle of words.
NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[^\W\d_][³¹¿¾¥£ƒ†‡ˆ‰][^\W\d_]|[\x80-\x9f]")
DELIMITERS = "\t;,|"
RESAVE = "Save it from Excel as “CSV UTF-8”, or as a workbook."


def decode(file: File, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a notice if its encoding had to be guessed."""
    content = file.content
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), encoding)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    notices: tuple[str, ...] = ()
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise refusal(f"{quoted(encoding)} is not an encoding.", "Give one such as cp1252.", file.name) from None
    except UnicodeError:
        if encoding:
            raise refusal(f"The file is not valid {encoding} text.", RESAVE, file.name) from None
        _refuse_mixed(file)
        encoding = _code_page(content)
        text = content.decode(encoding, errors="replace")
        notices = (f"{file.name} is not Unicode and was read as {encoding}. If names look wrong: {RESAVE}",)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise refusal("This is not a table, a workbook or a scenario file.", RESAVE, file.name)
    return text, notices


def _refuse_mixed(file: File) -> None:
    """A stray byte in UTF-8 must not turn every accent in the file into two wrong letters."""
    text = file.content.decode(errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) - stray > stray:
        line = text[: text.index("\ufffd")].count("\n") + 1
        raise refusal("The file is UTF-8, but a character here is not.", "Type it again.", f"{file.name}, line {line}")


def _code_page(content: bytes) -> str:
    sample = content[:200_000]
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not NOT_WESTERN.search(western):
        return "cp1252"
    import charset_normalizer

    # Rows of digits tell nothing about the language.
    words = b" ".join(re.findall(rb"[^\s,;\"]*[\x80-\xff][^\s,;\"]*", sample))
    guess = charset_normalizer.from_bytes(words, cp_isolation=CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def read_delimited(name: str, text: str, notices: tuple[str, ...]) -> Grid:
    stated = re.match(r'"?sep=(.)"?[ \t,;]*(?=\r|\n)', text, re.IGNORECASE)
    if stated and stated[1] in DELIMITERS:
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _fit(text[:200_000], candidate))
    if text.count(delimiter) + 4 * max(text.count("\n"), text.count("\r")) > limits.CELLS:
        raise refusal(f"The table is past the limit of {limits.CELLS:,} cells.", "Delete unused ones.", name)
    rows: list[list[str]] = []
    try:
        for row in _reader(text, delimiter):
            rows.append(row)
        # An open quotation mark swallows the rest of the file into one cell.
        if text.count('"') % 2 and any(delimiter in cell and "\n" in cell for row in rows[-1:] for cell in row[-1:]):
            raise csv.Error
    except csv.Error:
        place = f"{name}, row {max(len(rows), 1)}"
        raise refusal("A quotation mark opens here and is not closed.", "Remove or close it.", place) from None
    return Grid(name, PurePath(name).stem, rows, delimiter, notices)


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """The true delimiter gives a row of headers that we know or, failing that, rows as wide as a row of words."""
    try:
        rows = [row for row in islice(_reader(text, delimiter), 60) if len(row) > 1]
    except csv.Error:
        return 0, 0
    known = max((sum(map(is_known_header, row[:50])) for row in rows), default=0)
    widths = Counter(len(row) for row in rows)
    whole = [row for row in rows if not any(mark in cell for cell in row for mark in "\t;")]
    wordy = [row for row in whole if not any(re.match(r"\s*[\d.,]+\s*$", cell) for cell in row)]
    return known * (known > 1), max((sum(map(bool, row)) * widths[len(row)] for row in wordy), default=0) + len(rows)
