"""Parsing the unit in a header, such as "Lead time (weeks)", and converting to the scenario's period."""

import re
from typing import NamedTuple

from stagestock.io.formats.numbers import CURRENCY
from stagestock.model.columns import DAYS, PER_YEAR, Column

_SPELLINGS = {
    "hour": "h hr hrs hour hours hourly",
    "day": "d day days daily tage tag jours días dias dagen giorni",
    "week": "w wk wks week weeks weekly wochen woche semaines semanas weken",
    "month": "mo mon mos mth mths month months monthly monate monat mois",
    "quarter": "qtr quarter quarters quarterly",
    "year": "y yr yrs year years yearly annual annum pa",
    "period": "period periods",
}
TIME_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
"""The unit of time that each spelling means."""
DAYS_IN = {**DAYS, "hour": 1 / 24, "quarter": 90.0, "year": 365.0}
FILLERS = {"in", "per", "a", "of", "calendar", "unit", "units", "pc", "pcs", "piece", "pieces", "ea", "each", "qty",
           "item", "items", "optional", "required"}  # fmt: skip
"""Words that may stand in a unit without changing it."""
WORKING_DAY_WORDS = {"working", "business", "work"}
"""Words that make days working days."""
PERCENT = {"%", "pct", "percent"}
SCALE_WORDS = re.compile(
    r"\d|\b(k|m|mn|mio|bi|half|thousands?|millions?|cents?|ct|pence)\b|\b[kmt](eur|usd|gbp|chf)", re.I
)
"""Matches a multiple or a fraction of a unit, such as "kEUR", "thousands" or "4", which is never converted."""


class Unit(NamedTuple):
    """What a header says about the unit of its column."""

    time: str | None
    """A unit of time from `TIME_WORDS`, or None."""
    plural: bool
    """Whether the unit of time is plural: "weeks" is a length of time, but "week" or "weekly" can be a rate."""
    per: bool
    """Whether the unit has "per" or a slash."""
    working_days: bool
    percent: bool
    currency: str
    unknown: str
    """The words that were not understood."""


def _spelled_out(text: str) -> str:
    text = re.sub(r"(?i)\bp\. ?a\b", "per year", text)
    return re.sub(r"(?i)\b(work ?days?|wd|bd|arbeitstagen?|werkdagen)\b", "working days", text)


def parse_unit(text: str) -> Unit:
    """Return the parts of a unit such as "€ per unit" or "working days"."""
    time, plural = None, False
    currency = ""
    unknown = []
    words = re.findall(rf"(?:{CURRENCY})(?![a-z])|[^\W_]+|%", _spelled_out(text))
    for word in words:
        if word.lower() in TIME_WORDS and time is None:
            time, plural = TIME_WORDS[word.lower()], word.lower().endswith("s")
        elif re.fullmatch(CURRENCY, word) or re.fullmatch(CURRENCY, word.upper()):
            currency = word.upper() if len(word) == 3 and word.isalpha() else word
        elif word.lower() not in FILLERS | WORKING_DAY_WORDS | PERCENT:
            unknown.append(word)
    lower = {word.lower() for word in words}
    per = "/" in text or bool(lower & {"per", "pro", "par", "por"})
    return Unit(time, plural, per, bool(WORKING_DAY_WORDS & lower), bool(PERCENT & lower), currency, " ".join(unknown))


def factor(column: Column, unit: Unit, period: str) -> float | None:
    """Return what to multiply the column's values by, or None if the unit makes no sense for the column.

    Demand gets 1, because its deviation does not grow in proportion to time (it grows with the exponent β). The span of
    time that demand covers becomes the setting `demand_periods` instead.
    """
    if (unit.percent and not column.takes_percent) or (unit.working_days and period != "day"):
        return None
    if column.measure == "time":
        return None if unit.unknown or unit.currency else periods_in(unit.time, period)
    if column.measure and SCALE_WORDS.search(unit.unknown):
        return None
    # "Per fortnight" is a rate that we cannot read, and "days" no rate at all.
    if column.measure in ("demand", "rate") and (unit.plural or (unit.per and unit.unknown and not unit.time)):
        return None
    if unit.time is None or column.measure in ("demand", ""):
        return 1.0
    if column.measure == "rate":
        return 1 / periods_in(unit.time, period)
    if column.measure in ("yearly money", "yearly"):
        return PER_YEAR[period if unit.time == "period" else unit.time]
    return None


def periods_in(time: str | None, period: str) -> float:
    """Return the number of periods in one unit of time, or 1 if no such unit is given."""
    return DAYS_IN[time] / DAYS[period] if time in DAYS_IN else 1.0
