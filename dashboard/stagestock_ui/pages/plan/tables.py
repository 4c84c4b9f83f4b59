"""The plan in figures: by stage, by end item and in all, and as parameters for an ERP system."""

import streamlit as st

from stagestock import TunedPlan
from stagestock_ui.present.inventory_table import SERVICE_HELP, end_item_rows, inventory_rows, parameter_rows
from stagestock_ui.present.plan_table import HELP, phased_rows, plan_rows
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import downloads, table


def stages(shown: CurrentPlan, overall: CurrentPlan) -> None:
    header, *rows = plan_rows(shown.scenario, shown.plan)
    table([header, *sorted(rows, key=lambda row: -row[2])], HELP)
    count = len(rows) * max(len(overall.plan.phases), 1) + 1
    if overall.stale and overall.scenario.settings.tuning != "none":
        return
    downloads(
        "plan",
        lambda: phased_rows(overall.scenario, overall.plan),
        count,
        "The table above, unrounded, for every phase.",
    )


def service(shown: CurrentPlan, _: CurrentPlan) -> None:
    tuned = isinstance(shown.plan, TunedPlan)
    table(end_item_rows(shown.scenario, shown.plan), SERVICE_HELP[: 4 if tuned else None], download="end-items")
    text.aside(
        "By simulation with no expediting, on random numbers that the tuning never saw."
        if tuned
        else "These are the model's figures, which count on shortfalls further up being expedited."
    )


def inventory(shown: CurrentPlan, _: CurrentPlan) -> None:
    table(inventory_rows(shown.scenario, shown.plan), download="inventory")
    text.aside(
        "Cycle stock comes from lots and review periods, and pipeline stock is in process or on the way. Days are "
        "value over a day's sales at cost."
    )


def parameters(_: CurrentPlan, overall: CurrentPlan) -> None:
    rows = parameter_rows(overall.scenario, overall.plan)
    if not overall.stale:
        downloads(
            "planning-parameters", lambda: rows, len(rows), "To load into your ERP system.", "Planning parameters"
        )
    filled = [at for at in range(len(rows[0])) if any(row[at] is not None for row in rows[1:])]
    table([[row[at] for at in filled] for row in rows])
    with st.container():
        text.aside(
            "Quantities are rounded up to whole units. Order when stock on hand and on order, less all "
            "open orders from customers, is below the reorder point."
        )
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
