"""The views of the Simulate page."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from stagestock import Scenario, Simulation, Trial, simulate
from stagestock.simulation.calibration import MOST_EXTRA, calibrate
from stagestock_ui.pages.simulate import charts
from stagestock_ui.present.narrative import change_text, costliest
from stagestock_ui.present.simulation_table import estimate_cells, service_rows
from stagestock_ui.state.cache import cached, content_key
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import chart, table


class SimulatedPlan(NamedTuple):
    result: CurrentPlan
    trial: Trial
    simulation: Simulation


def simulation_of(scenario: Scenario, trial: Trial) -> Simulation:
    with progress_bar("Simulating replications") as work:
        run = partial(simulate, scenario, trial, solver=work.plan, progress=work.advance)
        return cached(trial, scenario, run, plans=trial.periods // 10)


def service(simulated: SimulatedPlan) -> None:
    items = simulated.simulation.end_items
    chart(charts.service(items), "service")
    with st.container():
        if len(items) > charts.MOST_ROWS:
            text.aside(f"The {charts.MOST_ROWS} end items furthest below their promise are drawn.")
        if any(item.falls_short for item in items):
            _search(simulated)
    table(service_rows(simulated.simulation), download="service")


def _search(simulated: SimulatedPlan) -> None:
    (scenario, *_), trial, first = simulated
    views, asked = workspace().views, (content_key(scenario), trial)
    text.sentence(
        "The plan covers demand within a bound. Tight capacity, cascading delays or wilder demand break "
        "it more often than z suggests."
    )
    if st.button(
        "Find the z that achieves the target", type="primary", help="Simulates eight plans with the same random demand."
    ):
        views["z_search"] = asked
    if views.get("z_search") != asked:
        return
    with progress_bar("Searching for z") as work:
        found = cached(("z", trial), scenario, partial(calibrate, scenario, trial, first, work.plan, work.advance))
    if found is None:
        text.box(
            "warning",
            f"Even raising z by {MOST_EXTRA:g} does not reach the target. More safety stock alone will not mend this.",
        )
        return
    words, cost = simulated.result.words, found.simulation.planned_cost
    levels = "–".join(dict.fromkeys(f"{z:.2f}" for z in (found.z[0], found.z[-1])))
    text.box(
        "success",
        f"Raising z by {found.extra_z:.2f}, to {levels}, reaches the target. That plan costs "
        f"{words.money(cost)} a year, "
        f"{change_text(words, first.planned_cost, cost)} this one.",
    )


def stock(simulated: SimulatedPlan) -> None:
    rank = {stage.stage: place for place, stage in enumerate(costliest(simulated.result.plan))}
    stages = sorted(simulated.simulation.stages, key=lambda stage: rank[stage.stage])
    with st.container():
        if stocked := [stage for stage in stages if stage.planned_stock > 0]:
            chart(charts.stock(stocked), "simulated_stock")
    text.aside(
        "Simulated stock counts any queue and takes off shortfalls, as the plan's does. Both include cycle stock."
    )
    header = ["Stage", "Predicted stock", "Simulated stock", "± stock", "Periods short (%)"]
    table(
        [header, *([s.stage, s.planned_stock, *estimate_cells(s.stock), 100 * (1 - s.on_time.value)] for s in stages)],
        download="stock",
    )


def inventory(simulated: SimulatedPlan) -> None:
    names = [stage.stage for stage in simulated.simulation.stages]
    name = choice(
        "Stage",
        "simulated_stage",
        names,
        costliest(simulated.result.plan)[0].stage,
        help="Whose inventory to show.",
        width=300,
    )
    chart(charts.inventory(simulated.simulation, names.index(name), simulated.result.words), "inventory")


def causes(simulated: SimulatedPlan) -> None:
    with st.container():
        delayed = simulation_of(simulated.result.scenario, replace(simulated.trial, expedite=False))
    views = [("Units late for customers, by the stage at fault", delayed)]
    views += [("Units expedited", simulated.simulation)] * simulated.trial.expedite
    text.aside(
        "In one replication. With no expediting, a late unit is traced to the stage that ran out "
        "although its own inputs were on time."
    )
    for slot, (title, simulation) in zip(st.columns(len(views)), views, strict=True):
        with slot:
            guilty = sorted(
                (s for s in simulation.stages if s.late_units_caused > 0), key=lambda s: -s.late_units_caused
            )
            if guilty:
                chart(charts.causes(guilty, title), title)
            else:
                text.sentence(f"{title}: none.")
