"""The Plan page's tables: the stages with the end items' service, and the parameters for an ERP system.

`shown` is the plan of the phase that is shown, and `overall` the plan over all phases.
"""

import zlib
from functools import partial

import numpy as np
import streamlit as st

from stagestock import TunedPlan
from stagestock.model import CHANGE_DAYS
from stagestock.parameters import (
    EFFECTIVE_DATE,
    EFFECTIVE_FROM,
    LAYOUTS,
    LONG_SCHEDULE_REMEDY,
    OWN_LAYOUT,
    parameter_rows,
    parameter_warnings,
    why_schedule_is_too_long,
)
from stagestock_ui.pages.plan.scope import Scope
from stagestock_ui.present.inventory_table import SERVICE_HELP, end_item_rows
from stagestock_ui.present.narrative import costliest_first
from stagestock_ui.present.plan_table import HELP, cost_titles, has_schedule, plan_rows, plan_rows_by_phase
from stagestock_ui.state.cache import cached
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, folded, setting_switch
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import MOST_ROWS, downloads, first_rows_note, long_table, table

LAYOUT_NAMES = {name.capitalize(): name for name in (OWN_LAYOUT, *LAYOUTS)}
SHOWN_FIRST = ("Item", "Location", "Planning method", "Lead time (days)")
"""The columns of the planning parameters that the page moves to the front, after a schedule's dates."""


def chosen_layout() -> str:
    """Return the ERP system whose columns the user has chosen for the planning parameters."""
    return LAYOUT_NAMES.get(workspace().views.get("layout", ""), OWN_LAYOUT)


def stages(shown: CurrentPlan, overall: CurrentPlan, scope: Scope) -> None:
    """List the stages, costliest first. A click on a row selects that stage."""
    space = workspace()
    order = costliest_first(shown.plan, scope.rows, MOST_ROWS)
    if space.selected in scope:  # The selected stage comes first.
        selected_row = scope.network.row[scope.network.index[str(space.selected)]]
        order = np.append(selected_row, order[order != selected_row])[:MOST_ROWS]
    header, *rows = plan_rows(shown.scenario, shown.plan, order)
    # The key changes with the order of the rows, so that a selected cell does not pass to another stage.
    key = f"stage_table_{zlib.crc32(order.tobytes())}"

    def clicked() -> None:
        if cells := st.session_state[key].selection.cells:
            space.selected = rows[cells[0][0]][0]

    # A tuned plan's cost comes last in the downloads, and after the safety stock here.
    columns = [*header[:2], header[-1], *header[2:-1]] if isinstance(shown.plan, TunedPlan) else header
    titles = cost_titles(shown.words, shown.plan)
    table(
        [header, *rows],
        HELP,
        titles=titles,
        column_order=[each for each in columns if titles.get(each, each)],
        key=key,
        on_select=clicked,
        selection_mode="single-cell",
    )
    first_rows_note(len(scope.rows))
    if overall.stale and overall.scenario.settings.tuning != "none":
        return
    downloads(
        scope.download_name("plan"),
        lambda: plan_rows_by_phase(overall.scenario, overall.plan, scope.rows),
        len(scope.rows) * max(len(overall.plan.phases), 1) + 1,
        "The table above, unrounded, for every phase.",
    )
    if (section := folded("The service of each end item", "end_items_section")).open:
        with section:
            _end_items(shown, scope)


def _end_items(shown: CurrentPlan, scope: Scope) -> None:
    """List the service that each end item gets."""
    tuned = isinstance(shown.plan, TunedPlan)
    items = scope.rows[scope.network.is_end_item[scope.network.number[scope.rows]]]
    if not len(items):
        text.sentence("The filter lets no end item through.")
        return
    long_table(
        lambda most: end_item_rows(shown.scenario, shown.plan, items[:most]),
        len(items),
        scope.download_name("end-items"),
        SERVICE_HELP[: 4 if tuned else None],
    )
    text.aside(
        "These figures are simulated with no expediting, on other random numbers than the tuning used."
        if tuned
        else "These are the model's figures, which count on shortfalls further up being expedited."
    )


def parameters(overall: CurrentPlan, scope: Scope) -> None:
    """Show the figures to load into an ERP system, with their downloads and warnings."""
    plan, network = overall.plan, scope.network
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "Choose your system, to get the columns that it imports."
        choice("Columns for", "layout", list(LAYOUT_NAMES), OWN_LAYOUT.capitalize(), help=help, width=150)
        schedule = False
        if has_schedule(plan):
            help = "The schedule adds a row for each later change, with the day on which to enter it."
            schedule = choice("Rows", "parameter_rows", ["Day 1", "Schedule"], "Day 1", help=help, width=150) != "Day 1"
        if network.review_period[network.tails].any():
            setting_switch("aligned_reviews")
    rows_of = partial(parameter_rows, plan, layout=chosen_layout(), schedule=schedule)
    # A schedule has many rows for each stage, so fewer stages are listed.
    listed = scope.rows[: MOST_ROWS // len(CHANGE_DAYS) if schedule and plan.dated else MOST_ROWS]
    header, *rows = rows_of(listed)
    count = len(rows) * len(scope.rows) // max(len(listed), 1)  # This is an estimate if only some are listed.
    too_long = why_schedule_is_too_long(plan, scope.rows) if schedule else ""
    with st.container():
        if not isinstance(plan, TunedPlan):
            text.aside("These are the model's parameters, which count on shortfalls being expedited.")
        if too_long:
            text.aside(f"{too_long} To download it, narrow the page to fewer stages. {LONG_SCHEDULE_REMEDY}")
        elif not overall.stale:
            downloads(
                scope.download_name("parameter-schedule" if schedule else "planning-parameters"),
                lambda: rows_of(scope.rows),
                count + 1,
                "To load into your ERP system. Its columns are always the same, even those that are empty here.",
                "Planning parameters",
            )
    filled = [at for at in range(len(header)) if any(row[at] is not None for row in rows)]
    shown = sorted(
        filled, key=lambda at: (header[at] not in (EFFECTIVE_FROM, EFFECTIVE_DATE), header[at] not in SHOWN_FIRST)
    )
    table([[row[at] for at in shown] for row in [header, *rows[:MOST_ROWS]]], key="parameters_table")
    with st.container():
        if len(listed) < len(scope.rows) or len(rows) > MOST_ROWS:
            rest = "" if too_long else " A download has them all."
            text.aside(f"Only the first {min(len(rows), MOST_ROWS):,} rows are shown.{rest}")
    text.aside(
        "Order when stock on hand and on order, less all open orders from customers, is below the reorder point. "
        "Quantities are rounded up, to whole units where the stage is counted in them."
    )
    question = "parameter warnings", isinstance(plan, TunedPlan), plan.total_cost
    text.warnings(cached(question, overall.scenario, partial(parameter_warnings, plan), 0))
