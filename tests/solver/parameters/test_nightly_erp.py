"""The exported parameters, played in a nightly ERP system that shares no code with the product."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import stagestock
from stagestock import (
    Arc,
    DemandRecord,
    InputError,
    Phase,
    Scenario,
    Stage,
    Trial,
    planning_parameters,
    simulate,
    solve,
    tune,
)
from stagestock.analysis.what_if.levers import with_scaled_variability
from stagestock.model.columns import DAYS
from tests.solver.parameters import nightly_erp
from tests.solver.parameters.single_items import exported, outcome_of

CASES = Path(__file__).parents[2] / "reference/erp"
with (CASES / "measured.csv").open() as stream:
    MEASURED = list(csv.DictReader(stream))
RUN = 40_000


def case(name):
    return stagestock.load(sorted((CASES / name).iterdir()))


def demand_of(scenario, days=RUN, seed=0):
    """Return independent daily demand for each end item."""
    random, period = np.random.default_rng(seed), DAYS[scenario.settings.period]
    fit, demand = stagestock.fit_demand(scenario) if scenario.demand_history else None, {}
    scenario = fit.apply(scenario) if fit else scenario
    for stage in map(scenario.stage, scenario.end_items):
        if stage.demand_mean is None:  # It sells on working days only.
            sold = next(item.series[item.series > 0] for item in fit.items if item.stage == stage.name)
            demand[stage.name] = random.normal(sold.mean(), sold.std(), days) * (np.arange(days) % 7 < 5)
        else:
            mean, std = stage.demand_mean / period, (stage.demand_std or 0) / period**0.5
            demand[stage.name] = nightly_erp.daily_demand(random, stage.distribution or "normal", mean, std, days)
    return demand


def played(scenario, plan, days=RUN, **options):
    suppliers = {arc.customer: arc.supplier for arc in scenario.arcs}
    return nightly_erp.play(exported(plan), suppliers, demand_of(scenario, days), **options)


def targets_of(name):
    return [(row["stage"], row["measure"], float(row["target"]) / 100) for row in MEASURED if row["case"] == name]


ALONE = (
    "fill-rate-in-weeks fill-rate-in-days fill-rate-in-months three-days-in-weeks 45-days-in-months weekday-sales "
    "lumpy-with-lot slow-with-lot large-lot"
)


@pytest.mark.parametrize("name", ALONE.split())
def test_an_item_that_stands_alone_meets_its_target_with_little_to_spare(name):
    # The days are drawn from the history's average, so that is what the exported figures must be right for.
    scenario = case(name).with_settings(outlook="average")
    outcomes = played(scenario, solve(scenario), 4 * RUN if "lot" in name else RUN, by_maximum=name == "large-lot")
    least = {row["stage"]: float(row["least_on_hand"]) for row in MEASURED if row["case"] == name}
    for stage, measure, target in targets_of(name):
        assert outcomes[stage].service(measure) >= target - 0.015, stage
        assert outcomes[stage].on_hand() <= 1.2 * least[stage], stage


def test_an_outlook_of_weekday_sales_delivers_within_its_sampling_error():
    """The outlook weighs recent weeks more, so its level is about 1% off the average that is drawn from."""
    scenario = case("weekday-sales")
    outcomes = played(scenario, solve(scenario), RUN)
    for stage, measure, target in targets_of("weekday-sales"):
        assert outcomes[stage].service(measure) == pytest.approx(target, abs=0.025), stage


@pytest.mark.parametrize("name", ["warehouse-also-sells", "two-levels-in-weeks", "reviews-on-one-night"])
def test_tuned_networks_meet_their_targets(name):
    scenario = case(name).with_settings(aligned_reviews=True)
    outcomes = played(scenario, tune(scenario, effort=0.3))
    for stage, measure, target in targets_of(name):
        assert outcomes[stage].service(measure) >= target - 0.015, stage


@pytest.mark.parametrize("seed", range(16))
def test_random_single_items(seed):
    item, gap, stock_ratio = outcome_of(seed, 60_000)
    assert gap >= -0.015 and stock_ratio <= 1.2, item


def test_a_warehouse_that_also_sells_keeps_its_own_target():
    scenario = case("warehouse-also-sells")
    assert played(scenario, solve(scenario))["DC"].service("days") == pytest.approx(0.99, abs=0.005)


@pytest.mark.parametrize("pin", [None, 0])
def test_aligned_reviews_free_the_stock_that_covered_the_wait(pin):
    scenario = case("reviews-on-one-night").with_stage("DC", fixed_service_time=pin)
    aligned, apart = solve(scenario.with_settings(aligned_reviews=True)), solve(scenario)
    assert "aligned_reviews" in " ".join(apart.notices) and "aligned_reviews" not in " ".join(aligned.notices)
    assert aligned.total_cost < apart.total_cost
    outcomes = played(scenario, aligned)
    for row in (row for row in MEASURED if row["case"] == "reviews-on-one-night"):
        assert outcomes[row["stage"]].service("cycles") >= 0.935
        assert outcomes[row["stage"]].on_hand() <= 1.25 * float(row["least_on_hand"])


@pytest.mark.parametrize(
    "name", ["fill-rate-in-weeks", "weekday-sales", "lumpy-with-lot", "two-levels-in-weeks", "reviews-on-one-night"]
)
def test_our_own_simulator_plays_the_table_alike(name):
    scenario = case(name).with_settings(aligned_reviews=True, z=1.0, outlook="average")
    if name == "weekday-sales":  # Its last weekend is added, so that both systems play the same mean demand.
        last = max(scenario.demand_history, key=lambda record: record.period)
        sunday = DemandRecord(last.stage, last.period + 2, 0.0)
        scenario = replace(scenario, demand_history=[*scenario.demand_history, sunday])
    outcomes = played(scenario, solve(scenario), take_turns=True)
    trial = Trial(erp=True, periods=int(2000 / DAYS[scenario.settings.period]), replications=60)
    for item in simulate(scenario, trial).end_items:
        theirs = outcomes[item.stage]
        assert item.on_time.value == pytest.approx(theirs.service("days"), abs=0.015)
        assert item.fill_rate.value == pytest.approx(theirs.service("fill"), abs=0.015)
        if "with-lot" in name or "reviews" in name:
            assert item.service_level.value == pytest.approx(theirs.service("cycles"), abs=0.025)


@pytest.mark.parametrize("multiplier", [2, 0.5])
def test_a_change_of_phase_takes_effect_in_time(multiplier):
    stage = Stage("A", 30, cost_added=10, demand_mean=100, demand_std=30)
    scenario = Scenario([stage], phases=[Phase("Before", 100), Phase("After", 100, multiplier)])
    plan = solve(scenario)
    schedule = [(row["Effective from day"], row) for row in exported(plan, schedule=True)]
    assert [(day, row["Phase"]) for day, row in schedule] == [(1, "Before"), (71 if multiplier > 1 else 101, "After")]
    assert [row["Phase"] for row in exported(plan)] == ["Before"]
    random, mean = np.random.default_rng(0), np.repeat([100, 100 * multiplier], [nightly_erp.WARM_UP + 100, 100])
    runs = [nightly_erp.play(exported(plan), {}, {"A": random.normal(mean, 30)}, changes=schedule) for _ in range(150)]
    on_time = np.mean([run["A"].net >= 0 for run in runs], axis=0)
    assert min(on_time[70:100].mean(), on_time[100:130].mean()) >= 0.92
    ours = simulate(scenario, Trial(erp=True, replications=300))
    assert ours.stages[0].on_time.value == pytest.approx(on_time.mean(), abs=0.015)
    assert ours.inventory_mean[0, 110] == pytest.approx(np.mean([run["A"].net[110] for run in runs]), abs=60)


def test_a_slow_mover_is_said_to_be_ordered_on_demand():
    scenario = case("very-slow")
    plan = solve(scenario)
    [row] = exported(plan)
    assert (row["Planning method"], row["Reorder point"]) == ("make to order", 0) and "on demand" in row["Note"]
    assert "ordered on demand" in plan.warnings[0]
    assert simulate(scenario).stages[0].fill_rate.value == 0


def test_only_counted_units_are_rounded():
    resin, other = exported(solve(case("tonnes")))
    assert 0.055 <= resin["Safety stock"] <= 0.056 and 0.305 <= resin["Reorder point"] <= 0.306
    assert other["Order quantity"] == 2.5
    [valve] = exported(solve(case("fill-rate-in-days")))
    assert all(isinstance(valve[name], int) for name in ("Safety stock", "Reorder point", "Order-up-to level"))


def test_each_stage_has_a_method_and_a_lead_time():
    stages = [Stage("Bought", 2, cost_added=1, inbound_service_time=1, fixed_service_time=0, min_order=900)]
    stages += [Stage("Made", 1, no_stock=True), Stage("Sold", 3 / 7, demand_mean=700, demand_std=80, lot_size=3000)]
    scenario = Scenario(stages, [Arc("Bought", "Made"), Arc("Made", "Sold", lead_time=2 / 7)]).with_settings(
        period="week"
    )
    table = planning_parameters(solve(scenario))
    assert table["Planning method"].tolist() == ["min and max", "make to order", "reorder point"]
    assert table["Lead time (days)"].tolist() == [21, 7, 5]
    above = (table["Order-up-to level"] - table["Reorder point"]).tolist()
    assert above[:2] == [900, 0] and 2500 < above[2] < 2850


def test_shared_stockless_stages_are_named_for_users_of_mrp():
    scenario = case("shared-stage-under-mrp")
    warnings = " ".join(planning_parameters(solve(scenario)).attrs["warnings"])
    assert all(word in warnings for word in ("MRP", "Plant", "Steady"))
    assert not planning_parameters(solve(scenario.with_stage("Plant", fixed_service_time=0))).attrs["warnings"]
    assert not planning_parameters(solve(case("stockless-stages"))).attrs["warnings"]


def test_what_cannot_be_exported_or_played_is_refused():
    scenario = case("three-days-in-weeks")
    with pytest.raises(InputError, match="not a layout"):
        planning_parameters(solve(scenario), layout="sap")
    with pytest.raises(InputError, match="does not come from a scenario"):
        planning_parameters(replace(solve(scenario), inputs=None))
    with pytest.raises(InputError, match="autocorrelation describes whole weeks"):
        simulate(scenario.with_settings(autocorrelation=0.3), Trial(erp=True))


def sold_on_working_days(**fields):
    sold = np.random.default_rng(0).normal(100, 20, 364).round() * (np.arange(364) % 7 < 5)
    history = [DemandRecord("Shop", day, float(units)) for day, units in enumerate(sold)]
    return Scenario([Stage("Shop", 3, cost_added=10, **fields)], demand_history=history)


def test_a_capacity_below_the_busy_days_demand_keeps_the_target():
    result = simulate(sold_on_working_days(capacity=80), Trial(replications=20, periods=700, erp=True))
    assert result.end_items[0].service_level.value > 0.95


@pytest.mark.parametrize("fields", [{}, {"demand_mean": 72}])
def test_scaling_the_variability_by_one_keeps_the_plan_of_a_weekday_pattern(fields):
    scenario = sold_on_working_days(**fields)
    assert solve(with_scaled_variability(scenario, {"Shop"}, 1)).total_cost == pytest.approx(solve(scenario).total_cost)


def test_an_item_with_a_lot_and_no_demand_is_not_stocked():
    idle = Scenario([Stage("Idle", 3, cost_added=1, demand_mean=0, demand_std=0, lot_size=25)])
    assert exported(solve(idle))[0]["Planning method"] == "make to order"
