"""Where to act: improvements to single stages, ranked by their re-optimised saving."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from stagestock.analysis.levers import with_scaled_variability
from stagestock.analysis.series import Steps, in_turn, solver_for
from stagestock.model.errors import InputError, quoted, refusal
from stagestock.model.frame import Frame, frame_of
from stagestock.model.history import stages_with_demand
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning import TIME_LIMIT, Solve

ALL_UP_TO = 40
SHORTLIST = 20


class Action(NamedTuple):
    stage: str
    before: float
    after: float
    improve: Callable[[Scenario], Scenario]


class Candidates(NamedTuple):
    actions: list[Action]
    out_of: int


def _shortlist(estimated: list[tuple[float, Action]]) -> Candidates:
    ranked = [action for _, action in sorted(estimated, key=lambda pair: -pair[0])]
    return Candidates(ranked if len(ranked) <= ALL_UP_TO else ranked[:SHORTLIST], len(ranked))


def _set(stage: str, field: str, before: float, after: float) -> Action:
    return Action(stage, before, after, lambda scenario: scenario.with_stage(stage, **{field: after}))


def _worth_of_a_period(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """Roughly what one period less saves, with the placement as it is: at the stage, or where it is waited for."""
    network = network_of(scenario)
    rows = [plan.stage(name) for name in network.names]
    worth = [0.0] * network.size
    for j, row in reversed(list(enumerate(rows))):
        if row.net_replenishment_time > 0:
            worth[j] = row.cost * scenario.settings.beta / row.net_replenishment_time
        awaited = [
            i
            for i, lane in zip(network.suppliers[j], network.times_in[j], strict=True)
            if rows[i].service_time + lane == row.inbound_service_time
        ]
        for i in awaited:
            worth[i] += worth[j] / len(awaited)
    return dict(zip(network.names, worth, strict=True))


def _cut(periods: int, share: float) -> int:
    return max(1, math.floor(share * periods + 0.5))


def shorter_lead_times(scenario: Scenario, plan: Plan, share: float) -> Candidates:
    """Each lead time is cut by this share, and by at least one period."""
    worth, estimated = _worth_of_a_period(scenario, plan), []
    for row in plan.stages:
        if row.lead_time > 0:
            cut = _cut(row.lead_time, share)
            estimated.append((cut * worth[row.stage], _set(row.stage, "lead_time", row.lead_time, row.lead_time - cut)))
    return _shortlist(estimated)


def _with_faster_lanes(name: str, most: float, scenario: Scenario) -> Scenario:
    arcs = [
        replace(arc, lead_time=most) if arc.customer == name and (arc.lead_time or 0) > most else arc
        for arc in scenario.arcs
    ]
    return replace(scenario, arcs=arcs)


def faster_lanes(scenario: Scenario, plan: Plan, share: float) -> Candidates:
    """As for lead times: no lane into a stage then takes longer than its longest did, less the cut."""
    network, worth, estimated = network_of(scenario), _worth_of_a_period(scenario, plan), []

    for name, lanes in zip(network.names, network.times_in, strict=True):
        if longest := max(lanes, default=0):
            after = longest - _cut(longest, share)
            estimated.append(
                (
                    (longest - after) * worth[name],
                    Action(name, longest, after, partial(_with_faster_lanes, name, after)),
                )
            )
    return _shortlist(estimated)


def less_variability(scenario: Scenario, plan: Plan, share: float) -> Candidates:
    def action(name: str, std: float) -> Action:
        return Action(name, std, std * (1 - share), lambda s: with_scaled_variability(s, {name}, 1 - share))

    items = [(stage.name, stage.demand_std) for stage in stages_with_demand(scenario) if stage.demand_std is not None]
    return _shortlist(
        [(std * plan.stage(name).holding_cost + plan.stage(name).cost, action(name, std)) for name, std in items]
    )


def longer_promises(scenario: Scenario, plan: Plan, periods: float) -> Candidates:
    worth = _worth_of_a_period(scenario, plan)
    promises = {s.name: s.max_service_time or 0 for s in stages_with_demand(scenario) if s.demand_mean is not None}
    return _shortlist(
        [(worth[name], _set(name, "max_service_time", now, now + periods)) for name, now in promises.items()]
    )


FINDERS = {
    "lead_time": shorter_lead_times,
    "lane_time": faster_lanes,
    "variability": less_variability,
    "promise": longer_promises,
}


class Improvement(NamedTuple):
    stage: str
    lever: str
    before: float
    after: float
    saving: float
    """In a year, if nothing else changes."""
    optimal: bool
    """The plans before and after are both proven."""


def improved(scenario: Scenario, change: Improvement) -> Scenario:
    if change.lever == "variability":
        return with_scaled_variability(scenario, {change.stage}, change.after / (change.before or 1))
    if change.lever == "lane_time":
        return _with_faster_lanes(change.stage, change.after, scenario)
    return scenario.with_stage(
        change.stage, **{"max_service_time" if change.lever == "promise" else "lead_time": change.after}
    )


@dataclass(frozen=True, kw_only=True)
class Ranking:
    improvements: tuple[Improvement, ...]
    """The largest saving first. Savings do not add up."""
    tried: int
    possible: int
    """On a large network this exceeds `tried`: a quick estimate then chooses which to solve."""

    def to_frame(self) -> Frame:
        """A row for each improvement."""
        return frame_of(self.improvements, Improvement._fields)


def rank_improvements(
    scenario: Scenario,
    levers: str | Sequence[str] | None = None,
    *,
    cut: float = 0.2,
    longer_by: float = 2,
    time_limit: float = TIME_LIMIT,
    solver: Solve | None = None,
    progress: Steps | None = None,
    preview: Callable[[Ranking], None] | None = None,
) -> Ranking:
    """Which change at one stage would save most?

    `levers` are any of lead_time, lane_time and variability, each cut by the share `cut`, and promise, made `longer_by`
    some periods. By default all are tried.
    """
    names = [levers] if isinstance(levers, str) else list(FINDERS if levers is None else levers)
    for name in names:
        if name not in FINDERS:
            raise refusal(f"There is no improvement {quoted(name)}.", f"Give any of: {', '.join(FINDERS)}.")
    if not (0 < cut <= 1 and longer_by > 0):
        raise refusal("The size of the change is out of range.", "Give a cut from 0 to 1, and longer_by above 0.")
    solve = solver_for(solver, time_limit)
    plan = solve(scenario)
    found = {name: FINDERS[name](scenario, plan, longer_by if name == "promise" else cut) for name in names}
    tried = [(name, action) for name, candidates in found.items() for action in candidates.actions]
    possible = sum(candidates.out_of for candidates in found.values())

    def attempt(pair: tuple[str, Action]) -> Improvement | None:
        lever, action = pair
        try:
            better = solve(action.improve(scenario))
        except InputError:
            return None
        saving, proven = plan.total_cost - better.total_cost, plan.optimal and better.optimal
        return Improvement(action.stage, lever, action.before, action.after, saving, proven)

    def result(so_far: list[Improvement | None]) -> Ranking:
        ranked = sorted(filter(None, so_far), key=lambda each: -each.saving)
        return Ranking(improvements=tuple(ranked), tried=len(tried), possible=possible)

    return in_turn(tried, attempt, result, progress, preview)
