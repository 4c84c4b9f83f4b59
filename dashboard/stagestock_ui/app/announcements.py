"""What is shown above every page: messages, and whether the work is being saved."""

import streamlit as st

from stagestock_ui.resources import SEASONAL_EXAMPLE
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import example_button
from stagestock_ui.widgets.item_links import ITEM
from stagestock_ui.widgets.recent_work import offer_recent_work, recent_work


def keep_address(space: Workspace, keeps_item: bool) -> None:
    """Put the ids of the workspace and scenario in the address, so that a refresh or a bookmark returns to them."""
    wanted = {"workspace": space.saved.workspace, "scenario": space.awaited or space.id}
    if keeps_item and ITEM in st.query_params:
        wanted[ITEM] = st.query_params[ITEM]
    if st.query_params.to_dict() != wanted:
        st.query_params.from_dict(wanted)


def announcements(space: Workspace) -> None:
    """Show warnings about saving and the workspace's messages."""
    with st.container():
        if space.saved.store.waiting or space.awaited:
            _locked_warning(space)
        elif reason := space.saved.store.warning or space.saved.failure:
            text.box("warning", f"Your work is not being saved. {reason} To keep it, download it on the Network page.")
        for message in space.messages:
            text.box(message.kind, message.text, message.details)
        space.messages[:] = [message for message in space.messages if message.lasting]
        if space.messages:
            st.button("Dismiss", help="Hide this message.", on_click=space.messages.clear)


def first_steps(space: Workspace) -> None:
    """Tell a newcomer that the open scenario is an example, and offer other ways to start."""
    st.caption("This is an example.", width="content")
    example_button(space, SEASONAL_EXAMPLE, "Try one with seasonal sales", icon=":material/insights:", type="tertiary")
    if recent := recent_work(space):
        with st.popover("Continue your recent work", help="Saved on this computer."):
            offer_recent_work(recent, "resume")
    st.space("xsmall")  # Streamlit's menu is in the corner.


@st.fragment(run_every=1)
def _locked_warning(space: Workspace) -> None:
    """Warn that the store's file is locked, and draw the whole page again as soon as it is not."""
    if not space.saved.store.waiting:
        st.rerun()
    text.box(
        "warning",
        f"Your work is not being saved yet. {space.saved.store.warning} When it is free, your changes will be saved "
        "and your earlier work will reappear. Until then, keep Stagestock running or download your work on the "
        "Network page.",
    )
