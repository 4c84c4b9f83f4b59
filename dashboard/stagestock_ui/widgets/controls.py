"""Controls whose value is kept outside Streamlit, so that it survives Undo and switching pages.

A setting control edits the scenario. A view control only chooses what to look at, and keeps its value in
`Workspace.views`. Both are built on `synced`. Extra keyword arguments (`**more`) go to the Streamlit widget.
"""

import secrets
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from stagestock import InputError
from stagestock.errors import quoted
from stagestock.model import SETTINGS
from stagestock_ui.state.cache import content_key
from stagestock_ui.state.workspace import Message, workspace
from stagestock_ui.widgets import text

MOST_OPTIONS = 25_000
"""A list with more options than this is too long to send to the browser."""
FEW_OPTIONS = 1000
"""How many options of such a list are sent."""
SLOW_SECONDS = 1.0
"""A tab that takes longer than this to draw counts as slow."""
GENERATIONS = 100
"""How many widget keys a control cycles through. They are reused because Streamlit never forgets a key."""


def synced(
    widget: Callable[..., Any], label: str, key: str, value: Any, apply: Callable[[Any], Any], **more: Any
) -> None:
    """Draw a Streamlit widget that always shows `value`.

    `apply` is called with the new value when the user changes it.
    """
    shown = workspace().shown
    if len(more.get("options", ())) > MOST_OPTIONS:
        apply, more = _with_few_options(value, apply, more)
    options = list(more.get("options", ()))
    limits = (options, *(more.get(name) for name in ("min_value", "max_value", "step")))
    widget_key, last_value, last_limits = shown.get(key, (f"{key}_{secrets.token_hex(4)}__0", value, limits))

    def changed(widget_key: str) -> None:
        # A late message from a widget that has since been replaced is ignored.
        if key in shown and shown[key][0] == widget_key:
            new = st.session_state[widget_key]
            apply(new)
            shown[key] = (widget_key, new, shown[key][2])

    if widget_key in st.session_state and st.session_state[widget_key] != last_value:
        # A quick second action cut short the run in which the callback was due.
        changed(widget_key)
        st.rerun()
    if (last_value, last_limits) != (value, limits):
        # Replace the widget instead of setting its value. Otherwise a message that is already on its way from
        # the browser would bring the old value back, and be taken for a change by the user.
        generation = int(widget_key.rpartition("__")[2]) + 1
        widget_key = f"{key}__{generation % GENERATIONS}"
    shown[key] = (widget_key, value, limits)
    widget(
        label,
        key=widget_key,
        on_change=changed,
        args=(widget_key,),
        **_initial_value_argument(widget, value, options),
        **more,
    )


def _with_few_options(
    value: Any, apply: Callable[[Any], Any], more: dict[str, Any]
) -> tuple[Callable[[Any], Any], dict[str, Any]]:
    """Return `apply` and the widget's arguments for a list that offers only its first options, and accepts any other if
    it is typed in full.
    """
    all_options = more["options"]

    def as_list(chosen: Any) -> list[Any]:
        if chosen is None:
            return []
        return chosen if isinstance(chosen, list) else [chosen]

    def checked(new: Any) -> None:
        if unknown := [each for each in as_list(new) if each not in all_options]:
            workspace().messages.append(Message("error", f"There is no {quoted(unknown[0])}. Check the spelling."))
        else:
            apply(new)

    help = (
        f"{more.get('help', '')} The first {FEW_OPTIONS:,} are listed. For another, type its whole name "
        f"and press Enter."
    )
    options = list(dict.fromkeys([*as_list(value), *all_options[:FEW_OPTIONS]]))
    return checked, {**more, "options": options, "accept_new_options": True, "help": help}


def _initial_value_argument(widget: Callable[..., Any], value: Any, options: list[Any]) -> dict[str, Any]:
    """Return the keyword argument that sets this kind of widget's initial value."""
    if widget == st.selectbox:
        return {"index": None if value is None else options.index(value)}
    return {"default" if widget in (st.multiselect, st.segmented_control) else "value": value}


def slider(
    label: str, key: str, value: float, apply: Callable[[Any], Any], span: tuple[float, float, float], **more: Any
) -> None:
    """Draw a synced slider over `span`, which is (low, high, step).

    The range is widened to include `value`, which a file may have set outside it.
    """
    number_type = type(span[2])  # Streamlit needs the value, the limits and the step to have one type.
    low, high, step, value = map(number_type, (*span, value))
    limits = {"min_value": min(low, value), "max_value": max(high, value), "step": step}
    synced(st.slider, label, key, value, apply, **limits, **more)


def setting_slider(name: str, span: tuple[float, float, float], **more: Any) -> None:
    """Draw a slider over (low, high, step) for the scenario's setting of this name."""
    _setting_control(slider, name, span=span, **more)


def setting_switch(name: str, **more: Any) -> None:
    """Draw a switch for the scenario's setting of this name."""
    _setting_control(partial(synced, st.toggle), name, **more)


def _setting_control(control: Callable[..., None], name: str, **more: Any) -> None:
    space = workspace()
    more.setdefault("help", SETTINGS[name].help)
    value = getattr(space.scenario.settings, name)
    control(SETTINGS[name].label, name, value, lambda new: space.set(**{name: new}), **more)


def choice(label: str, key: str, options: Sequence[Any], default: Any, widget: Any = None, **more: Any) -> Any:
    """Draw a view control, by default a selectbox, and return the chosen option.

    It falls back to `default` if that option no longer exists.
    """
    views = workspace().views
    value = views[key] if key in views and views[key] in options else default
    return _view_control(widget or st.selectbox, label, key, value, options=options, **more)


def view_slider(label: str, key: str, default: Any, span: tuple[Any, Any, Any], **more: Any) -> Any:
    """Draw a view slider over (low, high, step), and return its value."""
    views = workspace().views
    value = min(max(views.get(key, default), span[0]), span[1])
    slider(label, key, value, lambda new: views.update({key: new}), span, **more)
    return value


def view_switch(label: str, key: str, default: bool, help: str) -> bool:
    """Draw a view switch, and return whether it is on."""
    return _view_control(st.toggle, label, key, workspace().views.get(key, default), help=help)


def view_number(label: str, key: str, default: Any, help: str, **more: Any) -> Any:
    """Draw a view field for a number, and return its value."""
    return _view_control(st.number_input, label, key, workspace().views.get(key, default), help=help, **more)


def _view_control(widget: Callable[..., Any], label: str, key: str, value: Any, **more: Any) -> Any:
    views = workspace().views
    synced(widget, label, key, value, lambda new: views.update({key: new}), **more)
    return value


def open_tab(key: str, labels: Sequence[str]) -> Iterator[str]:
    """Draw tabs and yield the label of the open one, so that only its content is computed.

    Use it in a `for` loop, whose body then draws inside that tab. A page reopens on the tab that was last open, unless
    that tab was slow and would have to do its work again.
    """
    views = workspace().views
    content = content_key(workspace().scenario)
    # For a slow tab, views[slow, label] is the content for which it last finished, or None if it was interrupted.
    slow = f"{key} was slow"
    if key not in st.session_state and views.get(key) in labels and views.get((slow, views[key]), content) == content:
        st.session_state[key] = views[key]
    for label, tab in zip(labels, st.tabs(labels, key=key, on_change="rerun"), strict=True):
        if tab.open:
            views[key] = label
            began = time.perf_counter()
            finished_for = None
            try:
                with tab:
                    yield label
                finished_for = content
            finally:
                if time.perf_counter() - began > SLOW_SECONDS:
                    views[slow, label] = finished_for
                elif finished_for and views.get((slow, label)) != content:
                    views.pop((slow, label), None)


def folded(label: str, key: str) -> Any:
    """Draw a folded section. Its `open` says whether the user has unfolded it, so that its content can wait."""
    return st.expander(label, key=key, on_change="rerun")


def start_on_tab(key: str, label: str) -> None:
    """Open this tab the first time that the tabs are drawn for a scenario, whichever was open for the one before."""
    space = workspace()
    if space.views.get((key, "started for")) != space.id:
        space.views[key, "started for"] = space.id
        st.session_state[key] = label


def show_tab(key: str, views: Mapping[str, Callable[..., None]], *arguments: Any) -> None:
    """Draw a tab for each label in `views`, and call the open tab's function with `arguments`.

    If it raises `InputError`, the reason is shown in the tab.
    """
    for label in open_tab(key, list(views)):
        try:
            views[label](*arguments)
        except InputError as error:
            text.refused("This cannot be worked out.", error)
