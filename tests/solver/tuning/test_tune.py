"""Tuning, against finite differences, a unit-by-unit simulation, the simulator, and Clark and Scarf."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stagestock import Arc, DemandRecord, InputError, Phase, Scenario, Stage, Trial, simulate, solve, tune
from stagestock.planning.solving import stock_models
from stagestock.simulation import engine
from stagestock.simulation.delivery import delivered, play_for_delivery, summarise_delivery
from stagestock.tuning import studies
from stagestock.tuning.gradient import Prices, backward_pass
from stagestock.tuning.runs import TuningRuns
from stagestock_ui.resources import example
from tests.clark_scarf import optimal_cost
from tests.features import FEATURES, mixed
from tests.networks import five_stages
from tests.solver.tuning.unit_by_unit import play

STAGES = [
    Stage("Frame", 9, cost_added=2),
    Stage("Motor", 5, cost_added=3),
    Stage("Bike", 3, cost_added=8, demand_mean=15, demand_std=5),
    Stage("North", 2, cost_added=9, demand_mean=50, demand_std=15),
    Stage("South", 4, cost_added=1, demand_mean=30, demand_std=12, max_service_time=1),
]
ARCS = [
    Arc("Frame", "Bike"),
    Arc("Motor", "Bike", 2),
    Arc("Bike", "North"),
    Arc("Bike", "South"),
    Arc("Motor", "South"),
]
MESH = Scenario(STAGES, ARCS)


@pytest.mark.parametrize("feature", [name for name in FEATURES if name != "phases"])
@pytest.mark.parametrize("share_if_last", [1.0, 0.4])
def test_derivatives_match_finite_differences(feature, share_if_last):
    scenario, random = mixed(MESH, [feature]), np.random.default_rng(0)
    runs = TuningRuns(scenario, solve(scenario), "gamma", seed=0)
    runs.chain.share_if_last[:] = share_if_last
    orders, base = runs.orders_of(0, 0), 0.6 * runs.base_stock[:, 0] + random.uniform(1, 2, 5)
    need = runs.play(orders, base.reshape(-1, 1), keep_need=True).need
    prices, gradient = Prices(random.normal(size=5), random.random(need.shape) / need.shape[1]), np.zeros((1, 5))
    backward_pass(runs.chain, orders, runs.state, prices, runs.in_charge, np.zeros(orders.asked.shape[1:]), gradient)

    def total(stocks):
        played = runs.play(orders, stocks.reshape(-1, 1), keep_need=True)
        return prices.waiting @ played.stock[engine.WAITING_FOR_INPUTS, :, 0] + (prices.need * played.need).sum()

    differences = [(total(base + step) - total(base - step)) / 2e-4 for step in 1e-4 * np.eye(5)]
    assert gradient[0] == pytest.approx(differences, abs=2e-3)
    assert abs(gradient).max() > 0.02


def test_physical_stock_is_that_of_counting_every_unit():
    pinned = {"cost_added": 1, "fixed_service_time": 0}
    stages = [Stage("a", 6, **pinned), Stage("b", 3, **pinned), Stage("c", 2, **pinned), Stage("d", 4, **pinned)]
    stages.append(Stage("e", 2, cost_added=5, demand_mean=3, demand_std=3, distribution="whole", z=0.5))
    scenario = Scenario(stages, [Arc("a", "c"), Arc("b", "c"), Arc("c", "e"), Arc("d", "e")])
    plan = solve(scenario)
    runs = TuningRuns(scenario, plan, "own", seed=0)
    orders = runs.orders_of(0, 0)
    outcome = summarise_delivery(runs, [play_for_delivery(runs, runs.base_stock.round(), orders)])
    demand = np.diff(orders.asked[0, -1], prepend=0)
    stock, on_time = play(scenario, plan, {"e": demand}, orders.first_counted)
    luck = (demand[orders.first_counted :].mean() - 3) * plan.columns.net_replenishment_time
    assert outcome.stock - luck == pytest.approx([stock[stage.name] for stage in stages])
    assert outcome.items[0].on_time == pytest.approx(on_time["e"])
    assert on_time["e"] < 0.7


@pytest.mark.parametrize("feature", [name for name in FEATURES if name != "phases"])
def test_the_simulator_confirms_the_tuned_service(feature):
    scenario = mixed(MESH, [feature])
    tuned = tune(scenario, effort=0.5)
    assert not tuned.optimal and "tuned by simulation" in " ".join(tuned.notices)
    assert tuned.total_cost + tuned.cycle_cost == pytest.approx(tuned.delivery.cost)
    played = simulate(scenario, Trial(expedite=False, periods=2000, seed=5), solver=lambda _: tuned)
    gaps = {item.stage: item.achieved.value - item.target for item in played.end_items}
    assert min(gaps.values()) > -0.012
    # Tuning allows for being served last at a shared supplier, while the simulator shares shortfalls evenly.
    assert gaps["North"] < 0.015


@pytest.mark.parametrize("costs", ["increasing", "decreasing"])
def test_spreading_comes_close_to_clark_and_scarf(costs):
    chain = five_stages(costs).with_stage("1", demand_std=8, service_level=0.95)
    holding = [row.holding_cost for row in reversed(solve(chain).stages)]
    spread = tune(chain, demand="gamma", spread=True)
    assert spread.total_cost == pytest.approx(optimal_cost(holding, [20] * 5, 40, 8, 0.95), rel=0.015)
    assert spread.delivery.service.value == pytest.approx(0.95, abs=0.005)


def test_runs_in_parts_tune_as_whole_runs_do(monkeypatch):
    whole = tune(MESH, demand="gamma", effort=0.3)
    monkeypatch.setattr("stagestock.tuning.runs.STAGE_PERIODS_IN_A_PART", 1)
    assert TuningRuns(MESH, solve(MESH), "gamma", seed=0).parts == 4
    in_parts = tune(MESH, demand="gamma", effort=0.3)
    assert in_parts.total_cost == pytest.approx(whole.total_cost, rel=0.02)
    assert in_parts.delivery.service.value == pytest.approx(whole.delivery.service.value, abs=0.005)
    assert in_parts.delivery.service.margin < 1.5 * whole.delivery.service.margin


def test_tables_draw_gamma_demand_and_leave_other_items_alone():
    deviations = {"lumpy": 100, "usual": 10, "smooth": 0.1, "certain": 0}
    shared = {"cost_added": 1, "demand_mean": 10}
    stages = [Stage("normal", 1, demand_std=3, distribution="normal", **shared)]
    stages += [Stage(name, 1, demand_std=std, distribution="gamma", **shared) for name, std in deviations.items()]
    scenario = Scenario(stages)
    runs = TuningRuns(scenario, solve(scenario), "own", seed=0)
    source = runs.source.with_gamma_tables()
    assert source.gamma_tables is not None
    drawn = dict(zip(runs.network.names, source.draw(np.random.default_rng(0), 100).reshape(5, -1), strict=True))
    assert (drawn.pop("certain") == 10).all()
    for name, draws in drawn.items():
        std = deviations.get(name)
        exact = stats.gamma((10 / std) ** 2, scale=std**2 / 10) if std else stats.norm(10, 3)
        shares = np.array([0.5, 0.9, 0.99, 0.999])
        below = (draws[:, None] <= exact.ppf(shares)).mean(axis=0)
        assert 1 - below == pytest.approx(1 - shares, rel=0.01, abs=5e-4)
        assert draws.mean() == pytest.approx(10, abs=4 * exact.std() / len(draws) ** 0.5)


def test_demand_that_changes_is_not_drawn_from_tables():
    source = TuningRuns(MESH, solve(MESH), "gamma", seed=0).source
    rising = replace(source, mean=source.mean * np.linspace(1, 2, source.mean.shape[1]))
    assert rising.with_gamma_tables().gamma_tables is None


def test_the_recursion_gives_the_newsvendor_for_one_stage():
    # Nearly normal: h·σ·√T·(z + the loss function at z).
    assert optimal_cost([2], [25], 400, 8, 0.95) == pytest.approx(2 * 40 * (1.645 + 0.0209), rel=0.003)


def test_the_seed_decides():
    one, same, other = (tune(MESH, seed=seed, effort=0.1) for seed in (1, 1, 2))
    assert one == same != other


def test_the_example_falls_short_until_it_is_tuned():
    tuned = tune(example("e_bikes"), demand="gamma")
    assert tuned.model_delivery.falls_short and not tuned.delivery.falls_short
    assert tuned.model_delivery.serves_worse_than(tuned.delivery)


def test_pins_and_limits_hold():
    pinned = MESH.with_stage("Frame", no_stock=True)
    assert tune(pinned).stage("North").safety_stock > 35 + 1e-9
    for spread in (False, True):
        tuned = tune(pinned.with_stage("North", max_safety_stock=35), spread=spread)
        assert tuned.stage("Frame").base_stock == 0
        assert tuned.stage("North").safety_stock <= 35 + 1e-9
        assert not tuned.delivery.falls_short


def test_a_target_out_of_reach_is_warned_of():
    lone = Scenario([Stage("a", 4, cost_added=1, demand_mean=10, demand_std=10, z=2.5, max_safety_stock=50)])
    assert "falls short" in tune(lone, demand="gamma").warnings[0]


def test_a_history_is_resampled_with_its_runs():
    sold = np.repeat(np.random.default_rng(0).gamma(4, 10, 200), 5)
    history = [DemandRecord("1", t, float(quantity)) for t, quantity in enumerate(sold)]
    scenario = replace(five_stages(), demand_history=history)
    tuned = tune(scenario, demand="history", effort=0.3)
    assert tuned.model_delivery.service.value < 0.9
    [item] = simulate(scenario, Trial(demand="history", expedite=False), solver=lambda _: tuned).end_items
    assert item.on_time.value == pytest.approx(item.target, abs=0.025)
    with pytest.raises(InputError, match="no demand history"):
        tune(MESH, demand="history")


def test_smoothing_that_the_model_favours_serves_worse():
    chain = five_stages().with_settings(service_level=0.95)
    smoothed = studies.Cap("1", 41).on(chain)
    assert solve(smoothed).total_cost < 0.6 * solve(chain).total_cost
    assert delivered(smoothed, solve(smoothed)).serves_worse_than(delivered(chain, solve(chain)))
    assert tune(smoothed, effort=0.2).total_cost > tune(chain, effort=0.2).total_cost


def test_the_points_of_the_curve_and_todays_stock():
    scenario = MESH.with_stage("North", fill_rate=0.98, current_stock=10).with_stage("Motor", current_reorder_point=900)
    halved = stock_models(studies.with_misses(scenario, 0.5))[0].demand
    assert np.nanmax(halved.item_fill_rate) == pytest.approx(0.99) and halved.item_z.max() == pytest.approx(
        1.96, abs=1e-3
    )
    today = studies.todays_plan(scenario, solve(scenario))
    assert [today.stage(name).base_stock for name in ("Frame", "Motor")] == [0, 900]
    assert today.stage("North").safety_stock == 10
    assert studies.todays_plan(MESH, solve(MESH)) is None


def test_parts_that_come_early_are_costed_apart():
    stages = [Stage("slow", 5, holding_cost=1, no_stock=True), Stage("quick", 2, holding_cost=3, no_stock=True)]
    stages.append(Stage("end", 1, holding_cost=9, demand_mean=10, demand_std=2))
    scenario = Scenario(stages, [Arc("slow", "end"), Arc("quick", "end", 2)])
    assert delivered(scenario, solve(scenario)).early_cost == (5 - 2) * 2 * 10 * 3


def test_a_phase_that_falls_short_is_not_averaged_away():
    stage = Stage("a", 4, cost_added=1, demand_mean=50, demand_std=10)
    scenario = Scenario([stage], phases=[Phase("brief", 1), Phase("long", 999)])
    plan = solve(scenario)
    brief, long = plan.phases
    starved = replace(brief, stages=(replace(brief.stages[0], base_stock=200),))
    delivery = delivered(scenario, replace(plan, phases=(starved, long)))
    assert delivery.service.value == pytest.approx(0.95, abs=0.003)
    assert delivery.short_items == ["a"]
    assert not delivered(scenario, plan).short_items
