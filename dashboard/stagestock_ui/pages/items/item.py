"""One stage's view: its figures as sums, its demand, its override, its replay, and its suppliers and customers."""

import math
from typing import Any

import streamlit as st

import stagestock
from stagestock import Replay, TunedPlan
from stagestock.analysis.items import Explainer, Explanation, Term, neighbours
from stagestock.errors import quoted
from stagestock.replaying import is_quick_to_replay
from stagestock_ui.pages.items.override import override_controls
from stagestock_ui.present.charts.outlook import history_and_outlook, reorder_points
from stagestock_ui.present.metrics import cost_name
from stagestock_ui.present.replay_table import POLICY_PHRASES
from stagestock_ui.present.words import amount, first_day, percent
from stagestock_ui.state.attention import exceptions_of
from stagestock_ui.state.cache import cached
from stagestock_ui.state.replaying import replay_at_hand, replay_of
from stagestock_ui.state.solving import waited_for
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table
from stagestock_ui.widgets.item_links import ITEM
from stagestock_ui.widgets.shown_plan import shown_plan


def item_view(space: Workspace, model: CurrentPlan, name: str) -> None:
    """Show everything about one stage."""
    overall = shown_plan(model)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("All items", icon=":material/arrow_back:", help="Back to the list.", on_click=_close)
        result = overall.in_chosen_phase(overall=False)
        text.answer(_answer(result, name))
    concerns = exceptions_of(space, overall.scenario, overall.plan).of_stage(name).rows()
    text.warnings([f"{concern}. {detail}" for _, concern, _, detail, *_ in concerns])
    left, right = st.columns(2, gap="medium")
    with left:
        explainer = cached("explainer", result.scenario, lambda: Explainer(result.scenario))
        _sums(result, name, explainer.explain(result.plan, name, isinstance(result.plan, TunedPlan)))
    with right, st.container(border=True):
        override_controls(space, model, name)
    _charts(result, name)
    _neighbours(result, name)
    with st.container():
        if name in result.scenario.items_with_history and not result.stale:
            _replay(result, name)


def _close() -> None:
    st.query_params.pop(ITEM, None)


def _answer(result: CurrentPlan, name: str) -> str:
    stage, plan = result.plan.stage(name), result.plan
    if not (stage.base_stock or stage.holds_stock):
        return f"{quoted(name)} holds no stock."
    when = f" on {first_day(plan.dated.dates)}" if plan.dated else ""
    today = result.scenario.stage(name).current_reorder_point
    against = "" if today is None else f" (today {amount(today)})"
    return (
        f"{quoted(name)}: reorder at {amount(stage.base_stock)}{when}{against}. Its {cost_name(plan).lower()} is "
        f"{result.words.money(stage.cost)} a year."
    )


def _sums(result: CurrentPlan, name: str, explanation: Explanation) -> None:
    stage, period = result.plan.stage(name), result.scenario.settings.period
    digits = 0 if stage.base_stock >= 1000 else 1 if stage.base_stock >= 10 else 2

    def units(value: float) -> str:
        return f"{round(value, digits) + 0:,.{digits}f}"

    def block(terms: list[Term], total: Term, write: Any) -> list[tuple[str, str, str]]:
        return [(term.label, term.working, write(term.value).replace("-", "−")) for term in (*terms, total)]

    blocks = [
        block(
            explanation.time,
            Term(f"{period.capitalize()}s that its stock must cover", stage.net_replenishment_time),
            amount,
        ),
        block(explanation.safety_stock, Term("Safety stock", stage.safety_stock), units),
        block(explanation.reorder_point, Term("Reorder point", stage.base_stock), units),
    ]
    text.sums("How the figure comes about", "", blocks if stage.base_stock or stage.safety_stock else blocks[:1])


def _charts(result: CurrentPlan, name: str) -> None:
    """Draw the stage's own sales and their outlook, and its reorder points by date, as far as it has them."""
    scenario, plan, figures = result.scenario, result.plan, {}
    if name in scenario.items_with_history:
        outlook = waited_for("Fitting the outlook", lambda: stagestock.outlook(scenario))
        figures["item_outlook"] = history_and_outlook(outlook, [name])
    if plan.dated:
        figures["item_points"] = reorder_points(plan.dated, plan.rows[name], scenario.stage(name).current_reorder_point)
    with st.container():
        for column, (key, figure) in zip(
            st.columns(len(figures), gap="medium") if figures else (), figures.items(), strict=True
        ):
            with column:
                chart(figure, key)


def _neighbours(result: CurrentPlan, name: str) -> None:
    plan, words = result.plan, result.words
    header = [
        "Stage",
        "Is its",
        "Units for each",
        words.in_time("On the way"),
        words.in_time("Delivers within"),
        "Safety stock",
    ]
    rows = []
    for each in neighbours(result.scenario, name):
        other, role = plan.stage(each.stage), "supplier" if each.is_supplier else "customer"
        rows.append([each.stage, role, each.units, each.lane_time, other.service_time, other.safety_stock])
    with st.container():
        if supplier := result.scenario.stage(name).supplier:
            text.sentence(f"It is bought from {quoted(supplier)}.")
        if rows:
            table([header, *rows], key=f"neighbours_{plan.rows[name]}")
        else:
            text.aside("No other stage supplies it, and it supplies none.")


def _replay(result: CurrentPlan, name: str) -> None:
    """Say how the item fared on its past sales, if that is known or takes only seconds. So it comes last."""
    if replay_at_hand(result.scenario) or is_quick_to_replay(result.scenario):
        text.sentence(_replay_text(replay_of(result.scenario, compare=False), name))


def _replay_text(replay: Replay, name: str) -> str:
    at = replay.stages.index(name) if name in replay.stages else None
    if at is None or math.isnan(replay.policies[replay.chosen].item_service[at]):
        return "It has too few past sales to be replayed."
    outcomes = (
        f"{POLICY_PHRASES[policy]} served {percent(outcome.item_service[at])}, with a fill rate of "
        f"{percent(outcome.item_fill_rate[at])} and a mean stock of {amount(outcome.item_stock[at])}"
        for policy, outcome in replay.policies.items()
    )
    return f"Replayed on its past sales, for a target of {percent(replay.item_target[at])}: {'; '.join(outcomes)}."
