"""Lessons on one stocking point: service measures, a varying lead time, and periodic review."""

from dataclasses import replace

import numpy as np

from stagestock.analysis.classroom import StockingPoint
from stagestock_ui.pages.classroom.charts import curves, saw_tooth_and_tail
from stagestock_ui.pages.classroom.lesson import LARGEST_INPUT, Lesson, tex
from stagestock_ui.present.words import amount, percent
from stagestock_ui.widgets.controls import choice

POINT, LEVEL, FILL = "A reorder point", "A service level", "A fill rate"
DEFAULT_SAFETY_STOCK = 1000


def _ask_stocking_point(lesson: Lesson) -> StockingPoint:
    return StockingPoint(
        lesson.number("Weekly demand (D)", 2500, "The mean, in units.", 100, 1),
        lesson.number("Its deviation (σ)", 500, "The standard deviation of one week's demand.", 50),
        lesson.slider("Lead time in weeks (L)", 2, (0, 20, 1), "From ordering to having the goods."),
    )


def service_measures() -> None:
    """Show how the reorder point, the service level and the fill rate follow from any one of the three."""
    lesson = Lesson("reorder")
    with lesson.inputs:
        given = choice("Start from", "reorder_given", [POINT, LEVEL, FILL], POINT, help="The other two follow from it.")
        target_slot = lesson.inputs.container()
        point = _ask_stocking_point(lesson)
        quantity = lesson.number("Order quantity (Q)", 10_000, "Units in each order.", 500, 1)
    with target_slot:
        if given == POINT:
            help = "An order is placed when stock falls to this. Until you set it, it moves with the lead-time demand."
            default = min(round(point.expected) + DEFAULT_SAFETY_STOCK, LARGEST_INPUT)
            stock = lesson.number("Reorder point", default, help, 100) - point.expected
        elif given == LEVEL:
            stock = point.stock_for_service_level(lesson.service_target(90.0))
        else:
            stock = point.stock_for_fill_rate(lesson.service_target(97.5, "Fill rate (%)"), quantity)
    stock = max(stock, -point.expected)  # A reorder point is not below zero.
    lesson.show(
        _outcome(point, stock, quantity),
        [saw_tooth_and_tail(point, stock, quantity)],
        _formulas(point, stock, quantity),
        "The service level counts cycles and the fill rate counts units, so with large orders the fill "
        "rate is much higher. Φ is the normal curve's share below a value.",
    )


def _outcome(point: StockingPoint, stock: float, quantity: float) -> str:
    """Describe the service that a safety stock of `stock` gives, with orders of `quantity`."""
    reordering = f"Reordering at {amount(point.expected + stock)}"
    cycles = f"{percent(point.service_level(stock))} of order cycles have no shortage"
    units = f"{point.fill_rate(stock, quantity):.2%} of demand is met from stock"
    if stock < 0:
        return (
            f"{reordering} keeps no safety stock: it is {amount(-stock)} units short of the "
            f"{amount(point.expected)} expected in the lead time. Then {cycles}, and {units}."
        )
    return (
        f"{reordering} keeps {amount(stock)} units of safety stock. Then {cycles}, {units}, "
        f"and a unit stays {amount(point.flow_time(stock, quantity))} weeks."
    )


def _formulas(point: StockingPoint, stock: float, quantity: float) -> list[str]:
    chance, fill = point.service_level(stock), point.fill_rate(stock, quantity)
    if point.spread:
        level = (
            r"\Phi\left(\frac{\text{reorder point} - DL}{\sigma\sqrt{L}}\right) = "
            rf"\Phi\left(\frac{{{tex(point.expected + stock)} - {tex(point.expected)}}}{{{tex(point.spread)}}}\right)"
            f" = {chance:.4f}"
        )
    else:
        level = rf"{chance:g}\text{{: }}\text{{demand in the lead time is certain}}"
    return [
        r"\text{service level} = " + level,
        rf"\text{{fill rate}} = 1 - \frac{{\text{{shortage}}}}{{Q}} = "
        rf"1 - \frac{{{tex(min(point.shortage(stock), quantity))}}}{{{tex(quantity)}}} = {fill:.4f}",
    ]


def lead_time_and_review() -> None:
    """Show how safety stock grows with the deviation of the lead time, and with the time between reviews."""
    lesson = Lesson("lead_time")
    with lesson.inputs:
        point = _ask_stocking_point(lesson)
        std = lesson.slider("Its deviation in weeks (s)", 0.5, (0.0, 7.0, 0.25), "How unreliable the supplier is.")
        interval = lesson.slider("Review every (R) weeks", 4, (0, 12, 1), "0 means continuous review.")
        level = lesson.service_target(90.0)
    point = replace(point, lead_time_std=std, review=interval)

    def stock(**changes: float) -> float:
        return replace(point, **changes).stock_for_service_level(level)

    spreads, intervals = np.linspace(0, 7, 29).tolist(), list(range(13))
    by_spread = {
        "This lead time": [stock(lead_time_std=s) for s in spreads],
        "Half the lead time": [stock(lead_time_std=s, lead_time=point.lead_time / 2) for s in spreads],
    }
    by_interval = {
        "Periodic review": [stock(review=weeks) for weeks in intervals],
        "Continuous review": [stock(review=0)] * len(intervals),
    }
    lesson.show(
        f"{'Order up to' if interval else 'Reorder at'} {amount(point.expected + stock())} units, of which "
        f"{amount(stock())} are safety stock. A punctual supplier would call for {amount(stock(lead_time_std=0))}, "
        f"and continuous review for {amount(stock(review=0))}.",
        [
            curves("Deviation s (weeks)", "Safety stock (units)", spreads, by_spread, std),
            curves("Weeks between reviews", "Safety stock (units)", intervals, by_interval, interval),
        ],
        [
            rf"\text{{safety stock}} = z\sqrt{{(L + R)\sigma^2 + D^2 s^2}} = "
            rf"z\sqrt{{{point.lead_time + interval} \cdot {tex(point.std)}^2 + {tex(point.demand)}^2"
            rf"\cdot {std:g}^2}} = {tex(stock())}"
        ],
        "A reliable lead time is often worth far more than a short one. Stock must last until the delivery after the "
        "next review, so looking less often costs stock. "
        "z is the number of deviations that the service level calls for.",
    )
