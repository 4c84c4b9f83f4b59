"""Opening a scenario from files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath

from stagestock.io.own.assemble import Reading, assemble
from stagestock.io.own.roles import READABLE
from stagestock.io.sources import files_at, grids_of
from stagestock.io.tables.grid import File, ReadOptions
from stagestock.model import limits
from stagestock.model.cell_checks import tidy_name
from stagestock.model.columns import DAYS
from stagestock.model.errors import quoted, refusal
from stagestock.model.scenario import Scenario

PathLike = str | os.PathLike[str]


def load(
    path: PathLike | Sequence[PathLike],
    *,
    chain: str | int | None = None,
    period: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    allow_unfinished: bool = False,
) -> Scenario:
    """Read a scenario from a folder of CSV files, a workbook, a CSV, JSON or zip file, or several files.

    `chain` picks one network from a workbook in the Willems layout. `period` ("day", "week" or "month"),
    `decimal` ("." or ","), `encoding`, `date_order` ("dmy" or "mdy") and `columns` (a column name for each
    header) settle what the files leave open. Raises `InputError`, listing every fault; with
    `allow_unfinished`, values that are merely missing do not count.
    """
    for value, choices in ((period, tuple(DAYS)), (decimal, (".", ",")), (date_order, ("dmy", "mdy"))):
        if value is not None and value not in choices:
            raise refusal(f"{quoted(value)} is not a choice.", f"Give one of: {' '.join(choices)}")
    known = {column.name for table in READABLE.values() for column in table.columns}
    for header, name in (columns or {}).items():
        if name and name not in known:
            raise refusal(f"There is no column {quoted(name)}.", "Use a column name such as lead_time.", quoted(header))
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    options = ReadOptions(
        chain=None if chain is None else str(chain),
        period=period,
        decimal=decimal,
        encoding=encoding,
        date_order=date_order,
        columns=columns or {},
    )
    files = [file for each in paths for file in files_at(each)]
    folder = paths[0].resolve().name if len(paths) == 1 and paths[0].is_dir() else None
    return read_files(files, options, folder).result(allow_unfinished)


def read_files(files: Sequence[File], options: ReadOptions, name: str | None = None) -> Reading:
    grids = grids_of(files, options)
    if name is None:
        name = PurePath(files[0].name).stem if len(files) == 1 else "Uploaded network"
    if options.chain:
        if not (grids and grids[0].title.endswith(("_SD", "_LL"))):
            raise refusal(
                "A chain was chosen, but this is no workbook of chains.", "Leave that choice out.", files[0].name
            )
        name = f"Chain {grids[0].title[:-3]}"
    return assemble(grids, tidy_name(name[: limits.NAME_LENGTH]) or Scenario().name, options)
