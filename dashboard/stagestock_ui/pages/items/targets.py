"""The Targets tab: each end item's target, chosen for an overall level or for a budget."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from stagestock import ChosenTargets, InputError, Scenario, choose_targets, target_curve
from stagestock.analysis.targets import HIGHEST, LOWEST, WEIGHTS
from stagestock.errors import warnings_among
from stagestock.model import CHOSEN_TARGETS, DEFAULT_SERVICE_LEVEL
from stagestock.policy import as_entered
from stagestock_ui.pages.items.targets_chart import HEIGHT, cost_against_service
from stagestock_ui.present import targets_table
from stagestock_ui.present.words import round_step
from stagestock_ui.state.cache import content_key
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import Message, Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice, view_number
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import MOST_ROWS, downloads, first_rows_note, table

BY_LEVEL, BY_BUDGET = "An overall service level", "A budget"
SECONDS = 40.0
"""The time limit of a search for targets, and that of the curve."""
PERCENT_FIELD: dict[str, Any] = {"min_value": 50.0, "max_value": 99.99, "step": 0.5, "format": "%g"}
COLUMNS_SHOWN = 4
"""The table beside the chart leaves the costs to the download."""


def targets_view(space: Workspace, result: CurrentPlan) -> None:
    """Ask for an overall level or a budget, show the targets that serve it best, and offer to use them."""
    scenario, words = as_entered(result.scenario), result.words
    with st.container(horizontal=True, vertical_alignment="bottom"):
        goal, options = _goal(space, result), _options()
        action = st.container(width="content")
    question = repr(options)
    try:
        with progress_bar("Choosing targets") as work:
            choose = partial(choose_targets, scenario, **goal, **options, time_limit=SECONDS, progress=work.advance)
            chosen = work.cached(("targets", *goal.items(), question), scenario, choose, plans=3)
    except InputError as error:
        text.answer("No targets were chosen, and nothing has changed.")
        text.refused("What stands in the way:", error)
        return
    action.button(
        "Use these targets",
        type="primary",
        disabled=result.stale or chosen.scenario == scenario,
        help="Gives each end item its chosen target. Undo takes that back.",
        on_click=_use,
        args=(space, scenario, chosen),
    )
    text.answer(targets_table.targets_verdict(chosen, words))
    chosen_warnings = warnings_among(chosen.notices)
    text.warnings([*chosen_warnings, *(w for w in chosen.plan.warnings if w not in chosen.plan_before.warnings)])
    left, right = st.columns([6, 5], gap="medium")
    with right:
        text.sentence(targets_table.losers_text(chosen))
        if losers := chosen.losers:
            rows = [row[:COLUMNS_SHOWN] for row in targets_table.target_rows(chosen, losers[:MOST_ROWS], words)]
            table(rows, targets_table.HELP, key="losers", height=HEIGHT - 45 if len(losers) > 6 else "content")
            first_rows_note(len(losers))
    text.aside(targets_table.targets_method(chosen))
    every_row = partial(targets_table.target_rows, chosen, chosen.items, words)
    downloads("targets", every_row, len(chosen.items) + 1, "Every end item's target, before and after.")
    text.notices([each for each in chosen.notices if each not in chosen_warnings])
    with left:  # The curve takes longest, so it comes last.
        with progress_bar("Pricing other levels") as work:
            preview = work.previewing(lambda targets: chart(cost_against_service(None, targets, words)))
            preview(chosen)
            trace = partial(target_curve, scenario, **options, time_limit=SECONDS, progress=work.advance)
            curve = work.cached(("target curve", question), scenario, trace)
        chart(cost_against_service(curve, chosen, words), "target_curve")


def _goal(space: Workspace, result: CurrentPlan) -> dict[str, Any]:
    """Draw the choice of goal with its number, and return the argument of `choose_targets` that it stands for."""
    kinds = [BY_LEVEL, BY_BUDGET]
    help = "Reach a level most cheaply, or get the best level for the money."
    kind = choice("Choose targets for", "targets_goal", kinds, BY_LEVEL, st.segmented_control, required=True, help=help)
    if kind == BY_LEVEL:
        help = "The mean of the end items' targets, weighted by what they sell."
        usual = 100 * DEFAULT_SERVICE_LEVEL
        return {
            "overall": _share(
                view_number("Overall level (%)", "targets_level", usual, help, **PERCENT_FIELD, width=150)
            )
        }
    help = "The most that the safety stock may cost to hold for a year. It starts at the cost of the present plan."
    label, key = result.words.in_money("Yearly budget"), f"targets_budget_{space.id}"
    # The budget must stay as it is when the chosen targets change the plan's cost.
    start = space.views.setdefault(key, float(f"{result.plan.total_cost:.3g}"))
    field = {"min_value": 0.0, "step": round_step(result.plan.total_cost / 20), "format": "%.10g", "width": 170}
    return {"budget": view_number(label, key, start, help, **field)}


def _options() -> dict[str, Any]:
    """Draw the rarer options, folded away, and return them as arguments of `choose_targets`."""
    with st.popover("Options"):
        with st.container(horizontal=True):
            help = "What makes an end item count more in the overall level: the units that it sells, or their value."
            weight = choice(
                "Weight end items by", "targets_weight", WEIGHTS, "units", format_func=str.capitalize, help=help
            )
            names = {name.capitalize(): key for key, name in targets_table.MEASURE_NAMES.items()}
            help = "With fill rates, suppliers keep to the present service levels."
            measure = names[choice("Kind of target", "targets_measure", list(names), "Service level", help=help)]
        lowest, highest = _limits("any end item", 100 * LOWEST, 100 * HIGHEST)
        class_limits = {name: _limits(f"class {name}", None, None) for name in "ABC"}
    return {
        "weight": weight,
        "measure": measure,
        "lowest": lowest,
        "highest": highest,
        "class_limits": {name: limits for name, limits in class_limits.items() if any(limits)},
    }


def _limits(whose: str, lowest: float | None, highest: float | None) -> tuple[Any, ...]:
    """Draw fields for a lowest and a highest target, and return the two. A field that starts blank can be cleared."""
    field = {
        "placeholder": "As above",
        "persist_state": "session",
        "help": "No target is chosen beyond this.",
        **PERCENT_FIELD,
    }
    with st.container(horizontal=True):
        typed = [
            st.number_input(f"{end} for {whose} (%)", value=usual, key=f"targets {end} {whose}", **field)
            for end, usual in (("Lowest", lowest), ("Highest", highest))
        ]
    return tuple(None if each is None else _share(each) for each in typed)


def _share(percentage: float) -> float:
    return round(percentage / 100, 10)


def _use(space: Workspace, chosen_for: Scenario, chosen: ChosenTargets) -> None:
    """Make the chosen targets the scenario's own, unless it has changed since they were chosen."""
    if content_key(space.scenario) != content_key(chosen_for):
        space.messages.append(Message("warning", "The scenario has changed, so those targets were not used."))
        return

    def with_chosen_targets(scenario: Scenario) -> Scenario:
        # A cached result may come from a twin of this scenario, which differs in what no plan depends on.
        tuning = {"tuning": scenario.settings.tuning, "tuning_demand": scenario.settings.tuning_demand}
        answers = {**scenario.answers, CHOSEN_TARGETS: chosen.scenario.answers.get(CHOSEN_TARGETS, "ask")}
        return replace(chosen.scenario, name=scenario.name, answers=answers).with_settings(**tuning)

    space.change(with_chosen_targets)
    if space.scenario.stages == chosen.scenario.stages:
        message = "The chosen targets are in use. Undo takes them back."
        space.messages.append(Message("success", message, list(chosen.notices)))
