"""The files shipped with the product: inside the package in a wheel, at the top of a checkout."""

import functools
from pathlib import Path

import stagestock

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE if (_PACKAGE / "assets").is_dir() else _PACKAGE.parents[1]
ASSETS = ROOT / "assets"
ENTRY_SCRIPT = _PACKAGE / "app" / "main.py"
CONFIG = ROOT / ".streamlit" / "config.toml"
LIBRARY_URL = "/stagestock/vis-network-9.1.2.js"
"""Where the server offers the drawing library, so that a browser fetches it once."""
LOOPBACK = ("127.0.0.1", "localhost", "::1")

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
