"""Where one feature meets another."""

from dataclasses import replace
from pathlib import Path

import pytest

import stagestock
from stagestock import Arc, Scenario, Stage
from stagestock.analysis.phases.profiles import with_preset
from stagestock.model.edits import with_records
from stagestock_ui.pages.life_cycle.charts import stage_costs
from stagestock_ui.resources import example
from stagestock_ui.state import serving
from stagestock_ui.state.cache import LONGER_PLAN, cached
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.report_buttons import report_of
from stagestock_ui.widgets.review import Review
from tests.dashboard.pages.test_every_view import opened
from tests.dashboard.pages.test_long_work import shown

FIVE = example("five_stages")
TWO = Scenario(
    [
        Stage("Part", 9, holding_cost=1, fixed_service_time=0),
        Stage("Shop", 4, holding_cost=2, demand_mean=40, demand_std=20),
    ],
    [Arc("Part", "Shop")],
)


@pytest.mark.parametrize(
    ("page", "scenario"),
    [
        ("forecast", TWO.with_settings(forecast_horizon=30)),
        ("capacity", TWO.with_stage("Shop", capacity=44).with_settings(censor=True)),
    ],
)
def test_a_limit_on_stock_that_only_this_plan_fits(page: str, scenario: Scenario) -> None:
    limit = stagestock.solve(scenario).stage("Part").safety_stock + 1
    app = opened(scenario.with_stage("Part", max_safety_stock=limit)).switch_page(f"../pages/{page}/page.py").run()
    assert not app.exception
    assert "No plan fits this limit" in shown(app) and app.main.slider


@pytest.mark.parametrize(("pinned", "share"), [(True, 1.0), (False, 0.9), (False, 1.1)])
def test_the_proof_is_not_shown_above_cheaper_stock_without_the_reason(pinned: bool, share: float) -> None:
    today = {each.stage: {"current_stock": share * each.safety_stock} for each in stagestock.solve(FIVE).stages}
    scenario = FIVE.with_stages(today).with_stage("Stage 2", fixed_service_time=0 if pinned else None)
    page = shown(opened(scenario).run())
    assert "Proven optimal" in page
    assert ("stock is cheaper than this plan" in page) == (pinned or share < 1)


def test_a_group_with_underscores_in_its_name_has_its_chart(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(serving, "plotly_address", "plotly.js")
    app = opened(FIVE.with_stages({"Stage 1": {"group": "a___b"}})).run()
    space = app.session_state["workspace"]
    space.views["plan_filter"] = space.id, (("group", "a___b"),)
    app.session_state["plan_view"] = "Where the money is"
    assert not app.run().exception
    assert "Click a bar" in shown(app)


def test_stages_whose_names_shorten_alike_each_have_a_line() -> None:
    stages = [replace(stage, name=f"Distribution centre {k} for Europe") for k, stage in enumerate(FIVE.stages)]
    scenario = with_preset(with_records(FIVE, "stages", stages), "Two phases")
    result = stagestock.timeline(scenario)
    assert len(stage_costs(scenario, result, result.policies["constant"], {0: 1.0, 4: 1.0}, 1.0).data) == 3


def test_a_slider_moved_while_an_export_is_reviewed_counts() -> None:
    folder = Path(__file__).parents[2] / "fixtures/exports/rolled-up-cost"
    files = [(path.name, path.read_bytes(), "text/csv") for path in sorted(folder.iterdir())]
    app = opened(FIVE).switch_page("../pages/network/page.py").run()
    app.file_uploader[0].set_value(files).run()
    app.main.selectbox[0].select_index(0).run()
    next(each for each in app.button if each.label == "Open and plan").click().run()
    space = app.session_state["workspace"]
    app.switch_page("../pages/network/page.py").run()
    app.file_uploader[0].set_value(files)
    space.views["review"] = Review(f"network_{space.uploads}", was_shown=True)  # As if a question had been asked.
    app.run()
    space.set(beta=0.7)
    app.run()
    next(each for each in app.button if each.label == "Open and plan").click().run()
    assert space.scenario.settings.beta == 0.7


def test_sales_alone_are_planned_with_two_typed_numbers() -> None:
    app = opened(FIVE)
    space = app.session_state["workspace"]
    app.switch_page("../pages/network/page.py").run()
    sales = b"Date,Item,Qty\n2025-03-03,Lid,8\n2025-03-04,Lid,12"
    app.file_uploader[0].set_value([("sales.csv", sales, "text/csv")]).run()
    for label, number in (("Answer 1", 10), ("Answer 2", 2.5)):
        next(each for each in app.number_input if each.label == label).set_value(number).run()
    next(each for each in app.button if each.label == "Open and plan").click().run()
    assert [(stage.name, stage.lead_time, stage.unit_value) for stage in space.scenario.stages] == [("Lid", 10, 2.5)]


def test_a_tuned_report_follows_the_longer_search() -> None:
    scenario = FIVE.with_settings(beta=0.523, tuning="placed")
    other = stagestock.solve(scenario.with_stage("Stage 2", fixed_service_time=7))  # Stands for a better plan.
    cached(LONGER_PLAN, scenario, lambda: other)
    report = report_of(CurrentPlan(scenario, other, stale=False), None)
    assert report.plan.stage("Stage 2").service_time == 7


def test_a_refused_pin_is_not_described_as_in_force() -> None:
    shop = FIVE.end_items[0]
    app = opened(FIVE)
    space = app.session_state["workspace"]
    space.selected = shop
    app.run()
    space.change(lambda scenario: scenario.with_stage(shop, no_stock=True))
    page = shown(app.run())
    assert "Without stock it needs" in page and "The top of the page says what to change" in page
    assert "It works to order, but" not in page


def test_a_pin_on_an_unproven_plan_is_priced_as_a_range() -> None:
    free = FIVE.with_settings(beta=0.524)
    pinned = free.with_stage("Stage 2", fixed_service_time=0)
    cached(LONGER_PLAN, free, lambda: stagestock.solve(free).changed(optimal=False, lower_bound=0.0))
    app = opened(pinned)
    app.session_state["workspace"].selected = "Stage 2"
    assert f"and ${stagestock.solve(pinned).total_cost:,.0f} a year: the plans are not both" in shown(app.run())
