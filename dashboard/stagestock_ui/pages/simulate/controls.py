"""Choosing how to simulate."""

from functools import partial

import streamlit as st

from stagestock import Scenario, Trial
from stagestock.model import fresh_name
from stagestock.simulation import standard_trial
from stagestock_ui.present.words import Words
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, view_number, view_slider
from stagestock_ui.widgets.current_plan import CurrentPlan

EXPEDITED, DELAYING = "Are expedited", "Delay later stages"

DEMANDS = {
    "Each end item's own": "own",
    "Normal": "normal",
    "Poisson": "poisson",
    "Gamma": "gamma",
    "Whole units": "whole",
    "Autocorrelated": "autocorrelated",
    "The history, repeated": "history",
}


def trial_controls(result: CurrentPlan) -> Trial:
    """Draw the controls, and return the trial that they set. It starts as the one that Plan simulates."""
    scenario, follows_outlook = result.scenario, result.plan.dated is not None
    standard = standard_trial(scenario)
    with st.container(border=True):
        first, second, third = st.columns([1.25, 1, 1], gap="medium")
        with first:
            help = (
                "This applies to the views below. The model assumes that shortfalls are expedited. Without that, one "
                "late stage makes others late."
            )
            options = [EXPEDITED, DELAYING]
            mode = choice("Shortfalls", "shortfalls", options, DELAYING, st.segmented_control, required=True, help=help)
        with second:
            mean_factor = _stress("Stress: demand up by", "stress_mean", (-50, 100, 1))
        with third:
            std_factor = _stress("Stress: variability up by", "stress_std", (-50, 200, 5))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            demand = _demand(scenario, follows_outlook)
            autocorrelation = _autocorrelation(scenario) if demand == "autocorrelated" else None
            phase = _phase(scenario) if scenario.phases else None
            has_own_length = demand == "history" or (len(scenario.phases) > 1 and phase is None)
            label = Words(scenario).in_time("Length")
            help = "Phases in turn, and a history, have their own length."
            field = partial(view_number, max_value=5000, width=140)
            periods = standard.periods
            if not follows_outlook:
                periods = field(label, "run_length", periods, help, min_value=10, step=100, disabled=has_own_length)
            help = "More replications give narrower intervals, and so can show that more items are below target."
            replications = field("Replications", "replications", standard.replications, help, min_value=2, step=50)
            seed = view_number("Seed", "seed", 0, "The same seed gives the same result.", min_value=0, width=110)
            if follows_outlook:
                text.aside("Each run is the coming year, drawn around the outlook.")
    return Trial(
        periods=periods,
        replications=replications,
        seed=seed,
        demand=demand,
        autocorrelation=autocorrelation,
        expedite=mode == EXPEDITED,
        phase=phase,
        mean_factor=mean_factor,
        std_factor=std_factor,
    )


def _stress(label: str, key: str, span: tuple[int, int, int]) -> float:
    return 1 + view_slider(label, key, 0, span, format="%d%%", help="The plan stays as it is.") / 100


def _demand(scenario: Scenario, follows_outlook: bool) -> str:
    settings = scenario.settings
    offers_history = scenario.demand_history and not follows_outlook
    labels = [label for label, kind in DEMANDS.items() if kind != "history" or offers_history]
    default = next((label for label in labels if DEMANDS[label] == settings.tuning_demand), labels[0])
    help = "A demand history from the Forecast page can be repeated too."
    if follows_outlook:
        help = "Demand is drawn around the outlook, in this shape. The Replay tab meets the real history."
    if settings.uses_forecast:
        help = "A forecast brings its own demand."
    label = choice("Demand", "demand_kind", labels, default, help=help, disabled=settings.uses_forecast, width=190)
    return DEMANDS[label]


def _autocorrelation(scenario: Scenario) -> float:
    planned = scenario.settings.autocorrelation
    help = "The autocorrelation of the simulated demand, whatever the plan assumed."
    key, default = f"correlation_{planned}", float(planned or 0.3)
    return view_number("Autocorrelation", key, default, help, min_value=-0.999, max_value=0.999, step=0.05, width=140)


def _phase(scenario: Scenario) -> str | None:
    """Return the phase to run alone, or None for all in turn. Tuned stock can only be run phase by phase."""
    names = [each.name for each in scenario.phases]
    options = [fresh_name("All, in turn", names), *names] if scenario.settings.tuning == "none" else names
    help = "One phase runs with its own plan, as on Plan. All in turn run with the best constant service times."
    chosen = choice("Phase", "simulated_phase", options, options[0], help=help, width=150)
    return chosen if chosen in names else None
