"""The report's download buttons."""

from stagestock_ui.present.words import file_stem
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.page import report_page
from stagestock_ui.reports.workbook import report_workbook
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import download_button
from stagestock_ui.widgets.headline import baseline_plan


def report_buttons(result: CurrentPlan) -> None:
    report, name = Report(result.scenario, result.plan, baseline_plan()), f"{file_stem(result.scenario.name)}-report"
    help = "One file with the conclusion, pictures and tables. It opens offline in any browser, and prints to PDF."
    download_button("Report", lambda: report_page(report), f"{name}.html", help, disabled=result.stale)
    help = "The results and all inputs. It opens here again as this scenario."
    download_button("Report for Excel", lambda: report_workbook(report), f"{name}.xlsx", help, disabled=result.stale)
