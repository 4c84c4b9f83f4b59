"""A split between two companies with its costs, and the amounts of money that the user enters for them."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from stagestock import SplitCosts
from stagestock.analysis.partners import Bargain, Split, Terms
from stagestock_ui.pages.partners.entries import save_input, saved_input
from stagestock_ui.present.words import Words
from stagestock_ui.widgets.controls import synced

AMOUNTS = {
    "price": ("Price today, a unit", 1.25, "What the buyer now pays for one unit."),
    "end_price": ("End price, a unit", 1.5, "What the buyer earns from one bought unit, after its own other costs."),
    "raw_cost": ("Supplier's cost, a unit", 1.0, "What one unit costs the supplier, safety stock aside."),
    "buyer_walk": ("Buyer's fallback profit", 0.0, "Its yearly profit if there is no deal."),
    "supplier_walk": ("Supplier's fallback profit", 0.0, "Its yearly profit if there is no deal."),
}
"""Each amount's label, its default as a multiple of the supplier's unit cost, and its help. The keys are stored."""
BARGAIN_AMOUNTS = ("end_price", "raw_cost", "buyer_walk", "supplier_walk")
"""The arguments of `SplitCosts.bargain`, in order."""


@dataclass(frozen=True)
class Negotiation:
    """What both tabs of the Partners page work from."""

    split: Split
    parties: tuple[str, str]
    """The names of the supplier and the buyer."""
    costs: SplitCosts
    current: Terms | None
    """What each company pays at today's service time. None if that time is unknown or has no plan."""

    @property
    def words(self) -> Words:
        return Words(self.split.scenario)

    def amount(self, name: str) -> float:
        """Return one of the `AMOUNTS`: as the user entered it, or else a guess from the supplier's unit cost."""
        guess = AMOUNTS[name][1] * self.split.unit_cost(self.costs.plan)
        if name == "end_price":  # The guess must cover the cost of the stock, or it would show no deal.
            guess += self.costs.cost_per_unit
        return saved_input(self.split, name, float(f"{guess:.6g}"))

    def ask(self, name: str) -> None:
        """Draw the field for one of the `AMOUNTS`."""
        label, _, help = AMOUNTS[name]
        synced(
            st.number_input,
            label,
            name,
            self.amount(name),
            partial(save_input, self.split, name),
            min_value=0.0,
            step=1.0,
            format="%.2f",
            help=help,
        )

    def fair_price(self, current: Terms) -> float:
        """Return the unit price at which both gain equally by moving from `current` to the best service time."""
        return self.costs.shared_gain_price(self.amount("price"), current.service_time)

    def bargain(self) -> Bargain:
        """Return the Nash bargain for the amounts entered."""
        return self.costs.bargain(*map(self.amount, BARGAIN_AMOUNTS))
