"""The views of the Simulate page."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from stagestock import Simulation, Trial, TunedPlan, simulate
from stagestock_ui.pages.simulate import charts
from stagestock_ui.present.narrative import costliest
from stagestock_ui.present.simulation_table import estimate_cells, service_rows
from stagestock_ui.state.cache import cached
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.tuning import chosen_tuning
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import chart, table


class SimulatedPlan(NamedTuple):
    result: CurrentPlan
    trial: Trial
    simulation: Simulation


def simulation_of(result: CurrentPlan, trial: Trial) -> Simulation:
    scenario, tuning = result.scenario, isinstance(result.plan, TunedPlan) and chosen_tuning(result.scenario)
    with progress_bar("Simulating replications") as work:
        run = partial(simulate, scenario, trial, solver=lambda _: result.plan, progress=work.advance)
        return cached((trial, tuning, result.plan.total_cost), scenario, run, plans=trial.periods // 10)


def service(simulated: SimulatedPlan) -> None:
    items = simulated.simulation.end_items
    chart(charts.service(items), "service")
    with st.container():
        if len(items) > charts.MOST_ROWS:
            text.aside(f"The {charts.MOST_ROWS} end items furthest below their promise are drawn.")
        if any(item.falls_short for item in items) and not isinstance(simulated.result.plan, TunedPlan):
            text.aside("The Tuning tab finds the stock that meets the promise.")
    table(service_rows(simulated.simulation), download="service")


def stock(simulated: SimulatedPlan) -> None:
    rank = {stage.stage: place for place, stage in enumerate(costliest(simulated.result.plan))}
    stages = sorted(simulated.simulation.stages, key=lambda stage: rank[stage.stage])
    with st.container():
        if stocked := [stage for stage in stages if stage.planned_stock > 0]:
            chart(charts.stock(stocked), "simulated_stock")
        else:
            text.sentence("The plan holds no safety or cycle stock, so there is none to compare.")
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
        delayed, expedited = [
            simulation_of(simulated.result, replace(simulated.trial, expedite=mode)) for mode in (False, True)
        ]
    views = [("Units late for customers, by the stage at fault", delayed), ("Units expedited", expedited)]
    text.aside(
        "In one replication. With no expediting, a late unit is traced to the stage that ran out "
        "although its own inputs were on time."
    )
    for slot, (title, simulation) in zip(st.columns(len(views)), views, strict=True):
        with slot:
            guilty = sorted(
                (s for s in simulation.stages if s.late_units_caused > 0), key=lambda s: -s.late_units_caused
            )
            text.sentence(f"{title}:" if guilty else f"{title}: none.")
            if guilty:
                chart(charts.causes(guilty, title), title)
