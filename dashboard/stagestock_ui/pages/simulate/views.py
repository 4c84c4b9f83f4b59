"""The views of the Simulate page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from stagestock import InputError, Simulation, Trial, TunedPlan, simulate
from stagestock.simulation import Simulator, schedule_of
from stagestock_ui.pages.simulate import charts
from stagestock_ui.present.narrative import costliest, costliest_first
from stagestock_ui.present.simulation_table import estimate_cells, service_rows, verdict
from stagestock_ui.present.words import percent
from stagestock_ui.state.solving import LONG_SECONDS, progress_bar
from stagestock_ui.state.tuning import chosen_tuning
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart
from stagestock_ui.widgets.controls import choice, folded
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import table


class SimulatedPlan(NamedTuple):
    """A plan with its simulations, which every view of this page takes."""

    result: CurrentPlan
    trial: Trial
    both: list[Simulation]
    """The simulation with no expediting, and then the one with it."""

    @property
    def simulation(self) -> Simulation:
        """The one that the Shortfalls control has chosen."""
        return self.both[self.trial.expedite]


def simulations_of(result: CurrentPlan, trial: Trial) -> list[Simulation]:
    """Simulate without and with expediting. While that takes long, draw the service from the results so far."""
    scenario, tuning = result.scenario, isinstance(result.plan, TunedPlan) and chosen_tuning(result.scenario)

    def draw(so_far: list[Simulation]) -> None:
        text.aside("So far, from the first replications:")
        chart(charts.service(so_far[trial.expedite].end_items))

    with progress_bar("Simulating replications") as work:

        def preview(results: Callable[[], list[Simulation]]) -> None:
            if work.is_preview_due:  # The results take time to sum up, and that must be done between two batches.
                work.previewing(draw)(results())

        def both() -> list[Simulation]:
            simulator = Simulator(schedule_of(scenario, trial.phase, lambda _: result.plan, LONG_SECONDS), trial)
            return simulator.run([False, True], work.advance, preview)

        question = replace(trial, expedite=True), tuning, result.plan.total_cost
        return work.cached(question, scenario, both, plans=trial.periods // 5)


def service(simulated: SimulatedPlan) -> None:
    """Show each end item's service against its target, and on request the causes of delay and the stock."""
    items = simulated.simulation.end_items
    chart(charts.service(items), "service")
    with st.container():
        if len(items) > charts.MOST_ROWS:
            text.aside(f"The {charts.MOST_ROWS} end items furthest below their promise are drawn.")
        if any(item.falls_short for item in items) and not isinstance(simulated.result.plan, TunedPlan):
            text.aside("The Tuning tab finds the stock that meets the promise.")
    table(service_rows(simulated.simulation), download="service")
    for key, label, view in (
        ("causes_section", "Which stages cause the delays", _causes),
        ("stock_section", "The stock at each stage", _stock),
    ):
        if (section := folded(label, key)).open:
            with section:
                view(simulated)


def in_an_erp(simulated: SimulatedPlan) -> None:
    """Show the service that the downloaded planning parameters give in a system that runs every night."""
    (scenario, plan, _), trial = simulated.result, replace(simulated.trial, erp=True, expedite=False)
    with progress_bar("Playing the planning parameters") as work:
        run = partial(simulate, scenario, trial, solver=lambda _: plan, progress=work.advance)
        try:
            played = work.cached(
                (trial, isinstance(plan, TunedPlan), plan.total_cost), scenario, run, plans=trial.periods // 10
            )
        except InputError as error:
            text.refused("The planning parameters cannot be played.", error)
            return
    text.sentence(
        f"In a nightly run, the planning parameters serve {percent(played.service)}. {verdict(played, trial)}"
    )
    chart(charts.service(played.end_items), "erp_service")
    text.aside(
        "This plays the table that Plan offers for download, rounded as it is there. Each night, a stage orders if it "
        "is below its reorder point. Nothing is expedited, held back, or ordered from a forecast."
    )
    table(service_rows(played), download="service-in-an-erp")


def _stock(simulated: SimulatedPlan) -> None:
    """Show each stage's simulated stock against the plan's, and one stage's stock over time."""
    stages = [simulated.simulation.stages[row] for row in costliest_first(simulated.result.plan)]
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
    _inventory(simulated)


def _inventory(simulated: SimulatedPlan) -> None:
    """Show one stage's stock over time."""
    names = [stage.stage for stage in simulated.simulation.stages]
    name = choice(
        "Stock over time at",
        "simulated_stage",
        names,
        costliest(simulated.result.plan)[0],
        help="Whose inventory to show.",
        width=300,
    )
    chart(charts.inventory(simulated.simulation, names.index(name), simulated.result.words), "inventory")


def _causes(simulated: SimulatedPlan) -> None:
    """Show which stages make customers wait, and which need expediting."""
    delayed, expedited = simulated.both
    views = [("Units late for customers, by the stage at fault", delayed), ("Units expedited", expedited)]
    text.aside(
        "The figures are for one replication. With no expediting, a late unit is traced to the stage that ran out "
        "although its own inputs were on time."
    )
    for slot, (title, simulation) in zip(st.columns(len(views)), views, strict=True):
        with slot:
            at_fault = sorted(
                (s for s in simulation.stages if s.late_units_caused > 0), key=lambda s: -s.late_units_caused
            )
            text.sentence(f"{title}:" if at_fault else f"{title}: none.")
            if at_fault:
                chart(charts.causes(at_fault, title), title)
