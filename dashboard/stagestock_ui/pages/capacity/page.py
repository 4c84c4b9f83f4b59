"""The Capacity page: what does a bottleneck cost, and does smoothing orders pay?"""

import streamlit as st

from stagestock.analysis.what_if import without_capacities
from stagestock.errors import listed
from stagestock_ui.pages.capacity import views
from stagestock_ui.pages.capacity.controls import capacity_controls
from stagestock_ui.present.metrics import rival_cost_metric
from stagestock_ui.present.narrative import change_text
from stagestock_ui.present.words import SAFETY_STOCK_COST
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab
from stagestock_ui.widgets.current_plan import current_plan, plan_to_compare
from stagestock_ui.widgets.headline import headline
from stagestock_ui.widgets.service_caveat import service_caveat

VIEWS = {"Base stock": views.base_stock, "What the limit costs": views.costs, "Smoothing": views.smoothing}

space = workspace()
result = current_plan(space)
scenario, plan = result.scenario, result.plan
limited = [stage.name for stage in scenario.stages if stage.capacity]
with st.container():
    unlimited = plan_to_compare(without_capacities(scenario), "With no limits on capacity")

if result.stale:
    text.answer("There is no plan until the fault above is fixed.")
elif unlimited is None:
    cost = f"{SAFETY_STOCK_COST.lower()} is {result.words.money(plan.total_cost)} a year"
    text.answer(f"With limited capacity at {listed(limited)}, the {cost}.")
elif limited:
    censored = " and orders capped to match" if scenario.settings.censor else ""
    change = change_text(result.words, unlimited.total_cost, plan.total_cost)
    cost = f"{SAFETY_STOCK_COST.lower()} is {change}"
    text.answer(f"With limited capacity at {listed(limited)}{censored}, the {cost} with no limit.")
else:
    text.answer("No stage has a capacity limit yet. Pick a stage and move its slider to see what a bottleneck costs.")
help = f"{SAFETY_STOCK_COST} if no stage had a limit."
compared = [rival_cost_metric("With no limits", scenario, unlimited, help)] if unlimited else []
headline(result, beside_cost=compared if limited else [])
caveat = st.container()
with st.container(border=True):
    name = capacity_controls(space, result)
show_tab("capacity_view", VIEWS, result, name)

if unlimited and plan.total_cost < unlimited.total_cost and not result.stale:
    service_caveat(caveat, scenario, without_capacities(scenario), "with no limit")
