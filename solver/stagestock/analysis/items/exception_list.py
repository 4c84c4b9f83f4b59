"""The list of exceptions: the stages that need a planner's attention, ranked by the money at stake."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.analysis.items import findings
from stagestock.analysis.items.finding import Finding
from stagestock.analysis.items.findings import Served
from stagestock.analysis.items.today import against_today
from stagestock.errors import Concern
from stagestock.model.frame import Frame, frame_of
from stagestock.model.plan import Plan
from stagestock.model.records import as_records
from stagestock.model.scenario import Scenario
from stagestock.validation import ready_to_plan

CONCERNS = tuple(Concern)
SEARCHED = ("name", "group", "supplier")
"""The fields of a stage that a search looks in. Its name includes its item and location."""
COLUMNS = ("stage", "concern", "money", "detail", "group", "supplier")


@dataclass(frozen=True, eq=False)
class Exceptions:
    """A row for each stage and concern, with the most money first.

    Attributes
    ----------
    row : numpy.ndarray
        The stage's position in the scenario.
    concern : numpy.ndarray
        A position in `CONCERNS`.
    money : numpy.ndarray
        The value of the stock that is in question.
    """

    row: Ints
    concern: Ints
    money: Floats
    _finding: Ints = field(repr=False)
    _findings: Sequence[Finding] = field(repr=False)
    _scenario: Scenario = field(repr=False)

    def __len__(self) -> int:
        return len(self.row)

    @property
    def stage_count(self) -> int:
        """How many different stages are listed."""
        return len(np.unique(self.row))

    def counts(self) -> dict[Concern, int]:
        """Return the number of rows for each concern that has any."""
        counts = np.bincount(self.concern, minlength=len(CONCERNS)).tolist()
        return {concern: count for concern, count in zip(CONCERNS, counts, strict=True) if count}

    def _only(self, kept: np.ndarray) -> "Exceptions":
        return replace(self, **{name: getattr(self, name)[kept] for name in ("row", "concern", "money", "_finding")})

    def filtered(self, concerns: Collection[Concern] = (), search: str = "") -> "Exceptions":
        """Return the rows with one of these concerns, or any, whose stage's name, group or supplier holds the text."""
        found = self._only(np.isin(self.concern, list(map(CONCERNS.index, concerns)))) if concerns else self
        if not (wanted := search.strip().casefold()):
            return found
        fields, rows = [as_records(self._scenario.stages).values(name) for name in SEARCHED], np.unique(found.row)
        matching = [row for row in rows.tolist() if any(wanted in (each[row] or "").casefold() for each in fields)]
        return found._only(np.isin(found.row, matching))

    def of_stage(self, name: str) -> "Exceptions":
        """Return the rows of one stage."""
        return self._only(self.row == as_records(self._scenario.stages).row_by_name[name])

    def rows(self, most: int | None = None) -> list[tuple[Any, ...]]:
        """Return the first rows, or all, each with the values of `COLUMNS`."""
        listed = []
        for row, money, number in zip(
            *(each[:most].tolist() for each in (self.row, self.money, self._finding)), strict=True
        ):
            stage, finding = self._scenario.stages[row], self._findings[number]
            listed.append((stage.name, finding.concern.value, money, finding.detail(row), stage.group, stage.supplier))
        return listed

    def to_frame(self) -> Frame:
        """Return the whole list as a DataFrame."""
        return frame_of(self.rows(), list(COLUMNS))


def exceptions(
    scenario: Scenario, plan: Plan, *, earlier: Mapping[str, float] | None = None, replay: Any = None
) -> Exceptions:
    """List the stages that need attention.

    Parameters
    ----------
    scenario : Scenario
        The scenario that was planned.
    plan : Plan
        Its plan. With phases, the first phase's figures are judged, since they are the next to be used.
    earlier : mapping of str to float, optional
        The reorder points before the last update, as `reorder_points_by_name` gives them.
    replay : Replay, optional
        The scenario's replay. With it, end items that fell short on real demand are listed too.

    Returns
    -------
    Exceptions
        A row for each stage and concern, ranked by money.
    """
    scenario = ready_to_plan(scenario)
    first = plan.phases[0].changed(notices=plan.notices) if plan.phases else plan
    found = list(against_today(scenario, first))
    if replay:
        outcome = replay.policies[replay.chosen]
        served = Served(replay.stages, replay.item_target, outcome.item_service, outcome.item_fill_rate)
        found += findings.in_the_replay(first, served)
    if scenario.items_with_history:
        found += findings.in_the_history(scenario, first)
    if earlier:
        found += findings.since_the_update(first, earlier)
    return _ranked([*found, *findings.in_the_warnings(first)], scenario)


def _ranked(found: Sequence[Finding], scenario: Scenario) -> Exceptions:
    """Join the findings. Where two give a stage the same concern, the first is kept."""
    row = np.concatenate([np.empty(0, dtype=np.int64), *(each.rows for each in found)])
    money = np.concatenate([np.empty(0), *(each.money for each in found)])
    number = np.repeat(np.arange(len(found)), [len(each.rows) for each in found])
    concern = np.array([CONCERNS.index(each.concern) for each in found], dtype=np.int64)[number]
    # Warnings of these kinds differ in what they say, so each of them is kept.
    is_open_ended = np.isin(concern, [CONCERNS.index(Concern.DOUBTFUL_DATA), CONCERNS.index(Concern.OTHER)])
    kind = np.where(is_open_ended, len(CONCERNS) + number, concern)
    kept = np.unique(kind * len(scenario.stages) + row, return_index=True)[1]
    kept = kept[np.argsort(-money[kept], kind="stable")]
    return Exceptions(row[kept], concern[kept], money[kept], number[kept], found, scenario)


def reorder_points_by_name(plan: Plan) -> dict[str, float]:
    """Return the reorder points that a plan starts with, to compare a later plan with."""
    columns = (plan.phases[0] if plan.phases else plan).columns
    return dict(zip(columns.stage.tolist(), columns.base_stock.round(4).tolist(), strict=True))
