"""The controls that split the network between a supplier and a buyer, and the costing of that split.

The boundary is the set of the supplier's stages that deliver to the buyer.
"""

from functools import partial

import streamlit as st

from stagestock import Scenario, SplitCosts, limits, split_costs
from stagestock.analysis.partners import Split, Terms
from stagestock.analysis.what_if import peak_demand, upstream_costs
from stagestock.errors import FaultCode, refusal
from stagestock.model import network_of
from stagestock_ui.pages.partners.charts import boundary_costs
from stagestock_ui.pages.partners.entries import BOUNDARY_KEY, save_input, saved_choice, saved_input
from stagestock_ui.pages.partners.negotiation import Negotiation
from stagestock_ui.present.words import Words
from stagestock_ui.state.solving import QUICK_SECONDS, plan_of, progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import synced

BY_OWNER, BY_BOUNDARY = "The owner column", "A boundary"


def chosen_negotiation(scenario: Scenario) -> Negotiation:
    """Draw the controls of the split, and return it with its costs at each service time.

    Raise `InputError` if the choice does not divide the network into a supplier and a buyer.
    """
    words = Words(scenario)
    with st.container(border=True):
        left, middle, right = st.columns([1.05, 1, 1], gap="medium")
        owners = list(dict.fromkeys(stage.owner for stage in network_of(scenario).stages if stage.owner))
        ways = [BY_OWNER, BY_BOUNDARY] if owners else [BY_BOUNDARY]
        with left:
            help = "Owners are entered in the stages table, on the Network page."
            way = saved_choice("Split by", "split", ways, st.segmented_control, required=True, help=help)
        with middle:
            split, parties = _by_owner(scenario, owners) if way == BY_OWNER else _by_boundary(scenario)
        times = split.service_times()
        with right:
            today = _todays_time(split, words)
        remarks = st.container()
    with progress_bar("Costing each service time") as work:
        hooks = work.hooks(lambda so_far: chart(boundary_costs(so_far.terms, times[-1], words)), keep_plans=False)
        sides = {"owner": parties[0]} if way == BY_OWNER else {"boundary": split.boundary}
        compute = partial(split_costs, scenario, time_limit=QUICK_SECONDS, **sides, **hooks)
        costs = work.cached(("boundary", split.supplier), scenario, compute)
    with remarks:
        costs, current = _with_today(split, costs, today)
        if today is not None and current is None:
            text.box("warning", f"No plan fits today's {words.time(today)}: other pins or promises rule that time out.")
        elif today is None and split.held:
            text.aside("The boundary stages are not all pinned to one service time, so enter today's time yourself.")
    return Negotiation(split, parties, costs, current)


def _todays_time(split: Split, words: Words) -> float | None:
    """Ask for today's service time. It is None until entered or pinned, since a saving against a guess misleads."""
    today = saved_input(split, "today", split.pinned_time(plan_of(split.scenario)))
    number = int if words.period == "day" else float  # A week can be split into days.
    synced(
        st.number_input,
        words.in_time("Today's service time"),
        "today",
        None if today is None else number(today),
        partial(save_input, split, "today"),
        min_value=number(0),
        max_value=number(limits.PERIODS),
        step=number(1),
        placeholder="Not entered",
        help="How soon the supplier now promises to deliver. Blank: the time pinned at the boundary, if any.",
    )
    return today


def _with_today(split: Split, costs: SplitCosts, today: float | None) -> tuple[SplitCosts, Terms | None]:
    """Return the costs with today's service time among them, and the terms at that time if it has a plan."""
    if today is None:
        return costs, None
    if same := [terms for terms in costs.terms if round(terms.service_time, 2) == round(today, 2)]:
        return costs, same[0]
    current = split.terms(today, plan_of)
    return costs.including(current) if current else costs, current


def _by_owner(scenario: Scenario, owners: list[str]) -> tuple[Split, tuple[str, str]]:
    """Ask which owner is the supplier. Return the split, and the names of the supplier and the buyer."""
    owner = saved_choice("The supplier", "supplier", owners, help="All other stages are the buyer's.")
    others = [other for other in owners if other != owner]
    return Split.by_owner(scenario, owner), (owner, others[0] if len(others) == 1 else "the buyer")


def _suggested_boundary(scenario: Scenario, options: list[str]) -> str:
    """Return the middle one of the stages that divide the holding cost most nearly in half."""
    plan = plan_of(scenario)
    upstream_cost, peaks = upstream_costs(scenario, plan), peak_demand(scenario)
    options = [name for name in options if peaks[name][0] > 0] or options  # A dead item has no price to agree.
    imbalance = {name: abs(upstream_cost[name] - plan.total_cost / 2) for name in options}
    least = min(imbalance.values())
    balanced = [name for name in options if imbalance[name] <= least + (plan.total_cost / 2 - least) / 10]
    return balanced[len(balanced) // 2]


def _by_boundary(scenario: Scenario) -> tuple[Split, tuple[str, str]]:
    """Ask for the boundary stages. Return the split, and the names of the supplier and the buyer."""
    network, space = network_of(scenario), workspace()
    options = [name for j, name in enumerate(network.names) if network.customers[j]]
    if not options:
        message = "No stage supplies another, so there is nothing to split."
        raise refusal(message, "Add a supplier on the Network page.", code=FaultCode.MISSING)
    chosen = space.recall(BOUNDARY_KEY)
    if chosen is None:
        # The suggestion is made once for a scenario, so that it does not move when an edit changes the costs.
        key = f"boundary_{space.id}"
        if key not in space.views:
            space.views[key] = [_suggested_boundary(scenario, options)]
        chosen = space.views[key]
    chosen = [name for name in chosen if name in options]
    synced(
        st.multiselect,
        "The supplier's last stages",
        "boundary",
        chosen,
        partial(space.remember, BOUNDARY_KEY),
        options=options,
        help="They deliver to the buyer, and so form the boundary. The supplier also owns all that feeds them.",
    )
    return Split.at(scenario, chosen), ("The supplier", "the buyer")
