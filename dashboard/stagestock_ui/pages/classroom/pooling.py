"""The lesson on risk pooling: serving several demands from one stock. Four stories share its one formula."""

import math
from typing import NamedTuple

import streamlit as st

from stagestock.analysis.classroom import centralising_gain, pooled_std, pooled_stock
from stagestock.model import lowest_correlation
from stagestock_ui.pages.classroom.charts import curves
from stagestock_ui.pages.classroom.lesson import Lesson, tex
from stagestock_ui.present.words import amount
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice


class Story(NamedTuple):
    """One use of pooling: the labels of its inputs, their starting values, and what it teaches."""

    demands_label: str
    demands: int
    """How many equal demands there are."""
    pool_size: int
    """How many of those demands share one stock."""
    std: int
    lead_time: int
    pool_label: str
    takeaway: str


WAREHOUSES = "One warehouse or several"
STORIES = {
    WAREHOUSES: Story(
        "Regions",
        4,
        4,
        300,
        4,
        "Regions to a warehouse",
        "One warehouse needs less stock, but the saving must pay for the longer trips.",
    ),
    "Substitution": Story(
        "Products",
        2,
        2,
        300,
        4,
        "Products that replace each other",
        "If one product can stand in for another, they share one safety stock.",
    ),
    "Common parts": Story(
        "Uses of a part",
        81,
        3,
        3000,
        1,
        "Products sharing each part",
        "The first steps towards common parts save the most.",
    ),
    "Postponement": Story(
        "Colours",
        100,
        100,
        10,
        2,
        "Colours mixed from one base",
        "Stock the base and finish to order: only total demand is then uncertain.",
    ),
}


def pooling() -> None:
    """Show how much safety stock pooling saves in the chosen story."""
    lesson = Lesson("pooling")
    with lesson.inputs:
        name = choice("Story", "pooling_story", list(STORIES), WAREHOUSES, help="The formula is the same in each.")
        story = STORIES[name]
        lesson.key = f"pooling_{name}"  # Each story remembers its own inputs.
        count = lesson.number(story.demands_label, story.demands, "How many equal demands there are.", low=1, high=200)
        size = lesson.number(story.pool_label, story.pool_size, "How many share one stock.", low=1, high=200)
        size = min(size, count)
        std = lesson.number("Weekly deviation of each (σ)", story.std, "In units.", 10)
        lowest = math.ceil(lowest_correlation(count) * 20) / 20  # Rounded up to a step of the slider.
        help = "At 1, the demands rise and fall together. The more demands there are, the less negative it can be."
        correlation = lesson.slider("Correlation (ρ)", 0.0, (lowest, 1.0, 0.05), help)
        lead = lesson.number("Lead time in weeks (L)", story.lead_time, "From ordering to having the goods.")
        level = lesson.service_target(95.0)
    apart, pooled = (pooled_stock(count, each, std, lead, level, correlation) for each in (1, size))
    sizes = list(range(1, count + 1))
    lines = {
        f"Correlation {rho:g}": [pooled_stock(count, each, std, lead, level, rho) for each in sizes]
        for rho in dict.fromkeys((correlation, 0.5, 1.0))
    }
    lesson.show(
        f"Kept apart, these demands need {amount(apart)} units of safety stock. Pooled, they need {amount(pooled)}.",
        [curves(story.pool_label, "Total safety stock (units)", sizes, lines, size)],
        [
            rf"\sigma_\text{{pool}} = \sigma\sqrt{{n + n(n-1)\rho}} = "
            rf"{tex(std)}\sqrt{{{size} + {size} \cdot {size - 1} \cdot "
            rf"({correlation:g})}} = {tex(pooled_std([std] * size, correlation))}"
        ],
        story.takeaway,
    )
    with lesson.below:
        if count % size:
            text.aside(f"{count} does not divide by {size}, so this counts {count / size:.3g} equal pools.")
    if name == WAREHOUSES:
        _warehouse_costs(lesson, apart - pooled, count)


def _warehouse_costs(lesson: Lesson, stock_saved: float, regions: int) -> None:
    """Ask for the costs of facilities and transport, and say whether fewer warehouses pay overall."""
    with lesson.below, st.container(horizontal=True):
        holding = lesson.number("Holding, a unit-year", 200.0, "The cost of holding one unit for a year.", 10)
        facilities = lesson.number("Facilities saved, a year", 150_000.0, "What fewer warehouses save.", 10_000)
        transport = lesson.number("Extra transport, a unit", 3.0, "For the longer trip to the customer.", 0.5)
        weekly = lesson.number("Weekly units, a region", 1000, "Mean demand.", 100)
    gain = centralising_gain(stock_saved, holding, facilities, transport, 52 * weekly * regions)
    with lesson.below:
        text.sentence(
            f"Pooling saves {amount(stock_saved * holding)} a year in stock. With facilities and transport, it "
            f"{'gains' if gain >= 0 else 'loses'} {amount(abs(gain))} a year."
        )
