"""Getting the plan that a page shows, or explaining why there is none.

The workspace, `space`, holds one visitor's scenario between runs of the page. A pin is the user's demand that a stage
promise a fixed service time or hold no stock. Pins and capacities can leave a scenario with no feasible plan.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from stagestock import InputError, Plan, Scenario
from stagestock.analysis.what_if import UNPINNED, with_horizon
from stagestock.model import fresh_name
from stagestock.policy import with_changes_applied
from stagestock_ui.present.words import Words, percent
from stagestock_ui.resources import EXAMPLES, FIRST_EXAMPLE, example, page_path
from stagestock_ui.state.cache import content_key, was_searched_longer
from stagestock_ui.state.solving import LONG_SECONDS, QUICK_SECONDS, plan_of
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice

ALL_PHASES = "Mean of all phases"


class CurrentPlan(NamedTuple):
    """A plan, with the scenario that it was solved for. That one has the named changes applied."""

    scenario: Scenario
    plan: Plan
    stale: bool
    """True if the user's present scenario cannot be solved, so that this is an earlier or simplified one."""

    @property
    def words(self) -> Words:
        """The formatter for this scenario's money and time."""
        return Words(self.scenario)

    def in_chosen_phase(self, overall: bool = True) -> "CurrentPlan":
        """Draw a choice of life-cycle phase, if there are phases, and return the chosen phase's plan.

        With `overall`, the mean of all phases is offered too, and is the default. Otherwise the default is the phase
        with the most demand.
        """
        with st.container(width="content"):
            # The container is drawn even when empty, so that what follows keeps its position on the page.
            if not self.plan.phases:
                return self
            plans = {str(plan.phase): plan for plan in self.plan.phases}
            default = max(plans, key=lambda name: plans[name].columns.demand_mean.sum())
            if overall:
                default = fresh_name(ALL_PHASES, plans)
                plans = {default: self.plan, **plans}
            help = "The mean weighs each phase by its length, and shows the service times of the longest."
            name = choice(
                "Phase",
                "phase" if overall else "one_phase",
                list(plans),
                default,
                help=help,
                label_visibility="collapsed",
                width=220,
            )
        return self._replace(plan=plans[name])


def current_plan(space: Workspace) -> CurrentPlan:
    """Solve the workspace's scenario, and return its plan.

    If it cannot be solved, the faults are shown and a stale plan is returned: the last good one, or else one without
    capacities, pins and forecasts. If there is neither, the page stops here.
    """
    scenario = space.scenario
    with st.container():
        try:
            # The button below stores the key of the scenario for which the user wants a longer search.
            longer = space.search_longer == content_key(scenario)
            space.search_longer = None  # A search that the user abandons must not start again on the next page.
            plan = plan_of(scenario, LONG_SECONDS if longer else QUICK_SECONDS)
        except InputError as error:
            if space.last_good and scenario.stages:
                text.refused("Out of date: what follows is the last plan that could be solved.", error)
                return CurrentPlan(*space.last_good, stale=True)
            if scenario.stages and (simpler := _plan_without_constraints(scenario)):
                text.refused("Out of date: what follows leaves out all capacities, pins and forecasts.", error)
                return simpler
            if scenario.changes and (simpler := _stale_plan(replace(scenario, changes=()))):
                text.refused("Out of date: what follows leaves out the changes under What-if.", error)
                return simpler
            text.box("info", "There is no plan yet. This is left to do:", str(error).splitlines())
            with st.container(horizontal=True):
                st.page_link(page_path("network"), label="Go to the network", icon=":material/edit:")
                example_button(space, FIRST_EXAMPLE)
            st.stop()
        space.last_good = (with_changes_applied(scenario), plan)
        if not plan.optimal:
            text.box(
                "warning",
                f"This is the best plan found in {plan.solve_seconds:.0f} seconds. It is not proven optimal, but "
                f"no plan can save more than {percent(plan.gap)} on it.",
            )
            st.button(
                "Search for a minute",
                disabled=was_searched_longer(scenario),
                help="Tangled networks take longer to prove.",
                on_click=lambda: setattr(space, "search_longer", content_key(scenario)),
            )
    return CurrentPlan(with_changes_applied(scenario), plan, stale=False)


def plan_to_compare(scenario: Scenario, name: str) -> Plan | None:
    """Return the plan of a scenario to compare with, or show why it has none and return None.

    It may have none although the current scenario has one, as when it would need more stock than a limit allows. `name`
    is the opening words of the message, such as "With no forecast".
    """
    try:
        return plan_of(scenario)
    except InputError as error:
        text.box("info", f"{name} there would be no plan, so there is nothing to compare.", str(error).splitlines())
        return None


def _plan_without_constraints(scenario: Scenario) -> CurrentPlan | None:
    """Return a stale plan with no capacities, pins or forecast, or None if that cannot be solved either.

    After a browser refresh there is no last good plan, but the controls that would mend the fault need a plan.
    """
    cleared = {"capacity": None, **UNPINNED}
    # A forecast horizon of 0 means that there is no forecast.
    return _stale_plan(with_horizon(scenario.with_stages({stage.name: cleared for stage in scenario.stages}), 0))


def _stale_plan(scenario: Scenario) -> CurrentPlan | None:
    try:
        return CurrentPlan(with_changes_applied(scenario), plan_of(scenario), stale=True)
    except InputError:
        return None


def example_button(space: Workspace, key: str, label: str = "", **more: Any) -> None:
    """Draw a button that opens the built-in example with this key. `more` is passed on to `st.button`."""
    st.button(
        label or f"Open the example “{EXAMPLES[key].name}”",
        key=f"example_{key}",
        help=f"{EXAMPLES[key].description} Undo brings your own scenario back.",
        on_click=lambda: space.open(example(key)),
        **more,
    )
