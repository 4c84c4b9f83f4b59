"""The Classes tab: the end items by ABC and XYZ class, or by group, with a service target to type for each."""

from dataclasses import replace

import streamlit as st

from stagestock import Scenario
from stagestock.errors import counted, quoted
from stagestock.model import ABC, CHANGES, CLASS_LIMITS, XYZ
from stagestock.policy import Totals, choices_of, target_of, totals_by, with_target
from stagestock_ui.present.words import Words, percent, shortened
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, view_switch
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.fields import field, setting_field

ACROSS = len(XYZ)
CELLS = len(ABC) * ACROSS


def classes_view(space: Workspace, result: CurrentPlan) -> None:
    """Show a grid of classes or groups. A target that is typed into it becomes a named change."""
    scenario, answer = result.scenario, st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        help = "Set targets for each group of the stages table, in place of each class."
        by_group = bool(choices_of(scenario, "group")) and view_switch("By group", "targets_by_group", False, help)
        applies_to = "group" if by_group else "class"
        totals = totals_by(scenario, result.plan, applies_to)
        if by_group:
            names = _groups_to_show(list(totals))
        else:
            names = [value + error for value in ABC for error in XYZ]
            text.aside("A to C: from the most yearly value to the least. X to Z: from easy to forecast to hard.")
    with answer:
        text.answer(_answer(totals, applies_to))
    with st.container(gap="xsmall"):
        for first in range(0, len(names), ACROSS):
            for name, column in zip(names[first:], st.columns(ACROSS, gap="xsmall", border=True), strict=False):
                with column:
                    _cell(space, result.words, applies_to, name, totals.get(name, Totals()))
    text.aside(
        "Costs are of the safety stock at the end items themselves. A target is kept as a change, under What-if. "
        "If two reach one item, the later wins."
    )
    with st.expander("Limits of the classes", icon=":material/tune:"):
        for name, column in zip(CLASS_LIMITS, st.columns(len(CLASS_LIMITS), vertical_alignment="bottom"), strict=True):
            with column:
                setting_field(name)


def _answer(totals: dict[str, Totals], applies_to: str) -> str:
    if not totals:
        return f"No end item has a {applies_to} yet."
    name, largest = next(iter(totals.items()))
    return (
        f"The {applies_to} {quoted(name)} sells most: {percent(largest.value_share)} of the value, from "
        f"{counted(largest.items, 'end item')}. Type a target to give it to a whole {applies_to}."
    )


def _groups_to_show(groups: list[str]) -> list[str]:
    """Return a gridful of the groups, and offer a choice of which if there are more."""
    if not groups:
        text.aside("No end item has a group. Enter groups under Network, Tables.")
    if len(groups) <= CELLS:
        return groups
    pages = {
        f"Groups {first + 1} to {min(first + CELLS, len(groups))} of {len(groups)}, by value": first
        for first in range(0, len(groups), CELLS)
    }
    more = {"help": "The most valuable come first.", "label_visibility": "collapsed", "width": 300}
    first = pages[choice("Groups to show", "target_groups", list(pages), next(iter(pages)), **more)]
    return groups[first : first + CELLS]


def _cell(space: Workspace, words: Words, applies_to: str, name: str, totals: Totals) -> None:
    """Draw the figures of one class or group, and the field for its target."""
    target = target_of(space.scenario, applies_to, name)
    usual = "fill_rate" if space.scenario.settings.fill_rate else "service_level"
    effect = next(iter(target.effects)) if target else usual

    def edit(scenario: Scenario, value: float | None) -> Scenario:
        return with_target(scenario, applies_to, name, effect, value)

    figures, entry = st.columns([3, 2], gap="xsmall", vertical_alignment="center")
    with figures.container(gap=None):
        text.sentence(f"{shortened(name, 24)}: {counted(totals.items, 'item')}")
        if totals.items:
            text.aside(f"{percent(totals.value_share)} of value")
            text.aside(f"Safety stock: {words.short_money(totals.cost)} a year")
    if totals.items or target:
        # A label is Markdown, so a group's name stays out of it.
        label = f"Target for {name}" if applies_to == "class" else "Target"
        help = f"A {CHANGES[effect].label.lower()}, such as 98%. Blank: each item keeps the target that it has."
        value = target.effects[effect] if target and not target.off else None
        with entry:
            field(replace(CHANGES[effect], label=label, help=help), f"target_{applies_to}_{name}", value, edit)
