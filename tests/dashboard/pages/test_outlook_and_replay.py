"""The outlook and the replay on the pages and in the reports."""

import io
from datetime import date, timedelta
from html import unescape

import openpyxl
import pytest

import stagestock
from stagestock import DemandRecord, Scenario, Settings, Stage
from stagestock_ui.pages.forecast.outlook_table import item_sets, summary_table
from stagestock_ui.pages.life_cycle.charts import cost_over_time
from stagestock_ui.present.replay_table import TOO_SLOW
from stagestock_ui.present.timeline_table import cost_rows
from stagestock_ui.present.words import day, percent
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.page import report_page
from stagestock_ui.reports.workbook import report_workbook
from stagestock_ui.resources import SEASONAL_EXAMPLE, example
from stagestock_ui.state.replaying import replay_at_hand
from tests.dashboard.pages.test_every_view import FIVE, opened

SEASONAL = example(SEASONAL_EXAMPLE)


def on_page(scenario, page, **tabs):
    app = opened(scenario).switch_page(f"../pages/{page}/page.py").run()
    for key, label in tabs.items():
        app.session_state[key] = label
        app.run()
    return app


def words(area):
    assert not area.exception
    return unescape(" ".join(each.proto.body for each in area.get("html") if "<style>" not in each.proto.body))


def labelled(controls, label):
    return next(each for each in controls if each.label.startswith(label))


def test_the_example_shows_what_the_outlook_is_for():
    policies = stagestock.replay(SEASONAL).policies
    outlook = policies["outlook"]
    for other in (policies["average"], policies["current"]):
        assert outlook.service > 0.935 > 0.9 > other.service and outlook.stock_value < other.stock_value


def test_plan_simulate_and_the_report_give_the_replays_service():
    service = percent(stagestock.replay(SEASONAL, compare=False).policies["outlook"].service)
    app = on_page(SEASONAL, "plan")
    assert f'past sales replayed</div><div class="line"><span class="value">{service}<' in words(app)
    assert "those for 31 Aug 2026" in words(app)
    assert f"outlook would have served {service}" in words(app.switch_page("../pages/simulate/page.py").run())
    assert app.dataframe[0].value["Planned on"].tolist() == ["The outlook", "The average", "Today's parameters"]
    report = Report(SEASONAL, stagestock.solve(SEASONAL))
    assert f"past sales replayed<b>{service}</b>" in report_page(report).decode()
    assert "Parameter schedule" in openpyxl.load_workbook(io.BytesIO(report_workbook(report))).sheetnames


def test_a_slow_replay_waits_to_be_asked_for_and_plan_and_the_report_agree(monkeypatch):
    monkeypatch.setattr("stagestock.replaying.past.QUICK_EFFORT", 1000)
    scenario = SEASONAL.with_settings(service_level=0.937)
    report = Report(scenario, stagestock.solve(scenario))
    card = f'no expediting</div><div class="line"><span class="value">{percent(report.delivery.service.value)}<'
    assert report.service is report.delivery and TOO_SLOW in report_page(report).decode()
    app = on_page(scenario, "plan")
    assert card in words(app) and TOO_SLOW in words(app)
    assert "would have served" not in words(app.switch_page("../pages/simulate/page.py").run())
    assert replay_at_hand(scenario) is None
    app.session_state["simulate_view"] = "Replay"
    assert "outlook would have served" in words(app.run())
    assert card in words(app.switch_page("../pages/plan/page.py").run())


def test_with_no_history_the_service_is_simulated_and_the_replay_says_why():
    assert "Service, no expediting" in words(on_page(FIVE, "plan"))
    assert "no demand history to replay" in words(on_page(FIVE, "simulate", simulate_view="Replay"))


def test_plan_offers_the_outlook_and_then_its_schedule():
    app = on_page(SEASONAL.with_settings(outlook="average"), "plan", plan_view="Planning parameters")
    assert "below target" in words(app) and "Rows" not in [each.label for each in app.selectbox]
    labelled(app.button, "Plan on the outlook").click().run()
    assert "below target" not in words(app) and "Plan on the outlook" not in [each.label for each in app.button]
    app.session_state["workspace"].views["parameter_rows"] = "Schedule"
    app.session_state["plan_view"] = "Planning parameters"
    assert app.run().dataframe[0].value["Effective from date"].nunique() > 40


@pytest.mark.parametrize(
    ("tab", "area", "slider", "value"),
    [("Outlook", "sidebar", "Forecast horizon", 4), ("Demand history", "main", "Autocorrelation", 0.3)],
)
def test_a_slider_that_replaces_the_outlook_says_so(tab, area, slider, value):
    app, note = on_page(SEASONAL, "forecast", forecast_view=tab), "the plan uses the history's average"
    assert note not in words(app) and "Apply these figures" not in [each.label for each in app.button]
    labelled(getattr(app, area).slider, slider).set_value(value)
    app.session_state["forecast_view"] = tab
    assert note in words(getattr(app.run(), area))


@pytest.mark.parametrize(("curve", "charts"), [("Cost against horizon", 2), ("Where the cost lies", 1)])
@pytest.mark.parametrize("scenario", [FIVE, SEASONAL], ids=["typed", "outlook"])
def test_the_curves_of_a_forecasts_value(scenario, curve, charts):
    app = on_page(scenario, "forecast")
    app.session_state["workspace"].views["forecast_curve"] = curve
    app.session_state["forecast_view"] = "Value of a forecast"
    assert len(app.run().get("plotly_chart")) == charts and not app.exception


def test_groups_and_items_can_be_shown():
    sets = item_sets(SEASONAL, stagestock.outlook(SEASONAL))
    assert [len(sets[label]) for label in ("All end items", "Group: Heating", "Item: Desk fan")] == [16, 6, 2]


def test_the_table_leads_with_odd_items_and_judges_the_planners_forecast():
    weeks = range(1, 81)
    history = [DemandRecord("Steady", week, 100 + week % 3, forecast=130) for week in weeks]
    history += [DemandRecord("New", week, 20) for week in weeks[-2:]]
    history += [DemandRecord("Dead", week, 50 * (week < 50)) for week in weeks]
    stages = [Stage(name, 2, cost_added=1) for name in ("Steady", "New", "Dead")]
    scenario = Scenario(stages, demand_history=history, settings=Settings(period="week"))
    header, *rows = summary_table(stagestock.outlook(scenario))[0]
    assert [row[0] for row in rows] == ["Dead", "New", "Steady"]
    steady = dict(zip(header, rows[2], strict=True))
    assert steady["Your bias (%)"] == pytest.approx(29, abs=1) and steady["Our error (%)"] < 3


def test_life_cycle_shows_the_outlooks_year_by_date():
    app = on_page(SEASONAL, "life_cycle")
    assert "Keep one set of service times" in words(app) and "Each phase" not in words(app)
    timeline = stagestock.timeline(SEASONAL)
    figure = cost_over_time(SEASONAL, timeline)
    assert figure.layout.xaxis.type == "date" and figure.data[0].x[0] == "2026-08-31"
    header, first, *_ = cost_rows(SEASONAL, timeline)
    assert header == ["Week", "From", "Best constant service times", "A new plan every period"]
    assert first[:3] == [1, "2026-08-31", timeline.policies["constant"].costs[0]]


def test_phases_are_proposed_and_their_first_date_moves_them_all():
    app = on_page(SEASONAL, "life_cycle")
    app.session_state["outlook_year_view"] = "Use phases"
    labelled(app.run().button, "Propose phases").click().run()
    assert "The phases start on 31 Aug 2026, " in words(app)
    space = app.session_state["workspace"]
    proposed = space.scenario.phases
    app.session_state["life_cycle_view"] = "Phases"
    app.run().date_input[0].set_value(date(2027, 1, 4)).run()
    second = date(2027, 1, 4) + timedelta(weeks=proposed[0].periods)
    assert f"The phases start on 4 Jan 2027, {day(second)}" in words(app)
    assert [phase.name for phase in space.scenario.phases[:2]] == ["From 4 Jan 2027", f"From {day(second)}"]
    assert space.scenario.phase_demand[0].phase == "From 4 Jan 2027"


def test_a_schedule_past_its_limit_is_shown_but_left_out_of_the_downloads_with_the_reason(monkeypatch):
    monkeypatch.setattr("stagestock.parameters.schedule.SCHEDULE_ROWS", 300)
    monkeypatch.setattr("stagestock_ui.pages.plan.tables.MOST_ROWS", 200)
    app = on_page(SEASONAL, "plan")
    app.session_state["workspace"].views["parameter_rows"] = "Schedule"
    app.session_state["plan_view"] = "Planning parameters"
    assert len(app.run().dataframe[0].value) and "narrow the page to fewer stages" in words(app)
    book = openpyxl.load_workbook(io.BytesIO(report_workbook(Report(SEASONAL, stagestock.solve(SEASONAL)))))
    assert "Parameter schedule" not in book.sheetnames
    assert any("The schedule has up to" in note for (note,) in book["Notices"].values)


def test_a_slow_replay_of_the_outlook_waits_to_be_asked_for(monkeypatch):
    on_average = SEASONAL.with_settings(outlook="average")
    monkeypatch.setattr("stagestock.replaying.past.PAIR_EFFORT", 1e9)
    app = on_page(on_average.with_settings(beta=0.45), "simulate")
    assert words(app).count("would have served") == 1
    labelled(app.toggle, "Compare other ways of planning").set_value(True).run()
    assert words(app).count("would have served") > 1
