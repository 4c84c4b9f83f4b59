"""Changes and overrides survive saving, and next month's update."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import stagestock
from stagestock import InputError, Scenario, Settings, Stage
from stagestock.model import Change
from stagestock.policy import with_changes_applied
from stagestock_ui.state.store import Store

FIXTURES = Path(__file__).parents[2] / "fixtures"
SAVED = Scenario(
    [Stage("Rake", 5, cost_added=8, demand_mean=4, demand_std=2, supplier="007", group="=Garden")],
    changes=[
        Change("Early", "supplier", "007", extra_days=-1.5),
        Change("Total", "group", "=Garden", demand_change=-0.2, cost_change=2, off=True),
        Change("Class A", "class", "AX", service_level=0.99),
        Change("All", fill_rate=0.985),
    ],
    settings=Settings(period="week", class_a_share=0.7, class_x_error=0, class_y_error=1.5),
    name="With changes",
)
HEADER = "Item,Vendor,Lead time (days),Unit cost,Avg daily demand,Std dev daily demand"


@pytest.mark.parametrize("ending", [".json", ".xlsx", ".zip", ""])
def test_changes_are_saved_in_every_format(tmp_path, ending):
    for scenario in (SAVED, replace(SAVED, changes=())):
        stagestock.save(scenario, tmp_path / f"saved{ending}")
        assert stagestock.load(tmp_path / f"saved{ending}") == scenario


def test_changes_survive_a_graph():
    assert stagestock.from_networkx(stagestock.to_networkx(SAVED)) == SAVED


@pytest.mark.parametrize("ending", ["json", "xlsx", "zip"])
def test_stored_files_with_changes_open_whole(ending):
    assert stagestock.load(FIXTURES / f"version_3_changes.{ending}") == SAVED


def test_a_database_with_changes_opens_whole(tmp_path):
    store, workspace = Store(Path(shutil.copy(FIXTURES / "version_3_changes.sqlite", tmp_path))), "w" * 22
    assert [store.load(workspace, entry.id)[0] for entry in store.entries(workspace)] == [SAVED]


def export(folder, *rows, header=HEADER, changes="", **more):
    (folder / "items.csv").write_text("\n".join([header, *rows]))
    if changes:
        (folder / "policy.csv").write_text(f"change,applies_to,which,extra_days\n{changes}")
    return stagestock.load(folder, **more)


def test_a_table_of_changes_may_come_with_exports(tmp_path):
    scenario = export(tmp_path, "Rake,Acme,5,8,4,2", changes="Late,Supplier,Acme,14")
    assert with_changes_applied(scenario).stages[0].lead_time == 19
    with pytest.raises(InputError, match=r"policy\.csv, row 2.*which.*not a class"):
        export(tmp_path, "Rake,Acme,5,8,4,2", changes="Late,class,Q,14")


@pytest.mark.parametrize(
    ("header", "cell", "share", "warning"),
    [
        ("demand_change", "2", 2, "row 2, column “demand_change”: 2 was read as a change of +200%"),
        ("demand_change", "-1", -1, "If you meant -1%"),
        ("demand_change", "0.2", 0.2, ""),
        ("demand_change", "150", 1.5, ""),
        ("demand_change", "200%", 2, ""),
        ("Change in demand (%)", "2", 0.02, ""),
        ("Change in demand (%)", "-1", -0.01, ""),
        ("Change in demand (%)", "0.5", 0.5, "0.5 was read as a change of +50%"),
    ],
)
def test_a_change_that_may_be_a_percentage_gets_a_warning(tmp_path, header, cell, share, warning):
    (tmp_path / "policy.csv").write_text(f"change,applies_to,{header}\nMore,all,{cell}")
    scenario = export(tmp_path, "Rake,Acme,5,8,4,2")
    assert scenario.changes[0].demand_change == share
    assert [warning in each for each in scenario.warnings] == ([True] if warning else [])


def test_changes_hold_for_next_month_and_its_new_items(tmp_path):
    changes = [Change("Late", "supplier", "Acme", extra_days=14), Change("Dear", "supplier", "Bolt", cost_change=1)]
    before = replace(export(tmp_path, "Rake,Acme,5,8,4,2", "Hose,Bolt,3,8,4,2"), changes=changes)
    after = export(
        tmp_path, "Rake,Acme,6,8,4,2", "Spade,Acme,1,8,4,2", previous=before.with_settings(class_a_share=0.6)
    )
    assert (list(after.changes), after.settings.class_a_share) == (changes, 0.6)
    assert [stage.lead_time for stage in with_changes_applied(after).stages] == [20, 15]
    assert [each for each in after.warnings if "“Dear”" in each and "“Late”" not in each]


@pytest.mark.parametrize("period", ["day", "week"])
def test_an_update_keeps_overrides_and_warns_of_those_that_it_drops(tmp_path, period):
    fixed = {"fixed_safety_stock": 0, "override_note": "Ends soon"}
    stages = [replace(SAVED.stages[0], name=name, **fixed) for name in ("Kept", "Gone", "Rivalled")]
    new = [replace(SAVED.stages[0], name="Kept"), replace(SAVED.stages[0], name="Rivalled", min_safety_stock=9)]
    stagestock.save(Scenario(new, settings=Settings(period=period)), tmp_path / "new.json")
    after = stagestock.load(tmp_path / "new.json", previous=Scenario(stages))
    assert list(after.stages) == [stages[0], stages[2]]
    assert any(warning.startswith("Your override was kept at “Rivalled”") for warning in after.warnings)
    assert "The overrides at “Gone” were dropped, because those stages are gone." in after.warnings
