"""Our own columns of planning parameters, with their cells as they are to be typed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.model.columns import PERIOD_OF_DAYS
from stagestock.model.plan import Plan, scaled_times
from stagestock.parameters.stages import StageParameters, inputs_of

ParameterColumns = dict[str, list[Any]]
"""A table's columns by their headers."""


def labels(plan: Plan, stages: Ints) -> ParameterColumns:
    """Return the item, the location and the name of these stages. A stage with no item stands for one itself."""
    columns, row = plan.columns, inputs_of(plan).row[stages]
    names = columns.stage[row].tolist()
    items = [item or name for item, name in zip(columns.item[row].tolist(), names, strict=True)]
    return {"Item": items, "Location": columns.location[row].tolist(), "Stage": names}


def own_columns(
    parts: Sequence[Plan], stage: Ints, part: Ints, parameters: StageParameters, notes: list[str | None]
) -> ParameterColumns:
    """Return the columns of some rows. Each row has a `stage`, a position in `parts`, its parameters and its notes."""
    inputs, names = inputs_of(parts[0]), labels(parts[0], stage)
    days, decimals = inputs.period_days, parameters.decimals
    period, stock_today = PERIOD_OF_DAYS[days], inputs.current_stock[stage]
    daily_mean = np.where(parameters.daily_mean > 0, parameters.daily_mean, np.nan)
    table = {"Item": names["Item"], "Location": names["Location"]}
    if inputs.phase_days:
        first, last = np.array([inputs_of(each).phase_days for each in parts])[part].T
        table["Phase"] = [parts[number].phase for number in part.tolist()]
        table |= {f"From {period}": ((first - 1) // days + 1).tolist(), f"To {period}": (last // days).tolist()}
    cover = parameters.safety_stock / daily_mean, stock_today / daily_mean
    return table | {
        **_with_today("Safety stock", parameters.safety_stock, stock_today, decimals),
        **_with_today("Reorder point", parameters.reorder_point, inputs.current_reorder_point[stage], decimals),
        "Order-up-to level": _cells(_rounded(parameters.maximum, decimals), decimals),
        "Order quantity": _or_blank(parameters.order_quantity.round(9)),
        f"Review period ({period}s)": _or_blank(scaled_times(parameters.review_days, 1 / days)),
        **_with_today("Days of cover", *cover, decimals=np.ones_like(decimals)),
        f"Promised time ({period}s)": _cells(parameters.promised_days / days, parameters.promised_days % days),
        "Stage": names["Stage"],
        "Planning method": parameters.method.tolist(),
        "Lead time (days)": parameters.lead_days.tolist(),
        "Order multiple": _or_blank(parameters.multiple),
        "Review period (days)": _or_blank(parameters.review_days),
        "Promised time (days)": parameters.promised_days.tolist(),
        "Note": notes,
        "Reason for the override": inputs.override_note[stage].tolist(),
    }


def _with_today(name: str, planned: Floats, today: Floats, decimals: Ints) -> ParameterColumns:
    new, old = _rounded(planned, decimals), _rounded(today, decimals)
    figures = {name: new, f"{name} today": old, f"{name} change": _rounded(new - old, decimals)}
    return {header: _cells(values, decimals) for header, values in figures.items()}


def _rounded(values: Floats, decimals: Ints) -> Floats:
    scale = 10.0**decimals
    return np.rint(values * scale) / scale


def _or_blank(values: Floats | Ints) -> list[Any]:
    return _cells(np.where(values == 0, np.nan, values), values % 1)


def _cells(values: Floats, decimals: Floats | Ints) -> list[Any]:
    """Return the numbers as integers where `decimals` is 0, and as floats elsewhere. NaN becomes None."""
    cells, known = np.full(len(values), None, dtype=object), ~np.isnan(values)
    whole = known & (decimals == 0) & (abs(values) < 2**63)
    cells[whole], cells[known & ~whole] = values[whole].astype(np.int64), values[known & ~whole]
    return cells.tolist()
