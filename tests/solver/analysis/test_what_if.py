import math

import pytest

from stagestock import InputError, solve
from stagestock.analysis import actions, comparison
from stagestock.analysis.levers import LEVERS
from stagestock.io.current_stock import read_current_stock
from stagestock.io.grid import File, ReadOptions
from stagestock.model.edits import remove_stage
from stagestock.planning import Solver
from stagestock_ui.resources import example
from tests.networks import bill_of_materials, five_stages

BIKES = example("e_bikes")


@pytest.mark.parametrize("name", LEVERS)
def test_a_lever_at_its_present_value_changes_nothing_and_elsewhere_does(name):
    lever, chain = LEVERS[name], example("consumer_goods")
    at_now = lever.plan(chain, "Print", lever.now(chain, "Print"), solve)
    assert at_now.total_cost == pytest.approx(solve(chain).total_cost)
    costs = [lever.plan(chain, "Print", value, solve).total_cost for value in lever.values(*lever.span(chain, "Print"))]
    assert costs == pytest.approx(sorted(costs, reverse=name in ("promise", "pooling", "forecast_horizon")))
    assert costs[0] != costs[-1]


@pytest.mark.parametrize("name", ["service_level", "holding_rate", "variability"])
def test_a_sweep_that_only_rescales_needs_one_search(name):
    solver, lever = Solver(), LEVERS[name]
    plans = [lever.plan(BIKES, "", value, solver.solve) for value in lever.values(*lever.span(BIKES, ""))]
    assert (len(plans), solver.memory.searches) == (20, 1)
    assert plans[-1].total_cost == pytest.approx(solve(lever.apply(BIKES, "", lever.span(BIKES, "")[1])).total_cost)


def test_savings_by_hand():
    chain = five_stages()
    plan = solve(chain)
    [steadier] = actions.less_variability(chain, plan, 0.25).actions
    assert steadier.saving(chain, plan, solve) == pytest.approx(plan.total_cost / 4)
    [later] = actions.longer_promises(chain, plan, 16).actions
    assert later.saving(chain, plan, solve) == pytest.approx(4000 * (math.sqrt(80) - 8))


def test_the_shortlist_holds_the_best_stage(monkeypatch):
    network = bill_of_materials(120, seed=3)
    plan = solve(network)
    shortlist = actions.shorter_lead_times(network, plan, 0.2)
    monkeypatch.setattr(actions, "ALL_UP_TO", 999)
    best = max(actions.shorter_lead_times(network, plan, 0.2).actions, key=lambda a: a.saving(network, plan, solve))
    assert (len(shortlist.actions), shortlist.out_of) == (actions.SHORTLIST, 120)
    assert best.stage in [action.stage for action in shortlist.actions]


def test_networks_with_different_stages_compare():
    before = five_stages()
    after = remove_stage(before, "5").with_stage("3", fixed_service_time=0, x=9).with_settings(beta=0.6)
    found = [(d.subject, d.column and d.column.name, d.after) for d in comparison.input_differences(before, after)]
    assert found == [
        ("Settings", "beta", 0.6),
        ("5", None, "absent"),
        ("3", "fixed_service_time", 0),
        ("Arc 5 → 4", None, "absent"),
    ]
    changes = comparison.stage_changes(solve(before), solve(after))
    assert sum(change.extra_cost for change in changes) == pytest.approx(
        solve(after).total_cost - solve(before).total_cost
    )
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
    assert sum(change.cost_before for change in comparison.against_today(scenario, solve(scenario))) == 46050
    with pytest.raises(InputError, match=r"(?s)row 2.*no stage “9”.*row 3.*out of range"):
        read(b"stage,stock\n9,1\n1,-4\n")
