"""The unit in a header, and what converts its values to the scenario's period."""

import re
from typing import NamedTuple

from stagestock.io.numbers import CURRENCY
from stagestock.model.columns import DAYS, PER_YEAR, Column

_SPELLINGS = {
    "hour": "h hr hrs hour hours hourly",
    "day": "d day days daily",
    "week": "w wk wks week weeks weekly",
    "month": "mo mon mos mth mths month months monthly",
    "quarter": "qtr quarter quarters quarterly",
    "year": "y yr yrs year years yearly annual annum pa",
    "period": "period periods",
}
TIME_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
DAYS_IN = {**DAYS, "hour": 1 / 24, "quarter": 90.0, "year": 365.0}
FILLERS = {"in", "per", "a", "of", "calendar", "unit", "units", "pc", "pcs", "piece", "pieces", "ea", "each",
           "qty", "item", "items", "pct", "percent", "optional", "required"}  # fmt: skip
WORKING = {"working", "business", "work"}


class Unit(NamedTuple):
    time: str | None
    currency: str
    working_days: bool
    unknown: str
    """The words that were not understood."""


def parse_unit(text: str) -> Unit:
    time, currency, unknown = None, "", []
    words = re.findall(rf"(?:{CURRENCY})(?![a-z])|[^\W_]+", text)
    for word in words:
        if word.lower() in TIME_WORDS and time is None:
            time = TIME_WORDS[word.lower()]
        elif re.fullmatch(CURRENCY, word) or re.fullmatch(CURRENCY, word.upper()):
            currency = word.upper() if len(word) == 3 and word.isalpha() else word
        elif word.lower() not in FILLERS | WORKING:
            unknown.append(word)
    return Unit(time, currency, bool(WORKING & {word.lower() for word in words}), " ".join(unknown))


def factor(column: Column, unit: Unit, period: str) -> float | None:
    """What to multiply the column's values by. None if the unit makes no sense for it.

    Demand is not multiplied, since its deviation scales with β: `periods_in` becomes a setting.
    """
    if column.measure == "time":
        if unit.unknown or unit.currency or (unit.working_days and period != "day"):
            return None
        return periods_in(unit.time, period)
    scaled = re.search(r"\b(k|m|mn|mio|0+s?|10+s?|thousands?|millions?|cents?|ct|pence)\b", unit.unknown, re.I)
    if scaled and column.measure:
        return None
    if unit.time is None or column.measure in ("demand", ""):
        return 1.0
    if column.measure == "rate":
        return 1 / periods_in(unit.time, period)
    if column.measure in ("yearly money", "yearly"):
        return PER_YEAR[period if unit.time == "period" else unit.time]
    return None


def periods_in(time: str | None, period: str) -> float:
    return DAYS_IN[time] / DAYS[period] if time in DAYS_IN else 1.0
