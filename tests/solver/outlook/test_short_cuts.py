"""What makes a large outlook quick and small must not change its plan."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from stagestock import Arc, InputError, Stage, solve
from stagestock.demand.history import history_of
from stagestock.planning.solving import stock_models
from stagestock.simulation import delivered
from tests.histories import noisy, seasonal_network, single_items, summer, with_history

EDITS = {
    "service level": lambda scenario: scenario.with_settings(service_level=0.99),
    "fill rate": lambda scenario: scenario.with_settings(fill_rate=0.97),
    "beta": lambda scenario: scenario.with_settings(beta=0.7),
    "pooling": lambda scenario: scenario.with_settings(pooling=1),
    "correlation": lambda scenario: scenario.with_settings(correlation=0.9),
    "distribution": lambda scenario: scenario.with_settings(distribution="whole"),
    "lead time": lambda scenario: scenario.with_stages({"Shop 1": {"lead_time": 2}}),
    "promise": lambda scenario: scenario.with_stages({"Shop 3": {"max_service_time": 2}}),
    "capacity": lambda scenario: scenario.with_stages({"Plant": {"capacity": 900}}),
    "typed deviation": lambda scenario: scenario.with_stages({"Shop 2": {"demand_std": 30}}),
    "demand factor": lambda scenario: scenario.with_stages({"Shop 2": {"demand_factor": 2}}),
    "units": lambda scenario: replace(scenario, arcs=[Arc("Plant", "Depot", 3), *scenario.arcs[1:]]),
}


def assert_same_plans(one, other):
    assert one.total_cost == pytest.approx(other.total_cost, rel=1e-12) and one.notices == other.notices
    for first, second in zip(one.dated[:4], other.dated[:4], strict=True):
        np.testing.assert_allclose(first, second, rtol=1e-12)


@pytest.mark.parametrize("edit", EDITS)
def test_a_plan_after_an_edit_is_that_of_a_fresh_copy(edit):
    scenario = seasonal_network(weeks=110)
    solve(scenario)
    edited = EDITS[edit](scenario)
    assert_same_plans(solve(edited), solve(pickle.loads(pickle.dumps(edited))))


def test_a_change_of_service_level_reuses_the_windows():
    scenario = seasonal_network(weeks=110)
    assert stock_models(scenario)[0].windows is stock_models(scenario.with_settings(service_level=0.9))[0].windows


def test_the_plan_does_not_depend_on_how_the_work_is_divided(monkeypatch):
    def planned():
        sold = {f"Shop {n}": noisy(summer(110) * 3.0 ** (n - 5), n, cv=0.5) * (np.arange(110) >= n) for n in range(7)}
        stages = [*(Stage(name, 2, cost_added=1) for name in sold), *(Stage(name, 3, cost_added=4) for name in "ABC")]
        return solve(with_history(stages, [Arc("ABC"[n % 3], name) for n, name in enumerate(sold)], sold))

    whole = planned()
    monkeypatch.setattr("stagestock.model.batches.BATCH", 2)
    monkeypatch.setattr("stagestock.demand.history.CELLS_AT_ONCE", 250)
    for module in ("demand.outlook.fit", "stock.dated.windows"):
        monkeypatch.setattr(f"stagestock.{module}.ITEMS_AT_ONCE", 2)
    monkeypatch.setattr("stagestock.planning.cautions.STAGES_AT_ONCE", 3)
    assert_same_plans(planned(), whole)


def test_the_periods_before_the_first_sale_do_not_count():
    selling = noisy(np.full(20, 30))
    history = history_of(single_items({"new": [0, np.nan, 0, *selling], "unsold": np.zeros(23), "old": np.ones(23)}))
    assert history.first_slot.tolist() == [3, 22, 0] and history.moments.entries.tolist() == [20, 1, 23]
    assert (history.moments.mean[0], history.moments.std[0]) == pytest.approx((selling.mean(), selling.std(ddof=1)))
    np.testing.assert_array_equal(history.series()[0], [np.nan] * 3 + selling.tolist())


def test_a_year_that_is_too_large_to_simulate_is_refused_before_its_demand_is_laid_out(monkeypatch):
    scenario = seasonal_network(weeks=110)
    plan = solve(scenario)
    monkeypatch.setattr("stagestock.limits.WORKING_NUMBERS", 5000)
    monkeypatch.delattr("stagestock.simulation.outlook_demand.item_demand")
    with pytest.raises(InputError, match="To simulate 5 stages for 364 days"):
        delivered(scenario, plan)
