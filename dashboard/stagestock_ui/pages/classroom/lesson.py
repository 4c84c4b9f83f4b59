"""The layout that all lessons share: a few inputs, an answer, a chart, formulas and a takeaway."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from stagestock import InputError
from stagestock_ui.present.words import amount
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import view_number, view_slider

LARGEST_INPUT = 10**7


class Lesson:
    """The layout of one lesson.

    Draw its controls inside `with lesson.inputs`, call `show`, and put anything else inside `with lesson.below`.
    Each control's value is remembered under `key` and the control's label.
    """

    def __init__(self, key: str) -> None:
        self.key = key
        self._top = st.container()
        left, right = st.columns([1, 2.6], gap="medium")
        self._right = right.container(gap="xsmall")
        self.inputs = left.container(gap="xsmall")
        self.below = right.container()

    def number(
        self, label: str, default: Any, help: str, step: Any = 1, low: Any = 0, high: Any = LARGEST_INPUT
    ) -> Any:
        """Draw a number field and return its value, which has the type of `default`."""
        kind = type(default)
        limits = {"min_value": kind(low), "max_value": kind(high), "step": kind(step)}
        number_format = "%g" if kind is float else "%d"
        return view_number(label, f"{self.key}_{label}", default, help, **limits, format=number_format)

    def slider(self, label: str, default: Any, span: tuple[Any, Any, Any], help: str) -> Any:
        """Draw a slider over `span`, which is (low, high, step), and return its value."""
        return view_slider(label, f"{self.key}_{label}", default, span, help=help)

    def reset(self) -> None:
        """Put every control back to its default."""
        views = workspace().views
        for key in [key for key in views if str(key).startswith(f"{self.key}_")]:
            del views[key]

    def service_target(self, default: float, label: str = "Service level (%)") -> float:
        """Draw a field for a target in percent, and return the target as a share from 0 to 1."""
        return self.number(label, default, "The target to reach.", 0.5, high=100) / 100

    def show(self, answer: str, figures: list[Any], formulas: list[str], takeaway: str) -> None:
        """Draw the answer at the top, and the charts, the LaTeX formulas and the takeaway beside the inputs."""
        with self._top:
            text.answer(answer)
        with self._right:
            for number, (slot, figure) in enumerate(zip(st.columns(len(figures)), figures, strict=True)):
                with slot:
                    chart(figure, f"{self.key}_{number}")
            for formula in formulas:
                st.latex(formula)
            text.box("info", takeaway)


def show_lessons(lessons: Mapping[str, Callable[[], None]]) -> None:
    """Draw lessons one below another, under their titles. Inputs that one refuses do not stop the others."""
    for number, (title, lesson) in enumerate(lessons.items()):
        with st.container():
            with st.container(horizontal=True, vertical_alignment="center"):
                st.subheader(title, anchor=False, width="content")
                if number == 0:
                    text.aside(f"Further down: {'; '.join(list(lessons)[1:]).lower()}.")
            try:
                lesson()
            except InputError as error:
                text.refused("This cannot be worked out.", error)


def tex(value: float) -> str:
    """Format a number for LaTeX, which would otherwise put a space after each thousands separator."""
    return amount(value).replace(",", "{,}")
