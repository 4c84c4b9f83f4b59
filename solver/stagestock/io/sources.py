"""From paths and uploads to grids. A file's content decides how it is read, not its ending."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

from stagestock.io.own.json_format import read_json
from stagestock.io.tables.grid import File, Grid, ReadOptions
from stagestock.io.tables.sheets import read_sheets
from stagestock.io.tables.text import decode, read_delimited
from stagestock.model import limits
from stagestock.model.errors import InputError, refusal

TEXT_ENDINGS = (".csv", ".tsv", ".txt")
ENDINGS = (*TEXT_ENDINGS, ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".zip")
MOST_FILES = 50


def files_at(path: Path) -> list[File]:
    """A file, or the delimited files of a folder."""
    try:
        paths = sorted(filter(_is_table, path.iterdir())) if path.is_dir() else [path]
        if not paths:
            raise refusal("The folder holds no CSV file.", "Put stages.csv and arcs.csv in it.", str(path))
        files = []
        for each in paths:
            with each.open("rb") as stream:
                files.append(File(each.name, stream.read(limits.FILE_BYTES + 1)))
        return files
    except OSError as error:
        remedy = "Check the path, and that no other program has the file locked."
        raise refusal(f"It cannot be read ({error.strerror}).", remedy, str(path)) from None


def grids_of(files: Iterable[File], options: ReadOptions) -> list[Grid]:
    return [grid for file in files for grid in _grids(file, options, outermost=True)]


def some_grids_of(files: Sequence[File], options: ReadOptions) -> list[Grid]:
    """As `grids_of`, for a reader that needs at least one."""
    if grids := grids_of(files, options):
        return grids
    raise refusal("There is no table in it.", "Save it again, with its header and rows.", files[0].name)


def _is_table(path: Path | PurePosixPath) -> bool:
    return path.suffix.lower() in TEXT_ENDINGS and not path.name.startswith((".", "~$"))


def _grids(file: File, options: ReadOptions, outermost: bool) -> list[Grid]:
    if len(file.content) > limits.FILE_BYTES:
        message = f"The file is past the limit of {limits.FILE_BYTES >> 20} MB."
        raise refusal(message, "Delete the sheets and columns that are not needed.", file.name)
    if outermost and file.content.startswith(b"PK\x03\x04"):
        members = _unzip(file)
        if members is None:
            return read_sheets(file, options.chain)
        return [grid for member in members for grid in _grids(member, options, outermost=False)]
    if outermost and file.content.startswith(b"\xd0\xcf\x11\xe0"):
        return read_sheets(file, options.chain)
    text, notices = decode(file, options.encoding)
    if not text.strip():
        raise refusal("The file is empty.", "Save it again, with its header and rows.", file.name)
    if text.lstrip().startswith("{") or file.name.lower().endswith(".json"):
        return read_json(file.name, text, notices)
    return [read_delimited(file.name, text, notices)]


def _unzip(file: File) -> list[File] | None:
    """The tables in an archive, or None if it is a workbook."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.content))
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            message = f"Unpacked, the file is past the limit of {limits.UNPACKED_BYTES >> 20} MB."
            raise refusal(message, "Delete the sheets and columns that are not needed.", file.name)
        if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
            return None
        tables = [name for name in archive.namelist() if _is_table(PurePosixPath(name))]
        if not 0 < len(tables) <= MOST_FILES:
            message = f"The archive holds {len(tables)} CSV files."
            raise refusal(message, "Pack stages.csv, arcs.csv and the other tables alone.", file.name)
        return [File(PurePosixPath(name).name, archive.open(name).read(limits.FILE_BYTES + 1)) for name in tables]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise refusal("The file is damaged or locked.", "Save it again, with no password.", file.name) from None
