"""The options that every command on a scenario shares."""

import functools
import gc
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import stagestock
from stagestock import Fault, InputError, Scenario
from stagestock.analysis.targets import ClassLimits
from stagestock.errors import FaultCode, quoted, refusal
from stagestock.io import READABLE_TABLES, BadCell, CellReader, Grid, ReadOptions
from stagestock.model import SETTINGS, check_cells
from stagestock_ui.cli.output import unwritable
from stagestock_ui.cli.several import OUTPUT_FLAGS, Separately, one_by_one


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _setting(name: str, default: str = "") -> Any:
    help = SETTINGS[name].help + (f" Default: the file's, else {default}." if default else "")
    return Option(_flag(name), help=help, metavar="VALUE", rich_help_panel="Model")


def _switch(name: str) -> Any:
    return Option(_flag(name), help=SETTINGS[name].label + ".", rich_help_panel="Model")


def _reading(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Reading")


def load_scenario(
    # The help describes PATH in its closing line, since Typer would list it beside its Python type.
    path: Annotated[list[Path], Argument(metavar="PATH", hidden=True)],
    holding_rate: Annotated[str | None, _setting("holding_rate", "0.25")] = None,
    beta: Annotated[str | None, _setting("beta", "0.5")] = None,
    pooling: Annotated[str | None, _setting("pooling", "2")] = None,
    service_level: Annotated[str | None, _setting("service_level")] = None,
    z: Annotated[str | None, _setting("z")] = None,
    fill_rate: Annotated[str | None, _setting("fill_rate")] = None,
    distribution: Annotated[str | None, _setting("distribution")] = None,
    outlook: Annotated[str | None, _setting("outlook", "fitted if the history has dates")] = None,
    forecast_horizon: Annotated[str | None, _setting("forecast_horizon")] = None,
    autocorrelation: Annotated[str | None, _setting("autocorrelation")] = None,
    correlation: Annotated[str | None, _setting("correlation")] = None,
    disposal_share: Annotated[str | None, _setting("disposal_share")] = None,
    censor: Annotated[bool, _switch("censor")] = False,
    backlog: Annotated[str | None, _setting("backlog", "normal")] = None,
    fixed_lead_times: Annotated[bool, _switch("fixed_lead_times")] = False,
    launch: Annotated[bool, _switch("launch")] = False,
    aligned_reviews: Annotated[bool, _switch("aligned_reviews")] = False,
    chain: Annotated[str | None, _reading("Which chain of a workbook in the Willems layout.", "NN")] = None,
    period: Annotated[str | None, _reading("The unit of time.", "day|week|month")] = None,
    decimal: Annotated[str | None, _reading("The decimal mark, if the file leaves doubt.", ".|,")] = None,
    encoding: Annotated[str | None, _reading("The code page of a CSV file, such as cp1250.", "NAME")] = None,
    date_order: Annotated[str | None, _reading("Day or month first, if in doubt.", "dmy|mdy")] = None,
    column: Annotated[list[str] | None, _reading("What a header means. Repeatable.", "HEADER=COLUMN")] = None,
    answer: Annotated[
        list[str] | None, _reading("Answers a question about the files. Repeatable.", "KEY=CHOICE")
    ] = None,
    previous: Annotated[
        Path | None,
        _reading("A scenario saved from an earlier export. Its answers, settings and pins are kept.", "FILE"),
    ] = None,
    save: Annotated[Path | None, _reading("Also write the scenario, with its answers, to this file.", "FILE")] = None,
) -> Scenario:
    """Load the files and apply the options. Each parameter here becomes an option of every command on a scenario."""
    typed = {name: value for name, value in locals().items() if name in _SETTING_NAMES and value not in (None, False)}
    faults: list[Fault] = []
    try:
        changes, notices = _parse_settings(typed)
    except InputError as error:
        faults += error.faults
    try:
        scenario = stagestock.load(
            path,
            chain=chain,
            period=period,
            decimal=decimal,
            encoding=encoding,
            date_order=date_order,
            columns=_parse_pairs(column or [], "--column", "Kesto=lead_time"),
            answers=_parse_pairs(answer or [], "--answer", "working_days=5"),
            previous=stagestock.load(previous, allow_unfinished=True) if previous else None,
        )
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    if "forecast_horizon" in changes:
        changes["forecast_source"] = "horizon"
    scenario = replace(scenario, notices=[*scenario.notices, *notices]).with_settings(**changes)
    if save:
        save_scenario(scenario, save)
    return scenario


def save_scenario(scenario: Scenario, path: Path) -> None:
    """Write the scenario for --save."""
    try:
        stagestock.save(scenario, path)
    except OSError as error:
        raise unwritable(path, error) from None


OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_SETTING_NAMES = {column.name for column in SETTINGS.columns} - {"period"}


def takes_scenario(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options in place of its first parameter, the scenario that they load.

    A command that names a shared option itself, such as `save`, is handed that option to act on.
    """
    _, *own = inspect.signature(command).parameters.values()
    shared = dict(inspect.signature(load_scenario).parameters)
    for parameter in own:
        shared.pop(parameter.name, None)

    @functools.wraps(command)
    def run(separately: bool, **given: Any) -> None:
        run_once = functools.partial(_run_once, run, tuple(shared), given["path"])
        if separately:
            one_by_one(run_once, given)
        else:
            run_once(given)

    switch = inspect.Parameter("separately", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Separately)
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in (*shared.values(), switch, *own)]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _run_once(wrapper: Any, shared: Sequence[str], inputs: list[Path], given: dict[str, Any]) -> None:
    """Load the scenario from the `shared` options, and run the command that `wrapper` wraps on it.

    The wrapper, unlike the command, can be found by its name in another process.
    """
    for flag in OUTPUT_FLAGS:
        # A saved scenario may replace the previous one, and a report its baseline.
        other = given.get("baseline" if flag == "save" else "previous")
        _refuse_overwrite([*inputs, *filter(None, [other])], given.get(flag), f"--{flag}")
    with _seldom_collecting_garbage():
        wrapper.__wrapped__(load_scenario(**{name: given.pop(name) for name in shared}), **given)


@contextmanager
def _seldom_collecting_garbage() -> Iterator[None]:
    """Spare a command from scanning the rows of a large table again and again while they are being made."""
    usual = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _refuse_overwrite(inputs: list[Path], output: Path | None, flag: str) -> None:
    """Refuse an output that is an input file, or that would be read as a table of an input folder."""
    if output is None:
        return
    paths = [path.resolve() for path in inputs]
    target = output.resolve()
    if target in paths or (
        target.parent in paths and target.suffix.lower() == ".csv" and target.stem.lower() in READABLE_TABLES
    ):
        raise refusal("That would write over the input.", "Choose another name.", flag, code=FaultCode.CONFLICT)


def _parse_settings(typed: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Return the settings' values, and notices about them. They are read as cells are, so 95%, 95 and 0.95 all work."""
    reader = CellReader(Grid("Options", "", []), ReadOptions(), ())
    changes = {}
    faults = []
    for name, text in typed.items():
        try:
            changes[name] = reader.read(SETTINGS[name], text)
            if changes[name] is None:
                raise BadCell(f"{quoted(text)} is not a value.", "Give one, or leave the option out.")
        except BadCell as bad:
            message, remedy = bad.args
            faults.append(Fault(message=message, remedy=remedy, code=bad.code, place=_flag(name)))
    changes = {name: value for name, value in changes.items() if value is not None}
    for fault in check_cells(SETTINGS, [stagestock.Settings(**changes)]):
        faults.append(
            Fault(message=fault.message, remedy=fault.remedy, code=fault.code, place=_flag(str(fault.column)))
        )
    if {"z", "service_level"} <= set(changes):
        remedy = "They are two views of one value: give one."
        faults.append(
            Fault(message="--service-level is given too.", remedy=remedy, code=FaultCode.CONFLICT, place="--z")
        )
    if faults:
        raise InputError(faults)
    return changes, list(reader.notices)


def parse_share(text: str, flag: str) -> float:
    """Return a service level or a fill rate. It is read as a cell is, so 95%, 95 and 0.95 all work."""
    try:
        return _parse_settings({"service_level": text})[0]["service_level"]
    except InputError as error:
        raise InputError(replace(fault, place=flag) for fault in error.faults) from None


def parse_class_limits(lowest: list[str], highest: list[str]) -> ClassLimits:
    """Return the limits that --class-lowest and --class-highest give."""
    lows, highs = (
        {name.upper(): parse_share(text, flag) for name, text in _parse_pairs(pairs, flag, "A=95%").items()}
        for pairs, flag in ((lowest, "--class-lowest"), (highest, "--class-highest"))
    )
    return {name: (lows.get(name), highs.get(name)) for name in lows | highs}


def _parse_pairs(pairs: list[str], flag: str, example: str) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise refusal(f"{quoted(pair)} has no equals sign.", f"Write it as {example}.", flag)
    return {header.strip(): name.strip() for header, _, name in (pair.rpartition("=") for pair in pairs)}
