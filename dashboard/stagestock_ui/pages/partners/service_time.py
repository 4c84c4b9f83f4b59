"""The Service time tab."""

import streamlit as st

from stagestock_ui.pages.partners.charts import boundary_costs
from stagestock_ui.pages.partners.negotiation import Negotiation
from stagestock_ui.present.charts.style import ORANGE
from stagestock_ui.present.words import percent, share_of
from stagestock_ui.state.solving import plan_of
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.network_view import network_view


def service_time(negotiation: Negotiation) -> None:
    """Show what each company pays at each service time of the supplier, and the network at the best one."""
    split, words, costs = negotiation.split, negotiation.words, negotiation.costs
    best, worst = costs.best, costs.worst
    figure = boundary_costs(costs.terms, costs.terms[-1].service_time, words, (best, negotiation.current, worst))
    chart(figure, "boundary_costs")
    text.aside(
        f"Each company optimises its own stages. The worst time, {words.time(worst.service_time)}, "
        f"costs {percent(share_of(worst.total - best.total, best.total))} more than the best."
    )
    with st.container():
        if len(split.boundary) > 1:
            total = words.money(costs.plan.total_cost)
            times = [f"{name}: {words.time(costs.plan.stage(name).service_time)}" for name in split.boundary]
            text.box(
                "info", f"If each boundary stage had its own service time, the two would pay {total} a year.", times
            )
        if not all(terms.optimal for terms in costs.terms):
            text.box("warning", "Some searches reached their time limit, so cheaper plans may exist.")
    agreed = split.pinned(best.service_time)
    marks = {name: {"tint": ORANGE} for name in split.supplier}
    legend = "▲ safety stock at the best time. Tinted stages are the supplier's."
    network_view(agreed, plan_of(agreed), "partner_network", marks, legend)
