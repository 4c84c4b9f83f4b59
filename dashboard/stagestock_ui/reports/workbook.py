"""The report as a formatted workbook, which also loads back as the scenario."""

from typing import Any

from stagestock.analysis.what_if import stage_changes
from stagestock.io import Workbook, add_scenario, why_not_in_sheets
from stagestock.parameters import LONG_SCHEDULE_REMEDY, parameter_rows, parameter_warnings, why_schedule_is_too_long
from stagestock.policy import as_entered
from stagestock_ui.present.comparison_table import change_rows
from stagestock_ui.present.inventory_table import end_item_rows, inventory_rows
from stagestock_ui.present.plan_table import has_schedule, plan_rows_by_phase
from stagestock_ui.present.words import Words
from stagestock_ui.reports.content import Report

WRAPPED = {"text_wrap": True, "valign": "top"}


def report_workbook(report: Report) -> bytes:
    """Return the report as an .xlsx file, with the full tables and then the scenario's inputs."""
    scenario, plan = report.scenario, report.plan
    book = Workbook()
    summary = [["Safety stock plan", scenario.name], ["Conclusion", " ".join(report.decision())]]
    for metric in report.metrics():
        figure = f"{metric.value} {metric.beside}".strip()
        summary.append([metric.label, " ".join(filter(None, (f"{figure}.", metric.note, metric.change)))])
    summary += [["Caution", caution] for caution in report.cautions()]
    book.add("Summary", summary, [{"bold": True, "valign": "top"}, WRAPPED], widest=90)
    _add_table(book, "Plan", plan_rows_by_phase(scenario, plan) if plan.phases else report.stage_rows())
    _add_table(book, "Planning parameters", parameter_rows(plan))
    too_long = why_schedule_is_too_long(plan)
    if has_schedule(plan) and not too_long:
        _add_table(book, "Parameter schedule", parameter_rows(plan, schedule=True))
    _add_table(book, "Whole inventory", inventory_rows(scenario, plan))
    if bridge := report.bridge():
        _add_table(book, "The two costs", bridge)
    _add_table(book, "Service by end item", end_item_rows(scenario, plan))
    if report.baseline:
        changes = stage_changes(report.baseline[1], plan)
        _add_table(book, "Comparison", change_rows(changes, "baseline", "now", Words(scenario)))
        _add_table(book, "Changed inputs", report.changed_inputs())
    notes = [f"{name}: {value}" for name, value in report.settings()] + report.notices() + parameter_warnings(plan)
    if too_long:
        notes.append(f"{too_long} This workbook therefore leaves it out. {LONG_SCHEDULE_REMEDY}")
    if obstacle := why_not_in_sheets(scenario):
        notes.append(f"{obstacle} This workbook therefore leaves out the scenario's inputs, and does not open as one.")
    book.add("Notices", [["Assumptions and notices"], *([note] for note in notes)], [WRAPPED], widest=120)
    if not obstacle:
        add_scenario(book, as_entered(scenario))
    return book.finish()


def _add_table(book: Workbook, name: str, rows: list[list[Any]]) -> None:
    """Add a table as a sheet with number formats and filters, set up to print one page wide."""
    header, *body = rows
    decimal = [any(isinstance(row[at], float) for row in body) for at in range(len(header))]
    for sheet in book.add(name, rows, [{"num_format": "#,##0.0##" if each else "#,##0"} for each in decimal]):
        sheet.autofilter(0, 0, sheet.dim_rowmax, len(header) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
