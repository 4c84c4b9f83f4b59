"""Opening a scenario from files."""

import gc
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from stagestock import limits
from stagestock.errors import FaultCode, quoted, refusal
from stagestock.io.erp.roles import IGNORE, ROLES
from stagestock.io.formats.grid import File, ReadOptions
from stagestock.io.native.roles import READABLE_TABLES
from stagestock.io.reading import Reading, read_grids
from stagestock.io.refresh import is_related, refreshed
from stagestock.io.sources import files_at, grids_of, name_after
from stagestock.model.checks.cells import tidy_name
from stagestock.model.columns import DAYS
from stagestock.model.scenario import Scenario

PathLike = str | os.PathLike[str]
OPTION_CHOICES = {"period": tuple(DAYS), "decimal": (".", ","), "date_order": ("dmy", "mdy"), "encoding": ()}
"""The reading options that are kept among a scenario's answers, with their choices. An encoding is free text."""
HEADER_PREFIX = "header:"
"""Starts the key of an answer that keeps the user's choice of column for a header."""
SOURCE = "source"
"""The key of an answer that marks a scenario as read from a company's exports, even if they raised no question."""
OFTEN_SETTLED = {"units_differ", "ledger", "several_suppliers"}
"""Questions that the files' own evidence may settle. A script that answers one all the same is not refused."""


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
    answers: Mapping[str, str] | None = None,
    previous: Scenario | None = None,
) -> Scenario:
    """Read a scenario from files, which may be Stagestock's own tables or exports from a company's system.

    Parameters
    ----------
    path : str, path or sequence of them
        A folder, a workbook, a CSV, Parquet, JSON or zip file, or several of these.
    chain : str or int, optional
        The number of the supply chain to read from a workbook in the layout of Willems's data set.
    period : {"day", "week", "month"}, optional
        The scenario's unit of time, if the files do not set it.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1.200 that the files leave in doubt.
    encoding : str, optional
        The encoding of text files, such as "cp1252". By default it is detected.
    date_order : {"dmy", "mdy"}, optional
        Whether the day or the month comes first in dates such as 01/02/2026.
    columns : mapping of str to str, optional
        The column name for each header that is not recognised. An empty name ignores the column.
    allow_unfinished : bool, default False
        Whether to accept a scenario whose only faults are missing values.
    answers : mapping of str to str, optional
        Answers to the questions that the files raise, by the key of each question.
    previous : Scenario, optional
        A scenario from an earlier export. Its answers, settings and pins are kept.

    Returns
    -------
    Scenario
        The checked scenario. Its ``notices`` say what was assumed, converted or left out.

    Raises
    ------
    InputError
        If the files cannot be read, have faults or raise open questions. It lists all that were found.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import stagestock
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "shop.csv")
    ...     with path.open("w") as file:
    ...         print("stage,lead_time,cost_added,demand_mean,demand_std", file=file)
    ...         print("Shop,3,5,10,2", file=file)
    ...     scenario = stagestock.load(path)
    >>> scenario.stage("Shop").lead_time
    3.0
    """
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    options = ReadOptions(
        chain=None if chain is None else str(chain),
        period=period,
        decimal=decimal,
        encoding=encoding,
        date_order=date_order,
        columns=columns or {},
        answers={str(key): str(answer) for key, answer in (answers or {}).items()},
        keep_unfinished=allow_unfinished,
    )
    _check_options(options)
    files = [file for each in paths for file in files_at(each)]
    folder = paths[0].resolve().name if len(paths) == 1 and paths[0].is_dir() else None
    reading = read_files(files, options, folder, previous)
    if previous and reading.scenario and not is_related(reading.scenario, previous):
        message = "These files have few stages in common with the earlier scenario."
        raise refusal(message, "Leave it out (--previous).", code=FaultCode.CONFLICT)
    scenario = reading.result(allow_unfinished)
    for key in options.answers.keys() - reading.used_answers.keys() - scenario.answers.keys() - OFTEN_SETTLED:
        message = f"The files raise no question {quoted(key)} that takes {quoted(options.answers[key])}."
        raise refusal(message, "Check the spelling, or leave that answer out.", "--answer")
    return scenario


def _check_options(options: ReadOptions) -> None:
    for key, choices in OPTION_CHOICES.items():
        if choices and (value := getattr(options, key)) not in (None, *choices):
            raise refusal(f"{quoted(value)} is not a choice.", f"Give one of: {' '.join(choices)}")
    known = {column.name for table in (*READABLE_TABLES.values(), *ROLES.values()) for column in table.columns}
    for header, name in options.columns.items():
        if name and name not in known:
            raise refusal(f"There is no column {quoted(name)}.", "Use a column name such as lead_time.", quoted(header))


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """Pause the collector, which would take a third of the time of reading a long table and free nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_garbage_collection_paused()
def read_files(
    files: Sequence[File], options: ReadOptions, name: str | None = None, previous: Scenario | None = None
) -> Reading:
    """Read files that are in memory, and refresh `previous` from them if it is given.

    Faults in the tables are listed in the reading. A file that cannot be read at all raises `InputError`.
    """
    options = _with_answers(options, previous.answers if previous else {})
    grids = grids_of(files, options)
    if name is None:
        name = name_after(files)
    if options.chain:
        if not (grids and grids[0].title.endswith(("_SD", "_LL"))):
            message = "A chain was chosen, but this is not a workbook of chains."
            raise refusal(message, "Leave that choice out.", files[0].name, code=FaultCode.CONFLICT)
        name = f"Chain {grids[0].title[:-3]}"
    reading = read_grids(grids, tidy_name(name[: limits.NAME_LENGTH]) or Scenario().name, options)
    if reading.draft and reading.sheets:
        chosen = {key: getattr(options, key) for key in OPTION_CHOICES if getattr(options, key)}
        chosen |= {f"{HEADER_PREFIX}{header[:150]}": meaning or IGNORE for header, meaning in options.columns.items()}
        if reading.stated is not None:
            chosen[SOURCE] = "exports"
        reading = replace(reading, draft=replace(reading.draft, answers={**reading.draft.answers, **chosen}))
    return refreshed(reading, previous, options.answers) if previous else reading


def _with_answers(options: ReadOptions, earlier: Mapping[str, str]) -> ReadOptions:
    """Return the options, filled in from the answers and from those of an earlier scenario, which rank last."""
    answers = {**earlier, **options.answers}
    chosen: dict[str, Any] = {
        key: answers[key]
        for key, choices in OPTION_CHOICES.items()
        if getattr(options, key) is None and key in answers and (not choices or answers[key] in choices)
    }
    columns = {
        key.removeprefix(HEADER_PREFIX): "" if name == IGNORE else name
        for key, name in answers.items()
        if key.startswith(HEADER_PREFIX)
    }
    return replace(options, **chosen, columns={**columns, **options.columns}, answers=answers)
