"""Checks of single values against their column's declaration."""

import re
from collections.abc import Sequence
from datetime import date
from numbers import Integral, Real
from operator import attrgetter
from typing import Any

import numpy as np

from stagestock import limits
from stagestock.errors import Fault, FaultCode, quoted
from stagestock.model.columns import SETTINGS, STAGES, Column, Table
from stagestock.model.demand_history import DemandHistory

MOST_TERMS = 60
"""The most autoregressive, or moving-average, coefficients in an ARIMA model."""
PERIOD_NUMBER = 10**9
"""The number of a period must be nearer to 0 than this."""
PLAIN_NUMBERS = {int, float, type(None)}
UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]+")


def tidy_name(text: str) -> str:
    """Return the text with a space in place of control characters, and with no space at either end."""
    return UNPRINTABLE.sub(" ", text).strip()


def fault_at(
    table: Table, records: Sequence[Any], index: int, column: str, message: str, remedy: str, **more: Any
) -> Fault:
    """Return a fault in one cell. `more` sets further fields of the `Fault`, such as its `code`.

    Its place is the record's name or row. A reader that knows the file and row replaces that later.
    """
    if table is SETTINGS:
        where = table.label
    elif table.columns[0].field == "name":
        where = f"{table.columns[0].label} {quoted(records[index].name)}"
    else:
        where = f"{table.label}, row {index + 1}"
    place = f"{where}, {table[column].label}"
    return Fault(message=message, remedy=remedy, table=table.name, index=index, column=column, place=place, **more)


def check_cells(table: Table, records: Sequence[Any]) -> list[Fault]:
    """Return a fault for each value that its column does not allow."""
    if len(records) > table.most_rows:
        return [too_many_rows(table, len(records), table.label)]
    faults = []
    for column in table.columns:
        for index, value in _suspect_cells(column, records):
            if words := value_problem(column, value):
                code = FaultCode.MISSING if value is None else FaultCode.INVALID
                unfinished = code is FaultCode.MISSING and column.numeric and table is STAGES
                faults.append(fault_at(table, records, index, column.name, *words, code=code, unfinished=unfinished))
    return faults


def too_many_rows(table: Table, rows: int, place: str) -> Fault:
    """Return the fault for a table that is past its limit of rows."""
    message = f"There are {rows:,} rows, and the limit for {table.label.lower()} is {table.most_rows:,}."
    remedy = "Split the data, for example by product family."
    return Fault(message=message, remedy=remedy, code=FaultCode.TOO_LARGE, table=table.name, place=place)


def _suspect_cells(column: Column, records: Sequence[Any]) -> list[tuple[int, Any]]:
    """Return the row and value of each cell that must be checked on its own."""
    if not isinstance(records, DemandHistory):
        values = list(map(attrgetter(column.field), records))
        return [(row, values[row]) for row in _suspect_rows(column, values)]
    cells = getattr(records, column.field)
    if column.kind == "name":
        bad = [at for at in _suspect_rows(column, list(records.names)) if value_problem(column, records.names[at])]
        doubtful = np.isin(cells, bad)
    elif cells.dtype == object:
        return list(enumerate(cells))
    elif column.numeric:
        doubtful = (cells < column.low) | (cells > column.high)
    else:
        doubtful = (cells <= -PERIOD_NUMBER) | (cells >= PERIOD_NUMBER)
    return [(row, getattr(records[row], column.field)) for row in np.flatnonzero(doubtful).tolist()]


def _suspect_rows(column: Column, values: list[Any]) -> Sequence[int]:
    """Return the rows that must be checked one by one. The others are cleared in bulk, which is much quicker."""
    types = set(map(type, values))
    if types <= {type(None)} and not column.required:
        return ()
    if column.numeric and types <= PLAIN_NUMBERS:
        with np.errstate(invalid="ignore"):
            doubtful = ~column.allows(np.array(values, dtype=np.float64))
        if type(None) in types and (column.may_be_blank or not column.required):
            doubtful &= np.array([value is not None for value in values])
        return np.flatnonzero(doubtful).tolist()
    if types - {type(None)} in ({str}, {int}, {bool}):
        distinct = set(values)
        if column.kind in ("name", "text") and str in types and _are_tidy([each for each in distinct if each]):
            distinct &= {None, ""}
        if not any(value_problem(column, each) for each in distinct):
            return ()
    return range(len(values))


def _are_tidy(texts: list[str]) -> bool:
    """Return whether all the texts are short enough, and are left as they are by `tidy_name`."""
    fit = max(map(len, texts), default=0) <= limits.NAME_LENGTH
    return fit and not UNPRINTABLE.search("".join(texts)) and list(map(str.strip, texts)) == texts


def _is_iso_date(value: Any) -> bool:
    try:
        return date.fromisoformat(value).isoformat() == value
    except (TypeError, ValueError):
        return False


def value_problem(column: Column, value: Any) -> tuple[str, str] | None:
    """Return a message and a remedy if the column does not allow the value, and otherwise None."""
    if value is None:
        wanted = f"Enter {column.range_text}." if column.required and column.numeric else "Fill it in."
        return ("This is blank.", wanted) if column.required and not column.may_be_blank else None
    if column.numeric:
        if not isinstance(value, Real) or value != value:
            return f"{quoted(value)} is not a number.", f"Enter {column.range_text}."
        if abs(float(value)) > limits.NUMBER:
            return f"{value:g} is past the limit of {limits.NUMBER:g}.", "Use larger units."
        if not column.allows(value):
            over = column.measure == "time" and float(value) > column.high
            what = f"past the limit of {column.high:,.0f} periods" if over else "out of range"
            return f"{column.show(float(value))} is {what}.", f"Enter {column.range_text}."
    elif column.kind == "when" and not (isinstance(value, Integral) and abs(int(value)) < PERIOD_NUMBER):
        return f"{quoted(value)} is not a period number.", "Enter a whole number."
    elif column.kind == "date" and not _is_iso_date(value):
        return f"{quoted(value)} is not a date written as text.", "Write the year, month and day, as in 2026-01-31."
    elif column.kind == "numbers":
        if len(value) > MOST_TERMS or not all(isinstance(term, Real) and abs(float(term)) <= 100 for term in value):
            return "These are not usable coefficients.", f"Enter up to {MOST_TERMS} numbers between -100 and 100."
    elif column.kind == "choice" and value not in column.choices:
        return f"{quoted(value)} is not a choice.", f"Enter one of: {', '.join(column.choices)}."
    elif column.kind in ("name", "text"):
        if not isinstance(value, str) or (column.kind == "name" and not value.strip()):
            return f"{quoted(value)} is not a name.", "Enter some text."
        if len(value) > limits.NAME_LENGTH:
            return f"The text is longer than {limits.NAME_LENGTH} characters.", "Shorten it."
        if value != tidy_name(value):
            return "The text has a line break, a control character or a space at one end.", "Remove it."
    return None
