"""The controls that set a stage's capacity, and whether its orders are capped (censored) at that capacity."""

import numpy as np
import streamlit as st

from stagestock.analysis.what_if import peak_demand
from stagestock.model import NOT_WITH_FORECAST, SETTINGS, STAGES
from stagestock_ui.present.words import amount, round_step
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, setting_switch, slider, synced
from stagestock_ui.widgets.current_plan import CurrentPlan

UTILISATION, UNITS = "Utilisation", "Units"
DEFAULT_UTILISATION = 0.9


def suggested_capacity(mean: float) -> float:
    """Return the capacity to offer for a stage that has no limit yet, given its mean demand."""
    return mean / DEFAULT_UTILISATION or 1.0


def capacity_span(mean: float, std: float) -> tuple[float, float, float]:
    """Return a slider's (low, high, step) in round numbers, from about mean demand to where a limit hardly matters."""
    room = max(2 * std, mean / 2) or 10.0
    step = round_step(room / 40)
    return round(max(mean // step, 1) * step, 10), round(((mean + room) // step + 1) * step, 10), step


def capacity_controls(space: Workspace, result: CurrentPlan) -> str:
    """Draw the controls that choose a stage and set its capacity. Return the name of the chosen stage."""
    capacities = {stage.name: stage.capacity for stage in space.scenario.stages}
    names = [stage.name for stage in result.scenario.stages]
    # A limit has most effect where much value flows through, and there is no stock to absorb it.
    columns = result.plan.columns
    flow = columns.holding_cost * columns.demand_mean
    most_affected = np.lexsort((-flow, columns.safety_stock > 0, flow < np.median(flow)))[0]
    default = next((name for name in names if capacities.get(name)), names[most_affected])
    left, middle, right = st.columns([1, 1.4, 1.3], gap="small")
    with left:
        help = "Any number of stages can have a limit. Set them one at a time."
        name = choice("Stage", "capacity_stage", names, default, help=help)
    mean, std = peak_demand(result.scenario)[name]
    capacity = capacities.get(name) or suggested_capacity(mean)

    def set_limit(units: float | None) -> None:
        space.views["capacity_stage"] = name
        space.change(lambda scenario: scenario.with_stage(name, capacity=units and float(f"{units:.6g}")))

    with left:
        synced(
            st.toggle,
            "Limit this stage",
            "limited",
            capacities.get(name) is not None,
            lambda on: set_limit(suggested_capacity(mean) if on else None),
            help=STAGES["capacity"].help,
        )
    with middle:
        options = [UTILISATION, UNITS] if mean else [UNITS]
        mode = choice(
            "Set it as",
            "capacity_mode",
            options,
            options[0],
            st.segmented_control,
            required=True,
            help="Both set the same limit: as a utilisation, or as a number of units.",
            label_visibility="collapsed",
        )
        busiest = " in the busiest phase" if result.scenario.phases else ""
        help = f"Mean demand here is {amount(mean)} a {result.words.period}{busiest}. Moving this sets the limit."
        if mode == UTILISATION:
            slider(
                "Utilisation: mean demand ÷ capacity",
                "utilisation",
                round(100 * mean / capacity, 1),
                lambda utilisation: set_limit(100 * mean / utilisation),
                (40.0, 99.0, 1.0),
                format="%g%%",
                help=help,
            )
        else:
            label = f"Capacity (units a {result.words.period})"
            slider(label, "capacity", capacity, set_limit, capacity_span(mean, std), format="%g", help=help)
    with right:
        _censoring_controls(space)
    return name


def _censoring_controls(space: Workspace) -> None:
    settings, backlog = space.scenario.settings, SETTINGS["backlog"]
    setting_switch("censor", disabled=settings.uses_forecast)
    if settings.uses_forecast:
        text.aside(NOT_WITH_FORECAST["censor"])
    elif settings.censor:
        synced(
            st.selectbox,
            backlog.label,
            backlog.name,
            settings.backlog,
            lambda new: space.set(backlog=new),
            options=backlog.choices,
            format_func={"normal": "Exact (normal demand)", "queueing": "Queueing estimate"}.get,
            help=backlog.help,
        )
