"""The tab that plots the optimal cost against one lever, which is an input such as the service level."""

from typing import Any

import streamlit as st

from stagestock import Sweep
from stagestock.analysis.what_if import LEVERS, Lever
from stagestock_ui.present.charts.sweep import cost_curve
from stagestock_ui.present.narrative import costliest
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice, view_number
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table


def cost_curves(result: CurrentPlan) -> None:
    """Solve the scenario at a range of values of the chosen lever, and show the costs as a curve and a table."""
    scenario, words = result.scenario, result.words
    keys = {lever.label: key for key, lever in LEVERS.items()}
    with st.container(horizontal=True):
        key = keys[choice("Cost against", "lever", list(keys), next(iter(keys)), help="The input to vary.")]
        lever = LEVERS[key]
        names = [stage.name for stage in scenario.stages]
        stage = ""
        if lever.needs_stage:
            help = "The cost that is varied is its holding cost if given, else its unit value, else its cost added."
            stage = choice("Stage", "lever_stage", names, costliest(result.plan)[0], help=help)
        values = lever.values(*_ask_range(lever, result, stage))
    title = {"time": words.in_time, "money": words.in_money}.get(lever.unit, str)(lever.label)
    ticks: dict[str, Any] = {"tickformat": ".4~%", "hoverformat": ".4~%"} if lever.unit == "share" else {}

    def draw(so_far: Sweep, key: str | None = None) -> None:
        chart(cost_curve(title, so_far, words, **ticks), key)

    with progress_bar("Solving at each value") as work:
        found = work.sweep(scenario, key, values, draw, stage or None)
    draw(found, "sweep")
    plans = found.plans
    note = "The whole plan is optimised anew at each point."
    if None not in plans and found.notices:
        note += f" {found.notices[0]}"
    if None in plans:
        note += " Values at which the model has no answer are left out."
    if any(plan and not plan.optimal for plan in plans):
        note += " Some searches reached their time limit, so cheaper plans may exist."
    text.aside(note)
    scale, suffix = _display_unit(lever)
    amounts = map(words.in_money, ("Cycle stock's cost", "Stock value"))
    cost = words.in_money("Yearly holding cost")
    header = [title + suffix, cost, *amounts, "Stages with stock"]
    rows = [
        [scale * value, plan.total_cost, plan.cycle_cost, plan.stock_value, len(plan.stocked_stages)]
        for value, plan in zip(values, plans, strict=True)
        if plan
    ]
    table([header, *rows], download="cost-curve", titles={cost: words.yearly_cost}, height=250)


def _display_unit(lever: Lever) -> tuple[int, str]:
    """Return the factor on a lever's values and the suffix of their label. Shares are shown in percent."""
    return (100, " (%)") if lever.unit == "share" else (1, "")


def _ask_range(lever: Lever, result: CurrentPlan, stage: str) -> list[float]:
    """Ask for the two ends of the curve, and return them in the lever's own unit."""
    scale, suffix = _display_unit(lever)
    step = 0.1 if lever.unit == "number" else 1.0
    ends = []
    for label, default in zip(("From", "To"), lever.span(result.scenario, stage), strict=True):
        key = f"span_{workspace().id}_{lever.label}_{stage}_{label}"
        shown = float(round(scale * default, 8))
        help = "One end of the range that the curve covers."
        value = view_number(label + suffix, key, shown, help, min_value=0.0, step=step, format="%g", width=140)
        ends.append(value / scale)
    return ends
