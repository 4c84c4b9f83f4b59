import pytest

from stagestock import Arc, Scenario, Stage, load, solve
from stagestock.analysis.summaries import groups
from stagestock.analysis.what_if import are_related, from_today
from stagestock.model.network import network_of
from tests.networks import five_stages

SHOPS = [
    Stage(name, 4, cost_added=1, demand_mean=9, demand_std=5, z=1, location=name[0]) for name in ("A1", "A2", "B1")
]
SCENARIO = Scenario(
    [*SHOPS, Stage("Depot", 9, cost_added=1, fixed_service_time=0)], [Arc("Depot", s.name) for s in SHOPS]
)


def test_totals_by_each_way_and_within_a_filter():
    network, plan = network_of(SCENARIO), solve(SCENARIO)
    assert groups.useful_groupings(network, range(4)) == ["location", "tier"]
    totals = groups.totals_by(network, plan, "location", range(4))
    assert [(each.name, each.units) for each in totals] == [
        ("A", 20),
        ("No location", pytest.approx(15 * 3**0.5)),
        ("B", 10),
    ]
    first, rest = totals.largest(2)
    assert (rest.name, first[0].cost + rest.cost) == ("The other 2", pytest.approx(plan.total_cost))
    assert [network.names[j] for j in groups.members_of(network, (("tier", "Tier 1"), ("location", "B")))] == ["B1"]


def test_cash_against_today_counts_only_what_is_known():
    scenario = SCENARIO.with_stages({"A1": {"current_stock": 25}, "A2": {"current_stock": 6}})
    today = from_today(scenario, solve(scenario))
    assert (today.cash_freed, today.yearly_saving, today.unknown) == (2 * (15 - 4), 0.5 * (15 - 4), 2)
    assert [move[:2] for move in today.moves] == [("A1", -15), ("A2", 4)]
    assert from_today(SCENARIO, solve(SCENARIO)) is None


def test_networks_that_only_share_names_are_unrelated(data):
    assert are_related(five_stages(), five_stages("increasing"))
    assert not are_related(five_stages(), SCENARIO)
    assert not are_related(load(data / "willems/14"), load(data / "willems/38"))
