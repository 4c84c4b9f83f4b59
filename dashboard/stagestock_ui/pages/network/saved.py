"""The saved scenarios, and the state of saving."""

import time
from dataclasses import replace

import streamlit as st

from stagestock.model import limits
from stagestock.model.cell_checks import tidy_name
from stagestock.model.errors import counted
from stagestock_ui.resources import LOOPBACK, page_path
from stagestock_ui.state.store import Entry, StoreError
from stagestock_ui.state.workspace import Workspace, enter
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import bound

RECENT = 6


def keep_address(space: Workspace) -> None:
    """The address names the work, so a refresh or a bookmark brings it back."""
    wanted = {"workspace": space.shelf.workspace, "scenario": space.id}
    if st.query_params.to_dict() != wanted:
        st.query_params.from_dict(wanted)


def announcements(space: Workspace, on_first_page: bool) -> None:
    with st.container():
        if reason := space.shelf.store.warning or space.shelf.failure:
            text.box("warning", f"Your work is not being saved. {reason} To keep it, download it on the Network page.")
        for message in space.messages:
            text.box(message.kind, message.text, message.details)
        space.messages[:] = [message for message in space.messages if message.lasting]
        if space.messages:
            st.button("Dismiss", help="Hide this message.", on_click=space.messages.clear)
        if space.untouched and on_first_page:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.page_link(
                    page_path("network"),
                    label="This is an example. Draw or upload your own network.",
                    icon=":material/arrow_forward:",
                )
                if recent := _recent_work(space):
                    with st.popover("Continue your recent work", type="primary", help="Saved on this computer."):
                        _offer(recent, "resume")


def _recent_work(space: Workspace) -> list[Entry]:
    """On a server opened to a room, other workspaces are other people's."""
    if st.get_option("server.address") not in LOOPBACK:
        return []
    try:
        return space.shelf.store.recent(space.shelf.workspace, RECENT)
    except StoreError:
        return []


def _offer(entries: list[Entry], key: str) -> None:
    for entry in entries:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.button(
                "Continue",
                key=f"{key}_{entry.id}",
                help="Open it, with the scenarios saved beside it.",
                on_click=enter,
                args=(entry.workspace, entry.id),
            )
            text.sentence(_described(entry))


def _described(entry: Entry) -> str:
    when = time.strftime("%d %b %Y, %H:%M", time.localtime(entry.saved))
    return f"{entry.name} · {counted(entry.stages, 'stage')} · {when}"


def saved_scenarios(space: Workspace) -> None:
    def rename(name: str) -> None:
        space.change(lambda scenario: replace(scenario, name=tidy_name(name) or scenario.name))

    def duplicate(entry: Entry) -> None:
        if scenario := space.read(entry):
            space.keep_copy(scenario, "copy")

    bound(
        st.text_input,
        "Name of this scenario",
        "scenario_name",
        space.scenario.name,
        rename,
        max_chars=limits.NAME_LENGTH,
        help="Every change is saved at once, under this name.",
    )
    entries = space.shelf.entries()
    if not entries:
        text.aside("Nothing is saved yet. Your first change will be.")
    for entry in entries:
        with st.container(horizontal=True, vertical_alignment="center", border=True, wrap=False):
            text.sentence(_described(entry) + (" · open now" if entry.id == space.id else ""))
            st.button(
                "Open",
                key=f"open_{entry.id}",
                disabled=entry.id == space.id,
                help="Work on this scenario.",
                on_click=space.switch,
                args=(entry,),
            )
            st.button("Duplicate", key=f"copy_{entry.id}", help="Save a copy.", on_click=duplicate, args=(entry,))
            with st.popover("Delete", help="Asks first.", key=f"ask_{entry.id}"):
                st.button(
                    "Delete for good",
                    key=f"delete_{entry.id}",
                    type="primary",
                    help="Removes it from this list.",
                    on_click=space.delete,
                    args=(entry,),
                )
    if recent := _recent_work(space):
        st.subheader("Other recent work on this computer", anchor=False)
        _offer(recent, "other")
