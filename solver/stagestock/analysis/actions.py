"""Where to act: improvements to single stages, to be ranked by their re-optimised saving."""

import math
from collections.abc import Callable
from typing import NamedTuple

from stagestock.analysis.levers import with_scaled_variability
from stagestock.model.errors import InputError
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning import Solve

ALL_UP_TO = 40
SHORTLIST = 20


class Action(NamedTuple):
    stage: str
    before: float
    after: float
    improve: Callable[[Scenario], Scenario]

    def saving(self, scenario: Scenario, plan: Plan, solve: Solve) -> float | None:
        try:
            return plan.total_cost - solve(self.improve(scenario)).total_cost
        except InputError:
            return None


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
        awaited = [i for i in network.suppliers[j] if rows[i].service_time == row.inbound_service_time]
        for i in awaited:
            worth[i] += worth[j] / len(awaited)
    return dict(zip(network.names, worth, strict=True))


def shorter_lead_times(scenario: Scenario, plan: Plan, share: float) -> Candidates:
    """Each lead time is cut by this share, and by at least one period."""
    worth, estimated = _worth_of_a_period(scenario, plan), []
    for row in plan.stages:
        if row.lead_time > 0:
            cut = max(1, math.floor(share * row.lead_time + 0.5))
            estimated.append((cut * worth[row.stage], _set(row.stage, "lead_time", row.lead_time, row.lead_time - cut)))
    return _shortlist(estimated)


def less_variability(scenario: Scenario, plan: Plan, share: float) -> Candidates:
    def action(name: str, std: float) -> Action:
        return Action(name, std, std * (1 - share), lambda s: with_scaled_variability(s, {name}, 1 - share))

    items = [(stage.name, stage.demand_std) for stage in scenario.stages if stage.demand_std is not None]
    return _shortlist(
        [(std * plan.stage(name).holding_cost + plan.stage(name).cost, action(name, std)) for name, std in items]
    )


def longer_promises(scenario: Scenario, plan: Plan, periods: float) -> Candidates:
    worth = _worth_of_a_period(scenario, plan)
    promises = {s.name: s.max_service_time or 0 for s in scenario.stages if s.demand_mean is not None}
    return _shortlist(
        [(worth[name], _set(name, "max_service_time", now, now + periods)) for name, now in promises.items()]
    )
