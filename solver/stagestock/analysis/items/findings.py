"""The checks behind the list of exceptions. Each yields findings: some stages, the money at stake, and the reason.

The money is always a value of stock, so that findings of different kinds can be ranked together.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.analysis.what_if.overrides import service_bought
from stagestock.arrays import ratio
from stagestock.demand.history import stage_numbers
from stagestock.demand.outlook.choice import forecast_of
from stagestock.demand.outlook.fit import DEAD, FITTED, OWN
from stagestock.errors import Concern, WarningText, counted
from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.stock.demand import fill_targets, safety_factors

FAR = 1.5
"""Today's safety stock is far from the plan's if one is over this many times the other."""
SHORT_BY = 0.05
"""An end item is at risk if its service is this far below its target."""
NOTABLE_CHANGE = 0.2
NEW_WEEKS = QUARTER_WEEKS = 13
POOR_ERROR = 0.75
"""A forecast is poor if the deviation of its error over a quarter is above this share of it."""
SURPRISE = 3.0
"""So is one that the latest sales missed by this many deviations."""


class Finding(NamedTuple):
    """Some stages that share a concern."""

    concern: Concern
    rows: Ints
    """Their positions in the scenario."""
    money: Floats
    detail: Callable[[int], str]
    """Says why, for the stage at a position in the scenario. Most findings are never read, so this waits until then."""


class Served(NamedTuple):
    """What end items achieved on real demand, as a replay gives it."""

    stages: tuple[str, ...]
    target: Floats
    service: Floats
    fill_rate: Floats


def _finding(concern: Concern, marked: Flags, units: Floats, plan: Plan, detail: Callable[[int], str]) -> Finding:
    """Return the finding for the marked stages, where so many units are at stake."""
    rows = np.flatnonzero(marked)
    return Finding(concern, rows, abs(units[rows]) * plan.columns.unit_value[rows], detail)


def _by_stage(plan: Plan, rows: Ints | list[int], values: np.ndarray) -> Floats:
    """Return an array over all stages, with these values at these rows and NaN elsewhere."""
    spread = np.full(len(plan.columns), np.nan)
    spread[rows] = values
    return spread


def _units(units: float) -> str:
    return f"{units:,.0f}" if abs(units) >= 10 else f"{units:.2g}"


def against_today(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    """Compare today's reorder point, or else today's safety stock, with the plan's."""
    from scipy.special import ndtr  # Slow to import.

    network, columns = network_of(scenario), plan.columns
    point, stock = (network.column(name)[network.number] for name in ("current_reorder_point", "current_stock"))
    by_point = ~np.isnan(point)
    today = np.where(by_point, point - (columns.base_stock - columns.safety_stock), stock)
    if np.isnan(today).all():
        return
    gap, is_end_item = today - columns.safety_stock, network.is_end_item[network.number]
    fill_target = fill_targets(network, scenario.settings)
    target = np.where(np.isnan(fill_target), ndtr(safety_factors(network, scenario.settings)), fill_target)
    target = target[network.number]
    bought = service_bought(scenario, plan, np.where(is_end_item & (gap <= -1), today, np.nan))
    is_short = bought < target - SHORT_BY

    def comparison(row: int) -> str:
        if by_point[row]:
            return (
                f"Today's reorder point is {_units(point[row])}, and the plan's is {_units(columns.base_stock[row])}."
            )
        return f"Today's safety stock is {_units(stock[row])}, and the plan's is {_units(columns.safety_stock[row])}."

    def shortage(row: int) -> str:
        return f"{comparison(row)} Today's gives {bought[row]:.0%} for a target of {target[row]:.0%}."

    yield _finding(Concern.SHORTAGE, is_short, gap, plan, shortage)
    is_low = ~is_short & (gap <= -1) & (FAR * today < columns.safety_stock)
    yield _finding(Concern.TOO_LOW, is_low, gap, plan, comparison)
    yield _finding(Concern.TOO_HIGH, (gap >= 1) & (today > FAR * columns.safety_stock), gap, plan, comparison)


def in_the_replay(plan: Plan, served: Served) -> Iterator[Finding]:
    """Find the end items that fell well short on real demand. At stake is the late share of the reorder point."""
    rows = [plan.rows[name] for name in served.stages]
    target, service, fill_rate = (_by_stage(plan, rows, each) for each in served[1:])

    def detail(row: int) -> str:
        return f"Replayed on past sales, it served {service[row]:.0%} for a target of {target[row]:.0%}."

    late = np.nan_to_num(1 - fill_rate) * plan.columns.base_stock
    yield _finding(Concern.SHORTAGE, service < target - 2 * SHORT_BY, late, plan, detail)


def in_the_history(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    """Find the end items that are dead, new or poorly forecast, whether or not the plan follows the outlook."""
    network, forecast, columns = network_of(scenario), forecast_of(scenario), plan.columns
    rows, buckets, sold = network.row[stage_numbers(scenario)], forecast.buckets, forecast.sales.demand > 0
    has_sold, past = sold.any(axis=1), sold.shape[1]
    age, idle = (
        _by_stage(plan, rows, np.where(has_sold, each, np.nan))
        for each in (past - sold.argmax(axis=1), sold[:, ::-1].argmax(axis=1))
    )
    held = np.fmax(network.column("current_stock"), network.column("current_reorder_point"))[network.number]

    def dead(row: int) -> str:
        point = columns.base_stock[row]
        planned = f"The plan still has a reorder point of {_units(point)}." if point else "The plan holds none."
        return f"Nothing has sold for {counted(idle[row], buckets.name)}. {planned}"

    is_dead = _by_stage(plan, rows, forecast.basis == DEAD) == 1
    yield _finding(Concern.DEAD, is_dead, np.fmax(held, columns.base_stock), plan, dead)

    def new(row: int) -> str:
        return (
            f"Its first sale was {counted(age[row], buckets.name)} ago, so its level and its season are little known."
        )

    is_new = (age <= buckets.count(NEW_WEEKS)) & (2 * age <= past)
    yield _finding(Concern.NEW, is_new, columns.safety_stock, plan, new)

    mean, deviation = (_by_stage(plan, rows, each) for each in forecast.window(buckets.count(QUARTER_WEEKS)))
    length, missed = forecast.latest_miss
    missed, usual_miss = _by_stage(plan, rows, missed), _by_stage(plan, rows, forecast.window(length)[1])
    is_surprise, error = abs(missed) > SURPRISE * usual_miss + 1, ratio(deviation, mean)

    def poor(row: int) -> str:
        if is_surprise[row]:
            way = "more" if missed[row] > 0 else "fewer"
            return f"The last {counted(length, buckets.name)} sold {_units(abs(missed[row]))} {way} than was forecast."
        return f"A forecast of its next quarter is typically {error[row]:.0%} out."

    is_forecast = (_by_stage(plan, rows, np.isin(forecast.basis, (FITTED, OWN))) == 1) & ~is_new
    yield _finding(
        Concern.POOR_FORECAST, is_forecast & (is_surprise | (error > POOR_ERROR)), columns.safety_stock, plan, poor
    )


def since_the_update(plan: Plan, earlier: Mapping[str, float]) -> Iterator[Finding]:
    """Compare the reorder points with those before the last update."""
    now = plan.columns.base_stock
    before = np.array([earlier.get(name, np.nan) for name in plan.columns.stage.tolist()])

    def changed(row: int) -> str:
        return f"Its reorder point was {_units(before[row])} before the last update, and is {_units(now[row])}."

    is_notable = abs(now - before) >= np.maximum(NOTABLE_CHANGE * np.maximum(now, before), 1)
    yield _finding(Concern.CHANGED, is_notable, now - before, plan, changed)
    yield _finding(Concern.NEW, np.isnan(before), now, plan, lambda _: "It was not in the data before the last update.")


def in_the_warnings(plan: Plan) -> Iterator[Finding]:
    """Give every stage that one of the plan's warnings is about. At stake is its safety stock."""
    for warning in plan.warnings:
        if isinstance(warning, WarningText) and warning.stages:
            yield _of_warning(warning, plan)


def _of_warning(warning: WarningText, plan: Plan) -> Finding:
    marked = np.zeros(len(plan.columns), dtype=np.bool_)
    marked[[plan.rows[name] for name in warning.stages if name in plan.rows]] = True
    detail = warning.template.replace("{}", "this stage", 1)
    return _finding(warning.concern, marked, plan.columns.safety_stock, plan, lambda _: detail)
