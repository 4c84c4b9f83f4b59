"""The list of exceptions, with its search and filter, and the list of overrides."""

from typing import Any

import streamlit as st

from stagestock import InputError
from stagestock.analysis.items import Exceptions
from stagestock.errors import counted, quoted
from stagestock.model import as_records
from stagestock.replaying import why_no_replay
from stagestock_ui.pages.items.override import overrides_table
from stagestock_ui.present.words import Words
from stagestock_ui.state.attention import exceptions_of
from stagestock_ui.state.replaying import replay_at_hand, replay_of
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, synced
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import long_table
from stagestock_ui.widgets.item_links import open_item
from stagestock_ui.widgets.shown_plan import shown_plan

EVERY_CONCERN = "Every concern"
HELP = (
    "Click a row to open the stage.",
    "",
    "The value of the stock in question: the gap to today's or to the earlier figure, or else the safety stock.",
)


def attention_view(space: Workspace, model: CurrentPlan) -> None:
    """Show the exceptions, with the most money first. A click on one opens its stage."""
    result = shown_plan(model)
    everything = exceptions_of(space, result.scenario, result.plan)
    text.answer(_answer(everything, result))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        listed = _filtered(space, everything)
        _stage_finder(space, result)
    with st.container():
        if len(listed):
            long_table(lambda most: _rows(listed, result.words, most), len(listed), "exceptions", HELP, height=330)
        elif len(everything):
            text.box("info", "No exception matches that. Clear the search, or choose another concern.")
    with st.container():
        if not (result.stale or why_no_replay(result.scenario) or replay_at_hand(result.scenario)):
            help = "Plans at past dates, and lists the end items that fell well short on the sales that followed."
            if st.button(
                "Add those that fell short on past sales", help=help, type="tertiary", icon=":material/history:"
            ):
                try:
                    replay_of(result.scenario, compare=False)
                except InputError as error:
                    text.refused("This cannot be replayed.", error)
                else:
                    st.rerun()
    overrides_table(space, model)


def _answer(found: Exceptions, result: CurrentPlan) -> str:
    if not len(found):
        return "Nothing needs attention. With a sales history, or today's parameters, there would be more to check."
    stage, concern, money, *_ = found.rows(1)[0]
    count = f"{found.stage_count:,} of {counted(len(result.plan.columns), 'stage')}"
    return (
        f"{count} to look at. Start with {quoted(stage)}: {concern.lower()}, with {result.words.money(money)} at stake."
    )


def _filtered(space: Workspace, found: Exceptions) -> Exceptions:
    """Draw the search and the filter, and return the exceptions that they let through."""
    search = space.views.get("exception_search", "")
    synced(
        st.text_input,
        "Search the list",
        "exception_search",
        search,
        lambda new: space.views.update(exception_search=new),
        help="Any part of a stage's name, group or supplier.",
    )
    counts = found.counts()
    concern = choice(
        "Concern",
        "exception_concern",
        [EVERY_CONCERN, *counts],
        EVERY_CONCERN,
        format_func=lambda each: f"{each} ({counts.get(each, len(found)):,})",
        help="Why a stage is listed.",
    )
    return found.filtered([concern] if concern in counts else [], search)


def _stage_finder(space: Workspace, result: CurrentPlan) -> None:
    """Draw a list from which any stage can be opened, whether or not it is an exception."""
    views, names = space.views, as_records(result.scenario.stages).names
    more = {"options": names, "placeholder": "Type its name", "help": "Any stage, listed below or not."}
    synced(st.selectbox, "Open a stage", "stage_to_open", None, lambda new: views.update(stage_to_open=new), **more)
    if name := views.pop("stage_to_open", None):
        open_item(name)


def _rows(found: Exceptions, words: Words, most: int | None) -> list[Any]:
    """Return the table. The page has no room for the group and the supplier, which only the download has."""
    rows = [("Stage", "Concern", words.in_money("At stake"), "Why", "Group", "Supplier"), *found.rows(most)]
    return rows if most is None else [row[:4] for row in rows]
