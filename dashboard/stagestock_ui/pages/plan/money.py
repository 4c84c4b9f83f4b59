"""The tab "Where the money is": the cost by stage or group, the two costs, and the whole inventory."""

import streamlit as st

from stagestock import InputError, TunedPlan
from stagestock.analysis.summaries import totals_by
from stagestock_ui.pages.plan.scope import Scope
from stagestock_ui.pages.plan.summary import rules_for
from stagestock_ui.present.charts.largest import largest_costs
from stagestock_ui.present.charts.plan import cost_bars
from stagestock_ui.present.delivery_table import bridge_rows
from stagestock_ui.present.inventory_table import inventory_rows
from stagestock_ui.present.metrics import PROOF_MEANING, cost_name
from stagestock_ui.present.plan_table import cost_titles, total_rows
from stagestock_ui.present.words import amount
from stagestock_ui.state.tuning import delivery_at_hand, delivery_of
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table
from stagestock_ui.widgets.service_caveat import after_painting

MOST_BARS = 20


def money_view(shown: CurrentPlan, model: CurrentPlan, scope: Scope) -> None:
    """Show where the cost of the `shown` plan lies. `model` is the model's plan over all phases."""
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _cost_bars(shown, scope)
    table(inventory_rows(shown.scenario, shown.plan, scope.rows), download=scope.download_name("inventory"))
    text.aside(
        "Cycle stock comes from lots and review periods, and pipeline stock is in process or on the way. Days are "
        "the stock's value divided by one day's sales at cost."
    )
    with right:
        _two_costs(shown, model)


def _two_costs(shown: CurrentPlan, model: CurrentPlan) -> None:
    """Lead from the model's safety stock cost to the cost of stock on hand, for the whole network."""
    words, rules = shown.words, rules_for(shown)
    model_plan = next((part for part in model.plan.phases if part.phase == shown.plan.phase), model.plan)
    bridge = st.container()
    text.aside(PROOF_MEANING)
    text.aside(
        f"By two rules of thumb, safety stock at every stage would cost "
        f"{words.money(rules.everywhere)} a year, and only at end items {words.money(rules.only_at_the_end)}."
    )
    tuned = shown.plan if isinstance(shown.plan, TunedPlan) else None
    with bridge:
        try:
            with after_painting(delivery_at_hand(shown.scenario, model_plan)):
                delivery = delivery_of(shown.scenario, model_plan)
        except InputError:
            text.aside("The cost of stock on hand is not known, because this plan cannot be simulated.")
            return
        (title, unit), *rows = bridge_rows(words, model_plan, delivery, tuned)
        text.sums(title, unit, [[(label, "", amount(cost).replace("-", "−")) for label, cost in rows]])


def _cost_bars(result: CurrentPlan, scope: Scope) -> None:
    """Draw the holding cost of each stage or group as a bar that can be clicked."""
    totals = totals_by(scope.network, result.plan, scope.group_by, scope.members)
    if not len(totals.with_stock()):
        text.sentence("No stage here holds safety stock.")
        return
    largest = largest_costs(result.words, totals, MOST_BARS)

    def clicked(row: int) -> None:
        if row < len(largest.totals):
            scope.open(largest.totals[row].name)

    figure = cost_bars(result.words, largest, cost_name(result.plan))
    chart(figure, f"cost_bars_{scope.group_by}_{scope.filters}", clicked)
    text.aside(f"Click a bar to {'open it' if scope.group_by else 'have that stage explained'}.")
    with st.container():
        if scope.group_by:
            rows = total_rows(result.scenario, result.plan, scope.group_by, totals)
            table(rows, download=f"by-{scope.group_by}", titles=cost_titles(result.words, result.plan))
