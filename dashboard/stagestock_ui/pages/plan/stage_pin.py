"""The explanation of one stage's stock, and the controls that pin it.

A pin overrules the optimiser at a stage: it fixes the service time, or forbids stock there.
"""

from typing import Any

import streamlit as st

from stagestock import Plan, Stage, limits
from stagestock.analysis.what_if import UNPINNED, pin_price, without_pins
from stagestock.model import as_records, network_of
from stagestock_ui.present.narrative import explanation
from stagestock_ui.present.words import percent, share_of
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import synced
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.item_links import open_item_button

FREE, HOLD, NO_STOCK, FIXED_TIME = "Best choice", "Hold stock here", "Hold none", "Set service time"


def stage_pin(space: Workspace, result: CurrentPlan, shown_plan: Plan, name: str) -> None:
    """Explain the named stage's stock in `shown_plan`, draw its pin controls, and say what its pin costs.

    `result` is the model's plan over all phases, whereas `shown_plan` may be tuned or cover one phase.
    """
    network = network_of(space.scenario)
    left, right = st.columns([1, 2], vertical_alignment="bottom")
    with left:
        synced(
            st.selectbox,
            "Stage",
            "selected_stage",
            name,
            lambda new: setattr(space, "selected", new),
            options=as_records(result.scenario.stages).names,
            help="Pick a stage here, or click it in the network.",
        )
    stage = space.scenario.stage(name) if name in network.index else None
    if stage:
        with right:
            _pin_controls(space, stage, shown_plan.stage(name).service_time, result.words.in_time("Service time"))
    text.sentence(explanation(result.scenario, shown_plan, name))
    open_item_button(name, "plan")
    with st.container():
        if stage and stage.pinned and result.stale:
            text.box("warning", "This is the last plan that could be solved. The top of the page says what to change.")
        elif stage and stage.no_stock and shown_plan.stage(name).safety_stock:
            text.aside("It works to order, but a varying lead time or a queue still calls for this buffer.")
    if stage and stage.pinned and not result.stale:
        _show_pin_cost(result, name)
    if pins := network.pinned.sum():
        help = "Let the optimiser choose at every stage again."
        st.button(f"Remove all pins ({pins:,})", help=help, on_click=space.change, args=(without_pins,))


def _pin_choice(stage: Stage) -> str:
    if stage.no_stock:
        return NO_STOCK
    if stage.fixed_service_time is None:
        return FREE
    return HOLD if stage.fixed_service_time == 0 else FIXED_TIME


def _pin_controls(space: Workspace, stage: Stage, service_time: float, label: str) -> None:
    def pin(**fields: Any) -> None:
        space.selected = stage.name
        space.change(lambda scenario: scenario.with_stage(stage.name, **{**UNPINNED, **fields}))

    pins: dict[str, dict[str, Any]] = {
        FREE: {},
        HOLD: {"fixed_service_time": 0},
        NO_STOCK: {"no_stock": True},
        FIXED_TIME: {"fixed_service_time": service_time or 1},
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        synced(
            st.segmented_control,
            "Pin it",
            "pin",
            _pin_choice(stage),
            lambda new: pin(**pins[new]),
            options=list(pins),
            required=True,
            help="Overrule the optimiser at this stage. It then finds the best plan for all the others.",
        )
        if _pin_choice(stage) == FIXED_TIME:
            number = int if space.scenario.settings.period == "day" else float  # A week can be split into days.
            synced(
                st.number_input,
                label,
                "pinned_time",
                number(stage.fixed_service_time or 0),
                lambda new: pin(fixed_service_time=new),
                min_value=number(0),
                max_value=number(limits.PERIODS),
                step=number(1),
                width=140,
                help="The time within which this stage must deliver.",
            )


def _show_pin_cost(result: CurrentPlan, name: str) -> None:
    if (price := pin_price(result.scenario, result.plan, name, plan_of)) is None:
        return
    least, most = map(result.words.money, (price.least, price.most))
    if not price.proven:
        text.box("info", f"This pin costs between {least} and {most} a year: the plans are not both proven optimal.")
    elif price.most:
        share = percent(share_of(price.most, price.cost_without), signed=True)
        text.box("warning", f"This pin costs {most} a year ({share}) over the best choice.")
    else:
        text.box("success", "This pin costs nothing: it is as good as the best choice.")
