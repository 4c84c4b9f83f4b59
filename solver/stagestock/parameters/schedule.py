"""The days on which each stage changes its parameters: from one phase's to another's, or as the outlook moves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.limits import SCHEDULE_ROWS
from stagestock.model.dated_stock import CHANGE_DAYS, CHANGE_IN_FORCE, HORIZON_DAYS
from stagestock.model.plan import Plan
from stagestock.parameters.stages import StageParameters, inputs_of

LONG_SCHEDULE_REMEDY = "The command “stagestock solve --parameters NAME.csv” writes a schedule of any length."


def parts_of(plan: Plan, days: int = HORIZON_DAYS) -> Sequence[Plan]:
    """Return a plan for each set of figures that may hold: one for each phase, or each change in the first `days`."""
    if not (dated := plan.dated):
        return plan.phases or (plan,)
    parts = []
    for change in np.flatnonzero(days >= CHANGE_DAYS).tolist():
        columns = replace(
            plan.columns,
            base_stock=dated.reorder_point[:, change],
            safety_stock=dated.safety_stock[:, change],
            demand_mean=dated.daily_demand[:, change] * inputs_of(plan).period_days,
        )
        parts.append(replace(plan, stages=columns.as_stages()))
    return parts


def why_schedule_is_too_long(plan: Plan, only: Ints | None = None) -> str:
    """Return why the schedule, or that of `only` these rows of the plan, is too long to hold in memory, or else ""."""
    if not plan.dated:
        return ""
    points = plan.dated.reorder_point[slice(None) if only is None else only]
    rows = len(points) + np.count_nonzero(points[:, 1:] != points[:, :-1])
    if rows <= SCHEDULE_ROWS:
        return ""
    return f"The schedule has up to {rows:,} rows, and the limit for a table or a workbook is {SCHEDULE_ROWS:,}."


def by_day(parts: Sequence[Plan], parameters: Sequence[StageParameters], days: int) -> tuple[Floats, Floats]:
    """Return the reorder points and the safety stocks that hold on each of the first days, as [stage, day]."""
    points, safety = np.array([(each.reorder_point, each.safety_stock) for each in parameters]).transpose(1, 2, 0)
    part = np.zeros((len(points), days), dtype=np.int64)
    if parts[0].dated:
        part[:] = CHANGE_IN_FORCE.take(np.arange(days), mode="clip")
    elif len(parts) > 1:
        for j, day, number in zip(*changes(parts, points.T, np.arange(len(points))), strict=True):
            part[j, day - 1 :] = number
    return np.take_along_axis(points, part, 1), np.take_along_axis(safety, part, 1)


def days_ahead(plan: Plan) -> Ints:
    """Return how many days before outside demand each stage must order for it, in the network's order."""
    inputs = inputs_of(plan)
    covered = np.maximum(plan.columns.net_replenishment_time[inputs.row] * inputs.period_days, 0).round().tolist()
    ahead = list(covered)
    for _, supplier, customer in inputs.network.arcs_upstream():
        ahead[supplier] = max(ahead[supplier], covered[supplier] + ahead[customer])
    return np.array(ahead, dtype=np.int64)


def days_needed(phases: Sequence[Plan]) -> tuple[Ints, Ints, Ints]:
    """Return the first day on which each stage needs each phase's reorder point, and the phases' first and last."""
    first_days, last_days = np.array([inputs_of(phase).phase_days for phase in phases]).T
    return np.maximum(first_days[:, None] - np.array(list(map(days_ahead, phases))), 1), first_days, last_days


def changes(parts: Sequence[Plan], points: Floats, stages: Ints) -> tuple[Ints, Ints, Ints]:
    """Return a row for day 1, and for each later day on which one of the stages takes another part's parameters.

    `points` holds their reorder points, as [part, position in `stages`]. The rows come as three arrays, of such
    positions, days and parts.

    A phase's reorder point is needed from a lead time before the phase until its end. Where two overlap, the higher
    one holds. So a rise comes a lead time early, and a fall waits until the busier phase is over.
    """
    if len(parts) == 1 or parts[0].dated:
        positions, in_force = np.nonzero(np.diff(points, axis=0, prepend=-1).T)
        return positions, CHANGE_DAYS[in_force], in_force
    needed_from, first_days, last_days = days_needed(parts)
    rows = [np.empty((3, 0), dtype=np.int64)]
    for position, j in enumerate(stages.tolist()):
        days = np.union1d(needed_from[:, j], first_days)[:, None]
        needed = (needed_from[:, j] <= days) & (days <= last_days)
        in_force = np.where(needed, points[:, position], -1).argmax(axis=1)
        changed = np.diff(in_force, prepend=-1) != 0
        rows.append(np.array([np.full(len(days), position), days[:, 0], in_force])[:, changed])
    positions, change_days, phases = np.hstack(rows)
    return positions, change_days, phases
