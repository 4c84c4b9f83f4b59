"""The report's download buttons."""

from stagestock import TunedPlan
from stagestock.planning import Solver
from stagestock_ui.present.words import file_stem
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.page import report_page
from stagestock_ui.reports.workbook import report_workbook
from stagestock_ui.state.solving import QUICK_SECONDS
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import download_button
from stagestock_ui.widgets.headline import baseline_plan


def report_buttons(result: CurrentPlan) -> None:
    scenario, baseline, name = result.scenario, baseline_plan(), f"{file_stem(result.scenario.name)}-report"

    def report() -> Report:
        if scenario.settings.tuning == "none" or (isinstance(result.plan, TunedPlan) and not baseline):
            return Report(scenario, result.plan, baseline)
        return Report.chosen(scenario, baseline[0] if baseline else None, Solver(QUICK_SECONDS).solve)

    help = "One file with the conclusion, pictures and tables. It opens offline in any browser, and prints to PDF."
    download_button("Report", lambda: report_page(report()), f"{name}.html", help, disabled=result.stale)
    help = "The results and all inputs. It opens here again as this scenario."
    download_button("Report for Excel", lambda: report_workbook(report()), f"{name}.xlsx", help, disabled=result.stale)
