"""Which service time and price should two companies agree on?"""

import streamlit as st

from stagestock import InputError
from stagestock_ui.figures import Figure
from stagestock_ui.narrative import change_text
from stagestock_ui.panels import negotiation, text
from stagestock_ui.panels.controls import show_tab
from stagestock_ui.panels.headline import headline
from stagestock_ui.panels.solved import example_button, solved
from stagestock_ui.panels.split_controls import chosen_talks
from stagestock_ui.state.workspace import workspace

VIEWS = {
    "Service time": negotiation.service_time,
    "Price": negotiation.prices,
    "Markup": negotiation.markup,
    "Term sheet": negotiation.contract,
}

space = workspace()
result = solved(space)
words, top = result.words, st.container()
try:
    talks = chosen_talks(result.scenario)
except InputError as error:
    with top:
        text.answer("Split the network between a supplier and a buyer, to find the service time that suits both.")
        headline(result)
    text.refused("This is not yet a split into two companies.", error)
    example_button(space, "four_stages")
    st.stop()

best, now = talks.best, talks.current
with top:
    promise = words.promise(best.service_time)
    change = change_text(words, now.total, best.total)
    text.answer(
        f"The supplier should deliver {promise}. Together the two then pay {change} at {words.time(now.service_time)}."
    )
    shares = [
        Figure(f"{side} pays", words.money(cost), "a year, at the best time", "For holding its own safety stock.")
        for side, cost in (("Supplier", best.supplier), ("Buyer", best.buyer))
    ]
    headline(result, shares)
show_tab("partners_view", VIEWS, talks)
text.notices(result.plan.notices)
