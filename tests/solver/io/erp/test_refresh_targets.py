"""A monthly update uses the service targets in the new files, and says what has changed."""

import pytest

import stagestock

FILES = {"items": "Item,Lead time (days),Unit cost,Demand,Std dev\nA,5,10,20,4\nB,7,4,30,5\nC,3,2,10,3"}
TARGETS = "Item,Service level\nA,99%\nB,90%"


def stock(scenario):
    return {stage.stage: stage.safety_stock for stage in stagestock.solve(scenario).stages}


@pytest.mark.parametrize("setting", [{}, {"service_level": 0.8}, {"z": 1.0}, {"fill_rate": 0.999}])
def test_new_targets_win_and_other_items_keep_theirs(load, setting):
    earlier = load(**FILES).with_stage("A", fill_rate=0.9).with_stage("C", z=2.0).with_settings(**setting)
    updated = load(previous=earlier, **FILES, targets=TARGETS)
    assert stock(updated) == pytest.approx(stock(load(**FILES, targets=TARGETS)) | {"C": stock(earlier)["C"]})
    assert any(text.startswith("Service targets have changed at “A”") for text in updated.notices)
    assert any("replace the earlier setting" in text for text in updated.warnings) == bool(setting)


def test_targets_that_were_uploaded_earlier_outlast_an_empty_column(load):
    items = "Item,Lead time (days),Unit cost,Demand,Std dev,Service level\nA,5,10,20,4,\nB,7,4,30,5,\nC,3,2,10,3,80%"
    updated = load(previous=load(**FILES, targets=TARGETS), items=items)
    assert [stage.service_level for stage in updated.stages] == [0.99, 0.9, 0.8]


def test_a_setting_made_after_the_same_targets_is_kept_with_a_warning(load):
    earlier = load(**FILES, targets=TARGETS).with_settings(z_shift=0.3)
    updated = load(previous=earlier, **FILES, targets=TARGETS)
    assert stock(updated) == stock(earlier)
    assert any("overrides the new files" in text for text in updated.warnings)


def test_a_target_in_a_table_of_settings_wins(load):
    updated = load(previous=load(**FILES).with_settings(z=1.0), **FILES, settings="setting,value\nservice_level,0.99")
    assert (updated.settings.service_level, updated.settings.z) == (0.99, None)


def test_a_change_in_any_column_is_listed(load):
    updated = load(previous=load(**FILES).with_stage("A", capacity=50), **FILES, limits="Item,Capacity\nA,60")
    assert updated.stage("A").capacity == 60
    assert any("Capacity" in text and "changed at “A”" in text for text in updated.notices)
