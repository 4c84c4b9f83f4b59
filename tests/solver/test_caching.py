"""Cached results are shared between variants of a scenario, and freed with it."""

import gc
import pickle
import weakref
from dataclasses import replace

import pytest

import stagestock
from stagestock import Arc, DemandRecord, Scenario, Stage
from stagestock.analysis.summaries.groups import labels_of
from stagestock.demand.history import history_of
from stagestock.model import batches
from stagestock.model.network import network_of
from stagestock.planning import SolutionCache, Solver


class WatchedStage(Stage):
    """Unlike a `Stage`, it can be referred to weakly."""


class WatchedArc(Arc):
    pass


def pairs(count=400):
    stages = [WatchedStage(f"part {k}", 5, cost_added=1, group="parts") for k in range(count)]
    stages += [WatchedStage(f"shop {k}", 2, cost_added=1) for k in range(count)]
    arcs = [WatchedArc(f"part {k}", f"shop {k}") for k in range(count)]
    history = [DemandRecord(f"shop {k}", t, 10.0 + (k + t) % 5) for k in range(count) for t in range(14)]
    return Scenario(stages, arcs, demand_history=history)


@pytest.fixture
def no_garbage_collector():
    """Memory must come back at once. The collector seldom looks at objects as old as a large scenario's."""
    stagestock.simulate(pairs(2), stagestock.Trial(replications=2))  # Compiling leaves cycles of its own.
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("batch", [100, batches.BATCH])
def test_a_dropped_scenario_is_freed(batch, monkeypatch, tmp_path, no_garbage_collector):
    monkeypatch.setattr(batches, "BATCH", batch)
    scenario, solver = pairs(), Solver(memory=SolutionCache())
    plan = solver.solve(scenario)
    solver.solve(scenario.with_stage("part 399", no_stock=True).with_settings(beta=0.6))
    stagestock.simulate(scenario, stagestock.Trial(periods=5, replications=2))
    stagestock.save(scenario, tmp_path / "a.json")
    labels_of(network_of(scenario))
    parts = scenario.stages[0], scenario.arcs[0], network_of(scenario), history_of(scenario)
    parts += (scenario.history_columns.stage,)
    watched = list(map(weakref.ref, parts))
    del scenario, parts
    assert [reference() for reference in watched] == [None] * len(watched)
    assert plan.stage("shop 0").safety_stock > 0


def test_variants_share_what_they_have_in_common():
    scenario = pairs(3)
    assert network_of(scenario.with_settings(beta=0.7)) is network_of(scenario)
    assert network_of(scenario.with_stage("part 0", lead_time=9)).links is network_of(scenario).links
    assert not network_of(replace(scenario, demand_history=[])).is_end_item.any()


def test_cached_results_are_not_pickled():
    scenario = pairs(3)
    size = len(pickle.dumps(scenario))
    plan = stagestock.solve(scenario)
    assert len(pickle.dumps(scenario)) == size
    assert stagestock.solve(pickle.loads(pickle.dumps(scenario))) == plan
