"""The Where to act tab, which ranks changes to single stages by what they save."""

from functools import partial

import streamlit as st

from stagestock import rank_improvements
from stagestock.analysis.what_if import EXACT, is_worthwhile, with_improvement
from stagestock.errors import quoted
from stagestock_ui.pages.what_if.charts import savings
from stagestock_ui.present.improvement_table import LEVER_NAMES, improvement_rows, size_text
from stagestock_ui.present.words import SAFETY_STOCK_COST, percent, share_of
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import view_slider
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import long_table
from stagestock_ui.widgets.service_caveat import service_caveat


def where_to_act(result: CurrentPlan) -> None:
    """Rank shorter lead and transport times, steadier demand and longer promises at each stage by their savings."""
    scenario, plan, words = result.scenario, result.plan, result.words
    left, right = st.columns(2, gap="medium")
    with left:
        help = "Times are cut by whole days or periods, and by at least one. Each row gives its true size."
        label = "Cut a time or a deviation by about"
        cut = view_slider(label, "cut_share", 20, (5, 100, 5), format="%d%%", help=help) / 100
    with right:
        help = "Added to one end item's longest promise."
        longer_by = view_slider(words.in_time("Lengthen a promise by"), "promise_step", 2, (1, 30, 1), help=help)

    with progress_bar("Trying each change") as work:
        hooks = work.hooks(lambda so_far: chart(savings(so_far.improvements, words)), keep_plans=False)
        search = partial(rank_improvements, scenario, cut=cut, longer_by=longer_by, **hooks)
        ranking = work.cached(("improvements", cut, longer_by), scenario, search)
    ranked = ranking.improvements
    if not ranked or not is_worthwhile(ranked[0], plan):
        text.box("info", "No change of this size at any one stage saves anything.")
        return
    best = ranked[0]
    text.box(
        "success",
        f"{LEVER_NAMES[best.lever]} at {quoted(best.stage)} pays most: {size_text(words, best)} saves "
        f"{words.money(best.saving)} a year, or {percent(share_of(best.saving, plan.total_cost))} of the "
        f"{SAFETY_STOCK_COST.lower()}.",
    )
    caveat = st.container()
    chart(savings(ranked, words), "savings")
    note = "The savings are for one change at a time, and do not add up."
    if ranking.tried < ranking.possible:
        note += f" At least the first {EXACT} were solved in full. The rest are estimates, which can miss a saving."
    if any(each.solved and not each.optimal for each in ranked[:EXACT]):
        note += " Some searches reached their time limit, so their savings are rough."
    text.aside(note)
    long_table(lambda most: improvement_rows(words, ranked[:most]), len(ranked), "where-to-act")
    service_caveat(caveat, with_improvement(scenario, best), scenario, "now")
