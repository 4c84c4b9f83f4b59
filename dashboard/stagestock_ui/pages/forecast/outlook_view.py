"""The Outlook tab: past demand, its forecast, and the reorder points that follow it."""

import numpy as np
import streamlit as st

import stagestock
from stagestock import Plan, Scenario
from stagestock.model import why_no_outlook
from stagestock_ui.pages.forecast.outlook_table import item_sets, summary_table
from stagestock_ui.present.charts.outlook import history_and_outlook, reorder_points
from stagestock_ui.present.words import amount
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table
from stagestock_ui.widgets.outlook_choice import outlook_switch, plans_from_history


def outlook_view(result: CurrentPlan) -> None:
    """Show the history and outlook of the chosen end items, one stage's reorder points, and the table of all items."""
    scenario, plan = result.scenario, result.plan
    outlook = stagestock.outlook(scenario)
    sets = item_sets(scenario, outlook)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        outlook_switch(workspace())
        help = "All end items, a group, an item at all its locations, or one end item."
        shown = choice("Demand for", "outlook_items", list(sets), next(iter(sets)), help=help)
        names = plan.columns.stage.tolist()
        default = _most_changing(plan, sets[shown] if len(sets[shown]) < len(outlook.stages) else names)
        help = "Any stage, including those that supply the end items."
        stage = choice("Reorder point of", f"outlook_stage_{shown}", names, default, help=help)
    left, right = st.columns([3, 2])
    with left:
        chart(history_and_outlook(outlook, sets[shown]), "outlook")
    with right:
        if plan.dated:
            chart(reorder_points(plan.dated, names.index(stage)), "reorder_points")
        else:
            text.box("info", _why_no_dates(scenario))
            if not plan.phases:
                text.sentence(f"This stage's reorder point is {amount(plan.stage(stage).base_stock)} all year.")
    text.aside(
        f"The band should hold demand in nine {outlook.period}s of ten, when forecast one {outlook.period} ahead. "
        "Stock-outs and the time before a launch do not count as zero demand."
    )
    rows, helps = summary_table(outlook)
    table(rows, helps, download="outlook")


def _most_changing(plan: Plan, among: list[str]) -> str:
    """Return the stage whose reorder point changes most in value over the year, or else the costliest."""
    columns, wanted = plan.columns, set(among)
    size = np.ptp(plan.dated.reorder_point, axis=1) * columns.unit_value if plan.dated else columns.cost
    return str(columns.stage[np.where([name in wanted for name in columns.stage], size, -np.inf).argmax()])


def _why_no_dates(scenario: Scenario) -> str:
    """Say why the plan does not follow the outlook."""
    if not plans_from_history(scenario):
        return "The plan uses the demand typed in the stages table. Clear that to plan from the history."
    if reason := why_no_outlook(scenario):
        return f"The plan does not follow the outlook, because {reason}."
    if scenario.settings.outlook == "average":
        return "The plan uses the history's average. Choose “The outlook” for reorder points that change by date."
    return "The history is too short to forecast from, so the plan uses its average."
