"""The one filter that the Plan page's picture, charts, tables and downloads all follow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import streamlit as st

from stagestock import Plan, Scenario
from stagestock.aliases import Ints
from stagestock.analysis.summaries import Filter, members_of, total_of, totals_by, useful_groupings
from stagestock.errors import counted
from stagestock.model import Network, network_of
from stagestock_ui.present.graph import focus
from stagestock_ui.present.words import Words, percent, share_of
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, synced

FILTER_KEY = "plan_filter"
LAST_SELECTED_KEY = "plan_filter_saw"
STAGE = "Stage"


@dataclass(frozen=True)
class Scope:
    """The stages that the Plan page shows, and how it groups them."""

    network: Network
    filters: Filter
    """The (grouping, value) pairs that a stage must match, in the order in which they were chosen."""
    members: Ints
    """The numbers, in `network`, of the stages that pass the filters."""
    group_by: str | None
    """What the members are grouped by, or None for single stages."""

    @cached_property
    def rows(self) -> Ints:
        """The members' rows in the scenario and its plans, in ascending order."""
        return np.sort(self.network.row[self.members]) if self.filters else np.arange(self.network.size)

    def __contains__(self, name: str | None) -> bool:
        return name in self.network.index and self.network.index[name] in self.members

    def download_name(self, what: str) -> str:
        """Return the name of a download, marked if it is filtered so that it is not mistaken for the whole plan."""
        return f"{what}-part" if self.filters else what

    def open(self, name: str) -> None:
        """Narrow to one of the groups shown, or select one of the stages."""
        if self.group_by:
            set_filter((*self.filters, (self.group_by, name)))
        else:
            workspace().selected = name


def set_filter(filters: Filter) -> None:
    """Replace the filters of the open scenario."""
    space = workspace()
    space.views[FILTER_KEY] = space.id, filters


def _current_filter(network: Network) -> tuple[Filter, Ints]:
    """Return the filter and the stages that pass it.

    The filter is dropped if it was set for another scenario, lets nothing through, or hides a newly selected stage.
    """
    space = workspace()
    scenario_id, filters = space.views.get(FILTER_KEY, (None, ()))
    if scenario_id != space.id:
        filters = ()
    members = members_of(network, filters)
    selected = network.index.get(space.selected or "")
    newly_selected = space.views.get(LAST_SELECTED_KEY) != space.selected and selected is not None
    if not len(members) or (newly_selected and selected not in members):
        filters, members = (), np.arange(network.size)
    space.views |= {FILTER_KEY: (space.id, filters), LAST_SELECTED_KEY: space.selected}
    return filters, members


def scope_controls(scenario: Scenario, plan: Plan) -> Scope:
    """Draw the controls that group and filter the stages, and return the result."""
    space, network = workspace(), network_of(scenario)
    filters, members = _current_filter(network)
    groupings = [group_by.capitalize() for group_by in useful_groupings(network, members)]
    with st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="xsmall", width="content"
    ):
        if not (groupings or filters):
            return Scope(network, filters, members, None)
        default = groupings[0] if groupings and len(members) > focus.WHOLE_UP_TO else STAGE
        help = "Tier 1 supplies no other stage, and each tier supplies the one before."
        group_by = choice(
            "Group by",
            f"plan_way_{space.id}_{filters}",
            [*groupings, STAGE],
            default,
            help=help,
            width=150,
            format_func=lambda name: f"By {name.lower()}",
            label_visibility="collapsed",
        )
        scope = Scope(network, filters, members, None if group_by == STAGE else group_by.lower())
        if scope.group_by:
            names = totals_by(network, plan, scope.group_by, members).names(network.size)
            help = "Narrows the picture, the charts, the tables and their downloads. So does a click on a group."
            synced(
                st.selectbox,
                "Show only",
                f"plan_open_{len(filters)}",
                None,
                scope.open,
                options=names,
                placeholder=f"Show only one {scope.group_by}",
                label_visibility="collapsed",
                help=help,
                width=220,
            )
        if filters:
            help = "Removes the last filter."
            st.button("Back", icon=":material/undo:", help=help, on_click=set_filter, args=(filters[:-1],))
            total, words = total_of(network, plan, "", members), Words(scenario)
            text.sentence(
                f"{' › '.join(label for _, label in filters)}: {counted(len(members), 'stage')}, "
                f"{words.money(total.cost)} a year ({percent(share_of(total.cost, plan.total_cost))})"
            )
    return scope
