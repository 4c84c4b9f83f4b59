"""Opening the user's files: at once if they raise no doubt, and otherwise after a review of what was understood."""

import streamlit as st

from stagestock import Scenario
from stagestock.errors import counted, quoted
from stagestock.io import SOURCE, File, Reading, ReadOptions, is_related, read_files
from stagestock_ui.pages.network.units_check import units_check
from stagestock_ui.present.reading_table import counts
from stagestock_ui.resources import page_path
from stagestock_ui.state.attention import BEFORE_THE_UPDATE, reorder_points_now
from stagestock_ui.state.workspace import Message, Workspace
from stagestock_ui.widgets import review as review_widgets
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import view_switch


def refresh_switch(space: Workspace) -> Scenario | None:
    """If the scenario came from a company's exports, offer to update it from the next upload.

    Return the scenario to update, or None if the upload should be read afresh.
    """
    with st.container():
        if SOURCE not in space.scenario.answers:
            return None
        label = "A new export updates this scenario, and keeps its answers, pins and settings"
        help = "Switch it off to read the files afresh. Files of another network always open as a new scenario."
        return space.scenario if view_switch(label, "refresh", True, help) else None


def open_files(space: Workspace, files: list[File], previous: Scenario | None) -> None:
    """Read the files, as an update of `previous` if they describe the same network.

    This never returns: it opens the scenario and switches page, or shows the review and stops the script.
    """
    review = review_widgets.review_of("network")

    def read(options: ReadOptions) -> Reading:
        if previous:
            reading = read_files(files, options, previous=previous)
            if reading.stated is not None and reading.draft and is_related(reading.draft, previous):
                return reading
        return read_files(files, options)

    reading = review.reading(files, read, also=previous)
    scenario = reading.scenario
    if scenario and not reading.faults and (reading.changes or _is_clean(reading)) and not review.was_shown:
        _open(space, reading, scenario)
    review.was_shown = not review.chains
    _show_review(space, review, reading)
    st.stop()


def _show_review(space: Workspace, review: review_widgets.Review, reading: Reading) -> None:
    """Show what was understood from the files, the questions about them, and the buttons to open or cancel."""
    scenario = reading.scenario
    open_questions = sum(bool(fault.question) for fault in reading.faults)
    if open_questions:
        text.answer(f"{counted(open_questions, 'question')} to answer before there is a plan.")
    elif scenario and not reading.faults:
        text.answer("This is what was understood. Check it, then open it.")
    if reading.draft:
        text.metrics(counts(reading.draft))
    review_widgets.faults(reading, "The files could not be opened.")
    review_widgets.questions(review, reading)
    with st.container(horizontal=True):
        label = "Open them and fill in the rest here" if scenario and reading.faults else "Open and plan"
        help = "Your present scenario stays saved."
        if st.button(label, type="primary", disabled=scenario is None, help=help) and scenario:
            _open(space, reading, scenario)
        if st.button("Cancel", help="Back to your present scenario."):
            space.clear_uploads()
            st.rerun()
    units_check(reading)
    with st.container():
        if reading.left_out:
            text.box("info", "Left out:", reading.left_out)
        if reading.draft and (others := [each for each in reading.draft.warnings if each not in reading.left_out]):
            text.box("warning", "Worth a look:", others)
    review_widgets.files(review, reading)
    review_widgets.format_controls(review, reading)
    text.notices(reading.draft.notices if reading.draft else ())


def _is_clean(reading: Reading) -> bool:
    """Return whether the files plainly list stages and arcs, so that nothing was decided on the user's behalf."""
    if reading.questions or reading.draft is None:
        return False
    roles = [sheet.role for sheet in reading.sheets]
    plain = roles.count("items") == 1 and not {"bom", "lanes", "suppliers", "history"} & set(roles)
    return reading.stated is None or (
        plain and not (reading.left_out or reading.draft.warnings or reading.draft.demand_history)
    )


def _open(space: Workspace, reading: Reading, scenario: Scenario) -> None:
    """Open the scenario, clear the upload, and go to Plan, or to Network if there is more to fill in."""
    before = reorder_points_now(space) if reading.changes else None
    space.open(scenario, as_update=bool(reading.changes))
    if before:
        space.remember(BEFORE_THE_UPDATE, before)
    space.clear_uploads()
    size = f"{counted(len(scenario.stages), 'stage')} and {counted(len(scenario.arcs), 'arc')}"
    if reading.changes:
        words = f"Updated from the new export: {size}. Items lists what changed most. The earlier version stays saved."
        space.messages.append(Message("success", words, list(reading.changes), lasting=True))
    else:
        space.messages.append(Message("success", f"Opened {quoted(scenario.name)}: {size}."))
    st.switch_page(page_path("network") if reading.faults else page_path("plan"))
