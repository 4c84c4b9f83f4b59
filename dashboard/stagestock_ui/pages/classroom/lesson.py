"""What every lesson is made of: a few inputs, a picture, a formula and a one-line lesson."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from stagestock_ui.present.words import amount
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import view_number, view_slider

LARGEST = 10**7


@dataclass
class Lesson:
    """Inputs go inside `with lesson.inputs`, and `show` fills in the rest."""

    key: str

    def __post_init__(self) -> None:
        self._top = st.container()
        left, right = st.columns([1, 2.6], gap="medium")
        self._right = right.container(gap="xsmall")
        self.inputs = left.container(gap="xsmall")
        self.below = right.container()

    def number(self, label: str, default: Any, help: str, step: Any = 1, low: Any = 0, high: Any = LARGEST) -> Any:
        kind: Callable[[Any], Any] = type(default)
        limits = {"min_value": kind(low), "max_value": kind(high), "step": kind(step)}
        return view_number(
            label, f"{self.key}_{label}", default, help, **limits, format="%g" if kind is float else "%d"
        )

    def slider(self, label: str, default: Any, span: tuple[Any, Any, Any], help: str) -> Any:
        return view_slider(label, f"{self.key}_{label}", default, span, help=help)

    def level(self, default: float, label: str = "Service level (%)") -> float:
        return self.number(label, default, "The target to reach.", 0.5, high=100) / 100

    def show(self, answer: str, figure: Any, formulas: list[str], moral: str) -> None:
        with self._top:
            text.answer(answer)
        with self._right:
            chart(figure, self.key)
            for formula in formulas:
                st.latex(formula)
            text.box("info", moral)


def tex(value: float) -> str:
    return amount(value).replace(",", "{,}")
