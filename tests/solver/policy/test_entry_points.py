"""Every public function gives the same answer for a scenario with changes as for the same edits made by hand."""

from dataclasses import replace

import pandas as pd
import pytest

import stagestock
from stagestock import Phase, Trial
from stagestock.model import Change
from tests.histories import seasonal_network

DATED = seasonal_network(weeks=60).with_stage("Plant", supplier="Acme", lead_time=1).with_stage("Shop 1", group="G")
STEADY = DATED.with_settings(outlook="average")
PHASED = replace(STEADY, phases=[Phase("Low", 4), Phase("High", 4, 2, 2)])
CHANGES = [
    Change("Late", "supplier", "Acme", extra_days=7),
    Change("More", "group", "G", demand_change=0.5),
    Change("Dear", "search", "depot", cost_change=1),
    Change("High", "search", "Shop 2", service_level=0.99),
    Change("Idle", extra_days=70, off=True),
]
EDITS = {
    "Plant": {"lead_time": 2},
    "Shop 1": {"demand_factor": 1.5, "deviation_factor": 1.5},
    "Depot": {"cost_added": 12},
    "Shop 2": {"service_level": 0.99},
}
TRIAL = Trial(periods=30, replications=2)
CALLS = {
    "solve": (DATED, stagestock.solve),
    "timeline": (PHASED, stagestock.timeline),
    "simulate": (STEADY, lambda s: stagestock.simulate(s, TRIAL)),
    "simulate phases": (PHASED, lambda s: stagestock.simulate(s, TRIAL)),
    "simulate erp": (STEADY, lambda s: stagestock.simulate(s, replace(TRIAL, erp=True, expedite=False))),
    "tune": (STEADY, lambda s: stagestock.tune(s, effort=0.01)),
    "replay": (DATED, lambda s: stagestock.replay(s, every=20, compare=False)),
    "outlook": (DATED, stagestock.outlook),
    "fit_demand": (STEADY, stagestock.fit_demand),
    "sweep": (STEADY, lambda s: stagestock.sweep(s, "lead_time", [0, 3], stage="Plant")),
    "compare": (STEADY, lambda s: stagestock.compare(STEADY, s)),
    "rank_improvements": (STEADY, stagestock.rank_improvements),
    "split_costs": (STEADY, lambda s: stagestock.split_costs(s, "Plant")),
    "choose_targets": (STEADY, lambda s: stagestock.choose_targets(s, overall=0.9).plan),
    "target_curve": (STEADY, stagestock.target_curve),
    "planning_parameters": (DATED, lambda s: stagestock.planning_parameters(stagestock.solve(s))),
}
FROM_THE_HISTORY_ALONE = {"outlook", "fit_demand"}
TESTED_ELSEWHERE = {"check", "load", "save", "from_frames", "from_networkx", "to_networkx"}


@pytest.mark.parametrize("name", CALLS)
def test_changes_give_what_the_same_edits_by_hand_do(name):
    scenario, call = CALLS[name]
    results = map(call, (replace(scenario, changes=CHANGES), scenario.with_stages(EDITS), scenario))
    changed, by_hand, unchanged = (each if isinstance(each, pd.DataFrame) else each.to_frame() for each in results)
    pd.testing.assert_frame_equal(changed, by_hand, check_exact=True)
    assert changed.equals(unchanged) == (name in FROM_THE_HISTORY_ALONE)


def test_no_public_function_is_left_out():
    assert {name for name in stagestock.__all__ if name.islower()} <= CALLS.keys() | TESTED_ELSEWHERE
