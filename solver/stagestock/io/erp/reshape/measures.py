"""Choose the measure of a pivot that gives the units sold."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from stagestock.errors import listed, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.reshape.labels import figure_of, text_of
from stagestock.io.erp.roles import IGNORE
from stagestock.io.erp.vocabulary import guess
from stagestock.io.erp.words import parse_header

CURRENCY = re.compile(r"[€$£¥%]|\b(EUR|USD|GBP|CHF)\b")


def _meaning(measure: str) -> str:
    found = guess("history", measure) if measure else None
    return found.meaning if found else ""


def is_forecast(measure: str) -> bool:
    return _meaning(measure) == "forecast" and not CURRENCY.search(measure)


def choose_units(cells: Mapping[str, Sequence[Any]], file_key: str, source: str, log: Log) -> list[str]:
    """Return the measures to keep, given some cells of each: that of the units sold, and that of any forecast.

    The result is `[IGNORE]` if the user says that no measure gives the units.
    """
    forecasts = [name for name in cells if is_forecast(name)]
    actuals = [name for name in cells if name not in forecasts]
    likely = [name for name in actuals if not name or _holds_units(name, cells[name], alone=len(actuals) == 1)]
    key = file_key.replace("file:", "measure:", 1)
    if actuals and (len(likely) != 1 or key in log.answers):
        choices = {name: f"Use {quoted(name)}" for name in (*likely, *actuals)} | {IGNORE: "None: leave the table out"}
        likely = [log.ask(key, f"Each period has {listed(actuals, 6)}. Which gives the units sold?", choices, source)]
        if likely == [IGNORE]:
            return likely
    if len(forecasts) > 1:
        text = f"Each period has {listed(forecasts, 6)}. Which is the forecast to plan by?"
        forecasts = [log.ask(f"{key}:forecast", text, {name: f"Use {quoted(name)}" for name in forecasts}, source)]
    used = [*likely, *forecasts]
    if unused := [name for name in cells if name not in used]:
        matters = any(_meaning(name) in ("returns", "cancelled") for name in unused)
        log.leave_out(f"{source}: left out {listed(unused, 6)}, since {quoted(used[0])} gives the units.", warn=matters)
    return used


def _holds_units(measure: str, cells: Sequence[Any], alone: bool) -> bool:
    """Return whether a measure is plainly units. "Sales" may be money, and "Count" is the number of lines."""
    if _meaning(measure) != "quantity" or CURRENCY.search(" ".join([measure, *map(text_of, cells)])):
        return False
    words = parse_header(measure).words
    vague = words.endswith(("sales", "order")) and "quantity" not in words and "unit" not in measure.lower()
    if vague or measure.lower() == "count":
        return alone and all((figure_of(cell) or 0.0).is_integer() for cell in cells)
    return True
