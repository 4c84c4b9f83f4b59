"""A script that reads a workbook's cells. It runs as its own process, since a bad file can exhaust or abort the parser.

Standard input holds the pickled arguments of `read`, and standard output gets its pickled result. On failure the script
exits with an `ExitStatus`, and the last line of standard error may give a detail. It imports nothing from Stagestock.

The parser, calamine, drops errors, number formats, indents and merges. A second pass over the file restores them.
"""

import contextlib
import io
import itertools
import pickle
import re
import sys
import zipfile
from collections.abc import Container, Iterator, Mapping
from decimal import Decimal
from enum import IntEnum
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

MEMORY_BYTES = 1536 * 2**20
PERCENT_STYLES = {"9": "0%", "10": "0.00%"}
"""Excel's built-in percentage formats, by their id."""
ENCRYPTED_XLS = re.compile(rb"\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00\x00\x00)?\x2f\x00", re.DOTALL)
"""The record that opens an .xls workbook (BOF), perhaps a WriteProtect record, and then a FilePass record."""

SheetCells = list[list[Any]]


class ExitStatus(IntEnum):
    """Why the worker failed. Python itself uses the statuses 1 and 2."""

    LIBRARY_MISSING = 10
    OUT_OF_MEMORY = 11
    TOO_MANY_CELLS = 12
    PASSWORD = 13
    REJECTED = 14


class CellDetail(NamedTuple):
    """What the parser drops from one cell. Rows and columns count from 0."""

    row: int
    column: int
    error: str | None = None
    """An error such as #N/A, or a formula that has no saved result."""
    style: str = ""
    """The format: "%" for a percentage, zeros for a number that is padded to that width, or spaces for an indent."""
    height: int = 1
    """With `width`, the size of the merged range that starts at this cell."""
    width: int = 1


DetailsBySheet = Iterator[tuple[str, CellDetail]]


def read(
    content: bytes, wanted: list[str] | None, most_cells: int
) -> list[str] | dict[str, tuple[SheetCells, bool, bool]]:
    """Return (rows, is hidden, has merged cells) for each wanted sheet, by name. None wants every sheet.

    If no sheets are named and the workbook holds several supply chains (01_SD, 02_SD, ...), return their numbers
    instead.
    """
    import python_calamine  # Imported here, so that `main` can report that it is missing.

    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    hidden = {
        sheet.name: sheet.visible != python_calamine.SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
    }
    chains = [match[1] for name in hidden if (match := re.fullmatch(r"(\d+)_SD", name))]
    if wanted is None and len(chains) > 1:
        return chains
    sheets, merges = {}, []
    for name in hidden:
        if wanted is None or name in wanted:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            most_cells -= (last_row + 1) * (last_column + 1)
            if most_cells < 0:
                sys.exit(ExitStatus.TOO_MANY_CELLS)
            sheets[name] = sheet.to_python(skip_empty_area=False)
    for name, detail in _details(content, sheets):
        if detail.height * detail.width > 1:
            merges.append((name, detail))
        else:
            _restore(sheets[name], detail)
    merged = {name for name, detail in merges if _fill_merged(sheets[name], detail)}
    return {name: (rows, hidden[name], name in merged) for name, rows in sheets.items()}


def _restore(rows: SheetCells, detail: CellDetail) -> None:
    """Put back what the parser drops: to it an error is a blank, 25% is 0.25, and 007 is 7."""
    rows += [[] for _ in range(detail.row + 1 - len(rows))]
    cells = rows[detail.row]
    cells += [""] * (detail.column + 1 - len(cells))
    value = cells[detail.column]
    if detail.error is not None:
        cells[detail.column] = detail.error
    elif detail.style.isspace():  # The cell's indent, which may show its level in a list.
        cells[detail.column] = detail.style + value if isinstance(value, str) else value
    elif type(value) in (int, float) and "%" in detail.style:
        # A fourth decimal keeps the point in 12.345% from being taken for a separator of thousands.
        cells[detail.column] = re.sub(r"(\.\d{3})$", r"\g<1>0", f"{Decimal(repr(value)).scaleb(2):f}") + "%"
    elif type(value) in (int, float) and value >= 0 and value % 1 == 0:
        cells[detail.column] = str(int(value)).zfill(len(detail.style))


def _fill_merged(rows: SheetCells, detail: CellDetail) -> bool:
    """Copy a merged cell's value to all its rows, and return whether anything was copied.

    Only a number is copied across columns too, because text that spans columns is a title.
    """
    if (
        detail.row >= len(rows)
        or detail.column >= len(rows[detail.row])
        or (value := rows[detail.row][detail.column]) == ""
    ):
        return False
    width = detail.width if type(value) in (int, float) else 1
    for row in rows[detail.row : detail.row + detail.height]:
        row[detail.column : detail.column + width] = [value] * len(row[detail.column : detail.column + width])
    return detail.height * width > 1


def _relevant_format(style: str) -> str:
    """Return "%" for a percentage format, the format itself if it pads with zeros, and otherwise ""."""
    if re.fullmatch("00+", style):
        return style
    # A percent sign means nothing in quotes or brackets, or after a backslash. After _ or * it only sets a width.
    return "%" if "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", style) else ""


def _details(content: bytes, wanted: Container[str]) -> DetailsBySheet:
    if not content.startswith(b"PK"):
        return _xls_details(content, wanted)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in archive.namelist():
        return _xlsx_details(archive, wanted)
    return _ods_details(archive, wanted) if "content.xml" in archive.namelist() else iter(())


def _xlsx_details(archive: zipfile.ZipFile, wanted: Container[str]) -> DetailsBySheet:
    """Yield the errors, formulas with no result, number formats and merged cells of the wanted .xlsx sheets."""
    styles = {}
    if "xl/styles.xml" in archive.namelist():
        root = ElementTree.fromstring(archive.read("xl/styles.xml"))
        codes = PERCENT_STYLES | {
            each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")
        }
        formats = (codes.get(each.get("numFmtId", ""), "") for each in root.iterfind("{*}cellXfs/*"))
        styles = {str(number): _relevant_format(code) for number, code in enumerate(formats) if _relevant_format(code)}
        for number, each in enumerate(root.iterfind("{*}cellXfs/*")):
            if indent := sum(int(float(alignment.get("indent", 0))) for alignment in each.iterfind("{*}alignment")):
                styles.setdefault(str(number), " " * min(indent, 250))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/") for link in links}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    # Programs that cannot calculate store 0 as each formula's result, and ask Excel to work it out on opening.
    uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    for sheet in book.iterfind(".//{*}sheet"):
        if (name := sheet.attrib["name"]) in wanted:
            with archive.open(parts["".join(value for key, value in sheet.items() if key.endswith("}id"))]) as xml:
                yield from ((name, detail) for detail in _SheetParser(styles, uncalculated).parse(xml))


def _position(address: str) -> tuple[int, int]:
    """Return the row and column, from 0, of an address such as B7."""
    letters = address.upper().rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.strip("$"))))
    return int(address[len(letters) :]) - 1, column - 1


class _SheetParser:
    """Collects the details of the cells in one .xlsx sheet. A cell with no address follows the one before it."""

    def __init__(self, styles: Mapping[str, str], uncalculated: bool) -> None:
        self._styles = styles
        self._uncalculated = uncalculated
        self._details: list[CellDetail] = []
        self._row = -1
        # The current cell lies `_offset` columns right of `_address`, the last address that this row stated.
        self._address, self._offset = "", -1
        self._cell: dict[str, str] = {}
        self._texts: dict[str, str] = {}
        self._inside = ""
        self._in_cell = False

    def parse(self, xml: IO[bytes]) -> list[CellDetail]:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        parser.ParseFile(xml)
        self._finish_cell()
        return self._details

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle an opening tag. In a sheet's XML, "c" is a cell, "v" is its value and "f" is its formula."""
        self._inside = tag = tag.rpartition(":")[2]
        if tag in ("v", "f") and self._in_cell:
            self._texts[tag] = ""
        elif tag == "c":
            self._finish_cell()
            self._cell, self._in_cell = attributes, True
            self._address = attributes.get("r", self._address)
            self._offset = 0 if "r" in attributes else self._offset + 1
        elif tag == "row":
            self._finish_cell()
            self._row = int(attributes["r"]) - 1 if "r" in attributes else self._row + 1
            self._address, self._offset = "", -1
        elif tag == "extLst":  # Sparklines, dropdowns and conditional formats keep formulas of their own here.
            self._finish_cell()
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            (top, left), (bottom, right) = _position(first), _position(last or first)
            self._details.append(CellDetail(top, left, height=bottom - top + 1, width=right - left + 1))

    def _text(self, text: str) -> None:
        if self._inside in self._texts:
            self._texts[self._inside] += text

    def _finish_cell(self) -> None:
        """Record the cell just read, if it is an error, a formula with no result or a value whose format matters.

        Its attribute "s" is the number of its style, and "t" is its type: "e" for an error, or "str" for text.
        """
        cell, texts = self._cell, self._texts
        self._cell, self._texts, self._in_cell = {}, {}, False
        kind, style = cell.get("t", ""), self._styles.get(cell.get("s", ""), "")
        if not (style or kind == "e" or "f" in texts):
            return
        value = texts.get("v", "").strip()
        error = None
        if kind == "e":
            error = value or "#N/A"
        elif "f" in texts and not kind.lower().endswith("str") and (not value or (self._uncalculated and value == "0")):
            error = "=" + texts["f"].strip()
        if error or (style and (value or kind == "inlineStr")):
            row, column = _position(self._address) if self._address else (self._row, 0)
            self._details.append(CellDetail(row, column + self._offset, error, style))


def _xls_details(content: bytes, wanted: Container[str]) -> DetailsBySheet:
    """Yield the errors, number formats and merged cells of the wanted .xls sheets."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO(), ragged_rows=True)
    styles = [
        _relevant_format(getattr(book.format_map.get(each.format_key), "format_str", None) or "")
        for each in book.xf_list
    ]
    for sheet in (sheet for sheet in book.sheets() if sheet.name in wanted):
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield sheet.name, CellDetail(row, column, xlrd.error_text_from_code.get(cell.value, "#N/A"))
                elif cell.ctype == xlrd.XL_CELL_NUMBER and styles[cell.xf_index]:
                    yield sheet.name, CellDetail(row, column, style=styles[cell.xf_index])
        for top, bottom, left, right in sheet.merged_cells:
            yield sheet.name, CellDetail(top, left, height=bottom - top, width=right - left)


def _ods_details(archive: zipfile.ZipFile, wanted: Container[str]) -> DetailsBySheet:
    """Yield the errors, formulas with no result, number formats and merged cells of the wanted .ods sheets."""

    def values(element: ElementTree.Element, ending: str) -> list[str]:
        return [value for key, value in element.items() if key.endswith(ending)]

    def count(element: ElementTree.Element, ending: str = "-repeated") -> int:
        return int(next(iter(values(element, ending)), 1))

    for table in ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table"):
        name, top = "".join(values(table, "}name")), 0
        for line in table.iterfind(".//{*}table-row") if name in wanted else ():
            left = 0
            for cell in line:
                kinds, shown, formula = values(cell, "}value-type"), "".join(cell.itertext()), values(cell, "}formula")
                error = shown if "error" in kinds or (formula and shown.startswith("#")) else None
                if formula and not (kinds or shown or len(cell)):
                    error = "=" + formula[0].partition("=")[2]
                padding = "0" * len(shown) if re.fullmatch(r"0\d+", shown) else ""
                style = "%" if "percentage" in kinds else padding
                for down, across in itertools.product(range(count(line)), range(count(cell))) if error or style else ():
                    yield name, CellDetail(top + down, left + across, error, style)
                height, width = count(cell, "rows-spanned"), count(cell, "columns-spanned")
                if height * width > 1:
                    yield name, CellDetail(top, left, height=height, width=width)
                left += count(cell)
            top += count(line)


def _why_rejected(content: bytes, most_cells: int) -> ExitStatus:
    """Tell from the file's structure why it could not be read, since the parser raises one error for all causes."""
    if not content.startswith(b"PK"):
        # An encrypted .xlsx file is wrapped in the container format of .xls, as a stream of this name.
        if "EncryptedPackage".encode("utf-16-le") in content or ENCRYPTED_XLS.search(content):
            return ExitStatus.PASSWORD
        return ExitStatus.REJECTED
    with contextlib.suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if name == "META-INF/manifest.xml" and b":encryption-data" in archive.read(name):
                return ExitStatus.PASSWORD
            if name.startswith("xl/worksheets/") and (
                extent := re.search(rb'dimension ref="\w+:(\w+)"', archive.open(name).read(4096))
            ):
                last_row, last_column = _position(extent[1].decode())
                if (last_row + 1) * (last_column + 1) > most_cells:
                    return ExitStatus.TOO_MANY_CELLS
    return ExitStatus.REJECTED


def main() -> None:
    """Limit the memory where the system allows it, and answer the request on standard input."""
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # A tighter limit is already in force.
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    content, wanted, most_cells = pickle.load(sys.stdin.buffer)
    try:
        pickle.dump(read(content, wanted, most_cells), sys.stdout.buffer)
    except MemoryError:
        sys.exit(ExitStatus.OUT_OF_MEMORY)
    except (SystemExit, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the parser, which is written in Rust, is not an Exception.
        print(error, file=sys.stderr)
        sys.exit(ExitStatus.LIBRARY_MISSING if isinstance(error, ImportError) else _why_rejected(content, most_cells))


if __name__ == "__main__":
    main()
