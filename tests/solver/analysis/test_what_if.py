import math
from dataclasses import replace

import pytest

from stagestock import InputError, compare, rank_improvements, solve, sweep
from stagestock.analysis.what_if import changes_from_today, improvements
from stagestock.analysis.what_if.levers import LEVERS
from stagestock.io.current_stock import read_current_stock
from stagestock.io.formats.grid import File, ReadOptions
from stagestock.model.edits import remove_stage
from stagestock.planning.solving import Solver
from stagestock_ui.resources import example
from tests.features import FEATURES, mixed
from tests.networks import bill_of_materials, company, five_stages

BIKES = example("e_bikes")


@pytest.mark.parametrize("name", [name for name in LEVERS if name != "capacity"])
def test_a_lever_at_its_present_value_changes_nothing_and_elsewhere_does(name):
    chain, stage = example("consumer_goods"), "Print" if LEVERS[name].needs_stage else None
    chain = chain.with_settings(fill_rate=0.98) if name == "fill_rate" else chain
    found = sweep(chain, name, stage=stage)
    assert sweep(chain, name, [found.current], stage=stage).costs == pytest.approx([solve(chain).total_cost])
    costs = found.to_frame()["total_cost"].tolist()
    assert costs == pytest.approx(sorted(costs, reverse=name in ("promise", "pooling", "forecast_horizon")))
    assert costs[0] != costs[-1]


@pytest.mark.parametrize("name", ["service_level", "holding_rate", "variability"])
def test_a_sweep_that_only_rescales_needs_one_search(name):
    solver, lever = Solver(), LEVERS[name]
    plans = sweep(BIKES, name, solver=solver.solve).plans
    assert (len(plans), solver.memory.searches) == (20, 1)
    assert plans[-1].total_cost == pytest.approx(solve(lever.apply(BIKES, "", lever.span(BIKES, "")[1])).total_cost)


def test_a_value_with_no_plan_is_explained():
    found = sweep(five_stages(), "capacity", [30, 1000], stage="3")
    assert found.costs == [None, pytest.approx(39354.80)]
    assert "no plan at 30" in found.notices[0] and "mean demand of 40" in found.notices[0]
    assert found.to_frame()["optimal"].tolist() == [False, True]


@pytest.mark.parametrize(("lever", "stage"), [("speed", None), ("cost", None), ("cost", "9"), ("beta", "1")])
def test_a_sweep_needs_a_real_lever_and_stage(lever, stage):
    with pytest.raises(InputError):
        sweep(five_stages(), lever, stage=stage)


def test_savings_by_hand():
    ranking = rank_improvements(five_stages(), cut=0.25, longer_by=16).to_frame()
    savings = ranking.groupby("lever")["saving"].max()
    assert savings["variability"] == pytest.approx(39354.80 / 4)
    assert savings["promise"] == pytest.approx(4000 * (math.sqrt(80) - 8))
    assert savings["lead_time"] == pytest.approx(4000 * (math.sqrt(80) - math.sqrt(75)))
    assert ranking["saving"].is_monotonic_decreasing


def savings_of(ranking):
    return {(each.stage, each.lever): each.saving for each in ranking.improvements}


def test_on_a_tree_the_estimates_for_times_are_exact(monkeypatch):
    tree = company(2, 20).with_stage("Item 0 @ Hub 1", no_stock=True)
    tree = replace(tree, arcs=[replace(arc, lead_time=3) for arc in tree.arcs])
    levers = ["lead_time", "lane_time", "promise"]
    quick = rank_improvements(tree, levers)
    monkeypatch.setattr(improvements, "EXACT", 999)
    full = rank_improvements(tree, levers)
    assert 20 <= quick.tried < full.tried == quick.possible == 40 + 38 + 34
    assert savings_of(quick) == pytest.approx(savings_of(full), abs=1e-6)


@pytest.mark.parametrize("feature", FEATURES)
def test_every_change_is_ranked_and_the_top_is_that_of_solving_all(monkeypatch, feature):
    network = mixed(bill_of_materials(50, seed=3, shared=0.3), [feature])
    monkeypatch.setattr(improvements, "EXACT", 10)
    quick = rank_improvements(network)
    monkeypatch.setattr(improvements, "EXACT", 999)
    full = rank_improvements(network)
    assert savings_of(quick).keys() == savings_of(full).keys() and quick.tried < full.tried
    assert all(each.solved for each in quick.improvements[:10])
    assert [each.saving for each in quick.improvements[:3]] == [each.saving for each in full.improvements[:3]]


def test_networks_with_different_stages_compare():
    before = five_stages()
    after = remove_stage(before, "5").with_stage("3", fixed_service_time=0, x=9).with_settings(beta=0.6)
    compared = compare(before, after)
    found = [(d.subject, d.column and d.column.name, d.after) for d in compared.differences]
    assert found == [
        ("Settings", "beta", 0.6),
        ("5", None, "absent"),
        ("3", "fixed_service_time", 0),
        ("Arc 5 → 4", None, "absent"),
    ]
    changes = compared.changes
    assert compared.to_frame()["extra_cost"].sum() == pytest.approx(solve(after).total_cost - solve(before).total_cost)
    assert {c.stage: c.kind for c in changes} == {
        "5": "vanished",
        "4": "appeared",
        "3": "appeared",
        "2": "same",
        "1": "grew",
    }


def test_todays_stock_from_a_file():
    def read(content):
        return read_current_stock(five_stages(), [File("now.csv", content)], ReadOptions()).result()

    scenario = read(b"Item;Safety stock (pcs)\n1;400,5\n3;100\n")
    assert sum(change.cost_before for change in changes_from_today(scenario, solve(scenario))) == 46050
    with pytest.raises(InputError, match=r"(?s)row 2.*no stage “9”.*row 3.*out of range"):
        read(b"stage,stock\n9,1\n1,-4\n")
