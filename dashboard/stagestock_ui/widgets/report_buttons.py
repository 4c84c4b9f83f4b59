"""The report's download buttons."""

from functools import partial

from stagestock import Plan, Scenario, TunedPlan
from stagestock_ui.present.words import file_stem
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.page import report_page
from stagestock_ui.reports.workbook import report_workbook
from stagestock_ui.state.solving import cached_plan
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import download_button
from stagestock_ui.widgets.headline import baseline_plan


def report_of(result: CurrentPlan, baseline: tuple[Scenario, Plan] | None) -> Report:
    """Return the report on this plan. If the scenario asks for tuning, the plan and the baseline are tuned first."""
    scenario = result.scenario
    if scenario.settings.tuning == "none" or (isinstance(result.plan, TunedPlan) and not baseline):
        return Report(scenario, result.plan, baseline, cached_plan)
    return Report.chosen(scenario, baseline[0] if baseline else None, cached_plan)


def report_buttons(result: CurrentPlan) -> None:
    """Draw the buttons that download the report as HTML and as a workbook. It is built only on a click."""
    name = f"{file_stem(result.scenario.name)}-report"
    report = partial(report_of, result, baseline_plan())
    help = "One file with the conclusion, pictures and tables. It opens offline in any browser, and prints to PDF."
    download_button("Report", lambda: report_page(report()), f"{name}.html", help, disabled=result.stale)
    help = "The results and all inputs. It opens here again as this scenario."
    download_button("Report for Excel", lambda: report_workbook(report()), f"{name}.xlsx", help, disabled=result.stale)
