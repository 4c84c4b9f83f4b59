"""Turning paths and uploads into grids of raw cells. A file's content, more than its ending, decides how it is read."""

import io
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path, PurePath, PurePosixPath
from typing import TypeVar

from stagestock import limits
from stagestock.errors import FaultCode, InputError, refusal
from stagestock.io.formats.grid import File, Grid, ReadOptions
from stagestock.io.formats.parquet import read_parquet, read_parts
from stagestock.io.formats.parquet_parts import is_bookkeeping, is_part, table_folder
from stagestock.io.formats.sheets import read_sheets
from stagestock.io.formats.text import code_page_warning, decode, read_delimited
from stagestock.io.native.json_format import read_json, require_few_values

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".parquet")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
ENDINGS = (*TABLE_ENDINGS, *WORKBOOK_ENDINGS, ".json", ".zip")
MAX_ARCHIVE_TABLES = 50
RESAVE = "Save it again, with its header and rows."
CODE_PAGE = "code_page"
"""The key of the answer that sets the code page of whichever files are not Unicode."""

AnyPath = TypeVar("AnyPath", bound=PurePath)


def files_at(path: Path) -> list[File]:
    """Return the file at a path or, for a folder, its tables and workbooks, and the Parquet parts at any depth."""
    try:
        paths = _paths_in(path) if path.is_dir() else {path.name: path}
        if not paths:
            message = "The folder holds no CSV file, Parquet file or workbook."
            raise refusal(message, "Put your tables in it.", str(path), code=FaultCode.MISSING)
        files, sizes = [], Counter[str]()
        for name, each in paths.items():
            table = _table_of(name)
            sizes[table] += each.stat().st_size
            _require_size(table, sizes[table], limits.FILE_BYTES)
            with each.open("rb") as stream:  # A pipe has no size in advance, so its reading is cut off at the limit.
                files.append(File(name, stream.read() if each.is_file() else stream.read(limits.FILE_BYTES + 1)))
        return files
    except OSError as error:
        remedy = "Check the path, and that no other program has the file locked."
        raise refusal(f"It cannot be read ({error.strerror}).", remedy, str(path), code=FaultCode.UNREADABLE) from None


def _paths_in(folder: Path) -> dict[str, Path]:
    """Return the files to read in a folder, by name. A Parquet part is named by its path."""
    tables = {path.name: path for path in _tables_among(sorted(folder.iterdir())) if not path.is_dir()}
    tables = {name: path for name, path in tables.items() if not is_part(name)}
    # A folder that holds nothing but parts gives their table its name.
    own_name = "" if tables else folder.resolve().name
    inside = {path.relative_to(folder).as_posix(): path for path in _walk(folder)}
    _refuse_delta_table(inside, folder.name)
    for name, path in inside.items():
        named = name if table_folder(name) else PurePosixPath(own_name, name).as_posix()
        if is_part(named) and not path.is_dir():
            tables.pop(name, None)
            tables[named] = path
    return tables


def _walk(folder: Path, depth: int = 1) -> Iterator[Path]:
    """Yield what lies in a folder, in the folders directly inside it, and in partitions at any depth."""
    for path in sorted(folder.iterdir()):
        yield path
        if path.is_dir() and os.access(path, os.R_OK) and (depth or "=" in path.name):
            yield from _walk(path, 0)


def _refuse_delta_table(names: Iterable[str], place: str) -> None:
    if any("_delta_log" in PurePosixPath(name).parts for name in names):
        message = "This holds a Delta table, whose files include rows that have since been changed or deleted."
        raise refusal(message, "Export that table as plain Parquet or CSV.", place, code=FaultCode.UNREADABLE)


def _table_of(name: str) -> str:
    """Return a name that the files of one table share."""
    return (table_folder(name) or ".") if is_part(name) else name


def name_after(files: Sequence[File]) -> str:
    """Return a name for the files' scenario: the words that all their names begin with, or else the first few names."""
    tables = (_table_of(file.name) for file in files if not is_bookkeeping(file.name))
    stems = sorted({PurePath(table).stem for table in tables} - {""}, key=str.casefold)
    if len(stems) < 2:
        return "".join(stems)
    words = (re.split(r"([\W_]+)", stem) for stem in stems)
    shared = "".join(first for first, *_ in takewhile(lambda each: len(set(each)) == 1, zip(*words, strict=False)))
    if shared := re.sub(r"[\W_]+$", "", shared):
        return shared
    last = stems[-1] if len(stems) <= 3 else f"{len(stems) - 2} more"
    return f"{', '.join(stems[:-1][:2])} and {last}"


def grids_of(files: Iterable[File], options: ReadOptions) -> list[Grid]:
    """Return a grid for each table in the files, including those in workbooks, archives and scenario files."""
    return _grids(list(files), options, outermost=True)


def _grids(files: Sequence[File], options: ReadOptions, outermost: bool) -> list[Grid]:
    whole = [file for file in files if not (is_part(file.name) or is_bookkeeping(file.name))]
    parts = [file for file in files if is_part(file.name)]
    for part in parts:
        _require_size(part.name, len(part.content), limits.FILE_BYTES)
    return [*(grid for file in whole for grid in _file_grids(file, options, outermost)), *read_parts(parts)]


def require_grids(files: Sequence[File], options: ReadOptions) -> list[Grid]:
    """Return the files' grids, or refuse the files if they hold none."""
    if grids := grids_of(files, options):
        return grids
    raise refusal("There is no table in it.", RESAVE, files[0].name, code=FaultCode.MISSING)


def _tables_among(paths: Sequence[AnyPath]) -> list[AnyPath]:
    """Return the paths to read. Beside stages.csv and arcs.csv, a workbook is skipped as a report or an old copy."""
    own = any(path.name.lower() == "stages.csv" for path in paths) and any(p.name.lower() == "arcs.csv" for p in paths)
    endings = TABLE_ENDINGS if own else (*TABLE_ENDINGS, *WORKBOOK_ENDINGS)
    return [path for path in paths if path.suffix.lower() in endings and not path.name.startswith((".", "~$"))]


def _require_size(name: str, size: int, most: int) -> None:
    if size > most:
        remedy = "Delete the sheets and columns that are not needed, or give long tables as CSV or Parquet files."
        raise refusal(f"The file is past the limit of {most >> 20} MB.", remedy, name, code=FaultCode.TOO_LARGE)


def _file_grids(file: File, options: ReadOptions, outermost: bool) -> list[Grid]:
    """Return the grids in a file, whose format is told mainly by its first bytes.

    `outermost` is False for a file that came out of a zip archive.
    """
    _require_size(file.name, len(file.content), limits.FILE_BYTES)
    zipped = file.content.startswith(b"PK\x03\x04")
    if zipped and (members := _unzip(file)) is not None:
        if not outermost:
            raise refusal(
                "This is an archive inside an archive.", "Unpack it first.", file.name, code=FaultCode.UNREADABLE
            )
        return _grids(members, options, outermost=False)
    if zipped or file.content.startswith(b"\xd0\xcf\x11\xe0"):  # The signature of an .xls file.
        _require_size(file.name, len(file.content), limits.WORKBOOK_BYTES)
        return read_sheets(file, options.chain)
    if file.content.startswith(b"PAR1\x15") or file.name.lower().endswith(".parquet"):
        return [read_parquet(file)]
    text, guesses = decode(file, options.encoding, options.answers.get(CODE_PAGE))
    if not (first := re.search(r"\S", text)):
        raise refusal("The file is empty.", RESAVE, file.name, code=FaultCode.MISSING)
    notices = (code_page_warning(file.name, guesses),) if guesses and CODE_PAGE not in options.answers else ()
    if first[0] == "{" or file.name.lower().endswith(".json"):
        _require_size(file.name, len(file.content), limits.SCENARIO_FILE_BYTES)
        require_few_values(file.name, text)
        return read_json(file.name, text, notices)
    return [replace(read_delimited(file.name, text, file.content), notices=notices, encodings=guesses)]


def _unzip(file: File) -> list[File] | None:
    """Return the tables in a zip archive, or None if the archive is itself a workbook."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.content))
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            message = f"Unpacked, the file is past the limit of {limits.UNPACKED_BYTES >> 20} MB."
            raise refusal(
                message, "Delete the sheets and columns that are not needed.", file.name, code=FaultCode.TOO_LARGE
            )
        if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
            return None
        _refuse_delta_table(archive.namelist(), file.name)
        names = {PurePosixPath(name): name for name in archive.namelist() if not name.endswith("/")}
        paths = [path for path in _tables_among(list(names)) if "_temporary" not in path.parts]
        if not 0 < (count := len({_table_of(str(path)) for path in paths})) <= MAX_ARCHIVE_TABLES:
            message = f"The archive holds {count} tables."
            remedy = f"Pack from 1 to {MAX_ARCHIVE_TABLES} CSV files, Parquet files or workbooks."
            raise refusal(message, remedy, file.name, code=FaultCode.TOO_LARGE if count else FaultCode.MISSING)
        return [File(str(path) if is_part(str(path)) else path.name, archive.read(names[path])) for path in paths]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        remedy = "Save it again, with no password."
        raise refusal("The file is damaged or locked.", remedy, file.name, code=FaultCode.UNREADABLE) from None
