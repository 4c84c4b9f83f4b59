"""Running one command on several networks, for --separately."""

import io
import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from stagestock import InputError
from stagestock.errors import FaultCode, refusal
from stagestock.model import fresh_name
from stagestock_ui.cli.output import current_network

Run = Callable[[dict[str, Any]], None]

MOST_PROCESSES = 2
"""Each process holds a whole network in memory."""
BYTES_WORTH_A_PROCESS = 5_000_000
"""Smaller files are done before another process would have started."""
OUTPUT_FLAGS = ("output", "save", "parameters")
Separately = Annotated[
    bool,
    typer.Option(
        "--separately",
        help=(
            "Each path is a network of its own. Its name is added to the files written, and --json prints a line each."
        ),
        rich_help_panel="Reading",
    ),
]


def one_by_one(run: Run, given: dict[str, Any]) -> None:
    """Call `run` with the options in `given`, once for each path. A refused network does not stop the others.

    Large networks are shared between processes, and what they print still comes in the order of the paths.
    """
    for flag in ("previous", "baseline"):
        if given.get(flag):
            remedy = "Leave it out, or leave out --separately."
            raise refusal("This option applies to a single network.", remedy, f"--{flag}", code=FaultCode.CONFLICT)
    jobs = list(_options_by_path(given))
    processes = min(MOST_PROCESSES, os.cpu_count() or 1, len(jobs))
    if processes > 1 and sum(map(_size, given["path"])) >= BYTES_WORTH_A_PROCESS:
        succeeded = list(_in_processes(run, jobs, processes))
    else:
        succeeded = [_run_network(run, job) for job in jobs]
    if refused := succeeded.count(False):
        raise refusal(f"{refused:,} of the {len(jobs):,} networks had no result.", "The reasons are above.")


def _options_by_path(given: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the options for each path, with its name added to the files that are written."""
    taken: set[str] = set()
    for path in given["path"]:
        stem = path.resolve().name if path.is_dir() else path.stem
        # Names must differ in more than case, which some file systems ignore.
        name = stem + fresh_name(stem.lower(), taken).removeprefix(stem.lower())
        taken.add(name.lower())
        files = {flag: _with_network_name(given[flag], name) for flag in OUTPUT_FLAGS if given.get(flag)}
        yield {**given, **files, "path": [path]}


def _size(path: Path) -> int:
    """Return the bytes in a file or a folder's files, or 0 if it cannot be read. Loading it will then say why."""
    try:
        return sum(each.stat().st_size for each in (path.iterdir() if path.is_dir() else [path]))
    except OSError:
        return 0


def _run_network(run: Run, options: dict[str, Any]) -> bool:
    """Run the command on one network, and return whether it had a result."""
    [path] = options["path"]
    print(f"== {path}", file=sys.stderr if options.get("json") else sys.stdout, flush=True)
    token = current_network.set(str(path))
    try:
        run(options)
    except InputError as error:
        print(f"{path} was refused.\n{error}", file=sys.stderr)
        return False
    finally:
        current_network.reset(token)
    return True


def _in_processes(run: Run, jobs: list[dict[str, Any]], processes: int) -> Iterator[bool]:
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"))
    try:
        for succeeded, printed, remarks in pool.map(partial(_run_and_capture, run), jobs):
            print(printed, end="", flush=True)
            print(remarks, end="", file=sys.stderr)
            yield succeeded
    finally:
        pool.shutdown(cancel_futures=True)


def _run_and_capture(run: Run, options: dict[str, Any]) -> tuple[bool, str, str]:
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as remarks:
        return _run_network(run, options), printed.getvalue(), remarks.getvalue()


def _with_network_name(file: Path, name: str) -> Path:
    return file.parent / f"{file.stem}-{name}{file.suffix}"
