"""The controls and the tab that define the phases and their demand, and show each phase's plan."""

from collections import Counter
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import streamlit as st

from stagestock.analysis.demand_outlook import with_first_start, with_proposed_phases
from stagestock.analysis.phases import PRESETS, fit_phases, moved_stages, phase_demand_rows, with_preset
from stagestock.errors import listed
from stagestock.model import PHASE_DEMAND, PHASES, phase_starts
from stagestock_ui.pages.life_cycle.charts import profile
from stagestock_ui.present.charts.sweep import MOST_ROWS, compact_placement_map
from stagestock_ui.present.plan_table import plan_rows_by_phase
from stagestock_ui.present.words import SAFETY_STOCK_COST, amount, day, percent, share_of
from stagestock_ui.state.solving import plan_of, progress_bar
from stagestock_ui.state.workspace import Workspace, workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice, slider, synced, view_switch
from stagestock_ui.widgets.current_plan import CurrentPlan, example_button
from stagestock_ui.widgets.display import downloads, table
from stagestock_ui.widgets.grid_editor import grid_editor
from stagestock_ui.widgets.upload import merge_upload

MOST_SIDE_BY_SIDE = 4
"""The most phases that fit across the page."""
MOST_DATES = 6
DEMAND_HELP = (
    "Scales each end item's mean demand in this phase. That moves safety stock only through such things as a "
    "capacity, a fill rate, skewed demand or a lead time that varies."
)
SLIDERS = (
    ("Demand", "mean_multiplier", "demand_mean", DEMAND_HELP),
    ("Variability", "std_multiplier", "demand_std", "Scales each end item's demand deviation in this phase."),
)
"""Each slider's label, the phase's field that it sets, the measured figure that replaces that field, and its help."""


def presets(space: Workspace) -> None:
    """Draw a button for each ready-made set of phases."""
    with st.container(horizontal=True):
        for name in PRESETS:
            edit = partial(with_preset, name=name)
            st.button(name, help="Use these phases, and then adjust them.", on_click=space.change, args=(edit,))


def proposal(space: Workspace) -> None:
    """Offer phases that follow the outlook, if the scenario has a history."""
    with st.container(horizontal=True, vertical_alignment="center"):
        if space.scenario.items_with_history:
            st.button(
                "Propose phases from the outlook",
                type="primary",
                help="Cuts the coming year where demand changes most, and fills in each end item's demand.",
                on_click=space.change,
                args=(with_proposed_phases,),
            )
            text.aside("The phases then replace the outlook in the plan, until you remove them.")


def first_phases(space: Workspace) -> None:
    """Offer every way of giving phases to a scenario that has none."""
    proposal(space)
    presets(space)
    with st.container(horizontal=True):
        example_button(space, "two_stages")
        example_button(space, "consumer_goods")
    upload_phases(space)


def _phase_dates(space: Workspace) -> None:
    """Say when the phases start, if they have dates."""
    if starts := phase_starts(space.scenario):
        dates = ", ".join(map(day, starts[:MOST_DATES]))
        more = f", and {len(starts) - MOST_DATES} later dates" if len(starts) > MOST_DATES else ""
        text.aside(f"The phases start on {dates}{more}.")


def _first_start(space: Workspace) -> None:
    """Draw the field for the first phase's date. The other phases' dates follow from their lengths."""
    starts = phase_starts(space.scenario)
    synced(
        st.date_input,
        "The first phase starts on",
        "first_start",
        starts[0] if starts else None,
        lambda new: space.change(partial(with_first_start, start=new)),
        min_value=date.min,
        max_value=date.max,
        format="YYYY-MM-DD",
        help="The schedule of planning parameters then gives the date of each change.",
        width=190,
    )


def multiplier_sliders(space: Workspace) -> None:
    """Draw the sliders that scale each phase's mean demand and variability, unless all demand is measured."""
    scenario = space.scenario
    end_items = len(scenario.end_items)
    measured = Counter(
        (row.phase, figure)
        for row in scenario.phase_demand
        for _, _, figure, _ in SLIDERS
        if getattr(row, figure) is not None
    )
    if measured.total() >= len(SLIDERS) * end_items * len(scenario.phases):
        text.aside("Demand in these phases is measured, so there are no multipliers to move. Edit it under Phases.")
        return

    def scale(name: str, field: str, value: float) -> None:
        space.change(lambda scenario: scenario.with_phase(name, **{field: value}))

    shown = list(enumerate(scenario.phases))
    if len(shown) > MOST_SIDE_BY_SIDE:
        names = [phase.name for phase in scenario.phases]
        help = "Four phases are shown at a time."
        first = choice("Adjust phases from", "first_phase", names, names[0], help=help, width=300)
        shown = shown[names.index(first) :][:MOST_SIDE_BY_SIDE]
    for slot, (number, phase) in zip(st.columns(len(shown), gap="large"), shown, strict=True):
        with slot, st.container(gap="xsmall", key=f"phase_card_{number}"):
            text.sentence(f"{phase.name} · {phase.periods:g} {scenario.settings.period}s")
            with st.container(horizontal=len(shown) <= 2, gap="medium" if len(shown) <= 2 else "xsmall"):
                for label, name, figure, help in SLIDERS:
                    is_measured = measured[phase.name, figure] >= end_items
                    slider(
                        label,
                        f"{name}_{number}",
                        getattr(phase, name),
                        partial(scale, phase.name, name),
                        (0.0, 3.0, 0.05),
                        format="× %.2f",
                        disabled=is_measured,
                        help="This figure is measured in this phase." if is_measured else help,
                    )
    text.aside(
        "Demand moves the pipeline stock and reorder points. Safety stock covers surprises, so it mainly follows "
        "Variability."
    )


def phases(result: CurrentPlan) -> None:
    """Show each phase's stock and demand, and below them the tables that define the phases."""
    _stock_and_demand(result)
    _define_phases(workspace())
    help = "Enter or upload each end item's demand and service level in each phase, in place of the multipliers."
    if view_switch("Edit the demand of each end item", "measured_demand", False, help):
        _measured_demand(result)


def _stock_and_demand(result: CurrentPlan) -> None:
    """Show each phase's demand and the safety stock of its plan, and offer the plans as a download."""
    scenario, plan = result.scenario, result.plan
    with st.container(key="wide_columns"):
        stock, demand = st.columns(2) if len(plan.phases) <= MOST_SIDE_BY_SIDE else (st.container(), st.container())
    with stock, st.container(gap=None):
        among = ", at the costliest stages" if len(plan.columns) > MOST_ROWS else ""
        chart(compact_placement_map([str(part.phase) for part in plan.phases], plan.phases), "stock_by_phase")
        text.aside(f"Safety stock in units{among}. More orange costs more.")
    with demand:
        chart(profile(scenario), "profile")
    rows = partial(plan_rows_by_phase, scenario, plan, np.arange(len(plan.columns)))
    downloads("phases", rows, 1 + len(plan.columns) * len(plan.phases), "A row for each stage and phase.", "The plans")


def _define_phases(space: Workspace) -> None:
    """Show the editable table of phases, their first date, and the ways to start again."""
    st.subheader("Define the phases", anchor=False)
    grid_editor(space, PHASES, height=215)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _first_start(space)
        _phase_dates(space)
    text.aside("Or start again from a preset:")
    presets(space)
    st.button(
        "Remove all phases",
        help="Go back to steady demand, or to the outlook.",
        disabled=not space.scenario.phases,
        on_click=lambda: space.change(partial(replace, phases=(), phase_demand=())),
    )


def upload_phases(space: Workspace) -> None:
    """Draw the upload of demand by phase."""
    help = (
        "Columns: phase, stage, demand_mean, demand_std, service_level. A table of phases (phase, periods) "
        "may come with it."
    )
    merge_upload(space, "Upload demand by phase", help, (PHASE_DEMAND.name, PHASES.name))


def _measured_demand(result: CurrentPlan) -> None:
    """Show the editable table of each end item's demand in each phase, which replaces the multipliers."""
    space = workspace()
    grid_editor(space, PHASE_DEMAND)
    if space.scenario.phase_demand:
        st.button(
            "Clear it, and use multipliers",
            help="The phases stay.",
            on_click=lambda: space.change(partial(replace, phase_demand=())),
        )
    else:
        st.button(
            "Start from today's figures",
            help="Fill the table from the multipliers.",
            on_click=space.change,
            args=(lambda scenario: replace(scenario, phase_demand=phase_demand_rows(scenario)),),
        )
    upload_phases(space)
    if result.scenario.phase_demand:
        _compare_with_fitted_multipliers(result)


def _compare_with_fitted_multipliers(result: CurrentPlan) -> None:
    """Fit one multiplier per phase to the measured deviations, and show how well it reproduces the plan."""
    scenario, plan, words = result.scenario, result.plan, result.words
    with progress_bar("Fitting the phases") as work:
        fit = work.cached("phase fit", scenario, lambda: fit_phases(scenario))
    fitted = plan_of(fit.scenario)
    pairs = list(zip(plan.phases, fitted.phases, strict=True))
    moved = [moved_stages(pair) for pair in pairs]
    change = percent(share_of(fitted.total_cost - plan.total_cost, plan.total_cost), signed=True)
    text.sentence(
        f"One multiplier a phase fits the measured deviations to within {percent(abs(fit.errors).max())}. "
        f"Fitted figures give {'another' if any(moved) else 'the same'} placement. Their {SAFETY_STOCK_COST.lower()} "
        f"is {words.money(fitted.total_cost)} a year, against {words.money(plan.total_cost)} ({change})."
    )
    titles = [words.in_money_a_year(f"{SAFETY_STOCK_COST}, {basis}") for basis in ("measured", "fitted")]
    costs: list[list[object]] = [["Phase", "Fitted multiplier", *titles, "Placement"]]
    for (measured, with_fit), multiplier, names in zip(pairs, fit.multipliers.tolist(), moved, strict=True):
        placement = f"Differs at {listed(names)}" if names else "The same"
        costs.append([measured.phase, multiplier, measured.total_cost, with_fit.total_cost, placement])
    table(costs)
    errors = 100 * fit.errors
    deviations = [
        [item, phase.name, fit.measured[k, j], fit.fitted[k, j], errors[k, j]]
        for j, item in enumerate(fit.items)
        for k, phase in enumerate(scenario.phases)
    ]
    table([["End item", "Phase", "Measured deviation", "Fitted deviation", "Error (%)"], *deviations])
    text.aside(f"The sum of squared errors is {amount(fit.squared_error)}.")
