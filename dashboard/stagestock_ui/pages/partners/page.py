"""The Partners page: which service time and price should two companies agree on?"""

import streamlit as st

from stagestock import InputError
from stagestock_ui.pages.partners.controls import chosen_negotiation
from stagestock_ui.pages.partners.prices import price_and_terms
from stagestock_ui.pages.partners.service_time import service_time
from stagestock_ui.pages.partners.summary import recommendation, reconciliation
from stagestock_ui.present.metrics import Metric
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab
from stagestock_ui.widgets.current_plan import current_plan, example_button
from stagestock_ui.widgets.headline import headline
from stagestock_ui.widgets.service_caveat import service_caveat

VIEWS = {"Service time": service_time, "Price and terms": price_and_terms}

space = workspace()
result = current_plan(space)
words = result.words
top = st.container()
try:
    negotiation = chosen_negotiation(result.scenario)
except InputError as error:
    with top:
        text.answer("Split the network between a supplier and a buyer, to find the service time that suits both.")
        headline(result)
    text.refused("This is not yet a split into two companies.", error)
    example_button(space, "four_stages")
    st.stop()

best, now = negotiation.costs.best, negotiation.current
with top:
    text.answer(recommendation(negotiation))
    shares = [
        Metric(f"{side} pays", words.money(cost), "a year, at the best time", "For holding its own safety stock.")
        for side, cost in (("Supplier", best.supplier), ("Buyer", best.buyer))
    ]
    headline(result, shares)
    with st.container():
        if difference := reconciliation(negotiation, result.plan):
            text.aside(difference)
    caveat = st.container()
show_tab("partners_view", VIEWS, negotiation)

if now and now.total > best.total:
    pinned = negotiation.split.pinned
    service_caveat(caveat, pinned(best.service_time), pinned(now.service_time), f"at {words.time(now.service_time)}")
