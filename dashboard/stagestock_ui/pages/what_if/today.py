"""The tab that compares the plan with the stock that is held today."""

import streamlit as st

from stagestock.analysis.what_if import changes_from_today, from_today
from stagestock.io import read_current_stock
from stagestock.model import STAGES
from stagestock_ui.present.charts.comparison import waterfall
from stagestock_ui.present.comparison_table import change_rows
from stagestock_ui.present.narrative import today_cautions, today_text
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table
from stagestock_ui.widgets.grid_editor import grid_editor
from stagestock_ui.widgets.shown_plan import shown_plan
from stagestock_ui.widgets.upload import table_upload


def todays_stock(result: CurrentPlan) -> None:
    """Compare the plan with each stage's safety stock or reorder point today, which the user enters or uploads here."""
    with st.container():
        result = shown_plan(result)
    space, words = workspace(), result.words
    today, changes = from_today(result.scenario, result.plan), changes_from_today(result.scenario, result.plan)
    with st.container():
        if today:
            text.sentence(today_text(words, today))
            text.warnings(today_cautions(words, today))
            chart(waterfall(changes, "Today", "The plan", words), "today_waterfall")
        else:
            text.sentence("Enter or upload what each stage holds today, to see what the plan would free or need.")
    left, right = st.columns(2)
    with left:
        grid_editor(space, STAGES, only=("stage", "current_stock", "current_reorder_point"))
    with right:
        help = "Two columns: stage and safety stock, in units."
        table_upload(space, "Upload today's safety stocks", help, "current_stock", read_current_stock)
        text.aside(f"{help} A stage with no figure is left out of the comparison, so enter 0 where it holds none.")
    if today:
        table(change_rows(changes, "today", "plan", words), download="today")
