"""The files shipped with the product: inside the package in a wheel, at the top of a checkout."""

import functools
import importlib.util
from pathlib import Path

import stagestock

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE if (_PACKAGE / "assets").is_dir() else _PACKAGE.parents[1]
ASSETS = ROOT / "assets"
ENTRY_SCRIPT = _PACKAGE / "app" / "main.py"
CONFIG = ENTRY_SCRIPT.parent / ".streamlit" / "config.toml"

EXAMPLES = {
    "e_bikes": "An invented e-bike maker: 30 stages, shared parts and seven markets.",
    "two_stages": "The smallest chain with a choice to make (Graves and Willems, 2002).",
    "consumer_goods": "One factory line and three distribution centres (Graves and Willems, 2002).",
    "five_stages": "Five equal stages in series (Schoenmeyr, 2008).",
    "four_stages": "Four stages shared by a supplier and a buyer (Schoenmeyr, 2008).",
}
FIRST_EXAMPLE = "e_bikes"


@functools.cache
def example(key: str) -> stagestock.Scenario:
    return stagestock.load(ASSETS / "examples" / f"{key}.json")


@functools.cache
def asset_text(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def page_path(name: str) -> Path:
    return _PACKAGE / "pages" / name / "page.py"


@functools.cache
def vis_network() -> str:
    """The drawing library inside pyvis, found without importing pyvis, which would import IPython."""
    spec = importlib.util.find_spec("pyvis")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "lib" / "vis-9.1.2" / "vis-network.min.js").read_text(encoding="utf-8")
