"""The Classroom page: how do the basic formulas and the papers' results behave?"""

from collections.abc import Callable
from functools import partial

from stagestock_ui.pages.classroom import ordering, paper_cases, papers, pooling, reorder_point
from stagestock_ui.pages.classroom.lesson import show_lessons
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab

ONE_POINT = {
    "Reorder point": reorder_point.service_measures,
    "Lead time and periodic review": reorder_point.lead_time_and_review,
    "Lost sales": ordering.lost_sales,
}
SEVERAL_POINTS = {"Pooling": pooling.pooling, "Bullwhip": ordering.bullwhip}
VIEWS: dict[str, Callable[[], None]] = {
    "One stocking point": partial(show_lessons, ONE_POINT),
    "Pooling and bullwhip": partial(show_lessons, SEVERAL_POINTS),
    "Life-cycle transition (Table 3)": paper_cases.transition,
    "Capacity limit (Figure 2)": paper_cases.capacity_limit,
    "The papers, live": papers.papers,
}

show_tab("lesson", VIEWS)
text.aside("The lessons have their own inputs, and leave your scenario as it is.")
