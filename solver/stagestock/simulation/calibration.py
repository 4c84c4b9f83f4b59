"""The safety factor at which the simulated service reaches the promised one."""

from dataclasses import replace
from typing import NamedTuple

from stagestock.analysis.series import Steps
from stagestock.model.errors import InputError
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario
from stagestock.planning import Solve
from stagestock.simulation.results import Simulation
from stagestock.simulation.run import Run, Trial
from stagestock.stock.demand import safety_factors, service_level_for, z_for

MOST_EXTRA = 3.2
HALVINGS = 7
HIGHEST_Z = 7.5


class Calibration(NamedTuple):
    extra_z: float
    """Added to every end item's z."""
    z: list[float]
    simulation: Simulation


def with_extra_z(scenario: Scenario, extra: float) -> Scenario:
    network = network_of(scenario)
    z = (safety_factors(network, scenario.settings) + extra).clip(0, HIGHEST_Z).tolist()
    phases = [
        replace(p, service_level=service_level_for(min(z_for(p.service_level) + extra, HIGHEST_Z)))
        if p.service_level
        else p
        for p in scenario.phases
    ]
    raised = scenario.with_stages({network.names[j]: {"z": z[j]} for j in network.end_items.tolist()})
    return replace(raised.with_settings(z=None, service_level=None), phases=phases)


def calibrate(
    scenario: Scenario, trial: Trial, first: Simulation, solve: Solve, progress: Steps | None = None
) -> Calibration | None:
    """Bisect, with the same seed, for the least rise in z that meets `first`'s targets. None if none does."""
    low, high, found = 0.0, MOST_EXTRA, None
    for step in range(HALVINGS + 1):
        extra = (low + high) / 2 if step else high
        raised = with_extra_z(scenario, extra)

        def report(done: int, total: int, step: int = step) -> None:
            if progress:
                progress(step * total + done, (HALVINGS + 1) * total)

        try:
            result = Run(raised, trial, solve).all(report)
        except InputError:
            return found
        if all(
            now.on_time.value >= (was.target or 0) for now, was in zip(result.end_items, first.end_items, strict=True)
        ):
            high, found = (
                extra,
                Calibration(extra, sorted(raised.stage(item.stage).z or 0 for item in result.end_items), result),
            )
        elif not step:
            return None
        else:
            low = extra
    return found
