"""Lessons on ordering: the bullwhip effect, and a reorder policy with lost sales."""

import functools

import numpy as np
import streamlit as st

from stagestock.analysis.classroom import Shop, amplification, simulated_orders
from stagestock_ui.pages.classroom import charts
from stagestock_ui.pages.classroom.lesson import Lesson, tex
from stagestock_ui.present.words import amount
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.display import table

WEEKS, SPREAD, SURFACE = "Week by week", "Spread of the cost", "Cost of every policy"


def bullwhip() -> None:
    """Show the lesson on how the variance of orders grows from the shop to the factory."""
    lesson = Lesson("bullwhip")
    with lesson.inputs:
        stages = lesson.slider("Stages", 4, (1, 6, 1), "From the shop to the factory.")
        lead = lesson.slider("Lead time (L)", 2, (0, 8, 1), "Each stage orders up to L periods of its forecast.")
        window = lesson.slider("Periods averaged (p)", 8, (1, 26, 1), "The forecast is a moving average of p periods.")
    ratios, simulated = {}, {}
    for name, shared in (("Each forecasts from its own orders", False), ("All see end demand", True)):
        ratios[name] = amplification(stages, lead, window, shared)
        variances = simulated_orders(stages, lead, window, shared, 10_000).var(axis=1)
        simulated[name] = (variances / variances[0]).tolist()
    alone, together = (each[-1] for each in ratios.values())
    lesson.show(
        f"The last stage's orders have {amount(alone)} times the variance (squared deviation) of end demand. "
        f"With demand shared, it is {amount(together)} times.",
        [charts.bullwhip(ratios, simulated)],
        [
            rf"\text{{one stage: }} 1 + \frac{{2L}}{{p}} + \frac{{2L^2}}{{p^2}} = 1 + "
            rf"\frac{{2 \cdot {lead}}}{{{window}}} + "
            rf"\frac{{2 \cdot {lead}^2}}{{{window}^2}} = {tex(amplification(1, lead, window, False)[0])}"
        ],
        "Forecasting from orders compounds the swings at every stage. Sharing end demand tames them, but "
        "does not end them.",
    )


_yearly_costs = functools.lru_cache(maxsize=16)(Shop.costs)
_best_policy = functools.lru_cache(maxsize=16)(Shop.best_policy)


@functools.lru_cache(maxsize=16)
def _surface(shop: Shop) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a grid of order quantities and reorder points, and the mean yearly cost at each [point, quantity]."""
    cover = shop.mean_demand * (shop.lead_time + 1)
    quantities = np.unique(np.linspace(shop.mean_demand, min(8 * shop.mean_demand, shop.largest_order), 22).round())
    points = np.unique(np.linspace(0.6 * cover, 1.6 * cover + 5, 21).round())
    return quantities, points, shop.surface(quantities, points)


def lost_sales() -> None:
    """Show the lesson that simulates a shop's order quantity and reorder point, when unmet demand is lost."""
    lesson, views = Lesson("shop"), workspace().views
    with lesson.inputs:
        view = choice(
            "Show", "shop_view", [WEEKS, SPREAD, SURFACE], WEEKS, help="Choose which chart of this policy to see."
        )
        quantity = lesson.slider("Order quantity (Q)", 262, (1, 1000, 1), "Units in each order.")
        help = "Order when stock plus orders outstanding is at or below this."
        point = lesson.slider("Reorder point", 246, (0, 1000, 1), help)
        help = "The mean, in units. Customers come one by one, at random (Poisson)."
        mean = lesson.number("Weekly demand", 75, help, step=5, low=1, high=200)
        lead = lesson.number("Lead time in weeks", 2, "An order arrives at the start of the week after that.", high=4)
        shop = Shop(mean, lead, lost_sale_cost=lesson.number("Cost of a lost sale", 125, "For each unit not sold.", 5))
        help = "Tries many policies on the same simulated years, then checks the best on new years."
        if st.button("Find the best policy", type="primary", help=help):
            views["shop_searched"] = shop
    costs = _yearly_costs(shop, quantity, point, 2000)
    best = _best_policy(shop) if views.get("shop_searched") == shop else None
    # One sample year. `play` gives each figure of a week as an array over the runs, of which there is one here.
    weeks = [[value.item() for value in week] for week in shop.play(quantity, point, 1, seed=2)]
    _, _, lost, closing, ordered, weekly_costs = zip(*weeks, strict=True)
    if view == WEEKS:
        figure = charts.weekly_stock(closing, lost)
    elif view == SPREAD:
        figure = charts.cost_spread(costs)
    else:
        marks = {"Your policy": (quantity, point)}
        if best:
            marks["Best"] = (best.quantity, best.point)
        figure = charts.cost_surface(*_surface(shop), marks)
    low, high = np.quantile(costs, [0.05, 0.95])
    lesson.show(
        f"This policy costs {amount(costs.mean())} a year on average. Nine years in ten cost "
        f"{amount(low)} to {amount(high)}.",
        [figure],
        [
            rf"\text{{one sample year: }} {shop.holding_cost:g} \cdot {tex(sum(closing))} \text{{ held}} + "
            rf"{shop.order_cost:g} \cdot {np.count_nonzero(ordered)} \text{{ orders}} + "
            rf"{shop.lost_sale_cost:g} \cdot {tex(sum(lost))} \text{{ lost}} = {tex(sum(weekly_costs))}"
        ],
        "One simulated year can be far from the average. Compare policies on the same many years, and check the "
        "winner on new ones.",
    )
    with lesson.below:
        if best:
            text.box(
                "success",
                f"Best found: order {best.quantity} units at a reorder point of {best.point}, "
                f"for {amount(best.cost)} ± {best.margin:.0f} a year.",
            )
        if view == WEEKS:
            header = ["Week", "Received", "Demand", "Lost", "Closing stock", "Ordered", "Cost"]
            table([header, *([number, *week] for number, week in enumerate(weeks, 1))], height=250)
