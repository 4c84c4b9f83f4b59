"""Text on a page. It goes out as escaped HTML, since Markdown would make links and images of users' names."""

import re
from collections.abc import Iterable, Sequence
from html import escape

import streamlit as st

from stagestock import InputError
from stagestock_ui.present.metrics import Metric


def answer(text: str) -> None:
    """The sentence that a page opens with."""
    st.html(f'<p class="answer">{escape(text)}</p>')


def sentence(text: str) -> None:
    st.html(f'<p class="sentence">{escape(text)}</p>')


def aside(text: str) -> None:
    st.html(f'<p class="aside">{escape(text)}</p>')


def metrics(items: Iterable[Metric], look: str = "") -> None:
    cards = "".join(
        f'<div class="figure" title="{escape(item.help)}"><div class="label">{escape(item.label)}</div>'
        f'<div class="value">{escape(item.value)}</div><div class="note">{escape(item.note)}</div>'
        f'<div class="change">{escape(item.change)}</div></div>'
        for item in items
    )
    st.html(f'<div class="figures {look}">{cards}</div>')


def box(kind: str, text: str, details: Sequence[str] = ()) -> None:
    """`kind` is error, warning, info or success."""
    role = "alert" if kind == "error" else "status"
    st.html(f'<div class="box {kind}" role="{role}">{escape(text)}{_list(details)}</div>')


def refused(text: str, error: InputError) -> None:
    box("error", text, str(error).splitlines())


def warnings(texts: Sequence[str]) -> None:
    """The first in full, and the others a click away."""
    with st.container():
        if len(texts) == 1:
            st.html(f'<div class="box warning caution" role="status">⚠ {escape(_for_a_page(texts[0]))}</div>')
        elif texts:
            first = f"⚠ {escape(_for_a_page(texts[0]))} <b>And {len(texts) - 1} more to look at.</b>"
            st.html(f'<details class="box warning caution"><summary>{first}</summary>{_list(texts[1:])}</details>')


def notices(texts: Sequence[str]) -> None:
    with st.container():
        if texts:
            with st.expander(f"What was assumed, rounded or left out ({len(texts)})", icon=":material/info:"):
                st.html(_list(texts))


def _for_a_page(text: str) -> str:
    """Remedies name the command line's flag in brackets; a page has a control in its place."""
    return re.sub(r" \(--[a-z-]+\)", "", text)


def _list(items: Sequence[str]) -> str:
    return (
        f'<ul class="plain">{"".join(f"<li>{escape(_for_a_page(item))}</li>" for item in items)}</ul>' if items else ""
    )
