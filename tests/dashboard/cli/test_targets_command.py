import json

import pytest
from typer.testing import CliRunner

import stagestock
from stagestock_ui.cli import app
from stagestock_ui.resources import ASSETS

BIKES = str(ASSETS / "examples/e_bikes.json")


def run(*arguments):
    return CliRunner().invoke(app, ["targets", BIKES, *map(str, arguments)], catch_exceptions=False).stdout


def test_the_saved_scenario_and_the_parameters_hold_the_chosen_targets(tmp_path):
    saved, parameters = tmp_path / "chosen.json", tmp_path / "erp.csv"
    flags = "--service-level", "90%", "--class-lowest", "a=93", "--save", saved, "--parameters", parameters
    result = json.loads(run("--overall", "95%", "--json", *flags))
    scenario = stagestock.load(saved)
    plan = stagestock.solve(scenario)
    assert result["total_cost"] == plan.total_cost and result["overall"] >= 0.95
    assert result["overall_before"] == pytest.approx(0.9)
    printed = {stage["stage"]: stage["service_level"] for stage in result["stages"] if stage["service_level"]}
    assert printed == {name: scenario.stage(name).service_level for name in scenario.end_items}
    CliRunner().invoke(app, ["solve", str(saved), "--parameters", str(tmp_path / "solved.csv")])
    assert parameters.read_bytes() == (tmp_path / "solved.csv").read_bytes()


def test_the_text_says_that_the_targets_are_the_best_found():
    assert "best found" in run("--overall", "0.95", "--weight", "value")


@pytest.mark.parametrize(
    ("flags", "message"),
    [((), "--overall"), (("--overall", "high"), "--overall"), (("--budget", "1"), "The lowest targets allowed cost")],
)
def test_a_refusal_writes_nothing(tmp_path, flags, message):
    with pytest.raises(stagestock.InputError, match=message):
        run(*flags, "--save", tmp_path / "chosen.json")
    assert not list(tmp_path.iterdir())
