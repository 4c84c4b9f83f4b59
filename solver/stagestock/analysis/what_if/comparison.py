"""How two scenarios or two plans differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from stagestock.model.columns import SETTINGS, TABLES, Column, Table
from stagestock.model.frame import Frame, frame_of
from stagestock.model.plan import Plan
from stagestock.model.records import as_records
from stagestock.model.scenario import Scenario
from stagestock.optimize.problem import TOLERANCE
from stagestock.planning.series import solver_for
from stagestock.planning.solving import TIME_LIMIT, Solve
from stagestock.policy.applying import with_changes_applied

ROW_PREFIXES = {"stages": "", "arcs": "Arc ", "phases": "Phase ", "phase_demand": "Demand "}
"""The tables that are compared row by row, with the word that goes before a row's name."""
APPEARED, GREW, SHRANK, VANISHED, SAME = "appeared", "grew", "shrank", "vanished", "same"


def costs_more(cost: float, other: float) -> bool:
    """Return whether `cost` exceeds `other` by more than the optimiser's tolerance."""
    return cost - other > TOLERANCE * abs(other)


def same_cost(cost: float, other: float) -> bool:
    """Return whether two costs are equal within the optimiser's tolerance."""
    return not (costs_more(cost, other) or costs_more(other, cost))


class Difference(NamedTuple):
    """One input that differs between two scenarios. `subject` names the row or table that holds it."""

    subject: str
    column: Column | None
    """None if a whole row or table differs. The values are then descriptions, such as "absent"."""
    before: Any
    after: Any


def input_differences(before: Scenario, after: Scenario) -> list[Difference]:
    """Return the inputs that differ, apart from positions on the canvas. A history is compared as a whole."""
    found = list(_cell_differences(SETTINGS.label, SETTINGS, before.settings, after.settings))
    for name, table in TABLES.items():
        sides = getattr(before, name), getattr(after, name)
        if name in ROW_PREFIXES:
            found += _row_differences(table, *sides)
        elif sides[0] != sides[1]:
            found.append(Difference(table.label, None, *(f"{len(side):,} rows" for side in sides)))
    return found


def _row_differences(table: Table, before: Sequence[Any], after: Sequence[Any]) -> Iterator[Difference]:
    """Match the rows of a table by the names in them, and yield what differs."""
    fields = [column.field for column in table.columns if column.kind == "name"]
    old, new = ({tuple(getattr(row, name) for name in fields): row for row in rows} for rows in (before, after))
    for key in {**old, **new}:
        subject = ROW_PREFIXES[table.name] + " → ".join(key)
        if key in old and key in new:
            yield from _cell_differences(subject, table, old[key], new[key])
        else:
            yield Difference(subject, None, *("present" if key in side else "absent" for side in (old, new)))


def _cell_differences(subject: str, table: Table, old: Any, new: Any) -> Iterator[Difference]:
    if old == new:
        return
    for column in table.columns:
        values = getattr(old, column.field), getattr(new, column.field)
        if values[0] != values[1] and column.name not in ("x", "y"):
            yield Difference(subject, column, *values)


class StageChange(NamedTuple):
    """One stage's safety stock and its yearly cost, before and after. Under the outlook, both are the year's means."""

    stage: str
    stock_before: float
    stock_after: float
    cost_before: float
    cost_after: float

    @property
    def extra_cost(self) -> float:
        return self.cost_after - self.cost_before

    @property
    def kind(self) -> str:
        """What happened to the stock: "appeared", "grew", "shrank", "vanished" or "same"."""
        before, after = self.stock_before, self.stock_after
        if abs(after - before) <= 1e-6 * before:
            return SAME
        if not before:
            return APPEARED
        if not after:
            return VANISHED
        return GREW if after > before else SHRANK


def stage_changes(before: Plan, after: Plan) -> list[StageChange]:
    """Return the change at every stage of either plan, with the largest change in cost first."""
    old, new = (
        {row.stage: (stock, row.cost) for row, stock in zip(plan.stages, plan.mean_safety_stock.tolist(), strict=True)}
        for plan in (before, after)
    )
    pairs = ((name, old.get(name, (0.0, 0.0)), new.get(name, (0.0, 0.0))) for name in {**new, **old})
    changes = [StageChange(name, one[0], other[0], one[1], other[1]) for name, one, other in pairs]
    return sorted(changes, key=lambda change: -abs(change.extra_cost))


def are_related(one: Scenario, other: Scenario) -> bool:
    """Return whether two scenarios look like versions of one network.

    They must share half the stages of the larger. Among those stages, they must share half the arcs of the one with
    fewer.
    """
    if as_records(one.stages).names == as_records(other.stages).names and one.arcs is other.arcs:
        return True
    names = [{stage.name for stage in each.stages} for each in (one, other)]
    shared = names[0] & names[1]
    arcs = [
        {(a.supplier, a.customer) for a in each.arcs if {a.supplier, a.customer} <= shared} for each in (one, other)
    ]
    return 2 * len(shared) >= max(map(len, names)) and 2 * len(arcs[0] & arcs[1]) >= min(map(len, arcs))


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Two scenarios' plans and how they differ, as returned by `compare`.

    Attributes
    ----------
    before, after : Plan
        The two plans.
    changes : tuple of StageChange
        Every stage of either plan, with the largest change in cost first.
    differences : tuple of Difference
        The inputs that differ.
    notices : tuple of str
        A note if the scenarios use different currencies or periods.
    """

    before: Plan
    after: Plan
    changes: tuple[StageChange, ...] = field(repr=False)
    differences: tuple[Difference, ...] = field(repr=False)
    notices: tuple[str, ...]

    @property
    def extra_cost(self) -> float:
        """How much more `after` costs in a year than `before`. It is negative for a saving."""
        return self.after.total_cost - self.before.total_cost

    def to_frame(self) -> Frame:
        """Return a table with a row for each stage."""
        rows = ((*change, change.extra_cost, change.kind) for change in self.changes)
        return frame_of(rows, [*StageChange._fields, "extra_cost", "kind"])


def compare(
    before: Scenario, after: Scenario, *, time_limit: float = TIME_LIMIT, solver: Solve | None = None
) -> Comparison:
    """Solve two scenarios, and find how their plans and inputs differ.

    Parameters
    ----------
    before, after : Scenario
        The scenarios. Stages are matched by name, and the networks need not have the same ones.
    time_limit : float
        Seconds for each solve.
    solver : callable, optional
        A function from a scenario to its plan, to use in place of the built-in one and its time limit.

    Returns
    -------
    Comparison
        Both plans, the change at each stage and the inputs that differ.

    Raises
    ------
    InputError
        If either scenario cannot be solved.

    Examples
    --------
    >>> from stagestock import Scenario, Stage, compare
    >>> today = Scenario([Stage("Shop", 9, holding_cost=1, demand_mean=100, demand_std=10, z=2)], [])
    >>> result = compare(today, today.with_stage("Shop", lead_time=4))
    >>> round(result.extra_cost), result.changes[0].kind
    (-20, 'shrank')
    """
    solve = solver_for(solver, time_limit)
    before, after = with_changes_applied(before), with_changes_applied(after)
    old, new = solve(before), solve(after)
    units = {(each.settings.currency, each.settings.period) for each in (before, after)}
    notice = "These scenarios use different currencies or periods. Nothing is converted."
    return Comparison(
        before=old,
        after=new,
        changes=tuple(stage_changes(old, new)),
        differences=tuple(input_differences(before, after)),
        notices=(notice,) if len(units) > 1 else (),
    )
