"""The plan in figures: by stage, by end item and in all, and as parameters for an ERP system."""

import zlib
from typing import Any

import streamlit as st

from stagestock import TunedPlan
from stagestock_ui.pages.plan.scope import Scope
from stagestock_ui.present.inventory_table import SERVICE_HELP, end_item_rows, inventory_rows, parameter_rows
from stagestock_ui.present.plan_table import HELP, phased_rows, plan_rows
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import downloads, table


def _within(scope: Scope, rows: list[list[Any]], title: str = "Stage") -> list[list[Any]]:
    at = rows[0].index(title)
    return [rows[0], *(row for row in rows[1:] if row[at] in scope.names)]


def _named(what: str, scope: Scope) -> str:
    """A part of the plan must not pass for the whole."""
    return what + "-part" * bool(scope.chosen)


def stages(shown: CurrentPlan, overall: CurrentPlan, scope: Scope) -> None:
    space = workspace()
    header, *rows = _within(scope, plan_rows(shown.scenario, shown.plan))
    rows.sort(key=lambda row: (row[0] != space.selected, -row[2]))
    key = f"stage_table_{zlib.crc32(repr([row[0] for row in rows]).encode())}"

    def clicked() -> None:
        if cells := st.session_state[key].selection.cells:
            space.selected = rows[cells[0][0]][0]

    table([header, *rows], HELP, key=key, on_select=clicked, selection_mode="single-cell")
    if overall.stale and overall.scenario.settings.tuning != "none":
        return
    downloads(
        _named("plan", scope),
        lambda: _within(scope, phased_rows(overall.scenario, overall.plan)),
        len(rows) * max(len(overall.plan.phases), 1) + 1,
        "The table above, unrounded, for every phase.",
    )


def service(shown: CurrentPlan, _: CurrentPlan, scope: Scope) -> None:
    tuned, rows = (
        isinstance(shown.plan, TunedPlan),
        _within(scope, end_item_rows(shown.scenario, shown.plan), "End item"),
    )
    if len(rows) == 1:
        text.sentence("The filter lets no end item through.")
        return
    table(rows, SERVICE_HELP[: 4 if tuned else None], download=_named("end-items", scope))
    text.aside(
        "By simulation with no expediting, on random numbers that the tuning never saw."
        if tuned
        else "These are the model's figures, which count on shortfalls further up being expedited."
    )


def inventory(shown: CurrentPlan, _: CurrentPlan, scope: Scope) -> None:
    table(inventory_rows(shown.scenario, shown.plan, scope.names), download=_named("inventory", scope))
    text.aside(
        "Cycle stock comes from lots and review periods, and pipeline stock is in process or on the way. Days are "
        "value over a day's sales at cost."
    )


def parameters(_: CurrentPlan, overall: CurrentPlan, scope: Scope) -> None:
    rows = _within(scope, parameter_rows(overall.scenario, overall.plan))
    with st.container():
        if not overall.stale:
            downloads(
                _named("planning-parameters", scope),
                lambda: rows,
                len(rows),
                "To load into your ERP system.",
                "Planning parameters",
            )
    filled = [at for at in range(len(rows[0])) if any(row[at] is not None for row in rows[1:])]
    table([[row[at] for at in filled] for row in rows])
    text.aside(
        "Quantities are rounded up to whole units. Order when stock on hand and on order, less all open orders from "
        "customers, is below the reorder point."
    )
    with st.container():
        if overall.scenario.settings.uses_forecast:
            text.aside(
                "With a forecast, load the safety stock: the reorder point holds only while the forecast "
                "is at its mean."
            )


VIEWS = {
    "Stage by stage": stages,
    "Planning parameters": parameters,
    "End items": service,
    "Whole inventory": inventory,
}
