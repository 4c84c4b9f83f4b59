"""The report's first page, which a manager can hand round alone.

It must fit one sheet of A4 or Letter, so every list and name on it has a limit.
"""

from typing import Any

import numpy as np

from stagestock import Replay, TunedPlan
from stagestock.analysis.what_if import stage_changes
from stagestock.errors import counted
from stagestock.model import network_of
from stagestock.simulation import Delivery
from stagestock_ui.present.comparison_table import change_rows
from stagestock_ui.present.metrics import PROOF_MEANING, cost_name
from stagestock_ui.present.narrative import costliest_first
from stagestock_ui.present.words import percent
from stagestock_ui.reports import drawings
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.limits import MOST_ROWS, truncated


def first_page(report: Report) -> dict[str, Any]:
    """Return the values for first_page.html."""
    pictures = [drawings.cost_drawing(report)]
    if isinstance(report.service, Replay):
        pictures.append(drawings.replayed_service_drawing(report.service))
    elif isinstance(report.service, Delivery):
        pictures.append(drawings.simulated_service_drawing(report.service))
    heading, rows = _largest_changes(report)
    return {
        "decision": report.decision(),
        "cautions": report.cautions(),
        "metrics": report.metrics(),
        "pictures": pictures,
        "changes": {"heading": heading, "rows": truncated(rows[: MOST_ROWS + 1])},
        "assumptions": _main_assumptions(report),
    }


def _largest_changes(report: Report) -> tuple[str, list[list[Any]]]:
    """Return a heading and a table: the changes from today, or else from the baseline, or else the largest holdings."""
    words, plan, columns = report.words, report.plan, report.plan.columns
    if report.today and report.today.moves:
        header = ["Stage", "Change (units)", words.in_money("Change in stock value")]
        return "The largest changes from today", [header, *map(list, report.today.moves)]
    if len(changes := baseline_rows(report)) > 1:
        return "The largest changes from the baseline", changes
    header = ["Stage", "Reorder point", "Safety stock (units)", words.in_money("Its value"), cost_title(report)]
    rows = (
        [each.stage, each.reorder_point, each.safety_stock, each.safety_stock * each.unit_value, each.cost]
        for each in columns.rows(costliest_first(plan, np.flatnonzero(columns.holds_stock), MOST_ROWS))
    )
    return "The largest holdings", [header, *rows]


def cost_title(report: Report) -> str:
    """Return the title of a column of the plan's costs."""
    return report.words.in_money_a_year(cost_name(report.plan))


def baseline_rows(report: Report) -> list[list[Any]]:
    """Return a table of the stages whose cost differs from the baseline's, with the largest change first."""
    changes = stage_changes(report.baseline[1], report.plan) if report.baseline else []
    changed = [each for each in changes if abs(each.extra_cost) > 1e-9]
    return change_rows(changed, "baseline", "now", report.words)


def _main_assumptions(report: Report) -> list[str]:
    """Return sentences on the demand, on the cost of holding stock, and on what the plan's cost rests on."""
    scenario, plan = report.scenario, report.plan
    if plan.dated:
        demand = "Demand follows the outlook: a forecast from past sales, with their trend and season."
    elif scenario.demand_history:
        demand = "Demand is the average of past sales, except where figures were entered."
    else:
        demand = "Demand and its variation are as entered."
    if plan.phases:
        demand += f" Figures are means over {counted(len(plan.phases), 'phase')}, weighted by length."

    has_own_cost = ~np.isnan(network_of(scenario).column("holding_cost"))
    holding = f"Holding stock for a year costs {percent(scenario.settings.holding_rate)} of its value"
    if has_own_cost.all():
        holding = "Each stage has its own cost of holding stock"
    elif has_own_cost.any():
        holding += ", except where a stage has its own cost"

    if isinstance(plan, TunedPlan):
        basis = "The stock was tuned by simulation to keep the promises with no expediting."
    else:
        basis = PROOF_MEANING if plan.optimal else "The model counts on expediting when demand exceeds what is covered."
    sentences = [f"{demand} {holding}.", basis]
    if plan.warnings:
        sentences.append(f"The plan has {counted(len(plan.warnings), 'warning')}. See the end of this report.")
    return sentences
