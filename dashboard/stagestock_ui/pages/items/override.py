"""The form that overrides one stage's safety stock, and the table of all overrides."""

from functools import partial
from typing import Any

import streamlit as st

from stagestock import Plan, Scenario, Stage, limits
from stagestock.analysis.what_if import OverrideEffect, override_effects, with_override
from stagestock.model import network_of
from stagestock_ui.present.words import Words, percent
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import Message, Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table

NONE, AT_LEAST, EXACTLY = "None", "At least", "Exactly"
OUT_OF_DATE = "The plan is out of date, so what an override costs is not known."
HELPS = (
    "The stage whose safety stock is overridden.",
    "Whether the stage holds exactly these units, or at least them.",
    "The safety stock that was set.",
    "The reason that was given.",
    "Against the best plan without this override, with all the others kept. Blank if there is no such plan.",
    "Whether the plans with and without it are both proven optimal. If not, the cost is the most that it can be.",
    "What the stock gives if its inputs are on time, in the phase or on the date where it does worst.",
    "The stage's target.",
    "How service and target are measured.",
)


def override_controls(space: Workspace, result: CurrentPlan, name: str) -> None:
    """Draw the form for the named stage's override, and say what the override costs and gives.

    `result` is the model's plan over all phases.
    """
    if name not in network_of(space.scenario).index:  # A plan that is out of date can hold a deleted stage.
        return
    stage = space.scenario.stage(name)
    kind, units = _override_of(stage)
    # The keys hold what is saved, so that the form starts afresh after Undo or on another stage.
    saved = space.id, name, kind, units, stage.override_note
    keys = [f"override {field} {saved}" for field in ("kind", "units", "why")]

    def apply() -> None:
        chosen, figure, note = (st.session_state[key] for key in keys)
        if chosen != NONE and figure is None:
            space.messages.append(Message("error", "That change was not made.", ["Enter the units of safety stock."]))
            return
        fixed, minimum = (figure if chosen == each else None for each in (EXACTLY, AT_LEAST))
        space.change(partial(with_override, name=name, fixed=fixed, minimum=minimum, note=note))

    with st.form("override", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        help = "Overrule this stage's safety stock. The rest of the network is optimised around it."
        st.segmented_control("Override", [NONE, AT_LEAST, EXACTLY], default=kind, required=True, key=keys[0], help=help)
        help = "Units of safety stock, on every date."
        st.number_input("Units", min_value=0.0, value=units, step=1.0, format="%g", key=keys[1], width=140, help=help)
        help = "The reason is saved with the scenario, and exported with the parameters."
        st.text_input("Why", stage.override_note or "", max_chars=limits.NAME_LENGTH, key=keys[2], help=help)
        st.form_submit_button("Apply the override", on_click=apply, help="Undo takes it back.")
    with st.container():
        if kind == NONE:
            return
        if result.stale:
            text.box("warning", OUT_OF_DATE)
        else:
            [effect] = _effects(result, (name,))
            text.box("warning" if effect.falls_short else "info", _effect_text(effect, result.words))
        remove, help = partial(with_override, name=name), "Let the optimiser choose this stage's stock again."
        st.button("Remove the override", on_click=space.change, args=(remove,), help=help)


def overrides_table(space: Workspace, result: CurrentPlan) -> None:
    """Show every override with its note, cost and service, and buttons to download them."""
    if result.stale:
        text.box("warning", OUT_OF_DATE)
    elif effects := _effects(result, None):
        cost = result.words.in_money_a_year("Extra cost")
        header = ["Stage", "Override", "Units", "Why", cost, "Proven", "Service (%)", "Target (%)", "Measure"]
        table([header, *map(_row, effects)], HELPS, download="overrides")
    else:
        text.aside("There are no overrides. To set one, open an item.")


def _override_of(stage: Stage) -> tuple[str, float | None]:
    if stage.fixed_safety_stock is not None:
        return EXACTLY, float(stage.fixed_safety_stock)
    return (NONE, None) if stage.min_safety_stock is None else (AT_LEAST, float(stage.min_safety_stock))


def _effects(result: CurrentPlan, names: tuple[str, ...] | None) -> list[OverrideEffect]:
    with progress_bar("Pricing the overrides") as work:
        solver = work.solver()

        def solve(scenario: Scenario) -> Plan:
            work.pulse()
            return solver.solve(scenario)

        price = partial(override_effects, result.scenario, result.plan, solve, names)
        return work.cached(("overrides", names), result.scenario, price, plans=0)


def _measure(effect: OverrideEffect) -> str:
    return "fill rate" if effect.is_fill_rate else "service level"


def _row(effect: OverrideEffect) -> list[Any]:
    kind, price = EXACTLY if effect.is_fixed else AT_LEAST, effect.price
    cost = [price.most, "yes" if price.proven else "no"] if price else [None, None]
    service = [100 * effect.service, 100 * effect.target, _measure(effect)]
    return [effect.stage, kind, effect.units, effect.note, *cost, *service]


def _effect_text(effect: OverrideEffect, words: Words) -> str:
    if not (price := effect.price):
        cost = "There is no plan without this override, so it has no price."
    elif not price.proven:
        least, most = words.money(price.least), words.money(price.most)
        cost = f"This override costs between {least} and {most} a year: a search reached its time limit."
    elif price.most:
        cost = f"This override {'costs' if price.most > 0 else 'saves'} {words.money(abs(price.most))} a year."
    else:
        cost = "This override costs nothing."
    held = f"With {'exactly' if effect.is_fixed else 'at least'} {effect.units:,.10g} units"
    service = "over 99.9%" if effect.service > 0.999 else percent(effect.service)
    return f"{cost} {held}, the {_measure(effect)} is {service}, against a target of {percent(effect.target)}."
