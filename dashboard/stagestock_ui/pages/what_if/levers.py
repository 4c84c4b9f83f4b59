"""Cost curves over one lever, and the ranking of improvements."""

from functools import partial
from typing import Any

import streamlit as st

from stagestock import Ranking, Sweep, rank_improvements, sweep
from stagestock.analysis.improvements import improved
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
from stagestock_ui.widgets.service_caveat import service_caveat

LEAD_TIME, VARIABILITY, PROMISE = "A shorter lead time", "Less variable demand", "A longer promise"
LANE_TIME = "Faster transport"
IMPROVEMENTS = {LEAD_TIME: "lead_time", LANE_TIME: "lane_time", VARIABILITY: "variability", PROMISE: "promise"}


def cost_curves(result: CurrentPlan) -> None:
    scenario, words = result.scenario, result.words
    keys = {lever.label: key for key, lever in LEVERS.items()}
    with st.container(horizontal=True):
        key = keys[choice("Cost against", "lever", list(keys), next(iter(keys)), help="The input to vary.")]
        lever = LEVERS[key]
        names = [stage.name for stage in scenario.stages]
        stage = ""
        if lever.of_stage:
            stage = choice(
                "Stage",
                "lever_stage",
                names,
                costliest(result.plan)[0].stage,
                help="Its cost is the first that is given of the holding cost, the unit value and the cost added.",
            )
        values = lever.values(*_span(lever, result, stage))
    title = {"time": words.in_time, "money": words.in_money}.get(lever.unit, str)(lever.label)
    ticks: dict[str, Any] = {"tickformat": ".4~%", "hoverformat": ".4~%"} if lever.unit == "share" else {}

    def draw(so_far: Sweep, key: str | None = None) -> None:
        chart(cost_curve(title, so_far, words, **ticks), key)

    with progress_bar("Solving at each value") as work:
        found = sweep(scenario, key, values, stage=stage or None, **work.hooks(draw))
    draw(found, "sweep")
    plans = found.plans
    lacking = " Values at which the model has no answer are left out." * (None in plans)
    unproven = " Some points are the best found in the time, not proven." * any(
        plan and not plan.optimal for plan in plans
    )
    text.aside(f"The whole plan is optimised anew at each point.{lacking}{unproven}")
    scale, title = (100, f"{title} (%)") if lever.unit == "share" else (1, title)
    rows = [
        [scale * v, p.total_cost, p.cycle_cost, p.stock_value, len(p.stocked_stages)]
        for v, p in zip(values, plans, strict=True)
        if p
    ]
    table(
        [
            [
                title,
                words.yearly_cost,
                words.in_money("Cycle stock's cost"),
                words.in_money("Stock value"),
                "Stages with stock",
            ],
            *rows,
        ],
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
            [label for label in IMPROVEMENTS if label != LANE_TIME or any(arc.lead_time for arc in scenario.arcs)],
            LEAD_TIME,
            st.segmented_control,
            required=True,
            help="Each stage is tried alone, and the whole plan is optimised anew.",
        )
    with right:
        if kind == PROMISE:
            help = "Added to the longest promise."
            size = {"longer_by": view_slider(words.in_time("Longer by"), "promise_step", 2, (1, 30, 1), help=help)}
        else:
            help = "Lead times are cut to whole periods, and by at least one."
            size = {"cut": view_slider("Cut by", "cut_share", 20, (5, 100, 5), format="%d%%", help=help) / 100}

    def bars(ranking: Ranking, key: str | None = None) -> None:
        chart(savings([(each.stage, each.saving) for each in ranking.improvements], words), key)

    with progress_bar("Trying each stage") as work:
        search = partial(rank_improvements, scenario, IMPROVEMENTS[kind], **size, **work.hooks(bars, keep_plans=False))
        ranking = cached(("improvements", kind, *size.values()), scenario, search, plans=0)
    if not ranking.tried:
        text.sentence("No stage has a lead time left to cut.")
        return
    order = ranking.improvements
    if order and order[0].saving > 1e-7 * plan.total_cost:
        best = order[0]
        unit = amount if kind == VARIABILITY else words.time
        text.box(
            "success",
            f"{kind} pays most at {quoted(best.stage)}: going from {unit(best.before)} to {unit(best.after)} saves "
            f"{words.money(best.saving)} a year ({percent(share_of(best.saving, plan.total_cost))}).",
        )
    else:
        text.box("info", "This change saves nothing at any one stage.")
    caveat = st.container()
    bars(ranking, "savings")
    shortlist = f" A quick estimate shortlisted these {ranking.tried} of {ranking.possible:,}; another could do better."
    text.aside(
        f"The savings are for one change at a time, and do not add up.{shortlist * (ranking.tried < ranking.possible)}"
    )
    rows = [[each.stage, each.before, each.after, each.saving] for each in order]
    table([["Stage", "Now", "Improved", words.in_money("Yearly saving")], *rows], download="where-to-act")

    if order and order[0].saving > 1e-7 * plan.total_cost:
        service_caveat(caveat, improved(scenario, order[0]), scenario, "now")
