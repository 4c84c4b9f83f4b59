"""Published results, each computed afresh beside the figure that was printed."""

import csv
import io
import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stagestock import Scenario, Stage, Trial, simulate, solve, timeline
from stagestock.analysis.classroom import Shop, StockingPoint, pooled_stock
from stagestock.analysis.partners import Split, at_true_costs
from stagestock.analysis.phases import CONSTANT, fit_phases, transition_penalties, with_variability
from stagestock.analysis.what_if import base_stock_curve
from stagestock.stock import censored_orders, mean_backlog
from stagestock_ui.resources import asset_text, example

ResultRow = tuple[str, float | None, float]
"""A description, the printed figure (None if there is none) and the figure computed here."""

PATTERNS = {"increasing": (36, 28, 20, 12, 4), "constant": (20,) * 5, "decreasing": (4, 12, 20, 28, 36)}
"""Schoenmeyr's three patterns of cost added or lead time, from stage 5 down to stage 1."""
PRINTED_FITTED_STDS = (153.3, 87.2, 59.8, 194.7, 110.7, 75.9, 323.4, 183.9, 126.1)
"""The deviations that Graves and Willems fitted, one for each row of the example's demand by phase."""
TABLE_3_TITLES = {
    "cost_s0": "Both: cost",
    "base_stock_1_s0": "Both: base stock 1",
    "base_stock_2_s0": "Both: base stock 2",
    "cost_s10": "Stage 2 only: cost",
    "base_stock_2_s10": "Stage 2 only: base stock",
}
"""The heading of each column of Table 3, which begins with the stages that hold stock."""
FIGURE_2_POINTS = {-1: 2, 0: 8, 1: 14, 2: 20, 3: 26, 4: 32}
"""Base stock by τ on Schoenmeyr's Figure 2. The thesis only draws the curve, so these are from its formula."""


class PublishedResult(NamedTuple):
    """A table or figure from the literature, with a function that recomputes its rows."""

    source: str
    rows: Callable[[], Iterator[ResultRow]]
    remark: str
    page: str = ""
    """The page on which `scenario` opens."""
    scenario: Callable[[], Scenario] | None = None
    printed_title: str = "Printed"
    """The heading of the column of published figures."""


def _five_stages(costs: str = "constant", lead_times: str = "constant") -> Scenario:
    """Return Schoenmeyr's five-stage chain with the named `PATTERNS` of costs and lead times."""
    figures = zip(range(5, 0, -1), PATTERNS[costs], PATTERNS[lead_times], strict=True)
    return example("five_stages").with_stages({f"Stage {k}": {"cost_added": c, "lead_time": t} for k, c, t in figures})


def _printed_rows(name: str) -> Iterator[dict[str, str]]:
    return csv.DictReader(io.StringIO(asset_text(f"papers/{name}.csv")))


def _thesis_cases(name: str) -> Iterator[tuple[str, Scenario, dict[str, str]]]:
    """Yield a label, the scenario and the printed figures for each row of a table in Schoenmeyr's thesis."""
    for row in _printed_rows(f"schoenmeyr_{name}"):
        yield f"Costs {row['costs']}, times {row['lead_times']}", _five_stages(row["costs"], row["lead_times"]), row


def table_3(two: Scenario) -> dict[str, np.ndarray]:
    """Return the columns of Graves and Willems's Table 3 for a two-stage scenario, by their names in the printed file.

    Each runs from the last day of phase 1, which is the paper's day 0, to the day on which the transition is over.
    """
    first, second = (int(stage.lead_time or 0) for stage in two.stages)
    day_0 = int(two.phases[0].periods) - 1
    days = slice(day_0, day_0 + first + second + 1)
    pinned = (two.with_stage("Stage 1", fixed_service_time=time) for time in (0, first))
    split, merged = (timeline(each).policies[CONSTANT] for each in pinned)
    return {
        "cost_s0": split.costs[days],
        "base_stock_1_s0": split.base_stock[days, 0],
        "base_stock_2_s0": split.base_stock[days, 1],
        "cost_s10": merged.costs[days],
        "base_stock_2_s10": merged.base_stock[days, 1],
    }


def printed_table_3() -> dict[str, list[float]]:
    """Return the columns of Table 3 as it was printed."""
    rows = list(_printed_rows("graves_willems_transition"))
    return {name: [float(row[name]) for row in rows] for name in TABLE_3_TITLES}


def _two_stages() -> Iterator[ResultRow]:
    printed, ours = printed_table_3(), table_3(example("two_stages"))
    for day in range(len(printed["cost_s0"])):
        for name, title in TABLE_3_TITLES.items():
            yield f"Day {day}. {title}", printed[name][day], ours[name][day]


def _penalties() -> Iterator[ResultRow]:
    two = example("two_stages")
    for cost, printed in ((0.26, 0), (0.3, 0.3), (0.4, 4.0), (0.5, 11.1), (0.51, 12.0), (0.52, 0)):
        penalty = transition_penalties(two.with_stage("Stage 1", holding_cost=cost), 9)[0]
        yield f"Penalty (%) if stage 1's holding cost (h₁) is {cost}", printed, 100 * penalty
    for v, printed in ((30, 0), (40, 6.1), (50, 11.1), (60, 14.4), (70, 16.8)):
        penalty = transition_penalties(with_variability(two, "Phase 2", v / 30), 9)[0]
        yield f"Penalty (%) if phase 2's variability (v₂) is {v}", printed, 100 * penalty


def _consumer_goods() -> Iterator[ResultRow]:
    goods = example("consumer_goods")
    rows = [replace(row, demand_std=std) for row, std in zip(goods.phase_demand, PRINTED_FITTED_STDS, strict=True)]
    fits = (("measured figures", 2972, goods), ("the paper's fit", 2951, replace(goods, phase_demand=rows)))
    for name, printed, scenario in (*fits, ("the least-squares fit", None, fit_phases(goods).scenario)):
        cost = statistics.mean(part.total_cost for part in solve(scenario).phases)
        yield f"Mean cost of the phases, {name}", printed, cost
    result = timeline(goods)
    own, constant, best = result.policies.values()
    yield "Each phase's own plan: cost over the year", None, own.mean_cost
    yield "… its penalty (%), printed as under", 1.5, 100 * result.penalty("per_phase")
    yield "… its worst day (%), printed as up to", 12, 100 * ((own.costs / best.costs).max() - 1)
    yield "Best constant service times: cost over the year", None, constant.mean_cost


def _capacity() -> Iterator[ResultRow]:
    for label, chain, row in _thesis_cases("capacity"):
        unlimited_cost = solve(chain).total_cost
        queued = chain.with_stage(f"Stage {row['stage']}", capacity=float(row["capacity"]))
        censored = queued.with_settings(censor=True, backlog="queueing")
        for way, scenario in (("queued", queued), ("censored", censored)):
            what = f"{label}; limit {row['capacity']} at stage {row['stage']}, {way} (% of no limit)"
            yield what, float(row[f"printed_{way}_pct"]), 100 * solve(scenario).total_cost / unlimited_cost


FIGURE_2 = example("one_limit")
TIGHT_CAPACITY = Scenario(
    [Stage("Stage", 6, holding_cost=1, demand_mean=40, demand_std=20, z=2, capacity=45)],
    name="A bound is not a probability",
)


def _figure_2() -> Iterator[ResultRow]:
    curve = base_stock_curve(FIGURE_2, solve(FIGURE_2), "Stage")
    for tau, stock in zip(curve.taus, curve.limited, strict=True):
        if tau in FIGURE_2_POINTS:
            yield f"Base stock when the periods to cover (τ) are {tau}", FIGURE_2_POINTS[tau], stock


def _backlog() -> Iterator[ResultRow]:
    for capacity, printed in ((42, 88.5), (45, 29.6), (50, 10.6), (60, 2.5), (70, 0.7)):
        what = f"Mean backlog at a capacity of {capacity}"
        yield f"{what}: simulated there, exact here", printed, mean_backlog(40, 20, capacity, "normal")
        yield f"{what}: the queueing estimate", None, mean_backlog(40, 20, capacity, "queueing")
    demand = [6.0, 7, 9, 9, 7, 6, 6]
    orders = censored_orders(np.array(demand), 8)[0]
    for period, printed in enumerate((6, 7, 8, 8, 8, 7, 6)):
        yield f"Capped at 8: the order for period {period + 1}'s demand of {demand[period]:g}", printed, orders[period]


def _forecasts() -> Iterator[ResultRow]:
    for label, chain, row in _thesis_cases("forecast"):
        cost = solve(chain.with_settings(forecast_horizon=int(row["horizon"]))).total_cost
        what = f"{label}; horizon {row['horizon']} (% of no forecast)"
        yield what, float(row["printed_pct"]), 100 * cost / solve(chain).total_cost


def _boundary_costs(split: Split) -> list[float]:
    """Return the two companies' joint cost at each service time that has a plan."""
    return [terms.total for time in split.service_times() if (terms := split.terms(time, solve))]


def _boundary() -> Iterator[ResultRow]:
    for label, chain, row in _thesis_cases("boundary"):
        costs = _boundary_costs(Split.at(chain, [f"Stage {row['boundary_stage']}"]))
        for name, cost in (("average", statistics.mean(costs)), ("worst", max(costs))):
            what = f"{label}; after stage {row['boundary_stage']}, {name} (% of best)"
            yield what, float(row[f"printed_{name}_pct"]), 100 * cost / min(costs)


def _markup() -> Iterator[ResultRow]:
    for label, chain, row in _thesis_cases("markup"):
        plan = solve(chain)
        distorted = solve(Split.at(chain, ["Stage 3"]).with_markup(plan, float(row["markup_pct"]) / 100))
        ratio = 100 * at_true_costs(distorted, plan).total_cost / plan.total_cost
        yield f"{label}; markup {row['markup_pct']}% (% of best)", float(row["printed_true_cost_pct"]), ratio


def _figure_3() -> Iterator[ResultRow]:
    costs = _boundary_costs(Split.by_owner(example("four_stages"), "Supplier"))
    yield "Best service time", 40, costs.index(min(costs))
    yield "Its cost", None, min(costs)
    yield "Worst service time", None, costs.index(max(costs))
    yield "Its extra cost (%)", None, 100 * (max(costs) / min(costs) - 1)


def _not_a_probability() -> Iterator[ResultRow]:
    [stage] = simulate(TIGHT_CAPACITY, Trial(periods=2000)).stages
    yield "Safety stock", None, stage.planned_stock
    yield "Periods short (%), as a safety factor (z) of 2 suggests", None, 100 * (1 - (stage.target or 0))
    yield "Periods short (%), simulated", None, 100 * (1 - stage.on_time.value)


def _lecture() -> Iterator[ResultRow]:
    point = StockingPoint(2500, 500, 2)
    yield "Reorder point 6,000: weeks that a unit stays", 2.4, point.flow_time(1000, 10_000)
    yield "… service level (%)", 92.14, 100 * point.service_level(1000)
    yield "… shortage in a cycle", 25.13, point.shortage(1000)
    yield "… fill rate (%)", 99.75, 100 * point.fill_rate(1000, 10_000)
    for rate, stock in ((97.5, 66.7), (98, 183.0), (98.5, 321.5), (99, 499.3), (99.5, 767.1)):
        yield f"Stock for a fill rate of {rate}%", stock, point.stock_for_fill_rate(rate / 100, 10_000)
    for s, stock in enumerate((1695.3, 3624.8, 6628.2, 9760.0, 12927.2, 16108.9, 19297.9, 22491.1)):
        yield f"Stock for a lead time of 7 ± {s}", stock, StockingPoint(2500, 500, 7, s).stock_for_service_level(0.9)
    yield "Stock with a review every 4 weeks", 1569.57, replace(point, review=4).stock_for_service_level(0.9)
    for size, stock in ((1, 3947.6), (4, 1973.8)):
        yield f"Four regions, {size} to a warehouse", stock, pooled_stock(4, size, 300, 4, 0.95)
    for size, stock in ((1, 399_699), (2, 282_630), (3, 230_767), (9, 133_233)):
        yield f"Parts, each shared by {size}", stock, pooled_stock(81, size, 3000, 1, 0.95)
    for size, stock in ((1, 2326.2), (100, 232.6)):
        yield f"100 colours, {size} to a stock", stock, pooled_stock(100, size, 10, 2, 0.95)


def _grocer() -> Iterator[ResultRow]:
    shop = Shop()
    cost, best = shop.costs(262, 246, 20_000).mean(), shop.best_policy()
    yield "Order 262 at 246: the paper's cheapest single year, and our mean", 2996, cost
    yield "Order 262 at 246: the paper's dearest single year, and our mean", 3097, cost
    yield f"Our best, order {best.quantity} at {best.point}: mean cost", None, best.cost


LIFE_CYCLE, THESIS = "Graves and Willems (2002)", "Schoenmeyr (2008)"
FIVE_STAGES = "Five stages stand in a row, and stage 1 serves the customer."
AGREE = "All agree to the printed precision."
RESULTS = {
    "Two stages, day by day": PublishedResult(
        f"{LIFE_CYCLE}, Table 3",
        _two_stages,
        "Stock is held at both stages, or at stage 2 only. Day 0 is the last of phase 1, and base stock is the level "
        "that a stage orders up to. The printed 1,826 is a slip: nothing changes after day 10.",
        "life_cycle",
        lambda: example("two_stages"),
    ),
    "Two stages, the penalty": PublishedResult(
        f"{LIFE_CYCLE}, Tables 4 and 5",
        _penalties,
        "The penalty is the extra cost, during the change, of giving each phase its own plan. "
        "Two printed figures are 0.1 higher than the formulas give.",
        "life_cycle",
        lambda: example("two_stages"),
    ),
    "Consumer goods": PublishedResult(
        f"{LIFE_CYCLE}, Tables 6 to 10",
        _consumer_goods,
        "The paper calls demand monthly, but its results follow only if it is per period; the 35% holding rate is "
        "inferred. Its fit is not the least-squares one. The best constant plan, which stocks only the centres, is "
        "not in the paper.",
        "life_cycle",
        lambda: example("consumer_goods"),
    ),
    "A capacity limit": PublishedResult(
        THESIS,
        _capacity,
        f"What a limit at one stage costs, if orders above it queue or are capped (censored). {FIVE_STAGES} "
        "The printed figures allow fractional periods, and no promise longer than a stage's wait and lead time, so "
        "they differ by up to one point.",
        "capacity",
        lambda: _five_stages().with_stage("Stage 3", capacity=45),
    ),
    "Base stock under a limit": PublishedResult(
        f"{THESIS}, Figure 2",
        _figure_2,
        "The thesis draws this curve of base stock, the level that a stage orders up to. From 4 periods to cover on, "
        "the limit changes nothing. The reference figures were worked out separately, from its formula.",
        "capacity",
        lambda: FIGURE_2,
        printed_title="Reference",
    ),
    "Censored orders": PublishedResult(
        THESIS,
        _backlog,
        "With censoring, a stage orders no more than its capacity, and the rest waits as a backlog. "
        "The thesis simulates the backlog and then uses a queueing estimate, which is too high.",
        "capacity",
        lambda: _five_stages().with_stage("Stage 1", capacity=45).with_settings(censor=True),
    ),
    "Evolving forecasts": PublishedResult(
        THESIS,
        _forecasts,
        f"What safety stock costs when the forecast sees a given number of periods ahead. {FIVE_STAGES} {AGREE}",
        "forecast",
        lambda: _five_stages().with_settings(forecast_horizon=50),
    ),
    "The wrong service time": PublishedResult(
        THESIS,
        _boundary,
        f"What two companies pay if they agree a random service time, or the worst one. {FIVE_STAGES} {AGREE}",
        "partners",
        _five_stages,
    ),
    "A markup": PublishedResult(
        THESIS,
        _markup,
        f"What the stock truly costs if a markup after stage 3 misleads the buyer. {FIVE_STAGES} {AGREE}",
        "partners",
        _five_stages,
    ),
    "Two companies": PublishedResult(
        f"{THESIS}, Figure 3",
        _figure_3,
        "The text gives the first holding cost as 20, with which the best time is 20. A cost of 120 "
        "gives the figure's result.",
        "partners",
        lambda: example("four_stages"),
    ),
    "A bound is not a probability": PublishedResult(
        "Our own check",
        _not_a_probability,
        "Under tight capacity, demand outruns what the stock was planned for far more often than the safety "
        "factor suggests.",
        "simulate",
        lambda: TIGHT_CAPACITY,
    ),
    "One stocking point": PublishedResult(
        "Kumar's lecture",
        _lecture,
        "These are its examples. The reference figures were worked out separately, so the slides' own may be rounder.",
        printed_title="Reference",
    ),
    "The grocer": PublishedResult(
        "Gusti and others (2015)",
        _grocer,
        "The paper reports single years, which fall below the mean. It does not print the mean demand; "
        "75 fits its table.",
    ),
}
