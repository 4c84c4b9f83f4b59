"""The network picture on a page, with the choice of which part to show when it is large."""

from collections.abc import Mapping

import streamlit as st

from stagestock import Plan, Scenario
from stagestock.errors import quoted
from stagestock.model import network_of
from stagestock_ui.present.graph import focus
from stagestock_ui.present.graph.layout import SMALL_NETWORK
from stagestock_ui.present.graph.picture import Marks, network_picture
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.item_links import open_item_button
from stagestock_ui.widgets.network_component import show_picture

COSTLIEST, AROUND, WHOLE = "Costliest stages", "Around the selected stage", "Whole network"


def _stages_to_draw(
    scenario: Scenario, plan: Plan, key: str, weights: Mapping[str, float] | None = None
) -> list[int] | None:
    """Draw a choice of which part of a large network to show, and return its stages' numbers, or None for all."""
    network = network_of(scenario)
    with st.container(horizontal=True, vertical_alignment="center"):
        if network.size <= focus.WHOLE_UP_TO:
            return None
        options = [COSTLIEST, AROUND, WHOLE] if network.size <= SMALL_NETWORK else [COSTLIEST, AROUND]
        help = "The whole network is too large to read at once."
        part = choice(
            "Show",
            f"{key}_part",
            options,
            COSTLIEST,
            st.segmented_control,
            required=True,
            help=help,
            label_visibility="collapsed",
        )
        if part == WHOLE:
            text.aside("Drag to move. Ctrl and the mouse wheel zoom.")
            return None
        costs = plan.columns.cost[network.row].tolist()
        weight = [weights.get(name, 0) for name in network.names] if weights else costs
        if part == COSTLIEST:
            members = focus.heaviest_paths(network, weight)
            if (selected := workspace().selected) in network.index:
                members = focus.with_stage(network, members, network.index[selected], weight)
        else:
            centre = network.index.get(workspace().selected or "", weight.index(max(weight)))
            members = focus.around(network, centre, weight)
        text.aside(f"{len(members)} of {network.size:,} stages")
        return members


def network_view(
    scenario: Scenario,
    plan: Plan,
    key: str,
    marks: Marks | None = None,
    legend: str = "",
    weights: Mapping[str, float] | None = None,
    selected: str | None = None,
) -> None:
    """Draw the network with its plan. A click on a stage selects it in the workspace.

    Of a large network, the stages with the largest `weights` (by default, their costs) are shown. `marks` and `legend`
    go to `network_picture`, and the `selected` stage is highlighted.
    """
    space = workspace()
    picture = network_picture(scenario, plan, _stages_to_draw(scenario, plan, key, weights), marks, legend)
    show_picture(picture, key, selected, lambda name: setattr(space, "selected", name))
    with st.container(horizontal=True, vertical_alignment="center"):
        if selected is None and space.selected in plan.rows:  # A page that highlights a stage has its own button.
            text.aside(f"Selected: {quoted(space.selected)}.")
            open_item_button(str(space.selected), key)
