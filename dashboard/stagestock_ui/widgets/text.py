"""Text on a page. It is sent as escaped HTML, since Markdown would turn some users' names into links and images."""

import json
import re
from collections.abc import Iterable, Sequence
from html import escape

import streamlit as st

from stagestock import InputError
from stagestock_ui.present.metrics import Metric

HIGHEST_PERCENT = 100
"""The holding rate's slider goes from 1% up to this, in whole steps."""


def answer(text: str) -> None:
    """Show the prominent sentence that a page opens with."""
    st.html(f'<p class="answer">{escape(text)}</p>')


def sentence(text: str) -> None:
    """Show ordinary text."""
    st.html(f'<p class="sentence">{escape(text)}</p>')


def aside(text: str) -> None:
    """Show a minor remark in small type."""
    st.html(f'<p class="aside">{escape(text)}</p>')


def metrics(items: Iterable[Metric], css_classes: Sequence[str] = ()) -> None:
    """Show metrics as a row of cards. The classes are those of assets/page.css."""
    st.html(f'<div class="figures {" ".join(css_classes)}">{"".join(map(_card, items))}</div>')


def _card(item: Metric) -> str:
    """Return a metric as HTML. A part that rescales has its text at every holding rate, for assets/holding_rate.js."""
    at_rate = item.at_holding_rate
    by_rate = [at_rate(percent / 100) for percent in range(1, HIGHEST_PERCENT + 1)] if at_rate else []

    def part(tag: str, name: str) -> str:
        texts = [getattr(each, name) for each in by_rate]
        data = f'data-by-rate="{escape(json.dumps(texts))}" ' if len(set(texts)) > 1 else ""
        return f'<{tag} {data}class="{name}">{escape(getattr(item, name))}</{tag}>'

    return (
        f'<div class="figure{" rescales" if at_rate else ""}" title="{escape(item.help)}">'
        f'<div class="label">{escape(item.label)}</div>'
        f'<div class="line">{part("span", "value")} {escape(item.beside)}</div>'
        f"{part('div', 'note')}{part('div', 'change')}</div>"
    )


def sums(title: str, unit: str, blocks: Sequence[Sequence[tuple[str, str, str]]]) -> None:
    """Show sums as one table. Each line has a label, its working and a figure, and a block's last line is its total.

    A grid would cut a long label short, where this wraps it.
    """

    def line(label: str, working: str, figure: str) -> str:
        return f"<tr><td>{escape(label)} <small>{escape(working)}</small></td><td>{escape(figure)}</td></tr>"

    bodies = "".join(f"<tbody>{''.join(line(*each) for each in block)}</tbody>" for block in blocks)
    st.html(
        f'<table class="sum"><thead><tr><th>{escape(title)}</th><th>{escape(unit)}</th></tr></thead>{bodies}</table>'
    )


def box(kind: str, text: str, details: Sequence[str] = ()) -> None:
    """Show a message in a coloured box, with a list of details. `kind` is error, warning, info or success."""
    role = "alert" if kind == "error" else "status"
    st.html(f'<div class="box {kind}" role="{role}">{escape(text)}{_html_list(details)}</div>')


def refused(text: str, error: InputError) -> None:
    """Show an error box that lists the error's faults under `text`."""
    box("error", text, str(error).splitlines())


def warnings(texts: Sequence[str]) -> None:
    """Show the first warning, with any others folded away beneath it."""
    with st.container():
        if len(texts) == 1:
            st.html(f'<div class="box warning caution" role="status">⚠ {escape(_without_flags(texts[0]))}</div>')
        elif texts:
            first = f"⚠ {escape(_without_flags(texts[0]))} <b>And {len(texts) - 1} more to look at.</b>"
            st.html(f'<details class="box warning caution"><summary>{first}</summary>{_html_list(texts[1:])}</details>')


def notices(texts: Sequence[str]) -> None:
    """Show the notices in a folded section, if there are any."""
    with st.container():
        if texts:
            with st.expander(f"What was assumed, rounded or left out ({len(texts)})", icon=":material/info:"):
                st.html(_html_list(texts))


def _without_flags(text: str) -> str:
    """Remove command-line flags such as "(--decimal)" from a remedy, since a page has controls in their place."""
    return re.sub(r" \(--[a-z-]+\)", "", text)


def _html_list(items: Sequence[str]) -> str:
    entries = "".join(f"<li>{escape(_without_flags(item))}</li>" for item in items)
    return f'<ul class="plain">{entries}</ul>' if items else ""
