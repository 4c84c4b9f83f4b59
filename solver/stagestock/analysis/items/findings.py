"""The checks behind the list of exceptions, other than those of today's parameters. Each yields findings."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats
from stagestock.analysis.items.finding import Finding, by_stage, figure, finding
from stagestock.analysis.summaries.held_today import held_today
from stagestock.arrays import ratio
from stagestock.demand.history import stage_numbers
from stagestock.demand.outlook.choice import forecast_of
from stagestock.demand.outlook.fit import DEAD, FITTED, OWN
from stagestock.errors import Concern, WarningText, counted
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.policy import classes_of

REPLAY_SHORT_BY = 0.1
"""One year of real demand is a small sample, so its service must be this far below the target."""
NOTABLE_CHANGE = 0.2
NEW_WEEKS = QUARTER_WEEKS = 13
POOR_ERROR = 0.75
"""A forecast is poor if the deviation of its error over a quarter is above this share of it."""
SURPRISE = 3.0
"""A forecast is also poor if its latest error is this many times its usual error."""


class Served(NamedTuple):
    """What end items achieved on real demand, as a replay gives it."""

    stages: tuple[str, ...]
    target: Floats
    service: Floats
    fill_rate: Floats


def in_the_replay(plan: Plan, served: Served) -> Iterator[Finding]:
    """Find the end items that fell well short on real demand. At stake is the late share of the reorder point."""
    rows = [plan.rows[name] for name in served.stages]
    target, service, fill_rate = (by_stage(plan, rows, each) for each in served[1:])

    def detail(row: int) -> str:
        return f"Replayed on past sales, it served {service[row]:.0%} for a target of {target[row]:.0%}."

    late = np.nan_to_num(1 - fill_rate) * plan.columns.base_stock
    yield finding(Concern.SHORTAGE, service < target - REPLAY_SHORT_BY, late, plan, detail)


def in_the_history(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    """Find the end items that are dead, new or poorly forecast, whether or not the plan follows the outlook."""
    network, forecast, columns = network_of(scenario), forecast_of(scenario), plan.columns
    rows, buckets, sold = network.row[stage_numbers(scenario)], forecast.buckets, forecast.sales.demand > 0
    has_sold, past = sold.any(axis=1), sold.shape[1]
    age, idle = (
        by_stage(plan, rows, np.where(has_sold, each, np.nan))
        for each in (past - sold.argmax(axis=1), sold[:, ::-1].argmax(axis=1))
    )
    held = held_today(scenario).larger

    def dead(row: int) -> str:
        point = columns.base_stock[row]
        planned = f"The plan still has a reorder point of {figure(point)}." if point else "The plan holds none."
        return f"Nothing has sold for {counted(idle[row], buckets.name)}. {planned}"

    is_dead = by_stage(plan, rows, forecast.basis == DEAD) == 1
    yield finding(Concern.DEAD, is_dead, np.fmax(held, columns.base_stock), plan, dead)

    def new(row: int) -> str:
        return (
            f"Its first sale was {counted(age[row], buckets.name)} ago, so its level and its season are little known."
        )

    is_new = (age <= buckets.count(NEW_WEEKS)) & (2 * age <= past)
    yield finding(Concern.NEW, is_new, columns.safety_stock, plan, new)

    mean, deviation = (by_stage(plan, rows, each) for each in forecast.window(buckets.count(QUARTER_WEEKS)))
    length, *misses = forecast.latest_miss()
    missed, usual_miss = (by_stage(plan, rows, each) for each in misses)
    is_surprise, error = abs(missed) > SURPRISE * usual_miss + 1, ratio(deviation, mean)

    # Most small items are hard to forecast, and little can be done about it.
    is_loose = (error > POOR_ERROR) & (classes_of(scenario).abc == "A")

    def poor(row: int) -> str:
        if is_surprise[row]:
            way = "more" if missed[row] > 0 else "fewer"
            return f"The last {counted(length, buckets.name)} sold {figure(abs(missed[row]))} {way} than was forecast."
        return f"A forecast of its next quarter is typically {error[row]:.0%} out."

    is_forecast = (by_stage(plan, rows, np.isin(forecast.basis, (FITTED, OWN))) == 1) & ~is_new
    yield finding(Concern.POOR_FORECAST, is_forecast & (is_surprise | is_loose), columns.safety_stock, plan, poor)


def since_the_update(plan: Plan, earlier: Mapping[str, float]) -> Iterator[Finding]:
    """Compare the reorder points with those before the last update."""
    now = plan.columns.base_stock
    before = np.array([earlier.get(name, np.nan) for name in plan.columns.stage.tolist()])

    def changed(row: int) -> str:
        return f"Its reorder point was {figure(before[row])} before the last update, and is {figure(now[row])}."

    is_notable = abs(now - before) >= np.maximum(NOTABLE_CHANGE * np.maximum(now, before), 1)
    yield finding(Concern.CHANGED, is_notable, now - before, plan, changed)
    yield finding(Concern.NEW, np.isnan(before), now, plan, lambda _: "It was not in the data before the last update.")


def in_the_warnings(plan: Plan) -> Iterator[Finding]:
    """Give every stage that one of the plan's warnings is about. At stake is its safety stock."""
    for warning in plan.warnings:
        if isinstance(warning, WarningText) and warning.stages:
            yield _of_warning(warning, plan)


def _of_warning(warning: WarningText, plan: Plan) -> Finding:
    marked = np.zeros(len(plan.columns), dtype=np.bool_)
    marked[[plan.rows[name] for name in warning.stages if name in plan.rows]] = True
    detail = warning.template.replace("{}", "this stage", 1)
    return finding(warning.concern, marked, plan.columns.safety_stock, plan, lambda _: detail)
