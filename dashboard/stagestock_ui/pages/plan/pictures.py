"""The Plan page's pictures. Each takes the plan, the filtered stages, and the name of the selected stage."""

import streamlit as st

from stagestock_ui.pages.plan.scope import Scope, set_filter
from stagestock_ui.present.charts.plan import lead_time_map, rows_of_the_map
from stagestock_ui.present.graph import focus
from stagestock_ui.present.graph.group_picture import GROUP, OUTSIDE, REST, group_picture
from stagestock_ui.present.words import file_stem
from stagestock_ui.reports.interactive import network_page
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import download_button
from stagestock_ui.widgets.network_component import show_picture
from stagestock_ui.widgets.network_view import network_view

MOST_ON_THE_MAP = 30
MOST_IN_DOWNLOAD = 25_000
"""The most stages for which the network can be downloaded as an interactive page."""


def network(result: CurrentPlan, scope: Scope, selected: str) -> None:
    """Draw the network, by stage or by group. A click selects a stage, or filters to a group."""
    scenario, plan, space = result.scenario, result.plan, workspace()

    def clicked(key: str) -> None:
        # A node's key is a stage's name, unless its first character marks it as a group of stages.
        if key.startswith(GROUP):
            scope.open(key[1:])
        elif key.startswith(OUTSIDE):
            set_filter(((scope.filters[0][0], key[1:]),))
        elif not key.startswith(REST):
            space.selected = key

    with st.container():
        if scope.group_by or scope.filters:
            picture = group_picture(scenario, plan, scope.filters, scope.group_by, space.selected)
            show_picture(picture, "plan_groups", selected, clicked)
        else:
            network_view(scenario, plan, "plan_network", selected=selected)
    download_button(
        "The network as an interactive page",
        lambda: network_page(scenario, plan, plan.columns.stage[scope.rows].tolist() if scope.filters else None).html,
        f"{file_stem(scenario.name)}-network.html",
        f"One file that opens offline, with every stage that the filter lets through, up to {MOST_IN_DOWNLOAD:,}.",
        disabled=len(scope.members) > MOST_IN_DOWNLOAD,
        type="tertiary",
    )


def time_map(result: CurrentPlan, scope: Scope, selected: str) -> None:
    """Draw the lead-time map of the filtered stages, or of the costliest of them if there are many."""
    net, members = scope.network, scope.members.tolist()
    if len(members) > focus.WHOLE_UP_TO:
        weight = result.plan.columns.cost[net.row].tolist()
        if scope.filters:
            part = set(sorted(members, key=lambda j: -weight[j])[:MOST_ON_THE_MAP])
        else:
            part = set(focus.heaviest_paths(net, weight))
        if selected in scope:
            part.add(net.index[selected])
        members = sorted(part)

    def clicked(row: int) -> None:
        workspace().selected = net.names[rows_of_the_map(result.scenario, members)[row]]

    chart(lead_time_map(result.scenario, result.plan, members), "lead_time_map", clicked)
    with st.container():
        if len(members) < len(scope.members):
            text.aside(f"The costliest part is drawn: {len(members)} of {len(scope.members):,} stages.")
