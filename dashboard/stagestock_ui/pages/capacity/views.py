"""The tabs of the Capacity page. Each takes the current plan and the name of the chosen stage."""

from functools import partial

import numpy as np
import streamlit as st

from stagestock import Scenario, Sweep
from stagestock.analysis.what_if import (
    NO_CAPS_ON_THE_OUTLOOK,
    base_stock_curve,
    cost_with_capacity,
    peak_demand,
    sample_orders,
    without_capacities,
)
from stagestock.errors import quoted
from stagestock.model import NOT_WITH_FORECAST, with_outlook_settled
from stagestock_ui.pages.capacity import charts
from stagestock_ui.pages.capacity.controls import capacity_span, suggested_capacity
from stagestock_ui.pages.capacity.smoothing import best_smoothing
from stagestock_ui.present.charts.capacity import base_stock_against_tau
from stagestock_ui.present.charts.style import SKY
from stagestock_ui.present.charts.sweep import side_by_side
from stagestock_ui.present.narrative import costliest
from stagestock_ui.present.words import SAFETY_STOCK_COST, amount, share_of
from stagestock_ui.state.cache import content_key
from stagestock_ui.state.solving import plan_of, progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import view_switch
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table
from stagestock_ui.widgets.network_view import network_view

UTILISATIONS = (0.7, 0.8, 0.9, 0.95, 0.98)
MAP_ROWS = 6
"""The most stages that the heat map of bottlenecks compares."""


def _with_limit(scenario: Scenario, name: str) -> tuple[Scenario, float]:
    """Return a scenario in which the stage has a capacity limit, and that capacity.

    A stage without a limit gets the suggested one, and a note on the page says so.
    """
    capacity = scenario.stage(name).capacity
    if capacity is None:
        capacity = suggested_capacity(peak_demand(scenario)[name][0])
        limit = f"{amount(capacity)} a {scenario.settings.period}"
        text.aside(f"This is what a limit of {limit} would do at {quoted(name)}.")
        scenario = scenario.with_stage(name, capacity=capacity)
    return scenario, capacity


def base_stock(result: CurrentPlan, name: str) -> None:
    """Show how the limit changes the stage's base stock and safety stock at each net replenishment time."""
    with st.container(horizontal=True, vertical_alignment="center"):
        scenario, _ = _with_limit(result.scenario, name)
        plan = CurrentPlan(scenario, plan_of(scenario), result.stale).in_chosen_phase(overall=False).plan
    curve = base_stock_curve(scenario, plan, name)
    curves = {"Base stock": curve, "Safety stock": curve.above_mean()}
    for slot, (title, shown) in zip(st.columns(2), curves.items(), strict=True):
        with slot:
            chart(base_stock_against_tau(shown, title, result.words), title)
    note = "A stage that cannot catch up quickly must start with more stock."
    if plan.dated:
        note += " These curves are means over the year, with what must be made ahead of a season."
    if curve.harmless_from is not None:
        note += f" From {result.words.time(curve.harmless_from)} on, the limit changes nothing."
    text.aside(note)
    text.aside(
        "The time covered (τ, the net replenishment time) is the stage's wait for inputs, lead time and review period, "
        "less the service time that it promises. Below 0, it promises later than it must, to leave room for a queue."
    )


def costs(result: CurrentPlan, name: str) -> None:
    """Show what the stage's limit costs and where it moves stock. On request, try other bottlenecks."""
    _cost_curve(result, name)
    st.subheader("Where the stock moves", anchor=False)
    _before_and_after(result, name)
    help = "Tries this stage and the costliest others, each at five utilisations."
    if view_switch("Compare other stages as the bottleneck", "bottlenecks", False, help):
        _bottlenecks(result, name)


def _cost_curve(result: CurrentPlan, name: str) -> None:
    """Show the network's optimal cost over a range of the stage's capacities, with queued and with capped orders."""
    scenario = with_outlook_settled(result.scenario)
    mean, std = peak_demand(scenario)[name]
    top = capacity_span(mean, std)[1]
    capacities = (mean + (top - mean) * np.geomspace(0.03, 1, 12)).tolist()
    draw = partial(
        charts.cost_against_capacity, capacities, current_capacity=scenario.stage(name).capacity, words=result.words
    )
    with progress_bar("Solving at each capacity") as work:
        lines = {charts.NO_LIMIT: [cost_with_capacity(scenario, name, None, False, work.plan)] * len(capacities)}

        def add_line(label: str, censor: bool) -> None:
            def preview(so_far: Sweep) -> None:
                chart(draw({**lines, label: so_far.costs}))

            lines[label] = work.sweep(
                scenario.with_settings(censor=censor), "capacity", capacities, preview, name
            ).costs

        add_line(charts.QUEUED, censor=False)
        if not (scenario.settings.uses_forecast or result.plan.dated):
            add_line(charts.CENSORED, censor=True)
    chart(draw(lines), "cost_against_capacity")
    note = f"The whole network is optimised anew at each capacity of {quoted(name)}. Other limits stay."
    if charts.CENSORED in lines:
        note += " Capped orders can cost less than no limit, because suppliers then see steadier demand."
    text.aside(note)


def _bottlenecks(result: CurrentPlan, name: str) -> None:
    """Show what it would cost if the chosen stage, or one of the costliest, were the only bottleneck."""
    scenario, peaks = result.scenario, peak_demand(result.scenario)
    shown = list(dict.fromkeys([name, *costliest(result.plan, MAP_ROWS)]))[:MAP_ROWS]
    stages = [stage.name for stage in scenario.stages if stage.name in shown]
    unlimited = without_capacities(scenario)
    with progress_bar("Trying each stage as the bottleneck") as work:
        unlimited_cost = work.plan(unlimited).total_cost

        def row(stage: str) -> list[float | None]:
            limits = (peaks[stage][0] / share for share in UTILISATIONS)
            found = (
                cost_with_capacity(unlimited, stage, limit, scenario.settings.censor, work.plan) for limit in limits
            )
            return [None if cost is None else share_of(cost - unlimited_cost, unlimited_cost) for cost in found]

        rows = work.each(stages, row, lambda so_far: chart(charts.bottleneck_map(stages, UTILISATIONS, so_far)))
    chart(charts.bottleneck_map(stages, UTILISATIONS, rows), "bottleneck_map")
    among = " The chosen stage and the costliest others are shown." if len(stages) < len(scenario.stages) else ""
    text.aside(f"The change in {SAFETY_STOCK_COST.lower()} if that stage were the only one with a limit.{among}")


def _before_and_after(result: CurrentPlan, name: str) -> None:
    """Show where stock sits with and without the limits, and what one more unit of each capacity saves."""
    scenario, plan, words = result.scenario, result.plan, result.words
    with st.container():
        if not any(stage.capacity for stage in scenario.stages):
            scenario, _ = _with_limit(scenario, name)
            plan = plan_of(scenario)
    limited = [stage for stage in scenario.stages if stage.capacity]
    marks = {stage.name: {"tint": SKY} for stage in limited}
    network_view(scenario, plan, "capacity_network", marks, "▲ safety stock with the limits. Blue stages have a limit.")
    plans = {"Without limits": plan_of(without_capacities(scenario)), "With them": plan}
    chart(side_by_side(plans, words), "before_after")
    peaks = peak_demand(scenario)
    saving_title = words.in_money("One more unit saves, a year")
    header = ["Limited stage", f"Capacity a {words.period}", "Utilisation (%)", saving_title]
    with progress_bar("Pricing one more unit at each limit") as work:

        def row(stage: str) -> list[object]:
            capacity = scenario.stage(stage).capacity or 0.0
            with_one_more = work.plan(scenario.with_stage(stage, capacity=capacity + 1))
            return [
                stage,
                float(capacity),
                100 * peaks[stage][0] / capacity,
                plan.total_cost - with_one_more.total_cost,
            ]

        rows = work.each([stage.name for stage in limited], row, lambda so_far: table([header, *so_far]))
    table([header, *rows], key="capacities")
    if scenario.settings.censor:
        text.aside("With capped orders a saving can be negative: a higher limit smooths less.")


def smoothing(result: CurrentPlan, name: str) -> None:
    """Offer the search for the best cap on orders, and show a sample run of capped orders at the stage."""
    space, scenario = workspace(), result.scenario
    text.sentence("A stage that caps its orders passes smoother demand upstream. That can pay even with no real limit.")
    if st.button(
        "Find the best smoothing",
        type="primary",
        disabled=scenario.settings.uses_forecast or bool(result.plan.dated),
        help="Tries stages at a range of levels, each with its stock tuned to deliver the promised service.",
    ):
        space.views["smoothing_for"] = content_key(scenario)
    with st.container():
        if scenario.settings.uses_forecast:
            text.aside(NOT_WITH_FORECAST["censor"])
        elif result.plan.dated:
            text.aside(" ".join(NO_CAPS_ON_THE_OUTLOOK))
        elif space.views.get("smoothing_for") == content_key(scenario):
            best_smoothing(result)
    with st.container():
        _, capacity = _with_limit(scenario, name)
    chart(charts.orders(*sample_orders(*peak_demand(scenario)[name], capacity), result.words), "orders")
    text.aside(f"One random run of demand at {quoted(name)}, with orders capped at {amount(capacity)}.")
