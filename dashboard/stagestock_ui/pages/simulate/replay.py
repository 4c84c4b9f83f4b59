"""The Replay tab: what each way of planning would have served on the sales that really came."""

from typing import Any

import streamlit as st

from stagestock import InputError
from stagestock.model import wants_outlook
from stagestock.replaying import is_quick_to_replay, why_no_replay
from stagestock_ui.pages.simulate import charts
from stagestock_ui.present import replay_table
from stagestock_ui.resources import SEASONAL_EXAMPLE
from stagestock_ui.state.replaying import replay_of
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import view_switch
from stagestock_ui.widgets.current_plan import CurrentPlan, example_button
from stagestock_ui.widgets.display import table
from stagestock_ui.widgets.headline import headline


def replay_view(result: CurrentPlan, top: Any) -> None:
    """Show the replay, or why there is none. The page's answer and headline go in the container `top`."""
    scenario, words = result.scenario, result.words
    if reason := why_no_replay(scenario):
        with top:
            text.answer("This plan cannot be replayed on past sales.")
            headline(result)
        text.sentence(reason)
        example_button(workspace(), SEASONAL_EXAMPLE)
        return
    compare = True
    if not wants_outlook(scenario) and not is_quick_to_replay(scenario.with_settings(outlook="fitted")):
        help = "Replays the outlook, and today's parameters if they are given. On this network that takes a while."
        compare = view_switch("Compare other ways of planning", "replay_others", False, help)
    try:
        replay = replay_of(scenario, compare)
    except InputError as error:
        text.refused("This cannot be replayed.", error)
        return
    with top:
        text.answer(replay_table.replay_verdict(replay, words))
        headline(result, beside_cost=[replay_table.replay_metric(replay)])
    policies = replay_table.policy_rows(replay, words)
    table(policies, replay_table.POLICY_HELP)
    left, right = st.columns(2)
    with left:
        chart(charts.replayed_service(replay), "replayed_service")
    with right:
        chart(charts.replayed_stock(replay, words), "replayed_stock")
    text.aside(replay_table.replay_method(replay))
    table(replay_table.replay_item_rows(replay), download="replay")
    text.notices(replay.notices)
