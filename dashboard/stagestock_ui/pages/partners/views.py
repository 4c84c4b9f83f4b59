"""The views of the Partners page."""

from functools import partial

import streamlit as st

from stagestock.analysis.partners import at_true_costs
from stagestock.analysis.phase_studies import restocked
from stagestock.model.errors import listed
from stagestock_ui.pages.partners.charts import boundary_costs
from stagestock_ui.pages.partners.negotiation import AMOUNTS, Talks
from stagestock_ui.present.charts.style import ORANGE
from stagestock_ui.present.charts.sweep import placement_map
from stagestock_ui.present.metrics import Figure
from stagestock_ui.present.words import amount, file_stem, percent, share_of
from stagestock_ui.reports.term_sheet import term_sheet
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, view_slider
from stagestock_ui.widgets.display import chart, download_button
from stagestock_ui.widgets.network_view import network_view

FIRST_MARKUP = 25


def service_time(talks: Talks) -> None:
    split, words, best = talks.split, talks.words, talks.best
    marked = {"Best": best, "Current": talks.current, "Worst": talks.worst}
    chart(boundary_costs(talks.curve, marked, talks.curve[-1].service_time, words), "boundary_costs")
    worst = percent(share_of(talks.worst.total - best.total, best.total))
    text.aside(
        f"Each company optimises its own stages. The worst time, {words.time(talks.worst.service_time)}, "
        f"costs {worst} more than the best."
    )
    with st.container():
        if len(split.boundary) > 1:
            own = [f"{name}: {words.time(talks.plan.stage(name).service_time)}" for name in split.boundary]
            text.box(
                "info",
                f"If each boundary stage had its own service time, the two would pay "
                f"{words.money(talks.plan.total_cost)} a year.",
                own,
            )
        if not all(terms.optimal for terms in talks.curve):
            text.box("warning", "Some points are the best found in the time, not proven.")
    agreed = split.pinned(best.service_time)
    marks = {name: {"tint": ORANGE} for name in split.supplier}
    network_view(
        agreed,
        plan_of(agreed),
        "partner_network",
        marks,
        "▲ safety stock at the best time. Tinted stages are the supplier's.",
    )


def prices(talks: Talks) -> None:
    words, best, current = talks.words, talks.best, talks.current
    text.aside(
        f"{amount(talks.volume)} units cross the boundary in a year. The amounts start as guesses from "
        f"the unit cost: enter the real ones."
    )
    st.subheader("Sharing the gain", anchor=False)
    talks.ask("price")
    text.figures(
        [
            Figure(
                "Price that shares the gain",
                words.price(talks.fair_price()),
                f"at {words.time(best.service_time)}",
                "With it, both gain the same by moving from the current to the best service time.",
            ),
            Figure("Each side gains", words.money((current.total - best.total) / 2), "a year"),
        ]
    )
    st.subheader("Bargaining from scratch (Nash)", anchor=False)
    with st.container(horizontal=True):
        for name in list(AMOUNTS)[1:]:
            talks.ask(name)
    bargain = talks.bargain()
    text.figures(
        [
            Figure(
                "Nash price", words.price(bargain.price), "a unit", "Each side does equally better than its fallback."
            ),
            Figure("Buyer's profit", words.money(bargain.buyer_profit), "a year"),
            Figure("Supplier's profit", words.money(bargain.supplier_profit), "a year"),
        ]
    )
    if not bargain.worthwhile:
        text.box("warning", "There is no deal here: both do better by walking away.")


def markup(talks: Talks) -> None:
    words, plan = talks.words, talks.plan
    share = (
        view_slider(
            "Markup on the supplier's cost",
            "markup",
            FIRST_MARKUP,
            (0, 200, 5),
            format="%d%%",
            width=400,
            help="The buyer values its stock at the price paid, so it looks dearer to hold than it is.",
        )
        / 100
    )
    distorted = at_true_costs(plan_of(talks.split.with_markup(plan, share)), plan)
    extra = distorted.total_cost - plan.total_cost
    if extra > 1e-7 * plan.total_cost:
        moved = restocked([plan, distorted])
        text.box(
            "warning",
            f"This markup moves stock{f' at {listed(moved)}' * bool(moved)}, and truly costs "
            f"{words.money(extra)} a year more "
            f"({percent(share_of(extra, plan.total_cost))}). A price in two parts cures that: see the term sheet.",
        )
    else:
        text.box("success", "This markup leaves the stock where it should be.")
    text.sentence("Safety stock in units:")
    chart(placement_map("", ["At true costs", "With the markup"], [plan, distorted]), "markup_placement")


def contract(talks: Talks) -> None:
    words, cost = talks.words, talks.split.unit_cost(talks.plan)
    offers = {
        "Shares the gain": talks.fair_price(),
        "Nash price": talks.bargain().price,
        "Cost plus the markup": cost * (1 + workspace().views.get("markup", FIRST_MARKUP) / 100),
    }
    price = offers[
        choice(
            "Price to agree",
            "offer",
            list(offers),
            next(iter(offers)),
            st.segmented_control,
            required=True,
            help="As worked out under Price and Markup.",
        )
    ]
    parts = [Figure("Due when ordered", words.price(min(price, cost)), "a unit")]
    if price > cost * (1 + 1e-9):
        parts.append(Figure("Due when the end customer is served", words.price(price - cost), "a unit: the markup"))
    text.figures(
        [
            Figure("Service time", words.time(talks.best.service_time)),
            Figure("Price", words.price(price), "a unit"),
            *parts,
        ]
    )
    download_button(
        "Download the term sheet",
        partial(term_sheet, talks.split, talks.plan, talks.best, price, talks.parties),
        f"{file_stem(talks.split.scenario.name)}-term-sheet.html",
        "One page, with the demand bound. It prints to PDF.",
    )
