"""Reading CSV and other delimited text, in any usual encoding."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain, islice
from pathlib import PurePath

from stagestock.errors import FaultCode, WarningText, quoted, refusal
from stagestock.io.formats.code_pages import guess_code_pages, is_korean
from stagestock.io.formats.grid import HEAD_ROWS, File, Grid, require_few_rows
from stagestock.io.formats.headers import is_known_header
from stagestock.io.formats.long_text import coded_text_columns, whole_lines

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CHUNK_BYTES = 2**20
"""Text is parsed in chunks of about this length. The grid of a longer text holds only its first rows."""
DELIMITERS = "\t;,|"
RESAVE = "Save it from Excel as “CSV UTF-8”, or as a workbook."


def decode(file: File, encoding: str | None, code_page: str | None = None) -> tuple[str, dict[str, str]]:
    """Return the file's text and, if its code page had to be guessed, sample names under each possible page.

    The encoding is that of the byte order mark, or else `encoding`, or else UTF-16 or UTF-8. Failing those, it is a
    code page such as cp1252: the user's `code_page` if that is among the guesses, and otherwise the likeliest. The page
    that was used is the first key of the samples.
    """
    content = file.content
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if content.startswith(mark)), encoding)
    head = content[:2000]
    # In UTF-16, each ASCII character has a zero byte, whose position shows the byte order.
    if encoding is None and head.count(0) > len(head) / 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    guesses: dict[str, str] = {}
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise refusal(f"{quoted(encoding)} is not an encoding.", "Give one such as cp1252.", file.name) from None
    except UnicodeError:
        if encoding:
            message = f"The file is not valid {encoding} text."
            raise refusal(message, RESAVE, file.name, code=FaultCode.UNREADABLE) from None
        if not is_korean(content):  # Many Korean syllables are valid UTF-8 by chance.
            _refuse_mixed(file)
        guesses = guess_code_pages(content)
        if code_page in guesses:
            guesses = {code_page: guesses[code_page], **guesses}
        text = content.decode(next(iter(guesses)), errors="replace")
    # Drop any byte order mark that is left, and the end-of-file mark or padding that old programs write.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise refusal(
            "This is not a table, a workbook or a scenario file.", RESAVE, file.name, code=FaultCode.UNREADABLE
        )
    return text, guesses


def code_page_warning(name: str, guesses: Mapping[str, str]) -> WarningText:
    """Return a warning that shows sample names under the code page that was used, and under up to three others."""
    (page, names), *others = guesses.items()
    rivals = "; ".join(f"{other} gives {quoted(sample)}" for other, sample in others[:3])
    ending = f": {rivals}." if rivals else "."
    return WarningText(
        f"{name} is not Unicode and was read as {page}, which gives {quoted(names)}. "
        f"If that looks wrong, choose another code page (--encoding){ending}"
    )


def _refuse_mixed(file: File) -> None:
    """Refuse a file that is mostly UTF-8, since a code page would turn each of its accents into two wrong letters."""
    text = file.content.decode(errors="replace")
    stray = text.count("\ufffd")
    # The characters beyond ASCII that were decoded must outnumber those that could not be.
    if len(text) - len(text.encode("ascii", errors="ignore")) - stray > stray:
        line = text[: text.index("\ufffd")].count("\n") + 1
        message = "The file is UTF-8, but a character here is not."
        raise refusal(message, "Type it again.", f"{file.name}, line {line}", code=FaultCode.UNREADABLE)


def read_delimited(name: str, text: str, source: bytes = b"") -> Grid:
    """Return the text as a grid. The delimiter is guessed, unless a first line such as "sep=;" states it.

    A long grid holds its text as UTF-8 bytes, and parses them again when its rows are needed. `source` is the file's
    content. If that is the same text in UTF-8, the grid shares it, so that memory does not hold the file twice.
    """
    stated = re.match(r'"?sep=(.)"?[ \t,;]*(?=\r|\n)', text, re.IGNORECASE)
    if stated and stated[1] in DELIMITERS:
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = max(DELIMITERS, key=partial(_delimiter_score, text[:200_000].encode(errors="replace")))
    # The limit is on rows of data, so allow for a header and for titles above it.
    require_few_rows(max(text.count("\n"), text.count("\r")) - HEAD_ROWS, name)
    content = text.encode(errors="replace")
    if len(content) <= CHUNK_BYTES:
        return Grid(name, PurePath(name).stem, list(_rows(name, content, delimiter)), delimiter)
    if source.endswith(content) and source[: -len(content)] in (b"", codecs.BOM_UTF8):
        content = source
    stream = partial(_rows, name, content, delimiter)
    head = list(islice(stream(), HEAD_ROWS))
    coded_columns = partial(coded_text_columns, content, delimiter, len(head[0]))
    return Grid(name, PurePath(name).stem, head, delimiter, stream=stream, coded_columns=coded_columns)


def _rows(name: str, content: bytes, delimiter: str) -> Iterator[list[str]]:
    """Yield the cells of each row, and refuse the file if a quotation mark is never closed."""
    number, row = 0, [""]
    try:
        for number, row in enumerate(_reader(content, delimiter), 1):  # noqa: B007
            yield row
        # An open quotation mark swallows the rest of the file into one cell.
        if any(delimiter in cell and "\n" in cell for cell in row[-1:]) and content.count(b'"') % 2:
            raise csv.Error
    except csv.Error:
        message, place = "A quotation mark opens here and is not closed.", f"{name}, row {max(number, 1)}"
        raise refusal(message, "Remove or close it.", place, code=FaultCode.UNREADABLE) from None


def _reader(content: bytes, delimiter: str) -> Iterator[list[str]]:
    # In a short file, spaces before a cell are indents, unless the header has them or a quotation mark follows.
    mark = re.escape(delimiter)
    padded = len(content) > CHUNK_BYTES or bool(re.search(rf'(?m)\A[^\n]*{mark} |(^|{mark}) +"'.encode(), content))
    # StringIO takes four bytes for each character, so it is given a part at a time.
    parts = (
        io.StringIO(content[place].decode("utf-8" if place.start else "utf-8-sig"), newline="")
        for place in whole_lines(content, CHUNK_BYTES, len(content))
    )
    return csv.reader(chain.from_iterable(parts), delimiter=delimiter, skipinitialspace=padded)


def _delimiter_score(content: bytes, delimiter: str) -> tuple[int, int]:
    """Return a score for splitting the first rows at this delimiter. The delimiter with the highest is used.

    The first figure is the most known headers in any one row, if there are at least two. The second breaks ties: it is
    high if a row that could be a header has many cells, and many rows are as wide as it is.
    """
    try:
        rows = [row for row in islice(_reader(content, delimiter), 60) if len(row) > 1]
    except csv.Error:
        return 0, 0
    known = max((sum(map(is_known_header, row[:50])) for row in rows), default=0)
    widths = Counter(len(row) for row in rows)
    # A tab or semicolon left in a cell suggests the wrong delimiter, and a number suggests a row of data.
    fully_split = [row for row in rows if not any(mark in cell for cell in row for mark in "\t;")]
    headers = [row for row in fully_split if not any(re.match(r"\s*[\d.,]+\s*$", cell) for cell in row)]
    cells_under_header = max((sum(map(bool, row)) * widths[len(row)] for row in headers), default=0)
    return (known if known > 1 else 0), cells_under_header + len(rows)
