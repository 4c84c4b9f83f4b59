"""Reads a workbook's cells, as a process of its own: a damaged file can exhaust or abort the parser.

Standard input holds a pickled (content, wanted sheets or None, limits). Standard output gets a pickled
("sheets", {name: rows}), ("names", [name, ...]) or ("refused", reason).
"""

import contextlib
import io
import pickle
import re
import sys
import zipfile
from typing import Any
from xml.etree import ElementTree

import python_calamine

MEMORY_BYTES = 1536 * 2**20
# The parser gives these cells as blanks, which would pass for "not given".
ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
UNCALCULATED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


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
    with contextlib.suppress(zipfile.BadZipFile, KeyError):  # Not .xlsx.
        _restore_errors(zipfile.ZipFile(io.BytesIO(content)), sheets)
    return "sheets", sheets


def _restore_errors(archive: zipfile.ZipFile, sheets: dict[str, list[list[Any]]]) -> None:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/xl/") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        rows = sheets.get(sheet.attrib["name"])
        if rows is None:
            continue
        xml = archive.read(parts["".join(value for key, value in sheet.items() if key.endswith("}id"))])
        for pattern, prefix in ((ERROR_CELL, ""), (UNCALCULATED_CELL, "=")):
            for letters, number, shown in pattern.findall(xml):
                column = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                rows += [[] for _ in range(int(number) - len(rows))]
                row = rows[int(number) - 1]
                row += [""] * (column - len(row))
                row[column - 1] = prefix + shown.decode(errors="replace")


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
