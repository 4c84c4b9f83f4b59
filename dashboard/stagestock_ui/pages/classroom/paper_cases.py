"""Lessons on two of the papers' own cases, whose inputs are sliders: a change of phase, and a capacity limit."""

import numpy as np
import streamlit as st

from stagestock import solve
from stagestock.analysis.phases import transition_penalties
from stagestock.analysis.what_if import base_stock_curve
from stagestock.errors import counted
from stagestock.optimize import TOLERANCE
from stagestock_ui.pages.classroom.charts import transition_costs
from stagestock_ui.pages.classroom.lesson import Lesson
from stagestock_ui.pages.classroom.published_results import (
    FIGURE_2,
    FIGURE_2_POINTS,
    LIFE_CYCLE,
    TABLE_3_TITLES,
    THESIS,
    printed_table_3,
    table_3,
)
from stagestock_ui.present.charts import style
from stagestock_ui.present.charts.capacity import base_stock_against_tau
from stagestock_ui.present.words import Words, amount, percent
from stagestock_ui.resources import example
from stagestock_ui.state.solving import QUICK_SECONDS
from stagestock_ui.widgets import text
from stagestock_ui.widgets.display import table

PLACEMENTS = {"cost_s0": "Stock at both stages", "cost_s10": "Stock at stage 2 only"}
"""The name of the placement whose cost is in each of these columns of Table 3."""


def _reset_button(lesson: Lesson, as_published: bool) -> None:
    help = "The published figures are shown only for the published inputs."
    st.button("Back to the paper's case", help=help, disabled=as_published, on_click=lesson.reset)


def transition() -> None:
    """Show Graves and Willems's Table 3: what two placements cost on each day after demand steps up."""
    lesson, paper = Lesson("table_3"), example("two_stages")
    with lesson.inputs:
        holding = lesson.slider("Holding cost at stage 1 (h₁)", 0.5, (0.1, 0.9, 0.01), "At stage 2 it is 1.")
        variability = lesson.slider("Variability in phase 2 (v₂)", 50, (10, 90, 5), "In phase 1 it is 30.")
        first = lesson.slider("Lead time of stage 1 (T₁)", 10, (1, 20, 1), "In days. Stage 1 supplies stage 2.")
        second = lesson.slider("Lead time of stage 2 (T₂)", 5, (1, 10, 1), "In days. Stage 2 delivers at once.")
        stages = {"Stage 1": {"holding_cost": holding, "lead_time": first}, "Stage 2": {"lead_time": second}}
        case = paper.with_stages(stages).with_phase("Phase 2", std_multiplier=variability / 30)
        _reset_button(lesson, case == paper)
    ours, printed = table_3(case), printed_table_3() if case == paper else {}
    days = list(range(first + second + 1))
    lines = {name: ours[column].tolist() for column, name in PLACEMENTS.items()}
    lesson.show(
        _cheaper_placement(ours, transition_penalties(case, QUICK_SECONDS)[0]),
        [transition_costs(days, lines, [printed[column] for column in PLACEMENTS if printed], Words(case))],
        [],
        f"{LIFE_CYCLE}, Table 3. After day 0, demand rises from 100 ± 30 to 150 ± {variability} a day. Stock covers "
        "the demand of past days, so the longer the time that it covers, the more slowly it follows the change.",
    )
    columns: dict[str, list[object]] = {"Day": list(days)}
    for name, title in TABLE_3_TITLES.items():
        cells = [amount(figure) for figure in ours[name]]
        if printed:
            cells = [f"{cell} ({amount(figure)})" for cell, figure in zip(cells, printed[name], strict=True)]
        columns[title] = list(cells)
    with st.container():
        if printed:
            text.aside("Computed here, with the printed figure in brackets. The printed 1,826 on day 15 is a slip.")
    table([list(columns), *zip(*columns.values(), strict=True)], height="content")


def _cheaper_placement(ours: dict[str, np.ndarray], penalty: float) -> str:
    """Say which placement is cheaper before the change, and on which days the other one is cheaper."""
    usual, other = sorted(PLACEMENTS, key=lambda column: ours[column][0])
    opening = f"{PLACEMENTS[usual]} is the cheaper in both phases"
    days = np.flatnonzero(ours[other] < ours[usual] * (1 - TOLERANCE))
    if not len(days):
        return f"{opening}, and on every day of the transition."
    return (
        f"{opening}, yet {PLACEMENTS[other].lower()} is cheaper on {counted(len(days), 'day')} from day {days[0]}. "
        f"Staying put costs {percent(penalty)} more in the transition than planning anew each day."
    )


def capacity_limit() -> None:
    """Show Schoenmeyr's Figure 2: one stage's base stock against the time that it covers, under a capacity limit."""
    lesson = Lesson("figure_2")
    with lesson.inputs:
        capacity = lesson.slider("Capacity (c)", 6.0, (5.0, 12.0, 0.25), "The most that the stage can start in a day.")
        help = "Units a day. It must stay below the capacity."
        mean = lesson.slider("Mean demand (μ)", 4.0, (1.0, capacity - 0.25, 0.25), help)
        std = lesson.slider("Its deviation (σ)", 4.0, (0.5, 8.0, 0.5), "The standard deviation of one day's demand.")
        z = lesson.slider("Safety factor (z)", 2.0, (0.5, 3.0, 0.1), "How many deviations the stock covers.")
        case = FIGURE_2.with_stage("Stage", capacity=capacity, demand_mean=mean, demand_std=std, z=z)
        _reset_button(lesson, case == FIGURE_2)
    curve, words = base_stock_curve(case, solve(case), "Stage"), Words(case)
    figure = base_stock_against_tau(curve, "Base stock", words)
    if case == FIGURE_2:
        taus, stocks = list(FIGURE_2_POINTS), list(FIGURE_2_POINTS.values())
        figure.add_trace(style.points("The thesis's formula", taus, stocks, style.GREY, "circle-open", size=8))
    answer = f"With no time to cover, the limit still calls for {amount(curve.limited[curve.taus == 0][0])} units."
    if curve.harmless_from is not None:
        answer += f" From {words.time(curve.harmless_from)} on, it changes nothing."
    lesson.show(
        answer,
        [figure],
        [r"B(\tau) = \max_{n \ge 0}\,[D(\tau + n) - c\,n], \qquad D(\tau) = \mu\tau + z\sigma\sqrt{\tau}"],
        f"{THESIS}, Figure 2. A stage that cannot catch up quickly must start with more stock. Below τ = 0, it "
        "promises later than it must, to leave room for a queue.",
    )
