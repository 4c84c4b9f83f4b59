"""Writing rows as CSV files or workbooks, in such a way that no text is taken for a formula."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, islice
from typing import IO, Any

import xlsxwriter

Rows = Iterable[Sequence[Any]]

FORMULA = re.compile(r"'*[=+\-@]")
"""Matches text that would run as a formula. Leading apostrophes match too, since the reader will remove one."""
NEEDS_QUOTES = re.compile(r'[,"\r\n]')
CHUNK_ROWS = 5000
EXCEL_ROWS = 1_048_576
HEADER_STYLE = {
    "bold": True,
    "bg_color": "#0072B2",
    "font_color": "white",
    "text_wrap": True,
    "valign": "top",
}


def csv_bytes(rows: Rows) -> bytes:
    """Return the rows as a CSV file in UTF-8.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which Stagestock's reader removes.
    """
    content = io.BytesIO()
    write_csv(content, rows)
    return content.getvalue()


def write_csv(file: IO[bytes], rows: Rows) -> int:
    """Write what `csv_bytes` returns to an open file, a few rows at a time. Return the number of rows."""
    # The cells become text a column at a time, which is over twice as quick as checking each for `csv.writer`.
    count, remaining = 0, iter(rows)
    file.write(codecs.BOM_UTF8)  # The mark makes Excel read it as UTF-8.
    while chunk := list(islice(remaining, CHUNK_ROWS)):
        for width, group in groupby(chunk, len):
            alike = list(group)
            lines: Iterable[str] = map(",".join, zip(*map(_column_texts, zip(*alike, strict=True)), strict=True))
            if width < 2:  # A row of one empty cell is quoted, to tell it from a row of none.
                lines = [line or '""' for line in lines] or [""] * len(alike)
            file.write(("\r\n".join(lines) + "\r\n").encode())
        count += len(chunk)
    return count


def _column_texts(cells: Sequence[Any]) -> Iterable[str]:
    kinds = set(map(type, cells))
    if kinds <= {int, float, type(None)}:
        return ["" if cell is None else repr(cell) for cell in cells]
    if kinds <= {str, type(None)}:
        return map({cell: _cell_text(cell) for cell in set(cells)}.__getitem__, cells)
    return map(_cell_text, cells)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    text = "" if cell is None else str(cell)
    if isinstance(cell, str) and FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def excel_row_warning(rows: int) -> str:
    """Return a warning if a CSV file with this many rows, header included, is too long for Excel, or else ""."""
    if rows <= EXCEL_ROWS:
        return ""
    return f"The CSV file has {rows:,} rows, and Excel shows only {EXCEL_ROWS:,}. Use a workbook, or fewer stages."


def zip_bytes(tables: Mapping[str, Rows]) -> bytes:
    """Return a zip archive with a CSV file for each table."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.csv", csv_bytes(rows))
    return content.getvalue()


class _ExactFloat(float):
    """A float that is written in full. XlsxWriter rounds to 16 digits, and some floats need 17 to read back equal."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self).upper()


class Workbook:
    """An .xlsx workbook that is built in memory, a table at a time. `book` is the XlsxWriter workbook."""

    def __init__(self) -> None:
        self._content = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._content, {"in_memory": True, "nan_inf_to_errors": True})
        self._header = self.book.add_format(HEADER_STYLE)

    def add(self, name: str, rows: Rows, styles: Sequence[Mapping[str, Any]] = (), widest: int = 45) -> list[Any]:
        """Add a table whose first row is a header, and return its sheets. A long table continues in "name (2)".

        `styles` gives each column's cell format, and `widest` is the greatest width of a column, in characters.
        """
        header, *body = rows
        formats = [self.book.add_format(dict(style)) for style in styles] or [None] * len(header)
        sheets = []
        for part, first in enumerate(range(0, len(body) or 1, EXCEL_ROWS - 1), 1):
            sheets.append(self.book.add_worksheet(name if part == 1 else f"{name} ({part})"))
            self._fill(sheets[-1], header, body[first : first + EXCEL_ROWS - 1], formats, widest)
        return sheets

    def _fill(
        self, sheet: Any, header: Sequence[Any], body: Sequence[Sequence[Any]], formats: Sequence[Any], widest: int
    ) -> None:
        """Write the header and body into one sheet, with columns wide enough for the text in the first rows."""
        for position, title in enumerate(header):
            texts = (len(row[position]) for row in body[:500] if isinstance(row[position], str))
            width = min(widest, max([12, min(len(title), 22), *texts]) + 3)
            sheet.set_column(position, position, width, formats[position])
            self._write_text(sheet, 0, position, title, self._header)
        for number, row in enumerate(body, 1):
            for position, cell in enumerate(row):
                if isinstance(cell, str):
                    self._write_text(sheet, number, position, cell, formats[position])
                elif isinstance(cell, bool):
                    sheet.write_boolean(number, position, cell)
                elif cell is not None and cell == cell:  # NaN is left blank.
                    sheet.write_number(number, position, _ExactFloat(cell))
        sheet.freeze_panes(1, 1)

    def _write_text(self, sheet: Any, row: int, position: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this on as markup.
            sheet.write_rich_string(row, position, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, position, text, style)

    def finish(self) -> bytes:
        """Close the workbook and return its bytes."""
        self.book.close()
        return self._content.getvalue()


def table_workbook(title: str, rows: Rows) -> bytes:
    """Return an .xlsx workbook that holds one table."""
    book = Workbook()
    book.add(title, rows)
    return book.finish()
