"""The table of planning parameters, with a row for each stage, and the schedule of their changes."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from stagestock.aliases import Ints
from stagestock.errors import FaultCode, WarningText, listed, quoted, refusal
from stagestock.model.columns import DAYS, PERIOD_OF_DAYS
from stagestock.model.dated_stock import CHANGE_DAYS
from stagestock.model.dates import date_after
from stagestock.model.frame import Frame, frame_of
from stagestock.model.links import components_of
from stagestock.model.plan import Plan
from stagestock.parameters.cautions import cautions, notes
from stagestock.parameters.columns import ParameterColumns, own_columns
from stagestock.parameters.excerpt import excerpt
from stagestock.parameters.layouts import LAYOUTS, OWN_LAYOUT, Layout
from stagestock.parameters.schedule import LONG_SCHEDULE_REMEDY, changes, parts_of, why_schedule_is_too_long
from stagestock.parameters.stages import StageParameters, inputs_of, stage_parameters

EFFECTIVE_FROM, EFFECTIVE_DATE = "Effective from day", "Effective from date"
ROWS_AT_ONCE = 200_000
"""About how many rows are worked out at a time."""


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
        If there is no such layout, or the schedule of a plan on the outlook has over a million rows.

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
    if schedule and (obstacle := why_schedule_is_too_long(plan, only)):
        raise refusal(obstacle, LONG_SCHEDULE_REMEDY, code=FaultCode.TOO_LARGE)
    return list(map(list, stream_parameters(plan, only, layout=layout, schedule=schedule)))


def stream_parameters(
    plan: Plan, only: Ints | None = None, *, layout: str = OWN_LAYOUT, schedule: bool = False
) -> Iterator[Sequence[Any]]:
    """Return the rows of `parameter_rows` one by one, so that a long schedule is never in memory whole."""
    if layout != OWN_LAYOUT and layout not in LAYOUTS:
        raise refusal(f"{quoted(layout)} is not a layout.", f"Give one of: {', '.join([OWN_LAYOUT, *LAYOUTS])}.")
    stages = np.argsort(inputs_of(plan).row)[slice(None) if only is None else only]
    is_dated_schedule = schedule and plan.dated is not None
    if is_dated_schedule:
        # A piece is worked out with all that is joined to it, so joined stages are listed together.
        stages = stages[np.argsort(components_of(inputs_of(plan).network)[stages], kind="stable")]
    rows_per_stage = len(CHANGE_DAYS) if is_dated_schedule else max(len(plan.phases), 1)
    piece_size = ROWS_AT_ONCE // rows_per_stage
    pieces = np.split(stages, range(piece_size, len(stages), piece_size))
    to_layout = LAYOUTS[layout](plan) if layout in LAYOUTS else None
    tables = (_table(plan, piece, to_layout, schedule) for piece in pieces)
    # The columns depend on the plan and the layout, so the header is taken from the first piece.
    first = next(tables)
    header = list(first)
    return chain([header], _rows_of(chain([first], tables)))


def _rows_of(tables: Iterable[ParameterColumns]) -> Iterator[Sequence[Any]]:
    for table in tables:
        yield from zip(*table.values(), strict=True)


def _table(plan: Plan, stages: Ints, to_layout: Layout | None, schedule: bool) -> ParameterColumns:
    """Return the rows of these stages, as columns."""
    piece, numbers = excerpt(plan, stages)
    parts = parts_of(piece) if schedule else parts_of(piece, days=1)
    figures, texts = _figures_by_part(parts, numbers)
    # Each row takes the figures of one part, for the stage at one position in `stages`.
    position, day, part = changes(parts, figures.reorder_point, numbers)
    if not schedule:
        position, part = position[day == 1], part[day == 1]
    by_row = StageParameters._make(figure[part, position] for figure in figures)
    table = own_columns(parts, numbers[position], part, by_row, texts[part, position].tolist())
    if to_layout:
        table = to_layout(table, stages[position])
    if not schedule:
        return table
    return {EFFECTIVE_FROM: day.tolist()} | table | _dates(plan, day.tolist())


def _figures_by_part(parts: Sequence[Plan], stages: Ints) -> tuple[StageParameters, np.ndarray]:
    """Return the parameters and the notes of these stages, each as [part, position in `stages`]."""
    figures, texts = [], []
    for part in parts:
        parameters = stage_parameters(part)
        figures.append([figure[stages] for figure in parameters])
        texts.append(notes(part, parameters)[stages])
    return StageParameters(*map(np.array, zip(*figures, strict=True))), np.array(texts)


def _dates(plan: Plan, days: list[int]) -> ParameterColumns:
    """Return a column with the dates of these days of the schedule, as ISO text, or none if the plan has no dates."""
    inputs = inputs_of(plan)
    if plan.dated and plan.dated.dates:
        dates = dict(zip(CHANGE_DAYS.tolist(), plan.dated.dates, strict=True))
    elif inputs.first_phase_start:
        period = PERIOD_OF_DAYS[inputs.period_days]
        dates = {day: date_after(inputs.first_phase_start, (day - 1) / DAYS[period], period) for day in set(days)}
    else:
        return {}
    texts = {day: each.isoformat() for day, each in dates.items()}
    return {EFFECTIVE_DATE: [texts[day] for day in days]}


def parameter_warnings(plan: Plan) -> list[str]:
    """Return the warnings that go with a plan's parameters, each naming its stages."""
    number = np.argsort(inputs_of(plan).row)
    warnings: list[str] = []
    by_phase = [list(cautions(phase, stage_parameters(phase))) for phase in parts_of(plan, days=1)]
    for same in zip(*by_phase, strict=True):
        if (marked := np.logical_or.reduce([caution.stages for caution in same])).any():
            warnings.append(WarningText(same[0].warning.format(listed(plan.columns.stage[marked[number]].tolist(), 8))))
    return warnings
