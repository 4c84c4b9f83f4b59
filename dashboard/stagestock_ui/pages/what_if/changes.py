"""Named changes to many stages at once, each with a switch, and their plans side by side."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from stagestock import InputError, Plan, Scenario, limits
from stagestock.errors import counted, quoted, refusal
from stagestock.model import CHANGES, Change, fresh_name, tidy_name
from stagestock.policy import (
    alternatives,
    as_entered,
    choices_of,
    describe,
    stages_reached,
    with_change,
    with_change_switched,
    without_change,
)
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import Workspace, workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, synced, view_number
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table

SELECTIONS = {
    "All stages": "all",
    "Supplier": "supplier",
    "Group": "group",
    "Location": "location",
    "Class": "class",
    "Search": "search",
}
EFFECTS = {
    "Lead time (± days)": "extra_days",
    "Demand (± %)": "demand_change",
    "Cost (± %)": "cost_change",
    "Service level (%)": "service_level",
    "Fill rate (%)": "fill_rate",
}
LISTED_WITHOUT_SCROLLING = 5
MOST_PLANNED_ALONE = 12
NAME_KEY, AMOUNT_KEY = "change_name", "change_amount"


def named_changes(result: CurrentPlan) -> None:
    """Show the form that adds a change, the list of changes, and what each does to the plan."""
    space, entered = workspace(), as_entered(result.scenario)
    _form(space, entered)
    changes = space.scenario.changes
    if not changes:
        text.aside(
            "A change alters many stages at once, as when all of one supplier's items take 14 days longer. Your own "
            "figures stay as they are, so it can be switched off, and it holds for next month's data too."
        )
        return
    height: Any = 280 if len(changes) > LISTED_WITHOUT_SCROLLING else "content"
    with st.container(border=True, height=height, gap="xsmall"):
        for number, change in enumerate(changes, 1):
            _row(space, entered, number, change)
    if not result.stale:
        _side_by_side(entered, result)


def _form(space: Workspace, scenario: Scenario) -> None:
    """Draw the fields of a new change, and add it on a click."""
    columns = st.columns([4, 3, 4, 4, 2.5, 3.5], gap="xsmall", vertical_alignment="bottom")
    with columns[0]:
        name = _text_field("Name", NAME_KEY, "Blank: the change is named after what it does.")
    with columns[1]:
        help = "Suppliers, groups and locations are those of the stages table. Classes are on the Items page."
        applies_to = SELECTIONS[choice("Applies to", "change_applies_to", list(SELECTIONS), "All stages", help=help)]
    with columns[2]:
        which = _which(scenario, applies_to)
    with columns[3]:
        help = "Demand and targets change at end items only."
        effect = EFFECTS[choice("Change", "change_effect", list(EFFECTS), next(iter(EFFECTS)), help=help)]
    with columns[4]:
        help = "In days or percent. Put a minus sign before a shorter lead time, or a fall in demand or cost."
        amount = view_number("Amount", AMOUNT_KEY, None, help, step=1.0, format="%g")

    def add(latest: Scenario) -> Scenario:
        if not amount:
            raise refusal("There is no amount.", "Enter the days or the percentage.")
        figures: dict[str, Any] = {effect: round(amount / 100, 10) if CHANGES[effect].kind == "share" else amount}
        change = Change(name, applies_to, which, **figures)
        return with_change(latest, change if name else _named_after_its_effect(latest, change))

    clicked = columns[5].button("Add the change", type="primary", help="It is switched on at once.", width="stretch")
    with st.container():
        if clicked:
            if faults := space.attempt(add):
                text.refused("The change was not added.", InputError(faults))
            else:
                space.views.update({NAME_KEY: "", AMOUNT_KEY: None})
                st.rerun()


def _which(scenario: Scenario, applies_to: str) -> str | None:
    """Ask which supplier, group, location or class is meant, or what to search for."""
    if applies_to == "search":
        return _text_field("Which", "change_search", "Text that is in a stage's name or item.") or None
    options = choices_of(scenario, applies_to)
    placeholder = "All" if applies_to == "all" else f"No stage has a {applies_to}"
    more = {"help": "The stages to change.", "disabled": not options, "placeholder": placeholder}
    return choice("Which", f"change_{applies_to}", options, next(iter(options), None), **more)


def _text_field(label: str, key: str, help: str) -> str:
    views = workspace().views
    value = views.get(key, "")
    synced(st.text_input, label, key, value, lambda new: views.update({key: new}), help=help, autocomplete="off")
    return tidy_name(value)


def _named_after_its_effect(scenario: Scenario, change: Change) -> Change:
    words = describe(change)[: limits.NAME_LENGTH - 8].strip()
    name = fresh_name(words[0].upper() + words[1:], {each.name for each in scenario.changes})
    return replace(change, name=name)


def _row(space: Workspace, scenario: Scenario, number: int, change: Change) -> None:
    """Draw one change with its switch, and its button to remove it."""
    switch, words, button = st.columns([1, 13, 2], gap="xsmall", vertical_alignment="center")
    with switch:
        synced(
            st.toggle,
            f"Apply change {number}",  # A label is Markdown, so the change's name stays out of it.
            f"change_on_{change.name}",
            not change.off,
            lambda on: space.change(partial(with_change_switched, name=change.name, on=on)),
            help="Off: the change is kept, but not applied.",
            label_visibility="collapsed",
        )
    with words:
        reach, does = counted(int(stages_reached(scenario, change).sum()), "stage"), describe(change)
        title = change.name if change.name.casefold() == does.casefold() else f"{change.name}: {does}"
        text.sentence(f"{title} ({reach})")
    button.button(
        "Remove",
        key=f"remove_change_{change.name}",
        type="tertiary",
        help="Undo brings it back.",
        on_click=space.change,
        args=(partial(without_change, name=change.name),),
    )


def _side_by_side(entered: Scenario, result: CurrentPlan) -> None:
    """Show the plan with no change, with each change alone, and with those that are switched on."""
    changes, words = entered.changes, result.words
    labels = ["No change", *(f"Only {quoted(change.name)}" for change in changes[:MOST_PLANNED_ALONE])]
    with progress_bar("Planning each change alone") as work:

        def plan_or_none(scenario: Scenario) -> Plan | None:
            try:
                return work.plan(scenario)
            except InputError:
                return None

        plans = work.each(alternatives(entered)[: len(labels)], plan_or_none, lambda _: None)
    labels.append(f"Those switched on ({sum(not change.off for change in changes)})")
    plans.append(result.plan)
    rows = [
        [label, plan.total_cost, plans[0] and plan.total_cost - plans[0].total_cost, plan.stock_value]
        if plan
        else [label, None, None, None]
        for label, plan in zip(labels, plans, strict=True)
    ]
    header = ["Plan", words.yearly_cost, *map(words.in_money, ("Difference", "Stock value"))]
    # A table keeps its column widths until it is drawn afresh, and would cut a longer name short.
    with st.container(key=f"changes_{max(map(len, labels))}"):
        table([header, *rows], download="changes")
    remarks = {
        f"Only the first {MOST_PLANNED_ALONE} changes are planned alone.": len(changes) > MOST_PLANNED_ALONE,
        "A blank row has no plan within the capacities and limits.": not all(plans),
        "Some searches reached their time limit, so cheaper plans may exist.": any(
            plan and not plan.optimal for plan in plans
        ),
    }
    text.aside(" ".join(remark for remark, applies in remarks.items() if applies))
