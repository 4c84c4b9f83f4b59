"""The files shipped with the product. A wheel has them inside the package, and a checkout has them at its top."""

import functools
import importlib.util
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import stagestock

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE if (_PACKAGE / "assets").is_dir() else _PACKAGE.parents[1]
ASSETS = ROOT / "assets"
ENTRY_SCRIPT = _PACKAGE / "app" / "main.py"
CONFIG = ROOT / ".streamlit" / "config.toml"

COMPANY_EXPORTS = ASSETS / "examples" / "garden_tools"
"""The folder of the example that is read from an invented company's exports."""
SEASONAL_EXAMPLE = "fans_and_heaters"
"""The example that shows the outlook and the replay."""


class Example(NamedTuple):
    """How a shipped example is listed."""

    name: str
    description: str


EXAMPLES = {
    SEASONAL_EXAMPLE: Example(
        "Fans and heaters", "Three years of invented seasonal sales: an outlook, reorder points by date and a replay."
    ),
    "e_bikes": Example("E-bikes", "An invented e-bike maker: 30 stages, shared parts and seven markets."),
    "garden_tools": Example(
        "Garden tools", "An invented company's exports: 40 items, a plant, two warehouses and 12 shops."
    ),
    "two_stages": Example("Two stages", "The smallest chain with a choice to make (Graves and Willems, 2002)."),
    "consumer_goods": Example(
        "Consumer goods", "One factory line and three distribution centres (Graves and Willems, 2002)."
    ),
    "five_stages": Example("Five stages", "Five equal stages in series (Schoenmeyr, 2008)."),
    "one_limit": Example("Base stock under a limit", "One stage with a capacity: Figure 2 of Schoenmeyr (2008)."),
    "four_stages": Example("Two companies", "Four stages shared by a supplier and a buyer (Schoenmeyr, 2008)."),
}
FIRST_EXAMPLE = "e_bikes"
"""The example that a new visitor sees."""


@functools.cache
def example(key: str) -> stagestock.Scenario:
    """Return the scenario for a key of `EXAMPLES`."""
    folder = ASSETS / "examples" / key
    if not folder.is_dir():
        return stagestock.load(folder.with_suffix(".json"))
    scenario = replace(stagestock.load(folder), name=EXAMPLES[key].name)
    # That company's demand is steady, so the average serves as well as the outlook, and is quicker to plan on.
    return scenario.with_settings(outlook="average") if folder == COMPANY_EXPORTS else scenario


@functools.cache
def asset_text(name: str) -> str:
    """Return the text of a file, given its path within the assets folder."""
    return (ASSETS / name).read_text(encoding="utf-8")


def page_path(name: str) -> Path:
    """Return the path of a page's script, given the name of its folder."""
    return _PACKAGE / "pages" / name / "page.py"


@functools.cache
def vis_network() -> str:
    """Return the source of vis-network, the JavaScript library that draws networks.

    It is read from inside pyvis without importing pyvis, which would import IPython.
    """
    spec = importlib.util.find_spec("pyvis")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "lib" / "vis-9.1.2" / "vis-network.min.js").read_text(encoding="utf-8")
