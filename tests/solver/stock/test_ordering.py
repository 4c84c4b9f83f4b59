"""Reviews, lots, fill rates, distributions and limits on stock."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from stagestock import (
    Arc,
    DemandRecord,
    InputError,
    Phase,
    Scenario,
    Stage,
    Trial,
    fit_demand,
    simulate,
    solve,
    sweep,
    timeline,
)
from stagestock.analysis.partners.split import Split
from stagestock.analysis.summaries.service import expected_service
from stagestock.model.columns import GAMMA, WHOLE
from stagestock.parameters import parameter_rows
from stagestock.planning.cautions import with_gamma_where_lumpy
from stagestock.stock.ordering.distributions import Distributions
from stagestock_ui.present.inventory_table import inventory_rows
from tests.features import one_stage_grid
from tests.networks import five_stages, small_scenarios
from tests.solver.stock.ordering_checker import OrderingChecker


def one(mean=100, std=30, lead_time=9, **fields):
    return Scenario([Stage("a", lead_time, cost_added=1, demand_mean=mean, demand_std=std, **fields)])


@pytest.mark.parametrize(
    ("scenario", "point"),
    [
        (one(100, 30, 2, review_period=7, service_level=0.95), 1048.04),
        (one(100, 30, 2, review_period=7, fill_rate=0.98), 958.44),
        (one(fill_rate=0.98), 1044.80),
        (one(fill_rate=0.98, lot_size=1000), 938.17),
        (one(10, 25, 12, lot_size=60, distribution="gamma", fill_rate=0.95), 298.83),
        (one(10, 25, 12, review_period=5, lot_size=60, distribution="gamma", fill_rate=0.95), 347.13),
        (one(3, 9, 14, distribution="gamma", service_level=0.99), 156.16),
        (one(0.02, None, 10, distribution="whole", service_level=0.99), 2),
    ],
)
def test_reference_reorder_points(scenario, point):
    assert solve(scenario).stages[0].reorder_point == pytest.approx(point, abs=0.01)


@pytest.mark.parametrize("scenario", list(one_stage_grid())[::11])
def test_one_stage_gets_its_service(scenario):
    [item] = simulate(scenario, Trial(periods=5000, replications=60)).stages
    assert item.achieved.value >= item.target - 0.005


@pytest.mark.parametrize("rule", [{}, {"review_period": 7}, {"review_period": 3, "lot_size": 500}])
def test_expected_fill_rate_and_stock_are_the_simulated(rule):
    scenario = one(std=80, service_level=0.8, distribution="gamma", **rule)
    [item] = simulate(scenario, Trial(periods=4000)).stages
    expected = expected_service(scenario, solve(scenario))["a"]
    assert expected == pytest.approx((0.8, item.fill_rate.value), abs=0.005)
    assert item.stock.value == pytest.approx(item.planned_stock, rel=0.02)


@settings(max_examples=60)
@given(small_scenarios(most_stages=4, longest=2, pins=False), st.data())
def test_matches_brute_force(scenario, data):
    def maybe(*options):
        return data.draw(st.sampled_from([None, *options]))

    for stage in scenario.stages:
        fields = {
            "review_period": maybe(None, 2),
            "lot_size": maybe(None, 7, 41),
            "max_safety_stock": maybe(None, None, 30),
        }
        if stage.demand_mean is not None:
            fields |= {"fill_rate": maybe(0.9, 0.99), "distribution": maybe("gamma", "whole")}
            fields |= {"demand_mean": stage.demand_mean * (maybe(0.03) or 1), "demand_std": stage.demand_std / 2}
        scenario = scenario.with_stage(stage.name, **fields)
    scenario = scenario.with_settings(beta=0.5, pooling=2)
    checker = OrderingChecker(scenario)
    never_waiting, waiting = checker.brute_force_without_waiting()
    try:
        plan = solve(scenario)
    except InputError as error:
        assert never_waiting == math.inf and error.faults[0].column == "max_safety_stock"
        return
    checker.verify(plan)
    assert plan.optimal
    assert waiting - 1e-5 <= plan.total_cost <= never_waiting + 1e-5


def test_stock_that_falls_as_the_cover_rises_is_found():
    stages = [Stage("a", 9, holding_cost=1e-6), Stage("b", 4, holding_cost=1, demand_mean=0.02, distribution="whole")]
    plan = solve(Scenario(stages, [Arc("a", "b")]))
    # One unit covers 3 to 17 periods, and the longer the cover the less of it is spare.
    assert (plan.stage("a").service_time, plan.stage("b").reorder_point) == (9, 1)
    assert plan.total_cost == pytest.approx(1 - 0.02 * 13)


def test_a_limit_moves_stock_or_names_the_least_needed():
    chain = five_stages()
    limited = solve(chain.with_stage("1", max_safety_stock=200))
    assert limited.optimal and limited.stage("1").safety_stock <= 200 + 1e-9 < solve(chain).stage("1").safety_stock
    with pytest.raises(InputError, match=r"“1”.*at least 178\.89 units"):
        solve(chain.with_stage("1", max_safety_stock=100))


def test_a_limit_holds_on_the_timeline():
    phased = replace(five_stages(), phases=[Phase("Low", 150, 1, 0.5), Phase("High", 150)])
    result = timeline(phased.with_stage("1", max_safety_stock=200))
    for name in ("constant", "per_period"):
        assert result.policies[name].safety_stock[:, -1].max() <= 200 + 1e-9


def test_censoring_and_lots_at_one_stage_are_refused():
    with pytest.raises(InputError, match="cannot both smooth"):
        solve(one(capacity=120, lot_size=500).with_settings(censor=True))


def test_lumpy_figures_are_warned_of_until_a_distribution_is_chosen():
    lumpy = one(3, 9)
    assert "gamma" in solve(lumpy).warnings[0]
    assert with_gamma_where_lumpy(lumpy) == one(3, 9, distribution="gamma")
    assert not solve(one(3, 9, distribution="normal")).warnings


@pytest.mark.parametrize(
    ("chance", "sizes", "pattern", "distribution"),
    [
        (1, [90, 100, 110], "smooth", "normal"),
        (1, [1, 2, 100], "erratic", "gamma"),
        (0.1, [1, 1, 2], "intermittent", "whole"),
        (0.2, [1, 10, 200], "lumpy", "gamma"),
    ],
)
def test_a_history_picks_its_distribution_and_says_why(chance, sizes, pattern, distribution):
    random = np.random.default_rng(1)
    sold = random.choice(sizes, 400) * (random.random(400) < chance)
    scenario = replace(one(None, None), demand_history=[DemandRecord("a", t, float(q)) for t, q in enumerate(sold)])
    fit, plan = fit_demand(scenario), solve(scenario)
    assert (fit.items[0].pattern, fit.items[0].distribution) == (pattern, distribution)
    assert any(pattern in notice and distribution in notice for notice in plan.notices)
    typed = one(sold.mean(), sold.std(ddof=1), distribution=distribution)
    assert plan.total_cost == pytest.approx(solve(typed).total_cost)
    assert plan.total_cost == pytest.approx(solve(fit.apply(scenario)).total_cost, rel=1e-4)


def test_planning_parameters_are_whole_and_dated():
    scenario = one(item="007", location="Oslo", lot_size=250, current_stock=100, current_reorder_point=1100)
    scenario = replace(scenario, phases=[Phase("Low", 30), Phase("High", 60, 2, 2)])
    plan = solve(scenario)
    (header, row), (_, _, later) = parameter_rows(plan), parameter_rows(plan, schedule=True)
    safety, point = math.ceil(plan.phases[0].stages[0].safety_stock), math.ceil(plan.phases[0].stages[0].reorder_point)
    assert row[:11] == ["007", "Oslo", "Low", 1, 30, safety, 100, safety - 100, point, 1100, point - 1100]
    assert point <= row[11] < point + 250
    assert row[12:19] == [250, None, round(safety / 100, 1), 1, round(safety / 100 - 1, 1), 0, "a"]
    high = {"From day": 31, "To day": 90, "Safety stock": math.ceil(plan.phases[1].stages[0].safety_stock)}
    assert later[0] == 22 and dict(zip(header, later[1:], strict=True)).items() >= high.items()


def test_whole_inventory_and_the_new_levers():
    scenario = one(review_period=7, lot_size=200, z=2)
    safety = solve(scenario).stages[0].safety_stock
    assert 100 < safety < 240  # Without a lot it is 240. The lot leaves the position above the reorder point.
    assert [row[1:] for row in inventory_rows(scenario, solve(scenario))[1:]] == [
        pytest.approx([units, units, units / 100]) for units in (safety, 400, 900, safety + 1300)
    ]
    assert sweep(one(z=2), "review_period", [0, 16], stage="a").costs == pytest.approx([45, 75])
    assert [p.cycle_cost for p in sweep(scenario, "lot_size", [0, 400], stage="a").plans] == [75, 125]


def test_the_contract_bounds_what_the_supplier_holds():
    stages = [
        Stage("b", 5, cost_added=1, fixed_service_time=0),
        *one(10, 25, lot_size=200, distribution="gamma").stages,
    ]
    scenario = Scenario(stages, [Arc("b", "a")])
    [(_, _, bounds)] = Split.at(scenario, ["b"]).demand_bounds([1, 5])
    assert bounds[0] >= 200 and bounds[1] == pytest.approx(solve(scenario).stage("b").base_stock)


@pytest.mark.parametrize("z", [0, 1.645, 3.5, 8])
def test_many_quantiles_at_once_are_those_of_scipy(z):
    rng = np.random.default_rng(0)
    mean = np.exp(rng.uniform(-4, 7, 5000))
    variance = mean * np.exp(rng.uniform(0.01, 6, 5000))
    tail, every = stats.norm.sf(z), np.ones(5000, dtype=int)
    found = Distributions(GAMMA * every, mean, variance).quantile(z * every)
    assert abs((found - stats.gamma.isf(tail, mean**2 / variance, scale=variance / mean)) / variance**0.5).max() < 1e-8
    found, exact = (
        Distributions(WHOLE * every, mean, variance).quantile(z * every),
        stats.nbinom(mean**2 / (variance - mean), mean / variance),
    )
    assert (exact.sf(found) <= tail * (1 + 1e-9)).all() and (exact.sf(found - 1) > tail * (1 - 1e-9)).all()
    found, exact = Distributions(WHOLE * every, mean, mean).quantile(z * every), stats.poisson(mean)
    assert (exact.sf(found) <= tail * (1 + 1e-9)).all() and (exact.sf(found - 1) > tail * (1 - 1e-9)).all()


def test_every_reorder_point_of_min_max_ordering_solves_its_equation():
    """Where most reviews order, the share of short cycles is flat near 0, which can strand a search there."""
    random, stages = np.random.default_rng(0), []
    for number in range(1500):
        review, target = int(random.choice([0, 1, 5, 7, 14])), float(random.choice([0.6, 0.9, 0.99]))
        demand = {"demand_std": 100 * random.uniform(0.05, 1), "distribution": str(random.choice(["normal", "gamma"]))}
        rules = {"review_period": review, "min_order": 100 * max(review, 1) * random.uniform(0.3, 3)}
        fields = {"cost_added": 1, "demand_mean": 100, "service_level": target, **demand, **rules}
        stages.append(Stage(f"item {number}", int(random.integers(1, 8)), **fields))
    plan = solve(scenario := Scenario(stages))
    expected = expected_service(scenario, plan)
    for stage in stages:
        level = expected[stage.name][0]
        assert level > stage.service_level - 1e-4
        assert level < stage.service_level + 1e-4 or plan.stage(stage.name).base_stock == 0


def test_lots_with_a_very_uncertain_lead_time_carry_a_warning():
    item = Stage("a", 5, cost_added=1, demand_mean=100, demand_std=25, lot_size=450, lead_time_std=1)
    assert "late batches" in solve(Scenario([item])).warnings[0]
    assert not solve(Scenario([item]).with_stage("a", demand_std=60)).warnings


def test_only_a_pin_that_makes_a_stage_wait_can_cost_less_than_the_optimum():
    shop = Stage("C", 3, cost_added=126, demand_mean=20, demand_std=10, lot_size=150, fill_rate=0.95)
    stages = [Stage("A", 3, cost_added=5), Stage("B", 4, cost_added=8, lot_size=600), shop]
    scenario = Scenario(stages, [Arc("A", "B"), Arc("B", "C")])

    def pinned(a, b):
        return solve(scenario.with_stages({"A": {"fixed_service_time": a}, "B": {"fixed_service_time": b}})).total_cost

    best = solve(scenario).total_cost
    assert best == pytest.approx(min(pinned(a, b) for a in range(4) for b in range(a + 5)))
    assert pinned(6, 0) < best
