"""Opening the user's files, and asking about whatever they leave in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from stagestock import InputError, Scenario
from stagestock.analysis.sample_histories import without_label
from stagestock.io.merge import merge_files
from stagestock.io.own.assemble import Reading
from stagestock.io.sources import ENDINGS
from stagestock.io.tables.grid import File, ReadOptions
from stagestock.io.tables.table_reader import ReadTable
from stagestock.model.columns import DAYS
from stagestock.model.errors import counted
from stagestock_ui.state.workspace import Message, Workspace
from stagestock_ui.widgets import text

IGNORE = "(ignore)"
UNCHANGED = "Your current scenario is unchanged."


def dropped_files(space: Workspace, label: str, help: str, **more: Any) -> list[File]:
    """The files in an uploader, which `Workspace.uploads` empties by changing its key."""
    uploads = st.file_uploader(label, list(ENDINGS), True, f"upload_{space.uploads}_{label}", help, **more)
    # A corrected file replaces the one of the same name.
    return list({upload.name: File(upload.name, upload.getvalue()) for upload in uploads}.values())


def merge_upload(space: Workspace, label: str, help: str, wanted: Sequence[str]) -> None:
    """An uploader whose files replace some tables of the open scenario."""
    table_upload(
        space, label, help, wanted[0], lambda scenario, files, options: merge_files(scenario, files, wanted, options)
    )


def table_upload(
    space: Workspace, label: str, help: str, name: str, read: Callable[[Scenario, list[File], ReadOptions], Reading]
) -> None:
    files, key = dropped_files(space, label, help), f"merge_{space.uploads}_{name}"
    if not files:
        return
    outcome = st.container()
    options = doubts(ReadOptions(), key, ("decimal", "date_order"))
    try:
        reading = read(space.scenario, files, options)
        if reading.faults and (columns := column_choices(reading.tables, key)):
            reading = read(space.scenario, files, replace(options, columns=columns))
        merged = reading.result()
    except InputError as error:
        with outcome:
            text.refused(f"The file could not be used. {UNCHANGED}", error)
        return
    fresh = [notice for notice in merged.notices if notice not in space.scenario.notices]
    # The reader's notices are shown once, since they would outlive the table that they are about.
    space.change(lambda scenario: without_label(replace(merged, notices=scenario.notices), name))
    space.uploads += 1
    space.messages.append(
        Message("success", f"Read {counted(sum(len(t.rows) for t in reading.tables), 'row')}.", fresh)
    )
    st.rerun()


def doubts(options: ReadOptions, key: str, asked: Sequence[str] = ("decimal", "date_order", "period")) -> ReadOptions:
    questions: dict[str, tuple[str, dict[str, str]]] = {
        "decimal": ("Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
        "date_order": ("Dates", {"dmy": "Day first: 31/01", "mdy": "Month first: 01/31"}),
        "period": ("Unit of time", {period: period.capitalize() for period in DAYS}),
    }
    answers: dict[str, Any] = {}
    for column, name in zip(st.columns(3), asked, strict=False):
        label, choices = questions[name]
        answers[name] = column.selectbox(
            label,
            choices,
            None,
            choices.__getitem__,
            f"{key}_{name}",
            "Needed only where the files leave it in doubt.",
            placeholder="As in the files",
        )
    return replace(options, **answers)


def column_choices(tables: Sequence[ReadTable], key: str) -> dict[str, str]:
    """Ask what the unrecognised headers mean. The answers count once the user confirms them."""
    tables = [table for table in tables if table.unknown]
    if not tables:
        return {}
    chosen = {}
    with st.form(f"{key}_columns"):
        for table in tables:
            text.sentence(f"What do these columns of {table.grid.source} hold?")
            free = {column.label: column.name for column in table.table.columns if column.name not in table.matches}
            slots = st.columns(4)
            for number, header in enumerate(list(dict.fromkeys(table.unknown))[:24]):
                with slots[number % 4]:
                    text.aside(header)
                    # The header is the user's text, so it stays out of the label, which is Markdown.
                    label = st.selectbox(
                        f"Column {number + 1} of the {table.table.label.lower()}",
                        [IGNORE, *free],
                        key=f"{key}_{table.table.name}_{number}",
                        label_visibility="collapsed",
                    )
                if label != IGNORE:
                    chosen[header] = free[label]
        st.form_submit_button("Read the files again", type="primary", help="With the meanings chosen above.")
    return chosen
