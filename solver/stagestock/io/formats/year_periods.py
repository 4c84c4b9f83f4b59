"""Parsing labels that number a period within a year, such as 2024-W53, 40.2024 or FY25 P01.

Such a label may not show its date by itself. Whether 10.2024 is a week or a month depends on the rest of its column.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

MARKS = {
    "week": "week wk w cw kw fw ww woche semaine semana sem s",
    "month": "month mth mo m monat mois mes",
    "period": "periode period per pd p fp ap fm",
}
UNIT_OF_MARK = {mark: unit for unit, marks in MARKS.items() for mark in marks.split()}
_CALENDAR_YEAR = r"(?:19|20)\d\d"
_FISCAL_YEAR = rf"(?P<fiscal>fy|gj|fiscal(?: year)?) ?'?(?:(?:\d\d)?\d\d[/-](?=\d\d\D))?(?P<year>{_CALENDAR_YEAR}|\d\d)"
_MARKED = rf"(?P<mark>{'|'.join(UNIT_OF_MARK)})\.?[ -]?(?P<number>\d{{1,3}})"
_BETWEEN = r"[ ,./_'-]{1,3}"
_QUARTER = rf"(?:{_BETWEEN})?(?:q[1-4](?:{_BETWEEN})?)?"
FORMS = tuple(
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_FISCAL_YEAR}{_QUARTER}{_MARKED}",  # FY25 P01, FY2024/25 Q1 W01
        rf"{_MARKED}{_QUARTER}{_FISCAL_YEAR}",  # P1 FY2025
        rf"{_FISCAL_YEAR}{_BETWEEN}(?P<number>0\d\d?|1[0-3]|[1-9])",  # FY25-01
        rf"(?P<year>(?:{_CALENDAR_YEAR})|\d\d(?=-?[wp]\d\d$)){_QUARTER}{_MARKED}",  # 2024-W53, 2025-P13, 24W05
        rf"{_MARKED}{_BETWEEN}(?P<year>{_CALENDAR_YEAR}|(?<=[/'])\d\d)",  # W40-2024, KW 40/24
        rf"(?P<number>0?\d?\d)[./-](?P<year>{_CALENDAR_YEAR})",  # 40.2024, 001.2025
        rf"(?P<year>{_CALENDAR_YEAR})(?:[ ./_-]|(?=\d\d))(?P<number>0?\d?\d)",  # 2024.40, 202440, 2025001
    )
)
MOST_WEEKS = 53


class YearPeriod(NamedTuple):
    """A week, month or accounting period, by its number within a year."""

    year: int
    number: int
    unit: str | None = None
    """One of the keys of `MARKS`, or None if the label does not say."""
    fiscal: bool = False
    """Whether the label calls the year a fiscal one."""


def year_period(text: str) -> YearPeriod | None:
    """Return the year and number that a label gives, or None if it is no such label."""
    match = next(filter(None, (form.fullmatch(text) for form in FORMS)), None)
    if not match or not 1 <= int(match["number"]) <= MOST_WEEKS:
        return None
    parts = match.groupdict()
    if parts.get("mark", "").lower() in ("s", "sem") and len(match["number"]) == 1:  # S1 may be a half-year.
        return None
    # SAP writes its posting periods with three digits.
    unit = UNIT_OF_MARK.get(parts.get("mark", "").lower(), "period" if len(match["number"]) == 3 else None)
    return YearPeriod(full_year(match["year"]), int(match["number"]), unit, "fiscal" in parts)


def fiscal_year(text: str) -> int | None:
    """Return the year of a label such as FY25 or 2024/25, which is the later of two. Otherwise return None."""
    match = re.fullmatch(rf"(?i)(?:(?:fy|gj) ?'?(?:\d+[/-])?|{_CALENDAR_YEAR}[/-])({_CALENDAR_YEAR}|\d\d)", text)
    return full_year(match[1]) if match else None


def full_year(digits: str) -> int:
    """Return the full year. Two digits from 69 to 99 are in the 1900s, as in POSIX, and lower ones in the 2000s."""
    return int(digits) if len(digits) > 2 else int(digits) + (1900 if int(digits) >= 69 else 2000)


def with_lost_zero(text: str, column: Collection[str]) -> str | None:
    """Return a label with the last zero that a spreadsheet drops from a number: 2024.4 beside 2024.41 is 2024.40.

    Return None if the label may stand for two periods, as 2024.1 does between 2024.9 and 2024.11.
    """
    if re.fullmatch(r"\d\d?\.20[1-9]", text):
        return f"{text}0"
    if not re.fullmatch(rf"{_CALENDAR_YEAR}\.[1-5]", text) or f"{text}0" in column:
        return text
    year, tens = text[:4], 10 * int(text[-1])
    padded = any(re.fullmatch(r"\d{4}\.0\d", other) for other in column)
    if not (padded or f"{year}.{tens - 1:02}" in column or f"{year}.{tens + 1}" in column):
        return text
    return None if f"{year}.9" in column else f"{text}0"
