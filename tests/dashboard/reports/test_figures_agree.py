"""Each headline figure is the same on the Plan page, in the report, in the workbook and in the JSON."""

import html
import io
import json
import re

import pandas as pd
import pytest
from typer.testing import CliRunner

import stagestock
from stagestock.analysis.phases.profiles import with_preset
from stagestock_ui.cli.commands import app as commands
from stagestock_ui.present.words import Words, percent
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.page import report_page
from stagestock_ui.reports.workbook import report_workbook
from stagestock_ui.resources import example
from tests.dashboard.pages.test_every_view import opened

BIKES = example("e_bikes")
WITH_LOTS = BIKES.with_stage("Drive kit", lot_size=400, current_stock=50).with_stage("Rims", current_reorder_point=9000)
CASES = {
    "model": BIKES,
    "model, with lots and today's stock": WITH_LOTS,
    "tuned, with lots and today's stock": WITH_LOTS.with_settings(tuning="placed"),
    "tuned in phases": with_preset(example("five_stages"), "Two phases").with_settings(tuning="placed"),
    "outlook": example("fans_and_heaters"),
}


def plain(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def shown(app):
    return plain(" ".join(element.proto.body for element in app.main.get("html")))


def page_text(scenario):
    app = opened(scenario)
    app.session_state["plan_view"] = "Where the money is"
    assert not app.run().exception
    return shown(app)


def printed_json(scenario, command, folder):
    stagestock.save(scenario, folder / "scenario.json")
    return json.loads(CliRunner().invoke(commands, [command, str(folder / "scenario.json"), "--json"]).stdout)


@pytest.mark.parametrize("name", CASES)
def test_the_figures_agree(name, tmp_path):
    scenario, words = CASES[name], Words(CASES[name])
    is_tuned = scenario.settings.tuning != "none"
    data = printed_json(scenario, "tune" if is_tuned else "solve", tmp_path)
    report = Report.chosen(scenario, None, stagestock.solve)
    sheets = pd.read_excel(io.BytesIO(report_workbook(report)), sheet_name=None, header=None)
    texts = {
        "page": page_text(scenario),
        "report": plain(report_page(report).decode()),
        "workbook": " ".join(map(str, sheets["Summary"].to_numpy().ravel())),
    }

    cost = data["on_hand_cost" if is_tuned else "total_cost"]
    stocked = sum(stage["safety_stock"] > 0 for stage in data["stages"])
    figures = [f"{'Cost of stock on hand' if is_tuned else 'Safety stock cost'} {words.money(cost)}"]
    figures += [f"at {stocked} of the {len(scenario.stages)} stages"] if stocked > 3 else []
    figures += [f"{metric.label} {metric.value} {metric.beside}" for metric in report.metrics()]
    if is_tuned:
        figures.append(f"{percent(data['service'])} fill rate {percent(data['fill_rate'])}")
    assert not [(where, figure) for where, text in texts.items() for figure in figures if figure not in text]
    assert ("✓ Proven optimal" in texts["page"]) != is_tuned

    bridge = sheets["The two costs"][1][1:].tolist()
    assert all(f"{step:,.0f}".lstrip("-") in texts["page"] for step in bridge if abs(step) >= 100)
    assert bridge[0] == pytest.approx(stagestock.solve(scenario).total_cost)
    if is_tuned:
        assert bridge[-2:] == pytest.approx([cost - data["model_plan"]["on_hand_cost"], cost])
        assert sum(stage["on_hand_cost"] for stage in data["stages"]) == pytest.approx(cost)
    if not scenario.phases:
        table, parameters = (
            pd.DataFrame(sheets[sheet][1:].to_numpy(), columns=sheets[sheet].iloc[0])
            for sheet in ("Plan", "Planning parameters")
        )
        column = words.in_money_a_year("Cost of stock on hand") if is_tuned else words.in_money("Yearly cost")
        assert table[column].sum() == pytest.approx(cost)
        assert table[words.in_money("Yearly cost")].sum() == pytest.approx(data["total_cost"])
        assert (parameters["Safety stock"] > 0).sum() == stocked


@pytest.mark.parametrize(("name", "steps"), [("tuned, with lots and today's stock", 1), ("tuned in phases", 2)])
def test_tuning_starts_from_the_figures_that_the_models_plan_had(name, steps):
    before, after = (
        Report.chosen(CASES[name].with_settings(tuning=tuning), None, stagestock.solve).bridge()
        for tuning in ("none", "placed")
    )
    assert after[: len(before)] == before and len(after) == len(before) + steps + 1
    assert sum(cost for _, cost in after[len(before) - 1 : -1]) == pytest.approx(after[-1][1])


def test_a_tuned_plan_is_compared_alike_with_a_baseline_and_with_today():
    baseline = example("five_stages").with_stage("Stage 1", current_stock=900)
    scenario = baseline.with_settings(z=2.5, tuning="placed")
    report, app = Report.chosen(scenario, baseline, stagestock.solve), opened(scenario, baseline).run()
    change = report.metrics()[0].change
    assert change.startswith("▲") and change in shown(app)
    app.switch_page("../pages/what_if/page.py").session_state["what_if_view"] = "Today's stock"
    assert report.decision()[1] in shown(app.run())
