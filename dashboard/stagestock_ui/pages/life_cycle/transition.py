"""The tabs on what happens between phases: what each policy costs, and its schedule.

A transition is the time after a change of phase in which stock still covers the earlier phase's demand. A policy says
how service times follow the phases: each phase has its own (per phase), they never change (constant), or they are
optimised in every period (per period). A policy's penalty is its extra cost over the per-period one. The outlook's year
has the last two policies alone, and no marked transitions.
"""

import numpy as np
import streamlit as st

from stagestock import Scenario, Timeline
from stagestock.analysis.phases import (
    CONSTANT,
    PER_PERIOD,
    PER_PHASE,
    Transition,
    better_simple_policy,
    plan_at,
)
from stagestock.errors import listed, warnings_among
from stagestock.model import PER_YEAR, SETTINGS
from stagestock_ui.pages.life_cycle import charts
from stagestock_ui.pages.life_cycle.penalties import penalty_curves
from stagestock_ui.present.charts.style import SKY
from stagestock_ui.present.metrics import Metric
from stagestock_ui.present.narrative import costliest
from stagestock_ui.present.timeline_table import (
    POLICY_NAMES,
    cost_rows,
    distinct_policies,
    marked_periods_text,
    recommendation,
    schedule_rows,
)
from stagestock_ui.present.words import SAFETY_STOCK_COST, Words, day, percent
from stagestock_ui.state.solving import LONG_SECONDS, progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice, setting_switch, slider, view_slider, view_switch
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import downloads, table
from stagestock_ui.widgets.network_view import network_view

MOST_STAGES_DRAWN = 4
SAME_STOCK = "Each phase's own plan and the best constant service times hold the same stock throughout."


def timeline_of(scenario: Scenario) -> Timeline:
    """Return the scenario's timeline from the cache, or compute it while a chart shows the result so far."""
    with progress_bar("Finding each period's best plan") as work:

        def compute() -> Timeline:
            steps = Transition(scenario, 2 * LONG_SECONDS).partial_timelines(work.advance)
            return work.last_of(steps, lambda so_far: chart(charts.cost_over_time(scenario, so_far)))

        periods = sum(phase.periods for phase in scenario.phases) or PER_YEAR[scenario.settings.period]
        return work.cached("timeline", scenario, compute, plans=int(periods) // 4)


def transition(result: CurrentPlan) -> None:
    """Show what each policy costs over time, in total and by stage, and recommend one. Or trace the penalty curves."""
    top = st.container()
    # These are drawn before the timeline is found, so that they can mend a timeline that is refused.
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        _ends_of_life()
        help = (
            "Shows instead how the extra cost of each simple policy depends on a holding cost or a phase's variability."
        )
        traces_curves = view_switch("Trace the penalty curves", "penalty_curves", False, help)
    with top:
        if traces_curves:
            penalty_curves(result)
            return
        timeline = timeline_of(result.scenario)
        caption = (
            "Shaded: transitions, while stock still covers the phase before. The mean at the top of the page leaves "
            "them out, so these costs can be lower or higher."
        )
        _total_costs(result, timeline, caption)
    st.subheader("Stage by stage", anchor=False)
    _side_by_side(result, timeline)


def _ends_of_life() -> None:
    """Draw the settings for a launch and for leftover stock. They act on the timeline, and not on a phase's plan."""
    space, column = workspace(), SETTINGS["disposal_share"]
    setting_switch("launch")
    slider(
        column.label,
        column.name,
        round(100 * space.scenario.settings.disposal_share, 6),
        lambda new: space.set(disposal_share=new / 100),
        (0.0, 100.0, 5.0),
        format="%g%%",
        help=column.help,
    )


def through_the_year(result: CurrentPlan) -> None:
    """Show what the plan's constant service times cost on each date of the outlook, against new ones every week."""
    timeline = timeline_of(result.scenario)
    _total_costs(result, timeline, "The plan keeps its service times all year, so changing them can cost less.")
    _network_at_period(result.scenario, timeline)


def _total_costs(result: CurrentPlan, timeline: Timeline, caption: str) -> None:
    scenario = result.scenario
    text.box("success", recommendation(scenario, timeline))
    text.warnings([each for each in warnings_among(timeline.notices) if each not in result.plan.notices])
    chart(charts.cost_over_time(scenario, timeline), "cost_over_time")
    differs = timeline.placement_differs
    where = f"in {marked_periods_text(scenario, timeline, differs)}" if differs.any() else "in no period"
    text.aside(f"{caption} Another placement is best {where}.")
    text.metrics(_policy_metric(timeline, name, result.words) for name in distinct_policies(timeline))


def _policy_metric(timeline: Timeline, name: str, words: Words) -> Metric:
    note = "The least possible, but hard to run"
    if name != PER_PERIOD:
        overall, in_transitions = percent(timeline.penalty(name)), percent(timeline.penalty(name, True))
        note = f"{in_transitions} extra in transitions, {overall} overall" if timeline.phases else f"{overall} extra"
    help = f"{SAFETY_STOCK_COST}, as a mean over all periods. It assumes that shortfalls are expedited."
    return Metric(POLICY_NAMES[name], words.money(timeline.policies[name].mean_cost), note, help)


def _side_by_side(result: CurrentPlan, timeline: Timeline) -> None:
    """Show the per-phase and constant policies beside each other, stage by stage."""
    scenario = result.scenario
    policies = {name: timeline.policies[name] for name in (PER_PHASE, CONSTANT)}
    rates = np.array([stage.holding_cost for stage in result.plan.stages])
    per_phase, constant = (policy.safety_stock * rates for policy in policies.values())
    # Show the stages at which the policies differ most. Ties go to the costliest.
    gaps = abs(per_phase - constant).sum(axis=0).round(6)
    most_different = np.lexsort((-per_phase.max(axis=0), -gaps))[:MOST_STAGES_DRAWN]
    shown = {j: float(rates[j]) for j in sorted(most_different.tolist())}
    top = max(costs[:, most_different].sum(axis=1).max() for costs in (per_phase, constant))
    drawn = {POLICY_NAMES[name]: name for name in policies} if gaps.any() else {SAME_STOCK: CONSTANT}
    for slot, (title, name) in zip(st.columns(len(drawn)), drawn.items(), strict=True):
        with slot, st.container(gap=None):
            text.sentence(title)
            chart(charts.stage_costs(scenario, timeline, policies[name], shown, top), f"stage_costs_{name}")
    header, *rows = cost_rows(scenario, timeline, list(shown))
    near = timeline.in_transition | np.roll(timeline.in_transition, 1) | np.roll(timeline.in_transition, -1)
    table([header, *(row for row, keep in zip(rows, near, strict=True) if keep or not near.any())], height=300)
    which = "stages at which the policies differ most" if gaps.any() else "costliest stages"
    among = f" for the {len(shown)} {which}" if len(shown) < len(rates) else ""
    text.aside(f"Each policy's {SAFETY_STOCK_COST.lower()}, and its base stocks{among}, in and around the transitions.")
    downloads("transition", lambda: [header, *rows], len(rows) + 1, "Every period.")


def _network_at_period(scenario: Scenario, timeline: Timeline) -> None:
    """Draw the best plan of a chosen period, and tint the stages at which it differs from the phase's own plan."""
    differs = timeline.placement_differs
    at = 1
    if len(differs) > 1:
        label = f"The best placement on {scenario.settings.period}"
        help = "The network below shows this period's best plan."
        at = view_slider(label, "period_shown", int(differs.argmax()) + 1, (1, len(differs), 1), help=help)
    best, per_phase = (timeline.policies[name].service_times[at - 1] for name in (PER_PERIOD, PER_PHASE))
    marks = {scenario.stages[j].name: {"tint": SKY} for j in np.flatnonzero(best != per_phase).tolist()}
    usual = "the phase's own plan" if timeline.phases else "the plan"
    when = f"From {day(timeline.dates[at - 1])}. " if timeline.dates else ""
    legend = f"{when}▲ safety stock. Blue stages have another service time than in {usual}."
    network_view(scenario, plan_at(scenario, timeline.policies[PER_PERIOD], at), "period_network", marks, legend)


def schedule(result: CurrentPlan) -> None:
    """Show one stage's base stock and safety stock in every period, and the best placement in one period."""
    scenario, timeline = result.scenario, timeline_of(result.scenario)
    names = [stage.name for stage in scenario.stages]
    labels = {POLICY_NAMES[key]: key for key in distinct_policies(timeline)}
    left, right = st.columns(2)
    with left:
        name = choice("Stage", "schedule_stage", names, costliest(result.plan)[0], help="Show this stage's schedule.")
    with right:
        recommended = POLICY_NAMES[better_simple_policy(timeline)]
        label = choice("Policy", "schedule_policy", list(labels), recommended, help="It starts at the recommended one.")
    policy, column = timeline.policies[labels[label]], names.index(name)
    for slot, base in zip(st.columns(2), (True, False), strict=True):
        with slot:
            chart(charts.stock_over_time(scenario, timeline, policy, column, base), f"schedule_{base}")
    flagged = policy.negative_order
    with st.container():
        if flagged.any():
            text.box(
                "warning",
                f"In {marked_periods_text(scenario, timeline, flagged.sum(axis=1) > 0)}, stock is planned to fall "
                "faster than demand uses it, which would take a negative order. Real stock will stay above the plan "
                f"for a while at {listed([names[j] for j in np.flatnonzero(flagged.any(axis=0))], 6)}.",
            )
    table(schedule_rows(scenario, timeline, policy, [column]), height=300)
    downloads(
        "schedule",
        lambda: schedule_rows(scenario, timeline, policy, range(len(names))),
        1 + policy.base_stock.size,
        "A row for each stage and period.",
        "Every stage's schedule",
    )
    _network_at_period(scenario, timeline)
