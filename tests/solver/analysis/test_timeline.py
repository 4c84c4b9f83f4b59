"""Graves and Willems (2002), and brute force."""

import functools
import statistics
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stagestock
from stagestock import InputError, Phase, PhaseDemand, solve, timeline
from stagestock.analysis.phases.penalties import (
    penalties_by_holding_cost,
    penalties_by_variability,
    transition_penalties,
    with_variability,
)
from stagestock.analysis.phases.profiles import fit_phases, moved_stages
from stagestock.analysis.phases.timeline import Transition
from stagestock.io.formats.grid import File, ReadOptions
from stagestock.io.merge import merge_files
from stagestock.model.edits import rename_stage
from stagestock.planning import Solver
from stagestock_ui.resources import example
from tests.checker import Checker, in_phase, solved
from tests.features import mixed
from tests.networks import small_scenarios, tangled

TWO, GOODS = example("two_stages"), example("consumer_goods")
near = functools.partial(pytest.approx, abs=0.01)


@pytest.mark.parametrize(
    ("t", "split", "base_1", "base_2", "merged", "merged_base_2"),
    [
        (0, 229.03, 1189.74, 634.16, 232.38, 1732.38),
        (1, 259.16, 1255.91, 706.20, 245.76, 1795.76),
        (5, 353.99, 1510.77, 973.61, 293.26, 2043.26),
        (10, 381.72, 1816.23, 973.61, 343.51, 2343.51),
        (14, 381.72, 1816.23, 973.61, 378.95, 2578.95),
        (15, 381.72, 1816.23, 973.61, 387.30, 2637.30),
    ],
)
def test_two_stages_table_3(t, split, base_1, base_2, merged, merged_base_2):
    own = timeline(TWO).policies["per_phase"]
    pinned = timeline(TWO.with_stage("Stage 1", fixed_service_time=10)).policies["per_phase"]
    assert [own.costs[29 + t], *own.base_stock[29 + t]] == near([split, base_1, base_2])
    assert [pinned.costs[29 + t], pinned.base_stock[29 + t, 1]] == near([merged, merged_base_2])


def test_two_stages_penalties():
    result = timeline(TWO)
    assert (
        np.flatnonzero(result.placement_differs).tolist()
        == np.flatnonzero(result.in_transition).tolist()
        == [*range(30, 44)]
    )
    by_cost = [TWO.with_stage("Stage 1", holding_cost=h) for h in (0.26, 0.3, 0.4, 0.5, 0.51, 0.52)]
    assert [100 * transition_penalties(each, 9)[0] for each in by_cost] == near([0, 0.27, 3.89, 11.06, 11.94, 0])
    by_v = [with_variability(TWO, "Phase 2", v / 30) for v in (30, 40, 50, 60, 70)]
    assert [100 * transition_penalties(each, 9)[0] for each in by_v] == near([0, 6.10, 11.06, 14.45, 16.83])


def test_consumer_goods_by_phase():
    plan = solved(GOODS)
    assert [part.total_cost for part in plan.phases] == near([2056.41, 2570.79, 4289.83])
    assert plan.total_cost == near((122 * 2056.41 + 121 * 2570.79 + 122 * 4289.83) / 365)
    assert plan.total_cost == pytest.approx(sum(stage.cost for stage in plan.stages))
    assert not moved_stages(plan.phases)


def test_consumer_goods_fits():
    printed = iter([153.3, 87.2, 59.8, 194.7, 110.7, 75.9, 323.4, 183.9, 126.1])
    theirs = solved(replace(GOODS, phase_demand=[replace(r, demand_std=next(printed)) for r in GOODS.phase_demand]))
    stocks = [stage.safety_stock for stage in theirs.phases[0].stages if stage.safety_stock]
    assert stocks == pytest.approx([1186.5, 1470.4, 772.5, 481.9], abs=0.05)
    assert statistics.mean(part.total_cost for part in theirs.phases) == near(2951.37)
    ours = fit_phases(GOODS)
    assert ours.squared_error == near(162.25)
    assert statistics.mean(part.total_cost for part in solved(ours.scenario).phases) == near(2977.01)


def test_consumer_goods_over_a_year():
    result = timeline(GOODS)
    own, constant, best = result.policies.values()
    assert [own.mean_cost, constant.mean_cost, 100 * result.penalty("per_phase")] == near([2897.66, 2873.49, 1.49])
    assert 100 * ((own.costs / best.costs).max() - 1) == near(11.76)
    assert (constant.safety_stock[0] > 0).tolist() == [False] * 4 + [True] * 3


@given(small_scenarios(pins=False), st.lists(st.floats(0.1, 5), min_size=2, max_size=4))
def test_multipliers_leave_the_placement_unchanged(scenario, multipliers):
    phases = [Phase(str(k), 5, 2, v) for k, v in enumerate(multipliers)]
    plan, base = solved(replace(scenario, phases=phases)), solved(scenario)
    assert not moved_stages(plan.phases)
    for phase in phases:  # Solved afresh, with no memory of the others.
        assert solved(in_phase(scenario, phase)).total_cost == pytest.approx(phase.std_multiplier * base.total_cost)


@settings(max_examples=60)
@given(small_scenarios(most_stages=4, pins=False), st.data())
def test_matches_brute_force_with_short_phases(scenario, data):
    phases = [
        Phase(name, data.draw(st.integers(1, 2)), service_level=data.draw(st.sampled_from([None, 0.9])))
        for name in "abcd"
    ]
    items = [stage.name for stage in scenario.stages if stage.demand_mean]
    rows = [PhaseDemand(p.name, item, 10, data.draw(st.integers(0, 9))) for p in phases for item in items]
    scenario = replace(scenario, phases=phases, phase_demand=rows).with_settings(launch=data.draw(st.booleans()))
    by_period = [checker for phase in phases for checker in [Checker(in_phase(scenario, phase))] * phase.periods]
    beta, first = scenario.settings.beta, by_period[0]

    @functools.cache
    def cost(t, name, service, tau):
        window = [u for u in range(t - service - tau + 1, t - service + 1) if u > 0 or not scenario.settings.launch]
        return (
            first.holding(name) * sum(by_period[max(u, 1) - 1].stock(name, 0, 1) ** (1 / beta) for u in window) ** beta
        )

    periods = range(1, len(by_period) + 1)
    own, constant, best = timeline(scenario).policies.values()
    assert best.costs.tolist() == pytest.approx([first.brute_force(functools.partial(cost, t)) for t in periods])
    assert constant.mean_cost == pytest.approx(
        first.brute_force(lambda *at: statistics.mean(cost(t, *at) for t in periods))
    )
    assert (best.costs <= np.minimum(own.costs, constant.costs) * (1 + 1e-6)).all()


def test_a_collapse_in_demand_is_flagged():
    assert not timeline(TWO).policies["constant"].negative_order.any()
    collapse = timeline(TWO.with_phase("Phase 2", mean_multiplier=0.01, std_multiplier=0.01)).policies["per_phase"]
    assert np.flatnonzero(collapse.negative_order[:, 1]).tolist() == [30, 31, 32, 33, 34]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"phases": [Phase("a", 0)]}, "Phase “a”, Length: 0 is out of range"),
        ({"phases": [Phase("a", 1, -1)]}, "Demand multiplier: -1 is out of range"),
        ({"phases": [Phase("a", 1), Phase("a", 2)]}, "used twice"),
        ({"phases": [Phase("a", 3000), Phase("b", 3000)]}, "limit of 5,000"),
        ({"phase_demand": [PhaseDemand("Phase 3", "Stage 2", 1, 1)]}, "no phase “Phase 3”"),
        ({"phase_demand": [PhaseDemand("Phase 1", "Shop", 1, 1)]}, "no stage “Shop”"),
        ({"phase_demand": [PhaseDemand("Phase 1", "Stage 1", 1, 1)]}, "not an end item"),
    ],
)
def test_bad_phases(changes, words):
    with pytest.raises(InputError, match=words):
        timeline(replace(TWO, **changes))


def test_measured_demand_from_a_file():
    def merged(content):
        return merge_files(TWO, [File("d.csv", content)], ["phase_demand", "phases"], ReadOptions()).result()

    scenario = merged(b"Phase;End item;Mean;Std dev\nPhase 2;stage 2;150;12,5\n")
    assert rename_stage(scenario, "Stage 2", "Shop").phase_demand == (PhaseDemand("Phase 2", "Shop", 150, 12.5),)
    with pytest.raises(InputError, match=r"d\.csv, row 2, column “Phase”"):
        merged(b"Phase;End item;Mean;Std dev\nPeak;Stage 2;150;12\n")


def test_end_items_measured_in_every_phase_need_no_base_demand(tmp_path):
    blank = {row.stage: {"demand_mean": None, "demand_std": None} for row in GOODS.phase_demand}
    stagestock.save(GOODS.with_stages(blank), tmp_path / "goods")
    assert stagestock.load(tmp_path / "goods") == GOODS


@pytest.mark.parametrize("feature", ["lanes", "capacity", "horizon", "varying times", "lots", "fill rate"])
@pytest.mark.parametrize("ending", [{}, {"launch": True, "disposal_share": 0.1, "beta": 0.7}])
def test_a_penalty_curve_is_that_of_a_timeline_at_each_value(feature, ending):
    phases = [Phase("a", 30), Phase("b", 14, 0.9, 2.5), Phase("c", 12, 0.6, 0.7)]
    scenario = mixed(replace(tangled(9, seed=4, longest=6), phases=phases), [feature]).with_settings(**ending)
    stage = max(solve(scenario).stages[:5], key=lambda each: each.cost)
    costs = (stage.holding_cost * np.linspace(0.1, 3, 7)).tolist()
    *_, found = penalties_by_holding_cost(scenario, stage.stage, costs, 60)
    wanted = [transition_penalties(scenario.with_stage(stage.stage, holding_cost=cost), 60) for cost in costs]
    assert found.optimal and np.array(found.pairs) == pytest.approx(np.array(wanted), abs=1e-6)
    assert np.ptp(wanted) > 1e-4
    *_, found = penalties_by_variability(scenario, "b", [0.5, 3], 60)
    wanted = [transition_penalties(with_variability(scenario, "b", value), 60) for value in (0.5, 3)]
    assert np.array(found.pairs) == pytest.approx(np.array(wanted), abs=1e-6)


@pytest.mark.parametrize("feature", ["lanes", "capacity", "horizon", "lots"])
@pytest.mark.parametrize("ending", [{}, {"launch": True, "disposal_share": 0.1, "beta": 0.7}, {"beta": 0.02}])
@pytest.mark.parametrize("lengths", [(90, 3, 70), (2, 1, 2)])
def test_the_short_cuts_give_the_costs_of_each_period_on_its_own(monkeypatch, feature, ending, lengths):
    monkeypatch.setattr("stagestock.stock.layout.CHUNK", 50)
    phases = map(Phase, "abc", lengths, (1, 0.9, 0.6), (1, 2.5, 0.7))
    scenario = mixed(replace(tangled(9, seed=4, longest=6), phases=phases), [feature]).with_settings(**ending)
    transition, rows = Transition(scenario), list(range(sum(lengths)))
    alone = np.array([next(transition.period_costs([row])) for row in rows])
    np.testing.assert_allclose(list(transition.period_costs(rows)), alone, rtol=1e-12)
    np.testing.assert_allclose(transition.total_costs(), alone.sum(axis=0), rtol=1e-11)


def test_two_timelines_can_search_at_the_same_time(monkeypatch):
    both_searching, search = threading.Barrier(2, timeout=5), Solver.solve

    def solve_with_the_other(solver, scenario):
        both_searching.wait()
        return search(solver, scenario)

    plan = solve(TWO)
    monkeypatch.setattr(Solver, "solve", solve_with_the_other)
    with ThreadPoolExecutor(2) as pool:
        notices = list(pool.map(lambda _: next(Transition(TWO).partial_timelines()).notices, range(2)))
    assert notices == [plan.notices] * 2
