"""What programs and stored files may rely on. Add to these lists; never take from them or reorder them."""

import dataclasses
import inspect
import shutil
from pathlib import Path

import pytest
import typer

import stagestock
from stagestock.errors import FaultCode
from stagestock_ui import notebook
from stagestock_ui.cli import app
from stagestock_ui.resources import example
from stagestock_ui.state.store import Store

FIXTURES = Path(__file__).with_name("fixtures")

# Each exported name, with its parameters in order. Those after * are given by name.
SIGNATURES = {
    "Arc": "supplier customer units * lead_time cost_added",
    "Change": "name applies_to which * extra_days demand_change cost_change service_level fill_rate off",
    "ChosenTargets": "* scenario plan plan_before overall overall_before items measure weight proven notices",
    "Comparison": "* before after changes differences notices",
    "DemandFit": "items step notices correlation",
    "DemandRecord": "stage period quantity forecast",
    "Fault": "* message remedy table index column place unfinished question code",
    "ForecastRecord": "stage made_on for_period quantity",
    "InputError": "faults",
    "Outlook": "stages past_dates dates",
    "Phase": "name periods mean_multiplier std_multiplier service_level start",
    "PhaseDemand": "phase stage demand_mean demand_std service_level",
    "Plan": "* stages total_cost lower_bound optimal solve_seconds notices phases phase dated",
    "Policy": "service_times net_replenishment_times safety_stock base_stock negative_order costs optimal write_off",
    "Question": "* key text choices answer place number",
    "Ranking": "* improvements tried possible",
    "Replay": "* policies chosen target planned_in counted_from counted_to days stages item_target "
    "target_is_fill_rate notices",
    "Scenario": "stages arcs * phases phase_demand demand_history forecast_history settings name notices answers "
    "changes",
    "Settings": "* holding_rate beta pooling service_level z autocorrelation censor backlog forecast_source "
    "forecast_horizon arima_ar arima_differences arima_ma fixed_lead_times launch period currency "
    "demand_periods missing_periods correlation no_forecast disposal_share fill_rate distribution "
    "tuning tuning_demand z_shift aligned_reviews outlook history_start",
    "Simulation": "stages inventory_mean inventory_std inventory_sample planned_cost notices service_margin",
    "SplitCosts": "* boundary terms plan volume",
    "Stage": "name lead_time * cost_added holding_cost demand_mean demand_std service_level z max_service_time "
    "fixed_service_time inbound_service_time no_stock capacity lead_time_std current_stock owner x y "
    "unit_value item location group review_period lot_size min_order fill_rate distribution "
    "max_safety_stock current_reorder_point demand_factor deviation_factor supplier fixed_safety_stock "
    "min_safety_stock override_note",
    "StagePlan": "stage inbound_service_time service_time net_replenishment_time safety_stock base_stock cost "
    "pipeline_stock lead_time demand_mean unit_value holding_cost item location group cycle_stock "
    "order_quantity review_period",
    "Sweep": "* lever stage values plans current notices",
    "TargetCurve": "* levels costs overall_before cost_before current_stock_cost",
    "Timeline": "policies in_transition notices stages phases",
    "Trial": "* periods replications seed demand autocorrelation expedite phase mean_factor std_factor erp",
    "TunedPlan": "* stages total_cost lower_bound optimal solve_seconds notices phases phase delivery "
    "model_delivery spread",
    "check": "scenario",
    "choose_targets": "scenario * overall budget weight measure lowest highest class_limits time_limit progress",
    "compare": "before after * time_limit solver",
    "fit_demand": "scenario",
    "from_frames": "stages arcs * settings name tables answers",
    "from_networkx": "graph",
    "load": "path * chain period decimal encoding date_order columns allow_unfinished answers previous",
    "outlook": "source",
    "planning_parameters": "plan * layout schedule",
    "rank_improvements": "scenario levers * cut longer_by time_limit solver progress preview",
    "replay": "scenario * periods every compare time_limit progress",
    "save": "scenario path",
    "simulate": "scenario trial * progress time_limit solver",
    "solve": "scenario * time_limit progress",
    "split_costs": "scenario boundary * owner time_limit solver progress preview",
    "sweep": "scenario lever values * stage time_limit solver progress preview",
    "target_curve": "scenario levels * weight measure lowest highest class_limits time_limit progress",
    "timeline": "scenario * time_limit progress preview",
    "to_networkx": "scenario",
    "tune": "scenario * demand spread seed effort time_limit solver progress",
}
# Properties and methods.
MEMBERS = {
    "ChosenTargets": "total_cost targets losers to_dict to_frame",
    "Comparison": "extra_cost to_frame",
    "DemandFit": "apply to_frame",
    "InputError": "questions codes",
    "Outlook": "period history mean std basis window band summary to_frame",
    "Plan": "mean_safety_stock gap stock_value stocked_stages stage to_frame to_dict warnings cycle_cost",
    "Policy": "mean_cost",
    "Ranking": "to_frame",
    "Replay": "to_dict to_frame",
    "Scenario": "end_items stage with_settings with_stage with_stages with_phase warnings",
    "Simulation": "end_items to_frame to_dict falls_short",
    "SplitCosts": "best worst at shared_gain_price bargain to_frame",
    "StagePlan": "periods_of_cover reorder_point",
    "Sweep": "costs to_frame",
    "TargetCurve": "to_frame",
    "Timeline": "penalty placement_differs to_dict to_frame",
}
SHARED_FLAGS = (
    "holding-rate beta pooling service-level z forecast-horizon autocorrelation censor backlog fixed-lead-times "
    "launch chain period decimal encoding date-order column time-limit output answer previous save correlation "
    "disposal-share fill-rate distribution separately aligned-reviews outlook"
)
# The flags of each command. The empty name is the dashboard.
FLAGS = {
    "": "port host no-browser allow-host base-path version",
    "solve": f"{SHARED_FLAGS} json parameters layout",
    "timeline": f"{SHARED_FLAGS} json",
    "report": f"{SHARED_FLAGS} baseline",
    "simulate": f"{SHARED_FLAGS} json periods replications seed demand expedite phase mean-factor std-factor erp",
    "replay": f"{SHARED_FLAGS} json periods every",
    "targets": f"{SHARED_FLAGS} json parameters layout overall budget weight measure lowest highest class-lowest "
    "class-highest",
    "tune": f"{SHARED_FLAGS} json parameters layout demand spread seed",
}
FAULT_CODES = (
    "missing invalid unknown_name duplicate cycle conflict ambiguous infeasible too_little_history too_large "
    "unreadable system"
)


def test_exported_names_and_signatures():
    assert sorted(stagestock.__all__) == sorted(SIGNATURES)
    for name, promised in SIGNATURES.items():
        parameters = inspect.signature(getattr(stagestock, name)).parameters
        in_order, _, by_name = (part.split() for part in promised.partition("*"))
        assert [p.name for p in parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD][: len(in_order)] == in_order
        assert set(by_name) <= set(parameters), name
    for name, members in MEMBERS.items():
        assert set(members.split()) <= set(dir(getattr(stagestock, name)))


def test_fault_codes():
    assert set(FAULT_CODES.split()) <= set(FaultCode)


def test_names_for_notebooks():
    assert {"network_page", "NetworkPage"} <= set(notebook.__all__)
    assert list(inspect.signature(notebook.network_page).parameters)[:3] == ["scenario", "plan", "stages"]


def test_flags():
    top = typer.main.get_command(app)
    for name, flags in FLAGS.items():
        offered = {flag for parameter in top.commands.get(name, top).params for flag in parameter.opts}
        assert {f"--{flag}" for flag in flags.split()} <= offered


def test_json_keys():
    plan, over_time = (work(example("two_stages")) for work in (stagestock.solve, stagestock.timeline))
    keys = {"total_cost", "lower_bound", "optimal", "solve_seconds", "notices", "stages"}
    assert set(plan.to_dict()) == keys | {"phases"}
    assert set(plan.to_dict()["phases"][0]) == keys | {"phase"}
    assert list(plan.to_dict()["stages"][0]) == SIGNATURES["StagePlan"].split()[:7] == list(plan.to_frame())[:7]
    assert set(over_time.to_dict()) == {"policies", "optimal", "notices"}
    assert {name: set(policy) for name, policy in over_time.to_dict()["policies"].items()} == {
        name: {"mean_cost", "costs"} for name in ("per_phase", "constant", "per_period")
    }


def test_json_keys_of_the_command():
    plan = stagestock.solve(example("five_stages")).to_dict(full=True)
    assert "warnings" in plan
    assert {"item", "location", "group", "demand_mean", "reorder_point", "cycle_stock"} <= set(plan["stages"][0])


def test_json_keys_of_a_tuned_plan():
    plan = stagestock.tune(example("five_stages"), effort=0.01).to_dict(full=True)
    assert set(stagestock.solve(example("five_stages")).to_dict(full=True)) <= set(plan)
    assert {"method", "spread", "service", "margin", "physical_cost", "end_items", "model_plan"} <= set(plan)
    assert {"stage", "target", "achieved", "margin", "on_time", "fill_rate", "falls_short"} <= set(plan["end_items"][0])
    assert "physical_stock" in plan["stages"][0]


def test_json_keys_of_chosen_targets():
    scenario = example("five_stages")
    result = stagestock.choose_targets(scenario, overall=0.95).to_dict()
    assert set(stagestock.solve(scenario).to_dict(full=True)) <= set(result)
    keys = "placement_optimal measure weight overall overall_before total_cost_before end_items"
    assert set(keys.split()) <= set(result)
    assert {"service_level", "fill_rate"} <= set(result["stages"][0])
    assert {"stage", "target", "target_before", "weight", "service_level", "fill_rate"} <= set(result["end_items"][0])


def test_json_keys_of_a_simulation():
    result = stagestock.simulate(example("five_stages"), stagestock.Trial(replications=2)).to_dict()
    assert {"planned_cost", "notices", "stages"} <= set(result)
    keys = "stage target on_time on_time_margin fill_rate fill_rate_margin planned_stock stock stock_margin"
    assert {*keys.split(), "late_units_caused", "falls_short"} <= set(result["stages"][0])


# Every table, column and setting of format version 1.
VERSION_1 = stagestock.Scenario(
    [
        stagestock.Stage(
            "007",
            9.5,
            cost_added=2.5,
            holding_cost=0.75,
            fixed_service_time=1,
            inbound_service_time=2,
            capacity=900,
            lead_time_std=1.5,
            current_stock=40,
            owner="Müller & Söhne",
            x=-10,
            y=20,
        ),
        stagestock.Stage("=Pack", 1, no_stock=True),
        stagestock.Stage(
            "Shop", 3, cost_added=4, demand_mean=100, demand_std=30, service_level=0.97, z=2, max_service_time=1
        ),
        stagestock.Stage("Unfinished"),
    ],
    [stagestock.Arc("007", "=Pack", 2), stagestock.Arc("=Pack", "Shop")],
    phases=[stagestock.Phase("Launch", 10, 0.5, 1.5, 0.9), stagestock.Phase("Peak", 20)],
    phase_demand=[stagestock.PhaseDemand("Peak", "Shop", 150, 35)],
    demand_history=[stagestock.DemandRecord("Shop", 1, 98.5)],
    forecast_history=[stagestock.ForecastRecord("Shop", 1, 2, 101), stagestock.ForecastRecord("Shop", None, 2, 99)],
    settings=stagestock.Settings(
        holding_rate=0.3,
        beta=0.6,
        pooling=1.5,
        service_level=0.98,
        backlog="queueing",
        forecast_source="arima",
        forecast_horizon=12,
        arima_ar=(0.5, -0.25),
        arima_differences=1,
        arima_ma=(0.125,),
        fixed_lead_times=True,
        launch=True,
        period="week",
        currency="€",
        demand_periods=4,
    ),
    name="Version 1",
)
# The settings that exclude those above.
VERSION_1_BASELINE = dataclasses.replace(
    VERSION_1, settings=stagestock.Settings(z=1.5, censor=True, autocorrelation=0.25)
)


@pytest.mark.parametrize("ending", ["json", "xlsx", "zip"])
def test_files_of_version_1_open_whole(ending):
    assert stagestock.load(FIXTURES / f"version_1.{ending}", allow_unfinished=True) == VERSION_1


def test_a_database_of_version_1_opens_whole(tmp_path):
    store = Store(Path(shutil.copy(FIXTURES / "version_1.sqlite", tmp_path)))
    workspace = "w" * 22
    assert [store.load(workspace, entry.id)[0] for entry in store.entries(workspace)] == [VERSION_1, VERSION_1_BASELINE]
    assert store.load(workspace, store.baseline(workspace))[0] == VERSION_1_BASELINE


def test_a_folder_of_version_1_opens_whole_with_its_log(tmp_path):
    folder, workspace = shutil.copytree(FIXTURES / "version_1_folder", tmp_path / "folder"), "w" * 22
    assert (folder / "scenarios.sqlite").stat().st_size == 4096
    store = Store(folder / "scenarios.sqlite")
    backup = Store(Path(shutil.copy(folder / "scenarios.sqlite", tmp_path)))
    for each in (store, backup):
        assert [each.load(workspace, e.id)[0] for e in each.entries(workspace)] == [VERSION_1, VERSION_1_BASELINE]
        assert each.load(workspace, each.baseline(workspace))[0] == VERSION_1_BASELINE


@pytest.mark.parametrize("ending", ["json", "xlsx", "zip"])
def test_a_history_of_version_1_keeps_its_gaps(ending):
    scenario = stagestock.load(FIXTURES / f"version_1_gaps.{ending}")
    [item] = stagestock.fit_demand(scenario).items
    assert (item.mean, item.missing.tolist()) == (10, [2, 3])
    assert "missing_periods" in scenario.warnings[0]


# Every column and setting that format version 2 adds.
VERSION_2 = dataclasses.replace(
    VERSION_1.with_stage(
        "007",
        unit_value=3.25,
        item="007",
        location="Zürich",
        group="=Parts",
        review_period=2,
        lot_size=50,
        min_order=120,
        max_safety_stock=4000,
        current_reorder_point=900,
    )
    .with_stage("Shop", fill_rate=0.985, distribution="whole")
    .with_settings(
        pooling=2,
        arima_differences=0,
        missing_periods="unknown",
        correlation=0.25,
        no_forecast=True,
        disposal_share=0.5,
        fill_rate=0.99,
        distribution="gamma",
        z_shift=-0.125,
        tuning="spread",
        tuning_demand="history",
    ),
    arcs=[stagestock.Arc("007", "=Pack", 2, lead_time=1.5, cost_added=0.25), stagestock.Arc("=Pack", "Shop")],
    phase_demand=[
        stagestock.PhaseDemand("Peak", "Shop", 150, 35),
        stagestock.PhaseDemand("Launch", "Shop", None, None, 0.8),
    ],
    demand_history=[stagestock.DemandRecord("Shop", 1, 98.5, 100), stagestock.DemandRecord("Shop", 2, None)],
    answers={"working_days": "5"},
    name="Version 2",
)


@pytest.mark.parametrize("ending", ["json", "xlsx", "zip"])
def test_files_of_version_2_open_whole(ending):
    scenario = stagestock.load(FIXTURES / f"version_2.{ending}", allow_unfinished=True)
    assert (scenario, scenario.answers) == (VERSION_2, VERSION_2.answers)


def test_a_database_with_version_2_opens_whole(tmp_path):
    store, workspace = Store(Path(shutil.copy(FIXTURES / "version_2.sqlite", tmp_path))), "w" * 22
    [entry] = store.entries(workspace)
    assert (store.load(workspace, entry.id)[0], store.inputs(workspace, entry.id)) == (VERSION_2, {"price": 12.5})


# Every column and setting that format version 3 adds, and a forecast for periods to come.
VERSION_3 = dataclasses.replace(
    VERSION_2.with_stage("Shop", demand_factor=1.25, deviation_factor=0.5)
    .with_phase("Launch", start="2026-11-02")
    .with_settings(outlook="fitted", history_start="2026-01-05"),
    demand_history=[*VERSION_2.demand_history, *(stagestock.DemandRecord("Shop", t, None, 110.5) for t in (3, 4))],
    name="Version 3",
)


@pytest.mark.parametrize("ending", ["json", "xlsx", "zip"])
def test_files_of_version_3_open_whole(ending):
    assert stagestock.load(FIXTURES / f"version_3.{ending}", allow_unfinished=True) == VERSION_3


def test_a_database_with_version_3_opens_whole(tmp_path):
    store, workspace = Store(Path(shutil.copy(FIXTURES / "version_3.sqlite", tmp_path))), "w" * 22
    [entry] = store.entries(workspace)
    assert store.load(workspace, entry.id)[0] == VERSION_3
