"""Reads a workbook's cells, as a process of its own: a damaged file can exhaust or abort the parser.

Standard input holds a pickled (content, wanted sheets or None, limits). Standard output gets a pickled
("sheets", {name: rows}), ("names", [name, ...]) or ("refused", reason).
"""

import contextlib
import io
import itertools
import pickle
import re
import sys
import zipfile
from collections.abc import Container, Iterator
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

import python_calamine

MEMORY_BYTES = 1536 * 2**20
XLSX_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*?)(?:/>|>(.*?)</c>)', re.DOTALL)
PERCENT_STYLES = {"9": "0%", "10": "0.00%"}

Rows = list[list[Any]]
Marks = Iterator[tuple[str, int, int, str | None, str]]
"""A cell's sheet, row and column, then its error text if it has one, and its number format."""


def read(content: bytes, wanted: list[str] | None, most_cells: int, chain_sheet: str) -> tuple[str, Any]:
    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet]
    if wanted is None and sum(bool(re.fullmatch(chain_sheet, name)) for name in names) > 1:
        return "names", names
    sheets = {}
    for name in names:
        if wanted is None or name in wanted:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            most_cells -= (last_row + 1) * (last_column + 1)
            if most_cells < 0:
                return "refused", "size"
            sheets[name] = sheet.to_python(skip_empty_area=False)
    for name, row, column, error, style in _marks(content, sheets):
        _restore(sheets[name], row, column, error, style)
    return "sheets", sheets


def _restore(rows: Rows, row: int, column: int, error: str | None, style: str) -> None:
    """Put back what the parser drops: to it an error is a blank, 25% is 0.25, and 007 is 7."""
    rows += [[] for _ in range(row + 1 - len(rows))]
    cells = rows[row]
    cells += [""] * (column + 1 - len(cells))
    value = cells[column]
    if error is not None:
        cells[column] = error
    elif type(value) in (int, float) and "%" in style:
        cells[column] = f"{Decimal(repr(value)).scaleb(2):f}%"
    elif type(value) in (int, float) and value >= 0 and value % 1 == 0:
        cells[column] = str(int(value)).zfill(len(style))


def _telling(style: str) -> str:
    """The number format if it is a percentage or pads with zeros, otherwise nothing."""
    return style if re.fullmatch("00+", style) else "%" * ("%" in re.sub(r'"[^"]*"|\\.', "", style))


def _marks(content: bytes, wanted: Container[str]) -> Marks:
    if not content.startswith(b"PK"):
        return _xls_marks(content, wanted)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in archive.namelist():
        return _xlsx_marks(archive, wanted)
    return _ods_marks(archive, wanted) if "content.xml" in archive.namelist() else iter(())


def _xlsx_marks(archive: zipfile.ZipFile, wanted: Container[str]) -> Marks:
    styles = {}
    if "xl/styles.xml" in archive.namelist():
        root = ElementTree.fromstring(archive.read("xl/styles.xml"))
        codes = PERCENT_STYLES | {
            each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")
        }
        formats = (codes.get(each.get("numFmtId", ""), "") for each in root.iterfind("{*}cellXfs/*"))
        styles = {b' s="%d"' % number: _telling(code) for number, code in enumerate(formats) if _telling(code)}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if (name := sheet.attrib["name"]) not in wanted:
            continue
        xml = archive.read(parts["".join(value for key, value in sheet.items() if key.endswith("}id"))])
        for cell in XLSX_CELL.finditer(xml) if any(sign in xml for sign in (b't="e"', b"<f", *styles)) else ():
            letters, number, attributes, body = cell.groups(b"")
            value, error = re.search(rb"<v>([^<]+)", body), None
            if b't="e"' in attributes:
                error = value[1].decode(errors="replace") if value else "#N/A"
            elif b"<f" in body and not value and b'tr"' not in attributes:  # A text result may be empty.
                error = "=" + re.sub(rb"<[^>]*>", b"", body).decode(errors="replace")
            style = next((code for mark, code in styles.items() if mark in attributes), "")
            if error or (style and value):
                column = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                yield name, int(number) - 1, column - 1, error, style


def _xls_marks(content: bytes, wanted: Container[str]) -> Marks:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO(), ragged_rows=True)
    styles = [
        _telling(getattr(book.format_map.get(each.format_key), "format_str", None) or "") for each in book.xf_list
    ]
    for sheet in (sheet for sheet in book.sheets() if sheet.name in wanted):
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield sheet.name, row, column, xlrd.error_text_from_code.get(cell.value, "#N/A"), ""
                elif cell.ctype == xlrd.XL_CELL_NUMBER and styles[cell.xf_index]:
                    yield sheet.name, row, column, None, styles[cell.xf_index]


def _ods_marks(archive: zipfile.ZipFile, wanted: Container[str]) -> Marks:
    def values(element: ElementTree.Element, ending: str) -> list[str]:
        return [value for key, value in element.items() if key.endswith(ending)]

    def repeats(element: ElementTree.Element) -> int:
        return int(next(iter(values(element, "-repeated")), 1))

    for table in ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table"):
        name, top = "".join(values(table, "}name")), 0
        for line in table.iterfind(".//{*}table-row") if name in wanted else ():
            left = 0
            for cell in line:
                kinds, shown = values(cell, "}value-type"), "".join(cell.itertext())
                error = shown if "error" in kinds or (values(cell, "}formula") and shown.startswith("#")) else None
                style = "%" if "percentage" in kinds else "0" * len(shown) * bool(re.fullmatch(r"0\d+", shown))
                for down, across in (
                    itertools.product(range(repeats(line)), range(repeats(cell))) if error or style else ()
                ):
                    yield name, top + down, left + across, error, style
                left += repeats(cell)
            top += repeats(line)


def main() -> None:
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # A tighter limit is already in force.
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        answer = read(*pickle.load(sys.stdin.buffer))
    except python_calamine.PasswordError:
        answer = "refused", "password"
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main()
