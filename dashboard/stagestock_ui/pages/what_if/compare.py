"""The tab that compares saved scenarios with each other."""

from collections.abc import Sequence

import streamlit as st

from stagestock import InputError, Plan, Scenario, compare
from stagestock.analysis.what_if import (
    APPEARED,
    GREW,
    SHRANK,
    VANISHED,
    StageChange,
)
from stagestock.errors import listed, quoted
from stagestock.model import fresh_name
from stagestock.policy import with_changes_applied
from stagestock_ui.present.charts import style
from stagestock_ui.present.charts.comparison import waterfall
from stagestock_ui.present.charts.sweep import side_by_side
from stagestock_ui.present.comparison_table import change_rows, difference_rows
from stagestock_ui.present.words import amount
from stagestock_ui.state.solving import plan_of
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice, synced
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table
from stagestock_ui.widgets.network_view import network_view

MOST_SCENARIOS = 6
COLOURS = {APPEARED: style.PURPLE, GREW: style.WORSE, SHRANK: style.BETTER, VANISHED: style.BLUE}


def scenarios(result: CurrentPlan) -> None:
    """Show the chosen scenarios side by side, and the first against one of the others in detail."""
    st.subheader("Compare with saved scenarios", anchor=False)
    chosen = _chosen_scenarios(result)
    if len(chosen) < 2:
        text.aside(
            "Choose two scenarios. To make a second one, keep this as the baseline and move a slider, or open an "
            "example or a file on the Network page."
        )
        return
    words = result.words
    first = next(iter(chosen))
    reference, before = chosen[first]
    amounts = [words.yearly_cost, *map(words.in_money, ("Against the first", "Stock value"))]
    rows = [
        [name, plan.total_cost, plan.total_cost - before.total_cost, plan.stock_value, len(plan.stocked_stages)]
        for name, (_, plan) in chosen.items()
    ]
    table([["Scenario", *amounts, "Stages with stock"], *rows])
    with st.container():
        if len({(each.settings.currency, each.settings.period) for each, _ in chosen.values()}) > 1:
            text.box("warning", "These scenarios use different currencies or periods. Nothing is converted.")
        other = list(chosen)[-1]
        if len(chosen) > 2:
            chart(side_by_side({name: plan for name, (_, plan) in chosen.items()}, words), "all_scenarios")
            help = "The charts and tables below compare the first scenario with this one."
            other = choice("In detail, the first against", "compare_detail", list(chosen)[1:], other, help=help)
        scenario = chosen[other][0]
        comparison = compare(reference, scenario, solver=plan_of)
    chart(waterfall(comparison.changes, first, other, words), "waterfall")
    _marked_network(scenario, comparison.after, comparison.changes)
    st.subheader("Inputs that differ", anchor=False)
    with st.container():
        if differences := comparison.differences:
            table(difference_rows(differences, "First scenario", "Other scenario"))
        else:
            text.sentence("The inputs are the same.")
    st.subheader("Stage by stage", anchor=False)
    table(change_rows(comparison.changes, "first", "other", words), download="comparison")


def _chosen_scenarios(result: CurrentPlan) -> dict[str, tuple[Scenario, Plan]]:
    """Ask which scenarios to compare. Return those that have a plan, with that plan, by their labels."""
    space, baseline = workspace(), workspace().baseline_id()
    entries = {entry.id: entry for entry in space.saved.entries() if entry.id != space.id}
    labels = {space.id: "Now"}
    for entry in entries.values():
        labels[entry.id] = fresh_name(entry.name, labels.values())
    ids = {label: id for id, label in labels.items()}
    key = f"compared_{baseline}"
    default = [baseline, space.id] if baseline in entries else [space.id]
    wanted = [labels[id] for id in space.views.get(key, default) if id in labels]
    synced(
        st.multiselect,
        "Scenarios to compare",
        "compared",
        wanted,
        lambda new: space.views.update({key: [ids[each] for each in new]}),
        options=list(ids),
        max_selections=MOST_SCENARIOS,
        help="The others are measured against the first.",
    )
    chosen = {}
    with st.container():
        for label in wanted:
            try:
                if ids[label] == space.id:
                    chosen[label] = (result.scenario, result.plan)
                elif scenario := space.read(entries[ids[label]]):
                    chosen[label] = (with_changes_applied(scenario), plan_of(scenario))
            except InputError as error:
                text.refused(f"{quoted(label)} has no plan yet, and is left out.", error)
    return chosen


def _marked_network(scenario: Scenario, plan: Plan, changes: Sequence[StageChange]) -> None:
    """Draw the network, with each stage coloured by how its safety stock changed."""
    marks: dict[str, dict[str, object]] = {}
    for change in changes:
        if change.kind in COLOURS:
            units = amount(abs(change.stock_after - change.stock_before))
            colour = COLOURS[change.kind]
            marks[change.stage] = {"tint": colour, "colour": colour, "detail": f"{change.kind}: {units} units"}
            if change.kind == VANISHED:
                marks[change.stage] |= {"hollow": True, "stock": 0.4}
    weights = {change.stage: abs(change.extra_cost) for change in changes}
    legend = "Coloured stages: safety stock appeared, grew, shrank or vanished."
    network_view(scenario, plan, "compare_network", marks, legend, weights)
    drawn = {stage.name for stage in scenario.stages}
    gone = [change.stage for change in changes if change.stage not in drawn]
    text.aside(f"Not in this network: {listed(gone, 6)}." if gone else "")
