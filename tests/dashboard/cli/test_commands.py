import json
import math
import os
import re
import shlex
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import openpyxl
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import stagestock
from stagestock.io.formats import write
from stagestock_ui import cli
from stagestock_ui.cli import app, several
from stagestock_ui.resources import ASSETS, ROOT

FIVE = str(ASSETS / "examples/five_stages.json")
SEASONAL = ASSETS / "examples/fans_and_heaters"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["stagestock", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            cli.main()
        return exit.value.code, *capsys.readouterr()

    return run


def test_the_version(run):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert run("--version") == (0, f"stagestock {version}\n", "")


@pytest.mark.parametrize("command", ["", *typer.main.get_command(app).commands])
def test_help_names_each_value_and_shows_no_type(run, command):
    code, out, _ = run(*command.split(), "--help")
    assert code == 0
    assert not re.findall(r"<[a-z][^>]*>|\b(?:TEXT|INTEGER|FLOAT|BOOLEAN)\b", out)
    for word in ("SECONDS", "FILE", "PATH is a folder") if command else ("PORT", "ADDRESS"):
        assert word in out


def test_the_table(run):
    code, out, _ = run("solve", FIVE)
    assert code == 0
    assert "Stage 3" in out
    assert "Safety stock cost: $39,355 a year (proven optimal)" in out


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ([], 39354.80),
        (["--forecast-horizon", "1", "--autocorrelation", "0", "--backlog", "queueing"], 39354.80),
        (["--censor"], 39354.80),
        (["--z", "1"], 39354.80 / 2),
        (["--holding-rate", "50%"], 39354.80 / 2),
        (["--service-level", "97.72498680518208"], 39354.80),
        (["--beta", "1", "--pooling", "1", "--fixed-lead-times", "--time-limit", "5"], 300 * 40 * 20),
    ],
)
def test_options(run, options, cost):
    code, out, _ = run("solve", FIVE, "--json", *options)
    assert (code, json.loads(out)["total_cost"]) == (0, pytest.approx(cost, abs=0.01))


def test_output_files(run, tmp_path):
    for ending in ("csv", "json", "xlsx"):
        assert run("solve", FIVE, "--output", tmp_path / f"plan.{ending}")[0] == 0
    assert "Stage 5" in (tmp_path / "plan.csv").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "plan.json").read_text())["optimal"]
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").active["A2"].value == "Stage 5"
    assert run("solve", FIVE, "--output", tmp_path / "missing/plan.csv")[0] == 2


def test_bad_input_lists_every_problem_and_exits_2(run, tmp_path):
    code, out, err = run("solve", tmp_path / "none.csv", "--beta", "3", "--z", "high")
    assert (code, out) == (2, "")
    assert sorted(line.split(":")[0] for line in err.splitlines())[:2] == ["--beta", "--z"]
    assert "none.csv" in err


def test_the_input_is_never_written_over(run, tmp_path):
    stagestock.save(stagestock.load(FIVE), tmp_path / "net")
    assert run("solve", tmp_path / "net", "--output", tmp_path / "net/stages.csv")[0] == 2
    assert stagestock.load(tmp_path / "net") == stagestock.load(FIVE)


@pytest.mark.parametrize("option", [("--beta", "nan"), ("--chain", "5"), ("--column", "a=b"), ("--period", "week")])
def test_no_option_is_ignored(run, option):
    assert run("solve", FIVE, *option)[0] == 2


def test_phases_in_solve_and_timeline(run):
    two = ASSETS / "examples/two_stages.json"
    plan = json.loads(run("solve", two, "--json")[1])
    assert [(part["phase"], round(part["total_cost"], 2)) for part in plan["phases"]] == [
        ("Phase 1", 229.03),
        ("Phase 2", 381.72),
    ]
    policies = json.loads(run("timeline", two, "--json")[1])["policies"]
    assert list(policies) == ["per_phase", "constant", "per_period"]
    assert policies["per_period"]["costs"][30] == pytest.approx(245.76, abs=0.01)
    assert "Best constant service times: $" in run("timeline", two, "--launch")[1]
    assert run("timeline", FIVE)[::2] == (
        2,
        "The scenario has no phases. Add a phases table with the columns phase and periods.\n",
    )


def test_reports(run, tmp_path):
    for name in ("r.html", "r.xlsx"):
        assert run("report", FIVE, "--z", "1", "--baseline", FIVE, "--output", tmp_path / name)[0] == 0
    assert "$19,677 a year less (50%) than the baseline" in (tmp_path / "r.html").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert sum(cell.value for cell in book["Plan"]["C"][1:]) == pytest.approx(19677.40, abs=0.01)
    loaded = stagestock.load(tmp_path / "r.xlsx")
    assert (loaded, loaded.notices) == (stagestock.load(FIVE).with_settings(z=1), ())
    assert run("report", FIVE, "--output", tmp_path / "r.doc")[0] == 2


def test_simulate(run, tmp_path):
    code, out, _ = run("simulate", FIVE, "--json", "--replications", "1", "--no-expedite", "--seed", "3")
    trial = stagestock.Trial(replications=1, expedite=False, seed=3)
    assert (code, json.loads(out)) == (0, stagestock.simulate(stagestock.load(FIVE), trial).to_dict())
    assert "Service falls short at “Stage 1”" in run("simulate", FIVE, "--std-factor", "2")[1]
    assert run("simulate", FIVE, "--output", tmp_path / "service.csv")[0] == 0
    assert "Stage 1,97.72" in (tmp_path / "service.csv").read_text(encoding="utf-8")
    assert run("simulate", FIVE, "--demand", "wild")[0] == 2


def test_redirected_output_keeps_names_apart_in_any_code_page(tmp_path):
    rows = "stage,lead_time,cost_added,demand_mean,demand_std\n上海,1,1,1,1\n北京,1,1,1,1\n"
    (tmp_path / "a.csv").write_text(rows, encoding="utf-8")
    command = [sys.executable, "-m", "stagestock_ui", "solve", tmp_path / "a.csv"]
    done = subprocess.run(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert all(name in stream.decode() for name in ("上海", "北京") for stream in (done.stdout, done.stderr))


def test_rows_past_excels_last_go_on_in_further_sheets(run, tmp_path, monkeypatch):
    monkeypatch.setattr(write, "EXCEL_ROWS", 3)
    run("solve", FIVE, "--output", tmp_path / "plan.xlsx")
    sheets = {
        sheet.title: [cell.value for cell in sheet["A"]] for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx")
    }
    assert sheets == {
        "Plan": ["Stage", "Stage 5", "Stage 4"],
        "Plan (2)": ["Stage", "Stage 3", "Stage 2"],
        "Plan (3)": ["Stage", "Stage 1"],
    }
    assert "has 6 rows, and Excel shows only 3" in run("solve", FIVE, "--output", tmp_path / "plan.csv")[2]


def test_a_question_exits_2_with_the_flag_that_answers_it(run, tmp_path):
    folder = Path(__file__).parents[2] / "fixtures/exports/rolled-up-cost"
    code, out, err = run("solve", folder)
    assert (code, out) == (2, "")
    flag = shlex.split(re.search(r'--answer "[^"]*=unit_value"', err)[0])
    first = json.loads(run("solve", folder, *flag, "--z", "2", "--json", "--save", tmp_path / "may.json")[1])
    again = json.loads(run("solve", folder, "--previous", tmp_path / "may.json", "--json")[1])
    assert first["total_cost"] == again["total_cost"] == pytest.approx(1375.096 * 2 / 1.6448536)
    assert (first["stages"][0]["item"], first["stages"][0]["demand_mean"]) == ("Cart", 20)


def test_tuning_and_planning_parameters(tmp_path):
    saved, written = tmp_path / "tuned.json", {}
    stagestock.save(stagestock.load(FIVE).with_settings(tuning="placed"), saved)
    for name, command in {"model": ["solve", FIVE], "tuned": ["tune", FIVE], "chosen": ["solve", saved]}.items():
        done = CliRunner().invoke(app, [*map(str, command), "--json", "--parameters", str(tmp_path / f"{name}.csv")])
        written[name] = json.loads(done.stdout), pd.read_csv(tmp_path / f"{name}.csv")["Reorder point"].tolist()
    for result, points in (written["model"], written["tuned"]):
        assert points == [math.ceil(stage["reorder_point"] - 1e-6) for stage in result["stages"]]
    assert written["chosen"][1] == written["tuned"][1] != written["model"][1]
    assert (written["tuned"][0]["optimal"], written["tuned"][0]["method"]) == (False, "tuned by simulation")


@pytest.mark.parametrize("layout", ["stagestock", "odoo", "tryton"])
def test_parameters_that_change_get_a_schedule_beside_them(run, tmp_path, layout):
    phases = [stagestock.Phase("Low", 200), stagestock.Phase("High", 200, 2, 2)]
    stagestock.save(scenario := replace(stagestock.load(FIVE), phases=phases), saved := tmp_path / "phases.json")
    code, out, err = run("solve", saved, "--parameters", tmp_path / "p.csv", "--layout", layout)
    assert code == 0 and "p-schedule.csv" in out + err
    for name, schedule in (("p.csv", False), ("p-schedule.csv", True)):
        expected = stagestock.planning_parameters(stagestock.solve(scenario), layout=layout, schedule=schedule)
        written = pd.read_csv(tmp_path / name)
        assert (list(written), len(written)) == (list(expected), len(expected))


def test_the_exported_table_is_simulated_on_request(run):
    code, out, _ = run("simulate", FIVE, "--erp", "--replications", 5, "--json")
    expected = stagestock.simulate(stagestock.load(FIVE), stagestock.Trial(erp=True, replications=5))
    assert code == 0 and json.loads(out)["stages"] == json.loads(json.dumps(expected.to_dict()))["stages"]
    assert "played as exported" in out


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_aligned_reviews_lower_the_cost_and_are_saved(run, tmp_path, suffix):
    case, saved = ROOT / "tests/reference/erp/reviews-on-one-night/scenario.json", tmp_path / f"saved{suffix}"
    apart = json.loads(run("solve", case, "--json")[1])
    aligned = json.loads(run("solve", case, "--json", "--aligned-reviews", "--save", saved)[1])
    assert aligned["total_cost"] < apart["total_cost"]
    assert stagestock.load(saved).settings.aligned_reviews


@pytest.mark.parametrize("in_processes", [False, True])
def test_several_networks_in_one_run(run, tmp_path, monkeypatch, in_processes):
    if in_processes:
        monkeypatch.setattr(several, "BYTES_WORTH_A_PROCESS", 0)
        # Streamlit's tests leave a page as the main module, which a new process would run again.
        monkeypatch.setitem(sys.modules, "__main__", ModuleType("__main__"))
    (bad := tmp_path / "bad.csv").write_text("stage,lead_time\nA,-1\n")
    stagestock.save(stagestock.load(FIVE).with_settings(z=1), twin := tmp_path / "Five_Stages.xlsx")
    code, out, err = run("solve", FIVE, bad, twin, "--separately", "--json", "--parameters", tmp_path / "p.csv")
    lines = list(map(json.loads, out.splitlines()))
    assert [(each["network"], round(each["total_cost"])) for each in lines] == [(FIVE, 39355), (str(twin), 19677)]
    assert code == 2 and "bad.csv was refused" in err and "1 of the 3 networks" in err
    assert sorted(path.name for path in tmp_path.glob("p*.csv")) == ["p-Five_Stages 2.csv", "p-five_stages.csv"]


def test_several_networks_do_not_write_over_each_other(run, tmp_path):
    for name in ("a.json", "x-a.json"):
        stagestock.save(stagestock.load(FIVE), tmp_path / name)
    code, _, err = run("solve", *sorted(tmp_path.iterdir()), "--separately", "--output", tmp_path / "x.json")
    assert code == 2 and "write over the input" in err
    assert stagestock.load(tmp_path / "x-a.json") == stagestock.load(FIVE)


def test_several_networks_and_an_output_with_no_name(run):
    code, _, err = run("solve", FIVE, "--separately", "--output", ".")
    assert code == 2 and "The ending names no format" in err


def test_a_result_does_not_replace_the_previous_scenario(run, tmp_path):
    stagestock.save(stagestock.load(FIVE), previous := tmp_path / "previous.json")
    code, _, err = run("solve", FIVE, "--previous", previous, "--output", previous)
    assert code == 2 and "write over the input" in err
    assert run("solve", FIVE, "--previous", previous, "--save", previous)[0] == 0
    assert stagestock.load(previous) == stagestock.load(FIVE)


def test_replay_prints_the_librarys_figures(run):
    expected = stagestock.replay(stagestock.load(SEASONAL).with_settings(service_level=0.9), periods=20, every=10)
    flags = ("replay", SEASONAL, "--periods", 20, "--every", 10, "--service-level", "90%")
    code, out, _ = run(*flags, "--json")
    assert (code, json.loads(out)) == (0, expected.to_dict())
    rows = run(*flags)[1].splitlines()[1:4]
    for row, name, outcome in zip(
        rows, ("The outlook", "The average", "Today's"), expected.policies.values(), strict=True
    ):
        assert row.startswith(name) and f"{outcome.stock_value:,.0f}" in row


def test_replay_says_why_it_cannot(run):
    code, _, error = run("replay", FIVE)
    assert code == 2 and "no demand history" in error


def test_a_dated_plan_writes_its_schedule(run, tmp_path):
    _, out, error = run("solve", SEASONAL, "--parameters", tmp_path / "erp.csv")
    assert "those for 31 Aug 2026" in out and "the year's mean" in out and "erp-schedule.csv" in error
    heater = pd.read_csv(tmp_path / "erp-schedule.csv").query("Stage == 'Oil heater @ North'")
    points = heater.set_index("Effective from date")["Reorder point"]
    assert points.index[0] == "2026-08-31" and "2026-11" < points.idxmax() < "2027-01"
    run("solve", SEASONAL, "--outlook", "average", "--parameters", tmp_path / "flat.csv")
    assert [path.name for path in tmp_path.glob("flat*")] == ["flat.csv"]


def test_a_schedule_too_long_for_a_workbook_is_written_as_csv(run, tmp_path, monkeypatch):
    monkeypatch.setattr("stagestock.parameters.schedule.SCHEDULE_ROWS", 100)
    code, _, error = run("solve", SEASONAL, "--parameters", tmp_path / "erp.xlsx")
    assert code == 0 and "So it is written as CSV" in error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["erp-schedule.csv", "erp.xlsx"]
    assert len(pd.read_csv(tmp_path / "erp-schedule.csv")) > 100
