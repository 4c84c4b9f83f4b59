"""Choosing which stages are the supplier's, and costing that split."""

from functools import partial

import streamlit as st

from stagestock import Scenario, split_costs
from stagestock.analysis.capacity_studies import cost_behind
from stagestock.analysis.partners import Split
from stagestock.model.errors import refusal
from stagestock.model.network import network_of
from stagestock_ui.pages.partners.charts import boundary_costs
from stagestock_ui.pages.partners.negotiation import Negotiation
from stagestock_ui.present.words import Words
from stagestock_ui.state.cache import cached
from stagestock_ui.state.solving import plan_of, progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets.controls import choice, synced, view_slider
from stagestock_ui.widgets.display import chart

BY_OWNER, BY_BOUNDARY = "The owner column", "A boundary"


def chosen_negotiation(scenario: Scenario) -> Negotiation:
    """Raises `InputError` if the choice is no split into two companies."""
    words = Words(scenario)
    with st.container(border=True):
        left, middle, right = st.columns([1.05, 1, 1], gap="medium")
        owners = list(dict.fromkeys(stage.owner for stage in network_of(scenario).stages if stage.owner))
        ways = [BY_OWNER, BY_BOUNDARY] if owners else [BY_BOUNDARY]
        with left:
            way = choice(
                "Split by",
                f"split_{len(ways)}",
                ways,
                ways[0],
                st.segmented_control,
                required=True,
                help="Owners are entered in the stages table, on the Network page.",
            )
        with middle:
            split, parties = _by_owner(scenario, owners) if way == BY_OWNER else _by_boundary(scenario)
        times = split.service_times()
        pin = scenario.stage(split.boundary[0]).fixed_service_time
        pinned = times[-1] // 2 if pin is None else int(pin)
        with right:
            now = view_slider(
                words.in_time("Current service time"),
                f"today_{workspace().id}",
                pinned,
                (0, max(times[-1], 1), 1),
                help="How soon the supplier now promises to deliver. It starts halfway: set your own.",
            )
    with progress_bar("Costing each service time") as work:
        hooks = work.hooks(lambda so_far: chart(boundary_costs(so_far.terms, {}, times[-1], words)), keep_plans=False)
        sides = {"owner": parties[0]} if way == BY_OWNER else {"boundary": split.boundary}
        costs = cached(("boundary", split.supplier), scenario, partial(split_costs, scenario, **sides, **hooks))
    current = min(costs.terms, key=lambda terms: abs(terms.service_time - now))
    return Negotiation(split, parties, costs, current)


def _by_owner(scenario: Scenario, owners: list[str]) -> tuple[Split, tuple[str, str]]:
    owner = choice("The supplier", "supplier", owners, owners[0], help="All other stages are the buyer's.")
    others = [other for other in owners if other != owner]
    return Split.by_owner(scenario, owner), (owner, others[0] if len(others) == 1 else "the buyer")


def _telling_boundary(scenario: Scenario, options: list[str]) -> str:
    """Of the stages that split the holding cost about as evenly as any, the middle one."""
    plan = plan_of(scenario)
    behind = cost_behind(scenario, plan)
    uneven = {name: abs(behind[name] - plan.total_cost / 2) for name in options}
    least = min(uneven.values())
    fair = [name for name in options if uneven[name] <= least + plan.total_cost / 20]
    return fair[len(fair) // 2]


def _by_boundary(scenario: Scenario) -> tuple[Split, tuple[str, str]]:
    network, views = network_of(scenario), workspace().views
    options = [name for j, name in enumerate(network.names) if network.customers[j]]
    if not options:
        raise refusal("No stage supplies another, so there is nothing to split.", "Add a supplier on the Network page.")
    key = f"boundary_{workspace().id}"
    if key not in views:
        views[key] = [_telling_boundary(scenario, options)]
    chosen = [name for name in views[key] if name in options]
    synced(
        st.multiselect,
        "The supplier's last stages",
        "boundary",
        chosen,
        partial(views.__setitem__, key),
        options=options,
        help="The supplier also owns everything upstream of them.",
    )
    return Split.at(scenario, chosen), ("The supplier", "the buyer")
