"""The table of planning parameters, with a row for each stage, and the schedule of their changes."""

import math
from datetime import date
from typing import Any

import numpy as np

from stagestock.aliases import Ints
from stagestock.errors import WarningText, listed, quoted, refusal
from stagestock.model.columns import DAYS, PERIOD_OF_DAYS
from stagestock.model.dated_stock import CHANGE_DAYS
from stagestock.model.dates import date_after
from stagestock.model.frame import Frame, frame_of
from stagestock.model.plan import Plan, scaled_times
from stagestock.parameters.cautions import cautions
from stagestock.parameters.layouts import LAYOUTS, OWN_LAYOUT
from stagestock.parameters.schedule import changes, parts_of
from stagestock.parameters.stages import StageParameters, inputs_of, stage_parameters

EFFECTIVE_FROM, EFFECTIVE_DATE = "Effective from day", "Effective from date"


def planning_parameters(plan: Plan, *, layout: str = OWN_LAYOUT, schedule: bool = False) -> Frame:
    """Return the figures to load into an ERP system, as the table that the dashboard and `--parameters` write.

    Parameters
    ----------
    plan : Plan
        The result of `solve` or `tune`.
    layout : str, default "stagestock"
        "stagestock" gives every column. "odoo" and "tryton" give the columns that those systems import.
    schedule : bool, default False
        With phases or the outlook, the table holds the figures for day 1. If `schedule` is true, it has a further row
        for each later change, and a column with the day on which each row takes effect. A second column gives that
        day's date, if it is known.

    Returns
    -------
    pandas.DataFrame
        A row for each stage. `attrs["warnings"]` holds any warnings about using the figures, such as under MRP.

    Raises
    ------
    InputError
        If there is no such layout.

    Examples
    --------
    >>> from stagestock import Scenario, Stage, planning_parameters, solve
    >>> plan = solve(Scenario([Stage("Valve", 3, cost_added=10, demand_mean=100, demand_std=30)]))
    >>> planning_parameters(plan)[["Planning method", "Lead time (days)", "Reorder point"]].to_numpy().tolist()
    [['min and max', 3, 386]]
    """
    header, *rows = parameter_rows(plan, layout=layout, schedule=schedule)
    frame = frame_of(rows, header)
    frame.attrs["warnings"] = parameter_warnings(plan)
    return frame


def parameter_rows(
    plan: Plan, only: Ints | None = None, *, layout: str = OWN_LAYOUT, schedule: bool = False
) -> list[list[Any]]:
    """Return `planning_parameters` as a header and rows. `only` picks some rows of the plan."""
    if layout != OWN_LAYOUT and layout not in LAYOUTS:
        raise refusal(f"{quoted(layout)} is not a layout.", f"Give one of: {', '.join([OWN_LAYOUT, *LAYOUTS])}.")
    parts = parts_of(plan) if schedule else parts_of(plan, days=1)
    parameters = list(map(stage_parameters, parts))
    stages = np.argsort(inputs_of(plan).row)[slice(None) if only is None else only]
    wanted = [change for change in changes(parts, parameters, stages) if schedule or change[1] == 1]
    tables = [_own_columns(*each) for each in zip(parts, parameters, strict=True)]
    if layout != OWN_LAYOUT:
        tables = [LAYOUTS[layout](table, inputs_of(plan)) for table in tables]
    by_part = [list(zip(*table.values(), strict=True)) for table in tables]
    if not schedule:
        return [list(tables[0]), *(list(by_part[part][j]) for j, _, part in wanted)]
    header, rows = [EFFECTIVE_FROM, *tables[0]], [[day, *by_part[part][j]] for j, day, part in wanted]
    if dates := _dates_of_days(plan, {day for _, day, _ in wanted}):
        return [[*header, EFFECTIVE_DATE], *([*row, dates[row[0]]] for row in rows)]
    return [header, *rows]


def _dates_of_days(plan: Plan, days: set[int]) -> dict[int, str]:
    """Return the date of each of these days of the schedule, as ISO text. It is empty if the plan has no dates."""
    if plan.dated and plan.dated.dates:
        return dict(zip(CHANGE_DAYS.tolist(), map(date.isoformat, plan.dated.dates), strict=True))
    inputs = inputs_of(plan)
    if not inputs.first_phase_start:
        return {}
    period = PERIOD_OF_DAYS[inputs.period_days]
    return {day: date_after(inputs.first_phase_start, (day - 1) / DAYS[period], period).isoformat() for day in days}


def parameter_warnings(plan: Plan) -> list[str]:
    """Return the warnings that go with a plan's parameters, each naming its stages."""
    number = np.argsort(inputs_of(plan).row)
    warnings: list[str] = []
    by_phase = [list(cautions(phase, stage_parameters(phase))) for phase in parts_of(plan, days=1)]
    for same in zip(*by_phase, strict=True):
        if (marked := np.logical_or.reduce([caution.stages for caution in same])).any():
            warnings.append(WarningText(same[0].warning.format(listed(plan.columns.stage[marked[number]].tolist(), 8))))
    return warnings


def _own_columns(plan: Plan, parameters: StageParameters) -> dict[str, list[Any]]:
    """Return one phase's columns by their headers, in the network's order."""
    inputs = inputs_of(plan)
    columns, row, days = plan.columns, inputs.row, inputs.period_days
    period, decimals = PERIOD_OF_DAYS[days], parameters.decimals.tolist()
    daily_mean = np.where(columns.demand_mean > 0, columns.demand_mean, np.nan)[row] / days

    def quantities(values: np.ndarray, digits: list[int] = decimals) -> list[Any]:
        pairs = zip(values.tolist(), digits, strict=True)
        return [None if math.isnan(value) else round(value, places or None) for value, places in pairs]

    def with_today(name: str, planned: np.ndarray, today: np.ndarray, digits: list[int] = decimals) -> dict[str, Any]:
        new, old = quantities(planned, digits), quantities(today, digits)
        change = quantities(np.array(new, dtype=np.float64) - np.array(old, dtype=np.float64), digits)
        return {name: new, f"{name} today": old, f"{name} change": change}

    def or_blank(values: np.ndarray) -> list[Any]:
        return [int(value) or None if value % 1 == 0 else value for value in values.tolist()]

    names, notes = columns.stage[row].tolist(), np.full(len(row), None, dtype=object)
    for caution in cautions(plan, parameters):
        notes[caution.stages] = [f"{note} {caution.note}" if note else caution.note for note in notes[caution.stages]]
    items = [item or name for item, name in zip(columns.item[row].tolist(), names, strict=True)]
    table = {"Item": items, "Location": columns.location[row].tolist()}
    if inputs.phase_days:
        first, last = inputs.phase_days
        span = {"Phase": plan.phase, f"From {period}": (first - 1) // days + 1, f"To {period}": last // days}
        table |= {header: [value] * len(row) for header, value in span.items()}
    cover = parameters.safety_stock / daily_mean, inputs.current_stock / daily_mean
    return table | {
        **with_today("Safety stock", parameters.safety_stock, inputs.current_stock),
        **with_today("Reorder point", parameters.reorder_point, inputs.current_reorder_point),
        "Order-up-to level": quantities(parameters.maximum),
        "Order quantity": or_blank(parameters.order_quantity.round(9)),
        f"Review period ({period}s)": or_blank(scaled_times(parameters.review_days, 1 / days)),
        **with_today("Days of cover", *cover, digits=[1] * len(row)),
        f"Promised time ({period}s)": scaled_times(parameters.promised_days, 1 / days).tolist(),
        "Stage": names,
        "Planning method": parameters.method.tolist(),
        "Lead time (days)": parameters.lead_days.tolist(),
        "Order multiple": or_blank(parameters.multiple),
        "Review period (days)": or_blank(parameters.review_days),
        "Promised time (days)": parameters.promised_days.tolist(),
        "Note": notes.tolist(),
        "Reason for the override": inputs.override_note.tolist(),
    }
