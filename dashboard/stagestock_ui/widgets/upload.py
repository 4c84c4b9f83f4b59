"""File uploaders, including those whose files replace a table of the open scenario."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from stagestock import Scenario
from stagestock.analysis.what_if import without_generated_notice
from stagestock.errors import counted
from stagestock.io import ENDINGS, File, ParsedTable, Reading, ReadOptions, is_part, merge_files
from stagestock_ui.resources import page_path
from stagestock_ui.state.workspace import Message, Workspace
from stagestock_ui.widgets import review as widgets
from stagestock_ui.widgets import text

IGNORE_LABEL = "(ignore)"
NETWORK_FILES_HELP = (
    "Your exports of items, bills of materials, lanes, suppliers and orders, or a saved scenario. "
    "Choose them all together."
)


def uploaded_files(space: Workspace, label: str, help: str, **more: Any) -> list[File]:
    """Draw an uploader, and return the files in it.

    `Workspace.clear_uploads` empties it, by changing its key.
    """
    uploads = st.file_uploader(label, list(ENDINGS), True, f"upload_{space.uploads}_{label}", help, **more)
    return latest_files(File(upload.name, upload.getvalue()) for upload in uploads)


def latest_files(files: Iterable[File]) -> list[File]:
    """Return the files without those that a later one of the same name replaces. Parquet parts may share a name."""
    return list({file if is_part(file.name) else file.name: file for file in files}.values())


def upload_button(space: Workspace) -> None:
    """Draw a plain button that asks for files, and hand them to the Network page, which opens or reviews them."""
    with st.container(key="upload_button", width=160):
        # The button's own text cannot be set, so assets/page.css writes this label on it.
        files = uploaded_files(space, "Upload your files", NETWORK_FILES_HELP, label_visibility="collapsed")
    if files:
        space.clear_uploads()
        space.handed_files = files
        st.switch_page(page_path("network"))


def merge_upload(space: Workspace, label: str, help: str, wanted: Sequence[str]) -> None:
    """Draw an uploader whose files replace the open scenario's tables that are named in `wanted`."""
    table_upload(
        space, label, help, wanted[0], lambda scenario, files, options: merge_files(scenario, files, wanted, options)
    )


def table_upload(
    space: Workspace, label: str, help: str, name: str, read: Callable[[Scenario, list[File], ReadOptions], Reading]
) -> None:
    """Draw an uploader, and apply its files to the open scenario, or show why they cannot be used.

    `read` merges the files into a scenario. `name` is the table or column that they replace.
    """
    files = uploaded_files(space, label, help)
    if not files:
        return
    review = widgets.review_of(name)
    scenario = space.scenario
    reading = review.reading(files, lambda options: read(scenario, files, options), also=scenario)
    outcome = st.container()
    if reading.faults and (columns := column_choices(reading.tables, review.name)):
        reading = review.reading(
            files, lambda options: read(scenario, files, replace(options, columns=columns)), also=(scenario, columns)
        )
    if reading.faults or (merged := reading.draft) is None:
        with outcome:
            widgets.faults(reading, "The file could not be used.")
        widgets.questions(review, reading)
        widgets.files(review, reading, roles=False)
        widgets.format_controls(review, reading, ("decimal", "date_order"))
        return
    new_notices = [notice for notice in merged.notices if notice not in space.scenario.notices]
    # The reader's notices are shown once. Kept in the scenario, they would outlive the table that they describe.
    space.change(lambda scenario: without_generated_notice(replace(merged, notices=scenario.notices), name))
    space.clear_uploads()
    rows = sum(len(table.rows) for table in reading.tables) or len(merged.demand_history)
    space.messages.append(Message("success", f"Read {counted(rows, 'row')}.", new_notices))
    st.rerun()


def column_choices(tables: Sequence[ParsedTable], key: str) -> dict[str, str]:
    """Ask what the unrecognised headers of unusable tables mean, and return the column name chosen for each header.

    The answers count only after the user has submitted the form.
    """
    tables = [table for table in tables if table.unknown and not table.usable]
    if not tables:
        return {}
    chosen = {}
    with st.form(f"{key}_columns"):
        for table in tables:
            text.sentence(f"What do these columns of {table.grid.source} hold?")
            unmatched = {
                column.label: column.name for column in table.table.columns if column.name not in table.matches
            }
            slots = st.columns(4)
            for number, header in enumerate(list(dict.fromkeys(table.unknown))[:24]):
                with slots[number % 4]:
                    text.aside(header)
                    # The header is the user's text, so it stays out of the label, which is Markdown.
                    label = st.selectbox(
                        f"Column {number + 1} of the {table.table.label.lower()}",
                        [IGNORE_LABEL, *unmatched],
                        key=f"{key}_{table.table.name}_{number}",
                        label_visibility="collapsed",
                    )
                if label != IGNORE_LABEL:
                    chosen[header] = unmatched[label]
        st.form_submit_button("Read the files again", type="primary", help="With the meanings chosen above.")
    return chosen
