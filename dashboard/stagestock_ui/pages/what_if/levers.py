"""Cost curves over one lever, and the ranking of improvements."""

from functools import partial
from typing import Any

import streamlit as st

from stagestock import Plan
from stagestock.analysis import actions
from stagestock.analysis.levers import LEVERS, Lever
from stagestock.model.errors import quoted
from stagestock_ui.pages.what_if.charts import savings
from stagestock_ui.present.charts.sweep import cost_curve
from stagestock_ui.present.narrative import costliest
from stagestock_ui.present.words import amount, percent, share_of
from stagestock_ui.state.cache import cached
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, synced, view_slider
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import chart, table

LEAD_TIME, VARIABILITY, PROMISE = "A shorter lead time", "Less variable demand", "A longer promise"
FINDERS = {
    LEAD_TIME: actions.shorter_lead_times,
    VARIABILITY: actions.less_variability,
    PROMISE: actions.longer_promises,
}


def cost_curves(result: CurrentPlan) -> None:
    scenario, words = result.scenario, result.words
    by_label = {lever.label: lever for lever in LEVERS.values()}
    with st.container(horizontal=True):
        lever = by_label[
            choice("Cost against", "lever", list(by_label), next(iter(by_label)), help="The input to vary.")
        ]
        names = [stage.name for stage in scenario.stages]
        stage = ""
        if lever.of_stage:
            stage = choice(
                "Stage",
                "lever_stage",
                names,
                costliest(result.plan)[0].stage,
                help="Its cost is the holding cost if one is given, otherwise the cost added.",
            )
        values = lever.values(*_span(lever, result, stage))
    title = {"time": words.in_time, "money": words.in_money}.get(lever.unit, str)(lever.label)
    ticks: dict[str, Any] = {"tickformat": ".4~%", "hoverformat": ".4~%"} if lever.unit == "share" else {}
    now = lever.now(scenario, stage)

    def draw(plans: list[Plan | None]) -> Any:
        return cost_curve(title, values, plans, now, words, **ticks)

    with progress_bar("Solving at each value") as work:
        plans = work.each(
            values, lambda value: lever.plan(scenario, stage, value, work.plan), lambda so_far: chart(draw(so_far))
        )
    chart(draw(plans), "sweep")
    lacking = " Values at which the model has no answer are left out." * (None in plans)
    unproven = " Some points are the best found in the time, not proven." * any(
        plan and not plan.optimal for plan in plans
    )
    text.aside(f"The whole plan is optimised anew at each point.{lacking}{unproven}")
    scale, title = (100, f"{title} (%)") if lever.unit == "share" else (1, title)
    rows = [
        [scale * v, p.total_cost, p.stock_value, len(p.stocked_stages)] for v, p in zip(values, plans, strict=True) if p
    ]
    table(
        [[title, words.yearly_cost, words.in_money("Stock value"), "Stages with stock"], *rows],
        download="cost-curve",
        height=250,
    )


def _span(lever: Lever, result: CurrentPlan, stage: str) -> list[float]:
    views, scale = workspace().views, 100 if lever.unit == "share" else 1
    ends = []
    for label, default in zip(("From", "To"), lever.span(result.scenario, stage), strict=True):
        key = f"span_{workspace().id}_{lever.label}_{stage}_{label}"
        value = float(views.get(key, round(scale * default, 8)))
        synced(
            st.number_input,
            label + " (%)" * (scale > 1),
            f"span_{label}",
            value,
            partial(views.__setitem__, key),
            min_value=0.0,
            step=0.1 if lever.unit == "number" else 1.0,
            format="%g",
            width=140,
            help="One end of the curve.",
        )
        ends.append(value / scale)
    return ends


def where_to_act(result: CurrentPlan) -> None:
    scenario, plan, words = result.scenario, result.plan, result.words
    left, right = st.columns([1.6, 1], gap="medium", vertical_alignment="center")
    with left:
        kind = choice(
            "Improve one stage by",
            "action",
            list(FINDERS),
            LEAD_TIME,
            st.segmented_control,
            required=True,
            help="Each stage is tried alone, and the whole plan is optimised anew.",
        )
    with right:
        if kind == PROMISE:
            size = view_slider(
                words.in_time("Longer by"), "promise_step", 2, (1, 30, 1), help="Added to the longest promise."
            )
        else:
            help = "Lead times are cut to whole periods, and by at least one."
            size = view_slider("Cut by", "cut_share", 20, (5, 100, 5), format="%d%%", help=help) / 100
    tried, out_of = FINDERS[kind](scenario, plan, size)
    if not tried:
        text.sentence("No stage has a lead time left to cut.")
        return

    def ranked(found: list[float | None]) -> list[tuple[actions.Action, float]]:
        pairs = [(action, saving) for action, saving in zip(tried, found, strict=False) if saving is not None]
        return sorted(pairs, key=lambda pair: -pair[1])

    def bars(found: list[float | None], key: str | None = None) -> None:
        chart(savings([(action.stage, saving) for action, saving in ranked(found)], words), key)

    with progress_bar("Trying each stage") as work:
        search = partial(work.each, tried, lambda action: action.saving(scenario, plan, work.solver().solve), bars)
        found = cached(("actions", kind, size), scenario, search, plans=0)
    order = ranked(found)
    if order and order[0][1] > 1e-7 * plan.total_cost:
        best, saving = order[0]
        unit = amount if kind == VARIABILITY else words.time
        text.box(
            "success",
            f"{kind} pays most at {quoted(best.stage)}: going from {unit(best.before)} to {unit(best.after)} saves "
            f"{words.money(saving)} a year ({percent(share_of(saving, plan.total_cost))}).",
        )
    else:
        text.box("info", "This change saves nothing at any one stage.")
    bars(found, "savings")
    shortlist = f" A quick estimate shortlisted these {len(tried)} of {out_of:,}; another could do better." * (
        len(tried) < out_of
    )
    text.aside(f"The savings are for one change at a time, and do not add up.{shortlist}")
    rows = [[action.stage, action.before, action.after, saving] for action, saving in order]
    table([["Stage", "Now", "Improved", words.in_money("Yearly saving")], *rows], download="where-to-act")
