"""The Network page's examples, downloads and templates, and the settings for the scenario's units."""

from functools import partial

import streamlit as st

from stagestock.io import FORMATS, exports_template, template_bytes, why_not_in_sheets
from stagestock.model import DAYS
from stagestock_ui.present.words import file_stem
from stagestock_ui.resources import COMPANY_EXPORTS, EXAMPLES
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import setting_switch, synced
from stagestock_ui.widgets.current_plan import example_button
from stagestock_ui.widgets.display import download_button
from stagestock_ui.widgets.fields import setting_field

DOWNLOADS = {".xlsx": "Excel workbook", ".json": "Scenario file (JSON)", ".zip": "CSV files (zip)"}


def examples(space: Workspace) -> None:
    """List the examples, each with a button that opens it."""
    for key, (name, description) in EXAMPLES.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            with st.container(width=170):
                example_button(space, key, name, width="stretch")
            text.sentence(description)


def scenario_downloads(space: Workspace) -> None:
    """Draw a button for each format in which the whole scenario can be downloaded."""
    text.sentence("Each of these holds the whole scenario, settings included, and opens here again.")
    obstacle = why_not_in_sheets(space.scenario)
    with st.container(horizontal=True):
        for ending, label in DOWNLOADS.items():
            name = file_stem(space.scenario.name) + ending
            refused = bool(obstacle) and ending != ".json"
            help = obstacle if refused else "The scenario as it is now."
            download_button(label, partial(FORMATS[ending], space.scenario), name, help, disabled=refused)


def template_downloads() -> None:
    """Draw the buttons that download workbooks for the user to fill in."""
    help = "Items, a bill of materials, suppliers, lanes and order lines of an invented company, with a sheet of help."
    download_button("A company's exports", lambda: exports_template(COMPANY_EXPORTS), "stagestock-exports.xlsx", help)
    help = "Three stages and their arcs, with a sheet that explains every column."
    download_button("Stages and arcs", template_bytes, "stagestock-template.xlsx", help)


def units(space: Workspace) -> None:
    """Draw the settings that say what the numbers in the tables mean, such as the period and the currency."""
    settings = space.scenario.settings
    period, *others = st.columns(3)
    with period:
        synced(
            st.selectbox,
            "Period",
            "period",
            settings.period,
            lambda new: space.set(period=new),
            options=list(DAYS),
            help="What the times in the tables mean. Changing it converts no numbers.",
        )
    for slot, name in zip(others, ("currency", "demand_periods"), strict=True):
        with slot:
            setting_field(name)
    setting_switch("fixed_lead_times")
