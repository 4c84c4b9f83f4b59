"""Results for the terminal and for files."""

import io
import json
import shutil
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from stagestock import InputError
from stagestock.aliases import Steps
from stagestock.errors import FaultCode, WarningText, refusal
from stagestock.io import Rows, excel_row_warning, table_workbook, write_csv
from stagestock_ui.present.words import amount

ResultRows = Sequence[Sequence[Any]]
"""A table whose first row is its header."""
current_network: ContextVar[str] = ContextVar("current_network", default="")
"""The path of the network in hand while a command goes through several, and otherwise empty."""


def prepare_streams() -> None:
    """Keep different names distinct in the output: a file or pipe gets UTF-8, and a terminal gets escapes if needed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


@contextmanager
def terminal_progress(task: str) -> Iterator[Steps | None]:
    """Yield a callback that shows progress on one line, or None if the error stream is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    try:
        yield lambda done, total: print(f"\r{task}: {done / total:.0%}", end="", file=sys.stderr, flush=True)
    finally:
        print("\r" + " " * (len(task) + 6) + "\r", end="", file=sys.stderr)


def _cell_text(cell: Any) -> str:
    if cell is None:
        return ""
    return cell if isinstance(cell, str) else amount(cell)


def _aligned(rows: ResultRows) -> str:
    cells = [list(map(_cell_text, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells)


def _json_text(result: Mapping[str, Any]) -> str:
    return json.dumps(result, indent=2, allow_nan=False)


def write(path: Path, makers: Mapping[str, Callable[[], bytes]]) -> None:
    """Write the file in the format that its ending names. `makers` has a function for each ending, such as `.csv`."""
    if path.suffix.lower() not in makers:
        raise _unknown_ending(path, makers)
    content = makers[path.suffix.lower()]()
    try:
        path.write_bytes(content)
    except OSError as error:
        raise unwritable(path, error) from None


def write_table(path: Path, title: str, rows: Rows, others: Mapping[str, Callable[[], bytes]] | None = None) -> None:
    """Write a table as CSV or as a workbook. `others` adds further endings, as for `write`."""
    makers = {".xlsx": lambda: table_workbook(title, rows), **(others or {})}
    if path.suffix.lower() == ".csv":
        _stream_csv(path, rows)
    elif path.suffix.lower() in makers:
        write(path, makers)
    else:
        raise _unknown_ending(path, [".csv", *makers])


def _stream_csv(path: Path, rows: Rows) -> None:
    """Write rows as they come. They wait in a temporary file, so that an interrupted run leaves the old file whole."""
    try:
        with tempfile.TemporaryFile() as waiting:
            count = write_csv(waiting, rows)
            waiting.seek(0)
            with path.open("wb") as file:
                shutil.copyfileobj(waiting, file)
    except OSError as error:
        raise unwritable(path, error) from None
    if warning := excel_row_warning(count):
        print(f"Warning: {warning}", file=sys.stderr)


def _unknown_ending(path: Path, allowed: Collection[str]) -> InputError:
    return refusal("The ending names no format.", f"End the name with {' or '.join(allowed)}.", str(path))


def unwritable(path: Path, error: OSError) -> InputError:
    """Return the error to raise for a file that could not be written."""
    remedy = "Check that the folder exists, and close the file in other programs."
    return refusal(f"It cannot be written ({error.strerror}).", remedy, str(path), code=FaultCode.SYSTEM)


def emit(
    data: Callable[[], Mapping[str, Any]],
    notices: Sequence[str],
    rows: ResultRows,
    summary: str,
    output: Path | None,
    print_json: bool,
) -> None:
    """Write the result to `output` if one is given. Then print it as JSON, or as text with its notices.

    `data` returns the result for JSON. On a large network that is slow, so it is called only if it is needed.
    """
    if output:
        write_table(output, "Plan", rows, {".json": lambda: _json_text(data()).encode()})
    if print_json:
        network = current_network.get()
        text = json.dumps({"network": network, **data()}, allow_nan=False) if network else _json_text(data())
        print(text, flush=True)
        return
    print(summary if output else f"{_aligned(rows)}\n\n{summary}")
    for notice in notices:
        print(f"{'Warning' if isinstance(notice, WarningText) else 'Notice'}: {notice}", file=sys.stderr)
