"""Opening the user's files as a new scenario."""

from dataclasses import replace

import streamlit as st

from stagestock import InputError
from stagestock.io.load import read_files
from stagestock.io.own.assemble import Reading
from stagestock.io.tables.grid import File, ReadOptions
from stagestock.io.tables.sheets import ChainNeededError
from stagestock.model.errors import counted, quoted
from stagestock_ui.resources import page_path
from stagestock_ui.state.workspace import Message, Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.upload import UNCHANGED, column_choices, doubts


def open_files(space: Workspace, files: list[File]) -> None:
    key = f"upload_{space.uploads}"
    if not files:
        return
    options = ReadOptions()
    outcome, questions = st.container(), st.container()
    with questions:
        options = doubts(options, key)
    reading: Reading | None = None
    try:
        try:
            reading = read_files(files, options)
        except ChainNeededError as several:
            with outcome:
                chain = st.selectbox(
                    "Which chain?",
                    several.chains,
                    index=None,
                    key=f"{key}_chain",
                    help="The workbook holds several networks.",
                )
            if chain is None:
                return
            options = replace(options, chain=chain)
            reading = read_files(files, options)
        if reading.faults:
            with questions:
                if columns := column_choices(reading.tables, key):
                    reading = read_files(files, replace(options, columns=columns))
        scenario = reading.result()
    except InputError as error:
        with outcome:
            text.refused(f"The files could not be opened. {UNCHANGED}", error)
            help = "Nothing in the files is wrong; some values are missing."
            if not (reading and reading.scenario and st.button("Open them and fill in the rest here", help=help)):
                return
        scenario = reading.scenario
    space.open(scenario)
    space.uploads += 1
    size = f"{counted(len(scenario.stages), 'stage')} and {counted(len(scenario.arcs), 'arc')}"
    space.messages.append(Message("success", f"Opened {quoted(scenario.name)}: {size}."))
    st.switch_page(page_path("network") if reading.faults else page_path("plan"))
