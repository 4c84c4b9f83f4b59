"""The Price and terms tab: three ways to set the price, side by side, and the term sheet for the chosen one."""

from functools import partial
from typing import Any

import streamlit as st

from stagestock.analysis.partners import at_true_costs
from stagestock.analysis.phases import stages_with_changing_stock
from stagestock.analysis.what_if import costs_more
from stagestock.errors import listed
from stagestock_ui.pages.partners.entries import save_input, saved_choice, saved_input
from stagestock_ui.pages.partners.negotiation import BARGAIN_AMOUNTS, Negotiation
from stagestock_ui.present.charts.sweep import placement_map
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.words import SAFETY_STOCK_COST, amount, file_stem, percent, share_of
from stagestock_ui.reports.term_sheet import term_sheet, uses_separate_service_times
from stagestock_ui.state.solving import plan_of
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import slider
from stagestock_ui.widgets.display import download_button

DEFAULT_MARKUP = 25
"""In percent of the supplier's unit cost."""
SHARED, BARGAINED, MARKED_UP = "Shares the gain", "Bargained price", "Cost plus the markup"
"""The names of the three prices. The chosen one is stored."""


def price_and_terms(negotiation: Negotiation) -> None:
    """Show the three prices, the terms at the chosen one, and last what a markup does to the stock."""
    words = negotiation.words
    text.aside(
        f"{amount(negotiation.costs.volume)} units cross the boundary in a year. The amounts start as guesses from "
        f"the unit cost: enter the real ones."
    )
    ways = {SHARED: _shared_gain, BARGAINED: _bargain, MARKED_UP: _markup}
    offers = {}
    columns = st.columns([2, 3, 2.4], gap="xsmall", border=True)
    for (name, way), column in zip(ways.items(), columns, strict=True):
        with column, st.container(gap="xsmall"):
            title = st.container(key=f"price_title_{name}")
            price = way(negotiation)
            with title:
                text.sentence(name if price is None else f"{name}: {words.price(price)}")
        if price is not None:
            offers[name] = price
    help = "Sharing the gain needs today's service time, and a bargained price needs a deal that both prefer to none."
    chosen = saved_choice("Price to agree", "offer", list(offers), st.segmented_control, required=True, help=help)
    _terms(negotiation, offers[chosen])
    _effect_of_markup(negotiation, slot=columns[-1])


def _shared_gain(negotiation: Negotiation) -> float | None:
    """Ask for today's price, and return the one at which both gain the same by moving to the best service time."""
    words, best, current = negotiation.words, negotiation.costs.best, negotiation.current
    if not current:
        text.aside("Enter today's service time above, to see the gain and the price that shares it.")
        return None
    negotiation.ask("price")
    gain = words.money((current.total - best.total) / 2)
    text.aside(f"Each side gains {gain} a year by moving from today's terms to {words.time(best.service_time)}.")
    return negotiation.fair_price(current)


def _bargain(negotiation: Negotiation) -> float | None:
    """Ask for both sides' amounts, and return the price of Nash's bargain if both prefer it to no deal."""
    for names in (BARGAIN_AMOUNTS[:2], BARGAIN_AMOUNTS[2:]):
        for name, column in zip(names, st.columns(2, gap="xsmall", vertical_alignment="bottom"), strict=True):
            with column:
                negotiation.ask(name)
    words, bargain = negotiation.words, negotiation.bargain()
    if not bargain.worthwhile:
        text.box("warning", "There is no deal here: both do better by walking away.")
        return None
    text.aside(
        f"The buyer makes {words.money(bargain.buyer_profit)} a year and the supplier "
        f"{words.money(bargain.supplier_profit)}. Each gains the same over its fallback (Nash bargaining)."
    )
    return bargain.price


def _markup(negotiation: Negotiation) -> float:
    """Ask for the markup, and return the supplier's unit cost with it."""
    split = negotiation.split
    markup = saved_input(split, "markup", DEFAULT_MARKUP)
    slider(
        "Markup on the supplier's cost",
        "markup",
        markup,
        partial(save_input, split, "markup"),
        (0, 200, 5),
        format="%d%%",
        help="The buyer values its stock at the price paid, so it looks dearer to hold than it is.",
    )
    return split.unit_cost(negotiation.costs.plan) * (1 + markup / 100)


def _effect_of_markup(negotiation: Negotiation, slot: Any) -> None:
    """Say in `slot` whether the markup misleads the buyer into placing stock badly. If so, show where, further down."""
    words, split, plan = negotiation.words, negotiation.split, negotiation.costs.plan
    markup = saved_input(split, "markup", DEFAULT_MARKUP) / 100
    distorted = at_true_costs(plan_of(split.with_markup(plan, markup)), plan)
    if not costs_more(distorted.total_cost, plan.total_cost):
        with slot:
            text.aside("This markup leaves the stock where it should be.")
        return
    extra = distorted.total_cost - plan.total_cost
    with slot:
        text.box(
            "warning",
            f"This markup moves stock, and adds {words.money(extra)} a year "
            f"({percent(share_of(extra, plan.total_cost))}) to the {SAFETY_STOCK_COST.lower()}. "
            "The term sheet's price in two parts cures that.",
        )
    moved = stages_with_changing_stock([plan, distorted])
    text.sentence(
        f"Safety stock in units. The markup moves it at {listed(moved)}." if moved else "Safety stock in units:"
    )
    chart(placement_map("", ["At true costs", "With the markup"], [plan, distorted]), "markup_placement")


def _terms(negotiation: Negotiation, price: float) -> None:
    """Show the terms to agree, and offer them as a term sheet to download."""
    split, words, costs = negotiation.split, negotiation.words, negotiation.costs
    cost = split.unit_cost(costs.plan)
    own_times = uses_separate_service_times(costs.plan, costs.best)
    metrics = [
        Metric("Service time", "One for each good" if own_times else words.time(costs.best.service_time)),
        Metric("Due when ordered", words.price(min(price, cost)), "a unit"),
    ]
    if price > cost * (1 + 1e-9):
        metrics.append(Metric("Due when the end customer is served", words.price(price - cost), "a unit: the markup"))
    text.metrics(metrics)
    with st.container():
        if own_times:
            text.aside(
                f"The sheet gives each good its own service time, for {words.money(costs.plan.total_cost)} a year in "
                f"all. The figures at the top are for one shared time, at {words.money(costs.best.total)}."
            )
        if split.scenario.settings.uses_forecast:
            text.aside("The sheet binds the buyer to share its forecast, and limits how far orders may exceed that.")
    download_button(
        "Download the term sheet",
        partial(term_sheet, split, costs.plan, costs.best, price, negotiation.parties),
        f"{file_stem(split.scenario.name)}-term-sheet.html",
        "One page, with the most that the buyer may order. It prints to PDF.",
    )
