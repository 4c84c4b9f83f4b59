"""Writing a scenario in any of the forms that `load` reads."""

from pathlib import Path
from typing import Any

from stagestock import limits
from stagestock.errors import FaultCode, InputError, refusal
from stagestock.io.formats.write import Workbook, csv_bytes, zip_bytes
from stagestock.io.load import PathLike
from stagestock.io.native.json_format import to_json
from stagestock.io.native.roles import READABLE_TABLES
from stagestock.io.native.rows import scenario_rows
from stagestock.model.columns import SETTINGS, TABLES
from stagestock.model.scenario import Arc, Scenario, Stage
from stagestock.validation import check

TEMPLATE = Scenario(
    [
        Stage("Frame", 20, cost_added=60),
        Stage("Wheel", 10, cost_added=15),
        Stage("Bicycle", 3, cost_added=40, demand_mean=50, demand_std=15, service_level=0.95, max_service_time=0),
    ],
    [Arc("Frame", "Bicycle"), Arc("Wheel", "Bicycle", 2)],
    name="My network",
)
"""The example scenario in the workbook that users fill in."""


def save(scenario: Scenario, path: PathLike) -> None:
    """Write a scenario to a file or folder, from which `load` reads an equal scenario.

    Parameters
    ----------
    scenario : Scenario
        The scenario to write. It may be unfinished, with values still missing.
    path : str or path
        A .json file, an .xlsx workbook, a .zip of CSV files or, with no ending, a folder of CSV files. Existing files
        are replaced. In a folder, the file of a table that this scenario lacks is deleted.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the scenario has faults other than missing values, the ending names no format, or the format cannot hold so
        long a demand history.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import stagestock
    >>> scenario = stagestock.Scenario([stagestock.Stage("Shop", 3, cost_added=5, demand_mean=10, demand_std=2)])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "shop.json")
    ...     stagestock.save(scenario, path)
    ...     stagestock.load(path) == scenario
    True
    """
    if faults := [fault for fault in check(scenario) if not fault.unfinished]:
        raise InputError(faults)
    path = Path(path)
    if path.is_dir() or not path.suffix:
        tables = scenario_rows(scenario)
        path.mkdir(parents=True, exist_ok=True)
        for name, rows in tables.items():
            (path / f"{name}.csv").write_bytes(csv_bytes(rows))
        for name in TABLES.keys() - tables.keys():  # An earlier save's table would load with this one.
            (path / f"{name}.csv").unlink(missing_ok=True)
    elif path.suffix.lower() in FORMATS:
        path.write_bytes(FORMATS[path.suffix.lower()](scenario))
    else:
        raise refusal("The ending names no format.", f"Use {', '.join(FORMATS)}, or a folder.", str(path))


def add_scenario(book: Workbook, scenario: Scenario) -> None:
    """Add a sheet to the workbook for each of the scenario's tables."""
    _add_tables(book, scenario_rows(scenario))


def _add_tables(book: Workbook, tables: dict[str, list[list[Any]]]) -> None:
    for name, rows in tables.items():
        # Text format stops Excel from turning a name such as 007 into a number as it is typed.
        names = {column.name for column in READABLE_TABLES[name].columns if column.kind == "name"}
        book.add(name, rows, [{"num_format": "@"} if header in names else {} for header in rows[0]])


def _json_bytes(scenario: Scenario) -> bytes:
    content = to_json(scenario).encode()
    if len(content) > limits.SCENARIO_FILE_BYTES:
        message = f"The file would be past the limit of {limits.SCENARIO_FILE_BYTES // 2**20} MB, and would not open."
        raise refusal(message, "Keep the files that it was read from, or split the data.", code=FaultCode.TOO_LARGE)
    return content


def workbook_bytes(scenario: Scenario) -> bytes:
    """Return the scenario as an .xlsx workbook."""
    book = Workbook()
    add_scenario(book, scenario)
    return book.finish()


def template_bytes() -> bytes:
    """Return the workbook that users fill in: a small example, and a sheet that explains every column."""
    book = Workbook()
    tables = scenario_rows(TEMPLATE)
    # The outlook is left blank, so that a history with dates is fitted if the user adds one.
    tables[SETTINGS.name] = [[name, None if name == "outlook" else value] for name, value in tables[SETTINGS.name]]
    _add_tables(book, tables)
    rows = [["Sheet", "Column or setting", "Needed", "Meaning"]]
    rows.append(["", "", "", "Replace the example rows with your own. Add any column or sheet below by its name."])
    for table in (*(READABLE_TABLES[name] for name in TABLES), SETTINGS):
        rows += [[table.name, c.name, "yes" if c.required else "", c.help] for c in table.columns]
    book.add("help", rows, [{"valign": "top"}] * 3 + [{"text_wrap": True}], widest=90)
    return book.finish()


FORMATS = {
    ".json": _json_bytes,
    ".xlsx": workbook_bytes,
    ".zip": lambda scenario: zip_bytes(scenario_rows(scenario)),
}
"""The function that gives a scenario's bytes, by the ending of the file."""
