"""Penalty curves: what the two simple policies cost extra during transitions, as one input varies."""

import numpy as np
import streamlit as st

from stagestock.analysis.phases import Penalties, penalties_by_holding_cost, penalties_by_variability
from stagestock_ui.pages.life_cycle import charts
from stagestock_ui.present.timeline_table import POLICY_NAMES
from stagestock_ui.present.words import percent
from stagestock_ui.state.solving import LONG_SECONDS, progress_bar
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table

SMALL_NETWORK = 100
"""Up to this many stages, the curve over a phase's variability has nine points rather than five."""
HOLDING, MULTIPLIER = "A stage's holding cost", "A phase's variability"


def penalty_curves(result: CurrentPlan) -> None:
    """Show how the two simple policies' penalties depend on a stage's holding cost or a phase's variability."""
    scenario, words = result.scenario, result.words
    left, right = st.columns(2)
    with left:
        help = "The input to vary along the curve."
        lever = choice("Penalty against", "penalty_lever", [HOLDING, MULTIPLIER], HOLDING, help=help)
    with right:
        if lever == HOLDING:
            names = [stage.name for stage in scenario.stages]
            name = choice("Stage", "penalty_stage", names, names[0], help="Its holding cost is scaled by 0.5 to 1.5.")
            now, title = result.plan.stage(name).holding_cost, words.in_money("Holding cost of one unit for a year")
            factors = np.linspace(0.5, 1.5, 51 if len(names) <= 3 else 11)
        else:
            names = [phase.name for phase in scenario.phases]
            name = choice("Phase", "penalty_phase", names, names[-1], help="Its variability is scaled by 0.6 to 1.4.")
            now, title = scenario.phases[names.index(name)].std_multiplier, "Variability multiplier"
            factors = np.linspace(0.6, 1.4, 9 if len(scenario.stages) <= SMALL_NETWORK else 5)
    values = ((now or 1.0) * factors).round(10).tolist()

    def draw(so_far: Penalties, key: str | None = None) -> None:
        chart(charts.penalty_curve(title, values, so_far.pairs, now), key)
        early = f" So far, from {percent(so_far.share_done)} of those periods." if so_far.share_done < 1 else ""
        unproven = "" if so_far.optimal else " Some plans were not proven optimal within the time limit."
        text.aside(f"The extra cost, during transitions, over planning anew every period.{early}{unproven}")

    with progress_bar("Tracing the curve") as work:
        against = penalties_by_holding_cost if lever == HOLDING else penalties_by_variability
        found = work.cached(
            ("penalties", lever, name),
            scenario,
            lambda: work.last_of(against(scenario, name, values, 2 * LONG_SECONDS, work.advance), draw),
            plans=0,
        )
    draw(found, "penalty_curve")
    header = [title, *(f"{label} (% extra)" for label in list(POLICY_NAMES.values())[:2])]
    rows = [[value, 100 * one, 100 * other] for value, (one, other) in zip(values, found.pairs, strict=True)]
    table([header, *rows], height=250)
