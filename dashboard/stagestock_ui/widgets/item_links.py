"""The way from any stage's name to its own view on the Items page, which has an address of its own."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from stagestock.model import as_records
from stagestock_ui.resources import page_path
from stagestock_ui.state.workspace import workspace

ITEM = "item"
"""The part of the address that names the stage on show."""
NAME_COLUMNS = ("Stage", "End item")


def open_item(name: str) -> None:
    """Go to a stage's view. This ends the run."""
    space = workspace()
    space.selected = name
    st.switch_page(page_path("items"), query_params={**st.query_params.to_dict(), ITEM: name})


def open_item_button(name: str, key: str) -> None:
    """Draw a button that opens a stage's view. Its label is Markdown, so the stage's name stays out of it."""
    help = "Its figures as a sum, its demand, its suppliers and customers, and an override."
    if st.button("Open this item", key=f"{key}_open_item", help=help, type="tertiary", icon=":material/arrow_forward:"):
        open_item(name)


def names_stages(header: Sequence[Any]) -> bool:
    """Return whether a table has a column of stages."""
    return any(str(title).startswith(NAME_COLUMNS) and not str(title).startswith("Stages") for title in header)


def follow_click(event: Any, rows: Sequence[Sequence[Any]]) -> None:
    """Open the stage of the row in which the user clicked, if there is one. The first of the `rows` is the header."""
    for number, _ in event.selection.cells:
        known = as_records(workspace().scenario.stages).row_by_name
        named = (cell for title, cell in zip(rows[0], rows[number + 1], strict=True) if names_stages([title]))
        if name := next((cell for cell in named if cell in known), None):
            open_item(name)
